//! Figures as files.

mod graph;
mod handout;
pub mod html;
mod json;
mod latex;
mod latex_signs;
mod latex_text;
mod stamp;
mod svg;
mod theorems;
mod tokens;
mod writing;

use lectern_kit::figure::{Figure, Kind};
use lectern_kit::{Diagnostic, Limit, Span, interrupt, printable};
use lectern_tools::{CheckedTheorem, Extent, RuleLanguage, theorems_in_prose};

use crate::render::{self, Style};
use stamp::stamped;
pub use stamp::{checksum, is_stamped};
use writing::check;

/// What a file's name asks `:export` to write.
#[derive(Clone, Copy)]
pub enum Contents {
    Figure(Format),
    /// Derivations as a student would write them, which can be edited and checked.
    Proofs,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Latex,
    Svg,
    Html,
    Json,
    Dot,
    Text,
}

/// The columns that a tree may take in a text file.
const TEXT_WIDTH: usize = 160;

impl Contents {
    pub fn of(extension: Option<&str>, span: Span) -> Result<Contents, Diagnostic> {
        match extension {
            Some("tex") => Ok(Contents::Figure(Format::Latex)),
            Some("svg") => Ok(Contents::Figure(Format::Svg)),
            Some("html" | "htm") => Ok(Contents::Figure(Format::Html)),
            Some("json") => Ok(Contents::Figure(Format::Json)),
            Some("dot") => Ok(Contents::Figure(Format::Dot)),
            Some("txt") => Ok(Contents::Figure(Format::Text)),
            Some("proof") => Ok(Contents::Proofs),
            _ => Err(Diagnostic::new(
                "unknown format",
                span,
                "expected a name that ends in .tex, .svg, .html, .json, .dot, .txt or .proof",
            )),
        }
    }
}

impl Format {
    pub fn extent(self) -> Extent {
        Extent::Whole { step_trees: matches!(self, Format::Html | Format::Json) }
    }

    /// The columns within which a tree counts as small.
    pub fn width(self) -> usize {
        if self == Format::Text { TEXT_WIDTH } else { render::WIDTH }
    }

    pub fn write(self, mut figure: Figure, ascii: bool, span: Span) -> Result<String, Diagnostic> {
        if figure.kind == Kind::Trace && self != Format::Text {
            return Err(Diagnostic::new(
                "a trace can only be exported as text",
                span,
                "expected a name that ends in .txt",
            ));
        }
        if figure.kind == Kind::Syntax && self == Format::Json {
            let expected = "expected a name that ends in .tex, .svg, .html or .txt";
            return Err(Diagnostic::new("a grammar cannot be exported as .json", span, expected));
        }
        if figure.kind != Kind::Graph && self == Format::Dot {
            let expected = "expected a name that ends in .tex, .svg, .html, .json or .txt";
            return Err(Diagnostic::new("only a graph can be exported as .dot", span, expected)
                .help("use `:graph` first"));
        }
        if !matches!(self, Format::Json | Format::Text) {
            figure.rewrite(printable);
        }
        let written = match self {
            Format::Latex => latex_document(&figure).map(|text| stamped(text, "% ", "")),
            Format::Svg => svg::picture(&figure).map(|text| stamped(text, "<!-- ", " -->")),
            Format::Html => html_page(&figure).map(|text| stamped(text, "<!-- ", " -->")),
            Format::Dot => graph::dot::digraph(&figure.graph).map(|text| stamped(text, "// ", "")),
            Format::Json if figure.kind == Kind::Graph => json::graph(&figure.graph),
            Format::Json => json::value(&figure),
            Format::Text => text(figure, Style { color: false, ascii }),
        };
        interrupt::check().and(written).map_err(|limit| limit.at(span))
    }
}

/// A proof of a theorem is prose and no figure, so only LaTeX can set it.
pub fn write_theorems(
    checked: &[(CheckedTheorem, RuleLanguage)],
    contents: Contents,
    span: Span,
) -> Result<String, Diagnostic> {
    if !matches!(contents, Contents::Figure(Format::Latex)) {
        let message = "a proof of a theorem can only be exported as LaTeX";
        return Err(Diagnostic::new(message, span, "expected a name that ends in .tex"));
    }
    let written = theorems_in_prose(checked).and_then(|it| theorems::document(&it));
    written.map(|text| stamped(text, "% ", "")).map_err(|limit| limit.at(span))
}

fn latex_document(figure: &Figure) -> Result<String, Limit> {
    match &figure.handout {
        Some(handout) => handout::latex::document(figure, handout),
        None => latex::document(figure),
    }
}

fn html_page(figure: &Figure) -> Result<String, Limit> {
    match &figure.handout {
        Some(handout) => handout::html::page(figure, handout),
        None => html::page(figure),
    }
}

fn text(figure: Figure, style: Style) -> Result<String, Limit> {
    let mut text = String::new();
    for line in render::figure(figure, TEXT_WIDTH, style) {
        text += &(style.paint(&line) + "\n");
        check(&text)?;
    }
    Ok(text)
}
