//! The words that start a declaration in a rule file.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    /// `language Imp` names the language.
    Language,
    /// `summary Sums of numbers` describes the language in a line.
    Summary,
    /// `extension "imp"` gives the file extension of programs.
    Extension,
    /// `comment "//"` says how programs write comments.
    Comment,
    /// `names atoms` makes names like Lisp's, which may contain signs.
    Names,
    /// `numbers 32 bits` says how programs write numbers.
    Numbers,
    /// `spelling "plus" for "+"` gives a word a second spelling.
    Spelling,
    /// `unreserved "double"` lets programs use a keyword as a name too.
    Unreserved,
    /// `statements end with ";"` says where a statement ends.
    Statements,
    /// `stuck keeps effects` keeps the side effects of a statement that gets stuck.
    Stuck,
    /// `small-step t → t'` declares a judgment, as do the next three keywords.
    SmallStep,
    BigStep,
    Typing,
    /// A judgment that neither evaluates nor types, such as `S <: T`.
    Relation,
    /// `final v` says where small steps may end.
    Final,
    /// `environment ρ` declares state that rules pass down to their premises.
    Environment,
    /// `store σ` declares state that rules pass from each premise to the next.
    Store,
    /// `input def x e` says how to run the statements that match a pattern.
    Input,
    /// Statements that run before the user's own.
    Prelude,
    /// A section of the language's help text.
    Help,
    /// `extends arith` inherits another rule file.
    Extends,
    /// `without any theorem` leaves out a part of what is inherited.
    Without,
    /// `function size(t) = n` declares a function that equations define.
    Function,
    /// A claim for `:check` to test.
    Theorem,
    /// Advice to show when a statement with certain words goes wrong.
    Hint,
    /// Another way to write a judgment.
    Notation,
    /// `tex "\multimap" for "-o"` says how a word is set in TeX.
    Tex,
}

use Keyword::*;

const SPELLINGS: [(Keyword, &str); 27] = [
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
    (Tex, "tex"),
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

    /// Whether only the newer file format, whose first line is `lectern 2`, has this keyword. In a
    /// `lectern 1` file the keyword is an ordinary word, with which a premise may start.
    pub fn needs_format_two(self) -> bool {
        matches!(self, Extends | Without | Function | Theorem | Hint | Notation | Tex)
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
