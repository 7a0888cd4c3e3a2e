//! Reads a judgment in one of the forms that the rule file declares.
//!
//! A declared form is a row of *segments*: words such as `⊢` and `⇓`, and groups between them. A
//! group, such as `⟨e, σ⟩`, holds *places*, the terms that every judgment must have, and
//! *components*, the environments and stores that a judgment may mention or leave out.
//!
//! ```text
//! store σ        big-step ⟨e, σ⟩ ⇓ ⟨v, σ'⟩
//!
//! text                   places     inputs       outputs
//! ⟨e1, σ⟩ ⇓ ⟨v1, σ1⟩     e1, v1     σ is σ       σ is σ1
//! e1 ⇓ v1                e1, v1     none         none
//! ```
//!
//! Each segment extends a list of partly read judgments, since the text may have several
//! *readings*, or ways to parse it. A reading has a value, the byte position of its end, and a
//! *cost* that grows with each unlikely choice. Of rival readings, `keep_best` keeps the cheapest.
//! `at` is always a byte position. *Prompt text* is what a user types at the prompt or in a proof.

use lectern_kit::{Diagnostic, Span};
use lectern_terms::rule::{Judgment, Pattern, RelationId};
use lectern_terms::term::{Map, SortId, Term};

use super::costs;
use super::parser::Parser;
use super::reading::{Comparable, Flaw, Reading, Spanned, keep_best};
use crate::grammar::{Group, JudgmentForm, JudgmentSide, Segment};

/// How much of a judgment the text has.
#[derive(Clone, Copy, PartialEq)]
pub enum JudgmentExtent {
    Whole,
    /// Only the arrow and what follows it, as in the line `→ e3` that continues `e1 → e2`.
    FromArrow,
}

