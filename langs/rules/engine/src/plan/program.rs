//! All the code that one kind of goal can need.

use std::cell::OnceCell;

use elsa::FrozenMap;
use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::grammar::Style;
use lectern_terms::rule::RelationId;
use rustc_hash::FxBuildHasher;

use super::code::{Call, Code, Instruction, Op, Purpose};
use super::compiler::{Callee, Linker, compile};
use super::{layout, shortcuts, tree};
use crate::modes::{Mode, ModedRule, ModedRules};

/// The programs of a language, each made when it is first asked for.
#[derive(Default)]
pub struct Plans(FrozenMap<(RelationId, Mode, Purpose), Box<Program>, FxBuildHasher>);

pub struct Program {
    /// The first is where it starts.
    pub procedures: Vec<Procedure>,
    pub purpose: Purpose,
}

/// One relation, used in one mode.
pub struct Procedure {
    pub relation: RelationId,
    pub mode: Mode,
    pub style: Style,
    /// Where the subject is among the given terms.
    pub subject: Option<usize>,
    /// Whether its goals are remembered while they are in progress, which takes time.
    pub keeps_goals: bool,
    /// Whether one of its goals can lead to another.
    pub is_recursive: bool,
    /// It has none if it is searched apart.
    lines: Option<Vec<(usize, Vec<Instruction>)>>,
    by_head: Vec<OnceCell<Code>>,
}

impl Plans {
    pub fn program(
        &self,
        definition: &Elaborated,
        moded_rules: &ModedRules,
        relation: RelationId,
        mode: Mode,
        purpose: Purpose,
    ) -> &Program {
        let (key, root) =
            ((relation, mode, purpose), Callee { relation, mode, is_searched_apart: false });
        let make =
            || self.0.insert(key, Box::new(Program::of(definition, moded_rules, root, purpose)));
        self.0.get(&key).unwrap_or_else(make)
    }
}

impl Program {
    #[inline(always)]
    pub fn code(&self, definition: &Elaborated, procedure: usize, head: usize) -> &Code {
        let known = &self.procedures[procedure].by_head[head];
        known
            .get()
            .unwrap_or_else(|| known.get_or_init(|| self.lay_out(definition, procedure, head)))
    }

    /// Whether a run may come to a rule that needs unknowns.
    pub fn may_need_unknowns(&self) -> bool {
        let mut lines =
            self.procedures.iter().flat_map(|procedure| procedure.lines.iter().flatten());
        lines.any(|(_, line)| line.last() == Some(&Instruction::Effect(Op::Interpret)))
    }

    fn of(
        definition: &Elaborated,
        moded_rules: &ModedRules,
        root: Callee,
        purpose: Purpose,
    ) -> Program {
        let footprints = &moded_rules.footprints;
        let mut linker = Linker { definition, footprints, purpose, callees: vec![root] };
        let mut procedures = Vec::new();
        while let Some(&Callee { relation, mode, is_searched_apart }) =
            linker.callees.get(procedures.len())
        {
            let line = |(index, rule): &(usize, ModedRule)| {
                (*index, compile(&mut linker, *index, mode, rule))
            };
            let lines = (!is_searched_apart)
                .then(|| moded_rules.rules(definition, relation, mode).iter().map(line).collect());
            let (style, subject) = (
                definition[relation].style,
                definition[relation].subject.and_then(|place| mode.position(place)),
            );
            let heads = if subject.is_some() { definition.grammar.heads() } else { 1 };
            procedures.push(Procedure {
                relation,
                mode,
                style,
                subject,
                keeps_goals: purpose != Purpose::Answer || style.is_searching(),
                is_recursive: footprints.are_mutual(relation, relation),
                lines,
                by_head: std::iter::repeat_with(OnceCell::new).take(heads).collect(),
            });
        }
        // Cycle detection will do for big steps and functions. A small step that needs itself is
        // routine, as under commutativity, and must be seen at once.
        let lines = procedures.iter().flat_map(|procedure| procedure.lines.iter().flatten());
        let calls = lines.flat_map(|(_, line)| calls_in(line)).filter(|call| !call.is_structural);
        for index in calls.map(|call| call.procedure).collect::<Vec<_>>() {
            let procedure = &mut procedures[index];
            procedure.keeps_goals |=
                matches!(procedure.style, Style::SmallStep | Style::Closure(_));
        }
        Program { procedures, purpose }
    }

    #[cold]
    fn lay_out(&self, definition: &Elaborated, procedure: usize, head: usize) -> Code {
        let (own, grammar) = (&self.procedures[procedure], &definition.grammar);
        let given = own.mode.given(&definition[own.relation].places).count();
        let ops = own.lines.as_ref().map_or(vec![Op::Search], |lines| {
            let nodes = tree::merged(grammar, lines, own.subject.map(|slot| (slot, head)));
            layout::lay_out(grammar, &nodes, given as u32)
        });
        let links = shortcuts::links(&ops).filter(|_| given == 1 && !own.keeps_goals);
        Code { ops, procedure, head, subject: own.subject, links }
    }
}

fn calls_in(line: &[Instruction]) -> Vec<&Call> {
    let calls = |instruction| match instruction {
        &Instruction::Effect(Op::Call(ref call)) => vec![call],
        Instruction::Loop(inner) => calls_in(&inner.body),
        _ => Vec::new(),
    };
    line.iter().flat_map(calls).collect()
}
