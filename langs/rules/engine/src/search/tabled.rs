//! Tabled search, as in XSB Prolog, for rules on which depth-first search would go round in
//! circles.
//!
//! The rules for each goal are run only once, and the goal's answers are collected in a table (see
//! `tables.rs`). Every premise that asks for the same goal, up to the names of unknowns (logic
//! variables), becomes a *consumer* of that table, and is fed each answer, old or new. So the
//! search ends whenever there are finitely many goals and answers.
//!
//! ```text
//! rules    a ≤ b       b ≤ c       from x ≤ y and y ≤ z, conclude x ≤ z
//! a ≤ _    The first rule adds the answer b. The third rule asks for a ≤ _ again, so it becomes
//!          a consumer of this same table. Fed with b, it asks for b ≤ _, which gets a new table.
//! b ≤ _    The second rule adds the answer c. That is fed back, and adds c to the table for a ≤ _.
//! c ≤ _    has no answer. No work is left, so the answers to a ≤ _ are b and c.
//! ```
//!
//! The work on the smallest derivations is done first. So even where there are endlessly many
//! goals, any derivation is found in time, and each answer has a smallest derivation. A [`SizeMeasure`]
//! says what counts towards the size. A *branch* is one partly run rule for the goal of some table,
//! and its *thread* holds the position in the rule and the values found so far. A premise is
//! *structural* if it is about a proper part of its rule's term.
//!
//! A piece of work costs the *depth* of its table below the root, plus the *height* of the premises
//! that its branch has derived, and the cheapest is done next. An *entry* is an answer in a table.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use lectern_kit::{Limit, Shared, Span};
use lectern_terms::term::{Term, Unknown};
use rustc_hash::FxHashMap;

use super::premise::PremiseTraits;
use super::tabled_proofs::{EntryDerivation, ImportedPremise};
use super::tables::{
    Consumer, GoalTable, Priority, SizeMeasure, TableBranch, TableEntry, TableIndex,
};
use super::variants::{Renaming, VariantSet};
use crate::chain::Chain;
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::interpreter::{Interpreter, Scope, Thread, ThreadProgress};
use crate::plan::Purpose;
use crate::verdict::{Answers, Blame, Failed, Halt, Reason, Undecided, Verdict, Wanted};

/// The table of the goal that the whole search is for.
const ROOT: TableIndex = 0;
/// The effort that scheduling a piece of work costs. The search's budget is an amount of *effort*,
/// whose unit is a visit to a node of a term.
const WORK_EFFORT: u64 = 80;
/// The effort that a table, an entry or a consumer costs. They are all kept until the search ends,
/// so this charge makes a budget of effort bound the memory too.
const STORAGE_EFFORT: u64 = 400;
/// A constraint, such as `?n ≠ 0`, waits for an unknown to be solved. A branch with such
/// constraints is costly to decide, so it is scheduled as if this much taller.
const CONSTRAINT_PENALTY: u32 = 3;
/// A rule may stop with an error message, by the premise `fail`. This many such errors are kept.
const MAX_FAILURES: usize = 1000;

/// A tabled search for one goal, which is called the root.
pub struct Tabled<'r> {
    engine: &'r Engine<'r>,
    /// Whether the search must also build proofs, or find a goal to blame for a failure.
    purpose: Purpose,
    measure: SizeMeasure,
    /// The root, with its unknowns numbered as the caller numbers them.
    goal: Rc<Goal>,
    tables: Vec<GoalTable<'r>>,
    /// The table for each goal, by the goal's *canonical form*, in which the unknowns are numbered
    /// in order of appearance.
    table_indices: FxHashMap<Rc<Goal>, TableIndex>,
    /// The work that is left to do. The least key is done next.
    agenda: BTreeMap<Priority, Work<'r>>,
    /// How many pieces of work have ever been scheduled.
    scheduled_count: u64,
    /// Answers to the root that have not been given out yet.
    ready: VecDeque<Answer>,
    /// The `fail`s that branches have met. They are reported once all other branches have been
    /// tried.
    failures: VecDeque<Box<Failed>>,
    /// Why the first branch that was undecided gave up.
    undecided: Option<Undecided>,
    /// Whether some evaluation has come up again inside itself.
    loops: bool,
}

