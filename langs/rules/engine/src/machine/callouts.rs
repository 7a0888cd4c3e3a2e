//! Goals that depth first might not decide get a search of their own, and a frame hands on its answers.

use std::rc::Rc;

use super::frames::{Alternative, Flow, Machine};
use crate::goal::Goal;
use crate::verdict::{Answers, Halt, Reason, Request, Verdict, Wanted};

impl<'p> Machine<'p> {
    #[inline(never)]
    pub(super) fn search_apart(&mut self) -> Result<Flow, Halt> {
        self.start_search(Rc::new(self.goal_of(self.frame.code, self.frame.base)), false)
    }

    /// An evaluation gets a search of its own, and its callers stay on the machine. Any other goal is
    /// likely to answer with unknowns, so the whole run is given up at once.
    #[cold]
    pub(super) fn hand_to_interpreter(&mut self) -> Result<Flow, Halt> {
        self.in_earnest()?;
        let mut goal = self.goal_of(self.frame.code, self.frame.base);
        let relation = &self.engine.definition[goal.relation];
        goal.given.truncate(goal.mode.given(&relation.places).count());
        if !relation.style.is_evaluation() || self.engine.is_searching_for(&goal) {
            return Err(Reason::NeedsUnknowns.into());
        }
        // The search tries all of the goal's rules.
        self.choices.truncate(self.frame.first_choice);
        let search = self.engine.search(Rc::new(goal), self.request(false));
        self.take_answer_of(Box::new(search))
    }

    /// If the goal had no answer without itself, it has none: its least derivation does not need it.
    pub(super) fn search_with_tables(&mut self, goal: Rc<Goal>) -> Result<Flow, Halt> {
        self.in_earnest()?;
        let memo = self.frame.notes().answers.as_ref();
        if memo.is_some_and(|memo| !memo.borrow().table.list.is_empty()) {
            self.start_search(goal, true)
        } else {
            Ok(Flow::Back)
        }
    }

    pub(super) fn resume_search(&mut self, ticket: Rc<()>) -> Result<Flow, Halt> {
        self.in_earnest()?;
        let index = self.searches.iter().rposition(|(own, _)| own.as_ptr() == Rc::as_ptr(&ticket));
        let (_, search) =
            self.searches.remove(index.expect("a search lives as long as its ticket"));
        self.take_answer_of(search)
    }

    fn start_search(&mut self, goal: Rc<Goal>, needs_tables: bool) -> Result<Flow, Halt> {
        let search = self.engine.labelled(&goal, self.request(needs_tables));
        self.take_answer_of(Box::new(search))
    }

    fn request(&self, needs_tables: bool) -> Request {
        let wanted = if self.frame.own.takes_first { Wanted::First } else { Wanted::All };
        Request { wanted, purpose: self.program.purpose, needs_tables }
    }

    fn take_answer_of(&mut self, mut search: Box<dyn Answers + 'p>) -> Result<Flow, Halt> {
        let verdict = search.next();
        if let Ok(Verdict::Refuted { loops }) = verdict {
            self.loops |= loops;
            let notes = self.frame.notes();
            notes.blame = search
                .blame()
                .map(|blame| blame.within(notes.depth, notes.needed_by, Default::default()));
            return Ok(Flow::Back);
        }
        if search.may_have_more() {
            let ticket = Rc::new(());
            if self.searches.len() == self.searches.capacity() {
                self.searches.retain(|(ticket, _)| ticket.strong_count() > 0);
                self.searches.reserve(self.searches.len());
            }
            self.searches.push((Rc::downgrade(&ticket), search));
            self.push_choice(self.frame.pc, None, Alternative::Search(ticket));
        }
        let Some(mut answer) = verdict?.decided()? else { return Ok(Flow::Back) };
        for term in &mut answer.found {
            *term = self.engine.primitives.filled(term, &answer.state)?;
        }
        let mut changed = answer
            .state
            .components()
            .iter()
            .zip(self.state.components())
            .filter(|(new, old)| !new.is(old));
        if answer.found.iter().any(|term| term.has_unknowns())
            || changed.any(|(new, _)| new.has_unknowns())
            || answer.state.waiting().len() > self.state.waiting().len()
        {
            return Err(Reason::NeedsUnknowns.into());
        }
        self.restore_components(&mut answer.state);
        self.deliver(answer)
    }
}
