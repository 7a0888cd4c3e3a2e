//! Finds which known facts a line of a proof uses, by a backtracking search. To apply a rule, say,
//! each of the rule's premises is *wanted*, and must be matched with a fact. The search only
//! proposes values: the kernel (the trusted checker) checks them.
//!
//! ```text
//! facts       t1 : Bool     t2 : Nat     t3 : Nat
//! wanted      t1 : Bool     ?a : ?T      t3 : ?T
//! found       ?a = t3 and ?T = Nat;  then ?a = t2 and ?T = Nat
//! ```
//!
//! Only *open* variables, written with a `?` here, get values. The variables of the facts are fixed.
//! A term is *known* if it has no open variable that still lacks a value.
//!
//! A fact, or a thing that is wanted, is an [`Atom`]: a judgment, an equation, the sort of a term,
//! or the `Result` of an operation, as in `n + 1 = m`. A [`ProofGoal`] holds the facts.

use std::cell::{Cell, RefCell};

use lectern_kernel::Operator;
use lectern_kernel::induction::{
    Application, Atom, Formula, Logic, ProofGoal, Substitution, variables_in,
};
use lectern_kit::{deep, interrupt};
use lectern_terms::rule::Operation;
use lectern_terms::term::{Term, Unknown};

/// A search for one line gives up after so many steps. A line of a textbook's proof takes dozens.
const MOST_STEPS: usize = 50_000;

pub struct FactMatcher<'l> {
    pub logic: &'l Logic<'l>,
    /// The variables that the writer has named. Facts with other variables are tried first, so that
    /// `by assumption` gives names to a premise that has none yet.
    named: Vec<Unknown>,
    steps_left: Cell<usize>,
    nearest_miss: RefCell<Option<Miss>>,
    /// Decides which unproved conditions get the benefit of the doubt. `None` in a strict matcher.
    may_hold: Option<Box<MayHold<'l>>>,
}

/// Whether some conditions may follow from a goal's facts, although that cannot be shown.
type MayHold<'l> = dyn Fn(&ProofGoal, &Formula) -> bool + 'l;

/// Values for some open variables.
#[derive(Clone)]
pub struct Guess {
    /// The goal gains a fact for the value of each operation that the search works out.
    pub goal: ProofGoal,
    open: Vec<Unknown>,
    values: Substitution,
    /// The conditions that this guess needs and cannot show. `None` in a strict matcher, which
    /// allows no such conditions.
    doubtful: Option<Vec<Atom>>,
}

/// A point at which a search found no fact.
#[derive(Clone)]
pub struct Miss {
    pub guess: Guess,
    pub atom: Atom,
    /// The atoms that were still wanted after this one.
    pub remaining: Vec<Atom>,
}

/// The order in which atoms are taken: those that leave no choice come first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    Equation,
    Evaluation,
    Judgment,
    ResultWithOpenOperands,
    Sort,
}

impl Guess {
    /// Makes a new open variable for each of the `variables`, and returns that renaming.
    pub fn open_variables_for(&mut self, logic: &Logic, variables: &[Unknown]) -> Substitution {
        let renaming = logic.renaming(variables);
        self.open.extend(variables_in(variables.iter().filter_map(|it| renaming.get(*it))));
        renaming
    }

    /// The term with the guessed values put in, and then the values that the facts determine.
    pub fn value(&self, term: &Term) -> Term {
        self.goal.facts().resolve(&self.values.apply(term))
    }

    /// The value of each of the variables that `renaming` has opened. Any term will do for a variable
    /// that is still open, and the variable itself is such a term.
    pub fn values_of(&self, variables: &[Unknown], renaming: &Substitution) -> Substitution {
        let value = |variable| self.value(&renaming.apply(&Term::Unknown(variable)));
        variables.iter().map(|variable| (*variable, value(*variable))).collect()
    }

    pub fn is_known(&self, term: &Term) -> bool {
        variables_in([&self.value(term)]).iter().all(|variable| !self.open.contains(variable))
    }

