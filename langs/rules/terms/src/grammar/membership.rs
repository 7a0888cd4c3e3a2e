//! Which terms each sort holds.

use lectern_kit::deep;

use super::model::{Field, Grammar, Meaning, Membership, Shape};
use crate::term::{ConstructorId, SortId, Term, head};

/// Of a node's facts, so many may be about sorts.
const SORTS_WITH_FACTS: u32 = Term::FACTS / 2;

/// A sort's test, made ready to be run many times.
#[derive(Clone, Copy, PartialEq)]
pub struct Sieve {
    sort: SortId,
    /// A bit for each of the first heads, if that is enough to pass.
    enough: u64,
}

impl Sieve {
    pub fn of(grammar: &Grammar, sort: SortId) -> Sieve {
        let heads = grammar[sort].members.iter().take(u64::BITS as usize);
        let enough =
            heads.rfold(0, |bits, member| bits << 1 | u64::from(*member == Membership::Yes));
        Sieve { sort, enough }
    }

    #[inline(always)]
    pub fn passes(self, grammar: &Grammar, term: &Term) -> bool {
        self.enough.unbounded_shr(term.head() as u32) & 1 == 1 || grammar.admits(self.sort, term)
    }
}

impl Grammar {
    /// An unknown counts only if all that it could become does.
    #[inline(always)]
    pub fn admits(&self, sort: SortId, term: &Term) -> bool {
        match (&self[sort].members[term.head()], term) {
            (Membership::Yes, _) => true,
            (Membership::No, Term::Unknown(own)) => self.is_surely_within(own.sort(), sort),
            (Membership::No, _) => false,
            (Membership::Narrowed(shapes), _) => self.has_one_of(sort, shapes, term),
        }
    }

    pub fn may_admit(&self, sort: SortId, head: usize) -> bool {
        self[sort].members[head] != Membership::No
    }

    /// The shapes that a term with this head must have one of, if the head is not enough.
    pub fn narrowing(&self, sort: SortId, head: usize) -> Option<&[Shape]> {
        if let Membership::Narrowed(shapes) = &self[sort].members[head] {
            Some(shapes)
        } else {
            None
        }
    }

    /// Whether each form of `inner` is a form of `outer`, going by heads alone.
    pub fn is_subsort(&self, inner: SortId, outer: SortId) -> bool {
        let mut both = self[inner].members.iter().zip(&self[outer].members);
        inner == outer
            || both.all(|(inner, outer)| {
                matches!(inner, Membership::No) || !matches!(outer, Membership::No)
            })
    }

    pub fn overlap(&self, a: SortId, b: SortId) -> bool {
        (0..self.heads()).any(|head| self.may_admit(a, head) && self.may_admit(b, head))
    }

    /// Whether no term of `inner` needs a test to be known as one of `outer`.
    pub fn is_surely_within(&self, inner: SortId, outer: SortId) -> bool {
        let mut both = self[inner].members.iter().zip(&self[outer].members);
        inner == outer
            || both.all(|pair| match pair {
                (Membership::No, _) | (_, Membership::Yes) => true,
                (Membership::Narrowed(inner), Membership::Narrowed(outer)) => {
                    inner.iter().all(|shape| outer.contains(shape))
                }
                _ => false,
            })
    }

    /// Its forms that hold one term and nothing else, each with the sort of that.
    pub fn wrappers(&self, sort: SortId) -> impl Iterator<Item = (ConstructorId, SortId)> {
        let own =
            self[sort].productions.iter().filter(|id| self[**id].meaning == Meaning::Builds(**id));
        own.filter_map(|id| Some((*id, self[*id].wrapped()?)))
    }

    pub fn is_name_sort(&self, sort: SortId) -> bool {
        self.is_subsort(sort, SortId::NAME)
    }

    /// Whether it has only so many terms, none of them more than a few forms deep.
    pub fn is_finite(&self, sort: SortId) -> bool {
        self.is_finite_within(sort, 3)
    }

    fn is_finite_within(&self, sort: SortId, depth: usize) -> bool {
        let is_finite = |field: &Field| {
            field.list.is_none() && depth > 0 && self.is_finite_within(field.sort, depth - 1)
        };
        (0..self.heads()).filter(|head| self.may_admit(sort, *head)).all(|head| {
            let form =
                head.checked_sub(head::FIRST_CONSTRUCTOR).map(|index| ConstructorId(index as u64));
            form.is_some_and(|id| id != ConstructorId::LIST && self[id].fields().all(is_finite))
        })
    }

    /// Whether its terms may be of any sort, so that only a test at run time can tell.
    pub fn is_unsorted(&self, sort: SortId) -> bool {
        self.may_admit(sort, head::UNKNOWN)
    }

