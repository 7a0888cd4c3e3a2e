//! The names under which unknowns, and the variables of schemes, are printed.

use lectern_kit::{Name, Role, type_variable_name};
use lectern_terms::grammar::{Duty, Grammar};
use lectern_terms::term::{ConstructorId, Fuel, Key, Solution, SortId, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::legend::subscript;

/// Each gets its name when it is first printed: `a`, `b`, ... for a term, and `?n`, `?n₁`, ... for
/// a literal or a list.
#[derive(Default)]
pub struct UnknownNames {
    /// Terms whose names are taken. They are walked only if an unknown could be mistaken for one.
    pub in_sight: Vec<Term>,
    taken: FxHashSet<Name>,
    given: FxHashMap<i64, (Role, String)>,
    next_letter: usize,
    literals: FxHashMap<&'static str, usize>,
}

impl UnknownNames {
    pub fn name(
        &mut self,
        grammar: &Grammar,
        solution: &Solution,
        number: i64,
        sort: SortId,
    ) -> (Role, &str) {
        if !self.given.contains_key(&number) {
            let is_literal = [SortId::DECIMAL, SortId::NAME, SortId::STRING, SortId::BOOLEAN]
                .iter()
                .any(|literal| grammar.is_subsort(sort, *literal))
                || grammar[sort].list.is_some_and(|_| !grammar[sort].is_implicit);
            let name = match is_literal {
                true => (Role::Meta, self.literal(grammar[sort].letter)),
                false => (Role::Type, self.letter(grammar, solution, sort)),
            };
            self.given.insert(number, name);
        }
        let (role, name) = &self.given[&number];
        (*role, name)
    }

    /// Does nothing if it has a name already.
    pub fn name_after_sort(&mut self, grammar: &Grammar, number: i64, sort: SortId) {
        if !self.given.contains_key(&number) {
            let name = self.literal(grammar[sort].letter);
            self.given.insert(number, (Role::Meta, name));
        }
    }

    fn literal(&mut self, letter: &'static str) -> String {
        let count = self.literals.entry(letter).or_default();
        *count += 1;
        format!("?{letter}{}", if *count == 1 { String::new() } else { subscript(*count - 1) })
    }

    fn letter(&mut self, grammar: &Grammar, solution: &Solution, sort: SortId) -> String {
        // Where types have no names, `λa. a : a → a` is as ML prints it.
        let may_be_name = grammar[sort].inner_spaces != 0 && sort != SortId::ANY;
        let form =
            grammar.form_for(Duty::PrintsUnknowns).filter(|id| grammar.may_admit(sort, id.head()));
        if may_be_name {
            self.take_names_in_sight(solution, form);
        }
        loop {
            let name =
                match self.next_letter.checked_sub(25).filter(|late| *late > 0 && form.is_some()) {
                    Some(late) => format!("v{late}"),
                    None => type_variable_name(self.next_letter),
                };
            self.next_letter += 1;
            if !(may_be_name && self.taken.contains(&Name::new(&name)) || grammar.has_word(&name)) {
                let mark = form.and_then(|id| grammar[id].first_word());
                return format!("{}{name}", mark.unwrap_or_default());
            }
        }
    }

    /// If unknowns are printed as a form, only the names in that count.
    fn take_names_in_sight(&mut self, solution: &Solution, form: Option<ConstructorId>) {
        let (fuel, all) = (Fuel::unlimited(), Term::list(self.in_sight.drain(..)));
        let all = solution.apply(&all, &fuel).unwrap_or(all);
        // After Ctrl-C, what is being printed is thrown away.
        let _ = all.each_subterm(&fuel, &Term::has_names, &mut |term| match term {
            _ if form.is_some() => self.taken.extend(
                term.fields()
                    .first()
                    .and_then(Term::as_name)
                    .filter(|_| term.constructor() == form),
            ),
            Term::Map(map) => {
                self.taken.extend(map.iter().filter_map(|(key, _)| Key::as_name(key)))
            }
            other => self.taken.extend(other.as_name()),
        });
    }
}
