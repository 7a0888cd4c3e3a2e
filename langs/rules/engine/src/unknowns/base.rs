//! The primitives together with what a search knows of its unknowns.

use std::ops::Deref;
use std::rc::Rc;

use lectern_kit::{Limit, Text};
use lectern_syntax::written::Definition;
use lectern_terms::grammar::Duty;
use lectern_terms::primitives::Primitives;
use lectern_terms::term::{SortId, Term, Unknown};

use super::parameters::Parameters;
use crate::constraint::Constraint;
use crate::state::State;

pub struct Unifier<'d> {
    pub definition: &'d Definition,
    ground: Primitives<'d>,
    pub(super) parameters: Parameters,
    /// Set while rules are run backward, to invent what an operation must know.
    pub guesser: Option<&'d dyn Guesser>,
}

impl<'d> Deref for Unifier<'d> {
    type Target = Primitives<'d>;

    #[inline(always)]
    fn deref(&self) -> &Primitives<'d> {
        &self.ground
    }
}

pub trait Guesser {
    fn below(&self, bound: usize) -> usize;
    fn term(&self, sort: SortId) -> Option<Term>;

    /// A few lengths for a list, starting anywhere.
    fn lengths(&self) -> [usize; 4] {
        let first = self.below(4);
        [0, 1, 2, 3].map(|length| (first + length) % 4)
    }
}

impl<'d> Unifier<'d> {
    pub fn new(definition: &'d Definition, precision: u32) -> Self {
        Unifier {
            definition,
            ground: Primitives::new(&definition.grammar, precision),
            parameters: Parameters::default(),
            guesser: None,
        }
    }

    /// The term with every solved unknown filled in.
    pub fn filled(&self, term: &Term, state: &State) -> Result<Term, Limit> {
        state.apply_with(term, &self.fuel)
    }

    /// The unsolved unknowns of some terms, in order of appearance.
    pub fn unknowns<'t>(
        &self,
        terms: impl IntoIterator<Item = &'t Term>,
        state: &State,
    ) -> Result<Vec<Unknown>, Limit> {
        state.solution().unknowns(terms, &self.fuel)
    }

    /// Puts a constraint aside until one of its unknowns is solved.
    pub fn wait(&self, mut constraint: Constraint, state: &mut State) -> Result<(), Limit> {
        constraint.unknowns = self.unknowns(constraint.all_terms(), state)?;
        self.fuel.add_effort(state.waiting().len() as u64);
        if !state.waiting().iter().any(|earlier| **earlier == constraint) {
            state.add_waiting([Rc::new(constraint)]);
        }
        Ok(())
    }

    /// The text of an `emit`, `echo` or `fail`, in which a string stands for its characters.
    pub fn message<'t>(
        &self,
        terms: impl IntoIterator<Item = (&'t str, SortId, &'t Term)>,
        end: &str,
        state: &State,
    ) -> Result<Text, Limit> {
        let (mut printer, mut text) =
            (self.definition.echo_printer(state.solution()), Text::default());
        let terms: Vec<_> = terms.into_iter().collect();
        if state.has_made_unknowns() || terms.iter().any(|(.., term)| term.is_scheme()) {
            // An unknown that has a mark of its own cannot be taken for one of the program's names.
            let is_bare = self.grammar.form_for(Duty::PrintsUnknowns).is_none();
            let root = state.names().filter(|_| is_bare).map(|names| names.root());
            printer.reserve_names(terms.iter().map(|(.., term)| *term).chain(root));
        }
        for (before, sort, term) in terms {
            text.append(&Text::plain(before));
            text.append(&match state.resolve(term) {
                Term::String(characters) => Text::plain(&**characters),
                _ => printer.term_of(sort, term),
            });
        }
        lectern_kit::interrupt::check().map(|()| text.then(&Text::plain(end)))
    }
}
