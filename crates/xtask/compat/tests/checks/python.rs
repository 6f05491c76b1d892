use std::fs;

use compat::{Facts, python};

use crate::{assert_caught, assert_harmless, edited};

const MODULE: &str = r#"
from dataclasses import dataclass

__all__ = ["Failure", "Log", "Stream", "open"]

def open(path, mode="r", size=0, *, strict=False): ...

class _Readable:
    def __iter__(self): ...
    def arrow(self, *, decode=False): ...

class Log(_Readable):
    def __init__(self, inner: _Readable): self._inner = inner
    @property
    def files(self): ...
    def _private(self): ...

@dataclass
class Stream:
    name: str
    records: int

class Failure(ValueError):
    def __init__(self, cause): self.cause = cause
"#;

fn list(source: &str) -> Facts {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("toy.py"), source).unwrap();
    python::list("python3".as_ref(), &folder, &["toy"]).unwrap()
}

#[test]
fn breaks_are_caught() {
    let cases = [
        ((", \"open\"]", "]"), "toy.open: is a function"),
        ((", *, strict=False", ""), "toy.open: takes strict"),
        (("strict=False", "strict=True"), "strict is False by default"),
        (("strict=False", "strict"), "toy.open: requires strict"),
        (("strict=False", "strict=False, types"), "toy.open: requires types"),
        (("mode=\"r\", size=0", "size=0, mode=\"r\""), "takes mode as argument 2"),
        (("size=0, *", "*, size=0"), "takes size as argument 3"),
        (("(path,", "(path, /,"), "toy.open: takes path"),
        (("decode=False", "decoded=False"), "toy.Log.arrow: takes decode"),
        (("__iter__", "_iter"), "toy.Log.__iter__"),
        (("@property", ""), "toy.Log.files: is an attribute"),
        (("records: int", "records: int\n    bytes: int"), "toy.Stream: requires bytes"),
        (("self.cause", "self._cause"), "toy.Failure.cause"),
        (("ValueError", "OSError"), "derives from ValueError"),
    ];
    assert_caught(&list(MODULE), |edit| list(&edited(MODULE, edit)), &cases);
}

#[test]
fn additions_and_private_changes_are_harmless() {
    let edits = [
        ("strict=False", "salvage=False, strict=False"),
        ("size=0, *, strict", "size=0, strict"),
        ("(path,", "(path=None,"),
        ("records: int", "records: int\n    bytes: int = 0"),
        ("def _private(self)", "def new(self, needed)"),
        ("inner: _Readable", "inner: _Readable, more"),
        ("_Readable", "_Base"),
    ];
    assert_harmless(&list(MODULE), |edit| list(&edited(MODULE, edit)), &edits);
}
