//! Rewrites the shorthands of the notation as plainer premises. The methods change a `ClauseDraft`:
//! a rule that elaboration is turning from its written form into the form that runs.
//!
//! | The rule has | It becomes |
//! |---|---|
//! | `v ≠ (cons _ _)` | a test that `v` does not have that shape |
//! | `fresh τ`, for a type `τ` | a premise that makes `τ` a new *unknown*, for unification to solve |
//! | `ρ(x)` where an expression is wanted | the same term, inside a cast to that sort |
//! | `list(instantiate(σ))` | `list(τ)`, with the premise `τ = instantiate(σ)` |
//! | `v1 ... vk e1 ... en`, in a `lectern 1` file | the same, with a condition that `k` is as large as can be |

use std::rc::Rc;

use lectern_kit::{Diagnostic, Span};
use lectern_terms::rule::{
    ComponentSet, Form, Metavariable, Operation, Pattern, Position, Premise, PremiseKind, Repeated,
    Syntax, Threading,
};
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::access::Access;
use super::draft::{ClauseDraft, ClauseRole};
use crate::grammar::RelationStyle;

impl ClauseDraft<'_> {
    /// A metavariable that stands only once in the rule, on one side of a `≠`, is a wildcard. That
    /// side then stands for every term that it matches, as in `v ≠ (cons _ _)`.
    pub fn lower_wildcards(&mut self) -> Result<(), Diagnostic> {
        for index in 0..self.premises.len() {
            // `innermost` is the premise inside any `for each`.
            let PremiseKind::Differ(a, b) = self.premises[index].kind.innermost() else { continue };
            let lowered = match (self.as_shape(a)?, self.as_shape(b)?) {
                (None, Some(shape)) => PremiseKind::Unlike(a.clone(), shape),
                (Some(shape), None) => PremiseKind::Unlike(b.clone(), shape),
                _ => continue,
            };
            *self.premises[index].kind.innermost_mut() = lowered;
        }
        Ok(())
    }

    /// `fresh τ` asks for a new unknown, unless τ is a name or a location.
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

    /// Casts each term that is computed, or whose sort is not known, to the sort that its judgment
    /// wants there. A number `n` from a map thus becomes `Num(n)` where an expression is wanted.
    pub fn add_casts(&mut self) {
        let signature = self.signature;
        let Some(relation) = self.role.relation().map(|id| &signature[id]) else { return };
        // `Closure` is `→*`, any number of small steps.
        if matches!(relation.style, RelationStyle::Closure(_)) {
            return;
        }
        let cast = |places: &mut [Pattern], sorts: &[SortId]| {
            for (place, sort) in places.iter_mut().zip(sorts) {
                if place.is_computed() || signature.grammar.admits_everything(place.sort) {
                    *place = place.clone().cast(&signature.grammar, *sort);
                }
            }
        };
        // The places are a judgment's terms. The results are the places after the left side.
        cast(&mut self.results, &relation.places[relation.left_places..]);
        for premise in self.premises.iter_mut().filter(|premise| premise.kind.judgment().is_some())
        {
            if let PremiseKind::Judgment(judgment) = premise.kind.innermost_mut() {
                cast(&mut judgment.places, &signature[judgment.relation].places);
            }
        }
    }

    /// Gives a metavariable and an equation of its own to each term that changes a component (an
    /// environment or a store), and to each *choice*: a call whose arguments do not fix its result.
    /// `x : list(instantiate(σ))` becomes `x : list(τ)` with `τ = instantiate(σ)`, so that a
    /// derivation can say which instance was taken.
    pub fn name_impure_calls(&mut self) {
        if !self.any(&|part| self.is_choice(part) || self.is_writing_call(part)) {
            return;
        }
        // The first new metavariable makes the draft collect the names that are taken. That must
        // happen now, while all the premises are still in the draft.
        let _unused = self.new_variable("", SortId::ANY);
        let mut premises = Vec::new();
        for mut premise in std::mem::take(&mut self.premises) {
            let equations = self.name_calls_in_premise(&mut premise.kind);
            let position = premise.position;
            premises.extend(equations.into_iter().map(|kind| added_premise(kind, position)));
            premises.push(premise);
        }
        // `after` has the components that the conclusion ends with.
        let mut results = std::mem::take(&mut self.results);
        let mut after = std::mem::take(&mut self.after);
        for result in results.iter_mut().chain(after.iter_mut().map(|(_, pattern)| pattern)) {
            let equations = self.name_calls_in_term(result);
            premises
                .extend(equations.into_iter().map(|kind| added_premise(kind, Position::Result)));
        }
        self.premises = premises;
        self.results = results;
        self.after = after;
    }

    /// In a file that starts with `lectern 1`, an ellipsis is *greedy*: it takes as many elements
    /// of its sort as it can. Adds that as a condition.
    pub fn spell_out_greedy_ellipses(&mut self) {
        let mut conditions = Vec::new();
        for pattern in self.left_side() {
            add_greed_conditions(pattern, &mut conditions);
        }
        for (condition, span) in conditions {
            self.require(condition, span);
        }
    }

    /// One side of a `≠` with its wildcards marked, or `None` if the side is an ordinary term.
    fn as_shape(&self, side: &Pattern) -> Result<Option<Pattern>, Diagnostic> {
        let names = side.variables().into_iter().map(|(name, _)| name);
        let wildcards: Vec<_> = names
            .filter(|name| self.component_named(*name).is_none() && self.mentions(*name) == 1)
            .collect();
        if wildcards.is_empty() || side.any(&Pattern::is_computed) {
            return Ok(None);
        }
        // A `Plug` is `E[e]`.
        if side.any(&|part| matches!(*part.form, Form::Plug(..))) {
            let error = Diagnostic::new(
                "`≠` cannot take a context apart",
                side.span,
                "nothing determines this",
            );
            return Err(error.help("define a function whose last equation is `otherwise`"));
        }
        Ok(Some(with_wildcards(side, &wildcards)))
    }

    /// Replaces a premise's choices, and its terms that change a component, by metavariables, and
    /// returns their equations. In a `for each`, the equations are repeated like the premise.
    fn name_calls_in_premise(&mut self, kind: &mut PremiseKind) -> Vec<PremiseKind> {
        match kind {
            PremiseKind::Each { repeated, index, premise, .. } => {
                let equations = self.name_calls_in_premise(&mut Rc::make_mut(premise).kind);
                equations
                    .into_iter()
                    .map(|equation| for_each_element(repeated, *index, equation))
                    .collect()
            }
            // In `τ = instantiate(σ)`, the call has a name already.
            PremiseKind::Equal(a, b) if a.is_computed() != b.is_computed() => {
                let computed = if a.is_computed() { a } else { b };
                self.name_choices_in_parts(computed)
            }
            _ => kind
                .patterns_mut()
                .into_iter()
                .flat_map(|pattern| self.name_calls_in_term(pattern))
                .collect(),
        }
    }

    /// Replaces the choices in a term by metavariables, and returns their equations, innermost
    /// first. If any call in the term changes a component, the whole term is replaced too.
    fn name_calls_in_term(&mut self, pattern: &mut Pattern) -> Vec<PremiseKind> {
        let mut equations = self.name_choices_in_parts(pattern);
        if self.is_choice(pattern) || pattern.any(&|part| self.is_writing_call(part)) {
            equations.push(self.replace_by_variable(pattern));
        }
        equations
    }

    /// Replaces a term by a new metavariable, and returns the equation between the two.
    fn replace_by_variable(&mut self, pattern: &mut Pattern) -> PremiseKind {
        let sort = pattern.sort;
        let stem = if sort.is_built_in() { "r" } else { self.signature.grammar[sort].letter };
        let variable = Pattern { span: pattern.span, ..self.new_variable(stem, sort) };
        let term = std::mem::replace(pattern, variable.clone());
        PremiseKind::Equal(variable, term)
    }

    /// Replaces the choices below the root of a term, and returns their equations, innermost first.
    fn name_choices_in_parts(&mut self, pattern: &mut Pattern) -> Vec<PremiseKind> {
        let mut equations = Vec::new();
        *pattern = pattern.map(|part| {
            let mut part = part.clone();
            equations.extend(self.name_choices_in_parts(&mut part));
            if self.is_choice(&part) {
                equations.push(self.replace_by_variable(&mut part));
            }
            part
        });
        // A choice under an ellipsis is made once for each element.
        if let Form::Ellipsis(repeated, _) = Rc::make_mut(&mut pattern.form) {
            return equations
                .into_iter()
                .map(|equation| for_each_element(repeated, None, equation))
                .collect();
        }
        equations
    }

    /// Whether the pattern is a call whose arguments do not fix its result. Only a call in an
    /// inference rule counts. Derivations never show the inside of a function or a theorem, so a
    /// choice there needs no name.
    fn is_choice(&self, pattern: &Pattern) -> bool {
        let chooses = match &*pattern.form {
            Form::Apply(operation, _) => *operation == Operation::Instantiate,
            _ => pattern.called_function().is_some_and(|function| self.access[function.0].chooses),
        };
        chooses && matches!(self.role, ClauseRole::Evaluation(_) | ClauseRole::Search(_))
    }

    /// Whether the pattern is a call that, with its arguments, may change a component.
    fn is_writing_call(&self, pattern: &Pattern) -> bool {
        pattern.called_function().is_some()
            && Access::of_calls(self.access, pattern).writes != ComponentSet::EMPTY
    }
}

