//! Deals with the components, such as an environment or a store, that a written judgment leaves
//! out.
//!
//! An author may write `e ⇓ v` for `⟨e, σ⟩ ⇓ ⟨v, σ'⟩`. Each omitted component is read as an
//! *unknown*, a term that unification may determine. When matching a rule has solved the unknown,
//! the solution is filled in here. But if the root (line 0, the derivation's conclusion) shows a
//! component, the other judgments must show that component too.
//!
//! A line's `written` judgment has the `inputs` and `outputs` that the author shows, which are the
//! `σ` and the `σ'` above, each with the index of its component. Its `statement` has every
//! component, as it is `before` and `after` the judgment.

use lectern_engine::State;
use lectern_kit::{Diagnostic, Limit};
use lectern_syntax::grammar::{JudgmentForm, JudgmentSide};
use lectern_terms::rule::Pattern;
use lectern_terms::term::Term;

use super::checker::ProofChecker;
use super::reading::StatedJudgment;

/// Which of a judgment's omitted components are filled in.
#[derive(Clone, Copy, PartialEq)]
pub enum SidesToFill {
    /// The inputs, and the outputs that the relation cannot change.
    Inputs,
    Both,
}

impl ProofChecker<'_, '_, '_> {
    /// Fills in each component that a line leaves out, and for which `state` has a solution with no
    /// unknowns in it.
    pub fn fill_in_components(
        &mut self,
        index: usize,
        state: &State,
        sides: SidesToFill,
    ) -> Result<(), Limit> {
        let Some(StatedJudgment { written, statement, .. }) = &mut self.stated[index] else {
            return Ok(());
        };
        let reader = &self.reader;
        for component in 0..statement.before.len() {
            let fill_in = |term: &mut Term, shown: &[(usize, Pattern)]| -> Result<(), Limit> {
                let solution = reader.engine.primitives.filled(term, state)?;
                if !is_among(component, shown) && reader.is_known(&solution) {
                    *term = solution;
                }
                Ok(())
            };
            // A component that the relation cannot change has one term for both sides.
            let is_unchanged =
                statement.before[component].is_identical(&statement.after[component]);
            fill_in(&mut statement.before[component], &written.inputs)?;
            if is_unchanged {
                statement.after[component] = statement.before[component].clone();
            } else if sides == SidesToFill::Both {
                fill_in(&mut statement.after[component], &written.outputs)?;
            }
        }
        Ok(())
    }

    /// The error for a line that leaves out a component which the root shows, although every form
    /// (way of writing a judgment) of the line's relation has room for that component. `None` if
    /// the line has no such fault.
    pub fn omitted_component_error(&self, index: usize) -> Option<Diagnostic> {
        let root = &self.stated[0].as_ref()?.written;
        let line = &self.stated[index].as_ref()?.written;
        let definition = self.reader.engine.definition;
        // A line that starts with an arrow is a step of a run. It takes its left side from the line
        // before.
        if self.reader.prompt.step_starting(&self.lines[index].text.quote()).is_some() {
            return None;
        }
        let forms = &definition[line.relation].forms;
        let first_omitted = |in_root: &[(usize, Pattern)], in_line, is_on_side| {
            in_root.iter().map(|(component, _)| *component).find(|&component| {
                !is_among(component, in_line)
                    && forms.iter().all(|form| has_room_for(form, component, is_on_side))
            })
        };
        let mut omitted = first_omitted(&root.inputs, &line.inputs, |side| side.is_input());
        // A hole, as in `⟨e, σ⟩ ⇓ ?`, may stand for the outputs too. Holes are parsed as variables.
        let has_hole = line.patterns().any(|pattern| pattern.as_variable().is_some());
        if omitted.is_none() && !has_hole {
            omitted = first_omitted(&root.outputs, &line.outputs, |side| !side.is_input());
        }
        let name = definition.grammar.components[omitted?].name;
        let message = format!("this judgment leaves out `{name}`");
        let error = Diagnostic::new(message, line.span, format!("write `{name}` here too"));
        Some(error.label(root.span, "the root shows it"))
    }
}

/// Whether a component is among those that one side of a judgment shows.
fn is_among(component: usize, shown: &[(usize, Pattern)]) -> bool {
    shown.iter().any(|(index, _)| *index == component)
}

/// Whether a form has the component on a side that passes the test. A group is a part of the form,
/// such as `⟨e, σ⟩`.
fn has_room_for(
    form: &JudgmentForm,
    component: usize,
    is_on_side: fn(JudgmentSide) -> bool,
) -> bool {
    let mut groups = form.groups().filter(|group| is_on_side(group.side));
    groups.any(|group| group.components().any(|index| index == component))
}
