//! The state of a mode analysis, which turns the premises of one clause into conjuncts: simple
//! steps that can run in order. A clause is a rule, an `input` declaration, or part of a theorem.
//!
//! The analysis acts out a run of the clause without any terms. It knows only which variables would
//! be bound, that is, have values, so far. It takes a pending premise that those variables suffice
//! for, pushes conjuncts for the premise, and notes which variables they bind. `clauses.rs` starts
//! and finishes an analysis, and `order.rs` has its main loop.
//!
//! For the rule from `e1 ⇓ n1` to `-e1 ⇓ -n1`, the *goal* gives the term left of `⇓`. Matching that
//! term binds `e1`, so the premise can run. The premise binds `n1`, so the result can be built.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Span};
use lectern_syntax::written::Definition;
use lectern_terms::rule::{
    Clause, Form, Metavariable, Operation, Pattern, Position, Premise, PremiseKind,
};
use lectern_terms::term::{SortId, Term};

use super::footprint::Footprints;
use super::moded_rule::{Conjunct, Task};

pub struct ModeAnalysis<'d> {
    pub definition: &'d Definition,
    /// What each relation may read, write and print.
    pub footprints: &'d Footprints,
    pub clause: &'d Clause,
    pub clause_use: ClauseUse,
    /// For a theorem, all of its clauses, which share their metavariables.
    pub siblings: Vec<&'d Clause>,
    pub may_be_unknown: MayBeUnknown,
    /// The patterns of the conclusion that are matched against the goal.
    pub given_places: Vec<Pattern>,
    /// The variables that hold the goal's given terms.
    pub goal_terms: Vec<Pattern>,

    /// The premises that have not been turned into conjuncts yet.
    pub pending: Vec<Pending>,
    /// The premise that conjuncts are being made for.
    pub current_premise: Option<Rc<Premise>>,
    /// The conjuncts so far.
    pub conjuncts: Vec<Conjunct>,
    /// The variables that have values after those conjuncts.
    pub bound: Vec<Metavariable>,
    /// The variables that those conjuncts bind to new names, locations or integers.
    pub invented: Vec<Pattern>,
    /// The index of the first conjunct that only works out a result, if there is such a conjunct.
    pub results_start: Option<usize>,

    /// For each component (an environment or a store), a pattern for its value after the conjuncts
    /// so far. See `registers.rs`.
    pub registers: Vec<Pattern>,
    /// The patterns whose values some variable holds already.
    pub aliases: Vec<Alias>,
    /// The variables that only carry components along. They need not be bound unless they are used.
    pub optional: Vec<Metavariable>,
    /// The variables that this analysis has added.
    temporaries: Vec<Metavariable>,
}

/// What a clause is analysed for.
#[derive(Clone, Copy, PartialEq)]
pub enum ClauseUse {
    Ordinary,
    /// To invent terms for `:check`. A premise of a `typing` or `relation` judgment is then given
    /// all of its terms, as unknowns if need be.
    Backward,
    /// To answer a judgment typed at the prompt, which may have unknowns anywhere.
    Question,
}

/// Which variables become unknowns, for unification to solve, if they are needed and nothing has
/// determined them.
pub enum MayBeUnknown {
    All,
    Only(Vec<Metavariable>),
}

/// A premise that is still to be turned into conjuncts. The analysis adds some such premises
/// itself.
pub struct Pending {
    pub kind: PremiseKind,
    /// Decides how soon the premise is taken.
    pub position: Position,
    /// The premise of the rule that the conjuncts will be credited to.
    pub origin: Option<Rc<Premise>>,
}

/// Says that `variable` has the value of `pattern`, such as `σ[ℓ ↦ v]`, because the variable was
/// read from a component. The pattern then need not be built.
pub struct Alias {
    pub pattern: Pattern,
    pub variable: Pattern,
}

/// A variable that is needed, and is not bound yet.
pub struct Unbound {
    /// For the `e` of `e1 ... en`, this is the name of the whole list.
    pub name: Metavariable,
    /// Where the variable is needed. This gives its sort, and a span for errors.
    pub occurrence: Pattern,
}

/// An analysis fails, with an error for the rule's author, if nothing determines a variable.
pub type Analysed<T = ()> = Result<T, Diagnostic>;

