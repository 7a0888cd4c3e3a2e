//! Reads *prompt text*: the judgments, calls and terms that a user types at the prompt or in a
//! proof.
//!
//! The parser is the one that reads rules, in `notation/`. But here `x` is a name of a program and
//! not a metavariable, and `?` or `?T` is an unknown, which stands for a term to be found.
//!
//! ```text
//! ⊢ λx:Nat. x : ?        a typing judgment, with an empty context and an unknown type
//! ```
//!
//! An *abbreviation* is a name for a term, such as `ρ1` after `where ρ1 = {x ↦ 1}`. What a
//! [`Prompt`] returns has no sugar or abbreviations left in it. Its only variables are unknowns.

use std::ops::Range;

use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::rule::{
    Form, Judgment, Metavariable, MetavariableKind, Pattern, Position, Premise, PremiseKind,
    RelationId,
};
use lectern_terms::term::{SortId, Term};
use rustc_hash::FxHashSet;

use super::arithmetic::JudgmentReading;
use super::building::build_term;
use super::definition::Definition;
use super::notation::{
    Abbreviation, AbbreviationKind, Abbreviations, BracketCache, PromptContext, Reader, Vocabulary,
    plain_name, require_one_use_of_each_name,
};
use super::resolve::Resolver;
use super::rule::{Body, Input};
use super::unknowns::{give_sorts_to_unknowns, with_sorted_unknowns};
use crate::grammar::{Relation, RelationStyle, RowItem, Segment, Stepping, is_name_part, signs};
use crate::outline::{Format, Origin};

/// Reads the lines of one question or one file of proofs, which share abbreviations.
pub struct Prompt<'d> {
    definition: &'d Definition,
    vocabulary: Vocabulary<'d>,
    abbreviations: Abbreviations,
    bracket_cache: BracketCache,
}

/// Whether a text may use the built-in operations, so that `1 + 2` can be a sum.
#[derive(Clone, Copy, PartialEq)]
enum BuiltIns {
    Allowed,
    Forbidden,
}

impl<'d> Prompt<'d> {
    /// Makes a prompt at which the name of each environment or store, such as `σ`, abbreviates its
    /// value.
    pub fn new(definition: &'d Definition, values: &[Term]) -> Self {
        let mut abbreviations = Abbreviations::default();
        for (component, value) in definition.grammar.components.iter().zip(values) {
            abbreviations.push(Abbreviation::new(component.name, component.sort, value.clone()));
        }
        Prompt {
            definition,
            vocabulary: Vocabulary::new(definition, &definition.judgment_spellings),
            abbreviations,
            bracket_cache: BracketCache::default(),
        }
    }

    pub fn abbreviations(&self) -> &Abbreviations {
        &self.abbreviations
    }

    /// Also empties the cache of readings, since new abbreviations may change what a text means.
    pub fn abbreviations_mut(&mut self) -> &mut Abbreviations {
        self.bracket_cache = BracketCache::default();
        &mut self.abbreviations
    }

    /// Returns the sort of a name that `where` or `for all` introduces: a metavariable such as `ρ1`,
    /// which may be spelled `rho1`.
    pub fn sort_of_name(&self, name: &str) -> Option<SortId> {
        let greek = self.vocabulary.greek_metavariable(name);
        self.definition.grammar.sort_of(greek.as_deref().unwrap_or(name))
    }

    /// Makes the abbreviation by which `name`, which has this [sort](Prompt::sort_of_name), stands
    /// for a term.
    pub fn abbreviation(&self, name: &str, sort: SortId, term: Term) -> Abbreviation {
        match self.vocabulary.greek_metavariable(name) {
            Some(greek) => {
                let kind = AbbreviationKind::SpelledOutMetavariable;
                Abbreviation { name: Name::new(&greek), sort, term, kind }
            }
            None => Abbreviation::new(Name::new(name), sort, term),
        }
    }

    /// Returns a name as the language spells it: `ρ1` for `rho1`.
    pub fn usual_spelling(&self, name: &str) -> String {
        self.vocabulary.greek_metavariable(name).unwrap_or_else(|| name.into())
    }

