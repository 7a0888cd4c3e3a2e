//! A theorem as a test: which terms it takes, and the steps that try it on them.

use lectern_kit::Name;

use super::orderer::{Ordered, Orderer};
use super::sequence::Sequence;
use crate::grammar::Style;
use crate::term::SortId;
use crate::written::{Body, Definition, Judgment, Pattern, Theorem};

pub struct Trial {
    /// The variables that the `if` lines are about, and do not find.
    pub inputs: Vec<(Name, SortId)>,
    pub hypothesis: Sequence,
    pub conclusions: Vec<Sequence>,
    /// Its first few `if` lines that search, to be run backward with unknowns for the inputs.
    pub backward: Option<Sequence>,
}

impl Trial {
    pub fn of(definition: &Definition, theorem: &Theorem) -> Ordered<Trial> {
        let others: Vec<_> = theorem
            .conclusions
            .iter()
            .chain([&theorem.hypothesis])
            .flat_map(Body::patterns)
            .collect();
        let mut inputs: Vec<(Name, SortId)> = Vec::new();
        let mut survey = Orderer::new(definition, &theorem.hypothesis, Vec::new());
        for premise in &theorem.hypothesis.premises {
            let judged = premise.claim.judgment().into_iter();
            let free = judged
                .flat_map(|judgment| chosen_freely(definition, judgment))
                .flat_map(Pattern::variables)
                .filter(|(name, _)| !survey.bound.contains(name))
                .map(|(name, variable)| (name, variable.clone()));
            for (name, variable) in survey.needs(&premise.claim).into_iter().chain(free) {
                inputs.extend(Some((name, variable.sort)).filter(|input| !inputs.contains(input)));
            }
            survey.bound.extend(premise.claim.variables().into_iter().map(|(name, _)| name));
        }
        let ordered = |body: &Body, bound: Vec<Name>, is_backward| {
            let is_search =
                body.judgments().all(|judgment| definition[judgment.relation].style.is_searching());
            let may_be_unknown = Some(Vec::new()).filter(|_| !is_search);
            let mut orderer = Orderer {
                bound,
                may_be_unknown,
                is_backward,
                ..Orderer::new(definition, body, others.clone())
            };
            orderer.take_pending()?;
            let bound = orderer.bound.clone();
            orderer.finish(0, &[], &[]).map(|sequence| (sequence, bound))
        };
        let given = || inputs.iter().map(|(name, _)| *name).collect();
        let (hypothesis, bound) = ordered(&theorem.hypothesis, given(), false)?;
        let bound: Vec<_> =
            bound.into_iter().filter(|name| !name.as_str().starts_with("#h")).collect();
        let conclusions = theorem
            .conclusions
            .iter()
            .map(|body| ordered(body, bound.clone(), false).map(|(sequence, _)| sequence))
            .collect::<Ordered<_>>()?;
        let searches = |premise: &&std::rc::Rc<crate::written::Premise>| {
            premise
                .claim
                .judgment()
                .is_some_and(|judgment| definition[judgment.relation].style.is_searching())
        };
        let first = Body {
            premises: theorem
                .hypothesis
                .premises
                .iter()
                .skip_while(|premise| !searches(premise))
                .take_while(searches)
                .cloned()
                .collect(),
            ..theorem.hypothesis
        };
        let backward = ordered(&first, given(), true)
            .ok()
            .map(|(sequence, _)| sequence)
            .filter(|_| !first.premises.is_empty());
        Ok(Trial { inputs, hypothesis, conclusions, backward })
    }
}

/// A context that a theorem names is any context, and not the present one. And a plain relation
/// finds nothing: `S <: T` is about any two types.
fn chosen_freely<'j>(definition: &Definition, judgment: &'j Judgment) -> Vec<&'j Pattern> {
    let is_plain = definition[judgment.relation].style == Style::Auxiliary;
    let components = judgment.inputs.iter().map(|(_, input)| input);
    components.chain(judgment.places.iter().filter(|_| is_plain)).collect()
}
