//! The messages of `:check`: the count of cases for each theorem, the error for a counterexample,
//! and the reminder that passing tests is no proof.

use lectern_engine::modes::ModedTheorem;
use lectern_engine::{Engine, Proof, State};
use lectern_kit::limit::with_commas;
use lectern_kit::{Diagnostic, Role, Severity, Shared, Text, count};
use lectern_syntax::written::{DETERMINISM, Definition, Theorem};
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{MetavariableKind, Pattern};
use lectern_terms::term::{SortId, Term};

use super::search::Tally;
use super::theorem_property::Counterexample;
use crate::show::Presenter;

/// The length at which a term of a counterexample is cut short.
const LONGEST_TERM: usize = 300;
/// If an initial map has more entries than this, a counterexample shows only the entries that
/// differ.
const MOST_INITIAL_ENTRIES_SHOWN: usize = 3;

/// The name of a theorem. If several theorems have that name, as when Determinism is checked of two
/// relations, the title also quotes the relation.
pub fn title(definition: &Definition, theorem: &Theorem) -> String {
    let namesakes = definition.theorems.iter().filter(|namesake| namesake.name == theorem.name);
    if namesakes.count() == 1 {
        return theorem.name.clone();
    }
    // A theorem that Lectern adds has the span of its relation's declaration.
    let declaration = theorem.span.quote();
    let (_keyword, relation) = declaration.split_once(' ').unwrap_or_default();
    format!("{} of `{relation}`", theorem.name)
}

/// A line such as "Progress: 12 cases passed, 0 failed, 0 undecided."
pub fn summary(title: String, tally: Tally) -> Text {
    let counts = format!(
        ": {} passed, {} failed, {} undecided.",
        count(tally.passed, "case"),
        tally.failed,
        with_commas(tally.undecided as u64)
    );
    Text::of(Role::Rule, title).and(Role::Plain, counts)
}

/// The warning for a theorem that no case passed or failed.
pub fn untested_warning(title: &str, theorem: &Theorem, tally: Tally) -> Diagnostic {
    let label = match tally.undecided {
        0 => "no case was found that meets its `if` lines",
        _ => "every case met a limit or a `fail`",
    };
    Diagnostic::new(format!("nothing is known of {title}"), theorem.span, label)
        .severity(Severity::Warning)
}

/// The lines that follow a search with no counterexample: which rules no case reached, and that the
/// search is no proof.
pub fn caveats(definition: &Definition, missed_rules: &[usize]) -> Vec<Text> {
    let titles: Vec<_> = missed_rules.iter().map(|rule| definition.rules[*rule].title()).collect();
    let coverage = if titles.is_empty() {
        "Every rule was reached.".into()
    } else {
        format!("No case reached {}.", titles.join(", "))
    };
    vec![
        Text::plain(coverage),
        Text::of(Role::Faint, "This is no proof. `:check --longer` tries more cases."),
    ]
}

/// The error for a counterexample. Its message has the terms that the theorem was tested on, its
/// label says what goes wrong, and its note has the value of each metavariable of the `if` lines.
pub fn counterexample_error(
    engine: &Engine,
    theorem: &Theorem,
    moded: &ModedTheorem,
    counterexample: &Counterexample,
    initial: &State,
) -> Diagnostic {
    let definition = engine.definition;
    let grammar = &definition.grammar;
    let mut printer = CounterexamplePrinter::new(engine, counterexample, initial);

    let mut inputs = Vec::new();
    for ((_, sort), term) in moded.inputs.iter().zip(&counterexample.inputs) {
        // An environment or a store is shown only in the note.
        if grammar[*sort].component.is_none() {
            inputs.push(format!("`{}`", printer.term(*sort, term)));
        }
    }
    let mut message = format!("counterexample to {}", title(definition, theorem));
    if !inputs.is_empty() {
        message += &format!(": {}", inputs.join(", "));
    }
    if !counterexample.program.is_empty() {
        let quoted = |statement| format!("`{}`", printer.term(SortId::ANY, statement));
        let statements: Vec<_> = counterexample.program.iter().map(quoted).collect();
        message += &format!(", after {}", statements.join(" and "));
    }

    let mut note = String::new();
    if !counterexample.steps.is_empty() {
        note = format!("after {}, ", count(counterexample.steps.len(), "step"));
    }
    note += &printer.metavariables(theorem, counterexample).join(",  ");
    let label = what_goes_wrong(definition, theorem, counterexample);
    Diagnostic::new(message, theorem.span, label).note(note)
}

