//! The trusted steps of a proof about a language's rules. Only a finished proof makes a [`Lemma`].
//!
//! A [`Claim`] says: for all *parameters*, if the hypotheses hold then so does the conclusion. The
//! conclusion is a [`Formula`], which says: for some *witnesses*, all the atoms of some
//! *alternative* hold. An [`Atom`] is a judgment, an equation or the like. In "if `⊢ t : T` then
//! `t` is a value or `t → t'`", `t` and `T` are parameters, and `t'` is a witness. A [`Logic`] has
//! the language's rules, and a supply of new variables. A proof goes like this:
//!
//! ```text
//! (theorem, goal) = OpenTheorem::start(claim)   the hypotheses are the goal's facts
//! (split, [side, rest]) = goal.cut(formula)     `side` must show the formula; `rest` may use it
//! side = side.apply(rule, values)               the rule's conclusion becomes a fact
//! lemma = theorem.finish(split.conclude([side.close(..), rest.close(..)]))
//! ```
//!
//! Each goal carries an [`Obligation`], and closing the goal gives a [`Solved`] for that obligation
//! alone, so no goal can be skipped. A goal may be copied, to try several ways of solving it. No
//! other file can make an obligation, or change a goal.

use std::rc::Rc;

use lectern_kit::interrupt;
use lectern_terms::rule::CoreRule;
use lectern_terms::term::{Term, Unknown};

use super::facts::{Facts, Height};
use super::formula::{Application, Atom, Claim, Formula, Substitution, variables_in};
use super::logic::{Logic, Obstacle};

/// A claim that has been proved.
#[derive(Clone)]
pub struct Lemma {
    claim: Claim,
    /// The address of the language's rules. It is only compared, to refuse the lemma in a proof
    /// about another language.
    rules: *const CoreRule,
}

/// A claim whose proof has begun.
pub struct OpenTheorem {
    lemma: Lemma,
    obligation: Obligation,
}

/// What an induction is on.
#[derive(Clone, Copy)]
pub enum Measure {
    /// The height of the shortest derivation of the claim's hypothesis with this index.
    Derivation(usize),
    /// The size of this parameter's term.
    Structure(Unknown),
}

/// For all values of its variables, the facts are to imply the target.
#[derive(Clone)]
pub struct ProofGoal {
    obligation: Obligation,
    facts: Facts,
    target: Formula,
    /// In a proof by induction, the claim that is being proved, and what the induction is on.
    induction: Option<Rc<(Claim, Measure)>>,
}

/// A goal that has been reduced to others.
pub struct Split {
    whole: Obligation,
    parts: Vec<Obligation>,
}

/// Evidence that a goal is true.
pub struct Solved(Obligation);

/// A token that identifies a goal. It is equal only to its copies.
#[derive(Clone, Default)]
struct Obligation(Rc<()>);

