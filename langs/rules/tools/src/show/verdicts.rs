//! What `:check` has found, in words.

use lectern_engine::modes::ModedTheorem;
use lectern_engine::{Engine, Proof, State};
use lectern_kit::limit::with_commas;
use lectern_kit::{Diagnostic, Role, Severity, Shared, Text, count};
use lectern_syntax::written::{DETERMINISM, Definition, Theorem};
use lectern_terms::rule::Pattern;
use lectern_terms::term::{SortId, Term};

use super::presenter::Presenter;
use crate::check::{Counterexample, Tally};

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

pub fn summary(title: String, unit: &str, Tally { passed, failed, undecided }: Tally) -> Text {
    let counts = format!(
        ": {} passed, {failed} failed, {} undecided.",
        count(passed, unit),
        with_commas(undecided as u64)
    );
    Text::of(Role::Rule, title).and(Role::Plain, counts)
}

pub fn untried(title: &str, theorem: &Theorem, tally: Tally) -> Diagnostic {
    let label = match tally.undecided {
        0 => "no case was found that meets its `if` lines",
        _ => "every case met a limit or a `fail`",
    };
    Diagnostic::new(format!("nothing is known of {title}"), theorem.span, label)
        .severity(Severity::Warning)
}

/// That this is no proof, and which rules no case reached.
pub fn caveats(definition: &Definition, missed: &[usize]) -> Vec<Text> {
    let missed: Vec<_> = missed.iter().map(|rule| definition.rules[*rule].title()).collect();
    let reach = if missed.is_empty() {
        "Every rule was reached.".into()
    } else {
        format!("No case reached {}.", missed.join(", "))
    };
    vec![
        Text::plain(reach),
        Text::of(Role::Faint, "This is no proof. `:check --longer` tries more cases."),
    ]
}

pub fn refutation(
    engine: &Engine,
    theorem: &Theorem,
    moded: &ModedTheorem,
    found: &Counterexample,
    initial: &State,
) -> Diagnostic {
    let mut presenter = Presenter::new(engine, found.scope.state.solution(), 300);
    presenter.printer.legend = None;
    let grammar = &engine.definition.grammar;
    let is_component = |sort: SortId| grammar[sort].component.is_some();
    let mut print = |sort: SortId, term: &Term| match (
        term,
        grammar[sort].component.map(|index| &initial.components()[index]),
    ) {
        (Term::Map(map), Some(Term::Map(basis))) if basis.len() > 3 => {
            presenter.printer.entries(sort, map, Some(basis))
        }
        _ => presenter.printer.term_of(sort, term),
    };
    let inputs =
        moded.inputs.iter().zip(&found.start).filter(|((_, sort), _)| !is_component(*sort));
    let inputs: Vec<_> =
        inputs.map(|((_, sort), term)| format!("`{}`", print(*sort, term))).collect();
    let program: Vec<_> = found
        .program
        .iter()
        .map(|statement| format!("`{}`", print(SortId::ANY, statement)))
        .collect();
    let mentioned = theorem.hypothesis.premises.iter().flat_map(|premise| premise.kind.variables());
    let mut shown = Vec::new();
    for (name, variable) in theorem.quantified.iter().flat_map(Pattern::variables).chain(mentioned)
    {
        let is_new = !name.as_str().starts_with('#') && shown.iter().all(|(own, _)| *own != name);
        let value =
            found.scope.bindings.get(name).filter(|value| is_new && !value.is(&Term::NOTHING));
        shown
            .extend(value.map(|value| (name, format!("{name} = {}", print(variable.sort, value)))));
    }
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
    let mut message =
        format!("counterexample to {}: {}", title(engine.definition, theorem), inputs.join(", "));
    if !program.is_empty() {
        message += &format!(", after {}", program.join(" and "));
    }
    let steps =
        (!found.steps.is_empty()).then(|| format!("after {}, ", count(found.steps.len(), "step")));
    let values: Vec<_> = shown.into_iter().map(|(_, value)| value).collect();
    Diagnostic::new(message, theorem.span, label)
        .note(steps.unwrap_or_default() + &values.join(",  "))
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
