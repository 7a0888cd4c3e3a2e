//! The [`Context`] of a line in a proof by induction: the goal that the *kernel* (the trusted
//! checker) has at that point, and the writer's names for its terms. A goal has *facts*, and a
//! *target* to show from them. The context turns a parsed line into a formula:
//!
//! ```text
//! names so far     a, σ, n
//! the line         ⟨a, σ⟩ → m and n + 1 = m
//! as a formula     for some m:  ⟨a, σ⟩ → m  and  y = m        where the facts gain n + 1 = y
//! ```
//!
//! A formula's *witnesses* are its existential variables, here `m`. Its *alternatives* are the
//! sides of its `or`s, and each is a list of *atoms*, such as judgments and equations. A
//! *component* is an environment or a store.

use lectern_kernel::Statement;
use lectern_kernel::induction::{
    Atom, Formula, Logic, Names, Obstacle, ProofGoal, Split, Substitution, Translator, variables_in,
};
use lectern_kit::Span;
use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::written::Fact;
use lectern_terms::rule::{
    ComponentSet, Form, Judgment, Metavariable, Operation, Pattern, PremiseKind,
};
use lectern_terms::term::{Term, Unknown};

use super::claims::StatedClaim;
use super::matching::FactMatcher;

#[derive(Clone)]
pub struct Context {
    pub goal: ProofGoal,
    /// The metavariables that the writer may use.
    pub names: Names,
    /// What the theorem and the rules call some terms. Messages use these where `names` has none.
    pub suggestions: Names,
    /// The environments and stores that the theorem starts from.
    components: Vec<Term>,
    /// The line that gave each of the goal's facts with `or`.
    pub disjunction_lines: Vec<Span>,
}

/// What a line says.
#[derive(Clone)]
pub struct Assertion {
    pub formula: Formula,
    /// The metavariables that first appear on the line.
    pub new_names: Names,
}

/// What is meant by a judgment that leaves out an environment or a store.
#[derive(Clone, Copy, PartialEq)]
pub enum Omitted {
    AsInTheorem,
    /// Whichever makes the line follow.
    ToBeFound,
}

/// Writes the components that a line leaves out.
struct Completion<'a> {
    logic: &'a Logic<'a>,
    definition: &'a Elaborated,
    omitted: Omitted,
    /// How many witnesses have been made for components. The count keeps their names apart.
    witness_count: usize,
}

impl Context {
    /// The context of a proof's first line. The writer may use the names of the theorem's
    /// *parameters*, its "for all" variables. The theorem's other names are only suggestions.
    pub fn new(goal: ProofGoal, stated: &StatedClaim) -> Context {
        let claim = &stated.claim;
        let is_parameter = |(_, term): &(_, Term)| {
            variables_in([term]).iter().all(|variable| claim.parameters.contains(variable))
        };
        let (names, suggestions) = claim.names.iter().cloned().partition(is_parameter);
        let components = stated.components.clone();
        Context { goal, names, suggestions, components, disjunction_lines: Vec::new() }
    }

    /// The context of a case of a split. `names` are those of the case's rule.
    pub fn in_case(&self, goal: &ProofGoal, names: &Names) -> Context {
        let suggestions = [&self.suggestions[..], names].concat();
        Context { goal: goal.clone(), suggestions, ..self.clone() }
    }

    pub fn goal_as_assertion(&self) -> Assertion {
        Assertion { formula: self.goal.target().clone(), new_names: Vec::new() }
    }

    pub fn known_names(&self) -> Vec<Metavariable> {
        self.names.iter().map(|(name, _)| *name).collect()
    }

    /// A searcher of the facts, which is told the variables that the writer has named.
    pub fn matcher<'l>(&self, logic: &'l Logic<'l>) -> FactMatcher<'l> {
        let terms = self.names.iter().map(|(_, term)| self.goal.facts().resolve(term));
        let as_variable = |term| if let Term::Unknown(it) = term { Some(it) } else { None };
        FactMatcher::new(logic, terms.filter_map(as_variable).collect())
    }

    /// The formula of a line. The values of the line's operations become facts, where they surely
    /// have one. An `Obstacle` is something that the logic cannot say, such as an ellipsis.
    pub fn assertion(
        &mut self,
        logic: &Logic,
        definition: &Elaborated,
        fact: &Fact,
        omitted: Omitted,
    ) -> Result<Assertion, Obstacle> {
        let mut completion = Completion { logic, definition, omitted, witness_count: 0 };
        self.translate(logic, |translator| {
            let atoms_of = |premises: &Vec<PremiseKind>| {
                premises.iter().for_each(|it| translator.premise(&completion.premise(it)));
                std::mem::take(&mut translator.atoms)
            };
            fact.iter().map(atoms_of).collect()
        })
    }

