//! The machine runs compiled rules depth first. It hands a goal that it cannot solve to a
//! *subsearch*: a slower, more general search, from the `search` folder.
//!
//! This happens when a depth-first search of the goal might not end, when a rule for the goal needs
//! unknowns (logic variables), or when the goal has come up inside itself. The goal keeps its
//! *frame* (its activation record) on the machine. That frame returns each answer of the subsearch
//! in turn, as if a rule had found the answer.
//!
//! A *choice point*, the snapshot to which the machine backtracks, can be copied, and a subsearch
//! cannot. So the machine keeps the subsearches in a list, and a choice point holds only a *ticket*
//! that identifies its subsearch. The ticket is an `Rc<()>` to which the list has a weak reference,
//! so the list can tell when the last copy of the choice point is gone.

use std::rc::Rc;

use lectern_kit::Span;

use super::frames::Retry;
use super::stacks::{Flow, Machine, Subsearch};
use crate::goal::{Answer, Goal};
use crate::verdict::{Answers, Halt, Reason, Request, Verdict, Wanted};

impl<'p> Machine<'p> {
    /// Starts a subsearch for a goal that might not end if the machine ran it depth first.
    #[inline(never)]
    pub(super) fn search_separately(&mut self) -> Result<Flow, Halt> {
        let goal = Rc::new(self.goal_from_slots(self.frame.code, self.frame.base));
        self.start_subsearch(goal, self.request_for_frame())
    }

    /// Deals with a goal to which a rule that needs unknowns may apply.
    ///
    /// An evaluation gets a subsearch, and its callers stay on the machine. Any other goal, such as
    /// a typing, is likely to have unknowns in its answer. So the machine gives up at once, and
    /// whoever started the machine hands the root goal to the interpreter.
    #[cold]
    pub(super) fn hand_to_interpreter(&mut self) -> Result<Flow, Halt> {
        // The machine sometimes runs an alternative only to see if it fails. A subsearch could not
        // be undone, so such a trial ends here.
        self.abandon_if_speculating()?;
        let mut goal = self.goal_from_slots(self.frame.code, self.frame.base);
        let relation = &self.engine.definition[goal.relation];
        // The goal was made of all the frame's slots. Only the first few are its given terms: the
        // rest are intermediate results.
        goal.given.truncate(goal.mode.given(&relation.places).count());
        // If the running search is for this very goal, a subsearch would only come back here.
        if !relation.style.is_evaluation() || self.engine.is_searching_for(&goal) {
            return Err(Reason::NeedsUnknowns.into());
        }
        // The subsearch tries all of the goal's rules, so the frame's own alternatives are dropped.
        self.choices.truncate(self.frame.first_choice);
        let search = self.engine.search(Rc::new(goal), self.request_for_frame());
        self.return_next_answer_of(Box::new(search))
    }

    /// Searches for a goal that came up inside itself, after all its other alternatives have been
    /// tried. The search keeps *tables* of answers, so the inner goal can use those of the outer.
    ///
    /// If those alternatives gave no answer, the goal has none, since a smallest derivation of a
    /// goal never has that same goal as a premise.
    pub(super) fn search_with_tables(&mut self, goal: Rc<Goal>) -> Result<Flow, Halt> {
        self.abandon_if_speculating()?;
        // The memo has the answers that this frame has given so far.
        let memo = self.frame.notes_mut().memo.as_ref();
        let has_answers = memo.is_some_and(|memo| !memo.borrow().table.answers.is_empty());
        if !has_answers {
            return Ok(Flow::Backtrack);
        }
        self.start_subsearch(goal, Request { needs_tables: true, ..self.request_for_frame() })
    }

    /// Returns the next answer of the subsearch that has this ticket.
    pub(super) fn resume_subsearch(&mut self, ticket: Rc<()>) -> Result<Flow, Halt> {
        self.abandon_if_speculating()?;
        let has_ticket = |subsearch: &Subsearch| subsearch.ticket.as_ptr() == Rc::as_ptr(&ticket);
        let index = self.subsearches.iter().rposition(has_ticket);
        let subsearch =
            self.subsearches.remove(index.expect("a search lives as long as its ticket"));
        self.return_next_answer_of(subsearch.answers)
    }

    fn start_subsearch(&mut self, goal: Rc<Goal>, request: Request) -> Result<Flow, Halt> {
        // A labelled search gives only answers that certainly hold, with no condition left open.
        let search = self.engine.labelled_search(&goal, request);
        self.return_next_answer_of(Box::new(search))
    }

    /// The request for an ordinary search that gives the answers which the running frame must give.
    fn request_for_frame(&self) -> Request {
        let wanted = if self.frame.status.takes_first { Wanted::First } else { Wanted::All };
        Request { wanted, purpose: self.program.purpose, needs_tables: false }
    }

    /// Asks a subsearch for an answer, and returns that answer from the running frame.
    fn return_next_answer_of(&mut self, mut search: Box<dyn Answers + 'p>) -> Result<Flow, Halt> {
        let verdict = search.next();
        if let Ok(Verdict::Refuted { loops }) = verdict {
            // There are no more answers. For the error message, record whether an evaluation
            // looped, and the *blame*: the deepest subgoal that has no derivation.
            self.has_met_loop |= loops;
            let notes = self.frame.notes_mut();
            notes.blame = search
                .blame()
                .map(|blame| blame.in_outer_search(notes.depth, notes.needed_by, Span::default()));
            return Ok(Flow::Backtrack);
        }
        // This comes before errors are passed on, since a search can be resumed after a rule's
        // `fail "message"` premise has stopped it.
        if search.may_have_more() {
            self.keep_for_backtracking(search);
        }
        let Some(mut answer) = verdict?.into_answer()? else { return Ok(Flow::Backtrack) };
        // Replace each solved unknown by its value.
        for term in &mut answer.found {
            *term = self.engine.primitives.filled(term, &answer.state)?;
        }
        if self.brings_in_unknowns(&answer) {
            return Err(Reason::NeedsUnknowns.into());
        }
        // Tail calls have put off giving the environments their old values back. That is due now.
        self.apply_pending_restores(&mut answer.state);
        self.deliver(answer)
    }

    /// Stores a subsearch, and makes the choice point that resumes the subsearch.
    fn keep_for_backtracking(&mut self, answers: Box<dyn Answers + 'p>) {
        // Before the list grows, drop the subsearches whose choice points are gone. Leaving as much
        // room again as is in use keeps this sweep rare.
        if self.subsearches.len() == self.subsearches.capacity() {
            self.subsearches.retain(|subsearch| subsearch.ticket.strong_count() > 0);
            self.subsearches.reserve(self.subsearches.len());
        }
        let ticket = Rc::new(());
        self.subsearches.push(Subsearch { ticket: Rc::downgrade(&ticket), answers });
        let only_rule = None;
        self.push_choice(self.frame.pc, only_rule, Retry::Subsearch(ticket));
    }

    /// Whether an answer has an unknown in a found term or in a changed environment or store, or
    /// has left a new computation waiting for an unknown. The machine cannot go on from such an
    /// answer.
    fn brings_in_unknowns(&self, answer: &Answer) -> bool {
        let mut components = answer.state.components().iter().zip(self.state.components());
        answer.found.iter().any(|term| term.has_unknowns())
            || components.any(|(new, old)| !new.is_identical(old) && new.has_unknowns())
            || answer.state.waiting().len() > self.state.waiting().len()
    }
}
