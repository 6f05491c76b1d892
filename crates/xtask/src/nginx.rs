//! Debian's nginx, which is unpacked and not installed, as that would start it.

use std::fs;
use std::path::PathBuf;

use crate::shell::{self, Result, command, root};

/// The program. `.ci/run` installs the libraries that it needs.
pub(crate) fn unpacked() -> Result<PathBuf> {
    let folder = root().join("target/nginx");
    let program = folder.join("usr/sbin/nginx");
    if !program.exists() {
        fs::create_dir_all(&folder)?;
        let script = "apt-get download nginx && dpkg -x nginx_*.deb .";
        shell::run(command("sh", "-c").arg(script).current_dir(&folder))?;
    }
    Ok(program)
}
