//! A last line by which Lectern knows a file that it wrote, and that nobody has edited since.

use crate::decode::clean;

const WORDS: &str = "Exported by Lectern; checksum ";

/// Adds the stamp, as a comment between `open` and `close`.
pub fn stamped(text: String, open: &str, close: &str) -> String {
    let stamp = format!("{open}{WORDS}{:016x}{close}\n", checksum(&text));
    text + &stamp
}

pub fn is_stamped(text: &str) -> bool {
    let Some((body, last)) = text.trim_end().rsplit_once('\n') else { return false };
    last.contains(&format!("{WORDS}{:016x}", checksum(body)))
}

/// FNV-1a, of the text as it reads back from a file.
pub fn checksum(text: &str) -> u64 {
    let bytes = clean(text.trim_end()).into_bytes().into_iter();
    bytes.fold(0xcbf2_9ce4_8422_2325, |sum, byte| {
        (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_edit_breaks_the_stamp_but_other_line_ends_do_not() {
        let text = stamped("x = −1 - 2\n".into(), "% ", "");
        assert!(is_stamped(&clean(&text.replace('\n', "\r\n"))));
        for (old, new) in [(" - ", " "), ("x =", "x  ="), ("2\n", "-2\n")] {
            assert!(!is_stamped(&text.replace(old, new)), "{new}");
        }
    }
}
