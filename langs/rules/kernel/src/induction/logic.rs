//! What all the proofs about one language share: its rules, and a supply of variables.

use std::cell::{Cell, OnceCell};

use lectern_terms::grammar::Grammar;
use lectern_terms::rule::ComponentSet;
use lectern_terms::term::{SortId, Term, Unknown};

use super::formula::{Application, Claim, Substitution};
use crate::proved::Kernel;
use crate::statement::Statement;

/// Lower numbers are left to the parameters that stand for the results of operations while those
/// are evaluated.
const FIRST_VARIABLE: u32 = 1 << 28;

pub struct Logic<'a> {
    pub kernel: Kernel<'a>,
    /// Indexed by relation.
    pub relations: Vec<RelationFacts>,
    /// Indexed by rule, and filled by `rules.rs` as they are needed.
    pub(super) translated_rules: Vec<OnceCell<TranslatedRule>>,
    next_variable: Cell<u32>,
}

/// What is taken on trust about one relation or function.
pub struct RelationFacts {
    /// The environments and stores that its rules depend on, which include those that they change.
    pub uses: ComponentSet,
    pub changes: ComponentSet,
    /// The sorts of the terms before the arrow.
    pub left_sorts: Vec<SortId>,
    /// Whether it may invent names, so that a function's arguments do not fix its result.
    pub chooses: bool,
}

/// A core rule as a claim.
pub(super) struct TranslatedRule {
    pub claim: Claim,
    pub conclusion: Statement,
    /// If there is one, the claim has fewer hypotheses than the rule.
    pub obstacle: Option<Obstacle>,
    /// A pattern in the conclusion that matches a term in many ways.
    pub ambiguity: Option<Obstacle>,
}

/// What this logic cannot reason about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Obstacle {
    /// `λx. s = λy. t` does not say that `x = y`, nor that `s = t`.
    TwoBinders,
    /// An ellipsis, or a list that is made of other lists.
    ListPattern,
    EvaluationContext,
    Set,
    Negation,
    /// An operation whose operands do not fix its result, or a call that changes a store.
    ImpureOperation,
    /// A rule that says `undecided`.
    UndecidedRule,
    /// A number, a name or a map has no forms to be split into.
    NoForms,
}

impl<'a> Logic<'a> {
    pub fn new(kernel: Kernel<'a>, relations: Vec<RelationFacts>) -> Self {
        // The engine, which evaluates functions, allows for parameters only once it has one.
        kernel.assumptions.new_parameter(kernel.primitives.grammar, SortId::ANY);
        let translated_rules = kernel.rules.iter().map(|_| OnceCell::new()).collect();
        Logic { kernel, relations, translated_rules, next_variable: Cell::new(FIRST_VARIABLE) }
    }

    pub fn grammar(&self) -> &'a Grammar {
        self.kernel.primitives.grammar
    }

    pub fn new_variable(&self, sort: SortId) -> Unknown {
        Unknown::parameter(self.next_variable.replace(self.next_variable.get() + 1), sort)
    }

    /// A new variable in place of each of these.
    pub fn renaming(&self, variables: &[Unknown]) -> Substitution {
        let renamed = |old: &Unknown| (*old, Term::Unknown(self.new_variable(old.sort())));
        variables.iter().map(renamed).collect()
    }

    pub(super) fn has_made(&self, variable: Unknown) -> bool {
        let id_of = |number| Unknown::parameter(number, SortId::ANY).id();
        (id_of(FIRST_VARIABLE)..id_of(self.next_variable.get())).contains(&variable.id())
    }

    /// Whether the two would give the same result for the same operands.
    pub fn is_same_operator(&self, a: &Application, b: &Application) -> bool {
        let grammar = self.grammar();
        let spaces = |sort| self.kernel.primitives.name_spaces_of(sort);
        // `v` may stand for `t`. But `x` and `X` are different keys, and two stores have two defaults.
        let are_alike = |(a, b): (&SortId, &SortId)| {
            let are_names = grammar.is_name_sort(*a) && grammar.is_name_sort(*b);
            grammar.overlap(*a, *b)
                && grammar[*a].component == grammar[*b].component
                && grammar[*a].list_style.is_set == grammar[*b].list_style.is_set
                && (!are_names || spaces(*a) == spaces(*b))
        };
        a.operator == b.operator
            && a.operands.len() == b.operands.len()
            && a.sorts.iter().zip(&b.sorts).all(are_alike)
    }
}
