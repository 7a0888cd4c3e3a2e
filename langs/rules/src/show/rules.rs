//! A rule as a one-bar tree, in the words of its file.

use lectern_kit::figure::{Above, Derivation, Node};
use lectern_kit::syntax::{Kind, Lexer};
use lectern_kit::{Role, Span, Text};

use crate::definition::{Claim, Definition, Rule};
use crate::read::canonical;

pub fn as_tree(definition: &Definition, rule: &Rule) -> Derivation {
    let judgment = |rule, span| Node {
        rule,
        conclusion: written(definition, span),
        above: Vec::new(),
        failure: None,
    };
    let mut nodes = vec![judgment(Some(rule.name.clone()), rule.written)];
    for premise in &rule.premises {
        let above = match premise.claim {
            Claim::Judgment(_) => {
                nodes.push(judgment(None, premise.written));
                Above::Premise(nodes.len() - 1)
            }
            _ => Above::Condition(written(definition, premise.written)),
        };
        nodes[0].above.push(above);
    }
    Derivation { nodes }
}

fn written(definition: &Definition, span: Span) -> Text {
    let Some(source) = span.source() else { return Text::default() };
    let is_own_word = |text: &str| {
        definition
            .grammar
            .productions
            .iter()
            .any(|production| production.words().any(|word| word == text))
    };
    let mut text = Text::default();
    let mut previous: Option<Span> = None;
    for token in Lexer::within(&definition.rule_lexicon, &source, span)
        .filter(|token| token.kind != Kind::Comment)
    {
        if previous.replace(token.span).is_some_and(|previous| !previous.touches(token.span)) {
            text.push(Role::Plain, " ");
        }
        match token.kind {
            Kind::Name if definition.grammar.sort_of(token.text).is_some() => {
                text.push(Role::Meta, token.text)
            }
            Kind::Symbol if token.text == "..." => text.push(Role::Notation, token.text),
            Kind::Symbol if !is_own_word(token.text) => {
                text.push(Role::Notation, canonical(token.text))
            }
            Kind::Stray => text.push(Role::Notation, token.text),
            kind => text.push(kind.role(), token.text),
        }
    }
    text
}
