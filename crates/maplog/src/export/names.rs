//! File names for streams, whose own names may be anything.

use std::collections::HashSet;

use maplog_core::text::copy_text;

/// Well below the 255 bytes that file systems allow.
const LONGEST_STEM: usize = 120;

/// Hands out names that stay in their folder, and differ on any file system.
#[derive(Default)]
pub(super) struct FileNames {
    extension: &'static str,
    taken: HashSet<String>,
}

impl FileNames {
    pub(super) fn new(extension: &'static str) -> Self {
        Self { extension, taken: HashSet::new() }
    }

    pub(super) fn next(&mut self, stream: Option<&[u8]>) -> String {
        format!("{}.{}", self.stem(stream), self.extension)
    }

    /// The same without the extension.
    pub(super) fn stem(&mut self, stream: Option<&[u8]>) -> String {
        let is_safe = |c: char| c.is_alphanumeric() || "._-".contains(c);
        let safe = copy_text(stream.unwrap_or(b"records")).replace(|c| !is_safe(c), "_");
        // Such a start hides a file from the shell or from Spark, or makes it a flag.
        let safe = safe.trim_start_matches(['.', '_', '-']);
        let mut stem = safe[..safe.floor_char_boundary(LONGEST_STEM)].to_owned();
        if stem.is_empty() || is_device(&stem) {
            stem.insert_str(0, "stream_");
        }
        if !self.taken.insert(stem.to_uppercase().to_lowercase()) {
            // No other name has a tilde with this number.
            stem = format!("{stem}~{}", self.taken.len() + 1);
            self.taken.insert(stem.clone());
        }
        stem
    }
}

/// Whether Windows takes the name for a device, whatever its extension.
fn is_device(name: &str) -> bool {
    let base = name.split('.').next().unwrap_or_default().to_ascii_uppercase();
    matches!(
        base.as_bytes(),
        b"CON"
            | b"PRN"
            | b"AUX"
            | b"NUL"
            | [b'C', b'O', b'M', b'0'..=b'9']
            | [b'L', b'P', b'T', b'0'..=b'9']
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_neither_escape_nor_collide() {
        let mut names = super::FileNames::new("csv");
        let streams: [&[u8]; 9] =
            [b"POSE", b"pose", b"../../x", b"/x", b"x~4", b"", b"..", b"nul.a", b"a\\b\0\xff\x1b"];
        assert_eq!(
            streams.map(|stream| names.next(Some(stream))).join(" "),
            "POSE.csv pose~2.csv x.csv x~4.csv x_4.csv stream_.csv stream_~7.csv stream_nul.a.csv a_b___.csv"
        );
        assert_eq!(names.next(Some("é".repeat(500).as_bytes())).len(), 124);
    }
}
