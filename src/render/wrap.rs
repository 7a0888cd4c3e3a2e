//! Breaks a long line where a person would.

use lectern_kit::{Role, Text};
use unicode_width::UnicodeWidthChar;

/// Breaks one line into lines of at most `width` columns. All but the first start with `indent`,
/// unless that would leave them next to no room.
///
/// Prose fills its lines. A term breaks within as few brackets as it can, and there by choice
/// before an arrow or after a `;` or a comma. A word is split only if no line could hold it.
pub fn wrap(text: &Text, width: usize, indent: &Text) -> Vec<Text> {
    if text.width() <= width {
        return vec![text.clone()];
    }
    let none = Text::default();
    let indent = if indent.width() + width.div_ceil(4) <= width { indent } else { &none };
    let letters: Vec<Letter> = (text.pieces())
        .flat_map(|piece| piece.text.chars().map(move |c| Letter { c, role: piece.role }))
        .collect();
    let costs = break_costs(&letters);
    let end = letters.iter().rposition(|letter| !letter.is_space()).map_or(0, |last| last + 1);

    let mut lines = Vec::new();
    let mut start = 0;
    while start < end || lines.is_empty() {
        let mut line = if lines.is_empty() { Text::default() } else { indent.clone() };
        let length = line_length(&letters[start..end], &costs[start..end], width - line.width());
        for letter in &letters[start..start + length] {
            line.push(letter.role, letter.c.encode_utf8(&mut [0; 4]));
        }
        lines.push(line);
        start += length;
        start += letters[start..].iter().take_while(|letter| letter.is_space()).count();
    }
    lines
}

pub fn spaces(count: usize) -> Text {
    Text::plain(" ".repeat(count))
}

#[derive(Clone, Copy)]
struct Letter {
    c: char,
    role: Role,
}

/// How much a break hurts. Depth counts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    depth: u32,
    place: Place,
}

/// From the best place for a break to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    BeforeArrow,
    BeforeMap,
    AfterSemicolon,
    AfterComma,
    BetweenWords,
    InBinding,
}

/// With their spellings under `--ascii`.
const ARROWS: [&str; 13] = ["→", "⇒", "⇓", "↝", "⊢", "▷", "✗", "->", "=>", "==>", "~>", "|-", "|>"];
const BINDERS: [&str; 3] = ["↦", "|->", ":="];

impl Letter {
    fn is_space(self) -> bool {
        self.c == ' '
    }

    fn width(self) -> usize {
        // This selector has no width of its own, but widens the character before it.
        if self.c == '\u{fe0f}' { 1 } else { self.c.width().unwrap_or(1) }
    }
}

/// How many of the letters go on a line with `room` columns.
fn line_length(letters: &[Letter], costs: &[Option<Cost>], room: usize) -> usize {
    let mut column = 0;
    let mut best = None::<(usize, Option<Cost>)>;
    for (index, (letter, cost)) in letters.iter().zip(costs).enumerate() {
        if let Some(cost) = *cost {
            // A break that leaves most of the line empty is a last resort. So few letters are
            // read twice, which keeps the time linear.
            let earned = (3 * column >= room).then_some(cost);
            if best.is_none_or(|(_, least)| least.is_none_or(|least| cost <= least)) {
                best = Some((index, earned));
            }
        }
        column += letter.width();
        if column > room {
            return best.map_or(index.max(1), |(index, _)| index);
        }
    }
    letters.len()
}

