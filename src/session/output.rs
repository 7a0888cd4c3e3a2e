//! Everything that the session says goes through here.

use lectern_kit::figure::Figure;
use lectern_kit::{Diagnostic, Role, Span, Text, interrupt};
use lectern_tools::{Explanation, Extent, FigureStyle};

use super::ports::{Appearance, Event, Screen};
use crate::render::trees_fit;

pub struct Output {
    screen: Box<dyn Screen>,
    pub appearance: Appearance,
    /// While a journal is replayed, nothing is said.
    pub(super) is_muted: bool,
}

impl Output {
    pub(super) fn new(screen: Box<dyn Screen>, appearance: Appearance) -> Output {
        Output { screen, appearance, is_muted: false }
    }

    pub fn show(&self, event: Event) {
        if !self.is_muted || matches!(event, Event::Working | Event::Idle) {
            self.screen.show(event, self.appearance);
        }
    }

    pub fn lines(&self, lines: impl IntoIterator<Item = Text>) {
        let wanted = lines.into_iter().take_while(|_| interrupt::check().is_ok());
        wanted.for_each(|line| self.show(Event::Line(&line)));
    }

    pub fn notice(&self, notice: impl AsRef<str>) {
        self.show(Event::Notice(notice.as_ref()));
    }

    pub fn warn(&self, warning: impl AsRef<str>) {
        self.show(Event::Warning(warning.as_ref()));
    }

    pub fn shows_notices(&self) -> bool {
        !self.is_muted && self.screen.shows_notices()
    }

    pub fn draws_pictures(&self) -> bool {
        self.screen.draws_pictures()
    }

    /// Says whether it was drawn: the screen may draw none, or the figure may be too large.
    pub fn picture(&self, explanation: &Explanation, span: Span) -> Result<bool, Diagnostic> {
        let picture = self
            .draws_pictures()
            .then(|| self.figure(explanation, Extent::Page, self.width(), span));
        let Some(picture) = picture.transpose()?.filter(Figure::is_drawable) else {
            return Ok(false);
        };
        self.show_figure(Event::Picture, picture);
        Ok(true)
    }

    pub fn show_figure(&self, event: fn(Figure) -> Event<'static>, figure: Figure) {
        let caveat = figure.caveat().map(|caveat| Text::of(Role::Faint, caveat));
        self.show(event(figure));
        self.lines(caveat);
    }

    /// In the style that the settings ask for. If they leave it open, components that never change
    /// are hidden unless each tree fits whole in so many columns.
    pub fn figure(
        &self,
        explanation: &Explanation,
        extent: Extent,
        width: usize,
        span: Span,
    ) -> Result<Figure, Diagnostic> {
        let syntax = self.appearance.syntax;
        match self.appearance.components {
            Some(components) => {
                explanation.figure(extent, FigureStyle { components, syntax }, span)
            }
            None => explanation.figure_to_fit(extent, syntax, |it| trees_fit(it, width), span),
        }
    }

    pub fn keys(&self) -> &'static [(&'static str, &'static str)] {
        self.screen.keys()
    }

    pub fn is_closed(&self) -> bool {
        self.screen.is_closed()
    }

    /// The columns that a figure may take.
    pub fn width(&self) -> usize {
        self.appearance.width.or_else(|| self.screen.width()).unwrap_or(crate::render::WIDTH)
    }
}
