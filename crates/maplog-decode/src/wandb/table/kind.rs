//! The five tables of a run.

/// Which of a run's tables is meant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RunTableKind {
    /// A row for each step.
    History,
    /// A row for each run, with its settings.
    Config,
    /// A row for each run, with its results.
    Summary,
    /// A row for each sample of the machine's load.
    System,
    /// A row for each line that was printed.
    Console,
}

impl RunTableKind {
    /// All of them.
    pub const ALL: [Self; 5] =
        [Self::History, Self::Config, Self::Summary, Self::System, Self::Console];

    /// What users call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::History => "history",
            Self::Config => "config",
            Self::Summary => "summary",
            Self::System => "system",
            Self::Console => "console",
        }
    }

    /// Whether a row is put together from several records.
    pub fn combines_records(self) -> bool {
        !matches!(self, Self::History | Self::System)
    }

    /// Whether its rows have times, and are not whole runs.
    pub fn has_times(self) -> bool {
        !matches!(self, Self::Config | Self::Summary)
    }
}
