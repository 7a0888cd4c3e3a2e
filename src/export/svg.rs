//! SVG. Every run of text is given its exact length, so no font can make two overlap.

use lectern_kit::figure::{Figure, Kind};
use lectern_kit::{Limit, Role, Text};

use super::graph;
use super::writing::{check, spans, title};
use crate::render::layout::{Conditions, Mark, Metrics, lay_out};
use crate::render::{WIDTH, grammar, justification, legend};

/// In pixels.
const CHARACTER: usize = 12;
const LINE: usize = 28;
const BAR: usize = 10;
const DESCENT: usize = 8;
const MARGIN: usize = 20;

/// A legend may be this wide even under a narrower picture.
const LEGEND_COLUMNS: usize = 80;

const STYLE: &str = "text{font:20px 'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#1b1b1f;white-space:pre}\
line{stroke:#1b1b1f;stroke-width:1.5}.keyword{fill:#8a2b9e}.number{fill:#0b5cad}.type,.meta{fill:#00696d}\
.rule{fill:#1d6b24}.redex{fill:#b34700;font-weight:bold;text-decoration:underline}.faint{fill:#5f6368}.failure{fill:#c5221f}";

#[derive(Default)]
struct Canvas {
    body: String,
    /// In characters.
    width: usize,
    height: usize,
}

pub fn picture(figure: &Figure) -> Result<String, Limit> {
    let mut canvas = Canvas::default();
    let mut style = String::from(STYLE);
    if figure.kind == Kind::Graph {
        let (body, width, height) = graph::svg::group(&figure.graph, MARGIN, false)?;
        canvas = Canvas { body, width: width.div_ceil(CHARACTER), height };
        style += graph::svg::STYLE;
    } else if let (Kind::Syntax, Some(handout)) = (figure.kind, &figure.handout) {
        grammar(&handout.grammar, WIDTH).iter().try_for_each(|line| canvas.line(line))?;
    } else if matches!(figure.kind, Kind::Transitions | Kind::Walk) {
        let column = figure.steps.iter().map(|step| step.text.width()).max().unwrap_or(0) + 3;
        for step in &figure.steps {
            canvas.line(&step.text)?;
            canvas.text(column, canvas.height, &justification(step))?;
        }
    } else {
        // Slides are narrow, but a rule is shown as it was written.
        let conditions =
            if figure.kind == Kind::Rules { Conditions::Beside } else { Conditions::LastBelow };
        for (index, tree) in figure.trees.iter().enumerate() {
            let layout = lay_out(tree, Metrics { text_height: LINE, bar_height: BAR, conditions });
            canvas.height += layout.height + if index > 0 { LINE } else { 0 };
            for part in layout.parts {
                let bottom = canvas.height - part.bottom;
                match part.mark {
                    Mark::Text(text) => canvas.text(part.left, bottom, &text)?,
                    Mark::Bar { length, rule } => {
                        canvas.bar(part.left, bottom - BAR / 2, length, rule)?
                    }
                }
            }
        }
    }
    canvas.height += if figure.legend.is_empty() { 0 } else { LINE / 2 };
    legend(figure, canvas.width.max(LEGEND_COLUMNS)).try_for_each(|line| canvas.line(&line))?;

    let width = canvas.width * CHARACTER + 2 * MARGIN;
    let height = canvas.height + 2 * MARGIN;
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" xml:space=\"preserve\">\n\
         <title>{}</title>\n<style>{style}</style>\n<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
        title(figure.kind),
        canvas.body,
    ))
}

impl Canvas {
    fn line(&mut self, text: &Text) -> Result<(), Limit> {
        self.height += LINE;
        self.text(0, self.height, text)
    }

    fn text(&mut self, left: usize, bottom: usize, text: &Text) -> Result<(), Limit> {
        if text.is_empty() {
            return Ok(());
        }
        let x = MARGIN + left * CHARACTER;
        let y = MARGIN + bottom - DESCENT;
        let length = text.width() * CHARACTER;
        self.width = self.width.max(left + text.width());
        self.body += &format!(
            "<text x=\"{x}\" y=\"{y}\" textLength=\"{length}\" lengthAdjust=\"spacingAndGlyphs\">"
        );
        self.body += &spans(text);
        self.body += "</text>\n";
        check(&self.body)
    }

    fn bar(&mut self, left: usize, middle: usize, length: usize, rule: &str) -> Result<(), Limit> {
        let x1 = MARGIN + left * CHARACTER;
        let x2 = MARGIN + (left + length) * CHARACTER;
        let y = MARGIN + middle;
        self.body += &format!("<line x1=\"{x1}\" y1=\"{y}\" x2=\"{x2}\" y2=\"{y}\"/>\n");
        self.text(left + length + 1, middle + LINE / 2, &Text::of(Role::Rule, rule))
    }
}
