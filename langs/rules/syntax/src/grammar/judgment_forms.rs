//! Reads one declaration of a relation or function. A declaration is a judgment by example.
//!
//! Each metavariable in the example is either a component (an environment or store) or a *place*,
//! which holds a term. Metavariables with only punctuation between them make up a *group*. The
//! example is cut into *segments*, each a group or a word.
//!
//! ```text
//! environment ρ
//! store σ
//! big-step ρ ⊢ ⟨e, σ⟩ ⇓ ⟨v, σ'⟩
//!
//! places      the sort of e, which is on the left; the sort of v
//! segments    group (ρ), word ⊢, group ⟨place 0, σ⟩, word ⇓ (the arrow), group ⟨place 1, σ⟩
//! ```

use lectern_kit::Diagnostic;
use lectern_terms::grammar::Grammar;
use lectern_terms::term::SortId;

use super::arrows::{ArrowPosition, FoundPlaces, locate_arrow, looks_like_arrow};
use super::implicit::folded_row;
use super::relations::{
    Group, JudgmentForm, JudgmentSide, Occupant, Relation, RelationStyle, Segment,
};
use super::rows::{RowItem, is_metavariable_at, word_at};
use super::tokens::unknown_sort;
use crate::outline::{Declaration, Format};

/// Reads a declaration as a relation that has one *form*, or way of writing a judgment. `style` is
/// the declaration's keyword, such as `big-step`. `found` helps to choose the arrow in a judgment
/// that has only keywords, such as `c changes σ1 to σ2`.
pub fn read_relation(
    grammar: &Grammar,
    style: RelationStyle,
    declaration: &Declaration,
    found: FoundPlaces,
) -> Result<Relation, Diagnostic> {
    // The row is the example's words and metavariables. A list or a tuple counts as one item.
    let row = folded_row(grammar, declaration);
    let ArrowPosition { left_end, arrow } =
        locate_arrow(grammar, &row, style, declaration.origin.format, found);
    let turnstile = row[..left_end].iter().rposition(|item| item.word() == Some("⊢"));
    let example = Example { grammar, style, row: &row, turnstile, left_end, arrow };
    example.check_letters_are_declared(declaration.origin.format)?;
    example.check_well_formed(declaration)?;

    let name = example.name();
    let Layout { segments, places, writable, segments_on_left, places_on_left } = example.layout();
    // A relation may have several shapes, such as `c → c'` and `c → σ'`. With one declaration it
    // has only shape 0, and needs no `shape_place` to tell shapes apart.
    let generation = declaration.origin.generation;
    let form =
        JudgmentForm { segments, row, left_segments: segments_on_left, shape: 0, generation };
    // The subject is the term that the judgment is about: the first place between any `⊢` and the
    // arrow, or else the first place before the `⊢`.
    let subject = form.places_on(JudgmentSide::Left).chain(0..places_on_left).next();
    Ok(Relation {
        style,
        arrow: name,
        places,
        left_places: places_on_left,
        subject,
        shape_place: None,
        forms: vec![form],
        writable,
        // How small steps follow one another is worked out later.
        stepping: None,
        span: declaration.line,
        generation,
    })
}

/// The example judgment of a declaration. The numbers are indices into `row`.
struct Example<'a> {
    grammar: &'a Grammar,
    style: RelationStyle,
    row: &'a [RowItem],
    /// The `⊢` that ends the context, if there is a context.
    turnstile: Option<usize>,
    /// Where the left side ends. A label, as in `P -a-> P'`, lies between here and the arrow.
    left_end: usize,
    arrow: Option<usize>,
}

/// The segments of a judgment's form, and what was learnt while cutting the row into segments.
#[derive(Default)]
struct Layout {
    segments: Vec<Segment>,
    places: Vec<SortId>,
    /// The components that the right side names differently from the left, as it does `σ'`. A rule
    /// may change such a component.
    writable: Vec<usize>,
    /// How many of the segments, and how many of the places, are on the left side.
    segments_on_left: usize,
    places_on_left: usize,
}

/// Where a group lies in the row.
struct GroupExtent {
    /// The indices of the group's metavariables.
    members: Vec<usize>,
    brackets: Option<(&'static str, &'static str)>,
    /// The index of the item after the group.
    end: usize,
}

