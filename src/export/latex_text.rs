//! Text as LaTeX mathematics that needs no macros of ours, so that it can be pasted anywhere.

use lectern_kit::Text;
use lectern_kit::handout::Lettering;

use super::latex_signs::symbol;
use super::tokens::{Metavariable, Token, TokenKind, tokens, with_angle_brackets, with_signs};
use crate::render::scripts::{subscript, superscript};

/// The letters beyond ASCII that pdflatex can set with its default fonts.
const ACCENTED: &str =
    "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿĆćČčĎĚěĞğŃńŇňŒœŘřŚśŞşŠšŤŮůŹźŽž";

/// A longer line is broken, since TeX cannot make a box much over five metres wide.
pub const LONGEST_LINE: usize = 160;

/// For math mode.
pub fn math(text: &Text, lettering: &Lettering) -> String {
    let lines = broken(&with_angle_brackets(text, lettering));
    stack('l', lines.iter().map(|line| math_line(line, lettering)).collect())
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

/// For text mode.
pub fn rule_name(name: &str, lettering: &Lettering) -> String {
    format!(r"\textsc{{{}}}", prose(&with_signs(name, lettering)))
}

/// For text mode: letters in the face of their surroundings, and signs as mathematics.
pub fn prose(text: &str) -> String {
    let set = |c: char| match c {
        _ if c.is_ascii_alphanumeric() || "- ,.".contains(c) || ACCENTED.contains(c) => c.into(),
        '\'' => "$'$".into(),
        _ => format!("${}$", character(c)),
    };
    text.chars().map(set).collect()
}

fn broken(text: &Text) -> Vec<Text> {
    /// A piece that is no longer is kept whole, since it may be one word.
    const LONGEST_WORD: usize = 40;
    let mut lines = Vec::new();
    let mut line = Text::default();
    let mut length = 0;
    for piece in text.pieces() {
        for (offset, c) in piece.text.char_indices() {
            if length >= LONGEST_LINE && (offset == 0 || piece.text.len() > LONGEST_WORD) {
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

fn math_line(text: &Text, lettering: &Lettering) -> String {
    let line = text.to_string();
    let set = |run: &[Token]| {
        let set: String = run.iter().map(|token| math_token(token, lettering)).collect();
        if run[0].is_redex { format!(r"\underline{{{set}}}") } else { set }
    };
    tokens(text, &line, lettering).chunk_by(|a, b| a.is_redex == b.is_redex).map(set).collect()
}

fn math_token(token: &Token, lettering: &Lettering) -> String {
    match (&token.kind, token.tex) {
        (TokenKind::Metavariable(parts), tex) => metavariable(parts, tex),
        (_, Some(tex)) => format!("{{{tex}}}"),
        (TokenKind::Program(text), _) => program(text),
        (TokenKind::Code(text), _) => typewriter(text),
        (TokenKind::Word(letter), _) if letter.len() == 1 => format!("{{{letter}}}"),
        (TokenKind::Word(word), _) => format!(r"\textrm{{{}}}", prose(word)),
        (TokenKind::Sign(sign), _) => character(*sign),
        (TokenKind::RaisedStar, _) => "{}^{*}".into(),
        (TokenKind::Gap, _) => r"\quad ".into(),
        (TokenKind::Rule(name), _) => format!(r"\mbox{{{}}}", rule_name(name, lettering)),
        (TokenKind::Failure(reason), _) => {
            // A reason is one string, with any types that it quotes.
            let set = program(&reason.replace(" -> ", " → "));
            if reason.starts_with('✗') { format!(r"\fbox{{${set}$}}") } else { set }
        }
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
            _ => (first.len_utf8(), |sign| sign.chars().map(character).collect()),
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
fn character(c: char) -> String {
    match c {
        ' ' => r"\;".into(),
        '(' | ')' | '[' | ']' | '.' | '|' | '/' => c.into(),
        ',' | ';' | ':' | '=' | '*' | '<' | '>' | '-' | '+' | '!' | '?' => format!("{{{c}}}"),
        '{' | '}' => format!(r"\{c}"),
        '\\' => r"{\backslash}".into(),
        _ => sign(c).unwrap_or_else(|| typewriter(&c.to_string())),
    }
}

/// `tex` is what the rule file gives for the base.
fn metavariable(Metavariable { base, below, above }: &Metavariable, tex: Option<&str>) -> String {
    let script = |mark, script: &str| {
        let characters: Vec<char> = script.chars().collect();
        let runs = characters.chunk_by(|a, b| a.is_ascii_alphabetic() && b.is_ascii_alphabetic());
        let set = runs.map(|run| match run {
            ['′'] => r"\prime ".into(),
            [c] if !c.is_ascii_alphanumeric() => character(*c),
            _ => italic(&String::from_iter(run)),
        });
        if script.is_empty() {
            String::new()
        } else {
            format!("{mark}{{{}}}", String::from_iter(set))
        }
    };
    let base = tex.map_or_else(|| italic(base), String::from);
    format!("{{{base}}}{}{}", script('_', below), script('^', above))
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
