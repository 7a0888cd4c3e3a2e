//! The state of all languages at one time, and what the timeline keeps with it.

use std::rc::Rc;

use lectern_kit::{Name, Settings, Span};
use lectern_tools::Draft;

use super::workspace::Workspace;

/// A workspace for each language that has been used.
#[derive(Clone)]
pub struct Workspaces {
    all: Vec<Workspace>,
    current: usize,
    /// The derivation that is being built.
    pub(super) draft: Option<Rc<Draft>>,
}

pub struct TimelineEntry {
    pub workspaces: Workspaces,
    /// The input that led here.
    pub input: Span,
    /// What `:save` writes for it, and for the inputs after it that changed nothing.
    pub script: Vec<ScriptLine>,
    /// It was slipped in before entries that were undone, and those do not build on it.
    pub is_aside: bool,
}

pub struct ScriptLine {
    pub language: Name,
    pub settings: Settings,
    pub saved_as: SavedAs,
}

pub enum SavedAs {
    Statement {
        span: Span,
        changed_state: bool,
    },
    Test(Span),
    /// Only a script can hold one.
    Command(Span),
    /// Stands in for the lasting effects of a statement that is not itself saved.
    CatchUp(String),
    /// The language of this rule file starts with the bindings so far.
    KeptBy(Name),
    /// The language's rule file has this name from now on.
    RenamedTo(Name),
    /// Nothing before this matters to the language any more.
    Emptied,
    /// Nothing before this matters any more.
    Reset,
}

impl SavedAs {
    pub fn span(&self) -> Span {
        match self {
            SavedAs::Statement { span, .. } | SavedAs::Test(span) | SavedAs::Command(span) => *span,
            SavedAs::CatchUp(_)
            | SavedAs::KeptBy(_)
            | SavedAs::RenamedTo(_)
            | SavedAs::Emptied
            | SavedAs::Reset => Span::default(),
        }
    }

    pub fn text(&self) -> String {
        if let SavedAs::CatchUp(text) = self { text.clone() } else { self.span().text() }
    }
}

impl Workspaces {
    pub fn new(workspace: Workspace) -> Workspaces {
        Workspaces { all: vec![workspace], current: 0, draft: None }
    }

    pub fn current(&self) -> &Workspace {
        &self.all[self.current]
    }

    pub fn all(&self) -> &[Workspace] {
        &self.all
    }

    pub fn get(&self, language: Name) -> Option<&Workspace> {
        self.all.iter().find(|workspace| workspace.id() == language)
    }

    /// The same language as it is here, or as it starts if it is unused here.
    pub fn counterpart(&self, workspace: &Workspace) -> Workspace {
        self.get(workspace.id()).cloned().unwrap_or_else(|| workspace.fresh())
    }

    /// Puts a workspace in place of its language's present one, and gives that place.
    pub fn update(&mut self, workspace: Workspace) -> usize {
        let place = self.all.iter().position(|old| old.id() == workspace.id());
        let place = place.unwrap_or(self.all.len());
        self.all.splice(place..self.all.len().min(place + 1), [workspace]);
        place
    }

    pub fn enter(&mut self, workspace: Workspace) {
        self.current = self.update(workspace);
    }

    /// The present language is no longer among the languages afterwards.
    pub fn replace_current(&mut self, workspace: Workspace) {
        self.all.remove(self.current);
        self.enter(workspace);
    }

    pub fn is(&self, other: &Workspaces) -> bool {
        (self.current, self.all.len()) == (other.current, other.all.len())
            && self.draft.as_ref().map(Rc::as_ptr) == other.draft.as_ref().map(Rc::as_ptr)
            && self.all.iter().zip(&other.all).all(|(a, b)| a.is(b))
    }
}

impl TimelineEntry {
    pub fn start(workspaces: Workspaces) -> TimelineEntry {
        TimelineEntry { workspaces, input: Span::default(), script: Vec::new(), is_aside: false }
    }
}
