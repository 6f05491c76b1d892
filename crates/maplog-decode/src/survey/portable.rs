//! A survey as bytes, so that those of several processes can be put together.

use maplog_core::wire::{Reader, Writer};

use super::Survey;
use super::bodies::Bodies;
use crate::NumberType::{self, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
use crate::Type;

/// Deeper than any type that a survey finds, and shallow enough for the stack.
pub(super) const DEEPEST: usize = 1024;
const NUMBERS: [NumberType; 10] = [I8, I16, I32, I64, U8, U16, U32, U64, F32, F64];

impl Survey {
    /// Writes all that [`append`](Self::append) takes of it. That of a run's table is not written.
    pub fn write(&self, out: &mut Writer) {
        write_type(&self.row_type, out);
        out.flag(self.has_metrics);
        out.optional(self.bodies.as_ref(), |out, bodies| bodies.write(out));
    }

    /// The survey that was [written](Self::write).
    pub fn read(input: &mut Reader<'_>) -> Option<Self> {
        let (row_type, has_metrics) = (read_type(input, DEEPEST)?, input.flag()?);
        let bodies = input.optional(Bodies::read)?;
        Some(Self { row_type, bodies, has_metrics, ..Self::default() })
    }
}

pub(super) fn write_type(of: &Type, out: &mut Writer) {
    match of {
        Type::Null => out.number(0),
        Type::Bool => out.number(1),
        Type::Text => out.number(2),
        Type::Bytes => out.number(3),
        Type::Timestamp => out.number(4),
        Type::TimestampMicros => out.number(5),
        Type::Any => out.number(6),
        Type::Number(number) => {
            out.number(7);
            out.number(NUMBERS.iter().take_while(|it| *it != number).count() as u64);
        }
        Type::List(item, length) => {
            out.number(8);
            write_type(item, out);
            out.optional(*length, Writer::number);
        }
        Type::Struct(fields) => {
            out.number(9);
            out.number(fields.iter().len() as u64);
            for (name, of) in fields.iter() {
                out.bytes(name.as_bytes());
                write_type(of, out);
            }
        }
    }
}

pub(super) fn read_type(input: &mut Reader<'_>, levels: usize) -> Option<Type> {
    let levels = levels.checked_sub(1)?;
    Some(match input.number()? {
        0 => Type::Null,
        1 => Type::Bool,
        2 => Type::Text,
        3 => Type::Bytes,
        4 => Type::Timestamp,
        5 => Type::TimestampMicros,
        6 => Type::Any,
        7 => Type::Number(*NUMBERS.get(input.size()?)?),
        8 => Type::List(read_type(input, levels)?.into(), input.optional(Reader::number)?),
        9 => {
            let fields =
                (0..input.number()?).map(|_| Some((input.text()?, read_type(input, levels)?)));
            Type::Struct(crate::Fields(fields.collect::<Option<_>>()?))
        }
        _ => return None,
    })
}
