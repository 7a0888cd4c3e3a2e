//! Elaborates a language: turns its rules, theorems and inputs, as they were written, into the
//! *core* form that runs. An `input` declaration says how to run a statement of a program.
//!
//! Each becomes one or more *clauses*. A clause is a conclusion and its premises, with every
//! component (environment or store) mentioned and every implied condition stated.
//! `CoreLanguage::elaborate` has the steps.

use std::ops::Deref;
use std::rc::Rc;

use lectern_kit::Diagnostic;
use lectern_terms::rule::{
    Clause, ComponentSet, CoreRule, Judgment, Metavariable, Pattern, Position, Premise, RelationId,
    SearchHints,
};
use lectern_terms::term::{ConstructorId, head};

use super::access::Access;
use super::draft::{ClauseDraft, ClauseRole};
use super::linearity::Linearity;
use super::negations::lower_negations;
use super::quantifiers::lower_quantifiers;
use super::stratification::check_stratified;
use crate::grammar::{RelationStyle, Signature};
use crate::written::{Action, Body, Definition, Input, Rule, Theorem};

/// A language's rules in the form that is used to find derivations and to check them.
#[derive(Default)]
pub struct CoreLanguage {
    /// Each core rule has the same index as the written rule that it was made from.
    pub rules: Vec<CoreRule>,
    /// A clause for each `input`. Its places (the terms of its conclusion) are the pattern of the
    /// input, then the terms that its `echo` prints, and then the file that it loads, if any.
    pub inputs: Vec<Clause>,
    pub theorems: Vec<CoreTheorem>,
    /// Which components each relation reads and writes, indexed by relation.
    pub access: Vec<Access>,
    /// The functions that stand for negated premises. No file declares them.
    pub negations: Vec<RelationId>,
    /// Which contexts are *linear*: every entry counts, so none may be hidden by a newer entry.
    linearity: Linearity,
}

/// A language in both its forms: as it was written, which is what users are shown, and as core
/// rules, which is what runs. It dereferences to the written form.
pub struct Elaborated {
    written: Definition,
    pub core: CoreLanguage,
}

/// A theorem of the form "if the hypothesis holds, then one of the conclusions holds".
pub struct CoreTheorem {
    /// The metavariables that the theorem is about, even if no `if` line mentions them.
    pub quantified: Vec<Pattern>,
    /// The metavariables that a test must start with, since a student gives their terms.
    pub given: Vec<Pattern>,
    pub hypothesis: Clause,
    /// Each conclusion may use every metavariable that the hypothesis determines.
    pub conclusions: Vec<Clause>,
    /// For each `if` line that is written, the terms that a random test of the theorem should
    /// choose, although a search could find them.
    pub chosen_freely: Vec<Vec<Pattern>>,
}

impl Elaborated {
    pub fn of(mut written: Definition) -> Result<Elaborated, Vec<Diagnostic>> {
        let negations = lower_negations(&mut written);
        check_stratified(&written, &negations)?;
        Ok(Elaborated { core: CoreLanguage::of(&written, negations)?, written })
    }

