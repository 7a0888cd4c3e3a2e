//! Which metavariables of a pattern stand where its form binds names, and which in their scope.

use lectern_kit::Name;

use super::pattern::{Form, Pattern};
use crate::grammar::{Binder, FieldPath, Grammar};

impl Pattern {
    /// The metavariables that stand for the names which this very node binds, or for parameters and
    /// patterns that hold those names. For `λx. λy. t` that is only `x`.
    pub fn binding_variables(&self, grammar: &Grammar) -> Vec<(Name, &Pattern)> {
        let Form::Node(id, fields, _) = &*self.form else { return Vec::new() };
        grammar[*id].binders.iter().flat_map(|binder| binder.names_among(fields)).collect()
    }
}

impl Binder {
    /// As [`Pattern::binding_variables`], for this one of a form's binders.
    pub fn names_among<'p>(&self, fields: &'p [Pattern]) -> Vec<(Name, &'p Pattern)> {
        let mut variables = variables_at(fields, self.names);
        variables.retain(|(_, occurrence)| self.through.contains(&occurrence.sort));
        variables
    }

    pub fn scope_among<'p>(&self, fields: &'p [Pattern]) -> Vec<(Name, &'p Pattern)> {
        variables_at(fields, self.scope)
    }
}

/// A variable that stands for whole groups is at every position in them.
fn variables_at(fields: &[Pattern], path: FieldPath) -> Vec<(Name, &Pattern)> {
    let field = &fields[path.field];
    let is_elsewhere = |occurrence: &Pattern| {
        let groups =
            field.parts().map(|part| if part.is_many() { part.parts().next() } else { Some(part) });
        let groups = groups.flatten().filter(|group| matches!(*group.form, Form::Node(..)));
        let mut positions = groups.flat_map(|group| group.parts().enumerate());
        positions.any(|(index, part)| {
            path.in_group.is_some_and(|wanted| wanted != index)
                && part.any(&|inner| std::ptr::eq(inner, occurrence))
        })
    };
    let mut variables = field.variables();
    variables.retain(|(_, occurrence)| !is_elsewhere(occurrence));
    variables
}
