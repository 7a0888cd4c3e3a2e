//! A language's sorts and their forms.

use std::ops::Index;

use lectern_kit::{Name, Span};
use rustc_hash::FxHashMap;

use super::precedence::{Precedence, Sign};
use crate::term::{ConstructorId, SortId, Term};

#[derive(Default)]
pub struct Grammar {
    pub sorts: Vec<Sort>,
    pub productions: Vec<Production>,
    /// The productions that have a [`Duty`].
    pub on_duty: Vec<ConstructorId>,
    pub components: Vec<Component>,
    /// Each sort under its name and under those of its metavariables.
    pub sort_names: FxHashMap<&'static str, SortId>,
    /// Pairs of another spelling and the word it stands for.
    pub spellings: Vec<(&'static str, &'static str)>,
    /// Brackets that stand for one another, but must close as they opened.
    pub interchangeable: Vec<(&'static str, &'static str)>,
    /// The size that integer literals must fit.
    pub literal_bits: Option<u32>,
    pub has_binders: bool,
    /// Whether its author has named any constructor.
    pub has_abstract_syntax: bool,
    /// The name spaces of variables, and not of labels and the like.
    pub variable_spaces: u64,
    pub maps: MapSorts,
    /// Whether a name is anything up to a space or a bracket, as in Lisp.
    pub names_are_atoms: bool,
}

/// What the rules keep in maps. No sort declares this, so it is read off the rules.
#[derive(Default)]
pub struct MapSorts {
    /// The sorts of the values.
    pub values: Vec<SortId>,
    /// The sort of each map, with a sort of its values.
    pub holdings: Vec<(SortId, SortId)>,
    /// Sorts of names that are keys of one map, as `x` and `X` are of System F's context.
    pub rival_keys: Vec<SortId>,
    /// For each component, what a missing key reads as.
    pub defaults: Vec<Option<Term>>,
}

#[derive(Default)]
pub struct Sort {
    pub name: &'static str,
    /// Its first metavariable.
    pub letter: &'static str,
    /// "an Exp"
    pub phrase: &'static str,
    pub span: Span,
    pub includes: Vec<SortId>,
    pub productions: Vec<ConstructorId>,
    /// Set if its terms are plain lists, as in `Γ ::= A* by ","`.
    pub list: Option<Field>,
    pub list_style: ListStyle,
    /// No file names it: it is a tuple, a list or a configuration that a declaration spells out.
    pub is_implicit: bool,
    /// It is the `(l ":" T)` of a repetition, and has no name of its own.
    pub is_group: bool,
    /// The wider sorts whose parsers read its patterns.
    pub hosts: Vec<SortId>,
    /// If it is a sort of evaluation contexts, its alternatives in order.
    pub contexts: Vec<Shape>,
    /// Indexed by [`Term::head`].
    pub members: Vec<Membership>,
    /// Which of a node's facts says whether it is a member.
    pub fact: Option<u32>,
    /// A bit for each sort of names that it includes.
    pub name_spaces: u64,
    /// Those whose names are terms of it by themselves, as variables are.
    pub variable_spaces: u64,
    /// Those whose names can be anywhere inside its terms.
    pub inner_spaces: u64,
    /// The name spaces that its names also bind and replace in.
    pub parameter_of: u64,
    /// The component whose metavariables have this sort.
    pub component: Option<usize>,
}

/// How the terms of a sort of lists are written, beyond their elements and separators.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct ListStyle {
    pub brackets: Option<(&'static str, &'static str)>,
    /// The word for the empty one, which may also start any other, as in `∅, x:T`.
    pub empty: Option<&'static str>,
    /// Its elements are kept sorted, and once each.
    pub is_set: bool,
}

#[derive(Clone, PartialEq)]
pub enum Membership {
    No,
    Yes,
    /// Only if it has one of these shapes, as in `v ::= succ v`.
    Narrowed(Vec<Shape>),
}

/// A set of terms: a pattern whose metavariables only give sorts.
#[derive(Clone, PartialEq)]
pub enum Shape {
    Any(SortId),
    Literal(Term),
    Node(ConstructorId, Vec<Shape>),
    /// Among the parts of a list: any number of elements.
    Run(Box<Shape>),
}

pub struct Production {
    /// The constructor's name, if it builds one of its own.
    pub name: Option<Name>,
    pub sort: SortId,
    pub items: Vec<Item>,
    pub meaning: Meaning,
    /// Ask [`Production::fixity`], which knows what follows from these two.
    pub precedence: Option<Precedence>,
    pub signs: Vec<Sign>,
    /// That of the first file to have a form with its words.
    pub generation: usize,
    /// Rules may write it, but programs may not.
    pub hidden: bool,
    pub binders: Vec<Binder>,
    /// It is how its sort writes a variable, as `x {Var}` and `"'"a` are, so substitution replaces it whole.
    pub is_variable: bool,
    /// It is a pair whose chains print as Lisp's do: `(1 2 . 3)`.
    pub is_dotted: bool,
    /// The fields, each with the place in its groups, among which a program may not have a name twice.
    pub distinct: Vec<(usize, Option<usize>)>,
    /// An empty list in it keeps the space after it, as in `( -> int)`.
    pub is_spaced: bool,
    pub duty: Option<Duty>,
    /// What a result echoes in its place, such as `<fun>`.
    pub echo: Option<String>,
    pub span: Span,
}

