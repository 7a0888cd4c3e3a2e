//! Works out which metavariables stand for lists, and what each index refers to.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::rule::{Form, Operation, Pattern, Premise, PremiseKind, Repeated, listed};
use lectern_terms::term::{SortId, Term};
use rustc_hash::FxHashMap;

use super::notation::{length_named, numbered_element};

/// All the terms and premises in which metavariables are shared.
pub struct Parts<'a> {
    /// The terms that are matched first.
    pub given: Vec<&'a mut Pattern>,
    pub premises: Vec<&'a mut Premise>,
    pub results: Vec<&'a mut Pattern>,
}

pub fn resolve_lists(mut parts: Parts) -> Result<(), Diagnostic> {
    let mut census = Census::default();
    census.take(&parts);
    if !census.has_lists {
        return Ok(());
    }
    parts.change(
        &mut |pattern, around| Ok(census.without_indices(pattern, around)),
        &mut |_, _| Ok(()),
    )?;
    let mut census = Census::default();
    census.take(&parts);
    parts.change(&mut |pattern, _| census.with_runs(pattern), &mut |kind, span| {
        census.fill_each(kind, span)
    })
}

/// For a term whose variables are known, each with the number of lists that it lies in.
pub fn resolve_runs(pattern: &mut Pattern, ranks: &[(Name, usize)]) -> Result<(), Diagnostic> {
    let census = Census { ranks: ranks.iter().copied().collect(), ..Census::default() };
    *pattern = census.with_runs(pattern)?;
    Ok(())
}

/// A run or a premise over lists, from the inside.
#[derive(Clone, Copy)]
struct Around {
    /// It is written with `1` and `n`, or with `i`, so only numbered variables change along it.
    is_numbered: bool,
    index: Option<Name>,
}

#[derive(Default)]
struct Census {
    /// The fewest runs that each variable ever lies in.
    ranks: FxHashMap<Name, usize>,
    /// The elements that are written with an index, such as `tᵢ`.
    families: Vec<Name>,
    lengths: Vec<Name>,
    /// The variables that a judgment binds.
    matched: Vec<Name>,
    has_lists: bool,
}

type ChangePattern<'a> = dyn FnMut(&Pattern, &[Around]) -> Result<Pattern, Diagnostic> + 'a;
type ChangeEach<'a> = dyn FnMut(&mut PremiseKind, Span) -> Result<(), Diagnostic> + 'a;

impl Parts<'_> {
    fn change(
        &mut self,
        term: &mut ChangePattern,
        each: &mut ChangeEach,
    ) -> Result<(), Diagnostic> {
        for pattern in self.given.iter_mut().chain(&mut self.results) {
            **pattern = term(pattern, &[])?;
        }
        self.premises.iter_mut().try_for_each(|premise| change_premise(premise, &[], term, each))
    }
}

fn change_premise(
    premise: &mut Premise,
    around: &[Around],
    term: &mut ChangePattern,
    each: &mut ChangeEach,
) -> Result<(), Diagnostic> {
    if let PremiseKind::Each { repeated, index, premise: inner, .. } = &mut premise.kind {
        change_premise(Rc::make_mut(inner), &inside(around, repeated, *index), term, each)?;
        return each(&mut premise.kind, premise.span);
    }
    premise
        .kind
        .patterns_mut()
        .into_iter()
        .try_for_each(|pattern| term(pattern, around).map(|changed| *pattern = changed))
}

fn inside(around: &[Around], repeated: &Repeated, index: Option<Name>) -> Vec<Around> {
    [around, &[Around { is_numbered: repeated.length.or(index).is_some(), index }]].concat()
}

/// Whether an index is that of a run or a premise around it.
fn counts_by(around: &[Around], index: Name) -> bool {
    around.iter().any(|run| run.index == Some(index) || (!run.is_numbered && index.as_str() == "i"))
}

fn is_family(name: Name) -> bool {
    name.as_str().contains('ᵢ')
}

impl Census {
    fn take(&mut self, parts: &Parts) {
        parts.given.iter().for_each(|pattern| self.count(pattern, &[], true));
        parts.results.iter().for_each(|pattern| self.count(pattern, &[], false));
        parts.premises.iter().for_each(|premise| self.count_premise(&premise.kind, &[]));
    }

    fn count_premise(&mut self, kind: &PremiseKind, around: &[Around]) {
        match kind {
            PremiseKind::Each { repeated, index, premise, .. } => {
                self.lengths.extend(repeated.length);
                self.has_lists = true;
                self.count_premise(&premise.kind, &inside(around, repeated, *index));
            }
            _ => kind
                .patterns()
                .into_iter()
                .for_each(|pattern| self.count(pattern, around, kind.judgment().is_some())),
        }
    }

    fn count(&mut self, pattern: &Pattern, around: &[Around], is_matched: bool) {
        match &*pattern.form {
            Form::Variable(name) => {
                let depth =
                    around.iter().filter(|run| !run.is_numbered || is_family(*name)).count();
                self.ranks
                    .entry(*name)
                    .and_modify(|rank| *rank = depth.min(*rank))
                    .or_insert(depth);
                self.families.extend(is_family(*name).then_some(*name));
                self.matched.extend(is_matched.then_some(*name));
            }
            Form::Indexed { element, index } => {
                self.families.extend(counts_by(around, *index).then_some(*element));
                self.has_lists = true;
            }
            Form::Run(repeated, body) => {
                self.lengths.extend(repeated.length);
                self.has_lists = true;
                self.count(body, &inside(around, repeated, None), is_matched);
            }
            _ => pattern
                .parts()
                .for_each(|part| self.count(part, around, is_matched && !pattern.is_computed())),
        }
    }

