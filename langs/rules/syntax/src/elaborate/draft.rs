//! The working copy of a rule while it is being elaborated: made to say all that its author left
//! unsaid, such as how a store passes from premise to premise, or that a bound name must be fresh.
//!
//! A *clause* is a conclusion with its premises. Rules are clauses, and so are `input` declarations
//! (what the REPL does with a statement) and the parts of a theorem. Each step of elaboration is a
//! method of [`ClauseDraft`], in a file of its own, and changes the draft in place. This file has
//! the helpers that those steps share.

use lectern_kit::Span;
use lectern_terms::rule::{
    Form, Metavariable, MetavariableKind, Operation, Pattern, Position, Premise, PremiseKind,
    RelationId,
};
use lectern_terms::term::SortId;

use super::access::{Access, compared_maps};
use crate::grammar::Signature;

pub struct ClauseDraft<'a> {
    pub signature: &'a Signature,
    /// Which components (environments and stores) each relation reads and writes, indexed by
    /// relation.
    pub access: &'a [Access],
    pub role: ClauseRole,
    /// The terms left of the conclusion's arrow: the `e` of `⟨e, σ⟩ ⇓ ⟨v, σ'⟩`.
    pub given: Vec<Pattern>,
    /// The terms right of the arrow: the `v`.
    pub results: Vec<Pattern>,
    /// The components on the left of the conclusion, each as its index and its pattern. At first
    /// these are the components that the author mentioned. Once `threading.rs` has run, every
    /// component is here.
    pub before: Vec<(usize, Pattern)>,
    /// The components on the right of the conclusion, in the same way.
    pub after: Vec<(usize, Pattern)>,
    pub premises: Vec<Premise>,
    /// The names that a new metavariable must not have. If this is empty when a new metavariable is
    /// first needed, it is filled with the names of the clause's own metavariables.
    pub taken: Vec<Metavariable>,
}

/// What a clause is for. That decides what may be left unsaid.
#[derive(Clone, Copy, PartialEq)]
pub enum ClauseRole {
    /// A rule of a big-step or small-step relation, or of the relations that come with small steps:
    /// `→*`, and `final`, which says where a run may end.
    Evaluation(RelationId),
    /// A rule of a typing or an auxiliary relation, any of whose terms may be given or to be found.
    Search(RelationId),
    /// An equation of a function.
    Equation(RelationId),
    /// An equation of the function that stands for a negated premise.
    Negation(RelationId),
    /// An input, a question at the prompt, or some lines of a theorem.
    TopLevel {
        /// A metavariable to which nothing gives a value may be left for a search to find.
        allows_unknowns: bool,
    },
}

impl ClauseRole {
    /// The relation or function that the clause is a rule of, if it is a rule.
    pub fn relation(self) -> Option<RelationId> {
        match self {
            ClauseRole::Evaluation(id)
            | ClauseRole::Search(id)
            | ClauseRole::Equation(id)
            | ClauseRole::Negation(id) => Some(id),
            ClauseRole::TopLevel { .. } => None,
        }
    }

    /// Whether the clause gets conditions such as `x ≠ y` and `x ∉ FV(t)`, which textbooks leave
    /// unsaid. For a negated premise, the rule that has the premise gets the conditions.
    pub fn has_variable_convention(self) -> bool {
        !matches!(self, ClauseRole::Negation(_) | ClauseRole::TopLevel { .. })
    }

    pub fn is_search(self) -> bool {
        matches!(self, ClauseRole::Search(_))
    }
}

