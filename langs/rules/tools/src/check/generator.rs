//! The generator holds all that is needed to make and run test cases in one language.
//!
//! This file sets a generator up, and has its basic operations: making *unknowns* (placeholders for
//! terms not yet chosen), finding the parts of a case, and turning a *draft*, a case that still has
//! unknowns, into a case that a program could write. A case is some statements and some terms; a
//! *place* says what the grammar allows for a term. Four files build on these operations:
//! `sharing.rs` and `phrases.rs` relate the parts of a term to each other, `drafting.rs` makes cases
//! from scratch, and `mutation.rs` makes cases from earlier cases.
//!
//! The *usual* names are the few names of each sort that most random terms use. The *basis* is the
//! environment in which every program starts. A *guided* draft is completed by running rules
//! backward, as by asking the typing rules for some `?1` with `⊢ ?1 : Nat`.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use lectern_engine::{Engine, State};
use lectern_kit::{Name, Settings};
use lectern_syntax::grammar::{RelationStyle, repeats_a_name};
use lectern_syntax::written::Definition;
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::Pattern;
use lectern_terms::term::{SortId, Term};
use rustc_hash::FxHashMap;

use super::accesses::Accesses;
use super::backward::{Backward, StatementProgress};
use super::case::{Case, PartialCase};
use super::coverage::{Aim, Coverage};
use super::enumerate::small_terms;
use super::literals::{Literals, names_in};
use super::maps::entry_sorts;
use super::partial_terms::{PartialTerms, RedexPattern};
use super::places::{Place, Subterm, replaced_at};
use super::runner::{Runner, Thoroughness};
use super::term_maker::TermMaker;
use crate::language::RuleLanguage;

/// The most statements in the program of a case.
pub const MOST_STATEMENTS: usize = 4;

// The effort of making cases, in the unit of the search's budget: visits to nodes.
const EFFORT_PER_CASE: u64 = 300;
const EFFORT_PER_NODE_OF_CASE: u64 = 160;
const EFFORT_PER_BACKWARD_COST: u64 = 10;
const EFFORT_PER_BACKWARD_VISIT: u64 = 4;

/// How many leaves in eight are *unusual*: not among the few names and numbers that most leaves
/// use. One entry is drawn for each case. A third of the cases have only usual leaves, so that
/// equal leaves often meet. A few cases have little else than unusual leaves, for rules that need a
/// particular name or number.
const UNUSUAL_EIGHTHS: [usize; 6] = [0, 0, 1, 2, 4, 7];
/// How many of the three usual names a case uses. With fewer names, shadowing and capture are
/// likelier.
const NAMES_IN_USE: [usize; 4] = [1, 2, 3, 3];
/// How many locations a store has, where a case may have locations at all.
const LOCATIONS_IN_USE: [u64; 4] = [0, 1, 1, 2];

pub struct Generator<'a> {
    pub definition: &'a Definition,
    pub grammar: &'a Grammar,
    /// Makes random terms, and all other random choices.
    pub maker: &'a TermMaker<'a>,
    pub partial_terms: PartialTerms<'a>,
    /// Runs rules backward, to invent a term that has a type, say.
    pub backward: Backward<'a>,
    /// Runs cases, and counts the effort.
    pub runner: Runner<'a>,
    /// Which rules the cases have used so far.
    pub coverage: &'a Coverage,
    /// For each rule, what it reads and writes.
    pub accesses: Vec<Accesses>,
    /// The sorts of the names that are likeliest to be variables.
    pub variable_sorts: Vec<SortId>,
    /// The sorts that each usual name, and each name of the basis, is known to be of.
    name_sorts: FxHashMap<Name, Vec<SortId>>,
    /// The engine of `backward`. Unlike the runner's engine, it guesses an unknown, such as the
    /// `?x` of `Γ(?x)`, instead of waiting for the unknown to be solved.
    guessing_engine: &'a Engine<'a>,
    /// The results of `redexes`, by sort.
    redexes: Vec<OnceCell<Vec<RedexPattern>>>,
    /// The results of `small_terms`, by sort.
    small_terms: RefCell<FxHashMap<SortId, Rc<[Term]>>>,
    /// For `drafting.rs`: by the fingerprint of a program, the names that the program defines.
    pub(super) defined_names: RefCell<FxHashMap<u64, Vec<Name>>>,
    /// For `drafting.rs`: short programs that define names, with which a case may start.
    pub(super) preambles: OnceCell<Vec<Vec<Term>>>,
}

