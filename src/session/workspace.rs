//! A language together with a state of it, behind one type, so that the session treats all alike.

use std::any::Any;
use std::cell::OnceCell;
use std::ops::Deref;
use std::rc::Rc;

use lectern_kit::syntax::{Lexicon, Mismatch, Mode, Statements, Token};
use lectern_kit::{
    Binding, Diagnostic, Host, Language, Manual, Name, Purpose, Settings, Slot, Source, Span, Text,
    interrupt,
};
use lectern_tools::{Parent, Reflect, RuleLanguage, State, Term};

/// Never changed: evaluating a statement gives a new workspace.
#[derive(Clone)]
pub struct Workspace(Rc<dyn Operations>);

/// Only for a workspace of the language that parsed it.
pub struct Statement(Box<dyn Any>);

/// [`Language`] and [`Reflect`], with their types hidden.
pub trait Operations: Any {
    /// What `:load` takes to come here: a built-in name, or the path of a rule file.
    fn id(&self) -> Name;
    fn prompt_name(&self) -> &str;
    fn manual(&self) -> &Manual;
    fn lexicon(&self) -> &Lexicon;
    fn rules(&self) -> &RuleLanguage;
    fn is_native(&self) -> bool;
    /// The same language in its initial state.
    fn fresh(&self) -> Workspace;
    fn is_fresh(&self) -> bool;
    fn parse(&self, tokens: &[Token]) -> Result<Statement, Mismatch>;
    fn warning(&self, statement: &Statement) -> Option<Diagnostic>;
    fn purpose(&self, statement: &Statement) -> Purpose;
    /// The echo or the error, and the new workspace if the state changed.
    fn evaluate(
        &self,
        statement: &Statement,
        host: &mut dyn Host,
    ) -> (Result<Text, Diagnostic>, Option<Workspace>);
    fn type_of(
        &self,
        statement: &Statement,
        settings: Settings,
    ) -> Option<Result<Text, Diagnostic>>;
    fn slots(&self, since: Option<&Workspace>) -> Vec<Slot>;
    fn describe(&self, name: Name) -> Vec<Binding>;
    fn catch_up(&self, before: &Workspace) -> Vec<String>;
    fn term(&self, statement: &Statement) -> Term;
    fn rule_state(&self) -> State;
}

impl Workspace {
    pub fn native<L: Reflect + 'static>(language: L, rule_file: &'static str) -> Workspace {
        let name = language.manual().name.to_lowercase();
        let state = language.initial_state();
        let setup = Setup {
            language,
            id: Name::new(&name),
            prompt_name: name,
            rule_file: Some(rule_file),
            rules: OnceCell::new(),
        };
        Workspace(Rc::new(Instance { setup: Rc::new(setup), state }))
    }

    pub fn of_rules(language: RuleLanguage, id: Name, prompt_name: String) -> Workspace {
        let state = language.initial_state();
        Workspace::of_rules_in(language, state, id, prompt_name)
    }

    pub fn of_rules_in(
        language: RuleLanguage,
        state: State,
        id: Name,
        prompt_name: String,
    ) -> Workspace {
        let setup = Setup {
            rules: OnceCell::from(language.clone()),
            language,
            id,
            prompt_name,
            rule_file: None,
        };
        Workspace(Rc::new(Instance { setup: Rc::new(setup), state }))
    }

    pub fn statements<'a>(
        &'a self,
        source: &'a Source,
        span: Span,
        mode: Mode,
    ) -> Statements<'a, impl Fn(&[Token]) -> Result<Statement, Mismatch>> {
        Statements::new(self.lexicon(), source, span, mode, |tokens| self.parse(tokens))
    }

    /// Parses a stretch that must hold exactly one statement.
    pub fn statement_at(&self, span: Span) -> Result<(Statement, Span), Diagnostic> {
        let missing = || Diagnostic::new("expected a statement", span, "there is none here");
        let source = span.source().ok_or_else(missing)?;
        let mut statements = self.statements(&source, span, Mode::File);
        let first = statements.next().ok_or_else(missing)?;
        match (first.statement?, statements.next()) {
            (statement, None) => Ok((statement, first.span)),
            (_, Some(second)) => {
                second.statement?;
                Err(Diagnostic::new("expected only one statement", second.span, "this is a second"))
            }
        }
    }

    /// Text is read as a file is if one of its lines ends as a file's statements do.
    pub fn mode_for(&self, typed: &str) -> Mode {
        let lexicon = self.lexicon();
        let end =
            lexicon.terminator.or_else(|| lexicon.words.iter().copied().find(|word| *word == ";"));
        let ends_a_line = |end| {
            typed.lines().any(|line| line.contains(end) && lexicon.on_one_line(line).ends_with(end))
        };
        if typed.contains('\n') && end.is_some_and(ends_a_line) { Mode::File } else { Mode::Typed }
    }

    pub fn is(&self, other: &Workspace) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Deref for Workspace {
    type Target = dyn Operations;

    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}

