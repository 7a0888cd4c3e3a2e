//! Judges each node of a written tree by itself, so that a slip is told once. The kernel proves a
//! node when it has proved all of that node's premises.

use lectern_engine::evidence::{Fault, Judged, Mismatch, Node, Premises};
use lectern_engine::{Halt, Interpreter, Scope, first_of};
use lectern_kernel::{Inference, Proved, Rejection, Statement};
use lectern_kit::{Diagnostic, Limit, Span, deep, interrupt};
use lectern_terms::term::Term;

use super::checking::Checker;
use super::exercise::{Claim, Verdict};
use super::messages;
use super::reading::Stated;
use super::statements::rules_named;

/// What a leaf names in place of a rule, to cite an assumption.
const ASSUMPTION: &str = "assumption";

impl Checker<'_, '_> {
    /// Gives what the root claims, if that can be read.
    pub fn tree(&mut self) -> Result<Option<Claim>, Limit> {
        for (index, line) in self.lines.iter().enumerate() {
            interrupt::check()?;
            let written = self.reading.judgment(line.text);
            match written.and_then(|written| self.reading.stated(written, index == 0)) {
                Ok(stated) => self.stated[index] = Some(stated),
                Err(error) if line.by.is_none() && index > 0 => self.condition(index, error)?,
                Err(error) => self.mark(index, Verdict::Unreadable, error),
            }
        }
        let proved = self.visit(0)?.map(Claim::Proved);
        Ok(proved.or_else(|| Some(Claim::Unproved(self.stated[0].as_ref()?.statement.clone()))))
    }

    /// `unread` says why it is no judgment.
    fn condition(&mut self, index: usize, unread: Diagnostic) -> Result<(), Limit> {
        let engine = self.reading.engine;
        let span = self.lines[index].text;
        let input = self.reading.prompt.conditions(span);
        let moded = match input
            .and_then(|input| engine.semantics.moded_rules.question(engine.definition, &input))
        {
            Ok(moded) => moded,
            Err(error) => {
                let is_judgment = self.reading.prompt.looks_like_judgment(&span.text());
                self.mark(index, Verdict::Unreadable, if is_judgment { unread } else { error });
                return Ok(());
            }
        };
        if self.may_work_on(index) {
            let doubts = engine.primitives.doubts();
            let start = Scope::new(&[Term::NOTHING], &self.reading.scope.state);
            match first_of(|then| Interpreter::new(engine).run(&moded.conjuncts, start, then)) {
                Ok(Some(_)) => {}
                Ok(None) | Err(Halt::Failed(_)) if doubts == engine.primitives.doubts() => self
                    .mark(
                        index,
                        Verdict::Wrong,
                        Diagnostic::new("this side condition is false", span, "it does not hold"),
                    ),
                _ => self.doubt(index, "it could not be worked out"),
            }
        }
        interrupt::check()
    }

    /// What is left out goes down to each premise in turn, and comes back from it.
    fn visit(&mut self, index: usize) -> Result<Option<Proved>, Limit> {
        let mut proved_premises = Vec::new();
        for premise in self.premises_of(index) {
            self.pass_components_down(index, premise)?;
            proved_premises.push(deep(|| self.visit(premise))?);
        }
        let Some(stated) = &self.stated[index] else { return Ok(None) };
        let has_holes = stated.has_holes;
        let line = &self.lines[index];
        if let Some(error) = self.hidden_component(index) {
            self.mark(index, Verdict::Wrong, error);
        }
        let Some(name) =
            line.by.map(|(_, name)| name).filter(|name| !["?", ""].contains(&&*name.text()))
        else {
            self.mark(index, Verdict::Unfinished, messages::open(line));
            return Ok(None);
        };
        let rules = self.rules_at(index);
        let proved = match rules.is_empty() {
            true if name.text() == ASSUMPTION => self.cite(index, name)?,
            true => {
                self.mark(
                    index,
                    Verdict::Wrong,
                    messages::unknown_rule(self.reading.engine.definition, name),
                );
                None
            }
            false => self
                .infer(index, &rules)?
                .and_then(|inference| self.conclude(index, inference, &proved_premises)),
        };
        if has_holes {
            self.mark(
                index,
                Verdict::Unfinished,
                Diagnostic::new("this judgment has a hole", line.text, "fill in each `?`"),
            );
        }
        Ok(proved.filter(|_| !has_holes))
    }

    fn pass_components_down(&mut self, index: usize, premise: usize) -> Result<(), Limit> {
        let lacks = |stated: &Stated| {
            !stated.statement.before.iter().all(|term| self.reading.is_known(term))
        };
        if !self.stated[premise].as_ref().is_some_and(lacks) {
            return Ok(());
        }
        let rules = self.rules_at(index);
        let Some(statements) = self.statements_to_judge(index).filter(|_| !rules.is_empty()) else {
            return Ok(());
        };
        match self.node(&statements).ways(&rules, &self.start(), 1)? {
            Ok((_, ways)) => self.work_out(premise, &ways[0].scope.state, false),
            Err(_) => Ok(()),
        }
    }

    fn infer(&mut self, index: usize, rules: &[usize]) -> Result<Option<Inference>, Limit> {
        let Some(statements) = self.statements_to_judge(index) else { return Ok(None) };
        match self.node(&statements).judge(rules, &self.start())? {
            Judged::Instance(proposal, inference) => {
                self.work_out(index, &proposal.scope.state, true)?;
                self.accepted[index] = true;
                return Ok(Some(inference));
            }
            Judged::Unsettled(proposal) => {
                self.work_out(index, &proposal.scope.state, true)?;
                self.doubt(index, self.why_undecided());
            }
            Judged::Mismatch(_, mismatch) if matches!(mismatch.fault, Fault::Undecided) => {
                self.doubt(index, self.why_undecided())
            }
            Judged::Mismatch(rule, mismatch) => {
                let error = self.explained(index, rule, &mismatch)?;
                self.mark(index, Verdict::Wrong, error);
            }
        }
        Ok(None)
    }

