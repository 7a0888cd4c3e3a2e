//! The machine's instruction set: the operations ([`Op`]) that rules are compiled to, and their
//! operands. `mod.rs` shows the code of two rules.
//!
//! A *goal* is a judgment to derive, such as `t ⇓ ?`. A goal in progress has a stack of slots, each
//! of which holds a term. The stack starts with the goal's given terms, and an operation that has a
//! result pushes the result. The components, such as an environment or a store, are not in slots:
//! the machine's state has a register for each.
//!
//! A *procedure* is one relation, with a choice of which terms are given. A goal's *subject* is the
//! given term that the rules take apart, as `t` in `t ⇓ v`.
//!
//! `repr(u8)` gives an enum a tag of its own, which is quicker to test than a tag that is hidden
//! in a field.

use lectern_kit::{Name, Span};
use lectern_terms::grammar::SortTest;
use lectern_terms::rule::{Metavariable, Operation};
use lectern_terms::term::{ConstructorId, SortId, Term};

/// What [`Op::Choose`] makes of its list.
#[derive(Clone, Copy, PartialEq)]
pub enum Alternatives {
    Elements,
    /// The ways to divide a collection in two, as for `Γ1, Γ2 ⊢ e1 e2 : B`. The list has the
    /// collection, and a term such as `e1` whose free names say which way to try first.
    Partitions,
}

/// What a search is for. Each purpose has its own code, since the later two record more.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// To find the answers and nothing else.
    Answer,
    /// To find the goal at which a search is stuck.
    Blame,
    /// To find each answer together with its derivation.
    Prove,
}

/// The code for the goals of one procedure whose subjects have one head (outermost constructor).
pub struct Code {
    /// Empty if no rule applies to a subject with this head.
    pub ops: Vec<Op>,
    /// The index of the procedure in its program.
    pub procedure: usize,
    pub head: usize,
    /// The slot of the subject, or `None` if the procedure is not given a subject.
    pub subject: Option<usize>,
    /// A shortcut for goals such as the evaluation of a literal or a variable. If all the links
    /// can be followed, they lead from the given term to the only answer, and `ops` need not run.
    /// For `Var(x) ⇓ ρ(x)`, a link goes to the field `x` and looks that up in `ρ`.
    pub links: Option<Box<[Link]>>,
}

/// One operation of the machine.
///
/// The operations from `Test` to `EndTurn` are *pure*: they change nothing but slots. When a pure
/// operation fails it jumps to its [`Exit`], and if it has no exit the machine backtracks. All the
/// other operations are *effects*, even those that also push a slot, such as `Call`.
#[derive(Clone, PartialEq)]
#[repr(u8)]
pub enum Op {
    /// Runs any test. The six operations that follow are quicker forms of the commonest tests.
    Test(Test, Option<Exit>),
    IsHead(SlotOrField, ConstructorId, Option<Exit>),
    IsNotHead(SlotOrField, ConstructorId, Option<Exit>),
    IsOfSort(SlotOrField, SortTest, Option<Exit>),
    IsOfLength(SlotOrField, usize, Option<Exit>),
    IsName(SlotOrField, Name, Option<Exit>),
    IsInteger(SlotOrField, i64, Option<Exit>),
    /// Pushes the value of the expression. Fails if a primitive has no value for its operands.
    Let(Expr, Option<Exit>),
    /// Starts a *turn* (one iteration) of a loop by pushing the next element of each list. After
    /// the last turn, it jumps to `after_loop` instead.
    StartTurn {
        /// The first of the loop's slots, which [`LOOP_COUNTERS`] describes.
        first_slot: u32,
        lists: Vec<Operand>,
        after_loop: u32,
    },
    /// Ends a turn of a loop: adds one element to each list that the loop builds, drops the slots
    /// of the turn, and jumps back to `loop_start`.
    EndTurn {
        first_slot: u32,
        elements: Vec<Expr>,
        loop_start: u32,
    },

