//! Where printed text needs parentheses: only where the parser would otherwise read another term.

use crate::grammar::{Grammar, Item, Meaning, Production, SortId};
use crate::term::Term;

/// The surroundings of a term in printed text.
#[derive(Clone, Copy)]
pub struct Place {
    pub sort: SortId,
    /// The loosest operator that may stand here bare.
    pub level: u32,
    pub follower: Follower,
    /// It is the argument in a juxtaposition.
    pub is_argument: bool,
}

#[derive(Clone, Copy)]
pub enum Follower {
    Nothing,
    Word(&'static str),
    Term,
}

impl Place {
    pub fn alone(sort: SortId) -> Place {
        Place { sort, level: 0, follower: Follower::Nothing, is_argument: false }
    }

    /// The place of a production's field, when the whole stands in this place.
    pub fn of_field(self, production: &Production, index: usize, sort: SortId) -> Place {
        let next = production.items.get(index + 1);
        let is_juxtaposition = production.is_operator() && production.operator_word().is_none();
        Place {
            sort,
            level: production.operand_level(index),
            follower: next
                .map_or(self.follower, |next| next.word().map_or(Follower::Term, Follower::Word)),
            is_argument: (is_juxtaposition && index == 1) || (self.is_argument && index == 0),
        }
    }

    pub fn needs_brackets(self, grammar: &Grammar, production: &Production, term: &Term) -> bool {
        let binds_too_loosely = production.is_operator()
            && production.sort == self.sort
            && production.level < self.level;
        let is_of_outer_sort = !grammar.may_admit(self.sort, term.head())
            && self.own_brackets(grammar, term).is_some();
        // Custom keeps these: `f (-x)` needs them, and `f (\x. x)` is how everyone writes it.
        let is_open_argument =
            self.is_argument && production.is_open() && !production.is_operator();
        binds_too_loosely
            || is_of_outer_sort
            || is_open_argument
            || self.follower_joins_last_field(grammar, production)
            || self.follower_lengthens(grammar, production)
    }

    /// The brackets in which the grammar lets this term stand here, if it has any.
    pub fn own_brackets(
        self,
        grammar: &Grammar,
        term: &Term,
    ) -> Option<(&'static str, &'static str)> {
        let sorts = grammar.closure(&[self.sort], |sort| grammar[sort].includes.clone());
        let holds_term = |form: &&Production| {
            form.fields().any(|inside| grammar.may_admit(inside.sort, term.head()))
        };
        let forms = sorts.into_iter().flat_map(|sort| grammar.productions_in(sort));
        let brackets =
            forms.filter(|form| matches!(form.meaning, Meaning::Brackets)).find(holds_term)?;
        brackets.items[0].word().zip(brackets.items[2].word())
    }

    /// As in `(\x. x) + 1`.
    fn follower_joins_last_field(self, grammar: &Grammar, production: &Production) -> bool {
        let last = production.items.len() - 1;
        let word = match self.follower {
            Follower::Nothing => return false,
            Follower::Word(word) => Some(word),
            Follower::Term => None,
        };
        production.items[last].field().is_some_and(|field| {
            grammar.productions_in(field.sort).any(|operator| {
                operator.is_operator()
                    && operator.operator_word() == word
                    && operator.level >= production.operand_level(last)
            })
        })
    }

    /// As in `if a then (if b then c) else d`.
    fn follower_lengthens(self, grammar: &Grammar, production: &Production) -> bool {
        let Follower::Word(word) = self.follower else { return false };
        grammar.productions_in(production.sort).any(|longer| {
            longer.items.get(production.items.len()).and_then(Item::word) == Some(word)
                && longer.extends(production)
        })
    }
}
