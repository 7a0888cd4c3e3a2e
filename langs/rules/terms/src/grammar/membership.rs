//! Which terms belong to which sorts, and how sorts relate to each other.
//!
//! A term does not record its sort, and one term may belong to several sorts. Instead each sort has
//! a table with one [`Membership`] for each *head* that a term can have: its outermost constructor,
//! or its kind of leaf. A sort that takes only some of the terms with a head is *narrowed* to some
//! [`Shape`]s, which are patterns such as `succ v`. [`fill_members`] builds the tables, and
//! [`Grammar::admits`] consults them:
//!
//! ```text
//! Term t ::= "zero" | "succ" t | "pred" t        Value v ::= "zero" | "succ" v
//!
//! head    Term    Value
//! zero    Yes     Yes
//! succ    Yes     Narrowed([succ v])     so the field must be tested too
//! pred    Yes     No
//! ```

use std::convert::Infallible;

use lectern_kit::deep;

use super::model::Grammar;
use super::production::{Field, Meaning};
use super::shape::Shape;
use super::sort::Membership;
use crate::term::{ConstructorId, SortId, Term, head};

/// Testing a term.
impl Grammar {
    /// Whether the term belongs to the sort. An unknown (a placeholder for a term) belongs only if
    /// every term that the unknown could stand for belongs.
    #[inline(always)]
    pub fn admits(&self, sort: SortId, term: &Term) -> bool {
        match (&self[sort].members[term.head()], term) {
            (Membership::Yes, _) => true,
            (Membership::No, Term::Unknown(unknown)) => self.is_surely_within(unknown.sort(), sort),
            (Membership::No, _) => false,
            (Membership::Narrowed(shapes), _) => self.has_any_shape(sort, shapes, term),
        }
    }

    /// Whether some term with this head may belong to the sort.
    pub fn may_admit(&self, sort: SortId, head: usize) -> bool {
        self[sort].members[head] != Membership::No
    }

    /// A term with this head belongs to the sort if it has one of the shapes returned. Returns
    /// `None` if the head alone decides.
    pub fn narrowing(&self, sort: SortId, head: usize) -> Option<&[Shape]> {
        match &self[sort].members[head] {
            Membership::Narrowed(shapes) => Some(shapes),
            Membership::Yes | Membership::No => None,
        }
    }

    pub fn has_shape(&self, shape: &Shape, term: &Term) -> bool {
        match shape {
            Shape::Any(sort) => self.admits(*sort, term),
            Shape::Literal(literal) => literal == term,
            Shape::Node(constructor, shapes) => {
                term.constructor() == Some(*constructor) && self.have_shapes(shapes, term.fields())
            }
            Shape::Ellipsis(element_shape) => self.has_shape(element_shape, term),
        }
    }

    /// Whether a sequence of terms has a sequence of shapes. An ellipsis among the shapes may cover
    /// any number of the terms.
    pub fn have_shapes(&self, shapes: &[Shape], terms: &[Term]) -> bool {
        let Some((shape, later_shapes)) = shapes.split_first() else { return terms.is_empty() };
        if let Shape::Ellipsis(element_shape) = shape {
            let most = terms.iter().take_while(|term| self.has_shape(element_shape, term)).count();
            return (0..=most).rev().any(|count| self.have_shapes(later_shapes, &terms[count..]));
        }
        let Some((term, later_terms)) = terms.split_first() else { return false };
        self.has_shape(shape, term) && self.have_shapes(later_shapes, later_terms)
    }

    /// In one alternative of a sort of evaluation contexts, the part that leads to the hole: the
    /// `□` itself, or a nested context such as the `E` of `E + e`. Returns `None` if there is no
    /// such part.
    pub fn hole_in<'s>(&self, shape: &'s Shape) -> Option<&'s Shape> {
        match shape {
            Shape::Any(sort) => self.is_context(*sort).then_some(shape),
            Shape::Node(ConstructorId::HOLE, _) => Some(shape),
            Shape::Node(_, shapes) => shapes.iter().find_map(|shape| self.hole_in(shape)),
            Shape::Literal(_) | Shape::Ellipsis(_) => None,
        }
    }

    /// Whether the term has one of the shapes that narrow `sort`. The node caches the answer, since
    /// otherwise testing each level of `succ (succ ...)` would take quadratic time.
    fn has_any_shape(&self, sort: SortId, shapes: &[Shape], term: &Term) -> bool {
        let test = || deep(|| shapes.iter().any(|shape| self.has_shape(shape, term)));
        let Ok(is_member) = term.cached_test(self[sort].cache_slot, || Ok::<_, Infallible>(test()));
        is_member
    }
}

