//! Finds the metavariables of a pattern that stand where a form binds names, and those that stand
//! in the scope of the names.
//!
//! ```text
//! form:       "let" x "=" t1 "in" t2 {binds x in t2}
//! pattern:    let y = v in t t'          names: y      scope: t, t'
//! ```
//!
//! A field may also repeat a *group* of fields, as `(x "=" t)*` does, and a binder may name one
//! field of the group. With `binds x in ...`, the pattern `x1 = t1, ..., xn = tn` has the names
//! `xᵢ…` (the list of all the `xi`), and the `ti` are left out.
//!
//! Each result is a list of occurrences. An occurrence is a metavariable, paired with the leaf of
//! the pattern at which the metavariable stands.

use super::metavariable::Metavariable;
use super::pattern::{Form, Pattern};
use crate::grammar::{Binder, FieldPath, Grammar};

impl Pattern {
    /// The metavariables that stand for the names which this very node binds, or for a term with
    /// those names inside, such as a function's parameter `x : T`. For `λx. λy. t` that is only
    /// `x`.
    pub fn binding_variables(&self, grammar: &Grammar) -> Vec<(Metavariable, &Pattern)> {
        let Form::Node(id, fields, _) = &*self.form else { return Vec::new() };
        grammar[*id].binders.iter().flat_map(|binder| binder.names_among(fields)).collect()
    }
}

impl Binder {
    /// The metavariables, among the fields of a node, that stand for the names which this binder
    /// binds.
    pub fn names_among<'p>(&self, fields: &'p [Pattern]) -> Vec<(Metavariable, &'p Pattern)> {
        let mut variables = variables_at(fields, self.names);
        // `through_sorts` has the sorts that are, or lead to, the bound names. Of a parameter
        // `x : T`, this keeps the `x` and drops the `T`.
        variables.retain(|(_, occurrence)| self.through_sorts.contains(&occurrence.sort));
        variables
    }

    /// The metavariables, among the fields of a node, that are in this binder's scope.
    pub fn scope_among<'p>(&self, fields: &'p [Pattern]) -> Vec<(Metavariable, &'p Pattern)> {
        variables_at(fields, self.scope)
    }
}

/// The metavariables in one field of a node or, if `path` says so, in one field of each group
/// there. A metavariable that stands for a whole group counts as being at every position in the
/// group.
fn variables_at(fields: &[Pattern], path: FieldPath) -> Vec<(Metavariable, &Pattern)> {
    let field = &fields[path.field];
    let mut variables = field.variables();
    if let Some(wanted_index) = path.in_group {
        variables.retain(|(_, occurrence)| !is_elsewhere_in_group(occurrence, field, wanted_index));
    }
    variables
}

/// Whether an occurrence in a list of groups is in another field of its group than `wanted_index`.
/// In `x1 = t1, ..., xn = tn`, the `ti` is elsewhere if field 0 is wanted.
fn is_elsewhere_in_group(occurrence: &Pattern, list: &Pattern, wanted_index: usize) -> bool {
    // An ellipsis or a splice has one part: the pattern that is repeated, or the list that is
    // spliced in. Unwrapping `x1 = t1, ..., xn = tn` thus gives the group `xi = ti`.
    let elements = list
        .parts()
        .filter_map(|part| if part.stands_for_many() { part.parts().next() } else { Some(part) });
    let groups = elements.filter(|element| matches!(*element.form, Form::Node(..)));
    // Two occurrences of one metavariable are equal as patterns, so addresses are compared.
    groups.flat_map(|group| group.parts().enumerate()).any(|(index, field)| {
        index != wanted_index && field.any(&|inner| std::ptr::eq(inner, occurrence))
    })
}
