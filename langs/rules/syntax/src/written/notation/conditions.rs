//! Reads the side conditions that every rule may use without declaring them.
//!
//! ```text
//! equations       n = n1 + n2      x ≠ y      T ▷ T1 → T2
//! membership      x ∈ dom σ      x ∉ FV(t)
//! entries         x:T ∈ Γ
//! tests           n1 < n2      distinct(l1, ..., ln)
//! ```
//!
//! No declaration gives the sorts in a condition, so each side of an equation suggests how to read
//! the other. In `P = 0` the `0` is a process if `P` is, and in `n = 0` it is a number. Every such
//! *reading*, or way to parse the text, gets a cost, and the cheapest wins. A position such as `at`
//! is an offset in the text, and `left.then(&right, value)` joins two adjacent readings into one
//! reading of `value`.

use std::rc::Rc;

use lectern_kit::Name;
use lectern_terms::rule::{Form, Operation, Pattern, PremiseKind};
use lectern_terms::term::{SortId, Term, head};

use super::costs;
use super::entry_kinds::ENTRY_SIGNS;
use super::maps::{MapEntry, split_pair};
use super::parser::Parser;
use super::reading::{Flaw, Reading};
use crate::outline::Format;

/// Makes a condition of its left side and its right side.
type MakeCondition = fn(Pattern, Pattern) -> PremiseKind;

// `T ▷ P` matches `T` against the pattern `P`, which is just what `T = P` does.
const EQUATION_SIGNS: [(&str, MakeCondition); 3] =
    [("▷", PremiseKind::Equal), ("=", PremiseKind::Equal), ("≠", PremiseKind::Differ)];
const MEMBERSHIP_SIGNS: [(&str, MakeCondition); 2] =
    [("∈", PremiseKind::In), ("∉", PremiseKind::NotIn)];

