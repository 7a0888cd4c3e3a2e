//! How tightly forms bind. The parser of programs, the reader of rules and the printer all ask here.

use super::model::{Grammar, Production};
use crate::term::{ConstructorId, SortId};

/// The level of a term that is closed at both ends.
pub const TIGHTEST: u32 = u32::MAX;
/// Above every level that can be written.
pub const POSTFIX: u32 = 256;

#[derive(Clone, Copy)]
pub struct Precedence {
    pub grouping: Grouping,
    pub level: u32,
}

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
    pub constructor: ConstructorId,
    pub precedence: Option<Precedence>,
}

/// A form, and which of its signs it has, if it has several and that is known.
#[derive(Clone, Copy)]
pub struct Fixity<'g> {
    pub form: &'g Production,
    pub sign: Option<&'g Sign>,
}

impl Production {
    pub fn fixity(&self) -> Fixity<'_> {
        Fixity { form: self, sign: None }
    }

    /// With the longest of its signs that the text has.
    pub fn fixity_at(&self, comes_next: impl Fn(&'static str) -> bool) -> Fixity<'_> {
        let signs = self.signs.iter().filter(|sign| comes_next(sign.word));
        Fixity { form: self, sign: signs.max_by_key(|sign| sign.word.len()) }
    }

    /// Of a term, given the constructor of each of its fields.
    pub fn fixity_of(&self, field: impl FnOnce(usize) -> Option<ConstructorId>) -> Fixity<'_> {
        let held = (!self.signs.is_empty()).then(|| field(self.sign_index())).flatten();
        Fixity { form: self, sign: self.signs.iter().find(|sign| Some(sign.constructor) == held) }
    }

    /// One for each of its signs, or else its only one.
    pub fn fixities(&self) -> impl Iterator<Item = Fixity<'_>> {
        let signs = self.signs.iter().map(Some).chain(self.signs.is_empty().then_some(None));
        signs.map(|sign| Fixity { form: self, sign })
    }

    /// Where its sign is, among its items and among its fields.
    pub fn sign_index(&self) -> usize {
        usize::from(self.is_operator())
    }
}

impl Fixity<'_> {
    pub fn level(self) -> u32 {
        self.precedence().level
    }

    /// The level that a term of this form has when it is an operand.
    pub fn outer_level(self) -> u32 {
        if self.form.is_operator() || self.form.is_open() { self.level() } else { TIGHTEST }
    }

    /// The loosest level that the item at `index` may have without brackets.
    pub fn operand_level(self, index: usize) -> u32 {
        let (form, Precedence { grouping, level }) = (self.form, self.precedence());
        let tighter_unless = |own| level + u32::from(grouping != own);
        match form.items[index].field().and_then(|field| field.stem_level) {
            Some(level) => level,
            None if index == 0 && form.is_operator() => tighter_unless(Grouping::Left),
            None if index + 1 < form.items.len() || !form.is_open() => 0,
            None if form.is_operator() => tighter_unless(Grouping::Right),
            None => level,
        }
    }

    /// The word after an operator's left operand; `None` for juxtaposition.
    pub fn operator_word(self) -> Option<&'static str> {
        self.sign.map(|sign| sign.word).or_else(|| self.form.items.get(1)?.word())
    }

    /// Whether it is `"-" e`.
    pub fn is_negation(self) -> bool {
        let first = self.sign.map(|sign| sign.word).or(self.form.first_word());
        first == Some("-")
            && self.form.items.len() == 2
            && self.form.is_open()
            && !self.form.is_operator()
    }

    /// An `op` that is left open is as loose as its form, or else as its loosest sign.
    fn precedence(self) -> Precedence {
        let loosest = || {
            self.form.signs.iter().filter_map(|sign| sign.precedence).min_by_key(|own| own.level)
        };
        (self.sign.and_then(|sign| sign.precedence))
            .or(self.form.precedence)
            .or_else(loosest)
            .unwrap_or(Precedence { grouping: Grouping::Left, level: 0 })
    }
}

impl Grammar {
    /// The prefix minus of a sort. A negative number binds as that does, so `-3 ^ 2` has one reading.
    pub fn negation_in(&self, sort: SortId) -> Option<Fixity<'_>> {
        self.productions_in(sort).flat_map(Production::fixities).find(|own| own.is_negation())
    }

    /// The words with which a longer form goes on from this one, as `else` does from `if b then c`.
    pub fn continuations<'g>(&'g self, form: &'g Production) -> impl Iterator<Item = &'static str> {
        let longer = self.productions_in(form.sort).filter(|longer| longer.extends(form));
        longer.filter_map(|longer| longer.items[form.items.len()].word())
    }

    /// Whether an operator of the sort, of at least that level, goes on with this word.
    pub fn has_operator(&self, sort: SortId, word: Option<&str>, loosest: u32) -> bool {
        let operators = self.productions_in(sort).filter(|form| form.is_operator());
        operators
            .flat_map(Production::fixities)
            .any(|own| own.operator_word() == word && own.level() >= loosest)
    }
}
