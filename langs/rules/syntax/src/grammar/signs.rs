//! The mathematical signs that a rule file may use, such as `⊢` and `→`, and how a keyboard spells
//! them. Each table of spellings has pairs of a spelling and the sign that it stands for.

use lectern_terms::grammar::ListStyle;

/// The spellings of the signs in which judgments and rules are written, in any language.
pub const NOTATION: [(&str, &str); 14] = [
    ("->", "→"),
    ("=>", "⇒"),
    ("==>", "⇓"),
    ("|-", "⊢"),
    ("|>", "▷"),
    ("|->", "↦"),
    ("!=", "≠"),
    ("...", "…"),
    ("⋯", "…"),
    ("⋮", "…"),
    ("~>", "↝"),
    ("-|", "⊣"),
    ("[[", "⟦"),
    ("]]", "⟧"),
];

/// The spellings of signs that a language's own syntax may have. For example, `\` spells `λ` only
/// if the grammar has `λ` and has no `\` of its own. If a spelling could stand for two signs of a
/// language, the earlier pair wins.
const LANGUAGE_SIGNS: [(&str, &str); 28] = [
    ("<", "⟨"),
    (">", "⟩"),
    ("<=", "≤"),
    (">=", "≥"),
    ("<=", "⇐"),
    ("<-", "←"),
    ("<->", "↔"),
    ("\\", "λ"),
    ("/\\", "∧"),
    ("&&", "∧"),
    ("\\/", "∨"),
    ("||", "∨"),
    ("/\\", "Λ"),
    ("~", "¬"),
    ("!", "¬"),
    ("*", "×"),
    ("*", "·"),
    ("/", "÷"),
    ("forall", "∀"),
    ("exists", "∃"),
    ("=>", "⊃"),
    ("->", "⊃"),
    ("-o", "⊸"),
    (":=", "≝"),
    ("==", "≡"),
    ("|=", "⊨"),
    ("-->", "⟶"),
    ("||", "∥"),
];

/// The Greek letters by their names, as `rho` is typed for `ρ`. Where a letter has two shapes, the
/// usual one comes first.
#[rustfmt::skip]
pub const GREEK_LETTERS: [(&str, &str); 37] = [
    ("alpha", "α"), ("beta", "β"), ("gamma", "γ"), ("delta", "δ"), ("epsilon", "ε"),
    ("epsilon", "ϵ"), ("zeta", "ζ"), ("eta", "η"), ("theta", "θ"), ("iota", "ι"), ("kappa", "κ"),
    ("lambda", "λ"), ("mu", "μ"), ("nu", "ν"), ("xi", "ξ"), ("pi", "π"), ("rho", "ρ"),
    ("sigma", "σ"), ("sigma", "ς"), ("tau", "τ"), ("upsilon", "υ"), ("phi", "φ"), ("phi", "ϕ"),
    ("chi", "χ"), ("psi", "ψ"), ("omega", "ω"), ("Gamma", "Γ"), ("Delta", "Δ"), ("Theta", "Θ"),
    ("Lambda", "Λ"), ("Xi", "Ξ"), ("Pi", "Π"), ("Sigma", "Σ"), ("Upsilon", "Υ"), ("Phi", "Φ"),
    ("Psi", "Ψ"), ("Omega", "Ω"),
];

/// The ways to write the hole of an evaluation context.
pub const HOLES: [&str; 7] = ["□", "[·]", "[ ]", "[.]", "[-]", "◻", "☐"];

/// The signs that mean "empty" in a sort of any kind.
pub const EMPTY_MARKS: [&str; 3] = ["∅", "•", "·"];

/// The word for an empty list, if that is none of the [`EMPTY_MARKS`]. Such a word is kept before
/// the first element too: `empty, x:T`.
pub fn empty_keyword(style: ListStyle) -> Option<&'static str> {
    style.empty.filter(|word| !EMPTY_MARKS.contains(word))
}

/// The pairs of brackets that can group a term or enclose a set.
pub const BRACKETS: [(&str, &str); 3] = [("(", ")"), ("[", "]"), ("{", "}")];

/// The sign of [`NOTATION`] that a spelling stands for. Any other text is returned as it is.
pub fn canonical(spelling: &str) -> &str {
    NOTATION.iter().find(|(ascii, _)| *ascii == spelling).map_or(spelling, |(_, sign)| sign)
}

/// Every pair of a spelling and its sign.
pub fn spellings() -> impl Iterator<Item = (&'static str, &'static str)> {
    NOTATION.into_iter().chain(LANGUAGE_SIGNS)
}
