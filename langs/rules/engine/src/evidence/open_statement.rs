//! Makes a statement of which nothing is known yet but its relation, such as `?Γ ⊢ ?t : ?T`.
//! Matching a rule's premise, or a line of a proof, against the statement then fills it in.

use lectern_kernel::Statement;
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::rule::RelationId;
use lectern_terms::term::SortId;

use crate::engine::Engine;
use crate::state::State;

/// Returns a statement with a new unknown (logic variable) for each *component*, which is an
/// environment or a store, and for each *place*, which is any other term, such as `t` or `T`. A
/// component that the relation cannot change has the same unknown before and after.
pub fn open_statement(engine: &Engine, id: RelationId, state: &mut State) -> Statement {
    let relation = &engine.definition[id];
    let components = &engine.definition.grammar.components;

    // A place on the right may be empty, and the term that marks an empty place is only of the sort
    // `ANY`. There are two cases. A relation may have several forms, and `⟨c, σ⟩ → σ'` lacks the
    // `c'` of `⟨c, σ⟩ → ⟨c', σ'⟩`. And `P -a->* P'` has no `a` if no step is taken.
    let has_several_forms = relation.shape_place.is_some();
    let is_many_steps = matches!(relation.style, RelationStyle::Closure(_));
    let results_may_be_empty = has_several_forms || is_many_steps;
    let unknown_for_place = |(place, sort): (usize, &SortId)| {
        let may_be_empty = results_may_be_empty && place >= relation.left_places;
        state.new_unknown(if may_be_empty { SortId::ANY } else { *sort })
    };
    let places = relation.places.iter().enumerate().map(unknown_for_place).collect();

    let before: Vec<_> =
        components.iter().map(|component| state.new_unknown(component.sort)).collect();
    let mut after = before.clone();
    for (index, component) in components.iter().enumerate() {
        if engine.effects(id).writes.contains(index) {
            after[index] = state.new_unknown(component.sort);
        }
    }
    Statement { relation: id, places, before, after }
}
