//! Sort definitions as their author wrote them, before any name in them is resolved.
//! `read_sorts.rs` makes these values, and `builder.rs` turns them into a grammar.
//!
//! ```text
//! Exp e ::= n | e "+" e {Add, left 5}
//! ^^^^^         ^^^^^^^ ^^^^^^^^^^^^^
//! names         items   attributes      (of the second alternative)
//! ```

use lectern_kit::{Name, Span};
use lectern_terms::grammar::{Precedence, Repetition, SpecialRole, letter_of};

use crate::outline::Format;

/// One `... ::= ...`, with any alternatives that it inherits from a file that this rule file
/// extends.
pub struct WrittenSort {
    /// The name of the sort, and then its metavariables.
    pub names: Vec<WrittenName>,
    pub alternatives: Vec<WrittenForm>,
    /// The format, `lectern 1` or `lectern 2`, of the file that first defines the sort.
    pub format: Format,
}

/// A name, and where it is written.
#[derive(Clone, Copy)]
pub struct WrittenName {
    pub name: Name,
    pub span: Span,
}

/// One alternative of a sort, also called a *form*.
#[derive(Clone)]
pub struct WrittenForm {
    pub items: Vec<WrittenItem>,
    pub attributes: Attributes,
    /// If the form is syntactic sugar, the text after its `=`, which says what the form stands for.
    pub sugar: Option<Span>,
    pub format: Format,
    /// Which file introduced the form. Files that extend each other are numbered from 0, parents
    /// first. An inherited rule is read with the forms that its own file knew, by preference. So a
    /// form that only repeats the quoted words of an earlier form keeps the earlier number.
    pub generation: usize,
}

#[derive(Clone)]
pub struct WrittenItem {
    pub symbol: WrittenSymbol,
    pub span: Span,
}

#[derive(Clone)]
pub enum WrittenSymbol {
    /// A keyword or sign in quotes: `"+"`.
    Word(&'static str),
    /// A metavariable, which may be repeated: `e`, or `e* by ","`.
    Field(Name, Option<Repetition>),
    /// Several items that are repeated together: `(l ":" T)*`.
    Group(Vec<WrittenItem>, Repetition),
}

/// What stands in braces after a form.
#[derive(Clone, Default)]
pub struct Attributes {
    /// The name of the form's constructor in abstract syntax.
    pub name: Option<WrittenName>,
    pub precedence: Option<Precedence>,
    /// Rules may write the form, but programs may not.
    pub hidden: bool,
    /// The form is a pair whose chains print as in Lisp: `(1 2 . 3)`.
    pub dotted: bool,
    /// `keeps spaces`: an empty list in the form is printed with a space after it.
    pub spaced: bool,
    /// A special purpose of the form. For example, `prints unknowns` makes it the notation for a
    /// type still to be inferred, such as `'a`.
    pub special_role: Option<SpecialRole>,
    /// The fields whose names must all differ, such as a function's parameters.
    pub distinct: Vec<WrittenName>,
    pub binders: Vec<WrittenBinder>,
    /// The text that is shown in place of a result of this form, such as `<fun>`.
    pub echo: Option<String>,
    /// `drawn before "of"`: figures leave out that word of the form, and all that follows it.
    pub drawn_before: Option<&'static str>,
}

/// `binds x in e`: the names in one field are bound in another field.
#[derive(Clone, Copy)]
pub struct WrittenBinder {
    pub names: WrittenName,
    pub scope: WrittenName,
}

/// What is kept of a [`WrittenForm`] once it is in the grammar, for the passes that finish the
/// grammar. The annotation at index `i` belongs to the grammar's form `i`.
#[derive(Clone)]
pub struct Annotation {
    pub attributes: Attributes,
    pub format: Format,
}

impl WrittenSort {
    /// Whether the name stands for a term of this sort, as `e`, `e1` and `e'` do for `Exp e`.
    pub fn has_metavariable(&self, metavariable: Name) -> bool {
        let letter = letter_of(metavariable.as_str());
        self.names.iter().any(|known| known.name == metavariable || known.name.as_str() == letter)
    }

    /// Whether the name is exactly one of `names`: `Exp` or `e`, but not `e1`.
    pub fn has_name(&self, name: Name) -> bool {
        self.names.iter().any(|known| known.name == name)
    }
}

impl WrittenItem {
    pub fn word(&self) -> Option<&'static str> {
        if let WrittenSymbol::Word(word) = self.symbol { Some(word) } else { None }
    }

    /// The item's metavariable, if the item is a field that is not repeated.
    pub fn single_field(&self) -> Option<Name> {
        if let WrittenSymbol::Field(name, None) = self.symbol { Some(name) } else { None }
    }
}

impl Attributes {
    /// Combines two sets of attributes. Where only one value can hold, the earlier value wins.
    pub fn followed_by(self, later: Attributes) -> Attributes {
        Attributes {
            name: self.name.or(later.name),
            precedence: self.precedence.or(later.precedence),
            hidden: self.hidden || later.hidden,
            dotted: self.dotted || later.dotted,
            spaced: self.spaced || later.spaced,
            special_role: self.special_role.or(later.special_role),
            distinct: [self.distinct, later.distinct].concat(),
            binders: [self.binders, later.binders].concat(),
            echo: self.echo.or(later.echo),
            drawn_before: self.drawn_before.or(later.drawn_before),
        }
    }
}

impl Annotation {
    /// The annotation of a form that has no attributes.
    pub fn plain(format: Format) -> Annotation {
        Annotation { attributes: Attributes::default(), format }
    }
}
