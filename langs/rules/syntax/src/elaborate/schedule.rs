//! Where each premise stands in a rule, which decides the components that it sees.
//!
//! Premises stand as they are written, and side conditions after them. But a premise that gives an
//! earlier one a term moves in front of that. In `n > σ(x)    e ⇓ n`, the judgment must run first;
//! the condition keeps its place all the same, and so sees the store from before `e`.

use lectern_kit::Name;
use lectern_terms::rule::{Pattern, Position, PremiseKind, unlisted};

use super::access::Access;
use super::draft::{Draft, add_matched_names};

pub struct Schedule {
    /// The premises in an order in which they can run, given the conclusion's left side.
    pub steps: Vec<Step>,
    /// The metavariables that something needs, and that nothing has determined by then.
    pub undetermined: Vec<Name>,
    /// Those that the conclusion's left side or a premise determines.
    pub matched: Vec<Name>,
}

pub struct Step {
    pub premise: usize,
    /// How many steps come before the premise's place. It may run later than that.
    pub place: usize,
    /// Which of its innermost patterns it matches. It builds the others.
    pub matches: Vec<bool>,
}

struct Scheduler<'a> {
    draft: &'a Draft<'a>,
    schedule: Schedule,
    /// The premises that have not run, each with its place if that has been reached.
    pending: Vec<(usize, Option<usize>)>,
}

impl Draft<'_> {
    pub fn schedule(&self) -> Schedule {
        let mut schedule =
            Schedule { steps: Vec::new(), undetermined: Vec::new(), matched: Vec::new() };
        self.left_side().for_each(|pattern| add_matched_names(pattern, &mut schedule.matched));
        let mut pending: Vec<_> = (0..self.premises.len()).map(|index| (index, None)).collect();
        pending.sort_by_key(|(index, _)| self.premises[*index].position);
        let mut scheduler = Scheduler { draft: self, schedule, pending };
        while !scheduler.pending.is_empty() {
            scheduler.run_next();
        }
        self.right_side().for_each(|pattern| scheduler.note_undetermined(pattern));
        scheduler.schedule
    }
}

impl Scheduler<'_> {
    fn run_next(&mut self) {
        let done = self.schedule.steps.len();
        self.pending[0].1.get_or_insert(done);
        let early = (0..self.pending.len()).find(|at| self.may_run_early(*at));
        let at = early.or_else(|| self.supplier(0, &mut Vec::new())).unwrap_or(0);
        let matches = self.matches(self.kind(at));
        let (premise, place) = self.pending.remove(at);
        let kind = &self.draft.premises[premise].kind;
        for (pattern, is_matched) in kind.innermost().patterns().into_iter().zip(&matches) {
            match is_matched {
                true => add_matched_names(pattern, &mut self.schedule.matched),
                false => self.note_undetermined(pattern),
            }
        }
        self.schedule.steps.push(Step { premise, place: place.unwrap_or(done), matches });
    }

    /// A judgment beside the bar is a guard. If no component matters to it, it runs when it can.
    fn may_run_early(&self, at: usize) -> bool {
        let premise = &self.draft.premises[self.pending[at].0];
        let Some(judgment) =
            premise.kind.judgment().filter(|_| premise.position == Position::Aside)
        else {
            return false;
        };
        let calls = judgment.patterns().map(|pattern| Access::of_calls(self.draft.access, pattern));
        let mut access = calls.chain([self.draft.access[judgment.relation.0]]);
        let names_component = |part: &Pattern| {
            part.as_variable().is_some_and(|name| self.draft.component_named(name).is_some())
        };
        !self.draft.signature[judgment.relation].style.is_evaluation()
            && access.all(|access| access.touches() == Default::default())
            && !judgment.patterns().any(|pattern| pattern.any(&names_component))
            && self.needs(at).is_empty()
    }

    /// A premise that can run, and that is the one at `at` or leads to what that one needs.
    fn supplier(&self, at: usize, asked: &mut Vec<usize>) -> Option<usize> {
        let needs = self.needs(at);
        if needs.is_empty() {
            return Some(at);
        }
        asked.push(at);
        let supplies = |other: &usize| {
            let kind = self.kind(*other);
            kind.can_determine()
                && kind.variables().iter().any(|(name, _)| needs.contains(&unlisted(*name)))
        };
        (0..self.pending.len()).filter(supplies).find_map(|other| {
            if asked.contains(&other) { None } else { self.supplier(other, asked) }
        })
    }

    fn needs(&self, at: usize) -> Vec<Name> {
        let kind = self.kind(at);
        if matches!(kind, PremiseKind::Fresh(_) | PremiseKind::Unknown(_)) {
            return Vec::new();
        }
        let built = kind
            .patterns()
            .into_iter()
            .zip(self.matches(kind))
            .filter(|(_, is_matched)| !is_matched);
        built.flat_map(|(pattern, _)| self.missing(pattern)).collect()
    }

    fn matches(&self, kind: &PremiseKind) -> Vec<bool> {
        let is_open = |pattern: &Pattern| !self.missing(pattern).is_empty();
        match kind {
            PremiseKind::Judgment(judgment) => {
                let relation = &self.draft.signature[judgment.relation];
                // A search is given whatever is known, so there a component's name is its value.
                let is_found = |(place, pattern)| {
                    place >= relation.left && (!relation.style.is_searching() || is_open(pattern))
                };
                let places = judgment.places.iter().enumerate().map(is_found);
                places
                    .chain(judgment.inputs.iter().map(|_| false))
                    .chain(judgment.outputs.iter().map(|_| true))
                    .collect()
            }
            PremiseKind::Equal(a, b) => {
                let (_, matched) = Pattern::sides(a, b, &is_open, &Pattern::can_be_taken_apart);
                [a, b]
                    .map(|side| {
                        std::ptr::eq(side, matched) && (is_open(side) || !side.is_computed())
                    })
                    .into()
            }
            PremiseKind::In(element, _) => vec![is_open(element), false],
            PremiseKind::Entry { key, .. } => vec![is_open(key), true, false],
            PremiseKind::Unknown(_) => vec![true],
            _ => vec![false; kind.patterns().len()],
        }
    }

    /// A component's name is never missing: it stands for the component until something binds it.
    fn missing(&self, pattern: &Pattern) -> Vec<Name> {
        let mut names = Vec::new();
        pattern.visit(&mut |part| names.extend(part.as_variable().map(unlisted)));
        names.retain(|name| {
            !self.schedule.matched.contains(name)
                && !self.schedule.undetermined.contains(name)
                && self.draft.component_named(*name).is_none()
        });
        names
    }

    fn note_undetermined(&mut self, pattern: &Pattern) {
        let missing = self.missing(pattern);
        self.schedule.undetermined.extend(missing);
    }

    fn kind(&self, at: usize) -> &PremiseKind {
        self.draft.premises[self.pending[at].0].kind.innermost()
    }
}
