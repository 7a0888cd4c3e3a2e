//! Finds the rules that a line of a student's proof cites, as `0 : Nat by T-Zero` cites `T-Zero`.

use lectern_syntax::written::{Definition, Rule};
use lectern_terms::rule::RelationId;

/// The name by which a proof cites a rule that has no name.
const UNNAMED: &str = "_";

/// The name by which a proof cites a rule.
pub fn cited_name(rule: &Rule) -> &str {
    if rule.name.is_empty() { UNNAMED } else { &rule.name }
}

/// The indices of the rules that `name` cites, in a judgment of this relation.
///
/// There may be several: a rule with `or` among its premises is one rule for each case, and `_`
/// cites all the relation's rules that have no name. The name may be in brackets, as in `(T-Zero)`.
/// If this relation has no rule of that name, those of other relations are returned, so that the
/// caller can say why they do not fit.
pub fn rules_named(definition: &Definition, name: &str, relation: RelationId) -> Vec<usize> {
    let is_of_relation = |index: &usize| definition.rules[*index].conclusion.relation == relation;
    let with_name = |name: &str| -> Vec<usize> {
        (0..definition.rules.len())
            .filter(|index| definition.rules[*index].name == name)
            .filter(|index| !name.is_empty() || is_of_relation(index))
            .collect()
    };
    let mut rules = with_name(if name == UNNAMED { "" } else { name });
    if rules.is_empty()
        && let Some(inside) = name.strip_prefix(['(', '['])
        && let Some(bare_name) = inside.strip_suffix([')', ']'])
    {
        rules = with_name(bare_name);
    }
    if rules.iter().any(is_of_relation) {
        rules.retain(is_of_relation);
    }
    rules
}

/// Whether a name cites a rule of any relation.
pub fn names_a_rule(definition: &Definition, name: &str) -> bool {
    !name.is_empty() && !rules_named(definition, name, RelationId(0)).is_empty()
}
