//! A [`Draft`] is a derivation that the user builds from its root, with `:prove` and `:by`.
//!
//! An *open goal* is a judgment (a `Statement`) that has no rule yet. Applying a rule to one makes
//! the rule's premises into new open goals. What the rule leaves undetermined is an *unknown* (a
//! logic variable), which a later rule may solve. After `:prove ⊢ (λx:Bool. x) true : ?` and
//! `:by T-App`, the draft has the unknowns `a` and `b`:
//!
//! ```text
//! ⊢ λx:Bool. x : b → a  (goal 1)   ⊢ true : b  (goal 2)
//! ───────────────────────────────────────────────────── T-App
//!                ⊢ (λx:Bool. x) true : a
//! ```
//!
//! When the last goal is closed, the kernel (the trusted checker of inferences) checks the whole
//! tree. Each `:by` makes a new draft and leaves the old draft as it was, so that `:undo` can go
//! back.

use std::rc::Rc;

use lectern_engine::evidence::{
    Certificate, Certifier, MismatchReason, NodeToCheck, Premises, Proposal,
};
use lectern_engine::{Engine, Interpreter, Scope, State};
use lectern_kernel::{Assumptions, Proved, Statement};
use lectern_kit::{Diagnostic, Limit, Settings, Span, deep};
use lectern_syntax::written::{Prompt, Rule};
use lectern_terms::rule::{Metavariable, Pattern};

use super::ambiguity::require_one_way;
use super::messages;
use super::reading::{OmittedInputs, ProofReader};
use super::rule_names::{cited_name, rules_named};
use crate::derivation::{Derivation, ROOT};
use crate::language::RuleLanguage;
use crate::show::{ParameterNames, Presenter};

/// How many ways of fitting a rule to a goal are looked for, and so offered to the user.
const MOST_WAYS: usize = 12;

/// A derivation that may still have open goals. A goal is referred to by the index of its node.
#[derive(Clone)]
pub struct Draft {
    language: RuleLanguage,
    pub(super) nodes: Derivation<DraftNode>,
    /// The solutions of the unknowns so far, and the side conditions that wait for unknowns.
    state: State,
    /// The *parameters*: names in the root, such as `?t`, that stand for any term. Unlike an
    /// unknown, a parameter is never solved.
    parameters: ParameterNames,
    /// What the kernel knows of the parameters.
    assumptions: Rc<Assumptions>,
}

#[derive(Clone)]
pub(super) struct DraftNode {
    pub statement: Statement,
    /// The index of the rule that has been applied. `None` for an open goal.
    pub rule: Option<usize>,
    /// Whether a part of the rule could not be matched until the node's first premise is proved. A
    /// `let` rule, for instance, cannot generalise a type that is yet to be inferred.
    is_provisional: bool,
}

impl Draft {
    /// A draft whose only goal is the judgment at `span`. An environment or store that the judgment
    /// leaves out is taken from `state`.
    pub fn start(language: &RuleLanguage, span: Span, state: &State) -> Result<Draft, Diagnostic> {
        let engine = Engine::new(&language.semantics, Settings::default());
        let mut prompt = Prompt::new(language.definition(), state.components());
        let mut reader = ProofReader::new(&engine, &mut prompt, state);
        let judgment = reader.prompt.judgment(span)?;
        let root = reader.state_judgment(judgment, OmittedInputs::FromNames)?;
        Ok(Draft {
            language: language.clone(),
            nodes: Derivation::of_root(DraftNode::open(root.statement)),
            state: reader.scope.state,
            parameters: reader.parameters,
            assumptions: engine.primitives.assumptions(),
        })
    }

    /// Whether the draft was started in this language, and the language has not been loaded again.
    pub fn belongs_to(&self, language: &RuleLanguage) -> bool {
        Rc::ptr_eq(&self.language.semantics, &language.semantics)
    }

    /// The goals that have no rule yet, from left to right.
    pub fn open_goals(&self) -> Vec<usize> {
        self.open_goals_under(ROOT)
    }

    /// The open goal that the draft's figure labels `(goal N)`, where N is `number` and counts
    /// from 1. `None` if there is no such goal.
    pub fn open_goal(&self, number: usize) -> Option<usize> {
        self.open_goals().get(number.checked_sub(1)?).copied()
    }

