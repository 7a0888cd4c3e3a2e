//! Reads the declarations that set a language's options: its name and help, and the lexical details
//! of its programs. `language Imp`, `comment "//"` and `numbers 32 bits` are examples.
//!
//! A declaration comes already divided into its `keyword` and the `rest` of its line, which is
//! parsed here with the combinators of `chumsky`.

use chumsky::prelude::*;
use lectern_kit::syntax::{Ending, Lexicon, Names, TokenParser, parse_all};
use lectern_kit::{Diagnostic, Manual, Span};

use super::tokens::{keyword, parse_span, quoted, small_number};
use crate::outline::{Declaration, Keyword, Outline, before_comment, check_tex};

#[derive(Default)]
pub struct Options {
    /// The language's name, summary, file extensions and *card*, which is its help text.
    pub manual: Manual,
    /// What the file declares about tokens. `lexicon.rs` adds what follows from the grammar.
    pub lexicon: Lexicon,
    /// Pairs of a spelling and the word that it stands for, from `spelling "\" for "λ"`.
    pub spellings: Vec<(&'static str, &'static str)>,
    /// Pairs of an opening and a closing bracket, from `spelling "[" "]" for "(" ")"`.
    pub interchangeable: Vec<(&'static str, &'static str)>,
    pub tex_words: Vec<TexWord>,
    /// Keywords that programs may use as names too.
    pub unreserved: Vec<&'static str>,
    /// The number of bits that an integer literal must fit in, if there is a limit.
    pub literal_bits: Option<u32>,
    /// A statement that gets stuck keeps the changes that it has made to the stores and the output.
    pub stuck_keeps_effects: bool,
}

/// `tex "\multimap" for "-o"`.
pub struct TexWord {
    pub tex: &'static str,
    pub word: &'static str,
    pub span: Span,
}

/// What follows `numbers`.
#[derive(Clone, Copy)]
enum NumberOption {
    /// Digits may be grouped, as in `1,000`.
    Grouped,
    /// An integer literal must fit in this many bits.
    Bits(u32),
}

impl Options {
    /// Reads the declarations in order, so a file's options override those of a file it extends.
    pub fn of(outline: &Outline) -> Result<Options, Diagnostic> {
        let mut options = Options::default();
        for declaration in &outline.declarations {
            options.add(declaration)?;
        }
        if options.manual.name.is_empty() {
            let label = "add `language NAME` after this";
            return Err(Diagnostic::new("this language has no name", outline.header, label));
        }
        if options.manual.card.is_empty() {
            options.manual.card = grammar_as_help(outline);
        }
        Ok(options)
    }

    /// Applies one declaration, unless it is of a kind that sets no option.
    fn add(&mut self, declaration: &Declaration) -> Result<(), Diagnostic> {
        // Parses the text after the keyword. This is a macro because the parser's type depends on
        // the lifetime of tokens that exist only inside `parse_span`.
        macro_rules! read {
            ($parser:expr) => {
                parse_span(declaration.rest, |tokens| parse_all($parser, tokens))?
            };
        }
        let Options { manual, lexicon, .. } = self;
        match declaration.keyword {
            Keyword::Language => manual.name = before_comment(&declaration.rest.quote()).into(),
            Keyword::Summary => manual.summary = declaration.rest.text(),
            Keyword::Help => add_help_section(&mut manual.card, declaration),
            Keyword::Extension => {
                manual.extensions.push(read!(quoted()).trim_start_matches('.').to_lowercase())
            }
            // `comment "//"`, or `comment "(*" "*)"` with an optional `nested`.
            Keyword::Comment => {
                match read!(quoted().then(quoted().then(keyword("nested").or_not()).or_not())) {
                    (start, None) => lexicon.line_comments.push(start),
                    (open, Some((close, nested))) => {
                        lexicon.block_comments.push((open, close));
                        lexicon.comments_nest |= nested.is_some();
                    }
                }
            }
            // As in Lisp, an atom is anything up to a bracket, a comment or white space.
            Keyword::Names => lexicon.names = read!(keyword("atoms").to(Names::Atoms)),
            Keyword::Numbers => match read!(number_option()) {
                NumberOption::Grouped => lexicon.numbers.grouped = true,
                NumberOption::Bits(bits) => self.literal_bits = Some(bits),
            },
            Keyword::Spelling => {
                match read!(word_or_pair().then_ignore(keyword("for")).then(word_or_pair())) {
                    ((spelling, None), (word, None)) => self.spellings.push((spelling, word)),
                    ((open, Some(close)), (meant_open, Some(meant_close))) => {
                        self.spellings.extend([(open, meant_open), (close, meant_close)]);
                        self.interchangeable.extend([(open, close), (meant_open, meant_close)]);
                    }
                    _ => {
                        let label = "expected one word on each side of `for`, or two brackets";
                        return Err(Diagnostic::new("malformed spelling", declaration.rest, label));
                    }
                }
            }
            Keyword::Tex => {
                let (tex, word) = read!(quoted().then_ignore(keyword("for")).then(quoted()));
                check_tex(tex, declaration.rest)?;
                self.tex_words.push(TexWord { tex, word, span: declaration.rest });
            }
            Keyword::Unreserved => self.unreserved.push(read!(quoted())),
            Keyword::Stuck => {
                self.stuck_keeps_effects = read!(keyword("keeps").then(keyword("effects")).to(true))
            }
            Keyword::Statements => (lexicon.terminator, lexicon.ending) = read!(statement_ending()),
            _ => {}
        }
        Ok(())
    }
}

/// Adds the title and the indented lines of a `help` declaration to the help card.
fn add_help_section(card: &mut String, declaration: &Declaration) {
    if !card.is_empty() {
        card.push('\n');
    }
    *card += &format!("{}\n", declaration.rest.text());
    for line in &declaration.indented {
        *card += &format!("  {}\n", line.text());
    }
}

/// The help card of a language that declares no `help`: the text of its sort definitions.
fn grammar_as_help(outline: &Outline) -> String {
    let mut card = String::new();
    for sort in &outline.sorts {
        for (index, line) in sort.lines.iter().enumerate() {
            let indent = if index == 0 { "" } else { "    " };
            card += &format!("{indent}{}\n", line.text());
        }
    }
    card
}

/// Parses `grouped` or `32 bits`.
fn number_option<'a>() -> impl TokenParser<'a, NumberOption> {
    let bits = small_number().then_ignore(keyword("bits")).map(NumberOption::Bits);
    keyword("grouped").to(NumberOption::Grouped).or(bits)
}

/// Parses one side of a `spelling`: a word in quotes, or an opening and a closing bracket.
fn word_or_pair<'a>() -> impl TokenParser<'a, (&'static str, Option<&'static str>)> {
    quoted().then(quoted().or_not())
}

/// Parses `end with ";"`, `end with line` or `end with ";" or line`. Gives the word that ends a
/// statement, if there is such a word, and what else ends a statement: the end of its `line`, the
/// end of the `file`, or its closing `bracket`.
fn statement_ending<'a>() -> impl TokenParser<'a, (Option<&'static str>, Ending)> {
    let ending = choice((
        keyword("line").to(Ending::Line),
        keyword("file").to(Ending::File),
        keyword("bracket").to(Ending::Bracket),
    ));
    let with_terminator = quoted()
        .then(keyword("or").ignore_then(ending.clone()).or_not())
        .map(|(word, ending)| (Some(word), ending.unwrap_or(Ending::File)));
    let without_terminator = ending.map(|ending| (None, ending));
    keyword("end").then(keyword("with")).ignore_then(with_terminator.or(without_terminator))
}
