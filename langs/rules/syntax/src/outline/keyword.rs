//! The words that start a declaration in a rule file.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    Language,
    Summary,
    Extension,
    Comment,
    Names,
    Numbers,
    Spelling,
    Unreserved,
    Statements,
    Stuck,
    SmallStep,
    BigStep,
    Typing,
    Relation,
    Final,
    Environment,
    Store,
    Input,
    Prelude,
    Help,
    Extends,
    Without,
    Function,
    Theorem,
    Hint,
    Notation,
}

use Keyword::*;

const SPELLINGS: [(Keyword, &str); 26] = [
    (Language, "language"),
    (Summary, "summary"),
    (Extension, "extension"),
    (Comment, "comment"),
    (Names, "names"),
    (Numbers, "numbers"),
    (Spelling, "spelling"),
    (Unreserved, "unreserved"),
    (Statements, "statements"),
    (Stuck, "stuck"),
    (SmallStep, "small-step"),
    (BigStep, "big-step"),
    (Typing, "typing"),
    (Relation, "relation"),
    (Final, "final"),
    (Environment, "environment"),
    (Store, "store"),
    (Input, "input"),
    (Prelude, "prelude"),
    (Help, "help"),
    (Extends, "extends"),
    (Without, "without"),
    (Function, "function"),
    (Theorem, "theorem"),
    (Hint, "hint"),
    (Notation, "notation"),
];

impl Keyword {
    pub fn all() -> impl Iterator<Item = Keyword> + Clone {
        SPELLINGS.into_iter().map(|(keyword, _)| keyword)
    }

    pub fn spelled(word: &str) -> Option<Keyword> {
        SPELLINGS.into_iter().find(|(_, spelling)| *spelling == word).map(|(keyword, _)| keyword)
    }

    pub fn spelling(self) -> &'static str {
        let row = SPELLINGS.into_iter().find(|(keyword, _)| *keyword == self);
        row.expect("every keyword has a spelling").1
    }

    /// Whether only a file that starts with `lectern 2` has this keyword. In a `lectern 1` file it
    /// is an ordinary word, with which a premise may start.
    pub fn needs_format_two(self) -> bool {
        matches!(self, Extends | Without | Function | Theorem | Hint | Notation)
    }

    /// Whether the declaration may go on in indented lines.
    pub fn has_body(self) -> bool {
        matches!(self, Environment | Store | Input | Prelude | Help | Theorem)
    }

    /// Whether the declaration introduces a judgment or a function.
    pub fn declares_relation(self) -> bool {
        matches!(self, SmallStep | BigStep | Typing | Relation | Function)
    }
}
