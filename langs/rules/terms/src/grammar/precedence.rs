//! How tightly forms (a grammar's productions) bind. The parser of programs, the reader of rules
//! and the printer all ask here, so they agree on where brackets are needed.
//!
//! Every term has a level, and every operand of a form demands a level. A term whose level is lower
//! than its position demands must be in brackets:
//!
//! ```text
//! t "-" t {left 3}     has level 3; demands 3 of its left operand and 4 of its right operand
//! t "*" t {left 4}     has level 4
//!
//! 1 - 2 - 3 * 4        needs no brackets
//! 1 - (2 - 3)          needs them, since 2 - 3 has level 3 where 4 is demanded
//! ```
//!
//! A form *is an operator* if it starts with a term of its own sort, as `t "-" t` and `t t` do.

use super::model::Grammar;
use super::production::{Grouping, Meaning, Precedence, Production, Sign, Symbol};
use crate::term::{ConstructorId, SortId};

/// The level of a term that has no operand at either end, and so never needs brackets.
pub const TIGHTEST: u32 = u32::MAX;
/// A level above every level that a rule file can declare, which a postfix form gets if it declares
/// none.
pub const POSTFIX: u32 = 256;
/// The level that a position demands if any term may stand there without brackets.
pub const LOOSEST: u32 = 0;

/// What decides a term's precedence: its form and, if the form has several operators, which one. In
/// a form such as `e op e`, each operator that `op` stands for is a [`Sign`] and may have its own
/// precedence.
#[derive(Clone, Copy)]
pub struct Fixity<'g> {
    pub form: &'g Production,
    /// `None` if the form has no signs, or if it is not known which sign is meant.
    pub sign: Option<&'g Sign>,
}

impl Production {
    /// The fixity of this form, with no sign chosen.
    pub fn fixity(&self) -> Fixity<'_> {
        Fixity { form: self, sign: None }
    }

    /// The fixity of this form while parsing. The sign is the longest whose word `comes_next` in
    /// the text.
    pub fn fixity_at(&self, comes_next: impl Fn(&'static str) -> bool) -> Fixity<'_> {
        let signs = self.signs.iter().filter(|sign| comes_next(sign.word));
        Fixity { form: self, sign: signs.max_by_key(|sign| sign.word.len()) }
    }

    /// The fixity of a term of this form. `constructor_of_field` gives the constructor of the
    /// term's field at an index, which tells what sign the term has.
    pub fn fixity_of(
        &self,
        constructor_of_field: impl FnOnce(usize) -> Option<ConstructorId>,
    ) -> Fixity<'_> {
        if self.signs.is_empty() {
            return self.fixity();
        }
        let operator = constructor_of_field(self.sign_index());
        let sign = self.signs.iter().find(|sign| Some(sign.constructor) == operator);
        Fixity { form: self, sign }
    }

    /// One fixity for each sign of this form, or a single fixity if the form has no signs.
    pub fn fixities(&self) -> impl Iterator<Item = Fixity<'_>> {
        let with_signs = self.signs.iter().map(|sign| Fixity { form: self, sign: Some(sign) });
        let without_sign = self.signs.is_empty().then(|| self.fixity());
        with_signs.chain(without_sign)
    }

    /// The index of `op` in the form: 1 in `e op e`, and 0 in `op e`. No word comes before `op`, so
    /// the index is the same whether or not words are counted.
    pub fn sign_index(&self) -> usize {
        usize::from(self.is_operator())
    }
}

