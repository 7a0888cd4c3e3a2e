//! Productions, which the manual calls forms: the alternatives on the right of a `::=`.
//!
//! ```text
//! "let" x "=" t1 "in" t2 {binds x in t2}
//! ```
//!
//! This [`Production`] has six [`Item`]s. Three are words, and three are [`Field`]s, numbered 0 to
//! 2. Its one [`Binder`] says that the name in field 0 is bound in field 2.
//!
//! A field may hold a list, as `x* by ","` does. A *group* is a sequence of items that repeats as a
//! whole, as in `(x ":" T)*`. The field then holds a list with a node for each repetition.

use lectern_kit::{Name, Span};

use super::shape::Shape;
use crate::term::{ConstructorId, SortId};

/// One form of a sort (a syntactic category, such as `Term`): how the form is written, and which
/// terms it builds.
pub struct Production {
    /// The name of the production's constructor, if the production has a constructor of its own.
    pub name: Option<Name>,
    pub sort: SortId,
    pub items: Vec<Item>,
    pub meaning: Meaning,
    /// The precedence as it was declared. [`Production::fixity`] works out what follows from this
    /// field and from `signs`.
    pub precedence: Option<Precedence>,
    /// For a form such as `e op e`, the operators that `op` stands for. Otherwise empty.
    pub signs: Vec<Sign>,
    /// Rule files that extend each other are numbered from the base up. This is the number of the
    /// first file that has a form with these words.
    pub generation: usize,
    /// Whether only rules may write the form, and programs may not.
    pub hidden: bool,
    pub binders: Vec<Binder>,
    /// Whether the form is how its sort writes a variable, as `x {Var}` and `"'"a` are.
    /// Substitution replaces such a form as a whole.
    pub is_variable: bool,
    /// Whether the form is a pair whose chains print as Lisp's do: `(1 2 . 3)`.
    pub is_dotted: bool,
    /// The positions whose names must all differ in a program, as a function's parameters must.
    /// Each is the index of a field and, if that field repeats a group, the index of a field of the
    /// group.
    pub distinct: Vec<(usize, Option<usize>)>,
    /// Whether an empty list in this form is printed with a space after it, as in `( -> int)`.
    pub is_spaced: bool,
    pub special_role: Option<SpecialRole>,
    /// The text that the REPL shows in place of a result of this form, such as `<fun>`.
    pub echo: Option<String>,
    /// A word of the form. Figures leave out that word and all that follows it.
    pub drawn_before: Option<&'static str>,
    pub span: Span,
}

/// What a production stands for.
#[derive(Clone, PartialEq)]
pub enum Meaning {
    /// The production builds terms with this constructor. That is the production's own constructor,
    /// unless the production repeats a form of another sort.
    Builds(ConstructorId),
    /// The production builds nothing new, and only picks out the terms of a wider sort that fit a
    /// pattern (a `Shape`), as `succ v` picks values out of the terms `succ t`.
    Pattern(Shape),
    /// The production only groups, as `"(" t ")"` does, and leaves no trace in the term.
    Brackets,
    /// The production abbreviates another term, which is written at this span of the rule file.
    Sugar(Span),
}

/// A purpose that a rule file can give to a form, beyond building terms.
#[derive(Clone, Copy, PartialEq)]
pub enum SpecialRole {
    /// An unknown, such as a type that inference left open, is printed as this form, with the
    /// unknown's name as the field.
    PrintsUnknowns,
    /// A type scheme is printed as this form, with the scheme's variables and body as the fields.
    PrintsSchemes,
    /// Only the language's prelude may use the form.
    ForPrelude,
    /// The form is parsed only so that it can be rejected with this message.
    Error(&'static str),
}

/// One word or field of a production.
#[derive(Clone, Copy)]
pub struct Item {
    pub symbol: Symbol,
    /// Whether the grammar has no space before this item. Printed text then has no space there
    /// either.
    pub glued: bool,
}

#[derive(Clone, Copy)]
pub enum Symbol {
    /// A keyword or a piece of punctuation: a terminal.
    Word(&'static str),
    /// A nonterminal.
    Field(Field),
}

/// A position in a production that holds a term, or a list of terms.
#[derive(Clone, Copy)]
pub struct Field {
    /// The sort of the term. If the field holds a list, the sort of each element.
    pub sort: SortId,
    /// The metavariable that the grammar writes for this field.
    pub name: Name,
    /// How the field repeats, if it holds a list.
    pub list: Option<Repetition>,
    /// Whether a term of the production's own sort can occur inside this field.
    pub nests: bool,
    /// Whether a parser that reads this field as far as possible may consume text that the rest of
    /// the production needs, as when the word after the field is also an infix operator.
    pub may_overrun: bool,
    /// If a shorter form ends with this field, as `if b then c` ends with the `c` of
    /// `if b then c else c`, the precedence level that the field has in the shorter form.
    pub level_in_shorter_form: Option<u32>,
}

/// How a field repeats: `x* by ","` has at least 0 elements, and the separator `,`.
#[derive(Clone, Copy, PartialEq)]
pub struct Repetition {
    pub at_least: usize,
    pub separator: Option<&'static str>,
}

/// A declaration such as `binds x in t`: the names at one position of a form are bound at another.
#[derive(Clone, PartialEq)]
pub struct Binder {
    pub names: FieldPath,
    pub scope: FieldPath,
    /// Whether the names and the scope are in one repeated group, as in `(x "⇒" t)*`, and each
    /// element of the repetition binds its names in that element alone.
    pub is_local: bool,
    /// The position `names` may hold a structure, such as a formal parameter `x : T` or a pattern.
    /// The bound names are found by going down through the parts of these sorts only, so not into
    /// the `T`.
    pub through_sorts: Vec<SortId>,
}

/// A position in a form: a whole field, or one field in every element of a repeated group.
#[derive(Clone, Copy, PartialEq)]
pub struct FieldPath {
    /// The index of a field of the form.
    pub field: usize,
    /// The index of a field of the group that `field` repeats, or `None` for the whole of `field`.
    pub in_group: Option<usize>,
}

/// How tightly a form binds, as in `{left 3}`. A higher level binds more tightly.
#[derive(Clone, Copy)]
pub struct Precedence {
    pub grouping: Grouping,
    pub level: u32,
}

/// The associativity of an operator.
#[derive(Clone, Copy, PartialEq)]
pub enum Grouping {
    Left,
    Right,
    Neither,
}

/// One of the operators that the `op` of `e op e` or of `op e` stands for.
#[derive(Clone, Copy)]
pub struct Sign {
    pub word: &'static str,
    /// The constructor that the `op` field has in a term with this operator.
    pub constructor: ConstructorId,
    pub precedence: Option<Precedence>,
}

impl Production {
    pub fn fields(&self) -> impl Iterator<Item = &Field> + Clone {
        self.items.iter().filter_map(Item::field)
    }

