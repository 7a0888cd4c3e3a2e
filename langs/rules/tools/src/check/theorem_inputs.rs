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
use lectern_syntax::written::Body;
use lectern_terms::rule::Judgment;
use lectern_terms::term::{SortId, Term};

use super::case::Case;
use super::generator::Generator;
use super::places::Place;

/// What each term of a case means to one theorem.
pub struct InputLayout<'a> {
    generator: &'a Generator<'a>,
    theorem: &'a ModedTheorem,
    /// What the grammar allows for each of a case's terms.
    pub places: Vec<Place>,
    /// What each of a case's terms is used for.
    uses: Vec<TermUse>,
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
    /// `hypothesis` is the theorem's `if` lines, as they were written.
    pub fn new(generator: &'a Generator<'a>, theorem: &'a ModedTheorem, hypothesis: &Body) -> Self {
        // A store with made-up locations is one that the rules could have made only if a line such
        // as `Σ ⊨ s` vouches for it. Any other store gets its locations by taking steps.
        let style = |judgment: &Judgment| generator.definition[judgment.relation].style;
        let vouching = hypothesis.judgments().filter(|judgment| style(judgment).is_searching());
        let vouched_for =
            vouching.flat_map(Judgment::patterns).filter(|term| term.as_variable().is_some());
        generator.maker.sorts_with_locations.borrow_mut().extend(vouched_for.map(|term| term.sort));

        let mut layout = InputLayout { generator, theorem, places: Vec::new(), uses: Vec::new() };
        layout.add_inputs();
        layout.add_entries();
        layout
    }

    /// The index of the theorem's first input of a sort.
    pub fn first_input_of(&self, sort: SortId) -> Option<usize> {
        self.theorem.inputs.iter().position(|(_, input_sort)| *input_sort == sort)
    }

    /// The index of the term that a case is chiefly about. Among the terms that are no list, map or
    /// component, this is the first of a sort that some relation evaluates or types, or else the
    /// first of all.
    pub fn subject(&self) -> Option<usize> {
        let Generator { definition, grammar, .. } = self.generator;
        let is_plain = |place: &Place| {
            !place.takes_list()
                && !grammar.is_subsort(place.sort, SortId::MAP)
                && grammar[place.sort].component.is_none()
        };
        let is_program = |place: &Place| {
            let mut relations = definition.relations.iter();
            is_plain(place) && relations.any(|relation| relation.subject_sort() == place.sort)
        };
        self.places.iter().position(is_program).or_else(|| self.places.iter().position(is_plain))
    }

    /// The valuation that a case stands for, or `None` if the case's statements do not run.
    pub fn valuation(&self, case: &Case) -> Option<TheoremValues> {
        let mut state = self.generator.runner.state_after(&case.program)?;
        for (term_use, term) in self.uses.iter().zip(&case.terms) {
            if let TermUse::Entries(component) = *term_use {
                state.set(component, overlaid(&state.components()[component], term));
            }
        }
        let mut inputs = Vec::new();
        for (input, (_, sort)) in self.theorem.inputs.iter().enumerate() {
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
            if !is_component {
                let is_list = name.is_whole_list();
                self.places.push(Place { sort: *sort, least_length: is_list.then_some(0) });
                self.uses.push(TermUse::Input(input));
            }
        }
    }

    /// Gives random entries to each map that the theorem may read and that no statement fills. A
    /// map that statements fill is left to them, since one component may have to agree with
    /// another.
    fn add_entries(&mut self) {
        let runner = &self.generator.runner;
        // The preambles are the short programs that a case may start with.
        let preambles = self.generator.preambles().iter();
        let states: Vec<_> = preambles.filter_map(|program| runner.state_after(program)).collect();
        for (index, component) in self.generator.grammar.components.iter().enumerate() {
            let initial = &runner.initial.components()[index];
            // Where a statement is a configuration, it can write out any map at all.
            let is_filled_by_statements = self.generator.definition.configurations.is_empty()
                && states.iter().any(|state| state.components()[index] != *initial);
            // `backward` has the `if` lines, such as `⊢ t : T`, that can be run backward to invent
            // inputs. If these leave an environment out, the theorem is about closed terms.
            let is_left_out = self.first_input_of(component.sort).is_none()
                && component.is_environment
                && self.theorem.backward.is_some();
            if !is_left_out && !is_filled_by_statements && matches!(initial, Term::Map(_)) {
                self.places.push(Place::of(component.sort));
                self.uses.push(TermUse::Entries(index));
            }
        }
    }
}

/// The map `base` with the entries of `top` added; or just `top`, unless both terms are maps.
fn overlaid(base: &Term, top: &Term) -> Term {
    let (Term::Map(base), Term::Map(entries)) = (base, top) else { return top.clone() };
    entries.iter().fold((**base).clone(), |map, (key, value)| map.with(key, value.clone())).into()
}
