//! The three parts of a rule file that have premises: rules, inputs and theorems. Each is kept as
//! its author wrote it, but with every name resolved and a sort for every term.
//!
//! A [`Pattern`] is a term with metavariables. Lectern also adds rules and theorems of its own, and
//! keeps them in the same types.

use std::rc::Rc;

use lectern_kit::Span;
use lectern_terms::rule::{
    Judgment, Message, Metavariable, Pattern, Position, Premise, PremiseKind,
};
use lectern_terms::term::Term;

use crate::grammar::Signature;
use crate::outline::Format;

/// An inference rule, or one equation of a function. A rule whose premises have an `or` becomes
/// several of these, one for each choice of alternatives.
pub struct Rule {
    /// Empty if the rule has no name.
    pub name: String,
    pub conclusion: Judgment,
    pub body: Body,
    /// `None` for a rule that Lectern adds, as for a `final` declaration or for `→*`. Of the rules
    /// that an `or` gives, only the first has the source, so that the rule is listed once.
    pub source: Option<RuleSource>,
}

/// Where the parts of a rule stand in its file, so that the rule can be shown as it was written.
pub struct RuleSource {
    /// The conclusion, with any conditions after it.
    pub last_line: Span,
    /// The rows of premises that have an `or`. The [`Rule`] has only the first alternative of each.
    pub disjunctions: Vec<Span>,
}

/// The premises of a rule, an input or a theorem.
#[derive(Clone)]
pub struct Body {
    pub premises: Vec<Rc<Premise>>,
    /// True in format 1, the older file format. There, each *unknown* (a term for unification to
    /// find) must be declared with `fresh`, no new name is ever made, and each judgment computes
    /// its right side from its left.
    pub declares_unknowns: bool,
    /// The format of the file that the premises are from.
    pub(super) format: Format,
}

/// An `input` declaration: what the REPL does with the statements that match a pattern.
pub struct Input {
    pub pattern: Pattern,
    pub body: Body,
    /// The `keep` lines: the index of an environment or a store, and its value for later
    /// statements.
    pub keeps: Vec<(usize, Pattern)>,
    /// What is printed once the premises hold.
    pub echo: Message,
    pub action: Action,
}

/// What kind of statement an [`Input`] is for.
pub enum Action {
    /// An ordinary statement, whose premises are run.
    Evaluate,
    /// A unit test.
    Test {
        name: String,
        /// If the test expects a failure, the premises in which the failure must happen.
        fails_in: Option<Span>,
    },
    /// A statement that loads a file. The pattern gives the name of the file.
    Use(Pattern),
}

/// A claim about a language, such as `if t → t' and t → t'' then t' = t''`. The command `:check`
/// looks for counterexamples.
pub struct Theorem {
    pub name: String,
    /// The variables that the theorem is about, even if no `if` line mentions them.
    pub quantified: Vec<Pattern>,
    /// The variables that a student gives terms for. A test starts with these known, even where an
    /// `if` line could find them.
    pub given: Vec<Pattern>,
    pub hypothesis: Body,
    /// One of these must hold whenever the hypothesis does.
    pub conclusions: Vec<Body>,
    /// The `then` line and what follows; or, for a default theorem, the relation that it is about.
    pub span: Span,
    /// Whether the file states the theorem. If not, it is one of the default theorems.
    pub is_written: bool,
}

impl Rule {
    /// Returns the term that the conclusion is about, such as the `t` of `Γ ⊢ t : T`.
    pub fn subject(&self, signature: &Signature) -> Option<&Pattern> {
        Some(&self.conclusion.places[signature[self.conclusion.relation].subject?])
    }

    /// Returns each occurrence of a metavariable in the rule, as [`Pattern::variables`] does.
    pub fn variables(&self) -> impl Iterator<Item = (Metavariable, &Pattern)> {
        self.conclusion
            .patterns()
            .flat_map(Pattern::variables)
            .chain(self.body.premises.iter().flat_map(|premise| premise.kind.variables()))
    }

    /// Returns what a message calls the rule: its name, or a description if it has no name.
    pub fn title(&self) -> String {
        if self.name.is_empty() {
            format!("the rule for `{}`", self.conclusion.span.quote())
        } else {
            self.name.clone()
        }
    }

    /// Returns the terms of the conclusion, and then those of the premises.
    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.conclusion.patterns().chain(self.body.patterns())
    }
}

impl Theorem {
    /// Whether the author wrote this metavariable before `then`. Lectern adds others, for the stores
    /// that the lines leave out.
    pub fn hypothesis_writes(&self, name: Metavariable) -> bool {
        let mut occurrences = self.hypothesis.patterns().flat_map(Pattern::variables);
        occurrences.any(|(other, it)| other == name && it.span.text() == name.to_string())
    }
}

impl Body {
    pub fn new(premises: impl IntoIterator<Item = Rc<Premise>>) -> Body {
        Body {
            premises: premises.into_iter().collect(),
            declares_unknowns: false,
            format: Format::Two,
        }
    }

    /// Makes the body of something that no file spells out. An error in it points at `span`.
    pub(super) fn generated(kinds: impl IntoIterator<Item = PremiseKind>, span: Span) -> Body {
        Body::new(kinds.into_iter().map(|kind| Rc::new(Premise::new(kind, span, Position::Above))))
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.premises.iter().flat_map(|premise| premise.kind.patterns())
    }

    pub fn judgments(&self) -> impl Iterator<Item = &Judgment> {
        self.premises.iter().filter_map(|premise| premise.kind.judgment())
    }
}

impl Input {
    /// Makes an input that runs `body`, and neither keeps nor echoes anything.
    pub(super) fn evaluating(pattern: Pattern, body: Body) -> Input {
        Input {
            pattern,
            body,
            keeps: Vec::new(),
            echo: Message::default(),
            action: Action::Evaluate,
        }
    }

    /// Whether the statement may match the input's pattern, going by its outermost form alone.
    pub fn may_match(&self, statement: &Term) -> bool {
        self.pattern.constructor().is_none_or(|id| statement.constructor() == Some(id))
    }
}

/// Splits a row of premises at each `or`, so that `a, b or c` gives `[a, b]` and `[c]`. The parser
/// gives a premise after an `or` the position `Alternative`. In the result, every premise has the
/// position of the row's first premise, such as above the bar or beside it.
pub fn alternatives(premises: &[Premise]) -> Vec<Vec<Premise>> {
    let repositioned =
        |premise: &Premise| Premise { position: premises[0].position, ..premise.clone() };
    premises
        .chunk_by(|_, next| next.position != Position::Alternative)
        .map(|alternative| alternative.iter().map(repositioned).collect())
        .collect()
}
