//! Says in words why an attempt to apply a rule failed. Errors, traces and the marks in a stuck
//! derivation all use these words.
//!
//! In the note below, `why_rule_failed` gives all that follows "fails: ". Of that, `describe_fault`
//! gives the words "has no derivation".
//!
//! ```text
//! E-Succ fails: true → ? has no derivation
//! ```
//!
//! Two kinds of [`RuleFault`] need explaining:
//!
//! - `Refused`: `part`, an operation in the rule such as `1 / 0`, has no result. `is_shown` says
//!   that the operation is in a side condition, and not in, say, the conclusion.
//! - `Mismatch`: a premise gave the term `found`, which does not match the pattern `wanted`. If the
//!   premise is an equation such as `fields(C) = f`, then `computed_from` is `fields(C)`.

use lectern_engine::{PremiseEvidence, RuleAttempt, RuleFault};
use lectern_kit::{Role, Text};
use lectern_terms::primitives::Refusal;
use lectern_terms::rule::{Form, Operation, Pattern};

use super::conditions::is_computation;
use super::presenter::Presenter;
use super::source::typeset;

/// What a rule needed a premise to give.
pub struct UnmetRequirement {
    /// A pattern such as `T11 → T12`, or the name of a sort, such as `a value`.
    pub form: Text,
    /// Words such as ` with n = 2`, if the pattern has an ellipsis, such as `T1, ..., Tn`, of known
    /// length. Otherwise empty.
    pub length: Text,
}

impl Presenter<'_> {
    /// Names the premise at fault, and says what is wrong with it. Empty if the attempt succeeded.
    pub fn why_rule_failed(&mut self, attempt: &RuleAttempt) -> Text {
        let Err(fault) = &attempt.outcome else { return Text::default() };
        let bindings = &attempt.bindings;
        // `evidence` lists the premises that were run, so the last is the premise at fault.
        let culprit = match (fault, attempt.evidence.last()) {
            // A lookup failed: "x is not in Γ".
            (RuleFault::Refused { part, refusal: Refusal::Unbound, .. }, _)
                if let Form::Apply(Operation::Entry, operands) = &*part.form =>
            {
                let key = self.pattern_with_values(&operands[1], bindings);
                let map = self.pattern_with_values(&operands[0], bindings);
                return key.and(Role::Plain, " is not in ").then(&map);
            }
            // There is no premise to name.
            (RuleFault::Refused { is_shown: false, .. } | RuleFault::LengthsDiffer, _)
            | (_, None) => {
                return self.describe_fault(attempt);
            }
            (RuleFault::Refused { part, .. }, _) => {
                let operation = self.pattern_with_values(part, bindings);
                return operation.and(Role::Plain, ": ").then(&self.describe_fault(attempt));
            }
            // Name the computation, as in "1 + 1 gives 2, but ...".
            (RuleFault::Mismatch { computed_from: Some(known_side), .. }, _)
                if is_computation(known_side) =>
            {
                self.pattern_with_values(known_side, bindings)
            }
            (RuleFault::Mismatch { found, wanted, .. }, Some(PremiseEvidence::Derived(proof)))
                if let Some(subject) = proof.goal.subject(self.definition) =>
            {
                // The subject is the term that the premise is about. Say "true is not a number"
                // rather than "true gives true, but ...".
                if subject == found && is_metavariable_without_value(wanted, attempt) {
                    let sort = self.definition.grammar[wanted.sort].phrase;
                    return self.printer.term(found).and(Role::Plain, format!(" is not {sort}"));
                }
                self.printer.term(subject)
            }
            (_, Some(premise)) => self.evidence_text(premise),
        };
        culprit.and(Role::Plain, " ").then(&self.describe_fault(attempt))
    }

    /// What is wrong with the premise at fault, in words that can follow that premise.
    pub fn describe_fault(&mut self, attempt: &RuleAttempt) -> Text {
        let Err(fault) = &attempt.outcome else { return Text::default() };
        match fault {
            RuleFault::Stuck => Text::plain("has no derivation"),
            RuleFault::FalseCondition => Text::plain("does not hold"),
            RuleFault::Unsatisfiable => Text::plain("leaves conditions that hold in no case"),
            RuleFault::LengthsDiffer => Text::plain(Refusal::LengthsDiffer.text()),
            RuleFault::Refused { refusal, is_shown: true, .. } => Text::plain(refusal.text()),
            RuleFault::Refused { part, refusal: Refusal::Mismatch, .. } => {
                Text::plain("nothing fits `")
                    .then(&typeset(&self.definition.grammar, part.span))
                    .and(Role::Plain, "` in its conclusion")
            }
            RuleFault::Refused { part, refusal, .. } => self
                .pattern_with_values(part, &attempt.bindings)
                .and(Role::Plain, format!(": {}", refusal.text())),
            // An equation with nothing to work out, such as `T1 = T2`.
            RuleFault::Mismatch { computed_from: Some(known_side), .. }
                if !is_computation(known_side) =>
            {
                Text::plain("does not hold")
            }
            RuleFault::Mismatch { found, wanted, .. } => {
                let found = self.printer.term_of(wanted.sort, found);
                let UnmetRequirement { form, length } = self.requirement(wanted, attempt);
                Text::plain("gives ")
                    .then(&found)
                    .and(Role::Plain, ", but the rule needs ")
                    .then(&form)
                    .then(&length)
            }
        }
    }

    /// Describes the pattern `wanted`, with the values that the attempt had found when it failed.
    pub fn requirement(&mut self, wanted: &Pattern, attempt: &RuleAttempt) -> UnmetRequirement {
        if is_metavariable_without_value(wanted, attempt) {
            let form = Text::plain(self.definition.grammar[wanted.sort].phrase);
            return UnmetRequirement { form, length: Text::default() };
        }
        let length = wanted.lengths().into_iter().find_map(|name| {
            let value = self.printer.term(attempt.bindings.get(name)?);
            Some(Text::plain(format!(" with {name} = ")).then(&value))
        });
        let form = self.pattern_with_values(wanted, &attempt.bindings);
        UnmetRequirement { form, length: length.unwrap_or_default() }
    }
}

/// A metavariable that has no value yet asks only for a term of its sort.
fn is_metavariable_without_value(pattern: &Pattern, attempt: &RuleAttempt) -> bool {
    pattern.as_variable().is_some_and(|name| attempt.bindings.get(name).is_none())
}
