//! Says again, in plainer premises, what the notation lets a rule say in passing.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Name};
use lectern_terms::rule::{
    ComponentSet, Form, Operation, Pattern, Position, Premise, PremiseKind, Repeated, Syntax,
    Threading,
};
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::access::Access;
use super::draft::{Draft, Role};
use crate::grammar::Style;

impl Draft<'_> {
    /// In `v ≠ (cons _ _)`, or wherever a side of `≠` has metavariables that stand nowhere else, that
    /// side stands for every term that it matches.
    pub fn lower_wildcards(&mut self) -> Result<(), Diagnostic> {
        for index in 0..self.premises.len() {
            let PremiseKind::Differ(a, b) = self.premises[index].kind.innermost() else { continue };
            let lowered = match (self.as_template(a)?, self.as_template(b)?) {
                (None, Some(template)) => PremiseKind::Unlike(a.clone(), template),
                (Some(template), None) => PremiseKind::Unlike(b.clone(), template),
                _ => continue,
            };
            *self.premises[index].kind.innermost_mut() = lowered;
        }
        Ok(())
    }

    /// `fresh τ` asks for an unknown, unless τ is a name or a location.
    pub fn lower_fresh(&mut self) {
        let grammar = &self.signature.grammar;
        for premise in &mut self.premises {
            if let PremiseKind::Fresh(variable) = premise.kind.innermost()
                && !grammar.is_name_sort(variable.sort)
                && !grammar.is_subsort(variable.sort, SortId::LOCATION)
            {
                *premise.kind.innermost_mut() = PremiseKind::Unknown(variable.clone());
            }
        }
    }

    /// A number from a map is `Num(n)` where an expression is wanted.
    pub fn add_casts(&mut self) {
        let signature = self.signature;
        let Some(relation) = self.role.relation().map(|id| &signature[id]) else { return };
        if matches!(relation.style, Style::Closure(_)) {
            return;
        }
        let cast = |places: &mut [Pattern], sorts: &[SortId]| {
            for (place, sort) in places.iter_mut().zip(sorts) {
                if place.is_computed() || signature.grammar.is_unsorted(place.sort) {
                    *place = place.clone().cast(&signature.grammar, *sort);
                }
            }
        };
        cast(&mut self.results, &relation.places[relation.left..]);
        for premise in self.premises.iter_mut().filter(|premise| premise.kind.judgment().is_some())
        {
            if let PremiseKind::Judgment(judgment) = premise.kind.innermost_mut() {
                cast(&mut judgment.places, &signature[judgment.relation].places);
            }
        }
    }

    /// Gives a metavariable and an equation of its own to each term that changes a component, and to
    /// each call whose result is a choice. `x : list(instantiate(σ))` becomes `x : list(τ)` with
    /// `τ = instantiate(σ)`, so that evidence can say which instance was taken.
    pub fn name_impure_calls(&mut self) {
        if !self.any(&|part| self.is_choice(part) || self.is_writing_call(part)) {
            return;
        }
        // All names must be known before any premise is taken out of the rule.
        self.new_variable("", SortId::ANY);
        let mut premises = Vec::new();
        for mut premise in std::mem::take(&mut self.premises) {
            let equations = self.name_calls_in_premise(&mut premise.kind);
            let position = premise.position;
            premises.extend(equations.into_iter().map(|kind| unwritten(kind, position)));
            premises.push(premise);
        }
        let mut results = std::mem::take(&mut self.results);
        let mut after = std::mem::take(&mut self.after);
        for result in results.iter_mut().chain(after.iter_mut().map(|(_, pattern)| pattern)) {
            let equations = self.name_calls_in(result, true);
            premises.extend(equations.into_iter().map(|kind| unwritten(kind, Position::Result)));
        }
        (self.premises, self.results, self.after) = (premises, results, after);
    }

    /// Format 1 gives a run as many elements of its sort as it can take.
    pub fn spell_out_greedy_runs(&mut self) {
        let mut conditions = Vec::new();
        for pattern in self.left_side() {
            add_greed(pattern, &mut conditions);
        }
        for (condition, run) in conditions {
            self.require(condition, run.span);
        }
    }

    fn as_template(&self, side: &Pattern) -> Result<Option<Pattern>, Diagnostic> {
        let names = side.variables().into_iter().map(|(name, _)| name);
        let wildcards: Vec<_> = names
            .filter(|name| self.component_named(*name).is_none() && self.mentions(*name) == 1)
            .collect();
        if wildcards.is_empty() || side.any(&Pattern::is_computed) {
            return Ok(None);
        }
        if side.any(&|part| matches!(*part.form, Form::Plug(..))) {
            let error = Diagnostic::new(
                "`≠` cannot take a context apart",
                side.span,
                "nothing determines this",
            );
            return Err(error.help("define a function whose last equation is `otherwise`"));
        }
        Ok(Some(template(side, &wildcards)))
    }

    fn name_calls_in_premise(&mut self, kind: &mut PremiseKind) -> Vec<PremiseKind> {
        match kind {
            PremiseKind::Each { repeated, index, premise, .. } => {
                let equations = self.name_calls_in_premise(&mut Rc::make_mut(premise).kind);
                equations.into_iter().map(|equation| for_each(repeated, *index, equation)).collect()
            }
            // In `τ = instantiate(σ)`, the call has a name already.
            PremiseKind::Equal(a, b) if a.is_computed() != b.is_computed() => {
                let computed = if a.is_computed() { a } else { b };
                self.name_choices_in_parts(computed)
            }
            _ => kind
                .patterns_mut()
                .into_iter()
                .flat_map(|pattern| self.name_calls_in(pattern, true))
                .collect(),
        }
    }

    /// Gives the equations, innermost first. Only a whole term is named for what it writes.
    fn name_calls_in(&mut self, pattern: &mut Pattern, is_whole: bool) -> Vec<PremiseKind> {
        let mut equations = self.name_choices_in_parts(pattern);
        if self.is_choice(pattern) || (is_whole && pattern.any(&|part| self.is_writing_call(part)))
        {
            let stem = Some(self.signature.grammar[pattern.sort].letter)
                .filter(|_| !pattern.sort.is_built_in());
            let variable = Pattern {
                span: pattern.span,
                ..self.new_variable(stem.unwrap_or("r"), pattern.sort)
            };
            equations
                .push(PremiseKind::Equal(variable.clone(), std::mem::replace(pattern, variable)));
        }
        equations
    }

    fn name_choices_in_parts(&mut self, pattern: &mut Pattern) -> Vec<PremiseKind> {
        let mut equations = Vec::new();
        *pattern = pattern.map(|part| {
            let mut part = part.clone();
            equations.extend(self.name_calls_in(&mut part, false));
            part
        });
        if let Form::Run(repeated, _) = Rc::make_mut(&mut pattern.form) {
            return equations
                .into_iter()
                .map(|equation| for_each(repeated, None, equation))
                .collect();
        }
        equations
    }

    /// Equations, inputs and theorems are never put to the kernel, so their choices need no names.
    fn is_choice(&self, pattern: &Pattern) -> bool {
        let chooses = match &*pattern.form {
            Form::Apply(operation, _) => *operation == Operation::Instantiate,
            _ => pattern.called().is_some_and(|function| self.access[function.0].chooses),
        };
        chooses && matches!(self.role, Role::Evaluation(_) | Role::Search(_))
    }

    fn is_writing_call(&self, pattern: &Pattern) -> bool {
        pattern.called().is_some()
            && Access::of_calls(self.access, pattern).writes != ComponentSet::EMPTY
    }
}

