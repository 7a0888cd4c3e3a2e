//! Reads a term in parentheses. Any term may have them, whether or not the grammar says so.
//!
//! A *reading* (a possible parse) has a value, the byte position where it ends, and a cost. The
//! cheapest reading wins. *Prompt text* is what a user types at the prompt or in a proof, as
//! opposed to a rule. A proof repeats long terms, so their readings are cached: see
//! `bracket_cache.rs`.

use lectern_kit::syntax::Names;
use lectern_terms::rule::Pattern;
use lectern_terms::term::SortId;

use super::bracket_cache::{BracketCache, bracketed_texts};
use super::costs;
use super::parser::Parser;
use super::reading::Reading;

impl Parser<'_> {
    /// Returns the readings from `at` of `(`, a term of the sort, and `)`.
    pub fn parenthesised(&self, sort: SortId, at: usize) -> Vec<Reading<Pattern>> {
        let Some(inside) = self.word(at, "(") else { return Vec::new() };
        // `texts` has the line's bracketed texts that may be cached, by the position after the `(`.
        if let Some(cache) = self.bracket_cache()
            && let texts = self
                .bracketed_texts
                .get_or_init(|| bracketed_texts(self.rest(self.start), self.start))
            && let Some(&text) = texts.get(&inside)
        {
            if let Some(readings) = cache.get(&self.source, text, sort) {
                return readings;
            }
            let readings = self.terms_and_closing(sort, inside);
            // A flaw, such as an ambiguity, may become an error, which must point into this very
            // line. And once a limit is reached, readings may be missing.
            let depend_only_on_text =
                readings.iter().all(|reading| reading.end == text.end && reading.flaw.is_none());
            if !readings.is_empty() && depend_only_on_text && self.is_within_limits() {
                cache.insert(&self.source, text, sort, readings.clone());
            }
            return readings;
        }
        self.terms_and_closing(sort, inside)
    }

    /// For a sort whose form `"(" e ")"` competes with a later form, such as `"(" e* ")"`. Returns
    /// the end of each reading from `at` by the first form, and the cost that the later form must
    /// stay below to read the same text.
    ///
    /// That cost is 0 for prompt text with no metavariable or computation, which must be read as in
    /// a program. In a rule, a lone metavariable needs no grouping, so `(e)` is left to the later
    /// form.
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

    /// Returns the cache, if this is prompt text that is read in the usual way. The same text has
    /// other readings in a rule, if built-in operations are allowed (`may_compute`), if `rho` may
    /// not stand for `ρ`, and while an error is being explained (`self.recovery`).
    fn bracket_cache(&self) -> Option<&BracketCache> {
        let prompt = self.prompt?;
        (!prompt.may_compute && prompt.reads_greek_names && self.recovery.is_none())
            .then_some(prompt.bracket_cache)
    }
}
