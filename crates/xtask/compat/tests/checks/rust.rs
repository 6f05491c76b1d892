use std::fs;

use compat::{Facts, Workspace, rust};
use tempfile::TempDir;

use crate::{Edit, assert_caught, assert_harmless, edited};

/// A workspace whose top crate only re-exports. Each file starts with `@` and its path.
const FILES: &str = r#"
@.cargo/config.toml
build = { rustflags = ["-Awarnings"] }
@Cargo.toml
workspace = { members = ["top", "low", "mid"], resolver = "3" }
@top/Cargo.toml
package = { name = "top", version = "1.0.0", edition = "2024" }
features = { extra = [], spare = [] }
[dependencies]
low = { path = "../low", version = "=1.0.0" }
mid = { path = "../mid", version = "=1.0.0" }
@mid/Cargo.toml
package = { name = "mid", version = "1.0.0", edition = "2024" }
dependencies = { low = { path = "../low", version = "=1.0.0" } }
@low/Cargo.toml
package = { name = "low", version = "1.0.0", edition = "2024" }
features = { extra = [] }
@top/src/lib.rs
pub use low::{Closed, Log, Open, Order, Point, Sink};
pub use low::format;
pub use mid::Query;
#[doc(hidden)]
pub mod internal { pub use low::Inner; }
@mid/src/lib.rs
pub struct Query;
impl From<Query> for low::Point { fn from(_: Query) -> Self { todo!() } }
@low/src/lib.rs
mod log {
    #[derive(Clone)]
    pub struct Log<'a> { bytes: &'a [u8] }
    impl<'a> Log<'a> {
        pub fn get<T: Copy>(&self, number: u64, key: T) -> Option<&'a [u8]> { todo!() }
        pub fn cursor(&self) -> Cursor { todo!() }
        #[doc(hidden)] pub fn secret(&self) {}
    }
    impl IntoIterator for Log<'_> {
        type Item = u8; type IntoIter = Bytes;
        fn into_iter(self) -> Bytes { todo!() }
    }
    pub struct Cursor;
    impl Cursor { pub fn advance(&self) {} }
    pub struct Bytes;
    impl Bytes { pub fn left(&self) {} }
    impl Iterator for Bytes { type Item = u8; fn next(&mut self) -> Option<u8> { None } }
}
pub use log::Log;
mod more;
pub mod format {
    mod private { pub const MAGIC: u32 = 1; }
    pub use self::private::*;
}
pub struct Point { pub x: i32, pub y: i32 }
#[non_exhaustive] pub struct Open { pub z: i32 }
pub enum Closed { One, Two { a: u8 } }
#[non_exhaustive] pub enum Order { Log, Time }
pub trait Sink { fn put(&self); fn flush(&self) {} }
pub struct Inner;
impl Inner { pub fn free(&self) {} }
impl From<Inner> for Point { fn from(_: Inner) -> Self { todo!() } }
@low/src/more.rs
mod points;
@low/src/more/points.rs
impl crate::Point { pub fn flip(&self) {} }
"#;

struct Toy(TempDir);

impl Toy {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn with(&self, files: &str) -> Workspace {
        for file in files.split("\n@").skip(1) {
            let (path, text) = file.split_once('\n').unwrap();
            let path = self.0.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            if fs::read_to_string(&path).ok().as_deref() != Some(text) {
                fs::write(path, text).unwrap();
            }
        }
        Workspace::at(self.0.path()).unwrap()
    }

    fn list(&self, files: &str, released: &Facts) -> Facts {
        rust::list("top", &self.with(files), released).unwrap()
    }

    fn released(&self) -> Facts {
        self.list(FILES, &Facts::default())
    }
}

fn assert_breaks(cases: &[(Edit, &str)]) {
    let toy = Toy::new();
    let released = toy.released();
    assert_caught(&released, |edit| toy.list(&edited(FILES, edit), &released), cases);
}

#[test]
fn removals_and_changes_are_breaks() {
    assert_breaks(&[
        (("pub fn get", "fn get"), "top::Log::get: is fn"),
        (("pub fn get", "#[doc(hidden)] pub fn get"), "top::Log::get: is fn"),
        (("number: u64", "number: u32"), "top::Log::get: is fn"),
        (("Option<&'a [u8]>", "Option<&[u8]>"), "top::Log::get: is fn"),
        (("T: Copy", "T: Copy + Send"), "top::Log::get: is fn"),
        (("pub z", "z"), "top::Open.z: is a field of i32"),
        (("Log, Time", "Log"), "top::Order::Time"),
        (("#[derive(Clone)]", ""), "top::Log: implements clone::Clone"),
        (
            ("bytes: &'a [u8]", "bytes: &'a std::cell::Cell<u8>"),
            "top::Log: implements marker::Sync",
        ),
        (
            (
                "u8; type IntoIter = Bytes;\n        fn into_iter(self) -> Bytes",
                "u8; type IntoIter = std::vec::IntoIter<u8>;\n fn into_iter(self) -> Self::IntoIter",
            ),
            "with IntoIter = ",
        ),
        (("pub use mid::Query;", ""), "top::Query: is a struct"),
        (("impl From<Query>", "#[cfg(any())] impl From<Query>"), "From<top::Query>"),
        (("pub const MAGIC: u32", "pub const MAGIC: u64"), "top::format::MAGIC"),
        ((", spare = []", ""), "feature spare"),
    ]);
}

