//! A type as JSON has it, which both a schema and its messages follow.

use foldhash::{HashMap, HashSet};
use maplog_decode::Fields;

use crate::decode::{NumberType, Type};

/// Filling in an absent object costs each message that lacks it. These keep that small.
const MOST_FILLED: usize = 16;
const LONGEST_FILLING: usize = 256;

pub(super) enum Form {
    Boolean,
    Integer,
    Float,
    Text,
    Bytes,
    Time,
    Array(Box<Self>),
    Object(Object),
    Any,
}

pub(super) struct Member {
    /// What values call it, and what JSON does.
    pub(super) key: String,
    pub(super) name: String,
    /// The name as JSON, and a colon.
    pub(super) prefix: String,
    pub(super) form: Form,
}

#[derive(Default)]
pub(super) struct Object {
    pub(super) members: Vec<Member>,
    /// By their keys.
    pub(super) places: HashMap<String, usize>,
    /// The members that a viewer expects even where there is no value: objects, with their empty form.
    pub(super) filled: Vec<(usize, String)>,
}

impl Form {
    fn of(of: &Type) -> Self {
        match of {
            Type::Bool => Self::Boolean,
            Type::Number(NumberType::F32 | NumberType::F64) => Self::Float,
            Type::Number(_) => Self::Integer,
            Type::Text => Self::Text,
            Type::Bytes => Self::Bytes,
            Type::Timestamp | Type::TimestampMicros => Self::Time,
            Type::List(item, _) => Self::Array(Box::new(Self::of(item))),
            Type::Struct(fields) => Self::Object(Object::of(fields, |key| key)),
            _ => Self::Any,
        }
    }

    /// What stands for a missing value, if this is an object.
    pub(super) fn empty(&self) -> Option<String> {
        let Self::Object(Object { members, filled, .. }) = self else {
            return matches!(self, Self::Time).then(|| "{}".to_owned());
        };
        let inner = filled.iter().map(|(place, empty)| members[*place].prefix.clone() + empty);
        let inner = Some(Vec::from_iter(inner).join(",")).filter(|it| it.len() <= LONGEST_FILLING);
        Some(format!("{{{}}}", inner.unwrap_or_default()))
    }
}

impl Object {
    pub(super) fn of<'f>(fields: &'f Fields, label: impl Fn(&'f str) -> &'f str) -> Self {
        let (mut object, mut taken) = (Self::default(), HashSet::default());
        for (place, (key, of)) in fields.iter().enumerate() {
            let mut name = label(key).to_owned();
            while !taken.insert(name.clone()) {
                name.insert_str(0, "value_");
            }
            let form = Form::of(of);
            if object.filled.len() < MOST_FILLED {
                object.filled.extend(form.empty().map(|empty| (place, empty)));
            }
            object.places.insert(key.to_owned(), place);
            let prefix = format!("{}:", serde_json::Value::from(name.as_str()));
            object.members.push(Member { key: key.to_owned(), name, prefix, form });
        }
        object
    }
}
