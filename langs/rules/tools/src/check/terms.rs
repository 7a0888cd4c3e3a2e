//! Random terms that a program could write.

use std::cell::{Cell, OnceCell, RefCell};

use fastrand::Rng;
use lectern_kit::{Name, Span};
use lectern_terms::grammar::{Duty, Field, Grammar, Meaning, Production, Shape};
use lectern_terms::term::{ConstructorId, Map, SortId, Term, Terms};

use super::literals::Literals;

pub struct TermMaker<'g> {
    grammar: &'g Grammar,
    rng: RefCell<Rng>,
    /// For each sort, the ways to make one of its terms, the smallest first, each with its size.
    ways: Vec<Vec<(usize, Shape)>>,
    names: Vec<OnceCell<Vec<Term>>>,
    /// It also makes what only rules can: hidden forms, and locations.
    makes_internal: bool,
    pub literals: Literals,
    /// How many leaves in eight are unusual ones.
    pub variety: Cell<usize>,
    /// How many of the usual names are in use.
    pub usual_names: Cell<usize>,
    /// The names that earlier statements have defined.
    pub defined: RefCell<Vec<Name>>,
}

/// What a sort that has no term that can be written counts as.
const ENDLESS: usize = 1_000_000;

impl<'g> TermMaker<'g> {
    pub fn new(grammar: &'g Grammar, seed: u64) -> Self {
        TermMaker::making(grammar, seed, false)
    }

    pub fn making(grammar: &'g Grammar, seed: u64, makes_internal: bool) -> Self {
        let mut maker = TermMaker {
            grammar,
            makes_internal,
            rng: RefCell::new(Rng::with_seed(seed)),
            ways: vec![Vec::new(); grammar.sorts.len()],
            names: vec![OnceCell::new(); grammar.sorts.len()],
            literals: Literals::default(),
            variety: Cell::new(0),
            usual_names: Cell::new(3),
            defined: RefCell::default(),
        };
        loop {
            let ways: Vec<_> = grammar.sort_ids().map(|sort| maker.ways_known_for(sort)).collect();
            if std::mem::replace(&mut maker.ways, ways) == maker.ways {
                return maker;
            }
        }
    }

    /// A number below a bound, or 0.
    pub fn below(&self, bound: usize) -> usize {
        self.rng.borrow_mut().usize(..bound.max(1))
    }