    /// Reads a judgment of any relation.
    pub fn judgment(&self, span: Span) -> Result<Judgment, Diagnostic> {
        self.read_judgment(BuiltIns::Forbidden, |reader| reader.judgment(span))
    }

    /// Reads a judgment that may use built-in operations. There `n + 1` is a sum, unless it is the
    /// text of a program.
    pub fn computing_judgment(&self, span: Span) -> Result<Judgment, Diagnostic> {
        self.read_judgment(BuiltIns::Allowed, |reader| reader.judgment(span))
    }

    /// Reads `f(x) = y` as a judgment of the function `f`.
    pub fn equation(&self, span: Span) -> Result<Judgment, Diagnostic> {
        self.read_judgment(BuiltIns::Forbidden, |reader| reader.equation(span))
    }

    /// Reads the left side of a small step, such as `⟨c, σ⟩`, as a judgment of `stepping.finals`,
    /// the relation that holds of final configurations.
    pub fn configuration(&self, span: Span, stepping: &Stepping) -> Result<Judgment, Diagnostic> {
        self.read_judgment(BuiltIns::Forbidden, |reader| reader.judgment_of(span, stepping.finals))
    }

    /// Reads a small step from its arrow on, such as `→ ⟨c, σ⟩`. The judgment's left side is left
    /// empty, for the caller to fill in.
    pub fn step(&self, span: Span, relation: RelationId) -> Result<Judgment, Diagnostic> {
        self.read_judgment(BuiltIns::Forbidden, |reader| reader.judgment_from_arrow(span, relation))
    }

    /// Reads side conditions, such as `x ≠ y`, and returns an `Input` that has them as its
    /// premises. An input is the engine's unit of work: a pattern for a statement, and premises to
    /// run.
    pub fn conditions(&self, span: Span) -> Result<Input, Diagnostic> {
        let mut premises =
            self.read(BuiltIns::Allowed, |reader| reader.premises(span, Position::Above))?;
        self.expand(premises.iter_mut().flat_map(|premise| premise.kind.patterns_mut()).collect())?;
        let is_action_or_judgment = |premise: &&Premise| {
            matches!(
                premise.kind.innermost(),
                PremiseKind::Emit(_) | PremiseKind::Fail(_) | PremiseKind::Judgment(_)
            )
        };
        if let Some(premise) = premises.iter().find(is_action_or_judgment) {
            let label = "expected a test, such as `x ≠ y`";
            return Err(Diagnostic::new("this is no side condition", premise.span, label));
        }
        let resolver = Resolver {
            signature: self.definition,
            sugar: &self.definition.sugar,
            format: Format::Two,
            judgments: JudgmentReading::Premise,
        };
        let given = Vec::new();
        let results = Vec::new();
        let body = resolver.resolve_body(given, premises, results)?;
        Ok(input_for_any_statement(body, span))
    }

    /// Reads `not J`, `¬(J)` or `t ↛`, and returns an input whose premises are what the text denies.
    /// That is one judgment, or some side conditions.
    pub fn denied(&self, span: Span) -> Option<Input> {
        let as_input = |judgment| input_with_premise(PremiseKind::Judgment(judgment), span);
        let step = self.read_judgment(BuiltIns::Forbidden, |reader| reader.impossible_step(span));
        if let Ok(step) = step {
            return Some(as_input(step));
        }
        let source = span.source()?;
        let bytes = source.bytes(span);
        let text = source.text()[bytes.clone()].trim_end();
        let after_word = text.strip_prefix("not").filter(|rest| !rest.starts_with(is_name_part));
        let rest = after_word.or(text.strip_prefix('¬'))?.trim_start();
        let end = bytes.start + text.len();
        let start = end - rest.len();
        let is_in_parentheses = rest.starts_with('(') && rest.ends_with(')');
        let ranges =
            std::iter::once(start..end).chain(is_in_parentheses.then(|| start + 1..end - 1));
        ranges.map(|range| source.span_of(range)).find_map(|denied| {
            self.judgment(denied).map(as_input).or_else(|_| self.conditions(denied)).ok()
        })
    }

