use std::fs;

use crate::python::{READERS, python};
use crate::shell::{self, Result, cargo, command, root};

/// Has the formats' own software use what maplog writes. It needs `ldb`, `apt-get`, and `escript`
/// with Erlang's `crypto`.
pub(crate) fn run() -> Result {
    // The broker is unpacked and not installed, which would start it.
    let folder = root().join("target/broker");
    if !folder.join("usr").exists() {
        fs::create_dir_all(&folder)?;
        let script = "apt-get download rabbitmq-server && dpkg -x rabbitmq-server_*.deb .";
        shell::run(command("sh", "-c").arg(script).current_dir(&folder))?;
    }
    let version = fs::read_dir(folder.join("usr/lib/rabbitmq/lib"))?
        .next()
        .ok_or("the broker's package is empty")??;
    shell::run(&mut cargo("build --locked --release"))?;
    let mut tests =
        python(READERS, "-m unittest discover --verbose crates/maplog-cli/tests/interop")?;
    shell::run(
        tests
            .env("MAPLOG", root().join("target/release/maplog"))
            .env("ERL_LIBS", version.path().join("plugins")),
    )
}