impl Parser<'_> {
    /// Returns every reading from `at` of a condition. The caller chooses among those of one text.
    pub fn conditions(&self, at: usize) -> Vec<Reading<PremiseKind>> {
        let mut readings = Vec::new();
        for left in self.sides(at) {
            for (sign, make) in EQUATION_SIGNS {
                if let Some(after_sign) = self.word(left.end, sign) {
                    self.add_equations(make, at, &left, after_sign, &mut readings);
                }
            }
            for (sign, make) in MEMBERSHIP_SIGNS {
                let Some(after_sign) = self.word(left.end, sign) else { continue };
                for right in self.sides(after_sign) {
                    if self.may_be_collection(&right.value) {
                        readings.push(
                            left.then(&right, self.membership(make, at, &left.value, &right)),
                        );
                    }
                }
            }
        }
        self.add_entry_conditions(at, &mut readings);
        for test in self.whole_terms(SortId::BOOLEAN, at) {
            // A form of the language's own grammar, such as `iszero t`, is a term and not a test.
            let is_form = matches!(*test.value.form, Form::Node(..));
            // Format 1, the older file format, takes only a call or an operation as a test.
            if !is_form && (test.value.is_computed() || self.format == Format::Two) {
                readings.push(test.map(PremiseKind::Holds).plus_cost(costs::BOOLEAN_CONDITION));
            }
        }
        readings
    }

    /// Returns the readings of one side of a condition: a term of any sort, or a list.
    fn sides(&self, at: usize) -> Vec<Reading<Pattern>> {
        let mut readings = self.whole_terms(SortId::ANY, at);
        readings.extend(self.whole_lists(SortId::ANY, at));
        readings
    }

    /// Adds the readings of an equation, given one reading of its left side, which starts at `at`.
    fn add_equations(
        &self,
        make: MakeCondition,
        at: usize,
        left: &Reading<Pattern>,
        after_sign: usize,
        readings: &mut Vec<Reading<PremiseKind>>,
    ) {
        let equation = |left: &Reading<Pattern>, right: &Reading<Pattern>| {
            left.then(right, make(left.value.clone(), right.value.clone()))
        };
        // Best: the right side is read with the sort of the left.
        if self.suggests_sort(&left.value) {
            for right in self.whole_terms(left.value.sort, after_sign) {
                readings.push(equation(left, &right));
            }
        }
        for right in self.sides(after_sign) {
            // Next best: the left side is read again, with the sort of the right.
            if self.suggests_sort(&right.value) {
                let new_lefts = self.whole_terms(right.value.sort, at);
                for new_left in new_lefts.iter().filter(|new_left| new_left.end == left.end) {
                    // The left side had a sort of its own, and fits the new sort only by a cast.
                    let is_cast =
                        matches!(*new_left.value.form, Form::Apply(Operation::Cast(_), _))
                            && self.suggests_sort(&left.value);
                    let cost =
                        costs::SORT_FROM_RIGHT_SIDE + costs::when(is_cast, costs::CAST_LEFT_SIDE);
                    readings.push(equation(new_left, &right).plus_cost(cost));
                }
            }
            // Last: each side is read by itself, which is an error if the two can never be equal.
            let mut unrelated = equation(left, &right).plus_cost(costs::UNRELATED_SIDES);
            if self.format == Format::Two
                && !self.grammar.overlap(left.value.sort, right.value.sort)
            {
                let flaw = Flaw::WrongSort { term: right.value.clone(), wanted: left.value.sort };
                unrelated.flaw = Some(Rc::new(flaw));
                unrelated.cost += costs::WRONG_SORT;
            }
            readings.push(unrelated);
        }
    }

    /// Whether one side of an equation says what sort the other has. A literal such as `0` does
    /// not.
    fn suggests_sort(&self, side: &Pattern) -> bool {
        !self.grammar.admits_everything(side.sort) && !matches!(*side.form, Form::Literal(_))
    }

    /// Returns the condition `left ∈ collection` or `left ∉ collection`, which starts at `at`.
    fn membership(
        &self,
        make: MakeCondition,
        at: usize,
        left: &Pattern,
        collection: &Reading<Pattern>,
    ) -> PremiseKind {
        let grammar = self.grammar;
        // `x1, ..., xn ∈ S` is one condition for each element.
        if let Form::List(parts) = &*left.form
            && let [only] = &parts[..]
            && let Form::Ellipsis(repeated, element) = &*only.form
        {
            // With this span, a derivation shows each element in the place of the whole ellipsis.
            let element = Pattern { span: left.span, ..element.clone() };
            let premise = self.premise(make(element, collection.value.clone()), at, collection.end);
            return PremiseKind::Each {
                repeated: repeated.clone(),
                index: None,
                premise: Rc::new(premise),
                threading: Default::default(),
            };
        }
        if !grammar.is_name_sort(left.sort) {
            return make(left.clone(), collection.value.clone());
        }
        // A name is looked for among the keys of a list of entries, unless it can be an element.
        // `as_map` makes a map of such a list, and leaves any other collection alone.
        let may_be_element = grammar[collection.value.sort]
            .list
            .is_some_and(|list| grammar.overlap(list.sort, left.sort));
        let names = strings_as_names(&collection.value);
        make(left.clone(), if may_be_element { names } else { names.as_map(grammar, left.sort) })
    }

    /// Adds the readings of `x:T ∈ Γ` as a lookup of `x`, in a map or in a list of entries. Format
    /// 1 has no such condition.
    fn add_entry_conditions(&self, at: usize, readings: &mut Vec<Reading<PremiseKind>>) {
        let grammar = self.grammar;
        for pair in self.pairs(at, &ENTRY_SIGNS, SortId::MAP) {
            if self.format == Format::One {
                continue;
            }
            let Some(MapEntry { key, value }) = split_pair(&pair.value) else { continue };
            let Some(after_sign) = self.word(pair.end, "∈") else { continue };
            let maps = self.whole_terms(SortId::MAP, after_sign);
            let entry_lists = grammar
                .declared_sorts()
                .filter(|sort| grammar.is_association_list(*sort))
                .flat_map(|sort| self.whole_terms(sort, after_sign))
                .filter(|list| list.end > after_sign)
                .map(|list| list.plus_cost(costs::ENTRY_OF_LIST));
            for collection in maps.into_iter().chain(entry_lists) {
                let map = collection.value.clone().as_map(grammar, key.sort);
                let entry = PremiseKind::Entry { key: key.clone(), value: value.clone(), map };
                readings.push(pair.then(&collection, entry));
            }
        }
    }

    fn may_be_collection(&self, pattern: &Pattern) -> bool {
        self.grammar.may_admit(pattern.sort, head::MAP)
            || self.grammar.overlap(pattern.sort, SortId::LIST)
    }
}

/// In `f ∈ ["car", "cdr"]` the elements are names, even if the language has strings.
fn strings_as_names(collection: &Pattern) -> Pattern {
    let as_name = |element: &Pattern| match &*element.form {
        Form::Literal(Term::String(text)) => {
            Pattern::literal(Term::name(Name::new(text), element.span), SortId::NAME, element.span)
        }
        _ => element.clone(),
    };
    if matches!(*collection.form, Form::List(_)) {
        collection.map(as_name)
    } else {
        collection.clone()
    }
}