/// `find` gives the built-in files that it extends.
pub fn built_in_rules(
    name: &str,
    text: &str,
    mut find: fn(Parent) -> Result<Source, Diagnostic>,
) -> RuleLanguage {
    let source = Source::new(format!("{name}.lang"), text);
    interrupt::shielded(|| RuleLanguage::load_with(&source, &mut find))
        .expect("a built-in rule file is right")
}

struct Setup<L> {
    language: L,
    id: Name,
    prompt_name: String,
    /// A native language reads its rules only when asked for a derivation.
    rule_file: Option<&'static str>,
    rules: OnceCell<RuleLanguage>,
}

struct Instance<L: Language> {
    setup: Rc<Setup<L>>,
    state: L::State,
}

impl<L: Reflect + 'static> Instance<L> {
    fn with_state(&self, state: L::State) -> Workspace {
        Workspace(Rc::new(Instance { setup: self.setup.clone(), state }))
    }

    fn downcast(statement: &Statement) -> &L::Statement {
        statement.0.downcast_ref().expect("this language parsed the statement")
    }

    fn state_of(other: &Workspace) -> Option<&L::State> {
        (&*other.0 as &dyn Any).downcast_ref::<Self>().map(|other| &other.state)
    }
}

impl<L: Reflect + 'static> Operations for Instance<L> {
    fn id(&self) -> Name {
        self.setup.id
    }

    fn prompt_name(&self) -> &str {
        &self.setup.prompt_name
    }

    fn manual(&self) -> &Manual {
        self.setup.language.manual()
    }

    fn lexicon(&self) -> &Lexicon {
        self.setup.language.lexicon()
    }

    fn rules(&self) -> &RuleLanguage {
        self.setup.rules.get_or_init(|| {
            let no_parent = |_: Parent| unreachable!("a native language's rules extend nothing");
            built_in_rules(self.prompt_name(), self.setup.rule_file.unwrap_or_default(), no_parent)
        })
    }

    fn is_native(&self) -> bool {
        self.setup.rule_file.is_some()
    }

    fn fresh(&self) -> Workspace {
        self.with_state(self.setup.language.initial_state())
    }

    fn is_fresh(&self) -> bool {
        self.state == self.setup.language.initial_state()
    }

    fn parse(&self, tokens: &[Token]) -> Result<Statement, Mismatch> {
        Ok(Statement(Box::new(self.setup.language.parse(tokens)?)))
    }

    fn warning(&self, statement: &Statement) -> Option<Diagnostic> {
        self.setup.language.warning(Self::downcast(statement))
    }

    fn purpose(&self, statement: &Statement) -> Purpose {
        self.setup.language.purpose(Self::downcast(statement))
    }

    fn evaluate(
        &self,
        statement: &Statement,
        host: &mut dyn Host,
    ) -> (Result<Text, Diagnostic>, Option<Workspace>) {
        let (result, state) =
            match self.setup.language.evaluate(Self::downcast(statement), &self.state, host) {
                Ok((echo, state)) => (Ok(echo), Some(state)),
                Err(failure) => (Err(failure.error), failure.kept),
            };
        (result, state.filter(|state| *state != self.state).map(|state| self.with_state(state)))
    }

    fn type_of(
        &self,
        statement: &Statement,
        settings: Settings,
    ) -> Option<Result<Text, Diagnostic>> {
        self.setup.language.type_of(Self::downcast(statement), &self.state, settings)
    }

    fn slots(&self, since: Option<&Workspace>) -> Vec<Slot> {
        self.setup.language.slots(&self.state, since.and_then(Self::state_of))
    }

    fn describe(&self, name: Name) -> Vec<Binding> {
        self.setup.language.describe(&self.state, name)
    }

    fn catch_up(&self, before: &Workspace) -> Vec<String> {
        Self::state_of(before)
            .map_or_else(Vec::new, |before| self.setup.language.catch_up(before, &self.state))
    }

    fn term(&self, statement: &Statement) -> Term {
        self.setup.language.reflect_statement(Self::downcast(statement), self.rules())
    }

    fn rule_state(&self) -> State {
        self.setup.language.reflect_state(&self.state, self.rules())
    }
}
