//! Tabled search, as in XSB. Each goal is worked on once, and its answers go in a table from which
//! every premise that asks a variant of it is fed. So where there are finitely many goals and
//! answers, it ends. The shallowest work is done first, so any derivation is found in time.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use lectern_kit::{Shared, Span};
use lectern_terms::term::{Term, Unknown};
use rustc_hash::FxHashMap;

use super::premise::Premise;
use super::tabled_proofs::{Derivation, Import};
use super::variants::{Renaming, Variants};
use crate::chain::Chain;
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::interpreter::{Interpreter, Progress, Scope, Thread};
use crate::modes::NumberedRule;
use crate::plan::Purpose;
use crate::verdict::{Answers, Blame, Failed, Halt, Reason, Undecided, Verdict};

pub struct Tabled<'r> {
    engine: &'r Engine<'r>,
    purpose: Purpose,
    goal: Rc<Goal>,
    tables: Vec<Table<'r>>,
    indices: FxHashMap<Rc<Goal>, usize>,
    /// By cost, and then the newest first.
    agenda: BTreeMap<(u32, Reverse<u64>), Work<'r>>,
    added: u64,
    /// Answers to the goal itself that have not been handed out.
    ready: VecDeque<Answer>,
    /// These are told once all other branches have been tried.
    failures: VecDeque<Box<Failed>>,
    undecided: Option<Undecided>,
    loops: bool,
}

struct Table<'r> {
    /// In canonical form, with nothing waiting.
    goal: Rc<Goal>,
    unknowns: Vec<Unknown>,
    /// How many premises that are not structural lie between it and the first goal.
    depth: u32,
    entries: Vec<Rc<Entry>>,
    variants: Variants,
    consumers: Vec<Rc<Consumer<'r>>>,
    /// It has an answer to which no other could add anything.
    is_complete: bool,
}

struct Entry {
    /// In canonical form. The values of the goal's unknowns come before what it found.
    answer: Answer,
    height: u32,
    derivation: Option<Shared<Derivation>>,
}

#[derive(Clone)]
struct Branch<'r> {
    table: usize,
    rule: &'r NumberedRule,
    thread: Thread<'r>,
    /// Of its premises' derivations so far, not counting structural premises.
    height: u32,
    imports: Chain<Import>,
}

/// A branch that waits at a premise.
struct Consumer<'r> {
    branch: Branch<'r>,
    goal: Goal,
    /// What the table's unknowns are called here.
    unknowns: Vec<Unknown>,
    /// What the premise adds to a depth or a height.
    step: u32,
}

