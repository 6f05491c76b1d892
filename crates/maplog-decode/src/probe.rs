//! Reading single fields of a record, as a selection by content needs them.
