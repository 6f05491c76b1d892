//! What a broker makes of its streams: their folders, their names and their consumers.

mod names;
pub(super) mod node;
mod tally;

pub use names::QueueName;
pub use node::virtual_hosts;
pub use tally::Tally;
