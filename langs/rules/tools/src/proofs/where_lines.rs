//! Writes the `where` lines that define the short names in the text of a `.proof` file.
//!
//! The printer gives a long map a name such as `ρ1`. A figure explains such names in a legend for
//! people to read. A `.proof` file is read by the checker too, so each name must be defined in
//! full, and before any other definition uses it:
//!
//! ```text
//! where ρ1 = {x ↦ 1}
//! where ρ2 = {f ↦ ⟨λy. x, ρ1⟩}
//! ```
//!
//! A map may also be written as an extension of a large map, its *basis*: `ρ1 + {y ↦ 2}`.

use lectern_engine::State;
use lectern_kernel::Statement;
use lectern_kit::{Limit, Role, Text};
use lectern_syntax::print::{Legend, LegendEntry};
use lectern_syntax::written::Abbreviation;
use lectern_terms::term::{Map, SortId, Term};
use rustc_hash::FxHashMap;

use crate::show::{INLINE_ENTRIES_IN_TREES, Presenter, is_large_map};

/// Goals as text that can be added to an existing derivation.
pub struct PrintedGoals {
    pub goals: Vec<String>,
    /// The `where` lines for the short names that the derivation does not define yet.
    pub where_lines: Vec<String>,
}

/// Something that remains to be done, to write definitions in an order that can be read back.
enum DefinitionTask {
    /// Define this name, after the names that its definition uses.
    Require(String),
    /// Write the definition of a name. The names that the definition uses have been defined.
    Write { name: String, text: Text },
}

/// The `where` lines for a whole derivation, whose text has the short names `used_names`.
///
/// In a proof, the name `ρ` of a *component* (an environment or a store) stands by default for its
/// value in the `initial` state. So `ρ` needs a line only if the derivation's root has another
/// value. Since that line hides the initial value, a map that extends the initial value calls it
/// `ρ₀`, after the line `where ρ₀ = ρ`.
pub fn where_lines(
    presenter: &mut Presenter,
    used_names: Vec<String>,
    root_components: &[Term],
    initial: &State,
) -> Result<String, Limit> {
    let components = &presenter.definition.grammar.components;
    let mut lines = String::new();
    let mut required_names = Vec::new();
    for ((component, value), initial_value) in
        components.iter().zip(root_components).zip(initial.components())
    {
        if value == initial_value {
            continue;
        }
        // A map is in the legend, and is defined below. Any other value is written out here.
        if let Term::Map(_) = value {
            required_names.push(component.name.to_string());
        } else {
            let value = presenter.printer.term_of(component.sort, value);
            lines += &format!("where {} = {value}\n", component.name);
        }
    }
    required_names.extend(used_names);

    // Printing one map may name others, so the legend grows as it is gone through.
    let mut definitions = FxHashMap::default();
    let mut index = 0;
    while let Some(entry) = presenter.legend_entry(index) {
        let text = definition_of(presenter, &entry, initial, &mut lines);
        // This fails if the output has grown too large.
        presenter.count_line(&text)?;
        if !text.is_empty() {
            definitions.insert(entry.name, text);
        }
        index += 1;
    }
    Ok(lines + &in_order_of_use(required_names, definitions))
}

/// Prints goals that are to be added to a derivation. `abbreviations` are the derivation's `where`
/// lines so far, and a map that one of them defines is printed by its name.
pub fn print_goals(
    presenter: &mut Presenter,
    goals: &[Statement],
    abbreviations: &[Abbreviation],
) -> PrintedGoals {
    let mut legend = Legend::for_proofs();
    let mut named_maps = Vec::new();
    for (index, abbreviation) in abbreviations.iter().enumerate() {
        let later = &abbreviations[index + 1..];
        let is_shadowed = later.iter().any(|later| later.name == abbreviation.name);
        if !is_shadowed && let Term::Map(map) = &abbreviation.term {
            legend.define(abbreviation.name.as_str(), abbreviation.sort, map);
            named_maps.push((abbreviation, map));
        }
    }
    presenter.printer.legend = Some(legend);
    // A map with more entries than this is given a name.
    presenter.printer.inline_entries = Some(INLINE_ENTRIES_IN_TREES);
    let goals = goals.iter().map(|goal| presenter.statement(goal).to_string()).collect();

    let mut where_lines = Vec::new();
    // The legend starts with the derivation's own names. Each later entry needs a `where` line.
    while let Some(entry) = presenter.legend_entry(named_maps.len() + where_lines.len()) {
        let largest_basis = named_maps
            .iter()
            .filter(|(basis, map)| basis.sort == entry.sort && is_basis(map, &entry.map))
            .max_by_key(|(_, map)| map.len());
        let text = match largest_basis {
            Some((basis, map)) => extension(presenter, basis.name.as_str(), map, &entry),
            None => all_entries(presenter, entry.sort, &entry.map),
        };
        where_lines.push(format!("where {} = {text}", entry.name));
    }
    // A map is named while a map that contains it is printed, so later names are defined first.
    where_lines.reverse();
    PrintedGoals { goals, where_lines }
}

