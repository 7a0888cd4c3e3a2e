//! Makes random terms from a grammar, and is the source of every random choice in `:check`, which
//! tests theorems on random cases.
//!
//! Asked for a term of some sort and size, the maker picks one of the sort's alternatives, such as
//! `e + e`, that fits the size, and divides the remaining size among the alternative's fields. The
//! leaves are mostly the *usual* few: the integers 0, 1 and 2, and three names for each sort of
//! names. With so few leaves, two parts of a term often mention the same name or number. A variable
//! is most often one that an enclosing binder has bound.
//!
//! An *unusual* leaf is a wider integer, a literal from the rules, or a name from the *basis*: what
//! the language's prelude defines. A [`Shape`] is a pattern: `Any(sort)` is any term of the sort,
//! and `Ellipsis` is any number of elements of a list. A *hidden* form is one that rules may write
//! but programs may not.

use std::cell::{Cell, OnceCell, RefCell};

use fastrand::Rng;
use lectern_engine::Guesser;
use lectern_kit::{Name, Span};
use lectern_terms::grammar::{Field, Grammar, Meaning, Production, Shape, SpecialRole};
use lectern_terms::primitives::sorted_if_set;
use lectern_terms::term::{ConstructorId, Map, SortId, Term, Terms};

use super::literals::{BasisName, Literals};
use super::maps::EntrySorts;

/// How many usual names each sort of names has.
const USUAL_NAMES: usize = 3;
/// Stands for infinity, as the least size of a sort that has no term which can be written.
const UNWRITABLE: usize = 1_000_000;
/// An unusual integer is drawn from `-spread / 2 .. spread`, for one of these spreads. The narrow
/// ranges keep small numbers likely.
const INTEGER_SPREADS: [usize; 3] = [4, 10, 30];

pub struct TermMaker<'g> {
    grammar: &'g Grammar,
    rng: RefCell<Rng>,
    /// For each sort, the ways to make one of its terms, the smallest first.
    alternatives: Vec<Vec<Alternative>>,
    /// For each sort, its usual names.
    names: Vec<OnceCell<Vec<Term>>>,
    /// Whether the maker also makes what only rules can write: hidden forms, and locations.
    makes_internal: bool,
    /// The source of unusual leaves.
    pub literals: Literals,
    /// What maps hold. With none of these, every map is empty.
    pub entry_sorts: Vec<EntrySorts>,
    /// The sorts of maps that get locations as keys.
    pub sorts_with_locations: RefCell<Vec<SortId>>,
    /// How many locations each such map has.
    pub locations_in_use: Cell<u64>,
    is_making_map: Cell<bool>,
    /// The chance, in eighths, that a leaf is unusual.
    pub unusual_eighths: Cell<usize>,
    /// How many of each sort's usual names are in use.
    pub names_in_use: Cell<usize>,
    /// The names that the earlier statements of the current case have defined.
    pub defined_names: RefCell<Vec<Name>>,
    /// The names that the current case has so far. A new variable is likeliest to be bound if it is
    /// one of these.
    pub names_at_hand: RefCell<Vec<Term>>,
}

/// One way to make a term of some sort.
#[derive(Clone, PartialEq)]
pub struct Alternative {
    /// A pattern with sorts in place of metavariables, such as `Exp + Exp`.
    pub shape: Shape,
    /// The size of the smallest term of the shape.
    pub least_size: usize,
}

