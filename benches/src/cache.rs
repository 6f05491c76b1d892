//! What the page cache holds of a log. Dropping it needs Linux and GNU `dd`.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::process::Command;

use crate::Result;
use crate::measure::process;

pub(crate) fn evict(path: &Path) -> Result {
    File::open(path)?.sync_all()?;
    let mut dd = Command::new("dd");
    dd.arg(format!("if={}", path.display())).args(["iflag=nocache", "count=0", "status=none"]);
    process(dd)().map(drop)
}

/// Leaves the file cached as `cat` would. The size of the cache's pages depends on how the file
/// came there, and changes the time of mapping it by several times.
pub(crate) fn reload(path: &Path) -> Result {
    if cfg!(target_os = "linux") {
        evict(path)?;
    }
    let (mut file, mut buffer) = (File::open(path)?, vec![0; 128 << 10]);
    while file.read(&mut buffer)? > 0 {}
    Ok(())
}
