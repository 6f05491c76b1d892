use std::collections::BTreeMap;
use std::io::{self, Write};

use maplog::decode::{Decoder, StreamTypes, TypeDefinition, stream_types};
use maplog::text::copy_text;
use serde_json::{Value, json};

use crate::console::Console;
use crate::decoding::TypeArgs;
use crate::failure::{Failure, Outcome};
use crate::input::{InputArgs, Paths};
use crate::output::escape::Escaped;
use crate::output::style::HEADING;
use crate::selection::SelectionArgs;

const EXAMPLES: &str = "\
Examples:
  maplog types drive.lcmlog --types lcmtypes/ --stream POSE
  maplog types run/ --json | jq '.streams[].metadata'";

/// How many losses `types` lists; `verify` lists them all.
const LOSSES_LISTED: usize = 10;

type Streams<'a> = BTreeMap<Option<&'a [u8]>, StreamTypes>;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    log: Paths,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    types: TypeArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

pub(crate) fn run(args: &Args, input: &InputArgs, console: &Console) -> Result<Outcome, Failure> {
    let types = args.types.load(console)?;
    input.with_log(&args.log.paths, console, |log| {
        let query = args.selection.query_with(log, &Decoder::with_types(types.clone()))?;
        // This also refuses more streams than the limit. Damage may have cost a stream or a type.
        let report = query.summary()?.report;
        query.check_streams_after(report.records)?;
        let streams = stream_types(&query, &types)?;
        let mut page = Vec::new();
        if args.json {
            page = crate::output::json::render(&describe(&streams));
        } else {
            write(&mut page, &streams)?;
        }
        // Names were read from the map up to here.
        log.check_unchanged()?;
        console.clear_progress();
        anstream::stdout().write_all(&page)?;
        if !args.types.is_given() && streams.values().any(|it| !it.unknown_fingerprints.is_empty())
        {
            console.note("an LCM log holds no definitions; --types names the type files");
        }
        report.damage.iter().take(LOSSES_LISTED).for_each(|it| console.damage(it));
        if report.damage_count > report.damage.len().min(LOSSES_LISTED) as u64 {
            console.note("maplog verify lists the other losses");
        }
        Ok(Outcome::of(report.damage_count))
    })
}

fn hex(fingerprint: u64) -> String {
    format!("{fingerprint:016x}")
}

fn describe(streams: &Streams<'_>) -> Value {
    let definition = |it: &TypeDefinition| json!({"name": it.name, "fingerprint": it.fingerprint.map(hex), "definition": it.text});
    let stream = |(name, stream): (&Option<&[u8]>, &StreamTypes)| {
        json!({
            "name": name.map(copy_text),
            "encoding": stream.encodings.join(", "),
            "types": Value::from_iter(stream.types.iter().map(definition)),
            "unknown_fingerprints": Value::from_iter(stream.unknown_fingerprints.iter().copied().map(hex)),
            "metadata": stream.metadata,
        })
    };
    json!({"streams": Value::from_iter(streams.iter().map(stream))})
}

fn write(output: &mut impl Write, streams: &Streams<'_>) -> io::Result<()> {
    for (place, (name, stream)) in streams.iter().enumerate() {
        let (gap, name) = (if place == 0 { "" } else { "\n" }, name.unwrap_or(b"(no stream)"));
        writeln!(output, "{gap}{HEADING}{}{HEADING:#}", Escaped(name))?;
        writeln!(output, "  encoding  {}", stream.encodings.join(", "))?;
        for (key, value) in &stream.metadata {
            let (key, value) = (Escaped(key.as_bytes()), Escaped(value.as_bytes()));
            writeln!(output, "  metadata  {key}: {value}")?;
        }
        for &fingerprint in &stream.unknown_fingerprints {
            writeln!(output, "  type      unknown, fingerprint {}", hex(fingerprint))?;
        }
        for (place, TypeDefinition { name, fingerprint, text, .. }) in
            stream.types.iter().enumerate()
        {
            let gap = if place == 0 { "" } else { "\n" };
            let fingerprint = fingerprint.map(|it| format!(", fingerprint {}", hex(it)));
            let name = Escaped(name.as_bytes());
            writeln!(output, "{gap}  type      {name}{}\n", fingerprint.unwrap_or_default())?;
            // The indent keeps a line from passing for one of ours.
            for line in text.split('\n').map(|it| it.replace('\t', "    ")) {
                let indent = if line.is_empty() { "" } else { "    " };
                writeln!(output, "{indent}{}", Escaped(line.as_bytes()))?;
            }
        }
    }
    Ok(())
}
