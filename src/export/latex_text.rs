//! Text as LaTeX mathematics that needs no macros of ours, so that it can be pasted anywhere.

use lectern_kit::{Piece, Role, Text};

use super::latex_signs::symbol;
use crate::render::scripts::{subscript, superscript};

/// The letters beyond ASCII that pdflatex can set with its default fonts.
const ACCENTED: &str =
    "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿĆćČčĎĚěĞğŃńŇňŒœŘřŚśŞşŠšŤŮůŹźŽž";

/// A longer line is broken, since TeX cannot make a box much over five metres wide.
pub const LONGEST_LINE: usize = 160;

/// For math mode.
pub fn math(text: &Text) -> String {
    stack('l', broken(text).iter().map(math_line).collect())
}

/// Lines of mathematics one over another, standing on the last.
pub fn stack(alignment: char, lines: Vec<String>) -> String {
    match &lines[..] {
        [line] => line.clone(),
        _ => format!(
            r"\begin{{array}}[b]{{@{{}}{alignment}@{{}}}}{}\end{{array}}",
            lines.join("\\\\\n    {}")
        ),
    }
}

/// About how wide a character is when set. One that no font has is spelled as its code point.
pub fn columns(c: char) -> usize {
    if c.is_ascii() || sign(c).is_some() { 1 } else { 8 }
}

/// For text mode. A name that looks like code, as `prime?` does, is set as code.
pub fn rule_name(name: &str) -> String {
    let set = |c: char| match c {
        _ if c.is_ascii_alphanumeric() || "- ".contains(c) || ACCENTED.contains(c) => {
            Some(c.into())
        }
        _ => sign(c).map(|sign| format!("${sign}$")),
    };
    match name.chars().map(set).collect::<Option<String>>() {
        Some(name) => format!(r"\textsc{{{name}}}"),
        None => typewriter(name),
    }
}

fn broken(text: &Text) -> Vec<Text> {
    let mut lines = Vec::new();
    let mut line = Text::default();
    let mut length = 0;
    for piece in text.pieces() {
        for c in piece.text.chars() {
            if length >= LONGEST_LINE {
                lines.push(std::mem::take(&mut line));
                length = 0;
            }
            line.push(piece.role, c.encode_utf8(&mut [0; 4]));
            length += columns(c);
        }
    }
    lines.push(line);
    lines
}

fn math_line(text: &Text) -> String {
    let pieces: Vec<_> = text.pieces().collect();
    let set = |run: &[Piece]| {
        let set: String = run.iter().map(math_piece).collect();
        if run[0].role.is_redex() { format!(r"\underline{{{set}}}") } else { set }
    };
    pieces.chunk_by(|a, b| a.role.is_redex() == b.role.is_redex()).map(set).collect()
}

fn math_piece(&Piece { role, text }: &Piece) -> String {
    match role {
        Role::Notation => notation(text),
        Role::Meta => metavariable(text),
        Role::Keyword | Role::RedexKeyword | Role::Number => typewriter(text),
        Role::Failure if text.starts_with('✗') => format!(r"\fbox{{${}$}}", program(text)),
        Role::Rule => format!(r"\mbox{{{}}}", rule_name(text)),
        Role::Plain | Role::Type | Role::Redex | Role::Faint | Role::Failure => program(text),
    }
}

/// Names in italics, literals in typewriter type, and signs as mathematics.
fn program(mut text: &str) -> String {
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || ACCENTED.contains(c) || c == '_';
    let mut set = String::new();
    while let Some(first) = text.chars().next() {
        let (length, font): (usize, fn(&str) -> String) = match first {
            '"' => (text[1..].find('"').map_or(text.len(), |close| close + 2), typewriter),
            '0'..='9' => {
                (text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()), typewriter)
            }
            '#' => {
                (text[1..].find(|c| !is_in_name(c)).map_or(text.len(), |end| end + 1), typewriter)
            }
            _ if is_in_name(first) => {
                (text.find(|c| !is_in_name(c) && !"'-?!".contains(c)).unwrap_or(text.len()), name)
            }
            _ if text.starts_with("->") => (2, |_| notation("→")),
            _ => (first.len_utf8(), notation),
        };
        // The minus of `a->b` is no part of the name.
        let length = text[..length]
            .strip_suffix('-')
            .filter(|rest| !rest.is_empty() && first != '"')
            .map_or(length, str::len);
        set += &font(&text[..length]);
        text = &text[length..];
    }
    set
}

/// A name in a program. The text fonts that pdflatex starts with have no underscore.
fn name(name: &str) -> String {
    let bare = name.trim_end_matches('\'');
    match bare.len() {
        _ if bare.contains(['_', '\'']) => typewriter(name),
        1 => format!("{{{bare}}}{}", &name[1..]),
        _ => format!(
            r"\textit{{{}}}{}",
            bare.replace("--", "-{}-").replace("--", "-{}-"),
            &name[bare.len()..]
        ),
    }
}