    /// The *subject* of a rule: the term that its conclusion is about, such as the `t` of
    /// `Γ ⊢ t : T`. Returns `None` if the relation has no such term.
    pub fn subject_of<'r>(&self, rule: &'r CoreRule) -> Option<&'r Pattern> {
        Some(&rule.clause.places[self.written[rule.relation].subject?])
    }

    /// Whether the subject of the rule at this index may be a term with this `head`. A head is the
    /// number of a term's outermost constructor, or of its kind of literal.
    pub fn may_be_about(&self, rule: usize, head: usize) -> bool {
        let Some(subject) = self.subject_of(&self.core.rules[rule]) else { return true };
        // A term that is not known yet may turn out to be anything.
        if head == head::UNKNOWN {
            true
        } else if subject.as_variable().is_some() {
            self.grammar.may_admit(subject.sort, head)
        } else {
            // `NOTHING` fills a place that the conclusion leaves empty, and so rules out no head.
            subject.constructor().is_none_or(|id| id.head() == head || id == ConstructorId::NOTHING)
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
    /// The rules of one relation, each with its index among all the rules.
    pub fn rules_of(&self, relation: RelationId) -> impl Iterator<Item = (usize, &CoreRule)> {
        self.rules.iter().enumerate().filter(move |(_, rule)| rule.relation == relation)
    }

    /// The clause for a judgment or a condition that was typed at the prompt. The question comes as
    /// an input that has the judgment or condition for its premise.
    pub fn question(&self, signature: &Signature, input: &Input) -> Result<Clause, Diagnostic> {
        self.clause_of_input(signature, input, ClauseRole::TopLevel { allows_unknowns: true })
    }

    fn of(
        definition: &Definition,
        negations: Vec<RelationId>,
    ) -> Result<CoreLanguage, Vec<Diagnostic>> {
        let mut core = CoreLanguage {
            access: Access::of_all(definition, &definition.rules, &negations),
            linearity: Linearity::of(definition, &definition.rules),
            negations,
            ..CoreLanguage::default()
        };
        let mut errors = Vec::new();
        for rule in &definition.rules {
            match core.core_rule(definition, rule) {
                Ok(rule) => core.rules.push(rule),
                Err(error) => errors.push(error),
            }
        }
        for input in &definition.inputs {
            let role = ClauseRole::TopLevel { allows_unknowns: false };
            match core.clause_of_input(definition, input, role) {
                Ok(clause) => core.inputs.push(clause),
                Err(error) => errors.push(error),
            }
        }
        for theorem in &definition.theorems {
            let theorem = core.core_theorem(definition, theorem);
            core.theorems.push(theorem);
        }
        core.add_reads_of_conventions();
        if errors.is_empty() { Ok(core) } else { Err(errors) }
    }

    fn core_rule(&self, signature: &Signature, rule: &Rule) -> Result<CoreRule, Diagnostic> {
        let Judgment { relation, places, inputs, outputs, .. } = rule.conclusion.clone();
        let role = match signature[relation].style {
            _ if self.negations.contains(&relation) => ClauseRole::Negation(relation),
            RelationStyle::Function => ClauseRole::Equation(relation),
            style if style.is_typing_or_plain() => ClauseRole::Search(relation),
            _ => ClauseRole::Evaluation(relation),
        };
        let (given, results) = places.split_at(signature[relation].left_places);
        let mut draft = ClauseDraft {
            given: given.to_vec(),
            results: results.to_vec(),
            before: inputs,
            after: outputs,
            ..self.draft(signature, role, &rule.body)
        };
        // `v ≠ (cons _ _)` becomes a test of shape.
        draft.lower_wildcards()?;
        Ok(CoreRule {
            relation,
            left_place_count: given.len(),
            clause: self.elaborate(&mut draft, &rule.body),
        })
    }

    fn clause_of_input(
        &self,
        signature: &Signature,
        input: &Input,
        role: ClauseRole,
    ) -> Result<Clause, Diagnostic> {
        let file = if let Action::Use(file) = &input.action { Some(file) } else { None };
        let mut draft = ClauseDraft {
            given: vec![input.pattern.clone()],
            results: input.echo.patterns().chain(file).cloned().collect(),
            // The `keep` lines give the components' values for later statements.
            after: input.keeps.clone(),
            ..self.draft(signature, role, &input.body)
        };
        draft.lower_wildcards()?;
        Ok(self.elaborate(&mut draft, &input.body))
    }

    pub fn core_theorem(&self, signature: &Signature, theorem: &Theorem) -> CoreTheorem {
        let if_lines = theorem.hypothesis.premises.iter();
        let chosen_freely: Vec<_> =
            if_lines.map(|line| freely_chosen_terms(signature, line)).collect();
        // The parts of a theorem share their metavariables, so a name that elaboration adds to one
        // part must be new to all. That goes for the names of the components' first values too.
        let bodies = theorem.conclusions.iter().chain([&theorem.hypothesis]);
        let written = bodies.flat_map(Body::patterns).flat_map(Pattern::variables);
        let mut taken: Vec<Metavariable> = written.map(|(name, _)| name).collect();
        taken.extend(
            signature
                .grammar
                .components
                .iter()
                .map(|component| Metavariable::written(component.name)),
        );
        let mut elaborate_part = |body: &Body, given: Vec<Pattern>| {
            let role = ClauseRole::TopLevel { allows_unknowns: only_searches(signature, body) };
            let mut draft =
                ClauseDraft { given, taken: taken.clone(), ..self.draft(signature, role, body) };
            let clause = self.elaborate(&mut draft, body);
            taken = draft.taken;
            Clause { places: Vec::new(), ..clause }
        };

        // The hypothesis starts with values for the terms that a test chooses.
        let quantified =
            chosen_freely.iter().flatten().chain(&theorem.quantified).chain(&theorem.given);
        let hypothesis =
            elaborate_part(&theorem.hypothesis, quantified.flat_map(variables_in).collect());
        // The `threaded` metavariables were added only to pass components along.
        let is_written = |variable: &Pattern| {
            variable.as_variable().is_some_and(|name| !hypothesis.hints.threaded.contains(&name))
        };
        let in_hypothesis = hypothesis.patterns().flat_map(variables_in).filter(is_written);
        // Each conclusion starts with the written metavariables of the hypothesis, and with the
        // quantified ones. After `for all σ`, the name `σ` thus means the quantified store, and not
        // the store that the `if` lines end in.
        let known: Vec<_> = in_hypothesis.chain(theorem.quantified.iter().cloned()).collect();
        let conclusions =
            theorem.conclusions.iter().map(|body| elaborate_part(body, known.clone())).collect();
        CoreTheorem {
            quantified: theorem.quantified.clone(),
            given: theorem.given.clone(),
            hypothesis,
            conclusions,
            chosen_freely,
        }
    }

    /// A draft that has the premises of `body`, and no conclusion yet.
    fn draft<'a>(
        &'a self,
        signature: &'a Signature,
        role: ClauseRole,
        body: &Body,
    ) -> ClauseDraft<'a> {
        ClauseDraft {
            signature,
            access: &self.access,
            role,
            given: Vec::new(),
            results: Vec::new(),
            before: Vec::new(),
            after: Vec::new(),
            premises: lower_quantifiers(&signature.grammar, &body.premises),
            taken: Vec::new(),
        }
    }

    /// Takes a draft through the steps that all clauses share, and moves its parts into a clause.
    /// `body` has the premises as they were written.
    fn elaborate(&self, draft: &mut ClauseDraft, body: &Body) -> Clause {
        let grammar = &draft.signature.grammar;
        // `fresh τ`, for a type `τ`, makes a logic variable (an *unknown*).
        draft.lower_fresh();
        // A call such as `instantiate(σ)` gets a premise of its own.
        draft.name_impure_calls();
        // A computed term is converted to the sort that its judgment wants.
        draft.add_casts();
        // The order in which the premises run.
        let schedule = draft.schedule();
        // Find the patterns such as `Γ1, Γ2` that premises take apart. This must come before
        // threading, which adds the omitted components to every judgment.
        let collections = draft.collections_matched_in_premises(&schedule);
        let threaded = draft.thread(&schedule);
        let mut hints = SearchHints {
            threaded,
            inventable: Vec::new(),
            declares_unknowns: body.declares_unknowns,
        };

        // Most rules have neither binders nor new names, and need no list of occurrences.
        let has_binders =
            grammar.has_binders && draft.any(&|part| !part.binding_variables(grammar).is_empty());
        if has_binders || draft.asks_for_new_names() {
            // An *inventable* metavariable may be given any new name if no premise determines it.
            let occurrences = draft.occurrences(&schedule);
            // In a file that starts with `lectern 1`, no name is invented.
            if !body.declares_unknowns {
                hints.inventable = draft.inventable(&occurrences);
            }
            // Adds the conditions that textbooks leave unsaid, such as `x ≠ y` and `x ∉ FV(t)`.
            if draft.role.has_variable_convention() {
                draft.keep_binders_apart(&occurrences, &self.linearity);
                draft.keep_new_names_distinct(&hints.inventable, &schedule, &occurrences);
                draft.keep_fresh_names_apart(&occurrences);
            }
        }
        // `Γ1, Γ2` splits into disjoint parts.
        draft.keep_parts_disjoint(&collections);
        // `Γ, x:A` hides no entry of a linear context. A negated premise gets no such condition: if
        // the condition failed, the negation would hold for a reason that its author never wrote.
        if !matches!(draft.role, ClauseRole::Negation(_)) {
            draft.keep_entries_visible(&self.linearity);
        }
        // Only a file that starts with `lectern 1` declares its unknowns. In such a file, an
        // ellipsis takes as many elements as it can.
        if body.declares_unknowns {
            draft.spell_out_greedy_ellipses();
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

    /// A *convention*, which is a condition that elaboration has added, such as `X ∉ FV(Γ)`, may
    /// read a component that the author never mentioned in the rule. Adds such reads to `access`.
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

/// Each occurrence of a metavariable in the pattern.
fn variables_in(pattern: &Pattern) -> Vec<Pattern> {
    pattern.variables().into_iter().map(|(_, variable)| variable.clone()).collect()
}

/// Whether every judgment among the premises is declared as a `typing` or a plain `relation`. Only
/// those *searching* styles can solve unknowns.
fn only_searches(signature: &Signature, body: &Body) -> bool {
    body.judgments().all(|judgment| signature[judgment.relation].style.is_typing_or_plain())
}

/// The terms in an `if` line that the theorem is about, and that are therefore not to be searched
/// for. In `if Γ ⊢ t : T`, the `Γ` is any context, and not the REPL's current context. Every place
/// of a plain `relation` (the style `Auxiliary`) counts too: `S <: T` is about any two types, and
/// `τ ⊢ c` about any command.
fn freely_chosen_terms(signature: &Signature, premise: &Premise) -> Vec<Pattern> {
    let Some(judgment) = premise.kind.judgment() else { return Vec::new() };
    let relation = &signature[judgment.relation];
    // A typing whose only arrow is `⊢`, as in `τ ⊢ c`, gives no type, and so counts as plain.
    let is_plain = relation.style == RelationStyle::Auxiliary
        || (relation.style == RelationStyle::Typing && relation.arrow == "⊢");
    let components = judgment.inputs.iter().map(|(_, input)| input);
    let places = if is_plain { &judgment.places[..] } else { &[] };
    components.chain(places).cloned().collect()
}
