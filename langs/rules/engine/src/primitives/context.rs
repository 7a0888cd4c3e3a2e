//! What the operations have in common.

use std::cell::Cell;

use lectern_kit::{Limit, Text};
use lectern_syntax::grammar::Grammar;
use lectern_syntax::term::{SortId, Term};
use lectern_syntax::written::Definition;

use crate::state::State;

pub struct Primitives<'d> {
    pub definition: &'d Definition,
    pub grammar: &'d Grammar,
    /// The significant digits of a quotient.
    pub precision: u32,
    /// How often something was left untried, after which failing proves nothing.
    pub omissions: Cell<u64>,
    /// Set while rules are run backward, to invent what an operation must know.
    pub guesser: Option<&'d dyn Guesser>,
}

pub trait Guesser {
    fn below(&self, bound: usize) -> usize;
    fn term(&self, sort: SortId) -> Option<Term>;
    fn count_operation(&self);
}

impl<'d> Primitives<'d> {
    pub fn new(definition: &'d Definition, precision: u32) -> Self {
        Primitives {
            definition,
            grammar: &definition.grammar,
            precision,
            omissions: Cell::new(0),
            guesser: None,
        }
    }

    pub fn note_omission(&self) {
        self.omissions.update(|count| count + 1);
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
