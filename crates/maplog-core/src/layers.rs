//! Reads this crate's sources, to keep its imports pointing down.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// From the top. `format` stands for each format's folder, and `""` for the files beside `lib.rs`.
const LAYERS: [&str; 9] = [
    "open",
    "scan",
    "record",
    "file",
    "format::dispatch",
    "format",
    "format::contract",
    "bytes",
    "",
];

/// The parts of a path. That of the crate's root has none.
type Name = Vec<String>;

#[derive(Default)]
struct Module {
    /// What it imports, or names from `crate` or `super` on.
    paths: Vec<Name>,
    is_folder: bool,
}

#[derive(Default)]
struct Crate(BTreeMap<Name, Module>);

impl Crate {
    fn read() -> Self {
        let mut sources = Self::default();
        sources.add_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[]);
        sources
    }

    fn add_folder(&mut self, folder: &Path, name: &[String]) {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let stem = path.file_stem().unwrap().to_str().unwrap();
            let child = [name, &[stem.to_owned()]].concat();
            if path.is_dir() {
                self.add_folder(&path, &child);
            } else if path.extension().is_some_and(|it| it == "rs") && stem != "layers" {
                let is_folder = matches!(stem, "lib" | "mod");
                let paths = paths_in(&fs::read_to_string(&path).unwrap());
                let name = if is_folder { name.to_vec() } else { child };
                self.0.insert(name, Module { paths, is_folder });
            }
        }
    }

    /// The module that defines what `path` names in `module`, however often it is re-exported.
    fn resolve(&self, module: &[String], path: &[String]) -> Name {
        let [first, rest @ ..] = path else { return module.to_vec() };
        let (here, child) = (&self.0[module], [module, &path[..1]].concat());
        let is_its_export = |it: &&Name| here.is_folder && it.len() > 1 && it.last() == Some(first);
        match first.as_str() {
            "crate" => self.resolve(&[], rest),
            "super" => self.resolve(&module[..module.len() - 1], rest),
            "self" => self.resolve(module, rest),
            _ if self.0.contains_key(&child) => self.resolve(&child, rest),
            _ => match here.paths.iter().find(is_its_export) {
                Some(export) => self.resolve(module, &[export, rest].concat()),
                None => module.to_vec(),
            },
        }
    }

    /// The modules that `module` uses, apart from those that it is inside of or made of.
    fn imports(&self, module: &[String]) -> BTreeSet<Name> {
        let all = self.0[module].paths.iter().map(|path| self.resolve(module, path));
        all.filter(|other| !module.starts_with(other) && !other.starts_with(module)).collect()
    }

    /// The folder that `module` belongs to, and the place of its layer from the top.
    fn layer(&self, module: &[String]) -> (String, usize) {
        let depth = match module {
            [first, _, ..] if first == "format" => 2,
            _ => usize::from(self.0[&module[..1]].is_folder),
        };
        let folder = module[..depth].join("::");
        let place = |name: &str| LAYERS.iter().position(|&layer| layer == name);
        let place = place(&folder).or_else(|| place(&module[0]));
        (folder, place.expect("each folder is listed as a layer"))
    }
}

fn paths_in(source: &str) -> Vec<Name> {
    let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let is_one_token = move |a: &u8, b: &u8| is_word(a) && is_word(b) || [*a, *b] == *b"::";
    let tokens = code.flat_map(|line| line.as_bytes().chunk_by(is_one_token));
    let tokens: Vec<_> =
        tokens.filter_map(|it| str::from_utf8(it).ok()).filter(|&it| it != " ").collect();
    let (mut rest, mut paths) = (tokens.as_slice(), Vec::new());
    while !rest.is_empty() {
        rest = match rest {
            ["use", tree @ ..] | tree @ ["crate" | "super", "::", ..] => {
                expand(tree, &[], &mut paths)
            }
            _ => &rest[1..],
        };
    }
    paths
}

/// Adds each path of the tree that `tokens` start with, such as `a::{b, c::d}`, and returns the rest.
fn expand<'t>(tokens: &'t [&'t str], prefix: &[String], paths: &mut Vec<Name>) -> &'t [&'t str] {
    let with = |part: &str| [prefix, &[part.to_owned()]].concat();
    match tokens {
        ["{", items @ ..] => {
            let mut rest = items;
            loop {
                rest = match rest {
                    ["}", after @ ..] => return after,
                    [",", after @ ..] | ["as", _, after @ ..] => after,
                    _ => expand(rest, prefix, paths),
                };
            }
        }
        [part, "::", rest @ ..] => expand(rest, &with(part), paths),
        _ => {
            paths.push(with(tokens[0]));
            &tokens[1..]
        }
    }
}

#[test]
fn an_import_is_traced_through_re_exports() {
    let sources = Crate::read();
    let paths =
        paths_in("use crate::{FileSet as Set, format::{Native, lcm}};\nfn f(_: super::Record) {}");
    let found: Vec<_> =
        paths.iter().map(|it| sources.resolve(&["bytes".to_owned()], it).join("::")).collect();
    assert_eq!(
        found,
        ["open::file_set", "format::dispatch::record", "format::lcm", "record::borrowed"]
    );
}

#[test]
fn no_layer_imports_one_above_it_and_no_format_another() {
    let sources = Crate::read();
    for module in sources.0.keys() {
        for import in sources.imports(module) {
            let [(folder, place), (its_folder, its_place)] =
                [module, &import].map(|it| sources.layer(it));
            let [module, import] = [module, &import].map(|it| it.join("::"));
            assert!(its_place > place || its_folder == folder, "{module} imports {import}");
        }
    }
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let sources = Crate::read();
    let mut left: BTreeMap<_, _> = sources.0.keys().map(|it| (it, sources.imports(it))).collect();
    // What imports nothing that is left, or is imported by nothing that is, lies on no circle.
    while let Some((&module, _)) = left.iter().find(|&(&module, imports)| {
        imports.iter().all(|it| !left.contains_key(it))
            || left.values().all(|it| !it.contains(module))
    }) {
        left.remove(module);
    }
    let circle: Vec<_> = left.keys().map(|module| module.join("::")).collect();
    assert!(circle.is_empty(), "these import each other: {circle:?}");
}
