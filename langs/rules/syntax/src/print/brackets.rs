//! Where printed text needs parentheses: only where the parser would otherwise read another term.

use lectern_terms::grammar::{Fixity, Grammar, Item, Meaning, Production};
use lectern_terms::term::{SortId, Term};

/// The surroundings of a term in printed text.
#[derive(Clone, Copy)]
pub struct Surroundings {
    pub sort: SortId,
    /// The loosest operator that may stand here bare.
    pub level: u32,
    pub follower: Follower,
    /// It is the argument in a juxtaposition.
    pub is_argument: bool,
    pub is_left_operand: bool,
    /// The words of a judgment or a call on either side of it, if no bracket or word shields it from them.
    pub between: [Option<&'static str>; 2],
    /// It is all of a place, or of an element.
    pub is_whole: bool,
}

#[derive(Clone, Copy)]
pub enum Follower {
    Nothing,
    Word(&'static str),
    Term,
}

impl Surroundings {
    pub fn alone(sort: SortId) -> Surroundings {
        Surroundings {
            sort,
            level: 0,
            follower: Follower::Nothing,
            is_argument: false,
            is_left_operand: false,
            between: [None; 2],
            is_whole: true,
        }
    }

    /// Those of a form's field, when these are the form's.
    pub fn of_field(self, fixity: Fixity, index: usize, sort: SortId) -> Surroundings {
        let (form, next) = (fixity.form, fixity.form.items.get(index + 1));
        let is_juxtaposition = form.is_operator() && fixity.operator_word().is_none();
        let next_word = |next: &Item| {
            next.word().or(fixity.operator_word().filter(|_| index == 0 && form.is_operator()))
        };
        Surroundings {
            sort,
            level: fixity.operand_level(index),
            follower: next.map_or(self.follower, |next| {
                next_word(next).map_or(Follower::Term, Follower::Word)
            }),
            is_argument: (is_juxtaposition && index == 1) || (self.is_argument && index == 0),
            is_left_operand: index == 0 && form.is_operator(),
            between: if index == 0 || next.is_none() { self.between } else { [None; 2] },
            is_whole: false,
        }
    }

    pub fn is_beside(self, word: Option<&str>) -> bool {
        word.is_some() && self.between.contains(&word)
    }

    pub fn needs_brackets(self, grammar: &Grammar, fixity: Fixity, term: &Term) -> bool {
        let production = fixity.form;
        if production.items.is_empty() || grammar[production.sort].is_group {
            return false;
        }
        let binds_too_loosely = production.is_operator()
            && ((production.sort == self.sort && fixity.level() < self.level)
                || self.is_beside(fixity.operator_word()));
        let is_of_outer_sort = !grammar.may_admit(self.sort, term.head())
            && self.own_brackets(grammar, term).is_some();
        // Custom keeps these: `f (-x)` needs them, and `f (\x. x)` is how everyone writes it.
        let is_open_argument =
            self.is_argument && production.is_open() && !production.is_operator();
        binds_too_loosely
            || is_of_outer_sort
            || is_open_argument
            || self.follower_joins_last_field(grammar, fixity)
            || self.follower_lengthens(grammar, production)
    }

    /// The brackets in which the grammar lets this term stand here, if it has any.
    pub fn own_brackets(
        self,
        grammar: &Grammar,
        term: &Term,
    ) -> Option<(&'static str, &'static str)> {
        let sorts = grammar.included_in(self.sort);
        let holds_term = |form: &&Production| {
            form.fields().any(|inside| grammar.may_admit(inside.sort, term.head()))
        };
        let forms = sorts.into_iter().flat_map(|sort| grammar.productions_in(sort));
        let brackets =
            forms.filter(|form| matches!(form.meaning, Meaning::Brackets)).find(holds_term)?;
        brackets.items[0].word().zip(brackets.items[2].word())
    }

    /// As in `(\x. x) + 1`, and `a ⇒ (case u of c ⇒ y) | b ⇒ z`.
    fn follower_joins_last_field(self, grammar: &Grammar, fixity: Fixity) -> bool {
        let (production, last) = (fixity.form, fixity.form.items.len() - 1);
        let word = match self.follower {
            Follower::Nothing => return false,
            Follower::Word(word) => Some(word),
            Follower::Term => None,
        };
        let Some(field) = production.items[last].field() else { return false };
        let continues = |sort: SortId| {
            grammar.has_operator(
                sort,
                word,
                if sort == field.sort { fixity.operand_level(last) } else { 0 },
            )
        };
        let is_bare = grammar[field.sort].list_style.brackets.is_none();
        let list = field.list.or_else(|| grammar[field.sort].list?.list.filter(|_| is_bare));
        // A lone term is bracketed, if it needs to be, where it is printed.
        list.is_some_and(|list| list.separator == word)
            || (grammar[field.sort].is_group
                && grammar
                    .productions_in(field.sort)
                    .any(|group| self.follower_joins_last_field(grammar, group.fixity())))
            || (last > 0 && grammar.included_in(field.sort).into_iter().any(continues))
    }

    /// As in `if a then (if b then c) else d`.
    fn follower_lengthens(self, grammar: &Grammar, production: &Production) -> bool {
        let Follower::Word(word) = self.follower else { return false };
        grammar.continuations(production).any(|own| own == word)
    }
}
