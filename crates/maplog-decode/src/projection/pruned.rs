//! A sink that builds only the wanted parts of a value.

use super::paths::{Paths, field_paths, indexes, item_paths};
use crate::plan::{Names, Sink};
use crate::{Numbers, Result, Value};

pub(crate) struct Pruned<'p, 'a> {
    /// `None` if nothing of it is wanted.
    paths: Option<Paths<'p>>,
    value: Value<'a>,
}

impl<'p, 'a> Pruned<'p, 'a> {
    /// What `read` puts into the sink. It has no field that `paths` do not start on, but may have one
    /// in which they lead nowhere.
    pub(crate) fn read(
        paths: &[&'p str],
        read: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Value<'a>> {
        let mut sink = Self::new(Some(paths.into()));
        read(&mut sink)?;
        Ok(sink.value)
    }

    fn new(paths: Option<Paths<'p>>) -> Self {
        Self { paths, value: Value::Null }
    }
}

impl<'a> Sink<'a> for Pruned<'_, 'a> {
    fn put(&mut self, value: Value<'a>) -> Result<()> {
        self.value.put(value)
    }

    fn put_number(&mut self, one: Numbers<'a>) -> Result<()> {
        self.value.put_number(one)
    }

    fn put_numbers(&mut self, numbers: Numbers<'a>) -> Result<()> {
        self.value.put_numbers(numbers)
    }

    fn put_text(&mut self, bytes: &'a [u8]) -> Result<()> {
        self.value.put_text(bytes)
    }

    fn takes_parts(&self) -> bool {
        self.paths.as_ref().is_some_and(|paths| !paths.is_empty())
    }

    fn is_unwanted(&self) -> bool {
        self.paths.is_none()
    }

    fn list(&mut self, length: u64, mut fill: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        let paths = self.paths.as_deref().unwrap_or_default();
        let last = indexes(paths).and_then(|mut it| it.pop()).unwrap_or(usize::MAX);
        let mut items = Vec::new();
        for (index, _) in (0..length).enumerate() {
            let mut item = Self::new(item_paths(paths, index));
            fill(&mut item)?;
            if index <= last {
                items.push(item.value);
            }
        }
        self.put(Value::List(items))
    }

    fn structure(
        &mut self,
        names: &'a Names,
        mut fill: impl FnMut(usize, &mut Self) -> Result<()>,
    ) -> Result<()> {
        let (paths, mut fields) = (self.paths.as_deref().unwrap_or_default(), Vec::new());
        for (place, name) in names.iter().enumerate() {
            let mut field = Self::new(field_paths(paths, name));
            fill(place, &mut field)?;
            if field.paths.is_some() {
                fields.push((name, field.value));
            }
        }
        self.put(Value::Struct(fields))
    }
}