impl ClauseDraft<'_> {
    /// The left side of the conclusion, with its components.
    pub fn left_side(&self) -> impl Iterator<Item = &Pattern> {
        self.before.iter().map(|(_, pattern)| pattern).chain(&self.given)
    }

    /// The right side of the conclusion, with its components.
    pub fn right_side(&self) -> impl Iterator<Item = &Pattern> {
        self.results.iter().chain(self.after.iter().map(|(_, pattern)| pattern))
    }

    /// The stores and environments right of the conclusion's arrow that are plain terms for the
    /// rule to compare, as the `s` of `Σ ⊨ s` is. See [`compared_maps`].
    pub fn compared_maps(&self) -> impl Iterator<Item = &Pattern> {
        let relation = self.role.relation().map(|id| &self.signature[id]);
        relation
            .into_iter()
            .flat_map(|relation| compared_maps(self.signature, relation, &self.results))
    }

    /// The patterns of the conclusion and of all the premises.
    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        let in_premises = self.premises.iter().flat_map(|premise| premise.kind.patterns());
        self.left_side().chain(self.right_side()).chain(in_premises)
    }

    /// Whether any part of any pattern in the clause passes the test.
    pub fn any(&self, test: &impl Fn(&Pattern) -> bool) -> bool {
        self.patterns().any(|pattern| pattern.any(test))
    }

    /// How often a metavariable stands in the clause, as an element `e` or as the whole list
    /// `e...`. `innermost` gives the element for both.
    pub fn mentions(&self, name: Metavariable) -> usize {
        let element = name.innermost();
        let mut count = 0;
        for pattern in self.patterns() {
            pattern.visit(&mut |part| {
                count +=
                    usize::from(part.as_variable().map(Metavariable::innermost) == Some(element))
            });
        }
        count
    }

    /// The index of the component with exactly this name, if there is such a component.
    pub fn component_named(&self, name: Metavariable) -> Option<usize> {
        self.signature
            .grammar
            .components
            .iter()
            .position(|component| Metavariable::written(component.name) == name)
    }

    /// A new metavariable. For the stem `σ`, it is the first of `σ1`, `σ2`, ... that is not taken.
    pub fn new_variable(&mut self, stem: &str, sort: SortId) -> Pattern {
        if self.taken.is_empty() {
            let mut names = Vec::new();
            self.patterns().for_each(|pattern| {
                pattern.visit(&mut |part| {
                    names.extend(part.as_variable().map(Metavariable::innermost))
                })
            });
            self.taken = names;
        }
        let mut names = (1..)
            .map(|number| Metavariable::new(MetavariableKind::Written, format!("{stem}{number}")));
        let name = names.find(|name| !self.taken.contains(name)).expect("there are ever more");
        self.taken.push(name);
        Pattern::new(Form::Variable(name), sort, Span::default())
    }

    /// Adds a condition that the author left unsaid, unless the rule has it already.
    pub fn require(&mut self, condition: PremiseKind, span: Span) {
        if self.premises.iter().all(|premise| premise.kind != condition) {
            self.premises.push(Premise::new(condition, span, Position::Convention));
        }
    }
}

/// The premise that a built-in test, such as `distinct`, holds of these operands.
pub fn condition(operation: Operation, operands: Vec<Pattern>) -> PremiseKind {
    let span = operands[0].span;
    PremiseKind::Holds(Pattern::new(Form::Apply(operation, operands), SortId::BOOLEAN, span))
}

/// Adds to `names` the metavariables to which matching the pattern would give values. Matching
/// cannot look into an operation or a call, unless that only puts together a context or a set, as
/// `Γ, x:T` does. A list such as `e1, ..., en` is added as its element `eᵢ` and its length `n`.
pub fn add_matched_names(pattern: &Pattern, names: &mut Vec<Metavariable>) {
    match &*pattern.form {
        Form::Variable(name) => names.push(name.innermost()),
        Form::Ellipsis(repeated, body) => {
            names.extend(repeated.length);
            add_matched_names(body, names);
        }
        _ if !pattern.is_computed() || pattern.can_be_taken_apart() => {
            pattern.parts().for_each(|part| add_matched_names(part, names));
        }
        _ => {}
    }
}

/// Whether the metavariable occurs in the pattern. For a list, an element of the list must occur.
pub fn has_variable(pattern: &Pattern, name: Metavariable) -> bool {
    pattern.any(&|part| part.as_variable() == Some(name.innermost()))
}
