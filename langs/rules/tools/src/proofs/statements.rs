//! Between the kernel's statements and the search's goals and proofs.

use lectern_engine::kernel::{Fault, Inference, Instance, Misfit, Statement};
use lectern_engine::modes::Mode;
use lectern_engine::{Answer, Engine, Goal, Proof, Scope, State};
use lectern_kit::Limit;
use lectern_syntax::written::{Definition, Rule};
use lectern_terms::rule::RelationId;
use lectern_terms::term::{Solution, Term, Unknown};

/// Instances of the first rule that has any, with its index; or why the nearest rule has none.
pub type Judged = Result<(usize, Vec<Instance>), (usize, Box<Misfit>)>;

/// One node, but for its rule.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub engine: &'a Engine<'a>,
    pub conclusion: &'a Statement,
    pub premises: Option<&'a [Statement]>,
    pub rigid: &'a [Unknown],
}

impl<'a> Node<'a> {
    pub fn by(self, rule: &'a Rule) -> Inference<'a> {
        let Node { engine, conclusion, premises, rigid } = self;
        Inference { engine, rule, conclusion, premises, rigid }
    }

    /// `rules` is not empty.
    pub fn judge(self, rules: &[usize], start: &Scope, most: usize) -> Result<Judged, Limit> {
        let mut nearest: Option<(usize, Box<Misfit>)> = None;
        for index in rules {
            match self.by(&self.engine.definition.rules[*index]).instances(start, most)? {
                Ok(instances) => return Ok(Ok((*index, instances))),
                Err(misfit) => {
                    let rank = |own: &Misfit| (matches!(own.fault, Fault::Undecided), own.progress);
                    nearest = nearest
                        .filter(|(_, old)| rank(old) > rank(&misfit))
                        .or(Some((*index, misfit)));
                }
            }
        }
        Ok(Err(nearest.expect("there is a rule")))
    }
}

/// Those of the relation, if it has any of that name. One with an `or` is several, and `_` names all
/// that have no name.
pub fn rules_named(definition: &Definition, name: &str, relation: RelationId) -> Vec<usize> {
    let name = if name == "_" { "" } else { name };
    let bare = name.strip_prefix(['(', '[']).and_then(|inside| inside.strip_suffix([')', ']']));
    let named = |name: &str| -> Vec<usize> {
        let is_named = |index: &usize| {
            let rule = &definition.rules[*index];
            rule.name == name && (!name.is_empty() || rule.conclusion.relation == relation)
        };
        (0..definition.rules.len()).filter(is_named).collect()
    };
    let mut all = Some(named(name))
        .filter(|all| !all.is_empty())
        .or_else(|| bare.map(named))
        .unwrap_or_default();
    if all.iter().any(|index| definition.rules[*index].conclusion.relation == relation) {
        all.retain(|index| definition.rules[*index].conclusion.relation == relation);
    }
    all
}

pub fn statement_of(
    engine: &Engine,
    proof: &Proof,
    solution: &Solution,
) -> Result<Statement, Limit> {
    let (goal, places) = (&proof.goal, engine.definition[proof.goal.relation].places.len());
    let mut statement = Statement {
        relation: goal.relation,
        places: (0..places)
            .map(|place| goal.at(place, &proof.found).cloned().unwrap_or(Term::NOTHING))
            .collect(),
        before: goal.state.components().to_vec(),
        after: proof.state.components().to_vec(),
    };
    for term in statement.terms_mut().filter(|term| term.has_unknowns()) {
        *term = solution.apply(term, engine.fuel())?;
    }
    Ok(statement)
}

/// As it is printed.
pub fn as_goal(statement: &Statement) -> (Goal, Answer) {
    let (mode, given) =
        (Mode::giving(0..statement.places.len()), statement.places.iter().cloned().collect());
    let goal = Goal {
        relation: statement.relation,
        mode,
        given,
        state: State::new(statement.before.iter().cloned()),
    };
    (
        goal,
        Answer {
            found: Default::default(),
            state: State::new(statement.after.iter().cloned()),
            proof: None,
        },
    )
}

/// Puts a derivation that a search has found to the kernel, for as long as there are `nodes` left.
/// Gives the index of a rule that it misuses.
pub fn vouch(
    engine: &Engine,
    root: &Proof,
    solution: &Solution,
    nodes: &mut usize,
) -> Result<Option<usize>, Limit> {
    let mut pending = vec![root];
    while let Some(proof) = pending.pop().filter(|_| *nodes > 0) {
        let (Some(rule), premises) = (proof.rule, proof.premises.items()) else { continue };
        *nodes -= 1;
        let stated = premises
            .iter()
            .map(|own| statement_of(engine, own, solution))
            .collect::<Result<Vec<_>, _>>()?;
        let conclusion = statement_of(engine, proof, solution)?;
        let (start, rigid) = with_unknowns_of(engine, stated.iter().chain([&conclusion]))?;
        engine.refuel();
        let node = Node { engine, conclusion: &conclusion, premises: Some(&stated), rigid: &rigid };
        if node
            .judge(&[rule], &start, 1)?
            .is_err_and(|(_, misfit)| !matches!(misfit.fault, Fault::Undecided))
        {
            return Ok(Some(rule));
        }
        pending.extend(premises.into_iter().rev().map(|own| &**own));
    }
    Ok(None)
}

/// A scope whose new unknowns will differ from those of some statements, and those.
pub fn with_unknowns_of<'s>(
    engine: &Engine,
    statements: impl Iterator<Item = &'s Statement>,
) -> Result<(Scope, Vec<Unknown>), Limit> {
    let mut state = State::new(engine.semantics.initial.components().iter().cloned());
    let unknowns = engine.primitives.unknowns(statements.flat_map(Statement::terms), &state)?;
    unknowns.iter().for_each(|own| state.solution_mut().avoid(*own));
    Ok((Scope::new(&[], &state), unknowns))
}
