pub use crate::decode::channels::{Carried, Channels, channel_types};
