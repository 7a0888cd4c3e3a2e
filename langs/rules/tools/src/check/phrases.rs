//! Makes random test terms whose parts read and write one variable. Only in such terms does the
//! order of evaluation matter, or does a loop run and then end.
//!
//! A *phrase* about a name is the name as a variable, or a redex (a term that some rule evaluates)
//! with the name as its first part. With the name `x`:
//!
//! ```text
//! phrases              x     !x     x := ?1     x ?1
//! with_phrases         ?1 + ?2     becomes    (x := ?3) + x
//! one_after_another    x := 1  and  !x     become    x := 1; !x
//! ```
//!
//! The unknowns `?1`, `?2` and `?3`, or *holes*, are filled later, by the typing rules if there are
//! any. A `Place` says what may stand at some position of a term, and `maker` makes random choices.

use lectern_engine::State;
use lectern_kit::Span;
use lectern_terms::rule::{Form, Operation};
use lectern_terms::term::{SortId, Term};

use super::generator::Generator;
use super::partial_terms::{RedexPattern, without_context};
use super::places::{Place, Subterm, replaced_at};

#[derive(Clone, Copy)]
enum Phrase {
    Variable,
    /// A redex that takes a value from a *component*: an environment or a store.
    Fetch,
    Assign,
    Print,
    AnyRedex,
}

/// The kinds of phrase to draw from. In these tables, an entry is weighted by being repeated.
const PHRASES: [Phrase; 6] = [
    Phrase::Variable,
    Phrase::Variable,
    Phrase::Fetch,
    Phrase::Assign,
    Phrase::Print,
    Phrase::AnyRedex,
];
/// The phrases that have an effect. An assignment can also end a loop.
const EFFECTS: [Phrase; 4] = [Phrase::Assign, Phrase::Assign, Phrase::Assign, Phrase::Print];
/// The phrases beside an effect. The variable is the likeliest to notice it.
const BYSTANDERS: [Phrase; 6] = [
    Phrase::Variable,
    Phrase::Variable,
    Phrase::Variable,
    Phrase::Fetch,
    Phrase::Assign,
    Phrase::Print,
];

