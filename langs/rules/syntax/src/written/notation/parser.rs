//! The state of the parser of rules while it reads one line: a table of the terms that it has
//! already found, and the limits on its work.
//!
//! The parser tries every way to read a line, so it asks for the terms at one position many times.
//! The table answers all but the first of those requests, with a list of *readings*: each way to
//! parse a term from there. The parsing methods themselves are in the other files of this folder,
//! and `mod.rs` explains how they work together.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::hash_map::Entry;
use std::ops::Deref;
use std::rc::Rc;

use lectern_kit::deep;
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{MetavariableKind, Pattern};
use lectern_terms::term::SortId;
use rustc_hash::FxHashMap;

use super::bracket_cache::BracketedTexts;
use super::effort::{self, Effort, TOO_DEEP};
use super::parsed_term::ParsedTerm;
use super::reading::{Reading, take_shortest};
use super::scanner::Scanner;
use crate::grammar::Relation;
use crate::outline::Format;

/// Reads one line. It dereferences to its [`Scanner`], so `self.word(..)` is the scanner's method.
pub struct Parser<'v> {
    scanner: Scanner<'v>,
    pub grammar: &'v Grammar,
    pub relations: &'v [Relation],
    /// Set only when a line that has no reading is read again to find out why. This second parser
    /// supplies terms of any sort, so that the error can point at a term of the wrong sort.
    pub recovery: Option<&'v Parser<'v>>,
    /// The result of each search, by the position where the search starts.
    memo: RefCell<FxHashMap<(usize, Sought), SharedReadings>>,
    /// An empty list, shared by the many searches that find nothing.
    no_readings: SharedReadings,
    /// How many searches are under way, one inside another.
    depth: Cell<u32>,
    /// The work that the parser may still do.
    pub effort: Effort,
    /// Whether the text is *prompt text*, which a user has typed at the prompt or in a proof, and
    /// is long enough to need shortcuts.
    pub is_long_line: bool,
    /// Whether the parser *thins*: drops most of the readings that stop in the middle of a chain
    /// such as `a; b; c; ...`. `has_thinned` says whether any reading has been dropped so far.
    pub is_thinning: bool,
    pub has_thinned: Cell<bool>,
    /// For speed, facts about the whole line, each worked out when it is first needed: where its
    /// last sign such as `↦` is, whether it may have a lookup such as `{x ↦ 1}(x)`, and which of
    /// its parentheses pair up.
    pub last_entry_sign: OnceCell<Option<usize>>,
    pub may_have_lookup_in_written_map: OnceCell<bool>,
    pub bracketed_texts: OnceCell<BracketedTexts>,
}

/// What a remembered search looks for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sought {
    /// The terms of a sort, but for the operators whose level is below `loosest`.
    Terms { sort: SortId, loosest: u32 },
    /// Metavariables, calls and built-in operations, which read the same in every sort. The
    /// built-in signs whose level is below `loosest` are left out.
    Computations { loosest: u32 },
}

pub type SharedReadings = Rc<[Reading<ParsedTerm>]>;

/// A line that a user types at the prompt or in a proof is long if it has more bytes than this.
const LONGEST_SHORT_LINE: usize = 200;

/// The most entries that the table has room for at first.
const MEMO_CAPACITY: usize = 100;
/// How many comparisons of two readings make one unit of effort.
const COMPARISONS_PER_UNIT: u64 = 2;

impl<'v> Deref for Parser<'v> {
    type Target = Scanner<'v>;

    fn deref(&self) -> &Scanner<'v> {
        &self.scanner
    }
}

