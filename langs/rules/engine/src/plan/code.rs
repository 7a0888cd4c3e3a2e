//! Instructions. A goal in progress has a stack of slots, which starts with its given terms.
//!
//! `repr(u8)` gives an enum a tag of its own, which is quicker to test than one hidden in a field.

use lectern_kit::Name;
use lectern_terms::grammar::Sieve;
use lectern_terms::rule::Operation;
use lectern_terms::term::{ConstructorId, SortId, Term};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Purpose {
    Answer,
    /// To find the goal at which a search is stuck.
    Blame,
    Prove,
}

/// A term that is there to be looked at.
#[derive(Clone, PartialEq)]
#[repr(u8)]
pub enum Operand {
    Slot(u32),
    Field(u32, u32),
    /// A field of a field, and so on.
    Path(u32, Box<[u32]>),
    Component(u32),
    Constant(Term),
    /// Only while compiling: a value that some component has had.
    Version(u32),
}

#[derive(Clone, PartialEq)]
#[repr(u8)]
pub enum Expr {
    Operand(Operand),
    Node(ConstructorId, Vec<Expr>),
    /// Unlike the others it may fail, so it stands only in a `Let`.
    Apply(Application),
}

#[derive(Clone, PartialEq)]
pub struct Application {
    pub operation: Operation,
    pub operands: Vec<Operand>,
    /// What the rule says of each operand, or of its elements.
    pub sorts: Vec<SortId>,
    /// The name space of the second, as a key.
    pub space: u8,
}

#[derive(Clone, PartialEq)]
#[repr(u8)]
pub enum Test {
    Head(Operand, ConstructorId),
    /// It is a list with this many elements.
    Length(Operand, usize),
    /// Whether a list is as long as another, or as a number says.
    Lengths {
        list: Operand,
        other: Operand,
        are_equal: bool,
    },
    Sort(Operand, SortId),
    AllOfSort(Operand, SortId),
    Same(Operand, Operand),
    Holds(Application),
    /// Some rule of the procedure is about terms of this form.
    CanStart(usize, Operand),
}

/// One step of a rule's line.
#[derive(Clone, PartialEq)]
pub enum Instruction {
    Test(Test),
    Let(Expr),
    Loop(Loop),
    /// Any of the operations that are neither tests nor jumps.
    Effect(Op),
}

/// Its first slots are the number of turns, the present turn, and the lists that it makes.
#[derive(Clone, PartialEq)]
pub struct Loop {
    pub turns: u32,
    pub over: Vec<Operand>,
    pub body: Vec<Instruction>,
    pub makes: Vec<Expr>,
}

/// All that can be done for the goals of one relation whose subjects have one form.
pub struct Code {
    pub ops: Vec<Op>,
    pub procedure: usize,
    pub head: usize,
    /// The slot of the subject.
    pub subject: Option<usize>,
    /// If these can all be followed, they lead to the goal's only answer, and it needs no frame.
    pub links: Option<Box<[Link]>>,
}

/// From a term to the next. Literals and variables are evaluated so.
#[derive(Default)]
pub struct Link {
    /// Each of these that there is, in this order.
    pub field: Option<u32>,
    /// A component, and the name space of the key.
    pub lookup: Option<(u32, u8)>,
    pub sort: Option<Sieve>,
}

/// A slot, or a field of one.
#[derive(Clone, Copy, PartialEq)]
pub struct Part {
    pub slot: u32,
    pub field: Option<u32>,
}

/// Where to go on when a test fails. With none, the search goes back to its last choice.
#[derive(Clone, Copy, PartialEq)]
pub struct Exit {
    pub target: u32,
    pub slots: u32,
}

#[derive(Clone, PartialEq)]
#[repr(u8)]
pub enum Op {
    // These change nothing but slots, so giving up on them is a plain jump.
    Test(Test, Option<Exit>),
    IsHead(Part, ConstructorId, Option<Exit>),
    IsNotHead(Part, ConstructorId, Option<Exit>),
    IsOfSort(Part, Sieve, Option<Exit>),
    IsOfLength(Part, usize, Option<Exit>),
    IsName(Part, Name, Option<Exit>),
    IsInteger(Part, i64, Option<Exit>),
    Let(Expr, Option<Exit>),
    /// Pushes the next element of each list, or leaves the loop.
    Next {
        turns: u32,
        over: Vec<Operand>,
        done: u32,
    },
    Collect {
        turns: u32,
        makes: Vec<Expr>,
        next: u32,
    },

    /// Comes before a rule's first effect, and makes a choice only if a `next_rule` passes its tests too.
    Enter {
        rules: Vec<u32>,
        exit: Option<Exit>,
        next_rule: Option<Exit>,
        /// How many slots are the same in every later branch.
        common: u32,
        cannot_fail: bool,
    },
    /// Pushes each element of a list in turn.
    Choose {
        list: Operand,
        rules: Vec<u32>,
    },
    Set(usize, Expr),
    /// Gives a component new entries, in place if nothing else holds it. Pushes a term that is not used.
    Update(usize, Application),
    /// Pushes a new name or location, or a list of them.
    Invent(SortId, Vec<Operand>),
    /// All the code of a relation that is searched apart: it concludes with each answer in turn.
    Search,
    /// A rule that needs unknowns may apply, so the interpreter takes over the goal.
    Interpret,
    /// Pushes the found terms of each answer in turn.
    Call(Call),
    Emit(FormatString),
    Fail(FormatString),
    Commit,
    Return(Conclusion),
}

