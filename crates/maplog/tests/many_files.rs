//! A folder with more files than a process may map. It is a binary of its own because it uses up
//! the process's mappings.

use maplog::Log;

#[test]
fn a_folder_opens_however_many_files_it_holds() {
    const FILES: i64 = 66_000;
    let folder = tempfile::tempdir().unwrap();
    for number in 0..FILES {
        let mut writer = maplog_write::lcm::Writer::new(Vec::new());
        writer.write_event(number, 0, b"C", &vec![7; number.unsigned_abs() as usize % 50]).unwrap();
        std::fs::write(folder.path().join(format!("run.{number:02}")), writer.into_inner())
            .unwrap();
    }
    let log = Log::open(folder.path()).unwrap();
    assert!(log.records().map(|record| record.unwrap().sequence().unwrap()).eq(0..FILES));
    assert_eq!(log.verify().records, FILES.unsigned_abs());
}
