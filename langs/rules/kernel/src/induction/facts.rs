//! What is known at one point of a proof by induction. Most facts are *atoms*: a judgment, an
//! equation, the sort of a term, or the result of an *application* (an operation with operands).
//!
//! Facts are kept in a normal form, so that to *be* a fact is a matter of plain comparison. An
//! equation is solved, and so rewrites all other facts. An operation has one result, so two results
//! of one application are equated:
//!
//! ```text
//! added     n = n0 + n1     m = n2 + n1     n0 = n2
//! kept      n = n0 + n1                     with n0 for n2, and n for m
//! ```

use lectern_terms::rule::Operation;
use lectern_terms::term::{SortId, Term};

use super::evaluation::{Evaluator, Outcome};
use super::formula::{Application, Atom, Formula, Substitution};
use super::logic::{Logic, Obstacle};
use super::unification::{Clash, EquationSolver};
use crate::assumptions::Operator;
use crate::statement::Statement;

#[derive(Clone, Default)]
pub struct Facts {
    /// The equations that have been solved, as a term for each solved variable.
    solution: Substitution,
    atoms: Vec<(Atom, Height)>,
    /// The facts that have an `or`, and have not been split into cases. Their *witnesses*
    /// (existential variables) are variables like any other.
    disjunctions: Vec<Formula>,
    is_impossible: bool,
}

/// How the shortest derivation of a judgment compares with the derivation that an induction is on.
/// The induction hypothesis may be used only of a judgment that is `Smaller`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Height {
    Unrelated,
    Same,
    Smaller,
}

impl Facts {
    /// Whether the facts contradict each other.
    pub fn is_impossible(&self) -> bool {
        self.is_impossible
    }

    pub fn atoms(&self) -> impl DoubleEndedIterator<Item = &Atom> {
        self.atoms.iter().map(|(atom, _)| atom)
    }

    pub fn judgments(&self) -> impl DoubleEndedIterator<Item = &Statement> {
        self.atoms().filter_map(|atom| match atom {
            Atom::Judgment(statement) => Some(statement),
            _ => None,
        })
    }

    pub fn disjunctions(&self) -> &[Formula] {
        &self.disjunctions
    }

    /// The term as the equations rewrite it.
    pub fn resolve(&self, term: &Term) -> Term {
        self.solution.apply(term)
    }

    /// Whether the atom is a fact, or is plainly true, once the equations have rewritten it.
    pub fn contains(&self, logic: &Logic, atom: &Atom) -> bool {
        let atom = atom.map(|term| self.resolve(term));
        let is_listed = |wanted: &Atom| self.atoms().any(|fact| fact == wanted);
        match &atom {
            Atom::Judgment(_) => is_listed(&atom),
            Atom::Equal(a, b) => {
                a == b
                    || logic.kernel.primitives.are_equal(a, b).is_ok_and(|are_equal| are_equal)
                    || is_listed(&atom)
                    || is_listed(&Atom::Equal(b.clone(), a.clone()))
            }
            Atom::Result(application, value) => self
                .result_of(logic, application)
                .is_some_and(|result| self.contains(logic, &Atom::Equal(result, value.clone()))),
            Atom::HasSort(term, sort) => {
                logic.kernel.symbolic().has_sort(term, *sort) || is_listed(&atom)
            }
        }
    }

    /// The height that is recorded for a judgment, or `Unrelated` if the judgment is not a fact.
    pub(super) fn height_of(&self, atom: &Atom) -> Height {
        let atom = atom.map(|term| self.resolve(term));
        let found = self.atoms.iter().find(|(fact, _)| *fact == atom);
        found.map_or(Height::Unrelated, |(_, height)| *height)
    }

    /// Returns the value of an application, and records that result as a fact. The value of `n + 1`
    /// may be a new variable. Returns `None` unless there surely is a value.
    pub(super) fn define(&mut self, logic: &Logic, application: &Application) -> Option<Term> {
        let operands = application.operands.iter().map(|term| self.resolve(term)).collect();
        let application = Application { operands, ..application.clone() };
        if let Some(result) = self.result_of(logic, &application) {
            return Some(result);
        }
        let mut evaluator = Evaluator::new(logic);
        for (known, value) in self.results() {
            evaluator.learn(known, value).ok()?;
        }
        let value = match evaluator.evaluate(&application) {
            Outcome::Value(value) => value,
            Outcome::SomeValue(sort) => Term::Unknown(logic.new_variable(sort)),
            Outcome::NoValue | Outcome::Undecided => return None,
        };
        self.add(logic, [Atom::Result(application, value.clone())], Height::Unrelated);
        Some(self.resolve(&value))
    }

    /// Makes a formula a fact. Its witnesses must be variables that no fact has yet.
    pub(super) fn add_formula(&mut self, logic: &Logic, formula: &Formula) {
        match &formula.alternatives[..] {
            [] => self.is_impossible = true,
            [only] => drop(self.add(logic, only.iter().cloned(), Height::Unrelated)),
            _ => self.disjunctions.push(formula.map(|term| self.solution.apply(term))),
        }
    }

