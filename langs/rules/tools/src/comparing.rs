//! `:compare`, from two languages to what is shown.

use lectern_engine::{Engine, Execution, Watch};
use lectern_kit::figure::Step;
use lectern_kit::{Diagnostic, Role, Settings, Severity, Span, Text, count};
use lectern_terms::term::Term;

use crate::check::{Behaviour, Comparison, Difference, compare};
use crate::explanation::Explanation;
use crate::language::RuleLanguage;
use crate::show::{Components, Extent, View};

pub struct Compared {
    /// The program that tells the two apart, or else what was tried.
    pub lines: Vec<Text>,
    pub complaint: Option<Diagnostic>,
}

impl RuleLanguage {
    /// Searches `times` as long as usual. The `names` are this language's and the other's.
    pub fn compare(
        &self,
        other: &RuleLanguage,
        names: [&str; 2],
        times: u64,
        span: Span,
    ) -> Result<Compared, Diagnostic> {
        let Comparison { tally, difference, differing, missed } =
            compare(self, other, times).map_err(|limit| limit.at(span))?;
        if let Some(difference) = difference {
            let lines = difference.text.lines().map(Text::plain).collect();
            return Ok(Compared {
                lines,
                complaint: Some(error([self, other], names, &difference, span)?),
            });
        }
        if tally.passed == 0 {
            let label = match tally.undecided {
                0 => "no program was found that both grammars can read",
                _ => "every program met a limit",
            };
            let warning =
                Diagnostic::new("nothing was compared", span, label).severity(Severity::Warning);
            return Ok(Compared { lines: Vec::new(), complaint: Some(warning) });
        }
        let lines = vec![
            Text::plain(format!(
                "No difference in {}; {} more met a limit.",
                count(tally.passed, "program"),
                lectern_kit::limit::with_commas(tally.undecided as u64)
            )),
            Text::plain(reach([self, other], &differing, &missed)),
            Text::of(Role::Faint, "This is no proof. `:compare --longer` tries more programs."),
        ];
        Ok(Compared { lines, complaint: None })
    }

    /// A program's judgments or steps, in the order in which they are reached.
    fn course_of(&self, program: &[Term], view: View, span: Span) -> Result<Vec<Step>, Diagnostic> {
        const MOST_LINES: usize = 2000;
        let (mut state, mut lines) = (self.initial.clone(), Vec::new());
        for statement in program {
            let engine = Engine::new(&self.semantics, Settings::default());
            let run = Execution::new(
                &engine,
                Watch { proves: true, only_types: view == View::Typing, ..Watch::NOTHING },
            );
            let _ = run.statement(statement, &state);
            let explanation = Explanation::of_run(
                self.semantics.clone(),
                View::Steps,
                run.phases.take(),
                false,
                self.initial.clone(),
                Settings::default(),
            );
            lines.extend(
                explanation.figure(Extent::Screen(MOST_LINES), Components::All, span)?.steps,
            );
            let Ok((_, after)) =
                Execution::new(&engine, Watch::NOTHING).statement(statement, &state)
            else {
                break;
            };
            state = after;
        }
        Ok(lines)
    }
}

fn error(
    languages: [&RuleLanguage; 2],
    names: [&str; 2],
    difference: &Difference,
    span: Span,
) -> Result<Diagnostic, Diagnostic> {
    let mut error = Diagnostic::new(
        format!("{} and {} differ", names[0], names[1]),
        span,
        "the program above tells them apart",
    );
    for (name, (_, behaviours)) in names.iter().zip(&difference.sides) {
        let mut ways: Vec<_> = behaviours.iter().map(in_words).collect();
        ways.sort();
        ways.dedup();
        error = error.note(format!("in {name}, it {}", ways.join("; or it ")));
    }
    for view in [View::Steps, View::Typing] {
        let [first, second] =
            [0, 1].map(|side| languages[side].course_of(&difference.sides[side].0, view, span));
        let (first, second) = (first?, second?);
        let text = |steps: &[Step], index: usize| {
            steps.get(index).map(|step| step.text.to_string().replace(' ', ""))
        };
        let Some(index) = (0..first.len().max(second.len()))
            .find(|index| text(&first, *index) != text(&second, *index))
        else {
            continue;
        };
        let line = |(name, steps): (&str, Vec<Step>)| match steps.get(index) {
            Some(Step { text, rules, .. }) if rules.is_empty() => {
                format!("{name}:  {}", text.to_string().trim())
            }
            Some(Step { text, rules, .. }) => {
                format!("{name}:  {}   ({})", text.to_string().trim(), rules.join(", "))
            }
            None => format!("{name}:  nothing more"),
        };
        return Ok(error
            .display("the derivations part at", names.into_iter().zip([first, second]).map(line)));
    }
    Ok(error)
}

fn in_words(Behaviour { statements, error }: &Behaviour) -> String {
    let mut parts = Vec::new();
    for (output, echo) in statements {
        parts.extend((!output.is_empty()).then(|| format!("prints {output:?}")));
        parts.extend((!echo.is_empty()).then(|| format!("echoes `{echo}`")));
    }
    parts.extend(error.iter().map(|error| format!("ends in an error ({error})")));
    if parts.is_empty() { "shows nothing".into() } else { parts.join(", then ") }
}

/// What is known of whether programs used the rules that differ.
fn reach(
    languages: [&RuleLanguage; 2],
    differing: &[Vec<usize>; 2],
    missed: &[Vec<usize>; 2],
) -> String {
    let (mut titles, mut has_rules, mut has_equations) = (Vec::new(), false, false);
    for (side, definition) in languages.map(RuleLanguage::definition).into_iter().enumerate() {
        for title in missed[side].iter().map(|rule| definition.rules[*rule].title()) {
            titles.extend((!titles.contains(&title)).then_some(title));
        }
        for rule in &differing[side] {
            match definition.is_equation(&definition.rules[*rule]) {
                true => has_equations = true,
                false => has_rules = true,
            }
        }
    }
    let of_rules = match (has_rules, titles.is_empty()) {
        (false, _) => "They have the same rules.".into(),
        (true, true) => "Every rule that differs was reached.".into(),
        (true, false) => {
            format!("Of the rules that differ, no program reached {}.", titles.join(", "))
        }
    };
    // Equations leave no trace in a derivation.
    match has_equations {
        true => format!("{of_rules} Some equations differ, and may not have been used."),
        false => of_rules,
    }
}
