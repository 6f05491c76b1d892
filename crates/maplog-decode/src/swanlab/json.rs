//! Records that Python's `json` wrote.

use maplog_core::text::copy_text;

use crate::budget::Budget;
use crate::{DecodeError, Result, Value, from_json};

const FIELDS: [&str; 2] = ["model_type", "data"];

pub(super) fn decode(payload: &[u8], mut budget: Budget<'_>) -> Result<Value<'static>> {
    let json = serde_json::from_str(&standard(&copy_text(payload), &mut budget)?)
        .map_err(|cause| DecodeError::malformed(format!("it is not JSON: {cause}")))?;
    let value = from_json::convert(json);
    let has_usual_fields = value.fields().map(|(name, _)| name).eq(FIELDS);
    Ok(match value {
        // As a struct, it gives a table a column for each key of `data`.
        Value::Map(entries) if has_usual_fields => {
            Value::Struct(FIELDS.into_iter().zip(entries.into_iter().map(|(_, it)| it)).collect())
        }
        other => other,
    })
}

/// Quotes the `NaN` and `Infinity` that Python leaves bare, and checks the limits before anything is
/// built.
fn standard(json: &str, budget: &mut Budget<'_>) -> Result<String> {
    let (mut output, mut rest) = (String::with_capacity(json.len()), json.chars());
    let (mut is_in_string, mut is_escaped, mut depth) = (false, false, 0_usize);
    loop {
        let is_next = |word: &&str| !is_in_string && rest.as_str().starts_with(word);
        if let Some(word) = ["NaN", "Infinity", "-Infinity"].into_iter().find(is_next) {
            output.extend(["\"", word, "\""]);
            rest.nth(word.len() - 1);
        }
        let Some(c) = rest.next() else { return Ok(output) };
        output.push(c);
        match c {
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = true,
            '"' => is_in_string = !is_in_string,
            _ if is_in_string => {}
            ',' => budget.spend(1)?,
            '[' | '{' => {
                depth += 1;
                budget.spend(1)?;
                budget.descend()?;
            }
            ']' | '}' if depth > 0 => {
                depth -= 1;
                budget.ascend();
            }
            _ => {}
        }
    }
}
