//! Spells out a figure's *legend*, which says what each short name stands for.
//!
//! A figure, such as a derivation tree, prints a short name in place of a long *context*: an
//! environment, a store, or a list before `⊢`. If the figure is for a person (`is_for_reader`), the
//! legend gives each context by its change from an earlier context, as a book would:
//!
//! ```text
//! where σ = {x ↦ 1, y ↦ 1}
//!       σ₁ = σ[y ↦ 2]
//!       Γ = f:Nat → Nat
//!       Γ₁ = Γ, x:Nat
//! ```

use lectern_engine::State;
use lectern_kit::{Diagnostic, Role, Text};
use lectern_syntax::print::LegendEntry;
use lectern_terms::term::{Map, Term};

use super::presenter::Presenter;

/// An entry is compared with this many entries before it, and with the first of its sort.
const MOST_COMPARED: usize = 32;

impl Presenter<'_> {
    /// Each short name that has been used, with the text of its term. Printing a term may name
    /// further maps, which are included. What a map shares with a large environment or store of the
    /// `initial` state, such as the predefined functions, is abbreviated.
    pub fn spell_out_legend(&mut self, initial: &State) -> Vec<(String, Text)> {
        self.with_named_contexts(|presenter| presenter.legend_lines(initial))
    }

    fn legend_lines(&mut self, initial: &State) -> Vec<(String, Text)> {
        // A *hidden component* is an environment or a store that the figure's judgments leave out.
        // The legend gives its one value, which may well change in a part that was never drawn.
        let is_partial = self.was_cut || self.shows_excerpt;
        let remark = if is_partial { " throughout the part shown" } else { " throughout" };
        let mut entries: Vec<LegendEntry> = Vec::new();
        let mut lines = Vec::new();
        while let Some(entry) = self.legend_entry(lines.len()) {
            let earlier = if self.printer.is_for_reader { &entries[..] } else { &[] };
            let mut text = match &entry.term {
                Term::Map(map) => self.map_definition(&entry, map, earlier, initial),
                _ => self.list_definition(&entry, earlier),
            };
            // The hidden components were given the first entries.
            if lines.len() < self.hidden_components.len() {
                text.push(Role::Faint, remark);
            }
            if self.is_full() || self.count_line(&text).is_err() {
                self.was_cut = true;
                break;
            }
            lines.push((entry.name.clone(), text));
            entries.push(entry);
        }
        lines
    }

    /// Adds a note such as `here ρ = {x ↦ 1}`, for the first few short names that an error uses.
    /// Maps that are empty, or too long to quote, are left out.
    pub(super) fn with_legend(&mut self, error: Diagnostic) -> Diagnostic {
        const MOST_NAMES: usize = 3;
        self.lines_left = MOST_NAMES;
        let legend = self.spell_out_legend(&self.engine.semantics.initial);
        let equations: Vec<_> = legend
            .iter()
            .filter(|(_, map)| map.width() > "{}".len() && !map.to_string().ends_with('…'))
            .map(|(name, map)| format!("{name} = {map}"))
            .collect();
        if equations.is_empty() {
            error
        } else {
            error.note(format!("here {}", equations.join(", ")))
        }
    }

    /// The text of a map: as a change to an `earlier` entry, such as `σ[y ↦ 2]`, or else in full.
    fn map_definition(
        &mut self,
        entry: &LegendEntry,
        map: &Map,
        earlier: &[LegendEntry],
        initial: &State,
    ) -> Text {
        let component = self.definition.grammar[entry.sort].component;
        let initial_map = match component.map(|index| &initial.components()[index]) {
            Some(Term::Map(old)) if is_large_map(old) => Some(&**old),
            _ => None,
        };
        // A change is no use if it is longer than the map itself would be.
        let too_many = 1 + initial_map.map_or(map.len(), |old| map.changed_since(old).count());
        let earlier_maps =
            candidates(entry, earlier).filter_map(|candidate| match &candidate.term {
                Term::Map(old) => Some((&candidate.name, &**old)),
                _ => None,
            });
        // This picks the earlier map that needs the fewest changes, if they are not `too_many`.
        match map.nearest_basis(earlier_maps, too_many) {
            Some((name, old)) => self.printer.updated_map(entry.sort, name, &map.changes_from(old)),
            None => self.printer.entries(entry.sort, map, initial_map),
        }
    }

    /// A context that is no map. If it is a list that goes on from an earlier list, the name of the
    /// earlier list stands for their common elements.
    fn list_definition(&mut self, entry: &LegendEntry, earlier: &[LegendEntry]) -> Text {
        // Inside brackets, the name would be taken for one element.
        let has_brackets = self.definition.grammar[entry.sort].list_style.brackets.is_some();
        let shortened = |candidate: &LegendEntry| {
            let rest = entry.term.as_list()?.strip_prefix(candidate.term.as_list()?)?;
            let name = Term::metavariable(&candidate.name);
            Some(Term::list([name].into_iter().chain(rest.iter().cloned())))
        };
        let ways = candidates(entry, earlier).filter(|_| !has_brackets).filter_map(shortened);
        let shortest = ways.min_by_key(|list| list.fields().len());
        self.printer.spelled_out(entry.sort, shortest.as_ref().unwrap_or(&entry.term))
    }
}

/// The earlier entries that an entry may be a change to, the latest first.
fn candidates<'e>(
    entry: &LegendEntry,
    earlier: &'e [LegendEntry],
) -> impl Iterator<Item = &'e LegendEntry> + use<'e> {
    let sort = entry.sort;
    let has_sort = move |candidate: &&LegendEntry| candidate.sort == sort;
    let first = earlier.iter().take(MOST_COMPARED).find(has_sort);
    earlier.iter().rev().take(MOST_COMPARED).filter(has_sort).chain(first)
}

/// Whether a map is large enough that its extensions are better written as changes to it.
pub fn is_large_map(map: &Map) -> bool {
    map.len() > 3
}
