//! From files of all languages to one table.

use foldhash::{HashMap, HashSet};

use super::compile::{Layouts, compile};
use super::files::{Language, TypeFile};
use super::known::{Known, Source, Table};
use super::notes::Notes;
use super::syntax::Definition;
use super::{TypeFileError, parser, python};

pub(super) fn table(files: &[TypeFile], notes: &mut Notes) -> Result<Table, TypeFileError> {
    let written_in = |language| files.iter().filter(move |it| it.language == language);
    let mut definitions = parse_all(written_in(Language::Lcm), notes)?;
    let zcm = parse_all(written_in(Language::Zcm), notes)?;
    parser::prefer_own_types(&mut definitions);
    let generated = generated(written_in(Language::Python), definitions.iter().chain(&zcm), notes)?;
    let mut layouts = Layouts::new();
    if generated.is_empty() {
        compile(&definitions, Source::Lcm, &mut layouts, Some(notes))?;
    } else {
        // The `.lcm` files go first alone, so that what was generated from them changes nothing.
        // What they lack may be among the generated types, so only the second round has notes.
        compile(&definitions, Source::Lcm, &mut layouts, None)?;
        definitions.extend(generated);
        compile(&definitions, Source::Python, &mut layouts, Some(notes))?;
    }
    compile(&zcm, Source::Zcm, &mut layouts, Some(notes))?;
    let mut by_fingerprint = HashMap::<_, Vec<_>>::default();
    for (key, layout) in layouts {
        by_fingerprint.entry(key.fingerprint).or_default().push(layout);
    }
    Ok(by_fingerprint.into_iter().filter_map(|(key, all)| Some((key, Known::new(all)?))).collect())
}

fn parse_all<'f>(
    files: impl Iterator<Item = &'f TypeFile>,
    notes: &mut Notes,
) -> Result<Vec<Definition<'f>>, TypeFileError> {
    let mut definitions = Vec::new();
    for file in files {
        match parser::parse(file, notes) {
            Ok(found) => definitions.extend(found),
            Err(mistake) if file.is_named => return Err(mistake),
            Err(mistake) => notes.add(|| mistake, "the file is passed over"),
        }
    }
    Ok(definitions)
}

/// The types in generated Python. One that cannot be read is not missed if it is among `written`.
fn generated<'f: 'w, 'w>(
    files: impl Iterator<Item = &'f TypeFile>,
    written: impl Iterator<Item = &'w Definition<'f>>,
    notes: &mut Notes,
) -> Result<Vec<Definition<'f>>, TypeFileError> {
    let written = HashSet::from_iter(written.map(Definition::short_name));
    let mut definitions = Vec::new();
    for file in files {
        let classes = python::classes(file);
        if classes.is_empty() && file.is_named {
            return Err(TypeFileError::new(&file.path, "it has no class that lcm-gen wrote"));
        }
        for class in classes {
            match class.definition() {
                Ok(definition) => definitions.push(definition),
                Err(fault) if file.is_named => return Err(fault.place(file)),
                Err(_) if written.contains(class.name.text) => {}
                Err(fault) => notes.add(|| fault.place(file), "the class is passed over"),
            }
        }
    }
    Ok(definitions)
}
