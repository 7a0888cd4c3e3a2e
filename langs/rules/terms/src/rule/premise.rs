//! The premises of a rule. They are made of *patterns*: terms that may have metavariables.
//!
//! A premise is a *judgment*, such as `Γ ⊢ t : T`, which needs a derivation of its own. Or it is a
//! *condition*, such as `x:T ∈ Γ` or `n ≠ 0`, which is simply worked out. Either kind can be
//! repeated by an ellipsis, as in `e1 ⇓ v1 ... en ⇓ vn`.
//!
//! A *component* is an environment or a store that rules pass along. An author may leave it out,
//! and *elaboration* then writes it in, with all else that the rule leaves unsaid. The result is a
//! *core rule*.

use std::rc::Rc;

use lectern_kit::Span;

use super::metavariable::Metavariable;
use super::operation::Operation;
use super::pattern::{Form, Pattern, RelationId, Repeated};
use crate::term::{SortId, Term};

/// One premise, with where it stands in its rule.
#[derive(Clone)]
pub struct Premise {
    pub kind: PremiseKind,
    pub span: Span,
    pub position: Position,
    /// Whether a search takes only the first answer of the premise's judgment, and never tries
    /// another.
    pub takes_first: bool,
    /// Whether the premise comes from something that the rule's author wrote, perhaps in the
    /// conclusion. If not, it only spells out a convention, and derivations do not show it.
    pub is_written: bool,
}

/// Which part of a rule a premise comes from. "The line" is the bar over the conclusion. The
/// position influences how early a search runs the premise.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Position {
    /// The premise is written above the line.
    Above,
    /// The premise is a side condition, written beside the line. It runs as soon as it can.
    Aside,
    /// The premise is a side condition that the conclusion implies. For example, the conclusion
    /// `Γ, x:T ⊢ ...` implies that `x:T` is in the given context.
    Implied,
    /// The premise computes a term on the right of the conclusion, once the rule is known to apply.
    /// For example, `e1 + e2 ⇓ f(n1, n2)` makes the call only after the other premises hold.
    Result,
    /// The premise is a condition that the notation leaves unsaid, such as that two bound names
    /// differ.
    Convention,
    /// The premise follows an `or`. A rule with an `or` is split into several rules as it is read,
    /// so no finished rule has a premise in this position.
    Alternative,
}

/// What a premise says.
#[derive(Clone, PartialEq)]
pub enum PremiseKind {
    Judgment(Judgment),
    /// `a = b`. Whichever side has values for its metavariables is built, and the other side is
    /// matched against the result.
    Equal(Pattern, Pattern),
    /// `result = value`, where `value` calls a function that changes a component, as one that
    /// allocates in the store does. `before` and
    /// `after` have a pattern for each component, as it is before and after the calls.
    Effect {
        value: Pattern,
        result: Pattern,
        before: Vec<Pattern>,
        after: Vec<Pattern>,
    },
    /// `a ≠ b`
    Differ(Pattern, Pattern),
    /// `v ≠ (cons _ _)`: the first pattern's term does not match the second pattern, which has
    /// wildcards.
    Unlike(Pattern, Pattern),
    /// A boolean expression, such as `n < 10`, is true.
    Holds(Pattern),
    /// `x ∈ xs`: a term is an element of a list, or a key of a map.
    In(Pattern, Pattern),
    /// `x ∉ xs`
    NotIn(Pattern, Pattern),
    /// `x:T ∈ Γ`
    Entry {
        key: Pattern,
        value: Pattern,
        map: Pattern,
    },
    /// `fresh x`: a new name or location. For any other sort, a new *unknown*: a placeholder that
    /// unification may solve.
    Fresh(Pattern),
    /// A new unknown, even if the sort is a sort of names or locations.
    Unknown(Pattern),
    /// Prints a message as the program's output.
    Emit(Message),
    /// Stops the program with a message.
    Fail(Message),
    /// An ellipsis of premises: `premise` must hold once for each element of some lists. Each of
    /// those repetitions is a *turn*.
    Each {
        /// Which lists the turns go over, and how many turns there are.
        repeated: Repeated,
        /// The metavariable that numbers the turns, from 1.
        index: Option<Metavariable>,
        premise: Rc<Premise>,
        threading: Threading,
    },
    /// `for each ℓ ∈ dom σ`, and a premise. No core rule has this: elaboration lists the members of
    /// the collection, and repeats the premise over that list with [`PremiseKind::Each`].
    ForAll(Quantifier, Rc<Premise>),
    /// `not t → t'`: the premises do not all hold. No core rule has this: elaboration makes it a
    /// call of a function that searches for a way in which they do.
    Not(Vec<Premise>),
}

