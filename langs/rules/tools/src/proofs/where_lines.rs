//! Writes the `where` lines that define the short names in the text of a `.proof` file.
//!
//! The printer gives a long map, and any term that it is told to, a name such as `ρ1`. A figure
//! explains such names in a legend for people to read. A `.proof` file is read by the checker too,
//! so each name must be defined in full, and before any other definition uses it:
//!
//! ```text
//! where ρ1 = {x ↦ 1}
//! where ρ2 = {f ↦ ⟨λy. x, ρ1⟩}
//! ```
//!
//! A map may also be written as an extension of a large map, its *basis*: `ρ1 + {y ↦ 2}`. So may a
//! list: `Γ1, x:T`.

use lectern_engine::State;
use lectern_kit::{Limit, Role, Text};
use lectern_syntax::print::LegendEntry;
use lectern_terms::term::{Map, SortId, Term};
use rustc_hash::FxHashSet;

use super::sharing::{ListExtension, Sharing};
use crate::show::{Presenter, is_large_map};

/// Something that remains to be done, to write definitions in an order that can be read back.
enum DefinitionTask {
    /// Define this name, after the names that its definition uses.
    Require(String),
    /// Write the definition of a name. The names that the definition uses have been defined.
    Write { name: String, text: Text },
}

/// The `where` lines for a whole derivation, whose text has the short names `used_names`.
/// `sharing` says which of the derivation's maps and lists extend which. Without it, a map can
/// extend only an initial value.
///
/// In a proof, the name `ρ` of a *component* (an environment or a store) stands by default for its
/// value in the `initial` state. So `ρ` needs a line only if the derivation's root has another
/// value. Since that line hides the initial value, a map that extends the initial value calls it
/// `ρ₀`, after the line `where ρ₀ = ρ`.
pub fn where_lines(
    presenter: &mut Presenter,
    used_names: Vec<String>,
    initial: &State,
    sharing: Option<&Sharing>,
) -> Result<String, Limit> {
    let components = &presenter.definition.grammar.components;
    let component_names = components.iter().map(|component| component.name.to_string());
    // For each component, whether its initial value is called `ρ₀` or the like.
    let mut renamed = vec![false; components.len()];
    let define = |presenter: &mut Presenter, entry: &LegendEntry| {
        let component = presenter.definition.grammar[entry.sort].component;
        let initial_value = component.map(|index| &initial.components()[index]);
        let has_component_name =
            component.is_some_and(|index| components[index].name.as_str() == entry.name);
        if has_component_name && initial_value == Some(&entry.term) {
            return None;
        }
        let Term::Map(map) = &entry.term else {
            let extension = sharing.and_then(|sharing| sharing.list_extension(&entry.term));
            return Some(term_definition(presenter, entry, extension));
        };
        let shared_basis = sharing.and_then(|sharing| sharing.basis_of_map(&entry.term));
        Some(match (shared_basis.filter(|basis| Some(*basis) != initial_value), initial_value) {
            // The map extends another map of the derivation.
            (Some(basis @ Term::Map(basis_map)), _) => {
                let name = presenter.printer.name_in_legend(entry.sort, basis);
                map_extension(presenter, Text::of(Role::Meta, name), basis_map, entry.sort, map)
            }
            // The map extends its component's initial value, which is too large to repeat.
            (_, Some(Term::Map(basis)))
                if let Some(index) = component
                    && is_large_map(basis)
                    && map.count_changes_from(basis, usize::MAX).is_some() =>
            {
                renamed[index] = true;
                let name = Text::plain(format!("{}₀", components[index].name));
                map_extension(presenter, name, basis, entry.sort, map)
            }
            _ => all_entries(presenter, entry.sort, map),
        })
    };
    let names = component_names.clone().chain(used_names).collect();
    let definitions = in_order_of_use(presenter, names, define)?;
    let renamed_names = component_names.zip(renamed).filter(|(_, is_renamed)| *is_renamed);
    let renamings = renamed_names.map(|(name, _)| format!("where {name}₀ = {name}"));
    Ok(renamings.chain(definitions).map(|line| line + "\n").collect())
}