/// A subterm of one of a case's statements or terms.
#[derive(Clone)]
pub struct CasePart {
    /// The index of the statement or term among the case's statements followed by its terms.
    pub root: usize,
    pub subterm: Subterm,
}

/// Calls `work` with a generator for a language. The generator borrows engines that live only as
/// long as this call, so it cannot be returned.
pub fn with_generator<T>(
    language: &RuleLanguage,
    aim: Aim,
    seed: u64,
    work: impl FnOnce(&Generator) -> T,
) -> T {
    let definition = language.definition();
    let coverage = Coverage::new(definition, aim);
    let literals = Literals::of(definition, &language.initial, &coverage.favoured_rules);
    let maker = TermMaker::for_rules(&definition.grammar, seed, literals, entry_sorts(definition));
    let settings = Settings { fuel: Some(Thoroughness::Quick.fuel()), ..Settings::default() };
    let engine = Engine::new(&language.semantics, settings);
    let mut guessing_engine = Engine::new(&language.semantics, settings);
    guessing_engine.primitives.guesser = Some(&maker);
    work(&Generator {
        definition,
        grammar: &definition.grammar,
        maker: &maker,
        partial_terms: PartialTerms { definition, maker: &maker },
        backward: Backward::new(&guessing_engine, &maker, &coverage),
        runner: Runner::new(&engine, &language.initial),
        coverage: &coverage,
        accesses: definition.rules.iter().map(|rule| Accesses::of(&engine, rule)).collect(),
        variable_sorts: variable_sorts(&definition.grammar, &maker),
        name_sorts: name_sorts(&definition.grammar, &maker),
        guessing_engine: &guessing_engine,
        redexes: vec![OnceCell::new(); definition.grammar.sorts.len()],
        small_terms: RefCell::default(),
        defined_names: RefCell::default(),
        preambles: OnceCell::new(),
    })
}

/// For each usual name and each name of the basis, the declared sorts of names that it belongs to.
fn name_sorts(grammar: &Grammar, maker: &TermMaker) -> FxHashMap<Name, Vec<SortId>> {
    let is_kind_of_name = |sort: &SortId| {
        !sort.is_built_in() && grammar.is_name_sort(*sort) && grammar[*sort].name_spaces != 0
    };
    let usual =
        grammar.sort_ids().flat_map(|sort| maker.names(sort).iter().map(move |name| (name, sort)));
    let of_basis = maker.literals.of_basis.iter().map(|known| (&known.name, known.sort));
    let mut sorts: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for (name, sort) in usual.chain(of_basis).filter(|(_, sort)| is_kind_of_name(sort)) {
        if let Some(name) = name.as_name() {
            sorts.entry(name).or_default().push(sort);
        }
    }
    sorts
}

/// The sorts of names that are keys of maps, or else all the sorts of names.
fn variable_sorts(grammar: &Grammar, maker: &TermMaker) -> Vec<SortId> {
    let is_name_sort = |sort: &SortId| grammar.is_name_sort(*sort);
    let keys: Vec<_> =
        maker.entry_sorts.iter().map(|entry| entry.key).filter(is_name_sort).collect();
    if keys.is_empty() { grammar.declared_sorts().filter(is_name_sort).collect() } else { keys }
}

