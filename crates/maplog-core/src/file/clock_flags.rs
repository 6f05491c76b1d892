use std::sync::atomic::{AtomicBool, Ordering};

/// What readers have noticed of a file's times. Any thread may set it, from the innermost loop.
#[derive(Debug, Default)]
pub struct ClockFlags {
    /// A record's time does not fit in 64 bits of nanoseconds.
    pub overflows: Flag,
    /// The clock was set between two records.
    pub jumps: Flag,
}

/// A fact that stays once it is known.
#[derive(Debug, Default)]
pub struct Flag(AtomicBool);

impl Flag {
    /// Sets it. Looking first keeps threads from taking the cache line from each other.
    #[inline(always)]
    pub fn raise(&self) {
        if !self.is_raised() {
            self.0.store(true, Ordering::Relaxed);
        }
    }

    /// Whether it was set.
    #[inline(always)]
    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
