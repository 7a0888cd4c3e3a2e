//! Makes new cases for one language.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use lectern_engine::{Engine, State};
use lectern_kit::{Name, Settings};
use lectern_syntax::written::Definition;
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::Pattern;
use lectern_terms::term::{SortId, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::backward::Backward;
use super::coverage::{Aim, Coverage, kind_of};
use super::enumerate::small_terms;
use super::literals::{Literals, names_in};
use super::partial_terms::PartialTerms;
use super::places::{Place, replaced_at};
use super::runner::Runner;
use super::search::{Care, Case, fingerprint};
use super::terms::TermMaker;
use crate::language::RuleLanguage;

const SEED: u64 = 1;
const MOST_STATEMENTS: usize = 4;

/// In visits to nodes: what it costs to make a case, and each of its nodes.
const PER_CASE: u64 = 300;
const PER_NODE: u64 = 160;
/// The same of a rule that is run backward, and of each node that it visits.
const PER_GUESS: u64 = 10;
const PER_GUESSING_VISIT: u64 = 4;

pub struct Generator<'a> {
    pub definition: &'a Definition,
    pub grammar: &'a Grammar,
    pub maker: &'a TermMaker<'a>,
    pub partial_terms: PartialTerms<'a>,
    pub backward: Backward<'a>,
    pub runner: Runner<'a>,
    pub coverage: &'a Coverage,
    guessing: &'a Engine<'a>,
    /// By sort.
    redexes: Vec<OnceCell<Vec<(usize, Pattern)>>>,
    small: RefCell<FxHashMap<SortId, Rc<[Term]>>>,
    /// By the fingerprint of a program, the names that it defines.
    defined: RefCell<FxHashMap<u64, Vec<Name>>>,
    definitions: OnceCell<Vec<Vec<Term>>>,
}

/// A case that may have unknowns.
pub struct Draft {
    pub case: Case,
    /// It has only those, and no components.
    pub unknowns: State,
    /// About how deep what fills them should be.
    pub depth: usize,
    /// They are filled by running rules backward, which does not give every term that they take.
    pub is_guided: bool,
}

pub fn with_generator<T>(
    language: &RuleLanguage,
    aim: Aim,
    work: impl FnOnce(&Generator) -> T,
) -> T {
    let definition = language.definition();
    let (mut maker, coverage) =
        (TermMaker::new(&definition.grammar, SEED), Coverage::new(definition, aim));
    maker.literals = Literals::of(definition, &language.initial, &coverage.targets);
    let settings = Settings { fuel: Some(Care::Quick.fuel()), ..Settings::default() };
    let [engine, mut guessing] = [(); 2].map(|()| Engine::new(&language.semantics, settings));
    guessing.primitives.guesser = Some(&maker);
    work(&Generator {
        definition,
        grammar: &definition.grammar,
        maker: &maker,
        partial_terms: PartialTerms { definition, maker: &maker },
        backward: Backward::new(&guessing, &maker, &coverage),
        runner: Runner::new(&engine, &language.initial),
        coverage: &coverage,
        guessing: &guessing,
        redexes: vec![OnceCell::new(); definition.grammar.sorts.len()],
        small: RefCell::default(),
        defined: RefCell::default(),
        definitions: OnceCell::new(),
    })
}

