//! From what the notation's parser found to what it means: no sugar, no indices, and every sign
//! known as syntax or as computing.

use std::rc::Rc;

use lectern_kit::Diagnostic;
use lectern_terms::rule::{Judgment, Pattern, Premise, PremiseKind};

use super::computing::Computing;
use super::lists::{Parts, resolve_lists};
use super::lower;
use super::rule::Body;
use super::sugar::Sugar;
use crate::grammar::Signature;
use crate::outline::Format;

#[derive(Clone, Copy)]
pub struct Resolver<'s> {
    pub signature: &'s Signature,
    pub sugar: &'s Sugar,
    pub format: Format,
}

impl Resolver<'_> {
    pub fn rule(
        &self,
        conclusion: &mut Judgment,
        premises: Vec<Premise>,
    ) -> Result<Body, Diagnostic> {
        let (left, right) =
            conclusion.places.split_at_mut(self.signature[conclusion.relation].left);
        let given = left
            .iter_mut()
            .chain(conclusion.inputs.iter_mut().map(|(_, pattern)| pattern))
            .collect();
        let results = right
            .iter_mut()
            .chain(conclusion.outputs.iter_mut().map(|(_, pattern)| pattern))
            .collect();
        self.body(given, premises, results)
    }

    /// `given` are matched before the premises, and `results` are built after them.
    pub fn body<'p>(
        &self,
        mut given: Vec<&'p mut Pattern>,
        mut premises: Vec<Premise>,
        mut results: Vec<&'p mut Pattern>,
    ) -> Result<Body, Diagnostic> {
        let Resolver { signature, sugar, format } = *self;
        let in_premises = premises.iter_mut().flat_map(|premise| premise.kind.patterns_mut());
        for pattern in
            given.iter_mut().chain(&mut results).map(|pattern| &mut **pattern).chain(in_premises)
        {
            *pattern = sugar.expand(&signature.grammar, pattern);
        }

        let judged = premises
            .iter()
            .filter_map(|premise| premise.kind.judgment())
            .flat_map(Judgment::patterns);
        let looked_up = premises.iter().flat_map(|premise| match premise.kind.innermost() {
            PremiseKind::Equal(a, b) if a.is_computed() || b.is_computed() => vec![a, b],
            PremiseKind::Entry { value, .. } => vec![value],
            _ => Vec::new(),
        });
        let determined = given
            .iter()
            .map(|pattern| &**pattern)
            .chain(judged)
            .chain(looked_up)
            .flat_map(Pattern::variables);
        let computing =
            Computing { signature, format, determined: determined.map(|(name, _)| name).collect() };
        given.iter_mut().for_each(|pattern| **pattern = computing.matched(pattern));
        results.iter_mut().for_each(|pattern| **pattern = computing.built(pattern));
        premises.iter_mut().for_each(|premise| computing.in_premise(&mut premise.kind));

        let parts = Parts {
            given: given.iter_mut().map(|pattern| &mut **pattern).collect(),
            premises: premises.iter_mut().collect(),
            results: results.iter_mut().map(|pattern| &mut **pattern).collect(),
        };
        resolve_lists(parts)?;
        if format == Format::One {
            given.into_iter().chain(results).for_each(lower::pattern);
            premises.iter_mut().for_each(lower::premise);
        }
        let premises = premises.into_iter().map(Rc::new).collect();
        Ok(Body { premises, is_explicit: format == Format::One, format })
    }
}
