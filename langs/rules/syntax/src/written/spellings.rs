//! `notation` declarations: other spellings of a judgment.

use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::rule::{Judgment, Pattern};

use super::notation::{Reader, Vocabulary};
use crate::grammar::{Mark, RowItem, Signature, row};
use crate::outline::{Declaration, Outline};

pub struct Notation {
    pub row: Vec<RowItem>,
    judgment: Judgment,
}

impl Notation {
    /// Each may use those before it.
    pub fn all(signature: &Signature, outline: &Outline) -> Result<Vec<Notation>, Diagnostic> {
        let mut all = Vec::new();
        for declaration in outline.declared("notation") {
            all.push(Notation::read(&Vocabulary::new(signature, &all), declaration)?);
        }
        Ok(all)
    }

    /// The judgment, given a term for each of the row's metavariables.
    pub fn meaning(&self, terms: &[Pattern], span: Span) -> Judgment {
        let term = |part: &Pattern| {
            let name = part.as_variable()?;
            Some(terms[names(&self.row).position(|own| own == name)?].clone())
        };
        let mut judgment = Judgment { span, ..self.judgment.clone() };
        judgment.patterns_mut().for_each(|pattern| *pattern = pattern.replacing(&term));
        judgment
    }

    fn read(vocabulary: &Vocabulary, declaration: &Declaration) -> Result<Notation, Diagnostic> {
        let malformed = |span, label: &str| {
            Diagnostic::new("malformed notation", span, label)
                .help("write it as in `notation n1 is below n2 = n1 < n2 is true`")
        };
        let mut row =
            row(&vocabulary.signature.grammar, declaration.rest, declaration.origin.format);
        // Either side may have an `=` of its own.
        let mut signs =
            (1..row.len().saturating_sub(1)).filter(|index| row[*index].word() == Some("="));
        let is_middle = |index: &usize| {
            names(&row[*index..]).all(|name| names(&row[..*index]).any(|own| own == name))
        };
        let middle = signs.clone().find(is_middle).or_else(|| signs.next());
        let middle =
            middle.ok_or_else(|| malformed(declaration.line, "it has no `=` between two sides"))?;
        let reader = Reader { vocabulary, origin: declaration.origin, typed: None };
        let judgment = reader.judgment(row[middle + 1].span.to(row[row.len() - 1].span))?;
        row.truncate(middle);
        let left: Vec<_> = names(&row).collect();
        let stranger =
            judgment.patterns().flat_map(Pattern::variables).find(|(name, _)| !left.contains(name));
        if let Some((_, stranger)) = stranger {
            return Err(malformed(stranger.span, "this is not on the left side"));
        }
        if (0..left.len()).any(|index| left[..index].contains(&left[index])) {
            return Err(malformed(declaration.line, "its left side has a metavariable twice"));
        }
        Ok(Notation { row, judgment })
    }
}

fn names(row: &[RowItem]) -> impl Iterator<Item = Name> + Clone {
    row.iter().filter_map(|item| {
        if let Mark::Metavariable(name, _) = item.mark { Some(name) } else { None }
    })
}
