//! What rules pass along unmentioned. It is persistent, so an abandoned branch's effects vanish.

use std::rc::Rc;

use lectern_kit::{Limit, Shared};
use lectern_syntax::term::Key;
use lectern_syntax::term::Solution;
use lectern_syntax::term::{Term, Terms, terms};

#[derive(Clone)]
pub struct State(Rc<Contents>);

struct Contents {
    components: Terms,
    /// The newest piece of output that may not have been printed.
    output: Option<Shared<Emitted>>,
    /// How many pieces there have been, printed or not.
    emitted: u64,
    solution: Option<Rc<Solution>>,
}

impl Clone for Contents {
    fn clone(&self) -> Contents {
        let Contents { components, output, emitted, solution } = self;
        // A `SmallVec`'s own `clone` is slow.
        let components = terms(components.iter().cloned());
        Contents {
            components,
            output: output.clone(),
            emitted: *emitted,
            solution: solution.clone(),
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
        State(Rc::new(Contents { components, output: None, emitted: 0, solution: None }))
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

    pub fn solution(&self) -> Solution {
        self.0.solution.as_deref().cloned().unwrap_or_default()
    }

    pub fn solution_mut(&mut self) -> &mut Solution {
        Rc::make_mut(Rc::make_mut(&mut self.0).solution.get_or_insert_default())
    }

    pub fn solved_count(&self) -> usize {
        self.0.solution.as_ref().map_or(0, |solution| solution.solved_count())
    }

    #[inline(always)]
    pub fn resolve<'a>(&'a self, term: &'a Term) -> &'a Term {
        match (term, &self.0.solution) {
            (Term::Unknown(_), Some(solution)) => solution.resolve(term),
            _ => term,
        }
    }

    pub fn apply(&self, term: &Term) -> Result<Term, Limit> {
        self.0.solution.as_ref().map_or_else(|| Ok(term.clone()), |solution| solution.apply(term))
    }

    /// The state as a statement leaves it: with no output, and with its unknowns filled in.
    pub fn settled(&self) -> Result<State, Limit> {
        let components: Result<Terms, _> =
            self.components().iter().map(|term| self.apply(term)).collect();
        let mut settled = State::new(components?);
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

    /// Whether the same search would go the same way from either, and give the same answers.
    pub fn is_interchangeable_with(&self, other: &State) -> bool {
        self.has_solution_of(other) && self.0.output == other.0.output && self == other
    }

    pub fn has_solution_of(&self, other: &State) -> bool {
        self.0.solution.as_ref().map(Rc::as_ptr) == other.0.solution.as_ref().map(Rc::as_ptr)
    }

    pub fn has_output_of(&self, other: &State) -> bool {
        let output = |state: &State| state.clone().take_output(&mut 0).unwrap_or_default();
        self.0.output == other.0.output || output(self) == output(other)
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
