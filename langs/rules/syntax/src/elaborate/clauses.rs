//! Takes each rule, input and theorem of a language through the steps of elaboration.

use std::ops::Deref;
use std::rc::Rc;

use lectern_kit::{Diagnostic, Name};
use lectern_terms::rule::{
    Clause, ComponentSet, CoreRule, Judgment, Pattern, Position, Premise, RelationId, SearchHints,
};
use lectern_terms::term::{ConstructorId, head};

use super::access::Access;
use super::contexts::Linearity;
use super::draft::{Draft, Role};
use crate::grammar::{Signature, Style};
use crate::written::{Action, Body, Definition, Input, Rule, Theorem};

/// All that the searches, the machine and the kernel read of a language's rules.
#[derive(Default)]
pub struct CoreLanguage {
    /// Each has the index of the rule that it was made from.
    pub rules: Vec<CoreRule>,
    /// An input's places are its pattern, its echo's terms, and the file that it uses.
    pub inputs: Vec<Clause>,
    pub theorems: Vec<CoreTheorem>,
    /// For each relation.
    pub access: Vec<Access>,
    linearity: Linearity,
}

/// A language as it was written, which is what is shown, and its core rules, which are what runs.
pub struct Elaborated {
    written: Definition,
    pub core: CoreLanguage,
}

pub struct CoreTheorem {
    /// The variables that it is about, though no `if` line need mention them.
    pub quantified: Vec<Pattern>,
    pub hypothesis: Clause,
    /// They may use all that the hypothesis determines.
    pub conclusions: Vec<Clause>,
    /// For each `if` line, the terms that the theorem is about, though a search could find them.
    pub chosen_freely: Vec<Vec<Pattern>>,
}

impl Elaborated {
    pub fn of(written: Definition) -> Result<Elaborated, Vec<Diagnostic>> {
        Ok(Elaborated { core: CoreLanguage::of(&written)?, written })
    }

    /// The term that a rule's conclusion is about.
    pub fn subject_of<'r>(&self, rule: &'r CoreRule) -> Option<&'r Pattern> {
        Some(&rule.clause.places[self.written[rule.relation].subject?])
    }

    /// Whether a rule's subject may be a term with this head.
    pub fn may_be_about(&self, rule: usize, head: usize) -> bool {
        let Some(pattern) =
            self.subject_of(&self.core.rules[rule]).filter(|_| head != head::UNKNOWN)
        else {
            return true;
        };
        match (pattern.as_variable(), pattern.constructor()) {
            (Some(_), _) => self.grammar.may_admit(pattern.sort, head),
            (_, wanted) => {
                wanted.is_none_or(|id| id.head() == head || id == ConstructorId::NOTHING)
            }
        }
    }
}

impl Deref for Elaborated {
    type Target = Definition;

    fn deref(&self) -> &Definition {
        &self.written
    }
}

impl CoreLanguage {
    /// With their indices.
    pub fn rules_of(&self, relation: RelationId) -> impl Iterator<Item = (usize, &CoreRule)> {
        self.rules.iter().enumerate().filter(move |(_, rule)| rule.relation == relation)
    }

    fn of(definition: &Definition) -> Result<CoreLanguage, Vec<Diagnostic>> {
        let mut core = CoreLanguage {
            access: Access::of_all(definition, &definition.rules),
            linearity: Linearity::of(definition, &definition.rules),
            ..CoreLanguage::default()
        };
        let mut errors = Vec::new();
        let rules = definition.rules.iter().map(|rule| core.rule(definition, rule));
        let rules =
            rules.filter_map(|rule| rule.map_err(|error| errors.push(error)).ok()).collect();
        let inputs =
            definition.inputs.iter().map(|input| core.clause_of_input(definition, input, false));
        let inputs =
            inputs.filter_map(|input| input.map_err(|error| errors.push(error)).ok()).collect();
        let theorems =
            definition.theorems.iter().map(|theorem| core.theorem(definition, theorem)).collect();
        (core.rules, core.inputs, core.theorems) = (rules, inputs, theorems);
        core.add_reads_of_conventions();
        if errors.is_empty() { Ok(core) } else { Err(errors) }
    }

    /// For a judgment or a condition at the prompt, as an input whose premise it is.
    pub fn question(&self, signature: &Signature, input: &Input) -> Result<Clause, Diagnostic> {
        self.clause_of_input(signature, input, true)
    }

    fn rule(&self, signature: &Signature, rule: &Rule) -> Result<CoreRule, Diagnostic> {
        let Judgment { relation, places, inputs, outputs, .. } = rule.conclusion.clone();
        let role = match signature[relation].style {
            Style::Function => Role::Equation(relation),
            style if style.is_searching() => Role::Search(relation),
            _ => Role::Evaluation(relation),
        };
        let (given, results) = places.split_at(signature[relation].left);
        let mut draft = Draft {
            given: given.to_vec(),
            results: results.to_vec(),
            before: inputs,
            after: outputs,
            ..self.draft(signature, role, &rule.body)
        };
        draft.lower_wildcards()?;
        Ok(CoreRule { relation, left: given.len(), clause: self.finish(&mut draft, &rule.body) })
    }

    fn clause_of_input(
        &self,
        signature: &Signature,
        input: &Input,
        allows_unknowns: bool,
    ) -> Result<Clause, Diagnostic> {
        let file = if let Action::Use(file) = &input.action { Some(file) } else { None };
        let mut draft = Draft {
            given: vec![input.pattern.clone()],
            results: input.echo.patterns().chain(file).cloned().collect(),
            after: input.keeps.clone(),
            ..self.draft(signature, Role::TopLevel { allows_unknowns }, &input.body)
        };
        draft.lower_wildcards()?;
        Ok(self.finish(&mut draft, &input.body))
    }