/// Spaces are where the text has them, since TeX would drop the one in `e val`.
fn notation(text: &str) -> String {
    let characters: Vec<char> = text.chars().collect();
    let mut set = String::new();
    let mut previous = ' ';
    for run in characters.chunk_by(|a, b| a.is_ascii_alphabetic() && b.is_ascii_alphabetic()) {
        let c = run[0];
        set += &match c {
            ' ' => r"\;".into(),
            '(' | ')' | '[' | ']' | '.' | '|' | '/' => c.into(),
            '*' if "→⇒⟶⟹↦↝>".contains(previous) => "{}^{*}".into(),
            ',' | ';' | ':' | '=' | '*' | '<' | '>' | '-' | '+' | '!' | '?' => format!("{{{c}}}"),
            '{' | '}' => format!(r"\{c}"),
            '\\' => r"{\backslash}".into(),
            _ if c.is_ascii_alphabetic() => format!(r"\mathsf{{{}}}", String::from_iter(run)),
            _ => sign(c).unwrap_or_else(|| typewriter(&c.to_string())),
        };
        previous = c;
    }
    set
}

/// `e1'` is e with a subscript and a prime. `ti` and `e_body` have subscripts too.
fn metavariable(name: &str) -> String {
    const INDICES: [char; 5] = ['i', 'j', 'k', 'm', 'n'];
    let mut plain = String::new();
    let mut below = String::new();
    let mut above = String::new();
    for c in name.chars() {
        match (subscript(c), superscript(c)) {
            _ if "'′’".contains(c) => above += r"\prime ",
            (Some(c), _) => below += &letter(c),
            (_, Some(c)) => above += &letter(c),
            _ => plain.push(c),
        }
    }
    let (base, index) = plain.split_once('_').unwrap_or_else(|| {
        let word = plain.trim_end_matches(|c: char| c.is_ascii_digit());
        // Only after a single letter, or `stm` would have an index.
        let base = word.strip_suffix(INDICES).filter(|base| base.chars().count() == 1);
        plain.split_at(base.unwrap_or(word).len())
    });
    let script = |mark, script: String| match script.is_empty() {
        true => script,
        false => format!("{mark}{{{script}}}"),
    };
    format!("{{{}}}{}{}", italic(base), script('_', italic(index) + &below), script('^', above))
}

fn italic(word: &str) -> String {
    match word.chars().collect::<Vec<_>>()[..] {
        [c] if c.is_ascii_alphanumeric() => c.into(),
        [c] => symbol(c).unwrap_or_else(|| typewriter(word)),
        _ if word.chars().all(|c| c.is_ascii_digit()) => word.into(),
        _ if word.chars().all(|c| c.is_ascii_alphanumeric()) => format!(r"\mathit{{{word}}}"),
        _ => typewriter(word),
    }
}

/// Text exactly as typed. `\symbol` takes the typewriter font's own glyph, and is safe
/// in a Beamer frame, where `\#` and `\verb` are not.
fn typewriter(text: &str) -> String {
    let mut set = String::from(r"\texttt{");
    let mut previous = ' ';
    for c in text.chars() {
        match c {
            '\\' | '{' | '}' | '_' | '^' | '~' | '#' | '$' | '%' | '&' => {
                set += &format!(r"\symbol{{{}}}", u32::from(c))
            }
            '\'' => set += r"\textquotesingle{}",
            '`' => set += r"\textasciigrave{}",
            // TeX would merge these spaces, or widen them after punctuation.
            ' ' | '\n' | '\t' if !previous.is_ascii_alphanumeric() => set += r"\ ",
            '-' | '<' | '>' | ',' if c == previous => set += &format!("{{}}{c}"),
            _ if c.is_ascii() || ACCENTED.contains(c) => set.push(c),
            _ => match sign(c) {
                Some(sign) => set += &format!("${sign}$"),
                None => set += &format!("[U+{:04X}]", u32::from(c)),
            },
        }
        previous = c;
    }
    set + "}"
}

/// A sign, subscript or superscript, for math mode. The braces keep TeX from spacing it.
fn sign(c: char) -> Option<String> {
    (symbol(c).map(|symbol| format!("{{{symbol}}}")))
        .or_else(|| subscript(c).map(|c| format!("{{}}_{{{}}}", letter(c))))
        .or_else(|| superscript(c).map(|c| format!("{{}}^{{{}}}", letter(c))))
}

fn letter(c: char) -> String {
    symbol(c).map_or_else(|| c.into(), |symbol| format!("{{{symbol}}}"))
}
