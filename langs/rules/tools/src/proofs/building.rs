//! A derivation that is built from its root, one rule at a time.

use std::rc::Rc;

use lectern_engine::evidence::{Certificate, Certifier, Fault, Node, Premises, Proposal};
use lectern_engine::{Engine, Interpreter, Scope, State};
use lectern_kernel::{Assumptions, Proved, Statement};
use lectern_kit::{Diagnostic, Limit, Name, Settings, Span, deep};
use lectern_syntax::written::{Prompt, Rule};
use lectern_terms::rule::Pattern;

use super::messages;
use super::reading::Reading;
use super::statements::rules_named;
use crate::language::RuleLanguage;
use crate::show::{Explanation, ParameterNames, Presenter, QUOTED};

#[derive(Clone)]
pub struct Draft {
    language: RuleLanguage,
    /// The root is the first.
    pub(crate) nodes: Vec<DraftNode>,
    /// What is known of the unknowns.
    pub(crate) state: State,
    pub(crate) parameters: ParameterNames,
    pub(crate) assumptions: Rc<Assumptions>,
}

#[derive(Clone)]
pub(crate) struct DraftNode {
    pub statement: Statement,
    /// `None` for an open goal.
    pub rule: Option<usize>,
    pub premises: Vec<usize>,
    /// Something that it needs had to wait for its first premise to be proved.
    is_provisional: bool,
}

const MOST_WAYS: usize = 12;

impl Draft {
    pub fn start(language: &RuleLanguage, span: Span, state: &State) -> Result<Draft, Diagnostic> {
        let engine = Engine::new(&language.semantics, Settings::default());
        let mut prompt = Prompt::new(language.definition(), state.components());
        let mut reading = Reading::new(&engine, &mut prompt, state);
        let root = reading.stated(reading.prompt.judgment(span)?, true)?;
        Ok(Draft {
            language: language.clone(),
            nodes: vec![DraftNode::open(root.statement)],
            state: reading.scope.state,
            parameters: reading.parameters,
            assumptions: engine.primitives.assumptions(),
        })
    }

    /// Whether it was started under these very rules.
    pub fn is_of(&self, language: &RuleLanguage) -> bool {
        Rc::ptr_eq(&self.language.semantics, &language.semantics)
    }

    pub fn figure(self: &Rc<Self>) -> Explanation {
        Explanation::of_draft(
            self.language.semantics.clone(),
            self.clone(),
            self.language.initial.clone(),
        )
    }

    pub fn open_goals(&self) -> Vec<usize> {
        self.open_under(0)
    }

    /// The names of the rules whose conclusions fit a goal.
    pub fn fitting(&self, goal: usize, settings: Settings) -> Result<Vec<&str>, Limit> {
        let engine = self.engine(settings);
        let mut names = Vec::new();
        for (index, rule) in
            self.language.definition().rules_of(self.nodes[goal].statement.relation)
        {
            let name = if rule.name.is_empty() { "_" } else { &rule.name };
            let judged = self.node(&engine, goal, Premises::ToBeFound).ways(
                &[index],
                &Scope::new(&[], &self.state),
                1,
            )?;
            // Whether its side conditions hold is for the student to say.
            let fits = judged.map_or_else(
                |(_, mismatch)| matches!(mismatch.fault, Fault::Undecided | Fault::Condition(_)),
                |_| true,
            );
            names.extend(Some(name).filter(|name| fits && !names.contains(name)));
        }
        Ok(names)
    }

