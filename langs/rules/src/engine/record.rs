//! Keeps what the machine tried, when someone wants to see it. Derivations, traces and the
//! explanation of a stuck term are all read off this one record.

use lectern_kit::{Limit, Shared, limit};

use super::bindings::Bindings;
use super::machine::{Answer, Goal};
use super::miss::{Miss, Refusal};
use super::state::State;
use crate::definition::{Claim, Judgment, Test};
use crate::term::Term;

/// The search for one goal's derivation. If it has an answer, the last attempt gave it.
pub struct Search {
    pub goal: Goal,
    pub attempts: Vec<Attempt>,
    pub answer: Option<Answer>,
}

/// One rule whose conclusion matched.
pub struct Attempt {
    pub rule: usize,
    /// What the conclusion's metavariables matched. Only a trace has them.
    pub matched: Vec<Term>,
    /// The premises that were run. If there is a fault, it lies in the last.
    pub evidence: Vec<Evidence>,
    pub fault: Option<Box<(Fault, State)>>,
}

pub enum Evidence {
    /// `reused` is set if an earlier rule had already made this search.
    Judgment {
        search: Shared<Search>,
        reused: bool,
    },
    Condition {
        left: Term,
        test: Test,
        right: Term,
    },
    Emitted(String),
}

pub enum Fault {
    /// The premise has no derivation.
    Stuck,
    /// The premise gave a term that is not of the form wanted.
    Mismatch { found: Term, wanted: Term },
    /// A condition is false.
    Untrue,
    /// A condition's operation has no result.
    Refused(Refusal),
    /// Nor has one inside a judgment. This fault does not lie in the evidence.
    Unbuildable(Refusal),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// Every attempt at every goal.
    Everything,
    /// Of a search that succeeds, only the attempt that did.
    Derivation,
    /// Every attempt at the first goal, and of its premises only the answers.
    FirstGoal,
}

pub struct Recorder {
    detail: Detail,
    /// The attempts at each goal in progress.
    open: Vec<Vec<Attempt>>,
    /// How many goals in progress are too deep to be kept.
    unseen: usize,
    nodes: usize,
}

impl Recorder {
    pub fn new(detail: Detail) -> Recorder {
        Recorder { detail, open: Vec::new(), unseen: 0, nodes: 0 }
    }

    pub fn is_listening(&self) -> bool {
        self.unseen == 0
    }

    pub fn open_goal(&mut self) -> Result<(), Limit> {
        if self.detail == Detail::FirstGoal && !self.open.is_empty() {
            self.unseen += 1;
            return Ok(());
        }
        self.open.push(Vec::new());
        self.count_node()
    }

    pub fn close_goal(&mut self, goal: Goal, answer: Option<Answer>) -> Shared<Search> {
        let mut attempts = match self.unseen.checked_sub(1) {
            Some(fewer) => {
                self.unseen = fewer;
                Vec::new()
            }
            None => self.open.pop().unwrap_or_default(),
        };
        if self.detail == Detail::Derivation && answer.is_some() {
            attempts.drain(..attempts.len().saturating_sub(1));
        }
        attempts.shrink_to_fit();
        Shared::new(Search { goal, attempts, answer })
    }

    pub fn attempt(&mut self, rule: usize, matched: &[Term]) {
        let matched = if self.detail == Detail::Everything { matched.to_vec() } else { Vec::new() };
        if let Some(attempts) = self.open.last_mut() {
            attempts.push(Attempt { rule, matched, evidence: Vec::new(), fault: None });
        }
    }

    pub fn judgment(&mut self, search: Shared<Search>, reused: bool) {
        self.add(Evidence::Judgment { search, reused });
    }

    /// Notes a premise that is no judgment, just after it was checked.
    pub fn condition(&mut self, claim: &Claim, bindings: &Bindings, outcome: Result<(), Miss>) {
        let Some(names) =
            self.current().map(|attempt| &bindings.definition.rules[attempt.rule].slots)
        else {
            return;
        };
        let evidence = match claim {
            Claim::Condition { left, test, right } => Evidence::Condition {
                left: bindings.sketch(left, names),
                test: *test,
                right: bindings.sketch(right, names),
            },
            Claim::Emit(segments) => {
                Evidence::Emitted(bindings.fill(segments).unwrap_or_default().to_string())
            }
            Claim::Fresh | Claim::Judgment(_) => return,
        };
        self.add(evidence);
        if let Err(miss) = outcome {
            self.fault(Fault::of_condition(claim, miss, bindings, names), bindings.state);
        }
    }

