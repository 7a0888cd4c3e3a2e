//! Reads a term in parentheses. Any term may have them, whether or not the grammar says so.
//!
//! Each line of a proof repeats parts of the line above it. So, for speed, the *readings* (the
//! possible parses) of a long text in parentheses are cached, and used again wherever a later line
//! has the same text. A reading has a value, the byte position where it ends, and a cost. The
//! cheapest reading wins.

use lectern_kit::syntax::Names;
use lectern_terms::rule::Pattern;
use lectern_terms::term::SortId;

use super::costs;
use super::parser::Parser;
use super::prompt_context::BracketCache;
use super::reading::Reading;

/// A text of fewer bytes is read again each time, so that an error can point into it.
const SHORTEST_CACHED: usize = 32;
/// The parser gives up after a budget of readings. Searching this many bytes for a `)` is charged
/// as one reading.
const BYTES_PER_READING: usize = 4;

impl Parser<'_> {
    /// Returns the readings from `at` of `(`, a term of the sort, and `)`.
    pub fn parenthesised(&self, sort: SortId, at: usize) -> Vec<Reading<Pattern>> {
        let Some(inside) = self.word(at, "(") else { return Vec::new() };
        if let Some(cache) = self.bracket_cache()
            && let Some(text) = self.cacheable_text(inside)
        {
            let end = inside + text.len();
            if let Some(readings) = cache.get(text, sort, end) {
                return readings;
            }
            let readings = self.terms_and_closing(sort, inside);
            // A flaw, such as an ambiguity, may become an error, which must point into this very
            // line. And once the budget is spent, readings may be missing.
            let depend_only_on_text =
                readings.iter().all(|reading| reading.end == end && reading.flaw.is_none());
            if !readings.is_empty() && depend_only_on_text && self.is_within_limits() {
                cache.insert(text, sort, readings.clone());
            }
            return readings;
        }
        self.terms_and_closing(sort, inside)
    }

    /// Returns the end of each reading from `at` of a term in parentheses, and the cost that another
    /// form must beat to read the same text. Nothing beats what a program would read. In a rule, a
    /// lone metavariable needs no grouping, so `(e)` is left to other forms.
    pub fn grouped_ends_and_costs(&self, sort: SortId, at: usize) -> Vec<(usize, u32)> {
        let is_notation = |part: &Pattern| part.as_variable().is_some() || part.is_computed();
        let end_and_cost = |term: Reading<Pattern>| {
            let is_program = self.is_prompt_text() && !term.value.any(&is_notation);
            (term.end, if is_program { 0 } else { term.cost - self.cost_of_parentheses(sort) })
        };
        let grouped = self.parenthesised(sort, at).into_iter();
        grouped
            .filter(|term| self.is_prompt_text() || term.value.as_variable().is_none())
            .map(end_and_cost)
            .collect()
    }

    /// In Lisp, `(f)` is a call, so to read it as just `f` costs more. A language whose names are
    /// atoms, such as `set-car!`, is taken for a Lisp. And no program has parentheses where only a
    /// name may stand, as in `x "(" e ")"`.
    fn cost_of_parentheses(&self, sort: SortId) -> u32 {
        let is_lisp = self.prompt.is_some_and(|prompt| prompt.lexicon.names == Names::Atoms);
        let is_around_name = self.is_prompt_text() && self.grammar.is_name_sort(sort);
        if is_lisp || is_around_name {
            costs::PARENTHESES_OF_NO_PROGRAM
        } else {
            costs::PARENTHESES
        }
    }

    /// Reads a term and the `)` after it. `inside` is the position after the `(`.
    fn terms_and_closing(&self, sort: SortId, inside: usize) -> Vec<Reading<Pattern>> {
        let cost = self.cost_of_parentheses(sort);
        self.whole_terms(sort, inside)
            .into_iter()
            .filter_map(|term| Some(self.closed_by(term, ")")?.plus_cost(cost)))
            .collect()
    }

    /// Returns the cache, which is only for plain text that a user typed (`self.prompt`). The same
    /// text has other readings in a rule, where built-in operations are allowed, and while an error
    /// is being explained (`self.recovery`).
    fn bracket_cache(&self) -> Option<&BracketCache> {
        let prompt = self.prompt?;
        (!prompt.may_compute && self.recovery.is_none()).then_some(prompt.bracket_cache)
    }

    /// Returns the text from `inside` through the matching `)`, if it is worth caching. A text with
    /// `?` or `_` is never cached, since each of those must be a new unknown: a separate term to be
    /// found.
    fn cacheable_text(&self, inside: usize) -> Option<&str> {
        let rest = self.rest(inside);
        let mut depth = 1;
        let length = rest.bytes().position(|byte| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            depth == 0 || matches!(byte, b'?' | b'_')
        })?;
        let is_within_budget = self.try_spend(length / BYTES_PER_READING);
        let found_closing = depth == 0;
        (is_within_budget && found_closing && length >= SHORTEST_CACHED).then(|| &rest[..=length])
    }
}
