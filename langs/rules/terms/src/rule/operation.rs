//! The built-in operations that a pattern can apply, and the sorts that they take and give.
//!
//! This file only names the operations. `primitives/operations.rs` carries out those that have one
//! plain result. The `engine` crate carries out those that make something up or that list the ways
//! to match.
//!
//! An *unknown* is a placeholder for a term that unification has yet to find. A *component* is an
//! environment or a store that rules pass along. A *binding form* is a piece of syntax that binds
//! names, such as `λx. e`.

use crate::term::SortId;

/// A built-in operation. Where a comment lists things, they are the operands, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    // Numbers.
    Add,
    Subtract,
    Multiply,
    /// Division that rounds toward zero.
    Quotient,
    /// Division that rounds down.
    FloorQuotient,
    /// What is left over by `Quotient`.
    Remainder,
    /// Division that keeps the fraction.
    Divide,
    Power,
    Minimum,
    Maximum,
    Absolute,
    /// Gives its operand if that is an integer which fits in 32 bits, and otherwise fails.
    Int32,
    /// The name that consists of the one character with a given code point.
    Character,

    // Comparisons and booleans.
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    Not,
    And,
    Or,

    // Lists, which also serve as sets.
    /// Joins two strings, or any number of lists.
    Concatenate,
    Length,
    Reverse,
    Last,
    /// A term and a count. Gives a list of so many copies of the term.
    Repeat,
    /// Whether no two elements of a list are equal.
    Distinct,
    /// The list of the integers from the first operand to the second, inclusive.
    Range,
    /// A list and an index. The index counts from 0, as in a rule's `nth`.
    Nth,
    /// A list and an index. The index counts from 1, as the `j` does where a rule writes `lj` for
    /// one of `l1, ..., ln`.
    Element,
    /// Whether a term is an element of a list, or a key of a map.
    Member,
    Union,
    Intersection,
    Difference,
    /// `a ⊆ b`. Of two maps, the second must have every entry of the first.
    Subset,

    // Maps.
    /// `ρ(x)`: a map and a key. A missing key gives the default of the map's component, if there is
    /// one.
    Lookup,
    /// `ρ[x ↦ v]`: a map, a key and a value; or a map, a list of keys and a list of values.
    Update,
    /// A map and a key. Gives the map without that key.
    Remove,
    /// Two maps. Gives the entries of both, and the second map wins where both have a key.
    Override,
    /// How many entries a map has.
    Size,
    /// The list of a map's keys.
    Domain,
    /// The list of a map's values.
    Values,

    // Names and types.
    /// `t[v/x]`: a term, and then each name followed by its replacement. A name and its replacement
    /// may also be a list of names and a list of replacements.
    Substitute,
    /// `FV(t)`: the list of a term's free variables.
    FreeNames,
    /// The name that is spelled as a given string.
    NameOf,
    /// The string that a term is printed as.
    StringOf,
    /// A type. Gives the scheme, such as `∀α. α → α`, that quantifies the type's unknowns.
    Generalise,
    /// A context and a type. Like `Generalise`, but the unknowns of the context are not quantified.
    GeneraliseIn,
    /// A scheme. Gives its body, with a new unknown for each quantified variable.
    Instantiate,

    // Conversions.
    /// Gives its operand if that is of the sort, or else wraps it in a form of the sort, as `1`
    /// becomes `Num(1)`. Fails if neither works.
    Cast(SortId),
    /// Sorts a list and drops its repeats.
    AsSet,
    /// A list of entries such as `x:T`, and a term that only gives the sort of the keys. Gives a
    /// map. Of several entries for one key, the last counts.
    AsMap,

    // These operations have no notation. They are added when a rule is loaded, to spell out what
    // the rule leaves unsaid.
    /// `f(x) in σ`: a call of one of the rule file's functions, and then the value of each
    /// component as the call sees it. Gives the value of the call.
    Within,
    /// A name or a location, or a list of those, and then a term. Tests that the term does not use
    /// them.
    Apart(Apartness),
    /// A term that introduces names, such as the parameter `x : T` or the pattern `(x, y)`. Gives
    /// the list of those names that are of this sort.
    BoundNames(SortId),
    /// Whether no two of the operands share an element, or a key.
    Disjoint,
    /// A list, a start and an end. Gives the index of the first element between the two that is not
    /// of the sort, or the end if all are. In matching `v1 ... vk e ...`, this finds where the
    /// values end.
    Leading(SortId),
    /// The list of a map's keys. A list is given back unchanged.
    Elements,
    /// The list of a map's entries, each as a list of the key and the value.
    Entries,
    /// A list, and a term with wildcards. Gives the elements that match that term.
    Matching,

    // The remaining operations say how a condition is worked out, or are steps of a search.
    /// The current value of the component with this index.
    Present(usize),
    /// `≠` as a premise. No unknown may later be solved in a way that makes the terms equal.
    Differs,
    /// `∉` as a premise. No unknown may later be solved in a way that makes the term a member.
    Absent,
    /// A term, and a term with wildcards. Tests that the first does not match the second.
    Unlike,
    /// Like `Lookup`, but a missing key always fails, even if the map has a default.
    Entry,
    /// The list of all the ways to cut a map or a set in two.
    Partitions,
    /// The list of all the ways to see a term as `E[e]`, with a context `E` of the sort.
    Splits(SortId),
    /// A context `E` and a term `e`. Gives `E[e]`.
    Plug,
    /// A list, a start and an end. Gives the elements from the start up to, but not including, the
    /// end.
    Slice,
    /// Gives a new unknown, or a list of `n` new unknowns if the first operand is a number `n`.
    NewUnknown(SortId),
    /// Gives a new name, location or integer, or a list of `n` of them if the first operand is a
    /// number `n`. A new name is spelled like the second operand. The new value is not used by any
    /// of the remaining operands.
    NewKey(SortId),
    /// A term of a binding form, and other terms. Renames the bound names that are free in the
    /// other terms.
    RenameApart {
        /// Whether a bound name is also renamed if another operand is a map with that name as a
        /// key.
        from_keys: bool,
    },
    /// A term of a binding form, and then the new names for each of its binders. Renames to those
    /// names.
    RenameTo,
    /// Two terms of one binding form. Gives the first with the bound names of the second.
    RenameLike,
}

