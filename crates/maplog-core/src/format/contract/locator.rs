/// All that it takes to view a record again without scanning for it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Locator {
    /// Where the record starts.
    pub position: usize,
    /// Where the frame that holds it starts.
    pub frame: usize,
    /// Its number within that frame.
    pub ordinal: u64,
    /// Its number among records that are packed at one position.
    pub slot: Option<u16>,
    /// Where something that it depends on lies, such as its stream's declaration; else 0.
    pub context: usize,
}

impl Locator {
    /// For a record that is a frame by itself.
    #[inline]
    pub fn alone(position: usize, context: usize) -> Self {
        Self { position, frame: position, context, ..Self::default() }
    }
}
