//! Makes random test terms whose parts are related, which chance alone seldom gives.
//!
//! Many mistakes in rules show only where a variable is used twice, where two operands are equal,
//! or where one operand assigns to a variable that another operand reads. Each public function here
//! brings about one such coincidence in a term that still has *holes*, the unknowns `?1` and `?2`:
//!
//! ```text
//! with_shared_subterm       ?1 * ?2   becomes   let x = ?3 in x * x
//! with_tied_metavariables   v1 == v2  becomes   ?1 == ?1
//! with_effects              ?1 + ?2   becomes   (x := 1) + x
//! with_name_replaced        λx. y     becomes   λx. x
//! ```
//!
//! The generator's `maker` makes the random choices. A [`Subterm`] has a `path`, the field indices
//! that lead to it, and a [`Place`], which says what the grammar allows there. The argument
//! `unknowns` is the state in which new holes are made.

use lectern_engine::State;
use lectern_kit::Span;
use lectern_syntax::written::Rule;
use lectern_terms::rule::{Form, Pattern, PremiseKind};
use lectern_terms::term::{SortId, Term};

use super::generator::Generator;
use super::measures::size;
use super::partial_terms::without_context;
use super::places::{Place, Subterm, replaced_at, replaced_everywhere};

/// A redex (a term in a shape that some rule evaluates) that gives a name to a value, such as
/// `(λx. body) value` or `let x = value in body`. Each of the three parts is still an unknown.
struct LetTemplate {
    term: Term,
    name: Subterm,
    body_path: Vec<usize>,
    value_path: Vec<usize>,
}

/// What fills a hole beside the hole that gets the side effect.
#[derive(Clone, Copy)]
enum Bystander {
    AnotherEffect,
    SmallTerm,
    /// The variable that the effect mentions, and so probably assigns to.
    AffectedVariable,
}

