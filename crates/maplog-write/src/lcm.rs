//! Writing LCM event logs.

use std::io::{self, Write};

use maplog_core::format::lcm::Event;
use maplog_core::format::lcm::layout::{EventHeader, MAX_CHANNEL_LEN, SYNC};
use zerocopy::IntoBytes;

use crate::output::{Output, fit, invalid};

/// Writes an LCM event log.
#[derive(Debug)]
pub struct Writer<W>(Output<W>);

impl<W: Write> Writer<W> {
    /// Starts a log. It has no header, so nothing is written yet.
    pub fn new(output: W) -> Self {
        Self(Output::new(output))
    }

    /// Writes one event. Its channel must have 1 to 999 bytes, or no reader could read it.
    pub fn write_event(
        &mut self,
        number: i64,
        timestamp_us: i64,
        channel: &[u8],
        data: &[u8],
    ) -> io::Result<()> {
        if !(1..=MAX_CHANNEL_LEN).contains(&channel.len()) {
            return Err(invalid(format!("a channel's name needs 1 to {MAX_CHANNEL_LEN} bytes")));
        }
        let header = EventHeader {
            sync: SYNC,
            number: number.into(),
            timestamp: timestamp_us.into(),
            channel_length: fit::<i32, _>(channel.len(), "the channel")?.into(),
            data_length: fit::<i32, _>(data.len(), "the event's data")?.into(),
        };
        self.0.put(&[header.as_bytes(), channel, data])
    }

    /// Writes an event of another log as it is.
    pub fn copy_event(&mut self, event: &Event<'_>) -> io::Result<()> {
        self.0.put(&[event.header().as_bytes(), event.channel(), event.data()])
    }

    /// The bytes written so far.
    pub fn position(&self) -> u64 {
        self.0.position
    }

    /// Gives the output back, unflushed.
    pub fn into_inner(self) -> W {
        self.0.inner
    }
}
