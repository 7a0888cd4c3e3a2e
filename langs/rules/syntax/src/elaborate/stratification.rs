//! Checks that no relation depends on its own negation. With a rule from `not p` to `p`, the
//! judgment could hold only if it did not, so there is no saying what has a derivation.
//!
//! By now `negations.rs` has made a function of each negated premise. `not t → t'` has become a
//! call `f(t)`, with the equations `f(a) = false if a → t'` and `f(a) = true otherwise`. So the
//! check looks for a cycle through such a function, in the graph of which relation uses which.

use std::collections::VecDeque;

use lectern_kit::{Diagnostic, Span};
use lectern_terms::rule::RelationId;

use crate::grammar::RelationStyle;
use crate::written::{Definition, Rule};

/// Returns an error for each of the `negations` that lies on a cycle.
pub fn check_stratified(
    definition: &Definition,
    negations: &[RelationId],
) -> Result<(), Vec<Diagnostic>> {
    let errors: Vec<_> =
        negations.iter().filter_map(|id| cycle_error(definition, *id, negations)).collect();
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

/// A rule's use of a relation in a premise, or of a function in a call.
#[derive(Clone, Copy)]
struct Dependency<'d> {
    rule: &'d Rule,
    used: RelationId,
    span: Span,
}

/// The error for a negation, given as its function, if a judgment that it denies leads back to it.
fn cycle_error(
    definition: &Definition,
    negation: RelationId,
    negations: &[RelationId],
) -> Option<Diagnostic> {
    let path = shortest_cycle(definition, negation)?;
    let denied = path[0].used;
    // The message leaves out the generated rules: those of `→*` (a `Closure`) and of negations.
    let is_written = |step: &&Dependency| {
        let relation = step.rule.conclusion.relation;
        !matches!(definition[relation].style, RelationStyle::Closure(_))
            && !negations.contains(&relation)
    };
    let steps = path.iter().filter(is_written).map(|Dependency { rule, span, .. }| {
        let conclusion = rule.conclusion.span.quote();
        let citation =
            if rule.name.is_empty() { String::new() } else { format!("   ({})", rule.name) };
        format!("{conclusion}   needs   {}{citation}", span.quote())
    });
    let message = format!("`{}` depends on its own negation", definition[denied].arrow);
    let label = "to refute this, a search may need this very premise";
    let error = Diagnostic::new(message, definition[negation].span, label);
    Some(error.display("the cycle is", steps).help(
        "deny a relation that is defined without this one, or use a function with `otherwise`",
    ))
}

/// The shortest chain of dependencies from a negation back to itself, found breadth first. The
/// chain must start with a denied judgment, and not with a call: `not f(x) = y` is like
/// `f(x) ≠ y`, which the equations of `f` may use.
fn shortest_cycle(definition: &Definition, negation: RelationId) -> Option<Vec<Dependency<'_>>> {
    let is_judgment = |step: &Dependency| definition[step.used].style != RelationStyle::Function;
    let first_steps = dependencies(definition, negation).into_iter().filter(is_judgment);
    let mut paths: VecDeque<_> = first_steps.map(|step| vec![step]).collect();
    let mut is_reached = vec![false; definition.relations.len()];
    while let Some(path) = paths.pop_front() {
        let end = path[path.len() - 1].used;
        if end == negation {
            return Some(path);
        }
        if !is_reached[end.0] {
            is_reached[end.0] = true;
            let steps = dependencies(definition, end).into_iter();
            paths.extend(steps.map(|step| [&path[..], &[step]].concat()));
        }
    }
    None
}

fn dependencies(definition: &Definition, relation: RelationId) -> Vec<Dependency<'_>> {
    let mut all = Vec::new();
    for (_, rule) in definition.rules_of(relation) {
        for judgment in rule.body.judgments() {
            all.push(Dependency { rule, used: judgment.relation, span: judgment.span });
        }
        for pattern in rule.patterns() {
            pattern.visit(&mut |part| {
                all.extend(part.called_function().map(|used| Dependency {
                    rule,
                    used,
                    span: part.span,
                }));
            });
        }
    }
    all
}
