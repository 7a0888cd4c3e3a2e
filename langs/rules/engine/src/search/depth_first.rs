//! Depth-first search on the interpreter, for goals that have unknowns (logic variables) or whose
//! rules make them.
//!
//! It tries rules and premises in the same order as the plain recursive search of `reference.rs`.
//! But it keeps its choice points on a stack of its own, the *agenda*, so that it can be put aside
//! after each answer. Each goal in progress has a [`GoalFrame`] on the agenda, and the goal's
//! untried alternatives lie above that frame.
//!
//! ```text
//! the agenda, from the bottom up, when rule R1 for goal A has asked for goal B
//!   0  Frame(A)
//!   1  Branch(rule R2, for frame 0)       tried once everything above it has been
//!   2  Frame(B), whose caller is R1       each answer to B resumes R1
//!   3  StartRules(frame 2)                done next
//! ```
//!
//! A goal that comes up again inside itself is not followed there, since that would never end. If
//! the outer goal then has no answer, nothing was lost: a smallest derivation never needs its own
//! conclusion. But if it has answers, they might lead to more, and a *tabled* search, which feeds
//! the answers so far back into the repeated goal, looks for those.
//!
//! A premise is *structural* if it is about a proper part of its rule's *subject*, the term that
//! the rule takes apart. A chain of such premises must end, since the subjects shrink.
//!
//! To explain a failure, the search also picks a failed subgoal to *blame*, which the error message
//! names. A `Halt` ends the search early: a limit was reached, a rule said `fail`, or the question
//! is undecided.

use std::rc::Rc;

use lectern_kit::{Limit, Shared, Span, limit};
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::term::Term;

use super::premise::PremiseTraits;
use super::variants::SeenAnswers;
use crate::cycles::{NEARBY_GOALS, nearest_repeat};
use crate::engine::Engine;
use crate::goal::{Answer, Goal};
use crate::interpreter::{Interpreter, Scope, Thread, ThreadProgress};
use crate::modes::NumberedRule;
use crate::plan::Purpose;
use crate::verdict::{Answers, Blame, Halt, Reason, Request, Verdict, Wanted};

/// The effort that asking for a goal costs, in a search that may not end. Budgets are amounts of
/// *effort*, whose unit is a visit to a node of a term.
const GOAL_EFFORT: u64 = 30;
/// The effort for guessing terms to evaluate, as `?t → 1` needs: about a third of a second.
const GUESSING_BUDGET: u64 = 10_000_000;

/// A depth-first search for one goal, which is called the root.
pub struct DepthFirst<'r> {
    engine: &'r Engine<'r>,
    /// Whether the search is to find only answers, proofs too, or a goal to blame.
    purpose: Purpose,
    /// The most non-structural premises that may be nested while an untried alternative waits below
    /// them. Without a bound, one endless branch would hide the alternatives.
    depth_bound: u32,
    /// What is left to try. The last item is tried next.
    agenda: Vec<AgendaItem<'r>>,
    /// The total effort at the time when the search first had to evaluate an unknown term.
    guessing_since: Option<u64>,
    /// Whether a big-step goal has come up again inside itself, so that the program loops.
    loops: bool,
    /// The goal to blame if the root has no answer.
    blame: Option<Rc<Blame>>,
}

/// The index of a [`GoalFrame`] in the agenda.
type FrameIndex = usize;

enum AgendaItem<'r> {
    /// A goal in progress. When its frame is on top again, the goal has no answer left.
    Frame(Box<GoalFrame<'r>>),
    /// The rules for this frame's goal have yet to be started.
    StartRules(FrameIndex),
    Branch(RuleBranch<'r>),
    /// This frame's goal takes its answers from a separate search.
    SeparateSearch(FrameIndex, Box<dyn Answers + 'r>),
}

/// A rule that has been partly run.
struct RuleBranch<'r> {
    /// The frame of the goal that the rule is to derive.
    frame: FrameIndex,
    rule: &'r NumberedRule,
    thread: Thread<'r>,
}

/// What the search knows about a goal that is in progress.
struct GoalFrame<'r> {
    goal: Rc<Goal>,
    /// The rule that asked for the goal, and goes on with each answer. `None` for the root.
    caller: Option<RuleBranch<'r>>,
    /// The kind of premise that asked for the goal.
    premise: PremiseTraits,
    /// Whether anything below this frame on the agenda is left to try.
    has_choice_below: bool,
    /// How many premises lie between the root and this goal.
    depth: u64,
    /// How many of those premises are not structural, and so bring the search no nearer to an end.
    nonstructural_depth: u32,
    /// Where the goal's subject was written, or else the nearest term around the subject.
    span: Span,
    /// The answers that the goal has given, so that none is given twice.
    seen: SeenAnswers,
    /// Whether the goal came up again inside itself, and was not followed there.
    has_skipped_repeat: bool,
    /// The subgoal to blame if this goal has no answer.
    blame: Option<Rc<Blame>>,
}

