//! Settles what the patterns of one rule mean, once all of its lines are parsed. Theorems and
//! `input` declarations, which say how to run a program, are treated in the same way.
//!
//! The parser sees one line at a time, but some questions depend on the whole rule. The patterns go
//! through four passes, each in a file of its own:
//!
//! 1. `sugar` expands the forms that abbreviate others.
//! 2. `arithmetic` decides whether a form such as `n1 + n2` is a program's text or a sum.
//! 3. `ellipses` works out which metavariables stand for lists, and what each index refers to.
//! 4. `format_one` converts a rule of the older file format.

use std::rc::Rc;

use lectern_kit::Diagnostic;
use lectern_terms::rule::{Judgment, Metavariable, Pattern, Premise, PremiseKind};

use super::arithmetic::ArithmeticResolver;
use super::ellipses::{RulePatterns, resolve_ellipses};
use super::format_one;
use super::rule::Body;
use super::sugar::Sugar;
use crate::grammar::Signature;
use crate::outline::Format;

#[derive(Clone, Copy)]
pub struct Resolver<'s> {
    pub signature: &'s Signature,
    pub sugar: &'s Sugar,
    /// The format of the file that the patterns are from.
    pub format: Format,
}

impl Resolver<'_> {
    /// Resolves the patterns of a rule's conclusion in place, and returns its resolved premises.
    pub fn resolve_rule(
        &self,
        conclusion: &mut Judgment,
        premises: Vec<Premise>,
    ) -> Result<Body, Diagnostic> {
        // The places are the judgment's terms. Its inputs and outputs are the environments and
        // stores that it mentions before and after the arrow.
        let (left, right) =
            conclusion.places.split_at_mut(self.signature[conclusion.relation].left_places);
        let inputs = conclusion.inputs.iter_mut().map(|(_, pattern)| pattern);
        let outputs = conclusion.outputs.iter_mut().map(|(_, pattern)| pattern);
        let given = left.iter_mut().chain(inputs).collect();
        let results = right.iter_mut().chain(outputs).collect();
        self.resolve_body(given, premises, results)
    }

    /// Returns the resolved premises, and resolves the patterns around them in place. When the rule
    /// runs, `given` are matched before the premises, and `results` are built after them.
    pub fn resolve_body<'p>(
        &self,
        mut given: Vec<&'p mut Pattern>,
        mut premises: Vec<Premise>,
        mut results: Vec<&'p mut Pattern>,
    ) -> Result<Body, Diagnostic> {
        let Resolver { signature, sugar, format } = *self;
        let around_premises = given.iter_mut().chain(&mut results).map(|pattern| &mut **pattern);
        let in_premises = premises.iter_mut().flat_map(|premise| premise.kind.patterns_mut());
        for pattern in around_premises.chain(in_premises) {
            *pattern = sugar.expand(&signature.grammar, pattern);
        }

        // Whether `n1 + n2` can be a sum depends on which metavariables get values elsewhere.
        let determined = determined_variables(&given, &premises);
        let arithmetic = ArithmeticResolver { signature, format, determined };
        for pattern in &mut given {
            **pattern = arithmetic.as_matched(pattern);
        }
        for pattern in &mut results {
            **pattern = arithmetic.as_built(pattern);
        }
        for premise in &mut premises {
            arithmetic.resolve_premise(&mut premise.kind);
        }

        resolve_ellipses(RulePatterns {
            given: given.iter_mut().map(|pattern| &mut **pattern).collect(),
            premises: premises.iter_mut().collect(),
            results: results.iter_mut().map(|pattern| &mut **pattern).collect(),
        })?;

        if format == Format::One {
            given.into_iter().chain(results).for_each(format_one::convert_pattern);
            premises.iter_mut().for_each(format_one::convert_premise);
        }
        let premises = premises.into_iter().map(Rc::new).collect();
        // In the older format, a rule must declare each of its logic variables with `fresh`.
        Ok(Body { premises, declares_unknowns: format == Format::One, format })
    }
}

/// Returns the metavariables that get their values from the given terms, from a judgment, from a
/// lookup such as `x:T ∈ Γ`, or from an equation with a computed side, such as `v = f(e)`.
fn determined_variables(given: &[&mut Pattern], premises: &[Premise]) -> Vec<Metavariable> {
    let judgments = premises.iter().filter_map(|premise| premise.kind.judgment());
    // `innermost` is the premise inside any `for each`.
    let in_conditions = premises.iter().flat_map(|premise| match premise.kind.innermost() {
        PremiseKind::Equal(left, right) if left.is_computed() || right.is_computed() => {
            vec![left, right]
        }
        PremiseKind::Entry { value, .. } => vec![value],
        _ => Vec::new(),
    });
    given
        .iter()
        .map(|pattern| &**pattern)
        .chain(judgments.flat_map(Judgment::patterns))
        .chain(in_conditions)
        .flat_map(Pattern::variables)
        .map(|(name, _)| name)
        .collect()
}
