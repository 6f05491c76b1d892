//! Copying one pocolog file block by block.

use std::collections::HashMap;
use std::io::{self, Write};

use maplog_core::format::pocolog::layout::{BlockHeader, DECLARATION_BLOCK};
use maplog_core::format::pocolog::{Block, Declaration, Prologue, Reader};
use zerocopy::IntoBytes;

use super::streams::StreamKeys;
use crate::output::fit;
use crate::pocolog::Writer;

/// Copies the chosen samples, and all that is no sample. Returns whether a stream got another index.
pub(super) fn copy<'a>(
    bytes: &'a [u8],
    reader: Reader<'a>,
    mut is_chosen: impl FnMut(u64) -> io::Result<bool>,
    mut output: impl Write,
) -> io::Result<bool> {
    match Prologue::supported(bytes) {
        Some(prologue) => output.write_all(&bytes[..prologue.size])?,
        // The flag may have outlived the magic.
        None => _ = Writer::new(&mut output, bytes.get(12..16) == Some(&[1, 0, 0, 0]))?,
    }
    let mut indexes = Indexes::default();
    for block in reader.flatten() {
        let header = match &block {
            Block::Sample(sample) if is_chosen(sample.position())? => &sample.header().block,
            Block::Declaration(it) if indexes.declare(it)? => it.header(),
            Block::Control(control) => {
                if control.header().block_type == DECLARATION_BLOCK {
                    indexes.add(control.header())?;
                }
                control.header()
            }
            _ => continue,
        };
        let range = block.range();
        let body = range.start as usize + size_of::<BlockHeader>()..range.end as usize;
        output.write_all(indexes.renumbered(header).as_bytes())?;
        output.write_all(bytes.get(body).unwrap_or_default())?;
    }
    Ok(indexes
        .new
        .iter()
        .enumerate()
        .any(|(old, new)| new.is_some_and(|it| usize::from(it) != old)))
}

/// Rock's readers need streams numbered 0, 1, 2... in order of declaration, also after a loss.
#[derive(Default)]
struct Indexes<'a> {
    /// For each index of the input, the output's.
    new: Vec<Option<u16>>,
    count: usize,
    /// The last declaration of each name, and its index in the output.
    by_name: HashMap<&'a [u8], (Declaration<'a>, u16)>,
    keys: StreamKeys<'a>,
    /// Whether an index has been declared twice, as in files that were joined end to end.
    has_restarted: bool,
}

impl<'a> Indexes<'a> {
    /// Returns whether the stream is new to the output.
    fn declare(&mut self, declaration: &Declaration<'a>) -> io::Result<bool> {
        self.has_restarted |= self.slot(declaration.header()).is_some();
        if self.has_restarted
            && let Some(&(earlier, index)) = self.by_name.get(declaration.name())
            && self.keys.of(&earlier) == self.keys.of(declaration)
        {
            *self.slot(declaration.header()) = Some(index);
            self.by_name.insert(declaration.name(), (*declaration, index));
            return Ok(false);
        }
        let index = self.add(declaration.header())?;
        self.by_name.insert(declaration.name(), (*declaration, index));
        Ok(true)
    }

    fn add(&mut self, header: &BlockHeader) -> io::Result<u16> {
        let index = fit(self.count, "the number of streams")?;
        self.count += 1;
        Ok(*self.slot(header).insert(index))
    }

    fn slot(&mut self, header: &BlockHeader) -> &mut Option<u16> {
        let old = usize::from(header.stream_index.get());
        self.new.resize(self.new.len().max(old + 1), None);
        &mut self.new[old]
    }

    fn renumbered(&self, header: &BlockHeader) -> BlockHeader {
        let new = self.new.get(usize::from(header.stream_index.get())).copied().flatten();
        BlockHeader { stream_index: new.map_or(header.stream_index, Into::into), ..*header }
    }
}
