//! Strokes and text as SVG or PNG, through plotters.

use std::sync::Once;

use plotters::backend::{BitMapBackend, DrawingBackend, SVGBackend};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{Color, FontDesc, FontFamily, FontStyle, RGBColor, register_font};

use super::picture::lay_out;
use crate::plot::figure::Figure;

/// Units to a pixel. Plotters has only whole coordinates, and does not smooth thick lines.
pub(super) const FINE: i32 = 2;
/// A viewer of the SVG that lacks the built-in font takes the next, which is seldom wider.
const FONT: &str = "DejaVu Sans, sans-serif";
const FONT_SIZE: i32 = 15 * FINE;

pub(super) type Spot = (i32, i32);
pub(super) type Colour = [u8; 3];

#[derive(Clone, Copy)]
pub(super) enum Align {
    Left,
    Middle,
    Right,
}

pub(super) enum Item {
    Stroke { spots: Vec<Spot>, colour: Colour, width: i32 },
    Dot { at: Spot, colour: Colour },
    Bar { corners: [Spot; 2], colour: Colour },
    Text { text: String, at: Spot, align: Align, colour: Colour },
}

pub(super) struct Picture {
    pub(super) width: i32,
    pub(super) height: i32,
    pub(super) items: Vec<Item>,
}

fn font() -> FontDesc<'static> {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| _ = register_font(FONT, FontStyle::Normal, dejavu::sans::regular()));
    FontDesc::new(FontFamily::Name(FONT), FONT_SIZE.into(), FontStyle::Normal)
}

pub(super) fn text_width(text: &str) -> i32 {
    font().box_size(text).map_or(0, |(width, _)| width.cast_signed())
}

impl Picture {
    /// In whole pixels.
    fn size(&self) -> (u32, u32) {
        ((self.width / FINE).cast_unsigned(), (self.height / FINE).cast_unsigned())
    }

    fn fine_size(&self) -> (u32, u32) {
        (self.size().0 * FINE.cast_unsigned(), self.size().1 * FINE.cast_unsigned())
    }

    /// Drawing into memory cannot fail. A bitmap takes strokes `in_pieces`, as plotters would draw its
    /// sharp corners as long spikes.
    fn paint(&self, backend: &mut impl DrawingBackend, in_pieces: bool) {
        let paint = |&[red, green, blue]: &Colour| RGBColor(red, green, blue);
        _ = backend.draw_rect((0, 0), (self.width, self.height), &paint(&[255; 3]).filled(), true);
        for item in &self.items {
            _ = match item {
                Item::Stroke { spots, colour, width } => {
                    let style = paint(colour).stroke_width(width.cast_unsigned());
                    if in_pieces {
                        spots.windows(2).try_for_each(|it| backend.draw_line(it[0], it[1], &style))
                    } else {
                        backend.draw_path(spots.iter().copied(), &style)
                    }
                }
                Item::Dot { at, colour } => backend.draw_circle(
                    *at,
                    2 * FINE.cast_unsigned(),
                    &paint(colour).filled(),
                    true,
                ),
                Item::Bar { corners: [from, to], colour } => {
                    backend.draw_rect(*from, *to, &paint(colour).filled(), true)
                }
                Item::Text { text, at, align, colour } => {
                    let across = match align {
                        Align::Left => HPos::Left,
                        Align::Middle => HPos::Center,
                        Align::Right => HPos::Right,
                    };
                    let style = font().color(&paint(colour)).pos(Pos::new(across, VPos::Center));
                    backend.draw_text(text, &style, *at)
                }
            };
        }
        _ = backend.present();
    }
}

pub(in crate::plot) fn svg(figure: &Figure) -> String {
    let (picture, mut svg) = (lay_out(figure), String::new());
    picture.paint(&mut SVGBackend::with_string(&mut svg, picture.fine_size()), false);
    // The view box stays in fine units.
    let size = |(width, height)| format!(r#"width="{width}" height="{height}""#);
    let shown = size(picture.size()) + r#" stroke-linejoin="round""#;
    svg.replacen(&size(picture.fine_size()), &shown, 1)
}

pub(in crate::plot) fn png(figure: &Figure) -> Vec<u8> {
    let picture = lay_out(figure);
    let ((width, height), (fine_width, fine_height)) = (picture.size(), picture.fine_size());
    let mut fine = vec![0; fine_width as usize * fine_height as usize * 3];
    picture.paint(&mut BitMapBackend::with_buffer(&mut fine, picture.fine_size()), true);

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    let pixels = averaged(&fine, fine_width as usize * 3);
    // The pixels are of the size that was given, and memory takes any write.
    _ = encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels));
    file
}

/// Each square of `fine` pixels as one, which smooths the edges.
fn averaged(fine: &[u8], row_bytes: usize) -> Vec<u8> {
    const SIDE: usize = FINE.cast_unsigned() as usize;
    let mut pixels = Vec::with_capacity(fine.len() / (SIDE * SIDE));
    for band in fine.chunks(row_bytes * SIDE) {
        for square in (0..row_bytes).step_by(3 * SIDE) {
            pixels.extend([0, 1, 2].map(|channel| {
                let at = |it: usize| it / SIDE * row_bytes + square + it % SIDE * 3 + channel;
                let sum: usize = (0..SIDE * SIDE).map(|it| usize::from(band[at(it)])).sum();
                (sum / (SIDE * SIDE)) as u8
            }));
        }
    }
    pixels
}
