//! How a search is asked for answers, and every way in which it can end.
//!
//! A search gives a [`Verdict`]: the goal is proved, refuted or undecided. It may instead meet a
//! [`Halt`], such as a limit or a rule's `fail`, which ends the whole statement.
//!
//! There are two interfaces to a search. With [`Answers`] the caller pulls one answer at a time,
//! and can put the search aside in between. With [`Solver`] the search pushes each answer to a
//! continuation, which by convention is called `then`.

use std::rc::Rc;

use lectern_kit::{Limit, Name, Span};
use lectern_syntax::written::Definition;
use lectern_terms::term::{SortId, Term};

use crate::goal::{Answer, Goal};
use crate::plan::Purpose;
use crate::state::State;

/// The result of asking a search for its next answer.
pub enum Verdict {
    Proved(Answer),
    /// The search has tried everything, and there is no answer, or no further answer.
    Refuted {
        /// Whether the search met an evaluation that needs its own result, and so never ends.
        loops: bool,
    },
    /// The search gave up. There may still be a derivation.
    Undecided(Undecided),
}

/// A search that gave up, and why.
#[derive(Clone)]
pub struct Undecided {
    /// The judgment that was searched for. `None` until a search fills it in, and if what is
    /// undecided is no judgment but a condition in an `input` declaration.
    pub goal: Option<Rc<Goal>>,
    pub reason: Reason,
}

/// Why a search gave up.
#[derive(Clone)]
pub enum Reason {
    /// The search used up its budget or went too deep. The index, if there is one, is of the rule
    /// that kept recurring.
    Unending(Option<usize>),
    /// The search used up its budget on the ways to divide a collection, as in `Γ1, Γ2`.
    TooManyPartitions { members: usize },
    /// The goal came up inside its own search, as when a condition of an equation makes the very
    /// call that the equation is to answer.
    NeedsItself,
    /// A constraint, such as `?n > 0`, still waits for an unknown (a logic variable) of this sort,
    /// whose cases cannot all be tried. The spans say where the two are written.
    Undetermined { sort: SortId, unknown: Span, constraint: Span },
    /// A limit was reached while working on the term at this span.
    Limit(Limit, Span),
    /// A rule said `undecided`, with this message.
    Declared(String),
    /// Compiled rules, which cannot handle unknowns, came to a rule that makes some. The goal is
    /// then searched for again by the slower interpreter.
    NeedsUnknowns,
}

/// What ends a statement, even if other rules are left to try.
pub enum Halt {
    /// A limit was reached while working on the term at this span.
    Limit(Limit, Span),
    /// A rule said `fail`. A caller that wants every outcome can ask the search to go on.
    Failed(Box<Failed>),
    /// What comes next depends on a search that is undecided.
    Undecided(Box<Undecided>),
    /// The evaluation goes round a cycle of `length` goals. Each of the `first_goals` leads to the
    /// next.
    Loops { first_goals: Vec<Goal>, length: usize },
    /// A judgment that the statement needs has no derivation.
    Stuck(Rc<Blame>),
}

/// An error of the user's program, raised by a rule's `fail "message"`.
pub struct Failed {
    pub message: String,
    /// Where the message is written in the rule file.
    pub message_span: Span,
    /// Where the term that failed is written, and then the calls that led to that term.
    pub spans: Vec<Span>,
    /// If the rule failed because a name was not in a map: the name and the map. Otherwise empty.
    pub missing: Vec<Term>,
    /// The state at the moment of failure.
    pub state: State,
}

/// The goal to point at when a search has no answer: the deepest subgoal that has no derivation.
#[derive(Clone)]
pub struct Blame {
    pub goal: Rc<Goal>,
    /// How many premises lie between the search's own goal and the blamed goal.
    pub depth: u64,
    /// Where the term that the blamed goal is about was written, or else the nearest term around
    /// that term.
    pub span: Span,
    /// The index of the rule that has the blamed goal as a premise.
    pub needed_by: Option<usize>,
    /// Whether the blamed goal is an evaluation that came up again inside itself.
    pub needs_itself: bool,
    /// What is wrong with the blamed goal's use of its context, if that is why it fails.
    pub linear_fault: Option<LinearFault>,
}

/// A variable is misused, in a type system whose rules divide a context among their premises.
#[derive(Clone, Copy)]
pub enum LinearFault {
    /// Two premises of a rule need the variable, and only one can have it.
    UsedTwice { name: Name, rule: usize, first_use: Span, second_use: Span },
    /// The variable occurs nowhere in its scope.
    NeverUsed { name: Name, binder: Span },
    /// The variable is used elsewhere, but the blamed goal's term must use it and does not.
    NotUsedHere { name: Name },
}

/// Which of a goal's answers the caller wants.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    All,
    /// Any one answer. The search may try the rules in whatever order finds one.
    First,
    /// The answer that trying the rules in their written order gives first.
    FirstInOrder,
}

/// What a caller asks of a search, apart from the goal.
#[derive(Clone, Copy)]
pub struct Request {
    pub wanted: Wanted,
    /// Whether the search must also build proofs, or find a goal to blame.
    pub purpose: Purpose,
    /// Whether to search with tables of answers at once, because a depth-first search has met the
    /// goal inside itself.
    pub needs_tables: bool,
}

