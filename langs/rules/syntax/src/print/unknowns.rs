//! Chooses the names under which unknowns, and the variables of type schemes, are printed.
//!
//! An *unknown* is a term that a search has yet to find, and has only a number. It gets a name when
//! it is first printed, and keeps that name. Most unknowns are named `a`, `b`, ..., as ML names
//! type variables. An unknown number, name, string, boolean or list is named after the metavariable
//! of its sort (its syntactic category): `?n`, `?n₁`, ... A scheme's variable has a number too, and
//! is named as an unknown is.

use lectern_kit::{Name, Role, type_variable_name};
use lectern_terms::grammar::{Grammar, SpecialRole};
use lectern_terms::term::{ConstructorId, Fuel, Key, Solution, SortId, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::legend::subscript;

const LETTERS_IN_ALPHABET: usize = 26;

#[derive(Default)]
pub struct UnknownNames {
    /// The terms in the same figure or message. No unknown may get a name that occurs in them. They
    /// are searched for names only when necessary.
    pub terms_in_sight: Vec<Term>,
    /// The names that have been found in the terms in sight.
    reserved: FxHashSet<Name>,
    /// The letters of *parameters*, the symbols in a proof that stand for any term. No unknown may get
    /// one of these letters, whatever its sort.
    pub parameter_letters: FxHashSet<Name>,
    /// The name of each unknown that has been printed, and the role that sets its colour.
    names_by_number: FxHashMap<i64, (Role, String)>,
    /// The position of the next name to try in the sequence `a`, `b`, ...
    next_letter: usize,
    /// How many unknowns have been named after each metavariable.
    counts_by_metavariable: FxHashMap<&'static str, usize>,
}

impl UnknownNames {
    /// The name of the unknown with this number, and the role that sets the name's colour.
    /// `solution` has the values of the unknowns that have been found.
    pub fn name(
        &mut self,
        grammar: &Grammar,
        solution: &Solution,
        number: i64,
        sort: SortId,
    ) -> (Role, &str) {
        if !self.names_by_number.contains_key(&number) {
            // `DECIMAL` is all numbers, integers included.
            let literals = [SortId::DECIMAL, SortId::NAME, SortId::STRING, SortId::BOOLEAN];
            let is_literal = literals.iter().any(|literal| grammar.is_subsort(sort, *literal));
            // An implicit sort has no name in the rule file.
            let is_declared_list = grammar[sort].list.is_some() && !grammar[sort].is_implicit;
            if is_literal || is_declared_list {
                self.name_after_sort(grammar, number, sort);
            } else {
                let name = self.next_free_letter(grammar, solution, sort);
                self.names_by_number.insert(number, (Role::Type, name));
            }
        }
        let (role, name) = &self.names_by_number[&number];
        (*role, name)
    }

    /// Names an unknown after the metavariable of its sort, unless the unknown has a name already.
    pub fn name_after_sort(&mut self, grammar: &Grammar, number: i64, sort: SortId) {
        if self.names_by_number.contains_key(&number) {
            return;
        }
        let metavariable = grammar[sort].letter;
        let count = self.counts_by_metavariable.entry(metavariable).or_default();
        let suffix = if *count == 0 { String::new() } else { subscript(*count) };
        *count += 1;
        self.names_by_number.insert(number, (Role::Meta, format!("?{metavariable}{suffix}")));
    }

    /// The next of `a`, `b`, ... that could not be mistaken for a keyword or for a name in sight.
    /// A rule file may say that one form `prints unknowns`, such as a `'` followed by a name. If
    /// the sort has that form, the names are `'a`, `'b`, ...
    fn next_free_letter(&mut self, grammar: &Grammar, solution: &Solution, sort: SortId) -> String {
        // If types contain no names, a type's letter cannot be taken for a name, and ML's
        // `λa. a : a → a` is fine. `inner_spaces` is 0 if no name can occur inside a term of the sort.
        let sort_contains_names = grammar[sort].inner_spaces != 0;
        let may_clash = sort_contains_names && sort != SortId::ANY;
        let unknown_form = grammar
            .form_for(SpecialRole::PrintsUnknowns)
            .filter(|id| grammar.may_admit(sort, id.head()));
        if may_clash {
            self.reserve_names_in_sight(solution, unknown_form);
        }
        loop {
            // In such a form, `'z` is followed by `'v1`, `'v2`, and so on.
            let name = if unknown_form.is_some() && self.next_letter >= LETTERS_IN_ALPHABET {
                format!("v{}", self.next_letter - LETTERS_IN_ALPHABET + 1)
            } else {
                type_variable_name(self.next_letter)
            };
            self.next_letter += 1;
            let is_reserved = self.parameter_letters.contains(&Name::new(&name))
                || (may_clash && self.reserved.contains(&Name::new(&name)));
            if !is_reserved && !grammar.has_word(&name) {
                let mark = unknown_form.and_then(|id| grammar[id].first_word());
                return format!("{}{name}", mark.unwrap_or_default());
            }
        }
    }

    /// Reserves the names in the terms in sight. If unknowns are printed as some `form`, only the
    /// names inside that form can clash with them.
    fn reserve_names_in_sight(&mut self, solution: &Solution, form: Option<ConstructorId>) {
        let fuel = Fuel::unlimited();
        let terms = Term::list(self.terms_in_sight.drain(..));
        let terms = solution.apply(&terms, &fuel).unwrap_or(terms);
        // The walk skips subterms that have no names. It fails only after Ctrl-C, and then the
        // printed text is thrown away.
        let _ = terms.each_subterm(&fuel, &Term::has_names, &mut |term| {
            if form.is_some() {
                if term.constructor() == form {
                    self.reserved.extend(term.fields().first().and_then(Term::as_name));
                }
            } else if let Term::Map(map) = term {
                self.reserved.extend(map.iter().filter_map(|(key, _)| Key::as_name(key)));
            } else {
                self.reserved.extend(term.as_name());
            }
        });
    }
}