enum Work<'r> {
    /// Take a partly run rule one *conjunct* further: one match, side condition or premise.
    Advance(TableBranch<'r>),
    /// Resume a consumer with one answer from its table.
    Feed(Rc<Consumer<'r>>, Rc<TableEntry>),
    /// Resume a consumer with the next answer from a search that uses none of these tables.
    TakeAnswer(SeparateSearch<'r>),
}

/// The search for a premise that is not tabled, such as an evaluation.
struct SeparateSearch<'r> {
    consumer: Rc<Consumer<'r>>,
    search: Box<dyn Answers + 'r>,
    /// Each answer costs more than the last, so that endless answers cannot starve other work.
    answers_taken: u32,
}

/// A table's entry, carried over into the unknowns of a goal that the entry answers.
struct ImportedAnswer {
    answer: Answer,
    /// What is needed to build the answer's proof later. `None` unless the search builds proofs.
    premise: Option<ImportedPremise>,
}

impl Answers for Tabled<'_> {
    fn next(&mut self) -> Result<Verdict, Halt> {
        if self.tables.is_empty() {
            let root = self.goal.clone();
            let depth = 0;
            self.table_for(&root, &mut Renaming::canonical(), depth)?;
        }
        while self.ready.is_empty()
            && let Some((_, work)) = self.agenda.pop_first()
        {
            // The work was charged for when it was scheduled, so this only checks the budget.
            if !self.engine.can_afford(0) {
                return Ok(Verdict::Undecided(Undecided { goal: None, reason: self.unending() }));
            }
            // A table is complete early if its goal only asks yes or no, and has been proved.
            if self.tables[work.branch().table].is_complete {
                continue;
            }
            // One branch that is undecided or fails does not keep other branches from succeeding.
            match self.perform(work) {
                Ok(()) => {}
                Err(Halt::Undecided(undecided)) => {
                    self.undecided.get_or_insert(*undecided);
                }
                Err(Halt::Failed(failed)) => {
                    if self.failures.len() < MAX_FAILURES {
                        self.failures.push_back(failed);
                    }
                }
                Err(halt) => return Err(halt),
            }
        }
        if let Some(answer) = self.ready.pop_front() {
            Ok(Verdict::Proved(answer))
        } else if let Some(failed) = self.failures.pop_front() {
            Err(Halt::Failed(failed))
        } else if let Some(undecided) = self.undecided.take() {
            Ok(Verdict::Undecided(undecided))
        } else {
            Ok(Verdict::Refuted { loops: self.loops })
        }
    }

    fn may_have_more(&self) -> bool {
        !self.agenda.is_empty()
            || !self.ready.is_empty()
            || !self.failures.is_empty()
            || self.undecided.is_some()
    }

    /// Chooses the goal that an error message should blame for a failure. Goes down from the root,
    /// through structural premises that have no answer, as far as possible.
    fn blame(&mut self) -> Option<Rc<Blame>> {
        let mut blame: Option<Rc<Blame>> = None;
        let mut blamed_table = ROOT;
        for (index, table) in self.tables.iter().enumerate() {
            if index == ROOT || !table.entries.is_empty() {
                continue;
            }
            let mut consumers = table.consumers.iter();
            let Some(consumer) = consumers
                .find(|consumer| consumer.is_structural && consumer.branch.table == blamed_table)
            else {
                continue;
            };
            let depth = blame.as_ref().map_or(1, |outer| outer.depth + 1);
            let outer_span = blame.as_ref().map_or(Span::default(), |outer| outer.span);
            let needed_by = Some(consumer.branch.rule_index());
            let deeper = Blame::of(self.engine.definition, table.goal.clone());
            blame = Some(deeper.in_outer_search(depth, needed_by, outer_span));
            blamed_table = index;
        }
        blame
    }
}

