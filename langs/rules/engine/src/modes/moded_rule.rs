//! A rule as conjuncts, each of which has all that it needs from those before it.

use std::rc::Rc;

use lectern_kit::Name;
use lectern_syntax::grammar::Relation;
use lectern_terms::rule::{Form, Judgment, Message, Pattern, Premise, RelationId};

use super::footprint::is_among;

/// Which places of a judgment are given. The others are to be found.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Mode(u32);

#[derive(Clone, Default)]
pub struct ModedRule {
    pub conjuncts: Vec<Conjunct>,
    /// How many of the conjuncts match the conclusion against the goal.
    pub head: usize,
    /// The variables that end up holding the found places, and the components that it sets.
    pub results: Vec<Name>,
    pub outputs: Vec<(usize, Name)>,
    /// The variables that stand for proper parts of the subject, if that is given.
    pub parts: Vec<Name>,
}

#[derive(Clone)]
pub struct Conjunct {
    pub task: Task,
    /// The premise that it is part of.
    pub premise: Option<Rc<Premise>>,
}

/// A `pattern` has nothing to compute, and all the variables of any other term are bound.
#[derive(Clone)]
pub enum Task {
    Match {
        value: Pattern,
        pattern: Pattern,
    },
    /// Matches each element in turn.
    Choose {
        list: Pattern,
        pattern: Pattern,
    },
    Holds(Pattern),
    Derive(Judgment, Mode),
    Each(Loop),
    /// Puts a value in the register of a component.
    Set(usize, Pattern),
    Emit(Message),
    Fail(Message),
    /// This equation applies, so no later one of its function does.
    Commit,
    /// No more will be learnt of the unknowns, so what still waits for them has its cases tried.
    Label,
}

#[derive(Clone)]
pub struct Loop {
    /// The elements of the lists that it goes through, and of those that it makes.
    pub over: Vec<Name>,
    pub makes: Vec<Name>,
    /// Bound to the number of turns, if it is not bound already.
    pub length: Option<Name>,
    pub index: Option<Name>,
    pub conjuncts: Vec<Conjunct>,
}

/// The variable that holds the `index`th of a goal's given terms.
pub fn given(index: usize) -> Name {
    const FIRST: [&str; 4] = ["#0", "#1", "#2", "#3"];
    FIRST.get(index).map_or_else(|| Name::new(&format!("#{index}")), |name| Name::new(name))
}

impl ModedRule {
    /// Whether a premise about this term is about a part of the rule's own, and so cannot lead back.
    pub fn is_part(&self, subject: &Pattern) -> bool {
        is_among(subject, &self.parts)
    }
}

impl Conjunct {
    /// Whether its judgment gives its first answer and no other.
    pub fn takes_first(&self) -> bool {
        self.premise.as_ref().is_some_and(|premise| premise.takes_first)
    }

    /// All that it matches and builds, with what mode analysis has added.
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

    /// Whether it makes unknowns, or is about them, even if it is given none.
    pub fn needs_unknowns(&self) -> bool {
        let needs_them = |part: &Pattern| matches!(&*part.form, Form::Apply(operation, _) if operation.needs_unknowns());
        self.patterns().into_iter().any(|pattern| pattern.any(&needs_them))
    }

    /// Those of them that it matches.
    pub fn matched(&self) -> Vec<&Pattern> {
        match &self.task {
            Task::Match { pattern, .. } | Task::Choose { pattern, .. } => vec![pattern],
            Task::Derive(judgment, mode) => mode
                .found(&judgment.places)
                .chain(judgment.outputs.iter().map(|(_, output)| output))
                .collect(),
            _ => Vec::new(),
        }
    }

    /// Whether it asks for a judgment or has an effect, itself or for each element.
    pub fn asks(&self) -> bool {
        match &self.task {
            Task::Each(each) => each.conjuncts.iter().any(Conjunct::asks),
            task => matches!(task, Task::Derive(..) | Task::Emit(_) | Task::Fail(_)),
        }
    }

    /// If it asks for a judgment, of which.
    pub fn relation(&self) -> Option<RelationId> {
        if let Task::Derive(judgment, _) = &self.task { Some(judgment.relation) } else { None }
    }
}

impl Mode {
    /// The left side is given, and the right side found.
    pub fn forward(relation: &Relation) -> Mode {
        Mode::giving(0..relation.left)
    }

    pub fn giving(places: impl IntoIterator<Item = usize>) -> Mode {
        Mode(places.into_iter().fold(0, |bits, place| bits | 1 << place))
    }

    pub fn is_given(self, place: usize) -> bool {
        self.0 >> place & 1 == 1
    }

    /// Where a place is among the given ones.
    pub fn position(self, place: usize) -> Option<usize> {
        self.is_given(place).then(|| (self.0 & ((1 << place) - 1)).count_ones() as usize)
    }

    /// Of one thing for each place.
    pub fn given<T>(self, places: &[T]) -> impl Iterator<Item = &T> {
        places
            .iter()
            .enumerate()
            .filter(move |(place, _)| self.is_given(*place))
            .map(|(_, thing)| thing)
    }

    pub fn found<T>(self, places: &[T]) -> impl Iterator<Item = &T> {
        Mode(!self.0).given(places)
    }
}
