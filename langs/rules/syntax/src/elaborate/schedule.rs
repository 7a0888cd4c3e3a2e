//! Finds an order in which a rule's premises can run, and the *slot* of each premise in that order.
//!
//! Premises stand as they are written, with the side conditions after them. But a premise that
//! needs a metavariable must wait for the premise that *determines* the metavariable, by giving it
//! a value. A premise's slot is the point at which it would have run without waiting. The slot
//! decides which values of the *components* (environments and stores) a waiting condition sees.
//!
//! ```text
//! written     n > σ(x)    e ⇓ n
//! runs as     e ⇓ n       n > σ(x)       but σ is still the store from before e was evaluated
//! ```
//!
//! A premise either *builds* a pattern, from metavariables that are known, or *matches* the pattern
//! against a term, which determines its metavariables. `e ⇓ n` builds `e` and matches `n`.

use lectern_terms::rule::{ComponentSet, Metavariable, Pattern, Position, PremiseKind};

use super::access::Access;
use super::draft::{ClauseDraft, add_matched_names, has_variable};

pub struct Schedule {
    /// The premises in an order in which they can run, given the conclusion's left side.
    pub steps: Vec<ScheduledPremise>,
    /// The metavariables that something needs, and that nothing has determined by then.
    pub undetermined: Vec<Metavariable>,
    /// The metavariables that the conclusion's left side or some premise determines.
    pub matched: Vec<Metavariable>,
    /// The environments that a later equation defines, such as the `Γ` of
    /// `Γ ⊢ t : T  where Γ = x:T1`. A premise that names such an environment waits for it.
    pub defined: ComponentSet,
}

pub struct ScheduledPremise {
    /// The index of the premise in the rule.
    pub premise: usize,
    /// How many steps come before the premise's slot. The premise may run later than that.
    pub slot: usize,
    /// For each pattern of the premise, whether the premise matches the pattern or else builds it.
    /// For a `for each`, these are the patterns of the premise inside.
    pub matches: Vec<bool>,
}

impl ClauseDraft<'_> {
    pub fn schedule(&self) -> Schedule {
        let schedule = self.schedule_awaiting(&[]);
        let defined = self.environments_defined_late(&schedule);
        if defined.is_empty() { schedule } else { self.schedule_awaiting(&defined) }
    }

    /// The names of environments that an equation defines, and that an earlier step of `schedule`
    /// uses. In `Γ ⊢ t : T  where Γ = x:T1`, the premise means `x:T1`, and not the conclusion's
    /// environment. The equation must be a side condition, unless the rule is run as a search, as a
    /// typing rule is. The premises of an evaluation rule keep their written order.
    fn environments_defined_late(&self, schedule: &Schedule) -> Vec<Metavariable> {
        let components = &self.signature.grammar.components;
        let mut defined = Vec::new();
        for (count_before, step) in schedule.steps.iter().enumerate() {
            let premise = &self.premises[step.premise];
            let PremiseKind::Equal(a, b) = &premise.kind else { continue };
            let (side, value) = if step.matches[0] { (a, b) } else { (b, a) };
            let Some(name) = side.as_variable() else { continue };
            // The name must get no value from the conclusion, and `Γ = Γ, x:T` defines nothing.
            let is_definition =
                self.component_named(name).is_some_and(|index| components[index].is_environment)
                    && (premise.position == Position::Aside || self.role.is_search())
                    && value.as_variable().is_none()
                    && !self.left_side().chain([value]).any(|pattern| has_variable(pattern, name));
            let uses_name = |earlier: &ScheduledPremise| {
                let patterns = self.premises[earlier.premise].kind.patterns();
                patterns.iter().any(|pattern| has_variable(pattern, name))
            };
            if is_definition && schedule.steps[..count_before].iter().any(uses_name) {
                defined.push(name);
            }
        }
        defined
    }

    /// `defined` has the names of the components that must wait for a premise to give them values.
    fn schedule_awaiting(&self, defined: &[Metavariable]) -> Schedule {
        let mut schedule = Schedule {
            steps: Vec::new(),
            undetermined: Vec::new(),
            matched: Vec::new(),
            defined: defined.iter().filter_map(|name| self.component_named(*name)).collect(),
        };
        // A *compared map* is a store on the right that the rule is given, as the `s` of `Σ ⊨ s`.
        for pattern in self.left_side().chain(self.compared_maps()) {
            add_matched_names(pattern, &mut schedule.matched);
        }
        let mut queue: Vec<_> =
            (0..self.premises.len()).map(|premise| Waiting { premise, slot: None }).collect();
        // The premises above the bar come first, and then the side conditions.
        queue.sort_by_key(|waiting| self.premises[waiting.premise].position);
        let mut scheduler = Scheduler { draft: self, schedule, queue, defined };
        while !scheduler.queue.is_empty() {
            scheduler.schedule_next();
        }
        for pattern in self.right_side() {
            scheduler.note_undetermined(pattern);
        }
        scheduler.schedule
    }
}