impl<'r> Tabled<'r> {
    pub fn new(
        engine: &'r Engine<'r>,
        goal: Rc<Goal>,
        purpose: Purpose,
        measure: SizeMeasure,
    ) -> Self {
        Tabled {
            engine,
            purpose,
            measure,
            goal,
            tables: Vec::new(),
            table_indices: FxHashMap::default(),
            agenda: BTreeMap::new(),
            scheduled_count: 0,
            ready: VecDeque::new(),
            failures: VecDeque::new(),
            undecided: None,
            loops: false,
        }
    }

    fn perform(&mut self, work: Work<'r>) -> Result<(), Halt> {
        match work {
            Work::Advance(branch) => self.advance(branch),
            Work::Feed(consumer, entry) => self.feed(&consumer, &entry),
            Work::TakeAnswer(separate) => self.take_answer(separate),
        }
    }

    /// Takes a branch one conjunct further.
    fn advance(&mut self, branch: TableBranch<'r>) -> Result<(), Halt> {
        match self.interpreter(branch.table).advance(branch.thread.clone())? {
            ThreadProgress::Branches(threads) => {
                self.schedule_threads(&branch, threads.into_iter());
                Ok(())
            }
            ThreadProgress::Asks(goal, thread) => self.ask(goal, TableBranch { thread, ..branch }),
            ThreadProgress::Ends(scope) if scope.state.waiting().is_empty() => {
                self.add_entry(branch, scope)
            }
            ThreadProgress::Ends(scope) => self.add_projected_entries(branch, scope),
            // To commit is to rule out a function's later equations, and to label is to try values
            // for the unknowns that are left at the end of a statement.
            ThreadProgress::Commits(_) | ThreadProgress::Labels(_) => {
                unreachable!("only functions commit, and only inputs label")
            }
        }
    }

    /// Makes a branch into a consumer of the answers to `goal`, which the branch needs as a
    /// premise.
    fn ask(&mut self, goal: Goal, branch: TableBranch<'r>) -> Result<(), Halt> {
        let engine = self.engine;
        let parent = &self.tables[branch.table];
        let premise =
            PremiseTraits::of(engine, &parent.goal, branch.moded_rule(), &branch.thread, &goal);
        let is_structural = premise.is_structural;
        // What this premise adds to a depth or a height. Only `Height` counts structural premises.
        let distance = u32::from(!is_structural || self.measure == SizeMeasure::Height);
        // Tables do not keep answers in the order of the rules, so they cannot serve a premise that
        // takes the first answer, nor a program that is to be run by itself.
        let runs_by_itself = premise.needs_separate_search && !engine.is_searched(goal.relation);
        if premise.takes_first() || runs_by_itself {
            let search = engine.search(Rc::new(goal.clone()), premise.request(self.purpose));
            self.schedule(Work::TakeAnswer(SeparateSearch {
                consumer: Rc::new(Consumer {
                    branch,
                    goal,
                    unknowns: Vec::new(),
                    is_structural,
                    distance,
                }),
                search: Box::new(search),
                answers_taken: 0,
            }));
            return Ok(());
        }
        // The branch is fed the entries that the goal's table has now, and waits there for more.
        let depth = parent.depth + distance;
        let mut renaming = Renaming::canonical();
        let table = self.table_for(&goal, &mut renaming, depth)?;
        self.tables[branch.table].callees.push((table, distance));
        self.bring_nearer(table, depth);
        let consumer =
            Rc::new(Consumer { branch, goal, unknowns: renaming.renamed, is_structural, distance });
        for entry in self.tables[table].entries.clone().into_iter().rev() {
            self.schedule(Work::Feed(consumer.clone(), entry));
        }
        engine.fuel().add_effort(STORAGE_EFFORT);
        self.tables[table].consumers.push(consumer);
        Ok(())
    }

