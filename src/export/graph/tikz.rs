//! A graph as a `tikzpicture` that needs no macros or libraries.

use lectern_kit::Limit;
use lectern_kit::figure::{Ending, Graph};
use lectern_kit::handout::Lettering;

use super::block::{Block, Point};
use super::layout::lay_out;
use crate::export::latex_text::math;
use crate::export::writing::check;

const POINTS_PER_PIXEL: f64 = 0.5;
/// In points. A picture is shrunk to this, since neither TeX nor PDF allows much more.
const LONGEST_SIDE: f64 = 14000.0;

pub fn picture(graph: &Graph, lettering: &Lettering) -> Result<String, Limit> {
    let drawing = lay_out(graph)?;
    let unit = POINTS_PER_PIXEL.min(LONGEST_SIDE / drawing.width.max(drawing.height));
    let pen = Pen { unit, lettering };
    let mut code = format!(
        "\\begin{{tikzpicture}}[x=1pt, y=-1pt, >=stealth, line width={:.2}pt, inner sep=0pt]\n\
         % Needs \\usepackage{{amssymb,stmaryrd,tikz}}.\n",
        unit
    );
    code += &pen.arrow(&drawing.entry);
    for (block, ending) in &drawing.states {
        let style = match ending {
            Some(Ending::Final) => ", double",
            Some(Ending::Stuck) => ", red!80!black, very thick",
            Some(Ending::Unexplored) => ", dashed",
            None => "",
        };
        let corners = 6.0 * unit;
        code +=
            &format!("  \\draw[rounded corners={corners:.1}pt{style}] {};\n", pen.around(block));
        code += &pen.lines(block);
        check(&code)?;
    }
    for arrow in &drawing.arrows {
        code += &pen.arrow(&arrow.path);
        if !arrow.label.lines.is_empty() {
            code += &format!("  \\fill[white] {};\n", pen.around(&arrow.label));
            code += &pen.lines(&arrow.label);
        }
        check(&code)?;
    }
    Ok(code + "\\end{tikzpicture}")
}

struct Pen<'a> {
    /// Points to a pixel.
    unit: f64,
    lettering: &'a Lettering,
}

impl Pen<'_> {
    fn at(&self, (x, y): Point) -> String {
        format!("({:.1},{:.1})", x * self.unit, y * self.unit)
    }

    fn around(&self, block: &Block) -> String {
        format!("{} rectangle {}", self.at(block.top_left()), self.at(block.bottom_right()))
    }

    fn arrow(&self, path: &[Point]) -> String {
        let Some((&start, rest)) = path.split_first() else { return String::new() };
        let mut code = format!("  \\draw[->] {}", self.at(start));
        for curve in rest.chunks_exact(3) {
            let [first, second, end] = [0, 1, 2].map(|index| self.at(curve[index]));
            code += &match curve[0] == curve[1] {
                true => format!(" -- {end}"),
                false => format!("\n    .. controls {first} and {second} .. {end}"),
            };
        }
        code + ";\n"
    }

    /// A line that TeX sets wider than its box is shrunk to fit.
    fn lines(&self, block: &Block) -> String {
        let scale = block.scale * self.unit / POINTS_PER_PIXEL;
        let room = (block.width - 4.0).max(1.0) * POINTS_PER_PIXEL / block.scale;
        let line = |(text, middle, _): (_, f64, f64)| {
            format!(
                "  \\node[anchor=base, scale={scale:.3}] at {} \
                 {{\\resizebox{{\\ifdim\\width>{room:.0}pt {room:.0}pt\\else\\width\\fi}}{{!}}{{\\strut${}$}}}};\n",
                self.at((block.x, middle + 6.0 * block.scale)),
                math(text, self.lettering),
            )
        };
        block.rows().map(line).collect()
    }
}
