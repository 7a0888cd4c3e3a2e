//! Metavariables: the variables of patterns, which stand for terms.
//!
//! Most are written by a rule's author, but Lectern adds more as it prepares the rule to run. Two
//! metavariables are the same only if their names, their kinds and their list depths all agree. So
//! an added metavariable never clashes with a written one, whatever the author calls things.
//!
//! ```text
//! written        name   kind             list depth
//! T1             T1     Written          0
//! e...           e      Written          0 inside the ellipsis; 1 outside, for the whole list
//! t1, ..., tn    tᵢ     TypicalElement   likewise
//!                n      Length           0
//! ?a             a      NamedUnknown     0
//! ```

use std::fmt;

use lectern_kit::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Metavariable {
    pub name: Name,
    pub kind: MetavariableKind,
    /// How many lists deep the elements are: 0 for one element, 1 for the list of all of those
    /// elements, and 2 for a list of such lists.
    pub list_depth: u8,
}

/// Where a metavariable comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum MetavariableKind {
    /// Spelled as an author writes it, such as `e1` or `Γ`. Messages and figures may show it.
    Written,
    /// Any one of `t1, ..., tn`. Its name is `tᵢ`.
    TypicalElement,
    /// The `n` of `t1, ..., tn`.
    Length,
    /// Has another value for each member of a collection, as `ℓ` has in `for each ℓ ∈ dom σ`. The
    /// quantifiers of a rule are numbered, so that each may use the same letter. One inside another
    /// has the greater number.
    Quantified(u16),
    /// `_` in a rule. Each has a name of its own, so that two wildcards need not be equal.
    Wildcard,
    /// A temporary name in the expansion of *sugar*, a form that abbreviates another term. If
    /// `a; b` stands for `(λx. b) a`, then `x` is private to that sugar.
    PrivateToSugar,
    /// A lone `?` or `_` at the REPL's prompt or in a proof, which asks for a term to be found.
    /// Each has a name of its own.
    AnonymousUnknown,
    /// `?a` at the prompt or in a proof. Its name is `a`.
    NamedUnknown,
    /// Added by Lectern for its own use, and never shown.
    Hidden,
}

impl Metavariable {
    pub fn new(kind: MetavariableKind, name: impl fmt::Display) -> Metavariable {
        Metavariable { name: Name::new(&name.to_string()), kind, list_depth: 0 }
    }

    pub fn written(name: Name) -> Metavariable {
        Metavariable { name, kind: MetavariableKind::Written, list_depth: 0 }
    }

    pub fn hidden(name: &str) -> Metavariable {
        Metavariable { name: Name::new(name), kind: MetavariableKind::Hidden, list_depth: 0 }
    }

    /// The metavariable for the whole list whose elements this metavariable ranges over.
    pub fn whole_list(self) -> Metavariable {
        Metavariable { list_depth: self.list_depth.saturating_add(1), ..self }
    }

    /// The reverse of [`Metavariable::whole_list`], or `None` if this metavariable is no whole
    /// list.
    pub fn element(self) -> Option<Metavariable> {
        Some(Metavariable { list_depth: self.list_depth.checked_sub(1)?, ..self })
    }

    /// The metavariable as it is written inside all of its ellipses.
    pub fn innermost(self) -> Metavariable {
        Metavariable { list_depth: 0, ..self }
    }

    pub fn is_whole_list(self) -> bool {
        self.list_depth > 0
    }

    /// The number of the quantifier, such as `for each ℓ ∈ dom σ`, that binds the metavariable.
    pub fn quantifier(self) -> Option<u16> {
        if let MetavariableKind::Quantified(number) = self.kind { Some(number) } else { None }
    }

    pub fn is_named_unknown(self) -> bool {
        self.kind == MetavariableKind::NamedUnknown
    }

    /// Whether the metavariable has a name that its author would recognise, and could mention.
    pub fn is_visible(self) -> bool {
        use MetavariableKind::*;
        !matches!(self.kind, Wildcard | PrivateToSugar | AnonymousUnknown | Hidden)
    }
}

/// The metavariable as messages show it, with `…` for each level of list.
impl fmt::Display for Metavariable {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        use MetavariableKind::*;
        match self.kind {
            Written | TypicalElement | Length | Quantified(_) | Hidden => {
                write!(f, "{}", self.name)?
            }
            Wildcard | PrivateToSugar => write!(f, "_")?,
            AnonymousUnknown => write!(f, "?")?,
            NamedUnknown => write!(f, "?{}", self.name)?,
        }
        write!(f, "{}", "…".repeat(self.list_depth.into()))
    }
}
