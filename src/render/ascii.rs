//! `--ascii`: plain spellings for the signs and Greek letters of the notation.

use std::borrow::Cow;

use super::scripts::{subscript, superscript};

const SIGNS: &[(char, &str)] = &[
    ('→', "->"),
    ('←', "<-"),
    ('⇒', "=>"),
    ('⇓', "==>"),
    ('↝', "~>"),
    ('↦', "|->"),
    ('⊢', "|-"),
    ('▷', "|>"),
    ('⟨', "<"),
    ('⟩', ">"),
    ('≠', "!="),
    ('∈', "in"),
    ('∉', "not in"),
    ('∀', "forall "),
    ('…', "..."),
    ('⋮', "..."),
    ('′', "'"),
    ('✗', "X"),
    ('✓', "ok"),
    ('▸', ">"),
    ('─', "-"),
    ('│', "|"),
    ('├', "|"),
    ('└', "`"),
    ('‾', "^"),
    ('≤', "<="),
    ('≥', ">="),
    ('λ', "\\"),
    ('⇐', "<="),
    ('↔', "<->"),
    ('⇔', "<=>"),
    ('⟶', "-->"),
    ('⟹', "==>"),
    ('↠', "->>"),
    ('⇝', "~>"),
    ('⇑', "^^"),
    ('⊸', "-o"),
    ('⊣', "-|"),
    ('⊨', "|="),
    ('◁', "<|"),
    ('▹', "|>"),
    ('⟦', "[["),
    ('⟧', "]]"),
    ('⦇', "(|"),
    ('⦈', "|)"),
    ('∷', "::"),
    ('⇛', "===>"),
    ('⊂', "<"),
    ('⊇', ">="),
    ('⊔', "\\/"),
    ('⊓', "/\\"),
    ('∖', "\\"),
    ('∘', "o"),
    ('•', "*"),
    ('↑', "^"),
    ('□', "[.]"),
    ('∅', "{}"),
    ('≝', ":="),
    ('≜', "=def"),
    ('≡', "=="),
    ('≈', "~~"),
    ('∼', "~"),
    ('¬', "~"),
    ('∧', "/\\"),
    ('∨', "\\/"),
    ('⊃', "=>"),
    ('⊤', "Top"),
    ('⊥', "Bot"),
    ('×', "*"),
    ('·', "*"),
    ('÷', "/"),
    ('−', "-"),
    ('⊗', "(*)"),
    ('⊕', "(+)"),
    ('∥', "||"),
    ('∪', "U"),
    ('⊎', "U+"),
    ('∩', "/\\"),
    ('⊆', "<="),
    ('⊑', "<="),
    ('⋯', "..."),
    ('″', "''"),
    ('ℓ', "l"),
    ('Λ', "/\\"),
    ('∃', "exists "),
    ('\u{fffd}', "?"),
];

/// In the order of Unicode, from α.
const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa",
    "lambda", "mu", "nu", "xi", "omicron", "pi", "rho", "varsigma", "sigma", "tau", "upsilon",
    "phi", "chi", "psi", "omega",
];

/// Other characters are the user's own, and stay.
pub fn to_ascii(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let full_size = |c: char| greek_name(c).unwrap_or_else(|| c.into());
    let spell = |c: char| match SIGNS.iter().find(|(sign, _)| *sign == c) {
        Some((_, plain)) => (*plain).to_owned(),
        None => greek_name(c)
            .or_else(|| subscript(c).map(full_size))
            .or_else(|| superscript(c).map(|c| format!("^{}", full_size(c))))
            .unwrap_or_else(|| c.into()),
    };
    text.chars().map(spell).collect()
}

/// `rho` for ρ, and `Gamma` for Γ.
pub fn greek_name(c: char) -> Option<String> {
    match c {
        'α'..='ω' => Some(GREEK[c as usize - 'α' as usize].into()),
        'Α'..='Ω' => {
            Some(GREEK[c as usize - 'Α' as usize]).map(|name| name[..1].to_uppercase() + &name[1..])
        }
        _ => None,
    }
}
