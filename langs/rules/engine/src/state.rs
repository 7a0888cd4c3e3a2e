//! What rules pass along unmentioned. It is persistent, so an abandoned branch's effects vanish.

use std::rc::Rc;

use lectern_kit::{Limit, Shared};
use lectern_terms::rule::Pattern;
use lectern_terms::term::{Fuel, Key, Solution, SortId, Term, Terms, terms};

use crate::constraint::Constraint;
use crate::supply::NameSupply;

#[derive(Clone)]
pub struct State(Rc<Contents>);

struct Contents {
    components: Terms,
    /// The newest piece of output that may not have been printed.
    output: Option<Shared<Emitted>>,
    /// How many pieces there have been, printed or not.
    emitted: u64,
    /// No location from this one on has been handed out.
    next_location: u64,
    names: Option<Rc<NameSupply>>,
    unknowns: Option<Rc<Unknowns>>,
}

#[derive(Clone, Default)]
struct Unknowns {
    solution: Solution,
    waiting: Rc<Vec<Rc<Constraint>>>,
}

impl Clone for Contents {
    fn clone(&self) -> Contents {
        Contents {
            // A `SmallVec`'s own `clone` is slow.
            components: terms(self.components.iter().cloned()),
            output: self.output.clone(),
            names: self.names.clone(),
            unknowns: self.unknowns.clone(),
            ..*self
        }
    }
}

struct Emitted {
    text: String,
    earlier: Option<Shared<Emitted>>,
}

impl State {
    pub fn new(components: impl IntoIterator<Item = Term>) -> State {
        let components = components.into_iter().collect();
        State(Rc::new(Contents {
            components,
            output: None,
            emitted: 0,
            next_location: 0,
            names: None,
            unknowns: None,
        }))
    }

    #[inline]
    pub fn components(&self) -> &[Term] {
        &self.0.components
    }

    #[inline]
    pub fn set(&mut self, component: usize, value: Term) {
        if !self.0.components[component].is(&value) {
            std::mem::replace(self.component_mut(component), value).discard();
        }
    }

    #[inline]
    pub fn component_mut(&mut self, component: usize) -> &mut Term {
        &mut Rc::make_mut(&mut self.0).components[component]
    }

    pub fn map_components<E>(
        &self,
        mut change: impl FnMut(&Term) -> Result<Term, E>,
    ) -> Result<State, E> {
        let mut changed = self.clone();
        for (index, component) in self.components().iter().enumerate() {
            changed.set(index, change(component)?);
        }
        Ok(changed)
    }

    pub fn with_components_of(mut self, other: &State) -> State {
        other
            .components()
            .iter()
            .enumerate()
            .for_each(|(index, component)| self.set(index, component.clone()));
        self
    }

    pub fn emit(&mut self, text: String) {
        let contents = Rc::make_mut(&mut self.0);
        contents.output = Some(Shared::new(Emitted { text, earlier: contents.output.take() }));
        contents.emitted += 1;
    }

    /// Removes the output, and gives what follows the pieces that are `printed`, which it counts.
    pub fn take_output(&mut self, printed: &mut u64) -> Option<String> {
        let newest = self.0.output.as_deref()?;
        let pieces = std::iter::successors(Some(newest), |piece| piece.earlier.as_deref());
        let new: Vec<_> = pieces.take(self.0.emitted.saturating_sub(*printed) as usize).collect();
        let output = new.iter().rev().map(|piece| piece.text.as_str()).collect();
        *printed = self.0.emitted.max(*printed);
        Rc::make_mut(&mut self.0).output = None;
        Some(output)
    }

    #[inline]
    pub fn has_output(&self) -> bool {
        self.0.output.is_some()
    }

    pub fn emitted(&self) -> u64 {
        self.0.emitted
    }

    /// The first location that is neither handed out nor a key of a component.
    pub fn next_location(&self) -> u64 {
        let in_use = |term: &Term| if let Term::Map(map) = term { map.next_location() } else { 0 };
        self.components().iter().map(in_use).fold(self.0.next_location, u64::max)
    }

    #[inline]
    pub fn set_next_location(&mut self, next: u64) {
        Rc::make_mut(&mut self.0).next_location = next;
    }

    /// New names will differ from those in these terms and in the components.
    pub fn start_derivation(&mut self, terms: &[Term]) {
        let root = terms.iter().chain(self.components()).cloned();
        let names = Rc::new(NameSupply::new(root));
        Rc::make_mut(&mut self.0).names = Some(names);
    }

    #[inline]
    pub fn names(&self) -> Option<&NameSupply> {
        self.0.names.as_deref()
    }

    pub fn names_mut(&mut self) -> &mut NameSupply {
        if self.0.names.is_none() {
            self.start_derivation(&[]);
        }
        Rc::make_mut(Rc::make_mut(&mut self.0).names.as_mut().expect("it has been started"))
    }

    /// With the name supply of an earlier state, unless names have been made up since.
    pub fn with_names_of(mut self, earlier: &State) -> State {
        if self.invented() == earlier.invented() {
            Rc::make_mut(&mut self.0).names = earlier.0.names.clone();
        }
        self
    }

    fn invented(&self) -> u32 {
        self.names().map_or(0, |names| names.invented)
    }

