//! Each occurrence of a metavariable in a rule, with the binders around it; and from those, which
//! metavariables may have a given name free.
//!
//! In the rule from `Γ, X ⊢ t : T` to `Γ ⊢ λX. t : ∀X. T`, the conclusion has `t` and `T` in the
//! scope of `X`, so they are *inside* and may have it free. `Γ` is *outside*.

use lectern_kit::Name;
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::{
    Form, Operation, Pattern, Position, PremiseKind, Repeated, listed, unlisted,
};
use lectern_terms::term::SortId;

use super::draft::Draft;
use super::schedule::Schedule;

pub struct Occurrence {
    /// Of its whole list, if it is an element.
    pub name: Name,
    pub variable: Pattern,
    pub site: Site,
    pub usage: Usage,
    /// The metavariables that stand for the names which are bound around it, outermost first.
    pub binders: Vec<Name>,
    /// Those that stand for names which a substitution around it replaces.
    pub substituted: Vec<Name>,
    /// It is in a call or an operation, which cannot determine it.
    pub is_computed: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Site {
    Left,
    Premise(usize),
    Right,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    Term,
    /// It stands for names that a form binds. A local binder is one of a list, and binds in its own element only.
    Binder {
        is_local: bool,
    },
    /// It is the `x` of `t[v/x]`.
    Replaced,
}

/// How the metavariables of a rule stand to the name that one of them stands for.
#[derive(Default)]
pub struct Sides {
    /// These may have the name free.
    pub inside: Vec<Name>,
    /// These are determined with no regard to the name.
    pub outside: Vec<Name>,
    /// The premises that have the name, or what is inside, with no binder around it.
    pub openings: Vec<usize>,
}

impl Occurrence {
    /// Whether a use of the name here would be bound or replaced.
    pub fn is_covered_by(&self, name: Name) -> bool {
        self.binders.contains(&name) || self.substituted.contains(&name)
    }

    pub fn is_free_use_of(&self, name: Name) -> bool {
        self.name == name && self.usage == Usage::Term && !self.is_covered_by(name)
    }

    pub fn is_binder(&self) -> bool {
        matches!(self.usage, Usage::Binder { .. })
    }

    /// The metavariable as a term by itself: `x`, or `[x...]` if it is an element.
    pub fn whole(&self) -> Pattern {
        let mut name = unlisted(self.name);
        let mut whole = self.variable.with_form(Form::Variable(name));
        while name != self.name {
            let run = self
                .variable
                .with_form(Form::Run(Repeated { over: vec![name], ..Repeated::default() }, whole));
            whole = Pattern::new(Form::List(vec![run]), SortId::LIST, self.variable.span);
            name = listed(name);
        }
        whole
    }
}

impl Draft<'_> {
    /// In the order in which the rule runs: its left side, its premises, and its right side.
    pub fn occurrences(&self, schedule: &Schedule) -> Vec<Occurrence> {
        let grammar = &self.signature.grammar;
        let mut all = Vec::new();
        self.left_side().for_each(|pattern| {
            all.extend(occurrences_in(grammar, &[pattern], pattern.variables(), Site::Left))
        });
        for step in schedule
            .steps
            .iter()
            .filter(|step| self.premises[step.premise].position != Position::Convention)
        {
            let kind = &self.premises[step.premise].kind;
            all.extend(occurrences_in(
                grammar,
                &kind.patterns(),
                kind.variables(),
                Site::Premise(step.premise),
            ));
        }
        self.right_side().for_each(|pattern| {
            all.extend(occurrences_in(grammar, &[pattern], pattern.variables(), Site::Right))
        });
        all
    }

