use maplog_core::Damage;

/// Counts a loss once. The records of a sub-batch that will not inflate all report the same one.
#[derive(Debug, Default)]
pub struct LastLoss(Option<Damage>);

impl LastLoss {
    /// Whether `loss` differs from the one before, whose place it takes.
    #[cold]
    pub fn is_new(&mut self, loss: &Damage) -> bool {
        let is_new = self.0.as_ref() != Some(loss);
        if is_new {
            self.0 = Some(loss.clone());
        }
        is_new
    }
}
