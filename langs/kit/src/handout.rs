//! What a figure needs in order to be printed: the plan of a handout, and how to set each word.

use crate::Text;

/// A language on paper: its grammar, and then each judgment with its rules.
#[derive(Clone)]
pub struct Handout {
    pub title: String,
    pub grammar: Vec<SortDefinition>,
    pub sections: Vec<Section>,
}

/// One entry of a grammar, such as `Term t ::= x | t t`.
#[derive(Clone)]
pub struct SortDefinition {
    /// Empty if the sort has only a metavariable.
    pub name: String,
    pub metavariables: Text,
    pub forms: Vec<Text>,
    /// Whether some form has a `|`, which could be taken for the bar between two forms.
    pub needs_line_per_form: bool,
}

/// A judgment or a function, and its rules.
#[derive(Clone)]
pub struct Section {
    /// Such as "typing".
    pub caption: &'static str,
    /// The ways to write the judgment, such as `Γ ⊢ t : T`.
    pub forms: Vec<Text>,
    /// Indices into the figure's trees.
    pub rules: Vec<usize>,
}

/// How one language's words are set in print. It does not apply to a program's names and strings,
/// which are [`Role::Plain`](crate::Role::Plain). The default sets everything as it is spelled.
#[derive(Default)]
pub struct Lettering {
    /// Pairs of a spelling and its face. The first pair with a spelling counts.
    pub faces: Vec<(&'static str, Face)>,
    /// Pairs of a word and the TeX that the rule file gives for it. The first pair counts here too.
    pub tex: Vec<(&'static str, &'static str)>,
    pub angle_brackets: AngleBrackets,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Face {
    /// As a keyword of the grammar, as the `evalto` of `e evalto v` is.
    Keyword,
    /// As the sign or letter that the word spells: ⟶ for `-->`, and Γ for `Gamma`.
    Sign(char),
    /// As the λ of `\x. e`, but as the ∖ of `S \ T` where the word stands between two operands.
    BinderOrInfix { binder: char, infix: char },
    /// Raised, as in `r*`.
    Star,
    /// Raised in `r*`, but not in `m * n` or `m*n`.
    StarOrTimes,
}

/// Where a `<` and a later `>` are set as ⟨ and ⟩.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum AngleBrackets {
    #[default]
    Nowhere,
    /// In `<e, s>`, but not in `< e, s >`.
    WhereTouching,
    /// In both, since the language has no other use for these signs.
    WherePaired,
}
