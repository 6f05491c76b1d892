//! The README's chart.

use std::fmt::Write;

const WIDTH: usize = 750;
/// Where the bars start, and how long the longest is.
const LEFT: usize = 130;
const LONGEST: f64 = 440.0;
const TOP: usize = 62;
const ROW: usize = 40;
const COLOURS: [&str; 2] = ["#1f6feb", "#9aa4af"];

/// One log's label, and the bytes a second of maplog and of the peer.
pub(crate) type Speeds = (String, [f64; 2]);

/// A pair of bars for each log, as SVG.
pub(crate) fn draw(logs: &[Speeds]) -> Result<String, std::fmt::Error> {
    let fastest = logs.iter().flat_map(|(_, speeds)| *speeds).fold(0.0, f64::max);
    let (height, mut svg) = (TOP + logs.len() * ROW, String::new());
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" font-family="sans-serif" font-size="12">"#
    )?;
    writeln!(svg, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    writeln!(
        svg,
        r#"<text x="{LEFT}" y="22" font-size="15">Checking a cached log, in GB of log a second</text>"#
    )?;
    for ((name, colour), x) in
        ["maplog verify", "the peer"].into_iter().zip(COLOURS).zip([LEFT, LEFT + 120])
    {
        writeln!(svg, r#"<rect x="{x}" y="34" width="12" height="12" fill="{colour}"/>"#)?;
        writeln!(svg, r#"<text x="{}" y="44">{name}</text>"#, x + 17)?;
    }
    for ((label, speeds @ [ours, theirs]), top) in logs.iter().zip((TOP..).step_by(ROW)) {
        writeln!(
            svg,
            r#"<text x="{}" y="{}" text-anchor="end">{label}</text>"#,
            LEFT - 8,
            top + 19
        )?;
        let notes = [format!(", {:.1} times the peer", ours / theirs), String::new()];
        for (place, speed) in speeds.iter().enumerate() {
            let (y, width, colour) = (top + place * 15, speed / fastest * LONGEST, COLOURS[place]);
            writeln!(
                svg,
                r#"<rect x="{LEFT}" y="{y}" width="{width:.1}" height="14" fill="{colour}"/>"#
            )?;
            let x = LEFT as f64 + width + 5.0;
            writeln!(
                svg,
                r#"<text x="{x:.1}" y="{}">{:.1}{}</text>"#,
                y + 11,
                speed / 1e9,
                notes[place]
            )?;
        }
    }
    Ok(svg + "</svg>\n")
}