/// The `ℓ ∈ dom σ` or the `x:T ∈ Γ` of a [`PremiseKind::ForAll`].
#[derive(Clone, PartialEq)]
pub struct Quantifier {
    /// The pattern for an element of the collection, or for a key if the collection is a map.
    pub element: Pattern,
    /// The pattern for the value at that key, if there is one.
    pub value: Option<Pattern>,
    pub collection: Pattern,
}

/// How the components pass from turn to turn of a [`PremiseKind::Each`]. Elaboration fills this in,
/// so it is empty in a rule as written.
#[derive(Clone, Default, PartialEq)]
pub struct Threading {
    pub chains: Vec<ComponentChain>,
    /// The metavariables that have another value in each turn, but whose values form no list, such
    /// as the store between two turns.
    pub locals: Vec<Metavariable>,
}

/// How one component, such as a store, passes from turn to turn of a [`PremiseKind::Each`].
///
/// ```text
/// first = before [turn 1] after = before [turn 2] after = last
/// ```
///
/// `before` and `after` are the component at the start and the end of any one turn. `first` and
/// `last` are the component outside the ellipsis. If there are no turns, `last` is `first`.
#[derive(Clone, PartialEq)]
pub struct ComponentChain {
    /// The index of the component.
    pub component: usize,
    pub first: Pattern,
    pub before: Pattern,
    pub after: Pattern,
    pub last: Pattern,
}

/// A relation applied to patterns, such as `⟨e, σ⟩ ⇓ ⟨v, σ'⟩`. There `e` and `v` are the places,
/// and `σ` and `σ'` are an input and an output of the component that is the store.
#[derive(Clone)]
pub struct Judgment {
    pub relation: RelationId,
    /// A pattern for each of the relation's places.
    pub places: Vec<Pattern>,
    /// The components that the judgment mentions on its left, each as its index and a pattern. In a
    /// core rule every component is mentioned, in order.
    pub inputs: Vec<(usize, Pattern)>,
    /// Likewise, the components that the judgment mentions on its right.
    pub outputs: Vec<(usize, Pattern)>,
    pub span: Span,
}

/// A string with terms to be filled in, such as `"{x} = {v}"`.
#[derive(Clone, Default, PartialEq)]
pub struct Message {
    /// The pattern between each pair of braces, with the text that comes before the braces.
    pub terms: Vec<(String, Pattern)>,
    /// The text after the last pair of braces.
    pub end: String,
    pub span: Span,
    /// Whether the message says why the rules cannot decide, as opposed to what is wrong with the
    /// program.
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

    /// Whether a derivation shows this premise as a side condition.
    pub fn is_shown(&self) -> bool {
        self.is_written
            && self.kind.judgment().is_none()
            && !matches!(self.kind, PremiseKind::Fresh(_) | PremiseKind::Unknown(_))
    }
}

impl Quantifier {
    /// The patterns whose metavariables the quantifier binds.
    pub fn bound_patterns(&self) -> impl Iterator<Item = &Pattern> {
        [&self.element].into_iter().chain(&self.value)
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.bound_patterns().chain([&self.collection])
    }

    pub fn patterns_mut(&mut self) -> impl Iterator<Item = &mut Pattern> {
        [&mut self.element].into_iter().chain(&mut self.value).chain([&mut self.collection])
    }
}

impl Judgment {
    /// A judgment that mentions no component.
    pub fn new(relation: RelationId, places: Vec<Pattern>, span: Span) -> Judgment {
        Judgment { relation, places, inputs: Vec::new(), outputs: Vec::new(), span }
    }

