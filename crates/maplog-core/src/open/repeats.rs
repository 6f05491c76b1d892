//! Reading a file once, however many ways lead to it.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::load;
use super::member::{Member, Origin};
use crate::Notice;

/// Leaves out what a folder or a link repeats. A file that is named twice outright stays twice.
pub(super) fn remove(members: &mut Vec<Member>, notices: &mut Vec<Notice>) {
    if members.len() < 2 {
        return;
    }
    let mut places_by_file: HashMap<_, Vec<usize>> = HashMap::new();
    for (place, member) in members.iter().enumerate() {
        if let Some(identity) = identity(member) {
            places_by_file.entry(identity).or_default().push(place);
        }
    }
    let mut repeated: Vec<_> = places_by_file.into_values().filter(|it| it.len() > 1).collect();
    repeated.sort_unstable();
    let mut stays = vec![true; members.len()];
    for places in repeated {
        // A link such as `latest` would put its file out of order.
        let direct = places.iter().copied().min_by_key(|&place| links(&members[place].path).len());
        let Some(kept) = direct else { continue };
        for place in places.into_iter().filter(|&place| place != kept) {
            let (first, again) = (&members[kept], &members[place]);
            stays[place] = is_named_twice(first, again);
            let message = if stays[place] {
                "it is named twice or more, and its records come as often".to_owned()
            } else if first.path == again.path {
                "it is reached twice, and is read once".to_owned()
            } else {
                format!("it is the same file as {}, and is read once", first.path.display())
            };
            let notice = Notice::new(&again.path, message);
            if notices.last() != Some(&notice) {
                notices.push(notice);
            }
        }
    }
    let mut stays = stays.into_iter();
    members.retain(|_| stays.next().unwrap_or(true));
}

fn is_named_twice(one: &Member, other: &Member) -> bool {
    [one, other].iter().all(|member| member.origin == Origin::Named)
        && fs::canonicalize(&one.path).ok() == fs::canonicalize(&other.path).ok()
        && links(&one.path) == links(&other.path)
}

/// The symbolic links that `path` goes through.
fn links(path: &Path) -> Vec<PathBuf> {
    let absolute = std::path::absolute(path).unwrap_or_default();
    absolute.ancestors().filter(|it| it.is_symlink()).map(Path::to_owned).collect()
}

/// What all names of a plain file have in common.
fn identity(member: &Member) -> Option<impl Eq + std::hash::Hash + use<>> {
    let path = match member.origin {
        Origin::Implied => load::sidecar_path(member)?,
        _ if member.path == Path::new(load::STDIN) => return None,
        _ => member.path.clone(),
    };
    let about = fs::metadata(&path).ok().filter(fs::Metadata::is_file)?;
    // A file system that has no numbers gives 0 for every file.
    #[cfg(unix)]
    let identity = {
        use std::os::unix::fs::MetadataExt;
        (about.dev(), about.ino(), (about.ino() == 0).then(|| fs::canonicalize(&path).ok()))
    };
    #[cfg(not(unix))]
    let identity = (about.is_file(), fs::canonicalize(&path).ok()?);
    Some(identity)
}
