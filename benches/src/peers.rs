//! Building the upstream readers. Their sources come from the package registries.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use maplog::Format;

use crate::Result;

const SOURCES: &str = "benches/peers";
const PACKAGES: &str = "the peers need Debian's g++, liblcm-dev and erlang-base";

/// A program that prints the records, bytes and digest of the log that it is given.
pub(crate) struct Peer {
    program: PathBuf,
    erlang_libraries: Option<PathBuf>,
}

impl Peer {
    /// Builds the peer of `format` in `folder`, unless it is there.
    pub(crate) fn of(format: Format, folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder)?;
        if format == Format::Osiris {
            let program = Path::new(SOURCES).join("osiris.escript");
            return Ok(Self { program, erlang_libraries: Some(broker_plugins(folder)?) });
        }
        let program = folder.join(format.name());
        if !program.exists() {
            let mut compiler = match format {
                Format::LevelDb => leveldb_compiler(folder)?,
                _ => compiler("gcc", &[Path::new(SOURCES).join(format!("{format}.c"))]),
            };
            run(compiler.args((format == Format::Lcm).then_some("-llcm")).arg("-o").arg(&program))?;
        }
        Ok(Self { program, erlang_libraries: None })
    }

    pub(crate) fn command(&self, log: &Path) -> Command {
        let mut command = match &self.erlang_libraries {
            Some(libraries) => {
                let mut command = Command::new("escript");
                command.env("ERL_LIBS", libraries).arg(&self.program);
                command
            }
            None => Command::new(&self.program),
        };
        command.arg(log);
        command
    }
}

fn compiler(name: &str, sources: &[PathBuf]) -> Command {
    let mut command = Command::new(name);
    command.args(["-O3", "-DNDEBUG", "-march=native", "-flto", "-w"]).args(sources);
    command
}

fn run(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.output().map_err(|error| format!("{command:?}: {error}; {PACKAGES}"))?;
    if !output.status.success() {
        return Err(format!(
            "{command:?}: {}; {PACKAGES}",
            String::from_utf8_lossy(&output.stderr)
        )
        .into());
    }
    Ok(output.stdout)
}

/// LevelDB's reader, with RocksDB's hardware CRC in place of the library that it would link to.
fn leveldb_compiler(folder: &Path) -> Result<Command> {
    let manifest = format!("--manifest-path={SOURCES}/sources/Cargo.toml");
    let metadata = run(Command::new("cargo").args(["metadata", "--format-version=1", &manifest]))?;
    let metadata: serde_json::Value = serde_json::from_slice(&metadata)?;
    let root = |name: &str| {
        let package = metadata["packages"].as_array()?.iter().find(|it| it["name"] == name)?;
        Some(Path::new(package["manifest_path"].as_str()?).parent()?.to_owned())
    };
    let leveldb = root("leveldb-sys").ok_or("no leveldb-sys")?.join("deps/leveldb-1.22");
    let rocksdb = root("librocksdb-sys").ok_or("no librocksdb-sys")?.join("rocksdb");

    let crc = folder.join("crc32c.o");
    let mut command = compiler("g++", &[rocksdb.join("util/crc32c.cc")]);
    command.args(["-c", "-std=c++20", "-DROCKSDB_PLATFORM_POSIX", "-DOS_LINUX"]);
    run(command
        .arg("-I")
        .arg(&rocksdb)
        .arg("-I")
        .arg(rocksdb.join("include"))
        .arg("-o")
        .arg(&crc))?;

    let parts = [
        "db/log_reader",
        "util/coding",
        "util/crc32c",
        "util/env",
        "util/env_posix",
        "util/logging",
        "util/status",
    ];
    let mut command = compiler("g++", &parts.map(|part| leveldb.join(format!("{part}.cc"))));
    command.arg(Path::new(SOURCES).join("leveldb.cc")).arg(crc);
    command.args([
        "-std=c++17",
        "-pthread",
        "-DLEVELDB_PLATFORM_POSIX",
        "-DLEVELDB_IS_BIG_ENDIAN=0",
        "-DHAVE_CRC32C=1",
        "-I",
        SOURCES,
    ]);
    command.arg("-I").arg(&leveldb).arg("-I").arg(leveldb.join("include"));
    Ok(command)
}

/// Unpacks Debian's broker instead of installing it, which would start it.
fn broker_plugins(folder: &Path) -> Result<PathBuf> {
    let versions = folder.join("rabbitmq/usr/lib/rabbitmq/lib");
    if !versions.exists() {
        let script = "apt-get download rabbitmq-server && dpkg -x rabbitmq-server_*.deb rabbitmq";
        run(Command::new("sh").args(["-c", script]).current_dir(folder))?;
    }
    Ok(fs::read_dir(versions)?
        .next()
        .ok_or("the broker's package is empty")??
        .path()
        .join("plugins"))
}
