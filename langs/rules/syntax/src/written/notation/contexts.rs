//! Evaluation contexts: `E[e]`, and holes.

use lectern_terms::grammar::{Grammar, Shape};
use lectern_terms::rule::{Form, Pattern, Syntax};
use lectern_terms::term::{ConstructorId, SortId};

use super::found::{Found, keep};
use super::terms::{ANY_TERM, Operand, Parser, generic};
use crate::grammar::signs;

impl Parser<'_> {
    /// `E[e]`, and a hole or a context where a term is wanted.
    pub fn add_contexts(&self, sort: SortId, at: usize, all: &mut Vec<Found<Operand>>) {
        let grammar = self.grammar;
        if !self.vocabulary.has_contexts
            || grammar[sort].is_group
            || (!self.has_forms(sort) && sort != ANY_TERM)
        {
            return;
        }
        if let Some(end) = self.any_word(at, &signs::HOLES) {
            keep(
                all,
                generic(Found::new(
                    Pattern::new(
                        Form::Node(ConstructorId::HOLE, Vec::new(), Syntax::Abstract),
                        sort,
                        self.span(at, end),
                    ),
                    end,
                    1,
                )),
            );
        }
        let Some((context, end, _)) =
            self.metavariable(at).filter(|(context, ..)| grammar.is_context(context.sort))
        else {
            return;
        };
        let Some(inside) = self.touching(end, "[") else { return };
        let is_host = |host: &SortId| grammar.is_subsort(*host, sort);
        if !grammar.is_context(sort)
            && !grammar[context.sort].hosts.is_empty()
            && !grammar[context.sort].hosts.iter().any(is_host)
        {
            return;
        }
        for hole in self.hole_sorts(context.sort, sort) {
            for found in self.phrases(hole, inside) {
                let Some(end) = self.expect(found.end, "]") else { continue };
                let plugged = Pattern::new(
                    Form::Plug(context.clone(), found.value.clone()),
                    if grammar.is_unsorted(sort) {
                        grammar[context.sort].hosts.first().copied().unwrap_or(hole)
                    } else {
                        sort
                    },
                    self.span(at, end),
                );
                keep(
                    all,
                    generic(found.with(plugged).ending(end).costing(u32::from(hole != sort))),
                );
            }
        }
        // `E[F]`
        for found in
            self.phrases(context.sort, inside).into_iter().filter(|_| grammar.is_context(sort))
        {
            let Some(end) = self.word(found.end, "]") else { continue };
            keep(
                all,
                generic(
                    found
                        .with(Pattern::new(
                            Form::Plug(context.clone(), found.value.clone()),
                            sort,
                            self.span(at, end),
                        ))
                        .ending(end),
                ),
            );
        }
    }

    /// The sorts of the terms that can fill a context's hole.
    fn hole_sorts(&self, context: SortId, wanted: SortId) -> Vec<SortId> {
        fn gather(
            grammar: &Grammar,
            shape: &Shape,
            position: Option<SortId>,
            sorts: &mut Vec<SortId>,
            seen: &mut Vec<SortId>,
        ) {
            match shape {
                Shape::Node(ConstructorId::HOLE, _) => {
                    sorts.extend(position.filter(|sort| !sorts.contains(sort)))
                }
                Shape::Any(inner) if grammar.is_context(*inner) => {
                    let has_bare_hole = grammar.may_admit(*inner, ConstructorId::HOLE.head());
                    sorts.extend(position.filter(|sort| has_bare_hole && !sorts.contains(sort)));
                    if !seen.contains(inner) {
                        seen.push(*inner);
                        grammar[*inner]
                            .contexts
                            .iter()
                            .for_each(|shape| gather(grammar, shape, None, sorts, seen));
                    }
                }
                Shape::Node(ConstructorId::LIST, shapes) => {
                    shapes.iter().for_each(|shape| gather(grammar, shape, position, sorts, seen))
                }
                Shape::Node(id, shapes) => {
                    shapes.iter().zip(grammar[*id].fields()).for_each(|(shape, field)| {
                        gather(grammar, shape, Some(field.sort), sorts, seen)
                    })
                }
                _ => {}
            }
        }
        let mut sorts = Vec::new();
        let position = Some(wanted)
            .filter(|sort| !self.grammar.is_unsorted(*sort) && !self.grammar.is_context(*sort));
        gather(self.grammar, &Shape::Any(context), position, &mut sorts, &mut Vec::new());
        sorts
    }

    pub fn has_hole(&self, pattern: &Pattern) -> bool {
        pattern.any(&|part| part.constructor() == Some(ConstructorId::HOLE))
    }
}