    /// `given` has each metavariable that is given, with its term.
    pub fn by(
        &self,
        goal: usize,
        name: Span,
        given: &[(Span, Span)],
        settings: Settings,
    ) -> Result<Draft, Diagnostic> {
        let (definition, stop) = (self.language.definition(), |limit: Limit| limit.at(name));
        let engine = self.engine(settings);
        let rules = rules_named(definition, &name.text(), self.nodes[goal].statement.relation);
        let first = &definition.rules
            [*rules.first().ok_or_else(|| messages::unknown_rule(definition, name))?];
        let start = self.scope_with(&engine, goal, first, given)?;
        let (rule, mut ways) = match self
            .node(&engine, goal, Premises::ToBeFound)
            .ways(&rules, &start, MOST_WAYS)
            .map_err(stop)?
        {
            Ok(found) => found,
            Err((rule, mismatch)) => {
                return Err(messages::mismatch(
                    &engine,
                    &self.parameters,
                    rule,
                    &mismatch,
                    name,
                    &[],
                ));
            }
        };
        choose(&engine, &definition.rules[rule], &ways, name)?;
        let (mut draft, Proposal { scope, premises, is_provisional }) =
            (self.clone(), ways.remove(0));
        let indices = (self.nodes.len()..).take(premises.len()).collect();
        draft.nodes.extend(premises.into_iter().map(DraftNode::open));
        draft.nodes[goal] = DraftNode {
            rule: Some(rule),
            premises: indices,
            is_provisional,
            ..self.nodes[goal].clone()
        };
        draft.state = scope.state;
        for index in (0..draft.nodes.len()).rev() {
            let node = &draft.nodes[index];
            if node.is_provisional
                && node.premises.first().is_none_or(|first| draft.open_under(*first).is_empty())
            {
                draft.state = draft.revisited(&engine, index, name)?.scope.state;
                draft.nodes[index].is_provisional = false;
            }
        }
        if draft.open_goals().is_empty() { draft.finished(&engine, name) } else { Ok(draft) }
    }

    fn engine(&self, settings: Settings) -> Engine<'_> {
        let engine = Engine::new(&self.language.semantics, settings);
        engine.primitives.set_assumptions(self.assumptions.clone());
        engine
    }

    /// Decides what still waits, and has the kernel prove the root.
    fn finished(mut self, engine: &Engine, span: Span) -> Result<Draft, Diagnostic> {
        let stop = |limit: Limit| limit.at(span);
        let unsettled = || {
            Diagnostic::new(
                "this would close the last goal, but a side condition is not settled",
                span,
                "it still depends on an unknown",
            )
            .help("`:undo` goes back, and `with` gives a metavariable its term")
        };
        let state = Interpreter::new(engine)
            .first_labelling(self.state.clone())
            .ok()
            .flatten()
            .ok_or_else(unsettled)?;
        let mut certifier = Certifier::new(engine, &state, 0).map_err(stop)?;
        for node in &mut self.nodes {
            node.statement = certifier.statement(&node.statement).map_err(stop)?;
        }
        self.state = state;
        self.proved(&certifier, 0).map_err(stop)?.ok_or_else(unsettled)?;
        Ok(self)
    }

    fn proved(&self, certifier: &Certifier, index: usize) -> Result<Option<Proved>, Limit> {
        let DraftNode { statement, rule: Some(rule), premises, .. } = &self.nodes[index] else {
            return Ok(None);
        };
        let premises = premises.iter().map(|premise| deep(|| self.proved(certifier, *premise)));
        let Some(premises) = premises.collect::<Result<Option<Vec<_>>, _>>()? else {
            return Ok(None);
        };
        Ok(match certifier.node(*rule, statement, &premises.iter().collect::<Vec<_>>())? {
            Certificate::Proved(proved) => Some(proved),
            Certificate::Unchecked | Certificate::Misuses(_) => None,
        })
    }

    /// Matches a node again, now that more is known of its premises.
    fn revisited(&self, engine: &Engine, index: usize, span: Span) -> Result<Proposal, Diagnostic> {
        let premises: Vec<_> = self.nodes[index]
            .premises
            .iter()
            .map(|premise| self.nodes[*premise].statement.clone())
            .collect();
        let rules = Vec::from_iter(self.nodes[index].rule);
        let ways = self.node(engine, index, Premises::Stated(&premises)).ways(
            &rules,
            &Scope::new(&[], &self.state),
            1,
        );
        match ways.map_err(|limit| limit.at(span))? {
            Ok((_, mut ways)) => Ok(ways.remove(0)),
            Err((rule, mismatch)) => {
                Err(messages::mismatch(engine, &self.parameters, rule, &mismatch, span, &[]))
            }
        }
    }

    fn scope_with(
        &self,
        engine: &Engine,
        goal: usize,
        rule: &Rule,
        given: &[(Span, Span)],
    ) -> Result<Scope, Diagnostic> {
        let mut prompt = Prompt::new(engine.definition, &self.nodes[goal].statement.before);
        let (mut reading, mut values) =
            (Reading::continuing(engine, &mut prompt, &self.state), Vec::new());
        for (name, term) in given {
            let variables =
                || rule.variables().filter(|(name, _)| !name.as_str().starts_with(['_', '#']));
            let unknown = || {
                let mut names: Vec<_> = variables().map(|(name, _)| name.as_str()).collect();
                names.sort_unstable();
                names.dedup();
                Diagnostic::new(
                    format!("{} has no metavariable `{}`", rule.title(), name.quote()),
                    *name,
                    format!("it has {}", names.join(", ")),
                )
            };
            let (name, variable) =
                variables().find(|(own, _)| *own == Name::new(&name.text())).ok_or_else(unknown)?;
            values.push((name, reading.term(&reading.prompt.term(*term, variable.sort)?)?));
        }
        Ok(values.into_iter().fold(Scope::new(&[], &reading.scope.state), |scope, (name, term)| {
            scope.with(name, term)
        }))
    }

    fn node<'a>(
        &'a self,
        engine: &'a Engine<'a>,
        index: usize,
        premises: Premises<'a>,
    ) -> Node<'a> {
        Node { engine, conclusion: &self.nodes[index].statement, premises }
    }

    /// From left to right.
    fn open_under(&self, index: usize) -> Vec<usize> {
        let (mut open, mut pending) = (Vec::new(), vec![index]);
        while let Some(index) = pending.pop() {
            open.extend(self.nodes[index].rule.is_none().then_some(index));
            pending.extend(self.nodes[index].premises.iter().rev());
        }
        open
    }
}

