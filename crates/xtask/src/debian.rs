//! Debian's packages, unpacked and not installed. Installing would start a server, or replace the
//! system's Rust. `.ci/run` installs the libraries that they need.

use std::fs;
use std::path::PathBuf;

use crate::shell::{self, Result, command, root};

/// The `usr` folder of `packages`, below `folder`. The shell expands their names.
pub(crate) fn unpacked(folder: &str, packages: &str) -> Result<PathBuf> {
    let folder = root().join(folder);
    if !folder.join("usr").exists() {
        fs::create_dir_all(&folder)?;
        let script = format!(
            "set -e
            apt-get download {packages}
            for package in *.deb; do dpkg -x $package unpacking; done
            rm *.deb; mv unpacking/usr usr"
        );
        shell::run(command("sh", "-c").arg(script).current_dir(&folder))?;
    }
    Ok(folder.join("usr"))
}

pub(crate) fn nginx() -> Result<PathBuf> {
    Ok(unpacked("target/nginx", "nginx")?.join("sbin/nginx"))
}