/// Random choices. Every call draws from the generator, even when there is nothing to choose.
impl TermMaker<'_> {
    /// A random number below `bound`, or 0 if `bound` is 0.
    pub fn below(&self, bound: usize) -> usize {
        self.rng.borrow_mut().usize(..bound.max(1))
    }

    /// True one time in `n`.
    pub fn one_in(&self, n: usize) -> bool {
        self.below(n) == 0
    }

    /// True except for one time in `n`.
    pub fn all_but_one_in(&self, n: usize) -> bool {
        self.below(n) > 0
    }

    /// True `times` times in `out_of`.
    pub fn chance(&self, times: usize, out_of: usize) -> bool {
        self.below(out_of) < times
    }

    /// A random element, or `None` if there are no elements.
    pub fn pick<'a, T>(&self, choices: &'a [T]) -> Option<&'a T> {
        choices.get(self.below(choices.len()))
    }

    /// A random entry of a table that is not empty. An entry is weighted by being repeated.
    pub fn draw<T: Copy>(&self, table: &[T]) -> T {
        table[self.below(table.len())]
    }

    /// Runs `make` with a new generator and fixed settings, so that the result depends on `seed`
    /// alone. The maker then goes on as if `make` had not run.
    pub fn with_seed<T>(&self, seed: u64, make: impl FnOnce() -> T) -> T {
        let rng = self.rng.replace(Rng::with_seed(seed));
        let unusual_eighths = self.unusual_eighths.replace(2);
        let names_in_use = self.names_in_use.replace(USUAL_NAMES);
        let defined_names = self.defined_names.take();
        let names_at_hand = self.names_at_hand.take();
        let result = make();
        self.names_at_hand.replace(names_at_hand);
        self.rng.replace(rng);
        self.unusual_eighths.set(unusual_eighths);
        self.names_in_use.set(names_in_use);
        self.defined_names.replace(defined_names);
        result
    }
}

/// Random terms.
impl<'g> TermMaker<'g> {
    /// A maker of terms that a program could write.
    #[cfg(test)]
    pub fn new(grammar: &'g Grammar, seed: u64) -> Self {
        TermMaker::without_alternatives(grammar, seed).with_alternatives()
    }

    /// A maker that also knows a language's literals, and what its maps hold.
    pub fn for_rules(
        grammar: &'g Grammar,
        seed: u64,
        literals: Literals,
        entry_sorts: Vec<EntrySorts>,
    ) -> Self {
        TermMaker { literals, entry_sorts, ..TermMaker::without_alternatives(grammar, seed) }
            .with_alternatives()
    }

    /// A maker whose terms may also have hidden forms and locations.
    #[cfg(test)]
    pub fn with_internal_forms(grammar: &'g Grammar, seed: u64) -> Self {
        let maker = TermMaker::without_alternatives(grammar, seed);
        TermMaker { makes_internal: true, ..maker }.with_alternatives()
    }

    /// A random term of about `size` nodes, or `None` if programs can write no term of the sort.
    pub fn term(&self, sort: SortId, size: usize) -> Option<Term> {
        self.of_sort(sort, size, &self.names_at_hand.borrow())
    }

    /// A map of a sort, whose values are made by `value_of_sort`. Most maps have all the keys that
    /// random terms usually mention, so that a store agrees with a term, and with another store.
    pub fn map(&self, sort: SortId, value_of_sort: &mut dyn FnMut(SortId) -> Option<Term>) -> Map {
        let is_sparse = self.one_in(4);
        let mut map = Map::default();
        for entry in self.entry_sorts.iter().filter(|entry| entry.map == sort) {
            for key in self.usual_keys(entry) {
                if (!is_sparse || self.one_in(2))
                    && let Some(key) = key.as_key(self.grammar.key_space(entry.key))
                    && let Some(value) =
                        entry.value.map_or(Some(Term::NOTHING), &mut *value_of_sort)
                {
                    map.insert(key, value);
                }
            }
        }
        map
    }

    fn usual_keys(&self, entry: &EntrySorts) -> Vec<Term> {
        const MOST_NAMES_OF_RULES: usize = 3;
        if self.grammar.is_name_sort(entry.key) {
            let of_rules = self.literals.of_rules.iter().filter(|term| term.as_name().is_some());
            let in_use = self.names(entry.key).iter().take(self.names_in_use.get());
            in_use.chain(of_rules.take(MOST_NAMES_OF_RULES)).cloned().collect()
        } else if self.grammar.is_subsort(entry.key, SortId::LOCATION)
            && self.sorts_with_locations.borrow().contains(&entry.map)
        {
            (0..self.locations_in_use.get()).map(Term::Location).collect()
        } else {
            Vec::new()
        }
    }

