//! The exercises `find` and `refute`, whose answer is a *witness*: some terms, or the word `none`.
//!
//! Both ask for a counterexample to a theorem. `refute` names its theorem. For `find`, the theorem
//! is that no terms meet the conditions:
//!
//! ```text
//! find t                 theorem
//!   t →* v                 if t →* v
//!   not ⊢ t : T            and not ⊢ t : T
//!                          then (nothing can hold)
//! ```
//!
//! The command `:check` tests a theorem on generated terms. A student's terms are run as one such
//! test, and the answer `none` passes if a whole `:check` finds no counterexample.
//!
//! A *sheet* is a teacher's file of exercises, and a `Block` is the text of one exercise: a line
//! with a keyword, the `rest` of that line, and the lines `indented` under it.

use std::cell::OnceCell;

use lectern_engine::modes::ModedTheorem;
use lectern_kit::{Diagnostic, Limit, Name, Settings, Span};
use lectern_syntax::written::{Definition, ProgramNames, Theorem, theorem_name};
use lectern_terms::rule::{Metavariable, MetavariableKind, Pattern};
use lectern_terms::term::{SortId, Term};

use super::grade::Grade;
use super::witness_messages::{no_such_terms_error, shortfall_error};
use crate::check::{
    GivenTerms, Refutation, StartState, could_be_written, refutation_from, subject_among,
};
use crate::language::{RuleLanguage, unknown_theorem};
use crate::proofs::outline::{
    Block, BlockKind, DefineLine, SectionContents, WhereLine, WrittenWitness,
};
use crate::proofs::{ProofReader, ProofVerdict};

/// One `find` or `refute` exercise. A `theorem: usize` is an index into the theorems of `claims`.
pub struct WitnessTask {
    pub(super) block: Block,
    language: RuleLanguage,
    /// The sheet's `define` and `where` lines.
    definitions: Vec<DefineLine>,
    abbreviations: Vec<WhereLine>,
    /// The theorems that the sheet itself states.
    stated_theorems: Vec<Block>,
    /// The language, with the exercise's theorems in place of its own. There are several for `find`
    /// with an `or`, and for a name such as Determinism that several relations share.
    claims: RuleLanguage,
    /// The result of `search`, kept since the web page marks an answer again after every edit.
    search_result: OnceCell<Option<String>>,
}

/// A term of the student's, for one metavariable.
struct Value {
    variable: Pattern,
    term: Term,
    /// Where the student has written the term.
    span: Span,
}

impl WitnessTask {
    pub(super) fn read(
        block: &Block,
        language: &RuleLanguage,
        contents: &SectionContents,
        stated_theorems: Vec<Block>,
    ) -> Result<WitnessTask, Diagnostic> {
        if block.kind == BlockKind::Find && block.indented.is_empty() {
            let label = "indent under it what the terms must meet";
            return Err(Diagnostic::new("this has no condition", block.line, label));
        }
        let mut task = WitnessTask {
            block: block.clone(),
            language: language.clone(),
            definitions: contents.preamble.definitions.clone(),
            abbreviations: contents.abbreviations.clone(),
            stated_theorems,
            claims: language.clone(),
            search_result: OnceCell::new(),
        };
        task.claims = language.with_theorems(|definition| task.theorems(definition))?;
        Ok(task)
    }

    /// The label of an error about an answer that is not there.
    pub(super) fn expected_answer(&self) -> String {
        format!("expected {}", self.shape_of_answer())
    }

    /// What an answer looks like, such as "`t = TERM`, or `none`".
    pub(super) fn shape_of_answer(&self) -> String {
        let lines: Vec<_> =
            self.required(0).iter().map(|name| format!("`{name} = TERM`")).collect();
        format!("{}, or `none`", lines.join(" and "))
    }

    /// Marks the witness in a section of a student's file.
    pub(super) fn mark(&self, answer: &SectionContents) -> Result<Grade, Limit> {
        let lines = match &answer.witness {
            None => return Ok(Grade::new(ProofVerdict::Missing)),
            Some(WrittenWitness::NoneExists(line)) => {
                return Ok(match self.search()? {
                    Some(_) => Grade::with_error(
                        ProofVerdict::Wrong,
                        no_such_terms_error(*line, &self.block),
                    ),
                    None => Grade::because(ProofVerdict::Passed, "no such terms were found"),
                });
            }
            Some(WrittenWitness::Terms(lines)) => lines,
        };
        // The terms need to refute only one of the theorems. A lower verdict is a better one.
        let mut best: Option<Grade> = None;
        for theorem in 0..self.claims.definition().theorems.len() {
            let grade = match self.read_values(theorem, answer, lines) {
                Ok(values) => self.mark_values(theorem, &values)?,
                Err(grade) => grade,
            };
            if best.as_ref().is_none_or(|best| grade.verdict < best.verdict) {
                best = Some(grade);
            }
        }
        Ok(best.expect("an exercise has a theorem"))
    }

