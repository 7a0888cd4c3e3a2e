//! Takes out of a pattern what plain matching cannot do: computing, and taking sets apart.

use std::rc::Rc;

use lectern_kit::Name;
use lectern_terms::rule::{
    Form, Operation, Parts, Pattern, Position, Premise, PremiseKind, Repeated, Threading,
};
use lectern_terms::term::SortId;

use super::analysis::{ModeAnalysis, Moded, Pending};
use super::moded_rule::Task;

/// Parts of a pattern, each with the variable that has taken its place.
pub type Later = Vec<(Pattern, Pattern)>;

impl ModeAnalysis<'_> {
    /// A place of the conclusion. What is computed on its right side waits for the premises.
    pub fn match_given(&mut self, value: Pattern, pattern: &Pattern, is_left: bool) {
        let mut later = Vec::new();
        let pattern = self.simplified(pattern, &mut later);
        self.push(Task::Match { value, pattern });
        self.match_later(later, is_left);
    }

    pub fn match_value(&mut self, value: Pattern, pattern: &Pattern) -> Moded {
        if self.missing(pattern).is_empty() && pattern.is_computed() {
            let held = self.hidden(SortId::ANY, pattern.span);
            let other = self.built(pattern)?;
            self.push(Task::Match { value: other, pattern: held.clone() });
            self.push(Task::Match { value, pattern: held });
        } else {
            self.match_given(value, pattern, true);
        }
        Ok(())
    }

    pub fn choose(&mut self, list: Pattern, pattern: &Pattern) {
        let mut later = Vec::new();
        let pattern = self.simplified(pattern, &mut later);
        self.push(Task::Choose { list, pattern });
        self.match_later(later, true);
    }

    pub fn simplified(&mut self, pattern: &Pattern, later: &mut Later) -> Pattern {
        self.simplified_after(pattern, later, &mut Vec::new())
    }

    /// `seen` are the variables that come earlier in the same pattern.
    fn simplified_after(
        &mut self,
        pattern: &Pattern,
        later: &mut Later,
        seen: &mut Vec<Name>,
    ) -> Pattern {
        let needs_more = |part: &Pattern| part.is_computed() || self.needs_renaming(part, seen);
        let is_known = |name: &Name| self.bound.contains(name) || seen.contains(name);
        match &*pattern.form {
            Form::Variable(name) => {
                seen.push(*name);
                pattern.clone()
            }
            Form::Apply(Operation::Cast(_), inner) if !inner[0].is_computed() => {
                self.simplified_after(&inner[0], later, seen)
            }
            Form::Run(repeated, body)
                if body.any(&needs_more)
                    || body
                        .variables()
                        .iter()
                        .any(|(name, _)| !repeated.over.contains(name) && !is_known(name)) =>
            {
                let element = self.hidden(SortId::ANY, body.span);
                later.push((element.clone(), pattern.clone()));
                pattern.with_form(Form::Run(
                    Repeated { over: Vec::from_iter(element.as_variable()), ..repeated.clone() },
                    element,
                ))
            }
            _ if needs_more(pattern) => {
                let held = self.hidden(SortId::ANY, pattern.span);
                later.push((held.clone(), pattern.clone()));
                held
            }
            _ => pattern.map(|part| self.simplified_after(part, later, seen)),
        }
    }

    pub fn match_later(&mut self, later: Later, is_eager: bool) {
        for (held, pattern) in later {
            let held = Pattern { sort: pattern.sort, ..held };
            match &*pattern.form {
                Form::Node(..) => self.match_binder(held, &pattern),
                Form::Run(repeated, body) => {
                    let premise = Rc::new(Premise::new(
                        PremiseKind::Equal(held.clone(), body.clone()),
                        pattern.span,
                        Position::Above,
                    ));
                    let repeated = Repeated {
                        over: repeated.over.iter().copied().chain(held.as_variable()).collect(),
                        ..repeated.clone()
                    };
                    self.postpone(
                        PremiseKind::Each {
                            repeated,
                            index: None,
                            premise,
                            threading: Threading::default(),
                        },
                        is_eager,
                        None,
                    );
                }
                _ if is_eager && self.is_extension(&pattern) => self.take_apart(held, &pattern),
                _ => {
                    self.postpone(PremiseKind::Equal(held, pattern), is_eager, self.premise.clone())
                }
            }
        }
    }

    fn postpone(&mut self, kind: PremiseKind, is_eager: bool, premise: Option<Rc<Premise>>) {
        self.pending.push(Pending {
            kind,
            position: if is_eager { Position::Implied } else { Position::Above },
            premise,
        });
    }

    /// Whether it is a context such as `Γ, x:T` or `Γ1, Γ2`, or a set, whose parts have yet to be found.
    pub fn is_extension(&self, pattern: &Pattern) -> bool {
        let is_new = |name: Name| !self.bound.contains(&name);
        match &*pattern.form {
            Form::Apply(Operation::Update, operands)
                if !matches!(*operands[1].form, Form::List(_)) =>
            {
                operands[0].as_variable().is_some_and(is_new)
                    || matches!(*operands[0].form, Form::Literal(_))
                    || self.is_extension(&operands[0])
            }
            Form::Apply(Operation::Override, operands) => {
                operands.iter().any(|part| part.as_variable().is_some_and(is_new))
            }
            Form::Apply(Operation::AsSet, _) => {
                let is_open = |part: &Pattern| !self.missing(part).is_empty();
                let is_stuck = |part: &Pattern| {
                    is_open(part) && part.any(&|inner| matches!(*inner.form, Form::Call(..)))
                };
                let parts = pattern.parts_of_set();
                let is_computed = |part: &Pattern| matches!(&*part.form, Form::Splice(inner) if inner.is_computed() && is_open(inner));
                is_open(pattern) && !parts.iter().any(|part| is_stuck(part) || is_computed(part))
            }
            _ => false,
        }
    }

    fn take_apart(&mut self, map: Pattern, pattern: &Pattern) {
        let is_unused =
            |part: &Pattern| part.as_variable().is_some_and(|name| self.mentions(name) == 1);
        let premise = self.premise.clone();
        let disjoint = |parts: &[Pattern]| {
            PremiseKind::Holds(pattern.with_form(Form::Apply(Operation::Disjoint, parts.to_vec())))
        };
        match &*pattern.form {
            Form::Apply(Operation::Update, operands) if let [rest, key, value] = &operands[..] => {
                let is_needed = !is_unused(rest);
                self.discharge(&PremiseKind::NotIn(key.clone(), rest.clone()));
                self.postpone(
                    PremiseKind::Entry { key: key.clone(), value: value.clone(), map: map.clone() },
                    true,
                    premise.clone(),
                );
                if is_needed {
                    let without =
                        self.apply(Operation::Remove, vec![map, key.clone()], pattern.span);
                    self.postpone(PremiseKind::Equal(without, rest.clone()), true, premise);
                }
            }
            Form::Apply(Operation::AsSet, _) => {
                let disjointness = pattern.disjointness_of_parts().map(PremiseKind::Holds);
                let is_disjoint = disjointness.is_none_or(|condition| self.discharge(&condition));
                let parts = if is_disjoint { Parts::Disjoint } else { Parts::MayOverlap };
                let all = pattern.parts_of_set();
                let open: Vec<_> =
                    all.iter().filter(|part| !self.missing(part).is_empty()).collect();
                let grammar = &self.definition.grammar;
                let new_variable = || self.hidden(SortId::LIST, pattern.span);
                for kind in pattern.set_taken_apart(
                    grammar,
                    map,
                    parts,
                    |part| open.contains(&part),
                    new_variable,
                ) {
                    self.postpone(kind, true, premise.clone());
                }
            }
            Form::Apply(_, parts) if is_unused(&parts[1]) && self.is_extension(&parts[0]) => {
                self.discharge(&disjoint(parts));
                self.take_apart(map, &parts[0])
            }
            Form::Apply(_, parts) => {
                self.discharge(&disjoint(parts));
                let halves = Pattern::new(Form::List(parts.clone()), SortId::LIST, pattern.span);
                self.choose(self.apply(Operation::Partitions, vec![map], pattern.span), &halves);
            }
            _ => {}
        }
    }

    /// Takes out a condition that is still to be tested, if the rule has it. The caller sees to it.
    fn discharge(&mut self, condition: &PremiseKind) -> bool {
        let is_it = |pending: &mut Pending| {
            pending.position == Position::Convention && pending.kind == *condition
        };
        self.pending.extract_if(.., is_it).count();
        self.clause.premises.iter().any(|premise| premise.kind.innermost() == condition)
    }
}