/// A text such as `T = Nat` for each metavariable of a counterexample.
pub fn values_in(
    engine: &Engine,
    theorem: &Theorem,
    counterexample: &Counterexample,
    initial: &State,
) -> Vec<String> {
    CounterexamplePrinter::new(engine, counterexample, initial)
        .metavariables(theorem, counterexample)
}

/// Prints the terms of one counterexample, so that an unknown has one name throughout.
struct CounterexamplePrinter<'a> {
    presenter: Presenter<'a>,
    grammar: &'a Grammar,
    initial: &'a State,
}

impl<'a> CounterexamplePrinter<'a> {
    fn new(engine: &'a Engine<'a>, counterexample: &Counterexample, initial: &'a State) -> Self {
        let solution = counterexample.scope.state.solution();
        let mut presenter = Presenter::new(engine, solution, LONGEST_TERM);
        // With no legend, a map is written out, and not given a short name such as `ρ₁`.
        presenter.printer.legend = None;
        CounterexamplePrinter { presenter, grammar: &engine.definition.grammar, initial }
    }

    /// Prints a term. Of a large environment or store, only what differs from the start is shown.
    fn term(&mut self, sort: SortId, term: &Term) -> Text {
        if let Term::Map(map) = term
            && let Some(component) = self.grammar[sort].component
            && let Term::Map(initial_map) = &self.initial.components()[component]
            && initial_map.len() > MOST_INITIAL_ENTRIES_SHOWN
        {
            return self.presenter.printer.entries(sort, map, Some(initial_map));
        }
        self.presenter.printer.term_of(sort, term)
    }

    /// A text such as `T = Nat` for each metavariable that the theorem's author wrote before
    /// `then`.
    fn metavariables(&mut self, theorem: &Theorem, counterexample: &Counterexample) -> Vec<String> {
        let quantified = theorem.quantified.iter().flat_map(Pattern::variables);
        let premises = theorem.hypothesis.premises.iter();
        let mentioned = premises.flat_map(|premise| premise.kind.variables());
        let mut shown_names = Vec::new();
        let mut equations = Vec::new();
        for (name, variable) in quantified.chain(mentioned) {
            let is_added_by_lectern = name.kind == MetavariableKind::Hidden;
            if !is_added_by_lectern
                && !shown_names.contains(&name)
                && let Some(value) = counterexample.scope.bindings.get(name)
                && !value.is_identical(&Term::NOTHING)
            {
                shown_names.push(name);
                equations.push(format!("{name} = {}", self.term(variable.sort, value)));
            }
        }
        equations
    }
}

/// The label of the error. A file with no theorems is checked for Determinism, Progress and
/// Preservation; these have no text to point at, so the label says what their failure means.
fn what_goes_wrong(
    definition: &Definition,
    theorem: &Theorem,
    counterexample: &Counterexample,
) -> String {
    if theorem.is_written {
        return "this does not hold for it".into();
    }
    let proofs = counterexample.scope.premises.items();
    match (theorem.name.as_str(), &proofs[..]) {
        (DETERMINISM, [first_proof, second_proof]) => {
            let [first, second] = diverging_rules(first_proof, second_proof)
                .map(|rule| rule.map(|rule| definition.rules[rule].title()).unwrap_or_default());
            if first == second {
                format!("{first} applies in two ways, with different results")
            } else {
                format!("{first} and {second} overlap, and give different results")
            }
        }
        ("Progress", _) => "it has a type, but is not final and takes no step".into(),
        // The one that is left is Preservation.
        _ => "it takes a step, and so loses its type".into(),
    }
}

/// The two rules at which two derivations of one goal part. While both derivations use the same
/// rule, this descends into the first premise whose results differ.
fn diverging_rules(first: &Shared<Proof>, second: &Shared<Proof>) -> [Option<usize>; 2] {
    if first.rule == second.rule {
        let mut premises = first.premises.items().into_iter().zip(second.premises.items());
        let differing = premises.find(|(a, b)| a.found != b.found || a.state != b.state);
        // If the premises use one rule on different terms, then the choice was made in this node.
        if let Some((a, b)) = differing
            && (a.goal.given == b.goal.given || a.rule != b.rule)
        {
            return diverging_rules(a, b);
        }
    }
    [first.rule, second.rule]
}