    /// A leaf of the same kind as `leaf`, drawn from a wider range than the usual leaves. Returns
    /// `None` if the draw gave nothing of that kind and sort.
    pub fn unusual_leaf(&self, sort: SortId, leaf: &Term) -> Option<Term> {
        let Literals { integers, of_rules, of_basis, .. } = &self.literals;
        let coin = self.one_in(2);
        let unusual = match leaf {
            Term::Integer(_) if coin && !integers.is_empty() => self.pick(integers)?.clone(),
            Term::Integer(_) => {
                let spread = self.draw(&INTEGER_SPREADS);
                Term::Integer(self.below(spread + spread / 2) as i64 - spread as i64 / 2)
            }
            Term::Name(_) if !self.defined_names.borrow().is_empty() && self.one_in(3) => {
                Term::name(*self.pick(&self.defined_names.borrow())?, Span::default())
            }
            Term::Name(_) if !of_basis.is_empty() && (coin || of_rules.is_empty()) => {
                self.name_from_basis(sort)?
            }
            _ => self.pick(of_rules)?.clone(),
        };
        // `head` gives the kind of a leaf: integer, name or string. A decimal may replace any leaf,
        // if the sort admits it.
        let is_same_kind = unusual.head() == leaf.head() || matches!(unusual, Term::Decimal(_));
        (is_same_kind && self.grammar.admits(sort, &unusual)).then_some(unusual)
    }

    /// The usual names of a sort. They are consecutive letters, such as `x`, `y` and `z` for
    /// `Id x`.
    pub fn names(&self, sort: SortId) -> &[Term] {
        self.names[sort.index()].get_or_init(|| self.choose_names(sort))
    }

    /// Whether a term is a name that the earlier statements of the current case have defined.
    pub fn is_defined(&self, term: &Term) -> bool {
        term.as_name().is_some_and(|name| self.defined_names.borrow().contains(&name))
    }

    /// The ways to make a term of a sort, the smallest first.
    pub fn alternatives(&self, sort: SortId) -> &[Alternative] {
        &self.alternatives[sort.index()]
    }

    /// The size of the smallest term of a shape.
    pub fn least_size(&self, shape: &Shape) -> usize {
        match shape {
            Shape::Any(sort) => {
                self.alternatives(*sort).first().map_or(UNWRITABLE, |first| first.least_size)
            }
            Shape::Literal(_) => 1,
            Shape::Ellipsis(_) => 0,
            Shape::Node(id, fields) => {
                // A list, or a form that is nothing but one field, such as `Exp ::= n`, adds
                // nothing to the size.
                let is_weightless =
                    *id == ConstructorId::LIST || self.grammar[*id].wrapped_sort().is_some();
                let of_fields: usize = fields.iter().map(|field| self.least_size(field)).sum();
                of_fields + usize::from(!is_weightless)
            }
        }
    }

    /// A random term of a shape. Here and below, `bound` holds the names that are in scope.
    fn of_shape(&self, shape: &Shape, size: usize, bound: &[Term]) -> Option<Term> {
        match shape {
            Shape::Literal(term) => Some(term.clone()),
            Shape::Ellipsis(element) => self.of_shape(element, size, bound),
            Shape::Any(sort) => self.of_sort(*sort, size, bound),
            Shape::Node(ConstructorId::LIST, parts) => self.list(parts, size, bound),
            Shape::Node(id, fields) => {
                let spare_size = size.saturating_sub(self.least_size(shape));
                self.node(*id, fields, spare_size, bound)
            }
        }
    }

    fn of_sort(&self, sort: SortId, size: usize, bound: &[Term]) -> Option<Term> {
        let alternative = self.pick_alternative(sort, size)?;
        let term = self.of_shape(&alternative.shape, size, bound)?;
        // A value in a map may hold a map in turn, as a closure does, and that one is empty.
        if matches!(term, Term::Map(_)) && !self.is_making_map.replace(true) {
            const LARGEST_VALUE: usize = 3;
            let map = self.map(sort, &mut |sort| self.term(sort, 1 + self.below(LARGEST_VALUE)));
            self.is_making_map.set(false);
            return Some(map.into());
        }
        let term = sorted_if_set(self.grammar, sort, term);
        let is_leaf = matches!(term, Term::Integer(_) | Term::Name(_) | Term::String(_));
        if is_leaf
            && self.unusual_eighths.get() > 0
            && self.chance(self.unusual_eighths.get(), 8)
            && let Some(unusual) = self.unusual_leaf(sort, &term)
        {
            return Some(unusual);
        }
        let term = self.among_names_in_use(sort, term);
        Some(self.preferring_bound_name(sort, term, bound))
    }

