//! Notices a rule file whose signs went through a console's code page.
//!
//! PowerShell's `>` reads a program's UTF-8 as if it were in that code page, and saves what it read.
//! So in code page 437, the three bytes of `→` become the three characters `ΓåÆ`.

use std::collections::BTreeSet;

use encoding_rs::{Encoding, GBK, SHIFT_JIS, WINDOWS_874, WINDOWS_1252, WINDOWS_1258};
use lectern_kit::{Diagnostic, Severity, Source};
use oem_cp::code_table::DECODING_TABLE_CP_MAP;

/// Each built-in or library language that has a sign beyond ASCII has one of these.
const SIGNS: [&str; 13] = ["→", "⇓", "⊢", "⟨", "↦", "∈", "∩", "≠", "λ", "Γ", "ρ", "σ", "ε"];
const ONE_BYTE_ENCODINGS: [&Encoding; 3] = [WINDOWS_1252, WINDOWS_874, WINDOWS_1258];
const TWO_BYTE_ENCODINGS: [&Encoding; 2] = [GBK, SHIFT_JIS];

/// It is no error, since a file whose comments alone are garbled still works.
pub fn warning(file: &Source) -> Option<Diagnostic> {
    let text = file.text();
    // Searching these few is much quicker than searching the text.
    let foreign_words: BTreeSet<&str> =
        text.split(|c: char| c.is_ascii()).filter(|word| !word.is_empty()).collect();
    let (sign, garbled) = SIGNS.into_iter().find_map(|sign| {
        let is_there = |form: &String| foreign_words.iter().any(|word| word.contains(form));
        Some((sign, garbled_forms(sign).find(is_there)?))
    })?;
    let start = text.find(&garbled)?;
    let span = file.span_of(start..start + garbled.len());
    let message = format!("the signs in {} are garbled", file.name());
    let warning = Diagnostic::new(message, span, format!("this was a sign such as `{sign}`"))
        .note("the text went through a console's code page, as it does with `>` in PowerShell")
        .help("`lectern --print-lang NAME -o FILE` writes a sound copy");
    Some(warning.severity(Severity::Warning))
}

fn garbled_forms(sign: &str) -> impl Iterator<Item = String> {
    let bytes = sign.as_bytes();
    let read_as = |encoding: &'static Encoding, bytes| {
        Some(encoding.decode_without_bom_handling_and_without_replacement(bytes)?.into_owned())
    };
    let in_consoles = DECODING_TABLE_CP_MAP.values().map(|page| page.decode_string_checked(bytes));
    let in_one_byte = ONE_BYTE_ENCODINGS.map(|encoding| read_as(encoding, bytes));
    // A sign's third byte joins what follows it. A sign of two bytes becomes an everyday character.
    let in_two_bytes = TWO_BYTE_ENCODINGS
        .map(|encoding| read_as(encoding, &bytes[..2]).filter(|_| bytes.len() > 2));
    in_consoles.chain(in_one_byte).chain(in_two_bytes).flatten()
}