impl Example<'_> {
    /// What messages call the relation: a function's name, or else the arrow, or the first word.
    fn name(&self) -> &'static str {
        let first_word = self.row.iter().find_map(RowItem::word);
        let name = match self.arrow {
            Some(arrow) if self.style != RelationStyle::Function => word_at(self.row, arrow),
            _ => first_word,
        };
        name.unwrap_or_default()
    }

    fn layout(&self) -> Layout {
        let mut layout = Layout::default();
        let mut index = 0;
        while let Some(item) = self.row.get(index) {
            let is_on_left = index < self.left_end;
            if let Some(extent) = self.group_from(index) {
                let group = self.group(index, &extent, &mut layout);
                layout.segments.push(Segment::Group(group));
                index = extent.end;
            } else {
                if let Some(word) = item.word() {
                    let is_arrow = Some(index) == self.arrow;
                    layout.segments.push(Segment::Word { word, glued: item.glued, is_arrow });
                }
                index += 1;
            }
            if is_on_left {
                layout.segments_on_left = layout.segments.len();
                layout.places_on_left = layout.places.len();
            }
        }
        layout
    }

    /// The group that starts at `start`, if any does. Brackets belong to a group only if it has
    /// several members. A `(` that is `glued` to the word before it (has no space before it), as in
    /// `size(t, u)`, is a mere word.
    fn group_from(&self, start: usize) -> Option<GroupExtent> {
        let row = self.row;
        let brackets = match word_at(row, start) {
            Some("⟨") => Some(("⟨", "⟩")),
            Some("(") if !row[start].glued => Some(("(", ")")),
            _ => None,
        };
        let mut last = if brackets.is_some() { start + 1 } else { start };
        if !is_metavariable_at(row, last) {
            return None;
        }
        let is_separator = |index: usize| {
            matches!(word_at(row, index), Some("," | ";" | "|" | "/")) && Some(index) != self.arrow
        };
        let mut members = vec![last];
        while is_separator(last + 1) && is_metavariable_at(row, last + 2) {
            last += 2;
            members.push(last);
        }
        let mut end = last + 1;
        if let Some((_, close)) = brackets {
            if word_at(row, end) != Some(close) || members.len() == 1 {
                return None;
            }
            end += 1;
        }
        Some(GroupExtent { members, brackets, end })
    }

    /// Makes the group that starts at `start`. Adds its places and writable components to `layout`.
    fn group(&self, start: usize, extent: &GroupExtent, layout: &mut Layout) -> Group {
        let row = self.row;
        let side = self.side_at(start);
        let mut occupants = Vec::new();
        for &member in &extent.members {
            let separator = if occupants.is_empty() { None } else { row[member - 1].word() };
            let occupant = if let Some(component) = self.component_at(member) {
                let left_side = &row[..self.left_end];
                let is_renamed = left_side.iter().all(|item| item.symbol != row[member].symbol);
                if !side.is_input() && is_renamed {
                    layout.writable.push(component);
                }
                Occupant::Component(component)
            } else {
                layout.places.extend(row[member].sort());
                Occupant::Place(layout.places.len() - 1)
            };
            occupants.push((separator.unwrap_or(","), occupant));
        }
        Group { brackets: extent.brackets, occupants, side, glued: row[start].glued }
    }

    fn side_at(&self, index: usize) -> JudgmentSide {
        if self.turnstile.is_some_and(|turnstile| index < turnstile) {
            JudgmentSide::Context
        } else if index < self.left_end {
            JudgmentSide::Left
        } else if self.arrow.is_some_and(|arrow| index < arrow) {
            JudgmentSide::Label
        } else {
            JudgmentSide::Right
        }
    }

    /// The component that the metavariable at `index` stands for, or `None` if it is a place. A
    /// function has only places. A component's letter is also a place if it stands twice on one
    /// side, as `Γ` does in `Γ1, Γ2 ⊢ e : T`, or if the judgment only compares components.
    fn component_at(&self, index: usize) -> Option<usize> {
        let sort = self.row[index].sort()?;
        let is_input = self.side_at(index).is_input();
        let has_twin = self.row.iter().enumerate().any(|(twin, item)| {
            twin != index && item.sort() == Some(sort) && self.side_at(twin).is_input() == is_input
        });
        let component = self.grammar[sort].component?;
        // An environment that the judgment is given stays a component even in a comparison.
        let is_passed_along = is_input && self.grammar.components[component].is_environment;
        let is_compared = self.compares_components() && !is_passed_along;
        (self.style != RelationStyle::Function && !has_twin && !is_compared).then_some(component)
    }

    /// Whether the judgment says how stores or environments agree, as `Σ ⊨ s` and `Γ ⊢ σ1 ≈ σ2` do.
    /// It runs no term, and has no arrow or prime to say that its right side is a result. Its
    /// stores, and the environments on its right, are then places. Only a `typing` or a plain
    /// `relation`, the styles that `is_typing_or_plain` tests for, can be such a judgment.
    fn compares_components(&self) -> bool {
        let on_side = |side| {
            let indices = (0..self.row.len()).filter(move |index| self.side_at(*index) == side);
            indices.map(|index| &self.row[index]).filter(|item| item.is_metavariable())
        };
        let is_component =
            |item: &RowItem| item.sort().is_some_and(|sort| self.grammar[sort].component.is_some());
        let is_primed = |item: &RowItem| item.span.text().ends_with(['\'', '′', '’']);
        self.style.is_typing_or_plain()
            && !self.row.iter().filter_map(RowItem::word).any(looks_like_arrow)
            && on_side(JudgmentSide::Left).all(is_component)
            && on_side(JudgmentSide::Right).any(|item| is_component(item) && !is_primed(item))
    }

    /// A word of one letter is most likely a metavariable whose sort the author forgot to declare.
    /// It is accepted as the name of a function, as in `A⟦a⟧`, or as an arrow, as in `a R b`. So is a
    /// keyword of the grammar, and the article in `v is a value`.
    fn check_letters_are_declared(&self, format: Format) -> Result<(), Diagnostic> {
        let is_keyword_at = |index| {
            word_at(self.row, index).is_some_and(|word| word.starts_with(char::is_alphabetic))
        };
        for (index, item) in self.row.iter().enumerate() {
            let Some(word) = item.word().filter(|word| word.starts_with(char::is_alphabetic))
            else {
                continue;
            };
            let next = self.row.get(index + 1);
            let is_applied =
                next.is_some_and(|next| next.glued && matches!(next.word(), Some("(" | "⟦" | "[")));
            // The older file format takes any one-letter arrow, even with nothing after it.
            let is_infix = Some(index) == self.arrow
                && (format == Format::One || next.is_some_and(RowItem::is_metavariable));
            let is_article =
                word == "a" && index > 0 && is_keyword_at(index - 1) && is_keyword_at(index + 1);
            let is_keyword = is_article || self.grammar.has_word(word);
            let letters = word.trim_end_matches(|c: char| !c.is_alphabetic());
            if letters.chars().count() == 1 && !is_applied && !is_infix && !is_keyword {
                let help = format!(
                    "declare it with its sort, or as in `environment {word}` or `store {word}`"
                );
                return Err(unknown_sort(self.grammar, word, item.span).help(help));
            }
        }
        Ok(())
    }

    fn check_well_formed(&self, declaration: &Declaration) -> Result<(), Diagnostic> {
        // The shortest functions are like `- n = m`.
        const FEWEST_ITEMS_OF_FUNCTION: usize = 4;
        let row = self.row;
        let has_one_result = self
            .arrow
            .is_some_and(|arrow| matches!(&row[arrow + 1..], [result] if result.is_metavariable()));
        let problem = match self.style {
            _ if !row.iter().any(RowItem::is_metavariable) => "it has no metavariable",
            _ if row.iter().all(RowItem::is_metavariable) => "it has no arrow",
            RelationStyle::Function if !has_one_result => {
                "it must end in `=` and a metavariable, a tuple or a list"
            }
            RelationStyle::Function if row.len() < FEWEST_ITEMS_OF_FUNCTION => {
                "it has no name or sign"
            }
            RelationStyle::SmallStep | RelationStyle::BigStep if self.arrow.is_none() => {
                "it has no arrow"
            }
            _ => return Ok(()),
        };
        let help = if self.style == RelationStyle::Function {
            "write it as an equation of metavariables: `size(t) = n`, `A⟦a⟧s = n`, `fv(t) = [x...]` or `W(Γ, e) = (S, τ)`"
        } else {
            "write it as a judgment of metavariables: `ρ ⊢ e ⇓ v`, or `⟨c, σ⟩ → ⟨c', σ'⟩`"
        };
        Err(Diagnostic::new("malformed relation", declaration.line, problem).help(help))
    }
}
