//! Parses the terms in a program that no production of the grammar describes: numbers, names and
//! strings. Lists and maps count as literals too, and are handed on to `collections.rs`. An
//! `EmptyErr` means only that no such literal comes next, so that the caller may try something
//! else.

use chumsky::error::EmptyErr;
use lectern_kit::syntax::{Expected, Kind, ParserInput, number, refuse, token};
use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::term::{SortId, Term};

use super::longest::Parsed;
use super::term_parser::TermParser;

/// The characters that a string literal stands for. The `text` is given without its quotes.
pub fn unescape(text: &str) -> String {
    let mut unescaped = String::new();
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        unescaped.push(match character {
            '\\' => match characters.next() {
                Some('n') => '\n',
                Some('t') => '\t',
                Some(escaped) => escaped,
                None => '\\',
            },
            _ => character,
        });
    }
    unescaped
}

impl TermParser<'_> {
    /// Parses a literal of exactly this sort. Literals of the sorts that it includes are not tried.
    pub fn literal(&self, input: &mut ParserInput, sort: SortId) -> Parsed<Term> {
        // The `dialect` says what kind of text this is. Besides programs, this parser reads
        // productions such as `succ nv`, where a metavariable such as `nv` is a *wildcard*.
        let next = self.peek(input);
        if let Some(wildcard) = next.and_then(|next| self.dialect.wildcard(next, sort)) {
            input.skip();
            return Ok(wildcard);
        }
        // The sort is one of lists.
        if let Some(element) = &self.grammar[sort].list {
            return self.list(input, sort, element);
        }
        let next = next.ok_or_else(EmptyErr::default)?;
        let literal = match (sort, next.kind) {
            (SortId::INTEGER, _) if next.text.contains('.') => return Err(EmptyErr::default()),
            (SortId::INTEGER | SortId::DECIMAL, Kind::Number) => {
                return self.number(input, next.span);
            }
            // A text may write maps only if its dialect has sorts for their values.
            (SortId::MAP, _) if !self.dialect.map_values().is_empty() => return self.map(input),
            (SortId::NAME | SortId::WORD, Kind::Name) => {
                Term::name(Name::new(next.text), next.span)
            }
            // The sort `word` has keywords and signs too, as Lisp's `'if` and `'+` need.
            (SortId::WORD, Kind::Keyword | Kind::Symbol)
                if self.dialect.quotes_keywords()
                    && !next.text.starts_with(|c| "()[]{}'".contains(c)) =>
            {
                Term::name(Name::new(next.text), next.span)
            }
            (SortId::STRING, Kind::Quoted) => {
                Term::string(unescape(&next.text[1..next.text.len() - 1]))
            }
            _ => return Err(EmptyErr::default()),
        };
        // This consumes the token that was examined above, and cannot fail, so `Expected::NAME`
        // never reaches an error message.
        input.parse(token(Expected::NAME, |_| Some(literal.clone())))
    }

    /// Parses a number. If the language declares `numbers 32 bits`, a larger number is an error.
    fn number(&self, input: &mut ParserInput, span: Span) -> Parsed<Term> {
        let number = input.parse(number())?;
        if let Some(bits) = self.grammar.literal_bits
            && !number.to_i64().is_some_and(|integer| fits_in_signed(integer, bits))
        {
            let label = format!("this does not fit in {bits} bits");
            let error = Diagnostic::new("arithmetic overflow in integer literal", span, label);
            // Unlike a plain `EmptyErr`, a refusal gives the user this error.
            return Err(refuse(input, error));
        }
        Ok(Term::number(number))
    }
}

/// Whether the integer can be written in two's complement with this many bits.
fn fits_in_signed(integer: i64, bits: u32) -> bool {
    let sign_bit = bits.clamp(1, 64) - 1;
    matches!(integer >> sign_bit, 0 | -1)
}