    fn conclude(
        &mut self,
        index: usize,
        inference: Inference,
        premises: &[Option<Proved>],
    ) -> Option<Proved> {
        let proved =
            inference.conclude(&premises.iter().map(Option::as_ref).collect::<Option<Vec<_>>>()?);
        if proved.is_none() {
            self.doubt(index, "a component that it leaves out cannot be worked out");
        }
        proved
    }

    fn cite(&mut self, index: usize, name: Span) -> Result<Option<Proved>, Limit> {
        let engine = self.reading.engine;
        let Some(Stated { statement, written, .. }) = self.stated[index].clone() else {
            return Ok(None);
        };
        if let Some(premise) = self.premises_of(index).first() {
            let error = Diagnostic::new("an assumption has no premises", name, "this cites one");
            self.mark(
                index,
                Verdict::Wrong,
                error.label(self.lines[*premise].text, "but this is under it"),
            );
            return Ok(None);
        }
        // What it leaves out is as the assumption has it.
        for assumed in engine
            .primitives
            .assumptions()
            .judgments()
            .iter()
            .filter(|assumed| assumed.relation == statement.relation)
        {
            let mut state = self.reading.scope.state.clone();
            let [assumed, cited] =
                [assumed, &statement].map(|either| Term::list(either.terms().cloned()));
            if engine.primitives.unify(&assumed, &cited, &mut state)? {
                self.work_out(index, &state, true)?;
                break;
            }
        }
        let statement =
            self.stated[index].as_ref().map_or(statement, |stated| stated.statement.clone());
        match engine.kernel().cite(statement) {
            Ok(proved) => {
                self.accepted[index] = true;
                return Ok(Some(proved));
            }
            Err(Rejection::Limit(limit)) => {
                interrupt::check().map(|()| self.doubt(index, &limit.at(name).message))?
            }
            Err(_) if self.stated[index].as_ref().is_some_and(|stated| stated.has_holes) => {}
            Err(_) => {
                let error = Diagnostic::new(
                    "this is not assumed",
                    written.span,
                    "no `assume` line has this judgment",
                );
                self.mark(index, Verdict::Wrong, error);
            }
        }
        Ok(None)
    }

    fn why_undecided(&self) -> &'static str {
        match self.reading.parameters.is_empty() {
            true => "a side condition could not be worked out",
            false => "that depends on what the parameters stand for, and no assumption settles it",
        }
    }

    fn premises_of(&self, index: usize) -> Vec<usize> {
        let is_judgment =
            |premise: &usize| self.lines[*premise].by.is_some() || self.stated[*premise].is_some();
        self.lines[index].premises.iter().copied().filter(is_judgment).collect()
    }

    fn rules_at(&self, index: usize) -> Vec<usize> {
        let named = self.lines[index].by.zip(self.stated[index].as_ref());
        named.map_or_else(Vec::new, |((_, name), stated)| {
            rules_named(self.reading.engine.definition, &name.text(), stated.statement.relation)
        })
    }

    /// The node's own first. `None` if one cannot be read.
    fn stated_at(&self, index: usize) -> Option<Vec<&Stated>> {
        [index]
            .into_iter()
            .chain(self.premises_of(index))
            .map(|line| self.stated[line].as_ref())
            .collect()
    }

    /// `None` too if the file may do no more work.
    fn statements_to_judge(&mut self, index: usize) -> Option<Vec<Statement>> {
        let statements =
            self.stated_at(index)?.into_iter().map(|stated| stated.statement.clone()).collect();
        self.may_work_on(index).then_some(statements)
    }

    fn node<'s>(&'s self, statements: &'s [Statement]) -> Node<'s> {
        Node {
            engine: self.reading.engine,
            conclusion: &statements[0],
            premises: Premises::Stated(&statements[1..]),
        }
    }

    fn start(&self) -> Scope {
        Scope::new(&[], &self.reading.scope.state)
    }

    fn explained(
        &self,
        index: usize,
        rule: usize,
        mismatch: &Mismatch,
    ) -> Result<Diagnostic, Limit> {
        const MOST_SWAPPED: usize = 6;
        let engine = self.reading.engine;
        let stated = self.stated_at(index).expect("it has been judged");
        let name = self.lines[index].by.map_or(self.lines[index].text, |(_, name)| name);
        let count = if stated.len() > MOST_SWAPPED { 0 } else { stated.len() };
        // Any two change places, or all move round by one.
        let pairs = (1..count).flat_map(|later| (1..later).map(move |earlier| (earlier, later)));
        for (earlier, later) in pairs {
            for turn in 0..if later > earlier + 1 { 3 } else { 1 } {
                let mut statements: Vec<_> =
                    stated.iter().map(|line| line.statement.clone()).collect();
                match turn {
                    0 => statements.swap(earlier, later),
                    1 => statements[earlier..=later].rotate_left(1),
                    _ => statements[earlier..=later].rotate_right(1),
                }
                if !matches!(
                    self.node(&statements).judge(&[rule], &self.start())?,
                    Judged::Mismatch(..)
                ) {
                    return Ok(messages::swapped(
                        &engine.definition.rules[rule],
                        name,
                        stated[earlier].written.span,
                    ));
                }
            }
        }
        let written: Vec<_> = stated.iter().map(|line| &line.written).collect();
        Ok(messages::mismatch(engine, &self.reading.parameters, rule, mismatch, name, &written))
    }
}
