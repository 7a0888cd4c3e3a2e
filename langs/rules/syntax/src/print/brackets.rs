//! Decides where printed text needs brackets: only where the parser would read another term.
//!
//! As the printer descends into a term, it passes down the [`Surroundings`] of each subterm.
//! Precedence is one reason for brackets. What follows the subterm in the text is another:
//!
//! ```text
//! (1 + 2) * 3                      + binds more loosely than the left side of * allows
//! (λx. x) + 1                      the body of the λ would take in the +
//! if a then (if b then c) else d   the inner `if` would take the `else`
//! (p ?) q                          an infix `?` would take the `q`
//! ```
//!
//! A *form* is a production, such as `e "+" e`. Its *items* are *words*, such as `+`, and *fields*,
//! which hold subterms. An *operator* is a form that starts with a field of its own sort. A
//! [`Fixity`] is a form with its level of precedence, and a higher level binds tighter.

use lectern_terms::grammar::{Fixity, Grammar, Meaning, Production, Symbol};
use lectern_terms::term::{SortId, Term};

/// The surroundings of a term in printed text.
#[derive(Clone, Copy)]
pub struct Surroundings {
    /// The sort that is expected here.
    pub sort: SortId,
    /// The lowest level of precedence that an operator may have here without brackets.
    pub level: u32,
    pub follower: Follower,
    /// The term is the argument in a juxtaposition, as `x` is in `f x`, or starts such an argument.
    pub is_argument: bool,
    /// The term is the first item of an infix or postfix form.
    pub is_left_operand: bool,
    /// The words of the judgment or call that stand before and after the outermost term: `⊢` and
    /// `:` for the `e` of `Γ ⊢ e : T`. They are `None` for a subterm that its form encloses on both
    /// sides.
    pub between: [Option<&'static str>; 2],
    /// The term is no field of a form: it stands by itself in a judgment, or is an element of a
    /// list.
    pub is_whole: bool,
}

/// What comes directly after a term in the text of the enclosing term.
#[derive(Clone, Copy)]
pub enum Follower {
    Nothing,
    Word(&'static str),
    Term,
}

impl Surroundings {
    /// The surroundings of a term that has nothing around it.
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

    /// The surroundings of the field at `index` in a form, given that `self` surrounds the form.
    pub fn of_field(self, fixity: Fixity, index: usize, sort: SortId) -> Surroundings {
        let form = fixity.form;
        let next = form.items.get(index + 1);
        let is_left_operand = index == 0 && form.is_operator();
        let is_juxtaposition = form.is_operator() && fixity.operator_word().is_none();
        let follower = match next {
            None => self.follower,
            Some(next) => {
                // In `e op e`, the next item is a field, but the word in that field is known.
                let word = if is_left_operand { fixity.operator_word() } else { None };
                next.word().or(word).map_or(Follower::Term, Follower::Word)
            }
        };
        Surroundings {
            sort,
            level: fixity.operand_level(index),
            follower,
            is_argument: (is_juxtaposition && index == 1) || (self.is_argument && index == 0),
            is_left_operand,
            between: if index == 0 || next.is_none() { self.between } else { [None; 2] },
            is_whole: false,
        }
    }

    /// Whether this word of a judgment or call stands on either side of the term.
    pub fn is_beside(self, word: Option<&str>) -> bool {
        word.is_some() && self.between.contains(&word)
    }

