//! Parses the lists, sets and maps in a program.
//!
//! `word` reads a given keyword or sign, or fails. `skip_if` reads a token if the token passes a
//! test. `longest` tries a parser once for each of some choices, keeps the result that reads
//! furthest, and rewinds the input if all fail. `nested` counts one level toward the limit on the
//! depth of nesting.

use chumsky::error::EmptyErr;
use chumsky::prelude::*;
use lectern_kit::syntax::{ParserInput, Token, nested, position};
use lectern_terms::grammar::Field;
use lectern_terms::primitives::sorted_if_set;
use lectern_terms::term::{ConstructorId, Key, Map, SortId, Term};

use super::dialect::{REPETITION_END, REPETITION_START};
use super::longest::{Parsed, longest};
use super::term_parser::TermParser;

/// The loosest level of precedence, at which a term may have any operator.
const ANY_PRECEDENCE: u32 = 0;

impl TermParser<'_> {
    /// Parses a term of a sort of lists or sets, whose elements are described by `field`.
    /// Depending on the sort's style, the term is written as `a, b`, `{a, b}` or `∅, a, b`.
    pub fn list(&self, input: &mut ParserInput, sort: SortId, field: &Field) -> Parsed<Term> {
        let style = self.grammar[sort].list_style;
        let is_empty_mark = |token: &Token| {
            token.text == "ε" || style.empty.is_some_and(|word| self.spells(token, word))
        };
        let list = if self.skip_if(input, is_empty_mark) {
            let separated_elements = |input: &mut ParserInput, separator| {
                self.word(input, separator)?;
                let start = position(input);
                let elements = self.elements(input, field)?;
                if position(input) > start { Ok(elements) } else { Err(EmptyErr::default()) }
            };
            // After `∅` may come the separator, if the sort has one, and some elements.
            longest(input, self.grammar[sort].separator(), separated_elements)
                .unwrap_or_else(|_| Term::list([]))
        } else if let Some((open, close)) = style.brackets {
            self.word(input, open)?;
            let elements = input.parse(nested(custom(|input| self.elements(input, field))))?;
            self.word(input, close)?;
            elements
        } else {
            self.elements(input, field)?
        };
        Ok(sorted_if_set(self.grammar, sort, list))
    }

    /// Parses as many elements as there are of a repeated field, such as `e* by ","`, as a list.
    pub fn elements(&self, input: &mut ParserInput, field: &Field) -> Parsed<Term> {
        let repetition = field.list.ok_or_else(EmptyErr::default)?;
        let mut elements = Vec::new();
        loop {
            let before_element = input.save();
            let start = position(input);
            let separated = match repetition.separator {
                Some(separator) if !elements.is_empty() => self.word(input, separator),
                _ => Ok(()),
            };
            // Repetitions are allowed only when the text is a piece of a grammar, not a program.
            let element = if self.dialect.allows_repetitions() {
                self.repetition_or_term(input, field.sort, repetition.separator)
            } else {
                separated.and_then(|()| self.term(input, field.sort, ANY_PRECEDENCE))
            };
            match element {
                Ok(element) if position(input) > start => elements.push(element),
                _ => {
                    input.rewind(before_element);
                    break;
                }
            }
        }
        if elements.len() < repetition.at_least {
            Err(EmptyErr::default())
        } else {
            Ok(Term::list(elements))
        }
    }

    /// Parses `∅`, `{x ↦ 1, y ↦ 2}` or `[x ↦ 1]`; or a typing context, `x:T, y:U`.
    pub fn map(&self, input: &mut ParserInput) -> Parsed<Term> {
        let mut skip_word = |word| self.skip_if(input, |token| self.spells(token, word));
        let mut map = Map::default();
        if skip_word("∅") {
            return Ok(map.into());
        }
        let brackets = [("{", "}"), ("[", "]")].into_iter().find(|(open, _)| skip_word(open));
        loop {
            let separator = (map.len() > 0).then_some(",");
            // With a single choice, `longest` serves only to rewind the input after a failure.
            let entry =
                longest(input, [separator], |input, separator| self.map_entry(input, separator));
            let Ok((key, value)) = entry else { break };
            map = map.with(key, value);
        }
        match brackets {
            Some((_, close)) => self.word(input, close)?,
            None if map.len() == 0 => return Err(EmptyErr::default()),
            None => {}
        }
        Ok(map.into())
    }

    /// Parses the separator, if one is given, and then a key and its value: `x ↦ 1` or `x:T`.
    fn map_entry(
        &self,
        input: &mut ParserInput,
        separator: Option<&'static str>,
    ) -> Parsed<(Key, Term)> {
        if let Some(separator) = separator {
            self.word(input, separator)?;
        }
        let key_sorts = [SortId::NAME, SortId::INTEGER];
        let key = longest(input, key_sorts, |input, sort| self.term(input, sort, ANY_PRECEDENCE))?;
        longest(input, ["↦", ":"], |input, word| self.word(input, word))?;
        let value = longest(input, self.dialect.map_values(), |input, sort| {
            input.parse(nested(custom(|input| self.term(input, *sort, ANY_PRECEDENCE))))
        })?;
        // The 0 is the ordinary kind of key. Other kinds keep apart names of different sorts.
        Ok((key.as_key(0).ok_or_else(EmptyErr::default)?, value))
    }

    /// Parses one part of a list, when the text is a piece of a grammar. `subsorts.rs` parses such
    /// text to see whether, say, `(v ",")* E` describes only lists of the form `e* by ","`.
    ///
    /// The part is a term, as `E` is, or a repetition: `(v ",")*` arrives as
    /// `REPETITION_START v , REPETITION_END`. A separator may be inside or outside the repetition,
    /// so each is optional.
    fn repetition_or_term(
        &self,
        input: &mut ParserInput,
        sort: SortId,
        separator: Option<&str>,
    ) -> Parsed<Term> {
        let skip = |input: &mut ParserInput, word: Option<&str>| {
            self.skip_if(input, |token| Some(token.text) == word)
        };
        skip(input, separator);
        if !skip(input, Some(REPETITION_START)) {
            return self.term(input, sort, ANY_PRECEDENCE);
        }
        skip(input, separator);
        let repetition =
            Term::from_fields(ConstructorId::ELLIPSIS, [self.term(input, sort, ANY_PRECEDENCE)?]);
        skip(input, separator);
        if skip(input, Some(REPETITION_END)) { Ok(repetition) } else { Err(EmptyErr::default()) }
    }
}
