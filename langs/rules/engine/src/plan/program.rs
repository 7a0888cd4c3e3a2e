//! Compiled programs, and the cache that holds them.
//!
//! A *procedure* is one relation in one *mode*, which says what terms a goal gives: `t ⇓ ?` gives
//! only the first. A *program* is the procedure of a first goal, with all the procedures that can
//! be called from there. Compiling has two stages:
//!
//! 1. When the program is made, each rule by itself becomes a list of *instructions*.
//! 2. The rules for one *head* (outermost constructor) of the *subject*, the term that the rules
//!    take apart, are merged into one [`Code`]: the *operations* that the machine runs. So all the
//!    rules for `if` share a `Code`, which is made when a goal about an `if` first comes up.

use std::cell::OnceCell;

use elsa::FrozenMap;
use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::rule::RelationId;
use rustc_hash::FxBuildHasher;

use super::code::{CallSite, Code, Op, Purpose};
use super::compiler::{Callee, Linker};
use super::conjuncts::compile_rule;
use super::instruction::{CompiledRule, Instruction};
use super::tree::KnownSubject;
use super::{layout, shortcuts, tree};
use crate::modes::{Mode, ModedRules};

/// The index of the procedure with which a program starts.
pub const ROOT_PROCEDURE: usize = 0;

/// A procedure that is given no subject has a single [`Code`], which is filed under this head.
pub const NO_SUBJECT_HEAD: usize = 0;

/// The programs of a language. Each program is compiled when it is first asked for.
#[derive(Default)]
pub struct Plans(FrozenMap<ProgramKey, Box<Program>, FxBuildHasher>);

/// All the code that the goals of one relation, in one mode, can need.
pub struct Program {
    pub procedures: Vec<Procedure>,
    /// Whether the code finds only answers, or also derivations, or the goal that is stuck.
    pub purpose: Purpose,
}

/// One relation, used in one mode.
pub struct Procedure {
    pub relation: RelationId,
    pub mode: Mode,
    /// How the relation was declared: `small-step`, `typing`, `function` and so on.
    pub style: RelationStyle,
    /// Whether the relation is searched on a budget, as opposed to run for as long as there is fuel.
    pub is_searched: bool,
    /// The position of the subject among the given terms, or `None` if no subject is given.
    pub subject: Option<usize>,
    /// Whether each call of the procedure records its goal, which takes time. The record is needed
    /// to build a derivation, to say which goal is stuck, and to notice a cycle at once.
    pub records_goals: bool,
    /// Whether a goal of this relation can lead to another goal of this relation.
    pub is_recursive: bool,
    /// `None` if the goals of this procedure are handed to a separate search, because the
    /// machine's depth-first search might not end.
    rules: Option<Vec<CompiledRule>>,
    /// The code for each head that the subject can have.
    code_by_head: Vec<OnceCell<Code>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct ProgramKey {
    relation: RelationId,
    mode: Mode,
    purpose: Purpose,
}

impl Plans {
    /// The program for the goals of `relation` in `mode`.
    pub fn program(
        &self,
        definition: &Elaborated,
        moded_rules: &ModedRules,
        relation: RelationId,
        mode: Mode,
        purpose: Purpose,
    ) -> &Program {
        let key = ProgramKey { relation, mode, purpose };
        self.0.get(&key).unwrap_or_else(|| {
            let root = Callee { relation, mode, is_searched_apart: false };
            self.0.insert(key, Box::new(Program::compile(definition, moded_rules, root, purpose)))
        })
    }
}

impl Program {
    /// The code for the goals of a procedure whose subject has this head.
    #[inline(always)]
    pub fn code(&self, definition: &Elaborated, procedure: usize, head: usize) -> &Code {
        let cached = &self.procedures[procedure].code_by_head[head];
        cached
            .get()
            .unwrap_or_else(|| cached.get_or_init(|| self.make_code(definition, procedure, head)))
    }

    /// Whether the program has a rule that needs unknowns (logic variables), which the machine
    /// lacks. The instructions of such a rule end by handing over to the slower interpreter.
    pub fn may_need_unknowns(&self) -> bool {
        let interpret = Instruction::Effect(Op::Interpret);
        self.rules().any(|rule| rule.instructions.last() == Some(&interpret))
    }