    /// Finds the table for a goal, or makes that table at `depth` and schedules the goal's rules.
    /// `renaming` puts the goal in canonical form, and so is left with a list of the goal's
    /// unknowns.
    fn table_for(
        &mut self,
        goal: &Goal,
        renaming: &mut Renaming,
        depth: u32,
    ) -> Result<TableIndex, Halt> {
        let engine = self.engine;
        let goal = Rc::new(renaming.goal(engine, goal, &goal.state)?);
        if let Some(table) = self.table_indices.get(&goal) {
            return Ok(*table);
        }
        engine.fuel().spend()?;
        let threads = Interpreter::start(engine, &goal)?;
        let unknowns = solvable_unknowns(engine, &goal)?;
        engine.fuel().add_effort(STORAGE_EFFORT);
        let table = self.tables.len();
        self.table_indices.insert(goal.clone(), table);
        self.tables.push(GoalTable {
            goal,
            unknowns,
            depth,
            callees: Vec::new(),
            scheduled: Vec::new(),
            entries: Vec::new(),
            known_answers: VariantSet::default(),
            consumers: Vec::new(),
            is_complete: false,
        });
        for (rule, thread) in threads.into_iter().rev() {
            let branch = TableBranch { table, rule, thread, height: 0, imports: Chain::default() };
            self.schedule(Work::Advance(branch));
        }
        Ok(table)
    }

    /// Notes that a table is needed at `depth`. If that is nearer to the root than was known, the
    /// table's work becomes more urgent, and so does the work that it waits for. Otherwise a larger
    /// derivation could overtake a smaller one.
    fn bring_nearer(&mut self, table: TableIndex, depth: u32) {
        let mut to_visit = VecDeque::from([(table, depth)]);
        while let Some((index, depth)) = to_visit.pop_front() {
            let table = &mut self.tables[index];
            if depth >= table.depth {
                continue;
            }
            let gain = table.depth - depth;
            table.depth = depth;
            self.engine.fuel().add_effort((table.scheduled.len() + table.callees.len()) as u64);
            // `scheduled` has the agenda's keys for this table. Those of finished work are dropped.
            table.scheduled.retain_mut(|priority| {
                let Some(work) = self.agenda.remove(priority) else { return false };
                priority.cost -= gain;
                self.agenda.insert(*priority, work);
                true
            });
            to_visit
                .extend(table.callees.iter().map(|(callee, distance)| (*callee, depth + distance)));
        }
    }

    /// Resumes a consumer with one entry of its table.
    fn feed(&mut self, consumer: &Consumer<'r>, entry: &TableEntry) -> Result<(), Halt> {
        let imported = self.import(entry, &consumer.goal, &consumer.unknowns)?;
        let Some(ImportedAnswer { mut answer, premise }) = imported else { return Ok(()) };
        let mut branch =
            TableBranch { height: consumer.height_with(entry), ..consumer.branch.clone() };
        if let Some(premise) = premise {
            // The real proof is built only if this branch leads to an answer to the root.
            answer.proof = Some(premise.placeholder.clone());
            branch.imports.push(premise);
        }
        self.resume(&branch, &consumer.goal, &answer)
    }

    /// Resumes a consumer with the next answer of its separate search.
    fn take_answer(&mut self, separate: SeparateSearch<'r>) -> Result<(), Halt> {
        let SeparateSearch { consumer, mut search, answers_taken } = separate;
        let verdict = search.next();
        self.loops |= matches!(verdict, Ok(Verdict::Refuted { loops: true }));
        let can_go_on = matches!(verdict, Ok(Verdict::Proved(_)) | Err(Halt::Failed(_)));
        if can_go_on && search.may_have_more() {
            self.schedule(Work::TakeAnswer(SeparateSearch {
                consumer: consumer.clone(),
                search,
                answers_taken: answers_taken + 1,
            }));
        }
        let Some(answer) = verdict?.into_answer()? else { return Ok(()) };
        let mut height = consumer.branch.height + answers_taken;
        if let (SizeMeasure::Height, Some(proof)) = (self.measure, &answer.proof) {
            height = height.max(proof.size(self.engine.fuel())?.height);
        }
        self.resume(&TableBranch { height, ..consumer.branch.clone() }, &consumer.goal, &answer)
    }