    /// Returns the byte range of each comment in the text.
    pub fn comments(&self, text: &str) -> Vec<Range<usize>> {
        self.vocabulary.comments(text, Some(&self.definition.lexicon))
    }

    /// Returns the small-step relation whose arrow the text starts with. Of several, it is the one
    /// with the longest arrow, and then the one that is declared first.
    pub fn step_starting(&self, text: &str) -> Option<RelationId> {
        let arrow_length = |relation: &Relation| {
            // Only a small-step relation has `stepping`. Its arrow is what follows its left side.
            relation.stepping.as_ref()?;
            let form = &relation.forms[0];
            let Segment::Word { word: arrow, .. } = form.segments.get(form.left_segments)? else {
                return None;
            };
            let spellings = self.vocabulary.spellings_of(arrow).iter().chain([arrow]);
            spellings
                .filter(|spelling| text.starts_with(**spelling))
                .map(|spelling| spelling.len())
                .max()
        };
        // Reversed, since `max_by_key` takes the last of equals.
        let relations = self.definition.relations.iter().enumerate().rev();
        let (index, _) = relations
            .filter_map(|(index, relation)| Some((index, arrow_length(relation)?)))
            .max_by_key(|(_, length)| *length)?;
        Some(RelationId(index))
    }

    /// Reads a term of the given sort.
    pub fn term(&self, span: Span, sort: SortId) -> Result<Pattern, Diagnostic> {
        let mut term = self.read(BuiltIns::Forbidden, |reader| reader.term(span, sort))?;
        self.expand(vec![&mut term])?;
        Ok(with_sorted_unknowns(&self.definition.grammar, &term, sort))
    }

    /// Reads the term of `define NAME = TERM` at every sort that it can have, the likeliest first.
    /// Returns at least one reading. A reading with unknowns is a last resort, since any letter
    /// can be read as an unknown type.
    pub fn defined_terms(
        &self,
        name: Span,
        term: Span,
    ) -> Result<Vec<(SortId, Pattern)>, Diagnostic> {
        self.require_free_name(name)?;
        let sorts = self.sorts_to_define(&name.text());
        let mut readings =
            self.read(BuiltIns::Forbidden, |reader| Ok(reader.term_at_each_sort(term, &sorts)))?;
        if readings.is_empty() {
            // The sort at which the text reads furthest is likely the one that was meant.
            let errors = sorts.iter().rev().filter_map(|sort| self.term(term, *sort).err());
            let position =
                |error: &Diagnostic| term.source().map(|source| source.bytes(error.span()).start);
            let no_sort = || Diagnostic::new("this is no term", term, "no sort has it");
            return Err(errors.max_by_key(position).unwrap_or_else(no_sort));
        }
        for (sort, pattern) in &mut readings {
            self.expand(vec![pattern])?;
            *pattern = with_sorted_unknowns(&self.definition.grammar, pattern, *sort);
        }
        let is_known = |(_, pattern): &(SortId, Pattern)| pattern.variables().is_empty();
        if readings.iter().any(is_known) {
            readings.retain(is_known);
        } else {
            readings.truncate(1);
        }
        Ok(readings)
    }

    /// Checks that a `define` line may take this name.
    fn require_free_name(&self, name: Span) -> Result<(), Diagnostic> {
        let text = name.text();
        let is_one_word = text.starts_with(char::is_alphabetic)
            && text.chars().all(|c| is_name_part(c) || "-?!*+/".contains(c));
        let label = if self.vocabulary.words.contains(text.as_str()) {
            "this is a word of the language"
        } else if !is_one_word {
            "expected a name"
        } else {
            return Ok(());
        };
        Err(Diagnostic::new(format!("`{}` cannot be defined", name.quote()), name, label))
    }

