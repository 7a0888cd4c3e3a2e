//! Puts a parser's failure into words.

use crate::syntax::{Kind, Lexicon, Names, Token};
use crate::{Diagnostic, Severity, Span};

/// Where a parser gave up, and what it was looking for.
#[derive(Debug, Default)]
pub struct Mismatch {
    /// The index of the offending token; the number of tokens if they ran out.
    pub at: usize,
    pub expected: Vec<Expected>,
    /// A finished error, which takes the place of "expected this, found that".
    pub refusal: Option<Diagnostic>,
    pub help: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Expected {
    Word(&'static str),
    Phrase(&'static str),
}

impl Expected {
    pub const NAME: Expected = Expected::Phrase("a name");
}

impl Mismatch {
    /// Adds the help, if any, that a language has for this mismatch.
    pub fn advised<H: Into<String>>(
        self,
        tokens: &[Token],
        help: impl FnOnce(&Mismatch, &[Token]) -> Option<H>,
    ) -> Mismatch {
        Mismatch { help: help(&self, tokens).map(Into::into), ..self }
    }

    pub fn ran_out(&self, tokens: &[Token]) -> bool {
        self.refusal.is_none() && self.at >= tokens.len()
    }

    /// `terminator` is the token that ended the statement, if one did.
    pub fn explain(
        self,
        lexicon: &Lexicon,
        tokens: &[Token],
        terminator: Option<Token>,
    ) -> Diagnostic {
        let read = &tokens[..self.at.min(tokens.len())];
        let open = open_brackets(lexicon, read);
        let error = match (&self.refusal, tokens.get(self.at)) {
            (Some(refusal), _) => refusal.clone(),
            (None, Some(found))
                if let Some(opener) = self.forgotten_opener(lexicon, tokens, &open) =>
            {
                unclosed(lexicon, &opener).label(found.span, "it is still open here")
            }
            (None, Some(found)) => self.unexpected(lexicon, found, open.last()),
            (None, None) => self.unfinished(lexicon, read, &open, terminator),
        };
        self.help.into_iter().fold(error, Diagnostic::help)
    }

    fn unexpected(&self, lexicon: &Lexicon, found: &Token, opener: Option<&Token>) -> Diagnostic {
        let text = found.span.quote();
        let span = found.span;
        let expected = self.wanted().map(|wanted| format!("expected {wanted}"));
        let error = match found.kind {
            Kind::UnclosedComment => {
                let mut closers =
                    lexicon.block_comments.iter().filter(|(open, _)| found.text.starts_with(open));
                let closer = closers.next().map_or("", |(_, close)| close);
                return Diagnostic::unclosed("comment", span, format!("this needs a `{closer}`"))
                    .severity(Severity::Incomplete);
            }
            Kind::Stray => {
                let character = character_name(found.text.chars().next().unwrap_or_default());
                return Diagnostic::new(
                    format!("unexpected character {character}"),
                    span,
                    "not part of this language",
                );
            }
            Kind::Keyword
                if self.expected.contains(&Expected::NAME) || lexicon.names == Names::Atoms =>
            {
                Diagnostic::new(
                    format!("`{text}` is a reserved word"),
                    span,
                    "it cannot be used as a name",
                )
            }
            _ if lexicon.is_closer(found.text) && opener.is_none() && expected.is_none() => {
                Diagnostic::new(format!("unmatched `{text}`"), span, "nothing is open here")
            }
            _ => {
                let label =
                    expected.unwrap_or_else(|| "expected the statement to end before this".into());
                Diagnostic::new(format!("unexpected `{text}`"), span, label)
            }
        };
        let keywords = self.expected.iter().filter_map(|expected| match expected {
            Expected::Word(word) if found.kind == Kind::Name => Some(*word),
            _ => None,
        });
        let error = error.suggest(found.text, keywords);
        match opener
            .filter(|opener| found.kind != Kind::Keyword && self.wants_closer(lexicon, opener))
        {
            Some(opener) => {
                error.label(opener.span, format!("this `{}` is still open", opener.text))
            }
            None => error,
        }
    }

    fn unfinished(
        &self,
        lexicon: &Lexicon,
        read: &[Token],
        open: &[Token],
        terminator: Option<Token>,
    ) -> Diagnostic {
        let end = read.last().map_or_else(Span::default, |last| last.span.after());
        let end = terminator.map_or(end, |terminator| terminator.span);
        let wanted = self.wanted().unwrap_or_else(|| "more".into());
        let error = match (open.last(), terminator) {
            (Some(opener), None) => {
                unclosed(lexicon, opener).label(end, format!("expected {wanted}"))
            }
            (Some(opener), Some(_)) if self.wants_closer(lexicon, opener) => {
                unclosed(lexicon, opener).label(end, format!("expected {wanted}"))
            }
            (_, Some(found)) => Diagnostic::new(
                format!("unexpected `{}`", found.text),
                end,
                format!("expected {wanted}"),
            ),
            (None, None) => {
                Diagnostic::new("the input ends too soon", end, format!("expected {wanted}"))
            }
        };
        error.severity(if terminator.is_some() { Severity::Error } else { Severity::Incomplete })
    }

    /// A bracket that is never closed, when the trouble starts with a new line.
    fn forgotten_opener<'a>(
        &self,
        lexicon: &Lexicon,
        tokens: &[Token<'a>],
        open: &[Token<'a>],
    ) -> Option<Token<'a>> {
        let found = &tokens[self.at];
        let innermost = open.last()?;
        let opener = if found.starts_line
            && found.kind != Kind::Stray
            && self.wants_closer(lexicon, innermost)
        {
            innermost
        } else if innermost.starts_line
            && innermost.span.touches(found.span)
            && found.kind == Kind::Keyword
        {
            // A new definition starts while the last one is still open.
            open.iter().nth_back(1)?
        } else {
            return None;
        };
        (!open_brackets(lexicon, tokens).is_empty()).then_some(*opener)
    }

    fn wants_closer(&self, lexicon: &Lexicon, opener: &Token) -> bool {
        lexicon
            .closer_of(opener.text)
            .is_some_and(|closer| self.expected.contains(&Expected::Word(closer)))
    }

    /// "an expression or `)`".
    fn wanted(&self) -> Option<String> {
        const MOST_CHOICES: usize = 4;
        let mut choices: Vec<String> = Vec::new();
        for expected in &self.expected {
            let choice = match expected {
                Expected::Word(word) => format!("`{word}`"),
                Expected::Phrase(phrase) => (*phrase).into(),
            };
            if !choices.contains(&choice) {
                choices.push(choice);
            }
        }
        if choices.len() > MOST_CHOICES {
            // Phrases say more than single words do.
            choices.sort_by_key(|choice| choice.starts_with('`'));
            choices.truncate(MOST_CHOICES - 1);
            choices.push("the like".into());
        }
        let last = choices.pop()?;
        Some(if choices.is_empty() { last } else { format!("{} or {last}", choices.join(", ")) })
    }
}

/// `` `×` (U+00D7 MULTIPLICATION SIGN) ``.
pub fn character_name(c: char) -> String {
    let name = match unicode_names2::name(c) {
        Some(name) => format!(" {name}"),
        None if c.is_control() => ", a control character".into(),
        None => String::new(),
    };
    format!("`{c}` (U+{:04X}{name})", u32::from(c))
}

fn unclosed(lexicon: &Lexicon, opener: &Token) -> Diagnostic {
    let closer = lexicon.closer_of(opener.text).unwrap_or_default();
    Diagnostic::unclosed(
        &format!("`{}`", opener.text),
        opener.span,
        format!("this has no matching `{closer}`"),
    )
}

fn open_brackets<'a>(lexicon: &Lexicon, tokens: &[Token<'a>]) -> Vec<Token<'a>> {
    let mut open = Vec::new();
    for token in tokens {
        if lexicon.closer_of(token.text).is_some() {
            open.push(*token);
        } else if lexicon.is_closer(token.text) {
            open.pop();
        }
    }
    open
}