/// What a form is for, beyond being a term.
#[derive(Clone, Copy, PartialEq)]
pub enum Duty {
    /// An unknown is printed as this form, around its name.
    PrintsUnknowns,
    /// A scheme is printed as this form, around its variables and its body.
    PrintsSchemes,
    /// It is hidden from all but the prelude.
    ForPrelude,
    /// It is read only to be refused, with this message.
    Error(&'static str),
}

#[derive(Clone, PartialEq)]
pub enum Meaning {
    /// Its own constructor, or that of another sort's form which it repeats.
    Builds(ConstructorId),
    /// It only picks out some terms of a wider sort.
    Pattern(Shape),
    Brackets,
    /// Where the term that it abbreviates is written.
    Sugar(Span),
}

#[derive(Clone, Copy)]
pub struct Item {
    pub symbol: Symbol,
    /// The grammar has no space before it, and so neither does printed text.
    pub glued: bool,
}

#[derive(Clone, Copy)]
pub enum Symbol {
    Word(&'static str),
    Field(Field),
}

#[derive(Clone, Copy)]
pub struct Field {
    pub sort: SortId,
    pub name: Name,
    pub list: Option<Repetition>,
    /// A term of the production's own sort can occur inside it.
    pub nests: bool,
    /// Read as far as it can go, it may take what the rest of the production needs.
    pub may_overrun: bool,
    /// The level that it has in a shorter form which ends with it, as `if` does without `else`.
    pub stem_level: Option<u32>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Repetition {
    pub at_least: usize,
    pub separator: Option<&'static str>,
}

/// The names at one position of a form are bound at another.
#[derive(Clone, PartialEq)]
pub struct Binder {
    pub names: FieldPath,
    pub scope: FieldPath,
    /// Both are in one repeated group, each element of which binds its names only in itself.
    pub is_local: bool,
    /// The sorts through which a parameter or a pattern holds the names. In `x : T`, not `T`'s.
    pub through: Vec<SortId>,
}

/// A field of a form; or, if that repeats a group, one field of each of its elements.
#[derive(Clone, Copy, PartialEq)]
pub struct FieldPath {
    pub field: usize,
    pub in_group: Option<usize>,
}

/// Something that rules pass along without having to mention it.
pub struct Component {
    pub name: Name,
    /// Its heading in `:env`.
    pub heading: &'static str,
    pub sort: SortId,
    /// A value given to a premise lasts for that premise only. A store's would stay.
    pub is_environment: bool,
    /// Where its first value is written, and where what a missing key reads as.
    pub initial: Option<Span>,
    pub default: Option<Span>,
    /// The function that `:env` passes its values through.
    pub shown_by: Option<(Name, Span)>,
}

/// What may follow a metavariable's letter.
pub const METAVARIABLE_MARKS: &str = "_'′″’₀₁₂₃₄₅₆₇₈₉";

/// A metavariable without its digits and primes.
pub fn letter_of(metavariable: &str) -> &str {
    metavariable.trim_end_matches(|c: char| c.is_numeric() || METAVARIABLE_MARKS.contains(c))
}

impl Grammar {
    pub fn sort_ids(&self) -> impl Iterator<Item = SortId> + Clone + use<> {
        (0..self.sorts.len() as u32).map(SortId)
    }

    pub fn declared_sorts(&self) -> impl Iterator<Item = SortId> + Clone + use<> {
        self.sort_ids().skip(SortId::BUILT_IN.len())
    }

    pub fn constructors(&self) -> impl Iterator<Item = ConstructorId> + use<> {
        (0..self.productions.len() as u64).map(ConstructorId)
    }

    pub fn heads(&self) -> usize {
        ConstructorId(self.productions.len() as u64).head()
    }

    /// The sort of a metavariable: `e`, `e1`, `e₂` and `e'` all have the sort of `e`.
    pub fn sort_of(&self, metavariable: &str) -> Option<SortId> {
        let base = letter_of(metavariable);
        self.sort_names.get(metavariable).or_else(|| self.sort_names.get(base)).copied()
    }

    pub fn constructor_named(&self, name: Name) -> Option<ConstructorId> {
        self.constructors().find(|id| self[*id].name == Some(name))
    }

