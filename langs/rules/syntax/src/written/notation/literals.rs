//! Reads the constants in a rule's terms: numbers, strings, and names such as a program's `car`.
//!
//! A bare `x` in a rule is a metavariable, so a particular name is written in quotes, as in
//! `"car"`. Quoted text is a string instead if the language has strings and the sort admits them.
//!
//! The same reader serves for judgments typed at the prompt, which have a few more constants.
//!
//! A *reading* is one way to parse the text from a byte position `at`: a value, an end and a cost.
//! The cheapest reading of a text wins, and `keep_best` drops the others.

use lectern_kit::Name;
use lectern_kit::syntax::{Kind, Lexer, Names};
use lectern_terms::rule::Pattern;
use lectern_terms::term::{SortId, Term, head};

use super::costs;
use super::parsed_term::{Edge, ParsedTerm};
use super::parser::Parser;
use super::reading::{Reading, keep_best};
use super::scanner::Quoted;
use crate::grammar::unescape;
use crate::outline::Format;

impl Parser<'_> {
    /// Adds the constants of the sort, and its terms in parentheses.
    pub fn add_literals_and_brackets(
        &self,
        sort: SortId,
        at: usize,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        for literal in self.literals(sort, at) {
            // An `Edge` is a term's precedence. A negative number has that of a prefix minus. Any
            // other constant, like a term in parentheses, can be any operator's operand.
            let edge = self
                .edge_of_negative(sort, &literal.value)
                .unwrap_or_else(Edge::in_shared_notation);
            keep_best(readings, literal.with_edge(edge));
        }
        for term in self.parenthesised(sort, at) {
            keep_best(readings, term.in_shared_notation());
        }
    }

    /// Returns a reading of the text from `at` to `end` as the particular name `text`.
    pub fn name_literal(&self, text: &str, at: usize, end: usize) -> Reading<Pattern> {
        let span = self.span(at, end);
        let name = Pattern::literal(Term::name(Name::new(text), span), SortId::NAME, span);
        let cost = 0;
        Reading::new(name, end, cost)
    }

    /// Returns a reading, as a string, of the quoted text that was found at `at`.
    pub fn string_literal(&self, quoted: &Quoted, at: usize) -> Reading<Pattern> {
        self.literal(Term::string(unescape(quoted.contents)), SortId::STRING, at, quoted.end)
    }

    fn literals(&self, sort: SortId, at: usize) -> Vec<Reading<Pattern>> {
        // A `head` is the number of a kind of term, such as integers or strings.
        let admits = |head| self.grammar.may_admit(sort, head);
        let mut readings = Vec::new();
        if let Some(number) = self.number(at)
            && admits(if number.value.sort == SortId::INTEGER {
                head::INTEGER
            } else {
                head::FRACTION
            })
        {
            // The number costs more where the language may mean something else: `0` may be a
            // keyword, as in `0 | succ t`, and `-0` may be the language's minus applied to 0.
            let text = self.text_between(at, number.end);
            let is_keyword = !self.vocabulary.has_integers && self.vocabulary.words.contains(text);
            let is_minus_zero = text == "-0" && self.format == Format::Two;
            let cost = costs::when(is_keyword || is_minus_zero, costs::DOUBTFUL_NUMBER);
            readings.push(number.plus_cost(cost));
        }
        if let Some(quoted) = self.quoted(at) {
            if admits(head::STRING) && self.vocabulary.has_strings {
                readings.push(self.string_literal(&quoted, at));
            } else if admits(head::NAME) && !self.is_prompt_text() {
                readings.push(self.name_literal(quoted.contents, at, quoted.end));
            }
        }
        if let Some(name) = self.sign_as_name(at)
            && admits(head::NAME)
        {
            readings.push(name);
        }
        if admits(head::NAME) {
            readings.extend(self.bare_names(at));
        }
        // Text that is typed at the prompt has more constants, and writes its names bare.
        self.add_prompt_literals(sort, at, &mut readings);
        readings
    }

    /// Reads a word that is no metavariable as a program's name, with no quotes. Only a theorem may
    /// write names so, and then `vocabulary.bare_names` has the lexical rules of programs.
    fn bare_names(&self, at: usize) -> Vec<Reading<Pattern>> {
        let Some(lexicon) = self.vocabulary.bare_names else { return Vec::new() };
        let start = self.skip(at);
        // A name in Lisp may be `even?`, but must not run on into the `:` or `⟩` of a judgment.
        let token = Lexer::within(lexicon, &self.source, self.span(at, self.end)).next();
        let of_program = token.filter(|token| token.kind == Kind::Name).map(|token| token.text);
        let is_plain =
            |text: &&str| text.chars().all(|c| c.is_alphanumeric() || "-?!*_'".contains(c));
        let text = of_program.filter(is_plain).or(self.identifier(at).map(|name| name.text));
        // The word is no metavariable, no keyword, and no abbreviation from a `define` line.
        let has_no_other_meaning = |text: &&str| {
            self.grammar.sort_of(text).is_none()
                && !self.vocabulary.words.contains(*text)
                && !matches!(*text, "not" | "or" | "and" | "_")
                && self.defined_name(at).is_none()
        };
        let reading = |text: &str| self.name_literal(text, at, start + text.len());
        let name = text.filter(has_no_other_meaning);
        Vec::from_iter(name.map(|text| reading(text).plus_cost(costs::ODD_NAME)))
    }

    /// Reads the `+` of `(+ e1 e2)` as a name without quotes, in a language whose names are Lisp's.
    fn sign_as_name(&self, at: usize) -> Option<Reading<Pattern>> {
        let has_lisp_names = self.vocabulary.signature.options.lexicon.names == Names::Atoms;
        if !has_lisp_names || self.is_prompt_text() || !self.source.text()[..at].ends_with('(') {
            return None;
        }
        let (sign, _) = self.rest(at).split_once(' ')?;
        let is_sign = !sign.is_empty() && sign.chars().all(|c| "+-*/<>=!&|%^".contains(c));
        (is_sign && !self.grammar.has_word(sign))
            .then(|| self.name_literal(sign, at, at + sign.len()).plus_cost(costs::SIGN_AS_NAME))
    }
}