/// In the methods of this type, `at` is always an index into `queue`.
struct Scheduler<'a> {
    draft: &'a ClauseDraft<'a>,
    schedule: Schedule,
    /// The premises that have not been scheduled yet, in the order in which they stand.
    queue: Vec<Waiting>,
    /// The names of components that an equation defines.
    defined: &'a [Metavariable],
}

struct Waiting {
    /// The index of the premise in the rule.
    premise: usize,
    /// The premise's slot, which is fixed when the premise reaches the front of the queue.
    slot: Option<usize>,
}

impl Scheduler<'_> {
    /// Moves one premise from the queue to the schedule. If none can run, that is the first
    /// premise, and the metavariables that it lacks are undetermined.
    fn schedule_next(&mut self) {
        let steps_so_far = self.schedule.steps.len();
        self.queue[0].slot.get_or_insert(steps_so_far);
        // A ready guard goes first. Next is the front premise, or one that the front premise needs.
        let guard = (0..self.queue.len()).find(|at| self.is_ready_guard(*at));
        let front = 0;
        let at = guard.or_else(|| self.ready_premise_for(front, &mut Vec::new())).unwrap_or(front);
        let matches = self.matches(self.kind(at));
        let Waiting { premise, slot } = self.queue.remove(at);
        let patterns = self.draft.premises[premise].kind.innermost().patterns();
        for (pattern, &is_matched) in patterns.into_iter().zip(&matches) {
            if is_matched {
                add_matched_names(pattern, &mut self.schedule.matched);
            } else {
                self.note_undetermined(pattern);
            }
        }
        let slot = slot.unwrap_or(steps_so_far);
        self.schedule.steps.push(ScheduledPremise { premise, slot, matches });
    }

    /// Whether the premise is a guard that can run now. A *guard* is a judgment among the side
    /// conditions, such as `if S <: T`, that evaluates nothing and involves no component. So
    /// running a guard early cannot be noticed.
    fn is_ready_guard(&self, at: usize) -> bool {
        let draft = self.draft;
        let premise = &draft.premises[self.queue[at].premise];
        let Some(judgment) = premise.kind.judgment() else { return false };
        // An *access* says which components are read and written: by the functions that the
        // judgment's terms call, and by its relation.
        let of_calls = judgment.patterns().map(|pattern| Access::of_calls(draft.access, pattern));
        let mut accesses = of_calls.chain([draft.access[judgment.relation.0]]);
        let names_component = |part: &Pattern| {
            part.as_variable().is_some_and(|name| draft.component_named(name).is_some())
        };
        premise.position == Position::Aside
            && !draft.signature[judgment.relation].style.is_evaluation()
            && accesses.all(|access| access.touches() == ComponentSet::EMPTY)
            && !judgment.patterns().any(|pattern| pattern.any(&names_component))
            && self.needs(at).is_empty()
    }

    /// The premise at `at` if it can run. Otherwise, a premise that can run and that leads, perhaps
    /// through further premises, to a metavariable which is needed. `visited` prevents a loop.
    fn ready_premise_for(&self, at: usize, visited: &mut Vec<usize>) -> Option<usize> {
        let needs = self.needs(at);
        if needs.is_empty() {
            return Some(at);
        }
        visited.push(at);
        for supplier in 0..self.queue.len() {
            let kind = self.kind(supplier);
            let may_supply = kind.can_determine()
                && kind.variables().iter().any(|(name, _)| needs.contains(&name.innermost()));
            if may_supply
                && !visited.contains(&supplier)
                && let Some(ready) = self.ready_premise_for(supplier, visited)
            {
                return Some(ready);
            }
        }
        None
    }

    /// The metavariables that the premise must build from, and that are not known yet.
    fn needs(&self, at: usize) -> Vec<Metavariable> {
        let kind = self.kind(at);
        // `fresh x` makes its own value: a new name, or an unknown for unification to solve.
        if matches!(kind, PremiseKind::Fresh(_) | PremiseKind::Unknown(_)) {
            return Vec::new();
        }
        let patterns = kind.patterns().into_iter().zip(self.matches(kind));
        let built = patterns.filter(|(_, is_matched)| !is_matched);
        built.flat_map(|(pattern, _)| self.missing(pattern)).collect()
    }

    /// For each pattern of a premise, whether the premise would match the pattern if it ran now.
    fn matches(&self, kind: &PremiseKind) -> Vec<bool> {
        const MATCHED: bool = true;
        const BUILT: bool = false;
        // A pattern is *open* if some of its metavariables have no values yet.
        let is_open = |pattern: &Pattern| !self.missing(pattern).is_empty();
        match kind {
            PremiseKind::Judgment(judgment) => {
                let relation = &self.draft.signature[judgment.relation];
                // A search, such as for a typing, is given even its right side if that is known.
                let is_found = |(place, pattern)| {
                    place >= relation.left_places
                        && (!relation.style.is_typing_or_plain() || is_open(pattern))
                };
                let places = judgment.places.iter().enumerate().map(is_found);
                // The patterns are the terms, then the components before, then those after.
                places
                    .chain(judgment.inputs.iter().map(|_| BUILT))
                    .chain(judgment.outputs.iter().map(|_| MATCHED))
                    .collect()
            }
            // One side is built, and the other is matched against it. But a computed side whose
            // metavariables all have values, such as `n + 1`, is built too.
            PremiseKind::Equal(a, b) => {
                let (_, side_to_match) =
                    Pattern::orient_equation(a, b, &is_open, &Pattern::can_be_taken_apart);
                let is_matched = |side: &Pattern| {
                    std::ptr::eq(side, side_to_match) && (is_open(side) || !side.is_computed())
                };
                vec![is_matched(a), is_matched(b)]
            }
            // The patterns are the element and the set.
            PremiseKind::In(element, _) => vec![is_open(element), BUILT],
            // The patterns are the key, the value and the map.
            PremiseKind::Entry { key, .. } => vec![is_open(key), MATCHED, BUILT],
            PremiseKind::Unknown(_) => vec![MATCHED],
            _ => vec![BUILT; kind.patterns().len()],
        }
    }

    /// The metavariables of a pattern that no earlier step has met. `innermost` makes the list
    /// `e1 ... en` and its element `e` count as one. A component's name, such as `σ`, is missing
    /// only if an equation defines it. Otherwise, until a match binds `σ`, it is the present store.
    fn missing(&self, pattern: &Pattern) -> Vec<Metavariable> {
        let mut names = Vec::new();
        pattern.visit(&mut |part| names.extend(part.as_variable().map(Metavariable::innermost)));
        names.retain(|name| {
            !self.schedule.matched.contains(name)
                && !self.schedule.undetermined.contains(name)
                && (self.draft.component_named(*name).is_none() || self.defined.contains(name))
        });
        names
    }

    fn note_undetermined(&mut self, pattern: &Pattern) {
        let missing = self.missing(pattern);
        self.schedule.undetermined.extend(missing);
    }

    /// The premise at `at`, without any `for each` around it.
    fn kind(&self, at: usize) -> &PremiseKind {
        self.draft.premises[self.queue[at].premise].kind.innermost()
    }
}
