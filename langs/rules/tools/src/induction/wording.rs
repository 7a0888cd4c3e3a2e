//! Puts the facts and the goal of a proof by induction back into the notation of rules, to be
//! printed or to be tested.
//!
//! The kernel, which is the trusted checker, holds each fact as an *atom*: a judgment, an equation,
//! a term's sort, or the result of one operation. Its variables are numbered unknowns, and each
//! operation's result is a separate term, such as `y` below. This file gives the variables names,
//! and puts an operation back in place of its unnamed result:
//!
//! ```text
//! atoms        σ[X ↦ n] = y     ⟨X := a, σ⟩ → y
//! premises     ⟨X := a, σ⟩ → σ[X ↦ n]
//! ```
//!
//! A variable gets the name that the proof's *writer* gave it, or else the name that the theorem or
//! a rule *suggests*, or else a new name such as `t1`.

use std::borrow::Cow;
use std::collections::HashSet;

use lectern_engine::Engine;
use lectern_kernel::induction::{Application, Atom, Facts, Formula, Logic, Names, variables_in};
use lectern_kernel::{Operator, Statement};
use lectern_kit::{Span, deep};
use lectern_terms::rule::{
    Form, Judgment, Metavariable, MetavariableKind, Operation, Pattern, PremiseKind, Syntax,
};
use lectern_terms::term::{ConstructorId, Solution, SortId, Term, Unknown};

use super::context::Context;
use crate::show::{LONGEST_TERM_IN_FULL, Presenter};

/// Words one piece of text, in which each variable keeps the name that it is first given.
pub struct Wording<'w> {
    engine: &'w Engine<'w>,
    logic: &'w Logic<'w>,
    facts: Cow<'w, Facts>,
    /// What is to be shown.
    target: &'w Formula,
    /// The writer's names, each with the term that it stands for.
    written: &'w [(Metavariable, Term)],
    /// The names from the theorem and the rules, each with the term that it stands for.
    suggestions: Names,
    /// The name of each variable that has been mentioned, or that the writer has named.
    names: Vec<(Unknown, Metavariable)>,
    /// The unnamed results of operations, which are shown as those operations.
    results: Vec<(Unknown, Application)>,
}

impl<'w> Wording<'w> {
    /// For text about the facts and the target at one line of a proof (its `context`), and about
    /// some `other` atoms, for whose terms `other_names` are suggested.
    pub fn new(
        engine: &'w Engine<'w>,
        logic: &'w Logic<'w>,
        context: &'w Context,
        other: &[Atom],
        other_names: &Names,
    ) -> Self {
        let facts = context.goal.facts();
        let resolved = |(name, term): &(Metavariable, Term)| (*name, facts.resolve(term));
        let suggestions = other_names.iter().chain(&context.suggestions).map(resolved);
        let mut wording = Wording {
            engine,
            logic,
            facts: Cow::Borrowed(facts),
            target: context.goal.target(),
            written: &context.names,
            suggestions: suggestions.filter(|(name, _)| name.is_visible()).collect(),
            names: Vec::new(),
            results: Vec::new(),
        };
        // After `t1 = v1`, both names stand for one variable, and `v1` tells more. So a variable
        // keeps only a name of exactly its sort.
        for (name, term) in context.names.iter().map(resolved) {
            if let Term::Unknown(variable) = term
                && wording.name_if_any(variable).is_none()
                && wording.has_sort_of(name, variable)
            {
                wording.names.push((variable, name));
            }
        }
        let disjunctions = facts.disjunctions().iter().chain([context.goal.target()]);
        let atoms = facts.atoms().chain(other).chain(disjunctions.flat_map(Formula::atoms));
        let atoms: Vec<_> = atoms.map(|atom| atom.map(|term| facts.resolve(term))).collect();
        wording.find_results(&atoms);
        wording
    }

