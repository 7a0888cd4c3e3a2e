//! Puts a rule from a format 1 file in the terms of format 2, so that no later stage has to ask which
//! format a rule was written in.
//!
//! Format 1, the older format of rule files, searches less than format 2. This file marks the
//! premises and patterns where the two differ.

use std::rc::Rc;

use lectern_terms::rule::{Form, Pattern, Premise, PremiseKind, Repeated};

/// In format 1, a judgment gives only its first answer, and `fresh` always makes an unknown.
pub fn convert_premise(premise: &mut Premise) {
    match &mut premise.kind {
        PremiseKind::Judgment(_) => premise.takes_first = true,
        PremiseKind::Fresh(variable) => premise.kind = PremiseKind::Unknown(variable.clone()),
        PremiseKind::Each { premise: inner, .. } => convert_premise(Rc::make_mut(inner)),
        _ => {}
    }
    premise.kind.patterns_mut().into_iter().for_each(convert_pattern);
}

/// In format 1, an ellipsis takes as many elements of its sort as it can, and never fewer.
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
