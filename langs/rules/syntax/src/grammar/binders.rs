//! Resolves the attributes that name fields of their form: `binds` and `distinct`.
//!
//! An attribute names a field by its metavariable, and the engine needs the field's index. The
//! metavariable may be inside a repeated group, such as `(x "=" e1)*`, and then has an index within
//! that group too.
//!
//! ```text
//! "let" (x "=" e1)* "in" e2 {binds x in e2}
//!
//! names: field 0, and within each of its elements field 0         scope: field 1
//! ```

use lectern_kit::Diagnostic;
use lectern_terms::grammar::{Binder, FieldPath, Grammar, Meaning, Production};
use lectern_terms::term::{ConstructorId, SortId};

use super::written_sorts::{Annotation, WrittenBinder, WrittenName};

/// Fills in the binders of every *form* (an alternative of a sort), and the `distinct` fields, in
/// which no name may repeat. Two forms may build the same constructor, as the value `λx. t` and the
/// term `λx. t` do. That constructor gets the binders of both, and the `echo` (the text to show for
/// such a result) of either.
pub fn resolve_binders(
    grammar: &mut Grammar,
    annotations: &[Annotation],
) -> Result<(), Diagnostic> {
    for id in grammar.constructors() {
        // `id` is the form, and `constructor` is what it builds. Brackets and sugar build nothing.
        let Meaning::Builds(constructor) = grammar[id].meaning else { continue };
        let attributes = &annotations[id.index()].attributes;
        for metavariable in &attributes.distinct {
            let FieldPath { field, in_group } = locate(grammar, id, *metavariable)?.path;
            grammar.production_mut(id).distinct.push((field, in_group));
        }
        let mut bindings = Vec::new();
        for &WrittenBinder { names, scope } in &attributes.binders {
            let names = locate(grammar, id, names)?;
            let scope = locate(grammar, id, scope)?;
            bindings.push(Binding { names, scope });
        }
        for binding in &bindings {
            add_binder(grammar, constructor, binding, &bindings);
        }
        if grammar[constructor].echo.is_none() {
            grammar.production_mut(constructor).echo = grammar[id].echo.clone();
        }
    }
    Ok(())
}

/// Where a metavariable stands in a form.
#[derive(Clone, Copy)]
struct LocatedField {
    path: FieldPath,
    /// The constructor of the repeated group that the metavariable is in, if it is in any.
    group: Option<ConstructorId>,
    sort: SortId,
}

/// One `binds x in e`, with both fields located.
struct Binding {
    names: LocatedField,
    scope: LocatedField,
}

/// Finds the first field of the form, or of a group in the form, that has this metavariable.
fn locate(
    grammar: &Grammar,
    id: ConstructorId,
    WrittenName { name, span }: WrittenName,
) -> Result<LocatedField, Diagnostic> {
    for (index, field) in grammar[id].fields().enumerate() {
        if field.name == name {
            let path = FieldPath { field: index, in_group: None };
            return Ok(LocatedField { path, group: None, sort: field.sort });
        }
        if !grammar[field.sort].is_group {
            continue;
        }
        for &group in &grammar[field.sort].productions {
            for (inner_index, inner) in grammar[group].fields().enumerate() {
                if inner.name == name {
                    let path = FieldPath { field: index, in_group: Some(inner_index) };
                    return Ok(LocatedField { path, group: Some(group), sort: inner.sort });
                }
            }
        }
    }
    let message = format!("unknown field `{name}`");
    Err(Diagnostic::new(message, span, "this form has no such metavariable"))
}

/// Records one binding on the `constructor`, or on a group of its form. `all_bindings` are all the
/// bindings that the form declares.
fn add_binder(
    grammar: &mut Grammar,
    constructor: ConstructorId,
    binding: &Binding,
    all_bindings: &[Binding],
) {
    let names = binding.names.path;
    let scope = binding.scope.path;
    // The scope is in another field than the names, and so outside the names' group.
    let escapes_group = |binding: &Binding| binding.scope.path.field != binding.names.path.field;
    let mut escaping = all_bindings.iter().filter(|binding| escapes_group(binding));
    let these_names_escape = escaping.clone().any(|other| other.names.path == names);
    let some_name_of_group_escapes = escaping.any(|other| other.names.path.field == names.field);
    // A local name is bound only in its own element of a group, as in the arms of a `case`. A name
    // that is bound outside its group too, as in `letrec`, is bound in all elements of the group.
    let is_local = names.in_group.is_some() && scope.in_group.is_some() && !these_names_escape;
    let through = sorts_holding_names(grammar, binding.names.sort, binding.scope.sort);

    let (owner, binder) = match (binding.names.group, names.in_group, scope.in_group) {
        // If no name escapes the group, each element is an ordinary binding form by itself.
        (Some(group), Some(names), Some(scope)) if !some_name_of_group_escapes => {
            let names = FieldPath { field: names, in_group: None };
            let scope = FieldPath { field: scope, in_group: None };
            (group, Binder { names, scope, is_local: false, through_sorts: through })
        }
        _ => (constructor, Binder { names, scope, is_local, through_sorts: through }),
    };
    let binders = &mut grammar.production_mut(owner).binders;
    if !binders.contains(&binder) {
        binders.push(binder);
    }
    grammar.has_binders = true;
}

/// What is bound may be a parameter such as `x : T`, or a pattern, and not a bare name. Returns the
/// sorts to descend through, from the sort `bound`, to reach the names that are bound in a term of
/// the sort `scope`. Record labels, and the names inside types and expressions, are not reached.
/// For `x : T` the result has the sorts of `x : T` and of `x`.
fn sorts_holding_names(grammar: &Grammar, bound: SortId, scope: SortId) -> Vec<SortId> {
    let sorts_in_scope = grammar.reachable(&[scope]);
    // A *space* is a bit that stands for one sort of names, such as term variables or labels. These
    // are the spaces of the variables in the scope. If there are none, all names can be bound.
    let variable_spaces =
        sorts_in_scope.iter().fold(0, |spaces, sort| spaces | grammar[*sort].variable_spaces);
    let holds_bound_names = |inner: &SortId| {
        if grammar.is_name_sort(*inner) {
            variable_spaces == 0 || grammar[*inner].name_spaces & variable_spaces != 0
        } else {
            // A sort with variables of its own, such as that of types, uses names and binds none.
            *inner != scope && grammar[*inner].variable_spaces == 0
        }
    };
    // From a sort, go on to the sorts of its fields or list elements, and to the sorts it includes.
    grammar.transitive_closure(&[bound], |sort| {
        let fields =
            grammar.productions_in(sort).flat_map(Production::fields).chain(&grammar[sort].list);
        let included = grammar[sort].includes.iter().copied();
        fields.map(|field| field.sort).filter(holds_bound_names).chain(included)
    })
}
