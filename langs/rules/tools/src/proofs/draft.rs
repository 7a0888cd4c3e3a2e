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
//! A node is *finished* once no goal above it is open. A node is *provisional* if a part of its
//! rule cannot be matched until a premise is proved, as `let` cannot generalise a type before then.
//!
//! When the last goal is closed, the kernel (the trusted checker of inferences) checks the whole
//! tree. Each `:by` makes a new draft and leaves the old draft as it was, so that `:undo` can go
//! back.

use std::rc::Rc;

use lectern_engine::evidence::{
    Certificate, Certifier, MismatchReason, NodeMismatch, NodeToCheck, Premises, Proposal,
};
use lectern_engine::{Engine, Scope, State};
use lectern_kernel::{Assumptions, Proved, Statement};
use lectern_kit::{Diagnostic, Limit, Settings, Span, deep};
use lectern_syntax::written::{Prompt, Rule};
use lectern_terms::rule::{Metavariable, Pattern};

use super::ambiguity::require_one_way;
use super::draft_tree::DraftTree;
use super::messages;
use super::reading::{OmittedInputs, ProofReader};
use super::rule_names::{cited_name, rules_named};
use crate::derivation::ROOT;
use crate::language::RuleLanguage;
use crate::show::{ParameterNames, Presenter};

/// How many ways of fitting a rule to a goal are looked for, and so offered to the user.
const MOST_WAYS: usize = 12;

