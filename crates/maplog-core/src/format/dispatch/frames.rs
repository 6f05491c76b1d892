//! The frames of a split of any format.

use crate::format::contract::Scan;
use crate::format::{lcm, leveldb, osiris, pocolog};

/// A frame is written and read back for nearly every record, so its size shows in a scan's speed.
const LARGEST_FRAME: usize = 24;

macro_rules! any_frames {
    ($($format:ident: $frame:ty,)*) => {
        /// A list for each format, of which a split fills one; the others allocate nothing.
        ///
        /// The file's framing says which. An enum would have to be asked again for each record.
        #[derive(Debug, Default)]
        pub(crate) struct AnyFrames {
            $($format: Vec<$frame>,)*
        }

        impl AnyFrames {
            pub(crate) fn clear(&mut self) {
                $(self.$format.clear();)*
            }
        }

        $(
            const _: () = assert!(size_of::<$frame>() <= LARGEST_FRAME);

            impl AsRef<Vec<$frame>> for AnyFrames {
                #[inline(always)]
                fn as_ref(&self) -> &Vec<$frame> {
                    &self.$format
                }
            }

            impl AsMut<Vec<$frame>> for AnyFrames {
                #[inline(always)]
                fn as_mut(&mut self) -> &mut Vec<$frame> {
                    &mut self.$format
                }
            }
        )*
    };
}

any_frames! {
    leveldb: leveldb::RecordFrame,
    osiris: osiris::ChunkFrame,
    lcm: lcm::EventFrame,
    pocolog: pocolog::BlockFrame,
}

impl AnyFrames {
    /// The frames of the format that `_framing` is of.
    #[inline(always)]
    pub(crate) fn of<S: Scan>(&self, _framing: &S) -> &[S::Frame]
    where
        Self: AsRef<Vec<S::Frame>>,
    {
        self.as_ref()
    }
}