    /// Goes through the rule in order, and sorts each metavariable where it is first determined. With
    /// `right_is_given`, the whole conclusion comes first.
    pub fn sides_of(&self, name: Name, occurrences: &[Occurrence], right_is_given: bool) -> Sides {
        let mut sides = Sides::default();
        let at = |site: Site| occurrences.iter().filter(move |occurrence| occurrence.site == site);
        for site in [Site::Left, Site::Right].into_iter().take(1 + usize::from(right_is_given)) {
            for Occurrence { name: other, .. } in
                at(site).filter(|occurrence| !occurrence.is_computed)
            {
                let mut uses = at(site)
                    .filter(|occurrence| occurrence.name == *other && !occurrence.is_computed);
                let is_inside = match site {
                    Site::Left => uses.all(|occurrence| occurrence.is_covered_by(name)),
                    _ => uses.any(|occurrence| occurrence.is_covered_by(name)),
                };
                sides.add(*other, is_inside);
            }
        }
        for premise in occurrences.chunk_by(|a, b| a.site == b.site) {
            let Site::Premise(index) = premise[0].site else { continue };
            let exposes = |occurrence: &Occurrence| {
                occurrence.is_free_use_of(name)
                    || (occurrence.name != name
                        && sides.inside.contains(&occurrence.name)
                        && !occurrence.is_covered_by(name))
            };
            let kind = &self.premises[index].kind;
            if !kind.can_determine() || matches!(kind.innermost(), PremiseKind::Fresh(_)) {
                continue;
            }
            let opens = premise.iter().any(exposes);
            sides.openings.extend(opens.then_some(index));
            premise.iter().for_each(|occurrence| {
                sides.add(occurrence.name, opens || occurrence.is_covered_by(name))
            });
        }
        sides.outside.retain(|other| *other != name);
        sides
    }
}

impl Sides {
    fn add(&mut self, name: Name, is_inside: bool) {
        if !self.inside.contains(&name) && !self.outside.contains(&name) {
            if is_inside { &mut self.inside } else { &mut self.outside }.push(name);
        }
    }
}

/// `variables` are those of the patterns, under the names that they have outside any run.
fn occurrences_in(
    grammar: &Grammar,
    patterns: &[&Pattern],
    variables: Vec<(Name, &Pattern)>,
    site: Site,
) -> Vec<Occurrence> {
    let blank = |(name, variable): &(Name, &Pattern)| Occurrence {
        name: *name,
        variable: Pattern::clone(variable),
        site,
        usage: Usage::Term,
        binders: Vec::new(),
        substituted: Vec::new(),
        is_computed: false,
    };
    let mut all: Vec<_> = variables.iter().map(blank).collect();
    let indices = |inner: Vec<(Name, &Pattern)>| -> Vec<usize> {
        let index = |(_, wanted): &(Name, &Pattern)| {
            variables.iter().position(|(_, other)| std::ptr::eq(*other, *wanted))
        };
        inner.iter().filter_map(index).collect()
    };
    let mut mark = |part: &Pattern| match &*part.form {
        Form::Node(id, fields, _) => {
            for binder in &grammar[*id].binders {
                let names = binder.names_among(fields);
                let scope = indices(binder.scope_among(fields));
                for (name_in_form, index) in
                    names.iter().map(|(name, _)| *name).zip(indices(names.clone()))
                {
                    let name = all[index].name;
                    all[index].usage =
                        Usage::Binder { is_local: binder.is_local || name != name_in_form };
                    scope.iter().for_each(|inner| all[*inner].binders.push(name));
                }
            }
        }
        Form::Apply(Operation::Substitute, operands) => {
            let target = indices(operands[0].variables());
            for index in operands[1..].iter().step_by(2).flat_map(|key| indices(key.variables())) {
                let name = all[index].name;
                all[index].usage = Usage::Replaced;
                target.iter().for_each(|inner| all[*inner].substituted.push(name));
            }
            indices(part.variables()).into_iter().for_each(|index| all[index].is_computed = true);
        }
        _ if part.is_computed() && !part.can_be_taken_apart() => {
            indices(part.variables()).into_iter().for_each(|index| all[index].is_computed = true);
        }
        _ => {}
    };
    patterns.iter().for_each(|pattern| pattern.visit(&mut mark));
    all
}