impl<'v> Parser<'v> {
    pub fn new(scanner: Scanner<'v>) -> Self {
        let signature = scanner.vocabulary.signature;
        let length = scanner.end - scanner.start;
        let capacity = length.min(MEMO_CAPACITY);
        let is_long_line = scanner.is_prompt_text() && length > LONGEST_SHORT_LINE;
        let effort =
            if scanner.is_prompt_text() { Effort::for_prompt_text() } else { Effort::unlimited() };
        effort.try_spend(length as u64 * effort::PER_BYTE);
        Parser {
            memo: RefCell::new(FxHashMap::with_capacity_and_hasher(capacity, Default::default())),
            no_readings: Rc::default(),
            depth: Cell::new(0),
            effort,
            is_long_line,
            is_thinning: is_long_line,
            has_thinned: Cell::new(false),
            last_entry_sign: OnceCell::new(),
            may_have_lookup_in_written_map: OnceCell::new(),
            bracketed_texts: OnceCell::new(),
            scanner,
            grammar: &signature.grammar,
            relations: &signature.relations,
            recovery: None,
        }
    }

    /// Makes a parser keep every reading of a long line. That is a last resort, which seldom helps
    /// and may take cubic time, so it gets little effort.
    pub fn without_thinning(self) -> Self {
        Parser { is_thinning: false, effort: Effort::for_second_try(), ..self }
    }

    /// Returns what `search` finds at the position `at`. Only the first request for this `sought`
    /// at this position runs `search`. Past a limit, or after an interrupt, the result is empty.
    pub fn memoised(
        &self,
        sought: Sought,
        at: usize,
        search: impl FnOnce() -> Vec<Reading<ParsedTerm>>,
    ) -> SharedReadings {
        match self.memo.borrow_mut().entry((at, sought)) {
            Entry::Occupied(known) if self.try_charge_for_readings(known.get().len()) => {
                return known.get().clone();
            }
            // A limit has been reached.
            Entry::Occupied(_) => return self.no_readings.clone(),
            // The entry is empty while the search runs. So a search that comes back to itself at
            // the same position finds nothing, and does not loop.
            Entry::Vacant(slot) => slot.insert(self.no_readings.clone()),
        };
        let mut readings = self.nested(search);
        self.thin_out(&mut readings);
        if readings.is_empty() || !self.try_compare(readings.len()) {
            return self.no_readings.clone();
        }
        let readings = SharedReadings::from(readings);
        self.memo.borrow_mut().insert((at, sought), readings.clone());
        readings
    }

    /// Runs a search inside the present one. Past a limit, or after an interrupt, it finds nothing.
    pub fn nested<T>(&self, search: impl FnOnce() -> Vec<T>) -> Vec<T> {
        self.depth.update(|depth| depth + 1);
        let may_search =
            self.may_nest(self.depth.get()) && self.effort.try_spend(effort::PER_SEARCH);
        // `deep` grows the stack if it must.
        let readings = if may_search { deep(search) } else { Vec::new() };
        self.depth.update(|depth| depth - 1);
        readings
    }

    /// Returns the readings in `pending`, and all the longer readings that start with one of them,
    /// in the order of their ends. `extend` is given each reading once, and adds the readings that
    /// have it as their left operand.
    pub fn extend_repeatedly(
        &self,
        mut pending: Vec<Reading<ParsedTerm>>,
        extend: impl Fn(&Reading<ParsedTerm>, &mut Vec<Reading<ParsedTerm>>),
    ) -> Vec<Reading<ParsedTerm>> {
        let mut finished = Vec::with_capacity(pending.len());
        while let Some(mut left) = take_shortest(&mut pending) {
            left.height += 1;
            if !self.may_nest(left.height)
                || !self.effort.try_spend(effort::PER_READING + pending.len() as u64)
            {
                break;
            }
            extend(&left, &mut pending);
            // An *edge* says how tightly a term binds at its ends. Drop any extension that read no
            // text and changed no edge, as it could repeat for ever. No other reading is lost:
            // `left` was the shortest, and no two `pending` readings have the same end and edge.
            pending
                .retain(|reading| reading.end > left.end || reading.value.edge != left.value.edge);
            finished.push(left);
        }
        finished
    }

