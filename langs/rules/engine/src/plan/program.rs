//! All the code that one kind of goal can need.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use lectern_syntax::grammar::{RelationId, Style};
use lectern_syntax::written::Definition;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Call, Code, Instruction, Op};
use super::compiler::{Linker, compile};
use super::{layout, shortcuts, tree};
use crate::modes::{Mode, ModedRules};

/// The programs of a language, each made when it is first asked for.
#[derive(Default)]
pub struct Plans(RefCell<FxHashMap<KindOfGoal, Rc<Program>>>);

/// The last part says whether it may meet unknowns.
type KindOfGoal = (RelationId, Mode, Purpose, bool);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Purpose {
    Answer,
    /// To find the goal at which a search is stuck.
    Blame,
    Prove,
}

pub struct Program {
    /// The first is where it starts.
    pub procedures: Vec<Procedure>,
    pub purpose: Purpose,
    /// A test may then solve an unknown, so no two tests exclude each other.
    pub has_unknowns: bool,
}

/// One relation, used in one mode.
pub struct Procedure {
    pub relation: RelationId,
    pub mode: Mode,
    pub style: Style,
    /// Where the subject is among the given terms.
    pub subject: Option<usize>,
    /// A bit for each component that it may change.
    pub writes: u64,
    /// Whether its goals are remembered while they are in progress, which takes time.
    pub keeps_goals: bool,
    /// Whether one of its goals can lead to another.
    pub is_recursive: bool,
    lines: Vec<(usize, Vec<Instruction>)>,
    by_head: Vec<OnceCell<Code>>,
}

impl Plans {
    /// `has_unknowns` says that the goal has some already.
    pub fn program(
        &self,
        definition: &Definition,
        moded_rules: &ModedRules,
        relation: RelationId,
        mode: Mode,
        purpose: Purpose,
        has_unknowns: bool,
    ) -> Rc<Program> {
        let make = || {
            let mut program = Program {
                procedures: vec![Procedure::new(definition, relation, mode)],
                purpose,
                has_unknowns,
            };
            program.compile(definition, moded_rules);
            program.mark_kept_goals();
            Rc::new(program)
        };
        self.0
            .borrow_mut()
            .entry((relation, mode, purpose, has_unknowns))
            .or_insert_with(make)
            .clone()
    }
}

impl Program {
    #[inline(always)]
    pub fn code(&self, definition: &Definition, procedure: usize, head: usize) -> &Code {
        let known = &self.procedures[procedure].by_head[head];
        known
            .get()
            .unwrap_or_else(|| known.get_or_init(|| self.lay_out(definition, procedure, head)))
    }

    #[cold]
    fn lay_out(&self, definition: &Definition, procedure: usize, head: usize) -> Code {
        let (own, grammar) = (&self.procedures[procedure], &definition.grammar);
        let nodes = tree::merged(
            grammar,
            &own.lines,
            own.subject.map(|slot| (slot, head)),
            !self.has_unknowns,
        );
        let given = own.mode.given(&definition[own.relation].places).count();
        let ops = layout::lay_out(grammar, &nodes, given as u32, !self.has_unknowns);
        let links = shortcuts::links(&ops).filter(|_| given == 1 && !own.keeps_goals);
        Code { ops, procedure, head, subject: own.subject, links }
    }

    /// Big steps and functions recurse freely, and only a cycles watches them for cycles. Any
    /// other goal must be seen to need itself at once, if it can.
    fn mark_kept_goals(&mut self) {
        fn calls(line: &[Instruction]) -> Vec<&Call> {
            line.iter()
                .flat_map(|instruction| match instruction {
                    Instruction::Effect(Op::Call(call)) => vec![call],
                    Instruction::Loop(inner) => calls(&inner.body),
                    _ => Vec::new(),
                })
                .collect()
        }
        let all = self
            .procedures
            .iter()
            .flat_map(|procedure| &procedure.lines)
            .flat_map(|(_, line)| calls(line));
        let recursing: Vec<_> =
            all.filter(|call| !call.is_structural).map(|call| call.procedure).collect();
        let callees = |procedure: &Procedure| -> Vec<usize> {
            procedure
                .lines
                .iter()
                .flat_map(|(_, line)| calls(line))
                .map(|call| call.procedure)
                .collect()
        };
        let callees: Vec<_> = self.procedures.iter().map(callees).collect();
        for (index, procedure) in self.procedures.iter_mut().enumerate() {
            let (mut reached, mut pending) = (FxHashSet::default(), callees[index].clone());
            while let Some(next) = pending.pop() {
                pending.extend(callees[next].iter().filter(|_| !reached.contains(&next)));
                reached.insert(next);
            }
            procedure.is_recursive = reached.contains(&index);
            let is_stepping = matches!(procedure.style, Style::SmallStep | Style::Closure(_))
                && recursing.contains(&index);
            procedure.keeps_goals = self.purpose != Purpose::Answer
                || self.has_unknowns
                || procedure.style.is_searching()
                || is_stepping;
        }
    }

    /// Code depends on what its callees change, so this starts from nothing and repeats until no
    /// more is learnt.
    fn compile(&mut self, definition: &Definition, moded_rules: &ModedRules) {
        let summary = |program: &Program| {
            (
                program.has_unknowns,
                program.procedures.iter().map(|procedure| procedure.writes).collect::<Vec<_>>(),
            )
        };
        loop {
            let (before, mut index) = (summary(self), 0);
            while let Some(&Procedure { relation, mode, .. }) = self.procedures.get(index) {
                let mut lines = Vec::new();
                for (rule, moded_rule) in moded_rules.rules(definition, relation, mode) {
                    let (line, writes) = compile(definition, self, rule, mode, &moded_rule);
                    self.procedures[index].writes |= writes;
                    lines.push((rule, line));
                }
                self.procedures[index].lines = lines;
                index += 1;
            }
            let after = summary(self);
            if after.0 == before.0
                && after
                    .1
                    .iter()
                    .enumerate()
                    .all(|(index, writes)| before.1.get(index).unwrap_or(&0) == writes)
            {
                return;
            }
        }
    }
}

impl Linker for Program {
    fn procedure(
        &mut self,
        definition: &Definition,
        relation: RelationId,
        mode: Mode,
    ) -> (usize, u64) {
        let index = self
            .procedures
            .iter()
            .position(|known| (known.relation, known.mode) == (relation, mode))
            .unwrap_or_else(|| {
                self.procedures.push(Procedure::new(definition, relation, mode));
                self.procedures.len() - 1
            });
        (index, self.procedures[index].writes)
    }

    fn note_unknowns(&mut self) {
        self.has_unknowns = true;
    }

    fn has_unknowns(&self) -> bool {
        self.has_unknowns
    }

    fn makes_proofs(&self) -> bool {
        self.purpose == Purpose::Prove
    }

    fn skips_hopeless_goals(&self) -> bool {
        self.purpose != Purpose::Blame && !self.has_unknowns
    }
}

impl Procedure {
    fn new(definition: &Definition, relation: RelationId, mode: Mode) -> Procedure {
        let subject = definition[relation].subject.and_then(|place| mode.position(place));
        let heads = if subject.is_some() { definition.grammar.heads() } else { 1 };
        let by_head = std::iter::repeat_with(OnceCell::new).take(heads).collect();
        Procedure {
            relation,
            mode,
            style: definition[relation].style,
            subject,
            writes: 0,
            keeps_goals: false,
            is_recursive: false,
            lines: Vec::new(),
            by_head,
        }
    }
}
