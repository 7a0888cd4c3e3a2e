//! The state of all languages at one moment, and how moments join the timeline.

use lectern_kit::{Name, Settings, Span};

use super::Session;
use crate::workspace::Workspace;

/// A workspace for each language that has been used.
#[derive(Clone)]
pub struct World {
    workspaces: Vec<Workspace>,
    current: usize,
}

pub struct Moment {
    pub world: World,
    /// The input that led here.
    pub input: Span,
    /// What `:save` writes for it, and for the inputs after it that changed nothing.
    pub said: Vec<Said>,
    /// It was slipped in before moments that were undone, and those do not build on it.
    pub is_aside: bool,
}

pub struct Said {
    pub language: Name,
    pub settings: Settings,
    pub deed: Deed,
}

pub enum Deed {
    Statement {
        span: Span,
        changed_state: bool,
    },
    Test(Span),
    /// Stands in for the lasting effects of a statement that is not itself saved.
    CatchUp(String),
    /// Nothing before this matters any more.
    Reset,
}

impl Deed {
    pub fn span(&self) -> Span {
        match self {
            Deed::Statement { span, .. } | Deed::Test(span) => *span,
            Deed::CatchUp(_) | Deed::Reset => Span::default(),
        }
    }

    pub fn text(&self) -> String {
        if let Deed::CatchUp(text) = self { text.clone() } else { self.span().text() }
    }
}

impl World {
    pub fn new(workspace: Workspace) -> World {
        World { workspaces: vec![workspace], current: 0 }
    }

    pub fn current(&self) -> &Workspace {
        &self.workspaces[self.current]
    }

    pub fn workspaces(&self) -> &[Workspace] {
        &self.workspaces
    }

    pub fn get(&self, language: Name) -> Option<&Workspace> {
        self.workspaces.iter().find(|workspace| workspace.id() == language)
    }

    /// The same language as this world has it, or as it starts if it is unused here.
    pub fn counterpart(&self, workspace: &Workspace) -> Workspace {
        self.get(workspace.id()).cloned().unwrap_or_else(|| workspace.fresh())
    }

    /// Puts a workspace in place of its language's present one, and gives that place.
    pub fn update(&mut self, workspace: Workspace) -> usize {
        let place = self
            .workspaces
            .iter()
            .position(|old| old.id() == workspace.id())
            .unwrap_or(self.workspaces.len());
        self.workspaces.splice(place..self.workspaces.len().min(place + 1), [workspace]);
        place
    }

    pub fn enter(&mut self, workspace: Workspace) {
        self.current = self.update(workspace);
    }

    fn is(&self, other: &World) -> bool {
        let mut pairs = self.workspaces.iter().zip(&other.workspaces);
        (self.current, self.workspaces.len()) == (other.current, other.workspaces.len())
            && pairs.all(|(a, b)| a.is(b))
    }
}

impl Moment {
    pub fn start(world: World) -> Moment {
        Moment { world, input: Span::default(), said: Vec::new(), is_aside: false }
    }
}

impl Session {
    pub fn travel_to(&mut self, position: usize) {
        self.timeline.go_to(position);
        self.world = self.timeline.present().world.clone();
        self.note_effect();
    }

    /// Puts every language back in its initial state.
    pub fn reset(&mut self) {
        let is_used = |workspace: &&Workspace| !workspace.is_fresh();
        let fresh: Vec<_> = self
            .world
            .workspaces
            .iter()
            .filter(is_used)
            .map(|workspace| workspace.fresh())
            .collect();
        if !fresh.is_empty() {
            self.say(self.workspace().id(), Deed::Reset);
        }
        for workspace in fresh {
            self.world.update(workspace);
        }
    }

    pub(super) fn say(&mut self, language: Name, deed: Deed) {
        self.said.push(Said { language, settings: self.settings, deed });
    }

    /// Ends an input: what it changed becomes a moment.
    pub(super) fn commit(&mut self, input: Span) {
        let mut said = std::mem::take(&mut self.said);
        self.progress.had_effect |= !said.is_empty();
        if self.world.is(&self.timeline.present().world) {
            self.timeline.present_mut().said.append(&mut said);
        } else {
            said.shrink_to_fit();
            let is_aside =
                self.timeline.position() < self.timeline.last_position() && self.has_only_looked();
            let moment = Moment { world: self.world.clone(), input, said, is_aside };
            if is_aside {
                self.timeline.insert(moment);
            } else {
                self.timeline
                    .past_mut()
                    .take_while(|past| past.is_aside)
                    .for_each(|past| past.is_aside = false);
                self.timeline.record(moment);
            }
            self.note_effect();
        }
    }

    /// Whether all that has changed is the variable that any expression binds.
    fn has_only_looked(&self) -> bool {
        let (before, now) = (self.timeline.present().world.current(), self.workspace());
        let is_only = |name| matches!(now.slots(Some(before))[..], [slot] if slot.name == name);
        self.running.is_empty()
            && before.id() == now.id()
            && now.manual().last_value.is_some_and(is_only)
    }

    /// Makes one input of all that followed a position, as a loaded script must be.
    pub(super) fn merge_moments_since(&mut self, start: usize, input: Span) {
        self.timeline.merge_since(start, |mut earlier, mut later| {
            earlier.said.append(&mut later.said);
            Moment { world: later.world, ..earlier }
        });
        if self.timeline.position() > start {
            self.timeline.present_mut().input = input;
        }
    }
}
