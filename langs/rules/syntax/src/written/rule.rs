//! Rules as their author wrote them, with every name resolved and every term sorted.

use std::rc::Rc;

use lectern_kit::{Name, Span};

use super::pattern::{Pattern, Repeated};
use crate::grammar::RelationId;
use crate::outline::Format;
use crate::term::{SortId, Term};

pub struct Rule {
    /// Empty if it has none.
    pub name: String,
    pub conclusion: Judgment,
    pub body: Body,
    /// The bound names that it renames apart before it goes under their binders.
    pub renamed: Vec<(Name, Apart)>,
    /// `None` for one that Lectern adds: for `final`, for `→*`, or for what follows an `or`.
    pub text: Option<RuleSource>,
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

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Apart {
    /// From the free names of the terms that the rule is given, but for its subject.
    FromPlaces,
    /// And from those of its subject and its environments.
    FromTerms,
    /// And from the keys of its maps.
    FromKeys,
}

#[derive(Clone)]
pub struct Premise {
    pub kind: PremiseKind,
    pub span: Span,
    pub position: Position,
    /// Its judgment gives its first answer and no other.
    pub takes_first: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Position {
    Above,
    /// A side condition, which runs as soon as it can.
    Aside,
    /// A side condition that the conclusion implies, as `Γ, x:T ⊢ ...` does `x:T ∈` the context.
    Implied,
    /// It follows an `or`. No rule is left with one of these.
    Alternative,
}

#[derive(Clone, PartialEq)]
pub enum PremiseKind {
    Judgment(Judgment),
    /// Whichever side is determined is built, and the other is matched against it.
    Equal(Pattern, Pattern),
    /// A side that nothing determines stands for every term that it matches.
    Differ(Pattern, Pattern),
    Holds(Pattern),
    /// An element, and a list or a map.
    In(Pattern, Pattern),
    NotIn(Pattern, Pattern),
    /// `x:T ∈ Γ`
    Entry {
        key: Pattern,
        value: Pattern,
        map: Pattern,
    },
    /// A new name or location; of any other sort, a new unknown.
    Fresh(Pattern),
    /// A new unknown of any sort.
    Unknown(Pattern),
    Emit(Message),
    Fail(Message),
    /// One premise for each element of some lists. `index` counts them from 1.
    Each {
        repeated: Repeated,
        index: Option<Name>,
        premise: Rc<Premise>,
    },
}

#[derive(Clone)]
pub struct Judgment {
    pub relation: RelationId,
    /// One for each of the relation's places.
    pub places: Vec<Pattern>,
    /// The components that it mentions, on the left and on the right.
    pub inputs: Vec<(usize, Pattern)>,
    pub outputs: Vec<(usize, Pattern)>,
    pub span: Span,
}

/// A string such as `"{x} = {v}"`: each term with the text before it, and the text at the end.
#[derive(Clone, Default, PartialEq)]
pub struct Message {
    pub terms: Vec<(String, Pattern)>,
    pub end: String,
    pub span: Span,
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

impl Premise {
    pub fn new(kind: PremiseKind, span: Span, position: Position) -> Premise {
        Premise { kind, span, position, takes_first: false }
    }

    /// Whether a derivation shows it as a condition.
    pub fn is_shown(&self) -> bool {
        self.kind.judgment().is_none()
            && !matches!(self.kind, PremiseKind::Fresh(_) | PremiseKind::Unknown(_))
    }
}

impl Judgment {
    /// With no component mentioned.
    pub fn new(relation: RelationId, places: Vec<Pattern>, span: Span) -> Judgment {
        Judgment { relation, places, inputs: Vec::new(), outputs: Vec::new(), span }
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.places
            .iter()
            .chain(self.inputs.iter().chain(&self.outputs).map(|(_, pattern)| pattern))
    }