    /// Stands between the opening tests of some rules and their first effect. It makes a *choice
    /// point*, a place to backtrack to, if a later rule passes its opening tests too.
    Enter {
        /// The indices of the rules whose code follows.
        rules: Vec<u32>,
        /// Rules that share a call with several answers are tried one at a time. This is where to
        /// go if the rule being tried is not among `rules`.
        exit: Option<Exit>,
        /// Where the next rule that might also apply starts, or `None` if no later rule can apply.
        next_rule: Option<Exit>,
        /// How many slots hold the same terms in all the later rules.
        shared_slots: u32,
        /// Whether the code that follows is sure to give an answer or an error.
        cannot_fail: bool,
    },
    /// Pushes the first element of a list, and the next element each time that the machine
    /// backtracks to here.
    Choose {
        list: Operand,
        among: Alternatives,
        /// The indices of the rules that share this operation.
        rules: Vec<u32>,
    },
    /// Sets the component with this index.
    Set(usize, Expr),
    /// Does `σ := σ[ℓ ↦ v]` for the component with this index, in place if nothing else refers to
    /// the map. It stands for a `Let` and a `Set`, so it pushes a dummy term where the `Let` would.
    Update(usize, PrimitiveCall),
    /// Pushes a new name or location of the sort, or a list of new ones. The operands are how many
    /// to make, a name to spell new names after, and then the terms to avoid.
    NewKey(SortId, Vec<Operand>),
    /// Starts a separate search for the goal, and returns each answer of that search in turn.
    /// This is the whole code of a procedure that might not end if it were run depth first.
    Search,
    /// Hands the goal to the interpreter, because a rule that needs unknowns (logic variables) may
    /// apply.
    Interpret,
    /// Solves a premise or calls a function, and pushes the terms that are found. Backtracking to
    /// here gives the next answer.
    Call(CallSite),
    /// Adds text to the output of the user's program.
    Emit(FormatString),
    /// Stops with a rule's error message.
    Fail(FormatString),
    /// Drops the goal's choice points: an equation of a function applies, so no later one may.
    Commit,
    /// Gives an answer to the goal.
    Return(ReturnSite),
}

/// How many counters a loop has. The slots of a loop are, in order: the number of turns to make,
/// the number of turns that have been started, and then each list that the loop builds.
pub const LOOP_COUNTERS: u32 = 2;

/// Where to continue when a pure operation fails.
#[derive(Clone, Copy, PartialEq)]
pub struct Exit {
    /// The index of the operation to jump to.
    pub target: u32,
    /// How many of the goal's slots to keep.
    pub slots: u32,
}

/// Says where to find a term that exists already.
#[derive(Clone, PartialEq)]
#[repr(u8)]
pub enum Operand {
    Slot(u32),
    /// A field of the term in a slot.
    Field {
        slot: u32,
        index: u32,
    },
    /// A field of a field, and so on, of the term in a slot.
    Path {
        slot: u32,
        indices: Box<[u32]>,
    },
    /// The present value of the component with this index.
    Component(u32),
    Constant(Term),
    /// The number of a value that some component has had, such as the store before a premise. Only
    /// the compiler uses versions: `components.rs` replaces each by a `Component` or a `Slot`.
    Version(u32),
}

/// The two commonest kinds of operand, in a form that is quicker to read than an [`Operand`].
#[derive(Clone, Copy, PartialEq)]
pub struct SlotOrField {
    pub slot: u32,
    /// The index of a field, or `None` for the whole term in the slot.
    pub field: Option<u32>,
}

/// Says how to compute a term.
#[derive(Clone, PartialEq)]
#[repr(u8)]
pub enum Expr {
    Operand(Operand),
    /// A new node with these fields.
    Node(ConstructorId, Vec<Expr>),
    /// A primitive may fail, so this variant stands only as the whole expression of a `Let`.
    Apply(PrimitiveCall),
}

/// A built-in operation, such as `+` or a lookup in a map, applied to operands.
#[derive(Clone, PartialEq)]
pub struct PrimitiveCall {
    pub operation: Operation,
    pub operands: Vec<Operand>,
    /// The sort that the rule gives to each operand, or to the elements of an operand that is a
    /// list.
    pub sorts: Vec<SortId>,
    /// If the second operand is a name that is used as the key of a map: the number that keeps the
    /// name apart from a name of another sort with the same spelling. Otherwise unused.
    pub key_space: u8,
}

/// A condition on terms.
#[derive(Clone, PartialEq)]
#[repr(u8)]
pub enum Test {
    /// The term has this constructor.
    Head(Operand, ConstructorId),
    /// The term is a list with this many elements.
    Length(Operand, usize),
    /// The length of `list` equals `length`, or differs from `length` if `are_equal` is false.
    Lengths {
        list: Operand,
        /// A number, or a second list that stands for its own length.
        length: Operand,
        are_equal: bool,
    },
    /// The term is of the sort.
    Sort(Operand, SortId),
    /// Every element of the list is of the sort.
    AllOfSort(Operand, SortId),
    /// The two terms are equal.
    Same(Operand, Operand),
    /// The primitive gives `true`.
    Holds(PrimitiveCall),
    /// The procedure with this index has a rule for subjects with the head of the term.
    HasRuleFor(usize, Operand),
}

/// A premise to solve, or a function to call.
#[derive(Clone, PartialEq)]
pub struct CallSite {
    /// The index of the procedure in its program.
    pub procedure: usize,
    pub given: Vec<Expr>,
    /// How many terms an answer has.
    pub found_count: u32,
    /// Whether the first answer is enough, because no later answer could make a difference.
    pub takes_first: bool,
    /// Whether the premise itself asks for only its first answer. This implies `takes_first`.
    pub is_once: bool,
    /// Whether the callee's subject is a proper part of the caller's subject. Such a call cannot
    /// lead back to the caller's goal.
    pub is_structural: bool,
    /// True for a premise, and false for a call of a function.
    pub is_premise: bool,
    /// The indices of the rules that share this call.
    pub rules: Vec<u32>,
    pub after: AfterCall,
}

