//! Text as LaTeX mathematics that needs no macros of ours, so that it can be pasted anywhere.

use lectern_kit::{Role, Text};

use crate::render::ascii::{greek_name, subscript_digit};

const SIGNS: [(char, &str); 36] = [
    ('→', r"\rightarrow"),
    ('←', r"\leftarrow"),
    ('⇒', r"\Rightarrow"),
    ('⇓', r"\Downarrow"),
    ('↓', r"\downarrow"),
    ('↦', r"\mapsto"),
    ('⊢', r"\vdash"),
    ('⊨', r"\models"),
    ('▷', r"\triangleright"),
    ('⟨', r"\langle"),
    ('⟩', r"\rangle"),
    ('≠', r"\neq"),
    ('≤', r"\leq"),
    ('≥', r"\geq"),
    ('≡', r"\equiv"),
    ('∈', r"\in"),
    ('∉', r"\notin"),
    ('∀', r"\forall"),
    ('∃', r"\exists"),
    ('…', r"\ldots"),
    ('✗', r"\times"),
    ('×', r"\times"),
    ('÷', r"\div"),
    ('·', r"\cdot"),
    ('∘', r"\circ"),
    ('∧', r"\wedge"),
    ('∨', r"\vee"),
    ('¬', r"\neg"),
    ('⊥', r"\bot"),
    ('⊤', r"\top"),
    ('∅', r"\emptyset"),
    ('∪', r"\cup"),
    ('⟶', r"\longrightarrow"),
    ('⟹', r"\Longrightarrow"),
    ('↝', r"\hookrightarrow"),
    ('′', "{}'"),
];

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
    if c.is_ascii() || subscript_digit(c).is_some() || symbol(c).is_some() { 1 } else { 8 }
}

/// For text mode.
pub fn rule_name(name: &str) -> String {
    match name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-') {
        true => format!(r"\textsc{{{name}}}"),
        false => typewriter(name),
    }
}

fn broken(text: &Text) -> Vec<Text> {
    let (mut lines, mut line, mut length) = (Vec::new(), Text::default(), 0);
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
    let is_program = |role| {
        !matches!(role, Role::Notation | Role::Meta | Role::Redex | Role::Failure | Role::Rule)
    };
    let pieces: Vec<_> = text.pieces().collect();
    let runs = pieces.chunk_by(|a, b| is_program(a.role) && is_program(b.role));
    let set = runs.map(|run| {
        let text: String = run.iter().map(|piece| piece.text).collect();
        match run[0].role {
            Role::Notation => notation(&text),
            Role::Meta => metavariable(&text),
            Role::Redex => format!(r"\underline{{{}}}", typewriter(&text)),
            Role::Failure if text.starts_with('✗') => format!(r"\fbox{{{}}}", typewriter(&text)),
            Role::Rule => format!(r"\mbox{{{}}}", rule_name(&text)),
            // Mathematics spaces its own signs.
            _ if text == " " => r"\;".into(),
            _ => typewriter(&text),
        }
    });
    set.collect()
}

fn notation(text: &str) -> String {
    let set = |c: char| match c {
        ' ' | ',' | ':' | '=' | '(' | ')' | '[' | ']' | '*' | '.' | '<' | '>' | '|' | '-' => {
            c.into()
        }
        _ => symbol(c).map_or_else(|| typewriter(&c.to_string()), |symbol| symbol + " "),
    };
    text.chars().map(set).collect()
}

/// `e1'` is e with a subscript and a prime.
fn metavariable(name: &str) -> String {
    let is_prime = |c: char| "'′’".contains(c);
    let digit = |c: char| subscript_digit(c).or(c.is_ascii_digit().then_some(c));
    let base = name.trim_end_matches(|c| is_prime(c) || digit(c).is_some() || c == '_');
    let marks = &name[base.len()..];
    let base = match base.chars().next().and_then(symbol).filter(|_| base.chars().count() == 1) {
        Some(letter) => letter,
        None if base.len() == 1 => base.into(),
        None if base.chars().all(|c| c.is_ascii_alphabetic()) => format!(r"\mathit{{{base}}}"),
        None => typewriter(base),
    };
    let subscript: String = marks.chars().filter_map(digit).collect();
    let subscript = if subscript.is_empty() { subscript } else { format!("_{{{subscript}}}") };
    format!("{{{base}}}{subscript}{}", "'".repeat(marks.matches(is_prime).count()))
}

/// Program text, exactly as typed. `\symbol` takes the typewriter font's own glyph, and is safe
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
            _ => match (symbol(c), subscript_digit(c)) {
                (Some(symbol), _) => set += &format!("${symbol}$"),
                (None, Some(digit)) => set += &format!("$_{digit}$"),
                (None, None) => set += &format!("[U+{:04X}]", u32::from(c)),
            },
        }
        previous = c;
    }
    set + "}"
}

fn symbol(c: char) -> Option<String> {
    // The Greek letters that look like Latin ones have no commands.
    const LATIN_TWINS: [(char, char); 14] = [
        ('Α', 'A'),
        ('Β', 'B'),
        ('Ε', 'E'),
        ('Ζ', 'Z'),
        ('Η', 'H'),
        ('Ι', 'I'),
        ('Κ', 'K'),
        ('Μ', 'M'),
        ('Ν', 'N'),
        ('Ο', 'O'),
        ('Ρ', 'P'),
        ('Τ', 'T'),
        ('Χ', 'X'),
        ('ο', 'o'),
    ];
    let sign = SIGNS.iter().find(|(sign, _)| *sign == c).map(|(_, command)| (*command).to_owned());
    let twin =
        || LATIN_TWINS.iter().find(|(greek, _)| *greek == c).map(|(_, latin)| latin.to_string());
    sign.or_else(twin)
        .or_else(|| greek_name(c).filter(|_| c.is_alphabetic()).map(|name| format!("\\{name}")))
}
