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
//! search assumed, and a `where` line for each short name of a map, such as `ρ1`. The printer
//! collects those names in its *legend*. A *component* is an environment or a store. A *phase* is
//! one judgment that a statement needed, such as its typing, with the proofs that were found.

use lectern_engine::{Goal, Phase, Proof, SmallSteps, State};
use lectern_kernel::Statement;
use lectern_kit::{Limit, Shared, Text};
use lectern_syntax::print::Legend;
use lectern_terms::term::Term;

use super::draft::Draft;
use super::rule_names::cited_name;
use super::where_lines::{names_in, where_lines};
use crate::derivation::{NodeVisit, ROOT};
use crate::show::{INLINE_ENTRIES_IN_TREES, JudgmentPart, Presenter, inner_step};

/// The indentation for each level of premises.
const INDENT: &str = "  ";
/// The `by`s are lined up in one column, but a line wider than this does not move the column.
const WIDEST_ALIGNED: usize = 72;

struct ExportedLine {
    depth: usize,
    /// A judgment, a step, or the term that a run starts from.
    text: Text,
    /// What follows `by`. `None` for a line with no `by`.
    rule: Option<String>,
}

/// One derivation or run that the engine has found. `initial` is the language's initial state.
pub fn phase_as_proof(
    presenter: &mut Presenter,
    phase: &Phase,
    initial: &State,
) -> Result<String, Limit> {
    let components = phase.start.state.components();
    start_legend(presenter, components);
    let Some(last_proof) = phase.proofs.last() else {
        let line = empty_run_line(presenter, &phase.start);
        return proof_text(presenter, &[line], components, initial);
    };
    let lines = if phase.is_stepwise {
        run_lines(presenter, phase)?
    } else {
        tree_lines(presenter, last_proof)?
    };
    let assumptions = assume_lines(presenter, &last_proof.state);
    Ok(assumptions + &proof_text(presenter, &lines, components, initial)?)
}

/// A draft, with `by ?` for each open goal and `?` for each term that is not determined yet.
pub fn draft_as_proof(
    presenter: &mut Presenter,
    draft: &Draft,
    initial: &State,
) -> Result<String, Limit> {
    let components = &draft.nodes[ROOT].statement.before;
    draft.prepare(presenter);
    presenter.printer.has_holes = true;
    start_legend(presenter, components);
    let mut lines = Vec::new();
    for NodeVisit { index, depth } in draft.nodes.preorder() {
        let node = &draft.nodes[index];
        let text = presenter.statement(&node.statement);
        lines.push(ExportedLine { depth, text, rule: Some(citation(presenter, node.rule)) });
    }
    proof_text(presenter, &lines, components, initial)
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
fn tree_lines(presenter: &mut Presenter, root: &Shared<Proof>) -> Result<Vec<ExportedLine>, Limit> {
    let mut lines = Vec::new();
    let mut pending = vec![(0, root.clone())];
    while let Some((depth, proof)) = pending.pop() {
        let text = presenter.judgment(&proof.goal, Some(&proof.answer()));
        presenter.count_line(&Text::plain(INDENT.repeat(depth)).then(&text))?;
        lines.push(ExportedLine { depth, text, rule: Some(citation(presenter, proof.rule)) });
        let premises = proof.premises_in_order(presenter.engine);
        pending.extend(premises.into_iter().rev().map(|premise| (depth + 1, premise)));
    }
    Ok(lines)
}

/// Lines such as `assume x ∉ FV(?t)`. The search may leave a term `?t` undetermined under a binder
/// of `x`. The derivation then holds only for terms in which the binder captures nothing.
fn assume_lines(presenter: &mut Presenter, state: &State) -> String {
    let mut lines = String::new();
    for (name, unknown) in state.names_kept_out() {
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

/// Starts a legend in which the name of each map component stands for its value at the root.
fn start_legend(presenter: &mut Presenter, root_components: &[Term]) {
    let grammar = &presenter.definition.grammar;
    let mut legend = Legend::for_proofs();
    for (component, value) in grammar.components.iter().zip(root_components) {
        if let Term::Map(map) = value {
            legend.name(grammar, component.sort, map);
        }
    }
    presenter.printer.legend = Some(legend);
    // A map with no more entries than this is written out, and needs no name.
    presenter.printer.inline_entries = Some(INLINE_ENTRIES_IN_TREES);
}

/// Lays out the lines with their `by`s in one column, and adds the `where` lines that they need.
fn proof_text(
    presenter: &mut Presenter,
    lines: &[ExportedLine],
    root_components: &[Term],
    initial: &State,
) -> Result<String, Limit> {
    let width = |line: &ExportedLine| INDENT.len() * line.depth + line.text.width();
    let column =
        lines.iter().map(width).filter(|width| *width <= WIDEST_ALIGNED).max().unwrap_or(0);
    let mut text = String::new();
    for line in lines {
        text += &format!("{}{}", INDENT.repeat(line.depth), line.text);
        if let Some(rule) = &line.rule {
            let padding = " ".repeat(column.saturating_sub(width(line)));
            text += &format!("{padding}   by {rule}");
        }
        text.push('\n');
    }
    let used_names = lines.iter().flat_map(|line| names_in(&line.text)).collect();
    Ok(text + &where_lines(presenter, used_names, root_components, initial)?)
}
