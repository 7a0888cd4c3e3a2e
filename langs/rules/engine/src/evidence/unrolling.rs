//! Unrolls a `for each` premise into one ordinary premise for each element, once the number of
//! elements is known or has been chosen. The copy for one element is called a turn.
//!
//! Each turn gets new metavariables, and equations tie them to the rule's lists. `t…` is the whole
//! list whose elements are the `tᵢ`. With two turns:
//!
//! ```text
//! for each i  Γ ⊢ tᵢ : Tᵢ     premises    Γ ⊢ t0 : T0      Γ ⊢ t1 : T1
//!                             equations   t… = [t0, t1]    T… = [T0, T1]
//! ```
//!
//! The equations become obligations, which must hold for a derivation's node to fit the rule. If
//! the premise changes a component, such as a store, each turn starts with the component as the
//! turn before left it. A [`PartialInstance`] is one attempt to fit a node to a rule: the values of
//! the metavariables so far, and the obligations that remain.

use std::rc::Rc;

use lectern_kit::Name;
use lectern_terms::rule::{Form, Metavariable, Pattern, Premise, PremiseKind};
use lectern_terms::term::{SortId, Term};

use super::mismatch::MismatchReason;
use super::obligations::{PartialInstance, Requirement};

/// The most turns that are tried if nothing says how long the lists of a `for each` are.
pub const MOST_GUESSED_TURNS: usize = 3;

/// A length such as the `n` of `e1 ... en` is not unrolled unless it is below this limit.
const LENGTH_LIMIT: usize = 1 << 20;

impl PartialInstance {
    /// Returns how many turns a `for each` premise has, or `None` if none of its lists has a known
    /// length yet.
    pub fn known_turns(&self, for_each: &PremiseKind) -> Option<usize> {
        let PremiseKind::Each { repeated, .. } = for_each else { return None };
        let value_of = |name| Some(self.scope.state.resolve(self.scope.bindings.get(name)?));
        // `repeated.over` has the metavariables that change from turn to turn: `tᵢ` and `Tᵢ`.
        let length_of_list =
            |element: &Metavariable| Some(value_of(element.whole_list())?.as_list()?.len());
        if let Some(length) = repeated.over.iter().find_map(length_of_list) {
            return Some(length);
        }
        let Term::Integer(length) = value_of(repeated.length?)? else { return None };
        usize::try_from(*length).ok().filter(|length| *length < LENGTH_LIMIT)
    }

    /// Unrolls a `for each` whose body is a side condition, and adds every turn as an obligation.
    pub fn add_unrolled_conditions(&mut self, for_each: &Rc<Premise>, turns: usize) {
        for condition in self.unroll(for_each, turns) {
            self.add_condition(condition);
        }
    }

    /// Returns the premise of each turn, and adds the equations as obligations.
    pub fn unroll(&mut self, for_each: &Rc<Premise>, turns: usize) -> Vec<Rc<Premise>> {
        let PremiseKind::Each { repeated, index, premise: body, threading } = &for_each.kind else {
            return Vec::new();
        };
        // The number of obligations met so far makes the new names unique.
        let serial = self.progress;
        let variable = |name| Pattern::new(Form::Variable(name), SortId::ANY, body.span);
        let integer =
            |n: usize| Pattern::literal(Term::Integer(n as i64), SortId::INTEGER, body.span);
        // The `locals` were added to pass components along inside one turn, so they vary too.
        let name_in_turn = |name: Metavariable, turn: usize| {
            let varies =
                is_element_of_any(name, &repeated.over) || threading.locals.contains(&name);
            if varies { numbered(name, serial, turn) } else { name }
        };

        // Each component that the premise changes has a *chain* of four patterns. One turn takes
        // the component from `before` to `after`, and the whole loop from `first` to `last`.
        // `components` has, for each chain, a pattern for the value at the start of the next turn.
        let mut components: Vec<_> =
            threading.chains.iter().map(|chain| chain.first.clone()).collect();
        let mut premises = Vec::new();
        for turn in 0..turns {
            let rename = |name| name_in_turn(name, turn);
            // The index `i` counts from 1.
            let index_as_number = |part: &Pattern| {
                let is_index = index.is_some() && part.as_variable() == *index;
                is_index.then(|| Pattern { span: part.span, ..integer(turn + 1) })
            };
            let mut premise = Premise::clone(body);
            premise.kind.rename(&rename);
            for (chain, component) in threading.chains.iter().zip(&mut components) {
                let before = chain.before.renamed(&rename);
                let previous_value = |part: &Pattern| (*part == before).then(|| component.clone());
                replace_in(&mut premise, &previous_value);
                let after = chain.after.renamed(&rename);
                *component = after.replacing(&previous_value).replacing(&index_as_number);
            }
            replace_in(&mut premise, &index_as_number);
            premises.push(Rc::new(premise));
        }

        let mut require_equal = |left, right| {
            let equation = PremiseKind::Equal(left, right);
            self.add(Requirement::Condition(equation), MismatchReason::Condition(for_each.clone()));
        };
        for element in &repeated.over {
            let elements = (0..turns).map(|turn| variable(name_in_turn(*element, turn))).collect();
            let list = Pattern::new(Form::List(elements), SortId::LIST, body.span);
            require_equal(variable(element.whole_list()), list);
        }
        if let Some(length) = repeated.length {
            require_equal(variable(length), integer(turns));
        }
        for (chain, final_value) in threading.chains.iter().zip(components) {
            require_equal(final_value, chain.last.clone());
        }
        premises
    }
}

/// Whether a variable is among `elements`, or is an element of one of them. In a list of lists,
/// the element `t…` is itself a list, whose elements are `t`.
fn is_element_of_any(name: Metavariable, elements: &[Metavariable]) -> bool {
    let stem = name.innermost();
    elements
        .iter()
        .any(|element| element.innermost() == stem && element.list_depth >= name.list_depth)
}

/// The name of a variable in one turn: `t` becomes `t#5.0`, and `t…` becomes `t#5.0…`. The `serial`
/// tells one unrolling from another.
fn numbered(name: Metavariable, serial: usize, turn: usize) -> Metavariable {
    Metavariable { name: Name::new(&format!("{}#{serial}.{turn}", name.name)), ..name }
}

fn replace_in(premise: &mut Premise, replacement: &impl Fn(&Pattern) -> Option<Pattern>) {
    for pattern in premise.kind.patterns_mut() {
        *pattern = pattern.replacing(replacement);
    }
}
