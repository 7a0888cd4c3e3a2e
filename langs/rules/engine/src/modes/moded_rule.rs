//! A moded rule: an inference rule turned into a list of steps, called conjuncts, to run in order.
//! Each conjunct uses only variables that earlier conjuncts have bound, which means given a value.
//!
//! The order depends on the *mode*, which says which of a judgment's terms (its *places*) are
//! *given*, and which are to be *found*. A *goal* is a judgment to derive, with its given terms.
//!
//! With the expression given, the rule from `e1 ⇓ n1` and `e2 ⇓ n2` to `e1 + e2 ⇓ n1 + n2` becomes:
//!
//! ```text
//! Match    the goal's term against e1 + e2       the head
//! Derive   e1 ⇓ n1, with e1 given
//! Derive   e2 ⇓ n2, with e2 given
//! Match    n1 + n2 against a new variable        which holds the result
//! ```

use std::rc::Rc;

use lectern_terms::rule::{Form, Judgment, Message, Metavariable, Pattern, Premise, RelationId};

use super::footprint::is_among;
use super::mode::Mode;

/// A rule, an `input` declaration or a part of a theorem, ready to run in one mode.
#[derive(Clone, Default)]
pub struct ModedRule {
    pub conjuncts: Vec<Conjunct>,
    /// How many conjuncts are in the head, which matches the conclusion against the goal.
    pub head_length: usize,
    /// For each place that is to be found, such as the `v` of `e ⇓ v`, the variable that ends up
    /// holding its term.
    pub results: Vec<Metavariable>,
    /// The index of each component (an environment or a store) that the rule sets at its end, with
    /// the variable for its value.
    pub outputs: Vec<(usize, Metavariable)>,
    /// The variables that stand for proper parts of the subject, which is the term that a judgment
    /// is about. There are none unless the subject is given.
    pub subject_parts: Vec<Metavariable>,
}

/// One step of a moded rule.
#[derive(Clone)]
pub struct Conjunct {
    pub task: Task,
    /// The premise that the step comes from, for traces and errors. A step that serves the
    /// conclusion, or only moves a component, has none.
    pub premise: Option<Rc<Premise>>,
}

/// What a conjunct does. A field called `pattern` is only matched, and has nothing to compute. Any
/// other `Pattern` is built, from variables that are bound by then.
#[derive(Clone)]
pub enum Task {
    /// Builds `value`, and matches it against `pattern`.
    Match { value: Pattern, pattern: Pattern },
    /// Builds `list`, and tries each of its elements in turn against `pattern`.
    Choose { list: Pattern, pattern: Pattern },
    /// Builds a test, which must be true.
    Holds(Pattern),
    /// Searches for a derivation. The given places are built, and the found places are matched.
    Derive(Judgment, Mode),
    /// Runs some conjuncts once for each element of some lists.
    Each(ForEachLoop),
    /// Gives the component with this index a new value.
    Set(usize, Pattern),
    /// Adds a message to the program's output.
    Emit(Message),
    /// Ends the statement with an error.
    Fail(Message),
    /// Says that this equation of a function applies, so no later equation is tried.
    Commit,
    /// Tries values for the unknowns that postponed tests, such as `?n ≠ 0`, still wait for, since
    /// nothing later can solve those unknowns.
    Label,
}

/// A `for each` premise. One pass through its conjuncts is called a turn.
#[derive(Clone)]
pub struct ForEachLoop {
    /// The variables whose lists are known. Each turn binds them to the next elements.
    pub over: Vec<Metavariable>,
    /// The variables that each turn binds, and whose values are collected into new lists.
    pub collects: Vec<Metavariable>,
    /// The variable for the number of turns. The loop binds it, if it is not bound already.
    pub length: Option<Metavariable>,
    /// The variable for the number of the present turn, from 1.
    pub index: Option<Metavariable>,
    pub conjuncts: Vec<Conjunct>,
}

/// The variable that holds a goal's given term with this index. No rule file can write its name.
pub fn given_variable(index: usize) -> Metavariable {
    // Most goals have few terms, so their names need no formatting.
    const FIRST: [&str; 4] = ["0", "1", "2", "3"];
    FIRST.get(index).map_or_else(
        || Metavariable::hidden(&format!("{index}")),
        |name| Metavariable::hidden(name),
    )
}

impl ModedRule {
    /// Whether the subject of a premise is a proper part of the rule's subject. Such a premise
    /// cannot lead back to the same goal.
    pub fn is_part_of_subject(&self, subject: &Pattern) -> bool {
        is_among(subject, &self.subject_parts)
    }
}

impl Conjunct {
    /// Whether the conjunct's judgment gives only its first answer, as in a `lectern 1` file.
    pub fn takes_first(&self) -> bool {
        self.premise.as_ref().is_some_and(|premise| premise.takes_first)
    }

    /// Every pattern that the conjunct builds or matches.
    pub fn patterns(&self) -> Vec<&Pattern> {
        match &self.task {
            Task::Match { value, pattern } | Task::Choose { list: value, pattern } => {
                vec![value, pattern]
            }
            Task::Holds(term) | Task::Set(_, term) => vec![term],
            Task::Derive(judgment, _) => judgment.patterns().collect(),
            Task::Emit(message) | Task::Fail(message) => message.patterns().collect(),
            Task::Each(each) => each.conjuncts.iter().flat_map(Conjunct::patterns).collect(),
            Task::Commit | Task::Label => Vec::new(),
        }
    }

    /// Whether the conjunct makes or generalises unknowns (logic variables), as type inference
    /// does, even in a goal that has no unknowns.
    pub fn needs_unknowns(&self) -> bool {
        let needs_unknowns = |part: &Pattern| match &*part.form {
            Form::Apply(operation, _) => operation.needs_unknowns(),
            _ => false,
        };
        self.patterns().into_iter().any(|pattern| pattern.any(&needs_unknowns))
    }

    /// The patterns that the conjunct matches. Those inside a loop are not included.
    pub fn matched_patterns(&self) -> Vec<&Pattern> {
        match &self.task {
            Task::Match { pattern, .. } | Task::Choose { pattern, .. } => vec![pattern],
            Task::Derive(judgment, mode) => {
                let outputs = judgment.outputs.iter().map(|(_, output)| output);
                mode.found(&judgment.places).chain(outputs).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether the conjunct, or any conjunct in its loop, is a `Derive`, an `Emit` or a `Fail`.
    pub fn derives_emits_or_fails(&self) -> bool {
        match &self.task {
            Task::Each(each) => each.conjuncts.iter().any(Conjunct::derives_emits_or_fails),
            task => matches!(task, Task::Derive(..) | Task::Emit(_) | Task::Fail(_)),
        }
    }

    /// The relation of the judgment that the conjunct derives, or `None` if it is no `Derive`.
    pub fn relation(&self) -> Option<RelationId> {
        if let Task::Derive(judgment, _) = &self.task { Some(judgment.relation) } else { None }
    }
}