    /// The form that ends a chain of this `dotted` one as a list ends.
    pub fn end_of_chain(&self, pair: ConstructorId) -> Option<ConstructorId> {
        let [open, _, _, _, close] = &self[pair].items[..] else { return None };
        let is_empty = |id: &ConstructorId| {
            self[*id].items.iter().map(Item::word).eq([open.word(), close.word()])
        };
        self[self[pair].sort]
            .productions
            .iter()
            .copied()
            .find(is_empty)
            .filter(|_| self[pair].is_dotted)
    }

    /// Whether it is hidden, and looks like a form that programs may write when its lists are empty.
    pub fn is_superseded(&self, form: &Production) -> bool {
        let is_successor = |other: &Production| {
            !other.hidden && other.items.len() >= form.items.len() && other.words().eq(form.words())
        };
        form.hidden
            && form.fields().any(|field| field.list.is_some())
            && self.productions.iter().any(is_successor)
    }

    pub fn form_for(&self, duty: Duty) -> Option<ConstructorId> {
        self.on_duty.iter().copied().find(|id| self[*id].duty == Some(duty))
    }

    pub fn productions_in(&self, sort: SortId) -> impl Iterator<Item = &Production> + Clone {
        self[sort].productions.iter().map(|id| &self[*id])
    }

    /// With repeats.
    pub fn words(&self) -> impl Iterator<Item = &'static str> {
        let of_forms = self.productions.iter().flat_map(Production::words);
        of_forms.chain(self.sorts.iter().flat_map(Sort::list_words))
    }

    pub fn has_word(&self, word: &str) -> bool {
        self.words().any(|own| own == word)
    }

    /// Whether a production is parsed as it stands. An operator that repeats another sort's is
    /// parsed there, at its true precedence.
    pub fn is_parsed(&self, id: ConstructorId) -> bool {
        match self[id].meaning {
            Meaning::Builds(built) => built == id || !self[id].is_operator(),
            Meaning::Pattern(_) => false,
            Meaning::Brackets | Meaning::Sugar(_) => true,
        }
    }

    /// `from` and every sort that `next` leads to.
    pub fn closure<I: IntoIterator<Item = SortId>>(
        &self,
        from: &[SortId],
        next: impl Fn(SortId) -> I,
    ) -> Vec<SortId> {
        let (mut found, mut pending) = (Vec::new(), from.to_vec());
        let mut is_found = vec![false; self.sorts.len()];
        while let Some(sort) = pending.pop() {
            if !std::mem::replace(&mut is_found[sort.index()], true) {
                found.push(sort);
                pending.extend(next(sort));
            }
        }
        found
    }

    /// A sort, and those that it includes, directly or not.
    pub fn included_in(&self, sort: SortId) -> Vec<SortId> {
        self.closure(&[sort], |sort| self[sort].includes.iter().copied())
    }

    /// The sorts that can occur in a program of one of the given sorts.
    pub fn reachable(&self, from: &[SortId]) -> Vec<SortId> {
        self.closure(from, |sort| {
            let written = self.productions_in(sort).filter(|production| production.is_read());
            let fields = written.flat_map(Production::fields).chain(&self[sort].list);
            let others = self[sort].includes.iter().chain(&self[sort].hosts).copied();
            fields.map(|field| field.sort).chain(others)
        })
    }

    /// The letter that locations are printed with.
    pub fn location_letter(&self) -> &'static str {
        let sort = self.sorts.iter().find(|sort| sort.includes == [SortId::LOCATION]);
        sort.map_or("ℓ", |sort| sort.letter)
    }

    /// The number of `ℓ₀` or `l0`.
    pub fn location_named(&self, text: &str) -> Option<u64> {
        let digits = [self.location_letter(), "ℓ", "l"]
            .iter()
            .find_map(|letter| text.strip_prefix(letter))?;
        let digit = |c: char| {
            c.to_digit(10)
                .or_else(|| u32::from(c).checked_sub('₀'.into()).filter(|digit| *digit < 10))
        };
        let digits = Some(digits).filter(|digits| (1..10).contains(&digits.chars().count()))?;
        digits.chars().try_fold(0, |number, c| Some(10 * number + u64::from(digit(c)?)))
    }

    /// What keeps a key of this sort apart from a key of another sort that is spelled the same.
    #[inline]
    pub fn key_space(&self, key: SortId) -> u8 {
        let is_alike = |sort: &SortId| self[*sort].name_spaces == self[key].name_spaces;
        self.maps.rival_keys.iter().position(is_alike).unwrap_or(0) as u8
    }

    /// A sort that has every value which the rules put in such a map.
    pub fn sort_of_values_in(&self, map: SortId) -> SortId {
        let held =
            self.maps.holdings.iter().filter(|(holder, _)| *holder == map).map(|(_, value)| *value);
        let has_all = |sort: &SortId| held.clone().all(|other| self.is_surely_within(other, *sort));
        held.clone().find(has_all).unwrap_or(SortId::ANY)
    }