    /// For text about the `atoms` of a claim (a rule or a theorem), in the claim's own `names`.
    pub fn without_facts(
        engine: &'w Engine<'w>,
        logic: &'w Logic<'w>,
        context: &'w Context,
        atoms: &[Atom],
        names: &Names,
    ) -> Self {
        let mut wording = Wording {
            facts: Cow::Owned(Facts::default()),
            written: &[],
            suggestions: names.iter().filter(|(name, _)| name.is_visible()).cloned().collect(),
            names: Vec::new(),
            results: Vec::new(),
            ..Wording::new(engine, logic, context, &[], names)
        };
        wording.find_results(atoms);
        wording
    }

    /// What is to be shown.
    pub fn goal(&mut self) -> String {
        self.with_witnesses(self.target)
    }

    /// A formula, and then "for some" and the names of its witnesses, if it has any.
    pub fn with_witnesses(&mut self, formula: &Formula) -> String {
        let (text, names) = self.formula_and_witnesses(formula);
        if names.is_empty() { text } else { format!("{text}, for some {}", names.join(", ")) }
    }

    /// What is to be shown, and the names that it is to hold for some values of.
    pub fn goal_and_witnesses(&mut self) -> (String, Vec<String>) {
        self.formula_and_witnesses(self.target)
    }

    fn formula_and_witnesses(&mut self, formula: &Formula) -> (String, Vec<String>) {
        let text = self.formula(formula);
        let names = formula.witnesses.iter().filter_map(|witness| self.name_if_any(*witness));
        (text, names.map(|name| name.to_string()).collect())
    }

    /// A line such as `t = succ t1` for each of the writer's names whose term is now printed as
    /// something else, and then a line for each fact.
    pub fn facts(&mut self) -> Vec<String> {
        let facts = self.facts.clone();
        let mut lines = Vec::new();
        for (name, term) in self.written {
            let value = self.term(term);
            if value != name.to_string() {
                lines.push(format!("{name} = {value}"));
            }
        }
        lines.extend(facts.atoms().filter_map(|atom| self.atom(atom)));
        lines.extend(facts.disjunctions().iter().map(|formula| self.formula(formula)));
        // `n ≤ m` may be a fact in two spellings.
        let mut seen = HashSet::new();
        lines.retain(|line| seen.insert(line.clone()));
        lines
    }

    pub fn formula(&mut self, formula: &Formula) -> String {
        let sides: Vec<_> =
            formula.alternatives.iter().map(|side| self.conjunction(side)).collect();
        if sides.is_empty() { "impossible".into() } else { sides.join(" or ") }
    }

    pub fn conjunction(&mut self, atoms: &[Atom]) -> String {
        atoms.iter().filter_map(|atom| self.atom(atom)).collect::<Vec<_>>().join(" and ")
    }

    /// Words the hypothesis that was missed, which is the first of the `atoms`. If that atom only
    /// defines a result, such as `n + 1`, the first atom that uses the result is worded in its place,
    /// such as `n + 1 < m`.
    pub fn missing_hypothesis(&mut self, atoms: &[Atom]) -> String {
        let mut results = Vec::new();
        for (index, atom) in atoms.iter().enumerate() {
            if index == 0 || variables_in(atom.terms()).iter().any(|it| results.contains(it)) {
                match (self.atom(atom), atom) {
                    (Some(text), _) => return text,
                    (None, Atom::Result(_, value)) => results.extend(variables_in([value])),
                    (None, _) => {}
                }
            }
        }
        if let Atom::Result(_, value) = &atoms[0] {
            self.results.retain(|(result, _)| Term::Unknown(*result) != *value);
        }
        self.conjunction(&atoms[..1])
    }

    /// `None` if the atom only defines a result that is shown in its place.
    pub fn atom(&mut self, atom: &Atom) -> Option<String> {
        let mut premise = self.premise(atom)?;
        if let PremiseKind::Judgment(judgment) = &mut premise {
            self.add_unused_components(judgment);
        }
        Some(self.presenter().explicit_premise(&premise).to_string())
    }

