//! Finds the *holes* of a derivation, the terms that are written `?`, for an editor to offer.

use lectern_kit::Span;

use super::exercise::{Exercise, MarkedLine};

pub struct Hole {
    /// The judgment, the side condition or the `where` line that has the hole.
    pub line: Span,
    pub question_mark: Span,
}

impl Exercise {
    /// The holes in the lines that are not right yet, and in lines such as `where ρ1 = {x ↦ ?}`.
    pub fn holes(&self) -> Vec<Hole> {
        // A language may have `?` as an operator, so a parsed line is searched only if the parser
        // found a hole in it. The parser records none for the final `?` of `⟨c, σ⟩ → ?`.
        let may_have_holes = |line: &&MarkedLine| {
            let has_holes = line.stated.as_ref().is_none_or(|stated| stated.has_holes);
            !line.is_right && (has_holes || line.text.text().ends_with('?'))
        };
        let lines = self.lines.iter().filter(may_have_holes).map(|line| line.text);
        let where_lines = self.abbreviations.iter().map(|line| line.name.to(line.term));
        lines.chain(where_lines).flat_map(holes_in).collect()
    }
}

/// Each `?` in the text that touches no letter or digit. So neither `?t` nor `prime?` has a hole.
fn holes_in(line: Span) -> Vec<Hole> {
    let Some(source) = line.source() else { return Vec::new() };
    let text = &source.text()[source.bytes(line)];
    let stands_alone = |(at, _): &(usize, &str)| {
        !text[..*at].ends_with(char::is_alphanumeric)
            && !text[at + 1..].starts_with(char::is_alphanumeric)
    };
    let hole = |(_, mark)| Hole { line, question_mark: source.span_of_part(mark) };
    text.match_indices('?').filter(stands_alone).map(hole).collect()
}
