//! A rule, an input or part of a theorem, while it is being elaborated.

use lectern_kit::{Name, Span};
use lectern_terms::rule::{
    Form, Operation, Pattern, Position, Premise, PremiseKind, RelationId, unlisted,
};
use lectern_terms::term::SortId;

use super::access::Access;
use crate::grammar::Signature;

pub struct Draft<'a> {
    pub signature: &'a Signature,
    /// For each relation.
    pub access: &'a [Access],
    pub role: Role,
    /// The conclusion's terms on its left, and on its right.
    pub given: Vec<Pattern>,
    pub results: Vec<Pattern>,
    /// The components that the conclusion mentions. After threading, that is all of them.
    pub before: Vec<(usize, Pattern)>,
    pub after: Vec<(usize, Pattern)>,
    pub premises: Vec<Premise>,
    /// The names of metavariables that a new one must not have.
    pub taken: Vec<Name>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// A rule of an evaluation, or of the `final`s or the closure of one.
    Evaluation(RelationId),
    /// A rule of a typing or a plain relation, which may be used in any direction.
    Search(RelationId),
    Equation(RelationId),
    /// An input, a question, or some lines of a theorem.
    TopLevel {
        allows_unknowns: bool,
    },
}

impl Role {
    pub fn relation(self) -> Option<RelationId> {
        match self {
            Role::Evaluation(id) | Role::Search(id) | Role::Equation(id) => Some(id),
            Role::TopLevel { .. } => None,
        }
    }

    pub fn is_search(self) -> bool {
        matches!(self, Role::Search(_))
    }
}

impl Draft<'_> {
    /// The left side of the conclusion, with its components.
    pub fn left_side(&self) -> impl Iterator<Item = &Pattern> {
        self.before.iter().map(|(_, pattern)| pattern).chain(&self.given)
    }

    pub fn right_side(&self) -> impl Iterator<Item = &Pattern> {
        self.results.iter().chain(self.after.iter().map(|(_, pattern)| pattern))
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        let in_premises = self.premises.iter().flat_map(|premise| premise.kind.patterns());
        self.left_side().chain(self.right_side()).chain(in_premises)
    }

    pub fn any(&self, test: &impl Fn(&Pattern) -> bool) -> bool {
        self.patterns().any(|pattern| pattern.any(test))
    }

    /// How often a metavariable stands in it, as an element or as a whole list.
    pub fn mentions(&self, name: Name) -> usize {
        let element = unlisted(name);
        let mut count = 0;
        for pattern in self.patterns() {
            pattern.visit(&mut |part| {
                count += usize::from(part.as_variable().map(unlisted) == Some(element))
            });
        }
        count
    }

    pub fn component_named(&self, name: Name) -> Option<usize> {
        self.signature.grammar.components.iter().position(|component| component.name == name)
    }

    /// The first of `σ1`, `σ2`, ... that the rule does not have yet.
    pub fn new_variable(&mut self, stem: &str, sort: SortId) -> Pattern {
        if self.taken.is_empty() {
            let mut names = Vec::new();
            self.patterns().for_each(|pattern| {
                pattern.visit(&mut |part| names.extend(part.as_variable().map(unlisted)))
            });
            self.taken = names;
        }
        let mut names = (1..).map(|number| Name::new(&format!("{stem}{number}")));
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

pub fn test(operation: Operation, operands: Vec<Pattern>) -> PremiseKind {
    let span = operands[0].span;
    PremiseKind::Holds(Pattern::new(Form::Apply(operation, operands), SortId::BOOLEAN, span))
}

/// The variables that matching a pattern would bind, by the names of their elements.
pub fn add_matched_names(pattern: &Pattern, names: &mut Vec<Name>) {
    match &*pattern.form {
        Form::Variable(name) => names.push(unlisted(*name)),
        Form::Run(repeated, body) => {
            names.extend(repeated.length);
            add_matched_names(body, names);
        }
        _ if !pattern.is_computed() || pattern.can_be_taken_apart() => {
            pattern.parts().for_each(|part| add_matched_names(part, names));
        }
        _ => {}
    }
}
