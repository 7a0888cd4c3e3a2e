//! The two ways to prove a statement: by an assumption, or by a rule from statements that are proved.

use std::rc::Rc;

use lectern_kit::{Limit, Name};
use lectern_terms::primitives::{PrimitiveFailure, Primitives};
use lectern_terms::rule::CoreRule;
use lectern_terms::term::Term;

use crate::assumptions::Assumptions;
use crate::instance::Instance;
use crate::statement::Statement;
use crate::symbolic::Symbolic;
use crate::trust::Functions;

pub struct Kernel<'a> {
    pub rules: &'a [CoreRule],
    pub primitives: &'a Primitives<'a>,
    pub functions: &'a dyn Functions,
    pub assumptions: Rc<Assumptions>,
}

/// A statement that has a derivation, for all values of its parameters that meet the assumptions.
#[derive(Clone)]
pub struct Proved {
    statement: Statement,
    theory: Theory,
}

/// One node that is an instance of a rule. Whether its premises are proved is another matter, so
/// each node of a derivation can be judged by itself.
#[derive(Clone)]
pub struct Inference {
    conclusion: Statement,
    premises: Vec<Statement>,
    theory: Theory,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rejection {
    /// These values do not make the rule fit. Others might.
    DoesNotFit,
    /// That could not be told, as when it depends on what a parameter stands for.
    Undecided,
    Limit(Limit),
}

/// What a result rests on. Results that rest on other rules or other assumptions do not combine.
#[derive(Clone)]
struct Theory {
    rules: *const CoreRule,
    assumptions: Rc<Assumptions>,
}

impl Kernel<'_> {
    /// Checks that the rule at an index, with these values for its metavariables, is this node.
    pub fn infer(
        &self,
        rule: usize,
        values: Vec<(Name, Term)>,
        conclusion: Statement,
        premises: Vec<Statement>,
    ) -> Result<Inference, Rejection> {
        let rule = self.rules.get(rule).ok_or(Rejection::DoesNotFit)?;
        Instance::check(self, rule, values, &conclusion, &premises)?;
        Ok(Inference { conclusion, premises, theory: self.theory() })
    }

    /// Checks that a statement is one of the assumptions.
    pub fn cite(&self, statement: Statement) -> Result<Proved, Rejection> {
        let mut rejection = Rejection::DoesNotFit;
        for assumed in self
            .assumptions
            .judgments()
            .iter()
            .filter(|assumed| assumed.relation == statement.relation)
        {
            let [assumed, cited] =
                [assumed, &statement].map(|either| Term::list(either.terms().cloned()));
            match self.symbolic().are_equal(&assumed, &cited) {
                Ok(true) => return Ok(Proved { statement, theory: self.theory() }),
                Ok(false) => {}
                Err(failure) => rejection = failure.into(),
            }
        }
        Err(rejection)
    }

    pub fn symbolic(&self) -> Symbolic<'_> {
        Symbolic { primitives: self.primitives, assumptions: &self.assumptions }
    }

    fn theory(&self) -> Theory {
        Theory { rules: self.rules.as_ptr(), assumptions: self.assumptions.clone() }
    }
}

impl Inference {
    /// `None` unless these prove its very premises, in order.
    pub fn conclude(self, premises: &[&Proved]) -> Option<Proved> {
        let is_proved = |(needed, proved): (&Statement, &&Proved)| {
            proved.theory.is(&self.theory) && proved.statement == *needed
        };
        let are_proved = premises.len() == self.premises.len()
            && self.premises.iter().zip(premises).all(is_proved);
        are_proved.then_some(Proved { statement: self.conclusion, theory: self.theory })
    }
}

impl Proved {
    pub fn statement(&self) -> &Statement {
        &self.statement
    }
}

impl Theory {
    fn is(&self, other: &Theory) -> bool {
        self.rules == other.rules && Rc::ptr_eq(&self.assumptions, &other.assumptions)
    }
}

impl From<Limit> for Rejection {
    fn from(limit: Limit) -> Rejection {
        Rejection::Limit(limit)
    }
}

impl From<PrimitiveFailure> for Rejection {
    fn from(failure: PrimitiveFailure) -> Rejection {
        match failure {
            PrimitiveFailure::Refused(_) => Rejection::DoesNotFit,
            PrimitiveFailure::Waits => Rejection::Undecided,
            PrimitiveFailure::Limit(limit) => Rejection::Limit(limit),
        }
    }
}
