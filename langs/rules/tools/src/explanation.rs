//! An [`Explanation`] keeps what a command such as `:derive`, `:step`, `:rules` or `:prove` found.
//!
//! A command draws its explanation once for the screen, and `:export` may draw the explanation
//! again at full size or write it as a `.proof` file. So an explanation holds proofs and terms, and
//! no text. This file hands each kind of content to the code in `show` or `proofs` that draws it.
//!
//! A statement that the user types runs in *phases*, one for each judgment that it needs, such as
//! typing and then evaluation. *Components* are environments and stores. A [`Presenter`] turns
//! terms and proofs into the text of a figure.

use std::rc::Rc;

use lectern_engine::{Engine, Phase, Scope, Semantics, State};
use lectern_kit::figure::{Figure, Kind};
use lectern_kit::handout::Handout;
use lectern_kit::{Diagnostic, Limit, Settings, Span, interrupt, limit};
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::rule::Pattern;
use lectern_terms::term::Solution;

use crate::explore::StepGraph;
use crate::language::RuleLanguage;
use crate::proofs::{Draft, DraftPart, Exercise, ExportThresholds, draft_as_proof, phase_as_proof};
use crate::show::{
    Components, Extent, FigureStyle, INLINE_ENTRIES_IN_LINES, KernelCheck, Presenter, RuleForm,
    Survey, Syntax, View, lettering, lettering_for_proofs, written_rule,
};

/// Something that can be drawn as a figure, at any size.
pub struct Explanation {
    semantics: Rc<Semantics>,
    content: ExplanationContent,
}

/// Whether working out some calls comes to an end, with a result or without.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Termination {
    Ends,
    /// The engine saw a loop, or stopped at a limit.
    Endless,
}

/// The most lines of an endless rewriting that are drawn, however much room there is.
const LINES_OF_ENDLESS_REWRITING: usize = 200;

/// `initial` is the state that the language starts in. A figure's legend, which spells out short
/// names such as `ρ1`, leaves out what a map shares with that state. `settings` has the limits for
/// the searches that drawing repeats.
enum ExplanationContent {
    /// The phases of a statement, or of a judgment that the user typed. `view` says how they are
    /// shown: as trees, as steps, and so on.
    Execution {
        view: View,
        phases: Vec<Phase>,
        is_judgment: bool,
        initial: State,
        settings: Settings,
    },
    /// Calls of functions, each with the state that it starts in. A call is drawn as a *rewriting*,
    /// with a line for each step toward its value.
    Calls {
        calls: Vec<(Pattern, State)>,
        termination: Termination,
        initial: State,
        settings: Settings,
    },
    /// The derivations of a `.proof` file, with their marks.
    Exercises(Rc<[Exercise]>),
    /// A derivation that is being built with `:prove`, and the part of it that a screen shows.
    Draft { draft: Rc<Draft>, part: DraftPart, initial: State },
    /// The rules with these indices. A *handout* lays out the grammar and the rules as pages. There
    /// is a handout if the rules were picked by their judgments, and not by their names.
    Rules { rules: Vec<usize>, form: RuleForm, handout: Option<Handout> },
    /// The grammar alone.
    Syntax(Handout),
    /// The configurations that small steps can reach.
    Graph { graph: StepGraph, initial: State },
}

impl Draft {
    /// The draft as something to draw or export. Only `part` is drawn, but an export has it all.
    pub fn explanation(self: &Rc<Self>, part: DraftPart) -> Explanation {
        let language = self.language();
        let initial = language.initial.clone();
        Explanation {
            semantics: language.semantics.clone(),
            content: ExplanationContent::Draft { draft: self.clone(), part, initial },
        }
    }
}

impl RuleLanguage {
    /// Checked derivations as something to draw, with their faults marked.
    pub fn explain_marks(&self, exercises: Rc<[Exercise]>) -> Explanation {
        let content = ExplanationContent::Exercises(exercises);
        Explanation { semantics: self.semantics.clone(), content }
    }
}

