//! Lookups leave the system's reading ahead as scans need it.

use std::fs;

use maplog::Log;

use super::{Scene, large_log};

#[test]
fn an_index_does_not_turn_off_reading_ahead() {
    let scene = Scene::new(Log::options());
    let path = scene.path("log");
    fs::write(&path, large_log()).unwrap();
    scene.store(&path);
    let log = scene.options.open(&path).unwrap();
    assert_eq!(log.index().unwrap().get(3000).unwrap().len(), 1000);
    assert_eq!(log.query().sequence(10..20).records().count(), 10);

    let maps = fs::read_to_string("/proc/self/smaps").unwrap();
    let after_name = maps.split(path.to_str().unwrap()).skip(1);
    let flags: Vec<_> =
        after_name.filter_map(|rest| rest.lines().find(|it| it.starts_with("VmFlags"))).collect();
    let random_reads = " rr";
    assert!(matches!(flags[..], [one_map] if !one_map.contains(random_reads)), "{flags:?}");
}
