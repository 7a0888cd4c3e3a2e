//! The relations and functions that a language declares, and the forms of their judgments.
//!
//! A judgment holds terms in numbered *places*. It may also mention *components*, which are the
//! language's environments and stores. A function is a relation whose last place is its result.
//!
//! ```text
//! environment Γ
//! typing Γ ⊢ t : T      the arrow is `:`, and Γ is a component
//!                       place 0 holds t, and is on the left; place 1 holds T
//! ```
//!
//! A relation that is declared with several right sides has a *shape* for each of them, as with
//! `⟨c, σ⟩ → ⟨c', σ'⟩` and `⟨c, σ⟩ → σ'`. Shapes are identified by numbers.
//!
//! A *configuration* is what a small step starts from, such as `⟨c, σ⟩`. A `final` declaration says
//! at which configurations a run has ended properly.

use lectern_kit::Span;
use lectern_terms::rule::RelationId;
use lectern_terms::term::{SortId, Term};

use super::rows::RowItem;

/// A relation or a function, without its rules.
#[derive(Clone)]
pub struct Relation {
    pub style: RelationStyle,
    /// What messages call the relation: its arrow, or the name of a function.
    pub arrow: &'static str,
    /// The sort of each term that a judgment holds. Components are not among them.
    pub places: Vec<SortId>,
    /// How many places are on the left of the arrow. Those places come first.
    pub left_places: usize,
    /// The place of the term that a judgment is about, such as the `t` of `Γ ⊢ t : T`.
    pub subject: Option<usize>,
    /// If the relation has several shapes, the extra place that holds a judgment's shape.
    pub shape_place: Option<usize>,
    /// The ways to write a judgment, with a form for each declaration of the relation.
    pub forms: Vec<JudgmentForm>,
    /// The indices of the components that the declaration primes on its right, as in `⟨d, ρ⟩ → ρ'`.
    /// A rule's conclusion may change an environment only if the environment is among these.
    pub writable: Vec<usize>,
    /// How the steps of a small-step relation follow one another. `None` for any other relation.
    pub stepping: Option<Stepping>,
    pub span: Span,
    /// The number of the file that declares the relation. The files that a file extends have lower
    /// numbers.
    pub generation: usize,
}

/// The kind of a relation, which is mostly given by the keyword that declares it.
#[derive(Clone, Copy, PartialEq)]
pub enum RelationStyle {
    SmallStep,
    BigStep,
    Typing,
    /// A plain `relation`, such as subtyping.
    Auxiliary,
    Function,
    /// The relation that says which configurations of this small-step relation are `final`.
    Final(RelationId),
    /// Any number of steps of this small-step relation: `→*`.
    Closure(RelationId),
}

/// How to take one step of a small-step relation after another.
#[derive(Clone)]
pub struct Stepping {
    /// For each place on the left, the place that holds its term after a step. For `t → t'`, this
    /// is `[1]`.
    pub next: Vec<usize>,
    /// The shape of the steps that another step may follow, such as `⟨c, σ⟩ → ⟨c', σ'⟩`. A step of
    /// any other shape, such as `⟨c, σ⟩ → σ'`, is the last.
    pub shape: usize,
    /// The relation that says which configurations are `final`.
    pub finals: RelationId,
    /// The relation `→*`.
    pub closure: RelationId,
}

/// One way to write the judgments of a relation.
#[derive(Clone)]
pub struct JudgmentForm {
    pub segments: Vec<Segment>,
    /// The words and metavariables of the declaration, from which the segments were made.
    pub row: Vec<RowItem>,
    /// How many of the segments are on the left of the arrow.
    pub left_segments: usize,
    /// The shape of the judgments that are written in this form.
    pub shape: usize,
    /// The number of the file that declares the form, as in [`Relation::generation`].
    pub generation: usize,
}

/// A part of a judgment's form.
#[derive(Clone)]
pub enum Segment {
    /// A keyword or sign. It is `glued` if no space comes before it.
    Word {
        word: &'static str,
        glued: bool,
        is_arrow: bool,
    },
    Group(Group),
}

