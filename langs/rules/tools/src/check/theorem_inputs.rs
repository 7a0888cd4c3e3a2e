//! How the terms of a test case give values to the inputs of a theorem.
//!
//! `:check` tests a theorem on random *cases*. A case has a `program`, which is some statements
//! that run first to set up a state, and a list of `terms`.
//!
//! A theorem's *inputs* are the metavariables that its `if` lines need to be given. In
//! Preservation, `t` is an input, while `T` and `t'` are found:
//!
//! ```text
//! theorem Preservation
//!   if ⊢ t : T
//!   and t → t'
//!   then ⊢ t' : T
//! ```
//!
//! Most inputs are simply one of the case's terms. But an input whose sort is a *component* of the
//! state, such as a store `σ`, is that component as the case's statements leave it. If no statement
//! can fill such a map, the case has one more term, with random entries to put in the map.

use lectern_engine::modes::ModedTheorem;
use lectern_engine::{Goal, Scope, State};
use lectern_syntax::written::{Definition, Theorem};
use lectern_terms::rule::{Judgment, Metavariable};
use lectern_terms::term::{SortId, Term};

use super::case::Case;
use super::generator::Generator;
use super::places::Place;

/// What each term of a case means to one theorem.
pub struct InputLayout<'a> {
    generator: &'a Generator<'a>,
    theorem: &'a ModedTheorem,
    given: &'a GivenTerms,
    /// What the grammar allows for each of a case's terms.
    pub places: Vec<Place>,
    /// What each of a case's terms is used for.
    uses: Vec<TermUse>,
}

/// What every case of one search has in common. `:check` fixes nothing, but an exercise may.
#[derive(Default)]
pub struct GivenTerms {
    /// Terms for some of the theorem's inputs, which the search then does not make up.
    pub values: Vec<(Metavariable, Term)>,
    pub start: StartState,
}

/// What the environments and stores that a theorem leaves out may hold: anything, or only what they
/// hold when the language starts.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum StartState {
    #[default]
    Any,
    Initial,
}

