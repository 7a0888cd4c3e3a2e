//! Drafts test cases from scratch. A case is a program and some terms. A *draft* is a case with
//! *unknowns*: placeholders that are filled in later.
//!
//! A draft usually starts with a *preamble*: a few statements that define names, such as
//! `(val x 0)`. Then comes the *subject*, which is the term or statement that the test is about.
//! The subject is the next term in a list of the sort's smallest terms, a *redex* (a term in a
//! shape that some rule evaluates) with unknowns for its parts, or a bare unknown.

use lectern_engine::State;
use lectern_kit::Name;
use lectern_terms::rule::Pattern;
use lectern_terms::term::{SortId, Term};
use rustc_hash::FxHashSet;

use super::case::{Case, PartialCase};
use super::generator::{Generator, MOST_STATEMENTS};
use super::literals::names_in;
use super::measures::{CoverageClass, fingerprint};
use super::places::{Place, replaced_at};

/// One draft in this many has the next of the small terms as its subject.
const SMALL_TERM_PERIOD: usize = 3;

/// What is done to a new redex, so that its parts are related (see `sharing.rs`): use one subterm
/// in two places, or give parts side effects.
#[derive(Clone, Copy)]
enum Twist {
    ShareSubterm,
    AddEffects,
    Nothing,
}

/// The twists from which most redexes draw one. `AddEffects` is listed twice, since only effects
/// show the order of evaluation.
const TWISTS: &[Twist] =
    &[Twist::ShareSubterm, Twist::AddEffects, Twist::AddEffects, Twist::Nothing];
/// The twists of a redex in which two parts must agree. Sharing has half of the weight here, since
/// a variable in both parts makes them agree, even where they are compared by identity.
const TWISTS_IF_TIED: &[Twist] = &[
    Twist::ShareSubterm,
    Twist::AddEffects,
    Twist::AddEffects,
    Twist::Nothing,
    Twist::ShareSubterm,
    Twist::ShareSubterm,
];

/// One way in which a state differs from the language's initial state.
#[derive(PartialEq, Eq, Hash)]
struct StateChange {
    /// The index of the component (such as the environment or the store) that differs.
    component: usize,
    /// The name that was bound, or `None` if the component is no map.
    name: Option<Name>,
    /// Roughly what kind of term the new value is.
    new_value: CoverageClass,
}

