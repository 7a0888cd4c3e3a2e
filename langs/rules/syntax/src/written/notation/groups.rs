//! Reads one group of a judgment: a row of terms with only punctuation between them, such as the
//! `⟨e, σ⟩` of `⟨e, σ⟩ ⇓ v`.
//!
//! Each term is an *occupant* of the group: a place or a component. A *place*, such as `e`, is a
//! term that every judgment of the relation has, and places come in their declared order. A
//! *component*, an environment or a store, may be left out. A component is recognised by its
//! letter, so it may also be added where the declaration does not have it.
//!
//! ```text
//! declared:  ⟨e, σ⟩        with `environment ρ` and `store σ`
//! accepted:  ⟨e1, σ1⟩      ⟨e1, σ[x ↦ v]⟩      e1      ⟨e1, ρ, σ⟩
//! ```
//!
//! Each method gives every *reading*, or way to parse the text, with a cost for how far-fetched the
//! reading is. `keep_best` keeps the cheapest reading of each stretch of text. `at` and `end` are
//! byte positions, and `word(at, w)` gives the position after `w`, if `w` comes next.

use lectern_terms::rule::{Judgment, Metavariable, MetavariableKind, Pattern};
use lectern_terms::term::SortId;

use super::costs;
use super::parser::Parser;
use super::reading::{Comparable, Flaw, Reading, keep_best};
use crate::grammar::{Group, JudgmentSide, Occupant};

/// A component, with the term that a rule gives it.
#[derive(Clone)]
pub struct ComponentMention {
    /// An index into the grammar's components.
    pub component: usize,
    pub term: Pattern,
}

/// How far a group has been read.
#[derive(Clone, Copy)]
struct GroupProgress {
    /// The index of the first declared occupant that may still come.
    next_occupant: usize,
    terms_read: usize,
    most_terms: usize,
    /// Whether the text may mention components that the group was not declared with.
    may_add_components: bool,
}