impl GivenTerms {
    pub fn value_of(&self, name: Metavariable) -> Option<&Term> {
        self.values.iter().find(|(given, _)| *given == name).map(|(_, term)| term)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum TermUse {
    /// The value of the theorem's input with this index.
    Input(usize),
    /// Entries to add to the component with this index, after the case's statements have run.
    Entries(usize),
}

/// A *valuation*: all that a theorem needs in order to be tested once.
pub struct TheoremValues {
    /// A term for each of the theorem's inputs.
    pub inputs: Vec<Term>,
    /// The state in which the `if` lines start.
    pub state: State,
}

impl<'a> InputLayout<'a> {
    /// `theorem` has its lines ordered so that they can run, and `written` is the same theorem as
    /// its author wrote it. This also tells the generator which maps may get locations as keys.
    pub fn new(
        generator: &'a Generator<'a>,
        theorem: &'a ModedTheorem,
        written: &Theorem,
        given: &'a GivenTerms,
    ) -> Self {
        let hypothesis = &written.hypothesis;
        // A store with random locations may be a store that no program could make. So locations are
        // made up only if a typing or plain judgment (`is_typing_or_plain`), such as `Σ ⊨ s`,
        // vouches for the store. Any other store gets its locations by taking steps.
        let style = |judgment: &Judgment| generator.definition[judgment.relation].style;
        let vouching =
            hypothesis.judgments().filter(|judgment| style(judgment).is_typing_or_plain());
        let vouched_for =
            vouching.flat_map(Judgment::patterns).filter(|term| term.as_variable().is_some());
        generator.maker.sorts_with_locations.borrow_mut().extend(vouched_for.map(|term| term.sort));

        let mut layout =
            InputLayout { generator, theorem, given, places: Vec::new(), uses: Vec::new() };
        layout.add_inputs();
        layout.add_entries(written);
        layout
    }

    /// Whether a case may run statements, to set up the state.
    pub fn allows_statements(&self) -> bool {
        self.given.start == StartState::Any
    }

    /// The index of the theorem's first input of a sort.
    pub fn first_input_of(&self, sort: SortId) -> Option<usize> {
        self.theorem.inputs.iter().position(|(_, input_sort)| *input_sort == sort)
    }

    /// The index of the term that a case is chiefly about.
    pub fn subject(&self) -> Option<usize> {
        subject_of_places(self.generator.definition, &self.places)
    }

    /// The valuation that a case stands for, or `None` if the case's statements do not run.
    pub fn valuation(&self, case: &Case) -> Option<TheoremValues> {
        if !case.program.is_empty() && !self.allows_statements() {
            return None;
        }
        let mut state = self.generator.runner.state_after(&case.program)?;
        for (term_use, term) in self.uses.iter().zip(&case.terms) {
            if let TermUse::Entries(component) = *term_use {
                state.set(component, overlaid(&state.components()[component], term));
            }
        }
        let mut inputs = Vec::new();
        for (input, (name, sort)) in self.theorem.inputs.iter().enumerate() {
            if let Some(term) = self.given.value_of(*name) {
                inputs.push(term.clone());
                continue;
            }
            let index = self.uses.iter().position(|term_use| *term_use == TermUse::Input(input));
            let term = index.map(|index| &case.terms[index]);
            let component = self.generator.grammar[*sort].component;
            inputs.push(match (component.map(|index| &state.components()[index]), term) {
                // A second input of a component's sort, as `σ2` is beside `σ1`.
                (Some(component), Some(term)) => overlaid(component, term),
                (Some(value), None) | (None, Some(value)) => value.clone(),
                (None, None) => return None,
            });
        }
        Some(TheoremValues { inputs, state })
    }

    /// The scope in which the theorem's `if` lines start: each input has its term as its value.
    pub fn scope(&self, valuation: &TheoremValues) -> Scope {
        let given_terms = &[];
        let mut scope = Scope::new(given_terms, &valuation.state);
        for ((name, _), term) in self.theorem.inputs.iter().zip(&valuation.inputs) {
            scope = scope.with(*name, term.clone());
        }
        scope
    }

    /// A copy of a case in which each term that is an input has its value in `valuation`.
    pub fn with_inputs_of(&self, case: &Case, valuation: &TheoremValues) -> Case {
        let updated = |(term_use, term): (&TermUse, &Term)| match term_use {
            TermUse::Input(input) => valuation.inputs[*input].clone(),
            TermUse::Entries(_) => term.clone(),
        };
        let terms = self.uses.iter().zip(&case.terms).map(updated).collect();
        Case { program: case.program.clone(), terms }
    }

    /// Sets each input that is a component to the value that the component has in a goal.
    pub fn copy_components(&self, goal: &Goal, inputs: &mut [Term]) {
        let components = self.generator.grammar.components.iter();
        for (component, value) in components.zip(goal.state.components()) {
            if let Some(input) = self.first_input_of(component.sort) {
                inputs[input] = value.clone();
            }
        }
    }

    /// Gives each input a term of the case, except for the first input of each component's sort.
    fn add_inputs(&mut self) {
        for (input, (name, sort)) in self.theorem.inputs.iter().enumerate() {
            let is_component = self.generator.grammar[*sort].component.is_some()
                && self.first_input_of(*sort) == Some(input);
            if !is_component && self.given.value_of(*name).is_none() {
                self.places.push(place_of(*name, *sort));
                self.uses.push(TermUse::Input(input));
            }
        }
    }

    /// Gives random entries to each map that the theorem may read and that no statement fills. A
    /// map that statements fill is left to them, since one component may have to agree with
    /// another.
    fn add_entries(&mut self, written: &Theorem) {
        let runner = &self.generator.runner;
        // The preambles are the short programs that a case may start with.
        let preambles = self.generator.preambles().iter();
        let states: Vec<_> = preambles.filter_map(|program| runner.state_after(program)).collect();
        for (index, component) in self.generator.grammar.components.iter().enumerate() {
            let initial = &runner.initial.components()[index];
            // If a user may type a configuration such as `⟨c, σ⟩`, a statement can write out any
            // map at all, so random entries are as good as statements.
            let is_filled_by_statements = self.generator.definition.configurations.is_empty()
                && states.iter().any(|state| state.components()[index] != *initial);
            // `backward` has the `if` lines, such as `⊢ t : T`, that can be run backward to invent
            // inputs. If these leave an environment out, the theorem is about closed terms.
            let is_left_out = self.first_input_of(component.sort).is_none()
                && component.is_environment
                && self.theorem.backward.is_some();
            let varies = match (self.given.start, self.first_input_of(component.sort)) {
                (StartState::Any, _) => !is_left_out && !is_filled_by_statements,
                // The map varies only if the theorem's author has named it in an `if` line.
                (StartState::Initial, Some(input)) => {
                    written.hypothesis_writes(self.theorem.inputs[input].0)
                }
                (StartState::Initial, None) => false,
            };
            if varies && matches!(initial, Term::Map(_)) {
                self.places.push(Place::of(component.sort));
                self.uses.push(TermUse::Entries(index));
            }
        }
    }
}

/// The index of the input that a theorem is chiefly about, such as the `t` of Progress.
pub fn subject_among(definition: &Definition, inputs: &[(Metavariable, SortId)]) -> Option<usize> {
    let places: Vec<_> = inputs.iter().map(|(name, sort)| place_of(*name, *sort)).collect();
    subject_of_places(definition, &places)
}

/// Among the places that take no list, map or component, the first of a sort that some relation
/// evaluates or types, or else the first of all.
fn subject_of_places(definition: &Definition, places: &[Place]) -> Option<usize> {
    let grammar = &definition.grammar;
    let is_plain = |place: &Place| {
        !place.takes_list()
            && !grammar.is_subsort(place.sort, SortId::MAP)
            && grammar[place.sort].component.is_none()
    };
    let is_program = |place: &Place| {
        let mut relations = definition.relations.iter();
        is_plain(place) && relations.any(|relation| relation.subject_sort() == place.sort)
    };
    places.iter().position(is_program).or_else(|| places.iter().position(is_plain))
}

fn place_of(input: Metavariable, sort: SortId) -> Place {
    Place { sort, least_length: input.is_whole_list().then_some(0) }
}

/// The map `base` with the entries of `top` added; or just `top`, unless both terms are maps.
fn overlaid(base: &Term, top: &Term) -> Term {
    let (Term::Map(base), Term::Map(entries)) = (base, top) else { return top.clone() };
    entries.iter().fold((**base).clone(), |map, (key, value)| map.with(key, value.clone())).into()
}
