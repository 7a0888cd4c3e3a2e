//! Splits the lines above an inference rule's horizontal bar into premises.
//!
//! Three spaces, a tab or the end of a line set two premises apart. But the parts of one premise
//! about a list stay together, however they are spaced:
//!
//! ```text
//! e1 ⇓ v1   e2 ⇓ v2               two premises
//! e1 ⇓ v1   ...   en ⇓ vn         one premise
//! for each i   ei ⇓ vi            one premise
//! ```

use lectern_kit::Span;

use super::lines::FileLine;

/// The span of each premise in these lines.
pub fn split_premises(lines: &[Span]) -> Vec<Span> {
    let mut premises: Vec<Span> = Vec::new();
    // Whether the last premise ends in `...` or is only `for each i`, and so takes in what follows.
    let mut last_is_unfinished = false;
    for span in lines {
        let Some(source) = span.source() else { continue };
        let line = FileLine::at(&source, *span);
        // A *column* is the text between two gaps. One that starts with `# ` begins a comment.
        for column in split_at_gaps(line).take_while(|column| !column.text.starts_with("# ")) {
            let starts_with_dots = is_dots(column.text.split_whitespace().next());
            let ends_with_dots = is_dots(column.text.split_whitespace().next_back());
            match premises.last_mut() {
                Some(last) if last_is_unfinished || starts_with_dots => {
                    *last = last.to(column.span())
                }
                _ => premises.push(column.span()),
            }
            last_is_unfinished = ends_with_dots || is_bare_quantifier(column.text);
        }
    }
    // A quantifier at the very end, as in `ei ⇓ vi   for each i`, belongs to the premise before it.
    if last_is_unfinished && let [.., last_but_one, last] = &mut premises[..] {
        *last_but_one = last_but_one.to(*last);
        premises.pop();
    }
    premises
}

fn is_dots(word: Option<&str>) -> bool {
    matches!(word, Some("..." | "…" | "⋯" | "⋮"))
}

/// Whether the text is only `for each i` or `for each i in S`, with no judgment after that.
fn is_bare_quantifier(text: &str) -> bool {
    let Some(rest) = text.strip_prefix("for each ").or_else(|| text.strip_prefix("for all "))
    else {
        return false;
    };
    let words: Vec<_> = rest.split_whitespace().collect();
    matches!(words[..], [] | [_] | [_, "∈" | "in"] | [_, "∈" | "in", _])
}

/// The parts of a line between its *gaps*: tabs, or three or more spaces.
fn split_at_gaps(line: FileLine) -> impl Iterator<Item = FileLine> {
    let mut rest = line.text;
    std::iter::from_fn(move || {
        let end = first_gap(rest).unwrap_or(rest.len());
        let column = line.part(&rest[..end]);
        rest = rest[end..].trim_start();
        (!column.text.is_empty()).then_some(column)
    })
}

/// The offset of the first tab or three spaces that are not inside a string.
fn first_gap(text: &str) -> Option<usize> {
    let mut in_string = false;
    for (at, c) in text.char_indices() {
        if c == '"' && !text[..at].ends_with('\\') {
            // A quote that is never closed does not start a string.
            in_string = !in_string && text[at + 1..].contains('"');
        }
        if !in_string && (c == '\t' || text[at..].starts_with("   ")) {
            return Some(at);
        }
    }
    None
}