    /// The names of the rules whose conclusions fit a goal.
    pub fn fitting_rules(&self, goal: usize, settings: Settings) -> Result<Vec<&str>, Limit> {
        let engine = self.engine(settings);
        let node = self.node(&engine, goal, Premises::ToBeFound);
        let mut names = Vec::new();
        for (index, rule) in self.language.definition().rules_of(node.conclusion.relation) {
            let most_ways = 1;
            let fits = match node.proposals(&[index], &self.empty_scope(), most_ways)? {
                Ok(_) => true,
                // Whether the rule's side conditions hold is for the student to say.
                Err((_, mismatch)) => {
                    matches!(
                        mismatch.reason,
                        MismatchReason::Undecided | MismatchReason::Condition(_)
                    )
                }
            };
            let name = cited_name(rule);
            if fits && !names.contains(&name) {
                names.push(name);
            }
        }
        Ok(names)
    }

    /// The draft that results from applying the rule named at `name` to an open goal. `given` has
    /// the name and the term of each metavariable that the user has chosen, as in
    /// `:by T-App with T11 = Bool`.
    pub fn apply_rule(
        &self,
        goal: usize,
        name: Span,
        given: &[(Span, Span)],
        settings: Settings,
    ) -> Result<Draft, Diagnostic> {
        let definition = self.language.definition();
        let engine = self.engine(settings);
        let rules = rules_named(definition, &name.text(), self.nodes[goal].statement.relation);
        let first_rule = *rules.first().ok_or_else(|| messages::unknown_rule(definition, name))?;
        let scope = self.scope_with(&engine, goal, &definition.rules[first_rule], given)?;
        let node = self.node(&engine, goal, Premises::ToBeFound);
        let (rule, mut ways) = self.fit(&node, &rules, &scope, MOST_WAYS, name)?;
        // If the rule fits in several ways, the error asks the user to choose.
        require_one_way(&engine, &definition.rules[rule], &ways, name)?;

        let mut draft = self.clone();
        draft.expand(goal, rule, ways.remove(0));
        draft.settle_provisional_nodes(&engine, name)?;
        if draft.open_goals().is_empty() { draft.finish(&engine, name) } else { Ok(draft) }
    }

    pub(crate) fn language(&self) -> &RuleLanguage {
        &self.language
    }

    /// Has a presenter print unknowns and parameters as this draft knows them.
    pub(super) fn prepare(&self, presenter: &mut Presenter) {
        presenter.printer.solution = self.state.solution();
        presenter.engine.primitives.set_assumptions(self.assumptions.clone());
        presenter.name_parameters(&self.parameters);
    }

    /// The first of the `rules` that fits a node, with up to `most` ways (`Proposal`s) in which
    /// that rule fits. If no rule fits, the error points at `span`.
    fn fit(
        &self,
        node: &NodeToCheck,
        rules: &[usize],
        scope: &Scope,
        most: usize,
        span: Span,
    ) -> Result<(usize, Vec<Proposal>), Diagnostic> {
        let fits = node.proposals(rules, scope, most).map_err(|limit| limit.at(span))?;
        fits.map_err(|(rule, mismatch)| {
            messages::mismatch(node.engine, &self.parameters, rule, &mismatch, span, &[])
        })
    }

    /// Gives a goal its rule, and adds the rule's premises as open goals.
    fn expand(&mut self, goal: usize, rule: usize, way: Proposal) {
        for premise in way.premises {
            self.nodes.add(Some(goal), DraftNode::open(premise));
        }
        let node = &mut self.nodes[goal];
        node.rule = Some(rule);
        node.is_provisional = way.is_provisional;
        self.state = way.scope.state;
    }

    /// Matches each provisional node against its rule again, if the node's first premise has now
    /// been proved. Premises are settled before their conclusions.
    fn settle_provisional_nodes(&mut self, engine: &Engine, span: Span) -> Result<(), Diagnostic> {
        for index in (0..self.nodes.len()).rev() {
            let DraftNode { rule, is_provisional, .. } = &self.nodes[index];
            let premises = self.nodes.premises_of(index);
            let is_unfinished = |premise: &usize| !self.open_goals_under(*premise).is_empty();
            if !is_provisional || premises.first().is_some_and(is_unfinished) {
                continue;
            }
            let statements: Vec<_> =
                premises.iter().map(|premise| self.nodes[*premise].statement.clone()).collect();
            let node = self.node(engine, index, Premises::Stated(&statements));
            let scope = self.empty_scope();
            let most_ways = 1;
            let (_, mut ways) = self.fit(&node, rule.as_slice(), &scope, most_ways, span)?;
            self.state = ways.remove(0).scope.state;
            self.nodes[index].is_provisional = false;
        }
        Ok(())
    }

