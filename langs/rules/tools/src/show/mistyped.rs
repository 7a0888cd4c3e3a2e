//! The error for a term that has a type, but not the type that a rule needs. For `true true`:
//!
//! ```text
//! type error: `true` has the type `Bool`, but T-App needs `T11 → T12`
//! ```
//!
//! This comes about in two ways. The *stuck goal*, the deepest judgment that has no derivation, may
//! itself check a term against a given type, as `true : Nat` does. Or, as above, a premise of the
//! goal's rule may find a type which does not match the rule's pattern.

use lectern_engine::modes::Mode;
use lectern_engine::{Blame, Goal, PremiseEvidence, RuleAttempt, RuleFault, Solver};
use lectern_kit::{Diagnostic, Severity, Span, Text};
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::term::Term;

use super::failures::UnmetRequirement;
use super::judgments::JudgmentPart;
use super::presenter::Presenter;

/// A term has one type, and a rule needs another.
struct TypeMismatch<'g> {
    /// The goal that asks for, or checks, the term's type.
    goal: &'g Goal,
    actual: String,
    /// The `form` that the type must have, such as `T11 → T12`. Its `length` is words such as
    /// ` with n = 2` if the form has an ellipsis, and is otherwise empty.
    expected: UnmetRequirement,
    /// The index of the rule. `None` if no rule needs the type, but the user's statement does.
    needed_by: Option<usize>,
}

impl Presenter<'_> {
    /// `None` if a wrong type is not why the goal is stuck. `blame` has the stuck goal, `furthest`
    /// is the attempt at a rule that came furthest, and `span_of` says where a part of the goal was
    /// written.
    pub(super) fn mistyped_error(
        &mut self,
        blame: &Blame,
        furthest: Option<&RuleAttempt>,
        span_of: &dyn Fn(&Term) -> Span,
    ) -> Option<Diagnostic> {
        let definition = self.definition;
        if !self.is_typing(&blame.goal) {
            return None;
        }
        let TypeMismatch { goal, actual, expected: UnmetRequirement { form, length }, needed_by } =
            self.mismatch_in_goal(blame).or_else(|| self.mismatch_in_premise(furthest?))?;
        let relation = &definition[goal.relation];
        // The subject is the term that is being typed.
        let subject = goal.subject(definition)?;
        let sort_of_types = relation.places[relation.type_place()?];
        let noun = if definition.grammar[sort_of_types].name == "Kind" { "kind" } else { "type" };
        let rule = needed_by.map_or("the statement".into(), |rule| definition.rules[rule].title());
        let term = self.printer.term(subject);
        let message = format!(
            "type error: `{term}` has the {noun} `{actual}`, but {rule} needs `{form}`{length}"
        );
        let label = format!("nothing derives {}", self.judgment(&blame.goal, None));
        let error = Diagnostic::new(message, span_of(subject), label).severity(Severity::Stuck);
        // The legend spells out the short names, such as `Γ₁`, that the message uses.
        Some(self.with_legend(error))
    }

    /// If the stuck goal checks a term against a type, searches for the type that the term has.
    fn mismatch_in_goal<'g>(&mut self, blame: &'g Blame) -> Option<TypeMismatch<'g>> {
        let goal = &*blame.goal;
        let relation = &self.definition[goal.relation];
        // A judgment has a *place* for each term, and the type is right of the `arrow`. The goal
        // must give every place, and the arrow must be one that reads "has type".
        let checks_a_type = relation.left_places < relation.places.len()
            && goal.given.len() == relation.places.len()
            && relation.arrow.starts_with([':', '⇒', '∷']);
        if !checks_a_type {
            return None;
        }
        // The same goal, with only the left side given: `true : ?`.
        let inference = Goal {
            mode: Mode::forward(relation),
            given: goal.given[..relation.left_places].into(),
            ..goal.clone()
        };
        let answer = self.engine.first(&inference).ok().flatten()?;
        self.printer.solution = answer.state.solution();
        let actual = self.judgment_part(&inference, Some(&answer), JudgmentPart::Result);
        let form = self.judgment_part(goal, None, JudgmentPart::Result);
        Some(TypeMismatch {
            goal,
            actual: actual.to_string(),
            expected: UnmetRequirement { form, length: Text::default() },
            needed_by: blame.needed_by,
        })
    }

    /// `None` unless the attempt failed because a typing premise found a type of the wrong form.
    fn mismatch_in_premise<'g>(&mut self, attempt: &'g RuleAttempt) -> Option<TypeMismatch<'g>> {
        // `computed_from` is `None` unless the failing premise is an equation.
        let Err(RuleFault::Mismatch { found, wanted, computed_from: None }) = &attempt.outcome
        else {
            return None;
        };
        let Some(PremiseEvidence::Derived(premise)) = attempt.evidence.last() else { return None };
        // If what did not match is the term itself, then the fault is not in its type.
        if !self.is_typing(&premise.goal) || premise.goal.subject(self.definition) == Some(found) {
            return None;
        }
        Some(TypeMismatch {
            goal: &premise.goal,
            actual: self.printer.term_of(wanted.sort, found).to_string(),
            expected: self.requirement(wanted, attempt),
            needed_by: attempt.rule,
        })
    }

    fn is_typing(&self, goal: &Goal) -> bool {
        self.definition[goal.relation].style == RelationStyle::Typing
    }
}
