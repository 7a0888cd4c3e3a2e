//! The lines that start an exercise, as teachers and students write them.
//!
//! ```text
//! exercise 2b (3 points)      names the exercise "2b", which has 3 points
//! Question #02(b) - Typing    means a sheet's exercise "2b"
//! ```
//!
//! A *sheet* is a teacher's file of exercises, and a student's heading must be matched to the name
//! of one of them. Only a line that starts with `exercise` and a space is sure to be a heading. Any
//! other spelling could be a judgment or a sentence, so the caller confirms it.

use super::cursor::after_keyword;
use super::typography::is_invisible;

/// The words that start a heading, in any letter case. A longer word comes before its prefix.
const KEYWORDS: [&str; 7] = ["exercise", "problem", "question", "task", "prob", "ex", "q"];
/// What sets a title off from the name before it.
const TITLE_MARKS: [&str; 5] = [" - ", " – ", " — ", ": ", ". "];
/// No heading is longer than this many bytes, unless it starts with `exercise`.
const LONGEST_HEADING: usize = 200;

#[derive(Clone)]
pub struct Heading {
    /// What follows the keyword, without the points.
    label: String,
    style: HeadingStyle,
    pub points: Option<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum HeadingStyle {
    /// `exercise NAME`
    Standard,
    /// `Problem 1)`, `exercise1`
    OtherKeyword,
    /// `1(a)`
    Bare,
}

impl Heading {
    /// Reads a line, without its comment, if it could be a heading.
    pub fn of(line: &str) -> Option<Heading> {
        let standard_label = after_keyword(line.trim(), "exercise");
        if standard_label.is_none() && line.len() > LONGEST_HEADING {
            return None;
        }
        let visible = line.replace(is_invisible, "");
        let line = visible.trim();
        let (style, label) = match after_keyword(line, "exercise") {
            Some(label) => (HeadingStyle::Standard, label),
            None => match after_other_keyword(line.trim_matches('*')) {
                Some(label) => (HeadingStyle::OtherKeyword, label),
                None if is_bare_label(line) => (HeadingStyle::Bare, line),
                None => return None,
            },
        };
        let (label, points) = without_points(label.trim_end_matches(':'));
        Some(Heading { label: label.trim_end_matches([':', '.']).into(), style, points })
    }

    pub fn is_standard(&self) -> bool {
        self.style == HeadingStyle::Standard
    }

    /// Whether the line is a heading even if no sheet has its exercise. A sentence such as
    /// "Question marks are holes" is none, since its name would have no digit.
    pub fn stands_alone(&self) -> bool {
        match self.style {
            HeadingStyle::Standard => true,
            HeadingStyle::OtherKeyword => {
                let name = self.without_title();
                let is_one_word = !name.contains(' ');
                name.split(' ').next().is_some_and(|word| word.contains(char::is_numeric))
                    && (is_one_word || name.ends_with(')'))
            }
            HeadingStyle::Bare => false,
        }
    }

    /// The name that the heading gives its exercise.
    pub fn name(&self) -> &str {
        if self.is_standard() {
            return &self.label;
        }
        let name = self.without_title().trim_start_matches('#');
        if name.contains('(') { name } else { name.trim_end_matches(')') }
    }

    /// Which of a sheet's exercise `names` the heading means. Ever shorter starts of the label are
    /// tried until one fits exactly one name, so `1 (a) typing` means `1a` rather than `1`.
    pub fn find_among(&self, names: &[&str]) -> Option<usize> {
        if let Some(index) = names.iter().position(|name| *name == self.label) {
            return Some(index);
        }
        let name = self.without_title();
        let word_ends = name.match_indices(' ').map(|(end, _)| end).take(MOST_WORDS_IN_NAME);
        let mut candidates: Vec<_> = word_ends.map(|end| &name[..end]).collect();
        candidates.extend([name, &self.label]);
        candidates.into_iter().rev().find_map(|candidate| {
            let parts = parts_of(candidate);
            let mut fitting = (0..names.len()).filter(|index| parts_of(names[*index]) == parts);
            fitting.next().filter(|_| fitting.next().is_none())
        })
    }

