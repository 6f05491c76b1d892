//! Seeded logs whose contents are known, ways to damage them, and what must hold when they are read.

mod check;
mod check_dump;
mod check_flow;
mod check_index;
mod check_tables;
mod check_tidy;
mod dice;
pub mod fuzz;
pub mod fuzz_decoders;
pub mod fuzz_readers;
pub mod fuzz_runs;
pub mod fuzz_type_files;
pub mod fuzz_where;
mod generate;
mod harm;
mod hostile;
mod seen;
mod wrap;

pub use check::{check_order, check_parallel, check_recovery};
pub use check_dump::check_dump;
pub use check_flow::check_flow;
pub use check_index::{check_lookups, check_query};
pub use check_tables::{batches, check_decoded_table, check_raw_table};
pub use check_tidy::{check_tidy_table, check_tidy_values};
pub use dice::Dice;
pub use generate::{Payloads, Specimen, Written};
pub use harm::Harm;
pub use hostile::{HOSTILE, Hostile};
pub use seen::{Content, Seen, contents, damage, seen};
pub use wrap::{block_log_of, lcm_log_of, pocolog_of, run_of, segment_of};

/// Runs `test` once for each of `cases` seeds, and names the seed that fails.
///
/// `MAPLOG_SEED` runs that one seed, and `MAPLOG_CASES` sets how many are run.
pub fn for_seeds(cases: u64, test: impl Fn(&mut Dice<'_>)) {
    struct Blame(u64);
    impl Drop for Blame {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("to run this case again, set MAPLOG_SEED={}", self.0);
            }
        }
    }
    let number = |name| std::env::var(name).ok().map(|it| it.parse::<u64>().expect("a number"));
    let all = 0..=number("MAPLOG_CASES").unwrap_or(cases) - 1;
    for seed in number("MAPLOG_SEED").map_or(all, |seed| seed..=seed) {
        let _blame = Blame(seed);
        test(&mut Dice::seeded(seed));
    }
}
