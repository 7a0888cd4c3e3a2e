//! Runs mode analysis on a theorem of a rule file, so that `:check` can test it on random terms.
//! Mode analysis orders the lines so that each has the values that it needs. A `Clause` is some
//! lines before the analysis, and a `ModedRule` is the steps that run them.
//!
//! The analysis finds the theorem's inputs, which are the variables that `:check` must make up. The
//! other variables are found by running the theorem's lines like the premises of a rule:
//!
//! ```text
//! theorem Preservation
//!   if ⊢ t : T           t is the input, and this line finds T
//!   and t → t'           this line finds t'
//!   then ⊢ t' : T        the conclusion, in which both variables have values
//! ```

use std::rc::Rc;

use lectern_syntax::elaborate::CoreTheorem;
use lectern_syntax::written::Definition;
use lectern_terms::rule::{Clause, Metavariable, Pattern, Premise};
use lectern_terms::term::SortId;

use super::analysis::{Analysed, ClauseUse, MayBeUnknown, ModeAnalysis, Unbound};
use super::footprint::Footprints;
use super::moded_rule::ModedRule;

/// A theorem as a test that can be run.
pub struct ModedTheorem {
    /// The variables that a test must give values to, with their sorts.
    pub inputs: Vec<(Metavariable, SortId)>,
    /// The `if` and `and` lines, which run with the inputs bound.
    pub hypothesis: ModedRule,
    /// The alternatives after `then` and `or`, which run with the hypothesis's variables bound.
    pub conclusions: Vec<ModedRule>,
    /// The first stretch of hypotheses that are `typing` or `relation` judgments. Running them
    /// backward, with unknowns (logic variables) for the inputs, invents inputs that satisfy them.
    /// `None` if there are no such hypotheses, or if they cannot run backward.
    pub backward: Option<ModedRule>,
}

/// What the analyses of a theorem's clauses share.
struct TheoremAnalysis<'d> {
    definition: &'d Definition,
    /// What each relation may read, write and print.
    footprints: &'d Footprints,
    theorem: &'d CoreTheorem,
}

struct ModedClause {
    moded: ModedRule,
    /// The theorem's variables that have values once the clause has run.
    bound_after: Vec<Metavariable>,
}

impl ModedTheorem {
    /// Analyses a theorem. It is an error if a line needs a value that nothing determines.
    pub fn of(
        definition: &Definition,
        footprints: &Footprints,
        theorem: &CoreTheorem,
    ) -> Analysed<ModedTheorem> {
        let analysis = TheoremAnalysis { definition, footprints, theorem };
        let inputs = analysis.inputs();
        let input_names: Vec<_> = inputs.iter().map(|(name, _)| *name).collect();
        let hypothesis = analysis.clause(&theorem.hypothesis, &input_names, ClauseUse::Ordinary)?;
        let mut conclusions = Vec::new();
        for clause in &theorem.conclusions {
            let conclusion =
                analysis.clause(clause, &hypothesis.bound_after, ClauseUse::Ordinary)?;
            conclusions.push(conclusion.moded);
        }
        let backward = analysis.backward(&input_names);
        Ok(ModedTheorem { inputs, hypothesis: hypothesis.moded, conclusions, backward })
    }
}