    /// The formula which says that a term matches a pattern, as in `t = succ t1`.
    pub fn assertion_of_form(
        &mut self,
        logic: &Logic,
        term: &Term,
        form: &Pattern,
    ) -> Result<Assertion, Obstacle> {
        self.translate(logic, |translator| {
            let form = translator.term(form);
            translator.atoms.push(Atom::Equal(term.clone(), form));
            vec![std::mem::take(&mut translator.atoms)]
        })
    }

    /// Makes the assertion a fact of this context, and returns the side goal of showing it. The
    /// `Split` turns proofs of the side goal and of the new goal into a proof of the old goal.
    pub fn cut(&mut self, logic: &Logic, assertion: &Assertion, line: Span) -> (Split, ProofGoal) {
        let (split, [side, rest], renaming) = self.goal.cut(logic, &assertion.formula);
        self.goal = rest;
        self.add_names(assertion, &renaming);
        self.disjunction_lines.resize(self.goal.facts().disjunctions().len(), line);
        (split, side)
    }

    /// Looks for an assertion among the facts, to give names to their terms. With the fact `t → u`,
    /// the line `t → t'` makes `t'` a name for `u`. Returns the context with the new names, and the
    /// atoms that were found.
    pub fn with_names_if_fact(
        &self,
        matcher: &FactMatcher,
        assertion: &Assertion,
    ) -> Option<(Context, Vec<Atom>)> {
        let Formula { witnesses, alternatives } = &assertion.formula;
        let [atoms] = &alternatives[..] else { return None };
        let mut guess = matcher.new_guess(&self.goal);
        // Each witness is renamed to a variable for which the matcher may find a value.
        let renaming = guess.open_variables_for(matcher.logic, witnesses);
        let wanted: Vec<_> = atoms.iter().map(|it| it.map(|term| renaming.apply(term))).collect();
        let guess = matcher.solve(guess, &wanted, &mut Some)?;
        let mut named = Context { goal: guess.goal.clone(), ..self.clone() };
        named.add_names(assertion, &guess.values_of(witnesses, &renaming));
        Some((named, wanted.iter().map(|it| it.map(|term| guess.value(term))).collect()))
    }

    /// The term of a pattern that has no new name, and whose operations surely have values.
    pub fn term(&mut self, logic: &Logic, pattern: &Pattern) -> Option<Term> {
        // This translates the dummy equation `NOTHING = pattern`, and takes its right side.
        let assertion = self.assertion_of_form(logic, &Term::NOTHING, pattern).ok()?;
        let Some(Atom::Equal(_, term)) = assertion.formula.atoms().last() else { return None };
        assertion.formula.witnesses.is_empty().then(|| term.clone())
    }

    fn add_names(&mut self, assertion: &Assertion, values: &Substitution) {
        self.names.extend(assertion.with_values(values).new_names);
    }

    /// Makes an assertion of the atoms that `alternatives` gives. Each metavariable that this
    /// context does not name becomes a witness.
    fn translate(
        &mut self,
        logic: &Logic,
        alternatives: impl FnOnce(&mut Translator) -> Vec<Vec<Atom>>,
    ) -> Result<Assertion, Obstacle> {
        let mut names = self.names.clone();
        let components = self.components.iter().cloned().enumerate();
        names.extend(components.map(|(index, term)| (theorems_component(index), term)));
        let known_count = names.len();
        let mut translator = Translator::new(logic, names);
        let alternatives = alternatives(&mut translator);
        translator.obstacle.map_or(Ok(()), Err)?;
        let mut new_names = translator.names.split_off(known_count);
        new_names.retain(|(name, _)| name.is_visible());
        let formula = Formula { witnesses: translator.new_variables, alternatives };
        Ok(self.with_operations_done(logic, Assertion { formula, new_names }))
    }

    /// Replaces the witness for the result of an operation, such as `n + 1`, by the value that the
    /// goal defines for it. The operands must have no witnesses, and the result must have no name.
    fn with_operations_done(&mut self, logic: &Logic, mut assertion: Assertion) -> Assertion {
        let atom_count = assertion.formula.atoms().count();
        for index in 0..atom_count {
            let atom = assertion.formula.atoms().nth(index);
            if let Some(Atom::Result(application, Term::Unknown(result))) = atom
                && assertion.is_unnamed_witness(*result)
                && variables_in(&application.operands).iter().all(|it| !assertion.is_witness(*it))
                && let Some(value) = self.goal.define(logic, application)
            {
                assertion = assertion.with_values(&Substitution::from_iter([(*result, value)]));
            }
        }
        assertion
    }
}

