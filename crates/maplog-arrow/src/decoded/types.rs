//! Arrow's types for decoded values.

use std::sync::Arc;

use arrow_schema::{DataType, Field, TimeUnit};
use maplog_decode::{Fields, NumberType, Type};

use crate::names::Namer;

/// A list with a length is of fixed size only in a tidy table. Parquet has no struct without fields, so
/// that is JSON text like any value without one shape.
pub(crate) fn data_type(of: &Type, is_tidy: bool) -> DataType {
    match of {
        Type::Bool => DataType::Boolean,
        Type::Number(number) => number_type(*number),
        Type::Bytes => DataType::Binary,
        Type::Timestamp => DataType::Timestamp(TimeUnit::Millisecond, Some("UTC".into())),
        Type::TimestampMicros => DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())),
        Type::List(element, length) => {
            let item = Arc::new(Field::new_list_field(data_type(element, is_tidy), true));
            match length.filter(|_| is_tidy).and_then(|it| it.try_into().ok()) {
                Some(length) => DataType::FixedSizeList(item, length),
                None => DataType::List(item),
            }
        }
        Type::Struct(fields) if fields.iter().len() > 0 => {
            DataType::Struct(struct_fields(fields, is_tidy))
        }
        _ => DataType::Utf8,
    }
}

fn struct_fields(fields: &Fields, is_tidy: bool) -> arrow_schema::Fields {
    let mut namer = Namer::default();
    fields
        .iter()
        .map(|(name, of)| Field::new(namer.unique(name), data_type(of, is_tidy), true))
        .collect()
}

fn number_type(of: NumberType) -> DataType {
    match of {
        NumberType::I8 => DataType::Int8,
        NumberType::I16 => DataType::Int16,
        NumberType::I32 => DataType::Int32,
        NumberType::I64 => DataType::Int64,
        NumberType::U8 => DataType::UInt8,
        NumberType::U16 => DataType::UInt16,
        NumberType::U32 => DataType::UInt32,
        NumberType::U64 => DataType::UInt64,
        NumberType::F32 => DataType::Float32,
        _ => DataType::Float64,
    }
}
