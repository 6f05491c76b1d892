// SWEEP: use `decode::channel_types`, whose keys are no `Option`, and `ChannelTypes::type_name`.

use crate::Query;
use crate::decode::{self, ChannelTypes, LcmTypes};

pub type Channels<'a> = foldhash::HashMap<Option<&'a [u8]>, Carried<'a>>;

#[derive(Debug)]
pub struct Carried<'a>(ChannelTypes<'a>);

impl Carried<'_> {
    pub fn names(&self) -> Option<String> {
        self.0.type_name()
    }
}

pub fn channel_types<'a>(query: &Query<'a>, types: &'a LcmTypes) -> Channels<'a> {
    let channels = decode::channel_types(query, types);
    channels.into_iter().map(|(name, types)| (Some(name), Carried(types))).collect()
}