    pub fn patterns_mut(&mut self) -> impl Iterator<Item = &mut Pattern> {
        self.places
            .iter_mut()
            .chain(self.inputs.iter_mut().chain(&mut self.outputs).map(|(_, pattern)| pattern))
    }
}

impl PremiseKind {
    pub fn patterns(&self) -> Vec<&Pattern> {
        match self {
            PremiseKind::Judgment(judgment) => judgment.patterns().collect(),
            PremiseKind::Equal(a, b)
            | PremiseKind::Differ(a, b)
            | PremiseKind::In(a, b)
            | PremiseKind::NotIn(a, b) => {
                vec![a, b]
            }
            PremiseKind::Holds(pattern)
            | PremiseKind::Fresh(pattern)
            | PremiseKind::Unknown(pattern) => vec![pattern],
            PremiseKind::Entry { key, value, map } => vec![key, value, map],
            PremiseKind::Emit(message) | PremiseKind::Fail(message) => message.patterns().collect(),
            PremiseKind::Each { premise, .. } => premise.kind.patterns(),
        }
    }

    pub fn patterns_mut(&mut self) -> Vec<&mut Pattern> {
        match self {
            PremiseKind::Judgment(judgment) => judgment.patterns_mut().collect(),
            PremiseKind::Equal(a, b)
            | PremiseKind::Differ(a, b)
            | PremiseKind::In(a, b)
            | PremiseKind::NotIn(a, b) => {
                vec![a, b]
            }
            PremiseKind::Holds(pattern)
            | PremiseKind::Fresh(pattern)
            | PremiseKind::Unknown(pattern) => vec![pattern],
            PremiseKind::Entry { key, value, map } => vec![key, value, map],
            PremiseKind::Emit(message) | PremiseKind::Fail(message) => {
                message.terms.iter_mut().map(|(_, term)| term).collect()
            }
            PremiseKind::Each { premise, .. } => Rc::make_mut(premise).kind.patterns_mut(),
        }
    }

    /// As [`Pattern::variables`].
    pub fn variables(&self) -> Vec<(Name, &Pattern)> {
        match self {
            PremiseKind::Each { repeated, index, premise } => {
                let inner =
                    premise.kind.variables().into_iter().filter(|(name, _)| Some(*name) != *index);
                inner.map(|(name, variable)| (repeated.outside(name), variable)).collect()
            }
            _ => self.patterns().into_iter().flat_map(Pattern::variables).collect(),
        }
    }

    pub fn rename(&mut self, new: &impl Fn(Name) -> Name) {
        match self {
            PremiseKind::Each { repeated, premise, .. } => {
                repeated.over.iter_mut().for_each(|name| *name = new(*name));
                Rc::make_mut(premise).kind.rename(new);
            }
            _ => self.patterns_mut().into_iter().for_each(|own| *own = own.renamed(new)),
        }
    }

    /// Itself, or what it says of each element.
    pub fn innermost(&self) -> &PremiseKind {
        if let PremiseKind::Each { premise, .. } = self { premise.kind.innermost() } else { self }
    }

    pub fn judgment(&self) -> Option<&Judgment> {
        if let PremiseKind::Judgment(judgment) = self.innermost() { Some(judgment) } else { None }
    }
}

impl Message {
    /// Its parts, with what its terms have turned out to be.
    pub fn with<'a>(
        &'a self,
        values: &'a [Term],
    ) -> impl Iterator<Item = (&'a str, SortId, &'a Term)> {
        self.terms.iter().zip(values).map(|((text, term), value)| (text.as_str(), term.sort, value))
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.terms.iter().map(|(_, term)| term)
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

impl PartialEq for Judgment {
    fn eq(&self, other: &Judgment) -> bool {
        (self.relation, &self.places, &self.inputs, &self.outputs)
            == (other.relation, &other.places, &other.inputs, &other.outputs)
    }
}

impl PartialEq for Premise {
    fn eq(&self, other: &Premise) -> bool {
        self.kind == other.kind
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
