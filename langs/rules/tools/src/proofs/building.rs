//! A derivation that is built from its root, one rule at a time.

use std::rc::Rc;

use lectern_engine::kernel::{Fault, Instance, Statement};
use lectern_engine::{Engine, Interpreter, Scope, State};
use lectern_kit::{Diagnostic, Limit, Name, Settings, Span};
use lectern_syntax::written::{Prompt, Rule};
use lectern_terms::rule::Pattern;
use lectern_terms::term::Unknown;

use super::messages;
use super::reading::Reading;
use super::statements::{Node, rules_named, with_unknowns_of};
use crate::language::RuleLanguage;
use crate::show::{Explanation, Presenter, QUOTED};

#[derive(Clone)]
pub struct Draft {
    language: RuleLanguage,
    /// The root is the first.
    pub(crate) nodes: Vec<DraftNode>,
    /// What is known of the unknowns.
    pub(crate) state: State,
    pub(crate) rigid: Vec<Unknown>,
}

#[derive(Clone)]
pub(crate) struct DraftNode {
    pub statement: Statement,
    /// `None` for an open goal.
    pub rule: Option<usize>,
    pub premises: Vec<usize>,
    /// Something that it needs had to wait for its first premise to be proved.
    is_incomplete: bool,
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
            rigid: reading.rigid,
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
        let (engine, mut names) = (Engine::new(&self.language.semantics, settings), Vec::new());
        for (index, rule) in
            self.language.definition().rules_of(self.nodes[goal].statement.relation)
        {
            let name = if rule.name.is_empty() { "_" } else { &rule.name };
            let judged =
                self.node(&engine, goal, None).judge(&[index], &Scope::new(&[], &self.state), 1)?;
            // Whether its side conditions hold is for the student to say.
            let fits = judged.map_or_else(
                |(_, misfit)| matches!(misfit.fault, Fault::Undecided | Fault::Condition(_)),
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
        let engine = Engine::new(&self.language.semantics, settings);
        let rules = rules_named(definition, &name.text(), self.nodes[goal].statement.relation);
        let first = &definition.rules
            [*rules.first().ok_or_else(|| messages::unknown_rule(definition, name))?];
        let start = self.scope_with(&engine, goal, first, given)?;
        let (rule, mut ways) = match self
            .node(&engine, goal, None)
            .judge(&rules, &start, MOST_WAYS)
            .map_err(stop)?
        {
            Ok(found) => found,
            Err((rule, misfit)) => {
                return Err(messages::misfit(&engine, &definition.rules[rule], &misfit, name, &[]));
            }
        };
        choose(&engine, &definition.rules[rule], &ways, name)?;
        let (mut draft, Instance { scope, premises, is_incomplete }) =
            (self.clone(), ways.remove(0));
        let indices = (self.nodes.len()..).take(premises.len()).collect();
        draft.nodes.extend(premises.into_iter().map(DraftNode::open));
        draft.nodes[goal] = DraftNode {
            rule: Some(rule),
            premises: indices,
            is_incomplete,
            ..self.nodes[goal].clone()
        };
        draft.state = scope.state;
        for index in (0..draft.nodes.len()).rev() {
            let node = &draft.nodes[index];
            if node.is_incomplete
                && node.premises.first().is_none_or(|first| draft.open_under(*first).is_empty())
            {
                draft.state = draft.checked(&engine, index, name)?.scope.state;
                draft.nodes[index].is_incomplete = false;
            }
        }
        if draft.open_goals().is_empty() { draft.finished(&engine, name) } else { Ok(draft) }
    }

    /// Decides what still waits, and puts the whole tree to the kernel.
    fn finished(mut self, engine: &Engine, span: Span) -> Result<Draft, Diagnostic> {
        let labelled = Interpreter::new(engine).first_labelling(self.state.clone()).ok().flatten();
        let unsettled = || {
            Diagnostic::new(
                "this would close the last goal, but a side condition is not settled",
                span,
                "it still depends on an unknown",
            )
            .help("`:undo` goes back, and `with` gives a metavariable its term")
        };
        let state =
            labelled.filter(|state| state.keeps_apart(&self.rigid)).ok_or_else(unsettled)?;
        for term in self.nodes.iter_mut().flat_map(|node| node.statement.terms_mut()) {
            *term = engine.primitives.filled(term, &state).map_err(|limit| limit.at(span))?;
        }
        let (scope, rigid) =
            with_unknowns_of(engine, self.nodes.iter().map(|node| &node.statement))
                .map_err(|limit| limit.at(span))?;
        (self.state, self.rigid) = (scope.state, rigid);
        (0..self.nodes.len()).try_for_each(|index| self.checked(engine, index, span).map(drop))?;
        Ok(self)
    }

    fn checked(&self, engine: &Engine, index: usize, span: Span) -> Result<Instance, Diagnostic> {
        let premises: Vec<_> = self.nodes[index]
            .premises
            .iter()
            .map(|own| self.nodes[*own].statement.clone())
            .collect();
        let rules = Vec::from_iter(self.nodes[index].rule);
        let judged = self.node(engine, index, Some(&premises)).judge(
            &rules,
            &Scope::new(&[], &self.state),
            1,
        );
        match judged.map_err(|limit| limit.at(span))? {
            Ok((_, mut instances)) => Ok(instances.remove(0)),
            Err((rule, misfit)) => {
                Err(messages::misfit(engine, &engine.definition.rules[rule], &misfit, span, &[]))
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
            (Reading::new(engine, &mut prompt, &self.state), Vec::new());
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
        premises: Option<&'a [Statement]>,
    ) -> Node<'a> {
        Node { engine, conclusion: &self.nodes[index].statement, premises, rigid: &self.rigid }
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
        DraftNode { statement, rule: None, premises: Vec::new(), is_incomplete: false }
    }
}

/// Lists the ways, unless any one will do.
fn choose(engine: &Engine, rule: &Rule, ways: &[Instance], span: Span) -> Result<(), Diagnostic> {
    let mut variables: Vec<_> =
        rule.variables().filter(|(name, _)| !name.as_str().contains(['_', '…'])).collect();
    let mut seen = Vec::new();
    variables.retain(|(name, _)| (!seen.contains(name), seen.push(*name)).0);
    let printed = |way: &Instance| {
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
