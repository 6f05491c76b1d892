//! An interface as lines of the form `subject: fact`.

use std::collections::BTreeSet;
use std::fmt::{self, Display};

use crate::Result;

/// How a fact starts that is a demand on the user. It may go, but not come; with all others it is the
/// other way round.
const DEMAND: &str = "requires ";

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Facts(BTreeSet<(String, String)>);

impl Facts {
    pub fn parse(text: &str) -> Result<Self> {
        let mut facts = Self::default();
        for line in text.lines() {
            let (subject, fact) = line.split_once(": ").ok_or(format!("{line:?} is no fact"))?;
            facts.add(subject, fact);
        }
        Ok(facts)
    }

    pub fn add(&mut self, subject: impl Display, fact: impl Display) {
        self.0.insert((subject.to_string(), fact.to_string()));
    }

    pub fn require(&mut self, subject: impl Display, demand: impl Display) {
        self.add(subject, format_args!("{DEMAND}{demand}"));
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn about<'a>(&'a self, subject: &'a str) -> impl Iterator<Item = &'a str> {
        let from_subject = self.0.range((subject.to_owned(), String::new())..);
        from_subject.take_while(move |(it, _)| it == subject).map(|(_, fact)| fact.as_str())
    }

    /// What would break a program that was written against `released`.
    pub fn breaks(&self, released: &Self) -> Vec<String> {
        let gone = released.0.difference(&self.0).filter(|(_, fact)| !fact.starts_with(DEMAND));
        let demands = self.0.difference(&released.0).filter(|(subject, fact)| {
            fact.starts_with(DEMAND) && released.about(subject).next().is_some()
        });
        let gone = gone.map(|(subject, fact)| format!("no longer  {subject}: {fact}"));
        gone.chain(demands.map(|(subject, fact)| format!("newly      {subject}: {fact}"))).collect()
    }
}

impl Display for Facts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(subject, fact)| writeln!(f, "{subject}: {fact}"))
    }
}
