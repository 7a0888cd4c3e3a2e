//! Turns the statement of a theorem into the kernel's [`Claim`], and sets up the kernel's logic.

use lectern_engine::Engine;
use lectern_kernel::induction::{Atom, Claim, Formula, Logic, Obstacle, RelationFacts, Translator};
use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::written::Theorem;
use lectern_terms::rule::{Clause, ComponentSet, PremiseKind};
use lectern_terms::term::Term;

/// A theorem, as the kernel takes it.
#[derive(Clone)]
pub struct StatedClaim {
    pub claim: Claim,
    /// The environments and stores that the theorem starts from. A line that leaves one out means it.
    pub components: Vec<Term>,
}

pub fn logic_of<'e>(engine: &'e Engine<'e>) -> Logic<'e> {
    let definition = engine.definition;
    let facts = |(relation, uses): (usize, ComponentSet)| {
        let access = definition.core.access[relation];
        let relation = &definition.relations[relation];
        let left_sorts = relation.places[..relation.left_places].to_vec();
        RelationFacts { uses, changes: access.writes, left_sorts, chooses: access.chooses }
    };
    Logic::new(
        engine.kernel(),
        used_components(definition).into_iter().enumerate().map(facts).collect(),
    )
}

pub fn claim_of(
    logic: &Logic,
    definition: &Elaborated,
    theorem: &Theorem,
) -> Result<StatedClaim, Obstacle> {
    let bodies = theorem.conclusions.iter().chain([&theorem.hypothesis]);
    // Elaboration takes a `not` only as part of a whole language.
    if bodies.flat_map(|body| &body.premises).any(|premise| has_negation(&premise.kind)) {
        return Err(Obstacle::Negation);
    }
    let core = definition.core.core_theorem(definition, theorem);
    let mut translator = Translator::new(logic, Vec::new());
    for variable in &core.quantified {
        translator.term(variable);
    }
    let mut components: Vec<_> =
        core.hypothesis.before.iter().map(|it| translator.term(it)).collect();
    let hypotheses = atoms_of(&mut translator, &core.hypothesis);
    let after_hypotheses: Vec<_> =
        core.hypothesis.after.iter().map(|it| translator.term(it)).collect();
    let parameters = std::mem::take(&mut translator.new_variables);

    let mut alternatives = Vec::new();
    for conclusion in &core.conclusions {
        // A conclusion starts with the components that the hypothesis ends with, as under `:check`.
        let starts = conclusion.before.iter().zip(&after_hypotheses);
        let starts = starts.filter_map(|(name, term)| Some((name.as_variable()?, term.clone())));
        translator.names.extend(starts);
        alternatives.push(atoms_of(&mut translator, conclusion));
    }
    let Translator { mut names, new_variables: witnesses, obstacle, .. } = translator;
    obstacle.map_or(Ok(()), Err)?;

    let is_threaded = |name| {
        let clauses = core.conclusions.iter().chain([&core.hypothesis]);
        clauses.flat_map(|clause| &clause.hints.threaded).any(|threaded| *threaded == name)
    };
    names.retain(|(name, _)| name.is_visible() && !is_threaded(*name));
    for atom in hypotheses.iter().rev() {
        let Atom::Judgment(statement) = atom else { continue };
        let used = statement.before.iter().enumerate().filter(|(_, it)| **it != Term::NOTHING);
        used.for_each(|(index, term)| components[index] = term.clone());
    }
    let conclusion = Formula { witnesses, alternatives };
    Ok(StatedClaim { claim: Claim { parameters, hypotheses, conclusion, names }, components })
}

fn atoms_of(translator: &mut Translator, clause: &Clause) -> Vec<Atom> {
    clause.premises.iter().for_each(|premise| translator.premise(&premise.kind));
    std::mem::take(&mut translator.atoms)
}

fn has_negation(premise: &PremiseKind) -> bool {
    matches!(premise, PremiseKind::Not(_))
        || premise.inner_premises().iter().any(|inner| has_negation(&inner.kind))
}

/// For each relation, the components that its notation shows or that its derivations depend on.
fn used_components(definition: &Elaborated) -> Vec<ComponentSet> {
    let used_directly = |(index, relation): (usize, &lectern_syntax::grammar::Relation)| {
        let access = definition.core.access[index];
        let groups = relation.forms.iter().flat_map(|form| form.groups());
        let shown: ComponentSet = groups.flat_map(|group| group.components()).collect();
        shown.union(access.reads).union(access.writes)
    };
    let mut used: Vec<_> = definition.relations.iter().enumerate().map(used_directly).collect();
    loop {
        let before = used.clone();
        for rule in &definition.core.rules {
            for premise in rule.clause.judgments() {
                used[rule.relation.0] = used[rule.relation.0].union(before[premise.relation.0]);
            }
        }
        if used == before {
            return used;
        }
    }
}