impl Answers for DepthFirst<'_> {
    fn next(&mut self) -> Result<Verdict, Halt> {
        while let Some(item) = self.agenda.pop() {
            let working_for = item.working_for();
            match self.perform(item) {
                Ok(None) => {}
                Ok(Some(answer)) => return Ok(Verdict::Proved(answer)),
                Err(halt) => return self.report_halt(halt, working_for),
            }
        }
        Ok(Verdict::Refuted { loops: self.loops })
    }

    fn may_have_more(&self) -> bool {
        match self.agenda.last() {
            None => false,
            Some(AgendaItem::Frame(frame)) => frame.has_choice_below || frame.has_skipped_repeat,
            Some(_) => true,
        }
    }

    fn blame(&mut self) -> Option<Rc<Blame>> {
        self.blame.take()
    }
}

impl<'r> DepthFirst<'r> {
    pub fn new(engine: &'r Engine<'r>, goal: Rc<Goal>, request: Request, depth_bound: u32) -> Self {
        let mut search = DepthFirst {
            engine,
            purpose: request.purpose,
            depth_bound,
            agenda: Vec::new(),
            guessing_since: None,
            loops: false,
            blame: None,
        };
        let as_premise = PremiseTraits {
            wanted: request.wanted,
            is_structural: false,
            needs_separate_search: false,
        };
        let no_caller = None;
        let root = search.push_frame(goal, no_caller, as_premise);
        search.agenda.push(AgendaItem::StartRules(root));
        search
    }

    /// Does the work of an item that was on top of the agenda. Like the methods that it calls, this
    /// returns an answer only if the work completes a derivation of the root.
    fn perform(&mut self, item: AgendaItem<'r>) -> Result<Option<Answer>, Halt> {
        match item {
            AgendaItem::Frame(frame) => self.finish_goal(frame)?,
            AgendaItem::StartRules(index) => {
                let threads = Interpreter::start(self.engine, &self.frame(index).goal)?;
                self.push_branches(index, threads.into_iter());
            }
            AgendaItem::Branch(branch) => return self.advance(branch),
            AgendaItem::SeparateSearch(index, search) => return self.take_answer(index, search),
        }
        Ok(None)
    }

    /// Takes a branch one step further: one match, side condition or premise of its rule. A
    /// `Thread` is a position in a rule, with the values of the rule's metavariables.
    fn advance(&mut self, branch: RuleBranch<'r>) -> Result<Option<Answer>, Halt> {
        let RuleBranch { frame, rule, thread } = branch;
        match self.interpreter(frame).advance(thread)? {
            ThreadProgress::Branches(threads) => {
                self.push_branches(frame, threads.into_iter().map(|thread| (rule, thread)));
            }
            ThreadProgress::Asks(goal, thread) => {
                self.ask(goal, RuleBranch { frame, rule, thread })?;
            }
            ThreadProgress::Ends(scope) => {
                let answer = self.conclude(frame, rule, scope);
                return self.deliver(frame, answer);
            }
            ThreadProgress::Commits(_) | ThreadProgress::Labels(_) => {
                unreachable!("only functions commit, and only inputs label")
            }
        }
        Ok(None)
    }

    /// The answer of a rule that has run to its end, with a proof if the search is to build proofs.
    fn conclude(&self, index: FrameIndex, rule: &NumberedRule, scope: Scope) -> Answer {
        if self.purpose == Purpose::Prove {
            let proof = scope.into_proof(self.frame(index).goal.clone(), rule);
            let answer = proof.answer();
            Answer { proof: Some(Shared::new(proof)), ..answer }
        } else {
            let (_, moded_rule) = rule;
            scope.conclude(moded_rule)
        }
    }

