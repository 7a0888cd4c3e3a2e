//! A diagnostic as an ariadne report.

use std::cmp::Reverse;
use std::fmt;
use std::ops::Range;

use ariadne::{Cache, CharSet, Color, Config, IndexType, Label, Report, ReportKind};
use lectern_kit::{Diagnostic, Role, Severity, Source, printable};

use super::ascii::to_ascii;
use super::excerpt::{Excerpt, shorten};
use super::messages::{MESSAGE_START, wrap_messages};
use super::renumber::{Origin, PLACEHOLDER, renumber};
use super::style::{Style, color_of};

/// Labels further apart than this get an excerpt each.
const NEAR_LINES: usize = 8;
const LONGEST_MESSAGE: usize = 400;

/// Given a width, wraps the message, labels, notes and helps. Quoted source is never wrapped.
pub fn report(diagnostic: &Diagnostic, style: Style, width: Option<usize>) -> String {
    let groups = group_labels(diagnostic);
    let unwrapped = |text: &str| one_line(&if style.ascii { to_ascii(text) } else { text.into() });
    let one_line = |text: &str| {
        if width.is_some() {
            format!("{MESSAGE_START}{}", unwrapped(text))
        } else {
            unwrapped(text)
        }
    };
    let excerpts: Vec<_> =
        groups.iter().map(|group| Excerpt::of(&group.source, &group.ranges)).collect();
    let config = Config::new()
        .with_index_type(IndexType::Char)
        .with_color(style.color)
        .with_char_set(if style.ascii { CharSet::Ascii } else { CharSet::Unicode });
    let place =
        (0, excerpts.first().map_or(0..0, |excerpt| excerpt.characters(&excerpt.ranges[0])));
    let is_warning = diagnostic.severity == Severity::Warning;
    let kind = if is_warning { ReportKind::Warning } else { ReportKind::Error };
    let mut report =
        Report::build(kind, place).with_config(config).with_message(one_line(&diagnostic.message));
    let mut order = 0..;
    for (id, (group, excerpt)) in groups.iter().zip(&excerpts).enumerate() {
        // ariadne starts a new excerpt whenever a label comes on an earlier line than the last.
        let mut labels: Vec<_> = group.labels.iter().zip(&excerpt.ranges).collect();
        let line_of = |offset: usize| excerpt.text[..offset].matches('\n').count();
        labels.sort_by_key(|(_, range)| {
            (line_of(range.end), Reverse(line_of(range.start)), Reverse(range.start + range.end))
        });
        for (index, range) in labels {
            let color = color_of(if *index == 0 { Role::Failure } else { Role::Number })
                .map_or(Color::Primary, Color::Fixed);
            let label = Label::new((id, excerpt.characters(range)))
                .with_message(one_line(&diagnostic.labels[*index].text));
            report.add_label(label.with_color(color).with_order(order.next().unwrap_or(0)));
        }
    }
    let display: Vec<_> = diagnostic.display.iter().map(|line| unwrapped(line)).collect();
    let display = (!display.is_empty()).then(|| display.join("\n"));
    report.with_notes(diagnostic.notes.iter().map(|note| one_line(note)).chain(display));
    report.with_helps(diagnostic.helps.iter().map(|help| one_line(help)));

    let texts = excerpts.iter().map(|excerpt| ariadne::Source::from(excerpt.text.clone()));
    let mut drawn = Vec::new();
    // Writing to memory cannot fail.
    let _ = report.finish().write(Excerpts(texts.collect()), &mut drawn);
    let origins: Vec<_> =
        groups.iter().zip(&excerpts).map(|(group, excerpt)| origin(group, excerpt)).collect();
    let drawn = renumber(&String::from_utf8_lossy(&drawn), &origins);
    let drawn = match width {
        Some(width) => wrap_messages(&drawn, width),
        None => drawn,
    };
    recolor(if style.ascii { drawn.replace('…', "~") } else { drawn })
}

/// Labels that are shown in one excerpt. The first group starts with the error's own.
struct Group {
    source: Source,
    labels: Vec<usize>,
    ranges: Vec<Range<usize>>,
}

