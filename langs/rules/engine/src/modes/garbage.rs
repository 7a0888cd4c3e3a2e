//! Whether a language's rules could tell that an unreachable location had been dropped from a store.

use lectern_syntax::elaborate::Elaborated;
use lectern_terms::rule::Operation::*;
use lectern_terms::rule::{Form, Pattern, RelationId};
use lectern_terms::term::SortId;

use super::moded_rule::{Conjunct, Mode, ModedRule, Task};
use super::moded_rules::ModedRules;

/// They cannot if all that they do with a map of locations is to pass it along, and to use its keys
/// one by one.
pub fn can_tell_garbage(definition: &Elaborated, moded_rules: &ModedRules) -> bool {
    let grammar = &definition.grammar;
    let may_be_store = |term: &Pattern| definition.analysis.may_have_locations(grammar, term.sort);
    let is_store =
        |term: &Pattern| grammar.is_subsort(term.sort, SortId::MAP) && may_be_store(term);
    let looks_at_whole = |part: &Pattern| match &*part.form {
        Form::Apply(
            Size | Domain | Values | Elements | Entries | Partitions | Subset | FreeNames
            | StringOf,
            operands,
        ) => may_be_store(&operands[0]),
        Form::Apply(Equal | Unequal | Differs | Unlike | Distinct, operands) => {
            operands.iter().any(|operand| operand.any(&is_store))
        }
        _ => false,
    };
    let tells = |rule: &ModedRule| {
        let conjuncts = flattened(&rule.conjuncts);
        let says_store = |conjunct: &&Conjunct| matches!(&conjunct.task, Task::Emit(message) | Task::Fail(message) if message.patterns().any(is_store));
        // To match a variable a second time is to compare.
        let matched =
            conjuncts.iter().flat_map(|conjunct| conjunct.matched()).flat_map(Pattern::variables);
        let stores: Vec<_> =
            matched.filter(|(_, variable)| is_store(variable)).map(|(name, _)| name).collect();
        conjuncts.iter().any(says_store)
            || (1..stores.len()).any(|later| stores[..later].contains(&stores[later]))
            || rule
                .conjuncts
                .iter()
                .flat_map(Conjunct::patterns)
                .any(|pattern| pattern.any(&looks_at_whole))
    };
    let forward =
        |id: RelationId| moded_rules.rules(definition, id, Mode::forward(&definition[id]));
    let rules =
        (0..definition.relations.len()).map(RelationId).flat_map(forward).map(|(_, rule)| rule);
    rules.chain(&moded_rules.inputs).any(tells)
        || definition.inputs.iter().flat_map(|input| input.echo.patterns()).any(is_store)
}

fn flattened(conjuncts: &[Conjunct]) -> Vec<&Conjunct> {
    let each = |conjunct| match conjunct {
        &Conjunct { task: Task::Each(ref each), .. } => flattened(&each.conjuncts),
        other => vec![other],
    };
    conjuncts.iter().flat_map(each).collect()
}
