//! Lets `:compare` test two languages on random judgments of one relation. That finds differences
//! which programs cannot show: in a relation that no program runs, in a big step from an
//! environment or a store that is not empty, and in the judgments of a logic. Each test *case* is
//! made in one language, the *source*, and is translated for the other, the *target*.
//!
//! ```text
//! the case                Z, S(Z), S(Z)
//! the question            :outcomes Z plus S(Z) is S(Z)
//! in each language        the judgments that are derived, or none
//! ```
//!
//! For a *searching* relation, which is typing or a plain `relation`, a case is a whole judgment.
//! Most such cases are made by running the rules backward, so they hold, and their mutations nearly
//! hold. For an evaluation, a case is the left side, and the sets of results are compared by their
//! *echoes*: the text that the REPL would print for them.

use lectern_engine::modes::Mode;
use lectern_engine::{Answer, Goal, Halt, Purpose, Solver, Stop, Wanted};
use lectern_kit::Limit;
use lectern_syntax::grammar::{Relation, RelationStyle};
use lectern_syntax::written::Definition;
use lectern_terms::rule::RelationId;
use lectern_terms::term::Term;

use super::agreement::Comparer;
use super::behaviour::{Behaviour, Behaviours, ComparedLanguage, StatementDisplay};
use super::case::{Case, PartialCase};
use super::countermodel::has_countermodel;
use super::dependencies::{mentioned_in, reachable_from};
use super::generator::Generator;
use super::observations::Observations;
use super::places::Place;
use super::runner::Thoroughness;
use crate::show::Presenter;

/// An evaluation with more results than this is undecided.
const MOST_ANSWERS: usize = 32;
/// The effort of looking for a *countermodel*, in visits to nodes. A countermodel is a set of truth
/// tables that fit every rule but make a judgment false, so that the judgment has no derivation.
const EFFORT_PER_COUNTERMODEL: u64 = 200_000;
/// No term of a case is as long as this when it is printed.
const LONGEST_TERM: usize = 10_000;

pub struct Judgments<'a> {
    source: Side<'a>,
    target: Side<'a>,
    /// What the grammar allows for each term that a question gives.
    places: Vec<Place>,
}

/// One of the two languages, with its own number for the relation.
#[derive(Clone, Copy)]
struct Side<'a> {
    language: ComparedLanguage<'a>,
    relation: RelationId,
}

impl<'a> Judgments<'a> {
    /// The judgments of each relation that both languages declare, that programs cannot show, and
    /// that depends on one of the source's `differing_rules`.
    pub fn all(
        source: ComparedLanguage<'a>,
        target: ComparedLanguage<'a>,
        differing_rules: &[usize],
    ) -> Vec<Judgments<'a>> {
        let definition = source.generator.definition;
        let depends_on_difference = |relation: &RelationId| {
            let depended_on = reachable_from(definition, vec![*relation], |_| true);
            let concluded = |rule: &usize| definition.rules[*rule].conclusion.relation;
            differing_rules.iter().any(|rule| depended_on.contains(&concluded(rule)))
        };
        let in_target = relations_beyond_programs(target.generator.definition);
        let pair_with_target = |relation: RelationId| {
            let is_alike = |other: &&RelationId| {
                signature(definition, relation) == signature(target.generator.definition, **other)
            };
            let target = Side { language: target, relation: *in_target.iter().find(is_alike)? };
            let given_sorts = &definition[relation].places[..given_count(&definition[relation])];
            let places = given_sorts.iter().copied().map(Place::of).collect();
            Some(Judgments { source: Side { language: source, relation }, target, places })
        };
        let relations = relations_beyond_programs(definition).into_iter();
        relations.filter(depends_on_difference).filter_map(pair_with_target).collect()
    }
}

/// The declared relations that running programs does not test in full:
/// - each relation that no `input`, which says how to run a statement, depends on;
/// - each big step with several terms on its left, since a program is only one term;
/// - every relation of a logic, which is a language that has only plain relations.
fn relations_beyond_programs(definition: &Definition) -> Vec<RelationId> {
    let inputs = definition.inputs.iter();
    let mentioned = inputs.flat_map(|input| mentioned_in(&input.body, input.echo.patterns()));
    let run_by_programs = reachable_from(definition, mentioned.collect(), |_| true);
    let relations = (0..definition.relations.len()).map(RelationId);
    let declared: Vec<_> = relations.filter(|id| definition[*id].is_declared()).collect();
    let is_logic = declared.iter().all(|id| definition[*id].style == RelationStyle::Auxiliary);
    let is_given_more =
        |relation: &Relation| relation.style == RelationStyle::BigStep && relation.left_places > 1;
    let is_beyond = |id: &RelationId| {
        is_logic || !run_by_programs.contains(id) || is_given_more(&definition[*id])
    };
    declared.into_iter().filter(is_beyond).collect()
}

/// What must be the same for relations of two languages to count as one.
fn signature(definition: &Definition, id: RelationId) -> impl PartialEq {
    let relation = &definition[id];
    let sorts: Vec<_> = relation.places.iter().map(|sort| definition.grammar[*sort].name).collect();
    (relation.arrow, relation.style, sorts)
}

/// How many of a judgment's terms a case gives.
fn given_count(relation: &Relation) -> usize {
    if relation.style.is_typing_or_plain() { relation.places.len() } else { relation.left_places }
}

