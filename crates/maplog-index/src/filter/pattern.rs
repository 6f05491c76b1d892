use std::fmt;

use globset::GlobBuilder;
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
