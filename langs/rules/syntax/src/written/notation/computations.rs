//! Reads *computations*: the terms of a rule that read the same whatever sort is wanted.
//!
//! ```text
//! metavariables          n1
//! lookups                ρ(x)      s x      dom σ
//! calls by name          add(n1, n2)      App(t1, t2)
//! declared functions     size(t)      M*                  (see `calls.rs`)
//! built-in signs         n1 + 2 * n2      ¬b      0 ≤ n < 10
//! ```
//!
//! A *reading* is one way to parse the text from a byte position `at`: a value, an end and a cost.
//! The cheapest wins, and `keep_best` drops a reading that another beats. The readings are found
//! once for each position, and `terms.rs` then adapts them to each sort.
//!
//! A term's *edge* holds its precedence level, which here is one of `written/operators.rs`, and not
//! the language's. A *closed* term, such as `f(x)`, can be the operand of any sign.
//!
//! `self.word(at, w)` gives the position after the token `w`, if that token comes next, and
//! `touching_word` allows no space before the token. Format 1, the older format of rule files,
//! lacks some of this notation. *Prompt text* is what a user types at the REPL or in a proof, as
//! opposed to the text of a rule file.

use lectern_kit::{Diagnostic, Name, Span, count};
use lectern_terms::grammar::{Field, LOOSEST};
use lectern_terms::rule::{Form, Operation, Pattern, Syntax};
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::costs;
use super::parsed_term::{Edge, ParsedTerm};
use super::parser::{Parser, SharedReadings, Sought};
use super::reading::{Reading, keep_best};
use super::scanner::Identifier;
use crate::outline::Format;
use crate::written::operators::{
    COMPARISON_LEVEL, INFIX_OPERATIONS, MINUS_LEVEL, NAMED_OPERATIONS, NOT_LEVEL,
};