    /// A judgment as a user could write it, with no environment or store that its notation lacks.
    pub fn judgment_as_typed(&mut self, statement: &Statement) -> String {
        let mut judgment = self.judgment(statement);
        self.add_unused_components(&mut judgment);
        self.presenter().judgment_in_notation(&judgment).to_string()
    }

    pub fn term(&mut self, term: &Term) -> String {
        let pattern = self.pattern(term);
        self.presenter().explicit_term(&pattern).to_string()
    }

    /// The names that the text so far has, and that the writer has not introduced.
    pub fn unintroduced_names(&self) -> Vec<(Unknown, Metavariable)> {
        let is_unintroduced = |(variable, name): &(Unknown, Metavariable)| {
            !self.target.witnesses.contains(variable)
                && self.written.iter().all(|(written, _)| written != name)
        };
        self.names.iter().copied().filter(is_unintroduced).collect()
    }

    /// `None` if the atom only defines a result that is shown in its place, or only casts a term to
    /// itself.
    pub fn premise(&mut self, atom: &Atom) -> Option<PremiseKind> {
        Some(match atom.map(|term| self.facts.resolve(term)) {
            Atom::Judgment(statement) => PremiseKind::Judgment(self.judgment(&statement)),
            Atom::Equal(a, b) => PremiseKind::Equal(self.pattern(&a), self.pattern(&b)),
            // "`t` is a value" is written `t = v1`, with a new variable of the sort.
            Atom::HasSort(term, sort) => {
                let of_sort = Term::Unknown(self.logic.new_variable(sort));
                PremiseKind::Equal(self.pattern(&term), self.pattern(&of_sort))
            }
            Atom::Result(application, Term::Unknown(result))
                if self.results.contains(&(result, application.clone())) =>
            {
                return None;
            }
            Atom::Result(
                Application { operator: Operator::Primitive(Operation::Cast(_)), operands, .. },
                value,
            ) if operands[0] == value => {
                return None;
            }
            Atom::Result(application, value) => self.condition(&application, &value),
        })
    }

    /// A term as a pattern of a rule, with a metavariable or an operation for each variable.
    pub fn pattern(&mut self, term: &Term) -> Pattern {
        let grammar = self.logic.grammar();
        let term = self.facts.resolve(term);
        let (form, sort) = match (&term, term.constructor()) {
            (Term::Unknown(variable), _) => return self.variable(*variable),
            (_, Some(ConstructorId::LIST)) if term.has_unknowns() => {
                (Form::List(self.patterns(term.fields())), SortId::LIST)
            }
            (_, Some(id)) if term.has_unknowns() => {
                (Form::Node(id, self.patterns(term.fields()), Syntax::Abstract), grammar[id].sort)
            }
            _ => (Form::Literal(term.clone()), SortId::ANY),
        };
        Pattern::new(form, sort, Span::default())
    }

    fn patterns(&mut self, terms: &[Term]) -> Vec<Pattern> {
        terms.iter().map(|term| deep(|| self.pattern(term))).collect()
    }

    fn variable(&mut self, variable: Unknown) -> Pattern {
        // A result is off the list while its operation is spelled out, in case an operand leads
        // back to the result.
        if let Some(index) = self.results.iter().position(|(result, _)| *result == variable) {
            let (result, application) = self.results.remove(index);
            let pattern = self.application(&application, variable.sort());
            self.results.push((result, application));
            return pattern;
        }
        let name = self.name_if_any(variable).unwrap_or_else(|| {
            let name = self.unused_name(variable);
            self.names.push((variable, name));
            name
        });
        Pattern::variable(name, variable.sort(), Span::default())
    }

    fn name_if_any(&self, variable: Unknown) -> Option<Metavariable> {
        self.names.iter().find(|(named, _)| *named == variable).map(|(_, name)| *name)
    }

    fn has_sort_of(&self, name: Metavariable, variable: Unknown) -> bool {
        let sort = self.logic.grammar().sort_of(name.name.as_str());
        sort.is_some_and(|sort| {
            variable.sort() == SortId::ANY || self.is_same_sort(sort, variable.sort())
        })
    }