    /// Returns the sorts that a defined name may have: that of the name if it is a metavariable,
    /// then those of programs, and then the others.
    fn sorts_to_define(&self, name: &str) -> Vec<SortId> {
        let grammar = &self.definition.grammar;
        let of_programs = self.definition.statement_sorts.iter().copied();
        let of_components = grammar.components.iter().map(|component| component.sort);
        let mut sorts = Vec::new();
        for sort in grammar
            .sort_of(name)
            .into_iter()
            .chain(of_programs)
            .chain(grammar.declared_sorts())
            .chain(of_components)
        {
            if !sorts.contains(&sort) && !grammar.is_name_sort(sort) && !grammar.is_context(sort) {
                sorts.push(sort);
            }
        }
        // The name may be used as a side of an equation, which asks for a term of any sort. There
        // `3` is a plain number, and not the expression that wraps the number.
        sorts.push(SortId::ANY);
        sorts
    }

    /// Reads the text as a call of one of the language's functions, if it is one.
    pub fn call(&self, span: Span) -> Option<Pattern> {
        let functions = self
            .definition
            .relations
            .iter()
            .filter(|relation| relation.style == RelationStyle::Function);
        // The sort after a function's arguments is that of its result.
        functions
            .filter_map(|function| self.term(span, function.places[function.left_places]).ok())
            .find(|term| matches!(*term.form, Form::Call(..)))
    }

    /// Reads the text as a statement, if it contains something that programs may not: a location,
    /// or a *hidden* form, which only rules may write.
    pub fn internal_statement(&self, span: Span) -> Option<Term> {
        let is_location = |part: &Pattern| matches!(*part.form, Form::Literal(Term::Location(_)));
        let is_internal = |term: &Pattern| {
            term.has_hidden_form(&self.definition.grammar) || term.any(&is_location)
        };
        let mut terms =
            self.definition.statement_sorts.iter().filter_map(|sort| self.term(span, *sort).ok());
        let variable_values = &[];
        build_term(&terms.find(is_internal)?, variable_values, span)
    }

    /// Whether the text has a sign or a word that judgments have, and programs do not.
    pub fn looks_like_judgment(&self, text: &str) -> bool {
        let program_words = &self.definition.lexicon.words;
        // A sign is foreign if it is no part of any keyword or operator of programs.
        let has_foreign = |sign: &str| {
            text.contains(sign) && !program_words.iter().any(|word| word.contains(sign))
        };
        // A keyword must be a whole word. A sign may also be spelled in ASCII, as `|-` for `⊢`.
        let has_mark = |mark: &str| {
            if mark.starts_with(char::is_alphabetic) {
                has_foreign(mark)
                    && text.split(|c: char| !c.is_alphanumeric()).any(|word| word == mark)
            } else {
                has_foreign(mark)
                    || signs::NOTATION
                        .iter()
                        .any(|(ascii, sign)| *sign == mark && has_foreign(ascii))
            }
        };
        let relations = self.definition.relations.iter().filter(|relation| relation.is_declared());
        let arrows = relations.map(|relation| relation.arrow);
        // A `notation` declaration gives another way to write a judgment. Take its first word.
        let words_of_spellings = self
            .definition
            .judgment_spellings
            .iter()
            .filter_map(|spelling| spelling.row.iter().find_map(RowItem::word));
        arrows.chain(words_of_spellings).chain(["⊢", "⟨"]).any(has_mark)
    }

    /// Calls `read` with a reader of prompt text.
    fn read<T>(
        &self,
        built_ins: BuiltIns,
        read: impl FnOnce(Reader) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let context = PromptContext {
            lexicon: &self.definition.lexicon,
            entry_kinds: &self.definition.analysis.entry_kinds,
            abbreviations: &self.abbreviations,
            may_compute: built_ins == BuiltIns::Allowed,
            reads_greek_names: true,
            bracket_cache: &self.bracket_cache,
        };
        // Prompt text is in the current file format, and may use the forms of every rule file.
        let origin = Origin::last(Format::Two);
        read(Reader { prompt: Some(&context), ..Reader::new(&self.vocabulary, origin) })
    }

