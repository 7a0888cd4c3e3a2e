//! The limits that keep a session alive, and the errors that name them.

pub use crate::text::with_commas;
use crate::{Diagnostic, Severity, Span};

pub const NATIVE_FUEL: u64 = 1_000_000_000;
pub const RULE_FUEL: u64 = 100_000_000;
pub const CALL_DEPTH: usize = 1_000_000;
pub const NESTING: usize = 10_000;
/// Of a file that is graded.
pub const ANSWER_BYTES: u64 = 4 << 20;
/// The work on one exercise of a submission, in the units of [`with_budget`](crate::interrupt).
pub const EXERCISE_BUDGET: u64 = 300_000_000;
/// How deep files may load or use each other.
pub const FILE_DEPTH: usize = 100;
pub const STATEMENT_TOKENS: usize = 4_000_000;
pub const DIGITS: u64 = 1_000_000;
pub const TYPE_NODES: usize = 100_000;
pub const DERIVATION_NODES: usize = 1_000_000;
/// Of a derivation that is shown, so many nodes go through the kernel.
pub const CHECKED_NODES: usize = 10_000;
pub const PICTURE_NODES: usize = 20_000;
pub const CONFIGURATIONS: usize = 500_000;
pub const RESULTS: usize = 100_000;
pub const GRAPH_STATES: usize = 1_000;
pub const SOURCE_BYTES: u64 = 64 << 20;
pub const EXPORT_BYTES: usize = 256 << 20;
pub const MEMORY_BYTES: usize = 1 << 30;

/// Why work was cut short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Interrupted,
    Memory,
    /// The work on a submission has used up its [budget](crate::interrupt::with_budget).
    Budget,
    Fuel,
    Depth,
    Nesting,
    Statement,
    Digits,
    TypeSize,
    Derivation,
    Export,
    /// More than so many.
    Configurations(u32),
    Results,
    /// A map was to be given a key that has parts.
    Key,
    /// A search has been given up, and may have more answers.
    Undecided,
}

impl Limit {
    pub fn at(self, span: Span) -> Diagnostic {
        let error = Diagnostic::new(self.message(), span, "stopped here");
        match self {
            Limit::Interrupted => error.severity(Severity::Interrupted),
            Limit::Fuel => error.help(
                "if the program does end, allow it more work with `:set fuel N` (0 for no limit)",
            ),
            Limit::Depth => error.help("does every call come closer to a base case?"),
            Limit::Derivation => error.help("try a smaller input, or one that ends"),
            _ => error,
        }
    }

    pub fn message(self) -> String {
        let over = |what: &str, limit: u64, unit: &str| {
            format!("{what}: the limit is {} {unit}", with_commas(limit))
        };
        match self {
            Limit::Interrupted => "interrupted".into(),
            Limit::Fuel => "CPU time exhausted: this statement reached the fuel limit".into(),
            Limit::Budget => "this takes more work than one exercise is allowed".into(),
            Limit::Memory => over("out of memory", MEMORY_BYTES as u64 >> 20, "MiB a statement"),
            Limit::Depth => over("recursion too deep", CALL_DEPTH as u64, "calls"),
            Limit::Nesting => over("nesting too deep", NESTING as u64, "levels"),
            Limit::Statement => over("statement too long", STATEMENT_TOKENS as u64, "tokens"),
            Limit::Digits => over("number too large", DIGITS, "digits"),
            Limit::TypeSize => over("type too large", TYPE_NODES as u64, "nodes"),
            Limit::Derivation => over("derivation too large", DERIVATION_NODES as u64, "nodes"),
            Limit::Configurations(most) => over("too many configurations", most.into(), "of them"),
            Limit::Results => over("too many results", RESULTS as u64, "of them"),
            Limit::Key => {
                "a key of a map must be a name, a number, a string, a location or a constant".into()
            }
            Limit::Undecided => "the rest of the search is undecided".into(),
            Limit::Export => over("too much text to write out", EXPORT_BYTES as u64 >> 20, "MiB"),
        }
    }
}
