use std::fs;
use std::path::PathBuf;

use crate::debian;
use crate::python::{READERS, python};
use crate::shell::{self, Result, cargo, root};

/// The broker, and the parts of Erlang that it needs beyond the base.
const BROKER: &str = "rabbitmq-server erlang-asn1 erlang-eldap erlang-inets erlang-mnesia erlang-os-mon \
                      erlang-parsetools erlang-public-key erlang-runtime-tools erlang-ssl \
                      erlang-syntax-tools erlang-tools erlang-xmerl";

/// Has the formats' own software use what maplog writes. It needs `ldb`, `apt-get`, and `escript`
/// with Erlang's `crypto`. `MAPLOG` may name a command that is already built.
pub(crate) fn run() -> Result {
    let usr = debian::unpacked("target/broker", BROKER)?;
    let erlang = usr.join("lib/erlang/lib");
    let version = fs::read_dir(usr.join("lib/rabbitmq/lib"))?
        .next()
        .ok_or("the broker's package is empty")??;
    let nginx = debian::nginx()?;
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
