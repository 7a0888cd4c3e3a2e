//! The choices that a command makes about what a figure shows, and how large the figure may be. A
//! *figure* is the picture, such as a derivation tree, that a command draws of one *statement*: an
//! input to the REPL.

/// Which picture of a statement's execution is wanted.
#[derive(Clone, Copy, PartialEq)]
pub enum View {
    /// A derivation tree for every judgment that the statement needs.
    Derivation,
    /// Derivation trees for the judgments that evaluate.
    Evaluation,
    /// Derivation trees for the typing judgments.
    Typing,
    /// A line for each small step, or for each judgment of a big-step derivation.
    Steps,
    /// A line for each rule that the search tried, whether or not the rule succeeded.
    Trace,
}

/// How much of a figure is drawn.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// For a terminal: at most this many lines.
    Screen(usize),
    /// A picture for a browser. Steps come with their derivations, and a huge figure is cut short.
    Page,
    /// Everything, for export. With `step_trees`, steps come with their derivations.
    Whole { step_trees: bool },
}

/// How a figure writes its judgments.
#[derive(Clone, Copy, PartialEq)]
pub struct FigureStyle {
    pub components: Components,
    pub syntax: Syntax,
}

/// How a figure shows the components of its judgments, such as an environment or a store.
#[derive(Clone, Copy, PartialEq)]
pub enum Components {
    /// For programs to read. Each component is shown by a name, such as `ρ₁`, a legend gives its
    /// whole value, and no condition is left out.
    Named,
    /// A component is written out in the judgment, unless it is long or repeated.
    All,
    /// As for `All`, but a component that never changes is only in the legend.
    Changing,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    /// As programs are written: `(+ 2 x)`.
    Concrete,
    /// By constructors: `Apply(+, Literal(2), Var(x))`.
    Abstract,
}

/// Which version of a rule `:rules` shows.
#[derive(Clone, Copy, PartialEq)]
pub enum RuleForm {
    /// The rule in the words of its file.
    Written,
    /// The rule as the engine runs it, with its environments, stores and freshness conditions
    /// spelled out.
    Explicit,
}

impl From<Components> for FigureStyle {
    fn from(components: Components) -> FigureStyle {
        FigureStyle { components, syntax: Syntax::Concrete }
    }
}

impl Extent {
    /// Whether each step is drawn as a derivation tree as well as a line.
    pub(crate) fn has_step_trees(self) -> bool {
        matches!(self, Extent::Page | Extent::Whole { step_trees: true })
    }
}
