//! A box of text, measured in pixels.

use lectern_kit::Text;

use crate::render::{spaces, wrap};

pub const CHARACTER: f64 = 12.0;
pub const LINE: f64 = 28.0;

pub type Point = (f64, f64);

/// Lines of text, centred in a rectangle whose middle is at `x` and `y`.
#[derive(Default)]
pub struct Block {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
    pub scale: f64,
    pub lines: Vec<Text>,
}

impl Block {
    pub fn of(
        text: &Text,
        remark: Option<Text>,
        columns: usize,
        scale: f64,
        padding: f64,
    ) -> Block {
        // A huge term is set wider, so as not to make a tower.
        let mut lines = wrap(text, columns.max((4 * text.width()).isqrt()), &spaces(0));
        lines.extend(remark);
        lines.retain(|line| !line.is_empty());
        let columns = lines.iter().map(Text::width).max().unwrap_or(0);
        let width = columns as f64 * CHARACTER * scale + 2.0 * padding;
        let height = lines.len() as f64 * LINE * scale + padding;
        Block { width, height, scale, lines, ..Block::default() }
    }

    /// Each line, with the height of its middle and its length.
    pub fn rows(&self) -> impl Iterator<Item = (&Text, f64, f64)> {
        self.lines.iter().enumerate().map(|(row, line)| {
            let offset = row as f64 - (self.lines.len() - 1) as f64 / 2.0;
            (
                line,
                self.y + offset * LINE * self.scale,
                line.width() as f64 * CHARACTER * self.scale,
            )
        })
    }

    pub fn top_left(&self) -> Point {
        (self.x - self.width / 2.0, self.y - self.height / 2.0)
    }

    pub fn bottom_right(&self) -> Point {
        (self.x + self.width / 2.0, self.y + self.height / 2.0)
    }
}