impl DraftNode {
    fn open(statement: Statement) -> DraftNode {
        DraftNode { statement, rule: None, premises: Vec::new(), is_provisional: false }
    }
}

/// Lists the ways, unless any one will do.
fn choose(engine: &Engine, rule: &Rule, ways: &[Proposal], span: Span) -> Result<(), Diagnostic> {
    let mut variables: Vec<_> =
        rule.variables().filter(|(name, _)| !name.as_str().contains(['_', '…'])).collect();
    let mut seen = Vec::new();
    variables.retain(|(name, _)| (!seen.contains(name), seen.push(*name)).0);
    let printed = |way: &Proposal| {
        let mut presenter = Presenter::new(engine, way.scope.state.solution(), QUOTED);
        presenter.printer.legend = None;
        let value = |(name, own): &(Name, &Pattern)| {
            format!("{name} = {}", presenter.filled(own, &way.scope.bindings))
        };
        variables.iter().map(value).collect::<Vec<_>>()
    };
    let mut all: Vec<_> = ways.iter().map(printed).collect();
    all.dedup();
    let differs = |index: &usize| all.iter().any(|way| way[*index] != all[0][*index]);
    let differing: Vec<_> = (0..variables.len()).filter(differs).collect();
    if differing.is_empty()
        || ways.iter().all(|way| way.premises.is_empty() && way.scope.state.solved_count() == 0)
    {
        return Ok(());
    }
    let way = |values: &Vec<String>| {
        format!(
            ":by {} with {}",
            span.text(),
            differing.iter().map(|index| values[*index].as_str()).collect::<Vec<_>>().join(" and ")
        )
    };

    Err(Diagnostic::new(format!("{} fits in several ways", rule.title()), span, "say which")
        .display("these are the ways", all.iter().map(way)))
}
