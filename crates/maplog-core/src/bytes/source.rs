//! Bytes that can be read only from end to end.

use std::io::{self, Read};

use super::ReadAhead;

pub(crate) enum Source {
    Stream(Box<dyn Read + Send>),
    /// Its pieces are in memory already, and can be passed on without a copy.
    Ranges(ReadAhead),
}

impl Source {
    pub(crate) fn stream(stream: impl Read + Send + 'static) -> Self {
        Self::Stream(Box::new(stream))
    }

    /// The same source, with the `start` that was read from it in front again.
    pub(crate) fn put_back(self, start: Vec<u8>) -> Self {
        match self {
            Self::Stream(rest) => Self::stream(io::Cursor::new(start).chain(rest)),
            Self::Ranges(mut rest) => {
                rest.put_back(start.into());
                Self::Ranges(rest)
            }
        }
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Stream(stream) => stream.read(buffer),
            Self::Ranges(ranges) => ranges.read(buffer),
        }
    }
}