    /// Like [`Prompt::read`], and then expands the judgment's terms and gives its unknowns sorts.
    fn read_judgment(
        &self,
        built_ins: BuiltIns,
        read: impl Fn(Reader) -> Result<Judgment, Diagnostic>,
    ) -> Result<Judgment, Diagnostic> {
        let mut judgment = self.read(built_ins, |reader| {
            let judgment = read(reader)?;
            if !self.has_word_as_greek_letter_and_as_name(&judgment) {
                return Ok(judgment);
            }
            // The program has its own use for a word such as `Gamma`. So the text is read again,
            // with no such word taken for a Greek letter.
            let context =
                reader.prompt.map(|context| PromptContext { reads_greek_names: false, ..*context });
            Ok(read(Reader { prompt: context.as_ref(), ..reader }).unwrap_or(judgment))
        })?;
        self.expand(judgment.patterns_mut().collect())?;
        give_sorts_to_unknowns(self.definition, &mut judgment);
        Ok(judgment)
    }

    /// Whether the judgment has one word, such as `Gamma`, both for `Γ` and as a program's name.
    fn has_word_as_greek_letter_and_as_name(&self, judgment: &Judgment) -> bool {
        let mut spellings = FxHashSet::default();
        for (variable, part) in judgment.patterns().flat_map(Pattern::variables) {
            if variable.kind == MetavariableKind::Written && !variable.name.as_str().is_ascii() {
                spellings.extend(Some(part.span.text()).filter(|text| text.is_ascii()));
            }
        }
        let is_spelling =
            |part: &Pattern| plain_name(part).is_some_and(|name| spellings.contains(name));
        !spellings.is_empty() && judgment.patterns().any(|pattern| pattern.any(&is_spelling))
    }

    /// Replaces the abbreviations and the sugar in the terms of one line. Also, if a text such as
    /// `l0` is a name anywhere in the line, it is made a name, and not a location, everywhere.
    fn expand(&self, patterns: Vec<&mut Pattern>) -> Result<(), Diagnostic> {
        // If `f` abbreviates a term, `λf. f` is refused, since it also uses `f` as a plain name.
        require_one_use_of_each_name(
            &self.abbreviations,
            patterns.iter().map(|pattern| &**pattern),
        )?;
        let Definition { signature, sugar, .. } = self.definition;
        let names_like_locations = self.names_like_locations(&patterns);
        let replacement = |part: &Pattern| match &*part.form {
            // The parser reads an abbreviation as an ordinary, `Written`, metavariable.
            Form::Variable(name) if name.kind == MetavariableKind::Written => {
                let abbreviation = self.abbreviations.named(name.name.as_str())?;
                Some(part.with_form(Form::Literal(abbreviation.term.clone())))
            }
            Form::Literal(Term::Location(_)) => names_like_locations
                .iter()
                .find(|name| name.span.text() == part.span.text())
                .cloned(),
            _ => None,
        };
        // A term with nothing to replace is not rebuilt, so it goes on sharing parts with other
        // lines.
        let must_change = |part: &Pattern| replacement(part).is_some() || sugar.is_sugared(part);
        for pattern in patterns.into_iter().filter(|pattern| pattern.any(&must_change)) {
            *pattern = sugar.expand(&signature.grammar, &pattern.replacing(&replacement));
        }
        Ok(())
    }

    /// Returns the names in the patterns that are spelled like locations.
    fn names_like_locations(&self, patterns: &[&mut Pattern]) -> Vec<Pattern> {
        let mut names = Vec::new();
        if !self.vocabulary.has_locations {
            return names;
        }
        for pattern in patterns {
            pattern.visit(&mut |part| {
                if let Form::Literal(term) = &*part.form
                    && let Some(name) = term.as_name()
                    && self.definition.grammar.location_named(name.as_str()).is_some()
                {
                    names.push(part.clone());
                }
            });
        }
        names
    }
}

/// Returns an input with this one premise, so that a user's question can be run as an input is.
pub fn input_with_premise(kind: PremiseKind, span: Span) -> Input {
    input_for_any_statement(Body::generated([kind], span), span)
}

fn input_for_any_statement(body: Body, span: Span) -> Input {
    Input::evaluating(Pattern::variable(Metavariable::hidden("statement"), SortId::ANY, span), body)
}
