//! The error for a statement that needs a goal which no rule derives.
//!
//! The rules for the goal are tried again, to see why each fails. Three common causes have their
//! own messages: a linear variable that is not used exactly once, a part with the wrong type, and
//! an unbound name. Otherwise the error names the *nearest* rules, which got through most premises:
//!
//! ```text
//! stuck: no rule applies to `succ true`
//! Note: E-Succ fails: true → ? has no derivation
//! ```

use lectern_engine::{Blame, Engine, Halt, RuleAttempt, RuleFault, State, attempts};
use lectern_kit::{Diagnostic, Limit, Severity, Span};
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::primitives::Refusal;
use lectern_terms::term::Term;

use super::leaf_spans::{span_of_leaf, span_or};
use super::presenter::{LONGEST_QUOTED_TERM, Presenter};

const UNSOUND: &str = "this term has a type and yet gets stuck, so the typing rules may be unsound, or a rule that evaluates is missing";

/// A statement that got stuck.
pub struct StuckStatement<'a> {
    pub engine: &'a Engine<'a>,
    pub term: &'a Term,
    /// Where the statement was written.
    pub span: Span,
    /// The deepest goal that has no derivation.
    pub blame: &'a Blame,
    /// Whether the statement had been given a type before it got stuck.
    pub is_well_typed: bool,
}

/// Rules that failed for the same reason, and so share a note.
struct SharedFailure {
    rule_titles: Vec<String>,
    reason: String,
}

impl StuckStatement<'_> {
    /// The error, and the state of the attempt that came furthest. An interrupt leaves no state.
    pub fn diagnose(&self) -> (Diagnostic, Option<State>) {
        let any_answer = None;
        // An attempt is one rule's try at the goal. Its `evidence` has an item for each premise
        // that was run.
        let attempts = match attempts(self.engine, &self.blame.goal, any_answer) {
            Ok(attempts) => attempts,
            Err(Halt::Limit(limit @ Limit::Interrupted, _)) => return (limit.at(self.span), None),
            Err(_) => Vec::new(),
        };
        // `max_by_key` takes the last of equals, so `rev` makes that the first rule.
        let furthest = attempts.iter().rev().max_by_key(|attempt| attempt.evidence.len());
        let state = furthest.map_or(&self.blame.goal.state, |attempt| &attempt.state);
        (self.error(&attempts, furthest, state), Some(state.clone()))
    }

    fn error(
        &self,
        attempts: &[RuleAttempt],
        furthest: Option<&RuleAttempt>,
        state: &State,
    ) -> Diagnostic {
        let blame = self.blame;
        let definition = self.engine.definition;
        // A presenter prints terms, and gives long maps short names, which a note then explains.
        // Each kind of error gets a new presenter, so that its note has only the names it uses.
        let presenter = || Presenter::new(self.engine, state.solution(), LONGEST_QUOTED_TERM);
        let is_evaluation = definition[blame.goal.relation].style.is_evaluation();
        let breaks_soundness = self.is_well_typed && is_evaluation;

        // A leaf such as `0` carries no span, so its text has to be looked for.
        let span = match blame.goal.subject(definition) {
            Some(leaf) if !is_evaluation && leaf.span() == Span::default() => self.span_of(leaf),
            _ => self.goal_span(),
        };
        if let Some(error) = presenter().linear_error(blame, span) {
            return error;
        }
        if let Some(error) = presenter().mistyped_error(blame, furthest, &|part| self.span_of(part))
        {
            return error;
        }
        if let Some(error) = presenter().unbound_error(blame, attempts, self.goal_span()) {
            return if breaks_soundness { error.help(UNSOUND) } else { error };
        }
        let error = presenter().no_rule_error(blame, attempts, span);
        if breaks_soundness && !attempts.iter().any(failed_in_arithmetic) {
            error.help(UNSOUND)
        } else {
            error
        }
    }

    /// Where the term that the stuck goal is about was written, or else some text around that.
    fn goal_span(&self) -> Span {
        span_or(self.blame.span, self.span)
    }

    /// Where a part of the stuck goal was written, as nearly as can be told.
    fn span_of(&self, part: &Term) -> Span {
        if part.span() != Span::default() {
            return part.span();
        }
        let around = self.goal_span();
        span_of_leaf(self.engine.definition, self.term, around, part).unwrap_or(around)
    }
}

impl Presenter<'_> {
    /// The general error for a stuck goal, with notes on why the nearest rules fail.
    fn no_rule_error(&mut self, blame: &Blame, attempts: &[RuleAttempt], span: Span) -> Diagnostic {
        const MOST_REASONS: usize = 4;
        let goal = &*blame.goal;
        let relation = &self.definition[goal.relation];
        let judgment = self.judgment(goal, None);
        let subject = goal.subject(self.definition).map(|subject| self.printer.term(subject));
        let (message, label) = match (subject, relation.style) {
            // The subject is the term that a goal is about. A plain `relation` is quoted whole.
            (None, _) | (_, RelationStyle::Auxiliary) => {
                (format!("nothing derives `{judgment}`"), "in the search for this".into())
            }
            (Some(subject), style) => {
                let rule = if style == RelationStyle::Typing { "typing rule" } else { "rule" };
                (format!("no {rule} applies to `{subject}`"), format!("nothing derives {judgment}"))
            }
        };
        let kind = if relation.style == RelationStyle::Typing { "type error" } else { "stuck" };
        let mut error =
            Diagnostic::new(format!("{kind}: {message}"), span, label).severity(Severity::Stuck);

        let failures = self.nearest_failures(attempts);
        if failures.is_empty() {
            let arrow = relation.arrow;
            error = error.note(format!("no rule for {arrow} has a conclusion of this form"));
        }
        for SharedFailure { rule_titles, reason } in failures.into_iter().take(MOST_REASONS) {
            error = error.note(match &rule_titles[..] {
                [title] => format!("{title} fails: {reason}"),
                [first, second] => format!("{first} and {second} fail: {reason}"),
                titles => format!("{} and {} others fail: {reason}", titles[0], titles.len() - 1),
            });
        }
        if let Some(rule) = blame.needed_by {
            error =
                error.note(format!("it is a premise of {}", self.definition.rules[rule].title()));
        }
        self.with_legend(error)
    }

    /// The reasons why the nearest rules failed.
    fn nearest_failures(&mut self, attempts: &[RuleAttempt]) -> Vec<SharedFailure> {
        let failed = || attempts.iter().filter(|attempt| attempt.outcome.is_err());
        let most_premises = failed().map(|attempt| attempt.evidence.len()).max();
        let mut failures: Vec<SharedFailure> = Vec::new();
        for attempt in failed().filter(|attempt| Some(attempt.evidence.len()) == most_premises) {
            let title = self.rule_title(attempt.rule);
            let reason = self.why_rule_failed(attempt).to_string();
            match failures.iter_mut().find(|earlier| earlier.reason == reason) {
                Some(earlier) => earlier.rule_titles.push(title),
                None => failures.push(SharedFailure { rule_titles: vec![title], reason }),
            }
        }
        failures
    }
}

/// Types do not rule out such failures as division by zero, so these are no sign of unsoundness.
fn failed_in_arithmetic(attempt: &RuleAttempt) -> bool {
    use Refusal::{DivisionByZero, FractionalExponent, Overflow};
    matches!(
        attempt.outcome,
        Err(RuleFault::Refused { refusal: DivisionByZero | Overflow | FractionalExponent, .. })
    )
}