impl Fixity<'_> {
    /// The declared level of the form or its sign.
    pub fn level(self) -> u32 {
        self.precedence().level
    }

    /// The level that a term of this form has when the term is an operand. A form with no operand
    /// at either end, such as `[t]`, never needs brackets.
    pub fn outer_level(self) -> u32 {
        if self.form.is_operator() || self.form.ends_with_operand() {
            self.level()
        } else {
            TIGHTEST
        }
    }

    /// The lowest level that a term may have and still stand, without brackets, as the item (word
    /// or field) at `index` of the form.
    pub fn operand_level(self, index: usize) -> u32 {
        let form = self.form;
        // The first `c` of `if b then c else c` demands what the `c` of `if b then c` does.
        if let Some(level) = form.items[index].field().and_then(|field| field.level_in_shorter_form)
        {
            return level;
        }
        let Precedence { grouping, level } = self.precedence();
        // An operand may have the operator's own level only on the side that the operator groups
        // to.
        let level_on = |side: Grouping| if grouping == side { level } else { level + 1 };
        let is_last_operand = index + 1 == form.items.len() && form.ends_with_operand();
        if index == 0 && form.is_operator() {
            level_on(Grouping::Left)
        } else if !is_last_operand {
            // The `b` of `if b then c` is enclosed by the rest of the form.
            LOOSEST
        } else if form.is_operator() {
            level_on(Grouping::Right)
        } else {
            // The operand of a prefix form may have the form's own level, as in `- - 1`.
            level
        }
    }

    /// The word after an operator's left operand, or `None` for juxtaposition such as `t t`.
    pub fn operator_word(self) -> Option<&'static str> {
        self.sign.map(|sign| sign.word).or_else(|| self.form.items.get(1)?.word())
    }

    /// Whether this is the prefix minus, `"-" e`.
    pub fn is_negation(self) -> bool {
        let first_word = self.sign.map(|sign| sign.word).or(self.form.first_word());
        first_word == Some("-")
            && self.form.items.len() == 2
            && self.form.ends_with_operand()
            && !self.form.is_operator()
    }

    /// The chosen sign's precedence, or else the form's, or else the loosest sign's.
    fn precedence(self) -> Precedence {
        let of_chosen_sign = self.sign.and_then(|sign| sign.precedence);
        let of_loosest_sign = || {
            let declared = self.form.signs.iter().filter_map(|sign| sign.precedence);
            declared.min_by_key(|precedence| precedence.level)
        };
        of_chosen_sign
            .or(self.form.precedence)
            .or_else(of_loosest_sign)
            .unwrap_or(Precedence { grouping: Grouping::Left, level: LOOSEST })
    }
}

impl Grammar {
    /// The prefix minus of a sort, if the sort has one. A negative number binds as tightly as the
    /// prefix minus does, so that `-3 ^ 2` has only one reading.
    pub fn negation_in(&self, sort: SortId) -> Option<Fixity<'_>> {
        self.productions_in(sort).flat_map(Production::fixities).find(|fixity| fixity.is_negation())
    }

    /// The items with which a longer form goes on from this form: the `else` after `if b then c`,
    /// or the second `e` of `e "?" e` after `e "?"`.
    pub fn continuations<'g>(&'g self, form: &'g Production) -> impl Iterator<Item = &'g Symbol> {
        let longer_forms = self.productions_in(form.sort).filter(|longer| longer.extends(form));
        longer_forms.map(|longer| &longer.items[form.items.len()].symbol)
    }

    /// For a form such as `"(" e* by "," ")"`, the separator that must follow a lone element, as in
    /// `(1,)`. `None` unless `(1)` would be parsed as `1` in brackets that merely group.
    pub fn mark_of_lone_element(&self, form: &Production) -> Option<&'static str> {
        let [open, elements, close] = &form.items[..] else { return None };
        let separator = elements.field()?.list?.separator?;
        let Meaning::Builds(built) = form.meaning else { return None };
        let sort = self[built].sort;
        // A sort's forms are tried in order, and before those of the sorts that it includes.
        let earlier_forms = self[sort].productions.iter().take_while(|id| **id != built);
        let wider_sorts = self.sorts.iter().filter(|wider| wider.includes.contains(&sort));
        let only_groups = |id: &ConstructorId| {
            let Production { meaning, items, .. } = &self[*id];
            *meaning == Meaning::Brackets && items[0].is_same_as(open) && items[2].is_same_as(close)
        };
        let mut tried_first = earlier_forms.chain(wider_sorts.flat_map(|wider| &wider.productions));
        tried_first.any(only_groups).then_some(separator)
    }

    /// Whether the sort has an operator, of level `loosest` or higher, with this word after its
    /// left operand. A `word` of `None` asks about juxtaposition.
    pub fn has_operator(&self, sort: SortId, word: Option<&str>, loosest: u32) -> bool {
        let operators = self.productions_in(sort).filter(|form| form.is_operator());
        operators
            .flat_map(Production::fixities)
            .any(|fixity| fixity.operator_word() == word && fixity.level() >= loosest)
    }
}
