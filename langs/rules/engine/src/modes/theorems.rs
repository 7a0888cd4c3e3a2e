//! A theorem as a test: which terms it takes, and the conjuncts that try it on them.

use std::rc::Rc;

use lectern_kit::Name;
use lectern_syntax::elaborate::CoreTheorem;
use lectern_syntax::written::Definition;
use lectern_terms::rule::{Clause, Pattern, Premise};
use lectern_terms::term::SortId;

use super::analysis::{ModeAnalysis, Moded};
use super::footprint::Footprints;
use super::moded_rule::ModedRule;

pub struct ModedTheorem {
    /// The variables that the `if` lines are about, and do not find.
    pub inputs: Vec<(Name, SortId)>,
    pub hypothesis: ModedRule,
    pub conclusions: Vec<ModedRule>,
    /// Its first few `if` lines that search, to be run backward with unknowns for the inputs.
    pub backward: Option<ModedRule>,
}

impl ModedTheorem {
    pub fn of(
        definition: &Definition,
        footprints: &Footprints,
        theorem: &CoreTheorem,
    ) -> Moded<ModedTheorem> {
        let searches = |premise: &&Rc<Premise>| {
            premise
                .kind
                .judgment()
                .is_some_and(|judgment| definition[judgment.relation].style.is_searching())
        };
        let inputs =
            inputs_of(ModeAnalysis::new(definition, footprints, &theorem.hypothesis), theorem);
        let ordered = |clause: &Clause, bound: Vec<Name>, is_backward| {
            let mut analysis = ModeAnalysis::new(definition, footprints, clause);
            if clause
                .premises
                .iter()
                .all(|premise| premise.kind.judgment().is_none() || searches(&premise))
            {
                analysis.may_be_unknown = None;
            }
            analysis.siblings = theorem.conclusions.iter().chain([&theorem.hypothesis]).collect();
            analysis.bound = bound;
            analysis.is_backward = is_backward;
            analysis.receive_components();
            analysis.take_pending()?;
            let mut bound = analysis.bound.clone();
            bound.retain(|name| !analysis.optional.contains(name) && !analysis.is_hidden(*name));
            let moded = if is_backward {
                analysis.finish(0, &[], &[])
            } else {
                analysis.finish_derivation(0, &[])
            };
            moded.map(|moded| (moded, bound))
        };
        let given = || inputs.iter().map(|(name, _)| *name).collect();
        let (hypothesis, bound) = ordered(&theorem.hypothesis, given(), false)?;
        let conclusions =
            theorem.conclusions.iter().map(|clause| Ok(ordered(clause, bound.clone(), false)?.0));
        let conclusions = conclusions.collect::<Moded<_>>()?;
        let premises = theorem.hypothesis.premises.iter().skip_while(|premise| !searches(premise));
        let first = Clause {
            premises: premises.take_while(searches).cloned().collect(),
            ..theorem.hypothesis.clone()
        };
        let backward = ordered(&first, given(), true)
            .ok()
            .filter(|_| !first.premises.is_empty())
            .map(|(moded, _)| moded);
        Ok(ModedTheorem { inputs, hypothesis, conclusions, backward })
    }
}

fn inputs_of(mut analysis: ModeAnalysis, theorem: &CoreTheorem) -> Vec<(Name, SortId)> {
    let mut inputs = Vec::new();
    analysis.bound = theorem.hypothesis.hints.threaded.clone();
    let written = theorem.hypothesis.premises.iter().filter(|premise| premise.is_written);
    for (premise, chosen_freely) in written.zip(&theorem.chosen_freely) {
        let free = chosen_freely.iter().flat_map(|term| analysis.missing(term));
        for (name, variable) in analysis.needs(&premise.kind).into_iter().chain(free) {
            inputs.extend(Some((name, variable.sort)).filter(|input| !inputs.contains(input)));
        }
        analysis.bound.extend(premise.kind.variables().into_iter().map(|(name, _)| name));
    }
    let quantified = theorem.quantified.iter().flat_map(Pattern::variables);
    inputs.extend(
        quantified
            .filter(|(name, _)| !analysis.bound.contains(name))
            .map(|(name, variable)| (name, variable.sort)),
    );
    inputs
}
