//! Sorts: the syntactic categories of a language, such as its expressions, its values and its
//! types.
//!
//! Each declaration such as `Term t ::= ...` becomes one [`Sort`]. An alternative such as
//! `"succ" t` is a *form*, and its `t` is a *field*. A [`Shape`] is a pattern for terms, such as
//! `succ v`.
//!
//! Each declared sort of names is a *name space*, so with `Id x ::= name` and `TyVar X ::= name`, a
//! variable and a type variable never mix, even if they are spelled the same. A set of name spaces
//! is a `u64` with one bit for each name space.

use lectern_kit::Span;

use super::production::Field;
use super::shape::Shape;
use crate::term::{ConstructorId, SortId};

/// One sort of a grammar.
#[derive(Default)]
pub struct Sort {
    pub name: &'static str,
    /// The first letter declared for the sort's metavariables: the `t` of `Term t`.
    pub letter: &'static str,
    /// What error messages call a term of this sort, such as "an Exp".
    pub phrase: &'static str,
    pub span: Span,
    /// The sorts that are alternatives by themselves, as the sort of `x` is in `t ::= x | ...`.
    pub includes: Vec<SortId>,
    /// The forms that are declared in this sort.
    pub productions: Vec<ConstructorId>,
    /// If the sort's terms are plain lists, as in `Γ ::= A* by ","`, the field that repeats.
    pub list: Option<Field>,
    pub list_style: ListStyle,
    /// Whether the rule file gives the sort no name. Such a sort is made for a tuple, a list or a
    /// configuration that some other declaration spells out.
    pub is_implicit: bool,
    /// Whether the sort was made for a repeated group, such as the `(l ":" T)` of `(l ":" T)*`.
    pub is_group: bool,
    /// The wider sorts that this sort borrows forms from. With `Value v ::= "succ" v`, a value
    /// `succ 0` is parsed and built as a `Term`, so `Term` is a host of `Value`. The same goes for
    /// a sort that repeats an operator of a wider sort.
    pub hosts: Vec<SortId>,
    /// If this is a sort of evaluation contexts, the shapes of its alternatives, in order.
    /// Otherwise empty.
    pub contexts: Vec<Shape>,
    /// For each [`head`](crate::term::Term::head) (an outermost constructor, or a kind of leaf),
    /// whether a term with that head is of this sort.
    pub members: Vec<Membership>,
    /// If membership needs a test of shapes, each term caches the result. This is the position of
    /// that result among the term's cached tests.
    pub cache_slot: Option<u32>,
    /// The name spaces whose names are terms of this sort.
    pub name_spaces: u64,
    /// The name spaces whose names are this sort's variables, as `x` is in `t ::= x | ...`. A sort
    /// of nothing but names has no variables.
    pub variable_spaces: u64,
    /// The name spaces whose names can occur anywhere inside a term of this sort.
    pub inner_spaces: u64,
    /// The other name spaces whose names a name of this sort binds. Only rule files that start with
    /// `lectern 1` have any: there, a parameter `x` of a sort `Param` binds the variable `x` of a
    /// sort `Id`.
    pub also_binds_spaces: u64,
    /// The index of the component (an environment or a store) whose metavariables have this sort,
    /// if there is such a component.
    pub component: Option<usize>,
}

/// How the terms of a sort of lists are written, beyond their elements and separators.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct ListStyle {
    /// The opening and the closing bracket.
    pub brackets: Option<(&'static str, &'static str)>,
    /// The word for the empty list. The word may also start any other list, as in `∅, x:T`.
    pub empty: Option<&'static str>,
    /// Whether the lists stand for sets, so that their elements are kept sorted and without
    /// repeats.
    pub is_set: bool,
}

/// Whether the terms that have some head belong to some sort.
#[derive(Clone, PartialEq)]
pub enum Membership {
    No,
    Yes,
    /// A term belongs only if the term has one of these shapes, as for `succ` in
    /// `v ::= 0 | succ v`.
    Narrowed(Vec<Shape>),
}

impl Sort {
    /// The word between the elements, if this is a sort of lists that has such a word.
    pub fn separator(&self) -> Option<&'static str> {
        // The first `list` is the field that repeats, and the second says how that field repeats.
        self.list?.list?.separator
    }

    /// If this is a sort of lists, its brackets, its separator and its word for the empty list.
    pub fn list_words(&self) -> impl Iterator<Item = &'static str> {
        let brackets = self.list_style.brackets.into_iter().flat_map(|(open, close)| [open, close]);
        brackets.chain(self.separator()).chain(self.list_style.empty)
    }
}