impl Generator<'_> {
    /// A draft that has these statements and no terms yet. From here on, random terms may use the
    /// names that the statements define.
    pub fn start_draft(&self, program: Vec<Term>) -> PartialCase {
        self.maker.defined_names.replace(self.names_defined_by(&program));
        PartialCase {
            case: Case::of_program(program),
            unknowns: State::new([]),
            // About how deep the terms for the unknowns will be.
            depth: 2,
            // Whether to fill the unknowns by running rules backward, and not purely at random.
            is_guided: self.maker.all_but_one_in(12),
        }
    }

    /// A draft of a program with one more statement, or `None` if the language has no statements.
    pub fn with_new_statement(&self, program: &[Term], serial: usize) -> Option<PartialCase> {
        let mut draft = self.start_draft(program.to_vec());
        let sort = *self.maker.pick(&self.definition.statement_sorts)?;
        let statement = self.subject(sort, serial, &mut draft);
        draft.case.program.push(statement);
        Some(draft)
    }

    /// Makes the subject of a draft, and sets the draft's depth to suit the subject. `serial`
    /// counts the earlier drafts.
    pub fn subject(&self, sort: SortId, serial: usize, draft: &mut PartialCase) -> Term {
        let mut shaped = None;
        if serial.is_multiple_of(SMALL_TERM_PERIOD) {
            shaped = self.small_terms(sort).get(serial / SMALL_TERM_PERIOD).cloned();
        }
        if shaped.is_none() && self.maker.all_but_one_in(2) {
            shaped = self.random_redex(sort, &mut draft.unknowns);
        }
        draft.depth = self.maker.below(3);
        shaped.unwrap_or_else(|| {
            // The whole term is still to be made, and not only its leaves.
            draft.depth += 1 + self.maker.below(3);
            draft.unknowns.new_unknown(sort)
        })
    }

    /// A term with unknowns, in a shape that some rule evaluates. Half of the time the rule is one
    /// for which the search wants more cases. Returns `None` if the sort has no redexes.
    pub fn random_redex(&self, sort: SortId, unknowns: &mut State) -> Option<Term> {
        let redexes = self.redexes(sort);
        let wanted: Vec<_> =
            redexes.iter().filter(|redex| self.coverage.is_wanted(redex.rule)).collect();
        let redex = match self.maker.pick(&wanted) {
            Some(redex) if self.maker.one_in(2) => *redex,
            _ => self.maker.pick(redexes)?,
        };
        Some(self.term_for_rule(redex.rule, &redex.pattern, sort, unknowns))
    }

    /// A term with unknowns that fits, or nearly fits, one of the patterns of a rule.
    pub fn term_for_rule(
        &self,
        rule: usize,
        pattern: &Pattern,
        sort: SortId,
        unknowns: &mut State,
    ) -> Term {
        let rule = &self.definition.rules[rule];
        let place = Place::of(sort);
        // `None` unless the rule needs two parts of the pattern to agree.
        let tied = self.with_tied_metavariables(rule, pattern, sort, unknowns);
        let pattern = tied.as_ref().unwrap_or(pattern);
        let mut term = self.partial_terms.of_pattern(pattern, sort, self.redexes(sort), unknowns);

        // If a rule is about `(f e1 e2)` and mentions the name `-`, then `-` is the likeliest `f`.
        let mut mentioned_names = names_in(rule);
        mentioned_names.retain(|name| self.maker.literals.of_rules.contains(name));
        if !mentioned_names.is_empty() && self.maker.all_but_one_in(4) {
            let name_holes = self.holes(place, &term, |sort| self.grammar.is_name_sort(sort));
            if let Some(name) = self.maker.pick(&mentioned_names)
                && let Some(hole) = name_holes.first()
            {
                term = replaced_at(&term, &hole.path, name.clone());
            }
        }

        match self.maker.draw(if tied.is_some() { TWISTS_IF_TIED } else { TWISTS }) {
            Twist::ShareSubterm => self.with_shared_subterm(place, &term, unknowns).unwrap_or(term),
            Twist::AddEffects => self.with_effects(sort, term),
            Twist::Nothing => term,
        }
    }

    /// Short programs that run without error. No two of them define the same names as the same
    /// kinds of term. The first preamble is empty.
    pub fn preambles(&self) -> &[Vec<Term>] {
        self.preambles.get_or_init(|| self.find_preambles())
    }

    fn find_preambles(&self) -> Vec<Vec<Term>> {
        const TRIES: usize = 600;
        let mut preambles = vec![Vec::new()];
        if self.grammar.components.is_empty() {
            return preambles;
        }
        let mut seen = FxHashSet::default();
        seen.insert(self.changes_in(self.runner.initial));
        for attempt in 0..TRIES {
            // Nearly all preambles keep to the usual names, which later terms are likely to
            // mention.
            self.maker.unusual_eighths.set(usize::from(attempt % 8 == 0));
            if let Some(program) = self.longer_preamble(&preambles, attempt)
                && let Some(state) = self.runner.state_after(&program)
                && seen.insert(self.changes_in(&state))
            {
                preambles.push(program);
            }
        }
        preambles
    }

    /// One of the `preambles` with a random statement added, unless this attempt comes to nothing.
    fn longer_preamble(&self, preambles: &[Vec<Term>], attempt: usize) -> Option<Vec<Term>> {
        // A preamble must leave room for the statement that a case is about.
        let shorter =
            self.maker.pick(preambles).filter(|program| program.len() + 1 < MOST_STATEMENTS)?;
        // This is never a multiple of the period, so the subject is never one of the small terms.
        let serial = SMALL_TERM_PERIOD * attempt + 1;
        let draft = self.with_new_statement(shorter, serial)?;
        let case = Case::of_program(self.completed_program(&draft)?);
        // The case has only statements, so there are no places of terms to give.
        Some(self.as_parsed(&case, &[])?.program)
    }

    fn names_defined_by(&self, program: &[Term]) -> Vec<Name> {
        let find_names = || {
            let Some(state) = self.runner.state_after(program) else { return Vec::new() };
            self.changes_in(&state).into_iter().filter_map(|change| change.name).collect()
        };
        let mut cache = self.defined_names.borrow_mut();
        cache.entry(fingerprint(program)).or_insert_with(find_names).clone()
    }

    /// How a state differs from the initial state, in order of component and name.
    fn changes_in(&self, state: &State) -> Vec<StateChange> {
        let mut changes = Vec::new();
        let pairs = state.components().iter().zip(self.runner.initial.components());
        for (component, (value, initial_value)) in pairs.enumerate() {
            let change =
                |name, value| StateChange { component, name, new_value: CoverageClass::of(value) };
            if let (Term::Map(map), Term::Map(initial_map)) = (value, initial_value) {
                let keys = map.changed_since(initial_map);
                changes.extend(
                    keys.filter_map(|key| Some(change(Some(key.as_name()?), map.get(key)?))),
                );
            } else if value != initial_value {
                changes.push(change(None, value));
            }
        }
        changes.sort_by_key(|change| (change.component, change.name.map(Name::as_str)));
        changes
    }
}
