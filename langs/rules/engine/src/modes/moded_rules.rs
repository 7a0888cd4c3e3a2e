//! Keeps the moded rules of a language. A moded rule is a rule with its premises put in an order
//! that can run, for one mode: a choice of which places of the judgment, such as the `t` and the
//! `T` of `t : T`, are given. *Mode analysis* finds that order: a premise can run once the terms
//! that the premise needs have values.
//!
//! Every rule is analysed in its forward mode, with the left side given, when the language loads,
//! so that errors are reported then. Any other mode is analysed when a search first asks for it,
//! and the result is cached.

use elsa::FrozenMap;
use lectern_kit::Diagnostic;
use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::written::Input;
use lectern_terms::rule::RelationId;
use rustc_hash::FxBuildHasher;

use super::analysis::ClauseUse;
use super::clauses::{analyse_input, analyse_rule};
use super::footprint::Footprints;
use super::mode::Mode;
use super::moded_rule::ModedRule;
use super::theorems::ModedTheorem;

/// A moded rule, with the index of its rule among all the rules of the language.
pub type NumberedRule = (usize, ModedRule);

/// All that mode analysis has found out about one language.
pub struct ModedRules {
    /// What each relation may read, write and print.
    pub footprints: Footprints,
    /// A moded rule for each `input` declaration, which says how to run one kind of statement. The
    /// rule's results are the terms to print in reply, and then the name of any file to load.
    pub inputs: Vec<ModedRule>,
    pub theorems: Vec<ModedTheorem>,
    /// The cache. It can grow while references into it are held.
    rules: FrozenMap<(RelationId, Mode), Vec<NumberedRule>, FxBuildHasher>,
}

impl ModedRules {
    /// Analyses a language. It is an error if a rule needs a value that nothing determines.
    pub fn of(definition: &Elaborated) -> Result<ModedRules, Vec<Diagnostic>> {
        let footprints = Footprints::of(definition);
        let mut errors = Vec::new();

        let mut by_relation: Vec<_> = definition.relations.iter().map(|_| Vec::new()).collect();
        for (index, rule) in definition.core.rules.iter().enumerate() {
            let mode = Mode::forward(&definition[rule.relation]);
            match analyse_rule(definition, &footprints, rule, mode, ClauseUse::Ordinary) {
                Ok(moded) => by_relation[rule.relation.0].push((index, moded)),
                Err(error) => errors.push(error),
            }
        }
        let rules = FrozenMap::default();
        for (index, moded) in by_relation.into_iter().enumerate() {
            rules.insert((RelationId(index), Mode::forward(&definition.relations[index])), moded);
        }

        let mut inputs = Vec::new();
        for input in &definition.core.inputs {
            match analyse_input(definition, &footprints, input, ClauseUse::Ordinary) {
                Ok(moded) => inputs.push(moded),
                Err(error) => errors.push(error),
            }
        }
        let mut theorems = Vec::new();
        for theorem in &definition.core.theorems {
            match ModedTheorem::of(definition, &footprints, theorem) {
                Ok(moded) => theorems.push(moded),
                Err(error) => errors.push(error),
            }
        }

        if errors.is_empty() {
            Ok(ModedRules { footprints, inputs, theorems, rules })
        } else {
            Err(errors)
        }
    }

    /// The rules of a relation in one mode, in the order of the rule file.
    ///
    /// A rule that cannot run in the mode is left out. That never happens in a mode that a premise
    /// asks for: an evaluation is always given its left side, which `of` has found to be enough,
    /// and a `typing` or `relation` rule uses unknowns (logic variables) for whatever it lacks.
    pub fn rules(
        &self,
        definition: &Elaborated,
        relation: RelationId,
        mode: Mode,
    ) -> &[NumberedRule] {
        self.rules.get(&(relation, mode)).unwrap_or_else(|| {
            let analyse = |(index, rule)| {
                let moded =
                    analyse_rule(definition, &self.footprints, rule, mode, ClauseUse::Ordinary);
                Some((index, moded.ok()?))
            };
            let rules = definition.core.rules_of(relation).filter_map(analyse).collect();
            self.rules.insert((relation, mode), rules)
        })
    }

    /// The rule with this index in one mode, or `None` if the rule cannot run in that mode.
    pub fn rule(&self, definition: &Elaborated, index: usize, mode: Mode) -> Option<&ModedRule> {
        let rules = self.rules(definition, definition.core.rules[index].relation, mode);
        let position = rules.binary_search_by_key(&index, |(number, _)| *number).ok()?;
        Some(&rules[position].1)
    }

    /// The rule with this index, as the random tester `:check` runs it to invent a term, say of a
    /// given type. A rule of a *searching* judgment, one declared with `typing` or `relation`, then
    /// has all of its places given, as unknowns if need be. Any other rule runs forward.
    pub fn backward(&self, definition: &Elaborated, index: usize) -> Option<ModedRule> {
        let rule = &definition.core.rules[index];
        let relation = &definition[rule.relation];
        let (mode, clause_use) = if relation.style.is_typing_or_plain() {
            (Mode::giving(0..relation.places.len()), ClauseUse::Backward)
        } else {
            (Mode::forward(relation), ClauseUse::Ordinary)
        };
        analyse_rule(definition, &self.footprints, rule, mode, clause_use).ok()
    }

    /// Analyses a judgment that the user has typed at the prompt, such as `λx. x : ?`. The
    /// judgment comes as the premise of a made-up `input`.
    pub fn question(
        &self,
        definition: &Elaborated,
        input: &Input,
    ) -> Result<ModedRule, Diagnostic> {
        let clause = definition.core.question(definition, input)?;
        analyse_input(definition, &self.footprints, &clause, ClauseUse::Question)
    }
}
