//! Simple: sums and `let`. To write a language in Rust, start from a copy of this crate.
//!
//! The crate is internal to Lectern, and its interface may change in any release.

mod eval;
mod parser;
mod reflect;
mod syntax;

use lectern_kit::syntax::{Lexicon, Mismatch, Token};
use lectern_kit::{
    Binding, Decimal, Env, Evaluated, Host, Language, Manual, Name, Role, Slot, Text,
};

use syntax::Statement;

/// The same language as inference rules.
pub const RULES: &str = include_str!("../simple.lang");

pub struct Simple {
    manual: Manual,
    lexicon: Lexicon,
}

impl Default for Simple {
    fn default() -> Self {
        let manual = Manual {
            name: "Simple".into(),
            summary: "Sums and let, in small steps".into(),
            extensions: vec!["simple".into()],
            card: include_str!("../card.txt").into(),
            last_value: None,
        };
        Simple { manual, lexicon: parser::lexicon() }
    }
}

impl Language for Simple {
    type Statement = Statement;
    type State = Env<Decimal>;

    fn manual(&self) -> &Manual {
        &self.manual
    }

    fn lexicon(&self) -> &Lexicon {
        &self.lexicon
    }

    fn initial_state(&self) -> Env<Decimal> {
        Env::default()
    }

    fn parse(&self, tokens: &[Token]) -> Result<Statement, Mismatch> {
        parser::parse(tokens)
    }

    fn evaluate(
        &self,
        statement: &Statement,
        env: &Env<Decimal>,
        _: &mut dyn Host,
    ) -> Evaluated<Env<Decimal>> {
        match statement {
            Statement::Exp(exp) => Ok((show(&eval::eval(exp, env)?), env.clone())),
            Statement::Bind(name, exp) => {
                let value = eval::eval(exp, env)?;
                Ok((show_binding(*name, &value), env.with(*name, value)))
            }
        }
    }

    fn slots(&self, env: &Env<Decimal>, since: Option<&Env<Decimal>>) -> Vec<Slot> {
        Slot::all_in("", env, since)
    }

    fn describe(&self, env: &Env<Decimal>, name: Name) -> Vec<Binding> {
        env.get(name).map(|value| Binding::new("", show_binding(name, value))).into_iter().collect()
    }
}

fn show(value: &Decimal) -> Text {
    Text::of(Role::Number, value.to_string())
}

fn show_binding(name: Name, value: &Decimal) -> Text {
    Text::plain(format!("{name} = ")).then(&show(value))
}