/// The affected variable has half of the weight, since reading that variable makes the effect show.
const BYSTANDERS: [Bystander; 4] = [
    Bystander::AnotherEffect,
    Bystander::SmallTerm,
    Bystander::AffectedVariable,
    Bystander::AffectedVariable,
];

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
        let with_name = replaced_at(&template.term, &template.name.path, name);
        let with_body = replaced_at(&with_name, &template.body_path, body);
        Some(replaced_at(&with_body, &template.value_path, value))
    }

    /// A pattern of a rule, with one unknown in place of two metavariables that must agree. They
    /// must agree if they are the same metavariable, or if a premise such as `tag(v1) = tag(v2)`
    /// equates them. Returns `None` if the pattern has no such pair.
    pub fn with_tied_metavariables(
        &self,
        rule: &Rule,
        pattern: &Pattern,
        sort: SortId,
        unknowns: &mut State,
    ) -> Option<Pattern> {
        let mentions = |side: &Pattern, name| side.any(&|part| part.as_variable() == Some(name));
        let are_equated = |a, b| {
            rule.body.premises.iter().any(|premise| match &premise.kind {
                PremiseKind::Equal(left, right) => mentions(left, a) && mentions(right, b),
                _ => false,
            })
        };
        let must_agree = |a, b| a == b || are_equated(a, b) || are_equated(b, a);
        let occurrences = pattern.variables();
        let mut pairs = Vec::new();
        for (index, (name, occurrence)) in occurrences.iter().enumerate() {
            for (earlier_name, earlier) in &occurrences[..index] {
                if earlier.sort == occurrence.sort && must_agree(*name, *earlier_name) {
                    pairs.push(([*name, *earlier_name], occurrence.sort));
                }
            }
        }
        let (tied_names, tied_sort) = self.maker.pick(&pairs)?;
        // Where the rule asks for a value, any term may do, since the term may compute a value.
        let is_term =
            self.grammar.is_subsort(*tied_sort, sort) && !self.grammar.is_name_sort(*tied_sort);
        let unknown = unknowns.new_unknown(if is_term { sort } else { *tied_sort });
        Some(pattern.replacing(&|part| {
            let is_tied = tied_names.contains(&part.as_variable()?);
            is_tied.then(|| part.with_form(Form::Literal(unknown.clone())))
        }))
    }

    /// Fills one hole of a redex with a term that earlier tests saw to have a side effect, and the
    /// other holes with terms that may notice the effect. Loops end, and the order of evaluation
    /// shows, only in such terms. The redex is unchanged if no known effect fits any hole.
    pub fn with_effects(&self, sort: SortId, mut redex: Term) -> Term {
        /// How many of a sort's smallest terms a `SmallTerm` is picked from.
        const SMALLEST_FEW: usize = 8;
        let maker = self.maker;
        let holes_for = |effect: &Term| {
            self.holes(Place::of(sort), &redex, |hole_sort| self.grammar.admits(hole_sort, effect))
        };
        let mut effects: Vec<_> =
            self.coverage.effects.borrow().iter().map(|effect| effect.term.clone()).collect();
        effects.retain(|effect| !holes_for(effect).is_empty());

        // Take the smaller of two random effects.
        let Some(first_drawn) = maker.pick(&effects) else { return redex };
        let second_drawn = maker.pick(&effects).unwrap_or(first_drawn);
        let mut effect =
            std::cmp::min_by_key(first_drawn, second_drawn, |effect| size([*effect])).clone();
        // The name in the effect came from another case. A name that this case defines is better.
        let mut affected_name = self.first_name_in(sort, &effect);
        let defined_name = maker.pick(&maker.defined_names.borrow()).copied();
        if let Some(old_name) = &affected_name
            && let Some(defined_name) = defined_name
            && maker.all_but_one_in(4)
        {
            let new_name = Term::name(defined_name, Span::default());
            effect = replaced_everywhere(&effect, old_name, &new_name);
            affected_name = Some(new_name);
        }

        let holes = holes_for(&effect);
        let hole_with_effect = maker.below(holes.len());
        for (index, hole) in holes.iter().enumerate() {
            let small_terms = self.small_terms(hole.place.sort);
            let filling = match maker.draw(&BYSTANDERS) {
                _ if index == hole_with_effect => Some(effect.clone()),
                Bystander::AnotherEffect => maker.pick(&effects).cloned(),
                Bystander::SmallTerm => {
                    maker.pick(&small_terms[..small_terms.len().min(SMALLEST_FEW)]).cloned()
                }
                Bystander::AffectedVariable => {
                    affected_name.as_ref().map(|name| self.as_variable(hole.place.sort, name))
                }
            };
            if let Some(filling) = filling {
                redex = replaced_at(&redex, &hole.path, filling);
            }
        }
        redex
    }

    /// A subterm with one of its names replaced throughout, if possible by another of its names.
    /// Returns `None` if the subterm has no names.
    pub fn with_name_replaced(&self, subterm: &Subterm) -> Option<Term> {
        let mut names = subterm.place.subterms(self.grammar, &subterm.term);
        names.retain(|part| part.term.as_name().is_some());
        let old = self.maker.pick(&names)?;
        let new = match self.maker.pick(&names) {
            Some(new) if new.term != old.term => &new.term,
            _ => self.maker.pick(self.maker.names(old.place.sort))?,
        };
        Some(replaced_everywhere(&subterm.term, &old.term, new))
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
        let alike = repeated_unknown(subterms).or_else(|| self.random_twins(subterms));
        match alike {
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

    fn first_name_in(&self, sort: SortId, term: &Term) -> Option<Term> {
        let subterms = Place::of(sort).subterms(self.grammar, term);
        subterms.into_iter().map(|subterm| subterm.term).find(|term| term.as_name().is_some())
    }

    /// A name as a variable of a sort: inside the sort's form for variables, if it has such a form.
    fn as_variable(&self, sort: SortId, name: &Term) -> Term {
        match self.grammar.wrappers(sort).find(|(_, inner)| self.grammar.is_name_sort(*inner)) {
            Some((wrapper, _)) => Term::from_fields(wrapper, [name.clone()]),
            None => name.clone(),
        }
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

/// The first two occurrences of the first unknown that occurs twice among the subterms.
fn repeated_unknown(subterms: &[Subterm]) -> Option<[&Subterm; 2]> {
    let mut holes = subterms.iter().filter(|subterm| matches!(subterm.term, Term::Unknown(_)));
    while let Some(first) = holes.next() {
        if let Some(second) = holes.clone().find(|later| later.term == first.term) {
            return Some([first, second]);
        }
    }
    None
}