    /// The production's words, followed by the separators of its lists.
    pub fn words(&self) -> impl Iterator<Item = &'static str> {
        let separators = self.fields().filter_map(|field| field.list?.separator);
        self.items.iter().filter_map(Item::word).chain(separators)
    }

    /// The word that the production starts with, or `None` if the production starts with a field.
    pub fn first_word(&self) -> Option<&'static str> {
        self.items.first().and_then(Item::word)
    }

    /// Whether the parser of programs tries this production. A form with the role `Error` is tried
    /// although it is `hidden`, so that its message can be given.
    pub fn is_tried_in_programs(&self) -> bool {
        !self.hidden || matches!(self.special_role, Some(SpecialRole::Error(_)))
    }

    /// Whether the production starts with a term of its own sort, as an infix or a postfix form
    /// does.
    pub fn is_operator(&self) -> bool {
        self.items.first().is_some_and(|item| self.is_operand(item))
    }

    /// Whether the production ends with a term of its own sort, as an infix or a prefix form does.
    pub fn ends_with_operand(&self) -> bool {
        self.items.last().is_some_and(|item| self.is_operand(item))
    }

    /// If the production is nothing but one field, as `n {Num}` is, the sort of that field.
    pub fn wrapped_sort(&self) -> Option<SortId> {
        match &self.items[..] {
            [only] => only.field().filter(|field| field.list.is_none()).map(|field| field.sort),
            _ => None,
        }
    }

    /// Whether this production is `shorter` with more items at the end.
    pub fn extends(&self, shorter: &Production) -> bool {
        self.items.len() > shorter.items.len()
            && self.items.iter().zip(&shorter.items).all(|(a, b)| a.is_same_as(b))
    }

    /// Whether the two productions have the same number of items, and each pair of items passes
    /// `are_alike`.
    pub fn matches_item_by_item(
        &self,
        other: &Production,
        are_alike: fn(&Item, &Item) -> bool,
    ) -> bool {
        self.items.len() == other.items.len()
            && self.items.iter().zip(&other.items).all(|(a, b)| are_alike(a, b))
    }

    /// The shape of the terms that `constructor` builds from fields of this production's sorts.
    pub fn shape_as(&self, constructor: ConstructorId) -> Shape {
        Shape::Node(constructor, self.fields().map(Field::shape).collect())
    }

    /// Whether the item is a single term of this production's own sort.
    fn is_operand(&self, item: &Item) -> bool {
        item.field().is_some_and(|field| field.sort == self.sort && field.list.is_none())
    }
}

impl Item {
    pub fn word(&self) -> Option<&'static str> {
        if let Symbol::Word(word) = self.symbol { Some(word) } else { None }
    }

    pub fn field(&self) -> Option<&Field> {
        if let Symbol::Field(field) = &self.symbol { Some(field) } else { None }
    }

    /// Whether the two items [resemble](Item::resembles) each other and, if they are fields, have
    /// one sort.
    pub fn is_same_as(&self, other: &Item) -> bool {
        self.resembles(other)
            && self.field().map(|field| field.sort) == other.field().map(|field| field.sort)
    }

    /// Whether the two items look alike, whatever their sorts. They must be the same word, or two
    /// single fields, or two lists with the same separator.
    pub fn resembles(&self, other: &Item) -> bool {
        match (&self.symbol, &other.symbol) {
            (Symbol::Word(a), Symbol::Word(b)) => a == b,
            (Symbol::Field(a), Symbol::Field(b)) => {
                a.list.map(|list| list.separator) == b.list.map(|list| list.separator)
            }
            _ => false,
        }
    }
}

impl Field {
    /// A field with defaults for `nests`, `may_overrun` and `level_in_shorter_form`, which are
    /// worked out once the whole grammar is known.
    pub fn new(sort: SortId, name: Name, list: Option<Repetition>) -> Field {
        Field { sort, name, list, nests: false, may_overrun: false, level_in_shorter_form: None }
    }

    /// The shape of the terms that this field can hold.
    pub fn shape(&self) -> Shape {
        let one_term = Shape::Any(self.sort);
        match self.list {
            Some(_) => Shape::Node(ConstructorId::LIST, vec![Shape::Ellipsis(Box::new(one_term))]),
            None => one_term,
        }
    }
}

impl FieldPath {
    /// Whether `inner` is this position, or is a position inside this one.
    pub fn contains(self, inner: FieldPath) -> bool {
        self.field == inner.field && (self.in_group.is_none() || self.in_group == inner.in_group)
    }
}
