//! Reads the entries of maps in a rule, and maps that are written out in full.
//!
//! ```text
//! an entry         x ↦ v      x:T      (x = v)
//! in brackets      x ↦ v, y ↦ w      v/x      v, w / x, y      x1 ↦ v1, ..., xn ↦ vn
//! a whole map      ∅      {x ↦ v}      [x ↦ v]      x:T
//! ```
//!
//! A substitution has the same entries in its brackets as a map. `changes.rs` applies entries to a
//! term, as in `σ[x ↦ v]` and `[v/x]t`.
//!
//! A *reading* is one way to parse the text from a byte position `at`: a value, an end and a cost.
//! Of rival readings, `keep_best` keeps the cheapest. `a.then(&b, value)` is a reading of `a`
//! followed by `b`. Format 1, the older format of rule files, lacks some of these notations.
//! `self.prompt` is set if the text was typed by a user, and is not part of a rule.
//!
//! The reading of a term also has an *edge*, which says how tightly the term holds together next to
//! an operator. A *shared* term is in the notation that all rule files share, not in a form of the
//! language's own grammar.
//!
//! The parser has no cursor. `self.word(at, "{")` gives the position after a `{` that comes next,
//! or `None`, and `self.skip(at)` gives the position after any white space. `whole_terms` reads a
//! term that is no operand, and `whole_lists` reads `[a, b]` or an ellipsis. `ANY_TERM` asks for
//! any sort, as `SortId::ANY` does, but prefers the language's forms to built-in operations.

use lectern_terms::rule::{Form, Pattern};
use lectern_terms::term::{Map, SortId, Term, head};

use super::costs;
use super::entry_kinds::ENTRY_SIGNS;
use super::parsed_term::{ANY_TERM, Edge, ParsedTerm};
use super::parser::Parser;
use super::reading::{Reading, best_of, keep_best};
use crate::outline::Format;

/// A key and its value; or, for `x1 ↦ v1, ..., xn ↦ vn`, a list of keys and a list of their values.
pub struct MapEntry {
    pub key: Pattern,
    pub value: Pattern,
}

pub type MapEntries = Reading<Vec<MapEntry>>;

