//! What rules pass along unmentioned. It is persistent, so a failed rule's effects simply vanish.

use std::rc::Rc;

use lectern_kit::Shared;
use smallvec::SmallVec;

use super::Solution;
use crate::definition::Definition;
use crate::term::Term;

#[derive(Clone)]
pub struct State(Rc<Contents>);

#[derive(Clone)]
struct Contents {
    components: SmallVec<[Term; 3]>,
    output: Option<Shared<Emitted>>,
    solution: Option<Rc<Solution>>,
}

struct Emitted {
    text: String,
    earlier: Option<Shared<Emitted>>,
}

impl State {
    pub(crate) fn new(components: impl IntoIterator<Item = Term>) -> State {
        State(Rc::new(Contents {
            components: components.into_iter().collect(),
            output: None,
            solution: None,
        }))
    }

    /// As the rule file declares it, before any prelude.
    pub(crate) fn declared_in(definition: &Definition) -> State {
        State::new(definition.components.iter().map(|component| component.initial.clone()))
    }

    pub(crate) fn components(&self) -> &[Term] {
        &self.0.components
    }

    #[inline]
    pub(crate) fn set(&mut self, component: usize, value: Term) {
        if !self.0.components[component].is(&value) {
            Rc::make_mut(&mut self.0).components[component] = value;
        }
    }

    pub(crate) fn emit(&mut self, text: String) {
        let output = &mut Rc::make_mut(&mut self.0).output;
        *output = Some(Shared::new(Emitted { text, earlier: output.take() }));
    }

    /// Removes the output emitted so far, and gives it.
    pub(crate) fn take_output(&mut self) -> Option<String> {
        let newest = self.0.output.as_deref()?;
        let emitted: Vec<_> =
            std::iter::successors(Some(newest), |emitted| emitted.earlier.as_deref()).collect();
        let output = emitted.iter().rev().map(|emitted| emitted.text.as_str()).collect();
        Rc::make_mut(&mut self.0).output = None;
        Some(output)
    }

    pub(crate) fn solution(&self) -> Solution {
        self.0.solution.as_deref().cloned().unwrap_or_default()
    }

    pub(crate) fn has_solution(&self) -> bool {
        self.0.solution.is_some()
    }

    pub(crate) fn set_solution(&mut self, solution: Solution) {
        Rc::make_mut(&mut self.0).solution = Some(Rc::new(solution));
    }
}

/// May miss states that are equal deep down, which costs only a repeated search or an idle undo.
impl PartialEq for State {
    #[inline]
    fn eq(&self, other: &State) -> bool {
        let (a, b) = (&self.0, &other.0);
        let solution = |contents: &Contents| contents.solution.as_ref().map(Rc::as_ptr);
        Rc::ptr_eq(a, b)
            || (a.output == b.output
                && solution(a) == solution(b)
                && a.components.iter().zip(&b.components).all(|(a, b)| a.equals_within(b, 1)))
    }
}
