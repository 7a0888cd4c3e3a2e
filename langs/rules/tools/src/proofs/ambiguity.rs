//! Asks the user to choose, when the command `:by RULE` applies a rule to a judgment that is still
//! to be derived (a goal), and the rule fits in several ways.
//!
//! A rule may, for instance, take any one assumption out of a list. The error lists a command for
//! each way, of the form `:by RULE with A = TERM`, which gives just the metavariables that differ.

use lectern_engine::Engine;
use lectern_engine::evidence::Proposal;
use lectern_kit::{Diagnostic, Span};
use lectern_syntax::written::Rule;
use lectern_terms::rule::{Metavariable, Pattern};

use crate::show::{LONGEST_QUOTED_TERM, Presenter};

/// Succeeds if it makes no difference which of the `ways` is taken, and otherwise lists them in an
/// error. A way has values for the rule's metavariables, and the premises that become new goals.
/// `name` is where the user named the rule.
pub fn require_one_way(
    engine: &Engine,
    rule: &Rule,
    ways: &[Proposal],
    name: Span,
) -> Result<(), Diagnostic> {
    let variables = nameable_variables(rule);
    // `choices[w][v]` is the text `NAME = TERM` for variable number `v` in way number `w`.
    let mut choices: Vec<_> = ways.iter().map(|way| equations(engine, &variables, way)).collect();
    choices.dedup();
    let differs = |index: &usize| choices.iter().any(|choice| choice[*index] != choices[0][*index]);
    let differing: Vec<_> = (0..variables.len()).filter(differs).collect();
    // An unknown is a term that the derivation has left open so far. A way that leaves no goal and
    // solves no unknown has no effect on the rest of the derivation.
    let has_no_effect =
        |way: &Proposal| way.premises.is_empty() && way.scope.state.solved_count() == 0;
    if differing.is_empty() || ways.iter().all(has_no_effect) {
        return Ok(());
    }
    let commands = choices.iter().map(|choice| {
        let equations: Vec<_> = differing.iter().map(|index| choice[*index].as_str()).collect();
        format!(":by {} with {}", name.text(), equations.join(" and "))
    });
    Err(Diagnostic::new(format!("{} fits in several ways", rule.title()), name, "say which")
        .display("these are the ways", commands))
}

/// The first occurrence of each metavariable of a rule. Whole lists such as `e...` are left out,
/// and so are metavariables that the user cannot name, such as `_`.
fn nameable_variables(rule: &Rule) -> Vec<(Metavariable, &Pattern)> {
    let mut variables: Vec<(Metavariable, &Pattern)> = Vec::new();
    for (name, occurrence) in rule.variables() {
        let is_new = variables.iter().all(|(earlier, _)| *earlier != name);
        if is_new && name.is_visible() && !name.is_whole_list() {
            variables.push((name, occurrence));
        }
    }
    variables
}

/// The text `NAME = TERM` for each of the variables, with the values that they have in one way.
fn equations(
    engine: &Engine,
    variables: &[(Metavariable, &Pattern)],
    way: &Proposal,
) -> Vec<String> {
    let solved_unknowns = way.scope.state.solution();
    // Without a legend, a map is written out, and not given a short name such as `ρ1`.
    let mut presenter = Presenter::without_legend(engine, solved_unknowns, LONGEST_QUOTED_TERM);
    let equation = |(name, occurrence): &(Metavariable, &Pattern)| {
        format!("{name} = {}", presenter.pattern_with_values(occurrence, &way.scope.bindings))
    };
    variables.iter().map(equation).collect()
}
