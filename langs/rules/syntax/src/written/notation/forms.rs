//! The forms of the grammar, with the precedence that they have in programs.

use lectern_terms::grammar::{Duty, Field, Fixity, Meaning, Production, Symbol, TIGHTEST};
use lectern_terms::rule::{Form, Operation, Pattern, Syntax};
use lectern_terms::term::{ConstructorId, SortId, Term};
use smallvec::SmallVec;

use super::found::{Ambiguity, Found, Reading, keep};
use super::terms::{Edge, OpenEnds, Operand, Parser, generic};

/// A production that has been read up to some item.
#[derive(Clone, Default)]
struct Partial {
    fields: Vec<Pattern>,
    glued: u32,
    open: OpenEnds,
}

impl<'v> Parser<'v> {
    pub fn add_operators(
        &self,
        sort: SortId,
        at: usize,
        left: &Found<Operand>,
        all: &mut Vec<Found<Operand>>,
    ) {
        let (grammar, edge) = (self.grammar, &left.value.edge);
        if edge.is_generic && edge.level.is_some() {
            return;
        }
        let operators = grammar[sort].productions.iter().filter(|id| grammar[**id].is_operator());
        for id in operators.filter(|id| grammar.is_parsed(**id)) {
            let fixity = self.fixity(&grammar[*id], left.end);
            // As in programs, an operator goes into the innermost term that will have it.
            let goes_inside = |(inner, loosest): &(SortId, u32)| match *inner == sort {
                true => fixity.level() >= *loosest,
                false => grammar[*inner].includes.contains(&sort),
            };
            let is_plausible = match fixity.operator_word() {
                Some(word) => self.word(left.end, word).is_some(),
                None => !self.is_operator_next(sort, left.end),
            };
            if is_plausible
                && edge.level.is_none_or(|level| level >= fixity.operand_level(0))
                && !edge.open.iter().any(goes_inside)
            {
                self.add_form(*id, fixity, at, Some(left), all);
            }
        }
    }

    /// Of the sort's own productions that are no operators.
    pub fn add_forms(
        &self,
        sort: SortId,
        at: usize,
        is_wanted: fn(&Production) -> bool,
        all: &mut Vec<Found<Operand>>,
    ) {
        for id in &self.grammar[sort].productions {
            let form = &self.grammar[*id];
            // In typed text, these are an unknown and a scheme.
            let is_printed = self.typed.is_some()
                && matches!(form.duty, Some(Duty::PrintsUnknowns | Duty::PrintsSchemes));
            if !is_printed
                && !matches!(form.duty, Some(Duty::Error(_)))
                && self.may_start(form, at)
                && self.grammar.is_parsed(*id)
                && !form.is_operator()
                && is_wanted(form)
            {
                self.add_form(*id, self.fixity(form, at), at, None, all);
            }
        }
    }

    /// That of a term of the sort, which is a prefix minus's if it is a negative number.
    pub fn edge_of_number(&self, sort: SortId, number: &Pattern) -> Option<Edge> {
        let is_negative = matches!(&*number.form, Form::Literal(term) if term.is_negative());
        let minus =
            (is_negative && !self.is_format_one()).then(|| self.grammar.negation_in(sort))??;
        let open = [(sort, minus.operand_level(1))].into_iter().collect();
        Some(Edge { level: Some(minus.level()), open, ..Edge::default() })
    }

    fn fixity(&self, form: &'v Production, at: usize) -> Fixity<'v> {
        form.fixity_at(|word| self.word(at, word).is_some())
    }

    /// In `f - 1` the minus is the operator, and not the start of an argument. Typed text has every sign so.
    fn is_operator_next(&self, sort: SortId, at: usize) -> bool {
        let is_next = |form: &'v Production| {
            form.is_operator()
                && self
                    .fixity(form, at)
                    .operator_word()
                    .is_some_and(|word| self.word(at, word).is_some())
        };
        (self.typed.is_some() || self.rest(self.skip(at)).starts_with('-'))
            && self.grammar.productions_in(sort).any(is_next)
    }