impl<'d> ModeAnalysis<'d> {
    /// Starts with every premise pending, no variable bound, and no unknowns allowed.
    pub fn new(definition: &'d Definition, footprints: &'d Footprints, clause: &'d Clause) -> Self {
        let as_pending = |premise: &Rc<Premise>| Pending {
            kind: premise.kind.clone(),
            position: premise.position,
            origin: Some(premise.clone()),
        };
        ModeAnalysis {
            definition,
            footprints,
            clause,
            clause_use: ClauseUse::Ordinary,
            siblings: Vec::new(),
            may_be_unknown: MayBeUnknown::Only(Vec::new()),
            given_places: Vec::new(),
            goal_terms: Vec::new(),
            pending: clause.premises.iter().map(as_pending).collect(),
            current_premise: None,
            conjuncts: Vec::new(),
            bound: Vec::new(),
            invented: Vec::new(),
            results_start: None,
            registers: Vec::new(),
            aliases: Vec::new(),
            optional: clause.hints.threaded.clone(),
            temporaries: Vec::new(),
        }
    }

    /// Adds a conjunct for the current premise, and notes the variables that the conjunct binds.
    pub fn push(&mut self, task: Task) {
        let matched: Vec<_> = match &task {
            Task::Match { pattern, .. } | Task::Choose { pattern, .. } => vec![pattern],
            Task::Derive(judgment, _) => judgment.patterns().collect(),
            _ => Vec::new(),
        };
        for pattern in matched {
            self.bound.extend(pattern.variables().into_iter().map(|(name, _)| name));
            // Matching `e1 ... en` also binds `n`.
            self.bound.extend(pattern.lengths());
        }
        self.conjuncts.push(Conjunct { task, premise: self.current_premise.clone() });
    }

    pub fn is_known(&self, name: Metavariable) -> bool {
        self.bound.contains(&name)
    }

    /// The variables that must get values before a term can be built.
    pub fn missing(&self, term: &Pattern) -> Vec<Unbound> {
        let with_aliases = (!self.aliases.is_empty())
            .then(|| term.replacing(&|part| self.alias_of(part).cloned()));
        let variables = with_aliases.as_ref().unwrap_or(term).variables().into_iter();
        variables
            .filter(|(name, _)| !self.is_known(*name))
            .map(|(name, occurrence)| Unbound { name, occurrence: occurrence.clone() })
            .collect()
    }

    /// Whether a term can be built from the variables that are bound so far.
    pub fn can_build(&self, term: &Pattern) -> bool {
        self.missing(term).is_empty()
    }

    /// Makes a new variable, with a name that the rule's author cannot have used.
    pub fn new_temporary(&mut self, sort: SortId, span: Span) -> Pattern {
        let name = Metavariable::hidden(&format!("h{}", self.temporaries.len() + 1));
        self.temporaries.push(name);
        variable(name, sort, span)
    }

    pub fn is_temporary(&self, name: Metavariable) -> bool {
        self.temporaries.contains(&name.innermost())
    }

    /// Makes the pattern that applies a built-in operation to some operands.
    pub fn apply(&self, operation: Operation, operands: Vec<Pattern>, span: Span) -> Pattern {
        Pattern::apply(&self.definition.grammar, operation, operands, span)
    }

    /// Every pattern in the clause, and for a theorem, in its other clauses.
    pub fn all_patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.siblings.iter().copied().chain([self.clause]).flat_map(Clause::patterns)
    }

    /// How many times the rule's author wrote a variable. Loading the rule copies some occurrences,
    /// so occurrences with the same span count once. By `innermost`, a list `e...` counts as `e`.
    pub fn times_written(&self, name: Metavariable) -> usize {
        let clauses = self.siblings.iter().copied().chain([self.clause]);
        let mut spans = Vec::new();
        for (written, occurrence) in clauses.flat_map(Clause::variables) {
            if written.innermost() == name.innermost() && !spans.contains(&occurrence.span) {
                spans.push(occurrence.span);
            }
        }
        spans.len()
    }
}

impl MayBeUnknown {
    pub fn allows_all(&self) -> bool {
        matches!(self, MayBeUnknown::All)
    }

    pub fn allows(&self, name: Metavariable) -> bool {
        match self {
            MayBeUnknown::All => true,
            MayBeUnknown::Only(names) => names.contains(&name),
        }
    }
}

/// The pattern that is just this variable.
pub fn variable(name: Metavariable, sort: SortId, span: Span) -> Pattern {
    Pattern::new(Form::Variable(name), sort, span)
}

/// The pattern that stands for an operand which is left out.
pub fn no_operand(span: Span) -> Pattern {
    Pattern::literal(Term::NOTHING, SortId::ANY, span)
}
