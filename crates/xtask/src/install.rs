//! Installing maplog as users do, from outside the checkout.
//!
//! The builds are unoptimised and share one target folder, as they would otherwise take an hour.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::python::maturin;
use crate::shell::{self, Result, cargo, command, root};

/// The crates that are published, each after those that it needs.
const CRATES: [&str; 7] = [
    "maplog-core",
    "maplog-index",
    "maplog-decode",
    "maplog-write",
    "maplog-arrow",
    "maplog",
    "maplog-cli",
];
const VERSION: &str = env!("CARGO_PKG_VERSION");
const PROGRAM: &str = r#"fn main() {
    println!("{} records", maplog::Log::open("sample").unwrap().verify().records);
}"#;
const SCRIPT: &str = "import maplog; print(len(maplog.open('sample')), 'records')";

/// A folder outside the checkout, with a sample in it.
struct Outside {
    folder: PathBuf,
    url: String,
}

pub(crate) fn run() -> Result {
    let folder = tempfile::tempdir()?;
    let outside =
        Outside { folder: folder.path().to_owned(), url: format!("file://{}", root().display()) };
    fs::copy(root().join("examples/data/drive.lcmlog"), outside.folder.join("sample"))?;
    outside.cargo_install(&["--git", &outside.url, "--locked", "maplog-cli"])?;
    outside.new_crate("by-git", &format!("maplog = {{ git = {:?} }}", outside.url))?;
    outside.packages()?;
    let wheel = maturin("build --locked --profile dev", &outside.folder.join("wheel"))?;
    let sdist = maturin("sdist", &outside.folder.join("sdist"))?;
    let by_git = format!("git+{}#subdirectory=crates/maplog-py", outside.url);
    [wheel.as_path(), &sdist, Path::new(&by_git)]
        .into_iter()
        .try_for_each(|it| outside.pip_install(it))?;
    println!("maplog installs in every way");
    Ok(())
}

impl Outside {
    fn place(&self, mut command: Command) -> Command {
        command.current_dir(&self.folder).env("CARGO_TARGET_DIR", root().join("target/outside"));
        command.env("CARGO_PROFILE_DEV_DEBUG", "false").env("CARGO_INCREMENTAL", "0");
        command.env("MATURIN_PEP517_ARGS", "--profile dev");
        command
    }

    fn check_command(&self, programs: &Path) -> Result {
        shell::expect(
            &mut self.place(command(programs.join("maplog"), "verify sample")),
            "ok: 1,500 records",
        )
    }

    fn cargo_install(&self, source: &[&str]) -> Result {
        shell::run(
            self.place(cargo("install --quiet --debug --force --root installed")).args(source),
        )?;
        self.check_command(&self.folder.join("installed/bin"))
    }

    fn new_crate(&self, name: &str, dependencies: &str) -> Result {
        let manifest = format!(
            "[package]\nname = {name:?}\nedition = \"2024\"\n[dependencies]\n{dependencies}\n"
        );
        fs::create_dir_all(self.folder.join(name).join("src"))?;
        fs::write(self.folder.join(name).join("Cargo.toml"), manifest)?;
        fs::write(self.folder.join(name).join("src/main.rs"), PROGRAM)?;
        shell::expect(
            &mut self.place(cargo(&format!("run --quiet --manifest-path {name}/Cargo.toml"))),
            "1500 records",
        )
    }

    /// Uses the packed crates in place of a registry's.
    fn packages(&self) -> Result {
        let mut package = self.place(cargo("package --quiet --locked --no-verify --allow-dirty"));
        shell::run(package.current_dir(root()).args(CRATES.map(|it| format!("--package={it}"))))?;
        let mut patches = "[patch.crates-io]\n".to_owned();
        for name in CRATES {
            let packed = root().join(format!("target/outside/package/{name}-{VERSION}.crate"));
            // Fresh times keep cargo from taking an earlier build for this one.
            shell::run(self.place(command("tar", "-xmzf")).arg(packed))?;
            if name != "maplog-cli" {
                patches += &format!("{name} = {{ path = \"{name}-{VERSION}\" }}\n");
            }
        }
        fs::create_dir(self.folder.join(".cargo"))?;
        fs::write(self.folder.join(".cargo/config.toml"), patches)?;
        self.cargo_install(&["--path", &format!("maplog-cli-{VERSION}")])?;
        self.new_crate(
            "by-package",
            &format!("maplog = {{ version = {VERSION:?}, features = [\"decode\"] }}"),
        )?;
        Ok(fs::remove_dir_all(self.folder.join(".cargo"))?)
    }

    fn pip_install(&self, source: &Path) -> Result {
        shell::run(&mut self.place(command("python3", "-m venv --clear environment")))?;
        let programs = self.folder.join("environment/bin");
        shell::run(
            self.place(command(programs.join("pip"), "install --quiet --no-cache-dir")).arg(source),
        )?;
        shell::expect(
            self.place(command(programs.join("python"), "-c")).arg(SCRIPT),
            "1500 records",
        )?;
        self.check_command(&programs)
    }
}