/// A search that has been started, and gives its answers as they are asked for.
pub trait Answers {
    /// Searches for the next answer. This may be called again after [`Halt::Failed`].
    fn next(&mut self) -> Result<Verdict, Halt>;

    /// Returns `false` only if the next verdict is sure to be [`Verdict::Refuted`].
    fn may_have_more(&self) -> bool;

    /// The goal to blame for there being no answer, if the search's purpose was to find that goal.
    fn blame(&mut self) -> Option<Rc<Blame>>;

    /// Calls `each` with every answer and every `fail`, and returns the verdict that ends the
    /// search.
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

/// What a continuation returns. `Ok(())` means "backtrack, and try the next alternative", so a
/// whole search returns `Ok(())` once it has given every answer. An `Err` abandons the search.
pub type Control = Result<(), Stop>;

/// Why a search that calls a continuation is abandoned.
pub enum Stop {
    /// No more answers are wanted.
    Enough,
    Halt(Halt),
}

/// Finds the answers to goals. The interpreter asks a solver for the premises of a rule.
pub trait Solver {
    /// Calls `then` with each answer in turn, until `then` returns an `Err`.
    fn solve(
        &self,
        goal: &Goal,
        wanted: Wanted,
        then: &mut dyn FnMut(Answer) -> Control,
    ) -> Control;

    /// One answer to the goal, or `None` if the goal is refuted.
    fn first(&self, goal: &Goal) -> Result<Option<Answer>, Halt> {
        first_of(|then| self.solve(goal, Wanted::First, then))
    }
}

/// Runs `search` until it first calls its continuation, and returns the value that it passed.
/// `None` if the search ends without finding anything.
pub fn first_of<T>(
    search: impl FnOnce(&mut dyn FnMut(T) -> Control) -> Control,
) -> Result<Option<T>, Halt> {
    let mut first = None;
    propagate_halt(search(&mut |found| {
        first = Some(found);
        Err(Stop::Enough)
    }))?;
    Ok(first)
}

/// Treats a search that was stopped with [`Stop::Enough`] as finished, so only a halt is an error.
#[inline]
pub(crate) fn propagate_halt(ended: Control) -> Result<(), Halt> {
    match ended {
        Ok(()) | Err(Stop::Enough) => Ok(()),
        Err(Stop::Halt(halt)) => Err(halt),
    }
}

impl Verdict {
    /// The answer, or `None` if refuted. For a caller that must know which, undecided is a halt.
    #[inline(always)]
    pub fn into_answer(self) -> Result<Option<Answer>, Halt> {
        match self {
            Verdict::Proved(answer) => Ok(Some(answer)),
            Verdict::Refuted { .. } => Ok(None),
            Verdict::Undecided(undecided) => Err(undecided.into()),
        }
    }
}

impl Reason {
    /// A [`Reason::Unending`] that names the commonest of `rules`. The caller lists each
    /// application of a rule that brought the search no closer to an end.
    pub fn unending(rules: impl IntoIterator<Item = usize>) -> Reason {
        let mut rules: Vec<_> = rules.into_iter().collect();
        rules.sort_unstable();
        let commonest = rules.chunk_by(|a, b| a == b).max_by_key(|group| group.len());
        Reason::Unending(commonest.map(|group| group[0]))
    }

    /// Says that `goal` is undecided for this reason.
    pub fn for_goal(self, goal: Rc<Goal>) -> Undecided {
        Undecided { goal: Some(goal), reason: self }
    }
}

impl Blame {
    /// Blames the goal itself, rather than any premise of a rule for the goal.
    pub fn of(definition: &Definition, goal: Rc<Goal>) -> Blame {
        Blame {
            span: goal.span(definition),
            goal,
            depth: 0,
            needed_by: None,
            needs_itself: false,
            linear_fault: None,
        }
    }

    /// Chooses which of two explanations of a failure to report. If both or neither are cycles, the
    /// deeper wins, and the later wins a tie. A cycle wins over a stuck goal of another relation,
    /// and loses to a stuck goal of its own.
    pub fn more_telling(earlier: Option<Rc<Blame>>, later: Rc<Blame>) -> Rc<Blame> {
        let Some(earlier) = earlier else { return later };
        let keeps_earlier = if earlier.needs_itself == later.needs_itself {
            earlier.depth > later.depth
        } else if earlier.goal.relation == later.goal.relation {
            // A rule such as commutativity goes round in a circle whenever a term is stuck. The
            // stuck part is then at fault, and not the circle.
            !earlier.needs_itself
        } else {
            earlier.needs_itself
        };
        if keeps_earlier { earlier } else { later }
    }

    /// Carries the blame from a nested search over to the search around it. The arguments describe
    /// the nested search's goal as the outer search sees it.
    pub fn in_outer_search(&self, depth: u64, needed_by: Option<usize>, span: Span) -> Rc<Blame> {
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

/// The goal is left out. The search that this halt ends will fill in its own goal.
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