    pub fn is_context(&self, sort: SortId) -> bool {
        !self[sort].contexts.is_empty()
    }

    pub fn sort_mut(&mut self, sort: SortId) -> &mut Sort {
        &mut self.sorts[sort.index()]
    }

    pub fn production_mut(&mut self, id: ConstructorId) -> &mut Production {
        &mut self.productions[id.index()]
    }
}

impl Sort {
    pub fn separator(&self) -> Option<&'static str> {
        self.list?.list?.separator
    }

    /// Those with which its terms are written, if they are lists.
    pub fn list_words(&self) -> impl Iterator<Item = &'static str> {
        let brackets = self.list_style.brackets.into_iter().flat_map(<[_; 2]>::from);
        brackets.chain(self.separator()).chain(self.list_style.empty)
    }
}

impl Production {
    /// Whether the parser of programs tries it.
    pub fn is_read(&self) -> bool {
        !self.hidden || matches!(self.duty, Some(Duty::Error(_)))
    }

    pub fn fields(&self) -> impl Iterator<Item = &Field> + Clone {
        self.items.iter().filter_map(Item::field)
    }

    pub fn words(&self) -> impl Iterator<Item = &'static str> {
        let separators = self.fields().filter_map(|field| field.list?.separator);
        self.items.iter().filter_map(Item::word).chain(separators)
    }

    /// Whether it starts with a term of its own sort: an infix or postfix form.
    pub fn is_operator(&self) -> bool {
        self.items.first().is_some_and(|item| self.is_operand(item))
    }

    /// Whether it ends with a term of its own sort.
    pub fn is_open(&self) -> bool {
        self.items.last().is_some_and(|item| self.is_operand(item))
    }

    /// The one field of a form that is nothing else, as in `n {Num}`.
    pub fn wrapped(&self) -> Option<SortId> {
        match &self.items[..] {
            [only] => only.field().filter(|field| field.list.is_none()).map(|field| field.sort),
            _ => None,
        }
    }

    pub fn first_word(&self) -> Option<&'static str> {
        self.items.first().and_then(Item::word)
    }

    /// Whether this is `shorter` with more items after it.
    pub fn extends(&self, shorter: &Production) -> bool {
        self.items.len() > shorter.items.len()
            && self.items.iter().zip(&shorter.items).all(|(a, b)| a.is_same_as(b))
    }

    pub fn pairs_with(&self, other: &Production, alike: fn(&Item, &Item) -> bool) -> bool {
        self.items.len() == other.items.len()
            && self.items.iter().zip(&other.items).all(|(a, b)| alike(a, b))
    }

    /// The terms that a constructor builds from fields of this form's sorts.
    pub fn shape_as(&self, constructor: ConstructorId) -> Shape {
        Shape::Node(constructor, self.fields().map(Field::shape).collect())
    }

    fn is_operand(&self, item: &Item) -> bool {
        item.field().is_some_and(|field| field.sort == self.sort && field.list.is_none())
    }
}

impl FieldPath {
    pub fn contains(self, other: FieldPath) -> bool {
        self.field == other.field && self.in_group.is_none_or(|own| other.in_group == Some(own))
    }
}

impl Field {
    pub fn new(sort: SortId, name: Name, list: Option<Repetition>) -> Field {
        Field { sort, name, list, nests: false, may_overrun: false, stem_level: None }
    }

    pub fn shape(&self) -> Shape {
        match self.list {
            Some(_) => {
                Shape::Node(ConstructorId::LIST, vec![Shape::Run(Box::new(Shape::Any(self.sort)))])
            }
            None => Shape::Any(self.sort),
        }
    }
}

impl Item {
    pub fn word(&self) -> Option<&'static str> {
        if let Symbol::Word(word) = self.symbol { Some(word) } else { None }
    }

    pub fn field(&self) -> Option<&Field> {
        if let Symbol::Field(field) = &self.symbol { Some(field) } else { None }
    }

    pub fn is_same_as(&self, other: &Item) -> bool {
        self.resembles(other)
            && self.field().map(|field| field.sort) == other.field().map(|field| field.sort)
    }

    /// Whether the two look alike, whatever their sorts.
    pub fn resembles(&self, other: &Item) -> bool {
        let separator =
            |item: &Item| item.field().map(|field| field.list.map(|list| list.separator));
        self.word() == other.word() && separator(self) == separator(other)
    }
}

impl Index<SortId> for Grammar {
    type Output = Sort;

    #[inline]
    fn index(&self, id: SortId) -> &Sort {
        &self.sorts[id.index()]
    }
}

impl Index<ConstructorId> for Grammar {
    type Output = Production;

    #[inline]
    fn index(&self, id: ConstructorId) -> &Production {
        &self.productions[id.index()]
    }
}
