//! Turns the statement of a theorem into a [`Claim`] for the kernel, the trusted checker of proofs.
//!
//! ```text
//! if ⊢ t : T                  parameters (for all)     t, T
//! then t = v                  hypotheses               ⊢ t : T
//! or t → t'                   witnesses (for some)     v, t'
//!                             alternatives             t = v  |  t → t'
//! ```
//!
//! A hypothesis is one *atom*, such as a judgment or an equation, and an alternative is a list of
//! atoms. A *component* is an environment or a store. A *default theorem*, such as Progress, is
//! supplied by Lectern and not written in the rule file.

use lectern_engine::Engine;
use lectern_kernel::Statement;
use lectern_kernel::induction::{
    Atom, Claim, Formula, Logic, Names, Obstacle, RelationFacts, Translator,
};
use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::grammar::{Relation, RelationStyle};
use lectern_syntax::written::{Body, Theorem};
use lectern_terms::rule::{
    Clause, ComponentSet, Judgment, Metavariable, MetavariableKind, Pattern, PremiseKind,
};
use lectern_terms::term::{SortId, Term};

use crate::language::RuleLanguage;

/// A theorem, as the kernel takes it.
#[derive(Clone)]
pub struct StatedClaim {
    pub claim: Claim,
    /// The value that each component starts with. A line of the proof that leaves a component out
    /// means this value.
    pub components: Vec<Term>,
}

/// Sets up the kernel's logic, with what the kernel takes on trust about each relation.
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

/// Translates a theorem. The error names a feature that the kernel's logic cannot express.
pub fn claim_of(
    logic: &Logic,
    language: &RuleLanguage,
    theorem: &Theorem,
) -> Result<StatedClaim, Obstacle> {
    let definition = language.definition();
    let bodies = theorem.conclusions.iter().chain([&theorem.hypothesis]);
    // This comes first, since `core_theorem` takes a `not` only as part of a whole language.
    if bodies.flat_map(|body| &body.premises).any(|premise| has_negation(&premise.kind)) {
        return Err(Obstacle::Negation);
    }
    // In the core form, each judgment spells out every component, `before` it and `after` it.
    let core = definition.core.core_theorem(definition, theorem);

    // The translator makes a variable for each metavariable that it meets for the first time. The
    // variables that it makes for `for all` and for the hypothesis are the parameters.
    let mut translator = Translator::new(logic, Vec::new());
    if !theorem.is_written {
        translator.names = empty_typing_contexts(language, &core.hypothesis);
    }
    for variable in &core.quantified {
        translator.term(variable);
    }
    let mut components: Vec<_> =
        core.hypothesis.before.iter().map(|it| translator.term(it)).collect();
    declare_results(&mut translator, definition, &core.hypothesis);
    let hypotheses = atoms_of(&mut translator, &core.hypothesis);
    let after_hypotheses: Vec<_> =
        core.hypothesis.after.iter().map(|it| translator.term(it)).collect();
    let parameters = std::mem::take(&mut translator.new_variables);

    // The variables that it makes for the conclusions are the witnesses.
    let mut alternatives = Vec::new();
    for conclusion in &core.conclusions {
        // A conclusion starts with the components that the hypothesis ends with, as under `:check`.
        let starts = conclusion.before.iter().zip(&after_hypotheses);
        let starts = starts.filter_map(|(name, term)| Some((name.as_variable()?, term.clone())));
        translator.names.extend(starts);
        declare_results(&mut translator, definition, conclusion);
        let atoms = atoms_of(&mut translator, conclusion);
        match &atoms[..] {
            // "`t` is final" becomes one alternative for each `final` declaration.
            [Atom::Judgment(finality)]
                if matches!(definition[finality.relation].style, RelationStyle::Final(_)) =>
            {
                for (_, rule) in definition.core.rules_of(finality.relation) {
                    alternatives.push(instance_atoms(&mut translator, finality, &rule.clause));
                }
            }
            _ => alternatives.push(atoms),
        }
    }
    let Translator { mut names, new_variables: witnesses, obstacle, .. } = translator;
    obstacle.map_or(Ok(()), Err)?;

    // A proof may use only the names that the theorem's author knows. A *threaded* name, such as
    // `σ1`, was added in the core form to pass a component from one judgment to the next.
    let is_threaded = |name| {
        let clauses = core.conclusions.iter().chain([&core.hypothesis]);
        clauses.flat_map(|clause| &clause.hints.threaded).any(|threaded| *threaded == name)
    };
    names.retain(|(name, _)| name.is_visible() && !is_threaded(*name));
    // A component's own name, such as `σ`, may be mentioned and never bound. It then stands for the
    // value before the hypothesis, or after the hypothesis if only a conclusion mentions it.
    for (index, component) in definition.grammar.components.iter().enumerate() {
        let name = Metavariable::written(component.name);
        let mentions =
            |body: &Body| body.patterns().flat_map(Pattern::variables).any(|(it, _)| it == name);
        if names.iter().any(|(known, _)| *known == name) {
            continue;
        } else if mentions(&theorem.hypothesis) {
            names.push((name, components[index].clone()));
        } else if theorem.conclusions.iter().any(mentions) {
            names.push((name, after_hypotheses[index].clone()));
        }
    }
    // A component starts as it is in the first hypothesis that uses it. Unused, it is `NOTHING`.
    for atom in hypotheses.iter().rev() {
        let Atom::Judgment(statement) = atom else { continue };
        let used = statement.before.iter().enumerate().filter(|(_, it)| **it != Term::NOTHING);
        used.for_each(|(index, term)| components[index] = term.clone());
    }
    let conclusion = Formula { witnesses, alternatives };
    Ok(StatedClaim { claim: Claim { parameters, hypotheses, conclusion, names }, components })
}