    fn without_indices(&self, pattern: &Pattern, around: &[Around]) -> Pattern {
        let element_at = |element: Name, position: Pattern| {
            let list = pattern.with_form(Form::Variable(listed(element)));
            pattern.with_form(Form::Apply(
                Operation::Element,
                vec![list, Pattern { span: pattern.span.after(), ..position }],
            ))
        };
        let integer =
            |name: Name| Pattern::new(Form::Variable(name), SortId::INTEGER, pattern.span);
        let is_length = |letter: Name| self.lengths.contains(&length_named(letter));
        match &*pattern.form {
            Form::Indexed { element, index } => {
                let is_list = self.families.contains(element)
                    || self
                        .ranks
                        .get(&Name::new(&element.as_str().replace('ᵢ', "")))
                        .is_some_and(|rank| *rank > 0);
                match is_length(*index) {
                    _ if counts_by(around, *index) => pattern.with_form(Form::Variable(*element)),
                    // There is no `t1, ..., tn` for `tj` to be one of.
                    _ if !is_list => {
                        pattern.with_form(Form::Variable(Name::new(&pattern.span.text())))
                    }
                    _ if !self.families.contains(element) => {
                        let plain = Name::new(&element.as_str().replace('ᵢ', ""));
                        element_at(
                            plain,
                            integer(if is_length(*index) { length_named(*index) } else { *index }),
                        )
                    }
                    true => element_at(*element, integer(length_named(*index))),
                    false => element_at(*element, integer(*index)),
                }
            }
            Form::Variable(name) => {
                let is_listed = self.ranks.get(name).is_some_and(|rank| *rank > 0);
                let family = self
                    .families
                    .iter()
                    .find(|family| family.as_str().replace('ᵢ', "") == name.as_str());
                match (numbered_element(*name), family) {
                    (Some((element, 1)), _) if self.families.contains(&element) && !is_listed => {
                        element_at(
                            element,
                            Pattern::literal(Term::Integer(1), SortId::INTEGER, pattern.span),
                        )
                    }
                    // `e...` and `ei` are the same list.
                    (_, Some(family)) if is_listed => pattern.with_form(Form::Variable(*family)),
                    _ if is_length(*name) && !self.matched.contains(name) => {
                        integer(length_named(*name))
                    }
                    _ => pattern.clone(),
                }
            }
            Form::Run(repeated, _) => {
                pattern.map(|body| self.without_indices(body, &inside(around, repeated, None)))
            }
            _ => pattern.map(|part| self.without_indices(part, around)),
        }
    }

    fn with_runs(&self, pattern: &Pattern) -> Result<Pattern, Diagnostic> {
        let pattern = pattern.try_map(|part| self.with_runs(part))?;
        let Form::Run(repeated, body) = &*pattern.form else { return Ok(pattern) };
        // In `x1 ↦ 0, ..., xn ↦ 0` the values have only a length.
        let over = self
            .changing([body], repeated.length.is_some(), pattern.span)
            .or_else(|error| repeated.length.map(|_| Vec::new()).ok_or(error))?;
        Ok(pattern.with_form(Form::Run(Repeated { over, ..repeated.clone() }, body.clone())))
    }

    fn fill_each(&self, kind: &mut PremiseKind, span: Span) -> Result<(), Diagnostic> {
        let PremiseKind::Each { repeated, index, premise, .. } = kind else { return Ok(()) };
        repeated.over = match &premise.kind {
            PremiseKind::Each { repeated: inner, .. } => inner
                .over
                .iter()
                .map(|name| listed(*name))
                .filter(|name| self.is_element(*name))
                .collect(),
            kind => self.changing(kind.patterns(), repeated.length.or(*index).is_some(), span)?,
        };
        Ok(())
    }

    /// The variables of a run's body that are not the same for all of its elements.
    fn changing<'p>(
        &self,
        body: impl IntoIterator<Item = &'p Pattern>,
        is_numbered: bool,
        span: Span,
    ) -> Result<Vec<Name>, Diagnostic> {
        let mut names: Vec<_> = Vec::new();
        for (name, _) in body.into_iter().flat_map(Pattern::variables) {
            let is_changing = self.is_element(name) && (!is_numbered || is_family(name));
            names.extend(Some(name).filter(|name| is_changing && !names.contains(name)));
        }
        if names.is_empty() {
            return Err(Diagnostic::new(
                "nothing here is a list",
                span,
                "each metavariable in this stands for one term elsewhere",
            )
            .help(
                "write a list as `e...` wherever it occurs, and give a single term another name",
            ));
        }
        Ok(names)
    }

    fn is_element(&self, name: Name) -> bool {
        let base = name.as_str().trim_end_matches('…');
        let depth = name.as_str()[base.len()..].chars().count();
        self.ranks.get(&Name::new(base)).is_some_and(|rank| *rank > depth)
    }
}
