//! How a JSON body gets into columns without becoming a value. After `None`, they may hold a part of it.

use maplog_decode::{JsonBody, JsonKeys, JsonMessage, JsonPiece, Sink, Value};

use super::column::{Data, Encoding, ValueColumn};

impl ValueColumn<'_> {
    /// Takes a message as a row.
    pub(super) fn put_message(&mut self, message: JsonMessage<'_>) -> Option<()> {
        let (Data::Struct(children), JsonMessage { sections, mut body }) =
            (&mut self.data, message)
        else {
            return None;
        };
        for (name, section) in sections {
            children.put(self.len, name, section).ok()?;
        }
        let place = children.place_of(JsonMessage::BODY)?;
        children.columns[place].put_json(&mut body)?;
        self.len += 1;
        children.fill_holes(self.len);
        body.finish()
    }

    #[inline(always)]
    fn put_json(&mut self, json: &mut JsonBody<'_>) -> Option<()> {
        match (&mut self.data, json.piece()?) {
            (Data::Number(numbers), JsonPiece::Number(number)) => numbers.push(number),
            (Data::Bool(flags), JsonPiece::Bool(flag)) => flags.push(flag),
            (Data::Strings(Encoding::Text, offsets, bytes), JsonPiece::Text(text)) => {
                bytes.extend_from_slice(text.as_bytes());
                offsets.push(bytes.len().try_into().ok()?);
            }
            (_, JsonPiece::Null) => return self.put(Value::Null).ok(),
            (_, JsonPiece::Bool(flag)) => return self.put(Value::Bool(flag)).ok(),
            (_, JsonPiece::Number(number)) => return self.put(Value::Number(number)).ok(),
            (_, JsonPiece::Text(text)) => return self.put(Value::Text(text.into())).ok(),
            (_, JsonPiece::Object) => self.put_object(json)?,
            (_, JsonPiece::Array) => self.put_array(json)?,
        }
        self.len += 1;
        Some(())
    }

    fn put_object(&mut self, json: &mut JsonBody<'_>) -> Option<()> {
        let row = self.len;
        match &mut self.data {
            Data::Struct(children) => {
                json.fields(children, |children, place, json| {
                    let column = &mut children.columns[place];
                    // Else the key has come before.
                    (column.len <= row || column.is_unwanted()).then(|| column.put_json(json))?
                })?;
                children.fill_holes(row + 1);
                Some(())
            }
            Data::Unwanted => json.fields(&mut NoKeys, |_, _, json| self.put_json(json)),
            _ => None,
        }
    }

    fn put_array(&mut self, json: &mut JsonBody<'_>) -> Option<()> {
        let row = self.len;
        match &mut self.data {
            Data::List(offsets, element, _) => {
                json.items(|_, json| element.put_json(json))?;
                offsets.push(element.len.try_into().ok()?);
            }
            Data::Spread(spread) => {
                let (mut wanted, mut unwanted) =
                    (spread.items.iter_mut().peekable(), Self::unwanted());
                let count = json.items(|index, json| {
                    let column = wanted.next_if(|(at, _)| *at == index);
                    column.map_or(&mut unwanted, |(_, column)| column).put_json(json)
                })?;
                wanted.for_each(|(_, column)| column.resize(row + 1));
                return spread.length.is_none_or(|most| count <= most).then_some(());
            }
            Data::Unwanted => _ = json.items(|_, json| self.put_json(json))?,
            _ => return None,
        }
        Some(())
    }
}

/// Those of an object that is not wanted.
struct NoKeys;

impl JsonKeys for NoKeys {
    fn key_at(&self, _: usize) -> Option<&str> {
        None
    }

    fn place_of(&self, _: &str) -> Option<usize> {
        Some(0)
    }
}