    /// Whether terms may nest this deeply. If not, the parser gives up.
    pub fn may_nest(&self, depth: u32) -> bool {
        if depth >= TOO_DEEP {
            self.effort.give_up();
        }
        self.is_within_limits()
    }

    /// Pays for going on from some readings, and returns whether the parser may do so.
    pub fn try_charge_for_readings(&self, readings: usize) -> bool {
        self.effort.try_spend(1 + readings as u64 * effort::PER_READING)
    }

    /// Pays for comparing each of some readings with all the others, as [`keep_best`] will, and
    /// returns whether the parser may go on.
    ///
    /// [`keep_best`]: super::reading::keep_best
    pub fn try_compare(&self, readings: usize) -> bool {
        self.effort.try_spend((readings as u64).pow(2) / COMPARISONS_PER_UNIT)
    }

    /// Whether no search has been cut short.
    pub fn is_within_limits(&self) -> bool {
        !self.effort.is_spent()
    }

    /// Extends a reading over the word that closes it, such as `)`. If the word does not come next,
    /// notes that it was expected and returns `None`.
    pub fn closed_by<T>(&self, reading: Reading<T>, word: &'static str) -> Option<Reading<T>> {
        let end = self.expect(reading.end, word)?;
        Some(reading.ending_at(end))
    }

    /// Whether a metavariable of `sort` may stand where a term of the sort `wanted` does.
    pub fn fits(&self, sort: SortId, wanted: SortId) -> bool {
        const ALL_NAME_SPACES: u64 = u64::MAX;
        let grammar = self.grammar;
        // A name space is one kind of name, such as labels or variables, and has one bit. A label
        // cannot stand for a variable, except in format 1, the older file format.
        let name_spaces = grammar[sort].name_spaces;
        let has_other_names = self.format == Format::Two
            && name_spaces != ALL_NAME_SPACES
            && name_spaces & !grammar[wanted].name_spaces != 0;
        // Two sorts of lists must agree in the sort of their elements.
        let has_other_elements = grammar[sort]
            .list
            .zip(grammar[wanted].list)
            .is_some_and(|(list, wanted_list)| !grammar.is_subsort(list.sort, wanted_list.sort));
        // A component is an environment or a store. The maps `ρ` and `σ` are not interchangeable.
        let is_other_component = grammar[sort]
            .component
            .zip(grammar[wanted].component)
            .is_some_and(|(component, wanted_component)| component != wanted_component);
        grammar.is_subsort(sort, wanted)
            && !has_other_names
            && !has_other_elements
            && !is_other_component
    }

    /// Whether a computation whose result has `sort` could give a term of the sort `wanted`.
    pub fn may_give(&self, sort: SortId, wanted: SortId) -> bool {
        let grammar = self.grammar;
        let lists = grammar[sort].list.zip(grammar[wanted].list);
        grammar.overlap(sort, wanted)
            && lists.is_none_or(|(list, wanted_list)| grammar.overlap(list.sort, wanted_list.sort))
    }

    /// Whether the pattern is the wildcard `_`, a temporary name in the expansion of syntactic
    /// sugar, or an unknown such as `?a`, which a user leaves to be found. These fit any sort.
    pub fn is_wildcard_or_unknown(&self, pattern: &Pattern) -> bool {
        use MetavariableKind::*;
        pattern.as_variable().is_some_and(|variable| {
            matches!(variable.kind, Wildcard | PrivateToSugar | AnonymousUnknown | NamedUnknown)
        })
    }

    /// Whether the sort has any syntax of its own, beyond the notation that all sorts share.
    pub fn has_forms(&self, sort: SortId) -> bool {
        let declared = &self.grammar[sort];
        sort == SortId::ANY
            || !declared.productions.is_empty()
            || declared.list.is_some()
            || declared.includes.iter().any(|included| self.has_forms(*included))
    }
}
