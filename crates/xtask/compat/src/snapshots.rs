//! The files that hold the released interfaces.

use std::fs;
use std::path::PathBuf;

use crate::{Facts, Result};

/// A folder with a file for each interface.
pub struct Snapshots(pub PathBuf);

impl Snapshots {
    pub fn read(&self, interface: &str) -> Result<Facts> {
        let path = self.path(interface);
        let text = fs::read_to_string(&path).map_err(|it| format!("{}: {it}", path.display()))?;
        Facts::parse(&text)
    }

    /// Fails with every break that `current` has.
    pub fn check(&self, current: &[(&str, Facts)]) -> Result {
        let mut report = String::new();
        for (interface, facts) in current {
            let breaks = facts.breaks(&self.read(interface)?);
            if !breaks.is_empty() {
                let path = self.path(interface);
                report += &format!("This breaks {}:\n  {}\n", path.display(), breaks.join("\n  "));
            }
        }
        if report.is_empty() { Ok(()) } else { Err((report + "See docs/compatibility.md").into()) }
    }

    /// Makes `current` the released interfaces, unless any of them has a break.
    pub fn release(&self, current: &[(&str, Facts)]) -> Result {
        self.check(current)?;
        for (interface, facts) in current {
            fs::write(self.path(interface), facts.to_string())?;
        }
        Ok(())
    }

    fn path(&self, interface: &str) -> PathBuf {
        self.0.join(interface).with_extension("txt")
    }
}
