//! Tries a theorem on some terms.

use std::cell::Cell;

use lectern_engine::Purpose;
use lectern_engine::State;
use lectern_engine::modes::{ModedRule, ModedTheorem};
use lectern_engine::{
    Answer, Control, Engine, Goal, Halt, Interpreter, Proof, Scope, Solver, Stop, Wanted, first_of,
};
use lectern_kit::{Limit, Shared};
use lectern_syntax::term::{Term, Terms};

use super::partial_terms::PartialTerms;

/// The goals that one try may take. A term that needs more counts for nothing.
const FUEL: u64 = 3000;
const COMPARISONS: u64 = 3000;
const MOST_WAYS: usize = 12;

/// A value for each of a theorem's inputs, and the state to start in.
#[derive(Clone)]
pub struct Case {
    pub terms: Terms,
    pub state: State,
}

pub enum Verdict {
    /// The `if` lines do not hold, or a limit was met.
    Irrelevant,
    Holds,
    Fails(Scope),
}

pub struct Counterexample {
    /// As the `if` lines left it, with their proofs.
    pub scope: Scope,
    /// The judgments after `then` that have no derivation.
    pub stuck: Vec<Goal>,
}

pub struct Judge<'a> {
    pub engine: &'a Engine<'a>,
    pub partial_terms: &'a PartialTerms<'a>,
    pub is_reached: &'a [Cell<bool>],
    /// The goals that all tries have taken.
    pub effort: Cell<u64>,
}

impl Judge<'_> {
    /// Only Ctrl-C is an error. With `proves`, it notes the rules that were used.
    pub fn verdict(
        &self,
        moded: &ModedTheorem,
        case: &Case,
        proves: bool,
    ) -> Result<Verdict, Limit> {
        if case.terms.iter().any(|term| self.engine.definition.grammar.repeats_a_name(term)) {
            return Ok(Verdict::Irrelevant);
        }
        let (mut verdict, mut ways) = (Verdict::Irrelevant, 0);
        self.engine.purpose.set(if proves { Purpose::Prove } else { Purpose::Answer });
        self.engine.fuel().left.set(FUEL);
        self.engine.comparisons.set(COMPARISONS);
        self.engine.failure_cache.borrow_mut().clear();
        let ended = self.interpreter().run(
            &moded.hypothesis.conjuncts,
            case.scope(moded),
            &mut |mut scope| {
                // What the `if` lines leave open, the theorem claims for all terms.
                let open: Vec<_> = scope
                    .bindings
                    .iter()
                    .map(|(_, term)| term.clone())
                    .filter(Term::has_unknowns)
                    .collect();
                if !open.is_empty()
                    && self.partial_terms.fill_in(self.engine, &open, 3, &mut scope.state).is_none()
                {
                    return Ok(());
                }
                self.note_rules(&scope);
                match self.some_holds(&moded.conclusions, &scope) {
                    Ok(true) => (verdict, ways) = (Verdict::Holds, ways + 1),
                    Ok(false) => {
                        verdict = Verdict::Fails(scope);
                        return Err(Stop::Enough);
                    }
                    Err(Halt::Undecided(_)) => ways += 1,
                    Err(halt) => return Err(halt.into()),
                }
                if ways < MOST_WAYS { Ok(()) } else { Err(Stop::Enough) }
            },
        );
        // Goals about large terms take longer, and a run that has not ended has often grown.
        let weight =
            if self.engine.fuel().left.get() == 0 { 8 } else { 1 + case.size() as u64 / 40 };
        let goals = FUEL - self.engine.fuel().left.get();
        let compared = COMPARISONS - self.engine.comparisons.replace(COMPARISONS);
        self.effort.update(|effort| effort + goals * weight + 4 * compared);
        if let Err(Stop::Halt(Halt::Limit(Limit::Interrupted, _))) = ended {
            Err(Limit::Interrupted)
        } else {
            Ok(verdict)
        }
    }

    pub fn explained(&self, moded: &ModedTheorem, scope: Scope) -> Counterexample {
        self.engine.fuel().left.set(10 * FUEL);
        let attempts = moded.conclusions.iter().filter_map(|conclusion| {
            self.interpreter()
                .attempt(
                    conclusion,
                    Scope { premises: Default::default(), ..scope.clone() },
                    &|_| true,
                )
                .ok()?
        });
        let is_written = |goal: &Goal| {
            !matches!(
                self.engine.definition[goal.relation].style,
                lectern_syntax::grammar::Style::Final(_)
                    | lectern_syntax::grammar::Style::Closure(_)
            )
        };
        Counterexample {
            stuck: attempts
                .filter_map(|attempt| attempt.stuck_premise().cloned())
                .filter(is_written)
                .collect(),
            scope,
        }
    }

    /// One that is undecided does not keep another from holding.
    fn some_holds(&self, conclusions: &[ModedRule], scope: &Scope) -> Result<bool, Halt> {
        let mut none_holds = Ok(false);
        for conclusion in conclusions {
            let scope = Scope { premises: Default::default(), ..scope.clone() };
            match first_of(|then| self.interpreter().run(&conclusion.conjuncts, scope, then)) {
                Ok(Some(scope)) => {
                    self.note_rules(&scope);
                    return Ok(true);
                }
                Ok(None) => {}
                Err(undecided @ Halt::Undecided(_)) => none_holds = Err(undecided),
                Err(halt) => return Err(halt),
            }
        }
        none_holds
    }

    fn note_rules(&self, scope: &Scope) {
        let mut pending: Vec<&Shared<Proof>> = scope.premises.items();
        for _ in 0..FUEL {
            let Some(proof) = pending.pop() else { break };
            proof.rule.into_iter().for_each(|rule| self.is_reached[rule].set(true));
            pending.extend(proof.premises.items());
        }
    }

    fn interpreter(&self) -> Interpreter<'_> {
        Interpreter { solver: self, ..Interpreter::new(self.engine) }
    }
}

/// Each run in a theorem is a derivation by itself, so two from one start invent the same names.
impl Solver for Judge<'_> {
    fn solve(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control {
        let mut goal = goal.clone();
        if self.engine.definition[goal.relation].style.is_evaluation() {
            goal.state.start_derivation(&goal.given);
            goal.state.set_next_location(0);
        }
        self.engine.solve(&goal, wanted, then)
    }
}

impl Case {
    /// `None` if a term still has unknowns.
    pub fn settled(terms: Terms, state: State) -> Option<Case> {
        let state = state.settled().ok()?;
        (!terms.iter().any(Term::has_unknowns)).then_some(Case { terms, state })
    }

    pub fn scope(&self, moded: &ModedTheorem) -> Scope {
        let inputs = moded.inputs.iter().zip(&self.terms);
        inputs.fold(Scope::new(&[], &self.state), |scope, ((name, _), term)| {
            scope.with(*name, term.clone())
        })
    }

    /// In nodes, counted no further than is of interest.
    pub fn size(&self) -> usize {
        const LARGEST: usize = 400;
        let (mut pending, mut size): (Vec<_>, _) = (self.terms.iter().collect(), 0);
        while let Some(term) = pending.pop().filter(|_| size < LARGEST) {
            size += if let Term::Map(map) = term { 1 + map.len() } else { 1 };
            pending.extend(term.fields());
        }
        size
    }
}
