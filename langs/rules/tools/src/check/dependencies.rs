//! Which relations and functions some rules depend on, directly or through other rules.

use lectern_syntax::written::{Body, Definition};
use lectern_terms::rule::{Pattern, RelationId};
use rustc_hash::FxHashSet;

/// The relations of a body's judgments, and the functions that are called there or in `other_terms`.
pub fn mentioned_in<'a>(
    body: &'a Body,
    other_terms: impl Iterator<Item = &'a Pattern>,
) -> Vec<RelationId> {
    let mut relations: Vec<_> = body.judgments().map(|judgment| judgment.relation).collect();
    for pattern in body.patterns().chain(other_terms) {
        pattern.visit(&mut |part| relations.extend(part.called_function()));
    }
    relations
}

/// Some relations, the relations that their rules mention, and so on. Only the rules of relations
/// that pass `is_followed` are looked into.
pub fn reachable_from(
    definition: &Definition,
    mut pending: Vec<RelationId>,
    is_followed: impl Fn(RelationId) -> bool,
) -> FxHashSet<RelationId> {
    let mut relations = FxHashSet::default();
    while let Some(relation) = pending.pop() {
        if relations.insert(relation) && is_followed(relation) {
            for (_, rule) in definition.rules_of(relation) {
                pending.extend(mentioned_in(&rule.body, rule.conclusion.patterns()));
            }
        }
    }
    relations
}
