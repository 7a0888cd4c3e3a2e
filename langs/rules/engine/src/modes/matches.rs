//! Takes out of a pattern what plain matching cannot do: computing, and renaming bound names.

use std::rc::Rc;

use lectern_kit::Name;
use lectern_syntax::written::{Apart, binding_variables, variables_of_binder};
use lectern_terms::rule::{
    Form, Operation, Pattern, Position, Premise, PremiseKind, Repeated, listed,
};
use lectern_terms::term::{SortId, Term};

use super::analysis::{ModeAnalysis, Pending};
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

    pub fn match_value(&mut self, value: Pattern, pattern: &Pattern) {
        if self.missing(pattern).is_empty() && pattern.is_computed() {
            let (other, held) = (self.built(pattern), self.hidden(SortId::ANY, pattern.span));
            self.push(Task::Match { value: other, pattern: held.clone() });
            return self.push(Task::Match { value, pattern: held });
        }
        self.match_given(value, pattern, true);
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
                        PremiseKind::Each { repeated, index: None, premise },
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
        match &*pattern.form {
            Form::Apply(Operation::Update, operands) if let [rest, key, value] = &operands[..] => {
                let is_needed = !is_unused(rest);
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
                let is_open = |part: &Pattern| !self.missing(part).is_empty();
                for kind in pattern.set_taken_apart(&self.definition.grammar, map, is_open) {
                    self.postpone(kind, true, premise.clone());
                }
            }
            Form::Apply(_, parts) if is_unused(&parts[1]) && self.is_extension(&parts[0]) => {
                self.take_apart(map, &parts[0])
            }
            Form::Apply(_, parts) => {
                let halves = Pattern::new(Form::List(parts.clone()), SortId::LIST, pattern.span);
                self.choose(self.apply(Operation::Partitions, vec![map], pattern.span), &halves);
            }
            _ => {}
        }
    }

    fn needs_renaming(&self, pattern: &Pattern, seen: &[Name]) -> bool {
        let is_known = |name: &Name| {
            self.bound.contains(name) || seen.contains(name) || self.apart(*name).is_some()
        };
        binding_variables(&self.definition.grammar, pattern).iter().any(|(name, _)| is_known(name))
    }

    fn apart(&self, name: Name) -> Option<Apart> {
        self.renamed
            .iter()
            .find(|(own, _)| *own == name || listed(*own) == name)
            .map(|(_, apart)| *apart)
    }

    /// Checks the form, renames what it binds, and only then looks inside.
    fn match_binder(&mut self, held: Pattern, pattern: &Pattern) {
        let (grammar, span) = (&self.definition.grammar, pattern.span);
        let outline = pattern.map(|field| self.hidden(SortId::ANY, field.span));
        self.push(Task::Match { value: held.clone(), pattern: outline });
        let binding = binding_variables(grammar, pattern);
        let Form::Node(id, fields, _) = &*pattern.form else { return };
        let names_for = |binder| {
            let variables = variables_of_binder(binder, fields);
            let are_known = variables
                .iter()
                .all(|(name, sort)| self.bound.contains(name) && grammar.is_name_sort(*sort));
            let part = |(name, sort): (Name, SortId)| {
                let variable = Pattern::new(Form::Variable(name), sort, span);
                if name.as_str().ends_with('…') {
                    variable.with_form(Form::Splice(variable.clone()))
                } else {
                    variable
                }
            };
            are_known.then(|| {
                Pattern::new(
                    Form::List(variables.into_iter().map(part).collect()),
                    SortId::LIST,
                    span,
                )
            })
        };
        let names: Vec<_> = grammar[*id].binders.iter().map(names_for).collect();
        let renamed = if names.iter().any(Option::is_some) {
            let names = names
                .into_iter()
                .map(|names| names.unwrap_or(Pattern::literal(Term::NOTHING, SortId::ANY, span)));
            self.apply(Operation::RenameTo, [held].into_iter().chain(names).collect(), span)
        } else if let Some(apart) = binding.iter().filter_map(|(name, _)| self.apart(*name)).max() {
            let terms = self
                .goal
                .iter()
                .filter(|(_, is_subject)| !is_subject || apart > Apart::FromPlaces)
                .map(|(term, _)| term.clone());
            let mut operands: Vec<_> = [held].into_iter().chain(terms).collect();
            let contexts = (0..grammar.components.len()).filter(|index| {
                (grammar.components[*index].is_environment && apart > Apart::FromPlaces)
                    || apart == Apart::FromKeys
            });
            operands.extend(contexts.map(|index| self.present(index, span)));
            self.apply(
                Operation::RenameApart { from_keys: apart == Apart::FromKeys },
                operands,
                span,
            )
        } else {
            held
        };
        let mut later = Vec::new();
        let inside = pattern.map(|field| self.simplified(field, &mut later));
        self.push(Task::Match { value: renamed, pattern: inside });
        self.match_later(later, true);
    }
}
