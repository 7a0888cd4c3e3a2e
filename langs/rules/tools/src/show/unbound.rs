//! The error for a goal that is stuck because nothing binds a name:
//!
//! ```text
//! unbound variable `y`
//! Note: T-Var looks for it in Γ
//! ```
//!
//! A rule file does not declare this error. It is recognised when each of the *nearest* rules (the
//! rules that passed the most premises before failing) fails to find a name in a *component* (an
//! environment or a store), or when the stuck term is itself a free name.

use lectern_engine::{Blame, Interpreter, PremiseEvidence, RuleAttempt, RuleFault, Scope};
use lectern_kit::{Diagnostic, Name, Severity, Span};
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::primitives::Refusal;
use lectern_terms::rule::{Form, Operation, Pattern, PremiseKind};
use lectern_terms::term::{Key, Term};

use super::leaf_spans::span_or;
use super::presenter::Presenter;

/// A name that a rule looked for in a component, and did not find.
struct MissingName {
    name: Name,
    /// Where the name was written in the program.
    span: Span,
    component: Name,
    /// The names that the component does bind, from which to suggest a spelling.
    bound_names: Vec<Name>,
}

/// The parts of a rule's `ρ(x)` or `x ∈ dom(ρ)`.
struct LookupPatterns<'a> {
    key: &'a Pattern,
    map: &'a Pattern,
}

impl Presenter<'_> {
    /// The error, or `None` if the goal is stuck for another reason. `blame` has the stuck goal,
    /// and `attempts` says how each rule failed on it, with evidence for each premise reached.
    /// `span` is where the goal's *subject*, the term that it is about, was written.
    pub(super) fn unbound_error(
        &self,
        blame: &Blame,
        attempts: &[RuleAttempt],
        span: Span,
    ) -> Option<Diagnostic> {
        let most_premises = attempts.iter().map(|attempt| attempt.evidence.len()).max();
        let nearest =
            attempts.iter().filter(|attempt| Some(attempt.evidence.len()) == most_premises);
        // This is empty unless every one of the nearest rules missed a name.
        let misses: Vec<(usize, MissingName)> = nearest
            .map(|attempt| Some((attempt.rule?, self.missing_name(attempt)?)))
            .collect::<Option<_>>()
            .unwrap_or_default();
        let Some((rule, missing)) = misses.first() else {
            // No failed lookup explains the goal, but the stuck term may itself be a free name.
            let name = self.free_subject(blame)?;
            let terms = blame.goal.given.iter().chain(blame.goal.state.components());
            return Some(unbound_variable(name, span, terms.flat_map(names_bound_by).collect()));
        };
        // Other rules may have looked for the name in other components, so all suggest spellings.
        let bound_names = attempts
            .iter()
            .filter_map(|attempt| self.missing_name(attempt))
            .filter(|miss| miss.name == missing.name)
            .flat_map(|miss| miss.bound_names)
            .collect();
        let error = unbound_variable(missing.name, span_or(missing.span, span), bound_names);
        let component = missing.component;
        Some(error.note(if misses.len() == 1 {
            format!("{} looks for it in {component}", self.definition.rules[*rule].title())
        } else {
            format!("the rules look for it in {component}")
        }))
    }

    /// `None` unless the attempt failed because a component does not bind a name.
    fn missing_name(&self, attempt: &RuleAttempt) -> Option<MissingName> {
        let LookupPatterns { key, map } = failed_lookup(attempt)?;
        let grammar = &self.definition.grammar;
        let component = grammar.components[grammar[map.sort].component?].name;
        let interpreter = Interpreter::new(self.engine);
        // Evaluate the key and the map again, with the bindings that the rule had when it failed.
        let mut scope =
            Scope { bindings: attempt.bindings.clone(), ..Scope::new(&[], &attempt.state) };
        let key = interpreter.build(key, &mut scope).ok()?;
        let name = key.as_name()?;
        let bound_names = names_bound_by(&interpreter.build(map, &mut scope).ok()?);
        // `x:T ∈ Γ` also fails if `x` is bound, but to something other than `T`.
        if bound_names.contains(&name) {
            return None;
        }
        Some(MissingName { name, span: key.span(), component, bound_names })
    }

    /// The goal's subject, if the subject is a name that occurs nowhere else in the goal.
    fn free_subject(&self, blame: &Blame) -> Option<Name> {
        let goal = &blame.goal;
        let relation = &self.definition[goal.relation];
        let name = goal.subject(self.definition)?.as_name()?;
        // If the goal is a small step that another rule needs as a premise, the name may be bound
        // by a binder around the subterm.
        let is_inner_step = relation.stepping.is_some() && blame.needed_by.is_some();
        let terms = goal.given.iter().chain(goal.state.components());
        // The one term that may mention the name is the subject itself.
        let is_free = terms.filter(|term| mentions(term, name)).count() == 1;
        // To a plain `relation`, such as subtyping, a name need not be a variable of the program.
        let is_plain_relation = relation.style == RelationStyle::Auxiliary;
        (is_free && !is_inner_step && !is_plain_relation).then_some(name)
    }
}

fn unbound_variable(name: Name, span: Span, bound_names: Vec<Name>) -> Diagnostic {
    Diagnostic::new(format!("unbound variable `{name}`"), span, "nothing binds this name here")
        .severity(Severity::Stuck)
        .suggest(name.as_str(), bound_names.into_iter().map(Name::as_str))
}

/// The lookup, or the test of membership, at which an attempt failed, if it failed at one.
fn failed_lookup(attempt: &RuleAttempt) -> Option<LookupPatterns<'_>> {
    let (key, map) = match (attempt.outcome.as_ref().err()?, attempt.evidence.last()) {
        (RuleFault::Refused { part, refusal: Refusal::Unbound, .. }, _) => match &*part.form {
            Form::Apply(Operation::Lookup | Operation::Entry, operands) => {
                let map = &operands[0];
                let key = &operands[1];
                (key, map)
            }
            _ => return None,
        },
        (RuleFault::FalseCondition, Some(PremiseEvidence::Condition(premise, _))) => {
            match &premise.kind {
                PremiseKind::In(key, map) | PremiseKind::Entry { key, map, .. } => (key, map),
                _ => return None,
            }
        }
        _ => return None,
    };
    // In `x ∈ dom(ρ)`, the map is inside the `dom`.
    match &*map.form {
        Form::Apply(Operation::Domain, operands) => Some(LookupPatterns { key, map: &operands[0] }),
        _ => Some(LookupPatterns { key, map }),
    }
}

/// The keys of a map that are names. Empty if the term is not a map.
fn names_bound_by(term: &Term) -> Vec<Name> {
    let Term::Map(map) = term else { return Vec::new() };
    map.iter()
        .filter_map(|(key, _)| if let Key::Name(name, _) = key { Some(name) } else { None })
        .collect()
}

/// Whether the name occurs in the term. A term that is too tall to walk is taken to mention it.
fn mentions(term: &Term, name: Name) -> bool {
    const TALLEST: usize = 24;
    match term {
        Term::Name(occurrence) => occurrence.name() == name,
        Term::Map(_) => names_bound_by(term).contains(&name),
        _ if term.height() as usize > TALLEST => true,
        _ => term.fields().iter().any(|field| mentions(field, name)),
    }
}
