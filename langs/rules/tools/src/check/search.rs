//! Which terms to try, and for how long. Effort is counted in goals, so that a run repeats.

use std::cell::{Cell, RefCell};

use lectern_engine::State;
use lectern_engine::modes::{Mode, ModedTheorem};
use lectern_engine::{Engine, Goal, Semantics, Solver, Steps, Stop, fingerprint};
use lectern_kit::progress::Progress;
use lectern_kit::{Limit, Settings, interrupt};
use lectern_syntax::grammar::{RelationId, Style};
use lectern_syntax::term::{SortId, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

use super::backward::Backward;
use super::enumerate::small_terms;
use super::judge::{Case, Counterexample, Judge, Verdict};
use super::partial_terms::PartialTerms;
use super::shrink::smaller;
use super::terms::TermMaker;

/// About two seconds' worth.
const EFFORT: u64 = 4_000_000;

/// What a try costs beyond its goals, and what a rule and an operation cost when run backward.
const PER_CASE: u64 = 50;
const PER_GUESS: u64 = 5;
const PER_OPERATION: u64 = 3;
const MOST_STEPS: usize = 25;
const LARGEST: usize = 200;

pub struct Report {
    /// For each theorem that was asked about: its index, the terms that met its `if` lines, and any counterexample.
    pub theorems: Vec<(usize, usize, Option<Counterexample>)>,
    pub is_reached: Vec<bool>,
}

struct Checker<'a> {
    judge: Judge<'a>,
    backward: Backward<'a>,
    initial: &'a State,
    small: RefCell<FxHashMap<SortId, Vec<Term>>>,
    cases: Cell<u64>,
}

/// The search for one theorem's counterexample.
struct Hunt<'a> {
    moded: &'a ModedTheorem,
    round: usize,
    seen: FxHashSet<u64>,
    relevant: usize,
    found: Option<Case>,
}

/// `times` is how much longer than usual to go on.
pub fn check(
    semantics: &Semantics,
    theorems: &[usize],
    initial: &State,
    times: u64,
) -> Result<Report, Limit> {
    let (definition, progress) = (&semantics.definition, Progress("terms"));
    let (maker, is_reached) =
        (TermMaker::new(&definition.grammar, 1), vec![Cell::new(false); definition.rules.len()]);
    let settings = Settings { fuel: Some(500), ..Settings::default() };
    let (engine, mut guessing) =
        (Engine::new(semantics, settings), Engine::new(semantics, settings));
    guessing.primitives.guesser = Some(&maker);
    let partial_terms = PartialTerms { definition, maker: &maker };
    let judge = Judge {
        engine: &engine,
        partial_terms: &partial_terms,
        is_reached: &is_reached,
        effort: Cell::new(0),
    };
    let search = Checker {
        judge,
        backward: Backward::new(&guessing, &maker, &is_reached),
        initial,
        small: RefCell::default(),
        cases: Cell::new(0),
    };

    let hunt = |index: &usize| Hunt {
        moded: &semantics.moded_rules.theorems[*index],
        round: 0,
        seen: FxHashSet::default(),
        relevant: 0,
        found: None,
    };
    let (mut hunts, mut most): (Vec<_>, _) =
        (theorems.iter().map(hunt).collect(), EFFORT.saturating_mul(times));
    while search.effort() < most && hunts.iter().any(|hunt| hunt.found.is_none()) {
        for hunt in hunts.iter_mut().filter(|hunt| hunt.found.is_none()) {
            search.round(hunt)?;
            // Whoever has a counterexample to read will not want to wait for the rest.
            most = hunt
                .found
                .as_ref()
                .map_or(most, |_| most.min(search.effort() + EFFORT.saturating_mul(times) / 16));
        }
        progress.reached(hunts.iter().map(|hunt| hunt.relevant).sum());
    }
    let report = |(index, hunt): (&usize, Hunt)| {
        Ok((
            *index,
            hunt.relevant,
            hunt.found.map(|case| search.smallest(hunt.moded, case)).transpose()?.flatten(),
        ))
    };
    let theorems = theorems.iter().zip(hunts).map(report).collect::<Result<_, Limit>>()?;
    Ok(Report { theorems, is_reached: is_reached.iter().map(Cell::get).collect() })
}

