//! Reads claims about a language: a `theorem` of a rule file or of a `.proof` file, the conditions
//! of a `find` exercise, which asks a student for terms, and the lines of a proof. All are made of
//! premises, as a rule is.
//!
//! ```text
//! theorem Progress
//!   if ⊢ t : T             the hypothesis, which may go on with `and` lines
//!   then t = v             the first conclusion, which may go on with `and` lines
//!   or t → t'              another conclusion; one of them must hold
//! ```
//!
//! `then impossible` gives a theorem with no conclusion, which says that its hypothesis never holds.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Span};
use lectern_terms::rule::{Metavariable, Pattern, Position, Premise, PremiseKind};
use lectern_terms::term::SortId;

use super::arithmetic::JudgmentReading;
use super::default_theorems::default_theorems;
use super::definition::Definition;
use super::file_context::FileContext;
use super::inputs::split_first_word;
use super::notation::{Abbreviation, Reader, Vocabulary};
use super::resolve::Resolver;
use super::rule::{Body, Rule, Theorem, alternatives};
use super::theorem_stores::share_components;
use crate::grammar::duplicate_error;
use crate::outline::{Declaration, Format, Keyword, Origin, before_comment};

/// The indented lines of a theorem, parsed but with sugar, arithmetic and ellipses not yet
/// resolved.
#[derive(Default)]
struct TheoremLines {
    /// The variables of the `for all` line.
    quantified: Vec<Pattern>,
    /// The premises of the hypothesis, and then those of the conclusions.
    premises: Vec<Premise>,
    /// How many of `premises` come before `then`.
    hypothesis_length: usize,
    then_line: Option<Span>,
}

/// Returns the theorems that the file states, or default theorems, such as Progress, if it states
/// none. A theorem replaces a theorem of the same name from a file that this file extends.
pub fn read_theorems(
    file: &FileContext,
    rules: &[Rule],
    errors: &mut Vec<Diagnostic>,
) -> Vec<Theorem> {
    let mut theorems: Vec<Theorem> = Vec::new();
    for declaration in file.outline.declared(Keyword::Theorem) {
        let Declaration { line, rest, indented, origin, .. } = declaration;
        let resolver = Resolver { judgments: JudgmentReading::Statement, ..file.resolver(*origin) };
        let reader = TheoremReader { reader: file.reader(*origin), resolver };
        let theorem = match reader.theorem(*line, *rest, indented) {
            Ok(theorem) => theorem,
            Err(error) => {
                errors.push(error);
                continue;
            }
        };
        match theorems.iter_mut().find(|old| old.name == theorem.name) {
            Some(old) if old.span.source() == theorem.span.source() => {
                errors.push(duplicate_error("theorem", &theorem.name, declaration.rest, old.span))
            }
            Some(inherited) => *inherited = theorem,
            None => theorems.push(theorem),
        }
    }
    if theorems.is_empty() { default_theorems(file.signature, rules) } else { theorems }
}

/// Reads claims. `reader` parses their text into premises, and `resolver` then expands sugar and
/// decides what is arithmetic.
pub struct TheoremReader<'a> {
    reader: Reader<'a>,
    resolver: Resolver<'a>,
}

/// A line of a proof, split at its `or`s: `a and b or c` is `[[a, b], [c]]`. `impossible` is `[]`.
pub type Fact = Vec<Vec<PremiseKind>>;

/// How a particular name of a program is written.
#[derive(Clone, Copy, PartialEq)]
pub enum ProgramNames {
    /// As in a rule file: `"f"`.
    Quoted,
    /// Also without the quotes, unless the name is a metavariable.
    Bare,
}

impl Definition {
    /// Calls `work` with a reader in which each of the `abbreviations` stands for its term.
    pub fn with_theorem_reader<T>(
        &self,
        abbreviations: &[Abbreviation],
        names: ProgramNames,
        work: impl FnOnce(&TheoremReader) -> T,
    ) -> T {
        let mut vocabulary = Vocabulary::new(self, &self.judgment_spellings);
        vocabulary.bare_names = (names == ProgramNames::Bare).then_some(&self.lexicon);
        let origin = Origin::last(Format::Two);
        let reader = Reader::new(&vocabulary, origin).with_abbreviations(abbreviations);
        let judgments = JudgmentReading::Statement;
        let resolver =
            Resolver { signature: self, sugar: &self.sugar, format: origin.format, judgments };
        work(&TheoremReader { reader, resolver })
    }

