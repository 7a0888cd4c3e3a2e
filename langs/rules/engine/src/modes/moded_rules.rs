//! The moded rules of a language, each made when it is first asked for.

use elsa::FrozenMap;
use lectern_kit::Diagnostic;
use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::written::Input;
use lectern_terms::rule::RelationId;
use rustc_hash::FxBuildHasher;

use super::analysis::ModeAnalysis;
use super::footprint::Footprints;
use super::moded_rule::{Mode, ModedRule};
use super::theorems::ModedTheorem;

/// With its index among the rules of the definition.
pub type NumberedRule = (usize, ModedRule);

pub struct ModedRules {
    pub footprints: Footprints,
    /// One for each input. Its results are its echo's terms, and then the file that it uses.
    pub inputs: Vec<ModedRule>,
    pub theorems: Vec<ModedTheorem>,
    rules: FrozenMap<(RelationId, Mode), Vec<NumberedRule>, FxBuildHasher>,
}

impl ModedRules {
    /// Fails if a rule that evaluates needs something that nothing gives it.
    pub fn of(definition: &Elaborated) -> Result<ModedRules, Vec<Diagnostic>> {
        let (footprints, mut errors) = (Footprints::of(definition), Vec::new());
        let mut forward: Vec<_> = definition.relations.iter().map(|_| Vec::new()).collect();
        for (index, rule) in definition.core.rules.iter().enumerate() {
            let mode = Mode::forward(&definition[rule.relation]);
            match ModeAnalysis::rule(definition, &footprints, rule, mode, false) {
                Ok(moded) => forward[rule.relation.0].push((index, moded)),
                Err(error) => errors.push(error),
            }
        }
        let rules = FrozenMap::default();
        for (index, moded) in forward.into_iter().enumerate() {
            rules.insert((RelationId(index), Mode::forward(&definition.relations[index])), moded);
        }
        let inputs = definition
            .core
            .inputs
            .iter()
            .map(|input| ModeAnalysis::input(definition, &footprints, input, false));
        let inputs =
            inputs.filter_map(|moded| moded.map_err(|error| errors.push(error)).ok()).collect();
        let theorems = definition
            .core
            .theorems
            .iter()
            .map(|theorem| ModedTheorem::of(definition, &footprints, theorem));
        let theorems =
            theorems.filter_map(|moded| moded.map_err(|error| errors.push(error)).ok()).collect();
        if errors.is_empty() {
            Ok(ModedRules { footprints, inputs, theorems, rules })
        } else {
            Err(errors)
        }
    }

    /// The rules of a relation in order. A rule that loads runs in every mode
    /// that a premise can ask for: with more given it needs no more, and in a search all may be unknown.
    pub fn rules(
        &self,
        definition: &Elaborated,
        relation: RelationId,
        mode: Mode,
    ) -> &[NumberedRule] {
        self.rules.get(&(relation, mode)).unwrap_or_else(|| {
            let moded = |(index, rule)| {
                Some((
                    index,
                    ModeAnalysis::rule(definition, &self.footprints, rule, mode, false).ok()?,
                ))
            };
            self.rules.insert(
                (relation, mode),
                definition.core.rules_of(relation).filter_map(moded).collect(),
            )
        })
    }

    pub fn rule(&self, definition: &Elaborated, index: usize, mode: Mode) -> Option<&ModedRule> {
        let rules = self.rules(definition, definition.core.rules[index].relation, mode);
        rules.binary_search_by_key(&index, |(own, _)| *own).ok().map(|at| &rules[at].1)
    }

    /// A rule as it is run to invent terms: a typing rule or a plain relation's with all places given.
    pub fn backward(&self, definition: &Elaborated, index: usize) -> Option<ModedRule> {
        let (rule, relation) =
            (&definition.core.rules[index], &definition[definition.core.rules[index].relation]);
        let given =
            if relation.style.is_searching() { relation.places.len() } else { relation.left };
        ModeAnalysis::rule(
            definition,
            &self.footprints,
            rule,
            Mode::giving(0..given),
            relation.style.is_searching(),
        )
        .ok()
    }

    /// For a judgment at the prompt.
    pub fn question(
        &self,
        definition: &Elaborated,
        input: &Input,
    ) -> Result<ModedRule, Diagnostic> {
        ModeAnalysis::input(
            definition,
            &self.footprints,
            &definition.core.question(definition, input)?,
            true,
        )
    }
}
