//! What a format supplies, so that no other code needs to know its rules. Nothing here names one.
//!
//! | Trait | Implemented by | Used for |
//! |---|---|---|
//! | [`Rules`] | the format | detecting files, and finding a log in a folder |
//! | [`Describe`] | a file's framing | what users are told of the file |
//! | [`Scan`] | a file's framing | reading its records in order |
//! | [`Lookup`] | a file's framing | viewing a record that a scan found before |
//! | [`Follow`] | a file's framing | telling a writer's progress from harm |
//! | [`Keys`] | a file's framing | telling whether a stored index still holds |
//! | [`Units`] | a view of a file | naming and describing each physical unit, in a dump |
//! | [`Walk`] | the reader | confirming guesses |
//! | [`Settle`] | the reader | reading a source before its end has come |
//! | [`Frame`] | the frame | finding a guess by its position |
//! | [`Fields`] | the record | the record that all formats share |
//!
//! A *framing* is all that must be settled about one file before it can be read from the middle.

mod fields;
mod frames;
mod framing;
mod locator;
mod rules;
mod units;
mod walk;
mod window;

pub(crate) use fields::{Fields, Pack, Stored};
pub use frames::Totals;
pub(crate) use frames::{Budget, Frame, Guess, Guesses, Runs};
pub(crate) use framing::{Declared, Describe, Follow, Keys, Lookup, Scan, View};
pub use locator::Locator;
pub(crate) use rules::{Candidate, FileContext, Probe, Rules, SetContext};
pub use rules::{Companion, Field};
pub(crate) use units::Units;
pub use units::{Fact, Facts, UnitKind};
pub(crate) use walk::{Adopted, Settle, Step, Walk};
pub use window::Wanted;
pub(crate) use window::Window;