    /// The theorems that `:check` would test if the rule file stated none.
    pub fn default_theorems(&self) -> Vec<Theorem> {
        default_theorems(self, &self.rules)
    }
}

impl TheoremReader<'_> {
    /// Reads a theorem, given its first line, the name on that line, and its indented lines.
    pub fn theorem(&self, line: Span, name: Span, body: &[Span]) -> Result<Theorem, Diagnostic> {
        let TheoremLines { quantified, premises, hypothesis_length, then_line } =
            read_lines(self.reader, body)?;
        let then_line = then_line.ok_or_else(|| malformed(line, "this has no `then`"))?;
        let span = body.last().map_or(then_line, |last| then_line.to(last.after()));
        let name = theorem_name(name);
        if name.is_empty() {
            return Err(malformed(line, "this has no name"));
        }
        let (quantified, mut premises) = self.resolve(quantified, premises)?;
        let after_then = premises.split_off(hypothesis_length);
        Ok(Theorem {
            name,
            quantified,
            given: Vec::new(),
            hypothesis: body_of(premises),
            conclusions: alternatives(&after_then).into_iter().map(body_of).collect(),
            span,
            is_written: true,
        })
    }

    /// Reads `find t1, t2` and the conditions under it, as the claim that no terms meet them: a
    /// theorem with no conclusion. An answer is then a counterexample. With an `or` among the
    /// conditions, there is such a theorem for each alternative.
    pub fn no_terms_meet(&self, names: Span, body: &[Span]) -> Result<Vec<Theorem>, Diagnostic> {
        let wanted = self.reader.metavariables(names)?;
        let mut premises = Vec::new();
        for line in body {
            let (keyword, rest) = split_first_word(*line);
            let has_keyword = !premises.is_empty() && matches!(keyword.as_str(), "and" | "or");
            let mut row =
                self.reader.premises(if has_keyword { rest } else { *line }, Position::Above)?;
            if has_keyword && keyword == "or" {
                row[0].position = Position::Alternative;
            }
            premises.extend(row);
        }
        let wanted_count = wanted.len();
        let (quantified, premises) = self.resolve(wanted, premises)?;
        let theorem = |conditions| Theorem {
            name: String::new(),
            given: quantified[..wanted_count].to_vec(),
            quantified: quantified.clone(),
            hypothesis: body_of(conditions),
            conclusions: Vec::new(),
            span: names,
            is_written: true,
        };
        Ok(alternatives(&premises).into_iter().map(theorem).collect())
    }

    /// The different readings of a line of a proof, the likeliest first. A line has several if its
    /// `n1 + n2` may be a form of the language or a sum:
    ///
    /// ```text
    /// n1 + n2 → n1 + n2       Statement      a form steps to a form
    ///                         Conclusion     a form steps to a sum
    ///                         Premise        a sum steps to a form
    /// ```
    ///
    /// Only the `known` metavariables have values, so only those can be added.
    pub fn fact(&self, line: Span, known: &[Metavariable]) -> Result<Vec<Fact>, Diagnostic> {
        if says_impossible(self.reader, line) {
            return Ok(vec![Fact::new()]);
        }
        let premises = self.reader.premises(line, Position::Above)?;
        let as_pattern = |name: &Metavariable| Pattern::variable(*name, SortId::ANY, line);
        let mut known: Vec<_> = known.iter().map(as_pattern).collect();
        let mut readings = Vec::new();
        for judgments in
            [JudgmentReading::Statement, JudgmentReading::Conclusion, JudgmentReading::Premise]
        {
            let resolver = Resolver { judgments, ..self.resolver };
            let body =
                resolver.resolve_body(known.iter_mut().collect(), premises.clone(), Vec::new())?;
            let premises: Vec<_> = body.premises.iter().map(|it| Premise::clone(it)).collect();
            let kinds = |side: Vec<Premise>| side.into_iter().map(|premise| premise.kind).collect();
            let reading: Fact = alternatives(&premises).into_iter().map(kinds).collect();
            if !readings.contains(&reading) {
                readings.push(reading);
            }
        }
        Ok(readings)
    }

    /// Reads a term of a proof that is to be matched, such as the `succ t1` of `case succ t1`. The
    /// term is read at `sort` if that is given and works, and otherwise at any sort.
    pub fn form(&self, span: Span, sort: Option<SortId>) -> Result<Pattern, Diagnostic> {
        let at_sort = sort.and_then(|sort| self.reader.term(span, sort).ok());
        let mut form = at_sort.map_or_else(|| self.reader.any_term(span), Ok)?;
        self.resolver.resolve_body(vec![&mut form], Vec::new(), Vec::new())?;
        Ok(form)
    }

    /// The lines of a theorem share their metavariables, so they are resolved together. The result
    /// also quantifies over the stores that the lines leave out.
    fn resolve(
        &self,
        mut quantified: Vec<Pattern>,
        premises: Vec<Premise>,
    ) -> Result<(Vec<Pattern>, Vec<Premise>), Diagnostic> {
        let resolved =
            self.resolver.resolve_body(quantified.iter_mut().collect(), premises, Vec::new())?;
        let mut premises: Vec<_> =
            resolved.premises.iter().map(|premise| Premise::clone(premise)).collect();
        quantified.extend(share_components(self.resolver.signature, &mut premises));
        Ok((quantified, premises))
    }
}