impl TheoremAnalysis<'_> {
    /// A variable is an input if a hypothesis needs it and no earlier hypothesis mentions it. So is
    /// a variable that the theorem quantifies over and that no hypothesis mentions.
    fn inputs(&self) -> Vec<(Metavariable, SortId)> {
        let hypothesis = &self.theorem.hypothesis;
        let mut analysis = ModeAnalysis::new(self.definition, self.footprints, hypothesis);
        // The variables that only carry environments and stores along are never inputs.
        analysis.bound = hypothesis.hints.threaded.clone();
        let given = self.theorem.given.iter().flat_map(Pattern::variables);
        let mut inputs: Vec<_> = given.map(|(name, occurrence)| (name, occurrence.sort)).collect();
        analysis.bound.extend(inputs.iter().map(|(name, _)| *name));
        // Loading the rule file adds premises to the written lines. Only one kind can need a
        // further input: the *listing*, which gets the members of `S` for a `for each x ∈ S`.
        let lines =
            hypothesis.premises.iter().filter(|line| line.is_written || line.kind.is_listing());
        let mut chosen_in_lines = self.theorem.chosen_freely.iter();
        for line in lines {
            let mut needed = analysis.needs(&line.kind);
            // Some terms are *chosen freely*, as the `Γ` of `Γ ⊢ t : T` and both types of `S <: T`
            // are. A search could find them, but the theorem is about all of their values.
            let chosen_freely = if line.is_written { chosen_in_lines.next() } else { None };
            let chosen =
                chosen_freely.into_iter().flatten().flat_map(|term| analysis.missing(term));
            // An element of a `for each` is chosen with the rest of its list.
            let outer_names: Vec<_> = line.kind.variables().iter().map(|(name, _)| *name).collect();
            needed.extend(chosen.filter(|unbound| outer_names.contains(&unbound.name)));
            needed.extend(
                self.only_computed_with(line).filter(|unbound| !analysis.is_known(unbound.name)),
            );
            // The `x` of `for each x ∈ S` gets its values from `S`.
            needed.retain(|unbound| unbound.name.quantifier().is_none());
            for Unbound { name, occurrence } in needed {
                let input = (name, occurrence.sort);
                if !inputs.contains(&input) {
                    inputs.push(input);
                }
            }
            analysis.bound.extend(line.kind.variables().into_iter().map(|(name, _)| name));
        }
        for (name, occurrence) in self.theorem.quantified.iter().flat_map(Pattern::variables) {
            if !analysis.is_known(name) {
                inputs.push((name, occurrence.sort));
            }
        }
        inputs
    }

    /// The variables that a line only computes with, and so cannot find, as `σ1(x) = σ2(x)` cannot
    /// find `σ2`. A `typing` or `relation` line is left to find such a variable by unification,
    /// unless the variable is a map or is listed in the theorem's `for all`.
    fn only_computed_with<'l>(&'l self, line: &'l Premise) -> impl Iterator<Item = Unbound> {
        let is_listed = |name| {
            self.theorem.quantified.iter().any(|variable| variable.as_variable() == Some(name))
        };
        line.kind.variables().into_iter().filter_map(move |(name, occurrence)| {
            let is_map = self.definition.grammar.is_subsort(occurrence.sort, SortId::MAP);
            // The `j` of `lj` is tried at each position of its list.
            let is_index = occurrence.sort == SortId::INTEGER;
            let is_left_to_search =
                (is_index || (self.is_search(line) && !is_map)) && !is_listed(name);
            // Matching does not look for the variable inside an opaque part.
            let is_opaque = |part: &Pattern| {
                part.is_computed() && (is_listed(name) || !part.can_be_taken_apart())
            };
            let is_found =
                line.kind.patterns().iter().any(|pattern| is_matched_in(pattern, name, &is_opaque));
            (!is_found && !is_left_to_search)
                .then(|| Unbound { name, occurrence: occurrence.clone() })
        })
    }

    /// Makes [`ModedTheorem::backward`].
    fn backward(&self, inputs: &[Metavariable]) -> Option<ModedRule> {
        let hypothesis = &self.theorem.hypothesis;
        // A line about each member of a collection needs the collection first.
        let can_invent = |line: &Premise| {
            self.is_search(line)
                && line.kind.variables().iter().all(|(name, _)| name.quantifier().is_none())
        };
        let premises: Vec<Rc<Premise>> = hypothesis
            .premises
            .iter()
            .skip_while(|premise| !can_invent(premise))
            .take_while(|premise| can_invent(premise))
            .cloned()
            .collect();
        if premises.is_empty() {
            return None;
        }
        let searches = Clause { premises, ..hypothesis.clone() };
        Some(self.clause(&searches, inputs, ClauseUse::Backward).ok()?.moded)
    }

    /// Analyses one clause of the theorem, starting with some variables `bound`.
    fn clause(
        &self,
        clause: &Clause,
        bound: &[Metavariable],
        clause_use: ClauseUse,
    ) -> Analysed<ModedClause> {
        let mut analysis = ModeAnalysis::new(self.definition, self.footprints, clause);
        analysis.clause_use = clause_use;
        // All the clauses of a theorem share their variables.
        analysis.siblings =
            self.theorem.conclusions.iter().chain([&self.theorem.hypothesis]).collect();
        analysis.bound = bound.to_vec();
        let mut judgments = clause.premises.iter().filter(|line| line.kind.judgment().is_some());
        // If every judgment can solve unknowns, any variable with no value may start as an unknown.
        if judgments.all(|line| self.is_search(line)) {
            analysis.may_be_unknown = MayBeUnknown::All;
        }
        // Add steps that read the environments and stores, and then steps for each line.
        analysis.receive_components();
        analysis.schedule_pending()?;

        // Loading adds the `optional` variables, and this analysis adds the temporaries. Neither
        // kind is the theorem's.
        let mut bound_after = analysis.bound.clone();
        bound_after
            .retain(|name| !analysis.optional.contains(name) && !analysis.is_temporary(*name));
        // A theorem has no conclusion to match against a goal, and no results.
        let head_length = 0;
        let results = &[];
        let moded = if clause_use == ClauseUse::Backward {
            let changed_components = &[];
            analysis.finish(head_length, results, changed_components)?
        } else {
            // Labelling tries values for the unknowns that the lines leave unsolved.
            analysis.finish_with_labelling(head_length, results)?
        };
        Ok(ModedClause { moded, bound_after })
    }

    /// Whether a line is a `typing` or `relation` judgment, whose rules can solve unknowns.
    fn is_search(&self, line: &Premise) -> bool {
        let judgment = line.kind.judgment();
        judgment
            .is_some_and(|judgment| self.definition[judgment.relation].style.is_typing_or_plain())
    }
}

/// Whether a variable, or an element of it, stands in a pattern outside all the opaque parts.
fn is_matched_in(
    pattern: &Pattern,
    name: Metavariable,
    is_opaque: &dyn Fn(&Pattern) -> bool,
) -> bool {
    pattern.as_variable().is_some_and(|variable| variable.innermost() == name.innermost())
        || (!is_opaque(pattern) && pattern.parts().any(|part| is_matched_in(part, name, is_opaque)))
}
