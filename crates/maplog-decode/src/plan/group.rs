//! Reading many payloads of one type together, a field at a time.
//!
//! Deciding what a field is costs more than reading it, so here that is done once for all the rows.
//! The rows share one budget, and any error fails them all: the caller then reads them one by one.

use std::sync::Arc;

use maplog_core::Limits;

use super::read::{Place, Reader, size_in};
use super::{ColumnSink, Length, Node, NodeId, Plan, Planned, Role, Struct};
use crate::budget::Budget;
use crate::input::Input;
use crate::{NumberType, Numbers, Result, Value};

/// Payloads that wait to be read by the same plan.
#[derive(Debug)]
pub struct Group<'a> {
    pub(crate) plan: Arc<Plan>,
    pub(crate) limits: &'a Limits,
    pub(crate) is_tidy: bool,
    /// The file's id, and the fingerprint or the declaration that the payloads have in common.
    pub(crate) key: (u64, u64),
    /// Their stream too, if the plan depends on it.
    pub(crate) stream: Option<&'a [u8]>,
    pub(crate) payloads: Vec<Input<'a>>,
}

impl Group<'_> {
    /// Forgets the payloads, and keeps the plan.
    pub fn clear(&mut self) {
        self.payloads.clear();
    }

    /// Each payload by itself.
    pub fn each(&self) -> impl Iterator<Item = Planned<'_>> {
        self.payloads.iter().map(|it| Planned {
            plan: &self.plan,
            bytes: it.0,
            limits: self.limits,
            is_tidy: self.is_tidy,
        })
    }

    /// Reads a row for each payload. After an error, `sink` may hold parts of them.
    pub fn read_rows<'g>(&'g self, sink: &mut impl ColumnSink<'g>) -> Result<()> {
        let (plan, mut rows) = (&*self.plan, self.payloads.clone());
        let one = Reader::new(plan, self.is_tidy, Input(&[]), Budget::new(self.limits, &[]));
        let mut reader = GroupReader { plan, one, parts: Vec::with_capacity(rows.len()) };
        if plan.is_struct(self.is_tidy) {
            reader.read(plan.root, &mut rows, &mut Vec::new(), true, sink)?;
        } else {
            let count = rows.len();
            sink.structures(&plan.wrapper, count, |_, sink| {
                reader.read(plan.root, &mut rows, &mut Vec::new(), true, sink)
            })?;
        }
        rows.iter().try_for_each(|rest| plan.check_trailer(rest.0))
    }
}

/// For each size member of the enclosing struct, its value in each row.
type Sizes = Vec<Vec<i64>>;

struct GroupReader<'a> {
    plan: &'a Plan,
    /// It reads what cannot be read together, and keeps the budget.
    one: Reader<'a>,
    /// The bytes of one field in each row.
    parts: Vec<&'a [u8]>,
}

impl<'a> GroupReader<'a> {
    fn read<S: ColumnSink<'a>>(
        &mut self,
        id: NodeId,
        rows: &mut [Input<'a>],
        sizes: &mut Sizes,
        is_last: bool,
        sink: &mut S,
    ) -> Result<()> {
        let (big_endian, role) = (self.plan.big_endian, self.plan.role(id, self.one.is_tidy));
        match self.plan.nodes[id] {
            ref node @ (Node::Number(of) | Node::Size(of)) => {
                self.cut(rows, Length::Fixed(1), of.size() as u64, sizes)?;
                if matches!(node, Node::Size(_)) {
                    sizes.push(self.sizes(of));
                }
                sink.put_number_each(of, big_endian, &self.parts)
            }
            Node::Numbers(of, length) => {
                self.cut(rows, length, of.size() as u64, sizes)?;
                if self.one.is_tidy && of == NumberType::U8 {
                    return self.parts.iter().try_for_each(|part| sink.put(Value::bytes(part)));
                }
                sink.put_numbers_each(of, big_endian, &self.parts)
            }
            // A time's column takes its microseconds as they are.
            Node::Struct(ref layout)
                if role == Some(Role::Wrapper) || role.is_some() && sink.takes_parts() =>
            {
                let member = &layout.members[0];
                self.one.budget.spend(rows.len())?;
                self.one.budget.descend()?;
                skip(rows, member.padding_before)?;
                self.read(member.node, rows, sizes, is_last, sink)?;
                self.one.budget.ascend();
                skip(rows, if is_last { 0 } else { layout.padding })
            }
            Node::Struct(ref layout)
                if sink.takes_parts() && !self.has_bits(layout) || layout.members.is_empty() =>
            {
                self.structures(layout, rows, is_last, sink)
            }
            Node::List(element, length)
                if sink.takes_lists()
                    && let Some(size @ 1..) = self.plan.fixed_size(element) =>
            {
                self.cut(rows, length, size, sizes)?;
                if sink.is_unwanted() { Ok(()) } else { self.lists(element, size as usize, sink) }
            }
            _ => rows.iter_mut().enumerate().try_for_each(|(number, row)| {
                self.one.input = *row;
                self.one.sizes = sizes.iter().map(|size| size[number]).collect();
                self.one.read(id, Place { is_last, first_size: 0 }, sink)?;
                *row = self.one.input;
                Ok(())
            }),
        }
    }

