//! Prints lists, sets and maps, each in the way that its sort is written.
//!
//! ```text
//! a list, of no declared sort         [1, 2]
//! a list of Γ ::= A* by ","           A, B        and the empty list is ε
//! a map                               {x ↦ 1, y ↦ 2}
//! a map that rules extend as Γ, x:T   x:Nat, y:Bool
//! ```
//!
//! `around` describes where a term is printed: the sort that is expected there, what follows, and
//! whether the term stands alone (`is_whole`) or is a part of a larger form. An [`Assumption`] is a
//! way in which the rules write an entry of a typing context, such as `x:T` or `X<:T`.

use lectern_kit::Role;
use lectern_terms::grammar::Production;
use lectern_terms::term::{Key, Map, SortId, Term};

use super::brackets::{Follower, Surroundings};
use super::output::Gap;
use super::printer::{Printer, TermNotation};
use super::spacing::Assumption;
use super::templates::is_rule_notation;
use crate::grammar::signs;

impl<'g> Printer<'g> {
    /// Whether maps of this sort are written as typing contexts are: `x:T, y:U`.
    pub fn is_context(&self, sort: SortId) -> bool {
        matches!(self.notation, TermNotation::Concrete | TermNotation::Constructors)
            && self.spacing.assumptions.iter().any(|assumption| assumption.map == sort)
    }

    /// Prints a list that is a term by itself, and not a repeated field of some form.
    pub(super) fn write_list(&mut self, elements: &[Term], around: Surroundings) {
        let grammar = self.grammar;
        let declared = grammar
            .list_sort_in(around.sort)
            .and_then(|sort| Some((&grammar[sort], grammar[sort].list?.sort)));
        let (list_sort, element_sort) = match declared {
            Some(sorts) if self.notation != TermNotation::Abstract => sorts,
            _ => return self.write_in_brackets(("[", "]"), elements, Some(","), SortId::ANY),
        };
        let style = list_sort.list_style;
        let separator = list_sort.separator();
        if elements.is_empty()
            && let Some(empty_mark) = style.empty
        {
            self.write_word(empty_mark);
        } else if let Some(brackets) = style.brackets {
            self.write_in_brackets(brackets, elements, separator, element_sort);
        } else if elements.is_empty() && around.is_whole {
            self.write_word("ε");
        } else if let Some(keyword) = signs::empty_keyword(style)
            && !is_rule_notation(&elements[0])
        {
            // A keyword for the empty list starts every list, as in `empty, x:T`. But a first
            // element from a rule, such as `Γ`, stands for a list that has the keyword already.
            let around = Surroundings { sort: element_sort, level: 0, ..around };
            self.write_after_empty_mark(keyword, elements, separator, around);
        } else if elements.len() > 1 && around.is_beside(separator) {
            // The judgment has the list's separator next to the list, as in `⟨(A, B), σ⟩`.
            let is_tuple = |form: &Production| {
                form.first_word() == Some("(") && form.words().any(|word| Some(word) == separator)
            };
            let mut element_sorts = grammar.included_in(element_sort).into_iter();
            if element_sorts.any(|sort| grammar.productions_in(sort).any(is_tuple)) {
                // `(A, B)` would be one element, and `(ε, A, B)` cannot be.
                self.output.token(Role::Plain, "(");
                let mark = style.empty.unwrap_or("ε");
                self.write_after_empty_mark(
                    mark,
                    elements,
                    separator,
                    Surroundings::alone(element_sort),
                );
                self.output.punctuation(")");
            } else {
                self.write_in_brackets(("(", ")"), elements, separator, element_sort);
            }
        } else {
            // At the lowest level of precedence, an element needs no brackets for its operators.
            let around = Surroundings { sort: element_sort, level: 0, ..around };
            self.write_elements(elements, separator, around);
        }
    }

    /// Prints a list as an extension of the empty list: `empty, x:T`.
    fn write_after_empty_mark(
        &mut self,
        mark: &'static str,
        elements: &[Term],
        separator: Option<&'static str>,
        around: Surroundings,
    ) {
        self.write_word(mark);
        self.output.punctuation(separator.unwrap_or_default());
        self.output.gap = Gap::Space;
        self.write_elements(elements, separator, around);
    }