impl Generator<'_> {
    /// A name for phrases to be about: one that stands among the `subterms`, that the case's
    /// statements have defined, or that random terms use for variables.
    pub fn variable_for_phrases<'s>(
        &self,
        subterms: impl IntoIterator<Item = &'s Subterm>,
    ) -> Option<Term> {
        let maker = self.maker;
        let mut names: Vec<_> = subterms.into_iter().map(|subterm| subterm.term.clone()).collect();
        // The name of a primitive is of no use as a variable.
        names.retain(|term| term.as_name().is_some() && !maker.literals.has_name(term));
        if names.is_empty() || maker.one_in(4) {
            let defined_names = maker.defined_names.borrow();
            names.extend(defined_names.iter().map(|name| Term::name(*name, Span::default())));
        }
        let usual_name = || maker.term(*maker.pick(&self.variable_sorts)?, 1);
        maker.pick(&names).cloned().or_else(usual_name)
    }

    /// A phrase of a sort about a name, or `None` if this attempt came to nothing.
    pub fn phrase(&self, name: &Term, sort: SortId, unknowns: &mut State) -> Option<Term> {
        self.phrase_of_kind(self.maker.draw(&PHRASES), name, sort, unknowns)
    }

    /// A phrase of the kind, or any redex if the sort has no phrase of that kind.
    fn phrase_of_kind(
        &self,
        kind: Phrase,
        name: &Term,
        sort: SortId,
        unknowns: &mut State,
    ) -> Option<Term> {
        let variable = self.as_variable(sort, name);
        let is_variable = self.grammar.admits(sort, &variable);
        if is_variable && matches!(kind, Phrase::Variable) {
            return Some(variable);
        }
        let all_components: Vec<_> = (0..self.grammar.components.len()).collect();
        let is_of_kind = |redex: &&RedexPattern| {
            let accesses = &self.accesses[redex.rule];
            match kind {
                Phrase::Variable | Phrase::Fetch => accesses.fetches_from(&all_components),
                Phrase::Assign => !accesses.assigns.is_empty(),
                Phrase::Print => accesses.prints,
                Phrase::AnyRedex => true,
            }
        };
        let redexes: Vec<_> = self.redexes(sort).iter().filter(is_of_kind).collect();
        let redex =
            self.maker.pick(&redexes).copied().or_else(|| self.maker.pick(self.redexes(sort)))?;
        let term = self.redex_term(redex.rule, without_context(&redex.pattern), sort, unknowns);
        Some(self.with_name_first(name, sort, term))
    }

    /// A term with an effect on a name in one of its holes, and phrases about the name in most others.
    pub fn with_phrases(
        &self,
        name: &Term,
        sort: SortId,
        term: Term,
        unknowns: &mut State,
    ) -> Term {
        let mut filled = term.clone();
        let mut holes = self.holes(Place::of(sort), &term, |_| true);
        holes.retain(|hole| self.is_operand(hole));
        let hole_with_effect = self.maker.below(holes.len());
        for (index, hole) in holes.iter().enumerate() {
            let has_effect = index == hole_with_effect;
            let kind = self.maker.draw(if has_effect { &EFFECTS } else { &BYSTANDERS });
            if (has_effect || self.maker.all_but_one_in(5))
                && let Some(phrase) = self.phrase_of_kind(kind, name, hole.place.sort, unknowns)
            {
                filled = replaced_at(&filled, &hole.path, phrase);
            }
        }
        filled
    }

    /// A form such as `e1; e2` or `let y = e1 in e2`, with two terms as operands in that order. Any
    /// other operand is a phrase about the name. Returns `None` if a few tries find no such form.
    pub fn one_after_another(
        &self,
        name: &Term,
        sort: SortId,
        terms: [Term; 2],
        unknowns: &mut State,
    ) -> Option<Term> {
        const TRIES: usize = 16;
        let passes_on = |redex: &&RedexPattern| self.passes_result_on(redex.rule);
        let sequences: Vec<_> = self.redexes(sort).iter().filter(passes_on).collect();
        (0..TRIES).find_map(|attempt| {
            // The first half of the tries prefer forms like `;` and `let`. The rest take any form.
            let sequence = self.maker.pick(&sequences).copied().filter(|_| attempt < TRIES / 2);
            let redex = sequence.or_else(|| self.maker.pick(self.redexes(sort)))?;
            let bare_form =
                self.redex_term(redex.rule, without_context(&redex.pattern), sort, unknowns);
            let operands = self.operands(sort, &bare_form);
            let can_take_term = |operand: &&Subterm| self.grammar.overlap(operand.place.sort, sort);
            let targets: Vec<_> = operands.iter().filter(can_take_term).collect();
            // A form with more operands, such as `if`, may not evaluate both, so it is seldom used.
            if targets.len() < 2 || (operands.len() > 2 && self.maker.all_but_one_in(4)) {
                return None;
            }
            let mut form = bare_form.clone();
            for operand in &operands {
                let which_term = targets[..2].iter().position(|target| target.path == operand.path);
                let filling = match which_term {
                    Some(index) => terms[index].clone(),
                    None => self.phrase(name, operand.place.sort, unknowns)?,
                };
                form = replaced_at(&form, &operand.path, filling);
            }
            // The form's own binder must not capture the name.
            for binder in
                self.holes(Place::of(sort), &bare_form, |sort| self.grammar.is_name_sort(sort))
            {
                let other_name =
                    self.maker.names(binder.place.sort).iter().rfind(|other| *other != name);
                if !operands.iter().any(|operand| binder.path.starts_with(&operand.path)) {
                    form = replaced_at(&form, &binder.path, other_name?.clone());
                }
            }
            Some(form)
        })
    }

    /// Whether a rule's result is one of its metavariables, perhaps with a substitution, as in the
    /// rules for `;` and `let`, and not something that it builds or computes.
    fn passes_result_on(&self, rule: usize) -> bool {
        let conclusion = &self.definition.rules[rule].conclusion;
        let result = conclusion.places.get(self.definition[conclusion.relation].left_places);
        result.map(without_context).is_none_or(|result| {
            matches!(*result.form, Form::Variable(_) | Form::Apply(Operation::Substitute, _))
        })
    }

    /// A term with a binder of the name around it, as in `let x = ?1 in term`, unless the case's
    /// statements define the name or the language has no such binder.
    pub fn with_name_in_scope(
        &self,
        name: &Term,
        sort: SortId,
        term: Term,
        unknowns: &mut State,
    ) -> Term {
        if self.maker.is_defined(name) && self.maker.all_but_one_in(4) {
            return term;
        }
        self.with_name_bound(name, Place::of(sort), term.clone(), unknowns).unwrap_or(term)
    }

    /// A term with a name in the first part that can take it. A name that a rule spells out, such
    /// as the `print` of `(print e)`, stays.
    pub fn with_name_first(&self, name: &Term, sort: SortId, term: Term) -> Term {
        if matches!(term, Term::Unknown(_)) {
            return self.as_variable(sort, name);
        }
        let mut subterms = Place::of(sort).subterms(self.grammar, &term);
        subterms.retain(|subterm| {
            let is_spelled_out = subterm.term.as_name().is_some();
            !subterm.path.is_empty() && !subterm.place.takes_list() && !is_spelled_out
        });
        let first_fit = subterms.iter().find_map(|subterm| {
            let variable = self.as_variable(subterm.place.sort, name);
            subterm.place.admits(self.grammar, &variable).then_some((&subterm.path, variable))
        });
        first_fit.map_or(term.clone(), |(path, variable)| replaced_at(&term, path, variable))
    }

    /// The outermost parts of a term that are evaluated, or could be, from left to right.
    fn operands(&self, sort: SortId, term: &Term) -> Vec<Subterm> {
        let mut operands: Vec<Subterm> = Vec::new();
        for subterm in Place::of(sort).subterms(self.grammar, term) {
            let is_inside = |outer: &Subterm| subterm.path.starts_with(&outer.path);
            if self.is_operand(&subterm) && !operands.iter().any(is_inside) {
                operands.push(subterm);
            }
        }
        operands.sort_by(|a, b| a.path.cmp(&b.path));
        operands
    }

    /// Whether a subterm is a proper part, is not a list, and has a sort with compound redexes.
    fn is_operand(&self, subterm: &Subterm) -> bool {
        let Place { sort, .. } = subterm.place;
        let has_redexes =
            || self.redexes(sort).iter().any(|redex| redex.pattern.parts().count() > 0);
        !subterm.path.is_empty() && !subterm.place.takes_list() && has_redexes()
    }
}