/// A premise that the author did not write, and that derivations therefore do not show.
fn added_premise(kind: PremiseKind, position: Position) -> Premise {
    let span = kind.patterns()[0].span;
    Premise { is_written: false, ..Premise::new(kind, span, position) }
}

/// An equation that was taken out of an ellipsis must hold for each element. Returns the equation
/// inside a `for each`, and adds the equation's new metavariable to the lists that `repeated` is
/// over.
fn for_each_element(
    repeated: &mut Repeated,
    index: Option<Metavariable>,
    equation: PremiseKind,
) -> PremiseKind {
    // The new metavariable is the left side of the equation.
    let (named, _) = equation.variables()[0];
    repeated.over.push(named);
    let mentioned = equation.variables();
    let over = repeated.over.iter().filter(|name| mentioned.iter().any(|(used, _)| used == *name));
    PremiseKind::Each {
        repeated: Repeated { over: over.copied().collect(), ..repeated.clone() },
        index,
        premise: Rc::new(added_premise(equation, Position::Above)),
        threading: Threading::default(),
    }
}

/// The pattern with each of these metavariables replaced by a wildcard for its sort. A wildcard is
/// encoded as a `WILDCARD` node that holds the number of the sort, and any number of elements as an
/// `ELLIPSIS` node. `shape_of` decodes both when the test runs.
pub fn with_wildcards(pattern: &Pattern, wildcards: &[Metavariable]) -> Pattern {
    let node = |id, field| pattern.with_form(Form::Node(id, vec![field], Syntax::Abstract));
    match &*pattern.form {
        _ if pattern.variables().iter().all(|(name, _)| !wildcards.contains(name)) => {
            pattern.clone()
        }
        Form::Variable(_) => node(
            ConstructorId::WILDCARD,
            pattern.with_form(Form::Literal(Term::Integer(pattern.sort.0.into()))),
        ),
        Form::Ellipsis(repeated, body) => node(
            ConstructorId::ELLIPSIS,
            with_wildcards(body, &[wildcards, &repeated.over].concat()),
        ),
        Form::Splice(list) => node(
            ConstructorId::ELLIPSIS,
            with_wildcards(&Pattern { sort: pattern.sort, ..list.clone() }, wildcards),
        ),
        _ => pattern.map(|part| with_wildcards(part, wildcards)),
    }
}