enum Work<'r> {
    Advance(Branch<'r>),
    Feed(Rc<Consumer<'r>>, Rc<Entry>),
    /// A premise that is not tabled, and how many answers it has given.
    Search(Rc<Consumer<'r>>, Box<dyn Answers + 'r>, u32),
}

/// What a piece of work costs, in visits to nodes; and a table, an entry or a consumer, which are
/// all kept. So a budget bounds the memory too.
const EFFORT: u64 = 80;
const KEEPING: u64 = 400;
const WAITING: u32 = 3;
const MOST_FAILURES: usize = 1000;

impl Answers for Tabled<'_> {
    fn next(&mut self) -> Result<Verdict, Halt> {
        if self.tables.is_empty() {
            self.table_for(&self.goal.clone(), 0)?;
        }
        while self.ready.is_empty()
            && let Some((_, work)) = self.agenda.pop_first()
        {
            let branch = work.branch();
            if !self.engine.can_afford(0) {
                let consumers = self.tables.iter().flat_map(|table| &table.consumers);
                let recurring = consumers.filter(|own| own.step > 0).map(|own| own.branch.rule.0);
                return Ok(Verdict::Undecided(Undecided {
                    goal: None,
                    reason: Reason::unending(recurring),
                }));
            }
            match if self.tables[branch.table].is_complete { Ok(()) } else { self.perform(work) } {
                Err(Halt::Undecided(undecided)) => drop(self.undecided.get_or_insert(*undecided)),
                Err(Halt::Failed(failed)) => {
                    self.failures.extend((self.failures.len() < MOST_FAILURES).then_some(failed))
                }
                other => other?,
            }
        }
        if let Some(answer) = self.ready.pop_front() {
            return Ok(Verdict::Proved(answer));
        }
        let last = |undecided: Option<_>| {
            undecided.map_or(Verdict::Refuted { loops: self.loops }, Verdict::Undecided)
        };
        self.failures
            .pop_front()
            .map_or_else(|| Ok(last(self.undecided.take())), |failed| Err(Halt::Failed(failed)))
    }

    fn may_have_more(&self) -> bool {
        !(self.agenda.is_empty()
            && self.ready.is_empty()
            && self.failures.is_empty()
            && self.undecided.is_none())
    }

    /// Follows the parts of the subject that have no answer.
    fn blame(&mut self) -> Option<Rc<Blame>> {
        let (mut blame, mut at) = (None::<Rc<Blame>>, 0);
        for (index, table) in
            self.tables.iter().enumerate().skip(1).filter(|(_, table)| table.entries.is_empty())
        {
            if let Some(asker) =
                table.consumers.iter().find(|own| own.step == 0 && own.branch.table == at)
            {
                let (depth, span) =
                    blame.map_or((1, Span::default()), |outer| (outer.depth + 1, outer.span));
                let own = Blame::of(self.engine.definition, table.goal.clone());
                (blame, at) = (Some(own.within(depth, Some(asker.branch.rule.0), span)), index);
            }
        }
        blame
    }
}

impl<'r> Tabled<'r> {
    pub fn new(engine: &'r Engine<'r>, goal: Rc<Goal>, purpose: Purpose) -> Self {
        Tabled {
            engine,
            purpose,
            goal,
            tables: Vec::new(),
            indices: FxHashMap::default(),
            agenda: BTreeMap::new(),
            added: 0,
            ready: VecDeque::new(),
            failures: VecDeque::new(),
            undecided: None,
            loops: false,
        }
    }

    fn add(&mut self, work: Work<'r>) {
        let branch = work.branch();
        let height = match &work {
            Work::Advance(_) => branch.thread.least_length as u32 + branch.height,
            Work::Feed(consumer, entry) => branch.height.max(entry.height + consumer.step),
            Work::Search(_, _, answers) => branch.height + answers,
        };
        // What waits is dear to decide, so it comes after what does not.
        let waits = branch.thread.scope.state.waiting().iter().any(|own| !own.holds_unsolved());
        let height = height + if waits { WAITING } else { 0 };
        self.engine.fuel().add_effort(EFFORT);
        self.added += 1;
        self.agenda.insert((self.tables[branch.table].depth + height, Reverse(self.added)), work);
    }

    fn go_on(&mut self, branch: &Branch<'r>, threads: impl DoubleEndedIterator<Item = Thread<'r>>) {
        threads.rev().for_each(|thread| {
            self.add(Work::Advance(Branch { thread, imports: branch.imports.clone(), ..*branch }))
        });
    }