/// The name in what follows the word `theorem`, which may have brackets and a comment.
pub fn theorem_name(heading: Span) -> String {
    before_comment(&heading.quote()).trim_matches(['(', ')', '[', ']', ':']).to_owned()
}

fn body_of(premises: Vec<Premise>) -> Body {
    Body::new(premises.into_iter().map(Rc::new))
}

/// Parses the indented lines of a theorem, and checks that their keywords come in order.
fn read_lines(reader: Reader, lines: &[Span]) -> Result<TheoremLines, Diagnostic> {
    let or_in_hypothesis = |span| malformed(span, "before `then`, make this a theorem of its own");
    let mut theorem = TheoremLines::default();
    for (index, line) in lines.iter().enumerate() {
        let (keyword, rest) = split_first_word(*line);
        let is_after_then = theorem.then_line.is_some();
        match keyword.as_str() {
            _ if matches!(keyword.as_str(), "for" | "forall") || line.text().starts_with('∀') => {
                if index > 0 {
                    return Err(malformed(*line, "`for all` goes on its first line"));
                }
                theorem.quantified = reader.quantified_variables(*line)?;
                continue;
            }
            "and" => {}
            "or" if is_after_then => {}
            _ if is_after_then => return Err(malformed(*line, "expected `and` or `or`")),
            "if" => {}
            "then" => {
                theorem.hypothesis_length = theorem.premises.len();
                theorem.then_line = Some(*line);
                if index + 1 == lines.len() && says_impossible(reader, rest) {
                    continue;
                }
            }
            "or" => return Err(or_in_hypothesis(*line)),
            _ => return Err(malformed(*line, "expected `if`, `and` or `then`")),
        }
        // Premises are read as if above a rule's bar. A premise that follows an `or` gets the
        // position `Alternative` instead, which is where the conclusions are later split.
        let mut premises = reader.premises(rest, Position::Above)?;
        if theorem.then_line.is_none()
            && let Some(premise) =
                premises.iter().find(|premise| premise.position == Position::Alternative)
        {
            return Err(or_in_hypothesis(premise.span));
        }
        if keyword == "or"
            && let Some(first) = premises.first_mut()
        {
            first.position = Position::Alternative;
        }
        theorem.premises.extend(premises);
    }
    Ok(theorem)
}

/// Whether the text is just `impossible`, and the language has no such word of its own.
fn says_impossible(reader: Reader, text: Span) -> bool {
    const WORD: &str = "impossible";
    before_comment(&text.text()).trim() == WORD
        && !reader.vocabulary.signature.grammar.has_word(WORD)
}

fn malformed(span: Span, label: &str) -> Diagnostic {
    Diagnostic::new("malformed theorem", span, label)
        .help("its indented lines start with `if`, `and`, `then` or `or`; the first may be `for all x, y`")
}
