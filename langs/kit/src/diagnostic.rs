//! Errors as data. Drawing them is the session's job.

use std::ops::{Deref, DerefMut};

use crate::text::with_commas;
use crate::{Name, Span};

/// An error. It is boxed to keep the evaluators' `Result`s small.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug)]
pub struct Details {
    pub severity: Severity,
    pub message: String,
    /// The first label is on the place of the error.
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    pub helps: Vec<String>,
    /// A last note, whose lines are kept as they are.
    pub display: Vec<String>,
    /// The error is a bracket or comment that is never closed, so it may hide later statements.
    pub is_unclosed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    /// The work goes on.
    Warning,
    /// No rule applies.
    Stuck,
    /// A syntax error that more text could mend.
    Incomplete,
    /// The work was stopped from outside, and counts as never begun.
    Interrupted,
}

#[derive(Clone, Debug)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

/// A call that was in progress when an error arose.
#[derive(Clone, Copy, PartialEq)]
pub struct Call {
    pub site: Span,
    pub function: Option<Name>,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>, span: Span, label: impl Into<String>) -> Self {
        Diagnostic(Box::new(Details {
            severity: Severity::Error,
            message: message.into(),
            labels: vec![Label { span, text: label.into() }],
            notes: Vec::new(),
            helps: Vec::new(),
            display: Vec::new(),
            is_unclosed: false,
        }))
    }

    /// The error for a bracket or comment, opened at `span`, that is never closed.
    pub fn unclosed(what: &str, span: Span, label: impl Into<String>) -> Self {
        let mut error = Diagnostic::new(format!("unclosed {what}"), span, label);
        error.is_unclosed = true;
        error
    }

    pub fn span(&self) -> Span {
        self.labels[0].span
    }

    pub fn severity(mut self, severity: Severity) -> Self {
        self.severity = severity;
        self
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push(Label { span, text: text.into() });
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.helps.push(help.into());
        self
    }

    pub fn display(mut self, heading: &str, lines: impl IntoIterator<Item = String>) -> Self {
        self.display = [heading.into()].into_iter().chain(lines).collect();
        self
    }

    /// Adds "did you mean", if one of the `known` words is near enough.
    pub fn suggest<'a>(self, typed: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest(typed, known) {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None => self,
        }
    }

    /// Labels the calls that led to the error, given innermost first. Each site shows once.
    pub fn called_from(mut self, calls: impl IntoIterator<Item = Call>) -> Self {
        const MOST_SITES: usize = 5;
        let mut sites: Vec<(Call, usize)> = Vec::new();
        let mut unshown = 0;
        for call in calls {
            if let Some((_, times)) = sites.iter_mut().find(|(seen, _)| *seen == call) {
                *times += 1;
            } else {
                // The last place always goes to the outermost call: it is what the user typed.
                if sites.len() == MOST_SITES {
                    unshown += sites.pop().map_or(0, |(_, times)| times);
                }
                sites.push((call, 1));
            }
        }
        for (Call { site, function }, times) in sites {
            let callee = function.map_or(String::new(), |name| format!(" to `{name}`"));
            let repeats =
                if times > 1 { format!(" ({})", count(times, "time")) } else { "".into() };
            let text = format!("in this call{callee}{repeats}");
            match self.labels.iter_mut().find(|label| label.span == site) {
                Some(label) => label.text += &format!(", {text}"),
                None => self.labels.push(Label { span: site, text }),
            }
        }
        match unshown {
            0 => self,
            _ => self.note(format!("{} not shown", count(unshown, "more call"))),
        }
    }
}

impl Deref for Diagnostic {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl DerefMut for Diagnostic {
    fn deref_mut(&mut self) -> &mut Details {
        &mut self.0
    }
}

/// `1 argument`, `2,000 arguments`.
pub fn count(n: usize, noun: &str) -> String {
    format!("{} {noun}{}", with_commas(n as u64), if n == 1 { "" } else { "s" })
}

/// The known word that `typed` is most likely a slip for.
pub fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // The bounds keep a file full of errors from taking quadratic time.
    const LONGEST_WORD: usize = 64;
    const MOST_WORDS: usize = 2000;
    if typed.len() > LONGEST_WORD {
        return None;
    }
    let tolerance = (typed.chars().count() + 1) / 3;
    let lower = typed.to_lowercase();
    (known.into_iter().take(MOST_WORDS))
        .filter(|word| *word != typed && word.len().abs_diff(typed.len()) <= 2 * tolerance)
        .map(|word| (strsim::osa_distance(&lower, &word.to_lowercase()), word))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map(|(_, word)| word)
}