    fn resume(
        &mut self,
        branch: &TableBranch<'r>,
        goal: &Goal,
        answer: &Answer,
    ) -> Result<(), Halt> {
        let threads = self.interpreter(branch.table).resume(&branch.thread, goal, answer)?;
        self.schedule_threads(branch, threads.into_iter());
        Ok(())
    }

    /// Adds the entries for a branch that has ended with constraints still waiting. The constraints
    /// on unknowns that no consumer could see are removed first, as far as possible.
    fn add_projected_entries(&mut self, branch: TableBranch<'r>, scope: Scope) -> Result<(), Halt> {
        let answer = scope.clone().conclude(branch.moded_rule());
        let results = answer.found.iter().chain(answer.state.components()).cloned();
        let goal_unknowns = self.tables[branch.table].unknowns.iter().copied().map(Term::Unknown);
        let visible: Vec<_> = results.chain(goal_unknowns).collect();
        for state in self.interpreter(branch.table).project(scope.state.clone(), &visible)? {
            self.add_entry(branch.clone(), Scope { state, ..scope.clone() })?;
        }
        Ok(())
    }

    /// Adds the answer of a branch that has ended to the branch's table, unless the table has that
    /// answer already, and schedules the feeding of the table's consumers.
    fn add_entry(&mut self, branch: TableBranch<'r>, scope: Scope) -> Result<(), Halt> {
        let engine = self.engine;
        let table = &mut self.tables[branch.table];
        engine.fuel().spend()?;
        let answer = scope.clone().conclude(branch.moded_rule());
        let mut renaming = Renaming::canonical();
        let canonical = renaming.answer(engine, &table.unknowns, &answer)?;
        let is_new = table.known_answers.add(engine, &canonical);
        if !is_new {
            return Ok(());
        }
        table.is_complete = engine.is_last_answer(&table.goal, &answer, Wanted::All)?;
        let derivation = (self.purpose == Purpose::Prove).then(|| {
            Shared::new(EntryDerivation {
                proof: scope.into_proof(table.goal.clone(), branch.rule),
                unknowns: renaming.renamed,
                imports: branch.imports,
            })
        });
        let entry = Rc::new(TableEntry { answer: canonical, height: branch.height, derivation });
        engine.fuel().add_effort(STORAGE_EFFORT);
        table.entries.push(entry.clone());
        for consumer in table.consumers.clone() {
            self.schedule(Work::Feed(consumer, entry.clone()));
        }
        if branch.table == ROOT { self.add_root_answer(&entry) } else { Ok(()) }
    }

    /// Makes an entry of the root's table ready to give out, in the caller's unknowns.
    fn add_root_answer(&mut self, entry: &TableEntry) -> Result<(), Halt> {
        let engine = self.engine;
        let unknowns = solvable_unknowns(engine, &self.goal)?;
        let imported = self.import(entry, &self.goal, &unknowns)?;
        let Some(ImportedAnswer { mut answer, premise }) = imported else { return Ok(()) };
        if let Some(premise) = premise {
            answer.proof = Some(premise.build_proof(engine, &mut answer.state)?);
        }
        // `wake` resumes the constraints, and gives a state for each way in which they hold.
        let states = Interpreter::new(engine).wake(answer.state.clone())?;
        self.ready.extend(states.into_iter().map(|state| answer.with_unknowns_of(&state)));
        Ok(())
    }

