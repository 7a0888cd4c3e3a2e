//! What an outline holds.

use lectern_kit::Span;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Format {
    /// A premise takes its first answer, and a list pattern its one split.
    One,
    Two,
}

/// What a file and its parents say, the parents' parts first.
pub struct Outline {
    pub header: Span,
    pub format: Format,
    pub declarations: Vec<Declaration>,
    pub sorts: Vec<SortText>,
    pub rules: Vec<RuleText>,
}

/// Which file a part is from.
#[derive(Clone, Copy)]
pub struct Origin {
    pub format: Format,
    /// 0 for the file that extends nothing.
    pub generation: usize,
}

pub struct Declaration {
    pub keyword: &'static str,
    pub line: Span,
    /// What follows the keyword on its line.
    pub rest: Span,
    pub indented: Vec<Span>,
    pub origin: Origin,
}

/// The lines of one `... ::= ...`.
pub struct SortText {
    pub lines: Vec<Span>,
    pub origin: Origin,
}

pub struct RuleText {
    pub premises: Vec<Span>,
    /// The ways to take the conclusion's line: a bracket at its edge may be a name or a term.
    pub readings: Vec<Conclusion>,
    /// The side conditions beside the bar.
    pub aside: Option<Span>,
    /// Its lines as axioms and a shorter rule, if one of its premises may be `(Name) axiom`.
    pub otherwise: Vec<RuleText>,
    pub origin: Origin,
}

#[derive(Clone, Copy)]
pub struct Conclusion {
    pub name: Option<Span>,
    /// The judgment, and any side conditions after it.
    pub text: Span,
}

pub const ONE_LINE: [&str; 15] = [
    "language",
    "summary",
    "extension",
    "comment",
    "names",
    "numbers",
    "spelling",
    "unreserved",
    "statements",
    "stuck",
    "small-step",
    "big-step",
    "typing",
    "relation",
    "final",
];
pub const WITH_BODY: [&str; 5] = ["environment", "store", "input", "prelude", "help"];
/// In format 1, a premise may start with one of these.
pub const OF_FORMAT_TWO: [&str; 6] =
    ["extends", "without", "function", "theorem", "hint", "notation"];

pub const KEYWORDS: [&[&str]; 3] = [&ONE_LINE, &WITH_BODY, &OF_FORMAT_TWO];

impl Outline {
    pub fn declared(&self, keyword: &str) -> impl Iterator<Item = &Declaration> {
        self.declarations.iter().filter(move |declaration| declaration.keyword == keyword)
    }

    /// Whether a rule or a declaration has `NAME(`.
    pub fn calls(&self, name: &str) -> bool {
        let of_rules = self.rules.iter().flat_map(|rule| {
            rule.premises.iter().copied().chain(rule.aside).chain([rule.readings[0].text])
        });
        let call = format!("{name}(");
        let calls_it = |span: Span| {
            let text = span.text();
            text.match_indices(&call).any(|(at, _)| !text[..at].ends_with(char::is_alphanumeric))
        };
        let is_named = |sort: &SortText| sort.lines.iter().any(|line| line.text().contains(name));
        self.sorts.iter().any(is_named)
            && of_rules.chain(self.declarations.iter().map(Declaration::body)).any(calls_it)
    }
}

impl Origin {
    /// For text that comes after all the files.
    pub fn last(format: Format) -> Origin {
        Origin { format, generation: usize::MAX }
    }
}

/// What a `without` drops.
pub enum Dropped {
    Rules,
    Forms(Vec<String>),
    /// Every inherited one with this keyword.
    Declarations(&'static str),
}

impl Declaration {
    /// Of a `without`.
    pub fn dropped(&self) -> Dropped {
        let text = self.rest.text();
        let text = text.split(" # ").next().unwrap_or_default().trim();
        let keyword = text.strip_prefix("any ").and_then(|own| {
            ["prelude", "input", "theorem", "extension"].into_iter().find(|keyword| own == *keyword)
        });
        match (keyword, text.strip_prefix("forms ")) {
            (Some(keyword), _) => Dropped::Declarations(keyword),
            (_, Some(names)) => {
                Dropped::Forms(names.split(',').map(|name| name.trim().into()).collect())
            }
            _ => Dropped::Rules,
        }
    }

    /// All that follows the keyword, indented lines included.
    pub fn body(&self) -> Span {
        self.indented.last().map_or(self.rest, |last| self.rest.to(*last))
    }
}
