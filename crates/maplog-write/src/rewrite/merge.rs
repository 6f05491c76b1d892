//! Writing records of many files, in any order, as one file.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::io::{self, Write};

use maplog_core::format::pocolog::Prologue;
use maplog_core::{Format, LogFile, Native, Notice, Record};

use super::Outcome;
use super::streams::{StreamKeys, name_clash};
use crate::output::invalid;
use crate::{Destination, lcm, pocolog};

pub(super) fn write<'a>(
    files: &[LogFile],
    records: impl Iterator<Item = Record<'a>>,
    destination: &mut Destination,
    outcome: &mut Outcome,
) -> io::Result<()> {
    let name = destination.name_for("");
    let (path, mut output) = (destination.folder().join(&name), destination.create(name)?);
    let natives = records.inspect(|_| outcome.records += 1).map(|record| record.native());
    let all_are = |format| files.iter().all(|file| file.format().is_none_or(|it| it == format));
    if all_are(Format::Lcm) {
        let mut writer = lcm::Writer::new(&mut output);
        for native in natives {
            let Native::Lcm(event) = native else { continue };
            writer.copy_event(&event)?;
        }
    } else if all_are(Format::Pocolog) {
        let clash = merge_samples(files, natives, &mut output)?;
        outcome.notices.extend(clash.map(|message| Notice::new(&path, message)));
    } else {
        return Err(invalid(
            "only LCM logs, or only pocolog files, can be written in another order",
        ));
    }
    output.flush()
}

/// Returns what to say if a name had to be declared twice.
fn merge_samples<'a>(
    files: &[LogFile],
    natives: impl Iterator<Item = Native<'a>>,
    output: impl Write,
) -> io::Result<Option<String>> {
    let mut orders =
        files.iter().filter_map(|file| Prologue::supported(file.bytes())).map(|it| it.big_endian);
    let big_endian = orders.next().unwrap_or(false);
    if orders.any(|other| other != big_endian) {
        return Err(invalid("files of different byte orders cannot be merged"));
    }
    let mut writer = pocolog::Writer::new(output, big_endian)?;
    // Registries are long, so each declaration is compared with the others only once.
    let (mut by_address, mut by_contents) = (HashMap::new(), HashMap::new());
    let mut keys = StreamKeys::default();
    for native in natives {
        let Native::Pocolog(sample) = native else { continue };
        let Some(declaration) = sample.declaration() else { continue };
        let stream = match by_address.entry(declaration.name().as_ptr()) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(unknown) => {
                let (name, type_name) = (declaration.name(), declaration.type_name());
                let [registry, metadata] =
                    [declaration.registry(), declaration.metadata()].map(Option::unwrap_or_default);
                *unknown.insert(match by_contents.entry(keys.of(&declaration)) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(new) => {
                        *new.insert(writer.declare(name, type_name, registry, metadata)?)
                    }
                })
            }
        };
        writer.copy_sample(stream, &sample)?;
    }
    Ok(name_clash(by_contents.keys()))
}
