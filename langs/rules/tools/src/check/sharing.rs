//! Terms whose parts have to do with each other, which chance alone seldom gives.

use lectern_engine::State;
use lectern_kit::Span;
use lectern_syntax::written::Rule;
use lectern_terms::rule::{Form, Pattern, PremiseKind};
use lectern_terms::term::{SortId, Term};

use super::generator::Generator;
use super::partial_terms::unplugged;
use super::places::{Place, Position, replaced_at, replaced_everywhere, size};

/// A redex such as `(λx. e1) e2` or `let x = e2 in e1`, and the paths to its unknowns.
struct Naming {
    term: Term,
    name: Position,
    body: Vec<usize>,
    value: Vec<usize>,
}

impl Generator<'_> {
    /// A redex that gives a name to some part of the term, which has the name in a few places.
    pub fn shared(&self, place: Place, term: &Term, unknowns: &mut State) -> Option<Term> {
        let (maker, naming) = (self.maker, self.naming(place, unknowns)?);
        let mut parts = place.positions(self.grammar, term);
        // A name that the term has already may be captured.
        let mut names: Vec<_> = parts
            .iter()
            .filter(|part| part.place == naming.name.place)
            .map(|part| part.term.clone())
            .collect();
        names.retain(|name| name.as_name().is_some());
        names.extend(maker.pick(maker.names(naming.name.place.sort)).cloned());
        let name = maker.pick(&names)?;
        parts.retain(|part| part.place == place);
        let are_twins = |a: &Position, b: &Position| {
            a.term.head() == b.term.head()
                && !a.path.starts_with(&b.path)
                && !b.path.starts_with(&a.path)
        };
        let twin_of = |part| {
            maker
                .pick(&parts.iter().filter(|other| are_twins(part, other)).collect::<Vec<_>>())
                .copied()
        };
        let mut holes = parts.iter().filter(|part| matches!(part.term, Term::Unknown(_)));
        let tied = std::iter::from_fn(|| Some((holes.next()?, holes.clone())))
            .find_map(|(hole, mut later)| Some((hole, later.find(|own| own.term == hole.term)?)));
        let pair = tied.or_else(|| {
            (0..3).filter_map(|_| maker.pick(&parts)).find_map(|part| Some((part, twin_of(part)?)))
        });
        let (value, twin) = pair
            .filter(|_| maker.below(4) > 0)
            .or_else(|| maker.pick(&parts).map(|part| (part, part)))?;
        let is_use = |part: &&Position| {
            part.path == value.path
                || part.path == twin.path
                || (part.term.height() < 2 && maker.below(2 * parts.len()) == 0)
        };
        // Inner parts come last, and must be replaced first.
        let variable = self.variable(place.sort, name);
        let body = parts
            .iter()
            .rev()
            .filter(is_use)
            .fold(term.clone(), |body, part| replaced_at(&body, &part.path, variable.clone()));
        let value = if matches!(value.term, Term::Unknown(_)) {
            unknowns.new_unknown(place.sort)
        } else {
            value.term.clone()
        };
        let parts = [(naming.name.path, name.clone()), (naming.body, body), (naming.value, value)];
        Some(
            parts
                .into_iter()
                .fold(naming.term, |whole, (path, part)| replaced_at(&whole, &path, part)),
        )
    }

    /// With one unknown for two metavariables that must agree, as in `e = e` or `tag(v1) = tag(v2)`.
    pub fn tied(
        &self,
        rule: &Rule,
        pattern: &Pattern,
        sort: SortId,
        unknowns: &mut State,
    ) -> Option<Pattern> {
        let has = |side: &Pattern, name| side.any(&|part| part.as_variable() == Some(name));
        let are_equated = |a, b| {
            rule.body.premises.iter().any(|own| {
                matches!(&own.kind, PremiseKind::Equal(left, right) if has(left, a) && has(right, b))
            })
        };
        let variables = pattern.variables();
        let mut pairs = Vec::new();
        for (index, (a, first)) in variables.iter().enumerate() {
            for (b, _) in variables[..index].iter().filter(|(_, own)| own.sort == first.sort) {
                if a == b || are_equated(*a, *b) || are_equated(*b, *a) {
                    pairs.push(([*a, *b], first.sort));
                }
            }
        }
        let (names, own) = self.maker.pick(&pairs)?;
        // What computes a value may stand for it.
        let is_term = self.grammar.is_subsort(*own, sort) && !self.grammar.is_name_sort(*own);
        let unknown = unknowns.new_unknown(if is_term { sort } else { *own });
        Some(pattern.replacing(&|part| {
            names
                .contains(&part.as_variable()?)
                .then(|| part.with_form(Form::Literal(unknown.clone())))
        }))
    }

    /// Loops end, and the order of evaluation shows, where one part has an effect that another reads.
    pub fn with_effects(&self, sort: SortId, redex: Term) -> Term {
        let mut effects = self.coverage.effects.borrow().clone();
        effects.retain(|(_, effect)| {
            !self
                .holes(Place::of(sort), &redex, |hole| self.grammar.admits(hole, effect))
                .is_empty()
        });
        let name_in = |term: &Term| {
            let mut parts = Place::of(sort).positions(self.grammar, term).into_iter();
            parts.find(|part| part.term.as_name().is_some()).map(|part| part.term)
        };
        let Some((_, effect)) = self.maker.pick(&effects) else { return redex };
        let other = self.maker.pick(&effects).map_or(effect, |(_, other)| other);
        let effect = std::cmp::min_by_key(effect, other, |own| size([*own]));
        let defined = self
            .maker
            .pick(&self.maker.defined.borrow())
            .map(|name| Term::name(*name, Span::default()));
        let (effect, name) = match (name_in(effect), defined) {
            (Some(old), Some(new)) if self.maker.below(4) > 0 => {
                (&replaced_everywhere(effect, &old, &new), Some(new))
            }
            (old, _) => (effect, old),
        };
        let holes = self.holes(Place::of(sort), &redex, |hole| self.grammar.admits(hole, effect));
        let first = self.maker.below(holes.len());
        holes.into_iter().enumerate().fold(redex, |redex, (index, hole)| {
            let small = self.small(hole.place.sort);
            let part = match self.maker.below(4) {
                _ if index == first => Some(effect.clone()),
                0 => self.maker.pick(&effects).map(|(_, term)| term.clone()),
                1 => self.maker.pick(&small[..small.len().min(8)]).cloned(),
                _ => name.as_ref().map(|name| self.variable(hole.place.sort, name)),
            };
            part.map_or(redex.clone(), |part| replaced_at(&redex, &hole.path, part))
        })
    }

    /// With another name for one of its own, throughout.
    pub fn renamed(&self, at: &Position) -> Option<Term> {
        let mut names = at.place.positions(self.grammar, &at.term);
        names.retain(|part| part.term.as_name().is_some());
        let old = self.maker.pick(&names)?;
        let own = self.maker.pick(&names).map(|part| &part.term).filter(|own| **own != old.term);
        let new = own.or_else(|| self.maker.pick(self.maker.names(old.place.sort)))?;
        Some(replaced_everywhere(&at.term, &old.term, new))
    }

    fn variable(&self, sort: SortId, name: &Term) -> Term {
        let wrapper =
            self.grammar.wrappers(sort).find(|(_, inner)| self.grammar.is_name_sort(*inner));
        wrapper.map_or(name.clone(), |(id, _)| Term::tuple(id, [name.clone()]))
    }

    /// One of the redexes that have a name and two terms. Where no binder says which is the body, either is.
    fn naming(&self, place: Place, unknowns: &mut State) -> Option<Naming> {
        let grammar = self.grammar;
        let is_term = |sort| !grammar.is_name_sort(sort) && grammar.is_subsort(sort, place.sort);
        let fits = |redex: &&Pattern| {
            let count = |test: &dyn Fn(SortId) -> bool| {
                redex.variables().iter().filter(|(_, own)| test(own.element_sort())).count()
            };
            let binds = redex
                .any(&|part| part.constructor().is_some_and(|id| !grammar[id].binders.is_empty()));
            count(&|sort| grammar.is_name_sort(sort)) == 1
                && count(&is_term) == 2
                && binds == grammar.has_binders
        };
        let redexes = self.redexes(place.sort).iter().map(|(_, redex)| unplugged(redex));
        let redex = *self.maker.pick(&redexes.filter(fits).collect::<Vec<_>>())?;
        let term = self.partial_terms.partial_term(redex, place.sort, &[], unknowns);
        let (name, mut holes) = (
            self.holes(place, &term, |sort| grammar.is_name_sort(sort)).pop()?,
            self.holes(place, &term, is_term),
        );
        let (_, to_binder) = name.path.split_last()?;
        let binder =
            to_binder.iter().fold(&term, |term, index| &term.fields()[*index]).constructor()?;
        let scope =
            grammar[binder].binders.first().map(|own| [to_binder, &[own.scope.field]].concat());
        let body = holes
            .iter()
            .position(|hole| Some(&hole.path) == scope.as_ref())
            .unwrap_or(self.maker.below(holes.len()));
        let body = (holes.len() > 1).then(|| holes.remove(body))?.path;
        Some(Naming { term, name, body, value: holes.pop()?.path })
    }
}