/// Comparing and classifying sorts.
impl Grammar {
    /// Whether every head that `inner` may admit, `outer` may admit too. Shapes are ignored, so for
    /// a guarantee about terms use [`Grammar::is_surely_within`].
    pub fn is_subsort(&self, inner: SortId, outer: SortId) -> bool {
        let mut by_head = self[inner].members.iter().zip(&self[outer].members);
        inner == outer
            || by_head.all(|(in_inner, in_outer)| {
                matches!(in_inner, Membership::No) || !matches!(in_outer, Membership::No)
            })
    }

    /// Whether every term of `inner` is known, with no test, to be a term of `outer`.
    pub fn is_surely_within(&self, inner: SortId, outer: SortId) -> bool {
        let mut by_head = self[inner].members.iter().zip(&self[outer].members);
        inner == outer
            || by_head.all(|memberships| match memberships {
                (Membership::No, _) | (_, Membership::Yes) => true,
                (Membership::Narrowed(inner_shapes), Membership::Narrowed(outer_shapes)) => {
                    inner_shapes.iter().all(|shape| outer_shapes.contains(shape))
                }
                _ => false,
            })
    }

    /// Whether the two sorts have a head in common. If not, no term belongs to both sorts.
    pub fn overlap(&self, a: SortId, b: SortId) -> bool {
        (0..self.head_count()).any(|head| self.may_admit(a, head) && self.may_admit(b, head))
    }

    /// Whether the sort has nothing but names.
    pub fn is_name_sort(&self, sort: SortId) -> bool {
        self.is_subsort(sort, SortId::NAME)
    }

    /// Whether the sort admits every term, as `any` does, and so says nothing about its terms.
    pub fn admits_everything(&self, sort: SortId) -> bool {
        // `UNKNOWN` is the head of placeholders. No form builds one, so only a sort that takes
        // every head admits it.
        self.may_admit(sort, head::UNKNOWN)
    }

    /// Whether the sort has finitely many terms, each of them only a few forms deep.
    pub fn is_finite(&self, sort: SortId) -> bool {
        const MOST_LEVELS_OF_FIELDS: usize = 3;
        self.is_finite_within(sort, MOST_LEVELS_OF_FIELDS)
    }

    /// The sort's own forms that are nothing but one field, such as `n {Num}`. Each form comes with
    /// the sort of its field.
    pub fn wrappers(&self, sort: SortId) -> impl Iterator<Item = (ConstructorId, SortId)> {
        let forms = self[sort].productions.iter();
        // Keep the forms that build their own constructor. A form copied from another sort builds
        // that sort's constructor.
        let constructors = forms.filter(|id| self[**id].meaning == Meaning::Builds(**id));
        constructors.filter_map(|id| Some((*id, self[*id].wrapped_sort()?)))
    }

    /// A sort that has every value which the rules put in a map of the sort `map_sort`. That is the
    /// widest of the sorts of those values, or `any` if none covers the others.
    pub fn sort_of_values_in(&self, map_sort: SortId) -> SortId {
        let pairs_for_this_map =
            self.maps.values_by_map.iter().filter(|(holder, _)| *holder == map_sort);
        let value_sorts = pairs_for_this_map.map(|(_, value_sort)| *value_sort);
        let covers_all = |widest: &SortId| {
            value_sorts.clone().all(|value_sort| self.is_surely_within(value_sort, *widest))
        };
        value_sorts.clone().find(covers_all).unwrap_or(SortId::ANY)
    }

    fn is_finite_within(&self, sort: SortId, depth: usize) -> bool {
        let is_finite_field = |field: &Field| {
            field.list.is_none() && depth > 0 && self.is_finite_within(field.sort, depth - 1)
        };
        (0..self.head_count()).filter(|head| self.may_admit(sort, *head)).all(|head| {
            // The heads numbered before the first constructor are integers, names and the like, of
            // which there are infinitely many.
            let Some(index) = head.checked_sub(head::FIRST_CONSTRUCTOR) else { return false };
            let id = ConstructorId(index as u64);
            id != ConstructorId::LIST && self[id].fields().all(is_finite_field)
        })
    }
}

