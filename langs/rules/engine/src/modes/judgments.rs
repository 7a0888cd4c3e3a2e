//! Turns a premise that is a judgment into a `Derive` conjunct, which is one step of a rule, and
//! chooses its mode: which of its places, such as the `t` and the `T` of `t : T`, are given to the
//! search, and which are matched against what the search finds.
//!
//! Evaluation always goes from left to right. A `typing` or `relation` judgment is searched for,
//! and can run in any direction, so it is given every place that is known. In T-App,
//! `t1 : T11 → T12` is given only `t1`. The next premise, `t2 : T11`, is given both places, since
//! `T11` is known by then.

use lectern_syntax::grammar::{JudgmentSide, RelationStyle};
use lectern_terms::rule::{Judgment, Pattern, RelationId};
use lectern_terms::term::SortId;

use super::analysis::{Analysed, ClauseUse, ModeAnalysis};
use super::matches::Timing;
use super::mode::Mode;
use super::moded_rule::Task;

impl ModeAnalysis<'_> {
    /// Adds the conjuncts of a judgment. The `premise` names every component (an environment or a
    /// store) on both of its sides. At run time a component stays in a register, so the conjunct
    /// names only the components that have to be set or matched.
    pub fn add_judgment(&mut self, premise: &Judgment) -> Analysed {
        let grammar = &self.definition.grammar;
        let relation = &self.definition[premise.relation];
        let mode = self.mode_of(premise);

        // `judgment` is the premise as it will run. `make_buildable` adds any earlier steps that a
        // given term needs.
        let mut judgment = Judgment::new(premise.relation, premise.places.clone(), premise.span);
        self.add_changed_inputs(premise, &mut judgment)?;
        for (place, term) in judgment.places.iter_mut().enumerate() {
            if mode.is_given(place) {
                *term = self.make_buildable(term)?.cast(grammar, relation.places[place]);
            }
        }
        // A function call in one of those places may have overwritten a register.
        self.add_changed_inputs(premise, &mut judgment)?;
        judgment.outputs = self.outputs_to_match(premise);

        // `simplify` puts a new variable in place of each part that plain matching cannot handle,
        // such as `n + 1`. The part goes into `deferred`, and is matched after the search.
        let mut deferred = Vec::new();
        for (place, pattern) in judgment.places.iter_mut().enumerate() {
            if !mode.is_given(place) {
                *pattern = self.simplify(pattern, &mut deferred);
            }
        }
        for (_, output) in &mut judgment.outputs {
            *output = self.simplify(output, &mut deferred);
        }

        // An environment that is passed to a premise gets its old value back afterwards.
        let is_restored = |component: usize| {
            grammar.components[component].is_environment && has_input(&judgment, component)
        };
        let lasting_outputs: Vec<_> =
            premise.outputs.iter().filter(|(component, _)| !is_restored(*component)).collect();
        self.push(Task::Derive(judgment, mode));
        for (component, output) in lasting_outputs {
            self.note_register(*component, output);
        }
        self.match_deferred(deferred, Timing::AsSoonAsPossible);
        Ok(())
    }

    /// Chooses the given places. When a rule runs backward, to invent terms for random tests, a
    /// search is given every place. In the older file format, `lectern 1`, a rule must declare its
    /// unknowns (logic variables), and even a search runs from left to right.
    fn mode_of(&self, premise: &Judgment) -> Mode {
        let id = premise.relation;
        let searches = self.definition[id].style.is_typing_or_plain();
        let is_given = |place: &usize| {
            let term = &premise.places[*place];
            if searches && self.clause_use == ClauseUse::Backward {
                true
            } else if searches && !self.clause.hints.declares_unknowns {
                self.is_given_to_search(id, *place, term)
            } else {
                self.is_given_left_to_right(id, *place, term)
            }
        };
        Mode::giving((0..premise.places.len()).filter(is_given))
    }

    /// Evaluation is given its left side, and also the label of a step, such as the `α` of
    /// `--α-->`, if the label is known and the relation is written in only one form.
    fn is_given_left_to_right(&self, id: RelationId, place: usize, term: &Pattern) -> bool {
        let relation = &self.definition[id];
        let is_label = relation.style == RelationStyle::SmallStep
            && relation.shape_place.is_none()
            && relation.forms[0].places_on(JudgmentSide::Label).any(|label| label == place);
        place < relation.left_places || (is_label && self.can_build(term))
    }

    /// A search is given each term that is known. It is also given some terms that are only partly
    /// known, with unknowns for the rest. That directs the search better than a test afterwards.
    fn is_given_to_search(&self, id: RelationId, place: usize, term: &Pattern) -> bool {
        let relation = &self.definition[id];
        let unbound_count = self.missing(term).len();
        if unbound_count == 0 {
            return true;
        }
        let is_partly_known = unbound_count < term.variables().len();
        let is_map = self.definition.grammar.is_subsort(term.sort, SortId::MAP);
        if place < relation.left_places
            && (is_partly_known || is_map || term.any(&Pattern::is_computed))
        {
            return true;
        }
        // A pattern such as `Γ, x:T` is better taken apart once the search has found a term for it.
        if self.is_extension(term) {
            return false;
        }
        // At the prompt, the user wrote more than a bare unknown here, as in `t : ?A → ?B`.
        let is_spelled_out_by_user =
            self.clause_use == ClauseUse::Question && term.as_variable().is_none();
        // The search of a plain `relation` (`Auxiliary`) may not end even if its subject, the term
        // that it is about, is given. Such a search needs all the guidance it can get.
        let is_subject_given = true;
        let may_not_end = relation.style == RelationStyle::Auxiliary
            && !self.footprints.is_well_founded(id, is_subject_given);
        is_spelled_out_by_user || (may_not_end && is_partly_known)
    }

    /// Adds to `judgment` each input component of `premise` that is not in its register already.
    fn add_changed_inputs(&mut self, premise: &Judgment, judgment: &mut Judgment) -> Analysed {
        for (component, input) in &premise.inputs {
            if self.registers[*component] != *input && !has_input(judgment, *component) {
                judgment.inputs.push((*component, self.make_buildable(input)?));
            }
        }
        Ok(())
    }

    /// An output component needs no match if the relation cannot change the component, and the
    /// premise has the same pattern for it on both sides.
    fn outputs_to_match(&self, premise: &Judgment) -> Vec<(usize, Pattern)> {
        let writes = self.footprints[premise.relation].effects.writes;
        let mut outputs = Vec::new();
        for (component, output) in &premise.outputs {
            if writes.contains(*component) || *output != premise.inputs[*component].1 {
                outputs.push((*component, self.alias_of(output).unwrap_or(output).clone()));
            }
        }
        outputs
    }
}

fn has_input(judgment: &Judgment, component: usize) -> bool {
    judgment.inputs.iter().any(|(input, _)| *input == component)
}
