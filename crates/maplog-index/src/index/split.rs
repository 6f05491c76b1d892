//! Cutting a log into parts that other processes can read without an index.

use std::ops::Range;

use maplog_core::PartialExt;

use super::layout::NO_RESUME;
use super::lookup::Index;
use crate::filter::Filter;
use crate::portable_split::{PortableSplit, mark};
use crate::split_fetch::with_loss;

impl Index<'_> {
    /// Splits of about `size` bytes that hold all the damage, and all records that `filter` wants.
    pub(crate) fn splits(&self, filter: &Filter, size: usize) -> Vec<PortableSplit> {
        self.placed_splits(filter, size).into_iter().map(|(_, split)| split).collect()
    }

    /// The numbers of each file's records.
    pub(crate) fn numbers_by_file(&self) -> Vec<Range<u64>> {
        let mut numbers = vec![0..0; self.log.files().len()];
        for shards in self.root.shards.chunk_by(|one, next| one.file == next.file) {
            let (first, last) = (&shards[0], &shards[shards.len() - 1]);
            numbers[first.file.get() as usize] = first.first_record.get()..last.end_record();
        }
        numbers
    }

    /// As [`splits`](Self::splits), each after the place of its file.
    pub(crate) fn placed_splits(
        &self,
        filter: &Filter,
        size: usize,
    ) -> Vec<(usize, PortableSplit)> {
        let mut places = Vec::new();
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
                None => {
                    places.push(first.file.get() as usize);
                    splits.push(PortableSplit {
                        path: file.path().to_owned(),
                        range: start..end,
                        records: first.first_record.get()..end_record,
                        context: context.clone(),
                        mark: 0,
                        losses: 0,
                    });
                }
            }
            if let Some(last) = splits.last_mut().filter(|_| is_wanted && file.is_object()) {
                let losses = numbers.clone().flat_map(|shard| self.damage_of(shard));
                last.losses = losses.fold(last.losses, |digest, (_, it)| with_loss(digest, &it));
            }
            may_extend = is_wanted && next.is_some();
            let shards = numbers.zip(group).filter(|_| file.has_context());
            let shards = shards.filter_map(|(it, entry)| self.shard(it, entry)?.details());
            context.extend(shards.flat_map(super::shard::Details::contexts));
            if next.is_none() {
                context.clear();
            }
        }
        for (&place, split) in places.iter().zip(&mut splits) {
            split.mark = mark(&self.log.files()[place], &split.range).unwrap_or(0);
        }
        places.into_iter().zip(splits).collect()
    }
}
