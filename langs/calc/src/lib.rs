//! Calc: exact decimals, booleans and closures, with inferred types.
//!
//! The crate is internal to Lectern, and its interface may change in any release.

mod eval;
mod parser;
mod reflect;
mod sugar;
mod syntax;
mod type_check;
mod type_errors;
mod types;
mod value;

use lectern_kit::syntax::{Lexicon, Mismatch, Token};
use lectern_kit::{
    Binding, Diagnostic, Evaluated, Host, Language, Manual, Name, Role, Settings, Slot, Text,
};

use syntax::Statement;
use value::{Global, Globals, Value};

/// The same language as inference rules.
pub const RULES: &str = include_str!("../calc.lang");

pub struct Calc {
    manual: Manual,
    lexicon: Lexicon,
}

impl Default for Calc {
    fn default() -> Self {
        let manual = Manual {
            name: "Calc".into(),
            summary: "Exact decimals, booleans and closures, with inferred types".into(),
            extensions: vec!["calc".into()],
            card: include_str!("../card.txt").into(),
            last_value: None,
        };
        Calc { manual, lexicon: parser::lexicon() }
    }
}

impl Language for Calc {
    type Statement = Statement;
    type State = Globals;

    fn manual(&self) -> &Manual {
        &self.manual
    }

    fn lexicon(&self) -> &Lexicon {
        &self.lexicon
    }

    fn initial_state(&self) -> Globals {
        Globals::default()
    }

    fn parse(&self, tokens: &[Token]) -> Result<Statement, Mismatch> {
        parser::parse(tokens)
    }

    fn evaluate(
        &self,
        statement: &Statement,
        globals: &Globals,
        host: &mut dyn Host,
    ) -> Evaluated<Globals> {
        let scheme = type_check::infer(statement, globals)?;
        let result = Global { value: eval::run(&statement.exp, globals, host.settings())?, scheme };
        Ok(match statement.binder {
            // Bind
            Some(name) => (show(Some(name), &result), globals.with(name, result)),
            // Exp
            None => (show(None, &result), globals.clone()),
        })
    }

    fn slots(&self, globals: &Globals, since: Option<&Globals>) -> Vec<Slot> {
        Slot::all_in("", globals, since)
    }

    fn describe(&self, globals: &Globals, name: Name) -> Vec<Binding> {
        let binding = globals.get(name).map(|global| Binding {
            section: "",
            line: show(Some(name), global),
            details: global.value.details(&self.lexicon),
            hint: matches!(global.value, Value::Closure(_)).then(|| format!(": {}", global.scheme)),
        });
        binding.into_iter().collect()
    }

    fn type_of(
        &self,
        statement: &Statement,
        globals: &Globals,
        _: Settings,
    ) -> Option<Result<Text, Diagnostic>> {
        Some(
            type_check::infer(statement, globals)
                .map(|scheme| Text::of(Role::Type, scheme.to_string())),
        )
    }
}

/// `x = 3.5 : Num`
fn show(name: Option<Name>, Global { value, scheme }: &Global) -> Text {
    let binder = name.map_or_else(Text::default, |name| Text::plain(format!("{name} = ")));
    binder.then(&value.show()).and(Role::Plain, " : ").and(Role::Type, scheme.to_string())
}