impl Parser<'_> {
    /// Adds the maps that are written out: `∅`, `{}`, `{x ↦ v}` and `[x ↦ v]`. Where only a map can
    /// stand, that includes `x:T` and more signs for the empty map, such as `·`.
    pub fn add_map_literals(
        &self,
        sort: SortId,
        at: usize,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        let may_be_map = self.grammar.may_admit(sort, head::MAP);
        if !may_be_map {
            return;
        }
        let must_be_map = self.grammar.is_subsort(sort, SortId::MAP);
        let empty_map =
            Pattern::literal(Map::default().into(), SortId::MAP, self.span(at, self.skip(at)));
        let empty_signs: &[&str] =
            if must_be_map { &["∅", "·", "•", "[]", "ε"] } else { &["∅"] };
        let after_braces = self.word(at, "{").and_then(|inside| self.word(inside, "}"));
        for end in self.any_word(at, empty_signs).into_iter().chain(after_braces) {
            let map = Pattern { span: self.span(at, end), ..empty_map.clone() };
            let cost = 0;
            keep_best(readings, Reading::new(map, end, cost).in_shared_notation());
        }

        let map_of = |entries: MapEntries| {
            let map = self.with_entries(sort, &empty_map, &entries.value, at, entries.end)?;
            Some(entries.with_value(map))
        };
        let mut bracketed = self.bracketed_entries(self.word(at, "{"), "}", sort);
        if self.format == Format::Two {
            for entries in self.bracketed_entries(self.word(at, "["), "]", sort) {
                bracketed.push(entries.plus_cost(costs::MAP_IN_SQUARE_BRACKETS));
            }
        }
        for map in bracketed.into_iter().filter_map(map_of) {
            keep_best(readings, map.in_shared_notation());
        }
        if must_be_map && self.format == Format::Two {
            for map in self.context_entries(at, sort).into_iter().filter_map(map_of) {
                let map = map.plus_cost(costs::MAP_WITHOUT_BRACKETS);
                keep_best(readings, map.with_edge(Edge::loosest_in_shared_notation()));
            }
        }
    }

    /// Returns the readings of the key of a lookup, the `x` of `ρ(x)`. A quoted key is a name.
    pub fn keys(&self, at: usize) -> Vec<Reading<Pattern>> {
        if let Some(quoted) = self.quoted(at) {
            return vec![self.name_literal(quoted.contents, at, quoted.end)];
        }
        // A key is a leaf such as `x`, or a computation such as `ρ(x)`.
        let can_be_key = |term: &Pattern| term.parts().next().is_none() || term.is_computed();
        let terms = self.terms(SortId::ANY, at);
        best_of(
            terms.iter().filter(|term| can_be_key(&term.value.pattern)).map(Reading::without_edge),
        )
    }

    /// Returns the readings of a key, one of the `signs`, and a value, each as a [`pair`].
    /// `target_sort` is the sort of the map, or other term, that the entry is for.
    pub fn pairs(&self, at: usize, signs: &[&str], target_sort: SortId) -> Vec<Reading<Pattern>> {
        // In `x... ↦ v...` the key and the value are both lists.
        let has_ellipsis =
            self.metavariable(at).is_some_and(|variable| self.word(variable.end, "…").is_some());
        let key_lists = if has_ellipsis { self.whole_lists(SortId::ANY, at) } else { Vec::new() };
        let mut readings = Vec::new();
        for key in self.simple_keys(at).into_iter().chain(key_lists) {
            let Some(after_sign) = self.any_word(key.end, signs) else { continue };
            let with_key =
                |value: Reading<Pattern>| key.then(&value, pair(&key.value, &value.value));
            if matches!(*key.value.form, Form::List(_)) {
                readings.extend(self.whole_lists(ANY_TERM, after_sign).into_iter().map(with_key));
            } else if let Some(prompt) = self.prompt {
                // This tries each sort of value that the rules put in such a map.
                readings.extend(self.prompt_pairs(prompt, target_sort, &key, after_sign));
            } else {
                readings.extend(self.whole_terms(ANY_TERM, after_sign).into_iter().map(with_key));
            }
        }
        if let Some(inside) = self.word(at, "(") {
            // `nested` limits the depth of the recursion.
            for inner in self.nested(|| self.pairs(inside, signs, target_sort)) {
                readings.extend(self.word(inner.end, ")").map(|end| inner.ending_at(end)));
            }
        }
        readings
    }

    /// Returns the readings of some entries and of the bracket `close` after them. `inside` is the
    /// position after the opening bracket, or `None` if there is no such bracket.
    #[inline]
    pub fn bracketed_entries(
        &self,
        inside: Option<usize>,
        close: &'static str,
        target_sort: SortId,
    ) -> Vec<MapEntries> {
        inside.map_or_else(Vec::new, |inside| self.entries_and_closing(inside, close, target_sort))
    }

    /// Returns the readings of what one comma adds to a context such as `Γ, x:T`. That is `x:T`, a
    /// name `X` by itself, or `x1:T1, ..., xn:Tn`.
    pub fn context_entries(&self, at: usize, target_sort: SortId) -> Vec<MapEntries> {
        let pairs_or_bare_keys = |at| {
            let keys = self.simple_keys(at);
            let mut readings = self.pairs(at, &ENTRY_SIGNS, target_sort);
            readings.extend(keys.iter().filter_map(|key| self.bare_key_pair(key, target_sort)));
            readings
        };
        // This reads just one part of a sequence. A whole ellipsis, commas and all, is one part.
        self.single_parts(Some(","), at, &pairs_or_bare_keys)
            .iter()
            .filter_map(entries_of)
            .collect()
    }

    /// Pairs the `X` of `Γ, X` with nothing. Returns `None` if the key is no name, or if a user
    /// typed it and no rule extends such a map with a lone key.
    fn bare_key_pair(&self, key: &Reading<Pattern>, map_sort: SortId) -> Option<Reading<Pattern>> {
        if !self.grammar.is_name_sort(key.value.sort) {
            return None;
        }
        let sort = match self.prompt {
            Some(prompt) => prompt.bare_key_sort(map_sort)?,
            None => key.value.sort,
        };
        let nothing = Pattern::literal(Term::NOTHING, SortId::ANY, key.value.span.after());
        let pair = pair(&Pattern { sort, ..key.value.clone() }, &nothing);
        Some(key.with_value(pair).plus_cost(costs::BARE_KEY))
    }

    /// Returns the readings of the key of an entry. Unlike [`Parser::keys`], this does not call
    /// `terms` at `at`. That call may be in progress, and so would recur for ever.
    fn simple_keys(&self, at: usize) -> Vec<Reading<Pattern>> {
        if self.quoted(at).is_some() {
            return self.keys(at);
        }
        let can_be_key = |sort| {
            [head::NAME, head::INTEGER, head::LOCATION, head::STRING]
                .iter()
                .any(|head| self.grammar.may_admit(sort, *head))
        };
        let mut keys: Vec<_> = self
            .computations(at)
            .iter()
            .filter(|computation| can_be_key(computation.value.pattern.sort))
            // The `f` of `f:T` is a variable, even if `f` is also the name of a term.
            .filter(|computation| self.definition_behind(&computation.value.pattern).is_none())
            .map(Reading::without_edge)
            .collect();
        if self.is_prompt_text() {
            self.add_prompt_literals(SortId::NAME, at, &mut keys);
            self.add_prompt_literals(SortId::LOCATION, at, &mut keys);
            keys.extend(self.number(at));
        }
        keys
    }

    /// Returns the readings of the entries from `at`, just inside a bracket, and then of `close`.
    fn entries_and_closing(
        &self,
        at: usize,
        close: &'static str,
        target_sort: SortId,
    ) -> Vec<MapEntries> {
        // For speed: most brackets hold no entry.
        if self.last_entry_sign().is_none_or(|position| position < at) {
            return Vec::new();
        }
        let one_pair = |at| {
            let mut readings = self.pairs(at, &["↦", ":=", "←"], target_sort);
            if self.format == Format::Two {
                self.add_slashed_pairs(at, &mut readings);
            }
            readings
        };
        let mut readings: Vec<_> =
            self.sequences(Some(","), at, &one_pair).iter().filter_map(entries_of).collect();
        self.add_slashed_lists(at, &mut readings);
        readings
            .into_iter()
            .filter(|entries| !entries.value.is_empty())
            .filter_map(|entries| self.closed_by(entries, close))
            // Each entry becomes an update of the map with the entries before it. So each adds one
            // to the `height`, the depth to which the term nests, which has a limit.
            .map(|entries| Reading {
                height: entries.height + entries.value.len() as u32,
                ..entries
            })
            .filter(|entries| self.may_nest(entries.height))
            .collect()
    }

    /// Returns the position of the line's last sign that an entry in brackets may have.
    fn last_entry_sign(&self) -> Option<usize> {
        *self.last_entry_sign.get_or_init(|| {
            let line = self.rest(self.start);
            // This searches the raw text, so it needs the ASCII spellings of `↦` and `←` too.
            let signs =
                ["↦", "/", "←", "|->", ":=", "<-"].iter().filter(|sign| line.contains(**sign));
            Some(self.start + signs.filter_map(|sign| line.rfind(sign)).max()?)
        })
    }

    /// Adds `v/x`, in which the value comes before the key.
    fn add_slashed_pairs(&self, at: usize, readings: &mut Vec<Reading<Pattern>>) {
        for value in self.whole_terms(ANY_TERM, at) {
            let Some(after_slash) = self.word(value.end, "/") else { continue };
            for key in self.simple_keys(after_slash) {
                readings.push(value.then(&key, pair(&key.value, &value.value)));
            }
        }
    }

    /// Adds `v, w / x, y` and `v... / x...`, each as one entry of two lists.
    fn add_slashed_lists(&self, at: usize, readings: &mut Vec<MapEntries>) {
        let list_of = |parts: &[Pattern]| {
            let span = parts.first()?.span.to(parts.last()?.span);
            Some(Pattern::new(Form::List(parts.to_vec()), SortId::LIST, span))
        };
        for values in self.element_sequences(ANY_TERM, Some(","), at) {
            let has_several =
                values.value.len() > 1 || values.value.iter().any(Pattern::stands_for_many);
            if self.format == Format::One || !has_several {
                continue;
            }
            let Some(after_slash) = self.word(values.end, "/") else { continue };
            for names in self.element_sequences(SortId::NAME, Some(","), after_slash) {
                if let Some((key, value)) = list_of(&names.value).zip(list_of(&values.value)) {
                    readings.push(values.then(&names, vec![MapEntry { key, value }]));
                }
            }
        }
    }
}

