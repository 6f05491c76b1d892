//! Standard error: damage, notes, errors and the progress bar.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use anstyle::Style;
use indicatif::{ProgressBar, ProgressStyle};
use maplog::table::Note;
use maplog::{Damage, DamageKind, Log, Progress, Stage};

use crate::failure::Failure;
use crate::output::escape::Escaped;
use crate::output::style;
use crate::output::units::count_of;

/// Work that ends sooner than this shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(300);

pub(crate) struct Console {
    bar: Arc<Mutex<Bar>>,
    notices_shown: AtomicUsize,
}

struct Bar {
    started: Instant,
    shown: Option<(Stage, ProgressBar)>,
    allowed: bool,
}

impl Bar {
    fn update(&mut self, progress: Progress) {
        if !self.allowed || self.started.elapsed() < PATIENCE {
            return;
        }
        if self.shown.as_ref().is_none_or(|(stage, _)| *stage != progress.stage) {
            self.clear();
            self.shown = Some((progress.stage, new_bar(progress)));
        }
        if let Some((_, bar)) = &self.shown {
            bar.set_position(progress.done);
        }
    }

    fn clear(&mut self) {
        if let Some((_, bar)) = self.shown.take() {
            bar.finish_and_clear();
        }
    }
}

fn new_bar(progress: Progress) -> ProgressBar {
    let template = match progress.total {
        Some(_) => "{msg} {wide_bar} {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left",
        None => "{msg} {bytes}, {bytes_per_sec}",
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(progress.total.unwrap_or(u64::MAX))
        .with_style(style)
        .with_message(if progress.stage == Stage::Spooling { "unpacking" } else { "reading" })
        .with_position(progress.done)
}

impl Console {
    pub(crate) fn new() -> Self {
        let bar = Bar { started: Instant::now(), shown: None, allowed: io::stderr().is_terminal() };
        Self { bar: Arc::new(Mutex::new(bar)), notices_shown: AtomicUsize::new(0) }
    }

    /// What draws the progress bar, unless none can be shown.
    pub(crate) fn progress_listener(&self) -> Option<impl Fn(Progress) + Send + Sync + use<>> {
        let bar = Arc::clone(&self.bar);
        let update = move |it| bar.lock().unwrap_or_else(PoisonError::into_inner).update(it);
        self.with_bar(|bar| bar.allowed).then_some(update)
    }

    pub(crate) fn clear_progress(&self) {
        self.with_bar(Bar::clear);
    }

    /// For output that shares the terminal with the bar, and shows progress by itself.
    pub(crate) fn forbid_progress(&self) {
        self.with_bar(|bar| {
            bar.allowed = false;
            bar.clear();
        });
    }

    pub(crate) fn note(&self, message: impl Display) {
        self.say(style::NOTE, "note", message);
    }

    /// Shows a note on a table, with the flag that would help.
    pub(crate) fn table_note(&self, note: &Note) {
        let remedy = match note {
            Note::Undecoded(undecoded) if undecoded.lacks_types() => {
                "; --types names the .lcm files"
            }
            Note::Escaped => ". --tidy keeps text exact, as Parquet and Arrow do",
            _ => "",
        };
        self.note(format_args!("{note}{remedy}"));
    }

    /// Shows those of the log's notices that have not been shown.
    pub(crate) fn notices(&self, log: &Log) {
        let notices = log.notices();
        let shown = self.notices_shown.swap(notices.len(), Ordering::Relaxed);
        notices.iter().skip(shown).for_each(|notice| self.note(notice));
    }

    pub(crate) fn damage(&self, damage: &Damage) {
        let remedy = match damage.kind() {
            DamageKind::OverLimit if damage.reason().contains("joined") => {
                "; raise it with --max-joined"
            }
            DamageKind::OverLimit if damage.reason().contains("inflate") => {
                "; raise it with --max-inflated"
            }
            _ => "",
        };
        self.say(style::DAMAGE, "damage", format_args!("{damage}{remedy}"));
    }

    pub(crate) fn warning(&self, warning: &Damage) {
        self.say(style::NOTE, "warning", warning);
    }

    /// Owns up to losses that were counted but not listed.
    pub(crate) fn unlisted_damage(&self, count: u64) {
        if count > 0 {
            let losses = count_of(count, "more loss", "more losses");
            self.say(style::DAMAGE, "damage", format_args!("{losses}; --max-damage lists more"));
        }
    }

    pub(crate) fn error(&self, failure: &Failure) {
        self.say(style::ERROR, "error", failure);
        if let Some(remedy) = failure.remedy() {
            self.say(style::NOTE, "help", remedy);
        }
    }

    fn say(&self, style: Style, label: &str, message: impl Display) {
        let line =
            format!("{style}{label}:{style:#} {}\n", Escaped(message.to_string().as_bytes()));
        // With standard error gone there is no one left to tell.
        let write = || _ = anstream::stderr().write_all(line.as_bytes());
        self.with_bar(|bar| match &bar.shown {
            Some((_, bar)) => bar.suspend(write),
            None => write(),
        });
    }

    fn with_bar<T>(&self, work: impl FnOnce(&mut Bar) -> T) -> T {
        work(&mut self.bar.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
