use std::fs;
use std::path::PathBuf;

use crate::python::{READERS, python};
use crate::shell::{self, Result, cargo, command, root};

/// The broker, and the parts of Erlang that it needs beyond the base.
const BROKER: &str = "rabbitmq-server erlang-asn1 erlang-eldap erlang-inets erlang-mnesia erlang-os-mon \
                      erlang-parsetools erlang-public-key erlang-runtime-tools erlang-ssl \
                      erlang-syntax-tools erlang-tools erlang-xmerl";

/// Has the formats' own software use what maplog writes. It needs `ldb`, `apt-get`, and `escript`
/// with Erlang's `crypto`. `MAPLOG` may name a command that is already built.
pub(crate) fn run() -> Result {
    // The broker is unpacked and not installed, which would start it.
    let folder = root().join("target/broker");
    let erlang = folder.join("usr/lib/erlang/lib");
    if !erlang.exists() {
        fs::create_dir_all(&folder)?;
        let script =
            format!("apt-get download {BROKER} && for deb in *.deb; do dpkg -x $deb .; done");
        shell::run(command("sh", "-c").arg(script).current_dir(&folder))?;
    }
    let version = fs::read_dir(folder.join("usr/lib/rabbitmq/lib"))?
        .next()
        .ok_or("the broker's package is empty")??;
    let nginx = crate::nginx::unpacked()?;
    let maplog = std::env::var_os("MAPLOG").map_or_else(build_for_release, |it| Ok(it.into()))?;
    let mut tests =
        python(READERS, "-m unittest discover --verbose crates/maplog-cli/tests/interop")?;
    shell::run(
        tests
            .env("MAPLOG", maplog)
            .env("NGINX_BINARY", nginx)
            .env("ERL_LIBS", std::env::join_paths([version.path().join("plugins"), erlang])?),
    )
}

fn build_for_release() -> Result<PathBuf> {
    shell::run(&mut cargo("build --locked --release"))?;
    Ok(root().join("target/release/maplog"))
}