/// Why a claim may be used.
#[derive(Clone, Copy)]
pub enum Authority<'a> {
    /// The claim is the language's rule with this index.
    Rule(usize),
    Lemma(&'a Lemma),
    InductionHypothesis,
    /// For no reason. The proof can go on, but cannot be finished.
    Conjecture(&'a Claim),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RefusedStep {
    /// With the proposed values, something that the step needs is not among the goal's facts.
    DoesNotFollow,
    /// The induction hypothesis was to be used of something that is not known to be smaller.
    NotSmaller,
    /// The rule cannot be stated as a claim of this logic.
    Unsupported(Obstacle),
}

impl OpenTheorem {
    /// Begins a proof, by induction if there is a `measure`. Returns `None` if the claim has a
    /// variable that it does not declare, or the measure is none of its judgments or parameters.
    pub fn start(
        logic: &Logic,
        claim: Claim,
        measure: Option<Measure>,
    ) -> Option<(OpenTheorem, ProofGoal)> {
        let Claim { parameters, hypotheses, conclusion, .. } = &claim;
        let is_parameter = |variable: &Unknown| parameters.contains(variable);
        // A variable of the conclusion must be a parameter or a witness, but not both.
        let is_declared =
            |variable: &Unknown| is_parameter(variable) != conclusion.witnesses.contains(variable);
        let is_closed =
            variables_in(hypotheses.iter().flat_map(Atom::terms)).iter().all(is_parameter)
                && variables_in(conclusion.atoms().flat_map(Atom::terms)).iter().all(is_declared);
        // A fact's `Height` compares its derivation with the derivation that the induction is on.
        let mut facts = Facts::default();
        facts.add(logic, hypotheses.iter().cloned(), Height::Unrelated);
        match measure {
            Some(Measure::Derivation(index)) => {
                let judgment =
                    hypotheses.get(index).filter(|atom| matches!(atom, Atom::Judgment(_)))?;
                facts.add(logic, [judgment.clone()], Height::Same);
            }
            Some(Measure::Structure(variable)) if !is_parameter(&variable) => return None,
            Some(Measure::Structure(_)) | None => {}
        }
        let obligation = Obligation::default();
        let goal = ProofGoal {
            obligation: obligation.clone(),
            facts,
            target: conclusion.clone(),
            induction: measure.map(|measure| Rc::new((claim.clone(), measure))),
        };
        let lemma = Lemma { claim, rules: logic.kernel.rules.as_ptr() };
        is_closed.then_some((OpenTheorem { lemma, obligation }, goal))
    }

    /// The lemma, if `solved` is for the goal that `start` gave, and there has been no interrupt.
    pub fn finish(self, solved: &Solved) -> Option<Lemma> {
        (solved.0 == self.obligation && interrupt::check().is_ok()).then_some(self.lemma)
    }
}

impl ProofGoal {
    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    pub fn target(&self) -> &Formula {
        &self.target
    }

    /// The claim that an authority stands for. Its variables are the same every time.
    pub fn claim_of<'c>(
        &'c self,
        logic: &'c Logic,
        authority: Authority<'c>,
    ) -> Result<&'c Claim, RefusedStep> {
        match authority {
            Authority::Rule(index) => {
                let rule = logic.rule(index);
                rule.obstacle
                    .map_or(Ok(&rule.claim), |obstacle| Err(RefusedStep::Unsupported(obstacle)))
            }
            Authority::Lemma(lemma) if lemma.rules == logic.kernel.rules.as_ptr() => {
                Ok(&lemma.claim)
            }
            Authority::InductionHypothesis if let Some(induction) = &self.induction => {
                Ok(&induction.0)
            }
            Authority::Conjecture(claim) => Ok(claim),
            Authority::Lemma(_) | Authority::InductionHypothesis => Err(RefusedStep::DoesNotFollow),
        }
    }

    /// This goal with the conclusion of a claim as a further fact. The claim's parameters get the
    /// `values`, and its hypotheses must then be facts already.
    pub fn apply(
        &self,
        logic: &Logic,
        authority: Authority,
        values: &Substitution,
    ) -> Result<ProofGoal, RefusedStep> {
        let claim = self.claim_of(logic, authority)?;
        let instance = self.instance(logic, &claim.parameters, values, &claim.hypotheses)?;
        let mut goal = self.clone();
        match authority {
            Authority::InductionHypothesis if !self.is_smaller(&instance) => {
                return Err(RefusedStep::NotSmaller);
            }
            // Nothing waits for a new obligation, so solving this goal can never finish the proof.
            Authority::Conjecture(_) => goal.obligation = Obligation::default(),
            _ => {}
        }
        // Each witness becomes a new variable, of which only what the conclusion says is known.
        let renaming = logic.renaming(&claim.conclusion.witnesses);
        let conclusion = claim.conclusion.map(|term| instance.apply(&renaming.apply(term)));
        goal.facts.add_formula(logic, &conclusion);
        Ok(goal)
    }

    /// The value of an operation or a call, if it surely has one.
    pub fn define(&mut self, logic: &Logic, application: &Application) -> Option<Term> {
        self.facts.define(logic, application)
    }

    /// Gives the goal of showing the formula, and then this goal with the formula as a fact. In that
    /// fact, the returned renaming puts new variables for the witnesses.
    pub fn cut(&self, logic: &Logic, formula: &Formula) -> (Split, [ProofGoal; 2], Substitution) {
        let renaming = logic.renaming(&formula.witnesses);
        let mut facts = self.facts.clone();
        facts.add_formula(logic, &formula.map(|term| renaming.apply(term)));
        let side =
            ProofGoal { target: formula.clone(), ..self.with_other_facts(self.facts.clone()) };
        let goals = [side, self.with_other_facts(facts)];
        (self.split_into(&goals), goals, renaming)
    }

    /// Solves the goal, if the atoms of one alternative of the target are facts when the witnesses
    /// have these values.
    pub fn close(
        &self,
        logic: &Logic,
        alternative: usize,
        values: &Substitution,
    ) -> Result<Solved, RefusedStep> {
        let atoms = self.target.alternatives.get(alternative).ok_or(RefusedStep::DoesNotFollow)?;
        self.instance(logic, &self.target.witnesses, values, atoms)?;
        Ok(Solved(self.obligation.clone()))
    }

    /// Anything follows from facts that contradict each other.
    pub fn close_as_impossible(&self) -> Option<Solved> {
        self.facts.is_impossible().then(|| Solved(self.obligation.clone()))
    }

    /// This goal with other facts, as a part of a split.
    pub(super) fn with_other_facts(&self, facts: Facts) -> ProofGoal {
        let induction = self.induction.clone();
        ProofGoal {
            obligation: Obligation::default(),
            facts,
            target: self.target.clone(),
            induction,
        }
    }

    pub(super) fn split_into<'g>(&self, parts: impl IntoIterator<Item = &'g ProofGoal>) -> Split {
        let parts = parts.into_iter().map(|part| part.obligation.clone()).collect();
        Split { whole: self.obligation.clone(), parts }
    }

    /// Checks that with these values the variables have their sorts, and the atoms are facts. Returns
    /// the values of just those variables.
    fn instance(
        &self,
        logic: &Logic,
        variables: &[Unknown],
        values: &Substitution,
        atoms: &[Atom],
    ) -> Result<Substitution, RefusedStep> {
        let value_of = |variable: &Unknown| Some((*variable, values.get(*variable)?.clone()));
        let pairs: Option<Vec<_>> = variables.iter().map(value_of).collect();
        let pairs = pairs.ok_or(RefusedStep::DoesNotFollow)?;
        let sorts =
            pairs.iter().map(|(variable, term)| Atom::HasSort(term.clone(), variable.sort()));
        let instance = Substitution::from_iter(pairs.iter().cloned());
        let mut demands =
            sorts.chain(atoms.iter().map(|atom| atom.map(|term| instance.apply(term))));
        let is_met = demands.all(|atom| self.facts.contains(logic, &atom));
        if is_met { Ok(instance) } else { Err(RefusedStep::DoesNotFollow) }
    }

    /// Whether the induction hypothesis may be used with these values for its parameters. They must
    /// give a shorter derivation than the induction is on, or a proper subterm of its term.
    fn is_smaller(&self, instance: &Substitution) -> bool {
        let Some((claim, measure)) = self.induction.as_deref() else { return false };
        match *measure {
            Measure::Derivation(index) => {
                let judgment = claim.hypotheses[index].map(|term| instance.apply(term));
                self.facts.height_of(&judgment) == Height::Smaller
            }
            Measure::Structure(variable) => {
                let whole = self.facts.resolve(&Term::Unknown(variable));
                let part = self.facts.resolve(&instance.apply(&Term::Unknown(variable)));
                let mut pending: Vec<_> = whole.fields().iter().collect();
                while let Some(term) = pending.pop().filter(|_| interrupt::check().is_ok()) {
                    if *term == part {
                        return true;
                    }
                    pending.extend(term.fields());
                }
                false
            }
        }
    }
}

impl Split {
    /// `parts` must be the evidence for the goals of the split, in order.
    pub fn conclude(self, parts: &[Solved]) -> Option<Solved> {
        self.parts.iter().eq(parts.iter().map(|part| &part.0)).then_some(Solved(self.whole))
    }
}

impl PartialEq for Obligation {
    fn eq(&self, other: &Obligation) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}
