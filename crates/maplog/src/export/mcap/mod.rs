//! Records as the JSON messages of an MCAP file.

mod channels;
mod form;
mod message;
mod page;
mod schema;

use std::io::{self, BufWriter, Write};

use maplog_index::QueryExt;
use maplog_write::{Destination, cannot_write};
use mcap::records::MessageHeader;
use mcap::write::NoSeek;
use mcap::{Compression, McapError, WriteOptions, Writer};

use self::channels::{Channels, Streams};
use self::page::{MessagePage, Messages, Tally};
use super::{ExportError, Exported};
use crate::table::{Note, Table};
use crate::write::{Output, input_of};
use crate::{Damage, FinishedPage, Query};

const CHUNK_BYTES: u64 = 1 << 20;

pub(super) fn export(
    table: &Table,
    query: &Query<'_>,
    output: &Output,
    on_damage: &mut (dyn FnMut(Damage) + Send),
) -> Result<Exported, ExportError> {
    let mut destination = Destination::new(&input_of(query), output, false)?;
    if destination.is_terminal() {
        return Err(ExportError::Terminal);
    }
    query.check_streams()?;
    let streams = Streams::survey(query, table)?;
    let file = destination.reserve(destination.name_for("records.mcap"));
    let file =
        BufWriter::with_capacity(CHUNK_BYTES as usize, file.map_err(cannot_write(&output.path))?);
    let failed = |error| cannot_write(&output.path)(io_error(error));
    let mut writer = options().create(NoSeek::new(file)).map_err(failed)?;

    let (mut channels, mut tally) = (Channels::new(&streams), Tally::default());
    let (mut records, mut rows) = (0, 0);
    let written = query.for_each_page(
        || MessagePage::new(&streams, query.row_filter()),
        |FinishedPage { contents, records: more, damage, .. }| {
            damage.into_iter().for_each(|(_, loss)| on_damage(loss));
            records += more;
            rows += contents.messages.len() as u64;
            write_page(&mut writer, &mut channels, &contents).map_err(failed)?;
            tally.merge(contents.tally);
            Ok(())
        },
    );
    let finished = (written.and_then(|()| query.log().check_not_cancelled()))
        .and_then(|()| writer.finish().map_err(failed));
    // Dropping the writer would end even a failed export with a footer, as if it were whole.
    let mut file = writer.into_inner();
    finished?;
    file.flush().map_err(cannot_write(&output.path))?;
    drop(file);
    let files = destination.paths();
    destination.commit()?;

    let mut notes = tally.into_notes();
    notes.extend(streams.decoder.notes().into_iter().map(Note::Decoder));
    Ok(Exported { records, rows, files, is_folder: false, notes })
}

fn options() -> WriteOptions {
    WriteOptions::new()
        .library(concat!("maplog ", env!("CARGO_PKG_VERSION")))
        .compression(Some(Compression::Zstd))
        // One thread compresses, and takes most of the time.
        .compression_level(1)
        .compression_threads(0)
        .chunk_size(Some(CHUNK_BYTES))
        // The output may be a pipe.
        .disable_seeking(true)
}

fn write_page(
    writer: &mut Writer<NoSeek<impl Write>>,
    channels: &mut Channels<'_>,
    page: &Messages<'_>,
) -> Result<(), McapError> {
    for message in &page.messages {
        let header = MessageHeader {
            channel_id: channels.id(writer, message.channel, message.file)?,
            sequence: message.sequence,
            log_time: message.log_time,
            publish_time: message.publish_time,
        };
        writer.write_to_known_channel(&header, &page.json[message.json.clone()])?;
    }
    Ok(())
}

/// The system's own error where there is one, as a closed pipe must be told from a full disk.
fn io_error(error: McapError) -> io::Error {
    match error {
        McapError::Io(cause) => cause,
        other => io::Error::other(other),
    }
}
