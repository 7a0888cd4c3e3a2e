//! Divides the lines of one rule file into declarations, sort definitions and rules.
//!
//! ```text
//! lectern 2                    the header
//! typing Γ ⊢ e : T             a declaration: it starts with a keyword, and is not indented
//! Exp e ::= n                  a sort definition: it has `::=`,
//!         | e "+" e {left 5}   and goes on for as long as lines start with `|`
//!
//! (Num)  Γ ⊢ n : Int           a loose line that no bar follows, so an axiom
//!
//! Γ ⊢ e : Int                  a loose line that a bar follows, so a premise
//! ------------ (Neg)           the bar
//! Γ ⊢ -e : Int                 the conclusion
//! ```
//!
//! A line that is no declaration, sort definition or bar is kept *loose* until a later line shows
//! what it is. Format 1, with the header `lectern 1`, has no axioms without a bar and no unnamed
//! rules.

use std::iter::Peekable;

use lectern_kit::{Diagnostic, Source};

use super::keyword::Keyword;
use super::lines::{Bar, FileLine, before_comment, lines, version_in};
use super::parts::{Declaration, Format, Origin, Outline, SortText};
use super::rules::{BarLabels, axioms, continues_conditions, leading_axiom_count, rule_with_bar};

/// The outline of one file, without what the file inherits.
pub fn read_outline(source: &Source) -> Result<Outline, Diagnostic> {
    let mut lines = lines(source).peekable();
    let first_line = lines.find(|line| !line.text.is_empty());
    let header = first_line.map_or(source.span().after(), |line| line.span());
    let format = match first_line.and_then(|line| version_in(line.text)) {
        Some(1) => Format::One,
        Some(2) => Format::Two,
        Some(version) => {
            let message = format!("this rule file has format version {version}");
            return Err(Diagnostic::new(message, header, "this Lectern reads versions 1 and 2"));
        }
        None => {
            let help = "a rule file starts with its format version; `lectern --print-lang simple` shows one";
            let error = Diagnostic::new("this is not a rule file", header, "expected `lectern 2`");
            return Err(error.help(help));
        }
    };
    let reader = OutlineReader {
        source,
        lines,
        // The generation is the file's number among files that extend each other. `extend.rs` sets
        // the true number later.
        origin: Origin { format, generation: 0 },
        loose: Vec::new(),
        outline: Outline::empty(header, format),
    };
    reader.read_all()
}

struct OutlineReader<'a, Lines: Iterator> {
    source: &'a Source,
    /// The lines that have not been read yet.
    lines: Peekable<Lines>,
    origin: Origin,
    /// The latest lines, whose role is still open. They are premises if a bar follows, or else
    /// axioms.
    loose: Vec<FileLine<'a>>,
    outline: Outline,
}

