//! [`Proved`], and the only two ways to get one: by citing an assumption, or by applying a rule to
//! statements that are already proved.
//!
//! A rule is applied in two steps. [`Kernel::infer`] checks one node of a derivation against a
//! rule, and [`Inference::conclude`] joins that node to the proofs of its premises:
//!
//! ```text
//! one = kernel.infer(Num, {n = 1}, 1 ⇓ 1, [])?.conclude([])
//! two = kernel.infer(Num, {n = 2}, 2 ⇓ 2, [])?.conclude([])
//! sum = kernel.infer(Add, {e1 = 1, ...}, 1 + 2 ⇓ 3, [1 ⇓ 1, 2 ⇓ 2])?.conclude([one, two])
//! ```
//!
//! A [`Statement`] is a judgment about particular terms, such as `1 ⇓ 1`. The fields of [`Proved`]
//! and [`Inference`] are private to this file, so no other code can forge either.

use std::rc::Rc;

use lectern_terms::primitives::Primitives;
use lectern_terms::rule::{CoreRule, Metavariable};
use lectern_terms::term::Term;

use crate::assumptions::Assumptions;
use crate::instance::check_instance;
use crate::rejection::Rejection;
use crate::statement::Statement;
use crate::symbolic::Symbolic;
use crate::trust::Functions;

/// The checker for the derivations of one language, under one set of assumptions.
pub struct Kernel<'a> {
    /// The language's rules, with every environment and store spelled out.
    pub rules: &'a [CoreRule],
    /// The built-in operations, such as `+` and substitution.
    pub primitives: &'a Primitives<'a>,
    /// Evaluates the functions that the rule file defines. The kernel trusts the results.
    pub functions: &'a dyn Functions,
    /// What the derivation may take for granted, such as `n > 0` or `e ⇓ v`.
    pub assumptions: Rc<Assumptions>,
}

/// A statement that has a derivation, for all values of its parameters that meet the assumptions. A
/// *parameter* is a symbol that stands for any term of its sort.
#[derive(Clone)]
pub struct Proved {
    statement: Statement,
    theory: Theory,
}

/// One node of a derivation that is known to be an instance of a rule. Its premises need not be
/// proved yet, so each node of a student's derivation can be marked by itself.
#[derive(Clone)]
pub struct Inference {
    conclusion: Statement,
    premises: Vec<Statement>,
    theory: Theory,
}

/// The rules and assumptions that a result rests on. Results from different theories cannot be
/// combined.
#[derive(Clone)]
struct Theory {
    /// The address of the rules, which is only ever compared.
    rules: *const CoreRule,
    assumptions: Rc<Assumptions>,
}

impl Kernel<'_> {
    /// Checks that a rule, with these values for its metavariables, leads from the premises to the
    /// conclusion. `rule_index` is an index into [`Kernel::rules`].
    pub fn infer(
        &self,
        rule_index: usize,
        values: Vec<(Metavariable, Term)>,
        conclusion: Statement,
        premises: Vec<Statement>,
    ) -> Result<Inference, Rejection> {
        let rule = self.rules.get(rule_index).ok_or(Rejection::DoesNotFit)?;
        check_instance(self.symbolic(), self.functions, rule, values, &conclusion, &premises)?;
        Ok(Inference { conclusion, premises, theory: self.theory() })
    }

    /// Proves a statement by finding it among the assumed judgments.
    pub fn cite(&self, statement: Statement) -> Result<Proved, Rejection> {
        let as_one_term = |statement: &Statement| Term::list(statement.terms().cloned());
        let mut rejection = Rejection::DoesNotFit;
        for assumed in self.assumptions.judgments().iter() {
            if assumed.relation != statement.relation {
                continue;
            }
            match self.symbolic().are_equal(&as_one_term(assumed), &as_one_term(&statement)) {
                Ok(true) => return Ok(Proved { statement, theory: self.theory() }),
                Ok(false) => {}
                // The comparison was undecided, as when it depends on a parameter. A later
                // assumption may still be a sure match.
                Err(failure) => rejection = failure.into(),
            }
        }
        Err(rejection)
    }

    /// The built-in operations, extended to terms with parameters by this kernel's assumptions.
    pub fn symbolic(&self) -> Symbolic<'_> {
        Symbolic { primitives: self.primitives, assumptions: &self.assumptions }
    }

    fn theory(&self) -> Theory {
        Theory { rules: self.rules.as_ptr(), assumptions: self.assumptions.clone() }
    }
}

impl Inference {
    /// Like [`Inference::conclude`], but finds the proof of each premise among `proofs`. The
    /// premises of `for each x ∈ S` may be written in another order than the rule takes them in.
    pub fn conclude_in_any_order(self, proofs: &[&Proved]) -> Option<Proved> {
        // The search starts at the premise's own place, where its proof nearly always is.
        let proof_of = |(index, premise): (usize, &Statement)| {
            let mut candidates = proofs.iter().cycle().skip(index).take(proofs.len());
            candidates.find(|proof| proof.statement == *premise).copied()
        };
        let in_order: Vec<_> =
            self.premises.iter().enumerate().map(proof_of).collect::<Option<_>>()?;
        self.conclude(&in_order)
    }

    /// Proves the conclusion of this node. Returns `None` unless `proofs` prove exactly the node's
    /// premises, in order and in the same theory.
    pub fn conclude(self, proofs: &[&Proved]) -> Option<Proved> {
        if proofs.len() != self.premises.len() {
            return None;
        }
        for (premise, proof) in self.premises.iter().zip(proofs) {
            if !proof.theory.is_same_as(&self.theory) || proof.statement != *premise {
                return None;
            }
        }
        Some(Proved { statement: self.conclusion, theory: self.theory })
    }
}

impl Proved {
    pub fn statement(&self) -> &Statement {
        &self.statement
    }
}

impl Theory {
    fn is_same_as(&self, other: &Theory) -> bool {
        self.rules == other.rules && Rc::ptr_eq(&self.assumptions, &other.assumptions)
    }
}
