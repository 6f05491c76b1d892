//! What all writers need.

use std::io::{self, Write};

/// A destination that knows how much has gone to it.
#[derive(Debug)]
pub(crate) struct Output<W> {
    pub(crate) inner: W,
    pub(crate) position: u64,
}

impl<W: Write> Output<W> {
    pub(crate) fn new(inner: W) -> Self {
        Self { inner, position: 0 }
    }

    pub(crate) fn put(&mut self, parts: &[&[u8]]) -> io::Result<()> {
        for part in parts {
            self.inner.write_all(part)?;
            self.position += part.len() as u64;
        }
        Ok(())
    }
}

pub(crate) fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, message.into())
}

/// `value` as the type of the header field that is to hold `what`.
pub(crate) fn fit<T: TryFrom<N>, N>(value: N, what: &str) -> io::Result<T> {
    T::try_from(value).map_err(|_| invalid(format!("{what} does not fit the format")))
}
