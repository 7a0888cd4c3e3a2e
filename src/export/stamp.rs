//! A last line by which Lectern knows a file that it wrote, and that nobody has edited since.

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

/// FNV-1a, which stays the same from release to release. It passes over white space and minus
/// signs, since reading a file makes those plain.
pub fn checksum(text: &str) -> u64 {
    let kept = text.chars().filter(|c| !c.is_whitespace() && !"-−".contains(*c));
    kept.fold(0xcbf2_9ce4_8422_2325, |sum, c| (sum ^ u64::from(c)).wrapping_mul(0x100_0000_01b3))
}
