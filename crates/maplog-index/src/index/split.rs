//! Cutting a log into parts that other processes can read without an index.

use std::ops::Range;
use std::path::PathBuf;

use maplog_core::scan::Stretch;
use maplog_core::{Error, ErrorKind, LogFile};

use super::Index;
use super::layout::NO_RESUME;
use crate::OpenLog;
use crate::query::Filter;

/// How much of a split's start is compared to know it again.
const MARK_LEN: usize = 32;

/// A run of whole records in one file, with all that it takes to read them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PortableSplit {
    /// The file's path.
    pub path: PathBuf,
    /// The bytes in which its records start.
    pub range: Range<usize>,
    /// The numbers of its records.
    pub records: Range<u64>,
    /// Where the things lie that its records depend on, such as declarations.
    pub context: Vec<usize>,
    /// The checksum of its first bytes.
    pub mark: u32,
}

fn mark(file: &LogFile, range: &Range<usize>) -> Option<u32> {
    let bytes = file.bytes().get(range.clone())?;
    Some(crc32c::crc32c(&bytes[..bytes.len().min(MARK_LEN)]))
}

impl PortableSplit {
    /// Finds the split in `log`, which may have been opened later and have grown since.
    pub(crate) fn stretch<'a>(&self, log: &'a OpenLog) -> Result<Stretch<'a>, Error> {
        let mut files = log.source.files().iter().filter(|file| file.path() == self.path);
        let file =
            files.find(|file| mark(file, &self.range) == Some(self.mark)).ok_or_else(|| {
                Error::new(
                    &self.path,
                    ErrorKind::Changed("it is not what it was when it was split"),
                )
            })?;
        let (range, context) = (self.range.clone(), self.context.clone());
        Ok(Stretch { file, range, context, skipped_records: self.records.start })
    }
}

impl Index<'_> {
    /// Splits of about `size` bytes that hold all the damage, and all records that `filter` wants.
    pub(crate) fn splits(&self, filter: &Filter, size: usize) -> Vec<PortableSplit> {
        let (mut relevant, mut splits) =
            (self.shards_for(filter).peekable(), Vec::<PortableSplit>::new());
        let (mut number, mut context, mut may_extend) = (0, Vec::new(), false);
        // A group runs from one place where reading can start to the next.
        for group in self.root.shards.chunk_by(|_, next| next.resume_at == NO_RESUME) {
            let (first, file) = (&group[0], self.file_of(&group[0]));
            let start =
                Some(first.resume_at.get()).filter(|&it| it != NO_RESUME).unwrap_or(0) as usize;
            let numbers = number..number + group.len();
            number = numbers.end;
            let next = self.root.shards.get(number).filter(|next| next.file == first.file);
            let end = next.map_or(file.bytes().len(), |next| next.resume_at.get() as usize);
            let end_record = group[group.len() - 1].end_record();
            let in_group =
                Vec::from_iter(std::iter::from_fn(|| relevant.next_if(|it| *it < number)));
            let is_wanted = in_group.into_iter().any(|shard| self.has_any_for(shard, filter));
            match splits.last_mut().filter(|last| may_extend && last.range.len() < size) {
                _ if !is_wanted => {}
                Some(last) => (last.range.end, last.records.end) = (end, end_record),
                None => splits.push(PortableSplit {
                    path: file.path().to_owned(),
                    range: start..end,
                    records: first.first_record.get()..end_record,
                    context: context.clone(),
                    mark: 0,
                }),
            }
            if let Some(last) = splits.last_mut().filter(|_| is_wanted) {
                last.mark = mark(file, &last.range).unwrap_or(0);
            }
            may_extend = is_wanted && next.is_some();
            let shards =
                numbers.zip(group).filter_map(|(it, entry)| self.shard(it, entry)?.details());
            context.extend(shards.flat_map(super::shard::Details::contexts));
            if next.is_none() {
                context.clear();
            }
        }
        splits
    }
}