    /// An alternative that fits the size; or one of the smallest alternatives, if none fits.
    fn pick_alternative(&self, sort: SortId, size: usize) -> Option<&Alternative> {
        let alternatives = self.alternatives(sort);
        let count_up_to = |size: usize| {
            alternatives.iter().take_while(|alternative| alternative.least_size <= size).count()
        };
        let smallest = alternatives.first().map_or(0, |first| first.least_size);
        let fitting_count = count_up_to(size.max(smallest));
        let leaf_count = count_up_to(1);
        // With room to spare, picking a leaf as often as any other form would end most terms at
        // once.
        let skips_leaves = size > 2 && leaf_count < fitting_count && self.all_but_one_in(8);
        let first = if skips_leaves { leaf_count } else { 0 };
        self.pick(&alternatives[first..fitting_count])
    }

    /// If `term` is a name and not all the usual names are in use, draws a name that is in use.
    fn among_names_in_use(&self, sort: SortId, term: Term) -> Term {
        let names_in_use = self.names_in_use.get();
        if names_in_use >= USUAL_NAMES || !matches!(term, Term::Name(_)) {
            return term;
        }
        match self.names(sort).get(self.below(names_in_use)) {
            Some(name) if self.grammar.admits(sort, name) => name.clone(),
            _ => term,
        }
    }

    /// If `term` is a name, nearly always replaces the name by a name of its sort that is in scope.
    fn preferring_bound_name(&self, sort: SortId, term: Term, bound: &[Term]) -> Term {
        let is_name = matches!(term, Term::Name(_));
        let fits =
            |name: &&Term| is_name && (self.names(sort).contains(name) || self.is_defined(name));
        let candidates: Vec<_> = bound.iter().filter(fits).collect();
        match self.pick(&candidates) {
            Some(name) if self.all_but_one_in(6) => Term::clone(name),
            _ => term,
        }
    }

    /// A list in which each repetition among the `parts` stands for up to three elements.
    fn list(&self, parts: &[Shape], size: usize, bound: &[Term]) -> Option<Term> {
        let draw_count = |part: &Shape| match part {
            Shape::Ellipsis(_) => self.below(size.min(3) + 1),
            _ => 1,
        };
        let counts: Vec<_> = parts.iter().map(draw_count).collect();
        let element_size = size / counts.iter().sum::<usize>().max(1);
        let mut elements = Vec::new();
        for (part, count) in parts.iter().zip(counts) {
            for _ in 0..count {
                elements.push(self.of_shape(part, element_size, bound)?);
            }
        }
        Some(Term::list(elements))
    }

    /// A node whose fields have their least sizes, plus `spare_size` divided among them at random.
    fn node(
        &self,
        id: ConstructorId,
        shapes: &[Shape],
        mut spare_size: usize,
        bound: &[Term],
    ) -> Option<Term> {
        let mut fields = Terms::new();
        for (index, shape) in shapes.iter().enumerate() {
            // The last field that can grow takes all the size that is left.
            let extra_size = if !self.can_grow(shape) {
                0
            } else if shapes[index + 1..].iter().any(|later| self.can_grow(later)) {
                self.below(spare_size + 1)
            } else {
                spare_size
            };
            spare_size -= extra_size;
            let bound = self.names_in_scope(id, &fields, bound);
            fields.push(self.of_shape(shape, self.least_size(shape) + extra_size, &bound)?);
        }
        Some(Term::node(id, Span::default(), fields))
    }

    /// Whether a shape has terms that are more than a leaf.
    fn can_grow(&self, shape: &Shape) -> bool {
        let Shape::Any(sort) = shape else { return true };
        self.alternatives(*sort).iter().any(|alternative| alternative.least_size > 1)
    }

    /// The names that the next field of a node should prefer, given the fields made so far. A field
    /// that introduces names prefers none, or each binder would shadow an outer binder.
    fn names_in_scope(&self, id: ConstructorId, earlier: &[Term], outer: &[Term]) -> Vec<Term> {
        let index = earlier.len();
        let binders = &self.grammar[id].binders;
        // For `λx. e {binds x in e}`, `binder.names` is the field `x`, and `binder.scope` is `e`.
        if binders.iter().any(|binder| binder.names.field == index) {
            return Vec::new();
        }
        let newly_bound = binders
            .iter()
            .filter(|binder| binder.scope.field == index)
            .filter_map(|binder| earlier.get(binder.names.field))
            .flat_map(Term::elements);
        outer.iter().chain(newly_bound).cloned().collect()
    }

