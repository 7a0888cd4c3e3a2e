//! The choices that a command makes about what a figure shows, and how large the figure may be.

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
    /// The first so many lines, for a terminal.
    Screen(usize),
    /// A picture for a browser. Steps come with their derivations, and a huge figure is cut short.
    Page,
    /// Everything, for export. With `step_trees`, steps come with their derivations.
    Whole { step_trees: bool },
}

/// How a figure shows the components of its judgments, such as an environment or a store.
#[derive(Clone, Copy, PartialEq)]
pub enum Components {
    /// Each component is shown by a name that the legend spells out.
    Named,
    /// Short components are written out in the judgment.
    All,
    /// As for `All`, but a component that never changes is only in the legend.
    Changing,
}

/// Which version of a rule `:rules` shows.
#[derive(Clone, Copy, PartialEq)]
pub enum RuleForm {
    /// The rule in the words of its file.
    Written,
    /// The core rule, with all that the written rule leaves unsaid.
    Explicit,
}

impl Extent {
    /// Whether each step is drawn as a derivation tree as well as a line.
    pub(crate) fn has_step_trees(self) -> bool {
        matches!(self, Extent::Page | Extent::Whole { step_trees: true })
    }
}