    fn without_title(&self) -> &str {
        let end = TITLE_MARKS.iter().filter_map(|mark| self.label.find(mark)).min();
        &self.label[..end.unwrap_or(self.label.len())]
    }
}

const MOST_WORDS_IN_NAME: usize = 8;

/// The rest of a line that starts with one of the [`KEYWORDS`], unless the line reads as a sentence,
/// as "Exercise 3 is much the same." does.
fn after_other_keyword(line: &str) -> Option<&str> {
    let rest = KEYWORDS.iter().find_map(|keyword| {
        let (word, rest) = line.split_at_checked(keyword.len())?;
        (word.eq_ignore_ascii_case(keyword) && !rest.starts_with(char::is_alphabetic))
            .then_some(rest)
    })?;
    let rest = rest.trim_start_matches(['.', ':', '-', '_']).trim();
    let is_sentence = rest.ends_with('.')
        && rest.split(' ').count() > 2
        && !TITLE_MARKS.iter().any(|mark| rest.contains(mark));
    (!rest.is_empty() && !is_sentence).then_some(rest)
}

/// Whether a line is only a label such as `1.`, `(2)` or `1(a)`. A plain `1` is more likely a term.
fn is_bare_label(line: &str) -> bool {
    line.trim_start_matches('(').starts_with(|c: char| c.is_ascii_digit())
        && line.ends_with(['.', ')', ':'])
        && line.chars().all(|c| c.is_ascii_alphanumeric() || "().: ".contains(c))
        && parts_of(line).iter().all(|part| part.len() <= 3)
}

/// Splits off an ending such as `(2 points)` or `[0.5 pts]`.
fn without_points(label: &str) -> (&str, Option<f64>) {
    let split = || {
        let (name, inside) = label.strip_suffix([')', ']'])?.rsplit_once(['(', '['])?;
        let unit_start = inside.find(char::is_alphabetic)?;
        let (number, unit) = inside.split_at(unit_start);
        let is_unit = ["point", "pt", "mark"].contains(&unit.to_lowercase().trim_end_matches('s'));
        let points = number.trim().parse().ok().filter(|points| is_unit && *points >= 0.0)?;
        Some((name.trim_end(), Some(points)))
    };
    split().unwrap_or((label, None))
}

/// The numbers and the words of a name, without letter case, punctuation or leading zeros. So
/// `#01(A)` and `1a` have the same parts, and `1.2` and `12` do not.
fn parts_of(name: &str) -> Vec<String> {
    let characters: Vec<char> = name.to_lowercase().chars().collect();
    let is_same_kind = |a: &char, b: &char| {
        a.is_numeric() == b.is_numeric() && a.is_alphanumeric() == b.is_alphanumeric()
    };
    let runs = characters.chunk_by(is_same_kind).filter(|run| run[0].is_alphanumeric());
    runs.map(|run| String::from_iter(run).trim_start_matches('0').to_owned()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_means_one_exercise_of_the_sheet_or_none() {
        let names = ["1", "1a", "1.2", "12", "one-step"];
        for (line, meant) in [
            ("Exercise 1:", Some("1")),
            ("exercise 1.", Some("1")),
            ("PROBLEM 1)", Some("1")),
            ("Question #01 - a title", Some("1")),
            ("Exercise 1 typing", Some("1")),
            ("**Exercise 1**", Some("1")),
            ("exercise1", Some("1")),
            ("exercise 1 (2 points)", Some("1")),
            ("1(a)", Some("1a")),
            ("Exercise 1 (a)", Some("1a")),
            ("Q1.2", Some("1.2")),
            ("Ex. 12.", Some("12")),
            ("Exercise One step", Some("one-step")),
            ("exercise 1b", None),
            ("exercise 2", None),
            ("Exercise 1 is much the same.", None),
            ("exercises 1", None),
            ("1", None),
        ] {
            let found = Heading::of(line).and_then(|heading| heading.find_among(&names));
            assert_eq!(found.map(|index| names[index]), meant, "{line}");
        }
    }

    #[test]
    fn points_are_no_part_of_the_name() {
        for (line, name, points) in [
            ("exercise gcd (4 points)", "gcd", Some(4.0)),
            ("exercise 1(a) [0.5 pt]:", "1(a)", Some(0.5)),
            ("exercise 2 (b)", "2 (b)", None),
            ("exercise 3 (-1 points)", "3 (-1 points)", None),
        ] {
            let heading = Heading::of(line).unwrap();
            assert_eq!((heading.name(), heading.points), (name, points));
        }
    }
}