    /// Reads a production's items, after its left operand if that is given.
    fn add_form(
        &self,
        id: ConstructorId,
        fixity: Fixity,
        at: usize,
        left: Option<&Found<Operand>>,
        all: &mut Vec<Found<Operand>>,
    ) {
        let form = fixity.form;
        let is_parentheses = form.meaning == Meaning::Brackets
            && form.first_word() == Some("(")
            && form.fields().all(|field| field.sort == form.sort);
        if is_parentheses {
            return;
        }
        let mut partials = vec![match left {
            Some(left) => left
                .with(Partial { fields: vec![left.value.pattern.clone()], ..Partial::default() }),
            None => Found::new(
                Partial::default(),
                self.word(at, "ε").filter(|_| form.items.is_empty()).unwrap_or(at),
                0,
            ),
        }];
        for index in usize::from(left.is_some())..form.items.len() {
            let mut longer = Vec::new();
            partials
                .into_iter()
                .for_each(|partial| self.add_item(fixity, index, partial, &mut longer));
            if longer.is_empty() {
                return;
            }
            partials = longer;
        }
        partials.into_iter().for_each(|partial| keep(all, self.completed(id, fixity, at, partial)));
    }

    fn add_item(
        &self,
        fixity: Fixity,
        index: usize,
        mut partial: Found<Partial>,
        all: &mut Vec<Found<Partial>>,
    ) {
        let (items, at) = (&fixity.form.items, partial.end);
        let glued = partial.value.glued
            | u32::from(self.touches(at)).checked_shl(index as u32).unwrap_or(0);
        let next = items.get(index + 1);
        match &items[index].symbol {
            Symbol::Word(word) => {
                // `"t"n` is printed as `t0`.
                let is_prefix = self.typed.is_some()
                    && next.is_some_and(|next| next.glued)
                    && self.rest(self.skip(at)).starts_with(word);
                let end = if is_prefix {
                    Some(self.skip(at) + word.len())
                } else {
                    self.expect(at, word)
                };
                (partial.value.glued, partial.value.open) = (glued, SmallVec::new());
                end.into_iter().for_each(|end| keep(all, partial.clone().ending(end)));
            }
            Symbol::Field(field) => {
                let is_enclosed = index > 0 && next.is_some_and(|next| next.word().is_some());
                for found in self.field(field, fixity.operand_level(index), is_enclosed, at) {
                    let Operand { pattern, edge } = found.value.clone();
                    let fields = partial.value.fields.iter().cloned().chain([pattern]).collect();
                    keep(all, partial.then(&found, Partial { fields, glued, open: edge.open }));
                }
            }
        }
    }

    fn completed(
        &self,
        id: ConstructorId,
        fixity: Fixity,
        at: usize,
        mut partial: Found<Partial>,
    ) -> Found<Operand> {
        let (form, Partial { mut fields, glued, mut open }) =
            (fixity.form, std::mem::take(&mut partial.value));
        if let [_, .., last] = &form.items[..]
            && let Some(last) = last.field()
        {
            let own = fixity.operand_level(form.items.len() - 1);
            let inner = open.iter().filter(|(sort, _)| *sort == last.sort).map(|(_, level)| *level);
            let loosest = inner.fold(own, u32::min);
            open.retain(|(sort, _)| *sort != last.sort);
            open.push((last.sort, loosest));
        }
        let level = Some(fixity.outer_level()).filter(|level| *level != TIGHTEST);
        let edge = (form.wrapped().and_then(|_| self.edge_of_number(form.sort, &fields[0])))
            .unwrap_or(Edge { level, is_operator: form.is_operator(), open, is_generic: false });
        let is_superseded = self.typed.is_some() && self.grammar.is_superseded(form);
        let cost = self.cost_of_generation(form.generation)
            + u32::from(is_superseded)
            + self.cost_of_fields(fixity, &fields, glued)
            + self.cost_of_stopping(form, partial.end);
        let node = |id, fields| {
            Pattern::new(
                Form::Node(id, fields, Syntax::Concrete(glued)),
                form.sort,
                self.span(at, partial.end),
            )
        };
        let (pattern, shared) = match form.meaning {
            Meaning::Brackets => (Pattern { sort: form.sort, ..fields.remove(0) }, false),
            Meaning::Builds(own) => (node(own, fields), own != id),
            _ => (node(id, fields), false),
        };
        partial.with(Operand { pattern, edge }).costing(cost + u32::from(shared))
    }

