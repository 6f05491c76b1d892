//! Running a plan over a payload.
//!
//! This recurses, so nothing in it or in a sink is forced inline: without optimisation that makes each
//! level take over 10 KiB of stack.

use smallvec::SmallVec;

use super::bits::SpareBits;
use super::{Length, Node, NodeId, Plan, Role, Sink, Struct};
use crate::budget::Budget;
use crate::input::Input;
use crate::{DecodeError, Number, NumberType, Numbers, Result, Value};

#[derive(Clone, Copy)]
pub(super) struct Place {
    /// Whether the value ends the payload, through nothing but last fields.
    pub(super) is_last: bool,
    /// Where the enclosing struct's sizes start.
    pub(super) first_size: usize,
}

pub(super) struct Reader<'a> {
    plan: &'a Plan,
    nodes: &'a [Node],
    big_endian: bool,
    pub(super) is_tidy: bool,
    pub(super) input: Input<'a>,
    pub(super) budget: Budget<'a>,
    /// The values of the members that are sizes, for each struct that is being read.
    pub(super) sizes: SmallVec<[i64; 8]>,
    pub(super) spare: SpareBits,
}

impl<'a> Reader<'a> {
    #[inline]
    pub(super) fn new(plan: &'a Plan, is_tidy: bool, input: Input<'a>, budget: Budget<'a>) -> Self {
        Self {
            plan,
            is_tidy,
            nodes: &plan.nodes,
            big_endian: plan.big_endian,
            input,
            budget,
            sizes: SmallVec::new(),
            spare: SpareBits::default(),
        }
    }