    pub(super) fn take_disjunction(&mut self, index: usize) -> Formula {
        self.disjunctions.remove(index)
    }

    /// Makes the atoms facts. If some of the new equations could not be solved, returns the reason.
    pub(super) fn add(
        &mut self,
        logic: &Logic,
        atoms: impl IntoIterator<Item = Atom>,
        height: Height,
    ) -> Option<Obstacle> {
        self.refine(logic, |facts, unifier| {
            atoms.into_iter().try_for_each(|atom| facts.add_one(unifier, atom, height))
        })
    }

    /// Lets `change` solve some variables, and then brings the facts back into normal form. A
    /// `Clash` is a contradiction, and makes the facts impossible. Returns what `add` does.
    pub(super) fn refine<'l>(
        &mut self,
        logic: &'l Logic<'l>,
        change: impl FnOnce(&mut Facts, &mut EquationSolver<'l>) -> Result<(), Clash>,
    ) -> Option<Obstacle> {
        let mut unifier = EquationSolver::new(logic, self.solution.clone());
        let changed = change(self, &mut unifier);
        let obstacle = unifier.obstacle;
        self.is_impossible |= changed.and_then(|()| self.normalise(&mut unifier)).is_err();
        self.solution = unifier.solution;
        obstacle.filter(|_| !self.is_impossible)
    }

    fn add_one(
        &mut self,
        unifier: &mut EquationSolver,
        atom: Atom,
        height: Height,
    ) -> Result<(), Clash> {
        match atom.map(|term| unifier.solution.apply(term)) {
            Atom::Equal(a, b) => unifier.unify(&a, &b)?,
            Atom::HasSort(term, sort) => unifier.require_sort(&term, sort)?,
            atom => self.store(atom, height),
        }
        Ok(())
    }

    /// Stores an atom as it is. An atom that is there already keeps the more useful of its heights.
    fn store(&mut self, atom: Atom, height: Height) {
        // Running out of budget is ignored here, since `OpenTheorem::finish` then rejects the proof.
        let _ = lectern_kit::interrupt::charge(self.atoms.len() as u64);
        match self.atoms.iter_mut().find(|(fact, _)| *fact == atom) {
            Some((_, known)) => *known = height.max(*known),
            None => self.atoms.push((atom, height)),
        }
    }

    /// Adds all the facts again, until a round solves no more variables. The unifier's `residues`,
    /// the equations and sorts that it could not solve, are retried in each round and then stored.
    fn normalise(&mut self, unifier: &mut EquationSolver) -> Result<(), Clash> {
        loop {
            let solved_before = unifier.solution.variable_count();
            let residues = std::mem::take(&mut unifier.residues);
            self.atoms.extend(residues.into_iter().map(|atom| (atom, Height::Unrelated)));
            for (atom, height) in std::mem::take(&mut self.atoms) {
                self.add_one(unifier, atom, height)?;
            }
            self.relate_results(unifier)?;
            let is_stopped = lectern_kit::interrupt::check().is_err();
            if is_stopped || unifier.solution.variable_count() == solved_before {
                break;
            }
        }
        std::mem::take(&mut unifier.residues)
            .into_iter()
            .for_each(|it| self.store(it, Height::Unrelated));
        for disjunction in &mut self.disjunctions {
            *disjunction = disjunction.map(|term| unifier.solution.apply(term));
        }
        Ok(())
    }

    /// Equates each result with what it is known to be, by evaluation or from an earlier fact.
    fn relate_results(&self, unifier: &mut EquationSolver) -> Result<(), Clash> {
        let logic = unifier.logic;
        let mut evaluator = Evaluator::new(logic);
        for (application, value) in self.results() {
            let first_result = self.result_of(logic, application);
            unifier.unify(value, first_result.as_ref().unwrap_or(value))?;
            match evaluator.evaluate(application) {
                Outcome::Value(computed) => unifier.unify(value, &computed)?,
                Outcome::SomeValue(SortId::ANY) | Outcome::Undecided => {}
                Outcome::SomeValue(sort) => unifier.require_sort(value, sort)?,
                Outcome::NoValue => return Err(Clash),
            }
            // If the test `a = b` is true, or `a ≠ b` is false, then `a` and `b` are one term.
            if let (Operator::Primitive(test), [a, b]) =
                (application.operator, &application.operands[..])
                && let (Operation::Equal, Some(true))
                | (Operation::Unequal | Operation::Differs, Some(false)) =
                    (test, value.as_boolean())
            {
                unifier.unify(a, b)?;
            }
            evaluator.learn(application, value)?;
        }
        Ok(())
    }

    fn results(&self) -> impl Iterator<Item = (&Application, &Term)> {
        self.atoms().filter_map(|atom| match atom {
            Atom::Result(application, value) => Some((application, value)),
            _ => None,
        })
    }

    fn result_of(&self, logic: &Logic, wanted: &Application) -> Option<Term> {
        let is_wanted = |(known, _): &(&Application, &Term)| {
            known.operands == wanted.operands && logic.is_same_operator(known, wanted)
        };
        self.results().find(is_wanted).map(|(_, value)| value.clone())
    }
}