/// For speed: [`Grammar::admits`] for one sort, prepared so that most terms pass by a test of one
/// bit.
#[derive(Clone, Copy, PartialEq)]
pub struct SortTest {
    pub sort: SortId,
    /// A bit for each of the first 64 heads, set if every term with that head belongs to the sort.
    sure_heads: u64,
}

impl SortTest {
    pub fn of(grammar: &Grammar, sort: SortId) -> SortTest {
        let mut sure_heads = 0;
        for (head, membership) in grammar[sort].members.iter().enumerate().take(u64::BITS as usize)
        {
            sure_heads |= u64::from(*membership == Membership::Yes) << head;
        }
        SortTest { sort, sure_heads }
    }

    /// Whether the term belongs to the sort.
    #[inline(always)]
    pub fn passes(self, grammar: &Grammar, term: &Term) -> bool {
        self.sure_heads.unbounded_shr(term.head() as u32) & 1 == 1
            || grammar.admits(self.sort, term)
    }
}

/// Builds every sort's table of members, once all the productions are known. Each narrowed sort
/// also gets a slot, while slots last, in which every node can cache whether it is of the sort.
pub fn fill_members(grammar: &mut Grammar) {
    // The other half of the slots is left for the engine's tests.
    let mut free_slots = 0..Term::CACHE_SLOTS / 2;
    for sort in grammar.sort_ids() {
        let members = members_of(grammar, sort);
        let is_narrowed = members.iter().any(|member| matches!(member, Membership::Narrowed(_)));
        grammar.sort_mut(sort).cache_slot = if is_narrowed { free_slots.next() } else { None };
        grammar.sort_mut(sort).members = members;
    }
}

fn members_of(grammar: &Grammar, sort: SortId) -> Vec<Membership> {
    let mut members = vec![Membership::No; grammar.head_count()];
    for included in grammar.included_in(sort) {
        for head in built_in_heads(grammar, included) {
            members[head] = Membership::Yes;
        }
        for production in grammar.productions_in(included) {
            match &production.meaning {
                Meaning::Builds(id) => add_shape(grammar, &mut members, production.shape_as(*id)),
                // A form such as `"succ" v` picks out some terms of another sort.
                Meaning::Pattern(shape) => add_shape(grammar, &mut members, shape.clone()),
                // These vanish in parsing, so no term has such a form.
                Meaning::Brackets | Meaning::Sugar(_) => {}
            }
        }
        if let Some(list) = grammar[included].list {
            add_shape(grammar, &mut members, list.shape());
        }
    }
    members
}

/// The heads that a built-in sort admits without having a production for them.
fn built_in_heads(grammar: &Grammar, sort: SortId) -> Vec<usize> {
    match sort {
        SortId::INTEGER => vec![head::INTEGER],
        SortId::DECIMAL => vec![head::INTEGER, head::FRACTION],
        SortId::NAME | SortId::WORD => vec![head::NAME],
        SortId::MAP => vec![head::MAP],
        SortId::STRING => vec![head::STRING],
        SortId::LOCATION => vec![head::LOCATION],
        SortId::LIST => vec![ConstructorId::LIST.head()],
        // A type with nothing to quantify is its own scheme, so a scheme may have any head.
        SortId::SCHEME | SortId::ANY => (0..grammar.head_count()).collect(),
        _ => Vec::new(),
    }
}

/// Makes the terms of a shape members of a sort.
fn add_shape(grammar: &Grammar, members: &mut [Membership], shape: Shape) {
    let head = match &shape {
        Shape::Node(id, _) => id.head(),
        Shape::Literal(term) => term.head(),
        Shape::Any(_) | Shape::Ellipsis(_) => return,
    };
    // `succ t` covers every term with the head `succ`, and `succ v` does not. A list has no one
    // shape to compare with.
    let covers_whole_form = matches!(&shape, Shape::Node(id, _)
        if *id != ConstructorId::LIST && shape == grammar[*id].shape_as(*id));
    match &mut members[head] {
        Membership::Yes => {}
        membership if covers_whole_form => *membership = Membership::Yes,
        Membership::Narrowed(shapes) => shapes.push(shape),
        membership @ Membership::No => *membership = Membership::Narrowed(vec![shape]),
    }
}