    /// A name that the prelude defines and that may belong to a sort, if a few draws find such a
    /// name.
    fn name_from_basis(&self, sort: SortId) -> Option<Term> {
        const TRIES: usize = 4;
        // A bit for each sort of names, such as variables or type variables, that the sort
        // includes.
        let name_spaces = self.grammar[sort].name_spaces;
        let fits = |candidate: &&BasisName| {
            candidate.sort == SortId::NAME
                || self.grammar[candidate.sort].name_spaces & name_spaces != 0
        };
        let mut candidates = (0..TRIES).filter_map(|_| self.pick(&self.literals.of_basis));
        Some(candidates.find(fits)?.name.clone())
    }

    /// Starts from the letter of the sort's metavariable, and skips the language's keywords.
    fn choose_names(&self, sort: SortId) -> Vec<Term> {
        let mut subsorts = self.grammar.included_in(sort).into_iter();
        let name_sort =
            subsorts.find(|subsort| self.grammar[*subsort].includes.contains(&SortId::NAME));
        let first_letter = name_sort
            .and_then(|name_sort| self.grammar[name_sort].letter.chars().next())
            .filter(char::is_ascii_alphabetic)
            .unwrap_or('a');
        let alphabet = if first_letter.is_uppercase() { 'A'..='Z' } else { 'a'..='z' };
        let letters = alphabet.cycle().skip_while(|letter| *letter != first_letter);
        let mut names: Vec<_> = letters
            .map(|letter| letter.to_string())
            .filter(|name| !self.grammar.has_word(name))
            .map(|name| Term::name(Name::new(&name), Span::default()))
            .take(USUAL_NAMES)
            .collect();
        // The first names are used most, and a language may not allow a name to be defined again.
        names.sort_by_key(|name| self.literals.of_basis.iter().any(|known| known.name == *name));
        names
    }
}

/// Working out the alternatives of each sort.
impl<'g> TermMaker<'g> {
    fn without_alternatives(grammar: &'g Grammar, seed: u64) -> Self {
        TermMaker {
            grammar,
            makes_internal: false,
            rng: RefCell::new(Rng::with_seed(seed)),
            alternatives: vec![Vec::new(); grammar.sorts.len()],
            names: vec![OnceCell::new(); grammar.sorts.len()],
            literals: Literals::default(),
            entry_sorts: Vec::new(),
            sorts_with_locations: RefCell::default(),
            locations_in_use: Cell::new(0),
            is_making_map: Cell::new(false),
            unusual_eighths: Cell::new(0),
            names_in_use: Cell::new(USUAL_NAMES),
            defined_names: RefCell::default(),
            names_at_hand: RefCell::default(),
        }
    }

    /// The least size of one sort depends on the least sizes of others, so this iterates to a
    /// fixed point.
    fn with_alternatives(mut self) -> Self {
        loop {
            let sorts = self.grammar.sort_ids();
            let improved: Vec<_> = sorts.map(|sort| self.alternatives_so_far(sort)).collect();
            if improved == self.alternatives {
                return self;
            }
            self.alternatives = improved;
        }
    }

    /// A sort's alternatives, leaving out any that has a field for which no term is known yet.
    fn alternatives_so_far(&self, sort: SortId) -> Vec<Alternative> {
        let mut shapes = Vec::new();
        for subsort in self.grammar.included_in(sort) {
            shapes.extend(self.usual_leaves(subsort, sort).into_iter().map(Shape::Literal));
            shapes.extend(self.short_chains(subsort));
            shapes.extend(self.grammar[subsort].list.as_ref().map(shape_of_field));
            let forms = self.grammar.productions_in(subsort);
            shapes.extend(forms.filter_map(|form| self.shape_of_form(form)));
        }
        let mut alternatives: Vec<_> = shapes
            .into_iter()
            .map(|shape| Alternative { least_size: self.least_size(&shape), shape })
            .filter(|alternative| alternative.least_size < UNWRITABLE)
            .collect();
        alternatives.sort_by_key(|alternative| alternative.least_size);
        alternatives
    }