    /// Prints elements with the separator between them, and with nothing around them.
    pub(super) fn write_elements(
        &mut self,
        elements: &[Term],
        separator: Option<&'static str>,
        around: Surroundings,
    ) {
        for (index, element) in elements.iter().enumerate() {
            // Once the text has been cut short for its length, nothing more is printed.
            if self.output.is_cut {
                break;
            }
            if index > 0 {
                if let Some(separator) = separator {
                    let is_punctuation = matches!(separator, "," | ";" | ".");
                    self.output.gap = if is_punctuation { Gap::None } else { Gap::Space };
                    self.write_word(separator);
                }
                self.output.gap = Gap::Space;
            }
            let follower = if index + 1 == elements.len() {
                around.follower
            } else {
                separator.map_or(Follower::Term, Follower::Word)
            };
            self.write(element, Surroundings { follower, is_whole: true, ..around });
        }
    }

    /// Whether a map has no map inside, and takes no more room than `entries` simple entries would.
    /// Each key and each node of a value takes one unit, so a simple entry `x ↦ 1` takes two.
    pub(super) fn is_short(&self, map: &Map, entries: usize) -> bool {
        let Some(mut room) = (2 * entries).checked_sub(map.len()) else { return false };
        let mut pending: Vec<_> = map.iter().map(|(_, term)| term).collect();
        while let Some(term) = pending.pop().map(|term| self.solution.resolve(term)) {
            if room == 0 || matches!(term, Term::Map(_)) {
                return false;
            }
            room -= 1;
            pending.extend(term.fields());
        }
        true
    }

    /// Prints the entries of a map. `basis` is what the map held when the session began, such as
    /// the predefined functions. The words "the initial basis" stand for the entries still shared.
    pub(super) fn write_map(&mut self, map: &Map, basis: Option<&Map>, around: Surroundings) {
        let mut entries = map.sorted();
        if let Some(basis) = basis {
            entries.retain(|(key, value)| {
                !basis.get(*key).is_some_and(|old| old.equals_within_budget(value))
            });
        }
        let omits_basis = entries.len() < map.len();
        let is_context = self.is_context(around.sort) && map.len() > 0;
        // A typing context needs parentheses inside a larger form, or next to a judgment's comma.
        let (open, close) = if !is_context {
            ("{", "}")
        } else if around.is_whole && !around.is_beside(Some(",")) {
            ("", "")
        } else {
            ("(", ")")
        };
        self.output.token(Role::Plain, open);
        if omits_basis {
            self.output.token(Role::Faint, "the initial basis");
            if !entries.is_empty() {
                self.output.punctuation(", ");
            }
        }
        self.write_entries(entries, around.sort);
        self.output.punctuation(close);
    }

    /// Prints some entries of a map of this sort, with nothing around them.
    pub(super) fn write_entries(&mut self, mut entries: Vec<(Key, &Term)>, map_sort: SortId) {
        let is_context = self.is_context(map_sort);
        // An entry with no value comes first, so that `X, x:X` declares the type before its use.
        entries.sort_by_key(|(_, value)| is_context && !value.is_identical(&Term::NOTHING));
        for (index, (key, value)) in entries.into_iter().enumerate() {
            if index > 0 {
                self.output.punctuation(", ");
            }
            self.write(&key.term(), Surroundings::alone(SortId::ANY));
            if value.is_identical(&Term::NOTHING) {
                continue;
            }
            let assumption = self.assumption_for(map_sort, key, value);
            let sign = match assumption {
                Some(assumption) if is_context => assumption.sign,
                _ => " ↦ ",
            };
            self.output.token(Role::Notation, sign);
            self.output.gap = Gap::IfNeeded;
            let sort = assumption.map_or(SortId::ANY, |assumption| assumption.value);
            // The words on the left and the right of the value: a comma may follow.
            let between = [None, Some(",")];
            self.write(value, Surroundings { between, ..Surroundings::alone(sort) });
        }
    }

    /// How the rules write an entry like this in a context of the sort `map`, if they write any.
    fn assumption_for(&self, map: SortId, key: Key, value: &Term) -> Option<&'g Assumption> {
        // The key space tells sorts of names apart, as `x` from `X` in System F.
        let key_space = if let Key::Name(_, space) = key { space } else { 0 };
        let mut candidates = self.spacing.assumptions.iter().filter(|assumption| {
            assumption.map == map
                && assumption.key_space == key_space
                && !assumption.sign.is_empty()
        });
        // Prefer a way of writing whose sort fits the value.
        let first = candidates.clone().next();
        candidates
            .find(|assumption| self.grammar.may_admit(assumption.value, value.head()))
            .or(first)
    }

    fn write_in_brackets(
        &mut self,
        (open, close): (&str, &str),
        elements: &[Term],
        separator: Option<&'static str>,
        element_sort: SortId,
    ) {
        self.output.token(Role::Plain, open);
        self.write_elements(elements, separator, Surroundings::alone(element_sort));
        self.output.punctuation(close);
    }
}