    fn compile(
        definition: &Elaborated,
        moded_rules: &ModedRules,
        root: Callee,
        purpose: Purpose,
    ) -> Program {
        let footprints = &moded_rules.footprints;
        let mut linker = Linker { definition, footprints, purpose, callees: vec![root] };
        let mut procedures = Vec::new();
        // Compiling a procedure adds the procedures that it calls to the linker's list.
        while let Some(&callee) = linker.callees.get(procedures.len()) {
            procedures.push(Procedure::compile(&mut linker, moded_rules, callee));
        }
        let mut program = Program { procedures, purpose };
        program.record_goals_of_steps_that_may_recur();
        program
    }

    /// For big steps and functions, it is enough that a cycle is found sooner or later. But a small
    /// step that needs itself is routine, as under a rule of commutativity, and must be seen at
    /// once. So a small-step procedure records its goals unless every call of it is *structural*:
    /// about a proper part of the caller's subject.
    fn record_goals_of_steps_that_may_recur(&mut self) {
        let calls = self.rules().flat_map(|rule| calls_in(&rule.instructions));
        let callees: Vec<usize> =
            calls.filter(|call| !call.is_structural).map(|call| call.procedure).collect();
        for index in callees {
            let procedure = &mut self.procedures[index];
            // `Closure` is the `→*` of a small step `→`.
            if matches!(procedure.style, RelationStyle::SmallStep | RelationStyle::Closure(_)) {
                procedure.records_goals = true;
            }
        }
    }

    fn rules(&self) -> impl Iterator<Item = &CompiledRule> {
        self.procedures.iter().flat_map(|procedure| procedure.rules.iter().flatten())
    }

    /// Merges the rules of a procedure that can apply to a subject with this head, and lays the
    /// result out as operations.
    #[cold]
    fn make_code(&self, definition: &Elaborated, index: usize, head: usize) -> Code {
        let procedure = &self.procedures[index];
        let grammar = &definition.grammar;
        let given_count = procedure.mode.given(&definition[procedure.relation].places).count();
        let ops = match &procedure.rules {
            Some(rules) => {
                let subject = procedure.subject.map(|slot| KnownSubject { slot, head });
                let decision_trees = tree::merge(grammar, rules, subject);
                layout::lay_out(grammar, &decision_trees, given_count as u32)
            }
            None => vec![Op::Search],
        };
        // *Links* are a chain of field accesses and lookups from the only given term to the answer,
        // as for `x ⇓ ρ(x)`. The machine follows them without a stack frame, so it records no goal.
        let may_skip_frame = given_count == 1 && !procedure.records_goals;
        let links = if may_skip_frame { shortcuts::links(&ops) } else { None };
        Code { ops, procedure: index, head, subject: procedure.subject, links }
    }
}

impl Procedure {
    fn compile(linker: &mut Linker, moded_rules: &ModedRules, callee: Callee) -> Procedure {
        let Callee { relation, mode, is_searched_apart } = callee;
        let definition = linker.definition;
        let rules = (!is_searched_apart).then(|| {
            let rules = moded_rules.rules(definition, relation, mode);
            rules.iter().map(|(index, rule)| compile_rule(linker, *index, mode, rule)).collect()
        });
        let style = definition[relation].style;
        let subject = definition[relation].subject.and_then(|place| mode.index_among_given(place));
        let head_count = if subject.is_some() { definition.grammar.head_count() } else { 1 };
        let is_searched = linker.footprints[relation].is_searched;
        Procedure {
            relation,
            mode,
            style,
            is_searched,
            subject,
            records_goals: linker.purpose != Purpose::Answer || is_searched,
            is_recursive: linker.footprints.are_mutually_recursive(relation, relation),
            rules,
            code_by_head: std::iter::repeat_with(OnceCell::new).take(head_count).collect(),
        }
    }
}

/// The calls among some instructions, including the calls inside loops.
fn calls_in(instructions: &[Instruction]) -> Vec<&CallSite> {
    let mut calls = Vec::new();
    for instruction in instructions {
        match instruction {
            Instruction::Effect(Op::Call(call)) => calls.push(call),
            Instruction::Loop(list_loop) => calls.extend(calls_in(&list_loop.body)),
            _ => {}
        }
    }
    calls
}
