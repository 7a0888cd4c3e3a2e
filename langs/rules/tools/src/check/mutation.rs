//! Cases that differ a little from one that was worth keeping.

use std::cmp::Reverse;

use lectern_engine::State;
use lectern_syntax::grammar::Style;
use lectern_terms::grammar::Shape;
use lectern_terms::term::{SortId, Term};

use super::generator::{Draft, Generator};
use super::partial_terms::unplugged;
use super::places::{Place, Position, replaced_at};
use super::search::Case;

impl Generator<'_> {
    /// The `donor` may lend parts.
    pub fn mutated(&self, parent: &Case, places: &[Place], donor: &Case) -> Option<Draft> {
        let mut draft = self.copy_of(parent);
        let lent = self.parts_of(if self.maker.below(2) == 0 { parent } else { donor }, places);
        let mut forgets_types = self.maker.below(3) == 0;
        for _ in 0..[1, 1, 1, 2][self.maker.below(4)] {
            if self.maker.below(10) == 0 && self.definitions().len() > 1 {
                self.change_program(&mut draft, donor);
                continue;
            }
            let parts = self.parts_of(&draft.case, places);
            let outer = (0..8)
                .filter_map(|_| self.maker.pick(&parts))
                .max_by_key(|(_, part)| part.term.height())
                .filter(|_| self.maker.below(3) == 0);
            let shared = outer.and_then(|(root, at)| {
                Some((root, at, self.shared(at.place, &at.term, &mut draft.unknowns)?))
            });
            forgets_types |= shared.is_some();
            let changed = || {
                let (root, at) = self.maker.pick(&parts)?;
                Some((root, at, (0..4).find_map(|_| self.changed(at, &lent, &mut draft.unknowns))?))
            };
            let Some((root, at, new)) = shared.or_else(changed) else { continue };
            draft.case.replace(*root, &at.path, new);
        }
        if forgets_types {
            self.forget_types(&mut draft, places);
        }
        self.forget_others(&mut draft, parent, places);
        Some(draft)
    }

    /// In `e has τ`, the old τ is unlikely to go with the new e.
    fn forget_others(&self, draft: &mut Draft, parent: &Case, places: &[Place]) {
        for ((place, term), old) in
            places.iter().zip(&mut draft.case.terms).zip(&parent.terms).skip(1)
        {
            if term == old && self.maker.below(2) == 0 {
                *term = self.anything(*place, &mut draft.unknowns);
            }
        }
    }

    /// The `host`, with the form that a rule is about in one of its places: most often the outermost,
    /// where nothing else has to fit. It and the `donor` may lend parts.
    pub fn aimed(&self, rule: usize, host: &Case, places: &[Place], donor: &Case) -> Option<Draft> {
        let whole = unplugged(self.definition.rules[rule].subject(self.definition)?);
        // If no term of that form has a type, the mistake may show in a part of the form.
        let mut pieces = Vec::new();
        whole.visit(&mut |piece| {
            if piece != whole && piece.constructor().is_some() {
                pieces.push(piece);
            }
        });
        let piece = self.maker.pick(&pieces).copied().filter(|_| self.maker.below(4) == 0);
        let pattern = piece.unwrap_or(whole);
        let parts = self.parts_of(host, places);
        let mut sites: Vec<_> = parts.iter().collect();
        sites.retain(|(_, part)| {
            part.place.at_least.is_none() && self.grammar.is_subsort(pattern.sort, part.place.sort)
        });
        let outermost = sites.iter().min_by_key(|(root, part)| (Reverse(*root), part.path.len()));
        let (root, at) = outermost
            .filter(|_| piece.is_none() && self.maker.below(4) > 0)
            .or(self.maker.pick(&sites))?;
        let mut draft = Draft { is_guided: self.maker.below(2) == 0, ..self.copy_of(host) };
        let mut new = self.instance(rule, pattern, at.place.sort, &mut draft.unknowns);
        let (lent, eighths) =
            ([parts.clone(), self.parts_of(donor, places)].concat(), self.maker.below(9));
        let is_lent = |sort| !self.grammar.is_name_sort(sort) && self.maker.below(8) < eighths;
        for hole in self.holes(at.place, &new, is_lent) {
            if let Some(part) = self.borrowed(hole.place, &lent) {
                new = replaced_at(&new, &hole.path, part);
            }
        }
        draft.case.replace(*root, &at.path, new);
        self.forget_others(&mut draft, host, places);
        Some(draft)
    }

    /// One of the parts that fits the place, if one is soon found.
    fn borrowed(&self, place: Place, lent: &[(usize, Position)]) -> Option<Term> {
        let mut parts = (0..8).filter_map(|_| self.maker.pick(lent)).map(|(_, part)| part);
        let fits = |part: &&Position| {
            part.place == place
                || (part.place.at_least.or(place.at_least).is_none()
                    && place.takes(self.grammar, &part.term))
        };
        parts.find(fits).map(|part| part.term.clone())
    }

    fn copy_of(&self, case: &Case) -> Draft {
        Draft { case: case.clone(), depth: self.maker.below(3), ..self.blank(case.program.clone()) }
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
        let borrowed = |place| self.borrowed(place, lent);
        if let Some(elements) = term.as_list().filter(|_| maker.below(4) > 0) {
            let (mut elements, inner) = (elements.to_vec(), place.inside(self.grammar, term, 0));
            match (maker.below(3), maker.below(elements.len() + 1)) {
                (0, index) if index < elements.len() => drop(elements.remove(index)),
                (1, index) => elements.insert(index, borrowed(inner)?),
                (_, index) => elements.insert(index, self.anything(inner, unknowns)),
            }
            return Some(Term::list(elements));
        }
        match maker.below(10) {
            0 | 1 => borrowed(*place),
            _ if place.at_least.is_some() || matches!(term, Term::Map(_)) => {
                Some(self.anything(*place, unknowns))
            }
            2 => Some(self.anything(*place, unknowns)),
            3 => maker.term(place.sort, 1),
            4 => maker.varied(place.sort, term),
            5 => self.redex(place.sort, unknowns),
            6..=8 => self.wrapped(at, borrowed(*place), unknowns),
            _ => self.renamed(at),
        }
    }

    /// A redex or another form, with the term as one of its parts, and perhaps with another.
    fn wrapped(&self, at: &Position, other: Option<Term>, unknowns: &mut State) -> Option<Term> {
        let mut around = match self.maker.pick(self.maker.ways(at.place.sort))? {
            (_, shape @ Shape::Node(..)) if self.maker.below(3) == 0 => {
                self.partial_terms.in_context(shape, &at.term, 0, unknowns)
            }
            _ => self.redex(at.place.sort, unknowns)?,
        };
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

    /// The types that are written in a changed term may no longer fit, and can be found again.
    fn forget_types(&self, draft: &mut Draft, places: &[Place]) {
        let typings = self.definition.relations.iter().filter(|own| own.style == Style::Typing);
        let types: Vec<_> = typings.filter_map(|own| Some(own.places[own.type_place()?])).collect();
        let mut parts = self.parts_of(&draft.case, places);
        parts.retain(|(_, part)| part.place.at_least.is_none() && types.contains(&part.place.sort));
        for (root, part) in parts.into_iter().rev() {
            draft.case.replace(root, &part.path, draft.unknowns.new_unknown(part.place.sort));
        }
    }

    pub fn holes(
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
