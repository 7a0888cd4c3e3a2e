//! Prints *templates*: terms that stand for something which a rule has yet to compute.
//!
//! A rule may contain a call or an operation, such as `size(t1 t2)` or `S ∨ T`, that is no term of
//! the language. To be shown, it is made into a template (see `Term::template`). A template is a
//! sequence of pieces, each of which is some text, a metavariable, or a term with its sort.
//!
//! ```text
//! "size(", the term t1 t2, ")"          size(t1 t2)     text encloses the term, so no brackets
//! the term A → B, " ∨ ", the term C     (A → B) ∨ C     the terms are operands
//! ```
//!
//! An end of a template is *open* if it is a term, and *closed* if it is text.

use lectern_kit::{Name, Role};
use lectern_terms::term::{ConstructorId, Looseness, SortId, Term};

use super::brackets::Surroundings;
use super::printer::Printer;

/// Whether the term shows a piece of a rule, such as `Γ` or `e...`. In a list, such a term may stand
/// for any number of elements.
pub(super) fn is_rule_notation(term: &Term) -> bool {
    matches!(term.constructor(), Some(ConstructorId::TEMPLATE | ConstructorId::ELLIPSIS))
}

impl Printer<'_> {
    /// Prints a template. An infix template gets brackets wherever it is a part of a larger term. A
    /// template that is open at one end gets them only as an argument, as in `f (dom σ)`.
    pub(super) fn write_template(
        &mut self,
        pieces: &[Term],
        looseness: Looseness,
        around: Surroundings,
    ) {
        let needs_brackets = match looseness {
            Looseness::Infix => !around.is_whole,
            Looseness::Open => around.is_argument,
            Looseness::Closed => false,
        };
        if needs_brackets {
            self.output.token(Role::Plain, "(");
        }
        self.write_pieces(pieces, looseness);
        if needs_brackets {
            self.output.punctuation(")");
        }
    }

    /// Prints a term in brackets, unless it is closed at both ends.
    pub(super) fn write_operand(&mut self, sort: SortId, term: &Term) {
        self.write_operand_of_template(sort, term, Looseness::Open);
    }

    fn write_pieces(&mut self, pieces: &[Term], looseness: Looseness) {
        // `Name::new` interns the text, which gives the `&'static str` that `between` needs.
        let text_at = |index: usize| match pieces.get(index)? {
            Term::String(text) => Some(Name::new(text.trim()).as_str()),
            _ => None,
        };
        for (index, piece) in pieces.iter().enumerate() {
            match (piece, piece.fields()) {
                (Term::String(text), _) => self.output.token(Role::Notation, text),
                (Term::Name(name), _) => self.output.token(Role::Meta, name.name().as_str()),
                // A term, paired with the number of its sort.
                (_, [Term::Integer(sort), term]) => {
                    let sort = SortId(*sort as u32);
                    // The pieces of text just before and just after the term.
                    let between = [index.checked_sub(1).and_then(text_at), text_at(index + 1)];
                    let is_enclosed =
                        between.iter().all(|text| text.is_some_and(|text| !text.is_empty()));
                    if is_enclosed {
                        self.write(term, Surroundings { between, ..Surroundings::alone(sort) });
                    } else {
                        self.write_operand_of_template(sort, term, looseness);
                    }
                }
                _ => {}
            }
        }
    }

    /// Prints a term that is at an open end of a template with the looseness `outer`.
    fn write_operand_of_template(&mut self, sort: SortId, term: &Term, outer: Looseness) {
        // The term may be an unknown (a logic variable) that has been solved.
        let term = &self.solution.resolve(term).clone();
        let needs_brackets =
            self.is_open_operand(sort, term, outer) && self.abbreviation_for(term, sort).is_none();
        if needs_brackets {
            self.output.token(Role::Plain, "(");
        }
        // A map is printed as a part of a larger term, so that a context gets brackets: `(x:T)`.
        let is_whole = !matches!(term, Term::Map(_));
        self.write(term, Surroundings { is_whole, ..Surroundings::alone(sort) });
        if needs_brackets {
            self.output.punctuation(")");
        }
    }

    /// Whether a word beside the term could seem to belong to only a part of the term. An inner
    /// template counts as closed if it binds tighter than the template with the looseness `outer`.
    fn is_open_operand(&self, sort: SortId, term: &Term, outer: Looseness) -> bool {
        match term.constructor() {
            Some(ConstructorId::LIST) => {
                let sort = &self.grammar[sort];
                let has_no_brackets = sort.list.is_some() && sort.list_style.brackets.is_none();
                let elements = term.fields();
                // Such a list is closed only if it is empty, or one leaf.
                has_no_brackets
                    && (elements.len() > 1 || elements.iter().any(|element| element.height() > 0))
            }
            Some(ConstructorId::TEMPLATE) => {
                term.as_template().is_some_and(|(inner, _)| inner >= outer.max(Looseness::Open))
            }
            // A form of the language is open if it starts or ends with a subterm.
            Some(id) => match &self.grammar[id].items[..] {
                [first, .., last] => first.field().is_some() || last.field().is_some(),
                _ => false,
            },
            None => term.is_negative(),
        }
    }
}
