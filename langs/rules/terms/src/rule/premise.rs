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
    /// If not, elaboration has added it, and derivations do not show it.
    pub is_written: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Position {
    Above,
    /// A side condition, which runs as soon as it can.
    Aside,
    /// A side condition that the conclusion implies, as `Γ, x:T ⊢ ...` does `x:T ∈` the context.
    Implied,
    /// It works out a term on the right of the conclusion, once the rule is known to apply.
    Result,
    /// A condition that the notation leaves unsaid, such as that two bound names differ.
    Convention,
    /// It follows an `or`. No rule is left with one of these.
    Alternative,
}

#[derive(Clone, PartialEq)]
pub enum PremiseKind {
    Judgment(Judgment),
    /// Whichever side is determined is built, and the other is matched against it.
    Equal(Pattern, Pattern),
    /// An equation whose `value` calls functions that change the components, from `before` to `after`.
    Effect {
        value: Pattern,
        result: Pattern,
        before: Vec<Pattern>,
        after: Vec<Pattern>,
    },
    Differ(Pattern, Pattern),
    /// A term, and a pattern with wildcards that it does not match.
    Unlike(Pattern, Pattern),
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
        threading: Threading,
    },
}

/// How the components go through a premise about every element. A written rule says nothing here.
#[derive(Clone, Default, PartialEq)]
pub struct Threading {
    pub chains: Vec<Chain>,
    /// The metavariables that have another value in each turn, and are in no list.
    pub locals: Vec<Name>,
}

/// In the first turn, `before` is `first`. In each later turn it is the `after` of the turn before.
/// `last` is the `after` of the last turn, or `first` if there are no turns.
#[derive(Clone, PartialEq)]
pub struct Chain {
    pub component: usize,
    pub first: Pattern,
    pub before: Pattern,
    pub after: Pattern,
    pub last: Pattern,
}

#[derive(Clone)]
pub struct Judgment {
    pub relation: RelationId,
    /// One for each of the relation's places.
    pub places: Vec<Pattern>,
    /// The components that it mentions, on the left and on the right. In a core rule that is all of
    /// them, in order.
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
    /// It says why the rules cannot tell, and not what is wrong.
    pub is_undecided: bool,
}

impl Premise {
    pub fn new(kind: PremiseKind, span: Span, position: Position) -> Premise {
        Premise {
            kind,
            span,
            position,
            takes_first: false,
            is_written: position != Position::Convention,
        }
    }

    /// Whether a derivation shows it as a condition.
    pub fn is_shown(&self) -> bool {
        self.is_written
            && self.kind.judgment().is_none()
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
            | PremiseKind::Unlike(a, b)
            | PremiseKind::In(a, b)
            | PremiseKind::NotIn(a, b) => {
                vec![a, b]
            }
            PremiseKind::Holds(pattern)
            | PremiseKind::Fresh(pattern)
            | PremiseKind::Unknown(pattern) => vec![pattern],
            PremiseKind::Entry { key, value, map } => vec![key, value, map],
            PremiseKind::Emit(message) | PremiseKind::Fail(message) => message.patterns().collect(),
            PremiseKind::Effect { value, result, before, after } => {
                [value, result].into_iter().chain(before).chain(after).collect()
            }
            PremiseKind::Each { premise, threading, .. } => {
                let mut patterns = premise.kind.patterns();
                patterns.extend(
                    threading
                        .chains
                        .iter()
                        .flat_map(|chain| [&chain.first, &chain.before, &chain.after, &chain.last]),
                );
                patterns
            }
        }
    }

    pub fn patterns_mut(&mut self) -> Vec<&mut Pattern> {
        match self {
            PremiseKind::Judgment(judgment) => judgment.patterns_mut().collect(),
            PremiseKind::Equal(a, b)
            | PremiseKind::Differ(a, b)
            | PremiseKind::Unlike(a, b)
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
            PremiseKind::Effect { value, result, before, after } => {
                [value, result].into_iter().chain(before).chain(after).collect()
            }
            PremiseKind::Each { premise, threading, .. } => {
                let mut patterns = Rc::make_mut(premise).kind.patterns_mut();
                for Chain { first, before, after, last, .. } in &mut threading.chains {
                    patterns.extend([first, before, after, last]);
                }
                patterns
            }
        }
    }

    /// As [`Pattern::variables`].
    pub fn variables(&self) -> Vec<(Name, &Pattern)> {
        match self {
            PremiseKind::Each { repeated, index, premise, threading } => {
                let is_local =
                    |name: &Name| Some(*name) == *index || threading.locals.contains(name);
                let inner =
                    premise.kind.variables().into_iter().filter(|(name, _)| !is_local(name));
                let ends = threading.chains.iter().flat_map(|chain| [&chain.first, &chain.last]);
                let inner = inner.map(|(name, variable)| (repeated.outside(name), variable));
                inner.chain(ends.flat_map(Pattern::variables)).collect()
            }
            _ => self.patterns().into_iter().flat_map(Pattern::variables).collect(),
        }
    }

    pub fn rename(&mut self, new: &dyn Fn(Name) -> Name) {
        match self {
            PremiseKind::Each { repeated, premise, threading, .. } => {
                let outer = repeated.clone();
                let inside = |name| outer.renamed_inside(name, new);
                repeated.over.iter_mut().for_each(|name| *name = inside(*name));
                Rc::make_mut(premise).kind.rename(&inside);
                for Chain { first, before, after, last, .. } in &mut threading.chains {
                    [first, before, after, last]
                        .into_iter()
                        .for_each(|end| *end = end.renamed(new));
                }
            }
            _ => self.patterns_mut().into_iter().for_each(|own| *own = own.renamed(new)),
        }
    }

    /// Itself, or what it says of each element.
    pub fn innermost(&self) -> &PremiseKind {
        if let PremiseKind::Each { premise, .. } = self { premise.kind.innermost() } else { self }
    }

    pub fn innermost_mut(&mut self) -> &mut PremiseKind {
        match self {
            PremiseKind::Each { premise, .. } => Rc::make_mut(premise).kind.innermost_mut(),
            other => other,
        }
    }

    /// Whether it can give a metavariable its value, and does not only test or say something.
    pub fn can_determine(&self) -> bool {
        use PremiseKind::*;
        !matches!(
            self.innermost(),
            Differ(..) | Unlike(..) | NotIn(..) | Holds(_) | Emit(_) | Fail(_)
        )
    }

    pub fn judgment(&self) -> Option<&Judgment> {
        if let PremiseKind::Judgment(judgment) = self.innermost() { Some(judgment) } else { None }
    }
}

impl Message {
    /// The word of the premise that ends a statement with this message.
    pub fn keyword(&self) -> &'static str {
        if self.is_undecided { "undecided" } else { "fail" }
    }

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
