//! Rewrites a rule from a format 1 file so that it means the same in format 2. No later stage then
//! has to ask which format a rule was written in.
//!
//! Format 1, the older format of rule files, does not backtrack into a premise or a list pattern
//! for a second way to succeed. This file sets the flags that turn such backtracking off.

use std::rc::Rc;

use lectern_terms::rule::{Form, Pattern, Premise, PremiseKind, Repeated};

/// In format 1, a judgment gives only its first answer. And `fresh X` always makes an unknown, a
/// variable for unification to solve, where format 2 may make a new name.
pub fn convert_premise(premise: &mut Premise) {
    match &mut premise.kind {
        PremiseKind::Judgment(_) => premise.takes_first = true,
        PremiseKind::Fresh(variable) => premise.kind = PremiseKind::Unknown(variable.clone()),
        PremiseKind::Each { premise: inner, .. } => convert_premise(Rc::make_mut(inner)),
        _ => {}
    }
    premise.kind.patterns_mut().into_iter().for_each(convert_pattern);
}

/// In format 1, an ellipsis takes as many elements of its sort as it can, and never fewer. In the
/// pattern `v..., e...`, the `v...` takes every value at the start of the list.
pub fn convert_pattern(pattern: &mut Pattern) {
    *pattern = with_greedy_ellipses(pattern);
}

fn with_greedy_ellipses(pattern: &Pattern) -> Pattern {
    match &*pattern.form {
        Form::Ellipsis(repeated, body) => {
            let repeated = Repeated { is_greedy: true, ..repeated.clone() };
            pattern.with_form(Form::Ellipsis(repeated, with_greedy_ellipses(body)))
        }
        _ => pattern.map(with_greedy_ellipses),
    }
}