    /// Turns an entry into an answer to `goal`, whose `unknowns` correspond to those of the entry's
    /// table. `None` if they cannot have the entry's values. The caller must resume the constraints
    /// that were waiting for those unknowns.
    fn import(
        &self,
        entry: &TableEntry,
        goal: &Goal,
        unknowns: &[Unknown],
    ) -> Result<Option<ImportedAnswer>, Halt> {
        // Copy the entry into the goal's state, with a new unknown for each of the entry's.
        let known_images = [];
        let extra_unknowns = &[];
        let mut renaming = Renaming::new(goal.state.clone(), known_images);
        let mut answer = renaming.answer(self.engine, extra_unknowns, &entry.answer)?;
        // The answer goes on with the goal's record of which names are in use.
        answer.state = answer.state.with_names_of(&goal.state);
        // An entry's `found` starts with the values of its table's unknowns.
        for (unknown, value) in unknowns.iter().zip(answer.found.drain(..unknowns.len())) {
            if !self.engine.primitives.unify(&Term::Unknown(*unknown), &value, &mut answer.state)? {
                return Ok(None);
            }
        }
        // The *image* of one of the entry's unknowns is the term that took its place in the copy.
        let premise = entry.derivation.clone().map(|derivation| {
            let entry_unknowns = renaming.renamed.clone();
            let images =
                entry_unknowns.into_iter().map(|unknown| renaming.image(unknown)).collect();
            ImportedPremise { placeholder: answer.proof_of(goal), derivation, images }
        });
        Ok(Some(ImportedAnswer { answer, premise }))
    }

    fn schedule(&mut self, work: Work<'r>) {
        let branch = work.branch();
        let height = match &work {
            // A rule that is guessing the length of a list costs more with each longer guess.
            Work::Advance(_) => branch.height + branch.thread.length_to_try as u32,
            Work::Feed(consumer, entry) => consumer.height_with(entry),
            Work::TakeAnswer(separate) => branch.height + separate.answers_taken,
        };
        let no_constraint_can_fail = branch.thread.scope.state.needs_no_labelling();
        let is_exact = self.measure == SizeMeasure::Height;
        let penalty = if no_constraint_can_fail || is_exact { 0 } else { CONSTRAINT_PENALTY };
        let table = &mut self.tables[branch.table];
        let cost = table.depth + height + penalty;
        self.engine.fuel().add_effort(WORK_EFFORT);
        self.scheduled_count += 1;
        let priority = Priority { cost, serial_number: Reverse(self.scheduled_count) };
        table.scheduled.push(priority);
        self.agenda.insert(priority, work);
    }

    /// Schedules the ways in which a branch goes on. They are added in reverse, since the newest
    /// work is done first.
    fn schedule_threads(
        &mut self,
        branch: &TableBranch<'r>,
        threads: impl DoubleEndedIterator<Item = Thread<'r>>,
    ) {
        for thread in threads.rev() {
            let imports = branch.imports.clone();
            self.schedule(Work::Advance(TableBranch { thread, imports, ..*branch }));
        }
    }

    /// An interpreter for the rules of a table's goal.
    fn interpreter(&self, table: TableIndex) -> Interpreter<'r> {
        Interpreter::for_goal(self.engine, &self.tables[table].goal)
    }

    /// The reason for giving up. It names the rule with the most premises that are not structural.
    fn unending(&self) -> Reason {
        let consumers = self.tables.iter().flat_map(|table| &table.consumers);
        let nonstructural = consumers.filter(|consumer| !consumer.is_structural);
        Reason::unending(nonstructural.map(|consumer| consumer.branch.rule_index()))
    }
}

impl<'r> Work<'r> {
    /// The branch that this work takes further.
    fn branch(&self) -> &TableBranch<'r> {
        match self {
            Work::Advance(branch) => branch,
            Work::Feed(consumer, _) => &consumer.branch,
            Work::TakeAnswer(separate) => &separate.consumer.branch,
        }
    }
}

/// The unknowns of a goal that an answer can solve, in order. That leaves out *parameters*, which
/// stand for any term and are never solved.
fn solvable_unknowns(engine: &Engine, goal: &Goal) -> Result<Vec<Unknown>, Limit> {
    let terms = goal.given.iter().chain(goal.state.components());
    let mut unknowns = engine.primitives.unknowns(terms, &goal.state)?;
    unknowns.retain(|unknown| !unknown.is_parameter());
    Ok(unknowns)
}