    /// Notes that a premise's answer was not the one wanted, or that it had none.
    pub fn rejected(&mut self, premise: &Judgment, answer: Option<&Answer>, bindings: &Bindings) {
        let Some(names) =
            self.current().map(|attempt| &bindings.definition.rules[attempt.rule].slots)
        else {
            return;
        };
        let fault = answer
            .map_or(Fault::Stuck, |answer| Fault::of_answer(premise, answer, bindings, names));
        self.fault(fault, bindings.state);
    }

    pub fn fault(&mut self, fault: Fault, state: &State) {
        if let Some(attempt) = self.current() {
            attempt.fault.get_or_insert_with(|| Box::new((fault, state.clone())));
        }
    }

    fn add(&mut self, evidence: Evidence) {
        if let Some(attempt) = self.current() {
            // Most rules have few premises, and a derivation may have a million nodes.
            if attempt.evidence.len() < 4 {
                attempt.evidence.reserve_exact(1);
            }
            attempt.evidence.push(evidence);
        }
    }

    fn current(&mut self) -> Option<&mut Attempt> {
        self.open.last_mut()?.last_mut()
    }

    fn count_node(&mut self) -> Result<(), Limit> {
        self.nodes += 1;
        if self.nodes > limit::DERIVATION_NODES { Err(Limit::Derivation) } else { Ok(()) }
    }
}

impl Fault {
    pub fn of_condition(
        claim: &Claim,
        miss: Miss,
        bindings: &Bindings,
        names: &[lectern_kit::Name],
    ) -> Fault {
        match (miss, claim) {
            (Miss::Refused(reason), _) => Fault::Refused(reason),
            (_, Claim::Condition { left, test: Test::Matches | Test::Equals, right }) => {
                match bindings.build(left) {
                    Ok(found) => Fault::Mismatch { found, wanted: bindings.sketch(right, names) },
                    Err(_) => Fault::Untrue,
                }
            }
            _ => Fault::Untrue,
        }
    }

    pub fn of_answer(
        premise: &Judgment,
        answer: &Answer,
        bindings: &Bindings,
        names: &[lectern_kit::Name],
    ) -> Fault {
        let result = premise.result.iter().map(|pattern| (&answer.result, pattern));
        let outputs = premise
            .outputs
            .iter()
            .map(|(index, pattern)| (&answer.state.components()[*index], pattern));
        let mut parts = result
            .chain(outputs)
            .map(|(found, pattern)| (found.clone(), bindings.sketch(pattern, names)));
        parts
            .find(|(found, wanted)| found != wanted)
            .map_or(Fault::Untrue, |(found, wanted)| Fault::Mismatch { found, wanted })
    }
}

impl Search {
    /// The attempt to show: the one that succeeded, or else the one that came furthest.
    pub fn best_attempt(&self) -> Option<&Attempt> {
        match self.answer {
            Some(_) => self.attempts.last(),
            None => self.attempts.iter().rev().max_by_key(|attempt| attempt.progress()),
        }
    }
}

impl Attempt {
    pub fn premises(&self) -> impl DoubleEndedIterator<Item = &Search> {
        self.evidence.iter().filter_map(|evidence| match evidence {
            Evidence::Judgment { search, .. } => Some(&**search),
            _ => None,
        })
    }

    pub fn is_itself_at_fault(&self) -> bool {
        matches!(self.fault.as_deref(), Some((Fault::Unbuildable(_), _)))
    }

    /// The premise that had no derivation, if that is why this failed.
    pub fn stuck_premise(&self) -> Option<&Search> {
        self.premises().next_back().filter(|premise| premise.answer.is_none())
    }

    /// A stuck premise that some rule matched says more than one that none did, such as a value.
    pub fn progress(&self) -> (bool, usize) {
        (
            self.stuck_premise().is_some_and(|premise| !premise.attempts.is_empty()),
            self.evidence.len(),
        )
    }
}
