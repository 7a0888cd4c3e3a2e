//! Cases that differ a little from one that was worth keeping.

use lectern_engine::State;
use lectern_syntax::term::{SortId, Term};

use super::generator::{Draft, Generator};
use super::places::{Place, Position, replaced_at, replaced_everywhere};
use super::search::Case;

impl Generator<'_> {
    /// The `donor` may lend parts.
    pub fn mutated(&self, parent: &Case, places: &[Place], donor: &Case) -> Option<Draft> {
        let mut draft =
            Draft { case: parent.clone(), depth: self.maker.below(3), ..self.blank(Vec::new()) };
        let lent = self.parts_of(if self.maker.below(2) == 0 { parent } else { donor }, places);
        for _ in 0..[1, 1, 2, 3][self.maker.below(4)] {
            if self.maker.below(10) == 0 && self.definitions().len() > 1 {
                self.change_program(&mut draft, donor);
                continue;
            }
            let parts = self.parts_of(&draft.case, places);
            let (root, at) = self.maker.pick(&parts)?;
            let Some(new) = (0..4).find_map(|_| self.changed(at, &lent, &mut draft.unknowns))
            else {
                continue;
            };
            let Case { program, terms } = &mut draft.case;
            let whole = program.iter_mut().chain(terms).nth(*root)?;
            *whole = replaced_at(whole, &at.path, new);
        }
        if self.maker.below(3) == 0 {
            self.forget_types(&mut draft, places);
        }
        Some(draft)
    }

    /// Each with the index of the statement or term that it is in.
    pub fn parts_of(&self, case: &Case, places: &[Place]) -> Vec<(usize, Position)> {
        let statements = case.program.iter().map(|statement| (self.place_of(statement), statement));
        let roots = statements.chain(places.iter().copied().zip(&case.terms)).enumerate();
        roots
            .flat_map(|(root, (place, term))| {
                place.positions(self.grammar, term).into_iter().map(move |part| (root, part))
            })
            .collect()
    }

    fn change_program(&self, draft: &mut Draft, donor: &Case) {
        let program = &mut draft.case.program;
        let at = self.maker.below(program.len());
        let other = self.maker.pick(self.definitions()).and_then(|other| other.last());
        match (self.maker.below(4), self.maker.pick(&donor.program), other) {
            (0, ..) if !program.is_empty() => drop(program.remove(at)),
            (1, Some(new), _) => program.push(new.clone()),
            (_, _, Some(new)) => program.insert(at, new.clone()),
            _ => {}
        }
    }

    fn changed(
        &self,
        at: &Position,
        lent: &[(usize, Position)],
        unknowns: &mut State,
    ) -> Option<Term> {
        let (Position { place, term, .. }, maker) = (at, self.maker);
        let borrowed = |place: Place| {
            let parts = (0..8).filter_map(|_| maker.pick(lent)).map(|(_, part)| part);
            let fits = |part: &&Position| {
                part.place == place
                    || (part.place.at_least.or(place.at_least).is_none()
                        && place.takes(self.grammar, &part.term))
            };
            parts.into_iter().find(fits).map(|part| part.term.clone())
        };
        if let Some(elements) = term.as_list().filter(|_| maker.below(4) > 0) {
            let (mut elements, inner) = (elements.to_vec(), place.inside(self.grammar, term, 0));
            match (maker.below(3), maker.below(elements.len() + 1)) {
                (0, index) if index < elements.len() => drop(elements.remove(index)),
                (1, index) => elements.insert(index, borrowed(inner)?),
                (_, index) => elements.insert(index, self.anything(inner, unknowns)),
            }
            return Some(Term::list(elements));
        }
        match maker.below(12) {
            0 | 1 => borrowed(*place),
            _ if place.at_least.is_some() || matches!(term, Term::Map(_)) => {
                Some(self.anything(*place, unknowns))
            }
            2 => Some(self.anything(*place, unknowns)),
            3 => maker.term(place.sort, 1),
            4 => maker.varied(place.sort, term),
            5 => self.redex(place.sort, unknowns),
            6..=8 => self.wrapped(at, borrowed(*place), unknowns),
            9 | 10 => self.shared(at, unknowns),
            _ => self.renamed(at),
        }
    }

    /// A redex, with the term as one of its parts, and perhaps with another.
    fn wrapped(&self, at: &Position, other: Option<Term>, unknowns: &mut State) -> Option<Term> {
        let mut around = self.redex(at.place.sort, unknowns)?;
        for term in [Some(at.term.clone()), other.filter(|_| self.maker.below(2) == 0)]
            .into_iter()
            .flatten()
        {
            let holes = self.holes(at.place, &around, |sort| {
                self.grammar.overlap(sort, at.place.sort) && !self.grammar.is_name_sort(sort)
            });
            around = self
                .maker
                .pick(&holes)
                .map_or(around.clone(), |hole| replaced_at(&around, &hole.path, term));
        }
        Some(around)
    }

    /// A redex that gives a name to some part of the term, which has the name in a few places.
    fn shared(&self, at: &Position, unknowns: &mut State) -> Option<Term> {
        let (grammar, maker, place) = (self.grammar, self.maker, at.place);
        let is_term = |sort| !grammar.is_name_sort(sort) && grammar.is_subsort(sort, place.sort);
        let (around, binder, mut holes) = (0..8).find_map(|_| {
            let (_, redex) = maker.pick(self.redexes(place.sort))?;
            let around = self.partial_terms.partial_term(redex, place.sort, &[], unknowns);
            let binder = self.holes(place, &around, |sort| grammar.is_name_sort(sort)).pop()?;
            let holes = self.holes(place, &around, is_term);
            (holes.len() > 1).then_some((around, binder, holes))
        })?;
        let name = maker.pick(&maker.names(binder.place.sort))?.clone();
        let variable =
            match grammar.wrappers(place.sort).find(|(_, inner)| grammar.is_name_sort(*inner)) {
                Some((id, _)) => Term::tuple(id, [name.clone()]),
                None => name.clone(),
            };
        let parts: Vec<_> = place
            .positions(grammar, &at.term)
            .into_iter()
            .filter(|part| part.place == place)
            .collect();
        let value = maker.pick(&parts)?;
        let is_use = |part: &&Position| {
            part.path == value.path
                || (part.term.head() == value.term.head() && maker.below(4) > 0)
                || (part.term.height() < 2 && maker.below(6) == 0)
        };
        // Inner parts come last, and must be replaced first.
        let uses = parts
            .iter()
            .rev()
            .filter(is_use)
            .filter(|part| !part.path.is_empty() || value.path.is_empty());
        let body = uses
            .fold(at.term.clone(), |body, part| replaced_at(&body, &part.path, variable.clone()));
        let mut take = || holes.swap_remove(maker.below(holes.len())).path;
        let parts = [(binder.path, name), (take(), body), (take(), value.term.clone())];
        Some(
            parts
                .into_iter()
                .fold(around, |around, (path, part)| replaced_at(&around, &path, part)),
        )
    }

    /// With another name for one of its own, throughout.
    fn renamed(&self, at: &Position) -> Option<Term> {
        let mut names = at.place.positions(self.grammar, &at.term);
        names.retain(|part| part.term.as_name().is_some());
        let old = self.maker.pick(&names)?;
        Some(replaced_everywhere(
            &at.term,
            &old.term,
            self.maker.pick(&self.maker.names(old.place.sort))?,
        ))
    }

    /// The types that are written in a changed term may no longer fit, and can be found again.
    fn forget_types(&self, draft: &mut Draft, places: &[Place]) {
        let typings = self
            .definition
            .relations
            .iter()
            .filter(|own| own.style == lectern_syntax::grammar::Style::Typing);
        let types: Vec<_> = typings.filter_map(|own| Some(own.places[own.type_place()?])).collect();
        let mut parts = self.parts_of(&draft.case, places);
        parts.retain(|(_, part)| part.place.at_least.is_none() && types.contains(&part.place.sort));
        let Case { program, terms } = &mut draft.case;
        let mut roots: Vec<_> = program.iter_mut().chain(terms).collect();
        for (root, part) in parts.into_iter().rev() {
            *roots[root] =
                replaced_at(roots[root], &part.path, draft.unknowns.new_unknown(part.place.sort));
        }
    }

    fn holes(
        &self,
        place: Place,
        term: &Term,
        is_wanted: impl Fn(SortId) -> bool,
    ) -> Vec<Position> {
        let mut holes = place.positions(self.grammar, term);
        holes.retain(
            |part| matches!(part.term, Term::Unknown(unknown) if is_wanted(unknown.sort())),
        );
        holes
    }
}