impl<'a, Lines: Iterator<Item = FileLine<'a>>> OutlineReader<'a, Lines> {
    fn read_all(mut self) -> Result<Outline, Diagnostic> {
        while let Some(line) = self.lines.next() {
            let keyword = self.keyword_of(&line);
            // In format 2, a bar may follow its name: `(Neg) ------`.
            let may_have_name_first = self.is_format_two() && keyword.is_none();
            let bar =
                if may_have_name_first { line.as_bar_after_any_name() } else { line.as_bar() };
            if let Some(bar) = bar {
                self.read_rule(line, bar)?;
            } else if starts_sort(&line) {
                self.take_all_as_axioms()?;
                self.read_sort(line);
            } else if let Some(keyword) = keyword {
                self.take_all_as_axioms()?;
                self.read_declaration(line, keyword);
            } else if line.text.is_empty() {
                self.take_all_as_axioms()?;
            } else {
                self.loose.push(line);
            }
        }
        self.take_all_as_axioms()?;
        Ok(self.outline)
    }

    /// The keyword with which the line starts a declaration, if it does.
    fn keyword_of(&self, line: &FileLine) -> Option<Keyword> {
        if line.indent > 0 {
            return None;
        }
        let keyword = Keyword::spelled(line.first_word())?;
        if keyword.needs_format_two() && !self.is_format_two() {
            return None;
        }
        let is_declaration = match keyword {
            Keyword::Notation => declares_notation(self.source, line),
            Keyword::Tex => declares_tex(self.source, line),
            _ => true,
        };
        is_declaration.then_some(keyword)
    }

    /// Reads the rule whose bar is on `bar_line`. The loose lines are its premises.
    fn read_rule(&mut self, bar_line: FileLine<'a>, bar: Bar<'a>) -> Result<(), Diagnostic> {
        let is_format_two = self.is_format_two();
        if is_format_two {
            // Named axioms, such as `(Num)  Γ ⊢ n : Int`, may stand directly above the premises.
            self.take_axioms(leading_axiom_count(&self.loose))?;
        }
        let error = |message, label| Diagnostic::new(message, bar_line.span(), label);
        let conclusion = match self.lines.next() {
            Some(next) if !next.text.is_empty() && next.as_bar().is_none() => next,
            _ => return Err(error("this rule has no conclusion", "write it on the line below")),
        };
        // The labels are the name and the side conditions that are written beside the bar.
        let labels = BarLabels::of(bar, self.origin.format);
        if labels.name.is_none() && !is_format_two {
            return Err(error("this rule has no name", "write its name after the dashes"));
        }
        let further_conditions =
            self.take_lines(|next| is_format_two && continues_conditions(&conclusion, next));
        let conclusion =
            further_conditions.iter().fold(conclusion.span(), |span, line| span.to(line.span()));
        let premises = std::mem::take(&mut self.loose);
        self.outline.rules.push(rule_with_bar(&premises, labels, conclusion, self.origin)?);
        Ok(())
    }

    fn read_sort(&mut self, first: FileLine<'a>) {
        // `|-` is a keyboard's `⊢`, and starts a judgment.
        let more =
            self.take_lines(|next| next.text.starts_with('|') && !next.text.starts_with("|-"));
        let lines = [first].iter().chain(&more).map(FileLine::span).collect();
        self.outline.sorts.push(SortText { lines, origin: self.origin });
    }

    fn read_declaration(&mut self, line: FileLine<'a>, keyword: Keyword) {
        let has_body = keyword.has_body();
        let body = self.take_lines(|next| has_body && next.indent > 0 && !next.text.is_empty());
        self.outline.declarations.push(Declaration {
            keyword,
            line: line.span(),
            rest: line.after(keyword.spelling()).span(),
            indented: body.iter().map(FileLine::span).collect(),
            origin: self.origin,
        });
    }

    /// Makes axioms of all the loose lines, once it is clear that no bar follows them.
    fn take_all_as_axioms(&mut self) -> Result<(), Diagnostic> {
        self.take_axioms(self.loose.len())
    }

    /// Makes axioms of the first `count` loose lines.
    fn take_axioms(&mut self, count: usize) -> Result<(), Diagnostic> {
        self.outline.rules.extend(axioms(&self.loose[..count], self.origin)?);
        self.loose.drain(..count);
        Ok(())
    }

    /// Reads lines for as long as they pass the test.
    fn take_lines(&mut self, test: impl Fn(&FileLine<'a>) -> bool) -> Vec<FileLine<'a>> {
        std::iter::from_fn(|| self.lines.next_if(&test)).collect()
    }

    fn is_format_two(&self) -> bool {
        self.origin.format == Format::Two
    }
}

/// Whether the line has `::=` before any word in quotes.
fn starts_sort(line: &FileLine) -> bool {
    line.text.split('"').next().is_some_and(|start| start.contains("::="))
}

/// Whether a line that starts with `notation` is a declaration, such as
/// `notation n3 minus n1 is n2 = n1 plus n2 is n3`. The word is not reserved, so a file may use it
/// in its own judgments or grammar, or as the name of an axiom.
fn declares_notation(source: &Source, line: &FileLine) -> bool {
    let rest = line.after("notation");
    // Such as `notation  t → t' if t = u`, where a wide gap sets off the name.
    let is_named_axiom = line.has_gap_before(&rest) && rest.text.contains(" if ");
    rest.text.contains(" = ") && !is_named_axiom && !uses_in_syntax(source, "notation")
}

/// Whether a line that starts with `tex` is a declaration, such as `tex "\multimap" for "-o"`. This
/// word is not reserved either. A line with no `for` between its two strings counts as well, so that
/// the slip is reported: no judgment has that form.
fn declares_tex(source: &Source, line: &FileLine) -> bool {
    let rest = line.after("tex");
    let parts: Vec<_> = rest.text.splitn(5, '"').collect();
    let ["", _first_string, between, _second_string, after] = parts[..] else { return false };
    // The line may be a judgment that starts with `tex`, or an axiom whose name is `tex`.
    let may_be_rule = uses_in_syntax(source, "tex") || line.has_gap_before(&rest);
    before_comment(after).trim().is_empty()
        && match between.trim() {
            "for" => !(may_be_rule && declares_judgment_with(source, "for")),
            "" => !may_be_rule,
            _ => false,
        }
}

/// Whether the word is in the file's grammar, or in the form of one of its judgments.
fn uses_in_syntax(source: &Source, word: &str) -> bool {
    let is_grammar = |line: &FileLine| line.text.contains("::=") || line.text.starts_with("| ");
    declares_judgment_with(source, word)
        || lines(source).any(|line| is_grammar(&line) && has_word(&line, word))
}

fn declares_judgment_with(source: &Source, word: &str) -> bool {
    lines(source).any(|line| {
        Keyword::spelled(line.first_word()).is_some_and(Keyword::declares_relation)
            && has_word(&line, word)
    })
}

fn has_word(line: &FileLine, word: &str) -> bool {
    line.text.split(|c: char| !c.is_alphanumeric()).any(|part| part == word)
}