    /// The usual leaves of `built_in`, such as the sort of names, as terms of a sort that includes
    /// it, such as `Id`. The simplest come first.
    fn usual_leaves(&self, built_in: SortId, including: SortId) -> Vec<Term> {
        match built_in {
            SortId::INTEGER | SortId::DECIMAL => [0, 1, 2].map(Term::Integer).into(),
            SortId::NAME | SortId::WORD => self.names(including).to_vec(),
            SortId::STRING => ["", "a"].map(Term::string).into(),
            SortId::LOCATION if self.makes_internal => [0, 1, 12].map(Term::Location).into(),
            SortId::MAP => vec![Map::default().into()],
            _ => Vec::new(),
        }
    }

    /// The shapes `(a b)` and `(a)`, for each form of a sort that is a pair like Lisp's. The pair
    /// itself may be hidden, but a program can write a list of pairs.
    fn short_chains(&self, sort: SortId) -> Vec<Shape> {
        let mut chains = Vec::new();
        for &pair in &self.grammar[sort].productions {
            let Some(end) = self.grammar.end_of_chain(pair) else { continue };
            let cons = |rest| Shape::Node(pair, vec![Shape::Any(sort), rest]);
            let singleton = cons(Shape::Node(end, Vec::new()));
            chains.extend([cons(singleton.clone()), singleton]);
        }
        chains
    }

    /// The shape of the terms that a form gives, or `None` if this maker does not use the form.
    fn shape_of_form(&self, form: &Production) -> Option<Shape> {
        let is_used = if self.makes_internal { self.reads_back(form) } else { !form.hidden };
        if !is_used {
            return None;
        }
        match &form.meaning {
            Meaning::Builds(id) if self.makes_internal || !self.grammar[*id].hidden => {
                Some(Shape::Node(*id, form.fields().map(shape_of_field).collect()))
            }
            // A form such as `succ v` builds nothing new, and picks out some terms of another sort.
            Meaning::Pattern(shape) => Some(shape.clone()),
            _ => None,
        }
    }

    /// Whether a term of this form, once printed in a judgment, is read as the same term again.
    /// That fails for a form that serves only for printing or for errors, and for a hidden form
    /// that can look like a visible one.
    fn reads_back(&self, form: &Production) -> bool {
        form.special_role.is_none_or(|role| role == SpecialRole::ForPrelude)
            && !self.grammar.is_superseded(form)
    }
}

/// The shape of a field. A list with at least one `e` has the shape `[e, e...]`.
fn shape_of_field(field: &Field) -> Shape {
    match (field.list, field.shape()) {
        (Some(list), Shape::Node(id, repetition)) => {
            let required = std::iter::repeat_n(Shape::Any(field.sort), list.at_least);
            Shape::Node(id, required.chain(repetition).collect())
        }
        (_, shape) => shape,
    }
}

/// Lets the engine make random choices while it runs rules backward.
impl Guesser for TermMaker<'_> {
    fn below(&self, bound: usize) -> usize {
        TermMaker::below(self, bound)
    }

    fn term(&self, sort: SortId) -> Option<Term> {
        TermMaker::term(self, sort, 1)
    }

    /// Each element of a list must be invented, so a long list seldom works out.
    fn lengths(&self) -> [usize; 4] {
        let first = self.draw(&[0, 0, 1, 1, 1, 1, 2, 2, 3]);
        [0, 1, 2, 3].map(|length| (first + length) % 4)
    }

    /// The basis may have a hundred names, which would crowd out the few that the case has bound,
    /// and the primitives that the rules mention.
    fn key<'k>(&self, keys: &'k [Term]) -> Option<&'k Term> {
        let among = |is_wanted: &dyn Fn(&Term) -> bool| {
            self.pick(&keys.iter().filter(|key| is_wanted(key)).collect::<Vec<_>>()).copied()
        };
        let preferred = match self.below(8) {
            0 => None,
            1 | 2 => among(&|key| self.literals.of_rules.contains(key)),
            _ => among(&|key| !self.literals.has_name(key)),
        };
        preferred.or_else(|| self.pick(keys))
    }
}