impl Checker<'_> {
    fn effort(&self) -> u64 {
        self.judge.effort.get()
            + PER_CASE * self.cases.get()
            + PER_GUESS * self.backward.effort.get() as u64
            + PER_OPERATION * self.judge.partial_terms.maker.operations.get()
    }

    /// A few small terms in order, and then a larger one, made in one of three ways.
    fn round(&self, hunt: &mut Hunt) -> Result<(), Limit> {
        const SMALL_PER_ROUND: usize = 4;
        interrupt::check()?;
        hunt.round += 1;
        for index in (hunt.round - 1) * SMALL_PER_ROUND..hunt.round * SMALL_PER_ROUND {
            self.small_case(hunt.moded, index)
                .into_iter()
                .try_for_each(|case| self.follow(hunt, case, 0))?;
        }
        self.cases.update(|cases| cases + 1);
        self.random_case(hunt.moded, hunt.round)
            .into_iter()
            .try_for_each(|case| self.follow(hunt, case, MOST_STEPS))
    }

    /// Tries a case, and then those that its small steps lead to.
    fn follow(&self, hunt: &mut Hunt, mut case: Case, steps: usize) -> Result<(), Limit> {
        for step in 0..=steps {
            let fingerprint =
                case.terms.iter().fold(u64::from(fingerprint(&[], &case.state)), |hash, term| {
                    hash.rotate_left(29) ^ u64::from(term.fingerprint())
                });
            if hunt.found.is_some() || case.size() > LARGEST || !hunt.seen.insert(fingerprint) {
                break;
            }
            self.cases.update(|cases| cases + 1);
            match self.judge.verdict(
                hunt.moded,
                &case,
                hunt.round < 150 || hunt.round.is_multiple_of(8),
            )? {
                Verdict::Irrelevant => break,
                Verdict::Holds => hunt.relevant += 1,
                Verdict::Fails(_) => hunt.found = Some(case.clone()),
            }
            let Some(next) = self.after_step(hunt.moded, &case).filter(|_| step < steps) else {
                break;
            };
            case = next;
        }
        Ok(())
    }

    fn small_case(&self, moded: &ModedTheorem, index: usize) -> Option<Case> {
        let subject = self.subject(moded)?;
        let small = self.with_small(moded.inputs[subject].1, |terms| terms.get(index).cloned())?;
        let mut case = self.blank(moded);
        case.terms[subject] = small;
        self.completed(case, 2)
    }

    fn random_case(&self, moded: &ModedTheorem, round: usize) -> Option<Case> {
        let (Judge { partial_terms, is_reached, .. }, mut case) = (&self.judge, self.blank(moded));
        let (maker, starts_from_a_redex) = (partial_terms.maker, !round.is_multiple_of(3));
        if let Some(subject) = self.subject(moded).filter(|_| starts_from_a_redex) {
            let (sort, redexes) =
                (moded.inputs[subject].1, partial_terms.redexes(moded.inputs[subject].1));
            let picks = [maker.pick(&redexes), maker.pick(&redexes)].into_iter().flatten();
            if let Some((_, redex)) = picks.min_by_key(|(rule, _)| is_reached[*rule].get()) {
                case.terms[subject] =
                    partial_terms.partial_term(redex, sort, &redexes, &mut case.state);
            }
        }
        let Some(backward) = moded.backward.as_ref().filter(|_| !round.is_multiple_of(16)) else {
            return self.completed(case, 2 + maker.below(if starts_from_a_redex { 6 } else { 20 }));
        };
        case.state = self
            .backward
            .one_way(
                backward,
                case.scope(moded),
                maker.below(4) + if starts_from_a_redex { 0 } else { 2 },
            )?
            .state;
        self.completed(case, 3)
    }

    /// Unknowns for all inputs but maps. Stores have entries, or few programs would run.
    fn blank(&self, moded: &ModedTheorem) -> Case {
        let (partial_terms, mut state) = (self.judge.partial_terms, self.initial.clone());
        let grammar = &partial_terms.definition.grammar;
        let filled = |sort: SortId| match grammar[sort]
            .component
            .map(|index| &self.initial.components()[index])
        {
            Some(Term::Map(map)) => partial_terms.filled(sort, map),
            Some(other) => other.clone(),
            None => partial_terms.filled(sort, &Default::default()),
        };
        let is_evaluated =
            |index: usize| !grammar.components[index].is_environment || moded.backward.is_none();
        (0..grammar.components.len())
            .filter(|index| is_evaluated(*index))
            .for_each(|index| state.set(index, filled(grammar.components[index].sort)));
        let term = |(name, sort): &(lectern_kit::Name, SortId)| match grammar
            .is_subsort(*sort, SortId::MAP)
            || grammar[*sort].component.is_some()
        {
            true => filled(*sort),
            false if name.as_str().ends_with('…') => Term::list(
                (0..partial_terms.maker.below(3)).map(|_| state.solution_mut().new_unknown(*sort)),
            ),
            false => state.solution_mut().new_unknown(*sort),
        };
        Case { terms: moded.inputs.iter().map(term).collect(), state }
    }

    fn completed(&self, mut case: Case, size: usize) -> Option<Case> {
        let terms: Terms = self.judge.partial_terms.fill_in(
            self.judge.engine,
            &case.terms,
            size,
            &mut case.state,
        )?;
        Case::settled(terms, case.state)
    }

    /// The input that is a program, if one is.
    fn subject(&self, moded: &ModedTheorem) -> Option<usize> {
        let definition = self.judge.engine.definition;
        let is_single = |(name, sort): &(lectern_kit::Name, SortId)| {
            !name.as_str().ends_with('…')
                && !definition.grammar.is_subsort(*sort, SortId::MAP)
                && definition.grammar[*sort].component.is_none()
        };
        let is_program = |sort: SortId| {
            definition.relations.iter().any(|relation| {
                relation.subject.is_some_and(|place| relation.places[place] == sort)
            })
        };
        moded
            .inputs
            .iter()
            .position(|input| is_single(input) && is_program(input.1))
            .or_else(|| moded.inputs.iter().position(is_single))
    }

    /// One of the cases that a small step leads to, if the inputs are a whole configuration.
    fn after_step(&self, moded: &ModedTheorem, case: &Case) -> Option<Case> {
        let (engine, mut case) = (self.judge.engine, case.clone());
        let input_of = |sort: &SortId| moded.inputs.iter().position(|(_, own)| own == sort);
        let configuration = |(index, relation): (usize, &lectern_syntax::grammar::Relation)| {
            Some((
                RelationId(index),
                relation.places[..relation.left]
                    .iter()
                    .map(input_of)
                    .collect::<Option<Vec<_>>>()?,
            ))
            .filter(|_| relation.style == Style::SmallStep)
        };
        let (relation, inputs) =
            engine.definition.relations.iter().enumerate().find_map(configuration)?;
        let components: Vec<_> = moded
            .inputs
            .iter()
            .enumerate()
            .filter_map(|(input, (_, sort))| {
                Some((input, engine.definition.grammar[*sort].component?))
            })
            .collect();
        components
            .iter()
            .for_each(|(input, index)| case.state.set(*index, case.terms[*input].clone()));
        let goal = Goal {
            relation,
            mode: Mode::forward(&engine.definition[relation]),
            given: inputs.iter().map(|input| case.terms[*input].clone()).collect(),
            state: case.state,
        };
        let mut last = None;
        engine.purpose.set(lectern_engine::Purpose::Answer);
        engine.refuel();
        let _ = engine.solve(&goal, lectern_engine::Wanted::All, &mut |answer| {
            last = Some(answer);
            if self.judge.partial_terms.maker.below(2) == 0 { Ok(()) } else { Err(Stop::Enough) }
        });
        let next = Steps::of(engine, relation).next(&goal, last?).ok()?;
        inputs.iter().zip(&next.given).for_each(|(input, term)| case.terms[*input] = term.clone());
        components.iter().for_each(|(input, index)| {
            case.terms[*input] = next.state.components()[*index].clone()
        });
        Case::settled(case.terms, next.state)
    }

    fn smallest(
        &self,
        moded: &ModedTheorem,
        mut case: Case,
    ) -> Result<Option<Counterexample>, Limit> {
        const MOST_TRIES: usize = 8000;
        let PartialTerms { definition, maker } = self.judge.partial_terms;
        let simple = |sort| self.with_small(sort, |terms| terms.iter().take(30).cloned().collect());
        let (mut tries, mut is_smaller) = (0, true);
        while std::mem::take(&mut is_smaller) {
            let changed = |(input, (_, sort)): (usize, &(lectern_kit::Name, SortId))| {
                let with = |term| {
                    let mut other = case.clone();
                    other.terms[input] = term;
                    other
                };
                smaller(&definition.grammar, maker, &case.terms[input], *sort, &simple)
                    .into_iter()
                    .map(with)
                    .collect::<Vec<_>>()
            };
            let plainer = Some(Case { state: self.initial.clone(), ..case.clone() })
                .filter(|plain| plain.state != case.state);
            let stepped = self.after_step(moded, &case).filter(|next| next.size() < case.size());
            let others: Vec<_> = plainer
                .into_iter()
                .chain(stepped)
                .chain(moded.inputs.iter().enumerate().flat_map(changed))
                .filter(|other| other.size() <= case.size())
                .collect();
            for other in others {
                tries += 1;
                if tries < MOST_TRIES
                    && matches!(self.judge.verdict(moded, &other, false)?, Verdict::Fails(_))
                {
                    (case, is_smaller) = (other, true);
                    break;
                }
            }
        }
        // What the `if` lines leave open is filled in at random, so it may take a few tries.
        for _ in 0..100 {
            if let Verdict::Fails(scope) = self.judge.verdict(moded, &case, true)? {
                return Ok(Some(self.judge.explained(moded, scope)));
            }
        }
        Ok(None)
    }

    fn with_small<T>(&self, sort: SortId, look: impl FnOnce(&[Term]) -> T) -> T {
        look(
            self.small
                .borrow_mut()
                .entry(sort)
                .or_insert_with(|| small_terms(self.judge.partial_terms.maker, sort)),
        )
    }
}
