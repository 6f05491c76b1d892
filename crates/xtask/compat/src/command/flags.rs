//! Subcommands, arguments and flags, from the texts that clap makes.

use crate::Facts;

/// The deepest that the first line of an entry is indented.
const ENTRY_INDENT: usize = 6;

/// Lists the command `name` by its `--help`, and returns its subcommands.
pub fn list(name: &str, help: &str, facts: &mut Facts) -> Vec<String> {
    facts.add(name, "is a command");
    let usage = help.lines().find_map(|line| line.strip_prefix("Usage: ")).unwrap_or_default();
    for flag in usage.split(' ').filter(|word| word.starts_with(['-', '<']) && word.contains("--"))
    {
        facts.require(name, flag);
    }
    let (mut subcommands, mut place) = (Vec::new(), 0);
    for Entry { heading, form, description } in entries(help) {
        if heading == "Commands:" {
            subcommands.extend((form != "help").then(|| format!("{name} {form}")));
        } else if heading == "Arguments:" {
            place += 1;
            let argument = format!("{name} argument {place}");
            list_values(&argument, &description, facts);
            if form.starts_with('<') {
                facts.require(name, format!("argument {place}"));
            }
            if form.ends_with("...") {
                facts.add(argument, "can be repeated");
            }
        } else if form.starts_with('-') {
            list_flag(name, form, &description, facts);
        }
    }
    subcommands
}

/// Help does not say which flags can be repeated, but the completions for zsh do.
pub fn list_repeatable(name: &str, completions: &str, facts: &mut Facts) {
    let mut command = name.to_owned();
    for line in completions.lines().map(str::trim) {
        if let Some(subcommand) = line.strip_prefix('(').and_then(|it| it.strip_suffix(')')) {
            command = format!("{name} {subcommand}");
        } else if let Some(rest) = line.strip_prefix('\'') {
            let form = rest.split(['=', '[']).next().unwrap_or_default();
            if let Some((_, flag)) = form.split_once("*--") {
                facts.add(format!("{command} --{flag}"), "can be repeated");
            }
        }
    }
}

/// `form` is like `-o, --output <OUT>`.
fn list_flag(command: &str, form: &str, description: &str, facts: &mut Facts) {
    let (names, value) = form.split_at(form.find(['<', '[']).unwrap_or(form.len()));
    let joined = unwrapped(description);
    let aliases = ["alias: ", "aliases: "].map(|label| bracketed(&joined, label));
    let mut names = Vec::from_iter(names.trim_end_matches([' ', '.']).rsplit(", "));
    let long = names[0];
    names.extend(aliases.into_iter().flatten().flat_map(|it| it.split(", ")));
    for name in names {
        let flag = format!("{command} {name}");
        if !value.starts_with('<') {
            facts.add(&flag, "can stand alone");
        }
        if !value.is_empty() {
            list_values(&flag, description, facts);
        }
        if !name.starts_with("--") {
            facts.add(&flag, format!("is short for {long}"));
        }
    }
}

fn list_values(subject: &str, description: &str, facts: &mut Facts) {
    let joined = unwrapped(description);
    let inline = bracketed(&joined, "possible values: ").into_iter().flat_map(|it| it.split(", "));
    let list = description.split_once("Possible values:").map_or("", |(_, list)| list);
    let listed = list.lines().filter_map(|line| line.strip_prefix("- ")?.split(':').next());
    let values = Vec::from_iter(inline.chain(listed));
    if values.is_empty() {
        facts.add(subject, "takes a value");
    }
    for value in values {
        facts.add(subject, format!("takes {value}"));
    }
    // A default of several words is a description, whose wording is free.
    if let Some(default) = bracketed(&joined, "default: ").filter(|it| !it.contains(' ')) {
        facts.add(subject, format!("is {default} by default"));
    }
}

fn unwrapped(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}

fn bracketed<'a>(text: &'a str, label: &str) -> Option<&'a str> {
    Some(text.rsplit_once(&format!("[{label}"))?.1.split_once(']')?.0)
}

struct Entry<'a> {
    heading: &'a str,
    form: &'a str,
    description: String,
}

fn entries(help: &str) -> Vec<Entry<'_>> {
    let (mut entries, mut heading) = (Vec::<Entry<'_>>::new(), "");
    for line in help.lines().filter(|line| !line.trim().is_empty()) {
        let text = line.trim_start();
        match (line.len() - text.len(), entries.last_mut()) {
            (0, _) => heading = text,
            (indent, Some(entry)) if indent > ENTRY_INDENT => {
                entry.description += &format!("\n{text}");
            }
            _ => {
                let (form, description) = text.split_once("  ").unwrap_or((text, ""));
                entries.push(Entry { heading, form, description: description.to_owned() });
            }
        }
    }
    entries
}
