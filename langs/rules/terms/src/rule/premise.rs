//! Judgments and conditions, as they stand in a rule.

use std::rc::Rc;

use lectern_kit::{Name, Span};

use super::pattern::{Pattern, RelationId, Repeated};
use crate::term::{SortId, Term};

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
