//! The [`State`] that a search carries from each premise to the next.
//!
//! A state holds the language's *components*, such as its environment and its store, which rules
//! pass along without mentioning them. It also holds the output so far, the supplies of new
//! locations and names, the values of the *unknowns* (logic variables), and the *constraints*:
//! computations that wait for an unknown to be solved.
//!
//! A *statement* is one input to the REPL, and the *supply of names* makes up fresh names for it.
//!
//! A state is persistent: a clone is cheap, and changing the clone leaves the original as it was.
//! So a search backtracks by going on from an older state, and never has to undo anything.

use std::rc::Rc;

use lectern_kit::{Limit, Shared};
use lectern_terms::rule::Pattern;
use lectern_terms::term::{Fuel, Key, Solution, SortId, Term, Terms, collect_terms};

use crate::constraint::Constraint;
use crate::supply::NameSupply;

/// All that one branch of a search has stored, printed and solved. It is copied on write.
#[derive(Clone)]
pub struct State(Rc<StateContents>);

struct StateContents {
    /// The value of each component, in the order in which the language declares them.
    components: Terms,
    /// The newest piece of output that may not have been printed. It links to the earlier pieces.
    output: Option<Shared<OutputPiece>>,
    /// How many pieces of output there have been, printed or not.
    emitted: u64,
    /// No location with this number or a higher number has been handed out.
    next_location: u64,
    /// `None` until a derivation starts or a name is needed.
    names: Option<Rc<NameSupply>>,
    /// `None` until the first unknown is made, so that a search without unknowns pays nothing.
    unknowns: Option<Rc<ConstraintStore>>,
}

/// What a branch of the search knows about its unknowns.
#[derive(Clone, Default)]
struct ConstraintStore {
    /// The substitution that gives each solved unknown its value.
    solution: Solution,
    /// The constraints that wait for an unknown to be solved.
    waiting: Rc<Vec<Rc<Constraint>>>,
}

/// The text of one `emit`.
struct OutputPiece {
    text: String,
    earlier: Option<Shared<OutputPiece>>,
}

impl Clone for StateContents {
    fn clone(&self) -> StateContents {
        StateContents {
            // This is faster than `SmallVec::clone`.
            components: collect_terms(self.components.iter().cloned()),
            output: self.output.clone(),
            names: self.names.clone(),
            unknowns: self.unknowns.clone(),
            ..*self
        }
    }
}