    /// With `Int n ::= integer`, an `Int` is the same as an integer.
    fn is_same_sort(&self, a: SortId, b: SortId) -> bool {
        let grammar = self.logic.grammar();
        a == b
            || (grammar.is_surely_within(a, b)
                && grammar.is_surely_within(b, a)
                && (a.is_built_in() || b.is_built_in()))
    }

    fn is_unused(&self, name: Metavariable) -> bool {
        self.written.iter().all(|(used, _)| *used != name)
            && self.names.iter().all(|(_, used)| *used != name)
    }

    fn suggested_name(&self, variable: Unknown) -> Option<Metavariable> {
        let fits = |(name, term): &&(Metavariable, Term)| {
            *term == Term::Unknown(variable)
                && self.has_sort_of(*name, variable)
                && self.is_unused(*name)
        };
        self.suggestions.iter().find(fits).map(|(name, _)| *name)
    }

    fn unused_name(&self, variable: Unknown) -> Metavariable {
        let grammar = self.logic.grammar();
        let declared =
            grammar.declared_sorts().find(|sort| self.is_same_sort(*sort, variable.sort()));
        let letter = grammar[declared.unwrap_or(variable.sort())].letter;
        let mut numbered =
            (1..).map(|n| Metavariable::new(MetavariableKind::Written, format!("{letter}{n}")));
        // A numbered name leaves the suggested ones to their own variables.
        let is_free = |name: &Metavariable| {
            self.is_unused(*name) && self.suggestions.iter().all(|(suggested, _)| suggested != name)
        };
        self.suggested_name(variable)
            .or_else(|| numbered.find(is_free))
            .expect("there are numbers enough")
    }

    /// Fills `self.results` with the results that have no name, and that some other atom mentions.
    fn find_results(&mut self, atoms: &[Atom]) {
        for atom in atoms {
            let Atom::Result(application, value @ Term::Unknown(result)) = atom else { continue };
            let mentions =
                |other: &Atom| other != atom && variables_in(other.terms()).contains(result);
            if self.name_if_any(*result).is_none()
                && !self
                    .suggestions
                    .iter()
                    .any(|(name, term)| term == value && self.is_unused(*name))
                && self.results.iter().all(|(known, _)| known != result)
                && atoms.iter().any(mentions)
            {
                self.results.push((*result, application.clone()));
            }
        }
    }

    /// Mentions only the *components* (environments and stores) that the relation uses. The
    /// statement has `NOTHING` for the others.
    fn judgment(&mut self, statement: &Statement) -> Judgment {
        let places = self.patterns(&statement.places);
        let mut used = |components: &[Term]| {
            let used = components.iter().enumerate().filter(|(_, term)| **term != Term::NOTHING);
            used.map(|(index, term)| (index, self.pattern(term))).collect()
        };
        Judgment {
            inputs: used(&statement.before),
            outputs: used(&statement.after),
            ..Judgment::new(statement.relation, places, Span::default())
        }
    }

    /// The printer wants every component on both sides.
    fn add_unused_components(&self, judgment: &mut Judgment) {
        let nothing = Pattern::literal(Term::NOTHING, SortId::ANY, Span::default());
        for index in 0..self.logic.grammar().components.len() {
            let is_there =
                |side: &[(usize, Pattern)]| side.iter().any(|(shown, _)| *shown == index);
            if !is_there(&judgment.inputs) {
                judgment.inputs.insert(index, (index, nothing.clone()));
            }
            if !is_there(&judgment.outputs) {
                judgment.outputs.insert(index, judgment.inputs[index].clone());
            }
        }
    }