    pub fn has_shape(&self, shape: &Shape, term: &Term) -> bool {
        match shape {
            Shape::Any(sort) => self.admits(*sort, term),
            Shape::Literal(literal) => literal == term,
            Shape::Node(constructor, shapes) => {
                term.constructor() == Some(*constructor) && self.have_shapes(shapes, term.fields())
            }
            Shape::Run(shape) => self.has_shape(shape, term),
        }
    }

    pub fn have_shapes(&self, shapes: &[Shape], terms: &[Term]) -> bool {
        match (shapes.split_first(), terms.split_first()) {
            (None, _) => terms.is_empty(),
            (Some((Shape::Run(shape), rest)), _) => {
                let most = terms.iter().take_while(|term| self.has_shape(shape, term)).count();
                (0..=most).rev().any(|length| self.have_shapes(rest, &terms[length..]))
            }
            (Some((shape, shapes)), Some((term, terms))) => {
                self.has_shape(shape, term) && self.have_shapes(shapes, terms)
            }
            (Some(_), None) => false,
        }
    }

    /// Its hole, or the context that it has in place of one.
    pub fn hole_in<'s>(&self, shape: &'s Shape) -> Option<&'s Shape> {
        match shape {
            Shape::Any(sort) => self.is_context(*sort).then_some(shape),
            Shape::Node(ConstructorId::HOLE, _) => Some(shape),
            Shape::Node(_, shapes) => shapes.iter().find_map(|shape| self.hole_in(shape)),
            Shape::Literal(_) | Shape::Run(_) => None,
        }
    }

    /// The answer is kept in the node, or testing each level of a long value would be quadratic.
    fn has_one_of(&self, sort: SortId, shapes: &[Shape], term: &Term) -> bool {
        let test = || deep(|| shapes.iter().any(|shape| self.has_shape(shape, term)));
        let Ok(is_member) =
            term.remembering(self[sort].fact, || Ok::<_, std::convert::Infallible>(test()));
        is_member
    }
}

pub fn fill_members(grammar: &mut Grammar) {
    let mut facts = 0..SORTS_WITH_FACTS;
    for sort in grammar.sort_ids() {
        let members = members_of(grammar, sort);
        let is_narrowed = members.iter().any(|member| matches!(member, Membership::Narrowed(_)));
        grammar.sort_mut(sort).fact = if is_narrowed { facts.next() } else { None };
        grammar.sort_mut(sort).members = members;
    }
}

fn members_of(grammar: &Grammar, sort: SortId) -> Vec<Membership> {
    let mut members = vec![Membership::No; grammar.heads()];
    for included in grammar.included_in(sort) {
        let heads = match included {
            SortId::INTEGER => vec![head::INTEGER],
            SortId::DECIMAL => vec![head::INTEGER, head::FRACTION],
            SortId::NAME | SortId::WORD => vec![head::NAME],
            SortId::MAP => vec![head::MAP],
            SortId::STRING => vec![head::STRING],
            SortId::LOCATION => vec![head::LOCATION],
            SortId::LIST => vec![ConstructorId::LIST.head()],
            // A type with nothing to quantify is its own scheme.
            SortId::SCHEME | SortId::ANY => (0..grammar.heads()).collect(),
            _ => Vec::new(),
        };
        heads.into_iter().for_each(|head| members[head] = Membership::Yes);
        let shapes =
            grammar.productions_in(included).filter_map(|production| match &production.meaning {
                Meaning::Builds(id) => Some(production.shape_as(*id)),
                Meaning::Pattern(shape) => Some(shape.clone()),
                Meaning::Brackets | Meaning::Sugar(_) => None,
            });
        for shape in shapes.chain(grammar[included].list.map(|list| list.shape())) {
            let (head, is_whole) = match &shape {
                Shape::Node(id, _) => {
                    (id.head(), *id != ConstructorId::LIST && shape == grammar[*id].shape_as(*id))
                }
                Shape::Literal(term) => (term.head(), false),
                Shape::Any(_) | Shape::Run(_) => continue,
            };
            match &mut members[head] {
                Membership::Yes => {}
                member if is_whole => *member = Membership::Yes,
                Membership::Narrowed(others) => others.push(shape),
                member => *member = Membership::Narrowed(vec![shape]),
            }
        }
    }
    members
}

/// The terms that a term with wildcards stands for.
pub fn shape_of(term: &Term) -> Shape {
    match (term.constructor(), term.fields()) {
        (Some(ConstructorId::WILDCARD), [Term::Integer(sort)]) => Shape::Any(SortId(*sort as u32)),
        (Some(ConstructorId::RUN), [element]) => Shape::Run(Box::new(shape_of(element))),
        (Some(constructor), fields) => {
            Shape::Node(constructor, fields.iter().map(shape_of).collect())
        }
        (None, _) => Shape::Literal(term.clone()),
    }
}