    /// Starts work on a goal that the branch `caller` needs as a premise.
    fn ask(&mut self, goal: Goal, caller: RuleBranch<'r>) -> Result<(), Halt> {
        let engine = self.engine;
        engine.fuel().spend()?;
        let parent = caller.frame;
        let (_, rule) = caller.rule;
        let premise =
            PremiseTraits::of(engine, &self.frame(parent).goal, rule, &caller.thread, &goal);

        let is_guess = self.evaluates_unknown_term(&goal);
        if is_guess && let Some(parameter) = goal.state.awaited_parameter() {
            // A *parameter* stands for any term, and is never solved. This unknown stands for a
            // part of one, as the `e` does when `E[e]` is matched against a parameter. No guess
            // could ever be confirmed, so the premise fails. `note_clash` records that only a
            // parameter made the premise fail.
            return Ok(engine.primitives.note_clash(&parameter)?);
        }
        let has_guessed_too_long = is_guess && self.effort_since_first_guess() > GUESSING_BUDGET;

        // A goal that might be a repeat has its solved unknowns filled in, so that it can be
        // compared.
        let goal = Rc::new(if premise.is_structural { goal } else { engine.filled(&goal)? });
        let index = self.push_frame(goal.clone(), Some(caller), premise);
        if premise.needs_separate_search {
            let search = engine.search(goal, premise.request(self.purpose));
            self.agenda.push(AgendaItem::SeparateSearch(index, Box::new(search)));
            return Ok(());
        }
        if !premise.is_structural
            && let Some(earlier) = self.ancestor_with_goal(parent, &goal)
        {
            self.skip_repeated_goal(index, earlier);
            return Ok(());
        }
        if self.frame(index).nonstructural_depth as usize > limit::CALL_DEPTH {
            return Err(Limit::Depth.into());
        }
        if has_guessed_too_long || !self.charge_for_goal(index) {
            return Err(self.unending(index).into());
        }
        self.agenda.push(AgendaItem::StartRules(index));
        Ok(())
    }

    /// Whether the goal evaluates a term that is an unknown, so that the rules must guess the term.
    fn evaluates_unknown_term(&self, goal: &Goal) -> bool {
        let definition = self.engine.definition;
        let subject = goal.subject(definition).map(|subject| goal.state.resolve(subject));
        definition[goal.relation].style.is_evaluation()
            && matches!(subject, Some(Term::Unknown(unknown)) if !unknown.is_parameter())
    }

    /// The effort that has been spent since this method was first called.
    fn effort_since_first_guess(&mut self) -> u64 {
        let effort = self.engine.fuel().effort();
        effort - *self.guessing_since.get_or_insert(effort)
    }

    /// Charges the budget for a new goal, if the goal is of a kind that could make the search
    /// endless. Returns `false` if the search has used up its budget or has gone too deep.
    fn charge_for_goal(&self, index: FrameIndex) -> bool {
        let frame = self.frame(index);
        // Only a *searched* relation has a budget. Any other runs for as long as there is *fuel*,
        // a count of rule applications. A premise that `takes_first` wants only one answer.
        let may_not_end = self.engine.is_searched(frame.goal.relation)
            && !frame.premise.takes_first()
            && (frame.has_choice_below || !frame.premise.is_structural);
        if !may_not_end {
            return true;
        }
        let is_too_deep = frame.has_choice_below && frame.nonstructural_depth > self.depth_bound;
        self.engine.can_afford(GOAL_EFFORT) && !is_too_deep
    }

    /// The reason for giving up at a frame. It names the rule that recurs most among the ancestors.
    fn unending(&self, index: FrameIndex) -> Reason {
        let frames = self.ancestors(index).take(NEARBY_GOALS).map(|index| self.frame(index));
        let nonstructural = frames.filter(|frame| !frame.premise.is_structural);
        Reason::unending(nonstructural.filter_map(GoalFrame::needed_by))
    }

    /// The nearest frame, from `parent` outward, that is already working on `goal`.
    fn ancestor_with_goal(&self, parent: FrameIndex, goal: &Goal) -> Option<FrameIndex> {
        let candidates = self.ancestors(parent).map(|ancestor| {
            let earlier = &*self.frame(ancestor).goal;
            (ancestor, goal.may_repeat(earlier).then_some(earlier))
        });
        nearest_repeat(goal, candidates, NEARBY_GOALS)
    }

    /// Abandons the frame `top`, which was just pushed, because the frame `earlier` has the same
    /// goal.
    fn skip_repeated_goal(&mut self, top: FrameIndex, earlier: FrameIndex) {
        let frame = self.frame(top);
        let wants_all_answers = !frame.premise.takes_first();
        let is_evaluation =
            self.engine.definition[frame.goal.relation].style == RelationStyle::BigStep;
        let blame = Blame { needs_itself: true, ..frame.blame_on_goal() };
        let parent = frame.parent();
        self.agenda.pop();
        if wants_all_answers {
            self.frame_mut(earlier).has_skipped_repeat = true;
        }
        if is_evaluation {
            self.loops = true;
            self.note_blame(parent, Rc::new(blame));
        }
    }

