//! The components that a written judgment leaves out.

use lectern_engine::State;
use lectern_kit::{Diagnostic, Limit};
use lectern_syntax::grammar::{Occupant, Segment};

use super::checking::Checker;
use super::reading::Stated;

impl Checker<'_, '_> {
    /// Fills in what a line leaves out on its left, or on both sides.
    pub fn work_out(&mut self, index: usize, state: &State, has_right: bool) -> Result<(), Limit> {
        let Some(Stated { written, statement, .. }) = &mut self.stated[index] else {
            return Ok(());
        };
        for component in 0..statement.before.len() {
            let is_unchanged = statement.before[component].is(&statement.after[component]);
            let sides = [
                (&written.inputs, &mut statement.before, true),
                (&written.outputs, &mut statement.after, has_right || is_unchanged),
            ];
            for (shown, terms, _) in sides.into_iter().filter(|(.., is_wanted)| *is_wanted) {
                let term = self.reading.engine.primitives.filled(&terms[component], state)?;
                if shown.iter().all(|(own, _)| *own != component) && self.reading.is_known(&term) {
                    terms[component] = term;
                }
            }
        }
        Ok(())
    }

    /// One that the root shows, and this line could show and does not.
    pub fn hidden_component(&self, index: usize) -> Option<Diagnostic> {
        let (root, own) =
            (&self.stated[0].as_ref()?.written, &self.stated[index].as_ref()?.written);
        let definition = self.reading.engine.definition;
        let is_in_every_form = |component: usize, is_input: bool| {
            definition[own.relation].forms.iter().all(|form| form.segments.iter().any(|segment| {
                matches!(segment, Segment::Group(group) if group.side.is_input() == is_input && group.occupants.iter().any(|(_, own)| *own == Occupant::Component(component)))
            }))
        };
        let is_open = own.patterns().any(|pattern| pattern.as_variable().is_some());
        let sides = [(&root.inputs, &own.inputs, true), (&root.outputs, &own.outputs, false)];
        let mut hidden = sides.into_iter().filter(|(.., is_input)| *is_input || !is_open).flat_map(
            |(shown, own, is_input)| {
                let shown = shown.iter().map(|(component, _)| *component);
                shown.filter(move |component| {
                    own.iter().all(|(other, _)| other != component)
                        && is_in_every_form(*component, is_input)
                })
            },
        );
        let name = definition.grammar.components[hidden.next()?].name;
        Some(
            Diagnostic::new(
                format!("this judgment leaves out `{name}`"),
                own.span,
                format!("write `{name}` here too"),
            )
            .label(root.span, "the root shows it"),
        )
    }
}
