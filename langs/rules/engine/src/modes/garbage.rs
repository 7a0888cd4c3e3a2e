//! Decides whether it is safe to collect garbage in a language, which means to drop unreachable
//! locations from its store.
//!
//! Collection is safe if the rules only pass a store along, and use its locations one at a time, as
//! in `σ(ℓ)` or `σ[ℓ ↦ v]`. It is not safe if a rule looks at a whole store: if the rule takes its
//! size, lists its entries, compares it or prints it.

use lectern_syntax::elaborate::Elaborated;
use lectern_terms::rule::Operation::*;
use lectern_terms::rule::{Form, Pattern, RelationId};
use lectern_terms::term::SortId;

use super::mode::Mode;
use super::moded_rule::{Conjunct, ModedRule, Task};
use super::moded_rules::ModedRules;

/// Whether a rule or an `input` could notice that an unreachable location had been dropped. An
/// `input` says how to run a statement, and its *echo* is what is then printed.
pub fn can_observe_garbage(definition: &Elaborated, moded_rules: &ModedRules) -> bool {
    // Programs run forward: from a judgment's left side to its right side.
    let forward_rules =
        |id: RelationId| moded_rules.rules(definition, id, Mode::forward(&definition[id]));
    let relations = (0..definition.relations.len()).map(RelationId);
    let rules = relations.flat_map(forward_rules).map(|(_, rule)| rule);
    let mut echoed = definition.inputs.iter().flat_map(|input| input.echo.patterns());
    rules.chain(&moded_rules.inputs).any(|rule| observes_store(definition, rule))
        || echoed.any(|term| is_store(definition, term))
}

/// Whether one of the rule's steps, its *conjuncts*, looks at a whole store.
fn observes_store(definition: &Elaborated, rule: &ModedRule) -> bool {
    let conjuncts = with_loops_flattened(&rule.conjuncts);
    let mut patterns = rule.conjuncts.iter().flat_map(Conjunct::patterns);
    conjuncts.iter().any(|conjunct| prints_store(definition, conjunct))
        || matches_store_twice(definition, &conjuncts)
        || patterns.any(|pattern| pattern.any(&|part| operates_on_whole_store(definition, part)))
}

fn prints_store(definition: &Elaborated, conjunct: &Conjunct) -> bool {
    let (Task::Emit(message) | Task::Fail(message)) = &conjunct.task else { return false };
    message.patterns().any(|term| is_store(definition, term))
}

/// Whether two stores are compared, as happens when a variable is matched for the second time.
fn matches_store_twice(definition: &Elaborated, conjuncts: &[&Conjunct]) -> bool {
    let patterns = conjuncts.iter().flat_map(|conjunct| conjunct.matched_patterns());
    let mut stores = Vec::new();
    for (name, occurrence) in patterns.flat_map(Pattern::variables) {
        if is_store(definition, occurrence) {
            if stores.contains(&name) {
                return true;
            }
            stores.push(name);
        }
    }
    false
}

fn operates_on_whole_store(definition: &Elaborated, term: &Pattern) -> bool {
    let Form::Apply(operation, operands) = &*term.form else { return false };
    match operation {
        Size | Domain | Values | Elements | Entries | Partitions | Subset | FreeNames
        | StringOf => may_have_locations(definition, &operands[0]),
        Equal | Unequal | Differs | Unlike | Distinct => {
            operands.iter().any(|operand| operand.any(&|part| is_store(definition, part)))
        }
        _ => false,
    }
}

fn is_store(definition: &Elaborated, term: &Pattern) -> bool {
    definition.grammar.is_subsort(term.sort, SortId::MAP) && may_have_locations(definition, term)
}

fn may_have_locations(definition: &Elaborated, term: &Pattern) -> bool {
    definition.analysis.may_have_locations(&definition.grammar, term.sort)
}

/// The conjuncts, with each loop replaced by the conjuncts of its body.
fn with_loops_flattened(conjuncts: &[Conjunct]) -> Vec<&Conjunct> {
    let mut flattened = Vec::new();
    for conjunct in conjuncts {
        match &conjunct.task {
            Task::Each(each) => flattened.extend(with_loops_flattened(&each.conjuncts)),
            _ => flattened.push(conjunct),
        }
    }
    flattened
}