    /// The patterns of the places, the inputs and the outputs, in that order.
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
    /// The outermost patterns of the premise.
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
                for ComponentChain { first, before, after, last, .. } in &threading.chains {
                    patterns.extend([first, before, after, last]);
                }
                patterns
            }
            PremiseKind::ForAll(quantifier, premise) => {
                quantifier.patterns().chain(premise.kind.patterns()).collect()
            }
            PremiseKind::Not(premises) => {
                premises.iter().flat_map(|premise| premise.kind.patterns()).collect()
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
                message.terms.iter_mut().map(|(_, pattern)| pattern).collect()
            }
            PremiseKind::Effect { value, result, before, after } => {
                [value, result].into_iter().chain(before).chain(after).collect()
            }
            PremiseKind::Each { premise, threading, .. } => {
                let mut patterns = Rc::make_mut(premise).kind.patterns_mut();
                for ComponentChain { first, before, after, last, .. } in &mut threading.chains {
                    patterns.extend([first, before, after, last]);
                }
                patterns
            }
            PremiseKind::ForAll(quantifier, premise) => {
                quantifier.patterns_mut().chain(Rc::make_mut(premise).kind.patterns_mut()).collect()
            }
            PremiseKind::Not(premises) => {
                premises.iter_mut().flat_map(|premise| premise.kind.patterns_mut()).collect()
            }
        }
    }

    /// The premises immediately inside a `for each` or a `not`.
    pub fn inner_premises(&self) -> &[Premise] {
        match self {
            PremiseKind::Each { premise, .. } | PremiseKind::ForAll(_, premise) => {
                std::slice::from_ref(premise)
            }
            PremiseKind::Not(premises) => premises,
            _ => &[],
        }
    }

    pub fn inner_premises_mut(&mut self) -> &mut [Premise] {
        match self {
            PremiseKind::Each { premise, .. } | PremiseKind::ForAll(_, premise) => {
                std::slice::from_mut(Rc::make_mut(premise))
            }
            PremiseKind::Not(premises) => premises,
            _ => &mut [],
        }
    }

    /// The patterns of the premise that are in none of its [inner premises](Self::inner_premises).
    /// The components that elaboration passes through an ellipsis are left out.
    pub fn direct_patterns(&self) -> Vec<&Pattern> {
        match self {
            PremiseKind::Each { .. } | PremiseKind::Not(_) => Vec::new(),
            PremiseKind::ForAll(quantifier, _) => quantifier.patterns().collect(),
            simple => simple.patterns(),
        }
    }

    pub fn direct_patterns_mut(&mut self) -> Vec<&mut Pattern> {
        match self {
            PremiseKind::Each { .. } | PremiseKind::Not(_) => Vec::new(),
            PremiseKind::ForAll(quantifier, _) => quantifier.patterns_mut().collect(),
            simple => simple.patterns_mut(),
        }
    }

    /// The premises at any depth that have no premise inside them, negated or not.
    pub fn simple_premises_mut(&mut self) -> Vec<&mut PremiseKind> {
        if self.inner_premises().is_empty() {
            return vec![self];
        }
        let inner = self.inner_premises_mut().iter_mut();
        inner.flat_map(|premise| premise.kind.simple_premises_mut()).collect()
    }

    /// Every occurrence of a metavariable, as its name and the pattern in which it stands. Inside
    /// an ellipsis, an element `ei` counts as an occurrence of its whole list. The metavariables
    /// that exist only within one turn of an ellipsis are left out.
    pub fn variables(&self) -> Vec<(Metavariable, &Pattern)> {
        let PremiseKind::Each { repeated, index, premise, threading } = self else {
            let direct = self.direct_patterns().into_iter().flat_map(Pattern::variables);
            let inner = self.inner_premises().iter().flat_map(|premise| premise.kind.variables());
            return direct.chain(inner).collect();
        };
        let mut occurrences = Vec::new();
        for (name, occurrence) in premise.kind.variables() {
            let is_local = Some(name) == *index || threading.locals.contains(&name);
            if !is_local {
                occurrences.push((repeated.name_outside(name), occurrence));
            }
        }
        for chain in &threading.chains {
            occurrences.extend(chain.first.variables());
            occurrences.extend(chain.last.variables());
        }
        occurrences
    }

    /// Renames the metavariables of the premise, in place. `new_name` must leave alone those that an
    /// ellipsis of premises keeps to itself: its index, and the locals of its threading.
    pub fn rename(&mut self, new_name: &dyn Fn(Metavariable) -> Metavariable) {
        let PremiseKind::Each { repeated, premise, threading, .. } = self else {
            for pattern in self.direct_patterns_mut() {
                *pattern = pattern.renamed(new_name);
            }
            for premise in self.inner_premises_mut() {
                premise.kind.rename(new_name);
            }
            return;
        };
        // Inside the ellipsis, an element `ei` takes its new name from that of its list.
        let original = repeated.clone();
        let new_name_inside = |name| original.renamed_inside(name, new_name);
        for name in &mut repeated.over {
            *name = new_name_inside(*name);
        }
        Rc::make_mut(premise).kind.rename(&new_name_inside);
        for ComponentChain { first, before, after, last, .. } in &mut threading.chains {
            for pattern in [first, before, after, last] {
                *pattern = pattern.renamed(new_name);
            }
        }
    }

    /// The premise inside every `for each`, or this premise itself if it is not repeated.
    pub fn innermost(&self) -> &PremiseKind {
        match self {
            PremiseKind::Each { premise, .. } | PremiseKind::ForAll(_, premise) => {
                premise.kind.innermost()
            }
            innermost => innermost,
        }
    }

    pub fn innermost_mut(&mut self) -> &mut PremiseKind {
        match self {
            PremiseKind::Each { premise, .. } | PremiseKind::ForAll(_, premise) => {
                Rc::make_mut(premise).kind.innermost_mut()
            }
            innermost => innermost,
        }
    }

    /// Whether this is the equation that lists the members of a collection, for a premise such as
    /// `for each ℓ ∈ dom σ`.
    pub fn is_listing(&self) -> bool {
        matches!(self.innermost(), PremiseKind::Equal(members, _)
            if matches!(*members.form, Form::Apply(Operation::Matching, _)))
    }

    /// Whether the premise can give a metavariable a value. If not, the premise only tests or
    /// prints.
    pub fn can_determine(&self) -> bool {
        use PremiseKind::*;
        !matches!(
            self.innermost(),
            Differ(..) | Unlike(..) | NotIn(..) | Holds(_) | Emit(_) | Fail(_) | Not(_)
        )
    }

    /// The judgment of this premise, looking inside any `for each`. Returns `None` for a condition,
    /// and a negated judgment is a condition.
    pub fn judgment(&self) -> Option<&Judgment> {
        if let PremiseKind::Judgment(judgment) = self.innermost() { Some(judgment) } else { None }
    }
}

impl Message {
    /// The keyword with which a rule writes a [`PremiseKind::Fail`] that has this message.
    pub fn keyword(&self) -> &'static str {
        if self.is_undecided { "undecided" } else { "fail" }
    }

    /// Pairs the message's patterns with their values. Gives, for each pattern, the text before the
    /// pattern, the pattern's sort, and its value.
    pub fn filled_with<'a>(
        &'a self,
        values: &'a [Term],
    ) -> impl Iterator<Item = (&'a str, SortId, &'a Term)> {
        self.terms
            .iter()
            .zip(values)
            .map(|((text, pattern), value)| (text.as_str(), pattern.sort, value))
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.terms.iter().map(|(_, pattern)| pattern)
    }
}

/// Where a judgment was written does not count.
impl PartialEq for Judgment {
    fn eq(&self, other: &Judgment) -> bool {
        self.relation == other.relation
            && self.places == other.places
            && self.inputs == other.inputs
            && self.outputs == other.outputs
    }
}

/// Premises are equal if they say the same, wherever they stand.
impl PartialEq for Premise {
    fn eq(&self, other: &Premise) -> bool {
        self.kind == other.kind
    }
}
