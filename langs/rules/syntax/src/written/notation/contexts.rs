//! Reads the notation of evaluation contexts in a rule: the hole `□`, and `E[e]`, which is the
//! context `E` with the term `e` in its hole.
//!
//! No declaration gives the sort of `e`. It is found from where the context's alternatives have
//! their holes: with `E ::= "□" | "if" E "then" c "else" c`, `e` may have the sort of the condition
//! of an `if`. Each possible sort gives a *reading*, one way to parse the text, and the reading
//! with the lowest cost wins.
//!
//! `at`, `inside` and `end` are byte positions. To *plug* a context is to fill its hole.
//! `in_shared_notation` marks a reading as notation that all sorts share, and not a form of the
//! grammar.

use lectern_terms::grammar::{Grammar, Shape};
use lectern_terms::rule::{Form, Pattern, Syntax};
use lectern_terms::term::{ConstructorId, SortId};

use super::costs;
use super::parsed_term::{ANY_TERM, ParsedTerm};
use super::parser::Parser;
use super::reading::{Reading, keep_best};
use crate::grammar::signs;

impl Parser<'_> {
    /// Adds the readings from `at` of `□` and of `E[e]` as terms of the sort.
    pub fn add_contexts(&self, sort: SortId, at: usize, readings: &mut Vec<Reading<ParsedTerm>>) {
        // Neither can stand for a repeated group, such as `(l ":" T)*`, or for a sort with no
        // productions, such as that of integers.
        if !self.vocabulary.has_contexts
            || self.grammar[sort].is_group
            || (!self.has_forms(sort) && sort != ANY_TERM)
        {
            return;
        }
        if let Some(end) = self.any_word(at, &signs::HOLES) {
            let form = Form::Node(ConstructorId::HOLE, Vec::new(), Syntax::Abstract);
            let hole = Pattern::new(form, sort, self.span(at, end));
            keep_best(readings, Reading::new(hole, end, costs::CONTEXT_HOLE).in_shared_notation());
        }
        if let Some(context) = self.metavariable(at)
            && self.grammar.is_context(context.value.sort)
            && let Some(inside) = self.touching_word(context.end, "[")
        {
            self.add_plugs(sort, &context.value, at, inside, readings);
        }
    }

    /// Reads the rest of `E[e]`, which starts at `at`. `inside` is the position after the `[`.
    fn add_plugs(
        &self,
        sort: SortId,
        context: &Pattern,
        at: usize,
        inside: usize,
        readings: &mut Vec<Reading<ParsedTerm>>,
    ) {
        let grammar = self.grammar;
        // The hosts of a context are the sorts that it has once its hole is filled.
        let hosts = &grammar[context.sort].hosts;
        let may_have_sort = grammar.is_context(sort)
            || hosts.is_empty()
            || hosts.iter().any(|host| grammar.is_subsort(*host, sort));
        if !may_have_sort {
            return;
        }
        let plug = |filling: Reading<Pattern>, result_sort, end| {
            let span = self.span(at, end);
            let plug = |term| Pattern::new(Form::Plug(context.clone(), term), result_sort, span);
            filling.map(plug).ending_at(end).in_shared_notation()
        };
        for hole_sort in hole_sorts(grammar, context.sort, sort) {
            let result_sort = if grammar.admits_everything(sort) {
                hosts.first().copied().unwrap_or(hole_sort)
            } else {
                sort
            };
            let cost = costs::when(hole_sort != sort, costs::PLUG_OF_ANOTHER_SORT);
            for filling in self.whole_terms(hole_sort, inside) {
                if let Some(end) = self.expect(filling.end, "]") {
                    keep_best(readings, plug(filling, result_sort, end).plus_cost(cost));
                }
            }
        }
        // `E[F]`, a context in the hole of a context, is a context.
        for inner_context in self.whole_terms(context.sort, inside) {
            if grammar.is_context(sort)
                && let Some(end) = self.word(inner_context.end, "]")
            {
                keep_best(readings, plug(inner_context, sort, end));
            }
        }
    }
}

/// Whether `□` occurs anywhere in the pattern.
pub fn has_hole(pattern: &Pattern) -> bool {
    pattern.any(&|part| part.constructor() == Some(ConstructorId::HOLE))
}

/// Returns the sorts of the terms that can fill the hole of a context, when the whole of `E[e]`
/// must have the sort `wanted`.
fn hole_sorts(grammar: &Grammar, context: SortId, wanted: SortId) -> Vec<SortId> {
    let is_specific_sort = !grammar.admits_everything(wanted) && !grammar.is_context(wanted);
    // If `E` can be just `□`, then `e` is the whole term, and so has the wanted sort.
    let mut search = HoleSearch { grammar, hole_sorts: Vec::new(), visited_contexts: Vec::new() };
    search.visit(&Shape::Any(context), is_specific_sort.then_some(wanted));
    search.hole_sorts
}

/// A walk over the alternatives of a sort of contexts, and of the contexts that they mention. Each
/// alternative is a [`Shape`]: a tree of constructors whose leaves may be whole sorts.
struct HoleSearch<'g> {
    grammar: &'g Grammar,
    hole_sorts: Vec<SortId>,
    visited_contexts: Vec<SortId>,
}

impl HoleSearch<'_> {
    /// `sort_here` is the sort of the field in which `shape` stands, if that is known.
    fn visit(&mut self, shape: &Shape, sort_here: Option<SortId>) {
        let grammar = self.grammar;
        match shape {
            Shape::Node(ConstructorId::HOLE, _) => self.record(sort_here),
            // A leaf that is a sort of contexts, as the `E` of `"if" E "then" c "else" c` is.
            Shape::Any(context) if grammar.is_context(*context) => {
                let may_be_bare_hole = grammar.may_admit(*context, ConstructorId::HOLE.head());
                if may_be_bare_hole {
                    self.record(sort_here);
                }
                if !self.visited_contexts.contains(context) {
                    self.visited_contexts.push(*context);
                    for alternative in &grammar[*context].contexts {
                        self.visit(alternative, None);
                    }
                }
            }
            Shape::Node(ConstructorId::LIST, elements) => {
                for element in elements {
                    self.visit(element, sort_here);
                }
            }
            Shape::Node(id, parts) => {
                for (part, field) in parts.iter().zip(grammar[*id].fields()) {
                    self.visit(part, Some(field.sort));
                }
            }
            _ => {}
        }
    }

    fn record(&mut self, sort: Option<SortId>) {
        if let Some(sort) = sort
            && !self.hole_sorts.contains(&sort)
        {
            self.hole_sorts.push(sort);
        }
    }
}
