//! The few lines of a source that a report shows, made safe and short enough to draw.

use std::ops::Range;

use lectern_kit::{Source, printable};

pub struct Excerpt {
    pub name: String,
    pub text: String,
    pub lines_before: usize,
    /// Where each of the ranges that it was made for lies in `text`.
    pub ranges: Vec<Range<usize>>,
}

/// A longer line is shown only around its labels.
const LONGEST_LINE: usize = 160;
const CONTEXT: usize = 36;
const MOST_LINES_IN_A_LABEL: usize = 6;

/// Keeps a label that runs over many lines to its first.
pub fn shorten(source: &Source, range: Range<usize>) -> Range<usize> {
    let first = source.line_at(range.start);
    let last = source.line_at(range.end);
    if last - first < MOST_LINES_IN_A_LABEL { range } else { range.start..source.line(first).end }
}

impl Excerpt {
    /// ariadne can count in bytes too, but then it panics on a second source that is not ASCII.
    pub fn characters(&self, bytes: &Range<usize>) -> Range<usize> {
        self.text[..bytes.start].chars().count()..self.text[..bytes.end].chars().count()
    }

    /// The lines from the first of the ranges to the last.
    pub fn of(source: &Source, ranges: &[Range<usize>]) -> Excerpt {
        let mut marks: Vec<usize> =
            ranges.iter().flat_map(|range| [range.start, range.end]).collect();
        marks.sort_unstable();
        let first = source.line_at(marks[0]);
        let last = source.line_at(marks[marks.len() - 1]);
        let mut text = String::new();
        let mut moved = vec![0; marks.len()];
        for line in (first..=last).map(|index| source.line(index)) {
            let mut shown_to = line.start;
            for window in windows(source.text(), line.clone(), &marks) {
                text += if window.start > shown_to { "…" } else { "" };
                for (mark, moved) in marks
                    .iter()
                    .zip(&mut moved)
                    .filter(|(mark, _)| (window.start..=window.end).contains(mark))
                {
                    *moved = text.len() + printable(&source.text()[window.start..*mark]).len();
                }
                text += &printable(&source.text()[window.clone()]);
                shown_to = window.end;
            }
            // The space gives a label at the end of the line something to point at.
            text += if shown_to < line.end { "… \n" } else { " \n" };
        }
        let place = |offset| moved[marks.partition_point(|mark| *mark < offset)];
        let at_least_one = |range: &Range<usize>| {
            place(range.start)
                ..place(range.end).max(text.ceil_char_boundary(place(range.start) + 1))
        };
        let ranges = ranges.iter().map(at_least_one).collect();
        Excerpt {
            name: printable(source.name()).replace('\n', " "),
            lines_before: source.lines_before() + first,
            ranges,
            text,
        }
    }
}

/// The stretches of a line to show, in order and apart.
fn windows(text: &str, line: Range<usize>, marks: &[usize]) -> Vec<Range<usize>> {
    if line.len() <= LONGEST_LINE {
        return vec![line];
    }
    let marks_in_line: Vec<usize> =
        marks.iter().copied().filter(|mark| (line.start..=line.end).contains(mark)).collect();
    let mut windows: Vec<Range<usize>> = Vec::new();
    for mark in if marks_in_line.is_empty() { vec![line.start] } else { marks_in_line } {
        let start = text.floor_char_boundary(mark.saturating_sub(CONTEXT)).max(line.start);
        let end = text.ceil_char_boundary(mark + CONTEXT).min(line.end);
        match windows.last_mut() {
            Some(last) if last.end >= start => last.end = end,
            _ => windows.push(start..end),
        }
    }
    windows
}