    /// Finds values for the unknowns that side conditions still wait for (this is *labelling*), and
    /// has the kernel prove the root. Any unknown that is left becomes a parameter.
    fn finish(mut self, engine: &Engine, span: Span) -> Result<Draft, Diagnostic> {
        let limit_error = |limit: Limit| limit.at(span);
        let unsettled = || {
            Diagnostic::new(
                "this would close the last goal, but a side condition is not settled",
                span,
                "it still depends on an unknown",
            )
            .help("`:undo` goes back, and `with` gives a metavariable its term")
        };
        let Ok(Some(state)) = Interpreter::new(engine).first_labelling(self.state.clone()) else {
            return Err(unsettled());
        };
        // A certifier passes inferences to the kernel. Its limit applies only when it checks a
        // search's whole derivation, and here it is given one node at a time.
        let unused_limit = 0;
        let mut certifier = Certifier::new(engine, &state, unused_limit).map_err(limit_error)?;
        for node in self.nodes.iter_mut() {
            // Fills in the solved unknowns, and turns the rest into parameters.
            node.statement = certifier.close_statement(&node.statement).map_err(limit_error)?;
        }
        self.state = state;
        self.prove(&certifier, ROOT).map_err(limit_error)?.ok_or_else(unsettled)?;
        Ok(self)
    }

    /// The kernel's proof of a node. `None` if a goal is open, or the kernel does not accept a
    /// node.
    fn prove(&self, certifier: &Certifier, index: usize) -> Result<Option<Proved>, Limit> {
        let node = &self.nodes[index];
        let Some(rule) = node.rule else { return Ok(None) };
        let mut premises = Vec::new();
        for premise in self.nodes.premises_of(index) {
            let Some(proved) = deep(|| self.prove(certifier, *premise))? else { return Ok(None) };
            premises.push(proved);
        }
        Ok(
            match certifier.certify_node(
                rule,
                &node.statement,
                &premises.iter().collect::<Vec<_>>(),
            )? {
                Certificate::Proved(proved) => Some(proved),
                Certificate::Unchecked | Certificate::MisusesRule(_) => None,
            },
        )
    }

    /// A scope in which the `given` metavariables of a rule have values. In their terms, the name
    /// of an environment or store stands for its value at the goal.
    fn scope_with(
        &self,
        engine: &Engine,
        goal: usize,
        rule: &Rule,
        given: &[(Span, Span)],
    ) -> Result<Scope, Diagnostic> {
        let mut prompt = Prompt::new(engine.definition, &self.nodes[goal].statement.before);
        let mut reader = ProofReader::keeping_assumptions(engine, &mut prompt, &self.state);
        let mut values = Vec::new();
        for (name, term) in given {
            let (name, occurrence) = metavariable_named(rule, *name)?;
            let pattern = reader.prompt.term(*term, occurrence.sort)?;
            values.push((name, reader.term(&pattern)?));
        }
        let mut scope = Scope::new(&[], &reader.scope.state);
        for (name, term) in values {
            scope = scope.with(name, term);
        }
        Ok(scope)
    }

    /// A scope in which no metavariable of a rule has a value yet.
    fn empty_scope(&self) -> Scope {
        Scope::new(&[], &self.state)
    }

    fn engine(&self, settings: Settings) -> Engine<'_> {
        let engine = Engine::new(&self.language.semantics, settings);
        engine.primitives.set_assumptions(self.assumptions.clone());
        engine
    }

    /// The node with this index, in the form that the engine matches against a rule.
    fn node<'a>(
        &'a self,
        engine: &'a Engine<'a>,
        index: usize,
        premises: Premises<'a>,
    ) -> NodeToCheck<'a> {
        NodeToCheck { engine, conclusion: &self.nodes[index].statement, premises }
    }

    /// The open goals in the subtree of a node, from left to right.
    fn open_goals_under(&self, index: usize) -> Vec<usize> {
        let indices = self.nodes.preorder(index).map(|visit| visit.index);
        indices.filter(|index| self.nodes[*index].rule.is_none()).collect()
    }
}

impl DraftNode {
    fn open(statement: Statement) -> DraftNode {
        DraftNode { statement, rule: None, is_provisional: false }
    }
}

/// The metavariable of a rule that the user has named at `name`, with an occurrence of it.
fn metavariable_named(rule: &Rule, name: Span) -> Result<(Metavariable, &Pattern), Diagnostic> {
    let variables = || rule.variables().filter(|(name, _)| name.is_visible());
    variables().find(|(candidate, _)| candidate.to_string() == name.text()).ok_or_else(|| {
        let mut names: Vec<_> =
            variables().map(|(name, _)| name.innermost().name.as_str()).collect();
        names.sort_unstable();
        names.dedup();
        let message = format!("{} has no metavariable `{}`", rule.title(), name.quote());
        Diagnostic::new(message, name, format!("it has {}", names.join(", ")))
    })
}
