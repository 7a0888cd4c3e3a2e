//! Reads and marks the exercise `rules`, for which a student hands in a rule file. On the teacher's
//! *sheet* of exercises, it names a *model* solution to agree with, or theorems to satisfy:
//!
//! ```text
//! rules "or.lang"
//!   agree with "model.lang"             `:compare`, on programs of the model's grammar
//!   satisfy Progress, Preservation      `:check`, of the teacher's theorems in the student's rules
//! ```
//!
//! Tests prove nothing, so the best verdict is `passed`. Even that needs tests which could have
//! failed: if they never reached a rule that differs, the answer is `unfinished`.

use lectern_engine::Engine;
use lectern_kit::{Diagnostic, Limit, Settings, Span};
use lectern_syntax::written::{Definition, ProgramNames, Theorem, TheoremReader, theorem_name};

use super::grade::Grade;
use crate::check::{
    Comparison, Difference, GivenTerms, RuleStatus, SearchOptions, SharedPrograms, TheoremReport,
    check, compare, messages,
};
use crate::compare_command::describe_behaviours;
use crate::language::{RuleLanguage, unknown_theorem};
use crate::proofs::outline::Block;
use crate::proofs::{LanguageLine, ProofVerdict};

pub struct RulesTask {
    /// The name of the file that the student hands in.
    pub file: String,
    /// The language after `agree with`, which the caller loads.
    pub model: Option<LanguageLine>,
    /// The names after `satisfy`.
    theorem_names: Vec<Span>,
    /// The theorems that the sheet itself states.
    stated_theorems: Vec<Block>,
}

/// The trusted languages that an answer is held to.
#[derive(Clone, Copy)]
pub struct Standard<'a> {
    pub model: Option<&'a RuleLanguage>,
    /// The language of the exercise.
    pub language: &'a RuleLanguage,
}

impl RulesTask {
    pub(super) fn read(block: &Block, stated_theorems: Vec<Block>) -> Result<Self, Diagnostic> {
        let file = file_name(block.rest)?;
        let mut task = RulesTask { file, model: None, theorem_names: Vec::new(), stated_theorems };
        let expected = "expected `agree with \"FILE\"` or `satisfy THEOREM, ...`";
        for line in &block.indented {
            let source = line.source().expect("a line lies in its file");
            let text = &source.text()[source.bytes(*line)];
            if let Some(model) = text.strip_prefix("agree with ").filter(|_| task.model.is_none()) {
                task.model = LanguageLine::naming(&source, model.trim());
            } else if let Some(names) = text.strip_prefix("satisfy ") {
                let names = names.split(',').flat_map(|names| names.split(" and ")).map(str::trim);
                let spans =
                    names.filter(|name| !name.is_empty()).map(|name| source.span_of_part(name));
                task.theorem_names.extend(spans);
            } else {
                return Err(Diagnostic::new("this is no demand on rules", *line, expected));
            }
        }
        if task.model.is_none() && task.theorem_names.is_empty() {
            return Err(Diagnostic::new("this asks nothing of the rules", block.line, expected));
        }
        Ok(task)
    }

    /// Makes sure that each theorem is the sheet's, the model's or the language's.
    pub fn check_names(&self, standard: Standard) -> Result<(), Diagnostic> {
        let stated: Vec<_> = self.stated_theorems.iter().map(|it| theorem_name(it.rest)).collect();
        let known: Vec<_> = (stated.iter().map(String::as_str))
            .chain(standard.languages().flat_map(RuleLanguage::theorem_names))
            .collect();
        match self.theorem_names.iter().find(|name| !known.contains(&name.text().as_str())) {
            Some(name) => Err(unknown_theorem(&name.text(), *name, known)),
            None => Ok(()),
        }
    }

    /// The worse of two grades: for agreeing with the model, and for satisfying the theorems.
    pub fn mark(&self, answer: &RuleLanguage, standard: Standard) -> Result<Grade, Limit> {
        let mut inconclusive = None;
        if let Some(model) = standard.model {
            let options = SearchOptions::default();
            let comparison = compare(model, answer, SharedPrograms::AllOfTheFirst, options)?;
            let grade = grade_of_comparison(&comparison, model, answer);
            match grade.verdict {
                ProofVerdict::Passed => {}
                ProofVerdict::Wrong => return Ok(grade),
                _ => inconclusive = Some(grade),
            }
        }
        let grade = self.mark_by_theorems(answer, standard)?;
        // A greater verdict is a worse verdict.
        Ok(inconclusive.filter(|by_model| by_model.verdict >= grade.verdict).unwrap_or(grade))
    }

