//! Writes a derivation, a run of small steps, or a draft (a derivation begun with `:prove`) as the
//! text of a `.proof` file, for `:export`.
//!
//! ```text
//! ⊢ (λx:Bool. x) true : Bool     by T-App
//!   ⊢ λx:Bool. x : Bool → Bool   by T-Abs
//!     x:Bool ⊢ x : Bool          by T-Var
//!   ⊢ true : Bool                by T-True
//! ```
//!
//! The text must pass Lectern's own checker. So it also has an `assume` line for whatever the
//! search assumed, and a `where` line for each short name, such as `ρ1`. The printer collects those
//! names in its *legend*. Maps are named, and in a large derivation so are the repeated terms. A
//! *component* is an environment or a store. A *phase* is one judgment that a statement needed,
//! such as its typing, with the proofs that were found.

use lectern_engine::{Goal, Phase, Proof, SmallSteps, State};
use lectern_kernel::Statement;
use lectern_kit::{Limit, Shared, interrupt, limit};
use lectern_syntax::print::{Legend, LegendEntry};
use lectern_terms::term::Term;

use super::draft::Draft;
use super::export_layout::{ExportedLine, lay_out};
use super::rule_names::cited_name;
use super::sharing::Sharing;
use super::where_lines::{names_in, where_lines};
use crate::derivation::{NodeVisit, ROOT};
use crate::show::{INLINE_ENTRIES_IN_TREES, JudgmentPart, Presenter, inner_step};

/// A tree with more lines than this would be too long to write, however short its judgments are.
const MOST_LINES: usize = 2 * limit::DERIVATION_NODES;

/// How large a derivation may be before its text trades plainness for brevity.
#[derive(Clone, Copy)]
pub struct ExportThresholds {
    /// If the lines have more nodes of terms than this, repeated terms are named.
    pub largest_plain: usize,
    /// A repeated term with fewer nodes than this is written out all the same.
    pub smallest_named: usize,
    /// A deeper tree has its premises in braces.
    pub deepest_indented: usize,
}

impl Default for ExportThresholds {
    fn default() -> Self {
        ExportThresholds { largest_plain: 2000, smallest_named: 12, deepest_indented: 32 }
    }
}

/// Writes one derivation or run.
struct Exporter<'e, 'a> {
    presenter: &'e mut Presenter<'a>,
    /// The language's initial state.
    initial: &'e State,
    thresholds: ExportThresholds,
    /// Is given every term of the text, and finds the repeated terms that deserve a name.
    sharing: Sharing<'a>,
    /// Whether the text will have `assume` lines.
    has_assumptions: bool,
}

/// A judgment of a tree, which has yet to be printed.
struct TreeLine {
    depth: usize,
    statement: Statement,
    /// The index of the rule. `None` for an open goal.
    rule: Option<usize>,
}

/// One derivation or run that the engine has found. `initial` is the language's initial state.
pub fn phase_as_proof(
    presenter: &mut Presenter,
    phase: &Phase,
    initial: &State,
    thresholds: ExportThresholds,
) -> Result<String, Limit> {
    let mut exporter = Exporter::new(presenter, initial, thresholds);
    let last_state = phase.proofs.last().map(|proof| &proof.state);
    // Each name that is "kept out" of an undetermined term gets a line `assume x ∉ FV(?t)`.
    exporter.has_assumptions =
        last_state.is_some_and(|state| state.freshness_assumptions().next().is_some());
    let lines = match phase.proofs.last() {
        Some(root) if !phase.is_stepwise => {
            let tree = tree_lines(exporter.presenter, root)?;
            exporter.print_tree(&tree)?
        }
        _ => exporter.print_run(phase)?,
    };
    let assumptions = last_state.map(|state| assume_lines(exporter.presenter, state));
    Ok(assumptions.unwrap_or_default() + &exporter.finish(&lines)?)
}

