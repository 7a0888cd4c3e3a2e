//! Recognises the rules that leave all around a step as it was.

use lectern_kit::Name;
use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::grammar::Relation;
use lectern_terms::rule::{CoreRule, Form, Operation, Pattern, PremiseKind, RelationId};
use lectern_terms::term::SortId;

use crate::modes::{Conjunct, ModedRule, Task, given};

/// How a step inside a term becomes a step of the term.
#[derive(Clone, Copy)]
pub struct Congruence {
    /// A bit for each store that the step inside must leave alone, as it must every environment.
    pub frozen: u64,
    /// The rule, if it gives the inside other environments.
    pub sets_environment: Option<usize>,
}

impl Congruence {
    pub const PLAIN: Congruence = Congruence { frozen: 0, sets_environment: None };
}

/// Whether the rule says only that if a part of its term takes a step, the term takes that step.
pub fn congruence(
    definition: &Elaborated,
    index: usize,
    moded_rule: &ModedRule,
) -> Option<Congruence> {
    let grammar = &definition.grammar;
    let rule = &definition.core.rules[index];
    let [only] = &rule.clause.premises[..] else { return None };
    let PremiseKind::Judgment(premise) = &only.kind else { return None };
    let (left, right) = sides(definition, rule.relation, &rule.clause.places)?;
    let (old, new) = sides(definition, premise.relation, &premise.places)?;
    let (old_name, new_name) = (old.as_variable()?, new.as_variable()?);
    let is_same_around = left
        .replacing(&|part| (part.as_variable() == Some(old_name)).then(|| new.clone()))
        == *right;
    let computes = |part: &Pattern| match &*part.form {
        Form::Apply(operation, _) => {
            !matches!(operation, Operation::Present(_) | Operation::Update | Operation::Cast(_))
        }
        form => matches!(form, Form::Call(..)),
    };
    let is_plain = is_same_around
        && !mentions(left, new_name)
        && grammar.is_surely_within(result_sort(&definition[premise.relation])?, new.sort)
        && right.is_surely_of(grammar, result_sort(&definition[rule.relation])?)
        && !patterns(moded_rule)?.iter().any(|pattern| pattern.any(&computes));
    let mut congruence = is_plain.then_some(Congruence::PLAIN)?;

    let mut taken: Vec<Name> = left.variables().iter().map(|(name, _)| *name).collect();
    let mut steady: Vec<Name> = taken.iter().copied().filter(|name| *name != old_name).collect();
    taken.push(new_name);
    for (component, declared) in grammar.components.iter().enumerate() {
        // Any term that the component can hold matches it.
        let mut binds = |pattern: &Pattern| {
            let is_free = |name: &Name| {
                !taken.contains(name) && grammar.is_surely_within(declared.sort, pattern.sort)
            };
            pattern.as_variable().filter(is_free).map(|name| taken.push(name)).is_some()
        };
        let before = &rule.clause.before[component];
        let given = &premise.inputs[component].1;
        let found = &premise.outputs[component].1;
        let after = &rule.clause.after[component];
        let is_passed = binds(before)
            && (found == given || found == before || binds(found))
            && (after == found || after == before);
        is_passed.then_some(())?;
        if declared.is_environment {
            steady.extend(before.as_variable());
        }
        if given != before {
            let is_steady = declared.is_environment
                && (found == given
                    || found
                        .as_variable()
                        .is_some_and(|name| rule.clause.hints.threaded.contains(&name)))
                && after == before
                && given.variables().iter().all(|(name, _)| steady.contains(name))
                && !left.any(&|part| part.is_many() || matches!(*part.form, Form::Plug(..)));
            congruence.sets_environment = Some(is_steady.then_some(index)?);
        }
        let may_change = definition.core.access[premise.relation.0].writes.contains(component);
        if may_change && (after != found || found == before) {
            congruence.frozen |= 1_u64.checked_shl(component as u32)?;
        }
    }
    Some(congruence)
}

/// The sort of `E`, if the rule is `E[a] → E[b]` and makes no other use of `E`.
pub fn keeps_its_context(
    definition: &Elaborated,
    rule: &CoreRule,
    moded_rule: &ModedRule,
) -> Option<SortId> {
    let (left, right) = sides(definition, rule.relation, &rule.clause.places)?;
    let (Form::Plug(context, _), Form::Plug(same, _)) = (&*left.form, &*right.form) else {
        return None;
    };
    let patterns = patterns(moded_rule)?;
    let uses = |name: Name| {
        patterns
            .iter()
            .flat_map(|pattern| pattern.variables())
            .filter(|(own, _)| *own == name)
            .count()
    };
    let is_kept = context == same
        && uses(context.as_variable()?) == 2
        && uses(given(0)) == 1
        && right.is_surely_of(&definition.grammar, result_sort(&definition[rule.relation])?);
    is_kept.then_some(context.sort)
}

/// The term before a step and the term after it, if the judgment has no other.
fn sides<'j>(
    definition: &Elaborated,
    relation: RelationId,
    places: &'j [Pattern],
) -> Option<(&'j Pattern, &'j Pattern)> {
    let relation = &definition[relation];
    let literal = |place: usize| {
        if let Form::Literal(term) = &*places[place].form { Some(term) } else { None }
    };
    let result = result_place(relation).filter(|_| relation.goes_on(literal))?;
    Some((&places[0], &places[result]))
}

/// Where the term is after a step, if one term is all that steps.
pub fn result_place(relation: &Relation) -> Option<usize> {
    let is_single = relation.left == 1
        && relation.subject == Some(0)
        && relation.places.len() == 2 + usize::from(relation.tag.is_some());
    is_single.then(|| if relation.tag == Some(1) { 2 } else { 1 })
}

fn result_sort(relation: &Relation) -> Option<SortId> {
    result_place(relation).map(|place| relation.places[place])
}

fn mentions(pattern: &Pattern, name: Name) -> bool {
    pattern.variables().iter().any(|(own, _)| *own == name)
}

/// `None` if it has a loop.
fn patterns(moded_rule: &ModedRule) -> Option<Vec<&Pattern>> {
    let has_loop = moded_rule.conjuncts.iter().any(|step| matches!(step.task, Task::Each(_)));
    (!has_loop).then(|| moded_rule.conjuncts.iter().flat_map(Conjunct::patterns).collect())
}
