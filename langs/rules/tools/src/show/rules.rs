//! A rule as a one-bar tree, in the words of its file.

use lectern_kit::figure::{Above, Derivation, Node};
use lectern_kit::{Role, Span, Text};
use lectern_syntax::written::{Definition, Rule, RuleSource};
use lectern_terms::rule::Judgment;

use super::source::written;

pub fn as_tree(definition: &Definition, rule: &Rule) -> Derivation {
    let node = |rule, conclusion| Node { rule, conclusion, ..Node::default() };
    let (grammar, disjunctions) =
        (&definition.grammar, rule.text.as_ref().map_or(&[][..], |text| &text.disjunctions));
    // An equation is one line, whose `otherwise` matters.
    let is_one_line = |text: &&RuleSource| {
        rule.body.premises.iter().all(|premise| text.last_line.contains(premise.span))
    };
    if let Some(text) =
        rule.text.as_ref().filter(is_one_line).filter(|_| definition.is_equation(rule))
    {
        return Derivation { nodes: vec![node(None, written(grammar, text.last_line, &[], &[]))] };
    }
    let mut nodes = vec![node(
        Some(rule.name.clone()),
        judgment(definition, rule.conclusion.span, &rule.conclusion),
    )];
    for premise in &rule.body.premises {
        let above = match (
            disjunctions.iter().find(|whole| whole.contains(premise.span)),
            premise.kind.judgment(),
        ) {
            (Some(whole), _) if premise.span.to(whole.after()) == *whole => {
                Above::Condition(written(grammar, *whole, &[], &[]))
            }
            (Some(_), _) => continue,
            (None, Some(own)) => {
                nodes.push(node(None, judgment(definition, premise.span, own)));
                Above::Premise(nodes.len() - 1)
            }
            (None, None) => Above::Condition(written(grammar, premise.span, &[], &[])),
        };
        nodes[0].above.push(above);
    }
    Derivation { nodes }
}

/// `span` may hold more than the judgment, such as `for each i`.
fn judgment(definition: &Definition, span: Span, judgment: &Judgment) -> Text {
    let Some(source) = span.source() else { return Text::default() };
    let (whole, own) = (source.bytes(span), source.bytes(judgment.span));
    let terms: Vec<_> = judgment
        .patterns()
        .map(|pattern| pattern.span)
        .chain([source.span_of(own.end.min(whole.end)..whole.end)])
        .collect();
    // A `<` or `>` that is in no term and no sign of the relation is a configuration's bracket.
    let signs =
        definition[judgment.relation].forms.iter().flat_map(|form| &form.row).filter_map(|item| {
            Some(item.span.text()).filter(|_| item.word().is_some_and(|word| !"⟨⟩".contains(word)))
        });
    let signs: Vec<String> = signs
        .chain(lectern_syntax::grammar::signs::NOTATION.map(|(spelling, _)| spelling.into()))
        .collect();
    let text = source.text();
    let is_in_sign = |at: usize| {
        signs.iter().any(|sign| {
            (0..sign.len()).any(|back| {
                at.checked_sub(back)
                    .and_then(|start| text.get(start..))
                    .is_some_and(|rest| rest.starts_with(sign))
            })
        })
    };
    let brackets =
        text[own.clone()].match_indices(['<', '>']).map(|(at, sign)| (own.start + at, sign));
    let brackets = brackets.filter(|(at, _)| {
        !terms.iter().any(|term| source.bytes(*term).contains(at)) && !is_in_sign(*at)
    });
    let brackets: Vec<_> = brackets
        .map(|(at, sign)| {
            (
                source.span_of(at..at + 1),
                Text::of(Role::Notation, if sign == "<" { "⟨" } else { "⟩" }),
            )
        })
        .collect();
    written(&definition.grammar, span, &terms, &brackets)
}
