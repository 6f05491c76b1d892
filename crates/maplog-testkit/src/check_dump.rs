//! What must hold of a dump.

use maplog::Log;
use maplog::dump::{Unit, UnitKind};

use crate::check::assert_same;
use crate::{Dice, Seen, damage, seen};

/// Asserts that the units cover every byte once, have the records and the damage of a scan, and are the
/// same when only a range is asked for.
pub fn check_dump(log: &Log, dice: &mut Dice<'_>) {
    let units: Vec<Unit<'_>> = log.dump(..).collect();
    for file in log.files() {
        let own = units.iter().filter(|unit| std::ptr::eq(unit.file(), file));
        let end = own.fold(0, |end, unit| {
            assert_eq!(unit.range().start, end, "{unit:?}");
            unit.range().end
        });
        assert_eq!(end, file.bytes().len() as u64);
    }
    units.iter().for_each(check_unit);

    let losses: Vec<_> = units.iter().flat_map(Unit::damage).cloned().collect();
    // A chunk's own flaws come before its payloads', where a scan gives them after.
    let sorted = |mut losses: Vec<maplog::Damage>| {
        losses.sort_by_key(|it| (it.file().to_owned(), it.range().start, it.range().end));
        losses
    };
    assert_same(&sorted(losses), &sorted(damage(log)), "damage");
    let records: Vec<Seen> = units.iter().flat_map(Unit::records).map(|it| seen(Ok(it))).collect();
    let scanned: Vec<Seen> = log.records().filter(Result::is_ok).map(seen).collect();
    assert_same(&records, &scanned, "records");

    let start = dice.within(0..log.size() as usize + 2) as u64;
    let wanted = start..start + dice.within(1..3000) as u64;
    let touches = |unit: &&Unit<'_>| {
        let range = unit.range();
        wanted.contains(&range.start) || range.contains(&wanted.start)
    };
    let outline = |unit: &Unit<'_>| (unit.range(), unit.kind(), unit.fields().to_string());
    let ranged: Vec<_> = log.dump(wanted.clone()).map(|unit| outline(&unit)).collect();
    assert_same(&ranged, &Vec::from_iter(units.iter().filter(touches).map(outline)), "in a range");
}

fn check_unit(unit: &Unit<'_>) {
    let field = |name| unit.fields().get(name);
    match unit.kind() {
        UnitKind::Damage => assert!(!unit.damage().is_empty(), "{unit:?}"),
        UnitKind::Fragment | UnitKind::Chunk => {
            assert!(field("checksum").is_some(), "{unit:?}");
            assert_eq!(field("checksum"), field("computed_checksum"), "{unit:?}");
        }
        _ => assert!(!unit.range().is_empty() && unit.fields().fields().count() > 0, "{unit:?}"),
    }
}
