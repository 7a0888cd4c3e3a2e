//! Runs *mode analysis* on a whole rule or `input` declaration (either is a *clause*). Knowing
//! which terms of a goal are given, the analysis orders the work so that each variable has a value
//! before it is used. A variable that nothing determines may become an *unknown*, for unification
//! to solve.
//!
//! The result is a list of steps, called conjuncts, in three parts. The head matches the conclusion
//! against the goal. The premises follow, in an order that can run. The last conjuncts build the
//! results. For T-App, with the term given and the type to be found (and leaving out the context):
//!
//! ```text
//! head       match the goal's term against t1 t2
//! premises   derive t1 : T11 → T12, with t1 given
//!            derive t2 : T11, with both t2 and T11 given
//! result     T12
//! ```

use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::grammar::{JudgmentSide, Relation, RelationStyle};
use lectern_syntax::written::Definition;
use lectern_terms::rule::{Clause, CoreRule, Metavariable, Pattern};
use lectern_terms::term::SortId;

use super::analysis::{Analysed, ClauseUse, MayBeUnknown, ModeAnalysis, variable};
use super::footprint::{Footprints, parts_of_subject};
use super::matches::Timing;
use super::mode::Mode;
use super::moded_rule::{Conjunct, ModedRule, Task, given_variable};

/// Analyses a rule for goals of one mode. A mode says which places of the judgment, such as the `t`
/// and the `T` of `t : T`, are given. The other places are *found*.
pub fn analyse_rule(
    definition: &Elaborated,
    footprints: &Footprints,
    rule: &CoreRule,
    mode: Mode,
    clause_use: ClauseUse,
) -> Analysed<ModedRule> {
    let clause = &rule.clause;
    let relation = &definition[rule.relation];
    let mut analysis = ModeAnalysis::new(definition, footprints, clause);
    analysis.clause_use = clause_use;
    analysis.may_be_unknown = unknowns_allowed_in(clause, relation, mode, clause_use);
    // Each `not` premise has become a function, one of the `negations`. If what it denies is a
    // typing or a plain relation, any term may be unknown, as the `T` of `not x:T ⊢ t : T` is.
    if definition.core.negations.contains(&rule.relation)
        && clause
            .judgments()
            .all(|judgment| definition[judgment.relation].style.is_typing_or_plain())
    {
        analysis.may_be_unknown = MayBeUnknown::All;
    }

    analysis.match_conclusion(relation, mode);
    let head_length = analysis.conjuncts.len();
    // Add the premises, and the matches that were put off, in an order that can run.
    analysis.schedule_pending()?;
    if relation.style == RelationStyle::Function {
        analysis.insert_commit();
    }

    // A result is tested for its place's sort. `→*` is exempt: after zero steps, the place for a
    // step's label, such as the `α` of `--α-->`, holds no term.
    let checked_result = |(result, sort): (&Pattern, &SortId)| {
        let sort =
            if matches!(relation.style, RelationStyle::Closure(_)) { SortId::ANY } else { *sort };
        result.clone().cast(&definition.grammar, sort)
    };
    let results: Vec<_> =
        mode.found(&clause.places).zip(mode.found(&relation.places)).map(checked_result).collect();
    // The subject is the term that the judgment is about: the `t` of `Γ ⊢ t : T`.
    let is_subject_given = relation.subject.is_some_and(|place| mode.is_given(place));
    let parts = if is_subject_given { parts_of_subject(definition, rule) } else { Vec::new() };
    Ok(ModedRule { subject_parts: parts, ..analysis.finish(head_length, &results, &clause.after)? })
}

/// Analyses an input, which says what to do with a statement typed at the prompt. The input's first
/// place is a pattern for the statement, and its other places are its results.
pub fn analyse_input(
    definition: &Definition,
    footprints: &Footprints,
    input: &Clause,
    clause_use: ClauseUse,
) -> Analysed<ModedRule> {
    let mut analysis = ModeAnalysis::new(definition, footprints, input);
    analysis.clause_use = clause_use;
    // A judgment that the user typed may leave any term to be found.
    if clause_use == ClauseUse::Question {
        analysis.may_be_unknown = MayBeUnknown::All;
    }
    // The statement is the one given term, so it is number 0.
    let statement = variable(given_variable(0), SortId::ANY, input.places[0].span);
    analysis.bound.push(given_variable(0));
    // Bind the environments and stores that the clause starts with.
    analysis.receive_components();
    analysis.match_pattern(statement, &input.places[0], Timing::AsSoonAsPossible);
    let head_length = analysis.conjuncts.len();
    analysis.schedule_pending()?;
    analysis.finish_with_labelling(head_length, &input.places[1..])
}

