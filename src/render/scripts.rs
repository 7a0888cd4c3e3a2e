//! Unicode's subscripts and superscripts, and the characters that they are small forms of.

const SUBSCRIPTS: [&str; 2] =
    ["₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓᵦᵧᵨᵩᵪ", "0123456789+-=()aehijklmnoprstuvxβγρφχ"];
const SUPERSCRIPTS: [&str; 2] = [
    "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂᵅᵝᵞᵟᵋᶿᵠᵡ",
    "0123456789+-=()abcdefghijklmnoprstuvwxyzABDEGHIJKLMNOPRTUVWαβγδεθφχ",
];

/// `i` for ᵢ.
pub fn subscript(c: char) -> Option<char> {
    full_size(c, SUBSCRIPTS)
}

/// `n` for ⁿ.
pub fn superscript(c: char) -> Option<char> {
    full_size(c, SUPERSCRIPTS)
}

fn full_size(c: char, [small, full]: [&str; 2]) -> Option<char> {
    full.chars().nth(small.chars().position(|small| small == c)?)
}