/// Places and components with only punctuation between them, such as `⟨e, σ⟩` or a lone `e`.
#[derive(Clone)]
pub struct Group {
    pub brackets: Option<(&'static str, &'static str)>,
    /// The members of the group, each with the punctuation that comes before it.
    pub occupants: Vec<(&'static str, Occupant)>,
    pub side: JudgmentSide,
    /// No space comes before the group.
    pub glued: bool,
}

/// A member of a group: an index into the places of the relation, or the components of the grammar.
#[derive(Clone, Copy, PartialEq)]
pub enum Occupant {
    Place(usize),
    Component(usize),
}

/// Where in a judgment a group stands.
#[derive(Clone, Copy, PartialEq)]
pub enum JudgmentSide {
    /// Before `⊢`.
    Context,
    /// Before the arrow, and after any `⊢`.
    Left,
    /// Inside the arrow, as the `a` of `P -a-> P'` is.
    Label,
    /// After the arrow.
    Right,
}

impl RelationStyle {
    /// Whether the rules of such a relation may leave terms for unification to find, and be used in
    /// any direction.
    pub fn is_typing_or_plain(self) -> bool {
        matches!(self, RelationStyle::Typing | RelationStyle::Auxiliary)
    }

    /// Whether such a relation runs programs, from its left side to its right side.
    pub fn is_evaluation(self) -> bool {
        matches!(
            self,
            RelationStyle::SmallStep | RelationStyle::BigStep | RelationStyle::Closure(_)
        )
    }
}

impl Relation {
    /// Whether another step may follow a step of this relation, going by the shape of the step.
    /// `place` gives the term in each place of the step.
    #[inline(always)]
    pub fn may_step_again<'t>(&self, place: impl FnOnce(usize) -> Option<&'t Term>) -> bool {
        let Some(shape_place) = self.shape_place else { return true };
        place(shape_place)
            .zip(self.stepping.as_ref())
            .is_some_and(|(shape, stepping)| shape.is_identical(&stepping.shape_term()))
    }

    /// Whether a file declares the relation as a judgment. Functions, `final` and `→*` do not count.
    pub fn is_declared(&self) -> bool {
        !matches!(
            self.style,
            RelationStyle::Function | RelationStyle::Final(_) | RelationStyle::Closure(_)
        )
    }

    /// The items before the `=` in a function's declaration, such as `size(t)`.
    pub fn call_row(&self) -> &[RowItem] {
        let row = &self.forms[0].row;
        // The last two items are the `=` and the result.
        &row[..row.len() - 2]
    }

    /// Whether this is a function such as `S ∨ T`, whose call has a lower precedence than any
    /// syntax of the language.
    pub fn is_infix(&self) -> bool {
        let [first, sign, .., last] = self.call_row() else { return false };
        first.is_metavariable() && sign.word().is_some() && last.is_metavariable()
    }

    /// The sort of the term that a judgment is about, or `any` if there is no such term.
    pub fn subject_sort(&self) -> SortId {
        self.subject.map_or(SortId::ANY, |place| self.places[place])
    }

    /// The place of a typing relation that holds the type. That is the place after the last `:`,
    /// or else the first place on the right, or else the last place.
    pub fn type_place(&self) -> Option<usize> {
        let after_colon = self.forms[0].segments.windows(2).rev().find_map(|pair| match pair {
            [Segment::Word { word: ":", .. }, Segment::Group(group)] => group.places().next(),
            _ => None,
        });
        let last_place = self.places.len().checked_sub(1)?;
        Some(after_colon.unwrap_or(self.left_places.min(last_place)))
    }

    /// The form in which judgments of a shape are shown, which is the last that was declared.
    pub fn form_of(&self, shape: usize) -> &JudgmentForm {
        self.forms.iter().rfind(|form| form.shape == shape).unwrap_or(&self.forms[0])
    }
}

impl Stepping {
    /// [`Stepping::shape`] as a term, as a judgment holds it at [`Relation::shape_place`].
    pub fn shape_term(&self) -> Term {
        Term::Integer(self.shape as i64)
    }
}

impl JudgmentForm {
    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        self.segments.iter().filter_map(|segment| {
            if let Segment::Group(group) = segment { Some(group) } else { None }
        })
    }

    /// The places in groups on one side.
    pub fn places_on(&self, side: JudgmentSide) -> impl Iterator<Item = usize> {
        self.groups().filter(move |group| group.side == side).flat_map(Group::places)
    }
}

impl Group {
    pub fn places(&self) -> impl Iterator<Item = usize> {
        self.occupants.iter().filter_map(|(_, occupant)| {
            if let Occupant::Place(place) = occupant { Some(*place) } else { None }
        })
    }

    pub fn components(&self) -> impl Iterator<Item = usize> {
        self.occupants.iter().filter_map(|(_, occupant)| {
            if let Occupant::Component(index) = occupant { Some(*index) } else { None }
        })
    }
}

impl JudgmentSide {
    /// Whether an evaluation is given what stands on this side.
    pub fn is_input(self) -> bool {
        matches!(self, JudgmentSide::Context | JudgmentSide::Left)
    }
}
