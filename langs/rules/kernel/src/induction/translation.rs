//! Translates the parts of a rule into the logic of proofs by induction. A pattern becomes a term
//! of variables and constructors alone. A premise becomes *atoms*: judgments, equations, tests of
//! sort, and results of operations. So a rule becomes a *claim*, as on the right:
//!
//! ```text
//! ⟨a, σ⟩ → m                  for all a, σ, m, X, y:
//! ----------------------        if    ⟨a, σ⟩ → m   and   σ[X ↦ m] = y
//! ⟨X := a, σ⟩ → σ[X ↦ m]        then  ⟨X := a, σ⟩ → y
//! ```
//!
//! What the logic cannot say, such as an ellipsis, is noted as an *obstacle*. A new variable stands
//! for such a term, and such a premise is left out. The claim then allows more than the rule does,
//! so it may not be applied. But what even the claim cannot conclude, the rule cannot either.

use lectern_kit::{Span, deep};
use lectern_terms::rule::{
    ComponentSet, Form, Judgment, MetavariableKind, Operation, Pattern, PremiseKind, RelationId,
};
use lectern_terms::term::{SortId, Term, Unknown};

use super::formula::{Application, Atom, Names};
use super::logic::{Logic, Obstacle};
use crate::assumptions::Operator;
use crate::statement::Statement;

pub struct Translator<'l> {
    logic: &'l Logic<'l>,
    /// The term of each metavariable. A metavariable that is not here gets a new variable.
    pub names: Names,
    pub new_variables: Vec<Unknown>,
    pub atoms: Vec<Atom>,
    /// The first obstacle that was met.
    pub obstacle: Option<Obstacle>,
}

impl<'l> Translator<'l> {
    pub fn new(logic: &'l Logic<'l>, names: Names) -> Self {
        Translator { logic, names, new_variables: Vec::new(), atoms: Vec::new(), obstacle: None }
    }

    /// Adds the atoms of a premise. A judgment must mention each *component* (environment or store)
    /// on both of its sides.
    pub fn premise(&mut self, premise: &PremiseKind) {
        let truth = Term::boolean(true);
        match premise {
            PremiseKind::Judgment(judgment) => {
                let statement = self.judgment(judgment);
                self.atoms.push(Atom::Judgment(statement));
            }
            PremiseKind::Equal(a, b) => {
                let (computed, other) = if a.is_computed() { (a, b) } else { (b, a) };
                let value = self.term(other);
                self.equate(computed, value);
            }
            PremiseKind::Holds(test) => self.equate(test, truth),
            // Loading turns a rule's `v ≠ (cons _ _)` into `Unlike`, so this is not from a rule.
            PremiseKind::Differ(a, b) if has_wildcard(a) || has_wildcard(b) => {
                self.give_up(Obstacle::Negation);
            }
            PremiseKind::Differ(a, b) => self.operation(Operation::Differs, [a, b], truth),
            PremiseKind::Unlike(a, b) => self.operation(Operation::Unlike, [a, b], truth),
            PremiseKind::In(a, b) => {
                self.operation(Operation::Member, [a, &b.keys_as_map()], truth)
            }
            PremiseKind::NotIn(a, b) => {
                self.operation(Operation::Absent, [a, &b.keys_as_map()], truth)
            }
            PremiseKind::Entry { key, value, map } => {
                let value = self.term(value);
                self.operation(Operation::Entry, [map, key], value);
            }
            PremiseKind::Fail(message) if message.is_undecided => {
                self.give_up(Obstacle::UndecidedRule);
            }
            // A rule that reports an error proves nothing.
            PremiseKind::Fail(_) => self.atoms.push(Atom::Equal(truth, Term::boolean(false))),
            PremiseKind::Effect { .. } => drop(self.give_up(Obstacle::ImpureOperation)),
            PremiseKind::Each { .. } | PremiseKind::ForAll(..) => {
                self.give_up(Obstacle::ListPattern);
            }
            PremiseKind::Not(_) => drop(self.give_up(Obstacle::Negation)),
            // These add no atom. A loaded rule also has freshness as conditions, like `ℓ ∉ dom σ`.
            PremiseKind::Emit(_) | PremiseKind::Fresh(_) | PremiseKind::Unknown(_) => {}
        }
    }

    /// The term for a pattern. A computation becomes a new variable, and an atom gives its value.
    pub fn term(&mut self, pattern: &Pattern) -> Term {
        match &*pattern.form {
            Form::Literal(literal) => literal.clone(),
            Form::Variable(name) if name.is_whole_list() => self.give_up(Obstacle::ListPattern),
            Form::Variable(name) => match self.names.iter().rfind(|(known, _)| known == name) {
                Some((_, term)) => term.clone(),
                None => {
                    let variable = self.variable(pattern.sort);
                    self.names.push((*name, variable.clone()));
                    variable
                }
            },
            Form::Node(constructor, fields, _) => {
                Term::node(*constructor, Span::default(), self.terms(fields).into())
            }
            Form::List(parts) if !parts.iter().any(Pattern::stands_for_many) => {
                Term::list(self.terms(parts))
            }
            Form::Splice(list) => self.term(list),
            Form::Ellipsis(..) | Form::Indexed { .. } => self.give_up(Obstacle::ListPattern),
            Form::List(_) | Form::Plug(..) | Form::Apply(..) | Form::Call(..) => {
                // Only a function and a cast promise the sort of their result.
                let is_sorted = matches!(
                    *pattern.form,
                    Form::Call(..) | Form::Apply(Operation::Cast(_) | Operation::Within, _)
                );
                let value = self.variable(if is_sorted { pattern.sort } else { SortId::ANY });
                self.equate(pattern, value.clone());
                value
            }
        }
    }