    /// Tests the teacher's theorems on random terms, under the student's rules.
    pub(super) fn mark_by_theorems(
        &self,
        answer: &RuleLanguage,
        standard: Standard,
    ) -> Result<Grade, Limit> {
        if self.theorem_names.is_empty() {
            return Ok(Grade::new(ProofVerdict::Passed));
        }
        let claims = match answer.with_theorems(|rules| self.theorems_in(rules, standard)) {
            Ok(claims) => claims,
            Err(error) => {
                lectern_kit::interrupt::check()?;
                let grade = Grade::because(
                    ProofVerdict::Wrong,
                    "a theorem cannot be stated of these rules",
                );
                return Ok(grade.and_errors([error]));
            }
        };
        let definition = claims.definition();
        let all: Vec<_> = (0..definition.theorems.len()).collect();
        let report = check(&claims, &all, &GivenTerms::default(), SearchOptions::default())?;
        let engine = Engine::new(&claims.semantics, Settings::default());
        let mut grade = Grade::new(ProofVerdict::Passed);
        for (index, TheoremReport { tally, counterexample }) in report.theorems.iter().enumerate() {
            let theorem = &definition.theorems[index];
            let title = messages::title(definition, theorem);
            if let Some(counterexample) = counterexample {
                let moded = &claims.semantics.moded_rules.theorems[index];
                let error = messages::counterexample_error(
                    &engine,
                    theorem,
                    moded,
                    counterexample,
                    &claims.initial,
                );
                return Ok(Grade::because(ProofVerdict::Wrong, &format!("{title} fails"))
                    .and_errors([error]));
            }
            if tally.passed == 0 {
                grade = Grade::because(
                    ProofVerdict::Unfinished,
                    &format!("no case could test {title}"),
                );
            }
        }
        // The tests must reach each rule of the student's that the theorems depend on. If there is
        // a model, `grade_of_comparison` judges instead whether the rules were tested enough.
        let is_in_students_file = |rule: &&usize| {
            definition.rules[**rule].conclusion.span.source().as_ref() == answer.sources().first()
        };
        if standard.model.is_none()
            && let Some(rule) = report.missed_rules.iter().find(is_in_students_file)
        {
            let reason = format!("no test reached {}", definition.rules[*rule].title());
            grade = Grade::because(ProofVerdict::Unfinished, &reason);
        }
        Ok(grade)
    }

    /// Reads the teacher's theorems as claims about the student's `rules`.
    fn theorems_in(
        &self,
        rules: &Definition,
        standard: Standard,
    ) -> Result<Vec<Theorem>, Diagnostic> {
        let mut theorems = Vec::new();
        for span in &self.theorem_names {
            let name = span.text();
            let stated = self.stated_theorems.iter().rfind(|it| theorem_name(it.rest) == name);
            let in_rule_file = standard.languages().find_map(|it| it.theorem_text(&name));
            let text = (stated.map(|it| (it.line, it.rest, &it.indented)))
                .or(in_rule_file.map(|it| (it.line, it.rest, &it.indented)));
            if let Some((line, rest, body)) = text {
                // A metavariable that the student's grammar lacks must not pass for a name.
                let read = |reader: &TheoremReader| reader.theorem(line, rest, body);
                theorems.push(rules.with_theorem_reader(&[], ProgramNames::Quoted, read)?);
                continue;
            }
            // No file states the theorem, so it is one that `:check` makes up, such as Progress.
            let count_before = theorems.len();
            theorems.extend(rules.default_theorems().into_iter().filter(|it| it.name == name));
            if theorems.len() == count_before {
                let label = "the rules lack the judgments that it is about";
                return Err(Diagnostic::new(format!("{name} does not apply"), *span, label));
            }
        }
        Ok(theorems)
    }
}

impl<'a> Standard<'a> {
    fn languages(self) -> impl Iterator<Item = &'a RuleLanguage> {
        self.model.into_iter().chain([self.language])
    }
}

/// Grades what `:compare` found, with the model as its first language and the answer as its second.
/// The grade shows and names no rule of the model.
fn grade_of_comparison(
    comparison: &Comparison,
    model: &RuleLanguage,
    answer: &RuleLanguage,
) -> Grade {
    let with_program = |verdict, reason, difference: &Difference| {
        let [of_model, of_answer] = &difference.sides;
        let notes = vec![
            format!("the program is `{}`", difference.text.trim().replace('\n', "` and then `")),
            format!("by your rules, it {}", describe_behaviours(&of_answer.behaviours)),
            format!(
                "by the model, it {}",
                describe_behaviours(&of_model.behaviours.without_messages())
            ),
        ];
        Grade { notes, ..Grade::because(verdict, reason) }
    };
    if let Some(difference) = &comparison.difference {
        // Rules that are right as logic may still be unable to find some term when they are run.
        return if difference.sides.iter().any(|side| side.behaviours.is_indeterminate()) {
            with_program(
                ProofVerdict::Unfinished,
                "the rules cannot be run on a program",
                difference,
            )
        } else {
            with_program(
                ProofVerdict::Wrong,
                "a program tells the rules from the model",
                difference,
            )
        };
    }
    if let Some(suspect) = &comparison.suspect {
        return with_program(
            ProofVerdict::Unfinished,
            "a program ends in only one of the two",
            suspect,
        );
    }
    let has_rule = |side: usize, language: &RuleLanguage, statuses: &[RuleStatus]| {
        let definition = language.definition();
        comparison.differing_rules[side].iter().any(|(rule, status)| {
            statuses.contains(status) && !definition.is_equation(&definition.rules[*rule])
        })
    };
    // A rule that only one side has is untested if it is `Unused`, or is `Used` but never so that a
    // mistake in it could have shown. An `Unused` rule of the student's is excused, since it is
    // about some form that the model lacks.
    if comparison.programs + comparison.judgments == 0
        || has_rule(0, model, &[RuleStatus::Unused, RuleStatus::Used])
        || has_rule(1, answer, &[RuleStatus::Used])
    {
        let reason = "no test failed, but the tests could not show the effect of every rule";
        return Grade::because(ProofVerdict::Unfinished, reason);
    }
    Grade::new(ProofVerdict::Passed)
}

/// The file that some text names, with quotes or without.
pub(super) fn file_name(span: Span) -> Result<String, Diagnostic> {
    let name = span.text().trim_matches('"').to_owned();
    if name.is_empty() || name.contains('"') {
        return Err(Diagnostic::new("expected the name of one file", span, "as in `\"gcd.imp\"`"));
    }
    Ok(name)
}