    /// Takes the next answer for a frame from the frame's separate search.
    fn take_answer(
        &mut self,
        index: FrameIndex,
        mut search: Box<dyn Answers + 'r>,
    ) -> Result<Option<Answer>, Halt> {
        let verdict = search.next();
        if let Ok(Verdict::Refuted { loops }) = verdict {
            self.loops |= loops;
            let frame = self.frame_mut(index);
            frame.blame = search
                .blame()
                .map(|blame| blame.in_outer_search(frame.depth, frame.needed_by(), frame.span));
        } else if search.may_have_more() {
            self.agenda.push(AgendaItem::SeparateSearch(index, search));
        }
        match verdict?.into_answer()? {
            Some(answer) => self.deliver(index, answer),
            None => Ok(None),
        }
    }

    /// Passes an answer for a frame's goal to the rule that asked for the goal, or returns the
    /// answer if the goal is the root. An answer that the goal has given before is dropped.
    fn deliver(&mut self, index: FrameIndex, answer: Answer) -> Result<Option<Answer>, Halt> {
        let engine = self.engine;
        let goal = self.frame(index).goal.clone();
        engine.fuel().spend()?;
        let is_new = self.frame_mut(index).seen.add(engine, &goal, &answer)?;
        if !is_new {
            return Ok(None);
        }
        let frame = self.frame(index);
        let has_no_alternative = self.agenda.len() == index + 1 && !frame.has_skipped_repeat;
        // After the last answer that is wanted, the frame and its alternatives are dropped.
        let is_last =
            has_no_alternative || engine.is_last_answer(&goal, &answer, frame.premise.wanted)?;
        // The frame holds the caller, so the caller is resumed before the frame is dropped.
        let resumed = frame.caller.as_ref().map(|caller| {
            let threads = self.interpreter(caller.frame).resume(&caller.thread, &goal, &answer);
            (caller.frame, caller.rule, threads)
        });
        if is_last {
            self.agenda.truncate(index);
        }
        let Some((parent, rule, threads)) = resumed else { return Ok(Some(answer)) };
        self.push_branches(parent, threads?.into_iter().map(|thread| (rule, thread)));
        Ok(None)
    }

    /// Deals with a frame whose alternatives have all been tried.
    fn finish_goal(&mut self, mut frame: Box<GoalFrame<'r>>) -> Result<(), Halt> {
        let has_answers = !frame.seen.is_empty();
        if has_answers && frame.has_skipped_repeat {
            // Where the repeat was skipped, the goal's answers could have led to more. Tabling
            // finds those.
            let request =
                Request { wanted: Wanted::All, purpose: self.purpose, needs_tables: true };
            let search = self.engine.search(frame.goal.clone(), request);
            let index = self.agenda.len();
            frame.has_skipped_repeat = false;
            self.agenda.push(AgendaItem::Frame(frame));
            self.agenda.push(AgendaItem::SeparateSearch(index, Box::new(search)));
        } else if !has_answers && self.purpose == Purpose::Blame {
            let parent = frame.parent();
            if let Some(deeper) = frame.blame.take() {
                self.note_blame(parent, deeper);
            } else if parent.is_none() || self.engine.may_be_blamed(&frame.goal)? {
                self.note_blame(parent, Rc::new(frame.blame_on_goal()));
            }
        }
        Ok(())
    }

    /// Offers a goal to blame to the frame `parent`, or to the whole search if that is `None`.
    fn note_blame(&mut self, parent: Option<FrameIndex>, blame: Rc<Blame>) {
        let best = match parent {
            Some(index) => &mut self.frame_mut(index).blame,
            None => &mut self.blame,
        };
        *best = Some(Blame::more_telling(best.take(), blame));
    }