    /// Has `:check` look for an answer, and returns the text of the first that it finds.
    pub(super) fn search(&self) -> Result<Option<String>, Limit> {
        if let Some(found) = self.search_result.get() {
            return Ok(found.clone());
        }
        let found = self.search_each_theorem()?;
        Ok(self.search_result.get_or_init(|| found).clone())
    }

    fn search_each_theorem(&self) -> Result<Option<String>, Limit> {
        for theorem in 0..self.claims.definition().theorems.len() {
            let nothing_given = GivenTerms { values: Vec::new(), start: self.start_state() };
            let found = crate::check::search_with(&self.claims, theorem, &nothing_given)?;
            let Some(counterexample) = found else { continue };
            let required = self.required(theorem);
            let inputs = self.moded(theorem).inputs.iter().zip(&counterexample.inputs);
            let wanted = inputs.filter(|((name, _), _)| required.contains(name));
            let line = |((name, _), term): (&(Metavariable, SortId), &Term)| {
                format!("`{name} = {}`", self.language.print(term))
            };
            return Ok(Some(wanted.map(line).collect::<Vec<_>>().join(", ")));
        }
        Ok(None)
    }

    /// The theorems that an answer must refute one of.
    fn theorems(&self, definition: &mut Definition) -> Result<Vec<Theorem>, Diagnostic> {
        let defined = self.language.defined_names(&self.definitions)?;
        let Block { kind, rest, indented, .. } = &self.block;
        if *kind == BlockKind::Find {
            return definition.with_theorem_reader(&defined, ProgramNames::Bare, |reader| {
                reader.no_terms_meet(*rest, indented)
            });
        }
        let name = theorem_name(*rest);
        if let Some(stated) = self.stated_theorems.iter().rfind(|it| theorem_name(it.rest) == name)
        {
            return definition.with_theorem_reader(&defined, ProgramNames::Bare, |reader| {
                Ok(vec![reader.theorem(stated.line, stated.rest, &stated.indented)?])
            });
        }
        let mut theorems = std::mem::take(&mut definition.theorems);
        theorems.retain(|theorem| theorem.name == name);
        if theorems.is_empty() {
            return Err(unknown_theorem(&name, *rest, self.language.theorem_names().collect()));
        }
        Ok(theorems)
    }

    /// The theorem with its lines ordered to run. Its `inputs` are what a test must supply.
    fn moded(&self, theorem: usize) -> &ModedTheorem {
        &self.claims.semantics.moded_rules.theorems[theorem]
    }

    /// `find` is about the language's initial state, whereas a theorem is about any.
    fn start_state(&self) -> StartState {
        if self.block.kind == BlockKind::Find { StartState::Initial } else { StartState::Any }
    }

    /// The metavariables that an answer must give: those after `find`, or for `refute` the one that
    /// the theorem is chiefly about, such as the `t` of Progress.
    fn required(&self, theorem: usize) -> Vec<Metavariable> {
        let definition = self.claims.definition();
        if self.block.kind == BlockKind::Find {
            return definition.theorems[theorem]
                .given
                .iter()
                .flat_map(Pattern::as_variable)
                .collect();
        }
        let inputs = &self.moded(theorem).inputs;
        let subject = subject_among(definition, inputs).or((!inputs.is_empty()).then_some(0));
        Vec::from_iter(subject.map(|subject| inputs[subject].0))
    }

    /// An occurrence of the metavariable that a student may give under this name. A metavariable
    /// that occurs only in a conclusion or a negation cannot be given, since fixing its value would
    /// change the question.
    fn variable_named(&self, theorem: usize, name: &str) -> Option<Pattern> {
        let theorem = &self.claims.definition().theorems[theorem];
        let patterns: Vec<_> = match self.block.kind {
            BlockKind::Find => theorem.given.iter().collect(),
            _ => theorem.quantified.iter().chain(theorem.hypothesis.patterns()).collect(),
        };
        let variables = || patterns.iter().flat_map(|pattern| pattern.variables());
        // Lectern calls a store that the theorem leaves out `σ₀`.
        [name.to_owned(), format!("{name}₀")].iter().find_map(|name| {
            let wanted = Metavariable::new(MetavariableKind::Written, name);
            variables().find(|(variable, _)| *variable == wanted).map(|(_, it)| it.clone())
        })
    }