/// A draft, with `by ?` for each open goal and `?` for each term that is not determined yet.
pub fn draft_as_proof(
    presenter: &mut Presenter,
    draft: &Draft,
    initial: &State,
    thresholds: ExportThresholds,
) -> Result<String, Limit> {
    draft.prepare(presenter);
    presenter.printer.has_holes = true;
    let as_line = |NodeVisit { index, depth }| {
        let node = &draft.nodes[index];
        TreeLine { depth, statement: node.statement.clone(), rule: node.rule }
    };
    let tree: Vec<_> = draft.nodes.preorder().map(as_line).collect();
    let mut exporter = Exporter::new(presenter, initial, thresholds);
    let lines = exporter.print_tree(&tree)?;
    exporter.finish(&lines)
}

impl<'e, 'a> Exporter<'e, 'a> {
    fn new(
        presenter: &'e mut Presenter<'a>,
        initial: &'e State,
        thresholds: ExportThresholds,
    ) -> Self {
        let solution = presenter.printer.solution.clone();
        let sharing = Sharing::new(&presenter.definition.grammar, solution, initial.components());
        Exporter { presenter, initial, thresholds, sharing, has_assumptions: false }
    }

    /// Gives `sharing` the terms of a tree in the order of evaluation: what a judgment starts with,
    /// then its premises, and then what it ends with. `tree` is in preorder.
    fn add_terms_of_tree(&mut self, tree: &[TreeLine]) -> Result<(), Limit> {
        let mut ancestors: Vec<&TreeLine> = Vec::new();
        // A judgment ends when the next line is no deeper. The final `None` ends all that are left.
        for next in tree.iter().map(Some).chain([None]) {
            while let Some(done) =
                ancestors.pop_if(|last| next.is_none_or(|next| next.depth <= last.depth))
            {
                // `offer_as_basis` lets later maps be written as extensions of these earlier maps.
                done.statement.before.iter().for_each(|term| self.sharing.offer_as_basis(term));
                self.add_terms(&done.statement.after)?;
            }
            if let Some(line) = next {
                self.add_terms(line.statement.before.iter().chain(&line.statement.places))?;
                ancestors.push(line);
            }
        }
        Ok(())
    }

    /// `tree` is in preorder.
    fn print_tree(&mut self, tree: &[TreeLine]) -> Result<Vec<ExportedLine>, Limit> {
        self.add_terms_of_tree(tree)?;
        self.start_legend(&tree[ROOT].statement.before);
        let mut lines = Vec::new();
        for TreeLine { depth, statement, rule } in tree {
            let text = self.presenter.statement(statement);
            // This fails once the export has grown too large.
            self.presenter.count_line(&text)?;
            lines.push(ExportedLine {
                depth: *depth,
                text,
                rule: Some(citation(self.presenter, *rule)),
            });
        }
        Ok(lines)
    }

    fn print_run(&mut self, phase: &Phase) -> Result<Vec<ExportedLine>, Limit> {
        let components = phase.start.state.components();
        self.add_terms(components.iter().chain(&phase.start.given))?;
        for step in &phase.proofs {
            self.add_terms(step.state.components().iter().chain(&step.found))?;
        }
        self.start_legend(components);
        if phase.proofs.is_empty() {
            return Ok(vec![empty_run_line(self.presenter, &phase.start)]);
        }
        run_lines(self.presenter, phase)
    }

    fn add_terms<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Result<(), Limit> {
        terms.into_iter().try_for_each(|term| self.sharing.add(term))
    }

    fn is_large(&self) -> bool {
        self.sharing.plain_size > self.thresholds.largest_plain
    }

    /// Starts a legend in which the name of each component stands for its value at the root. Every
    /// term must have been added.
    fn start_legend(&mut self, root_components: &[Term]) {
        let printer = &mut self.presenter.printer;
        let mut legend = Legend::for_proofs();
        legend.taken_names = self.sharing.names.clone();
        for (component, value) in printer.grammar.components.iter().zip(root_components) {
            let term = printer.solution.resolve(value).clone();
            legend.define(LegendEntry {
                name: component.name.to_string(),
                sort: component.sort,
                term,
            });
        }
        if self.is_large() {
            let mut terms = self.sharing.terms_to_name(self.thresholds.smallest_named);
            // An assumed `?t` gets its sort from the judgments, so it must stay in them.
            terms.retain(|term| !(self.has_assumptions && term.has_unknowns()));
            legend.abbreviate(terms);
        }
        self.presenter.printer.legend = Some(legend);
        // A map with no more entries than this is written out, and needs no name.
        self.presenter.printer.inline_entries = Some(INLINE_ENTRIES_IN_TREES);
    }

