//! Reads one variable, and works out its sort from its name.
//!
//! ```text
//! in a rule          t1'     a metavariable, with the sort that declares the letter `t`
//!                    tj      element `j` of the list `t1, ..., tn`
//!                    i       an index, which is an integer
//!                    _       a wildcard, of any sort
//! in prompt text     ?  _    an unknown of any sort, and a new one each time
//!                    ?T      an unknown with a name
//!                    σ       an abbreviation, if there is one by that name
//!                    sigma   the same
//! ```
//!
//! *Prompt text* is what a user types at the prompt or in a proof. An *unknown* is a term that the
//! user leaves to be found. An *abbreviation* names a term, as `σ` names the current store.
//!
//! The result is a [`Reading`]: the variable, the byte position where it ends, and a cost. Where a
//! text can be read in several ways, the cheapest wins.

use lectern_kit::Name;
use lectern_terms::rule::{Form, Metavariable, MetavariableKind, Pattern};
use lectern_terms::term::SortId;

use super::abbreviations::Abbreviation;
use super::costs;
use super::indices::{is_index_letter, split_at_index_letter};
use super::prompt_context::PromptContext;
use super::reading::Reading;
use super::scanner::{Identifier, Scanner};
use crate::outline::Format;

/// The cost of a reading against which nothing speaks.
const NO_COST: u32 = 0;

impl Scanner<'_> {
    /// Reads a metavariable of a rule, or an unknown or an abbreviation of prompt text, from the
    /// byte position `at`. The reading has a cost if the text is more likely something else.
    pub fn metavariable(&self, at: usize) -> Option<Reading<Pattern>> {
        // A *defined name* is one that a `define` line gives to a term. It is read as that term.
        self.defined_name(at).or_else(|| match self.prompt {
            Some(prompt) => self.prompt_variable(prompt, at),
            None => self.rule_variable(at),
        })
    }

    /// Returns where a `?` or `_` without a name ends, if one comes next in prompt text.
    pub fn anonymous_unknown(&self, at: usize) -> Option<usize> {
        if !self.is_prompt_text() {
            return None;
        }
        let end = self.any_word(at, &["?", "_"])?;
        let has_name = self.rest(end).starts_with(|c: char| c.is_alphanumeric() || c == '_');
        (!has_name).then_some(end)
    }

    fn rule_variable(&self, at: usize) -> Option<Reading<Pattern>> {
        let grammar = &self.vocabulary.signature.grammar;
        let Identifier { text: name, end } = self.identifier(at)?;
        let span = self.span(at, end);
        let variable =
            |variable, sort, cost| Reading::new(Pattern::variable(variable, sort, span), end, cost);
        let written = Metavariable::written(Name::new(name));
        let is_keyword = self.vocabulary.words.contains(name);
        if let Some(sort) = grammar.sort_of(name) {
            // With `Exp e ::= ...`, both `e` and `Exp` are metavariables. But a sort's name that is
            // also a keyword, such as "Int", is only the keyword, unless the name is a declared
            // sort's letter as well.
            let is_only_keyword = is_keyword
                && grammar[sort].name == name
                && (sort.is_built_in() || grammar[sort].letter != name);
            let cost = costs::when(is_keyword, costs::KEYWORD_AS_METAVARIABLE);
            return (!is_only_keyword).then(|| variable(written, sort, cost));
        }
        // Format 1, the older file format, has neither wildcards nor indices.
        if is_keyword || self.format == Format::One {
            return None;
        }
        if name == "_" {
            // Each wildcard is named after its position, and so is a variable of its own.
            let wildcard = Metavariable::new(MetavariableKind::Wildcard, end);
            return Some(variable(wildcard, SortId::ANY, NO_COST));
        }
        if is_index_letter(name) {
            return Some(variable(written, SortId::INTEGER, costs::INDEX_AS_METAVARIABLE));
        }
        // `tj` splits into the base `t` and the index `j`.
        let indexed = split_at_index_letter(name)?;
        let form = Form::Indexed {
            element: indexed.element_name(),
            index: Metavariable::new(MetavariableKind::Written, indexed.index),
        };
        Some(Reading::new(Pattern::new(form, grammar.sort_of(indexed.base)?, span), end, NO_COST))
    }

    fn prompt_variable(&self, prompt: &PromptContext, at: usize) -> Option<Reading<Pattern>> {
        let variable = |variable, sort, end, cost| {
            Reading::new(Pattern::variable(variable, sort, self.span(at, end)), end, cost)
        };
        if let Some(end) = self.anonymous_unknown(at) {
            let unknown = Metavariable::new(MetavariableKind::AnonymousUnknown, end);
            return Some(variable(unknown, SortId::ANY, end, costs::UNKNOWN));
        }
        if let Some(after_mark) = self.word(at, "?") {
            let Identifier { text: name, end } = self.identifier(after_mark)?;
            let unknown = Metavariable::new(MetavariableKind::NamedUnknown, name);
            return Some(variable(unknown, SortId::ANY, end, costs::UNKNOWN));
        }
        if prompt.abbreviations.is_empty() {
            return None;
        }
        let Identifier { text: name, end } = self.identifier(at)?;
        let (abbreviation, cost) = match prompt.abbreviations.named(name) {
            Some(abbreviation) => (abbreviation, NO_COST),
            None => (self.greek_abbreviation(prompt, name)?, costs::SPELLED_OUT_LETTER),
        };
        let name = Metavariable::written(abbreviation.name);
        // Defined names are left to `defined_name`.
        (!abbreviation.is_defined_name()).then(|| variable(name, abbreviation.sort, end, cost))
    }

    /// Returns the abbreviation that `name` spells out, as `rho1` does `ρ1`.
    pub fn greek_abbreviation<'p>(
        &self,
        prompt: &PromptContext<'p>,
        name: &str,
    ) -> Option<&'p Abbreviation> {
        if !prompt.reads_greek_names {
            return None;
        }
        prompt.abbreviations.named(&self.vocabulary.greek_metavariable(name)?)
    }
}