    /// In typed text, as in a program, a form goes on if it can.
    fn cost_of_stopping(&self, form: &Production, at: usize) -> u32 {
        let Some(last) =
            form.items.last().and_then(|item| item.field()).filter(|_| self.typed.is_some())
        else {
            return 0;
        };
        let separator =
            last.list.map_or(self.grammar[last.sort].separator(), |list| list.separator);
        2 * u32::from(
            self.grammar
                .continuations(form)
                .chain(separator)
                .any(|word| self.word(at, word).is_some()),
        )
    }

    /// A form costs more where its text is a term without it too.
    fn cost_of_fields(&self, fixity: Fixity, fields: &[Pattern], glued: u32) -> u32 {
        let Some(last) = fields.last() else { return 0 };
        if fixity.is_negation() {
            let number = last
                .constructor()
                .filter(|id| self.grammar[*id].wrapped().is_some())
                .and(last.parts().next())
                .unwrap_or(last);
            let is_digits =
                matches!(&*number.form, Form::Literal(Term::Integer(0..) | Term::Decimal(_)));
            return if is_digits && glued & 2 != 0 { 2 } else { 0 };
        }
        if fixity.form.wrapped().is_none() || !matches!(fixity.form.meaning, Meaning::Builds(_)) {
            return 0;
        }
        match &*last.form {
            Form::Apply(Operation::Cast(_), _) => 2,
            Form::Literal(term) if term.as_name().is_some_and(|name| name.as_str() == "_") => 10,
            _ if self.is_hole(last) => 1,
            // A sort that is all sugar has no terms of its own to wrap.
            _ if !self.grammar.overlap(last.sort, SortId::ANY) => 2,
            _ => 0,
        }
    }

    /// Between two words, the call of an infix function needs no brackets.
    fn field(
        &self,
        field: &Field,
        loosest: u32,
        is_enclosed: bool,
        at: usize,
    ) -> Vec<Found<Operand>> {
        if let Some(list) = field.list {
            let lists = self.list_parts(field.sort, list.separator, at).into_iter();
            let as_list = |found: Found<Vec<Pattern>>| {
                let span = self.span(at, found.end);
                let mut list = generic(found.with(Pattern::new(
                    Form::List(found.value.clone()),
                    SortId::LIST,
                    span,
                )));
                // As in a program, an operator after it goes into its last term.
                let last = found
                    .value
                    .last()
                    .filter(|_| self.typed.is_some() && self.grammar[field.sort].is_group);
                let last =
                    last.and_then(|group| self.grammar[group.constructor()?].items.last()?.field());
                list.value.edge.open.extend(last.map(|last| (last.sort, 0)));
                list
            };
            return lists.filter(|found| found.value.len() >= list.at_least).map(as_list).collect();
        }
        let binds_tightly = |found: &&Found<Operand>| {
            let edge = &found.value.edge;
            !edge.is_operator || edge.level.is_none_or(|level| level >= loosest)
        };
        let mut all: Vec<_> =
            self.terms(field.sort, at).iter().filter(binds_tightly).cloned().collect();
        if is_enclosed {
            all.extend(
                self.loose_calls(field.sort, at).into_iter().map(|call| generic(call.costing(1))),
            );
        }
        all
    }
}

impl Reading for Partial {
    fn stands_apart(&self, other: &Partial) -> bool {
        self.open != other.open
    }

    fn conflict(&self, other: &Partial) -> Option<Ambiguity> {
        self.fields.conflict(&other.fields)
    }
}
