//! Declarations of relations.

use lectern_kit::{Diagnostic, Name};

use super::notation::canonical;
use super::outline::{Declaration, Outline};
use super::sorts;
use crate::definition::{Definition, Relation, Style};
use crate::grammar::{Grammar, SortId};

pub fn declare(definition: &mut Definition, outline: &Outline) -> Result<(), Diagnostic> {
    for declaration in outline.declarations() {
        let style = match declaration.keyword {
            "small-step" => Style::SmallStep,
            "big-step" => Style::BigStep,
            "typing" => Style::Typing,
            "relation" => Style::Auxiliary,
            _ => continue,
        };
        let new = relation(&definition.grammar, style, declaration)?;
        let same = |old: &&Relation| (old.arrow, old.subject) == (new.arrow, new.subject);
        if let Some(old) = definition.relations.iter().find(same) {
            return Err(sorts::duplicate("relation", new.arrow, new.span, old.span));
        }
        definition.relations.push(new);
    }
    Ok(())
}

/// Reads a form such as `Γ ⊢ ⟨e, σ⟩ ⇓ ⟨v, σ'⟩`. The arrow is the one word that is nothing else.
fn relation(
    grammar: &Grammar,
    style: Style,
    declaration: &Declaration,
) -> Result<Relation, Diagnostic> {
    let span = declaration.line;
    let malformed = |label: &str| {
        Diagnostic::new("malformed relation", span, label)
            .help("write it as a judgment, with spaces around the arrow: `ρ ⊢ e ⇓ v`, or `⟨c, σ⟩ → ⟨c', σ'⟩`")
    };
    let (mut context, mut left, mut right, mut arrow) = (Vec::new(), Vec::new(), Vec::new(), None);
    let text = declaration.rest.text();
    for word in text.split_whitespace().take_while(|word| *word != "#") {
        let names: Vec<&str> =
            word.split(['⟨', '⟩', '<', '>', ',']).filter(|name| !name.is_empty()).collect();
        let known: Option<Vec<_>> =
            names.iter().map(|name| Some((*name, grammar.sort_of(name)?))).collect();
        match known.filter(|known| !known.is_empty()) {
            Some(known) if arrow.is_none() => left.extend(known),
            Some(known) => right.extend(known),
            None if canonical(word) == "⊢" => context.append(&mut left),
            None if arrow.is_none()
                && !left.is_empty()
                && names.len() <= 1
                && !word.contains(['⟨', '⟩']) =>
            {
                arrow = Some(Name::new(canonical(word)).as_str());
            }
            None => {
                let unknown =
                    names.iter().find(|name| grammar.sort_of(name).is_none()).unwrap_or(&word);
                return Err(sorts::unknown_sort(grammar, unknown, span));
            }
        }
    }
    type Side<'a> = [(&'a str, SortId)];
    let components =
        |side: &Side| side.iter().filter_map(|(_, sort)| grammar[*sort].component).collect();
    let terms = |side: &Side| -> Vec<SortId> {
        side.iter()
            .map(|(_, sort)| *sort)
            .filter(|sort| grammar[*sort].component.is_none())
            .collect()
    };
    let arrow = arrow.ok_or_else(|| malformed("it has no arrow"))?;
    let ([], [subject], result @ ([] | [_])) =
        (&terms(&context)[..], &terms(&left)[..], &terms(&right)[..])
    else {
        let error =
            malformed("it needs one term on the left of the arrow, and at most one on the right");
        return Err(error.note("all else must be a `store` or an `environment`; or give the pair a form in the grammar"));
    };
    if style == Style::SmallStep && result.is_empty() {
        return Err(malformed("a step must give a term"));
    }
    let renamed = |entry: &(&str, SortId)| !left.contains(entry) && !context.contains(entry);
    Ok(Relation {
        style,
        arrow,
        subject: *subject,
        result: result.first().copied(),
        context: components(&context),
        before: components(&left),
        after: components(&right),
        writable: components(&right.iter().copied().filter(renamed).collect::<Vec<_>>()),
        finals: Vec::new(),
        candidates: vec![Vec::new(); grammar.heads()],
        span,
    })
}
