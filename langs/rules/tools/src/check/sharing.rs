//! Binds variables in random test terms, so that one value is used in several places.
//!
//! Many mistakes in rules show only where a variable is used twice, or where two operands are
//! equal. Each public function here brings about one such coincidence in a term that still has
//! *holes*, the unknowns `?1` and `?2`:
//!
//! ```text
//! with_shared_subterm   ?1 * ?2   becomes   let x = ?3 in x * x
//! with_name_bound       x := ?1   becomes   let x = ?2 in x := ?1
//! ```
//!
//! The generator's `maker` makes the random choices. A [`Subterm`] has a `path`, the field indices
//! that lead to it, and a [`Place`], which says what the grammar allows there. The argument
//! `unknowns` is the state in which new holes are made.

use lectern_engine::State;
use lectern_terms::rule::Pattern;
use lectern_terms::term::Term;

use super::generator::Generator;
use super::partial_terms::without_context;
use super::places::{Place, Subterm, replaced_at};

/// A redex (a term in a shape that some rule evaluates) that gives a name to a value, such as
/// `(λx. body) value` or `let x = value in body`. Each of the three parts is still an unknown.
struct LetTemplate {
    term: Term,
    name: Subterm,
    body_path: Vec<usize>,
    value_path: Vec<usize>,
}

impl Generator<'_> {
    /// Binds a name to some subterm of `term`, and uses the name in place of that subterm and of a
    /// few others. `place` is what the grammar allows where `term` stands. Returns `None` if no
    /// redex that binds a name to a value could be made.
    pub fn with_shared_subterm(
        &self,
        place: Place,
        term: &Term,
        unknowns: &mut State,
    ) -> Option<Term> {
        let template = self.let_template(place, unknowns)?;
        let mut subterms = place.subterms(self.grammar, term);
        let name = self.name_to_bind(template.name.place, &subterms)?;
        subterms.retain(|subterm| subterm.place == place);
        let [shared, twin] = self.subterms_to_share(&subterms)?;

        let variable = self.as_variable(place.sort, &name);
        let mut body = term.clone();
        // Inner subterms come last, and must be replaced first, while their paths still lead to
        // them.
        for subterm in subterms.iter().rev() {
            let is_small = subterm.term.height() < 2;
            let becomes_variable = subterm.path == shared.path
                || subterm.path == twin.path
                || (is_small && self.maker.one_in(2 * subterms.len()));
            if becomes_variable {
                body = replaced_at(&body, &subterm.path, variable.clone());
            }
        }
        let value = match &shared.term {
            Term::Unknown(_) => unknowns.new_unknown(place.sort),
            term => term.clone(),
        };
        Some(template.filled(name, value, body))
    }

    /// Binds a name to a new unknown around a term, as in `let x = ?1 in term`. Returns `None` if no
    /// redex that binds a name to a value could be made.
    pub fn with_name_bound(
        &self,
        name: &Term,
        place: Place,
        term: Term,
        unknowns: &mut State,
    ) -> Option<Term> {
        let template = self.let_template(place, unknowns)?;
        let value = unknowns.new_unknown(place.sort);
        Some(template.filled(name.clone(), value, term))
    }

    /// A name for a binder in `name_place`: a usual name, or a name among the `subterms`, which the
    /// binder may then capture.
    fn name_to_bind(&self, name_place: Place, subterms: &[Subterm]) -> Option<Term> {
        let mut names: Vec<_> = subterms
            .iter()
            .filter(|subterm| subterm.place == name_place && subterm.term.as_name().is_some())
            .map(|subterm| &subterm.term)
            .collect();
        names.extend(self.maker.pick(self.maker.names(name_place.sort)));
        self.maker.pick(&names).copied().cloned()
    }

    /// Two subterms that one variable will replace: usually two that are alike, and otherwise one
    /// subterm twice.
    fn subterms_to_share<'s>(&self, subterms: &'s [Subterm]) -> Option<[&'s Subterm; 2]> {
        match self.random_twins(subterms) {
            Some(pair) if self.maker.all_but_one_in(4) => Some(pair),
            _ => self.maker.pick(subterms).map(|subterm| [subterm, subterm]),
        }
    }

    /// Two subterms with the same outermost form, neither inside the other, if a few draws find
    /// them.
    fn random_twins<'s>(&self, subterms: &'s [Subterm]) -> Option<[&'s Subterm; 2]> {
        const TRIES: usize = 3;
        (0..TRIES).find_map(|_| {
            let first = self.maker.pick(subterms)?;
            let is_twin = |second: &&Subterm| {
                first.term.head() == second.term.head()
                    && !first.path.starts_with(&second.path)
                    && !second.path.starts_with(&first.path)
            };
            let twins: Vec<_> = subterms.iter().filter(is_twin).collect();
            Some([first, *self.maker.pick(&twins)?])
        })
    }

    /// Makes a template from a random redex that has one name and two terms. Returns `None` if
    /// there is no such redex, or if the partial term came out with too few holes.
    fn let_template(&self, place: Place, unknowns: &mut State) -> Option<LetTemplate> {
        let grammar = self.grammar;
        let is_name = |sort| grammar.is_name_sort(sort);
        let is_term = |sort| !grammar.is_name_sort(sort) && grammar.is_subsort(sort, place.sort);
        let is_like_let = |redex: &&Pattern| {
            let variables = redex.variables();
            let sorts = || variables.iter().map(|(_, variable)| variable.element_sort());
            let has_binder = redex
                .any(&|part| part.constructor().is_some_and(|id| !grammar[id].binders.is_empty()));
            sorts().filter(|sort| is_name(*sort)).count() == 1
                && sorts().filter(|sort| is_term(*sort)).count() == 2
                // A language that declares no binders at all may still have a `let`.
                && has_binder == grammar.has_binders
        };
        // Of a redex in an evaluation context, `E[e]`, only the `e` is wanted.
        let redexes = self.redexes(place.sort).iter().map(|redex| without_context(&redex.pattern));
        let candidates: Vec<_> = redexes.filter(is_like_let).collect();
        let redex = *self.maker.pick(&candidates)?;
        let no_inner_redexes = &[];
        let term = self.partial_terms.of_pattern(redex, place.sort, no_inner_redexes, unknowns);

        let name = self.holes(place, &term, is_name).pop()?;
        let mut term_holes = self.holes(place, &term, is_term);
        // The body is the hole in the scope of the node that binds the name.
        let (_, path_to_binder) = name.path.split_last()?;
        let binding_node = path_to_binder.iter().fold(&term, |term, index| &term.fields()[*index]);
        let binder = grammar[binding_node.constructor()?].binders.first();
        let scope_path = binder.map(|binder| [path_to_binder, &[binder.scope.field]].concat());
        // Where no binder says which hole is the body, any hole may be the body.
        let random_hole = self.maker.below(term_holes.len());
        let hole_in_scope =
            term_holes.iter().position(|hole| Some(&hole.path) == scope_path.as_ref());
        if term_holes.len() < 2 {
            return None;
        }
        let body_path = term_holes.remove(hole_in_scope.unwrap_or(random_hole)).path;
        let value_path = term_holes.pop()?.path;
        Some(LetTemplate { term, name, body_path, value_path })
    }
}

impl LetTemplate {
    fn filled(&self, name: Term, value: Term, body: Term) -> Term {
        let with_name = replaced_at(&self.term, &self.name.path, name);
        replaced_at(&replaced_at(&with_name, &self.body_path, body), &self.value_path, value)
    }
}
