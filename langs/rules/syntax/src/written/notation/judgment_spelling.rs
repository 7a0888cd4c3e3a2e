//! Another way to spell a judgment, as a `notation` declaration of a rule file gives it.
//!
//! ```text
//! notation n1 is below n2 = n1 < n2 is true
//!
//! row:       n1 is below n2
//! judgment:  n1 < n2 is true
//! ```

use lectern_kit::{Name, Span};
use lectern_terms::rule::{Judgment, Metavariable, Pattern};

use crate::grammar::{RowItem, RowSymbol};

pub struct JudgmentSpelling {
    /// The words and metavariables of the new spelling.
    pub row: Vec<RowItem>,
    /// What the spelling stands for. It has no metavariables but those of `row`.
    pub judgment: Judgment,
}

impl JudgmentSpelling {
    /// Returns the judgment that is meant, given a term for each of the row's metavariables, in
    /// order. In the example, the terms `0` and `1` give `0 < 1 is true`.
    pub fn meaning(&self, terms: &[Pattern], span: Span) -> Judgment {
        // The term that replaces a part of the judgment, if that part is a metavariable.
        let term_for = |part: &Pattern| {
            let variable = part.as_variable()?;
            let index = metavariable_names(&self.row)
                .position(|name| Metavariable::written(name) == variable)?;
            Some(terms[index].clone())
        };
        let mut judgment = Judgment { span, ..self.judgment.clone() };
        for pattern in judgment.patterns_mut() {
            *pattern = pattern.replacing(&term_for);
        }
        judgment
    }
}

/// Returns the names of a row's metavariables, in order.
pub fn metavariable_names(row: &[RowItem]) -> impl Iterator<Item = Name> + Clone {
    row.iter().filter_map(|item| match item.symbol {
        RowSymbol::Metavariable(name, _) => Some(name),
        RowSymbol::Word(_) => None,
    })
}
