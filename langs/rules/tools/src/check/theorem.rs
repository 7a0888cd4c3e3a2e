//! A theorem as a property: how a case gives its variables their terms, and the steps that follow.

use std::cell::RefCell;

use lectern_engine::modes::{Mode, ModedTheorem};
use lectern_engine::{Goal, Proof, Scope, Solver, State, Steps};
use lectern_kit::{Limit, Shared};
use lectern_syntax::grammar::{Relation, Style};
use lectern_syntax::written::{Definition, Rule};
use lectern_terms::grammar::Duty;
use lectern_terms::rule::{Pattern, RelationId};
use lectern_terms::term::{SortId, Term};
use rustc_hash::FxHashSet;

use super::coverage::{Aim, Trace};
use super::generator::{Draft, Generator, with_generator};
use super::judge::Judge;
use super::places::{Place, size};
use super::search::{Care, Case, LARGEST, Outcome, Property, Tally, fingerprint, search};
use crate::language::RuleLanguage;

/// The theorem is tried again after each of so many small steps.
const MOST_STEPS: usize = 25;

pub struct Report {
    /// For each theorem that was asked about.
    pub theorems: Vec<(Tally, Option<Counterexample>)>,
    /// The rules that the theorems depend on, and that no case reached.
    pub missed: Vec<usize>,
}

pub struct Counterexample {
    /// The statements that come first.
    pub program: Vec<Term>,
    /// A term for each of the theorem's inputs.
    pub start: Vec<Term>,
    /// They lead from there to where it fails.
    pub steps: Vec<Shared<Proof>>,
    /// As the `if` lines left it, with their proofs.
    pub scope: Scope,
    /// The judgments after `then` that have no derivation.
    pub stuck: Vec<Goal>,
}

struct Claim<'a> {
    judge: Judge<'a>,
    generator: &'a Generator<'a>,
    /// A case's terms have these places, and these uses.
    places: Vec<Place>,
    uses: Vec<Use>,
    /// The term that is a program, if one is.
    subject: Option<usize>,
    /// The small steps whose configuration the inputs are, with the input for each of its places.
    stepping: Option<(RelationId, Vec<usize>)>,
    /// The fingerprints of configurations that have passed.
    passed: RefCell<FxHashSet<u64>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Input(usize),
    /// Entries on top of what the case's statements leave in a component.
    Entries(usize),
}

/// A term for each of the theorem's inputs, and the state to start in.
#[derive(Clone)]
struct Configuration {
    terms: Vec<Term>,
    state: State,
}

/// `times` is how much longer than usual to go on.
pub fn check(language: &RuleLanguage, theorems: &[usize], times: u64) -> Result<Report, Limit> {
    let aim = Aim::Reach(rules_behind(language.definition(), theorems));
    with_generator(language, aim, |generator| {
        let claims: Vec<_> = theorems.iter().map(|index| Claim::new(generator, *index)).collect();
        let properties: Vec<_> = claims.iter().map(|claim| claim as &dyn Property).collect();
        let mut theorems = Vec::new();
        for (claim, (tally, found)) in claims.iter().zip(search(&properties, times, "cases")?) {
            let found = found.map(|case| claim.counterexample(&case)).transpose()?.flatten();
            let stuck = |own: Counterexample| Counterexample {
                stuck: claim.judge.stuck(&own.scope),
                ..own
            };
            theorems.push((tally, found.map(stuck)));
        }
        Ok(Report { theorems, missed: generator.coverage.missed().collect() })
    })
}