    /// Turns a halt into the result of `next`. A halt with no span gets the span of the frame
    /// `index`, whose work raised the halt.
    fn report_halt(&mut self, halt: Halt, index: Option<FrameIndex>) -> Result<Verdict, Halt> {
        // The frame may have been dropped already, after its last answer.
        let index = index.filter(|index| *index < self.agenda.len());
        let frame_span = index.map(|index| self.frame(index).span).unwrap_or_default();
        match halt {
            Halt::Undecided(undecided) => Ok(Verdict::Undecided(*undecided)),
            Halt::Limit(limit, span) if span == Span::default() => {
                Err(Halt::Limit(limit, frame_span))
            }
            Halt::Failed(mut failed) => {
                if failed.spans.is_empty() {
                    failed.spans.push(frame_span);
                }
                // For a goal of which only the first answer counts, `fail` is that answer. So the
                // goal's other alternatives are dropped, in case the search is asked to go on.
                let in_progress = index.into_iter().flat_map(|index| self.ancestors(index));
                let outermost_taking_first =
                    in_progress.filter(|index| self.frame(*index).premise.takes_first()).last();
                if let Some(outermost) = outermost_taking_first {
                    self.agenda.truncate(outermost);
                }
                Err(Halt::Failed(failed))
            }
            halt => Err(halt),
        }
    }
}

/// The agenda and its frames.
impl<'r> DepthFirst<'r> {
    fn frame(&self, index: FrameIndex) -> &GoalFrame<'r> {
        let AgendaItem::Frame(frame) = &self.agenda[index] else {
            unreachable!("a frame outlasts the work for its goal")
        };
        frame
    }

    fn frame_mut(&mut self, index: FrameIndex) -> &mut GoalFrame<'r> {
        let AgendaItem::Frame(frame) = &mut self.agenda[index] else {
            unreachable!("a frame outlasts the work for its goal")
        };
        frame
    }

    /// A frame, its parent, and so on out to the root.
    fn ancestors(&self, index: FrameIndex) -> impl Iterator<Item = FrameIndex> {
        std::iter::successors(Some(index), |index| self.frame(*index).parent())
    }

    /// An interpreter for the rules of a frame's goal.
    fn interpreter(&self, index: FrameIndex) -> Interpreter<'r> {
        Interpreter::for_goal(self.engine, &self.frame(index).goal)
    }

    fn push_frame(
        &mut self,
        goal: Rc<Goal>,
        caller: Option<RuleBranch<'r>>,
        premise: PremiseTraits,
    ) -> FrameIndex {
        let parent = caller.as_ref().map(|caller| self.frame(caller.frame));
        let goal_span = goal.span(self.engine.definition);
        let span = match parent {
            Some(parent) if goal_span == Span::default() => parent.span,
            _ => goal_span,
        };
        let frame = GoalFrame {
            depth: parent.map_or(0, |parent| parent.depth + 1),
            nonstructural_depth: parent
                .map_or(0, |parent| parent.nonstructural_depth + u32::from(!premise.is_structural)),
            has_choice_below: self.may_have_more(),
            goal,
            caller,
            premise,
            span,
            seen: SeenAnswers::default(),
            has_skipped_repeat: false,
            blame: None,
        };
        self.agenda.push(AgendaItem::Frame(Box::new(frame)));
        self.agenda.len() - 1
    }

    /// Pushes alternatives for a frame's goal in reverse, so that the first is tried first.
    fn push_branches(
        &mut self,
        frame: FrameIndex,
        threads: impl DoubleEndedIterator<Item = (&'r NumberedRule, Thread<'r>)>,
    ) {
        let branches = threads.rev().map(|(rule, thread)| RuleBranch { frame, rule, thread });
        self.agenda.extend(branches.map(AgendaItem::Branch));
    }
}

impl AgendaItem<'_> {
    /// The frame whose goal this item works on. `None` if the item is itself a frame.
    fn working_for(&self) -> Option<FrameIndex> {
        match self {
            AgendaItem::Frame(_) => None,
            AgendaItem::StartRules(index) | AgendaItem::SeparateSearch(index, _) => Some(*index),
            AgendaItem::Branch(branch) => Some(branch.frame),
        }
    }
}

impl GoalFrame<'_> {
    /// The frame of the goal that has this goal as a premise. `None` for the root.
    fn parent(&self) -> Option<FrameIndex> {
        self.caller.as_ref().map(|caller| caller.frame)
    }

    /// The index of the rule that has this goal as a premise. `None` for the root.
    fn needed_by(&self) -> Option<usize> {
        let (rule_index, _) = self.caller.as_ref()?.rule;
        Some(*rule_index)
    }

    /// A blame on this frame's goal itself.
    fn blame_on_goal(&self) -> Blame {
        Blame {
            goal: self.goal.clone(),
            depth: self.depth,
            span: self.span,
            needed_by: self.needed_by(),
            needs_itself: false,
            linear_fault: None,
        }
    }
}