    fn interpreter(&self, table: usize) -> Interpreter<'r> {
        Interpreter {
            span: self.tables[table].goal.span(self.engine.definition),
            ..Interpreter::new(self.engine)
        }
    }

    /// Gives its index, and what its unknowns are called in the goal.
    fn table_for(&mut self, goal: &Goal, depth: u32) -> Result<(usize, Vec<Unknown>), Halt> {
        let (engine, mut renaming, table) = (self.engine, Renaming::canonical(), self.tables.len());
        let goal = Rc::new(renaming.goal(engine, goal, &goal.state)?);
        if let Some(index) = self.indices.get(&goal) {
            return Ok((*index, renaming.met));
        }
        engine.fuel().spend()?;
        let threads = Interpreter::start(engine, &goal)?;
        let mut unknowns = engine
            .primitives
            .unknowns(goal.given.iter().chain(goal.state.components()), &goal.state)?;
        unknowns.retain(|unknown| !unknown.is_parameter());
        engine.fuel().add_effort(KEEPING);
        self.indices.insert(goal.clone(), table);
        self.tables.push(Table {
            goal,
            unknowns,
            depth,
            entries: Vec::new(),
            variants: Variants::default(),
            consumers: Vec::new(),
            is_complete: false,
        });
        for (rule, thread) in threads.into_iter().rev() {
            self.add(Work::Advance(Branch {
                table,
                rule,
                thread,
                height: 0,
                imports: Chain::default(),
            }));
        }
        Ok((table, renaming.met))
    }

    fn perform(&mut self, work: Work<'r>) -> Result<(), Halt> {
        match work {
            Work::Advance(branch) => {
                match self.interpreter(branch.table).advance(branch.thread.clone())? {
                    Progress::Branches(threads) => self.go_on(&branch, threads.into_iter()),
                    Progress::Asks(goal, thread) => self.ask(goal, Branch { thread, ..branch })?,
                    Progress::Ends(scope) if scope.state.waiting().is_empty() => {
                        self.conclude(branch, scope)?
                    }
                    Progress::Ends(scope) => self.conclude_projected(branch, scope)?,
                    Progress::Commits(_) | Progress::Labels(_) => {
                        unreachable!("only functions and inputs do")
                    }
                }
            }
            Work::Feed(consumer, entry) => {
                let Some((mut answer, import)) =
                    self.import(&consumer.goal, &consumer.unknowns, &entry)?
                else {
                    return Ok(());
                };
                let mut branch = Branch {
                    height: consumer.branch.height.max(entry.height + consumer.step),
                    ..consumer.branch.clone()
                };
                if let Some(import) = import {
                    answer.proof = Some(import.placeholder.clone());
                    branch.imports.push(import);
                }
                self.resume(&branch, &consumer.goal, &answer)?;
            }
            Work::Search(consumer, mut search, answers) => {
                let verdict = search.next();
                self.loops |= matches!(verdict, Ok(Verdict::Refuted { loops: true }));
                if matches!(verdict, Ok(Verdict::Proved(_)) | Err(Halt::Failed(_)))
                    && search.may_have_more()
                {
                    self.add(Work::Search(consumer.clone(), search, answers + 1));
                }
                if let Some(answer) = verdict?.decided()? {
                    self.resume(
                        &Branch {
                            height: consumer.branch.height + answers,
                            ..consumer.branch.clone()
                        },
                        &consumer.goal,
                        &answer,
                    )?;
                }
            }
        }
        Ok(())
    }

    fn resume(&mut self, branch: &Branch<'r>, goal: &Goal, answer: &Answer) -> Result<(), Halt> {
        let threads = self.interpreter(branch.table).resume(&branch.thread, goal, answer)?;
        self.go_on(branch, threads.into_iter());
        Ok(())
    }

    fn ask(&mut self, goal: Goal, branch: Branch<'r>) -> Result<(), Halt> {
        let (engine, own) = (self.engine, &self.tables[branch.table]);
        let premise = Premise::of(engine, &own.goal, &branch.rule.1, &branch.thread, &goal);
        let step = u32::from(!premise.is_structural);
        let is_searching = |goal: &Goal| engine.definition[goal.relation].style.is_searching();
        if premise.is_once || (premise.is_apart && !is_searching(&goal)) {
            let search =
                Box::new(engine.search(Rc::new(goal.clone()), premise.request(self.purpose)));
            self.add(Work::Search(
                Rc::new(Consumer { branch, goal, unknowns: Vec::new(), step }),
                search,
                0,
            ));
            return Ok(());
        }
        let (table, unknowns) = self.table_for(&goal, own.depth + step)?;
        let consumer = Rc::new(Consumer { branch, goal, unknowns, step });
        for entry in self.tables[table].entries.clone().into_iter().rev() {
            self.add(Work::Feed(consumer.clone(), entry));
        }
        engine.fuel().add_effort(KEEPING);
        self.tables[table].consumers.push(consumer);
        Ok(())
    }

    fn conclude_projected(&mut self, branch: Branch<'r>, scope: Scope) -> Result<(), Halt> {
        let answer = scope.clone().conclude(&branch.rule.1);
        let asked = self.tables[branch.table].unknowns.iter().copied().map(Term::Unknown);
        let visible: Vec<_> =
            answer.found.iter().chain(answer.state.components()).cloned().chain(asked).collect();
        let states = self.interpreter(branch.table).project(scope.state.clone(), &visible)?;
        states
            .into_iter()
            .try_for_each(|state| self.conclude(branch.clone(), Scope { state, ..scope.clone() }))
    }

    fn conclude(&mut self, branch: Branch<'r>, scope: Scope) -> Result<(), Halt> {
        let (engine, table, mut renaming) =
            (self.engine, &mut self.tables[branch.table], Renaming::canonical());
        engine.fuel().spend()?;
        let found = scope.clone().conclude(&branch.rule.1);
        let answer = renaming.answer(engine, &table.unknowns, &found)?;
        if !table.variants.add(engine, &answer) {
            return Ok(());
        }
        table.is_complete = engine.is_last_answer(&table.goal, &found, false)?;
        let derivation = (self.purpose == Purpose::Prove).then(|| {
            Shared::new(Derivation {
                proof: scope.into_proof(table.goal.clone(), branch.rule),
                unknowns: renaming.met,
                imports: branch.imports,
            })
        });
        let entry = Rc::new(Entry { answer, height: branch.height, derivation });
        engine.fuel().add_effort(KEEPING);
        table.entries.push(entry.clone());
        for consumer in table.consumers.clone() {
            self.add(Work::Feed(consumer, entry.clone()));
        }
        if branch.table == 0 { self.hand_out(&entry) } else { Ok(()) }
    }

    fn hand_out(&mut self, entry: &Entry) -> Result<(), Halt> {
        let (engine, goal) = (self.engine, &self.goal);
        let mut unknowns = engine
            .primitives
            .unknowns(goal.given.iter().chain(goal.state.components()), &goal.state)?;
        unknowns.retain(|unknown| !unknown.is_parameter());
        let Some((mut answer, import)) = self.import(goal, &unknowns, entry)? else {
            return Ok(());
        };
        if let Some(import) = import {
            answer.proof = Some(import.proof(engine, &mut answer.state)?);
        }
        let states = Interpreter::new(engine).wake(answer.state.clone())?;
        self.ready.extend(states.into_iter().map(|state| answer.with_unknowns_of(&state)));
        Ok(())
    }

    /// An entry as an answer to a variant of its goal. What that wakes has yet to be resumed.
    fn import(
        &self,
        goal: &Goal,
        unknowns: &[Unknown],
        entry: &Entry,
    ) -> Result<Option<(Answer, Option<Import>)>, Halt> {
        let mut renaming = Renaming::into(goal.state.clone(), []);
        let mut answer = renaming.answer(self.engine, &[], &entry.answer)?;
        answer.state = answer.state.with_names_of(&goal.state);
        for (unknown, value) in unknowns.iter().zip(answer.found.drain(..unknowns.len())) {
            if !self.engine.primitives.unify(&Term::Unknown(*unknown), &value, &mut answer.state)? {
                return Ok(None);
            }
        }
        let import = entry.derivation.clone().map(|derivation| Import {
            placeholder: answer.proof_of(goal),
            images: renaming
                .met
                .clone()
                .into_iter()
                .map(|unknown| renaming.image(unknown))
                .collect(),
            derivation,
        });
        Ok(Some((answer, import)))
    }
}

impl<'r> Work<'r> {
    fn branch(&self) -> &Branch<'r> {
        match self {
            Work::Advance(branch) => branch,
            Work::Feed(consumer, _) | Work::Search(consumer, ..) => &consumer.branch,
        }
    }
}
