//! Choosing how each column of a row group is stored, by a look at its first rows.

use arrow_array::RecordBatch;
use arrow_data::ArrayData;
use arrow_schema::DataType;
use foldhash::HashSet;
use parquet::basic::{Compression, Encoding, Type};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::schema::types::SchemaDescriptor;

use crate::Column;

/// Of so many values, about 64 repeat if the column has few enough for a dictionary to hold them.
const SAMPLE: usize = 4096;
const FEW_REPEATS: usize = SAMPLE / 256;

/// They count up or nearly so, and differences take a few bits each.
const COUNTING: [Column; 4] = [Column::Index, Column::Sequence, Column::Time, Column::Position];

#[derive(Debug, PartialEq, Eq)]
enum Values {
    /// They repeat, or there are too few to tell.
    Any,
    /// A dictionary would be built only to be thrown away.
    Distinct,
    Ascending,
}

pub(super) fn choose(leaves: &SchemaDescriptor, first: &RecordBatch) -> WriterProperties {
    let mut arrays = Vec::new();
    first.columns().iter().for_each(|column| collect_leaves(&column.to_data(), &mut arrays));
    let mut settings = WriterProperties::builder().set_compression(Compression::SNAPPY);
    for (leaf, array) in leaves.columns().iter().zip(&arrays) {
        let path = || leaf.path().clone();
        let is = |column: Column| leaf.path().parts() == [column.name()];
        let is_integer = matches!(leaf.physical_type(), Type::INT32 | Type::INT64);
        let values = match () {
            () if COUNTING.into_iter().any(is) && leaf.physical_type() == Type::INT64 => {
                Values::Ascending
            }
            () if is(Column::Payload) => Values::Distinct,
            () => sample(array),
        };
        if values != Values::Any {
            settings = settings.set_column_dictionary_enabled(path(), false);
        }
        if values == Values::Ascending && is_integer {
            settings = settings.set_column_encoding(path(), Encoding::DELTA_BINARY_PACKED);
        }
        // No one selects by the least and greatest of some bytes.
        if matches!(
            array.data_type(),
            DataType::Binary | DataType::BinaryView | DataType::LargeBinary
        ) {
            settings = settings.set_column_statistics_enabled(path(), EnabledStatistics::None);
        }
    }
    settings.build()
}

/// In the order of Parquet's columns.
fn collect_leaves(array: &ArrayData, leaves: &mut Vec<ArrayData>) {
    if array.child_data().is_empty() {
        leaves.push(array.clone());
    }
    array.child_data().iter().for_each(|child| collect_leaves(child, leaves));
}

fn sample(array: &ArrayData) -> Values {
    let (Some(width @ (4 | 8)), Some(buffer)) =
        (array.data_type().primitive_width(), array.buffers().first())
    else {
        return Values::Any;
    };
    if array.len() < SAMPLE {
        return Values::Any;
    }
    let all = buffer.chunks_exact(width).skip(array.offset()).take(array.len());
    let number = |bytes: &[u8]| match *bytes {
        [a, b, c, d] => i32::from_ne_bytes([a, b, c, d]).into(),
        _ => bytes.try_into().map_or(0, i64::from_ne_bytes),
    };
    let values = Vec::from_iter(all.clone().step_by(array.len() / SAMPLE).take(SAMPLE).map(number));
    if HashSet::from_iter(&values).len() + FEW_REPEATS < SAMPLE {
        Values::Any
    } else if all.map(number).is_sorted() {
        Values::Ascending
    } else {
        Values::Distinct
    }
}

#[cfg(test)]
mod tests {
    use arrow_array::{Array, Int64Array};

    use super::*;

    #[test]
    fn a_dictionary_is_given_up_only_where_values_do_not_repeat() {
        let of = |count, value: fn(i64) -> i64| {
            sample(&Int64Array::from_iter_values((0..count).map(value)).to_data())
        };
        assert_eq!(of(20_000, |n| n * 3), Values::Ascending);
        assert_eq!(of(20_000, |n| n * n * n % 1_000_000_007), Values::Distinct);
        assert_eq!(of(20_000, |n| n * n * n % 1_000_000_007 % 65_536), Values::Any);
        assert_eq!(of(20_000, |n| n / 100), Values::Any);
        assert_eq!(of(100, |n| n), Values::Any);
    }
}
