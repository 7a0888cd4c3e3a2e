//! The error for a goal that is stuck because nothing binds a name.

use lectern_engine::{Attempt, Blame, Evidence, Fault, Interpreter, Scope};
use lectern_kit::{Diagnostic, Name, Severity, Span};
use lectern_syntax::grammar::Style;
use lectern_terms::primitives::Refusal;
use lectern_terms::rule::{Form, Operation, Pattern, PremiseKind};
use lectern_terms::term::{Key, Term};

use super::presenter::Presenter;

/// A name that a rule looked for in a component, and did not find.
struct Unbound {
    name: Name,
    span: Span,
    component: Name,
    known: Vec<Name>,
}

impl Presenter<'_> {
    /// `None` if that is not why it is stuck. `span` is where the goal's subject is.
    pub fn unbound(&self, blame: &Blame, attempts: &[Attempt], span: Span) -> Option<Diagnostic> {
        let furthest = attempts.iter().map(|attempt| attempt.evidence.len()).max();
        let nearest = attempts.iter().filter(|attempt| Some(attempt.evidence.len()) == furthest);
        let misses: Option<Vec<_>> =
            nearest.map(|attempt| Some((attempt.rule?, self.miss(attempt)?))).collect();
        let Some((rule, miss)) = misses.as_ref().and_then(|misses| misses.first()) else {
            let maps = blame.goal.given.iter().chain(blame.goal.state.components());
            return Some(error(self.free_subject(blame)?, span, maps.flat_map(names_in).collect()));
        };
        let all = attempts.iter().filter_map(|attempt| self.miss(attempt));
        let known = all.filter(|other| other.name == miss.name).flat_map(|other| other.known);
        let span = if miss.span == Span::default() { span } else { miss.span };
        let error = error(miss.name, span, known.collect());
        let title = self.definition.rules[*rule].title();
        Some(match misses.iter().flatten().count() {
            1 => error.note(format!("{title} looks for it in {}", miss.component)),
            _ => error.note(format!("the rules look for it in {}", miss.component)),
        })
    }

    fn miss(&self, attempt: &Attempt) -> Option<Unbound> {
        let (key, map) = failed_lookup(attempt)?;
        let grammar = &self.definition.grammar;
        let component = grammar.components[grammar[map.sort].component?].name;
        let interpreter = Interpreter::new(self.engine);
        let mut scope =
            Scope { bindings: attempt.bindings.clone(), ..Scope::new(&[], &attempt.state) };
        let key = interpreter.build(key, &mut scope).ok()?;
        let (name, span) = (key.as_name()?, key.span());
        let known = names_in(&interpreter.build(map, &mut scope).ok()?);
        (!known.contains(&name)).then_some(Unbound { name, span, component, known })
    }

    /// The goal's subject, if it is a name that the rest of the goal knows nothing of.
    fn free_subject(&self, blame: &Blame) -> Option<Name> {
        let (goal, relation) = (&blame.goal, &self.definition[blame.goal.relation]);
        let name = goal.subject(self.definition)?.as_name()?;
        // A small step may have gone under the name's binder.
        let is_inner_step = relation.stepping.is_some() && blame.needed_by.is_some();
        let terms = goal.given.iter().chain(goal.state.components());
        let is_free = terms.filter(|term| mentions(term, name)).count() == 1;
        (is_free && !is_inner_step && relation.style != Style::Auxiliary).then_some(name)
    }
}

fn error(name: Name, span: Span, known: Vec<Name>) -> Diagnostic {
    Diagnostic::new(format!("unbound variable `{name}`"), span, "nothing binds this name here")
        .severity(Severity::Stuck)
        .suggest(name.as_str(), known.into_iter().map(Name::as_str))
}

/// The key and the map of the lookup or the test of membership at which a rule stopped.
fn failed_lookup(attempt: &Attempt) -> Option<(&Pattern, &Pattern)> {
    let (key, map) = match (attempt.outcome.as_ref().err()?, attempt.evidence.last()) {
        (Fault::Refused { part, refusal: Refusal::Unbound, .. }, _) => match &*part.form {
            Form::Apply(Operation::Lookup | Operation::Entry, operands) => {
                (&operands[1], &operands[0])
            }
            _ => return None,
        },
        (Fault::Untrue, Some(Evidence::Condition(premise, _))) => match &premise.kind {
            PremiseKind::In(key, map) | PremiseKind::Entry { key, map, .. } => (key, map),
            _ => return None,
        },
        _ => return None,
    };
    match &*map.form {
        Form::Apply(Operation::Domain, operands) => Some((key, &operands[0])),
        _ => Some((key, map)),
    }
}

fn names_in(term: &Term) -> Vec<Name> {
    let Term::Map(map) = term else { return Vec::new() };
    map.iter()
        .filter_map(|(key, _)| if let Key::Name(name, _) = key { Some(name) } else { None })
        .collect()
}

/// Terms too tall to walk are taken to mention it.
fn mentions(term: &Term, name: Name) -> bool {
    const TALLEST: usize = 24;
    match term {
        Term::Name(own) => own.name() == name,
        Term::Map(_) => names_in(term).contains(&name),
        _ if term.height() as usize > TALLEST => true,
        _ => term.fields().iter().any(|field| mentions(field, name)),
    }
}