/// In what sense [`Operation::Apart`] demands that a term does not use a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Apartness {
    /// The name is not free in the term. The name may still be a key of a map.
    NotFree,
    /// The term is a list of entries such as `x:T`. The name is not free in any entry, but may be
    /// the name that an entry declares.
    NotFreeInEntries,
    /// The name is neither free in the term nor a key of a map. A location is nowhere in the term.
    Unused,
}

use Operation::*;

impl Operation {
    /// The sort of the operation's result, or `None` if that depends on the sorts of the operands.
    pub fn result_sort(self) -> Option<SortId> {
        Some(match self {
            Quotient | FloorQuotient | Int32 | Length | Size => SortId::INTEGER,
            Divide | Power => SortId::DECIMAL,
            Character | NameOf => SortId::NAME,
            StringOf => SortId::STRING,
            Less | AtMost | Greater | AtLeast | Equal | Unequal | Not | And | Or | Distinct
            | Member | Subset => SortId::BOOLEAN,
            Reverse | Repeat | Range | Intersection | Domain | Values | FreeNames => SortId::LIST,
            Last | Nth | Lookup | Generalise | GeneraliseIn | Instantiate => SortId::ANY,
            Cast(sort) | NewUnknown(sort) | NewKey(sort) => sort,
            Differs | Absent | Unlike | Apart(_) | Disjoint => SortId::BOOLEAN,
            Leading(_) => SortId::INTEGER,
            Elements | Entries | Matching | Partitions | Splits(_) | Slice | AsSet
            | BoundNames(_) => SortId::LIST,
            AsMap => SortId::MAP,
            Within | Present(_) | Entry | Plug | RenameApart { .. } | RenameTo | RenameLike => {
                SortId::ANY
            }
            Add | Subtract | Multiply | Remainder | Minimum | Maximum | Absolute | Concatenate
            | Element | Union | Difference | Update | Remove | Override | Substitute => {
                return None;
            }
        })
    }

    /// The sorts that the operands may have when the operation is written as a sign, such as `+`.
    /// An empty list allows every sort. `DECIMAL` includes the integers.
    pub fn operand_sorts(self) -> &'static [SortId] {
        match self {
            Equal | Unequal | Member => &[],
            Not | And | Or => &[SortId::BOOLEAN],
            Concatenate => &[SortId::STRING, SortId::LIST],
            Union | Intersection | Difference | Subset => &[SortId::LIST, SortId::MAP],
            Less | AtMost | Greater | AtLeast => &[SortId::DECIMAL, SortId::STRING],
            _ => &[SortId::DECIMAL],
        }
    }

    /// Whether the operation makes or inspects unknowns, even when its operands have no unknowns.
    pub fn needs_unknowns(self) -> bool {
        matches!(self, NewUnknown(_)) || self.depends_on_unification_order()
    }

    /// Whether the result depends on when the operation is carried out: on which unknowns are still
    /// unsolved, or on which unknowns are new.
    pub fn depends_on_unification_order(self) -> bool {
        matches!(self, Generalise | GeneraliseIn | Instantiate)
    }
}
