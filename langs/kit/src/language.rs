//! The contract between a language and the session.

use crate::syntax::{Lexicon, Mismatch, Token};
use crate::{Diagnostic, Env, Name, Span, Text};

/// A language gets its whole top level by implementing this.
pub trait Language {
    type Statement: 'static;
    /// Everything that statements define. Cloning it must cost O(1).
    type State: Clone + PartialEq + 'static;

    fn manual(&self) -> &Manual;

    fn lexicon(&self) -> &Lexicon;

    fn initial_state(&self) -> Self::State;

    /// Parses the tokens of exactly one statement.
    fn parse(&self, tokens: &[Token]) -> Result<Self::Statement, Mismatch>;

    fn evaluate(
        &self,
        statement: &Self::Statement,
        state: &Self::State,
        host: &mut dyn Host,
    ) -> Evaluated<Self::State>;

    /// What `state` binds; or, given an earlier state, what it has bound since.
    fn slots(&self, state: &Self::State, since: Option<&Self::State>) -> Vec<Slot>;

    /// What `:env` shows for a name, in each section that binds it.
    fn describe(&self, state: &Self::State, name: Name) -> Vec<Binding>;

    /// What is odd about a statement that parsed.
    fn warning(&self, _statement: &Self::Statement) -> Option<Diagnostic> {
        None
    }

    fn purpose(&self, _statement: &Self::Statement) -> Purpose {
        Purpose::Evaluate
    }

    /// The type of a statement, or `None` in a language without types.
    fn type_of(
        &self,
        _statement: &Self::Statement,
        _state: &Self::State,
        _settings: Settings,
    ) -> Option<Result<Text, Diagnostic>> {
        None
    }

    /// Statements that turn `before` into `after`. A saved script has them in place of a
    /// statement that failed but [kept](Failure::kept) some of its effects.
    fn catch_up(&self, _before: &Self::State, _after: &Self::State) -> Vec<String> {
        Vec::new()
    }
}

/// What a statement echoes, and the state after it.
pub type Evaluated<State> = Result<(Text, State), Failure<State>>;

pub struct Failure<State> {
    pub error: Diagnostic,
    /// The state, if effects made before the error remain.
    pub kept: Option<State>,
}

impl<State> From<Diagnostic> for Failure<State> {
    fn from(error: Diagnostic) -> Self {
        Failure { error, kept: None }
    }
}

/// What the session should do with a statement.
pub enum Purpose {
    Evaluate,
    /// Evaluate it at the end of the file, and count whether it succeeds.
    Test,
    /// Run the named file.
    Use(Name, Span),
}

/// A program's only way to the outside.
pub trait Host {
    fn print(&mut self, output: &str);

    fn settings(&self) -> Settings;
}

/// A host that keeps the output.
#[derive(Default)]
pub struct Recording {
    pub output: String,
    pub settings: Settings,
}

impl Recording {
    pub fn new(settings: Settings) -> Recording {
        Recording { output: String::new(), settings }
    }
}

impl Host for Recording {
    fn print(&mut self, output: &str) {
        self.output += output;
    }

    fn settings(&self) -> Settings {
        self.settings
    }
}

/// The settings that can change a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// `None` leaves each evaluator its default, and 0 means no limit.
    pub fuel: Option<u64>,
    /// The significant digits of a quotient.
    pub precision: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Settings { fuel: None, precision: 34 }
    }
}

/// What `:langs` and `:help` say of a language.
#[derive(Default)]
pub struct Manual {
    pub name: String,
    pub summary: String,
    pub extensions: Vec<String>,
    /// The syntax in brief, with examples.
    pub card: String,
    /// A variable that every expression binds, such as `it`. Changing only it keeps the redo.
    pub last_value: Option<Name>,
}

/// A name in one of a language's name spaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot {
    /// The heading in `:env`; empty if the language has only one name space.
    pub section: &'static str,
    pub name: Name,
}

impl Slot {
    /// The slots of one name space, for [`Language::slots`].
    pub fn all_in<V: Clone + PartialEq>(
        section: &'static str,
        env: &Env<V>,
        since: Option<&Env<V>>,
    ) -> Vec<Slot> {
        env.changed_since(since.unwrap_or(&Env::default()))
            .map(|name| Slot { section, name })
            .collect()
    }
}

pub struct Binding {
    pub section: &'static str,
    pub line: Text,
    /// Further lines, such as a closure's code.
    pub details: Vec<Text>,
    /// What the editor shows after the name: formals, or a type.
    pub hint: Option<String>,
}

impl Binding {
    pub fn new(section: &'static str, line: Text) -> Binding {
        Binding { section, line, details: Vec::new(), hint: None }
    }
}
