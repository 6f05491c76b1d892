//! Each kind of break is caught, and each harmless change is let through.

mod command;
mod index;
mod python;
mod rust;
mod snapshots;

use compat::Facts;

/// A text to replace, and what to put there.
type Edit = (&'static str, &'static str);

fn edited(text: &str, (old, new): Edit) -> String {
    assert!(text.contains(old), "there is no {old:?}");
    text.replace(old, new)
}

/// Checks that each edit gives a break that contains the text beside it.
fn assert_caught(released: &Facts, list: impl Fn(Edit) -> Facts, cases: &[(Edit, &str)]) {
    for &(edit, wanted) in cases {
        let breaks = list(edit).breaks(released);
        assert!(breaks.iter().any(|it| it.contains(wanted)), "{edit:?} gave {breaks:#?}");
    }
}

fn assert_harmless(released: &Facts, list: impl Fn(Edit) -> Facts, edits: &[Edit]) {
    for &edit in edits {
        assert_eq!(list(edit).breaks(released), [""; 0], "{edit:?}");
    }
}