impl Explanation {
    /// Keeps the phases of an execution that belong in the view. `is_judgment` says that the user
    /// typed a judgment rather than a statement.
    pub(crate) fn of_execution(
        semantics: Rc<Semantics>,
        view: View,
        mut phases: Vec<Phase>,
        is_judgment: bool,
        initial: State,
        settings: Settings,
    ) -> Self {
        let style = |phase: &Phase| semantics.definition[phase.start.relation].style;
        let has_evaluation = phases.iter().any(|phase| style(phase).is_evaluation());
        phases.retain(|phase| match view {
            View::Derivation => true,
            View::Typing => style(phase) == RelationStyle::Typing,
            // A trace is for finding out why something failed, whatever kind of judgment that was.
            View::Trace if phase.stuck.is_some() => true,
            View::Evaluation if style(phase) == RelationStyle::Typing => false,
            // Where nothing evaluates, the other judgments are shown instead.
            View::Evaluation | View::Steps | View::Trace => {
                style(phase).is_evaluation() || !has_evaluation
            }
        });
        Engine::new(&semantics, settings).prepare_to_show(&mut phases);
        let content =
            ExplanationContent::Execution { view, phases, is_judgment, initial, settings };
        Explanation { semantics, content }
    }

    pub(crate) fn of_calls(
        semantics: Rc<Semantics>,
        calls: Vec<(Pattern, State)>,
        termination: Termination,
        initial: State,
        settings: Settings,
    ) -> Self {
        let content = ExplanationContent::Calls { calls, termination, initial, settings };
        Explanation { semantics, content }
    }

    pub(crate) fn of_rules(
        semantics: Rc<Semantics>,
        rules: Vec<usize>,
        form: RuleForm,
        handout: Option<Handout>,
    ) -> Self {
        Explanation { semantics, content: ExplanationContent::Rules { rules, form, handout } }
    }

    pub(crate) fn of_syntax(semantics: Rc<Semantics>, handout: Handout) -> Self {
        Explanation { semantics, content: ExplanationContent::Syntax(handout) }
    }

    pub(crate) fn of_graph(semantics: Rc<Semantics>, graph: StepGraph, initial: State) -> Self {
        Explanation { semantics, content: ExplanationContent::Graph { graph, initial } }
    }

    /// Whether this is an execution that halted before it had found anything to show.
    pub fn is_empty(&self) -> bool {
        let ExplanationContent::Execution { phases, view, .. } = &self.content else {
            return false;
        };
        phases.iter().all(|phase| {
            // A run of no steps still has a line, for the configuration that it starts from.
            let shows_start = phase.is_stepwise && *view == View::Steps;
            phase.proofs.is_empty() && phase.stuck.is_none() && !shows_start
        })
    }

    /// Whether this is a rewriting that has no last line, and so can never be drawn whole.
    pub fn is_endless(&self) -> bool {
        matches!(self.content, ExplanationContent::Calls { termination: Termination::Endless, .. })
    }

    /// Draws the explanation. `extent` says how large the figure may be. An error points at `span`.
    pub fn figure(
        &self,
        extent: Extent,
        style: impl Into<FigureStyle>,
        span: Span,
    ) -> Result<Figure, Diagnostic> {
        Ok(self.figure_and_survey(extent, style.into(), span)?.0)
    }

    /// Draws the explanation with all its components, if that figure `fits`. Otherwise the
    /// components that never change are hidden.
    pub fn figure_to_fit(
        &self,
        extent: Extent,
        syntax: Syntax,
        fits: impl FnOnce(&Figure) -> bool,
        span: Span,
    ) -> Result<Figure, Diagnostic> {
        let style = |components| FigureStyle { components, syntax };
        let (figure, survey) = self.figure_and_survey(extent, style(Components::All), span)?;
        match survey {
            Some(survey) if survey.has_unchanged_components() && !fits(&figure) => {
                drop(figure);
                Ok(self.draw_checked(extent, style(Components::Changing), Some(&survey), span)?.0)
            }
            _ => Ok(figure),
        }
    }

