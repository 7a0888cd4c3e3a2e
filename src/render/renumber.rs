//! ariadne is given only excerpts, so that an error in a huge file costs no more than any other.
//! This puts the true places and line numbers in what it draws.

/// Stands for an excerpt's name in a heading. No text that has been made printable holds it.
pub const PLACEHOLDER: char = '\0';

pub struct Origin {
    /// `file:line:column`
    pub place: String,
    pub lines: std::ops::Range<usize>,
}

pub fn renumber(drawn: &str, origins: &[Origin]) -> String {
    // The first heading starts just after the margin.
    let heading = drawn.lines().find(|line| line.contains(PLACEHOLDER));
    let old_width = heading.map_or(0, |heading| heading.len() - heading.trim_start().len());
    let digits = origins.iter().map(|origin| origin.lines.end.to_string().len()).max().unwrap_or(1);

    let mut lines = drawn.lines();
    let mut renumbered = format!("{}\n", lines.next().unwrap_or_default());
    let mut lines_before = 0;
    for line in lines {
        let (escapes, margin, rest) = split_margin(line, old_width);
        let margin = match (margin.trim().parse::<usize>(), margin.chars().next()) {
            (Ok(number), _) => format!(" {:digits$} ", lines_before + number),
            (_, filler) => {
                filler.map_or_else(String::new, |filler| filler.to_string().repeat(digits + 2))
            }
        };
        let rest = match heading_of(rest, origins) {
            Some((origin, heading)) => {
                lines_before = origin.lines.start;
                heading
            }
            None => rest.trim_end().to_owned(),
        };
        renumbered += &format!("{escapes}{margin}{rest}\n");
    }
    renumbered
}

fn heading_of<'a>(line: &str, origins: &'a [Origin]) -> Option<(&'a Origin, String)> {
    let (before, rest) = line.split_once(PLACEHOLDER)?;
    let (place, after) = rest.split_once(' ')?;
    let origin = origins.get(place.split(':').next()?.parse::<usize>().ok()?)?;
    Some((origin, format!("{before}{} {after}", origin.place)))
}

/// The colour escapes among a line's first `width` characters, those characters, and the rest.
fn split_margin(mut line: &str, width: usize) -> (String, String, &str) {
    let mut escapes = String::new();
    let mut margin = String::new();
    while margin.chars().count() < width && !line.is_empty() {
        let escape = line.find('m').filter(|_| line.starts_with('\x1b')).map(|end| end + 1);
        let taken;
        (taken, line) = line.split_at(escape.unwrap_or(line.ceil_char_boundary(1)));
        if escape.is_some() { &mut escapes } else { &mut margin }.push_str(taken);
    }
    (escapes, margin, line)
}
