//! A judgment that is typed at the prompt, with `?` for what is to be found.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Span};

use super::definition::Definition;
use super::notation::{Reader, Vocabulary};
use super::pattern::Pattern;
use super::resolve::Resolver;
use super::rule::{Action, Body, Input, Message, Position, Premise, PremiseKind};
use crate::grammar::{Style, signs};
use crate::outline::Format;
use crate::term::SortId;

/// As an input whose only premise it is. `None` if the text does not look like one.
pub fn judgment_at(definition: &Definition, span: Span) -> Option<Result<Input, Diagnostic>> {
    let vocabulary = Vocabulary::new(definition);
    let reader =
        Reader { vocabulary: &vocabulary, format: Format::Two, program: Some(&definition.lexicon) };
    let text = span.text();
    let is_foreign_sign = |sign: &str| {
        text.contains(sign) && !definition.lexicon.words.iter().any(|word| word.contains(sign))
    };
    let has_arrow = |arrow: &str| {
        is_foreign_sign(arrow)
            || signs::NOTATION.iter().any(|(typed, sign)| *sign == arrow && is_foreign_sign(typed))
    };
    let judgment = match reader.judgment(span) {
        Ok(judgment) => judgment,
        Err(error) => {
            let mut declared =
                definition.relations.iter().filter(|relation| relation.style != Style::Function);
            return (has_arrow("⊢") || declared.any(|relation| has_arrow(relation.arrow)))
                .then_some(Err(error));
        }
    };
    // In format 1 no sign computes, and here `1 + 2` is a program.
    let resolver =
        Resolver { signature: definition, sugar: &definition.sugar, format: Format::One };
    let body = resolver.body(
        Vec::new(),
        vec![Premise::new(PremiseKind::Judgment(judgment), span, Position::Above)],
        Vec::new(),
    );
    Some(body.map(|body| Input {
        pattern: Pattern::variable("#statement", SortId::ANY, span),
        body:
            Body::new(
                body.premises.iter().map(|premise| {
                    Rc::new(Premise { takes_first: false, ..Premise::clone(premise) })
                }),
            ),
        keeps: Vec::new(),
        echo: Message::default(),
        action: Action::Evaluate,
    }))
}
