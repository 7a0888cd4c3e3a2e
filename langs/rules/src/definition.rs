//! Everything that a rule file defines, checked and ready to run.

use lectern_kit::syntax::Lexicon;
use lectern_kit::{Manual, Name, Span};

use crate::grammar::{Grammar, SortId};
use crate::shape::Shape;
use crate::term::Term;

#[derive(Default)]
pub struct Definition {
    pub manual: Manual,
    pub grammar: Grammar,
    /// The tokens of programs.
    pub lexicon: Lexicon,
    /// The tokens of rules: those of programs, and the notation around them.
    pub rule_lexicon: Lexicon,
    pub components: Vec<Component>,
    pub relations: Vec<Relation>,
    pub rules: Vec<Rule>,
    pub inputs: Vec<Input>,
    /// The sorts that a statement may have.
    pub input_sorts: Vec<SortId>,
    /// A stuck statement leaves the stores and output as they were where it got stuck.
    pub stuck_keeps_effects: bool,
}

/// Something that rules pass along without having to mention it.
pub struct Component {
    pub name: Name,
    /// Its heading in `:env`.
    pub heading: &'static str,
    pub sort: SortId,
    /// A value given to a premise lasts for that premise only. A store's would stay.
    pub is_environment: bool,
    pub initial: Term,
}

pub struct Relation {
    pub style: Style,
    pub arrow: &'static str,
    pub subject: SortId,
    pub result: Option<SortId>,
    /// The components shown before `⊢`, beside the subject, and beside the result.
    pub context: Vec<usize>,
    pub before: Vec<usize>,
    pub after: Vec<usize>,
    /// The environments that its conclusions may change.
    pub writable: Vec<usize>,
    /// Patterns for the terms at which small steps end.
    pub finals: Vec<Shape>,
    /// For each [`Term::head`], the rules whose conclusion could match, in order.
    pub candidates: Vec<Vec<usize>>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    SmallStep,
    BigStep,
    Typing,
    Auxiliary,
}

pub struct Rule {
    pub name: String,
    pub conclusion: Judgment,
    pub premises: Vec<Premise>,
    /// The metavariables by slot.
    pub slots: Vec<Name>,
    /// The last premise's answer is the rule's answer, unchanged.
    pub ends_in_tail_call: bool,
    pub written: Span,
}

pub struct Premise {
    pub claim: Claim,
    pub written: Span,
}

pub enum Claim {
    Judgment(Judgment),
    Condition { left: Shape, test: Test, right: Shape },
    Fresh,
    Emit(Vec<Segment>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Test {
    /// Written `▷`.
    Matches,
    /// Written `=`, and the same in effect.
    Equals,
    Differs,
    In,
    NotIn,
}

/// In a conclusion the left side is matched and the right built; in a premise, the reverse.
pub struct Judgment {
    pub relation: usize,
    pub subject: Shape,
    pub inputs: Vec<(usize, Shape)>,
    pub result: Option<Shape>,
    pub outputs: Vec<(usize, Shape)>,
    pub times: Times,
    /// Counts toward the depth of calls: its subject is no mere part of the rule's own.
    pub is_call: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Times {
    Once,
    /// Once for each element of the list in this slot.
    Each(usize),
    /// `→*`
    UntilFinal,
}

/// A part of a string such as `"{x} = {v}"`.
pub enum Segment {
    Verbatim(String),
    Term(Shape),
}

/// What the top level does with the statements that match a pattern.
pub struct Input {
    pub pattern: Shape,
    pub premises: Vec<Premise>,
    pub keeps: Vec<(usize, Shape)>,
    pub echo: Vec<Segment>,
    pub action: Action,
    pub slots: Vec<Name>,
}

pub enum Action {
    Evaluate,
    Test { name: String, should_fail: bool },
    Use(Shape),
}

impl Test {
    pub fn sign(self) -> &'static str {
        match self {
            Test::Matches => "▷",
            Test::Equals => "=",
            Test::Differs => "≠",
            Test::In => "∈",
            Test::NotIn => "∉",
        }
    }
}