    /// This guess with more values, which make each pair of terms equal.
    pub fn equating<'t>(
        &self,
        logic: &Logic,
        pairs: impl IntoIterator<Item = (&'t Term, &'t Term)>,
    ) -> Option<Guess> {
        let mut guess = self.clone();
        pairs.into_iter().all(|(a, b)| guess.unify(logic, a, b)).then_some(guess)
    }

    /// This guess with more values, which make two atoms say the same.
    pub fn aligning(&self, logic: &Logic, a: &Atom, b: &Atom) -> Option<Guess> {
        let are_alike = match (a, b) {
            (Atom::Judgment(a), Atom::Judgment(b)) => a.relation == b.relation,
            (Atom::Result(a, _), Atom::Result(b, _)) => logic.is_same_operator(a, b),
            (Atom::Equal(..), Atom::Equal(..)) => true,
            _ => false,
        };
        are_alike.then(|| self.equating(logic, a.terms().into_iter().zip(b.terms())))?
    }

    fn unify(&mut self, logic: &Logic, a: &Term, b: &Term) -> bool {
        let a = self.value(a);
        let b = self.value(b);
        // With nothing left to guess, the equation must follow from the facts.
        if a == b || (self.is_known(&a) && self.is_known(&b)) {
            let is_fact = self.goal.facts().contains(logic, &Atom::Equal(a.clone(), b.clone()));
            if is_fact || !self.may_doubt() {
                return is_fact;
            }
        }
        match (&a, &b) {
            // Of two open variables, the one with the wider sort is bound to the other.
            (Term::Unknown(x), Term::Unknown(y))
                if self.open.contains(y)
                    && logic.grammar().is_surely_within(x.sort(), y.sort()) =>
            {
                self.bind(logic, *y, &a)
            }
            (Term::Unknown(x), term) | (term, Term::Unknown(x)) if self.open.contains(x) => {
                self.bind(logic, *x, term)
            }
            _ if self.may_doubt() && self.may_be_equal_despite_form(logic, &a, &b) => {
                self.doubt(Atom::Equal(a, b))
            }
            _ => {
                let mut fields = a.fields().iter().zip(b.fields());
                a.constructor().is_some()
                    && a.constructor() == b.constructor()
                    && a.fields().len() == b.fields().len()
                    && fields.all(|(a, b)| deep(|| self.unify(logic, a, b)))
            }
        }
    }

    /// Gives an open variable a value, and returns whether that is allowed. A known term must have
    /// the variable's sort, and any other term must not contain the variable.
    fn bind(&mut self, logic: &Logic, variable: Unknown, term: &Term) -> bool {
        let has_sort = Atom::HasSort(term.clone(), variable.sort());
        let fits = if self.is_known(term) {
            self.goal.facts().contains(logic, &has_sort)
                || (self.may_doubt()
                    && variables_in([term]).iter().any(|it| self.is_constrained(*it))
                    && self.doubt(has_sort))
        } else {
            !variables_in([term]).contains(&variable)
        };
        if fits {
            self.values.solve(variable, term.clone());
        }
        fits
    }

    fn may_doubt(&self) -> bool {
        self.doubtful.is_some()
    }

    /// Notes a condition that cannot be shown, and returns whether that is allowed.
    fn doubt(&mut self, condition: Atom) -> bool {
        self.doubtful.as_mut().map(|doubtful| doubtful.push(condition)).is_some()
    }

    /// Whether two terms that look different may be equal: a term is a constrained variable, or
    /// both are binders, which may differ only in their bound names.
    fn may_be_equal_despite_form(&self, logic: &Logic, a: &Term, b: &Term) -> bool {
        let is_constrained =
            |term: &Term| matches!(term, Term::Unknown(it) if self.is_constrained(*it));
        let is_known_binder =
            |term: &Term| self.is_known(term) && !logic.kernel.primitives.binders(term).is_empty();
        is_constrained(a)
            || is_constrained(b)
            || (a.head() == b.head() && is_known_binder(a) && is_known_binder(b))
    }

    /// Whether a known condition says more of a variable than its sort does. The variable may be
    /// the value of `n + 1`, or the `n` of `n ≤ m`, or be in an equation that could not be solved.
    fn is_constrained(&self, variable: Unknown) -> bool {
        self.goal.facts().atoms().any(|atom| match atom {
            Atom::Judgment(_) => false,
            Atom::Result(_, value) if !is_comparison(atom) => {
                variables_in([value]).contains(&variable)
            }
            _ => variables_in(atom.terms()).contains(&variable),
        })
    }

    fn has_known_operands(&self, application: &Application) -> bool {
        application.operands.iter().all(|operand| self.is_known(operand))
    }

    fn urgency(&self, atom: &Atom) -> Urgency {
        match atom {
            Atom::Equal(..) => Urgency::Equation,
            Atom::Result(application, _) if self.has_known_operands(application) => {
                Urgency::Evaluation
            }
            Atom::Judgment(_) => Urgency::Judgment,
            Atom::Result(..) => Urgency::ResultWithOpenOperands,
            Atom::HasSort(..) => Urgency::Sort,
        }
    }
}

