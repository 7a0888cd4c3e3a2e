//! What all the proofs by induction about one language share: its rules, and a supply of variables.
//!
//! Such a proof uses each rule as a `Claim`: "for all values of the variables, if the hypotheses
//! hold then so does the conclusion". A variable is a *parameter*: an `Unknown` that stands for any
//! term of its sort. The `Kernel` is the trusted checker of derivations.

use std::cell::{Cell, OnceCell};

use lectern_terms::grammar::Grammar;
use lectern_terms::rule::ComponentSet;
use lectern_terms::term::{SortId, Term, Unknown};

use super::formula::{Application, Claim, Substitution};
use crate::proved::Kernel;
use crate::statement::Statement;

/// The number of the first variable of a proof. Lower numbers are left to the parameters that the
/// kernel makes while it evaluates, such as one for the value of `m + n`.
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
    /// The environments and stores that the relation's rules read or change.
    pub uses: ComponentSet,
    pub changes: ComponentSet,
    /// The sorts of the terms before the arrow.
    pub left_sorts: Vec<SortId>,
    /// Whether the rules may invent names, so that a function's arguments do not fix its result.
    pub chooses: bool,
}

/// A rule, with its environments, stores and freshness conditions spelled out, as a claim.
pub(super) struct TranslatedRule {
    pub claim: Claim,
    pub conclusion: Statement,
    /// What could not be translated, if anything. The claim then says less than the rule requires,
    /// so a proof may not cite it.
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
        // The engine, which evaluates functions, takes care over parameters only once some
        // parameter exists. So one is made here, and never used.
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

    /// The substitution that replaces each of the variables by a new variable of the same sort.
    pub fn renaming(&self, variables: &[Unknown]) -> Substitution {
        let renamed = |old: &Unknown| (*old, Term::Unknown(self.new_variable(old.sort())));
        variables.iter().map(renamed).collect()
    }

    /// Whether the variable comes from `new_variable`, and not from the kernel's evaluation.
    pub(super) fn is_proof_variable(&self, variable: Unknown) -> bool {
        let id_of = |number| Unknown::parameter(number, SortId::ANY).id();
        (id_of(FIRST_VARIABLE)..id_of(self.next_variable.get())).contains(&variable.id())
    }

    /// Whether two applications of an operation or a function would give the same result for the
    /// same operands. That depends on the sorts with which the operands are written.
    pub fn is_same_operator(&self, a: &Application, b: &Application) -> bool {
        let grammar = self.grammar();
        let spaces = |sort| self.kernel.primitives.name_spaces_of(sort);
        // Overlapping sorts, such as values and terms, are alike. But a variable and a type
        // variable are different keys, and two stores may give different defaults for a key.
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
