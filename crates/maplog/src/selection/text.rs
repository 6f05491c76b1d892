//! A whole selection as one line of text, in which form it is stored and sent.

use std::fmt;
use std::str::FromStr;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};

use super::{Selection, SelectionError};

const ESCAPED: &AsciiSet = &CONTROLS.add(b'%').add(b'&');

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (place, (name, value)) in self.given.iter().enumerate() {
            let separator = if place == 0 { "" } else { "&" };
            write!(f, "{separator}{name}={}", percent_encode(value, ESCAPED))?;
        }
        Ok(())
    }
}

impl FromStr for Selection {
    type Err = SelectionError;

    fn from_str(text: &str) -> Result<Self, SelectionError> {
        let mut selection = Self::new();
        for setting in text.split('&').filter(|setting| !setting.is_empty()) {
            let Some((name, value)) = setting.split_once('=') else {
                return Err(SelectionError::invalid(setting, "write it as name=value"));
            };
            selection = selection.with(name, percent_decode_str(value).collect::<Vec<u8>>())?;
        }
        Ok(selection)
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for Selection {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Selection {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
