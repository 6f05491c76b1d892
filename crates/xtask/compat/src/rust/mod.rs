//! A crate's public interface, with all that it re-exports from the crates below it.
//!
//! rustdoc does not inline such re-exports in its JSON, so tools that read one crate's see almost
//! nothing. This reads them all, and calls each item by the path that users write.

mod crates;
mod items;
mod names;
mod types;

use self::crates::Crates;
use self::items::Lister;
use self::names::Names;
use crate::{Facts, Result, Workspace};

/// Lists the package `top`. An item with several paths keeps the one that it has in `released`.
pub fn list(top: &str, workspace: &Workspace, released: &Facts) -> Result<Facts> {
    let crates = Crates::load(&workspace.document()?, &workspace.family(top))?;
    let mut facts = Facts::default();
    let names = Names::new(&crates, released, &mut facts)?;
    let mut exposed = Lister::list(&names, &mut facts)?;
    exposed.extend(names.reexported_crates());
    workspace.list_features(top, &mut facts);
    workspace.list_versions(top, &exposed, &mut facts);
    Ok(facts)
}