    /// The side condition which says that an application has this value. For example,
    /// `Member(x, ρ)` with the value `false` becomes `x ∉ ρ`, and `n < m` with `false` becomes
    /// `n ≥ m`.
    fn condition(&mut self, application: &Application, value: &Term) -> PremiseKind {
        use Operation::{Absent, Differs, Entry, Member, Unlike};
        let computed = self.application(application, SortId::ANY);
        let truth = value.as_boolean();
        let Form::Apply(operation, operands) = &*computed.form else {
            let is_negation = |it| self.engine.definition.core.negations.contains(&it);
            return match computed.called_function().is_some_and(is_negation) && truth == Some(true)
            {
                true => PremiseKind::Holds(computed),
                false => PremiseKind::Equal(computed, self.pattern(value)),
            };
        };
        match (operation, <[Pattern; 2]>::try_from(operands.clone()), truth) {
            (Differs, Ok([a, b]), Some(true)) => PremiseKind::Differ(a, b),
            (Unlike, Ok([a, b]), Some(true)) => PremiseKind::Unlike(a, b),
            (Member, Ok([a, b]), Some(true)) | (Absent, Ok([a, b]), Some(false)) => {
                PremiseKind::In(a, b)
            }
            (Absent, Ok([a, b]), Some(true)) | (Member, Ok([a, b]), Some(false)) => {
                PremiseKind::NotIn(a, b)
            }
            (Entry, Ok([map, key]), _) => {
                PremiseKind::Entry { key, value: self.pattern(value), map }
            }
            (Operation::Equal, Ok([a, b]), Some(true)) | (Differs, Ok([a, b]), Some(false)) => {
                PremiseKind::Equal(a, b)
            }
            (Operation::Equal, Ok([a, b]), Some(false)) => PremiseKind::Differ(a, b),
            (_, _, Some(false)) if let Some(opposite) = opposite_of(*operation) => {
                PremiseKind::Holds(computed.with_form(Form::Apply(opposite, operands.clone())))
            }
            (Operation::Lookup | Operation::Cast(_), ..) | (_, _, None | Some(false)) => {
                PremiseKind::Equal(computed, self.pattern(value))
            }
            (_, _, Some(true)) => PremiseKind::Holds(computed),
        }
    }

    fn application(&mut self, application: &Application, sort: SortId) -> Pattern {
        let mut operands = self.patterns(&application.operands);
        // A variable keeps its sort, but the first `x` of `x[t/x]` stands for a term, not a name.
        let is_substitution = application.operator == Operator::Primitive(Operation::Substitute);
        for (operand, written_sort) in operands.iter_mut().zip(&application.sorts) {
            if (is_substitution || operand.as_variable().is_none()) && *written_sort != SortId::ANY
            {
                operand.sort = *written_sort;
            }
        }
        let form = match application.operator {
            // The arguments are followed by the components that the function reads. Drop those.
            Operator::Function(function) => {
                operands.truncate(self.engine.definition[function].left_places);
                Form::Call(function, operands)
            }
            Operator::Primitive(Operation::Plug) => {
                Form::Plug(operands[0].clone(), operands[1].clone())
            }
            Operator::Primitive(Operation::Concatenate) => {
                let parts = |list: Pattern| match &*list.form {
                    Form::List(parts) => parts.clone(),
                    _ => vec![list.with_form(Form::Splice(list.clone()))],
                };
                Form::List(operands.into_iter().flat_map(parts).collect())
            }
            Operator::Primitive(operation) => Form::Apply(operation, operands),
        };
        Pattern::new(form, sort, Span::default())
    }

    fn presenter(&self) -> Presenter<'w> {
        let mut presenter = Presenter::new(self.engine, Solution::default(), LONGEST_TERM_IN_FULL);
        presenter.printer.legend = None;
        presenter
    }
}

fn opposite_of(comparison: Operation) -> Option<Operation> {
    use Operation::{AtLeast, AtMost, Greater, Less};
    let pairs = [(Less, AtLeast), (AtLeast, Less), (Greater, AtMost), (AtMost, Greater)];
    pairs.into_iter().find(|(test, _)| *test == comparison).map(|(_, opposite)| opposite)
}
