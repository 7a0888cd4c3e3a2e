//! Makes `σ` an ordinary metavariable, in a statement that writes all its stores out.
//!
//! In a rule, the bare name of a store means the store at that point, which each premise passes on
//! to the next. Nobody reads a theorem so:
//!
//! ```text
//! if ⟨c, σ1⟩ → σ2  and  σ(X) = 0                σ is any store, and not σ2
//! if ⟨c0; c1, σ1⟩ → σ2  then  ⟨c1, σ⟩ → σ2      σ is some store, and not σ2
//! ```

use std::rc::Rc;

use lectern_kit::Span;
use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::written::{Body, Theorem};
use lectern_terms::rule::{Judgment, Metavariable, MetavariableKind, Pattern};

pub fn make_store_names_ordinary(definition: &Elaborated, theorem: &mut Theorem) {
    for (index, store) in definition.grammar.components.iter().enumerate() {
        let name = Metavariable::written(store.name);
        let has_name = |pattern: &Pattern| pattern.variables().iter().any(|(it, _)| *it == name);
        if store.is_environment || theorem.quantified.iter().any(has_name) {
            continue;
        }
        let bodies = || [&theorem.hypothesis].into_iter().chain(&theorem.conclusions);
        let uses_store = |judgment: &&Judgment| {
            let access = definition.core.access[judgment.relation.0];
            access.reads.union(access.writes).contains(index)
        };
        let starting_store = |judgment: &Judgment| {
            let input = judgment.inputs.iter().find(|(component, _)| *component == index);
            input.map(|(_, pattern)| pattern.clone()).filter(|it| !is_filled_in(it, theorem))
        };
        // `None` if some judgment leaves the store out. The name then keeps its meaning in rules.
        let starts: Option<Vec<Pattern>> =
            bodies().flat_map(Body::judgments).filter(uses_store).map(starting_store).collect();
        let Some(first_start) = starts.and_then(|starts| starts.into_iter().next()) else {
            continue;
        };
        if has_name(&first_start) || theorem.hypothesis.patterns().any(has_name) {
            theorem.quantified.push(Pattern::variable(name, store.sort, Span::default()));
            continue;
        }
        // Only the conclusions have the name. Under another name, it is "for some" like any other.
        let primed = |count| {
            Metavariable::new(
                MetavariableKind::Written,
                format!("{}{}", store.name, "'".repeat(count)),
            )
        };
        let taken: Vec<_> = bodies()
            .flat_map(Body::patterns)
            .chain(&theorem.quantified)
            .flat_map(Pattern::variables)
            .collect();
        let is_unused = |new: &Metavariable| taken.iter().all(|(old, _)| old != new);
        let other = (1..).map(primed).find(is_unused).expect("there are primes enough");
        for premise in theorem.conclusions.iter_mut().flat_map(|body| &mut body.premises) {
            Rc::make_mut(premise).kind.rename(&|it| if it == name { other } else { it });
        }
    }
}

/// Whether the reader of the theorem supplied this store, as it does `σ₀` where stores are left out.
/// Such a store has the span of a whole judgment.
fn is_filled_in(store: &Pattern, theorem: &Theorem) -> bool {
    let bodies = [&theorem.hypothesis].into_iter().chain(&theorem.conclusions);
    bodies.flat_map(Body::judgments).any(|judgment| judgment.span == store.span)
}
