//! A language's tokens, as a table.

#[derive(Clone, Default)]
pub struct Lexicon {
    /// Keywords and symbols.
    pub words: Vec<&'static str>,
    pub names: Names,
    pub numbers: Numbers,
    /// Whether `"..."` is a token.
    pub quotes: bool,
    /// Whether a backslash in one keeps the next character from ending it.
    pub escapes: bool,
    /// Signs such as `'`, which start a term and are no part of the atom that follows.
    pub prefixes: Vec<&'static str>,
    pub line_comments: Vec<&'static str>,
    pub block_comments: Vec<(&'static str, &'static str)>,
    /// Whether a block comment may hold others.
    pub comments_nest: bool,
    /// Words that open and close, such as `(` and `)`, or `let` and `end`.
    pub brackets: Vec<(&'static str, &'static str)>,
    pub ending: Ending,
    /// The word that ends a statement.
    pub terminator: Option<&'static str>,
    /// Whether the terminator has another use between brackets.
    pub terminator_nests: bool,
    /// Words that no statement starts with, so that a line which does continues the one before.
    pub continuers: Vec<&'static str>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Names {
    /// A letter and then letters and digits, with these other characters allowed in each place.
    Letters { first: &'static str, rest: &'static str },
    /// As in Lisp: anything up to a bracket, a comment or white space.
    Atoms,
}

#[derive(Clone, Copy, Default)]
pub struct Numbers {
    /// `-1`
    pub signed: bool,
    /// `1.5`
    pub fractions: bool,
    /// `1,000`
    pub grouped: bool,
}

/// What ends a statement in a file, besides the terminator.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Ending {
    /// The end of a line at which it is complete.
    #[default]
    Line,
    /// The end of the file. Typed statements also end with their line.
    File,
    /// Its closing bracket; a statement without brackets is one token.
    Bracket,
}

impl Default for Names {
    fn default() -> Self {
        Names::Letters { first: "_", rest: "_'" }
    }
}

impl Lexicon {
    pub fn closer_of(&self, opener: &str) -> Option<&'static str> {
        self.brackets.iter().find(|(open, _)| *open == opener).map(|(_, close)| *close)
    }

    pub fn is_closer(&self, word: &str) -> bool {
        self.brackets.iter().any(|(_, close)| *close == word)
    }
}
