//! Rules as their author wrote them, with every name resolved and every term sorted.

use std::rc::Rc;

use lectern_kit::{Name, Span};
use lectern_terms::rule::{Judgment, Message, Pattern, Position, Premise};
use lectern_terms::term::Term;

use super::Definition;
use crate::outline::Format;

pub struct Rule {
    /// Empty if it has none.
    pub name: String,
    pub conclusion: Judgment,
    pub body: Body,
    /// `None` for one that Lectern adds: for `final`, for `→*`, or for what follows an `or`.
    pub text: Option<RuleSource>,
}

impl Rule {
    /// The term that its conclusion is about, as it is written.
    pub fn subject(&self, definition: &Definition) -> Option<&Pattern> {
        Some(&self.conclusion.places[definition[self.conclusion.relation].subject?])
    }
}

pub struct RuleSource {
    /// The conclusion, with any conditions after it.
    pub last_line: Span,
    /// Its conditions that have an `or`. The rule itself has only what comes before that.
    pub disjunctions: Vec<Span>,
}

/// The premises of a rule, an input or a theorem.
#[derive(Clone)]
pub struct Body {
    pub premises: Vec<Rc<Premise>>,
    /// Only `fresh` makes an unknown, and nothing makes a new name, so a premise runs from left to right.
    pub is_explicit: bool,
    pub(super) format: Format,
}

/// What the top level does with the statements that match a pattern.
pub struct Input {
    pub pattern: Pattern,
    pub body: Body,
    pub keeps: Vec<(usize, Pattern)>,
    pub echo: Message,
    pub action: Action,
}

pub enum Action {
    Evaluate,
    /// It may have a stretch of premises in which it must fail.
    Test {
        name: String,
        fails_in: Option<Span>,
    },
    Use(Pattern),
}

impl Input {
    /// Going by the statement's outermost form alone.
    pub fn may_take(&self, statement: &Term) -> bool {
        self.pattern.constructor().is_none_or(|id| statement.constructor() == Some(id))
    }
}

impl Body {
    pub fn new(premises: impl IntoIterator<Item = Rc<Premise>>) -> Body {
        Body { premises: premises.into_iter().collect(), is_explicit: false, format: Format::Two }
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.premises.iter().flat_map(|premise| premise.kind.patterns())
    }

    pub fn judgments(&self) -> impl Iterator<Item = &Judgment> {
        self.premises.iter().filter_map(|premise| premise.kind.judgment())
    }
}

impl Rule {
    /// As [`Pattern::variables`].
    pub fn variables(&self) -> impl Iterator<Item = (Name, &Pattern)> {
        self.conclusion
            .patterns()
            .flat_map(Pattern::variables)
            .chain(self.body.premises.iter().flat_map(|premise| premise.kind.variables()))
    }

    /// What a sentence calls it.
    pub fn title(&self) -> String {
        if self.name.is_empty() {
            format!("the rule for `{}`", self.conclusion.span.quote())
        } else {
            self.name.clone()
        }
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.conclusion.patterns().chain(self.body.patterns())
    }
}

/// Cuts premises apart at each `or`.
pub fn alternatives(premises: &[Premise]) -> Vec<Vec<Premise>> {
    let placed = |premise: &Premise| Premise { position: premises[0].position, ..premise.clone() };
    premises
        .chunk_by(|_, next| next.position != Position::Alternative)
        .map(|way| way.iter().map(placed).collect())
        .collect()
}
