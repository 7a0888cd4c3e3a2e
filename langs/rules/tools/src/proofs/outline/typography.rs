//! Replaces the characters that come with text pasted from a PDF or a word processor.
//!
//! ```text
//! typed        𝜆x∶Nat ⟶ Nat. ﬁx x
//! corrected    λx:Nat → Nat. fix x
//! ```
//!
//! A character stays if the language has its own use for it, and so does all text in a string.

use std::ops::Range;

use lectern_syntax::written::{Alphabet, Definition};
use unicode_normalization::char::decompose_compatible;

/// Signs that look like others, or that have a longer or a bolder twin.
const LOOK_ALIKES: [(&str, &str); 16] = [
    ("⟶➝➔➜⭢", "→"),
    ("⟹", "⇒"),
    ("⟼", "↦"),
    ("⊦├", "⊢"),
    ("⊧", "⊨"),
    ("∶꞉", ":"),
    ("\u{2329}\u{3008}‹", "⟨"),
    ("\u{232a}\u{3009}›", "⟩"),
    ("‐‑‒–—", "-"),
    ("‘’′", "'"),
    ("″", "''"),
    ("“”", "\""),
    ("∗⁎", "*"),
    ("∣", "|"),
    ("ϕ", "φ"),
    ("\u{2206}", "Δ"),
];

/// A stretch of the typed text, and what stands for it in the corrected text.
pub struct Correction {
    pub typed: Range<usize>,
    pub replacement: String,
}

/// Whether a character takes no room, as a zero-width space, a soft hyphen or a byte-order mark.
pub fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2064}'
            | '\u{fe0e}' | '\u{fe0f}' | '\u{feff}'
    )
}

/// The corrections for some bytes of a text in this language, in order.
pub fn corrections(text: &str, bytes: Range<usize>, definition: &Definition) -> Vec<Correction> {
    let mut corrections = Vec::new();
    if text[bytes.clone()].is_ascii() {
        return corrections;
    }
    let Alphabet { characters, has_strings } = definition.alphabet();
    let mut is_in_string = false;
    let mut is_escaped = false;
    for (offset, character) in text[bytes.clone()].char_indices() {
        match character {
            '\n' => is_in_string = false,
            '"' if has_strings && !is_escaped => is_in_string = !is_in_string,
            _ if character.is_ascii() || is_in_string || characters.contains(&character) => {}
            _ => {
                let start = bytes.start + offset;
                let typed = start..start + character.len_utf8();
                corrections.extend(
                    usual_spelling(character).map(|replacement| Correction { typed, replacement }),
                );
            }
        }
        is_escaped = is_in_string && character == '\\' && !is_escaped;
    }
    corrections
}

/// `None` for a character that is usual already, or that Lectern knows nothing of.
fn usual_spelling(character: char) -> Option<String> {
    if is_invisible(character) {
        return Some(String::new());
    }
    if let Some((_, usual)) = LOOK_ALIKES.iter().find(|(twins, _)| twins.contains(character)) {
        return Some((*usual).into());
    }
    // Unicode knows the plain form of these. It also has one for `ℓ` and `₁`, which must stay.
    let is_styled = matches!(
        character,
        '\u{2000}'..='\u{200a}' | '\u{3000}'      // wide and thin spaces
            | 'ﬀ'..='ﬆ'                           // ligatures
            | '！'..='～'                          // full-width ASCII
            | '\u{1d400}'..='\u{1d7ff}' | 'ℎ'     // bold and italic letters and digits
            | '\u{b5}' | '\u{2126}'               // the units micro and ohm
    );
    is_styled.then(|| {
        let mut plain = String::new();
        decompose_compatible(character, |part| plain.push(part));
        plain
    })
}
