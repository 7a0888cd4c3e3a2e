//! Classes of terms, which tell where in a term the next small step can take place. *Refocusing*
//! uses them to look for each step near the last one, and not from the root of the term.
//!
//! A *class* is a set of terms that includes every term to which certain rules apply. It may
//! include other terms too, since side conditions are ignored. Like a sort, a class is defined by
//! cases, each of which is a *shape*: a pattern whose variables have sorts but no names. So the
//! classes of a term follow from its top few levels, and from the classes of its parts. (The
//! classes are the states of a tree automaton.)
//!
//! ```text
//! rule of →                                 case of the class "may step"
//! pred 0 → 0                                pred 0
//! pred (succ nv1) → nv1                     pred (succ nv)
//! if t1 → t1' then pred t1 → pred t1'       pred □, where □ is in "may step"
//! ```
//!
//! The `□` in the last case is a *hole*. That case is a *congruence*: the step of the whole term is
//! just the step of the term in the hole.

use lectern_terms::grammar::Shape;
use lectern_terms::rule::RelationId;
use lectern_terms::term::SortId;
use rustc_hash::FxHashMap;

use super::congruence::Congruence;

/// The classes for all the small-step relations of a language.
pub struct RedexPositions {
    pub(super) classes: Vec<TermClass>,
    /// For a relation, the class of the terms to which its rules may apply.
    pub(super) class_by_relation: FxHashMap<RelationId, ClassId>,
    /// The sorts for which a term's outermost constructor does not tell whether the term is a
    /// member. An example is `nv ::= 0 | succ nv`. A step deep inside a term can move the term into
    /// such a sort.
    pub narrowed_sorts: Vec<SortId>,
    /// How many levels below a term the shape of any case, or of any narrowed sort, can look.
    pub pattern_depth: usize,
}

/// The index of a class in [`RedexPositions`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ClassId(pub(super) usize);

/// A set of terms: those that fit at least one of the cases.
#[derive(Default)]
pub struct TermClass {
    /// The cases, in the order in which a search for a step tries them.
    pub cases: Vec<ClassCase>,
    /// The rules to run when the search for a step stops at a term of this class. `None` if the
    /// class is only a part of the pattern of some rule.
    pub stepper: Option<Stepper>,
    /// Whether several rules share the class, and each tries all of the cases before the next rule
    /// tries any. The first case that fits is then sure to win only if no other case fits.
    pub is_shared: bool,
    /// The slot in which a node caches whether it is a member, for
    /// [`Term::cached_test`](lectern_terms::term::Term::cached_test). Only a class that can lead
    /// back to itself needs the cache.
    pub cache_slot: Option<u32>,
}

/// One way for a term to be in a class.
pub struct ClassCase {
    pub shape: Shape,
    /// What the hole of the shape must hold, or `None` if the shape has no hole.
    pub hole: Option<HoleContent>,
    /// Present if this case is a congruence.
    pub congruence: Option<Congruence>,
}

/// The term in a hole must be of this sort, and in this class.
#[derive(Clone, Copy)]
pub struct HoleContent {
    pub sort: SortId,
    pub class: ClassId,
}

/// The rules that take the step of a term.
pub enum Stepper {
    /// All the rules of a relation.
    Relation(RelationId),
    /// Some neighbouring rules of a relation, by index, which all have the form `E[a] → E[b]` for
    /// an evaluation context `E`.
    ContextRules { relation: RelationId, rules: Vec<usize> },
}

impl RedexPositions {
    /// The class of the terms to which the rules of a relation may apply. The relation must be a
    /// small-step relation, or the relation that says which of its terms are final.
    pub fn class_of(&self, relation: RelationId) -> ClassId {
        self.class_by_relation[&relation]
    }

    pub fn class_ids(&self) -> impl Iterator<Item = ClassId> + use<> {
        (0..self.classes.len()).map(ClassId)
    }
}

impl std::ops::Index<ClassId> for RedexPositions {
    type Output = TermClass;

    fn index(&self, id: ClassId) -> &TermClass {
        &self.classes[id.0]
    }
}
