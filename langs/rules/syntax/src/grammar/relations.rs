//! Relations and functions, and the forms that their judgments are written in.

use lectern_kit::Span;
use lectern_terms::rule::RelationId;
use lectern_terms::term::{SortId, Term};

use super::rows::RowItem;

#[derive(Clone)]
pub struct Relation {
    pub style: Style,
    /// The sign that errors know it by.
    pub arrow: &'static str,
    /// The sort of each term that a judgment holds. Components are not among them.
    pub places: Vec<SortId>,
    /// How many of the places, which come first, are on the left of the arrow.
    pub left: usize,
    /// The place of the term that a judgment is about.
    pub subject: Option<usize>,
    /// If it has several shapes, the place that holds the number of a judgment's.
    pub tag: Option<usize>,
    pub forms: Vec<JudgmentForm>,
    /// The environments that its conclusions may change.
    pub writable: Vec<usize>,
    pub stepping: Option<Stepping>,
    pub span: Span,
    /// That of the file which declares it.
    pub generation: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    SmallStep,
    BigStep,
    Typing,
    Auxiliary,
    Function,
    /// The `final`s of a small-step relation.
    Final(RelationId),
    /// Any number of its steps: `→*`.
    Closure(RelationId),
}

#[derive(Clone)]
pub struct Stepping {
    /// For each place on the left, the place that holds it after a step.
    pub next: Vec<usize>,
    /// The shape of a step after which there may be another.
    pub shape: usize,
    pub finals: RelationId,
    pub closure: RelationId,
}

#[derive(Clone)]
pub struct JudgmentForm {
    pub segments: Vec<Segment>,
    /// The same, as it was declared.
    pub row: Vec<RowItem>,
    /// How many of the segments are on the left of the arrow.
    pub left: usize,
    pub shape: usize,
}

#[derive(Clone)]
pub enum Segment {
    Word { word: &'static str, glued: bool, is_arrow: bool },
    Group(Group),
}

/// Places and components in a row, with only punctuation between them.
#[derive(Clone)]
pub struct Group {
    pub brackets: Option<(&'static str, &'static str)>,
    /// Each with the punctuation before it.
    pub occupants: Vec<(&'static str, Occupant)>,
    pub side: Side,
    pub glued: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Occupant {
    Place(usize),
    Component(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    /// Before `⊢`.
    Context,
    Left,
    /// Inside the arrow.
    Label,
    Right,
}

impl Style {
    /// Whether its rules may leave terms to be found, and be used in any direction.
    pub fn is_searching(self) -> bool {
        matches!(self, Style::Typing | Style::Auxiliary)
    }

    pub fn is_evaluation(self) -> bool {
        matches!(self, Style::SmallStep | Style::BigStep | Style::Closure(_))
    }
}

impl Relation {
    /// Whether a judgment with these places has the shape of a step after which there may be another.
    #[inline(always)]
    pub fn goes_on<'t>(&self, place: impl FnOnce(usize) -> Option<&'t Term>) -> bool {
        let Some(tag) = self.tag else { return true };
        place(tag)
            .zip(self.stepping.as_ref())
            .is_some_and(|(own, stepping)| own.is(&stepping.tag()))
    }

    /// Whether a file declares it as a judgment.
    pub fn is_declared(&self) -> bool {
        !matches!(self.style, Style::Function | Style::Final(_) | Style::Closure(_))
    }

    /// Of a function: what stands before its `=`.
    pub fn call_row(&self) -> &[RowItem] {
        let row = &self.forms[0].row;
        &row[..row.len() - 2]
    }

    /// Whether it is a function such as `S ∨ T`, which binds more loosely than any form.
    pub fn is_infix(&self) -> bool {
        matches!(self.call_row(), [first, sign, .., last] if first.word().or(last.word()).is_none() && sign.word().is_some())
    }

    pub fn subject_sort(&self) -> SortId {
        self.subject.map_or(SortId::ANY, |place| self.places[place])
    }

    /// Of a typing relation: the place after its `:`, or else the first on its right, or the last.
    pub fn type_place(&self) -> Option<usize> {
        let after_colon = self.forms[0].segments.windows(2).rev().find_map(|pair| match pair {
            [Segment::Word { word: ":", .. }, Segment::Group(group)] => group.places().next(),
            _ => None,
        });
        after_colon.or(Some(self.left.min(self.places.len().checked_sub(1)?)))
    }

    /// The form in which judgments of a shape are drawn.
    pub fn form_of(&self, shape: usize) -> &JudgmentForm {
        self.forms.iter().rfind(|form| form.shape == shape).unwrap_or(&self.forms[0])
    }
}

impl Stepping {
    pub fn tag(&self) -> Term {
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
    pub fn places_on(&self, side: Side) -> impl Iterator<Item = usize> {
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

impl Side {
    pub fn is_input(self) -> bool {
        matches!(self, Side::Context | Side::Left)
    }
}
