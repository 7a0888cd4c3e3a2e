//! What reads the same in every sort: metavariables, calls, lookups and the signs of computing.

use lectern_kit::{Diagnostic, Name, count};
use lectern_terms::rule::{Form, Operation, Pattern, Syntax};
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::found::{Found, keep};
use super::terms::{Edge, Operand, Operands, Parser, grow};
use crate::grammar::unescape;
use crate::outline::Format;
use crate::written::operators::{COMPARING, INFIX, NAMED, NEGATING, SIGNING};

/// What each sign adds to a reading's cost, so that the language's own use of it comes first.
const SIGN_COST: u32 = 3;

impl Parser<'_> {
    /// Here a reading `is_generic` if it calls a built-in operation by name.
    pub fn computations(&self, at: usize) -> Operands {
        self.remembered(None, at, || {
            let mut all = Vec::new();
            if let Some((variable, end, cost)) = self.metavariable(at) {
                self.add_lookups(&variable, end, &mut all);
                keep(&mut all, closed(Found::new(variable, end, cost)));
            }
            self.add_named_calls(at, &mut all);
            self.add_calls(at, &mut all);
            if self.computes() {
                self.add_constants(at, &mut all);
                self.add_prefix_signs(at, &mut all);
            }
            grow(all, |left, grown| {
                self.add_calls_on(at, left, grown);
                if self.computes() {
                    self.add_infix_signs(at, left, grown);
                }
            })
        })
    }

    /// `ρ(x)` and `s x`.
    fn add_lookups(&self, map: &Pattern, after: usize, all: &mut Vec<Found<Operand>>) {
        // A function of this shape comes first, and so does a program's own call.
        let cost = match self.grammar.is_subsort(map.sort, SortId::MAP) {
            true if self.typed.is_none() => 0,
            false if !self.grammar.is_association_list(map.sort) => return,
            _ => 2,
        };
        let mut keys: Vec<_> = self
            .touching(after, "(")
            .into_iter()
            .flat_map(|inside| self.keys(inside))
            .filter_map(|key| self.expect(key.end, ")").map(|end| key.ending(end).costing(cost)))
            .collect();
        let is_key = |sort| {
            [SortId::NAME, SortId::LOCATION, SortId::INTEGER]
                .iter()
                .any(|key| self.grammar.is_subsort(sort, *key))
        };
        let beside = self.metavariable(after).filter(|(key, ..)| {
            self.format == Format::Two && cost == 0 && is_key(key.sort) && !self.has_gap(after)
        });
        keys.extend(beside.map(|(key, end, cost)| Found::new(key, end, cost + 2)));
        for key in keys {
            let span = map.span.to(self.span(after, key.end));
            keep(
                all,
                closed(key.with(Pattern::apply(
                    self.grammar,
                    Operation::Lookup,
                    vec![map.clone(), key.value.clone()],
                    span,
                ))),
            );
        }
    }

    /// `add(n1, n2)`, and a constructor in abstract syntax.
    fn add_named_calls(&self, at: usize, all: &mut Vec<Found<Operand>>) {
        let Some((name, after)) = self.identifier(at) else { return };
        if name == "dom" && self.computes() {
            let is_list = |found: &&Found<Operand>| {
                self.grammar.is_association_list(found.value.pattern.sort)
            };
            for map in self
                .terms(SortId::MAP, after)
                .iter()
                .chain(self.computations(after).iter().filter(is_list))
                .filter(|found| found.value.edge.is_closed() && !self.touches(after))
            {
                keep(
                    all,
                    closed(map.with(Pattern::apply(
                        self.grammar,
                        Operation::Domain,
                        vec![map.value.pattern.clone()],
                        self.span(at, map.end),
                    ))),
                );
            }
        }
        let Some(inside) = self.touching(after, "(") else { return };
        if let Some(id) = self.grammar.constructor_named(Name::new(name)) {
            self.add_constructor(id, at, inside, all);
        }
        if !self.computes() || self.functions().any(|(_, function)| function.arrow == name) {
            return;
        }
        let named = || NAMED.iter().filter(|(own, ..)| *own == name);
        let Some((.., first_order)) = named().next() else { return };
        for found in self.list_parts(SortId::ANY, Some(","), inside) {
            let Some(end) = self.expect(found.end, ")") else { continue };
            let span = self.span(at, end);
            let as_list = |parts: &[Pattern]| {
                Pattern::new(
                    Form::List(parts.to_vec()),
                    SortId::LIST,
                    parts[0].span.to(parts[parts.len() - 1].span),
                )
            };
            let as_argument = |part: &Pattern| match &*part.form {
                Form::Run(..) => as_list(std::slice::from_ref(part)),
                Form::Splice(list) => list.clone(),
                _ => part.clone(),
            };
            let arguments: Vec<_> = match &found.value[..] {
                [_, _, ..] if name == "distinct" => vec![as_list(&found.value)],
                parts => parts.iter().map(as_argument).collect(),
            };
            match named().find(|(.., order)| order.len() == arguments.len()) {
                Some((_, operation, order)) => {
                    let pattern = Pattern::apply(
                        self.grammar,
                        *operation,
                        order.iter().map(|index| arguments[*index].clone()).collect(),
                        span,
                    );
                    keep(
                        all,
                        found
                            .with(Operand {
                                pattern,
                                edge: Edge { is_generic: true, ..Edge::default() },
                            })
                            .ending(end),
                    );
                }
                None => self.refuse(wrong_arity(name, first_order.len(), arguments.len(), span)),
            }
        }
    }

    fn add_constructor(
        &self,
        id: ConstructorId,
        at: usize,
        inside: usize,
        all: &mut Vec<Found<Operand>>,
    ) {
        let production = &self.grammar[id];
        let mut partials = vec![Found::new(Vec::new(), inside, 1)];
        for (index, field) in production.fields().enumerate() {
            let mut longer = Vec::new();
            for partial in &partials {
                let Some(start) =
                    (if index == 0 { Some(partial.end) } else { self.word(partial.end, ",") })
                else {
                    continue;
                };
                let found = if field.list.is_some() {
                    self.whole_lists(field.sort, start)
                } else {
                    self.phrases(field.sort, start)
                };
                found.iter().for_each(|found| keep(&mut longer, partial.followed_by(found)));
            }
            partials = longer;
        }
        let before = all.len();
        for partial in partials {
            let Some(end) = self.word(partial.end, ")") else { continue };
            let node = Pattern::new(
                Form::Node(id, partial.value.clone(), Syntax::Abstract),
                production.sort,
                self.span(at, end),
            );
            keep(all, closed(partial.with(node).ending(end).costing(1)));
        }
        let name = production.name.map_or("", Name::as_str);
        if all.len() == before
            && self.typed.is_none()
            && !self.vocabulary.words.contains(name)
            && NAMED.iter().all(|(own, ..)| *own != name)
        {
            for found in self
                .list_parts(SortId::ANY, Some(","), inside)
                .iter()
                .filter(|found| found.value.len() != production.fields().count())
            {
                let end = self.word(found.end, ")");
                end.into_iter().for_each(|end| {
                    self.refuse(wrong_arity(
                        name,
                        production.fields().count(),
                        found.value.len(),
                        self.span(at, end),
                    ))
                });
            }
        }
    }

    /// The operands that only a sign can take: literals, and terms in brackets.
    fn add_constants(&self, at: usize, all: &mut Vec<Found<Operand>>) {
        let mut add = |found: Found<Pattern>| {
            let is_followed = INFIX.iter().any(|(sign, ..)| self.word(found.end, sign).is_some());
            if is_followed || !found.value.is_computed() {
                keep(all, closed(found));
            }
        };
        self.number(at).into_iter().for_each(|(number, end)| add(Found::new(number, end, 0)));
        if let Some((_, text, end)) = self.quoted(at).filter(|_| self.format == Format::Two) {
            add(Found::new(
                Pattern::literal(Term::string(unescape(text)), SortId::STRING, self.span(at, end)),
                end,
                0,
            ));
        }
        for (word, truth) in [("true", true), ("false", false)] {
            self.word(at, word).into_iter().for_each(|end| {
                add(Found::new(
                    Pattern::literal(Term::boolean(truth), SortId::BOOLEAN, self.span(at, end)),
                    end,
                    0,
                ))
            });
        }
        let is_collection =
            self.any_word(at, &["[", "{", "∅"]).is_some() && self.format == Format::Two;
        for found in is_collection.then(|| self.collections(at)).into_iter().flatten() {
            keep(all, closed(found.costing(1)));
        }
        let Some(inside) = self.word(at, "(") else { return };
        for found in self.computations(inside).iter() {
            let Some(end) = self
                .word(found.end, ")")
                .filter(|_| !matches!(*found.value.pattern.form, Form::Node(..)))
            else {
                continue;
            };
            keep(all, closed(found.with(found.value.pattern.clone()).ending(end).costing(1)));
        }
    }

    fn add_prefix_signs(&self, at: usize, all: &mut Vec<Found<Operand>>) {
        for (sign, operation, level) in
            [("¬", Operation::Not, NEGATING), ("-", Operation::Subtract, SIGNING)]
        {
            let Some(after) = self.word(at, sign).filter(|_| self.number(at).is_none()) else {
                continue;
            };
            for operand in self
                .computations(after)
                .iter()
                .filter(|found| self.is_operand(&found.value, operation, level))
            {
                let span = self.span(at, operand.end);
                let zero = (sign == "-").then(|| {
                    Pattern::literal(
                        Term::Integer(0),
                        SortId::INTEGER,
                        self.span(at, self.skip(at)),
                    )
                });
                let pattern = Pattern::apply(
                    self.grammar,
                    operation,
                    zero.into_iter().chain([operand.value.pattern.clone()]).collect(),
                    span,
                );
                keep(
                    all,
                    operand
                        .with(Operand {
                            pattern,
                            edge: Edge { level: Some(level), ..Edge::default() },
                        })
                        .costing(SIGN_COST),
                );
            }
        }
    }

    fn add_infix_signs(&self, at: usize, left: &Found<Operand>, all: &mut Vec<Found<Operand>>) {
        let next = self.rest(self.skip(left.end));
        if next.is_empty() || next.starts_with([',', ')', '⟩', ']']) {
            return;
        }
        for (sign, operation, level) in INFIX {
            let is_chain = level == COMPARING && left.value.edge.level == Some(COMPARING);
            let Some(after) = self
                .word(left.end, sign)
                .filter(|_| is_chain || self.is_operand(&left.value, operation, level))
            else {
                continue;
            };
            for right in self
                .computations(after)
                .iter()
                .filter(|found| self.is_operand(&found.value, operation, level + 1))
            {
                let (a, b, span) = (
                    left.value.pattern.clone(),
                    right.value.pattern.clone(),
                    self.span(at, right.end),
                );
                let apply =
                    |operation, operands| Pattern::apply(self.grammar, operation, operands, span);
                let pattern = match a.parts().last() {
                    // `0 ≤ n < 10`
                    Some(middle)
                        if is_chain
                            && a.sort == SortId::BOOLEAN
                            && ![Operation::Equal, Operation::Unequal].contains(&operation) =>
                    {
                        apply(
                            Operation::And,
                            vec![a.clone(), apply(operation, vec![middle.clone(), b])],
                        )
                    }
                    _ if is_chain => continue,
                    _ => apply(operation, vec![a, b]),
                };
                let edge = Edge { level: Some(level), is_operator: true, ..Edge::default() };
                keep(all, left.then(right, Operand { pattern, edge }).costing(SIGN_COST));
            }
        }
    }

    fn is_operand(&self, operand: &Operand, operation: Operation, loosest: u32) -> bool {
        let (sorts, sort) = (operation.operands(), operand.pattern.sort);
        // An inherited `v1 + v2` still adds, when values have become more than numbers.
        let was_widened = |wanted| {
            let is_word = |(sign, own, _): &(&str, Operation, u32)| {
                *own == operation && self.grammar.has_word(sign)
            };
            self.grammar[sort]
                .includes
                .first()
                .is_some_and(|first| self.grammar.is_subsort(*first, wanted))
                && self
                    .grammar
                    .productions
                    .iter()
                    .any(|form| self.cost_of_generation(form.generation) > 0)
                && !INFIX.iter().any(is_word)
        };
        operand.edge.level.is_none_or(|level| level >= loosest)
            && (sorts.is_empty()
                || self.grammar.is_unsorted(sort)
                || sorts
                    .iter()
                    .any(|wanted| self.grammar.is_subsort(sort, *wanted) || was_widened(*wanted)))
    }
}

pub fn closed(found: Found<Pattern>) -> Found<Operand> {
    found.with(Operand { pattern: found.value.clone(), edge: Edge::default() })
}

fn wrong_arity(name: &str, wanted: usize, found: usize, span: lectern_kit::Span) -> Diagnostic {
    let message = format!("wrong arity: `{name}` takes {}", count(wanted, "argument"));
    Diagnostic::new(message, span, format!("this gives it {found}"))
}