#[derive(Clone, PartialEq)]
pub struct Call {
    pub procedure: usize,
    pub given: Vec<Expr>,
    pub found: u32,
    /// No answer but the first could make a difference.
    pub takes_first: bool,
    /// It is the premise itself that says so.
    pub is_once: bool,
    /// Its subject is a part of the rule's own, so it cannot lead back to the same goal.
    pub is_structural: bool,
    /// It is a premise, and not a function's call.
    pub is_premise: bool,
    /// The rules that share it.
    pub rules: Vec<u32>,
    pub tail: Tail,
}

/// What is left to do after a call.
#[derive(Clone, PartialEq)]
pub enum Tail {
    More,
    /// Only to give some components their old values.
    Restore(Vec<(usize, Operand)>),
    /// Nothing that would make a difference if it were done twice.
    Idempotent,
}

#[derive(Clone, PartialEq)]
pub struct FormatString {
    pub terms: Vec<(String, SortId, Operand)>,
    pub end: String,
    /// The rule says `undecided`, where another would say `fail`.
    pub is_undecided: bool,
    /// A name that a failing rule has found missing, and the map that lacks it.
    pub missing: Vec<Operand>,
    pub span: lectern_kit::Span,
}

#[derive(Clone, PartialEq)]
pub struct Conclusion {
    pub rule: usize,
    pub found: Vec<Expr>,
    /// Only in code that makes proofs.
    pub variables: Vec<(Name, Operand)>,
}

impl Operand {
    pub fn slot(&self) -> Option<u32> {
        match self {
            Operand::Slot(slot) | Operand::Field(slot, _) | Operand::Path(slot, _) => Some(*slot),
            _ => None,
        }
    }
}

impl Expr {
    fn operands(&self) -> Vec<&Operand> {
        match self {
            Expr::Operand(operand) => vec![operand],
            Expr::Node(_, fields) => fields.iter().flat_map(Expr::operands).collect(),
            Expr::Apply(application) => application.operands.iter().collect(),
        }
    }
}

impl Test {
    pub fn operands(&self) -> Vec<&Operand> {
        match self {
            Test::Head(operand, _)
            | Test::Length(operand, ..)
            | Test::Sort(operand, _)
            | Test::AllOfSort(operand, _)
            | Test::CanStart(_, operand) => vec![operand],
            Test::Same(a, b) | Test::Lengths { list: a, other: b, .. } => vec![a, b],
            Test::Holds(application) => application.operands.iter().collect(),
        }
    }
}

impl Instruction {
    pub fn operands(&self) -> Vec<&Operand> {
        fn all(exprs: &[Expr]) -> impl Iterator<Item = &Operand> {
            exprs.iter().flat_map(Expr::operands)
        }
        match self {
            Instruction::Test(test) => test.operands(),
            Instruction::Let(expr) | Instruction::Effect(Op::Set(_, expr)) => expr.operands(),
            Instruction::Loop(Loop { over, body, makes, .. }) => over
                .iter()
                .chain(body.iter().flat_map(Instruction::operands))
                .chain(all(makes))
                .collect(),
            Instruction::Effect(Op::Choose { list, .. }) => vec![list],
            Instruction::Effect(Op::Invent(_, operands)) => operands.iter().collect(),
            Instruction::Effect(Op::Call(call)) => all(&call.given).collect(),
            Instruction::Effect(Op::Emit(format) | Op::Fail(format)) => {
                format.terms.iter().map(|(.., term)| term).chain(&format.missing).collect()
            }
            Instruction::Effect(Op::Return(Conclusion { found, variables, .. })) => {
                all(found).chain(variables.iter().map(|(_, operand)| operand)).collect()
            }
            Instruction::Effect(_) => Vec::new(),
        }
    }

    pub fn is_pure(&self) -> bool {
        match self {
            Instruction::Test(_) | Instruction::Let(_) => true,
            Instruction::Loop(inner) => inner.body.iter().all(Instruction::is_pure),
            Instruction::Effect(_) => false,
        }
    }

    /// Whether it can succeed more than once.
    pub fn is_choice(&self) -> bool {
        match self {
            Instruction::Effect(Op::Choose { .. }) => true,
            Instruction::Effect(Op::Call(call)) => !call.takes_first,
            Instruction::Loop(inner) => inner.body.iter().any(Instruction::is_choice),
            _ => false,
        }
    }

    /// How many slots it leaves pushed.
    pub fn pushes(&self) -> u32 {
        match self {
            Instruction::Let(_) | Instruction::Effect(Op::Choose { .. } | Op::Invent(..)) => 1,
            Instruction::Effect(Op::Call(call)) => call.found,
            _ => 0,
        }
    }
}