#[test]
fn what_only_a_signature_leads_to_is_covered() {
    assert_breaks(&[
        (("pub fn advance", "fn advance"), "top::_::Cursor::advance"),
        (
            ("pub struct Cursor;", "pub struct Cursor(*const u8);"),
            "Cursor: implements marker::Send",
        ),
        (("pub fn left", "fn left"), "top::_::Bytes::left"),
    ]);
}

#[test]
fn some_additions_are_breaks() {
    assert_breaks(&[
        (("One,", "One, Three,"), "top::Closed: has exactly"),
        (("a: u8", "a: u8, b: u8"), "top::Closed::Two: has exactly"),
        (("pub y: i32", "pub y: i32, pub w: i32"), "top::Point: has exactly"),
        (("pub y: i32", "pub y: i32, w: i32"), "top::Point: has exactly"),
        (("pub enum Closed", "#[non_exhaustive] pub enum Closed"), "top::Closed: has exactly"),
        (("fn put(&self);", "fn put(&self); fn end(&self);"), "top::Sink: requires end"),
        (("fn flush(&self) {}", "fn flush(&self);"), "top::Sink: requires flush"),
        (("trait Sink", "trait Sink: Send"), "top::Sink: has the supertraits"),
        (("fn put(&self);", "fn put(&self); fn any<T>(&self) {}"), "top::Sink: can be dyn"),
        (("pub use mid", "#[cfg(feature = \"extra\")] pub use mid"), "requires the feature extra"),
        (
            ("mod more;", "#[cfg(feature = \"extra\")] mod more;"),
            "Point::flip: requires the feature",
        ),
        (("mod points;", "#[cfg(feature = \"extra\")] mod points;"), "flip: requires the feature"),
    ]);
}

#[test]
fn other_additions_and_hidden_changes_are_harmless() {
    let toy = Toy::new();
    let released = toy.released();
    let edits = [
        ("pub fn cursor", "pub fn new() {} pub const fn cursor"),
        ("pub z: i32", "pub z: i32, pub w: i32"),
        ("Log, Time", "Log, Time, Size"),
        ("fn put(&self);", "fn put(&self) {} fn end(&self) {}"),
        ("pub use mid::Query;", "pub use mid::Query; pub trait New { fn needed(); }"),
        ("pub use mid::Query;", "pub use mid::Query; pub use low::{Log as A, format::MAGIC};"),
        ("pub use log::Log;", "pub use log::Log; pub struct Unexported;"),
        ("pub use self::private::*;", "pub use self::private::*; pub use crate::log::Cursor;"),
        ("pub fn secret(&self)", "pub fn secret(self, more: u8)"),
        ("Inner", "Renamed"),
    ];
    assert_harmless(&released, |edit| toy.list(&edited(FILES, edit), &released), &edits);
}

#[test]
fn moving_and_respelling_change_no_line() {
    let edits = [
        ("#[non_exhaustive] pub enum Order { Log, Time }", ""),
        (
            "pub struct Query;",
            "pub struct Query; pub mod a { #[non_exhaustive] pub enum Sorting { Log, Time } }",
        ),
        ("Order, Point, Sink};", "Point, Sink}; pub use mid::a::Sorting as Order;"),
        ("mod log", "mod reading"),
        ("use log::", "use reading::"),
        ("'a", "'log"),
        (
            "<T: Copy>(&self, number: u64, key: T) -> Option<&'log [u8]>",
            "<K>(&self, n: u64, k: K) -> Option<&'log [u8]> where K: Copy",
        ),
        ("pub fn cursor", "} impl Log<'_> { pub fn cursor"),
        ("-> Bytes", "-> Self::IntoIter"),
    ];
    let toy = Toy::new();
    let released = toy.released();
    let files = edits.into_iter().fold(FILES.to_owned(), |files, edit| edited(&files, edit));
    assert_eq!(toy.list(&files, &released), released);
}

#[test]
fn siblings_must_be_pinned() {
    let toy = Toy::new();
    toy.with(FILES).check_pins().unwrap();
    let error = toy.with(&edited(FILES, ("\"=1.0.0\" } }", "\"1.0.0\" } }"))).check_pins();
    assert_eq!(error.unwrap_err().to_string(), "mid must ask for the version =1.0.0 of low");
}
