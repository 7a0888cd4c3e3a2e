//! Records what a first drawing of a figure sees, so that a second drawing can be shorter.
//!
//! A *component* is an environment or a store. If it has one value throughout, the second drawing
//! may leave it out. A *context* is any environment, store or list of assumptions that a judgment of
//! a tree shows. If it is repeated, the second drawing gives it a name:
//!
//! ```text
//! first     ⟨x := 1, {}⟩ ⇓ {x ↦ 1}     ⟨x := 2, {x ↦ 1}⟩ ⇓ {x ↦ 2}
//! second    ⟨x := 1, {}⟩ ⇓ σ           ⟨x := 2, σ⟩ ⇓ {x ↦ 2}
//! ```
//!
//! A context *arises* when evaluation makes it, and names are numbered in that order. That is not
//! the order of drawing: a conclusion is drawn before its premises, but its result arises later.

use lectern_syntax::print::TermIndex;
use lectern_terms::term::{SortId, Term};

#[derive(Default)]
pub struct Sightings {
    /// Whether contexts are being recorded. Only the contexts in derivation trees are.
    pub notes_contexts: bool,
    /// By the index of the component.
    components: Vec<ComponentValues>,
    contexts: Vec<SeenContext>,
    /// Finds the index in `contexts` of a term.
    by_term: TermIndex,
    /// The indices of the contexts, in the order in which they arise.
    arisen: Vec<usize>,
    /// The results of the judgment that was last printed.
    latest_results: Results,
}

/// The contexts on the right of a judgment, which arise once its premises are done.
#[derive(Default)]
pub struct Results(Vec<usize>);

/// Where a context was seen.
#[derive(Clone, Copy, PartialEq)]
pub enum ContextSite {
    BeforeArrow,
    AfterArrow,
    InCondition,
}

pub struct SeenContext {
    pub sort: SortId,
    pub term: Term,
    /// Whether it was seen twice, or in a condition, which reads well only with a name.
    pub deserves_name: bool,
    has_arisen: bool,
}

#[derive(Clone)]
enum ComponentValues {
    NeverPrinted,
    Always(Term),
    Various,
}

impl Sightings {
    /// Records that a component was printed with this value.
    pub fn note_component(&mut self, component: usize, value: &Term) {
        if self.components.len() <= component {
            self.components.resize(component + 1, ComponentValues::NeverPrinted);
        }
        let values = &mut self.components[component];
        match values {
            ComponentValues::NeverPrinted => *values = ComponentValues::Always(value.clone()),
            // Huge terms count as different, which only leaves the component in the figure.
            ComponentValues::Always(first) if !first.equals_within_budget(value) => {
                *values = ComponentValues::Various
            }
            _ => {}
        }
    }

    /// The index and the value of each component that was always the same.
    pub fn unchanged_components(&self) -> impl Iterator<Item = (usize, &Term)> {
        self.components.iter().enumerate().filter_map(|(component, values)| match values {
            ComponentValues::Always(value) => Some((component, value)),
            _ => None,
        })
    }

    pub fn note_context(&mut self, sort: SortId, term: &Term, site: ContextSite) {
        let seen_before = self.index_of(sort, term);
        let index = seen_before.unwrap_or_else(|| self.add_context(sort, term));
        self.contexts[index].deserves_name |=
            seen_before.is_some() || site == ContextSite::InCondition;
        match site {
            ContextSite::AfterArrow => self.latest_results.0.push(index),
            ContextSite::BeforeArrow | ContextSite::InCondition => self.let_arise(index),
        }
    }

    pub fn has_context(&self, sort: SortId, term: &Term) -> bool {
        self.index_of(sort, term).is_some()
    }

    /// Call this after printing a conclusion, and [`Sightings::conclude`] after its premises.
    pub fn take_results(&mut self) -> Results {
        std::mem::take(&mut self.latest_results)
    }

    pub fn conclude(&mut self, results: Results) {
        results.0.into_iter().for_each(|index| self.let_arise(index));
    }

    pub fn contexts_in_order(&self) -> impl Iterator<Item = &SeenContext> {
        self.arisen.iter().map(|index| &self.contexts[*index])
    }

    fn index_of(&self, sort: SortId, term: &Term) -> Option<usize> {
        let mut candidates = self.by_term.candidates(sort, term);
        candidates.find(|it| self.contexts[*it].term.equals_within_budget(term))
    }

    fn add_context(&mut self, sort: SortId, term: &Term) -> usize {
        let index = self.contexts.len();
        self.by_term.insert(sort, term, index);
        let term = term.clone();
        self.contexts.push(SeenContext { sort, term, deserves_name: false, has_arisen: false });
        index
    }

    fn let_arise(&mut self, index: usize) {
        if !std::mem::replace(&mut self.contexts[index].has_arisen, true) {
            self.arisen.push(index);
        }
    }
}