/// The rules that some theorems depend on, but for those that only a prelude can use.
fn rules_behind(definition: &Definition, theorems: &[usize]) -> Vec<usize> {
    let theorems = theorems.iter().map(|index| &definition.theorems[*index]);
    let bodies = theorems.flat_map(|own| own.conclusions.iter().chain([&own.hypothesis]));
    let (mut pending, mut used): (Vec<_>, _) = (bodies.collect(), FxHashSet::default());
    while let Some(body) = pending.pop() {
        for judgment in body.judgments().filter(|own| used.insert(own.relation)) {
            pending.extend(definition.rules_of(judgment.relation).map(|(_, rule)| &rule.body));
        }
    }
    let is_for_prelude = |part: &Pattern| {
        part.constructor().is_some_and(|id| definition.grammar[id].duty == Some(Duty::ForPrelude))
    };
    let counts = |index: &usize| {
        let Rule { text, conclusion, .. } = &definition.rules[*index];
        text.is_some()
            && used.contains(&conclusion.relation)
            && !conclusion.patterns().any(|own| own.any(&is_for_prelude))
    };
    (0..definition.rules.len()).filter(counts).collect()
}

impl<'a> Claim<'a> {
    fn new(generator: &'a Generator<'a>, theorem: usize) -> Self {
        let Generator { definition, grammar, runner, .. } = generator;
        let moded: &ModedTheorem = &runner.engine.semantics.moded_rules.theorems[theorem];
        let input_of = |sort: &SortId| moded.inputs.iter().position(|(_, own)| own == sort);
        let (mut places, mut uses) = (Vec::new(), Vec::new());
        for (input, (name, sort)) in moded.inputs.iter().enumerate() {
            if grammar[*sort].component.is_none() || input_of(sort) != Some(input) {
                places.push(Place {
                    sort: *sort,
                    at_least: name.as_str().ends_with('…').then_some(0),
                });
                uses.push(Use::Input(input));
            }
        }
        // What statements fill is left to them, since one component may have to agree with another.
        let states: Vec<_> = generator
            .definitions()
            .iter()
            .filter_map(|program| runner.state_after(program))
            .collect();
        for (index, component) in grammar.components.iter().enumerate() {
            let initial = &runner.initial.components()[index];
            let is_made = states.iter().any(|state| state.components()[index] != *initial);
            let is_read = input_of(&component.sort).is_some()
                || !component.is_environment
                || moded.backward.is_none();
            if is_read && !is_made && matches!(initial, Term::Map(_)) {
                places.push(Place::of(component.sort));
                uses.push(Use::Entries(index));
            }
        }
        let is_single = |place: &Place| {
            place.at_least.is_none()
                && !grammar.is_subsort(place.sort, SortId::MAP)
                && grammar[place.sort].component.is_none()
        };
        let is_program = |place: &Place| {
            is_single(place)
                && definition.relations.iter().any(|own| own.subject_sort() == place.sort)
        };
        let subject =
            places.iter().position(is_program).or_else(|| places.iter().position(is_single));
        let configuration = |(index, relation): (usize, &Relation)| {
            let inputs =
                relation.places[..relation.left].iter().map(input_of).collect::<Option<_>>()?;
            (relation.style == Style::SmallStep).then_some((RelationId(index), inputs))
        };
        let runs = definition.theorems[theorem]
            .hypothesis
            .judgments()
            .any(|own| matches!(definition[own.relation].style, Style::Closure(_)));
        let stepping =
            definition.relations.iter().enumerate().find_map(configuration).filter(|_| !runs);
        Claim {
            judge: Judge { generator, moded },
            generator,
            places,
            uses,
            subject,
            stepping,
            passed: RefCell::default(),
        }
    }

    fn configuration(&self, case: &Case) -> Option<Configuration> {
        let (grammar, mut state) =
            (self.generator.grammar, self.generator.runner.state_after(&case.program)?);
        let on_top = |below: &Term, term: &Term| match (below, term) {
            (Term::Map(below), Term::Map(entries)) => entries
                .iter()
                .fold((**below).clone(), |map, (key, value)| map.with(key, value.clone()))
                .into(),
            _ => term.clone(),
        };
        for (used, term) in self.uses.iter().zip(&case.terms) {
            if let Use::Entries(index) = *used {
                state.set(index, on_top(&state.components()[index], term));
            }
        }
        let term = |(input, (_, sort)): (usize, &(_, SortId))| {
            let own = self
                .uses
                .iter()
                .position(|used| *used == Use::Input(input))
                .map(|index| &case.terms[index]);
            match (grammar[*sort].component.map(|index| &state.components()[index]), own) {
                (Some(component), Some(own)) => Some(on_top(component, own)),
                (component, own) => component.or(own).cloned(),
            }
        };
        Some(Configuration {
            terms: self.judge.moded.inputs.iter().enumerate().map(term).collect::<Option<_>>()?,
            state,
        })
    }

