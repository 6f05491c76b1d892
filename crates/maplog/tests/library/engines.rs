//! Pebble beside RocksDB.
