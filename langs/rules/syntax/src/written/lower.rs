//! Format 1 in the terms of format 2. No later stage asks which format a rule was written in.

use std::rc::Rc;

use lectern_terms::rule::{Form, Pattern, Premise, PremiseKind, Repeated};

/// A premise takes its first answer only, and `fresh` always makes an unknown.
pub fn premise(premise: &mut Premise) {
    match &mut premise.kind {
        PremiseKind::Judgment(_) => premise.takes_first = true,
        PremiseKind::Fresh(variable) => premise.kind = PremiseKind::Unknown(variable.clone()),
        PremiseKind::Each { premise: inner, .. } => self::premise(Rc::make_mut(inner)),
        _ => {}
    }
    premise.kind.patterns_mut().into_iter().for_each(pattern);
}

/// A run takes as many elements of its sort as it can.
pub fn pattern(pattern: &mut Pattern) {
    fn greedy(pattern: &Pattern) -> Pattern {
        match &*pattern.form {
            Form::Run(repeated, body) => {
                let repeated = Repeated { is_greedy: true, ..repeated.clone() };
                pattern.with_form(Form::Run(repeated, greedy(body)))
            }
            _ => pattern.map(greedy),
        }
    }
    *pattern = greedy(pattern);
}
