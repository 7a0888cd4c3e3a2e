//! Reads a *change* to a term in a rule: an update of a map, or a substitution.
//!
//! The two are written alike, and the sort of the changed term, the *target*, tells them apart.
//!
//! ```text
//! σ[x ↦ v]     [v/x]σ     Γ, x:T          the map with one entry added or replaced
//! σ1 + σ2      Γ1, Γ2                     the first map, overridden by the second
//! [x ↦ v]t     t{v/x}     t[x := v]       t, with v substituted for x
//! ```
//!
//! A *reading* is one way to parse the text from a byte position `at`: a value, an end and a cost.
//! `a.then(b, value)` joins two readings, and `keep_best` keeps the cheapest reading of each text.
//! A term's `edge` says whether it is *closed*, which is to need no brackets as an operand, and
//! whether it is *shared*: in the notation that all sorts share. An *entry* is one `x ↦ v`.
//! `self.word(at, w)` gives the position after `w`, if `w` comes next. For `touching_word`, no
//! space may come between.

use lectern_terms::grammar::TIGHTEST;
use lectern_terms::rule::{Form, Operation, Pattern, Syntax};
use lectern_terms::term::{ConstructorId, SortId, head};

use super::costs;
use super::maps::MapEntry;
use super::parsed_term::{Edge, ParsedTerm};
use super::parser::Parser;
use super::reading::{Reading, keep_best};
use crate::outline::Format;

const BRACKETS: [(&str, &str); 2] = [("[", "]"), ("{", "}")];

