//! Reads the `notation` declarations of a rule file, each of which gives a judgment another spelling.
//!
//! ```text
//! notation n1 is below n2 = n1 < n2 is true
//!          the new spelling   the judgment that it means
//! ```

use lectern_kit::{Diagnostic, Span};
use lectern_terms::rule::{Metavariable, Pattern};

use super::notation::{JudgmentSpelling, Reader, Vocabulary, metavariable_names};
use crate::grammar::{RowItem, Signature, read_row};
use crate::outline::{Declaration, Keyword, Outline};

/// Reads all the `notation` declarations. Each may use the spellings that are declared before it.
pub fn read_judgment_spellings(
    signature: &Signature,
    outline: &Outline,
) -> Result<Vec<JudgmentSpelling>, Diagnostic> {
    let mut spellings = Vec::new();
    for declaration in outline.declared(Keyword::Notation) {
        spellings.push(read_spelling(&Vocabulary::new(signature, &spellings), declaration)?);
    }
    Ok(spellings)
}

fn read_spelling(
    vocabulary: &Vocabulary,
    declaration: &Declaration,
) -> Result<JudgmentSpelling, Diagnostic> {
    // The words and metavariables that follow the keyword `notation`.
    let mut items =
        read_row(&vocabulary.signature.grammar, declaration.rest, declaration.origin.format);
    let equals = dividing_equals_sign(&items)
        .ok_or_else(|| malformed(declaration.line, "it has no `=` between two sides"))?;
    // The right side is parsed as a judgment in a rule is, and not as text typed at the prompt.
    let reader = Reader::new(vocabulary, declaration.origin);
    let right_side = items[equals + 1].span.to(items[items.len() - 1].span);
    let judgment = reader.judgment(right_side)?;
    items.truncate(equals);

    let left_names: Vec<_> = metavariable_names(&items).collect();
    let unbound = judgment
        .patterns()
        .flat_map(Pattern::variables)
        .find(|(name, _)| !left_names.iter().any(|left| Metavariable::written(*left) == *name));
    if let Some((_, variable)) = unbound {
        return Err(malformed(variable.span, "this is not on the left side"));
    }
    let repeats_earlier = |index: usize| left_names[..index].contains(&left_names[index]);
    if (0..left_names.len()).any(repeats_earlier) {
        return Err(malformed(declaration.line, "its left side has a metavariable twice"));
    }
    Ok(JudgmentSpelling { row: items, judgment })
}

/// Returns the index of the `=` between the two sides, either of which may have an `=` of its own.
/// It is the first `=` after which no new metavariable appears, or else simply the first. In
/// `a = b holds = a ≡ b`, that is the second `=`.
fn dividing_equals_sign(items: &[RowItem]) -> Option<usize> {
    let mut signs =
        (1..items.len().saturating_sub(1)).filter(|index| items[*index].word() == Some("="));
    let has_no_new_name_after = |index: &usize| {
        let (left, right) = items.split_at(*index);
        metavariable_names(right)
            .all(|name| metavariable_names(left).any(|earlier| earlier == name))
    };
    signs.clone().find(has_no_new_name_after).or_else(|| signs.next())
}

fn malformed(span: Span, label: &str) -> Diagnostic {
    Diagnostic::new("malformed notation", span, label)
        .help("write it as in `notation n1 is below n2 = n1 < n2 is true`")
}
