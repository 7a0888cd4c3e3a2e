//! The declarations that say how programs are written and run.

use chumsky::prelude::*;
use lectern_kit::syntax::{Ending, Lexicon, Names, TokenParser, parse_all};
use lectern_kit::{Diagnostic, Manual};

use super::tokens::{keyword, parse, quoted, small_number};
use crate::outline::{Declaration, Outline};

#[derive(Default)]
pub struct Options {
    pub manual: Manual,
    /// All but the words, which come from the grammar.
    pub lexicon: Lexicon,
    pub spellings: Vec<(&'static str, &'static str)>,
    pub interchangeable: Vec<(&'static str, &'static str)>,
    /// Keywords that programs may use as names too.
    pub unreserved: Vec<&'static str>,
    pub literal_bits: Option<u32>,
    /// A stuck statement leaves the stores and output as they were where it got stuck.
    pub stuck_keeps_effects: bool,
}

impl Options {
    pub fn of(outline: &Outline) -> Result<Options, Diagnostic> {
        let mut options = Options::default();
        outline.declarations.iter().try_for_each(|declaration| options.add(declaration))?;
        if options.manual.name.is_empty() {
            let label = "add `language NAME` after this";
            return Err(Diagnostic::new("this language has no name", outline.header, label));
        }
        if options.manual.card.is_empty() {
            let lines = outline.sorts.iter().flat_map(|sort| sort.lines.iter().enumerate());
            let indented = lines.map(|(index, line)| {
                format!("{}{}\n", if index == 0 { "" } else { "    " }, line.text())
            });
            options.manual.card = indented.collect();
        }
        Ok(options)
    }

    fn add(&mut self, declaration: &Declaration) -> Result<(), Diagnostic> {
        let Options { manual, lexicon, .. } = self;
        macro_rules! read {
            ($parser:expr) => {
                parse(declaration.rest, |tokens| parse_all($parser, tokens))?
            };
        }
        match declaration.keyword {
            "language" => manual.name = declaration.rest.quote(),
            "summary" => manual.summary = declaration.rest.text(),
            "help" => {
                let lines = declaration.indented.iter().map(|line| format!("  {}\n", line.text()));
                let gap = if manual.card.is_empty() { "" } else { "\n" };
                manual.card +=
                    &format!("{gap}{}\n{}", declaration.rest.text(), lines.collect::<String>());
            }
            "extension" => {
                manual.extensions.push(read!(quoted()).trim_start_matches('.').to_lowercase())
            }
            "comment" => {
                match read!(quoted().then(quoted().then(keyword("nested").or_not()).or_not())) {
                    (start, None) => lexicon.line_comments.push(start),
                    (open, Some((close, nested))) => {
                        lexicon.block_comments.push((open, close));
                        lexicon.comments_nest |= nested.is_some();
                    }
                }
            }
            "names" => lexicon.names = read!(keyword("atoms").to(Names::Atoms)),
            "numbers" => match read!(
                keyword("grouped")
                    .to(None)
                    .or(small_number().then_ignore(keyword("bits")).map(Some))
            ) {
                None => lexicon.numbers.grouped = true,
                bits => self.literal_bits = bits,
            },
            "spelling" => {
                match read!(one_or_two().then_ignore(keyword("for")).then(one_or_two())) {
                    ((spelling, None), (word, None)) => self.spellings.push((spelling, word)),
                    ((open, Some(close)), (own_open, Some(own_close))) => {
                        self.spellings.extend([(open, own_open), (close, own_close)]);
                        self.interchangeable.extend([(open, close), (own_open, own_close)]);
                    }
                    _ => {
                        return Err(Diagnostic::new(
                            "malformed spelling",
                            declaration.rest,
                            "expected one word on each side of `for`, or two brackets",
                        ));
                    }
                }
            }
            "unreserved" => self.unreserved.push(read!(quoted())),
            "stuck" => {
                self.stuck_keeps_effects = read!(keyword("keeps").then(keyword("effects")).to(true))
            }
            "statements" => (lexicon.terminator, lexicon.ending) = read!(statement_ending()),
            _ => {}
        }
        Ok(())
    }
}

fn one_or_two<'a>() -> impl TokenParser<'a, (&'static str, Option<&'static str>)> {
    quoted().then(quoted().or_not())
}

fn statement_ending<'a>() -> impl TokenParser<'a, (Option<&'static str>, Ending)> {
    let ending = choice((
        keyword("line").to(Ending::Line),
        keyword("file").to(Ending::File),
        keyword("bracket").to(Ending::Bracket),
    ));
    let terminated = quoted().then(keyword("or").ignore_then(ending.clone()).or_not());
    let terminated = terminated.map(|(word, ending)| (Some(word), ending.unwrap_or(Ending::File)));
    keyword("end")
        .then(keyword("with"))
        .ignore_then(terminated.or(ending.map(|ending| (None, ending))))
}