impl<'l> FactMatcher<'l> {
    pub fn new(logic: &'l Logic<'l>, named: Vec<Unknown>) -> Self {
        FactMatcher {
            logic,
            named,
            steps_left: Cell::new(MOST_STEPS),
            nearest_miss: RefCell::new(None),
            may_hold: None,
        }
    }

    /// This matcher, changed to grant the conditions that it cannot show and that `may_hold`. What
    /// it then solves is not proved.
    pub fn granting(self, may_hold: impl Fn(&ProofGoal, &Formula) -> bool + 'l) -> Self {
        FactMatcher { may_hold: Some(Box::new(may_hold)), ..self }
    }

    /// A guess with no open variables yet.
    pub fn new_guess(&self, goal: &ProofGoal) -> Guess {
        let doubtful = self.may_hold.is_some().then(Vec::new);
        Guess { goal: goal.clone(), open: Vec::new(), values: Substitution::default(), doubtful }
    }

    /// Whether it is granted that the goal's comparisons contradict each other.
    pub fn grants_impossible(&self, goal: &ProofGoal) -> bool {
        let impossible = Formula::default();
        goal.facts().atoms().any(is_comparison)
            && self.may_hold.as_ref().is_some_and(|may_hold| may_hold(goal, &impossible))
    }

    /// Calls `accept` with each extension of `guess` under which all the `wanted` atoms are facts,
    /// until `accept` returns `Some`.
    pub fn solve<T>(
        &self,
        guess: Guess,
        wanted: &[Atom],
        accept: &mut dyn FnMut(Guess) -> Option<T>,
    ) -> Option<T> {
        self.spend_search_step()?;
        let Some(next) = (0..wanted.len()).min_by_key(|at| guess.urgency(&wanted[*at])) else {
            return accept(self.with_doubts_granted(guess)?);
        };
        let mut rest = wanted.to_vec();
        let atom = rest.remove(next).map(|term| guess.value(term));
        let mut ways = self.ways_to_meet(&guess, &atom);
        if ways.is_empty() && guess.may_doubt() && matches!(atom, Atom::Result(..)) {
            let mut doubting = guess.clone();
            ways.extend(doubting.doubt(atom.clone()).then_some(doubting));
        }
        if ways.is_empty() {
            self.note_miss(Miss { guess, atom, remaining: rest.clone() });
        }
        ways.into_iter().find_map(|way| deep(|| self.solve(way, &rest, accept)))
    }

    /// `None` if the search must stop.
    pub fn spend_search_step(&self) -> Option<()> {
        interrupt::check().ok()?;
        self.steps_left.set(self.steps_left.get().checked_sub(1)?);
        Some(())
    }

    pub fn has_given_up(&self) -> bool {
        self.steps_left.get() == 0
    }

    /// Of the misses since the last call, the one with the fewest atoms still wanted.
    pub fn take_nearest_miss(&self) -> Option<Miss> {
        self.nearest_miss.take()
    }

    /// Does `work`, and forgets the misses in it, so that no message blames a side attempt.
    pub fn without_noting_misses<T>(&self, work: impl FnOnce() -> T) -> T {
        let earlier = self.take_nearest_miss();
        let result = work();
        self.nearest_miss.replace(earlier);
        result
    }

    fn note_miss(&self, miss: Miss) {
        let mut nearest = self.nearest_miss.borrow_mut();
        if nearest.as_ref().is_none_or(|nearest| miss.remaining.len() < nearest.remaining.len()) {
            *nearest = Some(miss);
        }
    }

    /// The guess with its doubtful conditions as facts, or `None` if they are not granted.
    fn with_doubts_granted(&self, mut guess: Guess) -> Option<Guess> {
        let doubtful = guess.doubtful.as_mut().map(std::mem::take).unwrap_or_default();
        let Some(may_hold) = self.may_hold.as_ref().filter(|_| !doubtful.is_empty()) else {
            return Some(guess);
        };
        let atoms: Vec<_> = doubtful.iter().map(|it| it.map(|term| guess.value(term))).collect();
        let mut still_open = variables_in(atoms.iter().flat_map(Atom::terms));
        still_open.retain(|variable| guess.open.contains(variable));
        let assumed = Formula { witnesses: Vec::new(), alternatives: vec![atoms] };
        let (_, [_, granted], _) = guess.goal.cut(self.logic, &assumed);
        let is_granted = !granted.facts().is_impossible()
            && may_hold(&guess.goal, &Formula { witnesses: still_open, ..assumed });
        is_granted.then_some(Guess { goal: granted, ..guess })
    }