    #[inline]
    pub(super) fn read<S: Sink<'a>>(
        &mut self,
        id: NodeId,
        place: Place,
        sink: &mut S,
    ) -> Result<()> {
        if sink.is_unwanted() { self.skip(id, place) } else { self.read_wanted(id, place, sink) }
    }

    #[inline]
    pub(super) fn read_wanted<S: Sink<'a>>(
        &mut self,
        id: NodeId,
        place: Place,
        sink: &mut S,
    ) -> Result<()> {
        self.budget.spend(1)?;
        match self.nodes[id] {
            Node::Number(of) => sink.put_number(self.numbers(of, 1)?),
            Node::Size(of) => {
                let size = self.numbers(of, 1)?;
                self.sizes.push(size_in(size));
                sink.put_number(size)
            }
            Node::Numbers(of, length) => {
                let count = self.length(length, place)?;
                if count == 0 {
                    self.budget.spend_empty()?;
                }
                let numbers = self.numbers(of, count)?;
                if self.is_tidy && of == NumberType::U8 {
                    return sink.put(Value::bytes(numbers.as_bytes()));
                }
                sink.put_numbers(numbers)
            }
            Node::Struct(ref layout) if let Some(role) = self.plan.role(id, self.is_tidy) => {
                self.only_member(layout, role, place, sink)
            }
            ref node => self.read_other(node, place, sink),
        }
    }

    fn read_other<S: Sink<'a>>(
        &mut self,
        node: &'a Node,
        place: Place,
        sink: &mut S,
    ) -> Result<()> {
        let before = (self.input.0.len(), self.spare);
        match node {
            Node::List(..) | Node::Struct(_) if !sink.takes_parts() => {
                return self.read_whole(node, place, sink);
            }
            Node::List(element, length) => self.list(*element, *length, place, sink)?,
            Node::Struct(layout) => self.structure(layout, place, sink)?,
            Node::TerminatedText => return sink.put_text(self.terminated_text()?),
            Node::CountedText => return sink.put_text(self.counted_text()?),
            Node::Bits(field) => return self.bit_field(*field, sink),
            Node::FirstBits(inner) => {
                self.spare = SpareBits::default();
                return self.read(*inner, place, sink);
            }
            Node::Embedded(length, messages) => {
                let length = self.length(*length, place)?;
                return self.embedded(length, messages, sink);
            }
            scalar => return sink.put(self.scalar(scalar)?),
        }
        if (self.input.0.len(), self.spare) == before { self.budget.spend_empty() } else { Ok(()) }
    }

    /// Reads a struct's one member in its stead.
    fn only_member(
        &mut self,
        layout: &'a Struct,
        role: Role,
        place: Place,
        sink: &mut impl Sink<'a>,
    ) -> Result<()> {
        let member = &layout.members[0];
        self.input.take(member.padding_before)?;
        self.budget.descend()?;
        match role {
            Role::Time => sink.put(Value::TimestampMicros(self.integer(NumberType::I64)?))?,
            Role::Wrapper => self.read(member.node, place, sink)?,
        }
        self.budget.ascend();
        self.input.take(if place.is_last { 0 } else { layout.padding }).map(drop)
    }

    #[cold]
    fn read_whole(&mut self, node: &'a Node, place: Place, sink: &mut impl Sink<'a>) -> Result<()> {
        let mut whole = Value::Null;
        self.read_other(node, place, &mut whole)?;
        sink.put(whole)
    }

    fn terminated_text(&mut self) -> Result<&'a [u8]> {
        let length = self.integer(NumberType::I32)?;
        let no_room = || DecodeError::malformed("a string's length leaves no room for its NUL");
        Ok(self.input.take(count(length)?)?.split_last().ok_or_else(no_room)?.1)
    }

    fn counted_text(&mut self) -> Result<&'a [u8]> {
        let length = self.integer(NumberType::I64)?;
        self.input.take(length.cast_unsigned())
    }

    fn scalar(&mut self, node: &'a Node) -> Result<Value<'a>> {
        Ok(match node {
            Node::Enum(symbols) => {
                let number = self.integer(NumberType::I32)? as i32;
                symbols.get(&number).map_or(Value::number(number), |it| Value::Text(it.into()))
            }
            Node::SmallEnum { symbols, width, span } => {
                let bytes = self.input.take(*span)?;
                let readings = match width {
                    1 => [NumberType::U8, NumberType::I8],
                    _ => [NumberType::U16, NumberType::I16],
                };
                let symbol = readings.into_iter().find_map(|of| {
                    let number = Numbers::new(of, self.big_endian, bytes).get(0)?;
                    symbols.get(&(number.as_i128()? as i32))
                });
                // A number without a symbol may be wider, or may hold a neighbour's bits.
                symbol.map_or(Value::Null, |it| Value::Text(it.into()))
            }
            Node::Doubtful(span) => self.input.take(*span).map(|_| Value::Null)?,
            _ => Value::Bool(self.input.byte()? != 0),
        })
    }

    #[inline]
    fn list<S: Sink<'a>>(
        &mut self,
        element: NodeId,
        length: Length,
        place: Place,
        sink: &mut S,
    ) -> Result<()> {
        let length = self.length(length, place)?;
        if sink.is_unwanted()
            && let Some(size @ 1..) = self.plan.fixed_size(element)
        {
            return self.input.take(length.saturating_mul(size)).map(drop);
        }
        self.budget.descend()?;
        sink.list(length, |sink| self.read(element, Place { is_last: false, ..place }, sink))?;
        self.budget.ascend();
        Ok(())
    }

    #[inline]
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
            let is_last = place.is_last && number + 1 == layout.members.len();
            self.read(member.node, Place { is_last, first_size }, sink)
        })?;
        self.budget.ascend();
        self.sizes.truncate(first_size);
        self.input.take(if place.is_last { 0 } else { layout.padding }).map(drop)
    }

    #[inline]
    fn length(&mut self, length: Length, place: Place) -> Result<u64> {
        match length {
            Length::Fixed(length) => Ok(length),
            Length::Counted => Ok(self.integer(NumberType::I64)?.cast_unsigned()),
            Length::Prefixed(of) => count(size_in(self.numbers(of, 1)?)),
            Length::Member(size) => count(self.sizes[place.first_size + size]),
        }
    }

    #[inline]
    fn numbers(&mut self, number_type: NumberType, count: u64) -> Result<Numbers<'a>> {
        let bytes = self.input.take(count.saturating_mul(number_type.size() as u64))?;
        Ok(Numbers::new(number_type, self.big_endian, bytes))
    }

    #[inline]
    fn integer(&mut self, signed: NumberType) -> Result<i64> {
        Ok(self.numbers(signed, 1)?.signed_integer())
    }
}

/// The value of one integer that is a length. No payload has room for one that does not fit.
#[inline(always)]
pub(crate) fn size_in(one: Numbers<'_>) -> i64 {
    match one.get(0) {
        Some(Number::I8(size)) => size.into(),
        Some(Number::I16(size)) => size.into(),
        Some(Number::I32(size)) => size.into(),
        Some(Number::I64(size)) => size,
        other => other.and_then(Number::as_i128).map_or(0, |it| it.try_into().unwrap_or(i64::MAX)),
    }
}

#[inline]
fn count(number: i64) -> Result<u64> {
    number.try_into().map_err(|_| DecodeError::malformed(format!("a length is {number}")))
}