    /// Translates a judgment's `places` (its ordinary terms) and its components. `Term::NOTHING`
    /// replaces an input that the relation does not use, and an output that it cannot change.
    pub fn judgment(&mut self, judgment: &Judgment) -> Statement {
        let relation = &self.logic.relations[judgment.relation.0];
        let places = self.terms(&judgment.places);
        // The generated rules of `→*` have a `Hidden` metavariable for the term between two steps.
        // That metavariable admits any sort, so an atom gives the sort of its place.
        for ((pattern, term), sort) in judgment.places.iter().zip(&places).zip(&relation.left_sorts)
        {
            if pattern.as_variable().is_some_and(|name| name.kind == MetavariableKind::Hidden) {
                self.atoms.push(Atom::HasSort(term.clone(), *sort));
            }
        }
        let mut before = self.terms(judgment.inputs.iter().map(|(_, input)| input));
        let mut after = Vec::new();
        for ((component, input), (_, output)) in judgment.inputs.iter().zip(&judgment.outputs) {
            let may_change = relation.changes.contains(*component);
            if !may_change && input != output {
                self.equate(output, before[*component].clone());
            }
            after.push(if may_change { self.term(output) } else { Term::NOTHING });
            if !relation.uses.contains(*component) {
                before[*component] = Term::NOTHING;
            }
        }
        Statement { relation: judgment.relation, places, before, after }
    }

    fn terms<'p>(&mut self, patterns: impl IntoIterator<Item = &'p Pattern>) -> Vec<Term> {
        patterns.into_iter().map(|pattern| deep(|| self.term(pattern))).collect()
    }

    /// Adds atoms which say that the pattern has this value.
    fn equate(&mut self, pattern: &Pattern, value: Term) {
        match &*pattern.form {
            // The operands are a call, and then the components that the call sees.
            Form::Apply(Operation::Within, operands) => match &*operands[0].form {
                Form::Call(function, arguments) => {
                    self.call(*function, arguments, &operands[1..], value)
                }
                _ => drop(self.give_up(Obstacle::ImpureOperation)),
            },
            Form::Apply(operation, operands) => self.operation(*operation, operands, value),
            Form::Call(function, arguments) => self.call(*function, arguments, &[], value),
            Form::Plug(context, inner) => self.operation(Operation::Plug, [context, inner], value),
            Form::List(parts) if parts.iter().any(Pattern::stands_for_many) => {
                let as_list = |part: &Pattern| match part.stands_for_many() {
                    true => Pattern { sort: SortId::LIST, ..part.clone() },
                    false => Pattern::new(Form::List(vec![part.clone()]), SortId::LIST, part.span),
                };
                let lists: Vec<_> = parts.iter().map(as_list).collect();
                self.operation(Operation::Concatenate, &lists, value);
            }
            _ => {
                let term = self.term(pattern);
                self.atoms.push(Atom::Equal(value, term));
            }
        }
    }

    /// Adds the atom which says that a built-in operation has this value.
    fn operation<'p>(
        &mut self,
        operation: Operation,
        operands: impl IntoIterator<Item = &'p Pattern>,
        value: Term,
    ) {
        use Operation::{BoundNames, NewKey, NewUnknown, Present, StringOf};
        // The first two could tell terms apart that differ only in their bound names.
        let is_impure =
            matches!(operation, StringOf | BoundNames(_) | NewKey(_) | NewUnknown(_) | Present(_));
        if is_impure || operation.depends_on_unification_order() {
            self.give_up(Obstacle::ImpureOperation);
            return;
        }
        let operands: Vec<_> = operands.into_iter().collect();
        let sorts = operands.iter().map(|operand| operand.element_sort()).collect();
        let operator = Operator::Primitive(operation);
        let application = Application { operator, operands: self.terms(operands), sorts };
        self.atoms.push(Atom::Result(application, value));
    }

    /// Adds the atom which says that a call has this value. The arguments and components must fix
    /// the value, so a function that invents names (`chooses`) or changes a store is an obstacle.
    fn call(
        &mut self,
        function: RelationId,
        arguments: &[Pattern],
        components: &[Pattern],
        value: Term,
    ) {
        let facts = &self.logic.relations[function.0];
        let lacks_components = components.is_empty() && facts.uses != ComponentSet::EMPTY;
        if facts.chooses || facts.changes != ComponentSet::EMPTY || lacks_components {
            self.give_up(Obstacle::ImpureOperation);
            return;
        }
        let used = components.iter().enumerate().filter(|(index, _)| facts.uses.contains(*index));
        let operands = self.terms(arguments.iter().chain(used.map(|(_, component)| component)));
        // The function's own declaration gives the sorts.
        let sorts = vec![SortId::ANY; operands.len()];
        let application = Application { operator: Operator::Function(function), operands, sorts };
        self.atoms.push(Atom::Result(application, value));
    }

    fn variable(&mut self, sort: SortId) -> Term {
        let variable = self.logic.new_variable(sort);
        self.new_variables.push(variable);
        Term::Unknown(variable)
    }

    /// Notes an obstacle, and returns a variable for any term.
    fn give_up(&mut self, obstacle: Obstacle) -> Term {
        self.obstacle.get_or_insert(obstacle);
        self.variable(SortId::ANY)
    }
}

fn has_wildcard(pattern: &Pattern) -> bool {
    pattern.variables().iter().any(|(name, _)| name.kind == MetavariableKind::Wildcard)
}