    /// Reads the student's terms. The error is the grade of an answer whose terms will not do.
    fn read_values(
        &self,
        theorem: usize,
        answer: &SectionContents,
        lines: &[WhereLine],
    ) -> Result<Vec<Value>, Grade> {
        let mut values: Vec<Value> = Vec::new();
        self.language.with_proof_reader(Settings::default(), |reader| {
            let unreadable = |error| Grade::with_error(ProofVerdict::Unreadable, error);
            for (definitions, abbreviations) in [
                (&self.definitions, &self.abbreviations),
                (&answer.preamble.definitions, &answer.abbreviations),
            ] {
                reader.read_definitions(definitions).map_err(unreadable)?;
                reader.add_abbreviations(abbreviations).map_err(unreadable)?;
            }
            // Of several lines for one metavariable, the last counts.
            for line in lines.iter().rev() {
                let Some(variable) =
                    self.variable_named(theorem, &reader.prompt.usual_spelling(&line.name.text()))
                else {
                    continue;
                };
                if values.iter().all(|later| later.variable.as_variable() != variable.as_variable())
                {
                    let term = read_term(reader, line.term, variable.sort)?;
                    values.push(Value { variable, term, span: line.term });
                }
            }
            Ok(())
        })?;
        let is_given =
            |name: &Metavariable| values.iter().any(|it| it.variable.as_variable() == Some(*name));
        if let Some(name) = self.required(theorem).into_iter().find(|name| !is_given(name)) {
            let message = format!("this answer gives no term for `{name}`");
            let error = Diagnostic::new(message, lines[0].name, self.expected_answer());
            return Err(Grade::with_error(ProofVerdict::Unfinished, error));
        }
        let grammar = &self.language.definition().grammar;
        let all_terms: Vec<_> = values.iter().map(|value| value.term.clone()).collect();
        let is_internal =
            |it: &&Value| !could_be_written(grammar, it.variable.sort, &it.term, &all_terms);
        if let Some(value) = values.iter().find(is_internal) {
            let label =
                format!("expected {}, as a program has it", grammar[value.variable.sort].phrase);
            let error = Diagnostic::new("no program could write this term", value.span, label);
            return Err(Grade::with_error(ProofVerdict::Wrong, error));
        }
        Ok(values)
    }

    /// Grades the terms by whether they are a counterexample to the theorem.
    fn mark_values(&self, theorem: usize, values: &[Value]) -> Result<Grade, Limit> {
        let span =
            values.iter().map(|value| value.span).reduce(Span::to).unwrap_or(self.block.line);
        // A student may also give a term that an `if` line would find, such as the `T` of `t : T`.
        // So the theorem is loaded again, which orders its lines for the terms that are `given`.
        let mut claims = self.claims.clone();
        if self.block.kind == BlockKind::Refute {
            let with_values_given = self.language.with_theorems(|definition| {
                let mut theorems = self.theorems(definition)?;
                theorems[theorem].given = values.iter().map(|it| it.variable.clone()).collect();
                Ok(theorems)
            });
            match with_values_given {
                Ok(language) => claims = language,
                Err(error) => return Ok(Grade::with_error(ProofVerdict::Unfinished, error)),
            }
        }
        let named = |value: &Value| Some((value.variable.as_variable()?, value.term.clone()));
        let mut given = GivenTerms {
            values: values.iter().flat_map(named).collect(),
            start: self.start_state(),
        };
        if self.block.kind == BlockKind::Find {
            given.values.extend(names_as_themselves(&claims, theorem, &given));
        }
        let undecided = |why: &str| {
            let error =
                Diagnostic::new("undecided: Lectern cannot tell whether this is right", span, why);
            Grade::with_error(ProofVerdict::Unfinished, error)
        };
        Ok(match refutation_from(&claims, theorem, &given)? {
            Refutation::Proved => Grade::new(ProofVerdict::Right),
            Refutation::Fails(shortfall) => {
                let error = shortfall_error(&claims, theorem, shortfall, span, &self.block);
                Grade::with_error(ProofVerdict::Wrong, error)
            }
            Refutation::Undecided => {
                undecided("a search or a run did not end, or ended in an error")
            }
            Refutation::NothingFound(names) => {
                let names: Vec<_> = names.iter().map(|name| format!("`{name}`")).collect();
                undecided(&format!("no fitting terms were found for {}", names.join(", ")))
            }
        })
    }
}

/// Reads one of the student's terms, which must have no holes and no calls.
fn read_term(reader: &mut ProofReader, span: Span, sort: SortId) -> Result<Term, Grade> {
    let unreadable = |error| Grade::with_error(ProofVerdict::Unreadable, error);
    let pattern = reader.prompt.term(span, sort).map_err(unreadable)?;
    let term = reader.term(&pattern).map_err(unreadable)?;
    // A parameter such as `?t` is a kind of unknown too.
    if term.has_unknowns() {
        let error = Diagnostic::new("this term has a hole", span, "write all of it out");
        return Err(Grade::with_error(ProofVerdict::Unfinished, error));
    }
    if pattern.any(&|part| matches!(*part.form, lectern_terms::rule::Form::Call(..))) {
        let label = "write the term itself, and not a call of the rules' functions";
        let error = Diagnostic::new("no program could write this term", span, label);
        return Err(Grade::with_error(ProofVerdict::Wrong, error));
    }
    Ok(term)
}

/// In `find t` with `⊢ λx:Nat. t : T`, no line finds a name for the metavariable `x`. Such a
/// metavariable stands for the name that it spells.
fn names_as_themselves(
    claims: &RuleLanguage,
    theorem: usize,
    given: &GivenTerms,
) -> Vec<(Metavariable, Term)> {
    let inputs = claims.semantics.moded_rules.theorems[theorem].inputs.iter();
    inputs
        .filter(|(name, sort)| {
            claims.definition().grammar.is_name_sort(*sort) && given.value_of(*name).is_none()
        })
        .map(|(name, _)| (*name, Term::name(Name::new(&name.to_string()), Span::default())))
        .collect()
}
