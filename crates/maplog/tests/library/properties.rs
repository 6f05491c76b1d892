//! Seeded properties: write a log, damage it, read it.

use maplog::{Format, Log, OpenOptions};
use maplog_testkit::{
    Dice, Harm, Payloads, Seen, Specimen, check_order, check_parallel, check_recovery, contents,
    damage, for_seeds, seen,
};

pub(crate) fn options(dice: &mut Dice<'_>) -> OpenOptions {
    let largest = dice.pick(&[200, 5000, 100_000]);
    Log::options().split_size(dice.within(largest / 4..largest))
}

pub(crate) fn open(specimen: &Specimen, options: &OpenOptions) -> Log {
    // The map outlives the folder.
    options.open(specimen.save(tempfile::tempdir().unwrap().path())).unwrap()
}

pub(crate) fn for_each_format(cases: u64, test: impl Fn(Format, &mut Dice<'_>)) {
    for_seeds(cases, |dice| Format::ALL.iter().for_each(|&format| test(format, dice)));
}

#[test]
fn clean_logs_are_detected_and_read_back_whole() {
    for_each_format(100, |format, dice| {
        let specimen = Specimen::generate(format, Payloads::Deceptive, dice);
        let log = open(&specimen, &options(dice));
        assert_eq!(log.format(), Some(format));
        assert_eq!(damage(&log), []);
        assert_eq!(contents(&log), specimen.contents());
        check_parallel(&log, dice);
    });
}

#[test]
fn parallel_equals_sequential_whatever_the_damage() {
    for_each_format(200, |format, dice| {
        let mut specimen = Specimen::generate(format, Payloads::Deceptive, dice);
        specimen.harm(6, dice);
        let log = open(&specimen, &options(dice).format(format));
        check_order(&log);
        check_parallel(&log, dice);
    });
}

#[test]
fn records_outside_the_damage_survive() {
    for_each_format(300, |format, dice| {
        let original = Specimen::generate(format, Payloads::Opaque, dice);
        let mut harmed = original.clone();
        Harm::in_place(dice, original.bytes.len(), &original.landmarks())
            .apply(&mut harmed.bytes, dice);
        check_recovery(&original, &open(&harmed, &Log::options().format(format)));
    });
}

#[test]
fn a_cut_inside_a_record_is_one_torn_tail() {
    for_each_format(100, |format, dice| {
        let mut specimen = Specimen::with_records(format, Payloads::Opaque, 30, dice);
        let victim = dice.pick(&specimen.records).extent;
        // Past any trailer of the block before, and short of any trailer of the chunk.
        let Some(room) = victim.len().checked_sub(100).filter(|&room| room > 0) else { return };
        let cut = victim.start + 40 + dice.within(0..room);
        specimen.bytes.truncate(cut);
        specimen.records.retain(|record| record.extent.end <= cut);
        let log = open(&specimen, &Log::options());
        assert_eq!(contents(&log), specimen.contents());
        assert_eq!(
            crate::support::kinds(&log),
            [maplog::DamageKind::TornTail],
            "{:?}",
            damage(&log)
        );
    });
}

#[test]
fn a_strict_scan_ends_with_the_first_damage() {
    for_each_format(60, |format, dice| {
        let mut specimen = Specimen::generate(format, Payloads::Opaque, dice);
        specimen.harm(3, dice);
        let path = specimen.save(&tempfile::tempdir().unwrap().keep());
        let options = options(dice).format(format);
        let (lenient, strict) =
            (options.open(&path).unwrap(), options.strict(true).open(&path).unwrap());
        std::fs::remove_dir_all(path.parent().unwrap()).unwrap();

        let mut expected = Vec::new();
        for item in lenient.records().map(seen) {
            if let Seen::Damage(damage) | Seen::Unreadable { damage, .. } = item {
                expected.push(Seen::Damage(damage));
                break;
            }
            expected.push(item);
        }
        assert_eq!(strict.records().map(seen).collect::<Vec<_>>(), expected);
        check_parallel(&strict, dice);
    });
}