    /// Lays out the lines, and adds the `where` lines that they need.
    fn finish(self, lines: &[ExportedLine]) -> Result<String, Limit> {
        let text = lay_out(lines, self.thresholds.deepest_indented)?;
        let used_names = lines.iter().flat_map(|line| names_in(&line.text)).collect();
        let sharing = self.is_large().then_some(&self.sharing);
        Ok(text + &where_lines(self.presenter, used_names, self.initial, sharing)?)
    }
}

/// A run of no steps would be a bare term, so it is written as the judgment `c →* c`.
fn empty_run_line(presenter: &mut Presenter, start: &Goal) -> ExportedLine {
    // `closure` is the relation `→*`.
    let stepping = presenter.definition[start.relation].stepping.as_ref();
    let steps = SmallSteps::of(presenter.engine, start.relation);
    let end = steps.ending_at(&start.given, start.state.clone());
    let statement = Statement {
        relation: stepping.map_or(start.relation, |stepping| stepping.closure),
        places: start.given.iter().chain(&end.found).cloned().collect(),
        before: start.state.components().to_vec(),
        after: start.state.components().to_vec(),
    };
    ExportedLine { depth: 0, text: presenter.statement(&statement), rule: Some("no step".into()) }
}

/// The first configuration, and then a line `→ t'` for each step. The line cites the innermost
/// named rule of the step's derivation: the rule for the redex, and not a congruence around it.
fn run_lines(presenter: &mut Presenter, phase: &Phase) -> Result<Vec<ExportedLine>, Limit> {
    let no_answer = None;
    let start = presenter.judgment_part(&phase.start, no_answer, JudgmentPart::Left);
    let mut lines = vec![ExportedLine { depth: 0, text: start, rule: None }];
    for step in &phase.proofs {
        let text = presenter.judgment_part(&step.goal, Some(&step.answer()), JudgmentPart::Right);
        // This fails once the export has grown too large.
        presenter.count_line(&text)?;
        let nested_steps = std::iter::successors(Some(step), |step| inner_step(step));
        let rule = nested_steps.filter_map(|step| presenter.rule_name(step.rule)).last();
        lines.push(ExportedLine { depth: 0, text, rule });
    }
    Ok(lines)
}

/// A line for each judgment of a derivation, in preorder.
fn tree_lines(presenter: &Presenter, root: &Shared<Proof>) -> Result<Vec<TreeLine>, Limit> {
    let mut lines = Vec::new();
    let mut pending = vec![(0, root.clone())];
    while let Some((depth, proof)) = pending.pop() {
        interrupt::check()?;
        // A search shares subtrees, so a tree may have far more lines than the search had nodes.
        if lines.len() == MOST_LINES {
            return Err(Limit::Export);
        }
        lines.push(TreeLine {
            depth,
            statement: proof.statement(presenter.engine),
            rule: proof.rule,
        });
        let premises = proof.premises_in_order(presenter.engine);
        pending.extend(premises.into_iter().rev().map(|premise| (depth + 1, premise)));
    }
    Ok(lines)
}

/// Lines such as `assume x ∉ FV(?t)`. The search may leave a term `?t` undetermined under a binder
/// of `x`. The derivation then holds only for terms in which the binder captures nothing.
fn assume_lines(presenter: &mut Presenter, state: &State) -> String {
    let mut lines = String::new();
    for (name, unknown) in state.freshness_assumptions() {
        let unknown = presenter.printer.term(unknown).to_string();
        // The printer may put a mark of its own before the name, as in `'a`.
        let unknown = unknown.trim_start_matches(|c: char| !c.is_alphabetic());
        lines += &format!("assume {} ∉ FV(?{unknown})\n", presenter.printer.term(name));
    }
    lines
}

/// What follows `by` for the rule with this index. With no rule, that is `?`.
fn citation(presenter: &Presenter, rule: Option<usize>) -> String {
    rule.map_or("?", |rule| cited_name(&presenter.definition.rules[rule])).into()
}