impl ModeAnalysis<'_> {
    /// Ends the analysis, with conjuncts that build the results and the final components, which are
    /// the environments and stores. `after` has a pattern for each component, or is empty if the
    /// components are to stay as they are.
    pub fn finish(
        mut self,
        head_length: usize,
        results: &[Pattern],
        after: &[Pattern],
    ) -> Analysed<ModedRule> {
        self.current_premise = None;
        let results =
            results.iter().map(|term| self.build_result(term)).collect::<Analysed<_>>()?;
        let mut outputs = Vec::new();
        // A component needs no building if its register, where it is kept at run time, has the
        // value already. Building one component may overwrite another's register, hence two passes.
        for _ in 0..2 {
            for (component, term) in after.iter().enumerate() {
                let is_built = outputs.iter().any(|(built, _)| *built == component);
                if self.registers[component] != *term && !is_built {
                    outputs.push((component, self.build_result(term)?));
                }
            }
        }
        // Dropping the reads of components that nothing uses may shorten the head.
        let head_length = self.drop_unused_reads(head_length);
        Ok(ModedRule {
            conjuncts: self.conjuncts,
            head_length,
            results,
            outputs,
            subject_parts: Vec::new(),
        })
    }

    /// Ends the analysis of an input or a theorem. No later rule can solve their unknowns, and nor
    /// can evaluation. So a `Label` conjunct (*labelling*, as in constraint solving) tries values
    /// for the unknowns before the first evaluation, and again at the end.
    pub fn finish_with_labelling(
        self,
        head_length: usize,
        results: &[Pattern],
    ) -> Analysed<ModedRule> {
        let definition = self.definition;
        let after = &self.clause.after;
        let mut moded = self.finish(head_length, results, after)?;
        let evaluates = |conjunct: &Conjunct| {
            conjunct.relation().is_some_and(|id| definition[id].style.is_evaluation())
        };
        let labelling = Conjunct { task: Task::Label, premise: None };
        if let Some(first_evaluation) = moded.conjuncts.iter().position(evaluates) {
            moded.conjuncts.insert(first_evaluation, labelling.clone());
        }
        moded.conjuncts.push(labelling);
        Ok(moded)
    }

    /// Makes the head: the conjuncts that match the goal against the given places of the
    /// conclusion.
    fn match_conclusion(&mut self, relation: &Relation, mode: Mode) {
        let patterns = &self.clause.places;
        self.given_places = mode.given(patterns).cloned().collect();
        let mut goal_terms = Vec::new();
        for (place, sort) in relation.places.iter().enumerate() {
            let Some(index) = mode.index_among_given(place) else { continue };
            let goal_term = variable(given_variable(index), *sort, patterns[place].span);
            self.bound.push(given_variable(index));
            self.goal_terms.push(goal_term.clone());
            goal_terms.push((place, goal_term));
        }
        self.receive_components();

        // The subject goes first, since its form rules out most rules.
        goal_terms.sort_by_key(|(place, _)| Some(*place) != relation.subject);
        for (place, goal_term) in goal_terms {
            // A given term right of the arrow, such as an expected type, is matched after the
            // premises.
            let is_left = place < relation.left_places;
            let timing = if is_left { Timing::AsSoonAsPossible } else { Timing::AfterPremises };
            self.match_pattern(goal_term, &patterns[place], timing);
        }
    }

    /// Marks the point at which an equation of a function is known to apply, so that no later
    /// equation is tried. That is after its conditions, but before it works out its result or
    /// reports a `fail`.
    fn insert_commit(&mut self) {
        let first_fail =
            self.conjuncts.iter().position(|conjunct| matches!(conjunct.task, Task::Fail(_)));
        let earliest = first_fail.into_iter().chain(self.results_start).min();
        let index = earliest.unwrap_or(self.conjuncts.len());
        self.conjuncts.insert(index, Conjunct { task: Task::Commit, premise: None });
    }

    /// Adds a conjunct that builds a term, and returns the variable that then holds the term.
    fn build_result(&mut self, term: &Pattern) -> Analysed<Metavariable> {
        let value = self.make_buildable(term)?;
        let result = self.new_temporary(SortId::ANY, term.span);
        self.push(Task::Match { value, pattern: result.clone() });
        Ok(result.as_variable().expect("it is a variable"))
    }
}

/// A rule of a `typing` or `relation` judgment may leave any variable unknown, and other rules only
/// the label of a step, such as the `α` of `--α-->`. In a `lectern 1` file, a rule that runs from
/// left to right declares all of its unknowns, with `fresh`.
fn unknowns_allowed_in(
    clause: &Clause,
    relation: &Relation,
    mode: Mode,
    clause_use: ClauseUse,
) -> MayBeUnknown {
    let runs_forward = mode == Mode::forward(relation) && clause_use != ClauseUse::Backward;
    if clause.hints.declares_unknowns && runs_forward {
        return MayBeUnknown::Only(Vec::new());
    }
    if relation.style.is_typing_or_plain() {
        return MayBeUnknown::All;
    }
    let label_places = relation.forms.iter().flat_map(|form| form.places_on(JudgmentSide::Label));
    let variables = label_places.flat_map(|place| clause.places[place].variables());
    MayBeUnknown::Only(variables.map(|(name, _)| name).collect())
}
