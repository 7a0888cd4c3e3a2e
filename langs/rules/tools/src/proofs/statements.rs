//! Between the names of rules, the kernel's statements, and the search's goals.

use lectern_engine::modes::Mode;
use lectern_engine::{Answer, Goal, State};
use lectern_kernel::Statement;
use lectern_syntax::written::Definition;
use lectern_terms::rule::RelationId;

/// Those of the relation, if it has any of that name. One with an `or` is several, and `_` names all
/// that have no name.
pub fn rules_named(definition: &Definition, name: &str, relation: RelationId) -> Vec<usize> {
    let name = if name == "_" { "" } else { name };
    let bare = name.strip_prefix(['(', '[']).and_then(|inside| inside.strip_suffix([')', ']']));
    let named = |name: &str| -> Vec<usize> {
        let is_named = |index: &usize| {
            let rule = &definition.rules[*index];
            rule.name == name && (!name.is_empty() || rule.conclusion.relation == relation)
        };
        (0..definition.rules.len()).filter(is_named).collect()
    };
    let mut all = Some(named(name))
        .filter(|all| !all.is_empty())
        .or_else(|| bare.map(named))
        .unwrap_or_default();
    if all.iter().any(|index| definition.rules[*index].conclusion.relation == relation) {
        all.retain(|index| definition.rules[*index].conclusion.relation == relation);
    }
    all
}

/// As it is printed.
pub fn as_goal(statement: &Statement) -> (Goal, Answer) {
    let goal = Goal {
        relation: statement.relation,
        mode: Mode::giving(0..statement.places.len()),
        given: statement.places.iter().cloned().collect(),
        state: State::new(statement.before.iter().cloned()),
    };
    (
        goal,
        Answer {
            found: Default::default(),
            state: State::new(statement.after.iter().cloned()),
            proof: None,
        },
    )
}
