//! What `:check` has found, in words.

use lectern_engine::modes::ModedTheorem;
use lectern_engine::{Engine, Proof};
use lectern_kit::limit::with_commas;
use lectern_kit::{Diagnostic, Role, Shared, Text};
use lectern_syntax::grammar::{RelationId, Style};
use lectern_syntax::written::{DETERMINISM, Definition, Theorem};

use super::presenter::Presenter;
use crate::check::Counterexample;

/// The name of a theorem, with its relation if several have that name.
pub fn title(definition: &Definition, theorem: &Theorem) -> String {
    match definition.theorems.iter().filter(|other| other.name == theorem.name).count() {
        1 => theorem.name.clone(),
        _ => format!(
            "{} of `{}`",
            theorem.name,
            theorem.span.quote().split_once(' ').unwrap_or_default().1
        ),
    }
}

pub fn no_counterexample(title: String, terms: usize) -> Text {
    Text::of(Role::Rule, title).and(
        Role::Plain,
        match terms {
            0 => ": no term was found that meets its `if` lines, so nothing was tried.".into(),
            1 => ": it holds for the 1 term that was tried.".into(),
            _ => format!(": it holds for all {} terms that were tried.", with_commas(terms as u64)),
        },
    )
}

/// That this is no proof, and which of the rules that the theorems depend on no term reached.
pub fn caveats(definition: &Definition, theorems: &[&Theorem], is_reached: &[bool]) -> Vec<Text> {
    let bodies =
        theorems.iter().flat_map(|theorem| theorem.conclusions.iter().chain([&theorem.hypothesis]));
    let (mut pending, mut used): (Vec<RelationId>, _) = (
        bodies.flat_map(|body| body.judgments()).map(|judgment| judgment.relation).collect(),
        Vec::new(),
    );
    while let Some(relation) = pending.pop() {
        if !used.contains(&relation) {
            used.push(relation);
            pending.extend(
                definition
                    .rules_of(relation)
                    .flat_map(|(_, rule)| rule.body.judgments())
                    .map(|judgment| judgment.relation),
            );
        }
    }
    let is_missed = |(index, rule): &(usize, &lectern_syntax::written::Rule)| {
        !is_reached[*index]
            && rule.text.is_some()
            && used.contains(&rule.conclusion.relation)
            && definition[rule.conclusion.relation].style != Style::Function
    };
    let missed: Vec<_> = definition
        .rules
        .iter()
        .enumerate()
        .filter(is_missed)
        .map(|(_, rule)| rule.title())
        .collect();
    let reach = if missed.is_empty() {
        "Every rule was reached.".into()
    } else {
        format!("No term reached {}.", missed.join(", "))
    };
    vec![
        Text::plain(reach),
        Text::of(Role::Faint, "This is no proof. `:check --longer` tries more terms."),
    ]
}

pub fn refutation(
    engine: &Engine,
    theorem: &Theorem,
    moded: &ModedTheorem,
    found: &Counterexample,
) -> Diagnostic {
    let mut presenter = Presenter::new(engine, found.scope.state.solution(), 300);
    presenter.printer.legend = None;
    let mut shown = Vec::new();
    for (name, variable) in
        theorem.hypothesis.premises.iter().flat_map(|premise| premise.kind.variables())
    {
        let value = found.scope.bindings.get(name).filter(|value| {
            !name.as_str().starts_with('#')
                && !value.is(&lectern_syntax::term::Term::NOTHING)
                && shown.iter().all(|(own, _)| *own != name)
        });
        shown.extend(
            value.map(|value| (name, presenter.printer.term_of(variable.sort, value).to_string())),
        );
    }
    let is_input = |name| {
        moded
            .inputs
            .iter()
            .any(|(own, sort)| *own == name && engine.definition.grammar[*sort].component.is_none())
    };
    let inputs: Vec<_> = shown
        .iter()
        .filter(|(name, _)| is_input(*name))
        .map(|(_, value)| format!("`{value}`"))
        .collect();
    let proofs = found.scope.premises.items();
    let label = match (theorem.name.as_str(), &proofs[..]) {
        _ if theorem.is_written => "this does not hold for it".into(),
        (DETERMINISM, [first, second]) => match overlap(first, second)
            .map(|rule| rule.map(|rule| engine.definition.rules[rule].title()).unwrap_or_default())
        {
            [a, b] if a == b => format!("{a} applies in two ways, with different results"),
            [a, b] => format!("{a} and {b} overlap, and give different results"),
        },
        ("Progress", _) => "it has a type, but is not final and takes no step".into(),
        _ => "it takes a step, and so loses its type".into(),
    };
    let error = Diagnostic::new(
        format!("counterexample to {}: {}", title(engine.definition, theorem), inputs.join(", ")),
        theorem.span,
        label,
    );
    error.note(
        shown
            .iter()
            .map(|(name, value)| format!("{name} = {value}"))
            .collect::<Vec<_>>()
            .join(",  "),
    )
}

/// The rules at which two derivations of one goal part.
fn overlap(first: &Shared<Proof>, second: &Shared<Proof>) -> [Option<usize>; 2] {
    let mut premises = first
        .premises
        .items()
        .into_iter()
        .zip(second.premises.items())
        .filter(|_| first.rule == second.rule);
    match premises
        .find(|(a, b)| a.found != b.found || a.state != b.state)
        .filter(|(a, b)| a.goal.given == b.goal.given || a.rule != b.rule)
    {
        Some((a, b)) => overlap(a, b),
        None => [first.rule, second.rule],
    }
}
