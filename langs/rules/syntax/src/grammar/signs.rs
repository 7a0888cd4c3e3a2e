//! The signs of paper, and how a keyboard spells them.

/// The signs of the notation itself.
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

/// More spellings, which stand for a sign only where that sign is wanted. The first that a
/// language leaves free is taken.
const OTHERS: [(&str, &str); 28] = [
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

pub const HOLES: [&str; 7] = ["□", "[·]", "[ ]", "[.]", "[-]", "◻", "☐"];

/// The sign of the notation that a spelling stands for.
pub fn canonical(spelling: &str) -> &str {
    NOTATION.iter().find(|(ascii, _)| *ascii == spelling).map_or(spelling, |(_, sign)| sign)
}

/// Every pair of a spelling and its sign.
pub fn spellings() -> impl Iterator<Item = (&'static str, &'static str)> {
    NOTATION.into_iter().chain(OTHERS)
}