    /// Draws the figure, twice if need be. The first drawing gives a [`Survey`], which tells the
    /// second which unchanging components to hide, and which repeated contexts to call by a name.
    fn figure_and_survey(
        &self,
        extent: Extent,
        style: FigureStyle,
        span: Span,
    ) -> Result<(Figure, Option<Survey>), Diagnostic> {
        if self.is_endless() && matches!(extent, Extent::Whole { .. }) {
            let label = "the call that was last shown loops, or goes on past a limit";
            return Err(Diagnostic::new(
                "cannot export a rewriting that does not end",
                span,
                label,
            )
            .help("use `:step` on a call that ends"));
        }
        match self.draw_checked(extent, style, None, span)? {
            (first_figure, Some(survey)) if survey.changes_figure(style.components) => {
                drop(first_figure);
                let (figure, _) = self.draw_checked(extent, style, Some(&survey), span)?;
                Ok((figure, Some(survey)))
            }
            first_drawing => Ok(first_drawing),
        }
    }

    /// Makes one drawing, and its survey. For a second drawing, `earlier` is the first's survey.
    fn draw_checked(
        &self,
        extent: Extent,
        style: FigureStyle,
        earlier: Option<&Survey>,
        span: Span,
    ) -> Result<(Figure, Option<Survey>), Diagnostic> {
        self.present_checked(span, |engine| {
            let mut presenter = Presenter::for_figure(engine, extent, style, earlier);
            let mut figure = self.draw(&mut presenter, extent)?;
            figure.lettering = match self.content {
                ExplanationContent::Exercises(_) => lettering_for_proofs(engine.definition),
                _ => lettering(engine.definition),
            };
            Ok(((figure, presenter.survey()), presenter.kernel_check))
        })
    }

    /// The text of a `.proof` file, without its `language` line. An error points at `span`.
    pub fn as_proofs(&self, span: Span) -> Result<String, Diagnostic> {
        self.as_proofs_with(ExportThresholds::default(), span)
    }

    pub(crate) fn as_proofs_with(
        &self,
        thresholds: ExportThresholds,
        span: Span,
    ) -> Result<String, Diagnostic> {
        let proofs = self.present_checked(span, |engine| {
            let mut presenter = Presenter::new(engine, Solution::default(), limit::EXPORT_BYTES);
            let proofs = self.proof_texts(&mut presenter, thresholds)?;
            Ok((proofs, presenter.kernel_check))
        })?;
        if proofs.is_empty() {
            let message = "only a derivation or a run can be exported as .proof";
            return Err(Diagnostic::new(message, span, "what was last shown is neither")
                .help("use `:derive`, `:step` or `:prove` on something that has one"));
        }
        let with_heading = |(number, proof)| format!("\nexercise {number}\n{proof}");
        Ok((1..).zip(proofs).map(with_heading).collect())
    }

    /// The text of each derivation or run. Empty if the content cannot be written as proofs.
    fn proof_texts(
        &self,
        presenter: &mut Presenter,
        thresholds: ExportThresholds,
    ) -> Result<Vec<String>, Limit> {
        // A run of small steps can be written even if it has no step.
        let is_provable = |phase: &Phase| phase.is_stepwise || !phase.proofs.is_empty();
        match &self.content {
            ExplanationContent::Execution { phases, initial, .. }
                if phases.iter().all(is_provable) =>
            {
                presenter.prepare_for(phases)?;
                phases
                    .iter()
                    .map(|phase| phase_as_proof(presenter, phase, initial, thresholds))
                    .collect()
            }
            ExplanationContent::Draft { draft, initial, .. } => {
                Ok(vec![draft_as_proof(presenter, draft, initial, thresholds)?])
            }
            _ => Ok(Vec::new()),
        }
    }

    /// Calls `present` with a new engine. The kernel, a small trusted checker, checks the
    /// derivations that the search found. If it rejects one, the result is withheld, and an
    /// internal error is reported instead.
    fn present_checked<T>(
        &self,
        span: Span,
        present: impl FnOnce(&Engine) -> Result<(T, KernelCheck), Limit>,
    ) -> Result<T, Diagnostic> {
        let settings = match self.content {
            ExplanationContent::Execution { settings, .. }
            | ExplanationContent::Calls { settings, .. } => settings,
            _ => Settings::default(),
        };
        let (result, kernel_check) =
            present(&Engine::new(&self.semantics, settings)).map_err(|limit| limit.at(span))?;
        let KernelCheck::Failed(rule) = kernel_check else { return Ok(result) };
        let title = self.semantics.definition.rules[rule].title();
        let label =
            format!("the derivation that Lectern found for this misuses {title}, and is not shown");
        Err(Diagnostic::new("internal error: the fault is Lectern's own", span, label).help(
            "do not trust this result; please report the bug, with the rule file and this input",
        ))
    }

