/// Caps on what the contents of a file can make maplog allocate.
///
/// The defaults are far above what real logs need.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The most bytes that one compressed record or sub-batch may inflate to. A larger one is
    /// damage of the kind [`OverLimit`](crate::DamageKind::OverLimit). The default is 1 GiB.
    pub inflated_bytes: u64,
    /// The most bytes in a record that is stored in fragments. A larger one is damage of the same
    /// kind, though its pieces can still be borrowed. The default is 1 GiB.
    pub joined_bytes: u64,
    /// The most bytes that a pipe, `.gz` or `.zst` may fill a temporary file with. The default is
    /// 1 TiB.
    pub spooled_bytes: u64,
    /// The most streams that a summary tells apart. The default is 100,000.
    pub streams: usize,
    /// The most damage entries that a report keeps; the rest are counted. The default is 100,000.
    pub damage_entries: usize,
    /// The deepest that a decoded value may nest. The default is 100, and above 200 it counts as
    /// 200, which any thread's stack can hold.
    pub value_depth: usize,
    /// The most values in one decoded payload, where an array of numbers counts as one. The default
    /// is 10,000,000.
    pub values: usize,
    /// The most values of no size in one decoded payload, such as empty structs, beyond one for each
    /// of its bytes. The default is 10,000.
    pub empty_values: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            inflated_bytes: 1 << 30,
            joined_bytes: 1 << 30,
            spooled_bytes: 1 << 40,
            streams: 100_000,
            damage_entries: 100_000,
            value_depth: 100,
            values: 10_000_000,
            empty_values: 10_000,
        }
    }
}
