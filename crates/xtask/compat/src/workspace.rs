//! The workspace's crates, and what their manifests promise.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::{Facts, Result, printed_by};

/// A workspace, as `cargo metadata` describes it.
pub struct Workspace {
    root: PathBuf,
    target: PathBuf,
    packages: Vec<Value>,
}

impl Workspace {
    pub fn at(root: &Path) -> Result<Self> {
        let printed = printed_by(&mut cargo(root, "metadata --no-deps --format-version 1"))?;
        let metadata: Value = serde_json::from_str(&printed)?;
        let (target, packages) = (&metadata["target_directory"], &metadata["packages"]);
        Ok(Self {
            root: root.into(),
            target: text(target).into(),
            packages: items(packages).into(),
        })
    }

    /// Has rustdoc describe each crate as JSON, and returns the folder of those files.
    pub(crate) fn document(&self) -> Result<PathBuf> {
        // With the arguments of `cargo xtask lint`, no dependency is checked again.
        let mut cargo = cargo(&self.root, "doc --quiet --workspace --all-features --no-deps");
        cargo.env("RUSTDOC", concat!(env!("CARGO_MANIFEST_DIR"), "/rustdoc-unstable"));
        // rustdoc counts a type as private if it has no public path, even if a signature leads to it.
        let flags = "-Z unstable-options --output-format json --document-private-items";
        printed_by(cargo.env("RUSTDOCFLAGS", format!("{flags} --cap-lints allow")))?;
        Ok(self.target.join("doc"))
    }

    /// The lower crates' own interfaces are free to change, so no other version of one may be used.
    pub fn check_pins(&self) -> Result {
        for package in self.packages.iter().filter(|it| it["publish"] != Value::Array(Vec::new())) {
            for dependency in dependencies(package) {
                let Some(sibling) = self.named(text(&dependency["name"])) else { continue };
                let pin = format!("={}", text(&sibling["version"]));
                if dependency["req"] != pin {
                    let (user, used) = (text(&package["name"]), text(&sibling["name"]));
                    return Err(format!("{user} must ask for the version {pin} of {used}").into());
                }
            }
        }
        Ok(())
    }

    /// The crate `top`, and then the workspace's crates below it, as Rust spells their names.
    pub(crate) fn family(&self, top: &str) -> Vec<String> {
        self.down_from(top).into_iter().map(crate_name).collect()
    }

    pub(crate) fn list_features(&self, top: &str, facts: &mut Facts) {
        let Some(features) = self.named(top).and_then(|it| it["features"].as_object()) else {
            return;
        };
        for (name, parts) in features {
            facts.add(format!("feature {name}"), "exists");
            for part in items(parts).iter().map(text).filter(|&it| features.contains_key(it)) {
                facts.add(format!("feature {name}"), format!("turns on {part}"));
            }
        }
    }

    /// The types of a crate in `exposed` are other types in its next incompatible version.
    pub(crate) fn list_versions(&self, top: &str, exposed: &BTreeSet<String>, facts: &mut Facts) {
        for dependency in self.down_from(top).into_iter().flat_map(dependencies) {
            let name = crate_name(dependency);
            if exposed.contains(&name) {
                let version = text(&dependency["req"]).trim_start_matches(['^', '~', '=']);
                let numbers = Vec::from_iter(version.split('.'));
                let kept = numbers.iter().position(|&it| it != "0").unwrap_or(numbers.len() - 1);
                facts.add(format!("crate {name}"), format!("is {}", numbers[..=kept].join(".")));
            }
        }
    }

    fn down_from(&self, top: &str) -> Vec<&Value> {
        let (mut found, mut next) = (Vec::from_iter(self.named(top)), 0);
        while let Some(&package) = found.get(next) {
            for sibling in dependencies(package).filter_map(|it| self.named(text(&it["name"]))) {
                if !found.contains(&sibling) {
                    found.push(sibling);
                }
            }
            next += 1;
        }
        found
    }

    fn named(&self, name: &str) -> Option<&Value> {
        self.packages.iter().find(|it| it["name"] == name)
    }
}

fn cargo(root: &Path, args: &str) -> Command {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.current_dir(root).args(args.split(' '));
    cargo
}

fn dependencies(package: &Value) -> impl Iterator<Item = &Value> {
    items(&package["dependencies"]).iter().filter(|it| it["kind"] != "dev")
}

fn crate_name(package: &Value) -> String {
    text(&package["name"]).replace('-', "_")
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}
