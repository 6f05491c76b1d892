//! A generated module does not name its package, so the folders around it must.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

pub(in crate::lcm) const PACKAGE_FILE: &str = "__init__.py";
/// lcm-gen starts each package's file with this.
const HEADING: &[u8] = b"\"\"\"LCM package __init__.py file";

/// The package of the modules in `folder`. Around it, only lcm-gen's own packages count, as a
/// project may keep them inside one of its own.
pub(in crate::lcm) fn package_of(folder: &Path) -> String {
    let folder = fs::canonicalize(Path::new(".").join(folder)).unwrap_or_default();
    let is_package = |(level, folder): &(usize, &Path)| {
        let file = folder.join(PACKAGE_FILE);
        file.is_file() && (*level == 0 || has_heading(&file))
    };
    let packages = folder.ancestors().enumerate().take_while(is_package);
    let mut names = Vec::from_iter(packages.map_while(|(_, it)| it.file_name()?.to_str()));
    names.reverse();
    names.join(".")
}

fn has_heading(path: &Path) -> bool {
    let mut start = [0; HEADING.len()];
    File::open(path).and_then(|mut it| it.read_exact(&mut start)).is_ok() && start == HEADING
}