/// The short names that occur in printed text. The printer gives them the role `Meta`.
pub fn names_in(text: &Text) -> impl Iterator<Item = String> {
    text.pieces().filter(|piece| piece.role == Role::Meta).map(|piece| piece.text.to_owned())
}

/// The text that defines a name of the legend. It is empty for the name of a component that has
/// its initial value. If the text uses `ρ₀`, the definition of `ρ₀` is added to `lines`.
fn definition_of(
    presenter: &mut Presenter,
    entry: &LegendEntry,
    initial: &State,
    lines: &mut String,
) -> Text {
    let grammar = &presenter.definition.grammar;
    if let Some(component) = grammar[entry.sort].component {
        let name = grammar.components[component].name;
        let initial_value = &initial.components()[component];
        if entry.name == name.as_str() && *initial_value == Term::Map(entry.map.clone()) {
            return Text::default();
        }
        if let Term::Map(basis) = initial_value
            && is_basis(basis, &entry.map)
        {
            let line = format!("where {name}₀ = {name}\n");
            if !lines.contains(&line) {
                lines.push_str(&line);
            }
            return extension(presenter, &format!("{name}₀"), basis, entry);
        }
    }
    all_entries(presenter, entry.sort, &entry.map)
}

/// A `where` line for each of the names that has a definition, and for each name that those
/// definitions use. Every line comes after the lines of the names that it uses.
fn in_order_of_use(names: Vec<String>, mut definitions: FxHashMap<String, Text>) -> String {
    let mut lines = String::new();
    let mut tasks: Vec<_> = names.into_iter().rev().map(DefinitionTask::Require).collect();
    while let Some(task) = tasks.pop() {
        match task {
            DefinitionTask::Require(name) => {
                let Some(text) = definitions.remove(&name) else { continue };
                let requirements: Vec<_> = names_in(&text).map(DefinitionTask::Require).collect();
                tasks.push(DefinitionTask::Write { name, text });
                tasks.extend(requirements);
            }
            DefinitionTask::Write { name, text } => lines += &format!("where {name} = {text}\n"),
        }
    }
    lines
}

/// Prints a map as its changes to the map `basis`, as in `ρ + {x ↦ 1}` or `Γ, x:T`.
fn extension(
    presenter: &mut Presenter,
    basis_name: &str,
    basis: &Map,
    entry: &LegendEntry,
) -> Text {
    let changed_keys: Vec<_> = entry.map.changed_since(basis).collect();
    let changes = entry.map.retain(|key| changed_keys.contains(&key));
    let changes = all_entries(presenter, entry.sort, &changes);
    let sign = if changes.to_string().starts_with('{') { " + " } else { ", " };
    Text::plain(format!("{basis_name}{sign}")).then(&changes)
}

/// Prints a map in full, with no entry left out.
fn all_entries(presenter: &mut Presenter, sort: SortId, map: &Map) -> Text {
    let basis_to_omit = None;
    presenter.printer.entries(sort, map, basis_to_omit)
}

/// Whether `map` can be written as an extension of `basis`, and is better written so.
fn is_basis(basis: &Map, map: &Map) -> bool {
    is_large_map(basis) && basis.iter().all(|(key, _)| map.get(key).is_some())
}
