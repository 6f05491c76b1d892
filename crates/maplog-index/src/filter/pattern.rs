use std::fmt;

use globset::GlobBuilder;
use maplog_core::format::QueueName;
use regex::bytes::Regex;

/// Which stream names a query wants. A string or bytes convert to an exact name, in which `*` is
/// only a star; [`glob`](Self::glob) makes a pattern of it.
#[derive(Debug, Clone)]
pub struct StreamPattern {
    text: Vec<u8>,
    /// Whether the text itself is a wanted name.
    literal: bool,
    regex: Option<Regex>,
}

/// A glob or a regular expression that is not well formed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct PatternError(String);

impl StreamPattern {
    /// Exactly this name.
    pub fn name(name: impl AsRef<[u8]>) -> Self {
        Self { text: name.as_ref().to_vec(), literal: true, regex: None }
    }

    /// Whole names that match `*`, `?`, `[a-z]` and `{a,b}`, where `*` also matches `/`; and the
    /// name that is spelled like the glob itself.
    ///
    /// This is how the command and Python read a stream's name. A plain string given to
    /// [`Query::stream`](crate::Query::stream) is literal instead.
    ///
    /// # Errors
    ///
    /// If the glob is not well formed.
    pub fn glob(glob: &str) -> Result<Self, PatternError> {
        if !glob.contains(['*', '?', '[', '{', '\\']) {
            return Ok(Self::name(glob));
        }
        let parsed = GlobBuilder::new(glob).backslash_escape(true).build();
        let parsed = parsed.map_err(|error| PatternError(error.to_string()))?;
        Ok(Self {
            regex: Self::regex(&format!("(?s){}", parsed.regex()))?.regex,
            ..Self::name(glob)
        })
    }

    /// Names with a match for this regular expression anywhere in them.
    ///
    /// # Errors
    ///
    /// If the expression is not well formed.
    pub fn regex(expression: &str) -> Result<Self, PatternError> {
        let regex = Regex::new(expression).map_err(|error| PatternError(error.to_string()))?;
        Ok(Self { text: expression.into(), literal: false, regex: Some(regex) })
    }

    /// Whether `name` is wanted.
    pub fn matches(&self, name: &[u8]) -> bool {
        self.literal && name == self.text || self.regex.as_ref().is_some_and(|it| it.is_match(name))
    }

    /// Whether it is one name and no more.
    pub(super) fn is_name(&self) -> bool {
        self.regex.is_none()
    }

    /// The same wish, for queues' names as their folders spell them.
    pub(super) fn for_queues(&self) -> Vec<Self> {
        let Some(text) = str::from_utf8(&self.text).ok().filter(|_| self.literal) else {
            return vec![self.clone()];
        };
        let globs = (!self.is_name()).then(|| glob_spellings(text)).into_iter().flatten();
        let names = QueueName::spellings(text).into_iter().map(Self::name);
        names.chain(globs.filter_map(|glob| Self::glob(&glob).ok())).collect()
    }
}

/// [`QueueName::spellings`] for all of `glob` that stands for itself.
fn glob_spellings(glob: &str) -> [String; 2] {
    let (mut spelled, mut braces, mut is_in_class) = ([String::new(), String::new()], 0u32, false);
    let mut characters = glob.chars();
    while let Some(mut character) = characters.next() {
        let was_in_class = is_in_class;
        match character {
            '[' | ']' => is_in_class = character == '[',
            '{' if !is_in_class => braces += 1,
            '}' if !is_in_class => braces = braces.saturating_sub(1),
            _ => {}
        }
        if was_in_class || "*?[{}".contains(character) || character == ',' && braces > 0 {
            spelled.iter_mut().for_each(|it| it.push(character));
            continue;
        }
        if character == '\\' {
            character = characters.next().unwrap_or(character);
        }
        for (all, one) in spelled.iter_mut().zip(QueueName::spellings(&character.to_string())) {
            *all += &one;
        }
    }
    spelled
}

impl<T: AsRef<[u8]>> From<T> for StreamPattern {
    fn from(name: T) -> Self {
        Self::name(name)
    }
}

impl fmt::Display for StreamPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&String::from_utf8_lossy(&self.text))
    }
}
