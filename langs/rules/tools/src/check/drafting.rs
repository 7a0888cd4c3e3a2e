//! Drafts test cases from scratch. A case is a program and some terms. A *draft* is a case with
//! *unknowns*: placeholders that are filled in later.
//!
//! A draft usually starts with a *preamble*: a few statements that define names, such as
//! `(val x 0)`. Then comes the *subject*, which is the term or statement that the test is about.
//! The subject is a *redex* (a term in a shape that some rule evaluates) with unknowns for its
//! parts, or a bare unknown.

use lectern_engine::State;
use lectern_kit::{Name, Span};
use lectern_terms::rule::Pattern;
use lectern_terms::term::{SortId, Term};

use super::case::{Case, PartialCase};
use super::generator::{Generator, MOST_STATEMENTS};
use super::measures::{CoverageClass, fingerprint, size};
use super::places::Place;

/// What is done to a new redex, so that its parts are related.
#[derive(Clone, Copy)]
enum Twist {
    /// One variable stands in two places (see `sharing.rs`).
    ShareSubterm,
    /// The parts read and write one variable, which shows the order of evaluation (`phrases.rs`).
    FillWithPhrases,
    Nothing,
}

/// The twists from which a redex draws one.
const TWISTS: &[Twist] = &[
    Twist::ShareSubterm,
    Twist::FillWithPhrases,
    Twist::FillWithPhrases,
    Twist::Nothing,
    Twist::Nothing,
];

/// One way in which a state differs from the language's initial state.
#[derive(PartialEq)]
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
        let defined_names = self.names_defined_by(&program);
        let as_term = |name: &Name| Term::name(*name, Span::default());
        self.maker.names_at_hand.replace(defined_names.iter().map(as_term).collect());
        self.maker.defined_names.replace(defined_names);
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
    pub fn with_new_statement(&self, program: &[Term]) -> Option<PartialCase> {
        let mut draft = self.start_draft(program.to_vec());
        let sort = *self.maker.pick(&self.definition.statement_sorts)?;
        let statement = self.subject(sort, &mut draft);
        draft.case.program.push(statement);
        Some(draft)
    }

    /// A draft of a program, and of a term for each of the `places`. A place gives a sort, and says
    /// whether a list is wanted. `subject` is the index of the term that the case is chiefly about.
    /// The other terms are left as open as can be.
    pub fn with_new_terms(
        &self,
        program: Vec<Term>,
        places: &[Place],
        subject: Option<usize>,
    ) -> PartialCase {
        let mut draft = self.start_draft(program);
        let placeholder = |place: &Place| self.placeholder(*place, &mut draft.unknowns);
        draft.case.terms = places.iter().map(placeholder).collect();
        if let Some(subject) = subject {
            draft.case.terms[subject] = self.subject(places[subject].sort, &mut draft);
        }
        draft
    }

    /// Makes the subject of a draft, and sets the draft's depth to suit the subject.
    fn subject(&self, sort: SortId, draft: &mut PartialCase) -> Term {
        let redex =
            self.maker.one_in(2).then(|| self.random_redex(sort, &mut draft.unknowns)).flatten();
        draft.depth = self.maker.below(3);
        redex.unwrap_or_else(|| {
            // The whole term is still to be made, and not only its leaves.
            draft.depth += 1 + self.maker.below(3);
            draft.unknowns.new_unknown(sort)
        })
    }

    /// A term with unknowns, in a shape that some rule evaluates. Half of the time the rule is one
    /// that `coverage` wants more test cases of. Returns `None` if the sort has no redexes.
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

    /// A term with unknowns for one of the patterns of a rule, often with its parts related.
    pub fn term_for_rule(
        &self,
        rule: usize,
        pattern: &Pattern,
        sort: SortId,
        unknowns: &mut State,
    ) -> Term {
        let term = self.redex_term(rule, pattern, sort, unknowns);
        let twist = self.maker.draw(TWISTS);
        self.twisted(twist, sort, term.clone(), unknowns).unwrap_or(term)
    }

    fn twisted(
        &self,
        twist: Twist,
        sort: SortId,
        term: Term,
        unknowns: &mut State,
    ) -> Option<Term> {
        match twist {
            Twist::Nothing => None,
            Twist::ShareSubterm => self.with_shared_subterm(Place::of(sort), &term, unknowns),
            Twist::FillWithPhrases => {
                // `variable_for_phrases` picks the variable. No subterms are offered to pick it from.
                let name = self.variable_for_phrases([])?;
                let term = self.with_phrases(&name, sort, term, unknowns);
                Some(self.with_name_in_scope(&name, sort, term, unknowns))
            }
        }
    }

    /// Short programs that run without error. No two of them define the same names as the same
    /// kinds of term. The first preamble is empty.
    pub fn preambles(&self) -> &[Vec<Term>] {
        self.preambles.get_or_init(|| self.find_preambles())
    }

    fn find_preambles(&self) -> Vec<Vec<Term>> {
        const TRIES: usize = 300;
        let mut preambles = vec![Vec::new()];
        if self.grammar.components.is_empty() {
            return preambles;
        }
        // The changes that each preamble makes to the state.
        let mut known_changes = vec![self.changes_in(self.runner.initial)];
        for attempt in 0..TRIES {
            // Nearly all preambles keep to the usual names, which later terms are likely to
            // mention. Only in every eighth attempt may a leaf be unusual, with a chance of 1/8.
            self.maker.unusual_eighths.set(usize::from(attempt % 8 == 0));
            if let Some(program) = self.longer_preamble(&preambles)
                && let Some(state) = self.runner.state_after(&program)
            {
                let changes = self.changes_in(&state);
                match known_changes.iter().position(|known| *known == changes) {
                    Some(index) if size(&program) < size(&preambles[index]) => {
                        preambles[index] = program
                    }
                    Some(_) => {}
                    None => {
                        known_changes.push(changes);
                        preambles.push(program);
                    }
                }
            }
        }
        preambles
    }

    /// One of the `preambles` with a random statement added, unless this attempt comes to nothing.
    fn longer_preamble(&self, preambles: &[Vec<Term>]) -> Option<Vec<Term>> {
        // A preamble must leave room for a definition and its use.
        let shorter = self.maker.pick(preambles).filter(|_| self.maker.one_in(3));
        let shorter =
            shorter.filter(|program| program.len() + 2 < MOST_STATEMENTS).unwrap_or(&preambles[0]);
        let draft = PartialCase { depth: 0, ..self.with_new_statement(shorter)? };
        let case = Case::of_program(self.completed_program(&draft)?);
        // `as_parsed` refuses a case that no user could type. This case has no terms, so no places.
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
