//! A figure is drawn twice. What the first drawing has seen, its [`Survey`], tells the second what to
//! move out of the figure and into the *legend*, the `where` lines under it:
//!
//! ```text
//! first      ⟨x, {x ↦ 1}, {}⟩ ⇓ 1       Γ, y:Nat ⊢ y : Nat     Γ, y:Nat ⊢ 0 : Nat
//! second     x ⇓ 1                      Γ₁ ⊢ y : Nat           Γ₁ ⊢ 0 : Nat
//! legend     ρ = {x ↦ 1} throughout     Γ₁ = Γ, y:Nat
//! ```
//!
//! On the left, *components* (environments and stores) that never change are hidden. On the right, a
//! *context* that is repeated gets a name. The [`Presenter`] makes each drawing, and during the first
//! it records what it prints in its `sightings`.

use lectern_engine::Engine;
use lectern_kit::limit;
use lectern_syntax::print::Legend;
use lectern_terms::term::{Solution, SortId, Term};

use super::options::{Components, Extent, FigureStyle, Syntax};
use super::presenter::{
    DrawingPass, INLINE_ENTRIES_IN_TREES, KernelCheck, LONGEST_TERM_IN_FULL, Presenter,
};
use super::sightings::ContextSite;

/// The most bytes of a term on a screen or a page.
const LONGEST_TERM_ON_SCREEN: usize = 600;
/// A page has room for a few much longer terms, but not for thousands of them.
const SPARE_BYTES_ON_A_PAGE: usize = 300_000;

/// What a second drawing is to do differently. One survey serves both [`Components::All`] and
/// [`Components::Changing`], whose first drawings are the same.
pub struct Survey {
    /// The index and the value of each component that may be hidden.
    unchanged: Vec<(usize, Term)>,
    /// The contexts to name, in the order in which they arise.
    named: Vec<(SortId, Term)>,
    /// What the kernel, which checks derivations, said in the first drawing. It is not asked again.
    kernel_check: KernelCheck,
}

impl Survey {
    /// Whether a second drawing would differ from the first.
    pub fn changes_figure(&self, components: Components) -> bool {
        !self.named.is_empty() || !self.hidden(components).is_empty()
    }

    pub fn has_unchanged_components(&self) -> bool {
        !self.unchanged.is_empty()
    }

    fn hidden(&self, components: Components) -> &[(usize, Term)] {
        if components == Components::Changing { &self.unchanged } else { &[] }
    }
}

impl<'a> Presenter<'a> {
    /// A presenter for one drawing. For a second drawing, `survey` is that of the first.
    pub fn for_figure(
        engine: &'a Engine<'a>,
        extent: Extent,
        style: FigureStyle,
        survey: Option<&Survey>,
    ) -> Self {
        let (most_lines, longest_term) = match extent {
            Extent::Screen(lines) => (lines, LONGEST_TERM_ON_SCREEN),
            Extent::Page => (limit::PICTURE_NODES, LONGEST_TERM_ON_SCREEN),
            Extent::Whole { .. } => (usize::MAX, LONGEST_TERM_IN_FULL),
        };
        let mut presenter = Presenter::new(engine, Solution::default(), longest_term);
        presenter.lines_left = most_lines;
        if extent == Extent::Page {
            presenter.printer.share_among_long_terms(SPARE_BYTES_ON_A_PAGE);
        }
        // `Named` is for the `.json` export, which leaves out nothing. Any other figure is for a person.
        if style.components != Components::Named {
            presenter.printer.is_for_reader = true;
            presenter.printer.inline_entries = Some(INLINE_ENTRIES_IN_TREES);
        }
        if style.syntax == Syntax::Abstract {
            presenter.printer.use_constructors();
        }
        if let Some(survey) = survey {
            presenter.apply_survey(survey, style.components);
        }
        presenter
    }

    /// Call this after a first drawing. `None` for a figure that has no legend, and so is drawn once.
    pub fn survey(&self) -> Option<Survey> {
        let unchanged: Vec<_> = (self.sightings.unchanged_components())
            .filter(|(_, value)| matches!(value, Term::Map(_)))
            .map(|(component, value)| (component, value.clone()))
            .collect();
        let legend = self.printer.legend.as_ref()?;
        // The printer has already named each context that was too large to print in place. Such a
        // context is listed too, so that all the names are numbered in order of appearance.
        let named: Vec<_> = (self.sightings.contexts_in_order())
            .filter(|seen| seen.deserves_name || legend.known_name(seen.sort, &seen.term).is_some())
            .map(|context| (context.sort, context.term.clone()))
            .collect();
        Some(Survey { unchanged, named, kernel_check: self.kernel_check })
    }

    /// Draws a part of a figure in which repeated contexts go by name. The first drawing finds those
    /// contexts, and the second prints their names.
    pub(super) fn with_named_contexts<T>(&mut self, draw: impl FnOnce(&mut Self) -> T) -> T {
        self.set_naming(self.printer.is_for_reader);
        let drawn = draw(self);
        self.set_naming(false);
        drawn
    }

    fn set_naming(&mut self, is_on: bool) {
        match self.pass {
            DrawingPass::First => self.sightings.notes_contexts = is_on,
            DrawingPass::Second => self.printer.prefers_names = is_on,
        }
    }

    /// Records a term that a tree shows, if the term is a context: a map that has a letter of its
    /// own, such as `σ`, or anything with parts before a `⊢`.
    pub(super) fn note_if_context(
        &mut self,
        sort: SortId,
        term: &Term,
        site: ContextSite,
        is_before_turnstile: bool,
    ) {
        if !self.sightings.notes_contexts {
            return;
        }
        // Solved unknowns are filled in, so that equal contexts get one name.
        let term = &self.printer.filled_in_collection(term);
        let is_context = match term {
            // An empty typing context is left blank.
            Term::Map(map) if map.len() == 0 && self.printer.is_context(sort) => false,
            Term::Map(_) => self.definition.grammar.is_subsort(sort, SortId::MAP),
            _ if term.fields().is_empty() => false,
            _ => is_before_turnstile || self.sightings.has_context(sort, term),
        };
        // A name such as `Γ₁` is made from a metavariable of the sort.
        if is_context && self.printer.has_metavariables(sort) {
            self.sightings.note_context(sort, term, site);
        }
    }

    /// Sets up a second drawing: puts the hidden components and the named contexts in the legend.
    fn apply_survey(&mut self, survey: &Survey, components: Components) {
        let grammar = &self.definition.grammar;
        let mut legend = Legend::default();
        for (component, value) in survey.hidden(components) {
            legend.name(grammar, grammar.components[*component].sort, value);
            self.hidden_components.push(*component);
        }
        for (sort, context) in &survey.named {
            legend.name(grammar, *sort, context);
        }
        self.printer.legend = Some(legend);
        self.kernel_check = survey.kernel_check;
        self.pass = DrawingPass::Second;
    }
}