impl Generator<'_> {
    /// All the work done so far to make and run cases, in visits to nodes.
    pub fn effort(&self) -> u64 {
        self.runner.effort() + self.backward_effort()
    }

    fn backward_effort(&self) -> u64 {
        EFFORT_PER_BACKWARD_VISIT * self.guessing_engine.fuel().effort()
            + EFFORT_PER_BACKWARD_COST * self.backward.cost.get() as u64
    }

    /// Chooses how varied the leaves of the next case will be.
    pub fn start_case(&self) {
        self.maker.unusual_eighths.set(self.maker.draw(&UNUSUAL_EIGHTHS));
        self.maker.names_in_use.set(self.maker.draw(&NAMES_IN_USE));
        self.maker.locations_in_use.set(self.maker.draw(&LOCATIONS_IN_USE));
        self.runner.spend(EFFORT_PER_CASE);
    }

    /// The first few terms of a sort, the smallest first.
    pub fn small_terms(&self, sort: SortId) -> Rc<[Term]> {
        let mut cache = self.small_terms.borrow_mut();
        cache.entry(sort).or_insert_with(|| small_terms(self.maker, sort).into()).clone()
    }

    /// The patterns of a sort that rules other than typing rules are about, such as `(λx. t) v`.
    pub fn redexes(&self, sort: SortId) -> &[RedexPattern] {
        self.redexes[sort.index()].get_or_init(|| self.partial_terms.redexes(sort))
    }

    /// A term with unknowns that fits, or nearly fits, one of the patterns of a rule.
    pub fn redex_term(
        &self,
        rule: usize,
        pattern: &Pattern,
        sort: SortId,
        unknowns: &mut State,
    ) -> Term {
        let term = self.partial_terms.of_pattern(pattern, sort, self.redexes(sort), unknowns);
        // If a rule is about `(f e1 e2)` and mentions the name `-`, then `-` is the likeliest `f`.
        let mut mentioned_names = names_in(&self.definition.rules[rule]);
        mentioned_names.retain(|name| self.maker.literals.of_rules.contains(name));
        let Some(name) = self.maker.pick(&mentioned_names) else { return term };
        let name_holes = self.holes(Place::of(sort), &term, |sort| self.grammar.is_name_sort(sort));
        match name_holes.first() {
            Some(hole) if self.maker.all_but_one_in(8) => {
                replaced_at(&term, &hole.path, name.clone())
            }
            _ => term,
        }
    }

    /// A name as a variable of a sort: inside the sort's form for variables, if it has such a form.
    pub fn as_variable(&self, sort: SortId, name: &Term) -> Term {
        match self.grammar.wrappers(sort).find(|(_, inner)| self.grammar.is_name_sort(*inner)) {
            Some((wrapper, _)) => Term::from_fields(wrapper, [name.clone()]),
            None => name.clone(),
        }
    }

    /// A term for a place that leaves as much as possible open: a new unknown, a short list of new
    /// unknowns, or a map with unknown values. The unknowns are recorded in the state `unknowns`.
    pub fn placeholder(&self, place: Place, unknowns: &mut State) -> Term {
        match place.least_length {
            Some(least) => {
                let length = least + self.maker.below(3);
                Term::list((0..length).map(|_| unknowns.new_unknown(place.sort)))
            }
            None if self.grammar.is_subsort(place.sort, SortId::MAP) => {
                let mut unknown = |sort| Some(unknowns.new_unknown(sort));
                self.maker.map(place.sort, &mut unknown).into()
            }
            None => unknowns.new_unknown(place.sort),
        }
    }

    /// The *holes* of a term that stands in `place`: the subterms that are unknowns. Only the holes
    /// whose sorts pass `is_wanted` are listed.
    pub fn holes(
        &self,
        place: Place,
        term: &Term,
        is_wanted: impl Fn(SortId) -> bool,
    ) -> Vec<Subterm> {
        let mut holes = place.subterms(self.grammar, term);
        holes.retain(
            |subterm| matches!(subterm.term, Term::Unknown(unknown) if is_wanted(unknown.sort())),
        );
        holes
    }

    /// All the subterms of a case whose terms stand in `places`.
    pub fn parts_of(&self, case: &Case, places: &[Place]) -> Vec<CasePart> {
        let statement_places = case.program.iter().map(|statement| self.statement_place(statement));
        let root_places = statement_places.chain(places.iter().copied());
        let mut parts = Vec::new();
        for (root, (place, term)) in root_places.zip(case.roots()).enumerate() {
            let subterms = place.subterms(self.grammar, term);
            parts.extend(subterms.into_iter().map(|subterm| CasePart { root, subterm }));
        }
        parts
    }

    /// The terms, with random terms about `depth` deep for the unknowns that are still unsolved.
    /// Returns `None` if the random terms break a constraint.
    pub fn filled(&self, terms: &[Term], depth: usize, state: &mut State) -> Option<Vec<Term>> {
        // The most nodes, roughly, in each random term.
        let size = 1 + depth * depth / 2;
        let fill = || self.partial_terms.fill_in(self.runner.engine, terms, size, state);
        Some(self.runner.with_fuel(Thoroughness::Quick.fuel(), fill)?.into_vec())
    }

    /// A draft's statements, with their unknowns solved. In a guided draft, each statement is made
    /// to have a type, or to run, after the statements before it. If that fails, the result is
    /// `None`, but one time in six the draft is filled at random, since errors must be tested too.
    pub fn completed_program(&self, draft: &PartialCase) -> Option<Vec<Term>> {
        let program = &draft.case.program;
        if !program.iter().any(Term::has_unknowns) {
            return Some(program.clone());
        }
        if draft.is_guided && self.can_afford_guidance() {
            let guided = self.runnable_program(draft);
            if guided.is_some() || self.maker.all_but_one_in(6) {
                return guided;
            }
        }
        self.filled(program, draft.depth, &mut draft.unknowns.clone())
    }

    /// Whether to run rules backward for the next case. Without types, a random term may well run,
    /// and is far cheaper to make, so guidance gets only a share of the effort.
    pub fn can_afford_guidance(&self) -> bool {
        self.definition.has_style(RelationStyle::Typing)
            || self.backward_effort() <= self.runner.effort() / 2
    }

    /// Solves the unknowns of one statement after another, so that each has a type or runs.
    fn runnable_program(&self, draft: &PartialCase) -> Option<Vec<Term>> {
        let mut program = draft.case.program.clone();
        let mut state = draft.unknowns.clone();
        // While this is set, `state` has the environment and store that the statements so far have
        // left. Those may hold unknowns, such as a function's body, for a later statement to solve.
        let mut is_running = false;
        for index in 0..program.len() {
            if !is_running {
                if !program[index].has_unknowns() {
                    continue;
                }
                state = self.runner.state_after(&program[..index])?.with_unknowns_of(&state);
            }
            match self.backward.make_runnable(&program[index], &state, draft.depth)? {
                StatementProgress::Ran(after) => {
                    state = after;
                    is_running = true;
                }
                // The statement was not evaluated. So the program so far is completed, and is run
                // from its start to get the state for the next statement that has unknowns.
                StatementProgress::Checked(solved) => {
                    state = solved;
                    let filled = self.filled(&program[..=index], draft.depth, &mut state)?;
                    program.splice(..=index, filled);
                    is_running = false;
                }
            }
        }
        self.filled(&program, draft.depth, &mut state)
    }

    /// The case as the parser would give it, or `None` if a user could not write the case or the
    /// case has too many statements. Every case goes through this before it is tested, so a
    /// counterexample can be typed in.
    pub fn as_parsed(&self, case: &Case, places: &[Place]) -> Option<Case> {
        self.runner.spend(EFFORT_PER_NODE_OF_CASE * case.size() as u64);
        // A program has no locations, but a theorem's term may have those of the case's own store.
        let next_location =
            |term: &Term| if let Term::Map(map) = term { map.next_location() } else { 0 };
        let locations = case.terms.iter().map(next_location).max().unwrap_or(0);
        let as_parsed = |place: Place, term, locations| {
            let is_allowed = |sort, leaf: &Term| match leaf {
                Term::Location(location) => *location < locations,
                _ => leaf.as_name().is_none_or(|name| self.suits(name, sort)),
            };
            let parsed = place.as_parsed(self.grammar, term, &is_allowed)?;
            // A grammar may demand distinct names, as among a function's parameters.
            (!repeats_a_name(self.grammar, &parsed)).then_some(parsed)
        };
        let program = case
            .program
            .iter()
            .map(|statement| as_parsed(self.statement_place(statement), statement, 0));
        let terms =
            places.iter().zip(&case.terms).map(|(place, term)| as_parsed(*place, term, locations));
        let parsed =
            Case { program: program.collect::<Option<_>>()?, terms: terms.collect::<Option<_>>()? };
        (parsed.program.len() <= MOST_STATEMENTS).then_some(parsed)
    }

    /// Whether a name is of a kind that a sort has. A class's name could be written for a method or
    /// a variable, but such a case would hardly ever run. `name_spaces` has a bit for each kind.
    fn suits(&self, name: Name, sort: SortId) -> bool {
        let kinds = self.grammar[sort].name_spaces;
        self.name_sorts.get(&name).is_none_or(|sorts| {
            kinds == 0 || sorts.iter().any(|known| self.grammar[*known].name_spaces & kinds != 0)
        })
    }

    /// The place of a statement: the first of the language's sorts of statements that may admit it.
    pub fn statement_place(&self, statement: &Term) -> Place {
        if let Term::Unknown(unknown) = statement {
            return Place::of(unknown.sort());
        }
        let mut sorts = self.definition.statement_sorts.iter().copied();
        let sort = sorts.find(|sort| self.grammar.may_admit(*sort, statement.head()));
        Place::of(sort.unwrap_or(SortId::ANY))
    }
}
