//! Judgments, in the forms that were declared, with their components mentioned or left out.

use lectern_kit::Span;
use lectern_terms::rule::{Judgment, Pattern, RelationId};
use lectern_terms::term::{Map, SortId, Term};

use super::found::{Ambiguity, Found, Reading, Spanned, keep};
use super::terms::Parser;
use crate::grammar::{Group, JudgmentForm, Occupant, Segment, Side};

impl Parser<'_> {
    pub fn judgments(&self, at: usize) -> Vec<Found<Judgment>> {
        let mut all = Vec::new();
        for (index, relation) in
            self.relations.iter().enumerate().filter(|(_, own)| own.is_declared())
        {
            let arrow = relation.forms[0].segments.iter().find_map(|segment| match segment {
                Segment::Word { word, is_arrow: true, .. } => Some(*word),
                _ => None,
            });
            if arrow.is_none_or(|arrow| self.may_come(at, arrow)) {
                let cost = self.cost_of_relation(relation);
                self.judgments_of(RelationId(index), at, false)
                    .into_iter()
                    .for_each(|found| keep(&mut all, found.costing(cost)));
            }
        }
        self.add_notations(at, &mut all);
        all
    }

    pub fn judgments_of(
        &self,
        id: RelationId,
        at: usize,
        starts_at_arrow: bool,
    ) -> Vec<Found<Judgment>> {
        let (relation, mut all) = (&self.relations[id.0], Vec::new());
        for form in &relation.forms {
            let span = self.span(at, self.skip(at));
            let mut places =
                vec![Pattern::literal(Term::NOTHING, SortId::ANY, span); relation.places.len()];
            relation.tag.into_iter().for_each(|tag| {
                places[tag] =
                    Pattern::literal(Term::Integer(form.shape as i64), SortId::INTEGER, span)
            });
            // What is typed is likeliest to be in the form that is drawn.
            let is_superseded =
                self.typed.is_some() && !std::ptr::eq(form, relation.form_of(form.shape));
            let start = Found::new(Judgment::new(id, places, span), at, u32::from(is_superseded));
            for mut found in self.segments(form, start, starts_at_arrow) {
                found.value.span = self.span(at, found.end);
                keep(&mut all, found);
            }
        }
        all
    }

    /// A component with the term that it is given: `σ1`, `ρ[x ↦ v]`, or `k = 0`.
    pub fn mentions(&self, at: usize) -> Vec<Found<(usize, Pattern)>> {
        let mut all = Vec::new();
        let lettered = self
            .metavariable(at)
            .and_then(|(letter, end, _)| Some((self.grammar[letter.sort].component?, end)));
        for (index, component) in self.grammar.components.iter().enumerate() {
            let has_letter = lettered.is_some_and(|(own, _)| own == index);
            if has_letter || self.any_word(at, &["[", "(", "{"]).is_some() {
                let own = self
                    .phrases(component.sort, at)
                    .into_iter()
                    .filter(|found| found.value.sort == component.sort);
                all.extend(own.map(|found| found.with((index, found.value.clone()))));
            }
            let given = lettered.filter(|_| has_letter).and_then(|(_, end)| self.word(end, "="));
            all.extend(
                given
                    .into_iter()
                    .flat_map(|after| self.phrases(component.sort, after))
                    .map(|found| found.with((index, found.value.clone()))),
            );
        }
        all
    }

    /// A quick test that saves reading the text as a relation whose arrow it lacks.
    pub fn may_come(&self, at: usize, word: &str) -> bool {
        self.rest(at).contains(word)
            || self.spellings_of(word).iter().any(|other| self.rest(at).contains(other))
    }

    fn segments(
        &self,
        form: &JudgmentForm,
        start: Found<Judgment>,
        starts_at_arrow: bool,
    ) -> Vec<Found<Judgment>> {
        let is_turnstile = |segment: &Segment| matches!(segment, Segment::Word { word: "⊢", .. });
        let no_context =
            Group { brackets: None, occupants: Vec::new(), side: Side::Context, glued: false };
        let (mut partials, mut rest) = match &form.segments[..] {
            all if starts_at_arrow => (vec![start], &all[form.left..]),
            [Segment::Group(group), turnstile, rest @ ..]
                if group.side == Side::Context && is_turnstile(turnstile) =>
            {
                (self.contexts(group, start), rest)
            }
            [turnstile, rest @ ..] if is_turnstile(turnstile) => {
                (self.contexts(&no_context, start), rest)
            }
            all if !all.iter().any(is_turnstile) => {
                // A judgment that is declared with its `⊢` comes first.
                let (at, contexts) = (start.end, self.contexts(&no_context, start).into_iter());
                let cost = |found: &Found<Judgment>| {
                    if found.end > at && self.typed.is_some() { 3 } else { 0 }
                };
                (contexts.map(|found| found.clone().costing(cost(&found))).collect(), all)
            }
            all => (vec![start], all),
        };
        let mut asking = Vec::new();
        while let Some((segment, later)) = rest.split_first() {
            let mut longer = Vec::new();
            for partial in &partials {
                match (segment, later) {
                    (Segment::Group(group), _) => self
                        .group(group, partial)
                        .into_iter()
                        .for_each(|found| keep(&mut longer, found)),
                    (Segment::Word { word, is_arrow, .. }, _) => {
                        let Some(end) = self.expect(partial.end, word) else { continue };
                        longer.push(partial.clone().ending(end));
                        let closure = self.relations[partial.value.relation.0]
                            .stepping
                            .as_ref()
                            .map(|stepping| stepping.closure);
                        match (self.touching(end, "*").filter(|_| *is_arrow), closure) {
                            (Some(end), Some(relation)) => longer.push(
                                partial
                                    .with(Judgment { relation, ..partial.value.clone() })
                                    .ending(end)
                                    .costing(1),
                            ),
                            (Some(end), None) => self.refuse(lectern_kit::Diagnostic::new(
                                "only small steps can be repeated",
                                self.span(partial.end, end),
                                "this relation is not declared `small-step`",
                            )),
                            (None, _) => {}
                        }
                    }
                }
            }
            if matches!(segment, Segment::Word { is_arrow: true, .. }) && !later.is_empty() {
                asking.extend(longer.iter().filter_map(|partial| self.with_open_result(partial)));
            }
            // A last component may be left out with its sign, as in `⊣ Δ`.
            if let (Segment::Word { is_arrow: false, .. }, [Segment::Group(last)]) =
                (segment, later)
                && last.places().next().is_none()
            {
                let whole = longer.iter().flat_map(|partial| self.group(last, partial));
                return whole.chain(partials).chain(asking).collect();
            }
            (partials, rest) = (longer, later);
        }
        partials.into_iter().chain(asking).collect()
    }

    /// One `?` for all that follows the arrow, in whichever shape.
    fn with_open_result(&self, read: &Found<Judgment>) -> Option<Found<Judgment>> {
        let relation = &self.relations[read.value.relation.0];
        let is_label = |place: &usize| {
            relation.forms.iter().any(|form| form.places_on(Side::Label).any(|own| own == *place))
        };
        let places = (relation.left..relation.places.len()).filter(|place| !is_label(place));
        self.with_holes(read, places, relation.tag.is_some())
    }

    /// If a lone `?` comes next in typed text, it stands for all of these places.
    fn with_holes(
        &self,
        read: &Found<Judgment>,
        places: impl Iterator<Item = usize>,
        may_be_empty: bool,
    ) -> Option<Found<Judgment>> {
        let (end, mut judgment) = (self.lone_hole(read.end)?, read.value.clone());
        for place in places {
            let sort = if may_be_empty {
                SortId::ANY
            } else {
                self.relations[judgment.relation.0].places[place]
            };
            judgment.places[place] =
                Pattern::variable(&format!("?{end}.{place}"), sort, self.span(read.end, end));
        }
        Some(read.with(judgment).ending(end).costing(1))
    }

    /// What stands up to and with `⊢`. With only components it may be left out, and a bare `⊢` has them empty.
    fn contexts(&self, group: &Group, start: Found<Judgment>) -> Vec<Found<Judgment>> {
        let mut all = Vec::new();
        if self.may_come(start.end, "⊢") {
            let written = self
                .group(group, &start)
                .into_iter()
                .filter_map(|found| self.expect(found.end, "⊢").map(|end| found.ending(end)));
            written.for_each(|found| keep(&mut all, found));
            let nothing = self.any_word(start.end, &["∅", "{}", "·"]).unwrap_or(start.end);
            let sorts =
                || group.places().map(|place| self.relations[start.value.relation.0].places[place]);
            if let Some(end) = self
                .word(nothing, "⊢")
                .filter(|_| sorts().all(|sort| self.grammar.is_subsort(sort, SortId::MAP)))
            {
                let (mut judgment, empty) = (
                    start.value.clone(),
                    Pattern::literal(
                        Map::default().into(),
                        SortId::MAP,
                        self.span(start.end, nothing),
                    ),
                );
                group.places().for_each(|place| judgment.places[place] = empty.clone());
                let maps = group.components().filter(|index| {
                    self.grammar.is_subsort(self.grammar.components[*index].sort, SortId::MAP)
                });
                judgment.inputs.extend(maps.map(|index| (index, empty.clone())));
                keep(&mut all, start.with(judgment).ending(end));
            }
        }
        all.extend(group.places().next().is_none().then_some(start));
        all
    }

    fn group(&self, group: &Group, start: &Found<Judgment>) -> Vec<Found<Judgment>> {
        let mut all = Vec::from_iter(
            self.with_holes(start, group.places(), false).map(|found| found.costing(1)),
        );
        let may_add = group.side == Side::Context || group.places().next().is_none();
        let most = if group.brackets.is_some()
            || (group.occupants.len() == 1 && group.side != Side::Context)
        {
            1
        } else {
            usize::MAX
        };
        self.occupants(group, Filling { next: 0, count: 0, most, may_add }, start, &mut |found| {
            keep(&mut all, found)
        });
        for (open, close) in
            group.brackets.filter(|(open, _)| *open != "⟨").into_iter().chain([("⟨", "⟩")])
        {
            let Some(inside) = self.word(start.end, open) else { continue };
            // The language's own `⟨a, b⟩` comes first, unless the brackets were declared.
            let cost = u32::from(group.brackets.is_none());
            self.occupants(
                group,
                Filling { next: 0, count: 0, most: usize::MAX, may_add: true },
                &start.clone().ending(inside),
                &mut |found| {
                    self.expect(found.end, close)
                        .into_iter()
                        .for_each(|end| keep(&mut all, found.clone().ending(end).costing(cost)));
                },
            );
        }
        all
    }

    /// Places come in order. Components may be left out, or added by their letters.
    fn occupants(
        &self,
        group: &Group,
        filling: Filling,
        read: &Found<Judgment>,
        add: &mut dyn FnMut(Found<Judgment>),
    ) {
        let remaining = &group.occupants[filling.next..];
        let next_place =
            remaining.iter().position(|(_, occupant)| matches!(occupant, Occupant::Place(_)));
        if filling.count > 0 && next_place.is_none() {
            add(read.clone());
        }
        let separated = || {
            let own = group
                .occupants
                .iter()
                .skip(1)
                .filter_map(|(separator, _)| self.word(read.end, separator))
                .max();
            own.or_else(|| self.word(read.end, ","))
                .or_else(|| next_place.and_then(|place| self.miss(read.end, remaining[place].0)))
        };
        let Some(at) = (if filling.count == 0 { Some(read.end) } else { separated() })
            .filter(|_| filling.count < filling.most)
        else {
            return;
        };
        // A comma may stand for the declared separator, if it can be nothing else.
        let has_comma = group.occupants.iter().skip(1).all(|(separator, _)| *separator == ",");
        let is_other = self.typed.is_some()
            && filling.count > 0
            && !has_comma
            && self.word(read.end, ",").is_some();
        let read = &read.clone().costing(2 * u32::from(is_other));
        let mentioned =
            if group.side.is_input() { &read.value.inputs } else { &read.value.outputs };
        let is_free = |index: usize| mentioned.iter().all(|(other, _)| *other != index);
        let mut go_on = |occupant, found: &Found<Pattern>, next| {
            let mut judgment = read.value.clone();
            match occupant {
                Occupant::Place(place) => judgment.places[place] = found.value.clone(),
                Occupant::Component(index) if group.side.is_input() => {
                    judgment.inputs.push((index, found.value.clone()))
                }
                Occupant::Component(index) => judgment.outputs.push((index, found.value.clone())),
            }
            self.occupants(
                group,
                Filling { next, count: filling.count + 1, ..filling },
                &read.then(found, judgment),
                add,
            );
        };
        let within_reach = &remaining[..next_place.map_or(remaining.len(), |place| place + 1)];
        let mentions =
            if self.grammar.components.is_empty() { Vec::new() } else { self.mentions(at) };
        for (offset, (_, occupant)) in within_reach.iter().enumerate() {
            let found = match *occupant {
                Occupant::Place(place) => {
                    self.phrases(self.relations[read.value.relation.0].places[place], at)
                }
                // With no letter, a component is known by its position.
                Occupant::Component(index) if is_free(index) && mentions.is_empty() => self
                    .phrases(self.grammar.components[index].sort, at)
                    .into_iter()
                    .map(|found| found.costing(1))
                    .collect(),
                Occupant::Component(_) => Vec::new(),
            };
            found.iter().for_each(|found| go_on(*occupant, found, filling.next + offset + 1));
        }
        for mention in mentions.iter().filter(|found| is_free(found.value.0)) {
            let (occupant, found) =
                (Occupant::Component(mention.value.0), mention.with(mention.value.1.clone()));
            match within_reach.iter().position(|(_, declared)| *declared == occupant) {
                Some(offset) => go_on(occupant, &found, filling.next + offset + 1),
                None if filling.may_add => go_on(occupant, &found.costing(1), filling.next),
                None => {}
            }
        }
    }
}

/// How far a group has been read.
#[derive(Clone, Copy)]
struct Filling {
    /// The first of its occupants that may still come.
    next: usize,
    count: usize,
    most: usize,
    /// Whether it may mention components that it was not declared with.
    may_add: bool,
}

impl Reading for Judgment {
    fn conflict(&self, other: &Judgment) -> Option<Ambiguity> {
        let in_a_place =
            self.places.conflict(&other.places).filter(|_| self.relation == other.relation);
        (self != other).then(|| in_a_place.unwrap_or(Ambiguity::AmbiguousJudgment(self.span)))
    }
}

impl Spanned for Judgment {
    fn span(&self) -> Span {
        self.span
    }
}