/// A derivation that may still have open goals. A goal is referred to by the index of its node.
#[derive(Clone)]
pub struct Draft {
    language: RuleLanguage,
    pub(super) nodes: DraftTree,
    /// The open goal that the user is likely to work on next, or the root if no goal is open.
    pub(super) node_in_hand: usize,
    /// The solutions of the unknowns so far, and the side conditions that wait for unknowns.
    state: State,
    /// The *parameters*: names in the root, such as `?t`, that stand for any term. Unlike an
    /// unknown, a parameter is never solved.
    parameters: ParameterNames,
    /// What the kernel knows of the parameters.
    assumptions: Rc<Assumptions>,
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
            nodes: DraftTree::of_goal(root.statement),
            node_in_hand: ROOT,
            state: reader.scope.state,
            parameters: reader.parameters,
            assumptions: engine.primitives.assumptions(),
        })
    }

    /// Whether the draft was started in this language, and the language has not been loaded again.
    pub fn belongs_to(&self, language: &RuleLanguage) -> bool {
        Rc::ptr_eq(&self.language.semantics, &language.semantics)
    }

    /// How many goals have no rule yet.
    pub fn open_goal_count(&self) -> usize {
        self.nodes.open_goal_count()
    }

    /// The open goal that the draft's figure labels `(goal N)`, where N is `number` and counts
    /// from 1. `None` if there is no such goal.
    pub fn open_goal(&self, number: usize) -> Option<usize> {
        self.nodes.open_goals().nth(number.checked_sub(1)?)
    }

    /// The names of the rules whose conclusions fit a goal.
    pub fn fitting_rules(&self, goal: usize, settings: Settings) -> Result<Vec<&str>, Limit> {
        let engine = self.engine(settings);
        let node = self.node(&engine, goal, Premises::ToBeFound);
        let mut names = Vec::new();
        for (index, rule) in self.language.definition().rules_of(node.conclusion.relation) {
            let most_ways = 1;
            let fits = !node.ways_to_offer(index, &self.empty_scope(), most_ways)?.is_empty();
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
        let rules =
            rules_named(definition, &name.text(), Some(self.nodes[goal].statement.relation));
        let first_rule = *rules.first().ok_or_else(|| messages::unknown_rule(definition, name))?;
        let scope = self.scope_with(&engine, goal, &definition.rules[first_rule], given)?;
        let node = self.node(&engine, goal, Premises::ToBeFound);
        let fits = node.ways_to_apply(&rules, &scope, MOST_WAYS).map_err(|limit| limit.at(name))?;
        let (rule, mut ways) =
            fits.map_err(|(rule, mismatch)| self.mismatch_error(&engine, rule, &mismatch, name))?;
        // If the rule fits in several ways, the error asks the user to choose.
        require_one_way(&engine, &definition.rules[rule], &ways, name)?;

        let mut draft = self.clone();
        let finished = draft.expand(goal, rule, ways.remove(0));
        // A provisional node waits for its own premises. So only `goal`, and the parent (the
        // `conclusion`) of each node that has just been finished, can be settled now.
        let conclusions = finished.iter().filter_map(|index| self.nodes[*index].conclusion);
        for index in std::iter::once(goal).chain(conclusions) {
            draft.settle_if_provisional(&engine, index, name)?;
        }
        if draft.open_goal_count() == 0 { draft.finish(&engine, name) } else { Ok(draft) }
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

    /// The error for a rule that does not fit a node. It points at `span`.
    fn mismatch_error(
        &self,
        engine: &Engine,
        rule: usize,
        mismatch: &NodeMismatch,
        span: Span,
    ) -> Diagnostic {
        messages::mismatch(engine, &self.parameters, rule, mismatch, span, &[])
    }

    /// Gives a goal its rule, and adds the rule's premises as open goals. Returns the nodes that
    /// this has finished, from the goal towards the root.
    fn expand(&mut self, goal: usize, rule: usize, way: Proposal) -> Vec<usize> {
        let earlier_goals = self.nodes.open_goals().take_while(|open| *open != goal).count();
        let finished = self.nodes.expand(goal, rule, way.premises);
        if way.is_provisional {
            self.nodes.change(goal, |node| node.is_provisional = true);
        }
        self.state = way.scope.state;
        // The goal that now has the number which `goal` had, or else the last goal.
        self.node_in_hand = self.nodes.open_goals().take(earlier_goals + 1).last().unwrap_or(ROOT);
        finished
    }

    /// Matches a provisional node against its rule again, if the node's first premise has now been
    /// proved. The node stays provisional if the match is still undecided.
    fn settle_if_provisional(
        &mut self,
        engine: &Engine,
        index: usize,
        span: Span,
    ) -> Result<(), Diagnostic> {
        let node = &self.nodes[index];
        let premises = node.premises.clone().map(|premise| &self.nodes[premise]);
        let must_wait = premises.clone().next().is_some_and(|first| !first.is_finished());
        if !node.is_provisional || must_wait {
            return Ok(());
        }
        let statements: Vec<_> = premises.map(|premise| premise.statement.clone()).collect();
        let to_match = self.node(engine, index, Premises::Stated(&statements));
        let most_ways = 1;
        let fits = to_match.proposals(node.rule.as_slice(), &self.empty_scope(), most_ways);
        match fits.map_err(|limit| limit.at(span))? {
            Ok((_, mut ways)) => {
                self.state = ways.remove(0).scope.state;
                self.nodes.change(index, |node| node.is_provisional = false);
            }
            Err((_, mismatch)) if matches!(mismatch.reason, MismatchReason::Undecided) => {}
            Err((rule, mismatch)) => return Err(self.mismatch_error(engine, rule, &mismatch, span)),
        }
        Ok(())
    }

    /// Finds values for the unknowns that side conditions still wait for, and has the kernel prove
    /// the root. Any unknown that is left becomes a parameter.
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
        for index in (0..self.nodes.node_count()).rev() {
            self.settle_if_provisional(engine, index, span)?;
        }
        let statements = (0..self.nodes.node_count()).map(|index| &self.nodes[index].statement);
        let terms: Vec<_> = statements.flat_map(Statement::terms).cloned().collect();
        let Some(state) = engine.settle_leftovers(&self.state, &terms).map_err(limit_error)? else {
            return Err(unsettled());
        };
        // A certifier passes inferences to the kernel. Its limit applies only when it checks a
        // search's whole derivation, and here it is given one node at a time.
        let unused_limit = 0;
        let mut certifier = Certifier::new(engine, &state, unused_limit).map_err(limit_error)?;
        for index in 0..self.nodes.node_count() {
            // Fills in the solved unknowns, and turns the rest into parameters.
            let closed =
                certifier.close_statement(&self.nodes[index].statement).map_err(limit_error)?;
            self.nodes.change(index, |node| node.statement = closed);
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
        for premise in node.premises.clone() {
            let Some(proved) = deep(|| self.prove(certifier, premise))? else { return Ok(None) };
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
        if given.is_empty() {
            return Ok(self.empty_scope());
        }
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