impl Side<'_> {
    fn goal(&self, terms: &[Term]) -> Goal {
        let mut state = self.language.language.initial.clone();
        state.start_derivation(terms);
        let given = terms.iter().cloned().collect();
        Goal { relation: self.relation, mode: Mode::giving(0..terms.len()), given, state }
    }

    fn text_of(&self, goal: &Goal) -> String {
        let engine = self.language.generator.runner.engine;
        Presenter::without_legend(engine, goal.state.solution(), LONGEST_TERM)
            .judgment(goal, None)
            .to_string()
    }

    /// The result of an evaluation as an echo would show it, or else the whole judgment. Further
    /// results, such as a store beside a value, may be laid out in many ways that are all right.
    fn echo(&self, goal: &Goal, answer: &Answer) -> String {
        let definition = self.language.generator.definition;
        let Some(result) = answer.found.first() else { return self.text_of(goal) };
        let sort = definition[self.relation].places[goal.given.len()];
        definition.echo_printer(answer.state.solution()).term_of(sort, result).to_string()
    }

    /// A behaviour for each judgment that is derived from a goal, or one that says that none is.
    fn behaviours(
        &self,
        goal: &Goal,
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<Behaviours, Limit> {
        let Generator { runner, definition, .. } = self.language.generator;
        let is_whole = definition[self.relation].style.is_typing_or_plain();
        let mut answers = Vec::new();
        runner.engine.purpose.set(Purpose::Prove);
        let ending = runner.with_fuel(thoroughness.fuel(), || {
            let wanted = if is_whole { Wanted::First } else { Wanted::All };
            runner.engine.solve(goal, wanted, &mut |answer| {
                // An answer that rests on a condition which still waits may be no answer.
                if !answer.state.needs_no_labelling() || answers.len() == MOST_ANSWERS {
                    return Err(Limit::Results.into());
                }
                answers.push(answer);
                if is_whole { Err(Stop::Enough) } else { Ok(()) }
            })
        });
        let mut is_complete = true;
        match ending {
            Err(Stop::Halt(Halt::Limit(Limit::Interrupted, _))) => return Err(Limit::Interrupted),
            Err(Stop::Halt(Halt::Limit(..) | Halt::Undecided(_))) => is_complete = false,
            Err(Stop::Halt(halt)) => observations.add_halt(definition, &halt),
            Err(Stop::Enough) | Ok(()) => {}
        }
        let proofs = answers.iter().filter_map(|answer| answer.proof.as_ref());
        observations.add_proofs(definition, proofs.collect());
        observations.count_all_as_shown();
        let derived = |answer: &Answer| {
            let echo = self.echo(goal, answer);
            Behaviour {
                statements: vec![StatementDisplay { output: String::new(), echo }],
                ..Behaviour::default()
            }
        };
        let underived = |why: &str| Behaviour { error: Some(why.into()), ..Behaviour::default() };
        let mut found: Vec<_> = answers.iter().map(derived).collect();
        if found.is_empty() && is_complete {
            found.push(underived("no derivation"));
        } else if found.is_empty() && is_whole && thoroughness == Thoroughness::Thorough {
            runner.spend(EFFORT_PER_COUNTERMODEL);
            if has_countermodel(definition, self.relation, &goal.given) {
                found.push(underived("no derivation, as truth tables show that fit every rule"));
                is_complete = true;
            }
        }
        Ok(Behaviours { found, is_complete })
    }
}

impl Comparer for Judgments<'_> {
    fn places(&self) -> &[Place] {
        &self.places
    }

    fn draft(&self) -> Option<PartialCase> {
        let generator = self.source.language.generator;
        let subject = generator.definition[self.source.relation].subject;
        Some(generator.with_new_terms(Vec::new(), &self.places, subject))
    }

    fn complete(&self, draft: PartialCase) -> Option<Case> {
        let generator = self.source.language.generator;
        let mut goal = self.source.goal(&draft.case.terms);
        goal.state = goal.state.with_unknowns_of(&draft.unknowns);
        let is_typing_or_plain = generator.definition[goal.relation].style.is_typing_or_plain();
        // A draft has unknowns. If it is guided, running the rules backward solves them so that the
        // judgment holds. `filled` gives random terms to the unknowns that are left.
        let mut state = match draft.is_guided && is_typing_or_plain && goal.has_unknowns() {
            true => generator.backward.derive(&goal, draft.depth)?,
            false => goal.state,
        };
        let terms = generator.filled(&draft.case.terms, draft.depth, &mut state)?;
        Some(Case { program: Vec::new(), terms })
    }

    fn translated(&self, case: &Case) -> Option<Case> {
        let translate =
            |term| self.target.language.language.adopt_term(term, self.source.language.language);
        Some(Case {
            program: Vec::new(),
            terms: case.terms.iter().map(translate).collect::<Option<_>>()?,
        })
    }

    fn run_in_source(
        &self,
        case: &Case,
        thoroughness: Thoroughness,
        observations: &mut Observations,
    ) -> Result<Behaviours, Limit> {
        self.source.behaviours(&self.source.goal(&case.terms), thoroughness, observations)
    }

    fn run_in_target(
        &self,
        translated: &Case,
        thoroughness: Thoroughness,
    ) -> Result<Behaviours, Limit> {
        let unobserved = &mut Observations::default();
        self.target.behaviours(&self.target.goal(&translated.terms), thoroughness, unobserved)
    }

    fn text_of(&self, case: &Case, _: &Case) -> Option<String> {
        Some(format!(":outcomes {}\n", self.source.text_of(&self.source.goal(&case.terms))))
    }
}
