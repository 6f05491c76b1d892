//! A figure as text or as a picture.

mod axis;
mod braille;
mod canvas;
mod picture;

pub(super) use self::braille::text;
pub(super) use self::canvas::{png, svg};