impl Assertion {
    /// This assertion, with terms in place of some witnesses.
    pub fn with_values(&self, values: &Substitution) -> Assertion {
        let mut formula = self.formula.map(|term| values.apply(term));
        formula.witnesses.retain(|witness| values.get(*witness).is_none());
        let new_names = self.new_names.iter().map(|(name, it)| (*name, values.apply(it))).collect();
        Assertion { formula, new_names }
    }

    /// Replaces the first judgment of the fact's relation by equations with the fact's terms. So
    /// `succ t1 → t2`, pinned to `t → t'`, says that `t = succ t1` and `t' = t2`. An alternative
    /// with no such judgment is dropped.
    pub fn pinned_to(mut self, fact: &Statement) -> Assertion {
        self.formula.alternatives.retain_mut(|atoms| {
            let is_like =
                |it: &Atom| matches!(it, Atom::Judgment(it) if it.relation == fact.relation);
            let Some(judgment) = atoms.iter().position(is_like).map(|it| atoms.remove(it)) else {
                return false;
            };
            let pairs = judgment.terms().into_iter().zip(fact.terms());
            atoms.extend(pairs.map(|(said, known)| Atom::Equal(known.clone(), said.clone())));
            true
        });
        self
    }

    pub fn is_unnamed_witness(&self, variable: Unknown) -> bool {
        self.is_witness(variable)
            && self.new_names.iter().all(|(_, term)| *term != Term::Unknown(variable))
    }

    fn is_witness(&self, variable: Unknown) -> bool {
        self.formula.witnesses.contains(&variable)
    }
}

impl Completion<'_> {
    fn premise(&mut self, written: &PremiseKind) -> PremiseKind {
        let mut premise = written.clone();
        for pattern in premise.patterns_mut() {
            *pattern = self.with_components_in_calls(pattern);
        }
        if let PremiseKind::Judgment(judgment) = &mut premise {
            self.complete(judgment);
        }
        premise
    }

    /// Gives the judgment an input and an output for every component.
    fn complete(&mut self, judgment: &mut Judgment) {
        let relation = &self.logic.relations[judgment.relation.0];
        let written_inputs = std::mem::take(&mut judgment.inputs);
        let written_outputs = std::mem::take(&mut judgment.outputs);
        for index in 0..self.definition.grammar.components.len() {
            let among = |written: &[(usize, Pattern)]| {
                written.iter().find(|(component, _)| *component == index).map(|(_, it)| it.clone())
            };
            let is_free = self.omitted == Omitted::ToBeFound && relation.uses.contains(index);
            let input = among(&written_inputs).unwrap_or_else(|| {
                if is_free { self.new_witness(index) } else { self.as_in_theorem(index) }
            });
            let output = among(&written_outputs).unwrap_or_else(|| {
                if relation.changes.contains(index) {
                    self.new_witness(index)
                } else {
                    input.clone()
                }
            });
            judgment.inputs.push((index, input));
            judgment.outputs.push((index, output));
        }
    }

    /// Passes the theorem's components, by `Within`, to each call of a function that uses any.
    fn with_components_in_calls(&self, pattern: &Pattern) -> Pattern {
        let inner = pattern.map(|part| self.with_components_in_calls(part));
        let uses = pattern.called_function().map(|function| self.logic.relations[function.0].uses);
        if uses.is_none_or(|uses| uses == ComponentSet::EMPTY) {
            return inner;
        }
        let components =
            (0..self.definition.grammar.components.len()).map(|it| self.as_in_theorem(it));
        pattern.with_form(Form::Apply(
            Operation::Within,
            [inner].into_iter().chain(components).collect(),
        ))
    }

    fn as_in_theorem(&self, component: usize) -> Pattern {
        self.component(component, theorems_component(component))
    }

    fn new_witness(&mut self, component: usize) -> Pattern {
        self.witness_count += 1;
        self.component(component, Metavariable::hidden(&format!("omitted{}", self.witness_count)))
    }

    fn component(&self, index: usize, name: Metavariable) -> Pattern {
        Pattern::variable(name, self.definition.grammar.components[index].sort, Span::default())
    }
}

/// The hidden name for the value that a component has at the start of the theorem.
fn theorems_component(index: usize) -> Metavariable {
    Metavariable::hidden(&format!("component{index}"))
}
