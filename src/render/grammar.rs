//! A grammar as lines of text, with its `::=` in a column and its forms flowing across the width.

use lectern_kit::handout::SortDefinition;
use lectern_kit::{Role, Text};
use unicode_width::UnicodeWidthStr;

use super::wrap::{spaces, wrap};

pub fn grammar(sorts: &[SortDefinition], width: usize) -> Vec<Text> {
    let name_width = sorts.iter().map(|sort| sort.name.width()).max().unwrap_or(0);
    let letters_width = sorts.iter().map(|sort| sort.metavariables.width()).max().unwrap_or(0);
    let mut lines = Vec::new();
    for sort in sorts {
        let gap = usize::from(name_width > 0) + name_width - sort.name.width() + letters_width
            - sort.metavariables.width();
        let heading = Text::plain(&sort.name).then(&spaces(gap)).then(&sort.metavariables);
        let mut line = heading.and(Role::Faint, " ::=");
        // A bar that starts a line stands under the `=`.
        let bar_column = (line.width() - 1).min(width / 2);
        let finish = |line: &Text| wrap(line, width, &spaces(bar_column + 4));
        for (index, form) in sort.forms.iter().enumerate() {
            if index > 0 {
                let fits = line.width() + " | ".len() + form.width() <= width;
                if fits && !sort.needs_line_per_form {
                    line.push(Role::Plain, " ");
                } else {
                    lines.extend(finish(&std::mem::replace(&mut line, spaces(bar_column))));
                }
                line.push(Role::Faint, "|");
            }
            line = line.and(Role::Plain, " ").then(form);
        }
        lines.extend(finish(&line));
    }
    lines
}