    /// Draws the figure once.
    fn draw(&self, presenter: &mut Presenter, extent: Extent) -> Result<Figure, Limit> {
        let most_lines = presenter.lines_left;
        let (mut figure, initial) = match &self.content {
            ExplanationContent::Execution { view, phases, is_judgment, initial, .. } => {
                (presenter.phases_figure(*view, phases, *is_judgment, extent)?, initial)
            }
            ExplanationContent::Calls { calls, initial, .. } => {
                if self.is_endless() {
                    presenter.lines_left = most_lines.min(LINES_OF_ENDLESS_REWRITING);
                }
                (calls_figure(presenter, calls, extent)?, initial)
            }
            ExplanationContent::Draft { draft, part, initial } => {
                let is_export = matches!(extent, Extent::Whole { .. });
                let part = if is_export { DraftPart::Whole } else { *part };
                presenter.shows_excerpt = matches!(part, DraftPart::AroundGoalInHand);
                let trees = vec![draft.draw(presenter, part)?];
                (Figure { trees, ..Figure::new(Kind::Derivation) }, initial)
            }
            ExplanationContent::Graph { graph, initial } => {
                (presenter.graph_figure(graph, extent)?, initial)
            }
            // Exercises and rules were not found by a search, and need no short names spelled out.
            ExplanationContent::Exercises(exercises) => {
                return exercises_figure(presenter, exercises);
            }
            ExplanationContent::Rules { rules, form, handout } => {
                let figure = rules_figure(presenter, rules, *form);
                return Ok(Figure { handout: handout.clone(), ..figure });
            }
            ExplanationContent::Syntax(handout) => {
                return Ok(Figure { handout: Some(handout.clone()), ..Figure::new(Kind::Syntax) });
            }
        };
        // The legend may have as many lines again as the figure.
        presenter.lines_left = most_lines;
        figure.legend = presenter.spell_out_legend(initial);
        // The legend's first entries are the components that are hidden since they never change.
        let hidden = figure.legend.iter().take(presenter.hidden_components.len());
        figure.constants = hidden.map(|(name, _)| name.clone()).collect();
        figure.cut = presenter.was_cut;
        figure.is_unchecked = presenter.kernel_check == KernelCheck::Incomplete;
        interrupt::check()?;
        // An export must be complete, so a figure that was cut short is an error.
        if figure.cut && matches!(extent, Extent::Whole { .. }) {
            return Err(Limit::Export);
        }
        Ok(figure)
    }
}

fn calls_figure(
    presenter: &mut Presenter,
    calls: &[(Pattern, State)],
    extent: Extent,
) -> Result<Figure, Limit> {
    let mut figure = Figure::new(Kind::Transitions);
    presenter.printer.inline_entries = Some(INLINE_ENTRIES_IN_LINES);
    let indent = 0;
    for (call, state) in calls {
        let given_terms = &[];
        presenter.work_out_call(
            call,
            &mut Scope::starting(given_terms, state),
            indent,
            &mut figure,
        )?;
    }
    presenter.printer.inline_entries = None;
    if !extent.has_step_trees() {
        figure.trees.clear();
    }
    Ok(figure)
}

fn exercises_figure(presenter: &mut Presenter, exercises: &[Exercise]) -> Result<Figure, Limit> {
    let mut figure = Figure::new(Kind::Derivation);
    for exercise in exercises {
        exercise.draw(presenter, &mut figure)?;
    }
    figure.cut = presenter.was_cut;
    Ok(figure)
}

fn rules_figure(presenter: &mut Presenter, rules: &[usize], form: RuleForm) -> Figure {
    presenter.printer.legend = None;
    let definition = presenter.definition;
    let trees = rules.iter().map(|&index| match form {
        RuleForm::Written => written_rule(definition, &definition.rules[index]),
        RuleForm::Explicit => presenter.core_rule(index),
    });
    Figure { trees: trees.collect(), ..Figure::new(Kind::Rules) }
}