fn group_labels(diagnostic: &Diagnostic) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for (index, label) in diagnostic.labels.iter().enumerate() {
        let Some(source) = label.span.source() else { continue };
        let range = shorten(&source, source.bytes(label.span));
        let is_near = |other: &Range<usize>| {
            source.line_at(other.start).abs_diff(source.line_at(range.start)) <= NEAR_LINES
        };
        match groups
            .iter_mut()
            .find(|group| group.source == source && group.ranges.iter().any(is_near))
        {
            Some(group) => {
                group.labels.push(index);
                group.ranges.push(range);
            }
            None => groups.push(Group { source, labels: vec![index], ranges: vec![range] }),
        }
    }
    groups
}

fn origin(Group { source, ranges, .. }: &Group, excerpt: &Excerpt) -> Origin {
    let line = source.line_at(ranges[0].start);
    let column = source.text()[source.line(line).start..ranges[0].start].chars().count();
    let place = format!("{}:{}:{}", excerpt.name, source.lines_before() + line + 1, column + 1);
    Origin {
        place,
        lines: excerpt.lines_before..excerpt.lines_before + excerpt.text.lines().count(),
    }
}

/// ariadne's own greys and pastels are for dark screens only.
fn recolor(drawn: String) -> String {
    let escape = |color: u8| format!("\x1b[38;5;{color}m");
    let ours = |role| color_of(role).map_or("\x1b[39m".into(), escape);
    drawn
        .replace(&escape(249), &ours(Role::Plain))
        .replace(&escape(246), &ours(Role::Faint))
        .replace(&escape(115), &ours(Role::Rule))
}

fn one_line(text: &str) -> String {
    let kept = &text[..text.floor_char_boundary(LONGEST_MESSAGE)];
    printable(kept).replace('\n', " ") + if kept.len() < text.len() { "…" } else { "" }
}

struct Excerpts(Vec<ariadne::Source<String>>);

impl Cache<usize> for Excerpts {
    type Storage = String;

    fn fetch(&mut self, id: &usize) -> Result<&ariadne::Source<String>, impl fmt::Debug> {
        self.0.get(*id).ok_or("no such excerpt")
    }

    fn display<'a>(&self, id: &'a usize) -> Option<impl fmt::Display + 'a> {
        Some(format!("{PLACEHOLDER}{id}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wordy(line: &str, first: Range<usize>, second: Range<usize>) -> Diagnostic {
        let source = Source::new("a", line);
        let message = "the two branches of this conditional have different types";
        Diagnostic::new(message, source.span_of(second), "this one is a boolean, and no number")
            .label(source.span_of(first), "this one is a number, as the other should be")
            .help("give both of the branches the same type")
    }

    #[test]
    fn messages_wrap_inside_the_margin_and_the_guides() {
        let error = wordy("1 else true", 0..1, 7..11);
        let drawn = report(&error, Style { color: false, ascii: false }, Some(44));
        let expected = "\
Error: the two branches of this conditional
       have different types
   ╭─[ a:1:8 ]
   │
 1 │ 1 else true
   │ ┬      ──┬─
   │ │        ╰─── this one is a boolean,
   │ │             and no number
   │ │
   │ ╰──────────── this one is a number, as
   │               the other should be
   │
   │ Help: give both of the branches the
   │       same type
───╯
";
        assert_eq!(drawn, expected);
    }

    #[test]
    fn a_label_at_the_right_edge_goes_under_its_arrow_in_any_style() {
        let error = wordy("1 else                       true", 0..1, 29..33);
        for (color, ascii) in [(false, false), (true, false), (false, true)] {
            let drawn = report(&error, Style { color, ascii }, Some(40));
            let mut parts = drawn.split('\x1b');
            let start = parts.next().unwrap().to_owned();
            let seen = parts.fold(start, |seen, part| seen + part.split_once('m').unwrap().1);
            assert!(seen.lines().all(|line| line.chars().count() <= 40), "{seen}");
            let expected = "   │ │          this one is a boolean,\n   │ │          and no number";
            assert!(seen.replace('|', "│").contains(expected), "{seen}");
        }
    }
}