impl Parser<'_> {
    /// Returns every computation that starts at `at`. Calls of built-in operations by name, such as
    /// `add(n1, n2)`, and no others, are marked `is_in_shared_notation`, so that a caller can tell
    /// them apart.
    pub fn computations(&self, at: usize) -> SharedReadings {
        self.computed_operands(LOOSEST, at)
    }

    /// Like [`Parser::computations`], but on a long line leaves out the signs whose level is below
    /// `loosest`. Otherwise each operand of `1 + 1 + ...` would be read with the rest of the sum.
    fn computed_operands(&self, loosest: u32, at: usize) -> SharedReadings {
        let loosest = if self.is_long_line { loosest } else { LOOSEST };
        self.memoised(Sought::Computations { loosest }, at, || {
            let mut readings = Vec::new();
            if let Some(variable) = self.metavariable(at) {
                self.add_lookups(&variable.value, variable.end, &mut readings);
                keep_best(&mut readings, variable.into_closed());
            }
            for map in self.written_maps(at) {
                let mut lookups = Vec::new();
                self.add_lookups(&map.value, map.end, &mut lookups);
                for lookup in lookups {
                    let lookup = map.then(&lookup, lookup.value.clone());
                    keep_best(&mut readings, lookup.plus_cost(costs::LOOKUP_IN_WRITTEN_MAP));
                }
            }
            self.add_calls_by_name(at, &mut readings);
            self.add_calls(at, &mut readings);
            // Rules may always compute. Most text that a user types may not.
            if self.may_compute() {
                self.add_constants(at, &mut readings);
                self.add_parenthesised_computations(at, &mut readings);
                self.add_prefix_signs(at, &mut readings);
            }
            // Each reading may be the left operand of a longer one.
            self.extend_repeatedly(readings, |left, longer| {
                self.add_calls_starting_with(at, left, longer);
                if self.may_compute() {
                    self.add_infix_signs(loosest, at, left, longer);
                }
            })
        })
    }

    /// Adds `ρ(x)` and `s x`, if `map`, which ends at `after_map`, can hold entries.
    fn add_lookups(
        &self,
        map: &Pattern,
        after_map: usize,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        let grammar = self.grammar;
        let is_map = grammar.is_subsort(map.sort, SortId::MAP);
        if !is_map && !grammar.is_association_list(map.sort) {
            return;
        }
        // On a list of entries, the same text could be the call of a declared function. In what a
        // user types, it could be a call in a program.
        let is_doubtful = !is_map || self.is_prompt_text();
        let mut add_lookup = |key: Reading<Pattern>| {
            let span = map.span.to(self.span(after_map, key.end));
            let lookup =
                |key| Pattern::apply(grammar, Operation::Lookup, vec![map.clone(), key], span);
            keep_best(readings, key.map(lookup).into_closed());
        };
        if let Some(inside) = self.touching_word(after_map, "(") {
            for key in self.keys(inside).into_iter().filter_map(|key| self.closed_by(key, ")")) {
                add_lookup(key.plus_cost(costs::when(is_doubtful, costs::DOUBTFUL_LOOKUP)));
            }
        }
        let is_key_sort = |sort| {
            [SortId::NAME, SortId::LOCATION, SortId::INTEGER]
                .iter()
                .any(|key_sort| grammar.is_subsort(sort, *key_sort))
        };
        // In `s x`, a gap of two spaces or more would separate two terms.
        if let Some(key) = self.metavariable(after_map)
            && self.format == Format::Two
            && !is_doubtful
            && is_key_sort(key.value.sort)
            && !self.has_gap(after_map)
        {
            add_lookup(key.plus_cost(costs::LOOKUP_WITHOUT_PARENTHESES));
        }
    }

    /// In prompt text, returns the maps from `at` that a lookup may follow, apart from a bare name:
    /// `σ[x ↦ 1]`, `{x ↦ 1}` and `(Γ, x:T)`. This cannot simply call `terms` at `at`, since that
    /// very call may be in progress.
    fn written_maps(&self, at: usize) -> Vec<Reading<Pattern>> {
        let may_have_lookup =
            || ["](", "}(", ")("].iter().any(|signs| self.rest(self.start).contains(signs));
        if !self.is_prompt_text()
            || !*self.may_have_lookup_in_written_map.get_or_init(may_have_lookup)
        {
            return Vec::new();
        }
        let grammar = self.grammar;
        let map_named_at = |at| {
            self.metavariable(at).filter(|map| {
                grammar.is_subsort(map.value.sort, SortId::MAP)
                    || grammar.is_association_list(map.value.sort)
            })
        };
        let mut maps = Vec::new();
        let name = map_named_at(at);
        maps.extend(name.clone().map(Reading::in_shared_notation));
        if self.any_word(at, &["{", "["]).is_some() {
            self.add_map_literals(SortId::MAP, at, &mut maps);
        }
        if let Some(inner) = self.word(at, "(").and_then(map_named_at) {
            maps.extend(
                self.parenthesised(inner.value.sort, at).into_iter().map(Reading::into_closed),
            );
        }
        let maps = self.extend_repeatedly(maps, |map, longer| {
            self.add_postfix_changes(map.value.pattern.sort, at, map, longer);
        });
        let is_bare_name =
            |map: &&Reading<ParsedTerm>| name.as_ref().is_some_and(|name| name.end == map.end);
        maps.iter().filter(|map| !is_bare_name(map)).map(Reading::without_edge).collect()
    }

    /// Adds `dom σ`, a constructor in abstract syntax such as `App(t1, t2)`, and `add(n1, n2)`.
    fn add_calls_by_name(&self, at: usize, readings: &mut Vec<Reading<ParsedTerm>>) {
        let Some(Identifier { text: name, end: after_name }) = self.identifier(at) else { return };
        if name == "dom" && self.may_compute() {
            self.add_domains(at, after_name, readings);
        }
        let Some(inside) = self.touching_word(after_name, "(") else { return };
        if let Some(id) = self.grammar.constructor_named(Name::new(name)) {
            self.add_abstract_syntax(id, at, Reading::new(Vec::new(), inside, 0), readings);
        } else if let Some(id) = self.constructor_in_other_case(name) {
            let start = Reading::new(Vec::new(), inside, costs::CONSTRUCTOR_IN_OTHER_CASE);
            self.add_abstract_syntax(id, at, start, readings);
        }
        if name == "dom" && self.may_compute() && self.add_domains_as_calls(at, inside, readings) {
            return;
        }
        // A declared function, whose `arrow` is its name, hides a built-in operation of that name.
        if self.may_compute() && !self.functions().any(|(_, function)| function.arrow == name) {
            self.add_built_in_calls(name, at, inside, readings);
        }
    }

    /// Reads the rest of `dom σ`, which starts at `at`.
    fn add_domains(&self, at: usize, after_dom: usize, readings: &mut Vec<Reading<ParsedTerm>>) {
        let maps = self.terms(SortId::MAP, after_dom);
        let computations = self.computations(after_dom);
        let entry_lists = computations
            .iter()
            .filter(|list| self.grammar.is_association_list(list.value.pattern.sort));
        for map in maps.iter().chain(entry_lists) {
            if map.value.edge.is_closed() && !self.touches(after_dom) {
                let operands = vec![map.value.pattern.clone()];
                let span = self.span(at, map.end);
                let domain = Pattern::apply(self.grammar, Operation::Domain, operands, span);
                keep_best(readings, map.with_value(domain).into_closed());
            }
        }
    }

    /// In prompt text, reads the rest of `dom(σ)` with a map as the argument, and returns whether
    /// it could. An ordinary call takes any term, so there `σ` could also be a name in a program.
    fn add_domains_as_calls(
        &self,
        at: usize,
        inside: usize,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) -> bool {
        if !self.is_prompt_text() || self.functions().any(|(_, function)| function.arrow == "dom") {
            return false;
        }
        let maps = self.whole_terms(SortId::MAP, inside).into_iter();
        let maps: Vec<_> = maps.filter_map(|map| self.closed_by(map, ")")).collect();
        for map in &maps {
            let operands = vec![map.value.clone()];
            let domain =
                Pattern::apply(self.grammar, Operation::Domain, operands, self.span(at, map.end));
            keep_best(readings, map.with_value(domain).in_shared_notation());
        }
        !maps.is_empty()
    }

    /// Reads the rest of `add(n1, n2)`, which starts at `at`. `inside` is the position after the
    /// `(`.
    fn add_built_in_calls(
        &self,
        name: &str,
        at: usize,
        inside: usize,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        // One name may stand for several operations, which differ in their number of arguments. An
        // `order` gives, for each operand, the index of its argument.
        let overloads = || NAMED_OPERATIONS.iter().filter(|(built_in, ..)| *built_in == name);
        let Some(usual_arity) = overloads().next().map(|(.., order)| order.len()) else { return };
        for parts in self.element_sequences(SortId::ANY, Some(","), inside) {
            let Some(parts) = self.closed_by(parts, ")") else { continue };
            let span = self.span(at, parts.end);
            let arguments = built_in_arguments(name, &parts.value);
            match overloads().find(|(.., order)| order.len() == arguments.len()) {
                Some((_, operation, order)) => {
                    let operands = order.iter().map(|index| arguments[*index].clone()).collect();
                    let call = Pattern::apply(self.grammar, *operation, operands, span);
                    keep_best(readings, parts.with_value(call).in_shared_notation());
                }
                None => {
                    self.note_likely_error(wrong_arity(name, usual_arity, arguments.len(), span))
                }
            }
        }
    }

    /// In prompt text, returns the one constructor whose name differs from `name` only in the case
    /// of its letters and in underscores, as `CheckExpect` does from `CHECK_EXPECT`.
    fn constructor_in_other_case(&self, name: &str) -> Option<ConstructorId> {
        fn letters(name: &str) -> impl Iterator<Item = char> {
            name.chars().filter(|c| *c != '_').flat_map(char::to_lowercase)
        }
        if !self.is_prompt_text() {
            return None;
        }
        let mut alike = self.grammar.constructors().filter(|id| {
            self.grammar[*id]
                .name
                .is_some_and(|declared| letters(declared.as_str()).eq(letters(name)))
        });
        alike.next().filter(|_| alike.next().is_none())
    }

    /// Reads the rest of `App(t1, t2)`, which starts at `at`. `start` has been read through the `(`.
    fn add_abstract_syntax(
        &self,
        id: ConstructorId,
        at: usize,
        start: Reading<Vec<Pattern>>,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        let production = &self.grammar[id];
        let inside = start.end;
        // The readings of the arguments so far.
        let mut partials = vec![start.plus_cost(costs::ABSTRACT_SYNTAX)];
        for field in production.fields() {
            let mut longer = Vec::new();
            for partial in &partials {
                let is_first = partial.end == inside;
                let start = if is_first { Some(inside) } else { self.word(partial.end, ",") };
                for argument in &self.constructor_arguments(field, partial.end, start) {
                    keep_best(&mut longer, partial.followed_by(argument));
                }
            }
            partials = longer;
        }
        let count_before = readings.len();
        for fields in partials {
            let Some(end) = self.word(fields.end, ")") else { continue };
            let span = self.span(at, end);
            let node = |fields| {
                Pattern::new(Form::Node(id, fields, Syntax::Abstract), production.sort, span)
            };
            keep_best(readings, fields.map(node).ending_at(end).into_closed());
        }
        if readings.len() == count_before {
            self.note_constructor_arity(id, at, inside);
        }
    }

    /// Returns the readings of one field of a constructor. `start` is where its text starts, after
    /// any comma, and is `None` if no comma follows the earlier arguments, which end at `previous_end`.
    ///
    /// In prompt text a list may be written as books do: `Apply(f, e1, e2)`, `Apply(f)` or
    /// `User(⟨x, y⟩, e)`.
    fn constructor_arguments(
        &self,
        field: &Field,
        previous_end: usize,
        start: Option<usize>,
    ) -> Vec<Reading<Pattern>> {
        let Some(repetition) = field.list else {
            return start.map_or_else(Vec::new, |start| self.whole_terms(field.sort, start));
        };
        let mut readings = start.map_or_else(Vec::new, |start| self.whole_lists(field.sort, start));
        if !self.is_prompt_text() {
            return readings;
        }
        let elements_at = |at| self.element_sequences(field.sort, Some(","), at).into_iter();
        let mut lists = vec![Reading::new(Vec::new(), previous_end, 0)];
        if let Some(start) = start {
            lists.extend(elements_at(start).filter(|parts| !parts.value.is_empty()));
            let in_brackets = self.word(start, "⟨").into_iter().flat_map(elements_at);
            lists.extend(in_brackets.filter_map(|parts| self.closed_by(parts, "⟩")));
        }
        for parts in lists.into_iter().filter(|parts| parts.value.len() >= repetition.at_least) {
            let list = self.list_of(parts, start.unwrap_or(previous_end));
            readings.push(list.plus_cost(costs::INFORMAL_LIST_ARGUMENT));
        }
        readings
    }

    /// Notes an error if a constructor, which could not be read, has the wrong number of arguments.
    fn note_constructor_arity(&self, id: ConstructorId, at: usize, inside: usize) {
        let production = &self.grammar[id];
        let name = production.name.map_or("", Name::as_str);
        let name_has_other_uses = self.is_prompt_text()
            || self.vocabulary.words.contains(name)
            || NAMED_OPERATIONS.iter().any(|(built_in, ..)| *built_in == name);
        if name_has_other_uses {
            return;
        }
        let arity = production.fields().count();
        for arguments in self.element_sequences(SortId::ANY, Some(","), inside) {
            let given = arguments.value.len();
            if given != arity
                && let Some(end) = self.word(arguments.end, ")")
            {
                self.note_likely_error(wrong_arity(name, arity, given, self.span(at, end)));
            }
        }
    }

    /// Adds literals and written-out collections, so that a built-in sign can have them as
    /// operands.
    fn add_constants(&self, at: usize, readings: &mut Vec<Reading<ParsedTerm>>) {
        if let Some(number) = self.number(at) {
            keep_best(readings, number.into_closed());
        }
        if let Some(quoted) = self.quoted(at)
            && self.format == Format::Two
        {
            keep_best(readings, self.string_literal(&quoted, at).into_closed());
        }
        for (word, truth) in [("true", true), ("false", false)] {
            if let Some(end) = self.word(at, word) {
                let boolean = self.literal(Term::boolean(truth), SortId::BOOLEAN, at, end);
                keep_best(readings, boolean.into_closed());
            }
        }
        if self.any_word(at, &["[", "{", "∅"]).is_some() && self.format == Format::Two {
            for collection in self.collections(at) {
                keep_best(
                    readings,
                    collection.plus_cost(costs::COLLECTION_AS_OPERAND).into_closed(),
                );
            }
        }
    }

    /// Adds `(n1 + n2)`. A constructor in parentheses is left out, as it is an ordinary term.
    fn add_parenthesised_computations(&self, at: usize, readings: &mut Vec<Reading<ParsedTerm>>) {
        let Some(inside) = self.word(at, "(") else { return };
        for inner in self.computations(inside).iter() {
            if let Some(end) = self.word(inner.end, ")")
                && !matches!(*inner.value.pattern.form, Form::Node(..))
            {
                let term = inner.without_edge().ending_at(end).plus_cost(costs::PARENTHESES);
                keep_best(readings, term.into_closed());
            }
        }
    }

    /// Adds `¬b`, and `-n`, which means `0 - n`.
    fn add_prefix_signs(&self, at: usize, readings: &mut Vec<Reading<ParsedTerm>>) {
        for (sign, operation, level) in
            [("¬", Operation::Not, NOT_LEVEL), ("-", Operation::Subtract, MINUS_LEVEL)]
        {
            let Some(after_sign) = self.word(at, sign) else { continue };
            // `-3` is one number.
            if self.number(at).is_some() {
                continue;
            }
            for operand in self.computations(after_sign).iter() {
                if !self.can_be_operand(&operand.value, operation, level) {
                    continue;
                }
                let mut operands = Vec::new();
                if operation == Operation::Subtract {
                    let zero_span = self.span(at, self.skip(at));
                    operands.push(Pattern::literal(Term::Integer(0), SortId::INTEGER, zero_span));
                }
                operands.push(operand.value.pattern.clone());
                let pattern =
                    Pattern::apply(self.grammar, operation, operands, self.span(at, operand.end));
                let edge = Edge { level: Some(level), ..Edge::default() };
                let term = operand.with_value(ParsedTerm { pattern, edge });
                keep_best(readings, term.plus_cost(costs::BUILT_IN_SIGN));
            }
        }
    }

    /// Adds the built-in infix operations whose left operand is `left`, which starts at `at`, and
    /// whose level is at least `loosest`.
    fn add_infix_signs(
        &self,
        loosest: u32,
        at: usize,
        left: &Reading<ParsedTerm>,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        let rest = self.rest(self.skip(left.end));
        // For speed: no sign starts with one of these.
        if rest.is_empty() || rest.starts_with([',', ')', '⟩', ']']) {
            return;
        }
        for (sign, operation, level) in INFIX_OPERATIONS {
            let Some(after_sign) = self.word(left.end, sign) else { continue };
            let is_chain = level == COMPARISON_LEVEL && left.value.edge.level == Some(level);
            if level < loosest || (!is_chain && !self.can_be_operand(&left.value, operation, level))
            {
                continue;
            }
            for right in self.computed_operands(level + 1, after_sign).iter() {
                // All signs group to the left, so the right operand must bind more tightly.
                if !self.can_be_operand(&right.value, operation, level + 1) {
                    continue;
                }
                let left_term = left.value.pattern.clone();
                let right_term = right.value.pattern.clone();
                let span = self.span(at, right.end);
                let pattern = if is_chain {
                    self.chained_comparison(left_term, operation, right_term, span)
                } else {
                    Some(Pattern::apply_sign(
                        self.grammar,
                        operation,
                        vec![left_term, right_term],
                        span,
                    ))
                };
                let Some(pattern) = pattern else { continue };
                let edge = Edge { level: Some(level), is_operator: true, ..Edge::default() };
                let term = left.then(right, ParsedTerm { pattern, edge });
                keep_best(readings, term.plus_cost(costs::BUILT_IN_SIGN));
            }
        }
    }

    /// Given `0 ≤ n`, `<` and `10`, returns `0 ≤ n ∧ n < 10`. No chain goes on with `=` or `≠`.
    fn chained_comparison(
        &self,
        comparison: Pattern,
        operation: Operation,
        right: Pattern,
        span: Span,
    ) -> Option<Pattern> {
        let is_equality = matches!(operation, Operation::Equal | Operation::Unequal);
        if comparison.sort != SortId::BOOLEAN || is_equality {
            return None;
        }
        let middle = comparison.parts().last()?.clone();
        let second = Pattern::apply(self.grammar, operation, vec![middle, right], span);
        Some(Pattern::apply(self.grammar, Operation::And, vec![comparison, second], span))
    }

    /// Whether the term binds at the level `loosest` or tighter, and has a sort for the operation.
    fn can_be_operand(&self, operand: &ParsedTerm, operation: Operation, loosest: u32) -> bool {
        let wanted_sorts = operation.operand_sorts();
        let sort = operand.pattern.sort;
        let can_be = |wanted: &SortId| {
            self.grammar.is_subsort(sort, *wanted)
                || self.was_widened_from(sort, *wanted, operation)
        };
        operand.edge.binds_at_least(loosest)
            && (wanted_sorts.is_empty()
                || self.grammar.admits_everything(sort)
                || wanted_sorts.iter().any(can_be))
    }

    /// Whether `sort` may have been only `wanted` when the rule was written, before a later file
    /// widened it. So an inherited `v1 + v2` still adds when values have become more than numbers,
    /// unless the language has a `+` of its own. The sort's first alternative is taken for what the
    /// sort used to be.
    fn was_widened_from(&self, sort: SortId, wanted: SortId, operation: Operation) -> bool {
        let grammar = self.grammar;
        // A `generation` is the number of a file, and costs something only if that file is later.
        let has_later_forms =
            || grammar.productions.iter().any(|form| self.cost_of_generation(form.generation) > 0);
        let grammar_has_sign = || {
            INFIX_OPERATIONS
                .iter()
                .any(|(sign, meaning, _)| *meaning == operation && grammar.has_word(sign))
        };
        grammar[sort].includes.first().is_some_and(|first| grammar.is_subsort(*first, wanted))
            && has_later_forms()
            && !grammar_has_sign()
    }
}

/// Returns the arguments of a built-in operation, given what stands between its parentheses. An
/// ellipsis is one argument, a list. All the arguments of `distinct` together are one list.
fn built_in_arguments(name: &str, parts: &[Pattern]) -> Vec<Pattern> {
    let list_of = |parts: &[Pattern]| {
        let span = parts[0].span.to(parts[parts.len() - 1].span);
        Pattern::new(Form::List(parts.to_vec()), SortId::LIST, span)
    };
    if name == "distinct" && parts.len() > 1 {
        return vec![list_of(parts)];
    }
    let as_argument = |part: &Pattern| match &*part.form {
        Form::Ellipsis(..) => list_of(std::slice::from_ref(part)),
        Form::Splice(list) => list.clone(),
        _ => part.clone(),
    };
    parts.iter().map(as_argument).collect()
}

fn wrong_arity(name: &str, wanted: usize, given: usize, span: Span) -> Diagnostic {
    let message = format!("wrong arity: `{name}` takes {}", count(wanted, "argument"));
    Diagnostic::new(message, span, format!("this gives it {given}"))
}
