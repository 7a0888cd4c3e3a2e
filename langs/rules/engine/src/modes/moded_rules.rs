//! The moded_rules of a language, each made when it is first asked for.

use std::cell::RefCell;
use std::rc::Rc;

use lectern_kit::Diagnostic;
use lectern_syntax::grammar::RelationId;
use lectern_syntax::written::{Definition, Form, Input, Operation, Pattern};
use rustc_hash::FxHashMap;

use super::analysis::ModeAnalysis;
use super::moded_rule::{Conjunct, Mode, ModedRule};
use super::theorems::ModedTheorem;

/// By rule and mode; `None` if the rule cannot run in that mode.
type OrderedRules = FxHashMap<(usize, Mode), Option<Rc<ModedRule>>>;

pub struct ModedRules {
    /// One for each input. Its results are its echo's terms, and then the file that it uses.
    pub inputs: Vec<ModedRule>,
    /// One for each theorem.
    pub theorems: Vec<ModedTheorem>,
    rules: RefCell<OrderedRules>,
}

impl ModedRules {
    /// Fails if a rule that evaluates needs something that nothing gives it.
    pub fn of(definition: &Definition) -> Result<ModedRules, Vec<Diagnostic>> {
        let (mut errors, mut rules) = (Vec::new(), FxHashMap::default());
        for (index, rule) in definition.rules.iter().enumerate() {
            let mode = Mode::forward(&definition[rule.conclusion.relation]);
            rules.insert(
                (index, mode),
                ModeAnalysis::rule(definition, rule, mode, false)
                    .map_err(|error| errors.push(error))
                    .ok()
                    .map(Rc::new),
            );
        }
        let inputs = definition
            .inputs
            .iter()
            .filter_map(|input| {
                ModeAnalysis::input(definition, input, false)
                    .map_err(|error| errors.push(error))
                    .ok()
            })
            .collect();
        let theorems = definition
            .theorems
            .iter()
            .filter_map(|theorem| {
                ModedTheorem::of(definition, theorem).map_err(|error| errors.push(error)).ok()
            })
            .collect();
        if errors.is_empty() {
            Ok(ModedRules { inputs, theorems, rules: RefCell::new(rules) })
        } else {
            Err(errors)
        }
    }

    /// A rule as it is run to invent terms: a typing rule or a plain relation's with all places given.
    pub fn backward(definition: &Definition, index: usize) -> Option<ModedRule> {
        let (rule, relation) =
            (&definition.rules[index], &definition[definition.rules[index].conclusion.relation]);
        let given =
            if relation.style.is_searching() { relation.places.len() } else { relation.left };
        ModeAnalysis::rule(definition, rule, Mode::giving(0..given), relation.style.is_searching())
            .ok()
    }

    /// For a judgment at the prompt.
    pub fn question(definition: &Definition, input: &Input) -> Result<ModedRule, Diagnostic> {
        ModeAnalysis::input(definition, input, true)
    }

    pub fn rule(&self, definition: &Definition, index: usize, mode: Mode) -> Option<Rc<ModedRule>> {
        let order = || {
            ModeAnalysis::rule(definition, &definition.rules[index], mode, false).ok().map(Rc::new)
        };
        self.rules.borrow_mut().entry((index, mode)).or_insert_with(order).clone()
    }

    /// Whether any rule or input counts, or goes through, the entries of a map with locations as keys.
    pub fn list_locations(&self, definition: &Definition) -> bool {
        use Operation::*;
        let lists = |part: &Pattern| match &*part.form {
            Form::Apply(
                Size | Domain | Values | Elements | Entries | Partitions | Subset | FreeNames
                | StringOf,
                operands,
            ) => definition.analysis.may_have_locations(&definition.grammar, operands[0].sort),
            _ => false,
        };
        let rules = self.rules.borrow();
        let all = rules.values().flatten().map(Rc::as_ref).chain(&self.inputs);
        all.flat_map(|moded_rule| &moded_rule.conjuncts)
            .flat_map(Conjunct::patterns)
            .any(|pattern| pattern.any(&lists))
    }

    /// The rules of a relation in order, each with its index.
    pub fn rules(
        &self,
        definition: &Definition,
        relation: RelationId,
        mode: Mode,
    ) -> Vec<(usize, Rc<ModedRule>)> {
        definition
            .rules_of(relation)
            .filter_map(|(index, _)| Some((index, self.rule(definition, index, mode)?)))
            .collect()
    }
}
