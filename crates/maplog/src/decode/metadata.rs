//! A pocolog stream's metadata. Rock's logger writes `key: value` lines with nothing escaped, and Ruby
//! writes YAML, so no YAML parser can read both.

/// The keys with their values. A value of several lines, such as a list, keeps them as they are, and
/// text before any key has the empty one.
pub(super) fn entries(text: &str) -> Vec<(String, String)> {
    let mut entries = Vec::<(String, String)>::new();
    let is_framing = |line: &str| matches!(line.trim(), "" | "---" | "--- {}" | "{}" | "...");
    for line in text.lines().filter(|it| !is_framing(it)) {
        let pair = line.split_once(": ").or_else(|| Some((line.strip_suffix(':')?, "")));
        match (pair.filter(|_| !line.starts_with([' ', '\t', '-'])), entries.last_mut()) {
            (Some((key, value)), _) => entries.push((unquoted(key), unquoted(value))),
            (None, Some((_, value))) if value.is_empty() => value.push_str(line),
            (None, Some((_, value))) => value.extend(["\n", line]),
            (None, None) => entries.push((String::new(), line.to_owned())),
        }
    }
    entries
}

/// Quotes stay if there are escapes within them.
fn unquoted(text: &str) -> String {
    let text = text.trim();
    let inside = |quote| {
        let inside = text.strip_prefix(quote)?.strip_suffix(quote)?;
        (!inside.contains([quote, '\\'])).then_some(inside)
    };
    inside('"').or_else(|| inside('\'')).unwrap_or(text).to_owned()
}

#[cfg(test)]
mod tests {
    #[test]
    fn lines_and_yaml_both_give_their_entries() {
        let entries = |text| {
            Vec::from_iter(super::entries(text).iter().map(|(key, value)| format!("{key}={value}")))
        };
        assert_eq!(entries("a: b: c\r\nt: /x</y>\nnone: \n"), ["a=b: c", "t=/x</y>", "none="]);
        assert_eq!(
            entries("---\nt: \"/base/Time\"\nl:\n- 1\n- k: 2\n"),
            ["t=/base/Time", "l=- 1\n- k: 2"]
        );
        assert_eq!(entries("free text\nq: 'it''s'"), ["=free text", "q='it''s'"]);
        assert!(entries("--- {}\n").is_empty());
    }
}
