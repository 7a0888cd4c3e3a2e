//! What a search gives: proved, refuted or undecided. And what can end a statement before that.

use std::rc::Rc;

use lectern_kit::{Limit, Span};
use lectern_syntax::written::Definition;
use lectern_terms::term::{SortId, Term};

use crate::goal::{Answer, Goal};
use crate::plan::Purpose;
use crate::state::State;

/// Asked again after an answer, a search says the same of the next one.
pub enum Verdict {
    Proved(Answer),
    /// The search was complete. It `loops` if it met an evaluation that needs itself.
    Refuted {
        loops: bool,
    },
    Undecided(Undecided),
}

#[derive(Clone)]
pub struct Undecided {
    /// There is none if it is a condition of an input.
    pub goal: Option<Rc<Goal>>,
    pub reason: Reason,
}

#[derive(Clone)]
pub enum Reason {
    /// The search used up its budget, or went too deep, because this rule recurs.
    Unending(Option<usize>),
    /// Whether an equation applies depends on the very call that it is to answer.
    NeedsItself,
    /// Something still waits for an unknown of this sort, whose cases cannot all be tried. The spans
    /// are of the unknown and of what waits, if those were written.
    Undetermined(SortId, Span, Span),
    Limit(Limit, Span),
    /// A rule said `undecided`, with this message.
    Declared(String),
    /// Only from the machine, whose goal then goes to the interpreter.
    NeedsUnknowns,
}

/// What ends a statement, whatever other rules there are.
pub enum Halt {
    Limit(Limit, Span),
    /// A rule said `fail`. A search can go on from this to its other outcomes.
    Failed(Box<Failed>),
    /// What comes next depends on a search that is undecided.
    Undecided(Box<Undecided>),
    /// The first goals of a cycle, each of which leads to the next, and how many there are in all.
    Loops(Vec<Goal>, usize),
    Stuck(Rc<Blame>),
}

pub struct Failed {
    pub message: String,
    /// Where its rule has the message.
    pub said_at: Span,
    /// The term in hand, and then the calls that led to it.
    pub spans: Vec<Span>,
    /// A name that was not in a map, and that map.
    pub missing: Vec<Term>,
    pub state: State,
}

/// The deepest goal of a search that has no derivation.
#[derive(Clone)]
pub struct Blame {
    pub goal: Rc<Goal>,
    pub depth: u64,
    /// Where its subject was written, or else the nearest term around that.
    pub span: Span,
    /// The rule that has it as a premise.
    pub needed_by: Option<usize>,
    /// It is an evaluation that came up again inside itself.
    pub needs_itself: bool,
}

/// How much of a goal's search is wanted.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    All,
    First,
    /// The first that the rules give in order, as for a premise that takes its first answer.
    FirstInOrder,
}

/// How a search is to go.
#[derive(Clone, Copy)]
pub struct Request {
    pub wanted: Wanted,
    pub purpose: Purpose,
    /// Depth first has been tried, and has met the goal inside itself.
    pub needs_tables: bool,
}

/// A search that has been started, and gives its answers as they are asked for.
pub trait Answers {
    /// It may be asked again after [`Halt::Failed`].
    fn next(&mut self) -> Result<Verdict, Halt>;

    /// If not, the next verdict is sure to be refuted.
    fn may_have_more(&self) -> bool;

    /// Why it had no answer, if it was asked to find that out.
    fn blame(&mut self) -> Option<Rc<Blame>>;

    /// Gives `each` every answer and every `fail`, and then says how the search ended.
    fn exhaust(
        &mut self,
        each: &mut dyn FnMut(Result<Answer, Halt>) -> Result<(), Halt>,
    ) -> Result<Verdict, Halt> {
        loop {
            match self.next() {
                Ok(Verdict::Proved(answer)) => each(Ok(answer))?,
                Err(failed @ Halt::Failed(_)) => each(Err(failed))?,
                last => return last,
            }
        }
    }
}

/// `Ok` once every answer has been given.
pub type Control = Result<(), Stop>;

pub enum Stop {
    /// No more answers are wanted.
    Enough,
    Halt(Halt),
}

/// What answers the premises of a rule that is being interpreted.
pub trait Solver {
    /// Gives each answer in turn to `then`, until that says to stop.
    fn solve(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control;

    fn first(&self, goal: &Goal) -> Result<Option<Answer>, Halt> {
        first_of(|then| self.solve(goal, Wanted::First, then))
    }
}

/// The first thing that a search gives to `then`.
pub fn first_of<T>(
    search: impl FnOnce(&mut dyn FnMut(T) -> Control) -> Control,
) -> Result<Option<T>, Halt> {
    let mut first = None;
    let ended = search(&mut |found| {
        first = Some(found);
        Err(Stop::Enough)
    });
    if let Err(Stop::Halt(halt)) = ended { Err(halt) } else { Ok(first) }
}

impl Verdict {
    /// For a caller that cannot go on without knowing.
    #[inline(always)]
    pub fn decided(self) -> Result<Option<Answer>, Halt> {
        match self {
            Verdict::Proved(answer) => Ok(Some(answer)),
            Verdict::Refuted { .. } => Ok(None),
            Verdict::Undecided(undecided) => Err(undecided.into()),
        }
    }
}

impl Reason {
    /// Of the rules that have been applied without coming closer to an end, it names the commonest.
    pub fn unending(rules: impl IntoIterator<Item = usize>) -> Reason {
        let mut rules: Vec<_> = rules.into_iter().collect();
        rules.sort_unstable();
        let commonest = rules.chunk_by(|a, b| a == b).max_by_key(|run| run.len());
        Reason::Unending(commonest.map(|run| run[0]))
    }

    pub fn of(self, goal: Rc<Goal>) -> Undecided {
        Undecided { goal: Some(goal), reason: self }
    }
}

impl Blame {
    /// With no premise of it to blame.
    pub fn of(definition: &Definition, goal: Rc<Goal>) -> Blame {
        Blame { span: goal.span(definition), goal, depth: 0, needed_by: None, needs_itself: false }
    }

    /// Of two reasons why a goal failed, the one to tell. Rules such as commutativity go round in a
    /// circle whenever a term is stuck, and it is then the stuck part that is at fault.
    pub fn nearer(earlier: Option<Rc<Blame>>, later: Rc<Blame>) -> Rc<Blame> {
        let is_better = |earlier: &Rc<Blame>| match earlier.needs_itself == later.needs_itself {
            true => earlier.depth > later.depth,
            false => earlier.needs_itself != (earlier.goal.relation == later.goal.relation),
        };
        earlier.filter(is_better).unwrap_or(later)
    }

    /// As seen from a search in which the goal that led to it was at `depth`, and is `needed_by` a rule.
    pub fn within(&self, depth: u64, needed_by: Option<usize>, span: Span) -> Rc<Blame> {
        let span = if self.span == Span::default() { span } else { self.span };
        Rc::new(Blame {
            depth: self.depth + depth,
            needed_by: self.needed_by.or(needed_by),
            span,
            ..self.clone()
        })
    }
}

impl From<Undecided> for Halt {
    fn from(undecided: Undecided) -> Halt {
        Halt::Undecided(Box::new(undecided))
    }
}

/// The search that it ends says of which goal.
impl From<Reason> for Halt {
    fn from(reason: Reason) -> Halt {
        Undecided { goal: None, reason }.into()
    }
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Halt {
        Halt::Limit(limit, Span::default())
    }
}

impl<H: Into<Halt>> From<H> for Stop {
    fn from(halt: H) -> Stop {
        Stop::Halt(halt.into())
    }
}