/// Adds a condition, with its span, for each greedy ellipsis that another ellipsis follows. For
/// `v1 ... vk e1 ... en`, the condition is that `k` equals the number of values at the start of
/// those `k + n` elements.
fn add_greed_conditions(pattern: &Pattern, conditions: &mut Vec<(PremiseKind, Span)>) {
    if let Form::List(parts) = &*pattern.form {
        let span = pattern.span;
        let list = |parts: Vec<Pattern>| Pattern::new(Form::List(parts), SortId::LIST, span);
        let integer = |operation, operands| {
            Pattern::new(Form::Apply(operation, operands), SortId::INTEGER, span)
        };
        let length_of = |parts| integer(Operation::Length, vec![list(parts)]);
        for (index, greedy) in parts.iter().enumerate().filter(|(_, part)| part.is_greedy()) {
            let rest = &parts[index..];
            let ellipses: Vec<_> =
                rest.iter().filter(|part| part.stands_for_many()).cloned().collect();
            if ellipses.len() > 1 {
                let start = Pattern::literal(Term::Integer(0), SortId::INTEGER, span);
                let operands = vec![list(rest.to_vec()), start, length_of(ellipses)];
                // `Leading` takes a list, a start and an end. It gives the index of the first
                // element between the two that is not of the sort, or else the end.
                let leading = integer(Operation::Leading(greedy.sort), operands);
                let is_longest = PremiseKind::Equal(leading, length_of(vec![greedy.clone()]));
                conditions.push((is_longest, greedy.span));
            }
        }
    }
    if !pattern.stands_for_many() {
        for part in pattern.parts() {
            add_greed_conditions(part, conditions);
        }
    }
}