    /// Whether a term, whose form and precedence are `fixity`, must be in brackets here.
    pub fn needs_brackets(self, grammar: &Grammar, fixity: Fixity, term: &Term) -> bool {
        let form = fixity.form;
        // A group, such as the `l ":" T` of `(l ":" T)*`, is only a piece of another form.
        if form.items.is_empty() || grammar[form.sort].is_group {
            return false;
        }
        // An operator that is also a word of the judgment needs them too: `Γ ⊢ (e : T) : T`.
        let binds_too_loosely = form.is_operator()
            && ((form.sort == self.sort && fixity.level() < self.level)
                || self.is_beside(fixity.operator_word()));
        // With `Atom ::= x | "(" e ")"`, any other expression is an atom only in brackets.
        let is_of_outer_sort = !grammar.may_admit(self.sort, term.head())
            && self.declared_brackets(grammar, term).is_some();
        // `f (-x)` needs its brackets. `f (λx. x)` may not, but everyone writes it in that way.
        let is_open_argument = self.is_argument && form.ends_with_operand() && !form.is_operator();
        binds_too_loosely
            || is_of_outer_sort
            || is_open_argument
            || self.follower_joins_last_field(grammar, fixity)
            || self.follower_lengthens(grammar, form)
    }

    /// The brackets in which the grammar lets the term stand here, if the grammar has any.
    pub fn declared_brackets(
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
        // The items are an opening bracket, a field and a closing bracket.
        brackets.items[0].word().zip(brackets.items[2].word())
    }

    /// Whether the follower would be read as more of the form's last field, either as an operator
    /// or as a separator. Examples are `(λx. x) + 1` and `a ⇒ (case u of c ⇒ y) | b ⇒ z`.
    fn follower_joins_last_field(self, grammar: &Grammar, fixity: Fixity) -> bool {
        let form = fixity.form;
        let last = form.items.len() - 1;
        let word = match self.follower {
            Follower::Nothing => return false,
            Follower::Word(word) => Some(word),
            Follower::Term => None,
        };
        let Some(field) = form.items[last].field() else { return false };
        let field_sort = &grammar[field.sort];
        // If the field is repeated, or its sort is a list without brackets, a follower that is the
        // separator would continue the list. A list with no separator is continued by any term.
        let repetition = match field.list {
            None if field_sort.list_style.brackets.is_none() => {
                field_sort.list.and_then(|element| element.list)
            }
            repetition => repetition,
        };
        if repetition.is_some_and(|repetition| repetition.separator == word) {
            return true;
        }
        // In a repeated group such as `(p "->" e)*`, the follower meets the last field of the
        // group.
        let joins_group =
            |group: &Production| self.follower_joins_last_field(grammar, group.fixity());
        if field_sort.is_group && grammar.productions_in(field.sort).any(joins_group) {
            return true;
        }
        let has_operator = |sort: SortId| {
            let loosest = if sort == field.sort { fixity.operand_level(last) } else { 0 };
            grammar.has_operator(sort, word, loosest)
        };
        // If the field is all of the form, the term in the field will get any brackets itself.
        last > 0 && grammar.included_in(field.sort).into_iter().any(has_operator)
    }

    /// Whether the follower would turn the form into a longer form, as `else` does to
    /// `if b then c`, and any term does to `p ?` if `e "?" e` is a form too.
    fn follower_lengthens(self, grammar: &Grammar, form: &Production) -> bool {
        let goes_on_with = |continuation: &Symbol| match (self.follower, continuation) {
            (Follower::Word(word), Symbol::Word(next)) => word == *next,
            (Follower::Word(word), Symbol::Field(next)) => may_start(grammar, next.sort, word),
            (Follower::Term, Symbol::Field(_)) => true,
            _ => false,
        };
        !matches!(self.follower, Follower::Nothing) && grammar.continuations(form).any(goes_on_with)
    }
}

/// Whether a term of the sort can start with the word.
fn may_start(grammar: &Grammar, sort: SortId, word: &str) -> bool {
    let first_sorts = grammar.transitive_closure(&[sort], |sort| {
        let first_fields =
            grammar.productions_in(sort).filter_map(|form| form.items.first()?.field());
        first_fields.map(|field| field.sort).chain(grammar[sort].includes.iter().copied())
    });
    let mut forms = first_sorts.into_iter().flat_map(|sort| grammar.productions_in(sort));
    forms.any(|form| form.first_word() == Some(word))
}
