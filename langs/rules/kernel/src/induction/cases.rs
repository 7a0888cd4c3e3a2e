//! Splits a goal of a proof into cases that together cover it. A goal has *facts*, which are
//! assumed, and a target to be shown. Each case keeps the target, and knows more facts.
//!
//! ```text
//! the fact  succ t : T       a case for each typing rule; only that of T-Succ is possible
//! the term  v                the cases true, false, 0 and succ nv
//! the fact  t = v or t → t'  a case for each side
//! ```
//!
//! A case that cannot arise is returned too. Its facts are impossible, so it can be closed at once.

use lectern_terms::grammar::Shape;
use lectern_terms::term::{ConstructorId, SortId, Term, head};

use super::facts::{Facts, Height};
use super::formula::{Atom, Names};
use super::goal::{ProofGoal, RefusedStep, Split};
use super::logic::{Logic, Obstacle};
use super::unification::has_list;
use crate::statement::Statement;

pub struct Cases {
    /// The evidence that the goal is true once all the cases are.
    pub split: Split,
    pub cases: Vec<SplitCase>,
}

pub struct SplitCase {
    /// The index of the case's rule, if a judgment was split.
    pub rule: Option<usize>,
    pub goal: ProofGoal,
    /// Each metavariable of that rule, with the term that it stands for in this case.
    pub names: Names,
}

/// The *head* of a term is the number of its outermost constructor, or of its kind of leaf. This
/// table gives, for each kind of leaf, the built-in sort that has exactly those terms.
const SORTS_OF_LEAVES: [(usize, SortId); 6] = [
    (head::INTEGER, SortId::INTEGER),
    (head::FRACTION, SortId::DECIMAL),
    (head::NAME, SortId::NAME),
    (head::MAP, SortId::MAP),
    (head::STRING, SortId::STRING),
    (head::LOCATION, SortId::LOCATION),
];

impl ProofGoal {
    /// Gives a case for each rule that may end the shortest derivation of a fact. In that case, the
    /// rule's conclusion equals the fact, and its premises are new facts. An error has the index of
    /// the rule at fault, if there is one.
    pub fn cases_of_judgment(
        &self,
        logic: &Logic,
        judgment: &Statement,
    ) -> Result<Cases, (RefusedStep, Option<usize>)> {
        let fact = Atom::Judgment(judgment.clone());
        if !self.facts().contains(logic, &fact) {
            return Err((RefusedStep::DoesNotFollow, None));
        }
        // A `Height` compares a fact's derivation with the derivation that the induction is on. The
        // induction hypothesis applies to those that are `Smaller`.
        let height_of_premises = match self.facts().height_of(&fact) {
            Height::Unrelated => Height::Unrelated,
            Height::Same | Height::Smaller => Height::Smaller,
        };
        let mut cases = Vec::new();
        for (index, core_rule) in logic.kernel.rules.iter().enumerate() {
            if core_rule.relation != judgment.relation {
                continue;
            }
            let rule = logic.rule(index);
            // The rule's `claim` is "for all parameters, the hypotheses imply the conclusion". Each
            // case gets new variables for the parameters.
            let renaming = logic.renaming(&rule.claim.parameters);
            let equations = (rule.conclusion.terms().zip(judgment.terms()))
                .map(|(of_rule, of_fact)| Atom::Equal(renaming.apply(of_rule), of_fact.clone()));
            let premises =
                rule.claim.hypotheses.iter().map(|atom| atom.map(|term| renaming.apply(term)));
            let mut facts = self.facts().clone();
            let unsolved = facts.add(logic, equations, Height::Unrelated);
            facts.add(logic, premises, height_of_premises);
            // An obstacle is something that this logic cannot reason about, in the rule or in the
            // equations. It does no harm in a case that cannot arise.
            if let Some(obstacle) = rule.ambiguity.or(rule.obstacle).or(unsolved)
                && !facts.is_impossible()
            {
                return Err((RefusedStep::Unsupported(obstacle), Some(index)));
            }
            let names = rule.claim.names_under(&renaming);
            cases.push(SplitCase { rule: Some(index), goal: self.with_other_facts(facts), names });
        }
        Ok(self.with_cases(cases))
    }

    /// Considers each form that a term may have. A term that has a form already has only that case.
    pub fn cases_of_term(&self, logic: &Logic, term: &Term) -> Result<Cases, Obstacle> {
        let term = self.facts().resolve(term);
        let Term::Unknown(variable) = term else {
            return Ok(self.with_facts([self.facts().clone()]));
        };
        let with_shape = |shape: &Shape| {
            let mut facts = self.facts().clone();
            facts.refine(logic, |_, unifier| unifier.require_shape(&term, shape));
            facts
        };
        Ok(self.with_facts(shapes_of(logic, variable.sort())?.iter().map(with_shape)))
    }

    /// Considers each alternative of the disjunction with this index among the facts.
    pub fn cases_of_disjunction(&self, logic: &Logic, index: usize) -> Cases {
        let mut other_facts = self.facts().clone();
        let disjunction = other_facts.take_disjunction(index);
        self.with_facts(disjunction.alternatives.into_iter().map(|atoms| {
            let mut facts = other_facts.clone();
            facts.add(logic, atoms, Height::Unrelated);
            facts
        }))
    }

    /// Gives a case for each set of facts.
    fn with_facts(&self, cases: impl IntoIterator<Item = Facts>) -> Cases {
        let case = |facts| SplitCase {
            rule: None,
            goal: self.with_other_facts(facts),
            names: Names::new(),
        };
        self.with_cases(cases.into_iter().map(case).collect())
    }

    fn with_cases(&self, cases: Vec<SplitCase>) -> Cases {
        Cases { split: self.split_into(cases.iter().map(|case| &case.goal)), cases }
    }
}

/// Shapes that between them have every term of the sort. A *shape* is a pattern with sorts in place
/// of metavariables, such as `succ nv`.
fn shapes_of(logic: &Logic, sort: SortId) -> Result<Vec<Shape>, Obstacle> {
    let grammar = logic.grammar();
    if grammar.is_context(sort) {
        return Err(Obstacle::EvaluationContext);
    }
    let mut shapes = Vec::new();
    for head in (0..grammar.head_count()).filter(|head| grammar.may_admit(sort, *head)) {
        // The sort may have only some terms with this head, as values have only `succ nv`.
        if let Some(narrowing) = grammar.narrowing(sort, head) {
            shapes.extend_from_slice(narrowing);
        } else if let Some(index) = head.checked_sub(head::FIRST_CONSTRUCTOR) {
            let constructor = ConstructorId(index as u64);
            shapes.push(grammar[constructor].shape_as(constructor));
        } else {
            let leaf = SORTS_OF_LEAVES.iter().find(|(leaf, _)| *leaf == head);
            // Only the sort of all terms has a head that is not in the table.
            shapes.push(Shape::Any(leaf.ok_or(Obstacle::NoForms)?.1));
        }
    }
    // To split a sort such as the integers would give the same sort back.
    let is_whole_sort =
        |shape: &Shape| matches!(shape, Shape::Any(leaf) if grammar.is_subsort(sort, *leaf));
    if shapes.iter().any(has_list) {
        Err(Obstacle::ListPattern)
    } else if shapes.iter().any(is_whole_sort) {
        Err(Obstacle::NoForms)
    } else {
        Ok(shapes)
    }
}