    /// The state as a statement leaves it: with no output, and with its unknowns filled in.
    pub fn settled(&self) -> Result<State, Limit> {
        let components: Result<Terms, _> =
            self.components().iter().map(|term| self.apply(term)).collect();
        let mut settled = State::new(components?);
        settled.set_next_location(self.0.next_location);
        if settled.components().iter().any(Term::has_unknowns) {
            *settled.solution_mut() = self.solution().without_answers();
        }
        Ok(settled)
    }

    /// Whether it differs from `earlier` at most by new locations, which nothing can then reach.
    pub fn only_adds_garbage_to(&self, earlier: &State) -> bool {
        self.components().iter().zip(earlier.components()).all(|pair| match pair {
            (Term::Map(map), Term::Map(old)) => {
                let is_new = |key| matches!(key, Key::Location(own) if own >= old.next_location());
                old.changed_since(map).next().is_none() && map.changed_since(old).all(is_new)
            }
            (term, old) => term.is(old),
        })
    }

    /// Whether a search with no unknowns would go the same way from either, and give the same answers.
    pub fn is_interchangeable_with(&self, other: &State) -> bool {
        let invented = |state: &State| (state.0.next_location, state.invented());
        invented(self) == invented(other) && self.0.output == other.0.output && self == other
    }

    pub fn has_output_of(&self, other: &State) -> bool {
        let output = |state: &State| state.clone().take_output(&mut 0).unwrap_or_default();
        self.0.output == other.0.output || output(self) == output(other)
    }
}

/// Unknowns, and what waits for them.
impl State {
    pub fn solution(&self) -> Solution {
        self.0.unknowns.as_ref().map(|unknowns| unknowns.solution.clone()).unwrap_or_default()
    }

    pub fn solution_mut(&mut self) -> &mut Solution {
        &mut self.unknowns_mut().solution
    }

    pub fn new_unknown(&mut self, sort: SortId) -> Term {
        self.solution_mut().new_unknown(sort)
    }

    /// For terms with parameters, which the machine must not take for constants.
    pub fn expect_unknowns(&mut self) {
        self.unknowns_mut();
    }

    /// If not, no term that goes with it has an unknown.
    #[inline]
    pub fn has_made_unknowns(&self) -> bool {
        self.0.unknowns.is_some()
    }

    pub fn solved_count(&self) -> usize {
        self.0.unknowns.as_ref().map_or(0, |unknowns| unknowns.solution.solved_count())
    }

    #[inline(always)]
    pub fn resolve<'a>(&'a self, term: &'a Term) -> &'a Term {
        match (term, &self.0.unknowns) {
            (Term::Unknown(_), Some(unknowns)) => unknowns.solution.resolve(term),
            _ => term,
        }
    }

    /// The term with every solved unknown filled in, at no cost in fuel.
    pub fn apply(&self, term: &Term) -> Result<Term, Limit> {
        self.apply_with(term, &Fuel::unlimited())
    }

    pub fn apply_with(&self, term: &Term, fuel: &Fuel) -> Result<Term, Limit> {
        let unknowns = self.0.unknowns.as_ref();
        unknowns.map_or_else(|| Ok(term.clone()), |unknowns| unknowns.solution.apply(term, fuel))
    }

    pub fn waiting(&self) -> &[Rc<Constraint>] {
        self.0.unknowns.as_ref().map_or(&[], |unknowns| &unknowns.waiting)
    }

    /// Whether all that still waits holds as it is, so that no cases need be tried.
    pub fn is_labelled(&self) -> bool {
        self.waiting().iter().all(|constraint| constraint.holds_unsolved())
    }

    pub fn add_waiting(&mut self, constraints: impl IntoIterator<Item = Rc<Constraint>>) {
        for constraint in constraints {
            Rc::make_mut(&mut self.unknowns_mut().waiting).push(constraint);
        }
    }

    /// Says where the constraints from `first` on were written, if they do not know.
    pub fn set_origins(&mut self, first: usize, origin: Option<&Pattern>) {
        for index in first..self.waiting().len() {
            if self.waiting()[index].origin.is_none() {
                Rc::make_mut(&mut Rc::make_mut(&mut self.unknowns_mut().waiting)[index]).origin =
                    origin.cloned();
            }
        }
    }

    pub fn remove_waiting(&mut self, index: usize) -> Rc<Constraint> {
        Rc::make_mut(&mut self.unknowns_mut().waiting).remove(index)
    }

    pub fn take_waiting(&mut self) -> Vec<Rc<Constraint>> {
        match self.waiting() {
            [] => Vec::new(),
            _ => Rc::unwrap_or_clone(std::mem::take(&mut self.unknowns_mut().waiting)),
        }
    }

    /// With the unknowns of another state, and what waits for them, in place of its own.
    pub fn with_unknowns_of(mut self, other: &State) -> State {
        if self.has_made_unknowns() || other.has_made_unknowns() {
            Rc::make_mut(&mut self.0).unknowns = other.0.unknowns.clone();
        }
        self
    }

    fn unknowns_mut(&mut self) -> &mut Unknowns {
        Rc::make_mut(Rc::make_mut(&mut self.0).unknowns.get_or_insert_default())
    }
}

/// The same components, with no output between the two.
impl PartialEq for State {
    #[inline]
    fn eq(&self, other: &State) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
            || (self.0.emitted == other.0.emitted
                && self.components().iter().zip(other.components()).all(|(a, b)| a.looks_like(b)))
    }
}
