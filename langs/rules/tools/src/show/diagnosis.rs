//! The error for a statement that did not run to its end.

use lectern_engine::{
    Attempt, Blame, Engine, Evidence, Fault, Goal, Halt, Purpose, State, Trouble, attempts,
};
use lectern_kit::{Call, Diagnostic, Limit, Severity, Span, count};
use lectern_syntax::grammar::Style;
use lectern_terms::primitives::Refusal;
use lectern_terms::term::{Key, Term};

use super::judgments::Part;
use super::places::place_of_leaf;
use super::presenter::{Presenter, QUOTED};

const UNSOUND: &str = "this term has a type and yet gets stuck, so the typing rules may be unsound, or a rule that evaluates is missing";

/// Gives the error, and the state at the place of it. `statement` is where `term` was written, and
/// is what to point at if no better place is known.
pub fn diagnose(
    engine: &Engine,
    trouble: Trouble,
    term: &Term,
    statement: Span,
) -> (Diagnostic, Option<State>) {
    let known = |span: Span| if span == Span::default() { statement } else { span };
    let presenter = |state: &State| Presenter::new(engine, state.solution(), QUOTED);
    engine.purpose.set(Purpose::Answer);
    engine.refuel();
    match trouble {
        Trouble::NoInput => (
            Diagnostic::new(
                "stuck: no `input` of the rule file fits this",
                statement,
                "this statement",
            ),
            None,
        ),
        Trouble::Untrue(attempt) => {
            (presenter(&attempt.state).untrue(&attempt, statement), Some(attempt.state))
        }
        Trouble::Halt(Halt::Limit(limit, span), _) => (limit.at(known(span)), None),
        Trouble::Halt(Halt::Failed(failed), _) => {
            let error = Diagnostic::new(
                failed.message,
                known(failed.spans.first().copied().unwrap_or_default()),
                "here",
            );
            let error = match &failed.missing[..] {
                [Term::Name(missing), Term::Map(map)] => {
                    let name = missing.name();
                    let names = map.sorted().into_iter().filter_map(|(key, _)| {
                        if let Key::Name(name, _) = key { Some(name.as_str()) } else { None }
                    });
                    error.suggest(name.as_str(), names)
                }
                _ => error,
            };
            (
                error.called_from(
                    failed.spans.iter().skip(1).map(|site| Call { site: *site, function: None }),
                ),
                Some(failed.state),
            )
        }
        Trouble::Halt(Halt::Undecided(undecided), _) => {
            (super::undecided::error(engine, &undecided, statement), None)
        }
        Trouble::Halt(Halt::Loops(cycle, length), _) => {
            (presenter(&cycle[0].state).loops(&cycle, length, statement), None)
        }
        Trouble::Halt(Halt::Stuck(blame), is_well_typed) => {
            match attempts(engine, &blame.goal, None) {
                Err(Halt::Limit(limit @ Limit::Interrupted, _)) => (limit.at(statement), None),
                attempts => {
                    let attempts = attempts.unwrap_or_default();
                    let is_evaluation =
                        engine.definition[blame.goal.relation].style.is_evaluation();
                    let furthest =
                        attempts.iter().rev().max_by_key(|attempt| attempt.evidence.len());
                    let state = furthest.map_or(&blame.goal.state, |attempt| &attempt.state);
                    let place_of = |part: &Term| match part.span() == Span::default() {
                        true => place_of_leaf(engine.definition, term, known(blame.span), part)
                            .unwrap_or(known(blame.span)),
                        false => part.span(),
                    };
                    if let Some(error) = presenter(state).mistyped(&blame, furthest, &place_of) {
                        return (error, Some(state.clone()));
                    }
                    if let Some(error) =
                        presenter(state).unbound(&blame, &attempts, known(blame.span))
                    {
                        return (
                            if is_well_typed && is_evaluation {
                                error.help(UNSOUND)
                            } else {
                                error
                            },
                            Some(state.clone()),
                        );
                    }
                    let leaf = blame
                        .goal
                        .subject(engine.definition)
                        .filter(|own| !is_evaluation && own.span() == Span::default());
                    let error = presenter(state).stuck(
                        &blame,
                        &attempts,
                        leaf.map_or(known(blame.span), place_of),
                    );
                    let is_arithmetic = |attempt: &Attempt| {
                        matches!(
                            attempt.outcome,
                            Err(Fault::Refused {
                                refusal: Refusal::DivisionByZero
                                    | Refusal::Overflow
                                    | Refusal::FractionalExponent,
                                ..
                            })
                        )
                    };
                    let is_unsound =
                        is_well_typed && is_evaluation && !attempts.iter().any(is_arithmetic);
                    (if is_unsound { error.help(UNSOUND) } else { error }, Some(state.clone()))
                }
            }
        }
    }
}