    fn scope(&self, Configuration { terms, state }: &Configuration) -> Scope {
        let inputs = self.judge.moded.inputs.iter().zip(terms);
        inputs.fold(Scope::new(&[], state), |scope, ((name, _), term)| {
            scope.with(*name, term.clone())
        })
    }

    /// Where the steps lead is the better example, if it can be written and is no larger.
    fn counterexample(&self, case: &Case) -> Result<Option<Counterexample>, Limit> {
        let mut trace = Trace::default();
        let (_, found) = self.follow(case, Care::Thorough, &mut trace)?;
        let later =
            trace.next.filter(|later| self.stepping.is_some() && later.size() <= case.size());
        let later = later.and_then(|later| self.generator.written(&later, &self.places));
        let later = later
            .map(|later| self.follow(&later, Care::Thorough, &mut Trace::default()))
            .transpose()?;
        Ok(later.and_then(|(_, found)| found).or(found))
    }

    /// Tries a case, and then where its small steps lead.
    fn follow(
        &self,
        case: &Case,
        care: Care,
        trace: &mut Trace,
    ) -> Result<(Outcome, Option<Counterexample>), Limit> {
        let Some(mut at) = self.configuration(case) else { return Ok((Outcome::Irrelevant, None)) };
        let (start, mut steps, mut outcome) = (at.terms.clone(), Vec::new(), Outcome::Irrelevant);
        let largest = if care == Care::Quick { size(&start) + 15 } else { LARGEST };
        loop {
            let is_new = self
                .passed
                .borrow_mut()
                .insert(fingerprint(at.terms.iter().chain(at.state.components())));
            if care == Care::Quick && !is_new && !steps.is_empty() {
                break;
            }
            let verdict = self.judge.verdict(self.scope(&at), care, trace)?;
            outcome = if verdict.outcome > outcome { verdict.outcome } else { outcome };
            let (Outcome::Passed | Outcome::Failed, Some(scope)) = (verdict.outcome, verdict.scope)
            else {
                break;
            };
            if verdict.outcome == Outcome::Failed {
                let program = case.program.clone();
                return Ok((
                    outcome,
                    Some(Counterexample { program, start, steps, scope, stuck: Vec::new() }),
                ));
            }
            if self.stepping.is_none() {
                trace.next = self.with_result(case, &scope);
            }
            let Some((next, step)) = self
                .after_step(&at, &scope)
                .filter(|(next, _)| steps.len() < MOST_STEPS && size(&next.terms) <= largest)
            else {
                break;
            };
            if care == Care::Thorough {
                let term = |(used, old): (&Use, &Term)| {
                    if let Use::Input(input) = used {
                        next.terms[*input].clone()
                    } else {
                        old.clone()
                    }
                };
                trace.next = Some(Case {
                    terms: self.uses.iter().zip(&case.terms).map(term).collect(),
                    ..case.clone()
                });
            }
            steps.push(step);
            at = next;
        }
        Ok((outcome, None))
    }