impl Generator<'_> {
    pub fn effort(&self) -> u64 {
        self.runner.effort()
            + PER_GUESSING_VISIT * self.guessing.fuel().effort()
            + PER_GUESS * self.backward.effort.get() as u64
    }

    /// Some cases have only the usual few names and numbers, so that these often meet.
    pub fn start_case(&self) {
        self.maker.variety.set([0, 0, 1, 2, 4, 7][self.maker.below(6)]);
        self.maker.usual_names.set([1, 2, 3, 3][self.maker.below(4)]);
        self.runner.spend(PER_CASE);
    }

    /// From here on, terms may use the names that its program defines.
    pub fn blank(&self, program: Vec<Term>) -> Draft {
        let names = || {
            let defined = self.runner.state_after(&program).map(|state| self.defined_in(&state));
            defined.into_iter().flatten().filter_map(|(_, name, _)| name).collect()
        };
        let mut known = self.defined.borrow_mut();
        self.maker
            .defined
            .replace(known.entry(fingerprint(&program)).or_insert_with(names).clone());
        Draft {
            case: Case { program, terms: Vec::new() },
            unknowns: State::new([]),
            depth: 2,
            is_guided: self.maker.below(12) > 0,
        }
    }

    pub fn small(&self, sort: SortId) -> Rc<[Term]> {
        self.small
            .borrow_mut()
            .entry(sort)
            .or_insert_with(|| small_terms(self.maker, sort).into())
            .clone()
    }

    pub fn redexes(&self, sort: SortId) -> &[(usize, Pattern)] {
        self.redexes[sort.index()].get_or_init(|| self.partial_terms.redexes(sort))
    }

    /// A term with unknowns, in the shape that some rule is about.
    pub fn redex(&self, sort: SortId, unknowns: &mut State) -> Option<Term> {
        let redexes = self.redexes(sort);
        let wanted: Vec<_> =
            redexes.iter().filter(|(rule, _)| self.coverage.is_wanted(*rule)).collect();
        let wanted = self.maker.pick(&wanted).copied().filter(|_| self.maker.below(2) == 0);
        let (rule, redex) = wanted.or_else(|| self.maker.pick(redexes))?;
        Some(self.instance(*rule, redex, sort, unknowns))
    }

    /// A term with unknowns that fits one of a rule's patterns, or nearly.
    pub fn instance(
        &self,
        rule: usize,
        pattern: &Pattern,
        sort: SortId,
        unknowns: &mut State,
    ) -> Term {
        let rule = &self.definition.rules[rule];
        let tied = self.tied(rule, pattern, sort, unknowns);
        let pattern = tied.as_ref().unwrap_or(pattern);
        let mut redex =
            self.partial_terms.partial_term(pattern, sort, self.redexes(sort), unknowns);
        // In a rule about `(f e1 e2)` that mentions "-", that is the likeliest f.
        let mut own = names_in(rule);
        own.retain(|name| self.maker.literals.of_rules.contains(name));
        if !own.is_empty() && self.maker.below(4) > 0 {
            let holes = self.holes(Place::of(sort), &redex, |hole| self.grammar.is_name_sort(hole));
            if let Some((hole, name)) = holes.first().zip(self.maker.pick(&own)) {
                redex = replaced_at(&redex, &hole.path, name.clone());
            }
        }
        match self.maker.below(if tied.is_some() { 6 } else { 4 }) {
            0 | 4.. => self.shared(Place::of(sort), &redex, unknowns).unwrap_or(redex),
            1 | 2 => self.with_effects(sort, redex),
            _ => redex,
        }
    }

    /// Anything that fits the place, and is then perhaps an unknown.
    pub fn anything(&self, place: Place, unknowns: &mut State) -> Term {
        match place.at_least {
            Some(least) => Term::list(
                (0..least + self.maker.below(3)).map(|_| unknowns.new_unknown(place.sort)),
            ),
            None if self.grammar.is_subsort(place.sort, SortId::MAP) => {
                self.partial_terms.map(place.sort).into()
            }
            None => unknowns.new_unknown(place.sort),
        }
    }

    /// The term that a case is chiefly about: in turn a small one, a redex, and any.
    pub fn subject(&self, sort: SortId, round: usize, draft: &mut Draft) -> Term {
        let small =
            round.is_multiple_of(3).then(|| self.small(sort).get(round / 3).cloned()).flatten();
        let redex =
            || (self.maker.below(2) > 0).then(|| self.redex(sort, &mut draft.unknowns)).flatten();
        let shaped = small.or_else(redex);
        draft.depth =
            self.maker.below(3) + if shaped.is_some() { 0 } else { 1 + self.maker.below(3) };
        shaped.unwrap_or_else(|| draft.unknowns.new_unknown(sort))
    }

    /// Fills what is still unknown at random.
    pub fn filled(&self, terms: &[Term], depth: usize, state: &mut State) -> Option<Vec<Term>> {
        let fill =
            || self.partial_terms.fill_in(self.runner.engine, terms, 1 + depth * depth / 2, state);
        Some(self.runner.metered(Care::Quick.fuel(), fill)?.into_vec())
    }

    /// The draft's statements, each well typed after those before it, if there are types.
    pub fn program(&self, draft: &Draft) -> Option<Vec<Term>> {
        let mut program = Vec::new();
        for statement in &draft.case.program {
            if !statement.has_unknowns() {
                program.push(statement.clone());
                continue;
            }
            let state = self.runner.state_after(&program)?.with_unknowns_of(&draft.unknowns);
            let mut state = self.backward.typed(
                statement,
                self.place_of(statement).sort,
                state,
                draft.depth,
            )?;
            program.extend(self.filled(
                std::slice::from_ref(statement),
                draft.depth,
                &mut state,
            )?);
        }
        Some(program)
    }

    /// Of a statement.
    pub fn place_of(&self, statement: &Term) -> Place {
        let admits = |sort: &&SortId| self.grammar.may_admit(**sort, statement.head());
        Place::of(match statement {
            Term::Unknown(unknown) => unknown.sort(),
            _ => self.definition.statements.iter().find(admits).copied().unwrap_or(SortId::ANY),
        })
    }

    /// The case as it would be read, if a program could write it.
    pub fn written(&self, case: &Case, places: &[Place]) -> Option<Case> {
        self.runner.spend(PER_NODE * case.size() as u64);
        let written = |place: Place, term| {
            place
                .written(self.grammar, term)
                .filter(|own| !lectern_syntax::grammar::repeats_a_name(self.grammar, own))
        };
        let program =
            case.program.iter().map(|statement| written(self.place_of(statement), statement));
        let terms = places.iter().zip(&case.terms).map(|(place, term)| written(*place, term));
        Some(Case {
            program: program.collect::<Option<_>>()?,
            terms: terms.collect::<Option<_>>()?,
        })
        .filter(|case| case.program.len() <= MOST_STATEMENTS)
    }

    /// A program with one more statement.
    pub fn extended(&self, program: &[Term], round: usize) -> Option<Draft> {
        let mut draft = self.blank(program.to_vec());
        let statement =
            self.subject(*self.maker.pick(&self.definition.statements)?, round, &mut draft);
        draft.case.program.push(statement);
        Some(draft)
    }

    /// Short programs that run, each of which defines other names, or other kinds of term, than the rest. The first is empty.
    pub fn definitions(&self) -> &[Vec<Term>] {
        const TRIES: usize = 600;
        self.definitions.get_or_init(|| {
            let (mut programs, mut seen) = (vec![Vec::new()], FxHashSet::default());
            seen.insert(self.defined_in(self.runner.initial));
            for round in (0..TRIES).filter(|_| !self.grammar.components.is_empty()) {
                self.maker.variety.set(usize::from(round % 8 == 0));
                let earlier =
                    self.maker.pick(&programs).filter(|own| own.len() + 1 < MOST_STATEMENTS);
                let draft = earlier.and_then(|earlier| self.extended(earlier, 3 * round + 1));
                let case = draft
                    .and_then(|draft| self.program(&draft))
                    .and_then(|program| self.written(&Case { program, terms: Vec::new() }, &[]));
                let is_new = |case: &Case| {
                    self.runner
                        .state_after(&case.program)
                        .is_some_and(|state| seen.insert(self.defined_in(&state)))
                };
                programs.extend(case.filter(is_new).map(|case| case.program));
            }
            programs
        })
    }

    /// What is not as it was at first: the component, the name if it has names, and the kind of term.
    fn defined_in(&self, state: &State) -> Vec<(usize, Option<Name>, (usize, i64))> {
        let mut defined = Vec::new();
        for (index, pair) in
            state.components().iter().zip(self.runner.initial.components()).enumerate()
        {
            match pair {
                (Term::Map(map), Term::Map(old)) => {
                    defined.extend(map.changed_since(old).filter_map(|key| {
                        Some((index, Some(key.as_name()?), kind_of(map.get(key)?)))
                    }))
                }
                (term, old) => defined.extend((term != old).then(|| (index, None, kind_of(term)))),
            }
        }
        defined.sort_by_key(|(index, name, _)| (*index, name.map(Name::as_str)));
        defined
    }
}
