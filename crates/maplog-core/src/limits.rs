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
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            inflated_bytes: 1 << 30,
            joined_bytes: 1 << 30,
            spooled_bytes: 1 << 40,
            streams: 100_000,
            damage_entries: 100_000,
        }
    }
}