/// The components.
impl State {
    /// A state with these components, and with no output, locations or unknowns.
    pub fn new(components: impl IntoIterator<Item = Term>) -> State {
        let components = components.into_iter().collect();
        State(Rc::new(StateContents {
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

    /// Gives a component a new value. The state is not copied if the value is already there.
    #[inline]
    pub fn set(&mut self, component: usize, value: Term) {
        if !self.0.components[component].is_identical(&value) {
            // `discard` is a faster `drop`.
            std::mem::replace(self.component_mut(component), value).discard();
        }
    }

    #[inline]
    pub fn component_mut(&mut self, component: usize) -> &mut Term {
        &mut Rc::make_mut(&mut self.0).components[component]
    }

    /// A copy of the state with `change` applied to each component.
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

    /// This state, with the components of `source` in place of its own.
    pub fn with_components_of(mut self, source: &State) -> State {
        for (index, component) in source.components().iter().enumerate() {
            self.set(index, component.clone());
        }
        self
    }
}

/// Output.
impl State {
    /// Adds a piece of output. It is printed only once no backtracking can undo it.
    pub fn emit(&mut self, text: String) {
        let contents = Rc::make_mut(&mut self.0);
        contents.output = Some(Shared::new(OutputPiece { text, earlier: contents.output.take() }));
        contents.emitted += 1;
    }

    /// Removes the output, and returns the part that has not been printed. `None` if there is no
    /// output. `printed` counts the pieces that have been printed, and is brought up to date.
    pub fn take_output(&mut self, printed: &mut u64) -> Option<String> {
        let newest = self.0.output.as_deref()?;
        let newest_first = std::iter::successors(Some(newest), |piece| piece.earlier.as_deref());
        let unprinted_count = self.0.emitted.saturating_sub(*printed) as usize;
        let unprinted: Vec<_> = newest_first.take(unprinted_count).collect();
        let output = unprinted.iter().rev().map(|piece| piece.text.as_str()).collect();
        *printed = self.0.emitted.max(*printed);
        Rc::make_mut(&mut self.0).output = None;
        Some(output)
    }

    #[inline]
    pub fn has_output(&self) -> bool {
        self.0.output.is_some()
    }

    /// How many pieces of output there have been, printed or not.
    pub fn emitted(&self) -> u64 {
        self.0.emitted
    }
}

/// New locations and new names.
impl State {
    /// The next fresh location. It is above every location that has been handed out, and above
    /// every location that is a key of a component.
    pub fn next_location(&self) -> u64 {
        let first_unused = |component: &Term| match component {
            Term::Map(map) => map.next_location(),
            _ => 0,
        };
        self.components().iter().map(first_unused).fold(self.0.next_location, u64::max)
    }

    #[inline]
    pub fn set_next_location(&mut self, next: u64) {
        Rc::make_mut(&mut self.0).next_location = next;
    }

    /// Starts a new supply of names, which will avoid every name in `terms` and in the components.
    pub fn start_derivation(&mut self, terms: &[Term]) {
        let root = terms.iter().chain(self.components()).cloned();
        let names = Rc::new(NameSupply::new(root));
        Rc::make_mut(&mut self.0).names = Some(names);
    }

    #[inline]
    pub fn names(&self) -> Option<&NameSupply> {
        self.0.names.as_deref()
    }

    /// The supply of names, which is started now if there is none.
    pub fn names_mut(&mut self) -> &mut NameSupply {
        if self.0.names.is_none() {
            self.start_derivation(&[]);
        }
        let contents = Rc::make_mut(&mut self.0);
        Rc::make_mut(contents.names.as_mut().expect("the supply has been started"))
    }

    /// Goes back to the name supply of an earlier state. If names have been invented since then,
    /// the present supply stays, so that no name is invented twice.
    pub fn with_names_of(mut self, earlier: &State) -> State {
        if self.invented() == earlier.invented() {
            Rc::make_mut(&mut self.0).names = earlier.0.names.clone();
        }
        self
    }

    /// How many fresh names have been made up.
    fn invented(&self) -> u32 {
        self.names().map_or(0, |names| names.invented)
    }
}

/// Ending a statement, and comparing states.
impl State {
    /// The state for the next statement to start from. Solved unknowns are filled in, and the
    /// output, the name supply and the waiting constraints are dropped.
    pub fn settled(&self) -> Result<State, Limit> {
        let components: Result<Terms, _> =
            self.components().iter().map(|term| self.apply(term)).collect();
        let mut settled = State::new(components?);
        settled.set_next_location(self.0.next_location);
        // Unsolved unknowns live on, so later unknowns must not be given the same numbers.
        if settled.components().iter().any(Term::has_unknowns) {
            *settled.solution_mut() = self.solution().keeping_only_numbering();
        }
        Ok(settled)
    }

    /// Whether the components differ from those of `earlier` only by new locations in maps. No old
    /// entry has changed to point to the new locations, so they are garbage.
    pub fn only_adds_garbage_to(&self, earlier: &State) -> bool {
        self.components().iter().zip(earlier.components()).all(|pair| match pair {
            (Term::Map(map), Term::Map(old)) => {
                let is_new =
                    |key| matches!(key, Key::Location(number) if number >= old.next_location());
                // `a.changed_since(b)` gives the keys of `a` that `b` lacks or maps differently.
                old.changed_since(map).next().is_none() && map.changed_since(old).all(is_new)
            }
            (term, old) => term.is_identical(old),
        })
    }

    /// Whether a search with no unknowns would give the same answers from either state.
    pub fn is_interchangeable_with(&self, other: &State) -> bool {
        self.0.next_location == other.0.next_location
            && self.invented() == other.invented()
            && self.0.output == other.0.output
            && self == other
    }

    /// Whether two states hold the same text as output, however it is cut into pieces.
    pub fn has_output_of(&self, other: &State) -> bool {
        let output = |state: &State| state.clone().take_output(&mut 0).unwrap_or_default();
        self.0.output == other.0.output || output(self) == output(other)
    }
}

/// Unknowns, and the constraints that wait for them.
impl State {
    /// The substitution that gives each solved unknown its value.
    pub fn solution(&self) -> Solution {
        self.0.unknowns.as_ref().map(|unknowns| unknowns.solution.clone()).unwrap_or_default()
    }

    pub fn solution_mut(&mut self) -> &mut Solution {
        &mut self.unknowns_mut().solution
    }

    pub fn new_unknown(&mut self, sort: SortId) -> Term {
        self.solution_mut().new_unknown(sort)
    }

    /// Makes [`State::has_made_unknowns`] true. This is needed when terms have *parameters*:
    /// unknowns that stand for any term, and are never solved. Without this, the goal would go to
    /// the compiled rules, which would take a parameter for a constant.
    pub fn expect_unknowns(&mut self) {
        self.unknowns_mut();
    }

    /// Returns `false` only if no term that is used with this state has an unknown.
    #[inline]
    pub fn has_made_unknowns(&self) -> bool {
        self.0.unknowns.is_some()
    }

    /// How many unknowns have been solved.
    pub fn solved_count(&self) -> usize {
        self.0.unknowns.as_ref().map_or(0, |unknowns| unknowns.solution.solved_count())
    }

    /// The value of `term` if it is a solved unknown, and otherwise `term` itself. Unlike
    /// [`State::apply`], this does not look inside the term.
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

    /// The term with every solved unknown filled in. The work is charged to `fuel`.
    pub fn apply_with(&self, term: &Term, fuel: &Fuel) -> Result<Term, Limit> {
        match &self.0.unknowns {
            Some(unknowns) => unknowns.solution.apply(term, fuel),
            None => Ok(term.clone()),
        }
    }

    /// The constraints that wait for an unknown to be solved.
    pub fn waiting(&self) -> &[Rc<Constraint>] {
        self.0.unknowns.as_ref().map_or(&[], |unknowns| &unknowns.waiting)
    }

    /// Whether *labelling*, which tries the possible values of unknowns, has nothing left to do.
    /// That is so if every waiting constraint holds with its unknowns unsolved, as freshness does.
    pub fn needs_no_labelling(&self) -> bool {
        self.waiting().iter().all(|constraint| constraint.holds_unsolved())
    }

    pub fn add_waiting(&mut self, constraints: impl IntoIterator<Item = Rc<Constraint>>) {
        for constraint in constraints {
            self.waiting_mut().push(constraint);
        }
    }

    /// Notes `origin`, the part of a rule that a message should point to, in each waiting
    /// constraint from index `first` on that has no origin yet.
    pub fn set_origins(&mut self, first: usize, origin: Option<&Pattern>) {
        for index in first..self.waiting().len() {
            if self.waiting()[index].origin.is_none() {
                Rc::make_mut(&mut self.waiting_mut()[index]).origin = origin.cloned();
            }
        }
    }

    pub fn remove_waiting(&mut self, index: usize) -> Rc<Constraint> {
        self.waiting_mut().remove(index)
    }

    /// Removes and returns all the waiting constraints.
    pub fn take_waiting(&mut self) -> Vec<Rc<Constraint>> {
        match self.waiting() {
            [] => Vec::new(),
            _ => Rc::unwrap_or_clone(std::mem::take(&mut self.unknowns_mut().waiting)),
        }
    }

    /// This state, with the unknowns and waiting constraints of `source` in place of its own.
    pub fn with_unknowns_of(mut self, source: &State) -> State {
        if self.has_made_unknowns() || source.has_made_unknowns() {
            Rc::make_mut(&mut self.0).unknowns = source.0.unknowns.clone();
        }
        self
    }

    fn waiting_mut(&mut self) -> &mut Vec<Rc<Constraint>> {
        Rc::make_mut(&mut self.unknowns_mut().waiting)
    }

    fn unknowns_mut(&mut self) -> &mut ConstraintStore {
        Rc::make_mut(Rc::make_mut(&mut self.0).unknowns.get_or_insert_default())
    }
}

/// States are equal if they have the same components, and have emitted equally many pieces of
/// output. Huge components may be reported unequal when they are equal, which costs a cache only
/// time.
impl PartialEq for State {
    #[inline]
    fn eq(&self, other: &State) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
            || (self.0.emitted == other.0.emitted
                && self
                    .components()
                    .iter()
                    .zip(other.components())
                    .all(|(a, b)| a.equals_within_budget(b)))
    }
}
