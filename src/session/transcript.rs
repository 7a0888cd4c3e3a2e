//! Takes the inputs out of a transcript that was pasted from a book or a manual.

use lectern_kit::Name;

use super::assemble::{InputSyntax, Remaining};
use super::state::Session;

/// Knows a pasted prompt when it sees one.
pub struct Prompts {
    languages: Vec<String>,
    syntax: InputSyntax,
}

/// The prompt of the interpreters of Ramsey's book.
const BOOK: &str = "->";

impl Prompts {
    pub fn of(session: &Session) -> Prompts {
        Prompts { languages: session.language_names(), syntax: session.input_syntax() }
    }

    /// What follows the line's prompt, if it has one.
    pub fn strip<'a>(&self, line: &'a str) -> Option<&'a str> {
        let line = line.trim_start();
        let (prompt, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
        let name = prompt.strip_suffix('>')?;
        let is_language = self.languages.iter().any(|language| language == name);
        // In `calc> 1`, a variable may be being compared.
        let is_bound = |name| !self.syntax.workspace.describe(Name::new(name)).is_empty();
        ((prompt == BOOK || (is_language && !is_bound(name))) && !is_bound(prompt)).then_some(rest)
    }

    /// Splits a transcript at its prompts. Each part is an input, and then its result.
    pub fn exchanges(&self, text: &str) -> Option<Vec<String>> {
        let mut lines = text.lines().skip_while(|line| line.trim().is_empty());
        let mut exchanges = vec![self.strip(lines.next()?)?.to_owned()];
        for line in lines {
            match (self.strip(line), exchanges.last_mut()) {
                (None, Some(exchange)) => *exchange += &format!("\n{line}"),
                (input, _) => exchanges.extend(input.map(str::to_owned)),
            }
        }
        Some(exchanges)
    }
}

impl Session {
    /// Runs what was entered at a prompt, which may be a transcript.
    pub fn submit_entered(&mut self, text: &str) {
        let Some(exchanges) = Prompts::of(self).exchanges(text) else {
            return self.submit_paste(text);
        };
        for exchange in exchanges.iter().filter(|exchange| !exchange.starts_with('\n')) {
            if let Some(input) = Remaining::of(exchange).next_typed(&self.input_syntax()) {
                self.submit_paste(&input);
                if self.is_halted() {
                    break;
                }
            }
        }
    }
}