    /// Bitfields share bytes, so a struct that has any is read a row at a time.
    fn has_bits(&self, layout: &Struct) -> bool {
        layout.members.iter().any(|it| matches!(self.plan.nodes[it.node], Node::FirstBits(_)))
    }

    /// Takes from each row an array of `length` elements of `size` bytes, and leaves them in `parts`.
    fn cut(
        &mut self,
        rows: &mut [Input<'a>],
        length: Length,
        size: u64,
        sizes: &Sizes,
    ) -> Result<()> {
        self.one.budget.spend(rows.len())?;
        self.parts.resize(rows.len(), &[]);
        let mut pairs = self.parts.iter_mut().zip(rows);
        let mut take = |part: &mut &'a [u8], row: &mut Input<'a>, count: u64| {
            *part = row.take(count.saturating_mul(size))?;
            if count == 0 { self.one.budget.spend_empty() } else { Ok(()) }
        };
        match length {
            Length::Fixed(count) => pairs.try_for_each(|(part, row)| take(part, row, count)),
            // A negative count turns into one that no payload has room for.
            Length::Member(member) => pairs
                .zip(&sizes[member])
                .try_for_each(|((part, row), count)| take(part, row, count.cast_unsigned())),
            Length::Prefixed(of) => pairs.try_for_each(|(part, row)| {
                let count = Numbers::new(of, self.plan.big_endian, row.take(of.size() as u64)?);
                take(part, row, size_in(count).cast_unsigned())
            }),
            Length::Counted => pairs.try_for_each(|(part, row)| {
                let count = Numbers::new(NumberType::I64, self.plan.big_endian, row.take(8)?);
                take(part, row, count.signed_integer().cast_unsigned())
            }),
        }
    }

    fn sizes(&self, of: NumberType) -> Vec<i64> {
        self.parts
            .iter()
            .map(|part| size_in(Numbers::new(of, self.plan.big_endian, part)))
            .collect()
    }

    /// Each element of the lists in `parts` becomes a row.
    fn lists(
        &mut self,
        element: NodeId,
        size: usize,
        sink: &mut impl ColumnSink<'a>,
    ) -> Result<()> {
        let lengths: Vec<_> = self.parts.iter().map(|part| part.len() / size).collect();
        self.one.budget.check(lengths.iter().sum())?;
        let mut elements: Vec<_> =
            self.parts.iter().flat_map(|part| part.chunks(size)).map(Input).collect();
        self.one.budget.descend()?;
        sink.lists(&lengths, |sink| match &mut elements[..] {
            [] => Ok(()),
            rows => self.read(element, rows, &mut Vec::new(), false, sink),
        })?;
        self.one.budget.ascend();
        Ok(())
    }

    fn structures(
        &mut self,
        layout: &'a Struct,
        rows: &mut [Input<'a>],
        is_last: bool,
        sink: &mut impl ColumnSink<'a>,
    ) -> Result<()> {
        let (before, mut sizes) = (rows.to_vec(), Vec::new());
        self.one.budget.spend(rows.len())?;
        self.one.budget.descend()?;
        sink.structures(&layout.names, rows.len(), |number, sink| {
            let member = &layout.members[number];
            skip(rows, member.padding_before)?;
            self.read(
                member.node,
                rows,
                &mut sizes,
                is_last && number + 1 == layout.members.len(),
                sink,
            )
        })?;
        self.one.budget.ascend();
        skip(rows, if is_last { 0 } else { layout.padding })?;
        let mut empty =
            before.iter().zip(rows).filter(|(before, after)| before.0.len() == after.0.len());
        empty.try_for_each(|_| self.one.budget.spend_empty())
    }
}

fn skip(rows: &mut [Input<'_>], padding: u64) -> Result<()> {
    if padding == 0 {
        Ok(())
    } else {
        rows.iter_mut().try_for_each(|row| row.take(padding).map(drop))
    }
}