    /// The case that has, as its subject, one that the `if` lines found; the rest is new.
    fn with_result(&self, case: &Case, scope: &Scope) -> Option<Case> {
        let (subject, mut draft) = (self.subject?, self.generator.blank(case.program.clone()));
        let is_other = |term: &&Term| {
            term.height() > 0
                && !case.terms.contains(term)
                && self.places[subject].takes(self.generator.grammar, term)
        };
        let result = scope.bindings.iter().map(|(_, term)| term).find(is_other)?;
        draft.case.terms = self
            .places
            .iter()
            .map(|place| self.generator.anything(*place, &mut draft.unknowns))
            .collect();
        draft.case.terms[subject] =
            scope.state.apply(result).ok().filter(|own| !own.has_unknowns())?;
        let terms = self.generator.filled(&draft.case.terms, 1, &mut draft.unknowns)?;
        Some(Case { terms, ..draft.case })
    }

    /// Where a small step leads: that of the `if` lines, or else the first.
    fn after_step(
        &self,
        at: &Configuration,
        scope: &Scope,
    ) -> Option<(Configuration, Shared<Proof>)> {
        let ((relation, inputs), Generator { runner, definition, grammar, .. }) =
            (self.stepping.as_ref()?, self.generator);
        let given = inputs.iter().map(|input| at.terms[*input].clone()).collect();
        let goal = Goal {
            relation: *relation,
            mode: Mode::forward(&definition[*relation]),
            given,
            state: at.state.clone(),
        };
        let is_it = |proof: &&Shared<Proof>| {
            proof.goal.relation == *relation
                && proof.goal.given == goal.given
                && proof.goal.state == goal.state
        };
        let step = match scope.premises.items().into_iter().find(is_it) {
            Some(step) => step.clone(),
            None => runner
                .metered(Care::Quick.fuel(), || runner.engine.first(&goal))
                .ok()??
                .proof_of(&goal),
        };
        let next = Steps::of(runner.engine, *relation).next(&goal, step.answer()).ok()?;
        let (mut terms, all) = (at.terms.clone(), &self.judge.moded.inputs);
        inputs.iter().zip(&next.given).for_each(|(input, term)| terms[*input] = term.clone());
        for (component, term) in grammar.components.iter().zip(next.state.components()) {
            all.iter()
                .position(|(_, sort)| *sort == component.sort)
                .into_iter()
                .for_each(|input| terms[input] = term.clone());
        }
        let state = next.state.settled().ok()?;
        (!terms.iter().any(Term::has_unknowns)).then_some((Configuration { terms, state }, step))
    }
}

impl Property for Claim<'_> {
    fn generator(&self) -> &Generator<'_> {
        self.generator
    }

    fn places(&self) -> &[Place] {
        &self.places
    }

    fn draft(&self, round: usize) -> Option<Draft> {
        let generator = self.generator;
        let program =
            generator.maker.pick(generator.definitions()).filter(|_| generator.maker.below(4) > 0);
        let mut draft = generator.blank(program.cloned().unwrap_or_default());
        draft.case.terms = self
            .places
            .iter()
            .map(|place| generator.anything(*place, &mut draft.unknowns))
            .collect();
        if let Some(subject) = self.subject {
            draft.case.terms[subject] =
                generator.subject(self.places[subject].sort, round, &mut draft);
        }
        Some(draft)
    }

    fn complete(&self, draft: Draft) -> Option<Case> {
        let generator = self.generator;
        let mut case = Case { program: generator.program(&draft)?, ..draft.case };
        if !case.terms.iter().any(Term::has_unknowns) {
            return Some(case);
        }
        let (mut start, mut depth) = (self.configuration(&case)?, draft.depth);
        start.state = start.state.with_unknowns_of(&draft.unknowns);
        if let Some(backward) = self.judge.moded.backward.as_ref().filter(|_| draft.is_guided) {
            (start.state, depth) = (
                generator.backward.one_way(backward, self.scope(&start), depth)?.state,
                1 + generator.maker.below(2),
            );
        }
        case.terms = generator.filled(&case.terms, depth, &mut start.state)?;
        Some(case)
    }

    fn test(&self, case: &Case, care: Care, trace: &mut Trace) -> Result<Outcome, Limit> {
        Ok(self.follow(case, care, trace)?.0)
    }
}