/// For each letter, the cost of ending a line just before it, if it is the first space of a gap.
fn break_costs(letters: &[Letter]) -> Vec<Option<Cost>> {
    let words = || letters.split(|letter| letter.is_space());
    let is_prose = is_prose(words().filter(|word| !word.is_empty()));
    let mut costs = vec![None; letters.len()];
    let mut depth = 0u32;
    let mut is_quoted = false;
    let mut start = 0;
    let mut previous: Option<(String, usize)> = None;
    for letters in words() {
        let end = start + letters.len();
        start = end + 1;
        if letters.is_empty() {
            continue;
        }
        let word: String = letters.iter().map(|letter| letter.c).collect();
        if let Some((before, gap)) = &previous {
            costs[*gap] = Some(if is_prose && !is_quoted {
                Cost { depth: 0, place: Place::BetweenWords }
            } else {
                Cost { depth: depth + u32::from(is_quoted), place: place_between(before, &word) }
            });
        }
        // `--ascii` spells angle brackets with the signs that arrows and comparisons use.
        let is_sign = word.chars().all(|c| "<>=-|~".contains(c));
        for letter in letters {
            let is_angle = letter.role == Role::Notation && !is_sign;
            match letter.c {
                '`' => is_quoted = !is_quoted,
                '(' | '[' | '{' | '⟨' => depth += 1,
                '<' if is_angle => depth += 1,
                ')' | ']' | '}' | '⟩' => depth = depth.saturating_sub(1),
                '>' if is_angle => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        previous = Some((word, end));
    }
    costs
}

fn place_between(before: &str, after: &str) -> Place {
    match before.chars().next_back() {
        _ if ARROWS.contains(&after) => Place::BeforeArrow,
        _ if BINDERS.contains(&before) || BINDERS.contains(&after) => Place::InBinding,
        Some(',') if after.starts_with('{') => Place::BeforeMap,
        Some(';') => Place::AfterSemicolon,
        Some(',') => Place::AfterComma,
        _ => Place::BetweenWords,
    }
}

/// Whether there is no notation, and most of the words could be English.
fn is_prose<'a>(words: impl Iterator<Item = &'a [Letter]>) -> bool {
    let mut lead = 0isize;
    for word in words {
        if word.iter().any(|letter| letter.role == Role::Notation) {
            return false;
        }
        let is_spelled = |letter: &Letter| letter.c.is_alphabetic() || ",.;:'-".contains(letter.c);
        lead += if word.len() > 1 && word.iter().all(is_spelled) { 1 } else { -1 };
    }
    lead > 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(text: &str, width: usize, expected: &[&str]) {
        let lines = wrap(&Text::plain(text), width, &Text::plain("  "));
        assert_eq!(lines.iter().map(Text::to_string).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn prose_fills_its_lines_but_keeps_a_quotation_whole() {
        check("", 5, &[""]);
        check(
            "Exact decimals, booleans (and also closures) with types",
            30,
            &["Exact decimals, booleans (and", "  also closures) with types"],
        );
        check("you might rather write `f x` here", 26, &["you might rather write", "  `f x` here"]);
    }

    #[test]
    fn a_term_breaks_at_its_joints() {
        check("⟨(+ 1 2), ξ, ρ⟩ ⇓ ⟨3, ξ, ρ⟩", 24, &["⟨(+ 1 2), ξ, ρ⟩", "  ⇓ ⟨3, ξ, ρ⟩"]);
        check("(if (= n 0) 1 (* n (f n)))", 22, &["(if (= n 0) 1", "  (* n (f n)))"]);
        check("{x ↦ 1, y ↦ 2, z ↦ 3}", 18, &["{x ↦ 1, y ↦ 2,", "  z ↦ 3}"]);
        check("⟨skip; x := 1, {x ↦ 4}⟩", 16, &["⟨skip; x := 1,", "  {x ↦ 4}⟩"]);
        check("x := 1; y := x + 2", 15, &["x := 1;", "  y := x + 2"]);
    }

    #[test]
    fn only_a_word_too_long_for_any_line_is_split() {
        check("a bcdefg", 7, &["a", "  bcdef", "  g"]);
        check("ab cdefg", 7, &["ab", "  cdefg"]);
        check("日本語日本", 5, &["日本", "  語", "  日", "  本"]);
        check("ab c", 0, &["a", "b", "c"]);
    }

    #[test]
    fn roles_are_kept() {
        let text = Text::of(Role::Rule, "Add ").and(Role::Redex, "1 + 2");
        let indent = Text::of(Role::Faint, "│ ");
        assert_eq!(
            wrap(&text, 7, &indent),
            [Text::of(Role::Rule, "Add ").and(Role::Redex, "1 +"), indent.and(Role::Redex, "2")]
        );
    }

    #[test]
    #[ignore = "long: .ci/long-tests runs it"]
    fn a_huge_line_fits_and_loses_nothing() {
        for unit in ["(f ", "x) ", "x", "a, ⟨b ⇓ "] {
            let text = unit.repeat(200_000);
            let lines = wrap(&Text::plain(&text), 40, &Text::plain(" ".repeat(50)));
            assert!(lines.iter().all(|line| line.width() <= 40));
            let joined: String = lines.iter().map(Text::to_string).collect();
            assert!(joined.replace(' ', "") == text.replace(' ', ""));
        }
    }
}
