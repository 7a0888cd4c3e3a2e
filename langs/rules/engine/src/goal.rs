//! Goals, their answers, and the ways in which a search can end.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use lectern_kit::{Limit, Name, Shared, Span};
use lectern_syntax::grammar::RelationId;
use lectern_syntax::term::{Term, Terms};
use lectern_syntax::written::Definition;

use crate::chain::Chain;
use crate::modes::Mode;
use crate::state::State;

/// A judgment with some of its places left open.
#[derive(Clone)]
pub struct Goal {
    pub relation: RelationId,
    pub mode: Mode,
    pub given: Terms,
    pub state: State,
}

#[derive(Clone)]
pub struct Answer {
    pub found: Terms,
    pub state: State,
    /// Only if proofs were asked for.
    pub proof: Option<Shared<Proof>>,
}

pub struct Proof {
    pub goal: Rc<Goal>,
    pub found: Terms,
    pub state: State,
    /// `None` if only the outcome was kept.
    pub rule: Option<usize>,
    pub variables: Vec<(Name, Term)>,
    pub premises: Chain<Shared<Proof>>,
}

/// `Ok` once every answer has been given.
pub type Control = Result<(), Stop>;

pub trait Solver {
    /// Gives each answer in turn to `then`, until that says to stop.
    fn solve(&self, goal: &Goal, then: &mut dyn FnMut(Answer) -> Control) -> Control;

    fn first(&self, goal: &Goal) -> Result<Option<Answer>, Halt> {
        let mut first = None;
        let ended = self.solve(goal, &mut |answer| {
            first = Some(answer);
            Err(Stop::Enough)
        });
        if let Err(Stop::Halt(halt)) = ended { Err(halt) } else { Ok(first) }
    }
}

pub enum Stop {
    /// No more answers are wanted.
    Enough,
    Halt(Halt),
}

/// What ends a statement, whatever other rules there are.
pub enum Halt {
    Limit(Limit, Span),
    /// A rule said `fail`.
    Failed(Box<Failed>),
    /// The search for a goal may never end, because of these rules.
    GaveUp(Rc<Goal>, Vec<usize>),
    /// The first goals of a cycle, each of which leads to the next, and how many there are in all.
    Loops(Vec<Goal>, usize),
    Stuck(Rc<Blame>),
}

pub struct Failed {
    pub message: String,
    /// The term in hand, and then the calls that led to it.
    pub spans: Vec<Span>,
    /// A name that was not in a map, and that map.
    pub missing: Vec<Term>,
    pub state: State,
}

/// The deepest goal of a search that has no derivation.
pub struct Blame {
    pub goal: Rc<Goal>,
    pub depth: u64,
    /// Where its subject was written, or else the nearest term around that.
    pub span: Span,
    /// The rule that has it as a premise.
    pub needed_by: Option<usize>,
}

impl Goal {
    /// A quick test that most goals of a run fail at their first terms.
    #[inline(always)]
    pub fn may_repeat(&self, other: &Goal) -> bool {
        let first = |goal: &Goal| goal.given.first().map(Term::fingerprint);
        first(self) == first(other)
            && fingerprint(&self.given, &self.state) == fingerprint(&other.given, &other.state)
    }

    pub fn subject(&self, definition: &Definition) -> Option<&Term> {
        self.given.get(self.mode.position(definition[self.relation].subject?)?)
    }

    /// Where its subject, or else a part of that, was written.
    pub fn span(&self, definition: &Definition) -> Span {
        let terms = self
            .subject(definition)
            .into_iter()
            .flat_map(|subject| [subject].into_iter().chain(subject.fields()));
        terms.map(Term::span).find(|span| *span != Span::default()).unwrap_or_default()
    }

    pub fn has_unknowns(&self) -> bool {
        self.given.iter().chain(self.state.components()).any(Term::has_unknowns)
    }

    /// Whether it asks what an earlier goal does, now that more may be known of that.
    pub fn repeats(&self, earlier: &Goal) -> bool {
        let is_same = |(a, b): (&Term, &Term)| match a.has_unknowns() || b.has_unknowns() {
            true => self.state.apply(a).is_ok_and(|a| self.state.apply(b).is_ok_and(|b| a == b)),
            false => a.looks_like(b),
        };
        (self.relation, self.mode, self.state.emitted())
            == (earlier.relation, earlier.mode, earlier.state.emitted())
            && self.given.iter().zip(&earlier.given).all(is_same)
            && self.state.components().iter().zip(earlier.state.components()).all(is_same)
    }
}

/// Equal goals have the same answers.
impl PartialEq for Goal {
    fn eq(&self, other: &Goal) -> bool {
        (self.relation, self.mode) == (other.relation, other.mode)
            && self.given.iter().zip(&other.given).all(|(a, b)| a.looks_like(b))
            && self.state.is_interchangeable_with(&other.state)
    }
}

impl Eq for Goal {}

impl Hash for Goal {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u32(fingerprint(&self.given, &self.state));
    }
}

impl Proof {
    pub fn answer(&self) -> Answer {
        Answer { found: self.found.clone(), state: self.state.clone(), proof: None }
    }
}

impl Answer {
    pub fn fingerprint(&self) -> u32 {
        fingerprint(&self.found, &self.state)
    }

    /// Whether whatever follows from one follows from the other.
    pub fn repeats(&self, other: &Answer) -> bool {
        self.found.iter().zip(&other.found).all(|(a, b)| a.looks_like(b))
            && self.state == other.state
            && self.state.has_solution_of(&other.state)
            && self.state.has_output_of(&other.state)
    }

    /// Its proof, or one that only says that it holds.
    pub fn proof_of(&self, goal: &Goal) -> Shared<Proof> {
        let Answer { found, state, proof } = self.clone();
        proof.unwrap_or_else(|| {
            Shared::new(Proof {
                goal: Rc::new(goal.clone()),
                found,
                state,
                rule: None,
                variables: Vec::new(),
                premises: Chain::default(),
            })
        })
    }
}

#[inline(always)]
pub fn fingerprint(terms: &[Term], state: &State) -> u32 {
    let mut hash = 0_u32;
    for part in [state.components(), terms] {
        for term in part {
            hash = hash.rotate_left(11) ^ term.fingerprint();
        }
    }
    hash
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Stop {
        Stop::Halt(halt)
    }
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Halt {
        Halt::Limit(limit, Span::default())
    }
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Stop {
        Stop::Halt(limit.into())
    }
}