impl Parser<'_> {
    /// Extends a partly read judgment with each reading of the group, in brackets or without.
    pub fn read_group(&self, group: &Group, partial: &Reading<Judgment>) -> Vec<Reading<Judgment>> {
        let mut readings = Vec::new();
        // At the prompt, one `?` may stand for the whole group.
        let place_sorts = &self.relations[partial.value.relation.0].places;
        if let Some(judgment) =
            self.unknown_for_places(partial, group.places(), |place| place_sorts[place])
        {
            readings.push(judgment.plus_cost(costs::UNKNOWN_GROUP));
        }

        let in_brackets = GroupProgress {
            next_occupant: 0,
            terms_read: 0,
            most_terms: usize::MAX,
            may_add_components: true,
        };
        let is_context = group.side == JudgmentSide::Context;
        // A group that was declared in brackets needs them around two or more terms. So does a
        // group of one occupant, unless it is the context before a `⊢`.
        let needs_brackets_for_two =
            group.brackets.is_some() || (group.occupants.len() == 1 && !is_context);
        let without_brackets = GroupProgress {
            most_terms: if needs_brackets_for_two { 1 } else { usize::MAX },
            may_add_components: is_context || group.places().next().is_none(),
            ..in_brackets
        };
        self.read_occupants(group, without_brackets, partial, &mut |judgment| {
            keep_best(&mut readings, judgment)
        });

        // Any group may be written in `⟨ ⟩`, but at a cost if it was declared without brackets. So
        // if the language has pairs, `⟨a, b⟩` is read as a pair.
        let cost = costs::when(group.brackets.is_none(), costs::UNDECLARED_BRACKETS);
        let other_brackets = group.brackets.filter(|(open, _)| *open != "⟨");
        for (open, close) in other_brackets.into_iter().chain([("⟨", "⟩")]) {
            let Some(inside) = self.word(partial.end, open) else { continue };
            let opened = partial.clone().ending_at(inside);
            self.read_occupants(group, in_brackets, &opened, &mut |judgment| {
                if let Some(judgment) = self.closed_by(judgment, close) {
                    keep_best(&mut readings, judgment.plus_cost(cost));
                }
            });
        }
        readings
    }

    /// Returns the readings from `at` of a term that is known by its letter to be a component's:
    /// `σ1`, `ρ[x ↦ v]`, `[v/x]σ`, or `k = 0`.
    pub fn component_mentions(&self, at: usize) -> Vec<Reading<ComponentMention>> {
        let mut readings = Vec::new();
        let letter = self.metavariable(at);
        for (index, component) in self.grammar.components.iter().enumerate() {
            let mention = |term| ComponentMention { component: index, term };
            let after_letter = letter
                .as_ref()
                .filter(|letter| self.grammar[letter.value.sort].component == Some(index))
                .map(|letter| letter.end);
            if after_letter.is_some() || self.any_word(at, &["[", "(", "{"]).is_some() {
                let terms = self.whole_terms(component.sort, at).into_iter();
                let of_component = terms.filter(|term| term.value.sort == component.sort);
                readings.extend(of_component.map(|term| term.map(mention)));
            }
            if let Some(after_equals) = after_letter.and_then(|end| self.word(end, "=")) {
                let terms = self.whole_terms(component.sort, after_equals).into_iter();
                readings.extend(terms.map(|term| term.map(mention)));
            }
        }
        readings
    }

    /// If a user has typed a lone `?` after `partial`, fills each of the places with its own
    /// *unknown*, a term to be found. Returns `None` if no such `?` follows, as in any rule.
    pub fn unknown_for_places(
        &self,
        partial: &Reading<Judgment>,
        places: impl Iterator<Item = usize>,
        sort_of: impl Fn(usize) -> SortId,
    ) -> Option<Reading<Judgment>> {
        let end = self.anonymous_unknown(partial.end)?;
        let span = self.span(partial.end, end);
        // The position and the place make each unknown's name unique.
        let mut judgment = partial.value.clone();
        for place in places {
            let unknown =
                Metavariable::new(MetavariableKind::AnonymousUnknown, format!("{end}.{place}"));
            judgment.places[place] = Pattern::variable(unknown, sort_of(place), span);
        }
        Some(partial.with_value(judgment).ending_at(end))
    }

    /// Reads the rest of a group's occupants, one in each recursive call. Passes `accept` every
    /// judgment in which all of the group's places are filled.
    fn read_occupants(
        &self,
        group: &Group,
        progress: GroupProgress,
        partial: &Reading<Judgment>,
        accept: &mut dyn FnMut(Reading<Judgment>),
    ) {
        let remaining = &group.occupants[progress.next_occupant..];
        let next_place =
            remaining.iter().position(|(_, occupant)| matches!(occupant, Occupant::Place(_)));
        let is_first = progress.terms_read == 0;
        if !is_first && next_place.is_none() {
            accept(partial.clone());
        }
        let start = if is_first { Some(partial.end) } else { self.separator(group, partial.end) };
        let Some(at) = start else {
            if let Some(offset) = next_place {
                let (separator, _) = remaining[offset];
                self.note_expected(partial.end, separator);
            }
            return;
        };
        if progress.terms_read >= progress.most_terms {
            return;
        }
        // A comma where another separator was declared, as in `t, μ` for `t | μ`.
        let has_odd_comma = self.is_prompt_text()
            && !is_first
            && separators(group).any(|separator| separator != ",")
            && self.word(partial.end, ",").is_some();
        let partial =
            partial.clone().plus_cost(costs::when(has_odd_comma, costs::UNDECLARED_COMMA));

        // A judgment's `inputs` are its components before the arrow, and `outputs` those after.
        let mentioned =
            if group.side.is_input() { &partial.value.inputs } else { &partial.value.outputs };
        let is_unmentioned = |component| mentioned.iter().all(|(index, _)| *index != component);
        // Records one term, and goes on after `passed` more of the declared occupants.
        let mut fill_and_go_on = |occupant, term: &Reading<Pattern>, passed: usize| {
            let judgment = with_occupant(&partial.value, group.side, occupant, &term.value);
            let progress = GroupProgress {
                next_occupant: progress.next_occupant + passed,
                terms_read: progress.terms_read + 1,
                ..progress
            };
            self.read_occupants(group, progress, &partial.then(term, judgment), accept);
        };

        // Components may be skipped, so the next term can be any occupant up to the next place.
        let candidates = &remaining[..next_place.map_or(remaining.len(), |offset| offset + 1)];
        let mentions = if self.grammar.components.is_empty() {
            Vec::new()
        } else {
            self.component_mentions(at)
        };
        for (offset, (_, occupant)) in candidates.iter().enumerate() {
            let (sort, cost) = match *occupant {
                Occupant::Place(place) => {
                    (self.relations[partial.value.relation.0].places[place], 0)
                }
                // A term without any component's letter can be a component by its position.
                Occupant::Component(index) if is_unmentioned(index) && mentions.is_empty() => {
                    (self.grammar.components[index].sort, costs::COMPONENT_BY_POSITION)
                }
                Occupant::Component(_) => continue,
            };
            for term in self.whole_terms(sort, at) {
                fill_and_go_on(*occupant, &term.plus_cost(cost), offset + 1);
            }
        }
        for mention in
            mentions.into_iter().filter(|mention| is_unmentioned(mention.value.component))
        {
            let occupant = Occupant::Component(mention.value.component);
            let term = mention.map(|mention| mention.term);
            match candidates.iter().position(|(_, declared)| *declared == occupant) {
                Some(offset) => fill_and_go_on(occupant, &term, offset + 1),
                None if progress.may_add_components => {
                    // An added component uses up none of the declared occupants.
                    fill_and_go_on(occupant, &term.plus_cost(costs::UNDECLARED_COMPONENT), 0)
                }
                None => {}
            }
        }
    }

    /// Returns the position after one of the group's declared separators, or else after a comma.
    fn separator(&self, group: &Group, at: usize) -> Option<usize> {
        let declared = separators(group).filter_map(|separator| self.word(at, separator)).max();
        declared.or_else(|| self.word(at, ","))
    }
}

/// Returns the punctuation that is declared between the group's occupants.
fn separators(group: &Group) -> impl Iterator<Item = &'static str> {
    group.occupants.iter().skip(1).map(|(separator, _)| *separator)
}

/// Returns a copy of the judgment in which `term` is the given place or component.
fn with_occupant(
    judgment: &Judgment,
    side: JudgmentSide,
    occupant: Occupant,
    term: &Pattern,
) -> Judgment {
    let mut judgment = judgment.clone();
    match occupant {
        Occupant::Place(place) => judgment.places[place] = term.clone(),
        Occupant::Component(index) if side.is_input() => {
            judgment.inputs.push((index, term.clone()))
        }
        Occupant::Component(index) => judgment.outputs.push((index, term.clone())),
    }
    judgment
}

impl Comparable for ComponentMention {
    fn ambiguity_with(&self, rival: &ComponentMention) -> Option<Flaw> {
        self.term.ambiguity_with(&rival.term)
    }
}