    /// The extensions of a guess under which one atom is a fact.
    fn ways_to_meet(&self, guess: &Guess, atom: &Atom) -> Vec<Guess> {
        let logic = self.logic;
        match atom {
            Atom::Equal(a, b) => Vec::from_iter(guess.equating(logic, [(a, b)])),
            Atom::HasSort(term, sort) => {
                let mut guess = guess.clone();
                let of_sort = logic.new_variable(*sort);
                guess.open.push(of_sort);
                Vec::from_iter(guess.equating(logic, [(term, &Term::Unknown(of_sort))]))
            }
            Atom::Result(application, value) if guess.has_known_operands(application) => {
                let mut guess = guess.clone();
                // `define` gives the operation's value, if the operation surely has a value.
                let result = guess.goal.define(logic, application);
                Vec::from_iter(result.and_then(|it| guess.equating(logic, [(&it, value)])))
            }
            Atom::Result(application, value) => {
                let mut ways = self.facts_like(guess, atom);
                ways.extend(self.operands_giving(guess, application, value));
                // If nothing tells the operands or the value, any operands will do. So their
                // variables are fixed as they are, and the operation is worked out.
                if ways.is_empty() && !guess.is_known(value) {
                    let mut guess = guess.clone();
                    let operands = variables_in(&application.operands);
                    guess.open.retain(|variable| !operands.contains(variable));
                    return self.ways_to_meet(&guess, atom);
                }
                ways
            }
            Atom::Judgment(_) => self.facts_like(guess, atom),
        }
    }

    /// A guess for each fact that the atom can be matched with. Facts with unnamed variables come
    /// first, and apart from that the latest facts do, as a writer most often means them.
    fn facts_like(&self, guess: &Guess, atom: &Atom) -> Vec<Guess> {
        let is_all_named =
            |fact: &&Atom| variables_in(fact.terms()).iter().all(|it| self.named.contains(it));
        let mut facts: Vec<_> = guess.goal.facts().atoms().rev().collect();
        facts.sort_by_cached_key(is_all_named);
        facts.into_iter().filter_map(|fact| guess.aligning(self.logic, atom, fact)).collect()
    }

    /// Finds operands from a known value. The operand of a *cast* (a test of a sort) is the value
    /// itself, and the operands of `E[e]` are any split of the value into a context and a term. The
    /// operation is then worked out from those operands, so that its result becomes a fact.
    fn operands_giving(
        &self,
        guess: &Guess,
        application: &Application,
        value: &Term,
    ) -> Vec<Guess> {
        // A list of lists of operands.
        let candidates = match application.operator {
            _ if !guess.is_known(value) => return Vec::new(),
            Operator::Primitive(Operation::Cast(_)) => Term::list([Term::list([value.clone()])]),
            Operator::Primitive(Operation::Plug) => {
                let primitives = self.logic.kernel.primitives;
                let splits = primitives.splits(application.sorts[0], value);
                // A split has its context as a zipper, but only a term with a hole has a sort.
                let with_hole = |split: &Term| {
                    let [context, inner] = split.fields() else { return split.clone() };
                    Term::list([primitives.plug(context, &Term::HOLE), inner.clone()])
                };
                Term::list(splits.iter().flat_map(Term::fields).map(with_hole))
            }
            _ => return Vec::new(),
        };
        let with_operands = |operands: &Term| {
            guess.equating(self.logic, application.operands.iter().zip(operands.fields()))
        };
        let forwards = |guess: Guess| {
            let atom = Atom::Result(application.clone(), value.clone());
            self.ways_to_meet(&guess, &atom.map(|term| guess.value(term)))
        };
        candidates.fields().iter().filter_map(with_operands).flat_map(forwards).collect()
    }
}

/// Whether the atom gives the outcome of a comparison of numbers, such as `n ≤ m`.
pub fn is_comparison(atom: &Atom) -> bool {
    use Operation::{AtLeast, AtMost, Greater, Less};
    let Atom::Result(application, _) = atom else { return false };
    matches!(application.operator, Operator::Primitive(Less | AtMost | AtLeast | Greater))
}