    fn theorem(&self, signature: &Signature, theorem: &Theorem) -> CoreTheorem {
        let free_terms = |premise: &Rc<_>| chosen_freely(signature, premise);
        let chosen_freely: Vec<_> = theorem.hypothesis.premises.iter().map(free_terms).collect();
        let bodies = || theorem.conclusions.iter().chain([&theorem.hypothesis]);
        let mut taken: Vec<Name> = bodies()
            .flat_map(Body::patterns)
            .flat_map(Pattern::variables)
            .map(|(name, _)| name)
            .collect();
        // The parts share their metavariables, so each needs its own names for the present components.
        taken.extend(signature.grammar.components.iter().map(|component| component.name));
        let mut part = |body: &Body, given: Vec<Pattern>| {
            let role = Role::TopLevel { allows_unknowns: only_searches(signature, body) };
            let mut draft =
                Draft { given, taken: taken.clone(), ..self.draft(signature, role, body) };
            let clause = self.finish(&mut draft, body);
            taken = draft.taken;
            Clause { places: Vec::new(), ..clause }
        };
        let variables = |pattern: &Pattern| {
            pattern
                .variables()
                .into_iter()
                .map(|(_, variable)| variable.clone())
                .collect::<Vec<_>>()
        };
        let quantified =
            chosen_freely.iter().flatten().chain(&theorem.quantified).flat_map(variables).collect();
        let hypothesis = part(&theorem.hypothesis, quantified);
        let is_written = |variable: &Pattern| {
            variable.as_variable().is_some_and(|name| !hypothesis.hints.threaded.contains(&name))
        };
        let known: Vec<_> = hypothesis.patterns().flat_map(variables).filter(is_written).collect();
        let conclusions =
            theorem.conclusions.iter().map(|body| part(body, known.clone())).collect();
        CoreTheorem {
            quantified: theorem.quantified.clone(),
            hypothesis,
            conclusions,
            chosen_freely,
        }
    }

    /// With no conclusion yet.
    fn draft<'a>(&'a self, signature: &'a Signature, role: Role, body: &Body) -> Draft<'a> {
        Draft {
            signature,
            access: &self.access,
            role,
            given: Vec::new(),
            results: Vec::new(),
            before: Vec::new(),
            after: Vec::new(),
            premises: body.premises.iter().map(|premise| (**premise).clone()).collect(),
            taken: Vec::new(),
        }
    }

    fn finish(&self, draft: &mut Draft, body: &Body) -> Clause {
        let grammar = &draft.signature.grammar;
        draft.lower_fresh();
        draft.name_impure_calls();
        draft.add_casts();
        let schedule = draft.schedule();
        // This goes by the premises' patterns as they were written, before threading adds to them.
        let matched_in_premises = draft.matched_in_premises(&schedule);
        let threaded = draft.thread(&schedule);
        let mut hints =
            SearchHints { threaded, inventable: Vec::new(), declares_unknowns: body.is_explicit };

        let has_binders =
            grammar.has_binders && draft.any(&|part| !part.binding_variables(grammar).is_empty());
        if has_binders || draft.asks_for_new_names() {
            let occurrences = draft.occurrences(&schedule);
            hints.inventable =
                if body.is_explicit { Vec::new() } else { draft.inventable(&occurrences) };
            if draft.role.relation().is_some() {
                draft.keep_binders_apart(&occurrences, &self.linearity);
                draft.keep_new_names_distinct(&hints.inventable, &schedule, &occurrences);
                draft.keep_fresh_names_apart(&occurrences);
            }
        }
        draft.keep_parts_disjoint(&matched_in_premises);
        draft.keep_entries_visible(&self.linearity);
        if body.is_explicit {
            draft.spell_out_greedy_runs();
        }
        let patterns = |components: &mut Vec<(usize, Pattern)>| {
            components.drain(..).map(|(_, pattern)| pattern).collect()
        };
        Clause {
            places: draft.given.drain(..).chain(draft.results.drain(..)).collect(),
            before: patterns(&mut draft.before),
            after: patterns(&mut draft.after),
            premises: draft.premises.drain(..).map(Rc::new).collect(),
            hints,
        }
    }

    /// A rule that keeps a name apart from a context looks at that, though it may not name it.
    fn add_reads_of_conventions(&mut self) {
        for CoreRule { relation, clause, .. } in &self.rules {
            let conventions =
                clause.premises.iter().filter(|premise| premise.position == Position::Convention);
            let tested: Vec<_> = conventions
                .flat_map(|premise| premise.kind.variables())
                .map(|(_, variable)| variable)
                .collect();
            let read = (0..clause.before.len()).filter(|index| {
                tested.iter().any(|variable| variable.sort == clause.before[*index].sort)
            });
            let reads: &mut ComponentSet = &mut self.access[relation.0].reads;
            *reads = reads.union(read.collect());
        }
    }
}

fn only_searches(signature: &Signature, body: &Body) -> bool {
    body.judgments().all(|judgment| signature[judgment.relation].style.is_searching())
}

/// A context that a theorem names is any context, and not the present one. And a plain relation
/// finds nothing: `S <: T` is about any two types, and `τ ⊢ c` about any command.
fn chosen_freely(signature: &Signature, premise: &Rc<Premise>) -> Vec<Pattern> {
    let Some(judgment) = premise.kind.judgment() else { return Vec::new() };
    let relation = &signature[judgment.relation];
    let is_plain = relation.style == Style::Auxiliary
        || (relation.style == Style::Typing && relation.arrow == "⊢");
    let components = judgment.inputs.iter().map(|(_, input)| input);
    components.chain(judgment.places.iter().filter(|_| is_plain)).cloned().collect()
}
