//! Values, and the environments that closures keep.

use lectern_kit::syntax::Lexicon;
use lectern_kit::{Decimal, Env, Name, Role, Shared, Text};

use crate::syntax::Function;
use crate::types::Scheme;

#[derive(Clone, PartialEq)]
pub enum Value {
    Num(Decimal),
    Bool(bool),
    Closure(Closure),
}

#[derive(Clone, PartialEq)]
pub struct Closure {
    pub function: Shared<Function>,
    pub scope: Shared<Scope>,
}

pub type Globals = Env<Global>;

#[derive(Clone, PartialEq)]
pub struct Global {
    pub value: Value,
    pub scheme: Scheme,
}

/// ρ: parameters and `let`s, innermost first, over the globals of the time.
pub enum Scope {
    Local { name: Name, value: Value, outer: Shared<Scope> },
    Top(Globals),
}

impl Scope {
    pub fn get(&self, wanted: Name) -> Option<&Value> {
        let mut scope = self;
        loop {
            match scope {
                Scope::Local { name, value, .. } if *name == wanted => return Some(value),
                Scope::Local { outer, .. } => scope = outer,
                Scope::Top(globals) => return globals.get(wanted).map(|global| &global.value),
            }
        }
    }
}

impl Value {
    pub fn show(&self) -> Text {
        match self {
            Value::Num(n) => Text::of(Role::Number, n.to_string()),
            Value::Bool(truth) => Text::of(Role::Keyword, truth.to_string()),
            Value::Closure(_) => Text::plain("<fun>"),
        }
    }

    /// A closure's code, and what it captured. A captured closure shows only its own code.
    pub fn details(&self, lexicon: &Lexicon) -> Vec<Text> {
        let Value::Closure(closure) = self else { return Vec::new() };
        let captures = closure.captures().map(|(name, value)| {
            let value =
                if let Value::Closure(inner) = value { inner.code(lexicon) } else { value.show() };
            Text::of(Role::Faint, "captured ").and(Role::Plain, format!("{name} = ")).then(&value)
        });
        [closure.code(lexicon)].into_iter().chain(captures).collect()
    }
}

impl Closure {
    /// The part of its environment that its code can see.
    pub fn captures(&self) -> impl Iterator<Item = (Name, &Value)> {
        self.function
            .free_variables()
            .into_iter()
            .filter_map(|name| Some((name, self.scope.get(name)?)))
    }

    fn code(&self, lexicon: &Lexicon) -> Text {
        lexicon.highlight(&format!("\\{}", lexicon.on_one_line(&self.function.code.text())))
    }
}