    pub fn pick<'a, T>(&self, choices: &'a [T]) -> Option<&'a T> {
        choices.get(self.below(choices.len()))
    }

    /// What `make` gives depends on the seed alone.
    pub fn seeded<T>(&self, seed: u64, make: impl FnOnce() -> T) -> T {
        let rng = self.rng.replace(Rng::with_seed(seed));
        let (variety, names, defined) =
            (self.variety.replace(2), self.usual_names.replace(3), self.defined.take());
        let made = make();
        self.rng.replace(rng);
        self.variety.set(variety);
        self.usual_names.set(names);
        self.defined.replace(defined);
        made
    }

    /// Another leaf of the kind of this one, which is then less usual.
    pub fn varied(&self, sort: SortId, leaf: &Term) -> Option<Term> {
        let Literals { integers, of_rules, of_basis } = &self.literals;
        let other = match (leaf, self.below(2)) {
            (Term::Integer(_), 0) if !integers.is_empty() => self.pick(integers)?.clone(),
            (Term::Integer(_), _) => {
                let spread = [4, 10, 30][self.below(3)];
                Term::Integer(self.below(spread + spread / 2) as i64 - spread as i64 / 2)
            }
            (Term::Name(_), _) if !self.defined.borrow().is_empty() && self.below(3) == 0 => {
                Term::name(*self.pick(&self.defined.borrow())?, Span::default())
            }
            (Term::Name(_), coin) if !of_basis.is_empty() && (coin == 0 || of_rules.is_empty()) => {
                let spaces = self.grammar[sort].name_spaces;
                let fits = |(own, _): &&(SortId, Term)| {
                    *own == SortId::NAME || self.grammar[*own].name_spaces & spaces != 0
                };
                (0..4).filter_map(|_| self.pick(of_basis)).find(fits)?.1.clone()
            }
            _ => self.pick(of_rules)?.clone(),
        };
        (other.head() == leaf.head() || matches!(other, Term::Decimal(_)))
            .then_some(other)
            .filter(|other| self.grammar.admits(sort, other))
    }

    /// Of about `size` nodes, and most often with its variables bound. `None` if programs cannot
    /// write any term of the sort.
    pub fn term(&self, sort: SortId, size: usize) -> Option<Term> {
        self.of_shape(&Shape::Any(sort), size, &[])
    }

    /// The few names that terms of a sort are made with, so that they often meet.
    pub fn names(&self, sort: SortId) -> &[Term] {
        self.names[sort.index()].get_or_init(|| self.first_names(sort))
    }

    fn first_names(&self, sort: SortId) -> Vec<Term> {
        let own = self
            .grammar
            .included_in(sort)
            .into_iter()
            .find(|part| self.grammar[*part].includes.contains(&SortId::NAME));
        let first = own
            .and_then(|own| self.grammar[own].letter.chars().next())
            .filter(char::is_ascii_alphabetic)
            .unwrap_or('a');
        let alphabet = if first.is_uppercase() { 'A'..='Z' } else { 'a'..='z' };
        let letters =
            alphabet.cycle().skip_while(|letter| *letter != first).map(|letter| letter.to_string());
        letters
            .filter(|name| !self.grammar.has_word(name))
            .take(3)
            .map(|name| Term::name(Name::new(&name), Span::default()))
            .collect()
    }

    /// The simplest first.
    pub fn literals(&self, sort: SortId, within: SortId) -> Vec<Term> {
        match sort {
            SortId::INTEGER | SortId::DECIMAL => [0, 1, 2].map(Term::Integer).into(),
            SortId::NAME | SortId::WORD => self.names(within).to_vec(),
            SortId::STRING => ["", "a"].map(Term::string).into(),
            SortId::LOCATION if self.makes_internal => [0, 1, 12].map(Term::Location).into(),
            SortId::MAP => vec![Map::default().into()],
            _ => Vec::new(),
        }
    }

    pub fn ways(&self, sort: SortId) -> &[(usize, Shape)] {
        &self.ways[sort.index()]
    }

    /// `bound` are the names in scope.
    fn of_shape(&self, shape: &Shape, size: usize, bound: &[Term]) -> Option<Term> {
        match shape {
            Shape::Literal(term) => Some(term.clone()),
            Shape::Run(element) => self.of_shape(element, size, bound),
            Shape::Any(sort) => {
                let ways = self.ways(*sort);
                let fitting =
                    ways.iter().take_while(|(least, _)| *least <= size.max(ways[0].0)).count();
                // With room to spare, a leaf would end most terms at once.
                let leaves = ways.iter().take_while(|(least, _)| *least <= 1).count();
                let from =
                    if size > 2 && leaves < fitting && self.below(8) > 0 { leaves } else { 0 };
                let term = self.of_shape(&self.pick(&ways[from..fitting])?.1, size, bound)?;
                let term = self.grammar.sorted_if_set(*sort, term);
                let is_leaf = matches!(term, Term::Integer(_) | Term::Name(_) | Term::String(_));
                if is_leaf
                    && self.variety.get() > 0
                    && self.below(8) < self.variety.get()
                    && let Some(other) = self.varied(*sort, &term)
                {
                    return Some(other);
                }
                let term = match self.usual_names.get() {
                    few @ ..3 if matches!(term, Term::Name(_)) => self
                        .names(*sort)
                        .get(self.below(few))
                        .cloned()
                        .filter(|own| self.grammar.admits(*sort, own))
                        .unwrap_or(term),
                    _ => term,
                };
                let in_scope: Vec<_> = bound
                    .iter()
                    .filter(|name| {
                        matches!(term, Term::Name(_)) && self.names(*sort).contains(name)
                    })
                    .collect();
                Some(
                    self.pick(&in_scope)
                        .filter(|_| self.below(10) > 0)
                        .map_or(term, |name| Term::clone(name)),
                )
            }
            Shape::Node(ConstructorId::LIST, shapes) => {
                let counts: Vec<_> = shapes
                    .iter()
                    .map(|shape| {
                        if matches!(shape, Shape::Run(_)) { self.below(size.min(3) + 1) } else { 1 }
                    })
                    .collect();
                let each = size / counts.iter().sum::<usize>().max(1);
                let elements = shapes
                    .iter()
                    .zip(counts)
                    .flat_map(|(shape, count)| std::iter::repeat_n(shape, count));
                Some(Term::list(
                    elements
                        .map(|shape| self.of_shape(shape, each, bound))
                        .collect::<Option<Vec<_>>>()?,
                ))
            }
            Shape::Node(id, shapes) => {
                let (mut fields, mut spare) =
                    (Terms::new(), size.saturating_sub(self.least(shape)));
                let is_open = |shape: &Shape| !matches!(shape, Shape::Any(sort) if self.ways(*sort).iter().all(|(least, _)| *least <= 1));
                for (index, shape) in shapes.iter().enumerate() {
                    let share = if !is_open(shape) {
                        0
                    } else if shapes[index + 1..].iter().any(is_open) {
                        self.below(spare + 1)
                    } else {
                        spare
                    };
                    spare -= share;
                    let binders = self.grammar[*id]
                        .binders
                        .iter()
                        .filter(|binder| binder.scope.field == index);
                    let names = binders
                        .filter_map(|binder| fields.get(binder.names.field))
                        .flat_map(Term::elements)
                        .cloned();
                    let is_binding =
                        self.grammar[*id].binders.iter().any(|binder| binder.names.field == index);
                    let bound: Vec<_> =
                        bound.iter().cloned().chain(names).filter(|_| !is_binding).collect();
                    fields.push(self.of_shape(shape, self.least(shape) + share, &bound)?);
                }
                Some(Term::node(*id, Span::default(), fields))
            }
        }
    }

    /// The size of the smallest term of a shape.
    pub fn least(&self, shape: &Shape) -> usize {
        match shape {
            Shape::Any(sort) => self.ways(*sort).first().map_or(ENDLESS, |(least, _)| *least),
            Shape::Literal(_) => 1,
            Shape::Run(_) => 0,
            Shape::Node(id, shapes) => {
                let is_plain = *id == ConstructorId::LIST || self.grammar[*id].wrapped().is_some();
                shapes.iter().map(|shape| self.least(shape)).sum::<usize>() + usize::from(!is_plain)
            }
        }
    }

    /// Whether a term of this form that is printed in a judgment is read as that again.
    fn reads_back(&self, form: &Production) -> bool {
        form.duty.is_none_or(|duty| duty == Duty::ForPrelude) && !self.grammar.is_superseded(form)
    }

    fn ways_known_for(&self, sort: SortId) -> Vec<(usize, Shape)> {
        let shape_of = |field: &Field| match (field.list, field.shape()) {
            (Some(list), Shape::Node(id, run)) => Shape::Node(
                id,
                std::iter::repeat_n(Shape::Any(field.sort), list.at_least).chain(run).collect(),
            ),
            (_, shape) => shape,
        };
        let mut shapes = Vec::new();
        for part in self.grammar.included_in(sort) {
            shapes.extend(self.literals(part, sort).into_iter().map(Shape::Literal));
            // Its pairs may be hidden, but a list of them can be written.
            for (pair, end) in self.grammar[part]
                .productions
                .iter()
                .filter_map(|id| Some((*id, self.grammar.end_of_chain(*id)?)))
            {
                let before = |rest| Shape::Node(pair, vec![Shape::Any(part), rest]);
                let single = before(Shape::Node(end, Vec::new()));
                shapes.extend([before(single.clone()), single]);
            }
            shapes.extend(self.grammar[part].list.as_ref().map(shape_of));
            shapes.extend(
                self.grammar
                    .productions_in(part)
                    .filter(
                        |form| {
                            if self.makes_internal { self.reads_back(form) } else { !form.hidden }
                        },
                    )
                    .filter_map(|form| match &form.meaning {
                        Meaning::Builds(id) if self.makes_internal || !self.grammar[*id].hidden => {
                            Some(Shape::Node(*id, form.fields().map(shape_of).collect()))
                        }
                        Meaning::Pattern(shape) => Some(shape.clone()),
                        _ => None,
                    }),
            );
        }
        let mut ways: Vec<_> = shapes
            .into_iter()
            .map(|shape| (self.least(&shape), shape))
            .filter(|(least, _)| *least < ENDLESS)
            .collect();
        ways.sort_by_key(|(least, _)| *least);
        ways
    }
}
