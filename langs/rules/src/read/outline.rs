//! Sorts the lines of a rule file into declarations, sort definitions and rules.

use lectern_kit::{Diagnostic, Source, Span};

pub const FORMAT_VERSION: u32 = 1;

pub struct Outline {
    pub header: Span,
    declarations: Vec<Declaration>,
    /// The lines of each `... ::= ...`.
    pub sorts: Vec<Vec<Span>>,
    pub rules: Vec<RuleText>,
}

pub struct Declaration {
    pub keyword: &'static str,
    pub line: Span,
    /// What follows the keyword on its line.
    pub rest: Span,
    pub indented: Vec<Span>,
}

pub struct RuleText {
    pub premises: Vec<Span>,
    pub name: Span,
    pub conclusion: Span,
}

const ONE_LINE: [&str; 15] = [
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
const WITH_BODY: [&str; 5] = ["environment", "store", "input", "prelude", "help"];

impl Outline {
    pub fn of(source: &Source) -> Result<Outline, Diagnostic> {
        let mut lines = lines(source).peekable();
        let header = check_header(source, lines.find(|line| !line.text.is_empty()))?;
        let mut outline =
            Outline { header, declarations: Vec::new(), sorts: Vec::new(), rules: Vec::new() };
        let mut premises: Vec<Line> = Vec::new();
        while let Some(line) = lines.next() {
            let keyword =
                ONE_LINE.iter().chain(&WITH_BODY).find(|word| line.first_word() == **word);
            if let Some(name) = line.rule_name() {
                let conclusion =
                    lines.next().filter(|next| !next.text.is_empty() && next.rule_name().is_none());
                outline.rules.push(rule(&line, std::mem::take(&mut premises), name, conclusion)?);
            } else if line.text.split('"').next().is_some_and(|unquoted| unquoted.contains("::=")) {
                refuse_strays(&premises)?;
                let more = std::iter::from_fn(|| lines.next_if(|next| next.text.starts_with('|')));
                outline
                    .sorts
                    .push([line].into_iter().chain(more).map(|line| line.span()).collect());
            } else if let Some(keyword) = keyword.filter(|_| !line.indented) {
                refuse_strays(&premises)?;
                let belongs = |next: &Line| {
                    WITH_BODY.contains(keyword) && next.indented && !next.text.is_empty()
                };
                let indented =
                    std::iter::from_fn(|| lines.next_if(belongs)).map(|line| line.span()).collect();
                let rest = line.part(line.text[keyword.len()..].trim_start()).span();
                outline.declarations.push(Declaration {
                    keyword,
                    line: line.span(),
                    rest,
                    indented,
                });
            } else if line.text.is_empty() {
                refuse_strays(&premises)?;
            } else {
                premises.push(line);
            }
        }
        refuse_strays(&premises).map(|()| outline)
    }

    pub fn declarations(&self) -> &[Declaration] {
        &self.declarations
    }

    pub fn declared(&self, keyword: &str) -> impl Iterator<Item = &Declaration> {
        self.declarations.iter().filter(move |declaration| declaration.keyword == keyword)
    }
}

impl Declaration {
    /// All that follows the keyword, indented lines included.
    pub fn body(&self) -> Span {
        self.indented.last().map_or(self.rest, |last| self.rest.to(*last))
    }
}

/// The premises on a line, which three or more spaces or a tab set apart.
pub fn premises_on(source: &Source, line: Span) -> Vec<Span> {
    let line = Line { source, text: &source.text()[source.bytes(line)], indented: false };
    let parts = line.text.split('\t').flat_map(|part| part.split("   ")).map(str::trim);
    parts
        .take_while(|part| !part.starts_with("# "))
        .filter(|part| !part.is_empty())
        .map(|part| line.part(part).span())
        .collect()
}

/// A line, or part of one, without the white space around it.
#[derive(Clone, Copy)]
struct Line<'a> {
    source: &'a Source,
    text: &'a str,
    indented: bool,
}

impl<'a> Line<'a> {
    fn span(&self) -> Span {
        let start = self.text.as_ptr().addr() - self.source.text().as_ptr().addr();
        self.source.span_of(start..start + self.text.len())
    }

    fn part(&self, text: &'a str) -> Line<'a> {
        Line { text, ..*self }
    }

    fn first_word(&self) -> &'a str {
        self.text.split_whitespace().next().unwrap_or_default()
    }

    /// What follows the dashes, if this is a rule's bar.
    fn rule_name(&self) -> Option<Line<'a>> {
        let name = self.text.trim_start_matches(['-', '─', '—', '–']);
        let dashes = self.text[..self.text.len() - name.len()].chars().count();
        (dashes >= 3).then(|| self.part(name.split(" # ").next().unwrap_or_default().trim()))
    }
}

fn lines(source: &Source) -> impl Iterator<Item = Line<'_>> {
    let line =
        move |text| Line { source, text: str::trim(text), indented: text.starts_with([' ', '\t']) };
    source.text().split('\n').map(line).filter(|line| !line.text.starts_with('#'))
}

fn check_header(source: &Source, line: Option<Line>) -> Result<Span, Diagnostic> {
    let span = line.map_or(source.span().after(), |line| line.span());
    let version = line
        .and_then(|line| line.text.strip_prefix("lectern")?.split('#').next()?.trim().parse().ok());
    match version {
        Some(FORMAT_VERSION) => Ok(span),
        Some(other) => Err(Diagnostic::new(
            format!("this rule file has format version {other}"),
            span,
            format!("this Lectern reads version {FORMAT_VERSION}"),
        )),
        None => Err(Diagnostic::new(
            "this is not a rule file",
            span,
            format!("expected `lectern {FORMAT_VERSION}`"),
        )
        .help(
            "a rule file starts with its format version; `lectern --print-lang simple` shows one",
        )),
    }
}

fn rule(
    bar: &Line,
    premises: Vec<Line>,
    beside: Line,
    conclusion: Option<Line>,
) -> Result<RuleText, Diagnostic> {
    let name = beside.part(beside.first_word().trim_matches(['[', ']', '(', ')']));
    if name.text.is_empty() {
        return Err(Diagnostic::new(
            "this rule has no name",
            bar.span(),
            "write its name after the dashes",
        ));
    }
    // Slides often put a side condition after the name.
    let aside = beside.text[beside.first_word().len()..].trim_start();
    let unwrapped = [('(', ')'), ('[', ']')]
        .iter()
        .find_map(|(open, close)| aside.strip_prefix(*open)?.strip_suffix(*close));
    let aside = unwrapped.unwrap_or(aside);
    let aside = beside
        .part(aside.strip_prefix("if ").or_else(|| aside.strip_prefix("where ")).unwrap_or(aside));
    let missing =
        || Diagnostic::new("this rule has no conclusion", bar.span(), "write it on the line below");
    Ok(RuleText {
        premises: premises
            .iter()
            .chain([&aside])
            .flat_map(|line| premises_on(line.source, line.span()))
            .collect(),
        name: name.span(),
        conclusion: conclusion.ok_or_else(missing)?.span(),
    })
}

/// Lines that turned out to have no bar under them.
fn refuse_strays(lines: &[Line]) -> Result<(), Diagnostic> {
    let Some(line) = lines.first() else { return Ok(()) };
    Err(Diagnostic::new("this line is neither a declaration nor part of a rule", line.span(), "no bar follows it")
        .suggest(line.first_word(), ONE_LINE.into_iter().chain(WITH_BODY))
        .help("a declaration starts at the margin; a rule is premises, `--- Name` and a conclusion, with no blank line"))
}
