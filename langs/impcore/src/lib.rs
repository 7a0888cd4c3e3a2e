//! Impcore, from chapter 1 of Ramsey's *Programming Languages: Build, Prove, and Compare*.
//!
//! An expression is compiled to register code (`compile`) and run (`machine`); `eval` gives each
//! definition its meaning on top of that. The crate is internal to Lectern, and its interface
//! may change in any release.

mod code;
mod compile;
mod errors;
mod eval;
mod execute;
mod machine;
mod operators;
mod parser;
mod reflect;
mod state;
mod syntax;

use std::cell::Cell;

use lectern_kit::syntax::{Lexicon, Mismatch, Mode, Statements, Token};
use lectern_kit::{
    Binding, Evaluated, Host, Language, Manual, Name, Purpose, Role, Slot, Source, Text,
};

use state::{Function, State};
use syntax::Definition;

/// The same language as inference rules.
pub const RULES: &str = include_str!("../impcore.lang");

pub struct Impcore {
    manual: Manual,
    lexicon: Lexicon,
    basis: State,
    /// Kept between statements, so that none has to allocate and clear its own.
    registers: Cell<Vec<i32>>,
}

impl Default for Impcore {
    fn default() -> Self {
        let manual = Manual {
            name: "Impcore".into(),
            summary: "A tiny imperative core, with three name spaces and unit tests".into(),
            extensions: vec!["imp".into(), "impcore".into()],
            card: include_str!("../card.txt").into(),
            last_value: Some(Name::new("it")),
        };
        let lexicon = parser::lexicon();
        Impcore { manual, basis: initial_basis(&lexicon), lexicon, registers: Cell::default() }
    }
}

impl Language for Impcore {
    type Statement = Definition;
    type State = State;

    fn manual(&self) -> &Manual {
        &self.manual
    }

    fn lexicon(&self) -> &Lexicon {
        &self.lexicon
    }

    fn initial_state(&self) -> State {
        self.basis.clone()
    }

    fn parse(&self, tokens: &[Token]) -> Result<Definition, Mismatch> {
        parser::parse(tokens)
    }

    fn evaluate(
        &self,
        definition: &Definition,
        state: &State,
        host: &mut dyn Host,
    ) -> Evaluated<State> {
        let mut registers = self.registers.take();
        let evaluated = eval::definition(definition, state, &self.basis, &mut registers, host);
        // A deep recursion should not hold on to its memory.
        registers.truncate(1 << 20);
        registers.shrink_to(1 << 20);
        self.registers.set(registers);
        evaluated
    }

    fn slots(&self, state: &State, since: Option<&State>) -> Vec<Slot> {
        let globals = Slot::all_in(GLOBALS, &state.globals, since.map(|since| &since.globals));
        [globals, Slot::all_in(FUNCTIONS, &state.functions, since.map(|since| &since.functions))]
            .concat()
    }

    fn describe(&self, state: &State, name: Name) -> Vec<Binding> {
        let global = state.globals.get(name).map(|value| {
            Binding::new(
                GLOBALS,
                Text::plain(format!("{name} = ")).and(Role::Number, value.to_string()),
            )
        });
        let function = state.functions.get(name).map(|function| {
            let line = match function {
                Function::Primitive(_) => Text::plain(format!("({name} {})", function.formals()))
                    .and(Role::Faint, "  primitive"),
                Function::User(user) => {
                    self.lexicon.highlight(&self.lexicon.on_one_line(&user.span.text()))
                }
            };
            Binding { hint: Some(function.formals()), ..Binding::new(FUNCTIONS, line) }
        });
        global.into_iter().chain(function).collect()
    }

    fn purpose(&self, definition: &Definition) -> Purpose {
        match definition {
            Definition::Use(file, span) => Purpose::Use(*file, *span),
            Definition::Test(_) => Purpose::Test,
            _ => Purpose::Evaluate,
        }
    }

    fn catch_up(&self, before: &State, after: &State) -> Vec<String> {
        let assigned = after.globals.changed_since(&before.globals);
        let mut statements: Vec<_> = assigned
            .filter_map(|name| Some(format!("(val {name} {})", after.globals.get(name)?)))
            .collect();
        statements.sort();
        statements
    }
}

const GLOBALS: &str = "globals ξ";
const FUNCTIONS: &str = "functions φ";

fn initial_basis(lexicon: &Lexicon) -> State {
    let source = Source::new("initial basis", include_str!("../basis.imp"));
    let primitives = operators::PRIMITIVES
        .map(|(name, operator)| (Name::new(name), Function::Primitive(operator)));
    let defined =
        Statements::new(lexicon, &source, source.span(), Mode::File, parser::parse).map(|parsed| {
            match parsed.statement {
                Ok(Definition::Define(function)) => (function.name, Function::User(function)),
                _ => unreachable!("the basis holds only definitions of functions"),
            }
        });
    State {
        globals: Default::default(),
        functions: primitives.into_iter().chain(defined).collect(),
    }
}
