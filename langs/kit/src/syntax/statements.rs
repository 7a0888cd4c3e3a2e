//! Finds where each statement ends, and where to go on after a syntax error.

use crate::syntax::{Ending, Kind, Lexer, Lexicon, Mismatch, Token, span_of};
use crate::{Diagnostic, Limit, Source, Span, interrupt, limit};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    File,
    /// At the prompt, where the end of a line also ends a complete statement.
    Typed,
}

pub struct Parsed<S> {
    /// The statement's text, without its terminator.
    pub span: Span,
    pub starts_line: bool,
    pub statement: Result<S, Diagnostic>,
}

/// The statements of a source, each parsed when it is asked for.
pub struct Statements<'a, Parse> {
    lexicon: &'a Lexicon,
    lexer: Lexer<'a>,
    next: Option<Token<'a>>,
    by_lines: bool,
    parse: Parse,
}

impl<'a, S, Parse: Fn(&[Token]) -> Result<S, Mismatch>> Statements<'a, Parse> {
    pub fn new(
        lexicon: &'a Lexicon,
        source: &'a Source,
        span: Span,
        mode: Mode,
        parse: Parse,
    ) -> Self {
        let mut lexer = Lexer::within(lexicon, source, span);
        let by_lines = match lexicon.ending {
            Ending::Line => true,
            Ending::File => mode == Mode::Typed,
            Ending::Bracket => false,
        };
        Statements { lexicon, next: lexer.next_code(), lexer, by_lines, parse }
    }

    /// The first token of the next statement, which is not parsed yet.
    pub fn upcoming(&mut self) -> Option<Token<'a>> {
        let mut starts_line = self.next?.starts_line;
        while self.terminates(&self.next?, &Unfinished::default()) {
            self.advance();
            starts_line |= self.next?.starts_line;
        }
        self.next.as_mut()?.starts_line = starts_line;
        self.next
    }

    fn statement(&mut self, tokens: &mut Vec<Token<'a>>) -> Result<S, Diagnostic> {
        let mut unfinished = Unfinished::default();
        let mut terminator = None;
        while let Some(token) = self.advance() {
            if self.terminates(&token, &unfinished) {
                terminator = Some(token);
                break;
            }
            tokens.push(token);
            unfinished.read(self.lexicon, &token);
            if let Err(limit) = check_limits(tokens, &unfinished) {
                self.skip_statement(unfinished, usize::MAX);
                return Err(limit.at(token.span));
            }
            let is_prefix = self.lexicon.prefixes.contains(&token.text);
            if self.lexicon.ending == Ending::Bracket && unfinished.depth == 0 && !is_prefix {
                break;
            }
            if self.at_line_end() && unfinished.is_worth_parsing() {
                match (self.parse)(tokens) {
                    Ok(statement) => return Ok(statement),
                    Err(mismatch) if mismatch.ran_out(tokens) => {}
                    Err(mismatch) => {
                        self.recover(tokens, mismatch.at, unfinished);
                        return Err(mismatch.explain(self.lexicon, tokens, None));
                    }
                }
            }
        }
        (self.parse)(tokens).map_err(|mismatch| {
            if self.by_lines && unfinished.depth > 0 && mismatch.at < tokens.len() {
                self.resume_near(tokens, mismatch.at);
            }
            mismatch.explain(self.lexicon, tokens, terminator)
        })
    }

    /// Passes over the rest of a faulty statement whose brackets close soon; else trusts the lines.
    fn recover(&mut self, tokens: &[Token<'a>], fault: usize, unfinished: Unfinished) {
        const LOOKAHEAD: usize = 1000;
        if unfinished.depth == 0 {
            return;
        }
        let before = (self.lexer.clone(), self.next);
        if !self.skip_statement(unfinished, LOOKAHEAD) {
            (self.lexer, self.next) = before;
            self.resume_near(tokens, fault);
        }
    }

    /// Goes back to the first line that starts at or after the faulty token.
    fn resume_near(&mut self, tokens: &[Token<'a>], fault: usize) {
        if let Some(token) = tokens.iter().skip(fault.max(1)).find(|token| token.starts_line) {
            self.lexer.seek(token);
            self.next = self.lexer.next_code();
        }
    }

    /// Skips at most `most` tokens, and says whether the statement ended with its brackets closed.
    fn skip_statement(&mut self, mut unfinished: Unfinished, most: usize) -> bool {
        for _ in 0..most {
            let Some(token) = self.advance().filter(|_| interrupt::check().is_ok()) else { break };
            if self.terminates(&token, &unfinished) {
                return unfinished.depth == 0;
            }
            unfinished.read(self.lexicon, &token);
            if unfinished.depth == 0
                && (self.lexicon.ending == Ending::Bracket || self.at_line_end())
            {
                return true;
            }
        }
        unfinished.depth == 0
    }

    fn advance(&mut self) -> Option<Token<'a>> {
        std::mem::replace(&mut self.next, self.lexer.next_code())
    }

    fn terminates(&self, token: &Token, unfinished: &Unfinished) -> bool {
        let has_other_use = self.lexicon.terminator_nests && unfinished.depth > 0;
        self.lexicon.terminator.is_some_and(|terminator| token.is(terminator)) && !has_other_use
    }

    fn at_line_end(&self) -> bool {
        let starts_afresh =
            |next: Token| next.starts_line && !self.lexicon.continuers.contains(&next.text);
        self.by_lines && self.next.is_some_and(starts_afresh)
    }
}

impl<S, Parse: Fn(&[Token]) -> Result<S, Mismatch>> Iterator for Statements<'_, Parse> {
    type Item = Parsed<S>;

    fn next(&mut self) -> Option<Parsed<S>> {
        let starts_line = self.upcoming()?.starts_line;
        let mut tokens = Vec::new();
        let statement = self.statement(&mut tokens);
        Some(Parsed { span: span_of(&tokens), starts_line, statement })
    }
}

/// Follows a statement that spans lines, to save parsing it again at the end of each.
#[derive(Default)]
pub struct Unfinished {
    depth: usize,
    lines: usize,
    /// The operator or keyword that the text so far ends with.
    last_word: Option<String>,
    /// Those that ended earlier lines, and so left the statement incomplete.
    hanging_words: Vec<String>,
}

impl Unfinished {
    pub fn read(&mut self, lexicon: &Lexicon, token: &Token) {
        self.last_word = None;
        if !matches!(token.kind, Kind::Keyword | Kind::Symbol) {
            return;
        }
        if lexicon.is_closer(token.text) {
            self.depth = self.depth.saturating_sub(1);
        } else if lexicon.closer_of(token.text).is_some() {
            self.depth += 1;
        } else {
            self.last_word = Some(token.text.to_owned());
        }
    }

    pub fn has_open_brackets(&self) -> bool {
        self.depth > 0
    }

    /// To be asked at the end of each line. A statement of ordinary length always is.
    pub fn is_worth_parsing(&mut self) -> bool {
        const ORDINARY_LINES: usize = 64;
        self.lines += 1;
        let hangs = self.last_word.as_ref().is_some_and(|word| self.hanging_words.contains(word));
        if !hangs {
            self.hanging_words.extend(self.last_word.clone());
        }
        self.lines <= ORDINARY_LINES || self.lines.is_power_of_two() || (self.depth == 0 && !hangs)
    }
}

fn check_limits(tokens: &[Token], unfinished: &Unfinished) -> Result<(), Limit> {
    if unfinished.depth > limit::NESTING {
        Err(Limit::Nesting)
    } else if tokens.len() > limit::STATEMENT_TOKENS {
        Err(Limit::Statement)
    } else {
        interrupt::check()
    }
}
