//! A theorem as a test: which terms it takes, and the conjuncts that try it on them.

use lectern_kit::Name;
use lectern_syntax::grammar::Style;
use lectern_syntax::written::{Body, Definition, Theorem};
use lectern_terms::rule::{Judgment, Pattern};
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
        theorem: &Theorem,
    ) -> Moded<ModedTheorem> {
        let others: Vec<_> = theorem
            .conclusions
            .iter()
            .chain([&theorem.hypothesis])
            .flat_map(Body::patterns)
            .collect();
        let mut inputs: Vec<(Name, SortId)> = Vec::new();
        let mut analysis =
            ModeAnalysis::new(definition, footprints, &theorem.hypothesis, Vec::new());
        for premise in &theorem.hypothesis.premises {
            let judged = premise.kind.judgment().into_iter();
            let free = judged
                .flat_map(|judgment| chosen_freely(definition, judgment))
                .flat_map(Pattern::variables)
                .filter(|(name, _)| !analysis.bound.contains(name))
                .map(|(name, variable)| (name, variable.clone()));
            for (name, variable) in analysis.needs(&premise.kind).into_iter().chain(free) {
                inputs.extend(Some((name, variable.sort)).filter(|input| !inputs.contains(input)));
            }
            analysis.bound.extend(premise.kind.variables().into_iter().map(|(name, _)| name));
        }
        let unmentioned = theorem
            .quantified
            .iter()
            .flat_map(Pattern::variables)
            .filter(|(name, _)| !analysis.bound.contains(name));
        inputs.extend(unmentioned.map(|(name, variable)| (name, variable.sort)));
        let ordered = |body: &Body, bound: Vec<Name>, is_backward| {
            let is_search =
                body.judgments().all(|judgment| definition[judgment.relation].style.is_searching());
            let may_be_unknown = Some(Vec::new()).filter(|_| !is_search);
            let mut analysis = ModeAnalysis::new(definition, footprints, body, others.clone());
            (analysis.bound, analysis.may_be_unknown, analysis.is_backward) =
                (bound, may_be_unknown, is_backward);
            analysis.take_pending()?;
            let bound = analysis.bound.clone();
            let moded = if is_backward {
                analysis.finish(0, &[], &[])
            } else {
                analysis.finish_derivation(0, &[], &[])
            };
            moded.map(|moded_rule| (moded_rule, bound))
        };
        let given = || inputs.iter().map(|(name, _)| *name).collect();
        let (hypothesis, bound) = ordered(&theorem.hypothesis, given(), false)?;
        let bound: Vec<_> =
            bound.into_iter().filter(|name| !name.as_str().starts_with("#h")).collect();
        let conclusions = theorem
            .conclusions
            .iter()
            .map(|body| ordered(body, bound.clone(), false).map(|(moded_rule, _)| moded_rule))
            .collect::<Moded<_>>()?;
        let searches = |premise: &&std::rc::Rc<lectern_terms::rule::Premise>| {
            premise
                .kind
                .judgment()
                .is_some_and(|judgment| definition[judgment.relation].style.is_searching())
        };
        let first = Body::new(
            theorem
                .hypothesis
                .premises
                .iter()
                .skip_while(|premise| !searches(premise))
                .take_while(searches)
                .cloned(),
        );
        let backward = ordered(&first, given(), true)
            .ok()
            .map(|(moded_rule, _)| moded_rule)
            .filter(|_| !first.premises.is_empty());
        Ok(ModedTheorem { inputs, hypothesis, conclusions, backward })
    }
}

/// A context that a theorem names is any context, and not the present one. And a plain relation
/// finds nothing: `S <: T` is about any two types, and `τ ⊢ c` about any command.
fn chosen_freely<'j>(definition: &Definition, judgment: &'j Judgment) -> Vec<&'j Pattern> {
    let relation = &definition[judgment.relation];
    let is_plain = relation.style == Style::Auxiliary
        || (relation.style == Style::Typing && relation.arrow == "⊢");
    let components = judgment.inputs.iter().map(|(_, input)| input);
    components.chain(judgment.places.iter().filter(|_| is_plain)).collect()
}