fn unwritten(kind: PremiseKind, position: Position) -> Premise {
    let span = kind.patterns()[0].span;
    Premise { is_written: false, ..Premise::new(kind, span, position) }
}

/// An equation that was taken out of a run holds for each element, and its metavariable joins the run.
fn for_each(repeated: &mut Repeated, index: Option<Name>, equation: PremiseKind) -> PremiseKind {
    let (named, _) = equation.variables()[0];
    repeated.over.push(named);
    let mentioned = equation.variables();
    let over =
        repeated.over.iter().filter(|name| mentioned.iter().any(|(other, _)| other == *name));
    PremiseKind::Each {
        repeated: Repeated { over: over.copied().collect(), ..repeated.clone() },
        index,
        premise: Rc::new(unwritten(equation, Position::Above)),
        threading: Threading::default(),
    }
}

/// The pattern with a wildcard of its sort for each of these metavariables.
fn template(pattern: &Pattern, wildcards: &[Name]) -> Pattern {
    let node = |id, field| pattern.with_form(Form::Node(id, vec![field], Syntax::Abstract));
    match &*pattern.form {
        _ if pattern.variables().iter().all(|(name, _)| !wildcards.contains(name)) => {
            pattern.clone()
        }
        Form::Variable(_) => node(
            ConstructorId::WILDCARD,
            pattern.with_form(Form::Literal(Term::Integer(pattern.sort.0.into()))),
        ),
        Form::Run(repeated, body) => {
            node(ConstructorId::RUN, template(body, &[wildcards, &repeated.over].concat()))
        }
        Form::Splice(list) => node(
            ConstructorId::RUN,
            template(&Pattern { sort: pattern.sort, ..list.clone() }, wildcards),
        ),
        _ => pattern.map(|part| template(part, wildcards)),
    }
}

/// For each greedy run that another run follows: of the elements that the runs share, as many lead
/// with the run's sort as the run has.
fn add_greed(pattern: &Pattern, conditions: &mut Vec<(PremiseKind, Pattern)>) {
    if let Form::List(parts) = &*pattern.form {
        let list =
            |parts: Vec<Pattern>| Pattern::new(Form::List(parts), SortId::LIST, pattern.span);
        let count = |operation, operands| {
            Pattern::new(Form::Apply(operation, operands), SortId::INTEGER, pattern.span)
        };
        for (index, run) in parts.iter().enumerate().filter(|(_, part)| part.is_greedy()) {
            let runs: Vec<_> =
                parts[index..].iter().filter(|part| part.is_many()).cloned().collect();
            if runs.len() > 1 {
                let start = Pattern::literal(Term::Integer(0), SortId::INTEGER, pattern.span);
                let end = count(Operation::Length, vec![list(runs)]);
                let leading = count(
                    Operation::Leading(run.sort),
                    vec![list(parts[index..].to_vec()), start, end],
                );
                let length = count(Operation::Length, vec![list(vec![run.clone()])]);
                conditions.push((PremiseKind::Equal(leading, length), run.clone()));
            }
        }
    }
    if !pattern.is_many() {
        pattern.parts().for_each(|part| add_greed(part, conditions));
    }
}
