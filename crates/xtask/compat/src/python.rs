//! The Python package's names and signatures.

use std::path::Path;
use std::process::Command;

use crate::{Facts, Result, printed_by};

/// Lists `modules`, as `python` imports them when it is run in `folder`.
pub fn list(python: &Path, folder: impl AsRef<Path>, modules: &[&str]) -> Result<Facts> {
    let mut command = Command::new(python);
    command.current_dir(folder).args(["-B", "-c", include_str!("python_names.py")]).args(modules);
    Facts::parse(&printed_by(&mut command)?)
}
