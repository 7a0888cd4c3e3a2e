//! The error for a term that has a type, but not the one that a rule needs.

use lectern_engine::modes::Mode;
use lectern_engine::{Attempt, Blame, Evidence, Fault, Goal, Solver};
use lectern_kit::{Diagnostic, Severity, Span, Text};
use lectern_syntax::grammar::Style;
use lectern_terms::term::Term;

use super::judgments::Part;
use super::presenter::Presenter;

impl Presenter<'_> {
    /// `None` if that is not why the goal is stuck. `attempt` is the one that came furthest.
    pub fn mistyped(
        &mut self,
        blame: &Blame,
        attempt: Option<&Attempt>,
        place_of: &dyn Fn(&Term) -> Span,
    ) -> Option<Diagnostic> {
        let definition = self.definition;
        let is_typing = |goal: &Goal| definition[goal.relation].style == Style::Typing;
        let goal = Some(&*blame.goal).filter(|goal| is_typing(goal))?;
        let (goal, found, needer, (wanted, length)) = match (self.type_found_for(goal), attempt) {
            (Some(found), _) => (
                goal,
                found,
                blame.needed_by,
                (self.part_of(goal, None, Part::Result), Text::default()),
            ),
            (
                None,
                Some(
                    attempt @ Attempt {
                        outcome: Err(Fault::Mismatch { found, wanted, asked: None }),
                        ..
                    },
                ),
            ) if let Some(Evidence::Derived(proof)) = attempt.evidence.last()
                && is_typing(&proof.goal)
                && proof.goal.subject(definition) != Some(found) =>
            {
                (
                    &*proof.goal,
                    self.printer.term_of(wanted.sort, found).to_string(),
                    attempt.rule,
                    self.wanted(wanted, attempt),
                )
            }
            _ => return None,
        };
        let (relation, subject) = (&definition[goal.relation], goal.subject(definition)?);
        let is_kind = definition.grammar[relation.places[relation.type_place()?]].name == "Kind";
        let needer = needer.map_or("the statement".into(), |rule| definition.rules[rule].title());
        let (noun, term) = (if is_kind { "kind" } else { "type" }, self.printer.term(subject));
        let message = format!(
            "type error: `{term}` has the {noun} `{found}`, but {needer} needs `{wanted}`{length}"
        );
        let label = format!("nothing derives {}", self.judgment(&blame.goal, None));
        Some(self.with_legend(
            Diagnostic::new(message, place_of(subject), label).severity(Severity::Stuck),
        ))
    }

    /// If the goal was to check a type, the one that its term does have.
    fn type_found_for(&mut self, goal: &Goal) -> Option<String> {
        let relation = &self.definition[goal.relation];
        let open = Goal {
            mode: Mode::forward(relation),
            given: goal.given.get(..relation.left)?.into(),
            ..goal.clone()
        };
        let is_check = relation.left < relation.places.len()
            && goal.given.len() == relation.places.len()
            && relation.arrow.starts_with([':', '⇒', '∷']);
        let answer = is_check.then(|| self.engine.first(&open).ok())???;
        self.printer.solution = answer.state.solution();
        Some(self.part_of(&open, Some(&answer), Part::Result).to_string())
    }
}
