//! Judgments, conditions and the reasons for which they fail, as text.

use lectern_kit::{Role, Text};

use super::printer::Printer;
use crate::engine::{Answer, Attempt, Evidence, Fault, Goal, State};
use crate::grammar::SortId;
use crate::term::Term;

impl Printer<'_> {
    /// In the form that the relation was declared with. No answer shows as `?`.
    pub(super) fn judgment(&mut self, goal: &Goal, answer: Option<&Answer>) -> Text {
        let relation = &self.definition.relations[goal.relation];
        let mut text = self.components(&relation.context, &goal.state);
        if !text.is_empty() {
            text.push(Role::Notation, " ⊢ ");
        }
        text.append(&self.left_side(goal));
        text.push(Role::Notation, format!(" {}", relation.arrow));
        match answer.map(|answer| self.right_side(goal, answer)) {
            _ if relation.result.is_none() && relation.after.is_empty() => text,
            Some(right) => text.and(Role::Notation, " ").then(&right),
            None => text.and(Role::Notation, " ").and(Role::Failure, "?"),
        }
    }

    pub(super) fn left_side(&mut self, goal: &Goal) -> Text {
        let relation = &self.definition.relations[goal.relation];
        self.configuration(Some(&goal.subject), &relation.before, &goal.state)
    }

    pub(super) fn right_side(&mut self, goal: &Goal, answer: &Answer) -> Text {
        let relation = &self.definition.relations[goal.relation];
        self.configuration(relation.result.map(|_| &answer.result), &relation.after, &answer.state)
    }

    pub(super) fn evidence(&mut self, evidence: &Evidence) -> Text {
        match evidence {
            Evidence::Judgment { search, .. } => {
                self.judgment(&search.goal, search.answer.as_ref())
            }
            Evidence::Condition { left, test, right } => self
                .term(left)
                .and(Role::Notation, format!(" {} ", test.sign()))
                .then(&self.term(right)),
            Evidence::Emitted(output) => {
                Text::of(Role::Keyword, "emit").and(Role::Plain, format!(" {output:?}"))
            }
        }
    }

    /// Why a rule failed, naming the premise at fault.
    pub(super) fn failure(&mut self, attempt: &Attempt) -> Text {
        let Some((fault, _)) = attempt.fault.as_deref() else { return Text::default() };
        let premise = match (attempt.evidence.last(), fault) {
            (None, _) | (_, Fault::Unbuildable(_)) => return self.fault(fault),
            (
                Some(Evidence::Condition { left, .. }),
                Fault::Mismatch { .. } | Fault::Refused(_),
            ) => self.term(left),
            (Some(Evidence::Judgment { search, .. }), Fault::Mismatch { .. }) => {
                self.term(&search.goal.subject)
            }
            (Some(evidence), _) => self.evidence(evidence),
        };
        let link = if matches!(fault, Fault::Refused(_)) { ": " } else { " " };
        premise.and(Role::Plain, link).then(&self.fault(fault))
    }

    /// What is wrong with a premise, in words that can follow it.
    pub(super) fn fault(&mut self, fault: &Fault) -> Text {
        match fault {
            Fault::Stuck => Text::plain("has no derivation"),
            Fault::Untrue => Text::plain("does not hold"),
            Fault::Refused(reason) => Text::plain(reason.text()),
            Fault::Unbuildable(reason) => Text::plain(format!(
                "a lookup or update in one of its judgments fails: {}",
                reason.text()
            )),
            Fault::Mismatch { found, wanted } => {
                let text = Text::plain("gives ")
                    .then(&self.term(found))
                    .and(Role::Plain, ", but the rule needs ");
                match wanted {
                    Term::Meta(meta) => {
                        text.and(Role::Plain, self.definition.grammar[meta.sort].phrase)
                    }
                    _ => text.then(&self.term(wanted)),
                }
            }
        }
    }

    /// `e`, `σ` or `⟨e, σ⟩`.
    fn configuration(&mut self, term: Option<&Term>, components: &[usize], state: &State) -> Text {
        let mut text = term.map_or_else(Text::default, |term| self.term_of(SortId::ANY, term));
        if term.is_some() && !components.is_empty() {
            text.push(Role::Notation, ", ");
        }
        text.append(&self.components(components, state));
        match usize::from(term.is_some()) + components.len() {
            0 | 1 => text,
            _ => Text::of(Role::Notation, "⟨").then(&text).and(Role::Notation, "⟩"),
        }
    }

    fn components(&mut self, components: &[usize], state: &State) -> Text {
        let mut text = Text::default();
        for (position, index) in components.iter().enumerate() {
            text.push(Role::Notation, if position == 0 { "" } else { ", " });
            text.append(
                &self.term_of(self.definition.components[*index].sort, &state.components()[*index]),
            );
        }
        text
    }
}
