//! The fuzz targets' checks, on their starting inputs and on every input that once failed.

use std::fs;
use std::path::Path;

use maplog_testkit::fuzz::{starting_inputs, targets};

#[test]
fn starting_inputs_and_findings_pass() {
    for (name, target) in targets() {
        starting_inputs(name, tempfile::tempdir().unwrap().path())
            .iter()
            .for_each(|input| target(input));
        let findings = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/findings").join(name);
        for finding in fs::read_dir(findings).into_iter().flatten() {
            target(&fs::read(finding.unwrap().path()).unwrap());
        }
    }
}
