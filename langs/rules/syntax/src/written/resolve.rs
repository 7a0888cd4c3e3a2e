//! Settles what the patterns of one rule mean, once all of its lines are parsed. Theorems and
//! `input` declarations, which say how to run a program, are treated in the same way.
//!
//! The parser sees one line at a time, but some questions depend on the whole rule. The patterns go
//! through five passes, each in a file of its own:
//!
//! 1. `sugar` expands the forms that abbreviate others.
//! 2. `arithmetic` decides whether a form such as `n1 + n2` is a program's text or a sum.
//! 3. `ellipses` works out which metavariables stand for lists, and what each index refers to.
//! 4. `quantifiers` works out what each `for each x ∈ S` covers, and what it binds.
//! 5. `format_one` converts a rule of the older file format.

use std::rc::Rc;

use lectern_kit::Diagnostic;
use lectern_terms::rule::{Judgment, Metavariable, Pattern, Premise, PremiseKind};

use super::arithmetic::{ArithmeticResolver, JudgmentReading};
use super::ellipses::{RulePatterns, resolve_ellipses};
use super::format_one;
use super::quantifiers::resolve_quantifiers;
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
    /// Which side of a judgment is built rather than matched, and so may have arithmetic.
    pub judgments: JudgmentReading,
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
        let Resolver { signature, sugar, format, judgments } = *self;
        let around_premises = given.iter_mut().chain(&mut results).map(|pattern| &mut **pattern);
        let in_premises = premises.iter_mut().flat_map(|premise| premise.kind.patterns_mut());
        for pattern in around_premises.chain(in_premises) {
            *pattern = sugar.expand(&signature.grammar, pattern);
        }

        // Whether `n1 + n2` can be a sum depends on which metavariables get values elsewhere.
        let determined = determined_variables(&given, &premises);
        let arithmetic = ArithmeticResolver { signature, format, determined, judgments };
        for pattern in &mut given {
            **pattern = arithmetic.as_matched(pattern);
        }
        for pattern in &mut results {
            **pattern = arithmetic.as_built(pattern);
        }
        for premise in &mut premises {
            resolve_arithmetic(&arithmetic, &mut premise.kind);
        }

        resolve_ellipses(RulePatterns {
            given: given.iter_mut().map(|pattern| &mut **pattern).collect(),
            premises: premises.iter_mut().collect(),
            results: results.iter_mut().map(|pattern| &mut **pattern).collect(),
        })?;

        let around_premises = given.iter().chain(&results).map(|pattern| &**pattern);
        resolve_quantifiers(&signature.grammar, around_premises, &mut premises)?;

        if format == Format::One {
            given.into_iter().chain(results).for_each(format_one::convert_pattern);
            premises.iter_mut().for_each(format_one::convert_premise);
        }
        let premises = premises.into_iter().map(Rc::new).collect();
        // In the older format, a rule must declare each of its logic variables with `fresh`.
        Ok(Body { premises, declares_unknowns: format == Format::One, format })
    }
}

/// Resolves the arithmetic in a premise, and in the premises inside it.
fn resolve_arithmetic(arithmetic: &ArithmeticResolver, kind: &mut PremiseKind) {
    if kind.inner_premises().is_empty() {
        return arithmetic.resolve_premise(kind);
    }
    if let PremiseKind::ForAll(quantifier, _) = kind {
        quantifier.collection = arithmetic.as_built(&quantifier.collection);
    }
    for inner in kind.inner_premises_mut() {
        resolve_arithmetic(arithmetic, &mut inner.kind);
    }
}

/// Returns the metavariables that get their values from the given terms, from a judgment, from a
/// quantifier, from a lookup such as `x:T ∈ Γ`, or from an equation with a computed side, such as
/// `v = f(e)`.
fn determined_variables(given: &[&mut Pattern], premises: &[Premise]) -> Vec<Metavariable> {
    let given = given.iter().map(|pattern| &**pattern);
    let in_premises = premises.iter().flat_map(|premise| determined_patterns(&premise.kind));
    given.chain(in_premises).flat_map(Pattern::variables).map(|(name, _)| name).collect()
}

fn determined_patterns(kind: &PremiseKind) -> Vec<&Pattern> {
    let mut patterns = match kind {
        PremiseKind::Judgment(judgment) => judgment.patterns().collect(),
        PremiseKind::Equal(left, right) if left.is_computed() || right.is_computed() => {
            vec![left, right]
        }
        PremiseKind::Entry { value, .. } => vec![value],
        PremiseKind::ForAll(quantifier, _) => quantifier.bound_patterns().collect(),
        _ => Vec::new(),
    };
    patterns
        .extend(kind.inner_premises().iter().flat_map(|inner| determined_patterns(&inner.kind)));
    patterns
}
