//! The types in the Python that lcm-gen writes. It is read as text, and never run.

mod class;
mod package;
mod tokens;

use self::class::{Class, Item};
pub(super) use self::package::{PACKAGE_FILE, package_of};
use self::tokens::Tokens;
use super::files::TypeFile;
use super::literals::leading_integer;

const HASH_METHOD: &str = "_get_hash_recursive";

/// Whether a module has a generated class. Most in a project are ruled out by one search.
pub(super) fn is_generated(file: &TypeFile) -> bool {
    file.text.contains(HASH_METHOD) && !classes(file).is_empty()
}

/// The classes that have what every generator gives them: slots, and a method with a hash in it.
pub(super) fn classes(file: &TypeFile) -> Vec<Class<'_>> {
    let (mut tokens, mut classes) = (Tokens::new(&file.text), Vec::<Class<'_>>::new());
    // The method that the tokens are in, once the class's attributes are past.
    let mut method = None;
    while let Some(token) = tokens.next() {
        let starts_line = token.offset == 0 || file.text[..token.offset].ends_with('\n');
        match (token.text, classes.last_mut(), method) {
            ("class", ..) if starts_line => {
                classes.extend(tokens.next().map(|name| Class::new(file, name)));
                method = None;
            }
            ("def", ..) => method = tokens.next().map(|it| it.text),
            (name, Some(class), None) if tokens.accept(&["="]) => match name {
                "__slots__" => class.slots = list(&mut tokens, true),
                "__typenames__" => class.type_names = list(&mut tokens, true),
                "__dimensions__" => class.dimensions = list(&mut tokens, true),
                _ => {
                    let value =
                        tokens.clone().next().filter(|it| leading_integer(it.text).is_some());
                    class.constants.extend(value.map(|it| (name, it.text)));
                }
            },
            (number, Some(class), Some(HASH_METHOD)) if number.starts_with("0x") => {
                class.hash.get_or_insert(token);
            }
            _ => {}
        }
    }
    classes.retain(|it| it.slots.is_some() && it.hash.is_some());
    classes
}

/// The items of a list or a tuple, which may be lists themselves if it `is_outer`.
fn list<'f>(tokens: &mut Tokens<'f>, is_outer: bool) -> Option<Vec<Item<'f>>> {
    if !tokens.accept(&["[", "("]) {
        return None;
    }
    let mut items = Vec::new();
    while !tokens.accept(&["]", ")"]) {
        let first = tokens.clone().next()?;
        items.push(match first.text {
            "[" | "(" if is_outer => Item { first, inner: Some(list(tokens, false)?) },
            _ => Item { first: tokens.next()?, inner: None },
        });
        if !tokens.accept(&[","]) {
            return tokens.accept(&["]", ")"]).then_some(items);
        }
    }
    Some(items)
}