impl Parser<'_> {
    /// Adds the changes that stand before their target: `[x ↦ v]t` and `[v/x]σ`.
    pub fn add_prefix_changes(
        &self,
        sort: SortId,
        at: usize,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        for (open, close) in BRACKETS {
            for entries in self.bracketed_entries(self.word(at, open), close, sort) {
                for target in self.terms(sort, entries.end).iter() {
                    let is_adjacent = target.end > entries.end && !self.has_gap(entries.end);
                    if !is_adjacent || !target.value.edge.is_closed() {
                        continue;
                    }
                    let changed = self.with_entries(
                        sort,
                        &target.value.pattern,
                        &entries.value,
                        at,
                        target.end,
                    );
                    // In `[x ↦ v]t[y ↦ w]` the target is `t[y ↦ w]`, and not `t`.
                    let target_goes_on = self.touching_word(target.end, "[").is_some();
                    if let Some(changed) = changed
                        && !target_goes_on
                    {
                        // With no binders, a user's `{x ↦ 1}(x)` is more likely a lookup.
                        let is_unlikely_substitution = self.is_prompt_text()
                            && !self.grammar.has_binders
                            && !self.is_map(&changed);
                        let cost = costs::CHANGE
                            + costs::when(
                                is_unlikely_substitution,
                                costs::SUBSTITUTION_WITHOUT_BINDERS,
                            );
                        let term = entries.then(target, changed).plus_cost(cost);
                        keep_best(readings, term.in_shared_notation());
                    }
                }
            }
        }
    }

    /// Adds the changes that stand after `target`, which starts at `at`: `t[x ↦ v]` and `t{v/x}`.
    pub fn add_postfix_changes(
        &self,
        sort: SortId,
        at: usize,
        target: &Reading<ParsedTerm>,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        // A target with no text, such as an empty list, cannot be changed.
        if target.end == at {
            return;
        }
        let ParsedTerm { pattern, edge } = &target.value;
        // A keyword of the language, such as `skip`, has nothing in it to change.
        let is_keyword = !edge.is_in_shared_notation && pattern.parts().next().is_none();
        // In `dom σ[x ↦ v]`, the change is to `σ`.
        let is_domain =
            self.is_prompt_text() && matches!(*pattern.form, Form::Apply(Operation::Domain, _));
        if edge.is_closed() && !is_keyword && !is_domain {
            for (open, close) in BRACKETS {
                for entries in
                    self.bracketed_entries(self.touching_word(target.end, open), close, sort)
                {
                    if let Some(changed) =
                        self.with_entries(sort, pattern, &entries.value, at, entries.end)
                    {
                        let term = target.then(&entries, changed).plus_cost(costs::CHANGE);
                        keep_best(readings, term.in_shared_notation());
                    }
                }
            }
        }
    }

    /// Returns `target` with the entries applied: as updates if it is a map, and otherwise as one
    /// substitution. The whole change is written from `start` to `end`, where `sort` is wanted.
    /// Returns `None` if neither makes sense.
    pub fn with_entries(
        &self,
        sort: SortId,
        target: &Pattern,
        entries: &[MapEntry],
        start: usize,
        end: usize,
    ) -> Option<Pattern> {
        let grammar = self.grammar;
        let span = self.span(start, end);
        // A target of no known sort is a map in format 1, the older file format, unless `:=` is
        // written. It is also a map if it is computed, as `σ(l)` is, and the language has no
        // binders to substitute under.
        let is_taken_for_map = || {
            let has_assignment_sign = || self.rest(start)[..end - start].contains(":=");
            grammar.admits_everything(target.sort)
                && ((self.format == Format::One && !has_assignment_sign())
                    || (target.is_computed() && !grammar.has_binders))
        };
        if self.is_map(target) || is_taken_for_map() {
            let update = |map, entry: &MapEntry| {
                let operands = vec![map, entry.key.clone(), entry.value.clone()];
                Pattern::apply(grammar, Operation::Update, operands, span)
            };
            return Some(entries.iter().fold(target.clone(), update));
        }

        let keys_are_names =
            entries.iter().all(|entry| grammar.may_admit(entry.key.element_sort(), head::NAME));
        let is_plain_data = [SortId::DECIMAL, SortId::BOOLEAN, SortId::STRING]
            .iter()
            .any(|plain| grammar.is_subsort(target.sort, *plain));
        if !keys_are_names || is_plain_data {
            return None;
        }
        // `x[v/x]` is no longer a name, so it gets the sort that is wanted.
        let is_widened = grammar.is_name_sort(target.sort) && !grammar.admits_everything(sort);
        let result_sort = if is_widened { sort } else { target.sort };
        let mut operands = vec![Pattern { sort: result_sort, ..target.clone() }];
        for MapEntry { key: name, value } in entries {
            operands.push(name.clone());
            operands.push(self.as_replacement(name, value, result_sort));
        }
        Some(Pattern::apply(grammar, Operation::Substitute, operands, span))
    }

    /// Adds `σ1 + σ2`, `Γ1, Γ2` and `Γ, x:T`, given the first map, which starts at `at`.
    pub fn add_map_extensions(
        &self,
        sort: SortId,
        at: usize,
        left: &Reading<ParsedTerm>,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        let map = &left.value.pattern;
        if left.end == at || !self.is_map(map) || self.format == Format::One {
            return;
        }
        // Where any term may stand, a comma more likely ends the term.
        let signs: &[&str] = if self.grammar.admits_everything(sort) {
            &["+", "⊕", "⊎"]
        } else {
            &[",", "+", "⊕", "⊎"]
        };
        let Some(after_sign) = self.any_word(left.end, signs) else { return };
        for right in self.operands(map.sort, TIGHTEST, after_sign).iter() {
            if right.value.edge.is_closed() && right.end > after_sign {
                let operands = vec![map.clone(), right.value.pattern.clone()];
                let span = self.span(at, right.end);
                let joined = Pattern::apply(self.grammar, Operation::Override, operands, span);
                let term = left.then(right, joined).plus_cost(costs::JOINED_MAPS);
                keep_best(readings, term.with_edge(Edge::loosest_in_shared_notation()));
            }
        }
        // Only a comma adds an entry without brackets, as in `Γ, x:T`.
        for entries in self.context_entries(after_sign, sort) {
            if self.word(left.end, ",").is_some()
                && let Some(extended) =
                    self.with_entries(sort, map, &entries.value, at, entries.end)
            {
                keep_best(
                    readings,
                    left.then(&entries, extended).with_edge(Edge::loosest_in_shared_notation()),
                );
            }
        }
    }

    fn is_map(&self, pattern: &Pattern) -> bool {
        self.grammar.is_subsort(pattern.sort, SortId::MAP)
            && self.grammar.may_admit(pattern.sort, head::MAP)
    }

    /// Returns `value` as a term that can replace the variable `name` in a term of `target_sort`.
    /// If the language's numbers are `n {Num}`, then `[n/x]e` must put in `Num(n)`, and not `n`.
    fn as_replacement(&self, name: &Pattern, value: &Pattern, target_sort: SortId) -> Pattern {
        let grammar = self.grammar;
        if matches!(*value.form, Form::List(_) | Form::Ellipsis(..)) {
            return value.map(|part| self.as_replacement(name, part, target_sort));
        }
        // A *wrapper* is a form with one field and no words, as `Num` is. It is sought in the sorts
        // that have variables of `name`'s kind, and that do not hold `value` as it is.
        // `name_spaces` has a bit for each kind of name, such as type variables.
        let name_spaces = grammar[name.element_sort()].name_spaces;
        let has_such_variables = |sort: &SortId| {
            let wrapped_sorts =
                grammar.productions_in(*sort).filter_map(|form| form.wrapped_sort());
            wrapped_sorts.chain([*sort]).any(|inner| grammar[inner].name_spaces & name_spaces != 0)
        };
        let can_wrap_value = |id: &&ConstructorId| {
            grammar[**id].wrapped_sort().is_some_and(|inner| grammar.is_subsort(value.sort, inner))
        };
        let wrapper = grammar
            .reachable(&[target_sort])
            .into_iter()
            .filter(|sort| !grammar.is_name_sort(*sort))
            .filter(has_such_variables)
            .filter(|sort| !grammar.is_subsort(value.sort, *sort))
            .flat_map(|sort| &grammar[sort].productions)
            .find(can_wrap_value);
        match wrapper {
            Some(id) => {
                // The number has a bit for each item that is written with no space before it.
                let usual_spacing = Syntax::Concrete(0);
                let node = Form::Node(*id, vec![value.clone()], usual_spacing);
                Pattern::new(node, grammar[*id].sort, value.span)
            }
            None => value.clone(),
        }
    }
}
