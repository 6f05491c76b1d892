//! The stored index files that every later release must use.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::command::Program;
use crate::{Facts, Result};

const MAGIC: &[u8] = b"MAPLOGIX";

/// Lists each `FORMAT/CASE/version-N.mlix` in `fixtures`.
///
/// It fails unless each of those formats has one of the version that `maplog` writes.
pub fn list(maplog: &Program, fixtures: &Path) -> Result<Facts> {
    let (mut facts, mut stored, mut written) = (Facts::default(), BTreeSet::new(), BTreeSet::new());
    for format in entries(fixtures)? {
        for case in entries(&format)? {
            for file in entries(&case)? {
                if file.extension().is_none_or(|it| it != "mlix") {
                    continue;
                }
                let (name, bytes) = (file.strip_prefix(fixtures)?.display(), fs::read(&file)?);
                let (version, checksum) = (version_of(&bytes)?, crc32fast::hash(&bytes));
                facts.add(&name, format!("is of version {version}, with the CRC {checksum:08x}"));
                let (said, _) = store(maplog, &case, Some(&bytes))?;
                if !said.starts_with("up to date") {
                    return Err(format!("maplog does not use the index {name}: {said}").into());
                }
                stored.insert((format.clone(), version));
                written.insert((format.clone(), version_of(&store(maplog, &case, None)?.1)?));
            }
        }
    }
    if let Some((format, version)) = written.difference(&stored).next() {
        let folder = format.display();
        return Err(format!("no case in {folder} has a stored version-{version}.mlix").into());
    }
    Ok(facts)
}

/// Runs `maplog index` on a case's log, and returns what it says and the index that it leaves.
fn store(maplog: &Program, case: &Path, existing: Option<&[u8]>) -> Result<(String, Vec<u8>)> {
    let about: Value = serde_json::from_slice(&fs::read(case.join("case.json"))?)?;
    let log = case.join(about["open"].as_str().ok_or("case.json names no log")?);
    let folder = tempfile::tempdir()?;
    let index = folder.path().join("index");
    existing.map(|bytes| fs::write(&index, bytes)).transpose()?;
    let output = maplog.command().arg("index").arg(log).arg("--index").arg(&index).output()?;
    Ok((String::from_utf8([output.stdout, output.stderr].concat())?, fs::read(index)?))
}

fn version_of(index: &[u8]) -> Result<u32> {
    let version = index.strip_prefix(MAGIC).and_then(<[u8]>::first_chunk);
    Ok(u32::from_le_bytes(*version.ok_or("an index file has no header")?))
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    if !folder.is_dir() {
        return Ok(Vec::new());
    }
    fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect()
}
