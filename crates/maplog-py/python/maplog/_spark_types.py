"""Arrow's types as those that Spark has."""

import pyarrow as pa

# Spark has no unsigned numbers, so each becomes the next that holds all its values.
WIDER = {
    pa.uint8(): pa.int16(),
    pa.uint16(): pa.int32(),
    pa.uint32(): pa.int64(),
    pa.uint64(): pa.decimal128(20, 0),
}


def spark_schema(schema: pa.Schema) -> pa.Schema:
    return pa.schema([it.with_type(_spark_type(it.type)) for it in schema])


def _spark_type(of: pa.DataType) -> pa.DataType:
    if pa.types.is_timestamp(of):
        return pa.timestamp("us", "UTC")
    if pa.types.is_list(of) or pa.types.is_fixed_size_list(of):
        return pa.list_(pa.field("element", _spark_type(of.value_type)))
    if pa.types.is_struct(of):
        return pa.struct([it.with_type(_spark_type(it.type)) for it in of])
    return WIDER.get(of, of)


def for_spark(batch: pa.RecordBatch) -> pa.RecordBatch:
    """The same rows in Spark's types. Only a `clock` can give times that lose digits by that."""
    schema = spark_schema(batch.schema)
    columns = [
        column.cast(field.type, safe=column.type != pa.timestamp("ns", "UTC"))
        for column, field in zip(batch.columns, schema, strict=True)
    ]
    return pa.RecordBatch.from_arrays(columns, schema=schema)