/// Returns a key and its value as one pattern, a list of the two. In that shape an entry can be an
/// element of a sequence, and so have an ellipsis.
pub fn pair(key: &Pattern, value: &Pattern) -> Pattern {
    let span = key.span.to(value.span);
    Pattern::new(Form::List(vec![key.clone(), value.clone()]), SortId::LIST, span)
}

/// The reverse of [`pair`]. Returns `None` if the pattern is no pair.
pub fn split_pair(pair: &Pattern) -> Option<MapEntry> {
    let Form::List(parts) = &*pair.form else { return None };
    Some(MapEntry { key: parts.first()?.clone(), value: parts.get(1)?.clone() })
}

/// Turns a sequence of pairs into entries. The ellipsis `(x ↦ v)...` becomes `[x...] ↦ [v...]`.
fn entries_of(pairs: &Reading<Vec<Pattern>>) -> Option<MapEntries> {
    let entry_of = |element: &Pattern| {
        let Form::Ellipsis(repeated, pair) = &*element.form else { return split_pair(element) };
        let list_of = |side: Pattern| {
            let sort = side.sort;
            let ellipsis = Pattern::new(Form::Ellipsis(repeated.clone(), side), sort, element.span);
            element.with_form(Form::List(vec![ellipsis]))
        };
        let MapEntry { key, value } = split_pair(pair)?;
        Some(MapEntry { key: list_of(key), value: list_of(value) })
    };
    Some(pairs.with_value(pairs.value.iter().map(entry_of).collect::<Option<_>>()?))
}
