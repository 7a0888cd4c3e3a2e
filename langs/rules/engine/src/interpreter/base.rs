//! The [`Interpreter`] type. The other files of this folder each add some of its methods.

use lectern_kit::Span;

use crate::engine::Engine;
use crate::goal::Goal;
use crate::verdict::Solver;

/// Runs rules, each as a list of small tasks called conjuncts. It is cheap to make, since all that
/// changes while a rule runs, such as the values of its metavariables, is in a
/// [`Scope`](super::Scope).
#[derive(Clone, Copy)]
pub struct Interpreter<'a> {
    /// The loaded language, with the caches and limits of the search.
    pub engine: &'a Engine<'a>,
    /// Finds the derivations of a rule's premises, and the values of its function calls. This is
    /// the engine itself, unless a caller wants to answer premises in its own way.
    pub solver: &'a dyn Solver,
    /// The span given to the terms that are built, so that errors about them can point somewhere.
    pub span: Span,
}

impl<'a> Interpreter<'a> {
    /// An interpreter that asks the engine for premises, and builds terms that have no span.
    pub fn new(engine: &'a Engine<'a>) -> Self {
        Interpreter { engine, solver: engine, span: Span::default() }
    }

    /// An interpreter that asks the engine for premises, and builds terms with the span of `goal`,
    /// the judgment that is being derived.
    pub(crate) fn for_goal(engine: &'a Engine<'a>, goal: &Goal) -> Self {
        Interpreter { engine, solver: engine, span: goal.span(engine.definition) }
    }
}