/// The `where` lines to add to a derivation, for new text that has the short names `used_names`.
/// `defined` has the maps that the derivation has named already.
pub fn further_where_lines(
    presenter: &mut Presenter,
    used_names: Vec<String>,
    defined: &[LegendEntry],
) -> Result<Vec<String>, Limit> {
    let define = |presenter: &mut Presenter, entry: &LegendEntry| {
        let is_defined = defined.iter().any(|earlier| earlier.name == entry.name);
        let (Term::Map(map), false) = (&entry.term, is_defined) else { return None };
        let bases = defined.iter().filter_map(|earlier| match &earlier.term {
            Term::Map(basis) if earlier.sort == entry.sort && is_large_map(basis) => {
                Some((&earlier.name, &**basis))
            }
            _ => None,
        });
        Some(match map.nearest_basis(bases, usize::MAX) {
            Some((name, basis)) => {
                map_extension(presenter, Text::plain(name), basis, entry.sort, map)
            }
            None => all_entries(presenter, entry.sort, map),
        })
    };
    in_order_of_use(presenter, used_names, define)
}

/// The short names that occur in printed text. The printer gives them the role `Meta`.
pub fn names_in(text: &Text) -> impl Iterator<Item = String> {
    text.pieces().filter(|piece| piece.role == Role::Meta).map(|piece| piece.text.to_owned())
}

/// A `where` line for each of the names that is in the legend, and for each name that those
/// definitions use. Every line comes after the lines of the names that it uses. `define` gives the
/// text after the `=`, or `None` for a name that needs no line.
fn in_order_of_use(
    presenter: &mut Presenter,
    names: Vec<String>,
    mut define: impl FnMut(&mut Presenter, &LegendEntry) -> Option<Text>,
) -> Result<Vec<String>, Limit> {
    let mut lines = Vec::new();
    let mut required = FxHashSet::default();
    let mut tasks: Vec<_> = names.into_iter().rev().map(DefinitionTask::Require).collect();
    while let Some(task) = tasks.pop() {
        match task {
            DefinitionTask::Require(name) => {
                let legend = presenter.printer.legend.as_ref();
                if required.insert(name.clone())
                    && let Some(entry) = legend.and_then(|legend| legend.entry_named(&name))
                    && let Some(text) = define(presenter, &entry)
                {
                    // This fails if the output has grown too large.
                    presenter.count_line(&text)?;
                    let requirements: Vec<_> =
                        names_in(&text).map(DefinitionTask::Require).collect();
                    tasks.push(DefinitionTask::Write { name, text });
                    tasks.extend(requirements);
                }
            }
            DefinitionTask::Write { name, text } => lines.push(format!("where {name} = {text}")),
        }
    }
    Ok(lines)
}

/// Prints the term of an entry that is no map. A list is printed as its `extension` of a basis,
/// unless the list has brackets, in which the basis would be taken for an element.
fn term_definition(
    presenter: &mut Presenter,
    entry: &LegendEntry,
    extension: Option<ListExtension>,
) -> Text {
    let sort = &presenter.definition.grammar[entry.sort];
    let can_be_extended = sort.list.is_some() && sort.list_style.brackets.is_none();
    let Some(extension) = extension.filter(|_| can_be_extended) else {
        return presenter.printer.spelled_out(entry.sort, &entry.term);
    };
    let mut name_of =
        |basis| Term::metavariable(&presenter.printer.name_in_legend(entry.sort, &basis));
    let elements = match extension {
        ListExtension::AtEnd { basis, last } => [name_of(basis), last],
        ListExtension::AtStart { first, basis } => [first, name_of(basis)],
    };
    presenter.printer.spelled_out(entry.sort, &Term::list(elements))
}

/// Prints a map as its changes to the map `basis`, as in `ρ + {x ↦ 1}` or `Γ, x:T`.
fn map_extension(
    presenter: &mut Presenter,
    basis_name: Text,
    basis: &Map,
    sort: SortId,
    map: &Map,
) -> Text {
    let changes = all_entries(presenter, sort, &map.changes_from(basis));
    let sign = if changes.to_string().starts_with('{') { " + " } else { ", " };
    basis_name.and(Role::Plain, sign).then(&changes)
}

/// Prints a map in full, with no entry left out.
fn all_entries(presenter: &mut Presenter, sort: SortId, map: &Map) -> Text {
    let basis_to_omit = None;
    presenter.printer.entries(sort, map, basis_to_omit)
}