impl Parser<'_> {
    /// Returns the readings from `at` of a judgment of any relation, in any of its spellings.
    pub fn judgments(&self, at: usize) -> Vec<Reading<Judgment>> {
        let mut readings = Vec::new();
        let relations = self.relations.iter().enumerate();
        for (index, relation) in relations.filter(|(_, relation)| relation.is_declared()) {
            let arrow = relation.forms[0].segments.iter().find_map(|segment| match segment {
                Segment::Word { word, is_arrow: true, .. } => Some(*word),
                _ => None,
            });
            // For speed, a relation is not tried if the text lacks its arrow.
            if arrow.is_none_or(|arrow| self.occurs_later(at, arrow)) {
                let cost = self.cost_of_relation(relation);
                for judgment in self.judgments_of(RelationId(index), at, JudgmentExtent::Whole) {
                    keep_best(&mut readings, judgment.plus_cost(cost));
                }
            }
        }
        self.add_other_spellings(at, &mut readings);
        readings
    }

    /// Returns the readings from `at` of a judgment of one relation, in any of its declared forms.
    pub fn judgments_of(
        &self,
        id: RelationId,
        at: usize,
        extent: JudgmentExtent,
    ) -> Vec<Reading<Judgment>> {
        let relation = &self.relations[id.0];
        let mut readings = Vec::new();
        // `⟨c, σ⟩ → ⟨c', σ'⟩` and `⟨c, σ⟩ → σ'` are two *shapes* of one relation. Forms of one
        // shape differ only in the components that they show, so `⊢ t : T` fits both `Γ ⊢ t : T`
        // and `Γ; Σ ⊢ t : T`. The form that is tried first then wins. That is the last one declared
        // in the text's file or the files that it extends, as later files (generations) cost more.
        let mut forms: Vec<_> = relation.forms.iter().rev().collect();
        forms.sort_by_key(|form| (form.shape, self.cost_of_generation(form.generation)));
        let mut shapes_ends_and_costs = Vec::new();
        for form in forms {
            // The judgment starts with nothing in its places, and they are filled as they are read.
            let span = self.span(at, self.skip(at));
            let mut places =
                vec![Pattern::literal(Term::NOTHING, SortId::ANY, span); relation.places.len()];
            // If the relation has several shapes, an extra place holds the number of the shape.
            if let Some(shape_place) = relation.shape_place {
                let shape = Term::Integer(form.shape as i64);
                places[shape_place] = Pattern::literal(shape, SortId::INTEGER, span);
            }
            // A shape may have several forms, and `form_of` gives the one that is printed. A user
            // most likely types that form, so the others cost more.
            let is_superseded =
                self.is_prompt_text() && !std::ptr::eq(form, relation.form_of(form.shape));
            let cost = costs::when(is_superseded, costs::SUPERSEDED_FORM);
            let blank = Reading::new(Judgment::new(id, places, span), at, cost);
            let mut in_form = self.judgments_in_form(form, blank, extent);
            let key = |judgment: &Reading<Judgment>| (form.shape, judgment.end, judgment.cost);
            in_form.retain(|judgment| !shapes_ends_and_costs.contains(&key(judgment)));
            shapes_ends_and_costs.extend(in_form.iter().map(key));
            for mut judgment in in_form {
                judgment.value.span = self.span(at, judgment.end);
                keep_best(&mut readings, judgment);
            }
        }
        readings
    }

    /// Reads the segments of one form into `blank`. What comes up to a `⊢` is read first, by
    /// itself.
    fn judgments_in_form(
        &self,
        form: &JudgmentForm,
        blank: Reading<Judgment>,
        extent: JudgmentExtent,
    ) -> Vec<Reading<Judgment>> {
        let is_turnstile = |segment: &Segment| matches!(segment, Segment::Word { word: "⊢", .. });
        let no_context = Group {
            brackets: None,
            occupants: Vec::new(),
            side: JudgmentSide::Context,
            glued: false,
        };
        match &form.segments[..] {
            segments if extent == JudgmentExtent::FromArrow => {
                self.read_segments(&segments[form.left_segments..], vec![blank])
            }
            [Segment::Group(context), turnstile, rest @ ..]
                if context.side == JudgmentSide::Context && is_turnstile(turnstile) =>
            {
                self.read_segments(rest, self.read_context(context, blank))
            }
            [turnstile, rest @ ..] if is_turnstile(turnstile) => {
                self.read_segments(rest, self.read_context(&no_context, blank))
            }
            // A judgment that is declared without `⊢` may still mention components before one.
            segments if !segments.iter().any(is_turnstile) => {
                let at = blank.end;
                let mut partials = self.read_context(&no_context, blank);
                for partial in &mut partials {
                    let has_read_turnstile = partial.end > at;
                    let is_doubtful = has_read_turnstile && self.is_prompt_text();
                    partial.cost += costs::when(is_doubtful, costs::UNDECLARED_TURNSTILE);
                }
                self.read_segments(segments, partials)
            }
            segments => self.read_segments(segments, vec![blank]),
        }
    }

    /// Extends partly read judgments over each of the segments in turn.
    fn read_segments(
        &self,
        segments: &[Segment],
        mut partials: Vec<Reading<Judgment>>,
    ) -> Vec<Reading<Judgment>> {
        // Judgments such as `e ⇓ ?`, which end straight after the `?` and need no more segments.
        let mut questions = Vec::new();
        for (index, segment) in segments.iter().enumerate() {
            let later_segments = &segments[index + 1..];
            let longer = self.read_segment(segment, &partials);
            match (segment, later_segments) {
                (Segment::Word { is_arrow: true, .. }, [_, ..]) => {
                    questions
                        .extend(longer.iter().filter_map(|partial| self.unknown_result(partial)));
                }
                // A last group of only components may be left out with the word before it, as `⊣ Δ`
                // may in `Γ ⊢ e : T ⊣ Δ`. `partials` are the readings that stop short.
                (Segment::Word { is_arrow: false, .. }, [Segment::Group(last)])
                    if last.places().next().is_none() =>
                {
                    let with_last =
                        longer.iter().flat_map(|partial| self.read_group(last, partial));
                    return with_last.chain(partials).chain(questions).collect();
                }
                _ => {}
            }
            partials = longer;
        }
        partials.into_iter().chain(questions).collect()
    }

    fn read_segment(
        &self,
        segment: &Segment,
        partials: &[Reading<Judgment>],
    ) -> Vec<Reading<Judgment>> {
        let mut longer = Vec::new();
        for partial in partials {
            match segment {
                Segment::Group(group) => {
                    for judgment in self.read_group(group, partial) {
                        keep_best(&mut longer, judgment);
                    }
                }
                Segment::Word { word, is_arrow, .. } => {
                    let Some(end) = self.expect(partial.end, word) else { continue };
                    longer.push(partial.clone().ending_at(end));
                    if *is_arrow && let Some(after_star) = self.touching_word(end, "*") {
                        longer.extend(self.starred(partial, after_star));
                    }
                }
            }
        }
        longer
    }

    /// Extends `partial` over an arrow such as `→*`, which ends at `end`, and makes it a judgment
    /// about any number of steps. Returns `None` if the relation has no small steps.
    fn starred(&self, partial: &Reading<Judgment>, end: usize) -> Option<Reading<Judgment>> {
        let Some(stepping) = &self.relations[partial.value.relation.0].stepping else {
            self.note_likely_error(Diagnostic::new(
                "only small steps can be repeated",
                self.span(partial.end, end),
                "this relation is not declared `small-step`",
            ));
            return None;
        };
        let judgment = Judgment { relation: stepping.closure, ..partial.value.clone() };
        Some(partial.with_value(judgment).ending_at(end).plus_cost(costs::STARRED_ARROW))
    }

    /// Reads one `?`, in prompt text, for all that follows the arrow. Each place there becomes an
    /// *unknown*, a term to be found.
    fn unknown_result(&self, partial: &Reading<Judgment>) -> Option<Reading<Judgment>> {
        let relation = &self.relations[partial.value.relation.0];
        // A label, such as the `a` of `P -a-> P'`, has been read already.
        let is_in_arrow = |place: usize| {
            relation
                .forms
                .iter()
                .any(|form| form.places_on(JudgmentSide::Label).any(|label| label == place))
        };
        let places =
            (relation.left_places..relation.places.len()).filter(|place| !is_in_arrow(*place));
        // If the relation has several shapes, a place may turn out to hold nothing.
        let sort_of = |place| {
            if relation.shape_place.is_some() { SortId::ANY } else { relation.places[place] }
        };
        Some(self.unknown_for_places(partial, places, sort_of)?.plus_cost(costs::UNKNOWN_RESULT))
    }

    /// Reads the context of a judgment, through its `⊢`. A context of only components may be left
    /// out together with the `⊢`.
    fn read_context(&self, context: &Group, blank: Reading<Judgment>) -> Vec<Reading<Judgment>> {
        let mut readings = Vec::new();
        if self.occurs_later(blank.end, "⊢") {
            for partial in self.read_group(context, &blank) {
                if let Some(partial) = self.closed_by(partial, "⊢") {
                    keep_best(&mut readings, partial);
                }
            }
            if let Some(partial) = self.read_empty_context(context, &blank) {
                keep_best(&mut readings, partial);
            }
        }
        let has_only_components = context.places().next().is_none();
        if has_only_components {
            readings.push(blank);
        }
        readings
    }

    /// Reads a bare `⊢`, or `∅ ⊢`, which says that every map of the context is empty.
    fn read_empty_context(
        &self,
        context: &Group,
        blank: &Reading<Judgment>,
    ) -> Option<Reading<Judgment>> {
        let after_empty = self.any_word(blank.end, &["∅", "{}", "·"]).unwrap_or(blank.end);
        let end = self.word(after_empty, "⊢")?;
        let relation = &self.relations[blank.value.relation.0];
        let is_map = |sort| self.grammar.is_subsort(sort, SortId::MAP);
        if !context.places().all(|place| is_map(relation.places[place])) {
            return None;
        }
        let span = self.span(blank.end, after_empty);
        let empty_map = Pattern::literal(Map::default().into(), SortId::MAP, span);
        let mut judgment = blank.value.clone();
        for place in context.places() {
            judgment.places[place] = empty_map.clone();
        }
        for component in context.components() {
            if is_map(self.grammar.components[component].sort) {
                judgment.inputs.push((component, empty_map.clone()));
            }
        }
        Some(blank.with_value(judgment).ending_at(end))
    }
}

impl Comparable for Judgment {
    /// The error to report if two equally good readings differ, or `None` if they are the same.
    fn ambiguity_with(&self, rival: &Judgment) -> Option<Flaw> {
        if self == rival {
            return None;
        }
        // The error points at one term if it can, and otherwise at the whole judgment.
        let in_a_place = if self.relation == rival.relation {
            self.places.ambiguity_with(&rival.places)
        } else {
            None
        };
        Some(in_a_place.unwrap_or(Flaw::AmbiguousJudgment(self.span)))
    }
}

impl Spanned for Judgment {
    fn span(&self) -> Span {
        self.span
    }
}
