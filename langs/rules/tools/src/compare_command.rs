//! The command `:compare`: has the module `check` search for a program that tells two languages
//! apart, and turns the result into lines and a diagnostic for the session to show.
//!
//! Every array of two in this file has an entry for the session's language, and then one for the
//! rival. A program *meets a limit* if it takes too much time or space to give a result. A
//! *suspect* is a program that has a result in one language and meets a limit in the other, so that
//! the two probably differ.

use lectern_engine::{Engine, Execution, ExecutionOptions};
use lectern_kit::figure::Step;
use lectern_kit::limit::with_commas;
use lectern_kit::{Diagnostic, Limit, Role, Settings, Severity, Span, Text, count};
use lectern_terms::term::Term;

use crate::check::{
    Behaviour, Behaviours, Comparison, Difference, Likeness, RuleStatus, SearchOptions,
    SharedPrograms, compare,
};
use crate::explanation::Explanation;
use crate::language::RuleLanguage;
use crate::show::{Components, Extent, View};

const MOST_BEHAVIOURS_SHOWN: usize = 8;

/// All that `:compare` shows.
pub struct CompareOutput {
    /// The program that tells the languages apart, or else a summary of what was tried.
    pub lines: Vec<Text>,
    /// The error that describes the difference, or a warning that nothing could be compared.
    pub diagnostic: Option<Diagnostic>,
}

impl RuleLanguage {
    /// Compares this language with `rival`. The messages call the two languages by `names`, and
    /// point at `span`.
    pub fn compare(
        &self,
        rival: &RuleLanguage,
        names: [&str; 2],
        options: SearchOptions,
        span: Span,
    ) -> Result<CompareOutput, Diagnostic> {
        let languages = [self, rival];
        let comparison = compare(self, rival, SharedPrograms::ThoseBothRead, options)
            .map_err(|limit| limit.at(span))?;
        if let Some(difference) = &comparison.difference {
            let lines = difference.text.lines().map(Text::plain).collect();
            let error = describe_difference(languages, names, difference, span)?;
            return Ok(CompareOutput { lines, diagnostic: Some(error) });
        }
        let Comparison { programs, judgments, undecided, .. } = comparison;
        if programs + judgments == 0 && comparison.suspect.is_none() {
            let label = match undecided {
                0 => "no program was found that both grammars can read",
                _ => "every program met a limit",
            };
            let warning =
                Diagnostic::new("nothing was compared", span, label).severity(Severity::Warning);
            return Ok(CompareOutput { lines: Vec::new(), diagnostic: Some(warning) });
        }
        let mut compared = count(programs, "program");
        if judgments > 0 {
            compared += &format!(" and {}", count(judgments, "judgment"));
        }
        let undecided = with_commas(undecided as u64);
        let mut lines = vec![
            Text::plain(format!("No difference in {compared}; {undecided} more met a limit.")),
            Text::plain(describe_coverage(languages, &comparison)),
        ];
        lines
            .extend(comparison.suspect.iter().flat_map(|suspect| describe_suspect(names, suspect)));
        lines.push(Text::of(
            Role::Faint,
            "This is no proof. `:compare --longer` tries more programs.",
        ));
        Ok(CompareOutput { lines, diagnostic: None })
    }

    /// Searches for something that tells this language from `rival`, and says only what was found.
    pub fn likeness_to(
        &self,
        rival: &RuleLanguage,
        options: SearchOptions,
    ) -> Result<Likeness, Limit> {
        Ok(match compare(self, rival, SharedPrograms::ThoseBothRead, options)? {
            Comparison { difference: Some(_), .. } => Likeness::Different,
            Comparison { suspect: Some(_), .. } => Likeness::OneSided,
            Comparison { programs: 0, judgments: 0, .. } => Likeness::Undecided,
            _ => Likeness::Same,
        })
    }

    /// A line for each judgment or small step of a program, in the order in which they are reached.
    /// `program` is a list of statements. With `View::Typing` they are only typed, and with
    /// `View::Steps` they are evaluated too.
    fn judgment_lines(
        &self,
        program: &[Term],
        view: View,
        span: Span,
    ) -> Result<Vec<Step>, Diagnostic> {
        const MOST_LINES: usize = 2000;
        let options = ExecutionOptions {
            builds_proofs: true,
            only_types: view == View::Typing,
            ..ExecutionOptions::PLAIN
        };
        let mut state = self.initial.clone();
        let mut lines = Vec::new();
        for statement in program {
            let engine = Engine::new(&self.semantics, Settings::default());
            let execution = Execution::new(&engine, options);
            // This records the derivations in `execution.phases`. An error is ignored, since the
            // judgments up to the error are still worth showing.
            let _ = execution.statement(statement, &state);
            let user_gave_judgment = false;
            let explanation = Explanation::of_execution(
                self.semantics.clone(),
                View::Steps,
                execution.phases.take(),
                user_gave_judgment,
                self.initial.clone(),
                Settings::default(),
            );
            let figure = explanation.figure(Extent::Screen(MOST_LINES), Components::All, span)?;
            lines.extend(figure.steps);
            // The execution above may have stopped after the typing, so another gives the next
            // state.
            match Execution::new(&engine, ExecutionOptions::PLAIN).statement(statement, &state) {
                Ok((_echo, next_state)) => state = next_state,
                Err(_) => break,
            }
        }
        Ok(lines)
    }
}

