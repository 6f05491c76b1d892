//! Arrow's types for decoded values.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, TimeUnit};
use maplog_decode::{Fields, NumberType, Type};

use crate::names::Namer;

/// A list of fixed length is a plain list too, as Parquet and Spark have no other. Parquet has no
/// struct without fields either, so that is JSON text like any value without one shape.
pub(crate) fn data_type(of: &Type) -> DataType {
    match of {
        Type::Bool => DataType::Boolean,
        Type::Number(number) => number_type(*number),
        Type::Bytes => DataType::Binary,
        Type::Timestamp => DataType::Timestamp(TimeUnit::Millisecond, Some("UTC".into())),
        Type::List(element, _) => DataType::List(item(element)),
        Type::Struct(fields) if fields.iter().len() > 0 => DataType::Struct(struct_fields(fields)),
        _ => DataType::Utf8,
    }
}

pub(super) fn item(element: &Type) -> FieldRef {
    Arc::new(Field::new_list_field(data_type(element), true))
}

fn struct_fields(fields: &Fields) -> arrow_schema::Fields {
    let mut namer = Namer::default();
    fields.iter().map(|(name, of)| Field::new(namer.unique(name), data_type(of), true)).collect()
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
