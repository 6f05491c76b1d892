//! Finding the MANIFEST that a database would open.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use crate::format::contract::Companion;
use crate::names::is_digits;
use crate::{Damage, DamageKind, Flaw};

pub(super) const CURRENT: &str = "CURRENT";
/// More than any sound `CURRENT` holds.
pub(super) const LONGEST_CURRENT: u64 = 256;

pub(super) fn is_manifest(name: &str) -> bool {
    name.strip_prefix("MANIFEST-").is_some_and(is_digits)
}

fn is_table(name: &str) -> bool {
    name.split_once('.')
        .is_some_and(|(number, it)| is_digits(number) && matches!(it, "ldb" | "sst"))
}

/// `None` if nothing shows that `folder` is a database's.
pub(super) fn current(folder: &Path) -> Option<Companion> {
    let entries = fs::read_dir(folder).ok()?.flatten();
    let names: Vec<String> = entries.filter_map(|it| it.file_name().into_string().ok()).collect();
    let text = || read_start(&folder.join(CURRENT), LONGEST_CURRENT);
    current_among(folder, &names, |name| folder.join(name).is_file(), text)
}

/// As [`current`], for a `folder` that has these `names`, and this `text` in its `CURRENT`.
pub(super) fn current_among(
    folder: &Path,
    names: &[String],
    is_file: impl Fn(&str) -> bool,
    text: impl FnOnce() -> io::Result<Vec<u8>>,
) -> Option<Companion> {
    let harm = |name: &str, kind, length, reason: &str| {
        Damage::new(folder.join(name), Flaw::new(kind, 0..length, reason.to_owned()))
    };
    if let Some((_, name)) = names.iter().filter_map(|name| pebble_marker(name)).max() {
        return Some(if is_file(name) {
            Companion::Log(folder.join(name))
        } else {
            let reason = "a marker file names this MANIFEST, but it is not there";
            Companion::InDoubt(harm(name, DamageKind::Missing, 0, reason))
        });
    }
    let text = match text() {
        Ok(text) => text,
        Err(error) => {
            let is_database =
                names.iter().any(|it| it == CURRENT || is_manifest(it) || is_table(it));
            let reason = format!("the database won't open without this file: {error}");
            return is_database
                .then(|| Companion::InDoubt(harm(CURRENT, DamageKind::Missing, 0, &reason)));
        }
    };
    let name = str::from_utf8(&text).ok().and_then(|it| it.strip_suffix('\n'));
    Some(match name.filter(|name| is_manifest(name)) {
        Some(name) if is_file(name) => Companion::Log(folder.join(name)),
        Some(name) => {
            let reason =
                "CURRENT names this MANIFEST, but it is not there; the database won't open";
            Companion::Lost(harm(name, DamageKind::Missing, 0, reason))
        }
        None => {
            let reason = "it is not one line that names a MANIFEST; the database won't open";
            Companion::Lost(harm(CURRENT, DamageKind::Garbage, text.len(), reason))
        }
    })
}

/// The number and the MANIFEST in `marker.manifest.000002.MANIFEST-000007`. The highest counts.
fn pebble_marker(name: &str) -> Option<(u64, &str)> {
    let (number, manifest) = name.strip_prefix("marker.manifest.")?.split_once('.')?;
    is_manifest(manifest).then_some((number.parse().ok()?, manifest))
}

pub(super) fn read_start(path: &Path, length: u64) -> io::Result<Vec<u8>> {
    // Opening a pipe would wait for its writer.
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is no plain file"));
    }
    let mut start = Vec::new();
    File::open(path)?.take(length).read_to_end(&mut start)?;
    Ok(start)
}