/// The error that says what the program does in each language, and where the two derivations part.
/// `Err` means that a limit was met while the derivations were laid out.
fn describe_difference(
    languages: [&RuleLanguage; 2],
    names: [&str; 2],
    difference: &Difference,
    span: Span,
) -> Result<Diagnostic, Diagnostic> {
    let message = format!("{} and {} differ", names[0], names[1]);
    let mut error = Diagnostic::new(message, span, "the program above tells them apart");
    for (name, side) in names.iter().zip(&difference.sides) {
        error = error.note(format!("in {name}, it {}", describe_behaviours(&side.behaviours)));
    }
    // Show where the evaluations part or, if they are alike, where the typings do.
    for view in [View::Steps, View::Typing] {
        let [first, second] = [0, 1].map(|side| {
            languages[side].judgment_lines(&difference.sides[side].program, view, span)
        });
        let first = first?;
        let second = second?;
        if let Some(index) = first_differing_line(&first, &second) {
            let lines = [
                describe_line(names[0], first.get(index)),
                describe_line(names[1], second.get(index)),
            ];
            return Ok(error.display("the derivations part at", lines));
        }
    }
    Ok(error)
}

/// Lines that show a program which ends in only one of the languages, as far as it was followed.
fn describe_suspect(names: [&str; 2], suspect: &Difference) -> Vec<Text> {
    let rival_has_no_result = suspect.sides[1].behaviours.found.is_empty();
    let (ending, endless) = if rival_has_no_result { (0, 1) } else { (1, 0) };
    let heading = format!(
        "But they may differ. This has a result in {}, and meets a limit in {}:",
        names[ending], names[endless]
    );
    let program = suspect.text.lines().map(|line| format!("  {line}"));
    std::iter::once(heading).chain(program).map(Text::plain).collect()
}

/// The index of the first line at which two lists differ in more than spacing, or one list has
/// ended.
fn first_differing_line(first: &[Step], second: &[Step]) -> Option<usize> {
    let unspaced = |line: &Step| line.text.to_string().replace(' ', "");
    (0..first.len().max(second.len()))
        .find(|index| first.get(*index).map(unspaced) != second.get(*index).map(unspaced))
}

/// One language's line at the point where the derivations part. `None` means that its lines have
/// ended.
fn describe_line(language_name: &str, line: Option<&Step>) -> String {
    let Some(Step { text, rules, .. }) = line else {
        return format!("{language_name}:  nothing more");
    };
    let judgment = format!("{language_name}:  {}", text.to_string().trim());
    if rules.is_empty() { judgment } else { format!("{judgment}   ({})", rules.join(", ")) }
}

/// Words that can follow "it", for each way that a program can go.
pub(crate) fn describe_behaviours(behaviours: &Behaviours) -> String {
    let mut descriptions: Vec<_> = behaviours.found.iter().map(describe_behaviour).collect();
    descriptions.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    descriptions.dedup();
    if descriptions.is_empty() {
        return "meets a limit".into();
    }
    if descriptions.len() > MOST_BEHAVIOURS_SHOWN || !behaviours.is_complete {
        descriptions.truncate(MOST_BEHAVIOURS_SHOWN);
        descriptions.push("may go other ways".into());
    }
    descriptions.join("; or it ")
}

/// Words that can follow "it", such as: prints "1", then echoes `2`. To *echo* is to show a
/// statement's result, as a REPL does.
fn describe_behaviour(behaviour: &Behaviour) -> String {
    let mut events = Vec::new();
    for statement in &behaviour.statements {
        if !statement.output.is_empty() {
            events.push(format!("prints {:?}", statement.output));
        }
        if !statement.echo.is_empty() {
            events.push(format!("echoes `{}`", statement.echo));
        }
    }
    match behaviour.error.as_deref() {
        None => {}
        Some("") => events.push("ends in an error".into()),
        Some(error) => events.push(format!("ends in an error ({error})")),
    }
    if events.is_empty() { "shows nothing".into() } else { events.join(", then ") }
}

/// Says whether the programs that were tried could have shown a mistake in each rule that differs.
/// A rule is `Reached` if some program could have, and only `Used` if programs applied the rule but
/// nothing showed its effect.
fn describe_coverage(languages: [&RuleLanguage; 2], comparison: &Comparison) -> String {
    let mut rules = Vec::new();
    let mut equations_differ = false;
    for (language, differing_rules) in languages.iter().zip(&comparison.differing_rules) {
        let definition = language.definition();
        for (index, status) in differing_rules {
            let rule = &definition.rules[*index];
            match definition.is_equation(rule) {
                true => equations_differ = true,
                false => rules.push((rule.title(), *status)),
            }
        }
    }
    let titles_with = |wanted: RuleStatus| {
        let mut titles: Vec<&str> = Vec::new();
        for (title, status) in &rules {
            if *status == wanted && !titles.contains(&title.as_str()) {
                titles.push(title);
            }
        }
        (!titles.is_empty()).then(|| titles.join(", "))
    };
    let mut sentences = Vec::new();
    if rules.is_empty() {
        sentences.push("They have the same rules.".into());
    } else if rules.iter().all(|(_, status)| *status == RuleStatus::Reached) {
        sentences.push("Every rule that differs was reached.".into());
    }
    if let Some(titles) = titles_with(RuleStatus::Unused) {
        sentences.push(format!("Of the rules that differ, no program reached {titles}."));
    }
    if let Some(titles) = titles_with(RuleStatus::Used) {
        sentences.push(format!("Programs used {titles}, but none could have shown the effect."));
    }
    // The equations of functions leave no trace in a derivation, so their use cannot be seen.
    if equations_differ {
        sentences.push("Some equations differ, and may not have been used.".into());
    }
    sentences.join(" ")
}
