use compat::Facts;
use compat::command::{flags, outputs};

use crate::{assert_caught, assert_harmless, edited};

/// A command's help in both of clap's layouts, its completions, its JSON and its CSV.
const PRINTED: &str = r#"Prints records

Usage: toy [OPTIONS] --output <OUT> <PATH>...

Commands:
  info  Show a log
  help  Print this message

Arguments:
  <PATH>...  Log files

Options:
  -o, --output <OUT>  Where to write
      --force         Replace it
      --stream <NAME>  Only this stream
      --format <NAME>  The format [possible values: lcm,
                       osiris]

Selection:
      --order <ORDER>
          The order

          Possible values:
          - log:  As they lie
          - time: By time

          [default: log]
~'*--stream=[Only this stream]:NAME:_default' \
~{"records": 3, "streams": [{"name": "A", "type": null}]}
~index,stream,length
0,A,7"#;

fn list(printed: &str) -> Facts {
    let (parts, mut facts) = (Vec::from_iter(printed.split('~')), Facts::default());
    for subcommand in flags::list("toy", parts[0], &mut facts) {
        flags::list(&subcommand, "", &mut facts);
    }
    flags::list_repeatable("toy", parts[1], &mut facts);
    outputs::list_json("json", parts[2].as_bytes(), &mut facts).unwrap();
    outputs::list_csv("csv", parts[3].as_bytes(), &mut facts);
    facts
}

#[test]
fn breaks_are_caught() {
    let cases = [
        (("  info ", "  show "), "toy info: is a command"),
        (("--force ", "--replace "), "toy --force"),
        (("--force ", "--force <HOW> "), "toy --force: can stand alone"),
        (("-o, ", "    "), "toy -o: is short for --output"),
        (("lcm,", ""), "toy --format: takes lcm"),
        (("- time:", "- clock:"), "toy --order: takes time"),
        (("[default: log]", "[default: time]"), "toy --order: is log by default"),
        (("this stream\n", "this stream [possible values: a]\n"), "toy --stream: takes a value"),
        (("'*--stream", "'--stream"), "toy --stream: can be repeated"),
        (("[OPTIONS] ", "[OPTIONS] --format <NAME> "), "toy: requires --format"),
        (("Log files\n", "Log files\n  <N>  A number\n"), "toy: requires argument 2"),
        (("<PATH>...", "<PATH>"), "toy argument 1: can be repeated"),
        ((", \"type\": null", ""), "has .streams[].type"),
        (("\"records\": 3", "\"records\": \"3\""), "has .records as a number"),
        (("index,stream", "index,time,stream"), "column 2 is stream"),
    ];
    assert_caught(&list(PRINTED), |edit| list(&edited(PRINTED, edit)), &cases);
}

#[test]
fn additions_and_new_wording_are_harmless() {
    let edits = [
        ("      --force", "      --deep  Decode too\n  -f, --force"),
        ("--force         Replace it", "--replace  Replace it [aliases: --force]"),
        ("--output <OUT> <PATH>", "<PATH>"),
        ("lcm,", "lcm, zcm,"),
        ("NAME", "WORD"),
        ("Selection:", "Choosing:"),
        ("Log files\n", "Logs\n  [N]  A number\n"),
        ("\"type\": null", "\"type\": \"t\", \"jumps\": []"),
        ("length\n", "length,run\n"),
    ];
    assert_harmless(&list(PRINTED), |edit| list(&edited(PRINTED, edit)), &edits);
}