/// Binds the context of each typing in the hypothesis to the empty map, if that is its initial
/// value. The default theorems leave the context out, and are about closed terms.
fn empty_typing_contexts(language: &RuleLanguage, hypothesis: &Clause) -> Names {
    let definition = language.definition();
    let typings =
        hypothesis.judgments().filter(|it| definition[it.relation].style == RelationStyle::Typing);
    let as_empty = |(index, input): &(usize, Pattern)| {
        let initial = &language.initial.components()[*index];
        let is_empty = matches!(initial, Term::Map(map) if map.len() == 0);
        let name = input.as_variable()?;
        (is_empty && definition.grammar.components[*index].is_environment)
            .then(|| (name, initial.clone()))
    };
    let is_read = |typing: &Judgment, index: usize| {
        definition.core.access[typing.relation.0].reads.contains(index)
    };
    typings
        .flat_map(|it| it.inputs.iter().filter(move |(index, _)| is_read(it, *index)))
        .filter_map(as_empty)
        .collect()
}

/// The atoms which say that a statement is an instance of a `final` declaration: `t = v`, for the
/// statement "`t` is final" and the declaration `final v`. A proof has no way to write the former.
fn instance_atoms(translator: &mut Translator, statement: &Statement, rule: &Clause) -> Vec<Atom> {
    let outer_names = std::mem::take(&mut translator.names);
    let mut atoms = Vec::new();
    let terms = statement.places.iter().chain(&statement.before);
    for (term, pattern) in terms.zip(rule.places.iter().chain(&rule.before)) {
        match pattern.as_variable() {
            _ if *term == Term::NOTHING => {}
            Some(name) if rule.hints.threaded.contains(&name) => {
                translator.names.push((name, term.clone()))
            }
            _ => atoms.push(Atom::Equal(term.clone(), translator.term(pattern))),
        }
    }
    atoms.extend(atoms_of(translator, rule));
    translator.names = outer_names;
    atoms
}

/// Makes the variable for a result such as the `t'` of `t → t'`, whose sort a default theorem
/// leaves open. The variable gets the sort of its position in the judgment. A relation with several
/// shapes, such as `⟨c, σ⟩ → ⟨c', σ'⟩` and `⟨c, σ⟩ → σ'`, is skipped, as a position may be empty.
fn declare_results(translator: &mut Translator, definition: &Elaborated, clause: &Clause) {
    for judgment in clause.judgments() {
        let relation = &definition[judgment.relation];
        for (place, sort) in judgment.places.iter().zip(&relation.places) {
            let is_written =
                place.as_variable().is_some_and(|it| it.kind == MetavariableKind::Written);
            if is_written && place.sort == SortId::ANY && relation.shape_place.is_none() {
                translator.term(&Pattern { sort: *sort, ..place.clone() });
            }
        }
    }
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
    let used_directly = |(index, relation): (usize, &Relation)| {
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
