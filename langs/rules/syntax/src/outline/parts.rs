//! The outline of a rule file: its declarations, sort definitions and rules, as spans of text that
//! later stages parse.
//!
//! ```text
//! lectern 2                         the header
//! typing Γ ⊢ e : T                  a Declaration
//! Exp e ::= n | "-" e               a SortText
//!
//! Γ ⊢ e : Int                       a RuleText: a premise,
//! ------------ (Neg)                the bar,
//! Γ ⊢ -e : Int                      and the conclusion
//! ```
//!
//! A file may extend other files, its *parents*, and then inherits their parts.

use lectern_kit::Span;

use super::keyword::Keyword;
use super::lines::before_comment;

/// The version of the file format, from the header `lectern 1` or `lectern 2`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Format {
    /// The older format. It has less notation, and its rules do not backtrack into a premise or a
    /// list pattern for a second way to succeed.
    One,
    Two,
}

/// The parts of a file and of the files that it extends. The parents' parts come first.
pub struct Outline {
    /// The line `lectern 2` of the file itself.
    pub header: Span,
    /// The format of the file itself. Each inherited part has its own format, in its [`Origin`].
    pub format: Format,
    pub declarations: Vec<Declaration>,
    pub sorts: Vec<SortText>,
    pub rules: Vec<RuleText>,
}

/// Which file a part is from.
#[derive(Clone, Copy)]
pub struct Origin {
    pub format: Format,
    /// The position of the file among all the files of the language, counted from 0. A file has a
    /// higher generation than every file that it extends.
    pub generation: usize,
}

/// A line that starts with a keyword, such as `typing Γ ⊢ e : T`, and any lines indented below it.
pub struct Declaration {
    pub keyword: Keyword,
    pub line: Span,
    /// What follows the keyword on its line.
    pub rest: Span,
    /// The indented lines below, if the keyword is one that takes a body.
    pub indented: Vec<Span>,
    pub origin: Origin,
}

/// The lines of one `... ::= ...`.
pub struct SortText {
    pub lines: Vec<Span>,
    pub origin: Origin,
}

/// The text of one inference rule or axiom.
pub struct RuleText {
    pub premises: Vec<Span>,
    /// The ways to read the conclusion's line, with the likeliest first. There may be several,
    /// since brackets at the edge of an axiom may hold its name or be part of its term.
    pub readings: Vec<ConclusionText>,
    /// The side conditions beside the bar.
    pub side_conditions: Option<Span>,
    /// A premise that looks like `(Num) Γ ⊢ n : Int` may really be a named axiom. This then has the
    /// same lines as some axioms and a rule with fewer premises, for use if this rule cannot be
    /// parsed. Otherwise it is empty.
    pub fallback: Vec<RuleText>,
    pub origin: Origin,
}

/// One way to divide a rule's text into its name and its conclusion.
#[derive(Clone, Copy)]
pub struct ConclusionText {
    pub name: Option<Span>,
    /// The judgment, and any side conditions after it.
    pub text: Span,
}

impl Outline {
    pub(super) fn empty(header: Span, format: Format) -> Outline {
        Outline { header, format, declarations: Vec::new(), sorts: Vec::new(), rules: Vec::new() }
    }

    /// The declarations that have this keyword, in order.
    pub fn declared(&self, keyword: Keyword) -> impl Iterator<Item = &Declaration> {
        self.declarations.iter().filter(move |declaration| declaration.keyword == keyword)
    }

    /// Whether a sort definition mentions the name, and a rule or a declaration has `NAME(`. If so,
    /// the language uses the name for a constructor. This tells whether a `{set}` in the grammar
    /// names a constructor `set(...)`, or marks a sort of sets.
    pub fn applies_constructor(&self, name: &str) -> bool {
        let mentions_name =
            |sort: &SortText| sort.lines.iter().any(|line| line.text().contains(name));
        let application = format!("{name}(");
        let has_application = |span: Span| {
            let text = span.text();
            let starts_word = |at: usize| !text[..at].ends_with(char::is_alphanumeric);
            text.match_indices(&application).any(|(at, _)| starts_word(at))
        };
        let in_rules = self.rules.iter().flat_map(|rule| {
            rule.premises.iter().copied().chain(rule.side_conditions).chain([rule.readings[0].text])
        });
        let mut spans = in_rules.chain(self.declarations.iter().map(Declaration::body));
        self.sorts.iter().any(mentions_name) && spans.any(has_application)
    }
}

impl Origin {
    /// The origin of text that comes after all the files, such as what is typed at the prompt.
    pub fn last(format: Format) -> Origin {
        Origin { format, generation: usize::MAX }
    }
}

/// Which inherited parts a `without` declaration drops.
pub enum Dropped {
    /// `without E-If, T-If` drops the rules that it names.
    Rules,
    /// `without forms Cond, "&&"` drops the forms with these constructors or quoted words.
    Forms(Vec<String>),
    /// `without any prelude` drops every inherited declaration with this keyword.
    Declarations(Keyword),
}

impl Declaration {
    /// What this declaration drops. It must be a `without`.
    pub fn dropped(&self) -> Dropped {
        const DROPPABLE: [Keyword; 4] =
            [Keyword::Prelude, Keyword::Input, Keyword::Theorem, Keyword::Extension];
        let line = self.rest.text();
        // A `#` starts a comment.
        let text = before_comment(&line).trim();
        if let Some(word) = text.strip_prefix("any ")
            && let Some(keyword) = DROPPABLE.into_iter().find(|keyword| keyword.spelling() == word)
        {
            Dropped::Declarations(keyword)
        } else if let Some(names) = text.strip_prefix("forms ") {
            Dropped::Forms(names.split(',').map(|name| name.trim().into()).collect())
        } else {
            Dropped::Rules
        }
    }

    /// All that follows the keyword, indented lines included.
    pub fn body(&self) -> Span {
        self.indented.last().map_or(self.rest, |last| self.rest.to(*last))
    }
}