impl Presenter<'_> {
    fn stuck(&mut self, blame: &Blame, attempts: &[Attempt], span: Span) -> Diagnostic {
        const MOST_REASONS: usize = 4;
        let (goal, relation) = (&*blame.goal, &self.definition[blame.goal.relation]);
        let needed_by = blame.needed_by.map(|rule| self.definition.rules[rule].title());
        let judgment = self.judgment(goal, None);
        let kind = if relation.style == Style::Typing { "type error" } else { "stuck" };
        let error = |message: String, label: String| {
            Diagnostic::new(format!("{kind}: {message}"), span, label).severity(Severity::Stuck)
        };
        let mut error = match (
            goal.subject(self.definition).map(|subject| self.printer.term(subject)),
            relation.style,
        ) {
            (Some(subject), Style::Typing) => error(
                format!("no typing rule applies to `{subject}`"),
                format!("nothing derives {judgment}"),
            ),
            (Some(subject), style) if style != Style::Auxiliary => error(
                format!("no rule applies to `{subject}`"),
                format!("nothing derives {judgment}"),
            ),
            _ => error(format!("nothing derives `{judgment}`"), "in the search for this".into()),
        };

        // The rules that came furthest are the nearest. Those that failed alike share a note.
        let failed = || attempts.iter().filter(|attempt| attempt.outcome.is_err());
        let furthest = failed().map(|attempt| attempt.evidence.len()).max();
        let mut reasons: Vec<(Vec<String>, String)> = Vec::new();
        for attempt in failed().filter(|attempt| Some(attempt.evidence.len()) == furthest) {
            let (name, reason) = (
                attempt.rule.map(|rule| self.definition.rules[rule].title()).unwrap_or_default(),
                self.failure(attempt).to_string(),
            );
            match reasons.iter_mut().find(|(_, earlier)| *earlier == reason) {
                Some((names, _)) => names.push(name),
                None => reasons.push((vec![name], reason)),
            }
        }
        if reasons.is_empty() {
            error =
                error.note(format!("no rule for {} has a conclusion of this form", relation.arrow));
        }
        for (names, reason) in reasons.into_iter().take(MOST_REASONS) {
            error = error.note(match &names[..] {
                [name] => format!("{name} fails: {reason}"),
                [first, second] => format!("{first} and {second} fail: {reason}"),
                _ => format!("{} and {} others fail: {reason}", names[0], names.len() - 1),
            });
        }

        error.notes.extend(needed_by.map(|rule| format!("it is a premise of {rule}")));
        self.with_legend(error)
    }

    pub(super) fn with_legend(&mut self, error: Diagnostic) -> Diagnostic {
        self.lines = 3;
        let legend = self.spell_out(&self.engine.semantics.initial);
        let legend: Vec<_> = legend
            .iter()
            .filter(|(_, entries)| entries.width() > 2 && !entries.to_string().ends_with('…'))
            .map(|(name, entries)| format!("{name} = {entries}"))
            .collect();
        if legend.is_empty() { error } else { error.note(format!("here {}", legend.join(", "))) }
    }

    fn untrue(&mut self, attempt: &Attempt, statement: Span) -> Diagnostic {
        let error =
            Diagnostic::new("stuck: a premise of its `input` fails", statement, "this statement");
        let premise = match (&attempt.outcome, attempt.evidence.last()) {
            (
                Err(
                    Fault::Mismatch { wanted: part, asked: None, .. }
                    | Fault::Refused { part, is_shown: false, .. },
                ),
                _,
            ) => part.span,
            (_, Some(Evidence::Condition(premise, _))) => premise.span,
            _ => return error.note(self.failure(attempt).to_string()),
        };
        error.label(premise, self.failure(attempt).to_string())
    }

    fn loops(&mut self, cycle: &[Goal], length: usize, span: Span) -> Diagnostic {
        const MOST_SHOWN: usize = 6;
        self.printer.inline_entries = Some(4);
        if self.definition[cycle[0].relation].stepping.is_none() {
            let label = format!("{} needs itself", self.judgment(&cycle[0], None));
            return Diagnostic::new(
                "this program loops: it comes back to where it was, and has printed nothing",
                span,
                label,
            );
        }
        let error = Diagnostic::new(
            format!(
                "this program loops: it comes back to where it was after {}",
                count(length, "step")
            ),
            span,
            "this never ends",
        );
        let mut lines: Vec<_> = cycle
            .iter()
            .take(MOST_SHOWN)
            .map(|goal| self.part_of(goal, None, Part::Configuration).to_string())
            .collect();
        lines.extend((length > MOST_SHOWN).then(|| "…".into()));
        lines.push(lines[0].clone());
        let (arrow, is_short) =
            (self.definition[cycle[0].relation].arrow, lines.concat().len() < 2 * QUOTED);
        if is_short {
            return error.note(format!("the cycle is {}", lines.join(&format!("  {arrow}  "))));
        }
        lines[1..]
            .iter()
            .fold(error.note(format!("the cycle starts at {}", lines[0])), |error, line| {
                error.note(format!("{arrow} {line}"))
            })
    }
}
