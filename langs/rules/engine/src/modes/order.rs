//! The main loop of mode analysis, which decides the order in which a rule's premises run.
//!
//! Premises run in the order in which they are written, with two exceptions. A side condition runs
//! as soon as it can, unless it has an effect, such as printing. And a premise that needs a
//! variable waits for a premise that supplies it:
//!
//! ```text
//! written   n = n1 + n2    e1 ⇓ n1    e2 ⇓ n2
//! run       e1 ⇓ n1    e2 ⇓ n2    n = n1 + n2
//! ```
//!
//! A premise is *pending* until it has its turn, and *ready* once every variable that it needs has
//! a value. Its [`Position`] says where the premise comes from:
//!
//! | Position | The premise |
//! |---|---|
//! | `Above` | Is written above the bar |
//! | `Aside`, `Implied` | Is a side condition, written or implied by the conclusion |
//! | `Result` | Computes a term on the right of the conclusion |
//! | `Convention` | Is a side condition left unsaid, such as that two bound names differ |

use lectern_terms::rule::{Form, Metavariable, Operation, Pattern, Position, PremiseKind};

use super::analysis::{Analysed, ClauseUse, ModeAnalysis, Pending};
use super::footprint::depends_on_unknowns;

impl ModeAnalysis<'_> {
    /// Turns every pending premise into conjuncts, which are the steps that run. More premises may
    /// become pending on the way.
    pub fn schedule_pending(&mut self) -> Analysed {
        while !self.pending.is_empty() {
            let Pending { kind, origin, position } = self.pending.remove(self.next_premise());
            if position == Position::Convention && self.holds_by_construction(&kind) {
                continue;
            }
            if position == Position::Result {
                self.results_start.get_or_insert(self.conjuncts.len());
            }
            self.current_premise = origin;
            self.add_premise(kind)?;
        }
        self.current_premise = None;
        Ok(())
    }

    /// Returns the index in `pending` of the premise to run next.
    fn next_premise(&self) -> usize {
        let can_run_early = |pending: &Pending| {
            let is_side_condition = !matches!(pending.position, Position::Above | Position::Result);
            is_side_condition
                && !self.is_sensitive_to_order(&pending.kind)
                && self.needs(&pending.kind).is_empty()
        };
        if let Some(index) = self.pending.iter().position(can_run_early) {
            return index;
        }
        // Positions are ordered as in the table above. Among equals, the earliest is taken.
        let indices = 0..self.pending.len();
        let first = indices.min_by_key(|index| self.pending[*index].position).unwrap_or(0);
        // With no supplier, the first premise runs anyway. `undetermined.rs` then makes up values
        // for the missing variables, or reports an error.
        self.ready_supplier(first, &mut Vec::new())
            .or_else(|| self.better_start(first))
            .unwrap_or(first)
    }

    /// If the pending premise `first` is a search that may never end, and none of its terms is
    /// known, finds another such search that has a known term. Transitivity has the premises
    /// `S <: U` and `U <: T`. If only `T` is known, the second goes first: `? <: T` may have few
    /// answers, while `? <: ?` has endlessly many.
    fn better_start(&self, first: usize) -> Option<usize> {
        // `None` unless the premise is a search that may never end, and whose turn may be changed.
        let has_known_term = |pending: &Pending| {
            let PremiseKind::Judgment(judgment) = &pending.kind else { return None };
            let is_subject_given = false;
            let may_move = self.definition[judgment.relation].style.is_typing_or_plain()
                && self.footprints.may_go_astray(judgment.relation, is_subject_given)
                && !self.is_sensitive_to_order(&pending.kind);
            may_move.then(|| judgment.places.iter().any(|place| self.can_build(place)))
        };
        let may_reorder =
            self.clause_use == ClauseUse::Ordinary && !self.clause.hints.declares_unknowns;
        if !may_reorder || has_known_term(&self.pending[first])? {
            return None;
        }
        self.pending.iter().position(|pending| has_known_term(pending) == Some(true))
    }

    /// Returns `index` if that pending premise is ready. Otherwise looks, depth first, for a ready
    /// premise that leads to a variable which the premise needs. `visited` guards against cycles.
    fn ready_supplier(&self, index: usize, visited: &mut Vec<usize>) -> Option<usize> {
        let needs = self.needs(&self.pending[index].kind);
        if needs.is_empty() {
            return Some(index);
        }
        visited.push(index);
        let is_needed = |name: Metavariable| needs.iter().any(|needed| needed.name == name);
        let supplies = |candidate: &usize| {
            let kind = &self.pending[*candidate].kind;
            kind.can_determine() && kind.variables().iter().any(|(name, _)| is_needed(*name))
        };
        let suppliers: Vec<_> = (0..self.pending.len()).filter(supplies).collect();
        for &supplier in &suppliers {
            if !visited.contains(&supplier)
                && let Some(ready) = self.ready_supplier(supplier, visited)
            {
                return Some(ready);
            }
        }
        // As a last resort, `x ∈ S` can supply `x` by trying each element of a known `S`.
        suppliers.into_iter().find(|supplier| match &self.pending[*supplier].kind {
            PremiseKind::In(_, collection) | PremiseKind::Entry { map: collection, .. } => {
                self.can_build(collection)
            }
            _ => false,
        })
    }

    /// Whether running a premise early could be noticed: the premise may print, fail, change a
    /// store or an environment, evaluate a term, or generalise a type.
    fn is_sensitive_to_order(&self, kind: &PremiseKind) -> bool {
        // What the relations and functions that the premise calls may do.
        let effects = self.footprints.of_callees(kind);
        let evaluates = kind
            .judgment()
            .is_some_and(|judgment| self.definition[judgment.relation].style.is_evaluation());
        // `innermost` looks inside any `for each`.
        matches!(kind.innermost(), PremiseKind::Emit(_) | PremiseKind::Fail(_))
            || effects.emits_or_writes()
            || effects.fails
            || effects.depends_on_unification_order
            || evaluates
            || kind.patterns().into_iter().any(depends_on_unknowns)
    }

    /// Whether a convention, which is a condition that the rule's author left unsaid, needs no
    /// test, since the search cannot break it.
    fn holds_by_construction(&self, condition: &PremiseKind) -> bool {
        // `:check` runs rules backward to invent a term, and then checks it by running them
        // forward.
        if self.clause_use == ClauseUse::Backward {
            return true;
        }
        match condition.innermost() {
            // `x ∉ FV(t)` and `distinct(x, y)` hold if the rule has just invented `x`.
            PremiseKind::Holds(test) => match &*test.form {
                Form::Apply(Operation::Apart(_) | Operation::Distinct, operands) => {
                    operands.iter().any(|operand| self.is_surely_new(operand))
                }
                _ => false,
            },
            // In a `lectern 1` file, an ellipsis must take as many elements as it can. For
            // `v..., e`, that is the premise `Leading(list) = n`, where `n` is the number of `v`s.
            PremiseKind::Equal(length, _) => {
                matches!(*length.form, Form::Apply(Operation::Leading(_), _))
            }
            _ => false,
        }
    }

    /// Whether a term consists of names or locations that the rule invents, and so differs from
    /// everything else. That is not sure in a mode where every variable is allowed to be an unknown
    /// (a logic variable), since unification could solve an unknown to the new name.
    fn is_surely_new(&self, term: &Pattern) -> bool {
        let is_invented = |name: Metavariable| {
            if self.is_known(name) {
                self.invented.iter().any(|variable| variable.as_variable() == Some(name))
            } else {
                self.clause.hints.inventable.contains(&name)
            }
        };
        let variables = term.variables();
        !variables.is_empty()
            && variables.iter().all(|(name, _)| is_invented(*name))
            && !self.may_be_unknown.allows_all()
    }
}
