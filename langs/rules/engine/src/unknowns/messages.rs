//! Prints the messages of a rule file's `emit`, `echo` and `fail`, whose terms may have *unknowns*:
//! logic variables, such as a type that is still to be inferred.
//!
//! The message `"{x} : {T}"` arrives as pieces, each a term with the text before it: `""` and `x`,
//! and then `" : "` and `T`. The result is text such as `f : Nat → Nat`.

use lectern_kit::{Limit, Text, interrupt};
use lectern_terms::grammar::SpecialRole;
use lectern_terms::term::{SortId, Term};

use super::unifier::Unifier;
use crate::state::State;

impl Unifier<'_> {
    /// Each piece is some text, and then the sort and the value of the term that follows the text.
    /// `end` is the text after the last term. A string is printed as its characters, with no
    /// quotes.
    pub fn message<'t>(
        &self,
        pieces: impl IntoIterator<Item = (&'t str, SortId, &'t Term)>,
        end: &str,
        state: &State,
    ) -> Result<Text, Limit> {
        let mut printer = self.definition.echo_printer(state.solution());
        let pieces: Vec<_> = pieces.into_iter().collect();
        if state.has_made_unknowns() || pieces.iter().any(|(.., term)| term.is_scheme()) {
            // The printer invents a name for each unknown, and for each variable of a type scheme.
            // Those names avoid the names in the message. They avoid the whole program's names too,
            // unless the language has its own notation for unknowns, such as `'a`.
            let unknowns_look_like_names =
                self.grammar.form_for(SpecialRole::PrintsUnknowns).is_none();
            let name_supply = state.names().filter(|_| unknowns_look_like_names);
            // The root of the supply of fresh names lists the terms that the derivation began with.
            let program = name_supply.map(|supply| supply.root());
            printer.reserve_names(pieces.iter().map(|(.., term)| *term).chain(program));
        }
        let mut text = Text::default();
        for (before, sort, term) in pieces {
            text.append(&Text::plain(before));
            text.append(&match state.resolve(term) {
                Term::String(characters) => Text::plain(&**characters),
                _ => printer.term_of(sort, term),
            });
        }
        // An interrupt may have left the text incomplete.
        interrupt::check()?;
        Ok(text.then(&Text::plain(end)))
    }
}