/// What a caller has left to do after a call. This decides whether the call can be a tail call.
#[derive(Clone, PartialEq)]
pub enum AfterCall {
    /// Some work for which the caller's frame is needed.
    MoreWork,
    /// To give these components, if any, their old values, and to return the callee's answer.
    RestoreAndReturn(Vec<ComponentValue>),
    /// Some work that has the same result whether it is done once or twice, such as testing the
    /// callee's answer before returning it.
    Idempotent,
}

/// A value for the component with some index.
#[derive(Clone, PartialEq)]
pub struct ComponentValue {
    pub component: usize,
    pub value: Operand,
}

/// The conclusion of a rule.
#[derive(Clone, PartialEq)]
pub struct ReturnSite {
    /// The index of the rule.
    pub rule: usize,
    /// The terms of the answer.
    pub found: Vec<Expr>,
    /// The rule's metavariables, for the derivation. Empty unless the purpose is `Prove`.
    pub variables: Vec<VariableOperand>,
}

/// Says where to find the value of a metavariable.
#[derive(Clone, PartialEq)]
pub struct VariableOperand {
    pub name: Metavariable,
    pub operand: Operand,
}

/// A rule's message with terms in it, such as `"{x} is not defined"`.
#[derive(Clone, PartialEq)]
pub struct FormatString {
    pub interpolations: Vec<Interpolation>,
    /// The text after the last term.
    pub end: String,
    /// Whether the rule says `undecided` (the rules cannot tell), and not `fail` (an error).
    pub is_undecided: bool,
    /// If the message directly follows a test `x ∉ dom ρ`, this is `[x, ρ]`, so that the error can
    /// suggest a similar name. Otherwise it is empty.
    pub missing: Vec<Operand>,
    /// Where the message stands in the rule file.
    pub span: Span,
}

/// A term in a message.
#[derive(Clone, PartialEq)]
pub struct Interpolation {
    pub text_before: String,
    pub sort: SortId,
    pub term: Operand,
}

/// One step from a term to another term, in [`Code::links`]. The fields that are present are
/// applied in order.
#[derive(Default)]
pub struct Link {
    /// Go to the field with this index.
    pub field: Option<u32>,
    /// Use the term as a key, and go to its value.
    pub lookup: Option<ComponentLookup>,
    /// Give up unless the term is of this sort.
    pub sort: Option<SortTest>,
}

/// A lookup in the map that a component holds, as in `ρ(x)`.
#[derive(Clone, Copy)]
pub struct ComponentLookup {
    pub component: u32,
    /// See [`PrimitiveCall::key_space`].
    pub key_space: u8,
}

impl Operand {
    /// The constant for a count or a position.
    pub fn integer(number: usize) -> Operand {
        Operand::Constant(Term::Integer(number as i64))
    }

    /// The slot that the operand reads, or `None` if it reads no slot.
    pub fn slot(&self) -> Option<u32> {
        match self {
            Operand::Slot(slot) | Operand::Field { slot, .. } | Operand::Path { slot, .. } => {
                Some(*slot)
            }
            _ => None,
        }
    }

    /// The operand for a field of this operand, which must read a slot.
    pub fn field(&self, index: usize) -> Operand {
        let index = index as u32;
        match self {
            Operand::Slot(slot) => Operand::Field { slot: *slot, index },
            Operand::Field { slot, index: outer } => {
                Operand::Path { slot: *slot, indices: [*outer, index].into() }
            }
            Operand::Path { slot, indices } => Operand::Path {
                slot: *slot,
                indices: indices.iter().copied().chain([index]).collect(),
            },
            _ => unreachable!("a term is put in a slot before it is taken apart"),
        }
    }
}

impl Expr {
    /// All the operands that the expression reads.
    pub fn operands(&self) -> Vec<&Operand> {
        match self {
            Expr::Operand(operand) => vec![operand],
            Expr::Node(_, fields) => fields.iter().flat_map(Expr::operands).collect(),
            Expr::Apply(primitive) => primitive.operands.iter().collect(),
        }
    }
}

impl Test {
    /// All the operands that the test reads.
    pub fn operands(&self) -> Vec<&Operand> {
        match self {
            Test::Head(operand, _)
            | Test::Length(operand, _)
            | Test::Sort(operand, _)
            | Test::AllOfSort(operand, _)
            | Test::HasRuleFor(_, operand) => vec![operand],
            Test::Same(left, right) => vec![left, right],
            Test::Lengths { list, length, .. } => vec![list, length],
            Test::Holds(primitive) => primitive.operands.iter().collect(),
        }
    }
}
