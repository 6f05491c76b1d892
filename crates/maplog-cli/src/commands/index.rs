use std::io::{self, Write};

use maplog::IndexOrigin;
use maplog::internal::lazy;

use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::input::{InputArgs, Paths};
use crate::output::escape::Escaped;
use crate::output::units::{count_of, size};

const EXAMPLES: &str = "\
Examples:
  maplog index drive.lcmlog                     into your cache folder, where later commands find it
  maplog index stream/ --index stream.mlix      into a file, which later commands need --index for
  maplog index s3://logs/drive.lcmlog --index s3://logs/drive.mlix";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    log: Paths,
}

pub(crate) fn run(args: &Args, input: &InputArgs, console: &Console) -> Result<Outcome, Failure> {
    let log = input.open_lazily(&args.log.paths, console)?;
    let index = log.index()?;
    let path = index.store()?;
    console.clear_progress();
    console.notices(&log);

    let listed = input.limits().damage_entries;
    index.damage().take(listed).for_each(|(_, loss)| console.damage(&loss));
    let losses = index.damage().count();
    console.unlisted_damage(losses.saturating_sub(listed) as u64);

    let what = match index.origin() {
        IndexOrigin::Loaded => "up to date",
        IndexOrigin::Extended => "extended",
        _ => "built",
    };
    let (records, bytes) = (count_of(index.len(), "record", "records"), lazy::stored_len(&index));
    writeln!(
        io::stdout(),
        "{what}: {records} in {} ({})",
        Escaped(path.as_os_str().as_encoded_bytes()),
        size(bytes)
    )?;
    Ok(Outcome::of(losses as u64))
}
