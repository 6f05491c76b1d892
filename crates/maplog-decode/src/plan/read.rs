//! Running a plan over a payload.

use maplog_core::Limits;

use super::{Length, Node, NodeId, Plan, Sink, Struct, Trailer};
use crate::budget::Budget;
use crate::input::Input;
use crate::{DecodeError, NumberType, Numbers, Result, Value};

/// A payload together with the plan that reads it.
#[derive(Debug, Clone, Copy)]
pub struct Planned<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) bytes: &'a [u8],
    pub(crate) limits: &'a Limits,
}

impl<'a> Planned<'a> {
    /// Reads the value as a table's row: a struct as it is, and anything else as the field `value`.
    /// After an error, `sink` may hold a part of it.
    #[inline]
    pub fn read_row<S: Sink<'a>>(&self, sink: &mut S) -> Result<()> {
        if matches!(self.plan.nodes[self.plan.root], Node::Struct(_)) {
            self.read(sink)
        } else if sink.takes_parts() {
            sink.structure(&self.plan.wrapper, |_, sink| self.read(sink))
        } else {
            sink.put(self.row()?)
        }
    }

    pub(crate) fn value(&self) -> Result<Value<'a>> {
        let mut value = Value::Null;
        self.read(&mut value).map(|()| value)
    }

    pub(crate) fn row(&self) -> Result<Value<'a>> {
        let mut row = Value::Null;
        self.read_row(&mut row).map(|()| row)
    }

    fn read(&self, sink: &mut impl Sink<'a>) -> Result<()> {
        let Plan { nodes, root, big_endian, trailer, .. } = self.plan;
        let (input, budget) = (Input(self.bytes), Budget::new(self.limits, self.bytes));
        let mut reader =
            Reader { nodes, big_endian: *big_endian, input, budget, sizes: Vec::new() };
        reader.read(*root, Place { is_last: true, first_size: 0 }, sink)?;
        match (trailer, &nodes[*root], reader.input.0.len() as u64) {
            (Trailer::Anything, ..) | (.., 0) => Ok(()),
            (_, Node::Struct(outermost), left) if left == outermost.padding => Ok(()),
            (.., left) => Err(DecodeError::malformed(format!("{left} bytes follow the value"))),
        }
    }
}

#[derive(Clone, Copy)]
struct Place {
    /// Whether the value ends the payload, through nothing but last fields.
    is_last: bool,
    /// Where the enclosing struct's sizes start.
    first_size: usize,
}

struct Reader<'a> {
    nodes: &'a [Node],
    big_endian: bool,
    input: Input<'a>,
    budget: Budget<'a>,
    /// The values of the members that are sizes, for each struct that is being read.
    sizes: Vec<i128>,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    fn read<S: Sink<'a>>(&mut self, id: NodeId, place: Place, sink: &mut S) -> Result<()> {
        self.budget.spend(1)?;
        match &self.nodes[id] {
            Node::Number(number_type) => sink.put_number(self.numbers(*number_type, 1)?),
            node => self.read_other(node, place, sink),
        }
    }

    fn read_other<S: Sink<'a>>(
        &mut self,
        node: &'a Node,
        place: Place,
        sink: &mut S,
    ) -> Result<()> {
        let before = self.input.0.len();
        match node {
            Node::List(..) | Node::Struct(_) if !sink.takes_parts() => {
                let mut whole = Value::Null;
                self.read_other(node, place, &mut whole)?;
                return sink.put(whole);
            }
            Node::List(element, length) => self.list(*element, *length, place, sink)?,
            Node::Struct(layout) => self.structure(layout, place, sink)?,
            scalar => return sink.put(self.scalar(scalar)?),
        }
        if self.input.0.len() == before { self.budget.spend_empty() } else { Ok(()) }
    }

    fn scalar(&mut self, node: &'a Node) -> Result<Value<'a>> {
        Ok(match node {
            Node::Enum(symbols) => {
                let number = self.integer(NumberType::I32)? as i32;
                symbols.get(&number).map_or(Value::number(number), |it| Value::Text(it.into()))
            }
            Node::TerminatedText => {
                let length = self.integer(NumberType::I32)?;
                let (_, text) = self.input.take(count(length)?)?.split_last().ok_or_else(|| {
                    DecodeError::malformed("a string's length leaves no room for its NUL")
                })?;
                Value::text(text)
            }
            Node::CountedText => {
                let length = self.integer(NumberType::U64)?;
                Value::text(self.input.take(count(length)?)?)
            }
            _ => Value::Bool(self.input.byte()? != 0),
        })
    }

    #[inline(always)]
    fn list<S: Sink<'a>>(
        &mut self,
        element: NodeId,
        length: Length,
        place: Place,
        sink: &mut S,
    ) -> Result<()> {
        let length = match length {
            Length::Fixed(length) => length,
            Length::Counted => count(self.integer(NumberType::U64)?)?,
            Length::Member(size) => count(self.sizes[place.first_size + size])?,
        };
        if let Node::Number(number_type) = self.nodes[element] {
            return sink.put_numbers(self.numbers(number_type, length)?);
        }
        self.budget.descend()?;
        sink.list(length, |sink| self.read(element, Place { is_last: false, ..place }, sink))?;
        self.budget.ascend();
        Ok(())
    }

    #[inline(always)]
    fn structure<S: Sink<'a>>(
        &mut self,
        layout: &'a Struct,
        place: Place,
        sink: &mut S,
    ) -> Result<()> {
        let first_size = self.sizes.len();
        self.budget.descend()?;
        sink.structure(&layout.names, |number, sink| {
            let member = &layout.members[number];
            self.input.take(member.padding_before)?;
            if member.is_size {
                self.note_size(member.node)?;
            }
            let is_last = place.is_last && number + 1 == layout.members.len();
            self.read(member.node, Place { is_last, first_size }, sink)
        })?;
        self.budget.ascend();
        self.sizes.truncate(first_size);
        self.input.take(if place.is_last { 0 } else { layout.padding }).map(drop)
    }

    fn note_size(&mut self, id: NodeId) -> Result<()> {
        let start = self.input;
        let size = if let Node::Number(of) = self.nodes[id] { self.integer(of)? } else { 0 };
        self.input = start;
        self.sizes.push(size);
        Ok(())
    }

    #[inline(always)]
    fn numbers(&mut self, number_type: NumberType, count: u64) -> Result<Numbers<'a>> {
        let bytes = self.input.take(count.saturating_mul(number_type.size() as u64))?;
        Ok(Numbers::new(number_type, self.big_endian, bytes))
    }

    #[inline]
    fn integer(&mut self, number_type: NumberType) -> Result<i128> {
        Ok(self.numbers(number_type, 1)?.get(0).and_then(crate::Number::as_i128).unwrap_or(0))
    }
}

#[inline]
fn count(number: i128) -> Result<u64> {
    number.try_into().map_err(|_| DecodeError::malformed(format!("a length is {number}")))
}
