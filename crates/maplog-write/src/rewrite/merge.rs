//! Writing records of many files, in any order, as one file.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::io;

use maplog_core::format::pocolog::Prologue;
use maplog_core::{Format, LogFile, Native, Record};

use super::Written;
use super::destination::{Destination, close};
use crate::output::invalid;
use crate::{lcm, pocolog};

pub(super) fn write<'a>(
    files: &[LogFile],
    records: impl Iterator<Item = Record<'a>>,
    destination: &mut Destination,
) -> io::Result<Written> {
    let mut output = destination.create(destination.name_for(""))?;
    let mut written = Written::default();
    let natives = records.inspect(|_| written.records += 1).map(|record| record.native());
    let all_are = |format| files.iter().all(|file| file.format().is_none_or(|it| it == format));
    if all_are(Format::Lcm) {
        let mut writer = lcm::Writer::new(&mut output);
        for native in natives {
            let Native::Lcm(event) = native else { continue };
            writer.copy_event(&event)?;
        }
    } else if all_are(Format::Pocolog) {
        merge_samples(files, natives, &mut output)?;
    } else {
        return Err(invalid(
            "only LCM logs, or only pocolog files, can be written in another order",
        ));
    }
    close(output).map(|()| written)
}

fn merge_samples<'a>(
    files: &[LogFile],
    natives: impl Iterator<Item = Native<'a>>,
    output: impl io::Write,
) -> io::Result<()> {
    let mut orders =
        files.iter().filter_map(|file| Prologue::supported(file.bytes())).map(|it| it.big_endian);
    let big_endian = orders.next().unwrap_or(false);
    if orders.any(|other| other != big_endian) {
        return Err(invalid("files of different byte orders cannot be merged"));
    }
    let mut writer = pocolog::Writer::new(output, big_endian)?;
    // Registries are long, so each declaration is compared with the others only once.
    let (mut by_address, mut by_contents) = (HashMap::new(), HashMap::new());
    for native in natives {
        let Native::Pocolog(sample) = native else { continue };
        let Some(declaration) = sample.declaration() else { continue };
        let stream = match by_address.entry(declaration.name().as_ptr()) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(unknown) => {
                let (name, type_name) = (declaration.name(), declaration.type_name());
                let [registry, metadata] =
                    [declaration.registry(), declaration.metadata()].map(Option::unwrap_or_default);
                *unknown.insert(match by_contents.entry((name, type_name, registry)) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(new) => {
                        *new.insert(writer.declare(name, type_name, registry, metadata)?)
                    }
                })
            }
        };
        writer.copy_sample(stream, &sample)?;
    }
    Ok(())
}
