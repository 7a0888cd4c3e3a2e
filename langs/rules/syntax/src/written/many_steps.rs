//! Writes the rules for `→*`, any number of steps, which every small-step relation `→` comes with.
//!
//! ```text
//!                       a → b    b →* c
//! ------ (no step)      --------------- (step)
//! a →* a                    a →* c
//! ```
//!
//! A relation may have several shapes, such as `⟨c, σ⟩ → ⟨c', σ'⟩` and `⟨c, σ⟩ → σ'`. Only one
//! shape, here the first, can be followed by another step. Its number is `stepping.shape`. Each
//! other shape gets a rule "last step", from `a → c` to `a →* c`.
//!
//! A judgment is stored as a row of *places*, one for each term: first those left of the arrow,
//! then the rest. With several shapes, one more place holds the shape's number. So `t → t'` is the
//! row `[t, t']`, and `left_places` is 1.

use lectern_terms::rule::{Judgment, Pattern, PremiseKind, RelationId};
use lectern_terms::term::{SortId, Term};

use super::placeholders::hidden_variables;
use super::rule::{Body, Rule};
use crate::grammar::Signature;

/// Returns the rules of `→*` for the relation `one_step`. Empty unless that is a small-step
/// relation.
pub fn many_step_rules(signature: &Signature, one_step: RelationId) -> Vec<Rule> {
    let relation = &signature[one_step];
    let Some(stepping) = &relation.stepping else { return Vec::new() };
    let many_steps = stepping.closure;
    let span = relation.span;

    // Makes a judgment of the left side of one row of places and the right side of another.
    let judgment = |id, from: &[Pattern], to: &[Pattern]| {
        Judgment::new(
            id,
            [&from[..relation.left_places], &to[relation.left_places..]].concat(),
            span,
        )
    };
    let rule = |name: &str, premises: Vec<Judgment>, conclusion| Rule {
        name: name.into(),
        conclusion,
        body: Body::generated(premises.into_iter().map(PremiseKind::Judgment), span),
        source: None,
    };
    let with_shape = |mut places: Vec<Pattern>, shape: usize| {
        if let Some(shape_place) = relation.shape_place {
            places[shape_place] =
                Pattern::literal(Term::Integer(shape as i64), SortId::INTEGER, span);
        }
        places
    };
    // The `a`, `b` and `c` of the rules above, each as a variable for every place.
    let start = hidden_variables(relation, "a");
    let middle = with_shape(hidden_variables(relation, "b"), stepping.shape);
    let end = hidden_variables(relation, "c");

    // The right side of `a →* a`: the left side of `start`, copied to the right. `stepping.next`
    // gives, for each place on the left, the place that holds its term after a step. Places that
    // only other shapes use hold `NOTHING`.
    let mut start_on_right =
        vec![Pattern::literal(Term::NOTHING, SortId::ANY, span); relation.places.len()];
    for (left_place, right_place) in stepping.next.iter().enumerate() {
        start_on_right[*right_place] = start[left_place].clone();
    }
    let start_on_right = with_shape(start_on_right, stepping.shape);
    // The left side of `b →* c`: the right side of `middle`, copied to the left. A place that steps
    // do not change comes from `start`.
    let middle_on_left: Vec<_> = stepping
        .next
        .iter()
        .map(|place| if *place < relation.left_places { &start[*place] } else { &middle[*place] })
        .cloned()
        .collect();

    let mut rules = vec![
        rule("no step", Vec::new(), judgment(many_steps, &start, &start_on_right)),
        rule(
            "step",
            vec![judgment(one_step, &start, &middle), judgment(many_steps, &middle_on_left, &end)],
            judgment(many_steps, &start, &end),
        ),
    ];
    for form in relation.forms.iter().filter(|form| form.shape != stepping.shape) {
        let end = with_shape(end.clone(), form.shape);
        let last_step = judgment(one_step, &start, &end);
        rules.push(rule("last step", vec![last_step], judgment(many_steps, &start, &end)));
    }
    rules
}
