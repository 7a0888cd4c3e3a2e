//! How states join the timeline, and how the session moves along it.

use lectern_kit::{Name, Span};

use super::state::Session;
use super::workspaces::{SavedAs, ScriptLine, TimelineEntry};

impl Session {
    pub fn travel_to(&mut self, position: usize) {
        self.timeline.go_to(position);
        self.workspaces = self.timeline.present().workspaces.clone();
        self.note_effect();
    }

    /// Puts every language back in its initial state.
    pub fn reset(&mut self) {
        let used = self.workspaces.all().iter().filter(|workspace| !workspace.is_fresh());
        let fresh: Vec<_> = used.map(|workspace| workspace.fresh()).collect();
        if self.workspaces.draft.take().is_some() || !fresh.is_empty() {
            self.add_to_script(self.workspace().id(), SavedAs::Reset);
        }
        for workspace in fresh {
            self.workspaces.update(workspace);
        }
    }

    pub(super) fn add_to_script(&mut self, language: Name, saved_as: SavedAs) {
        self.progress.script.push(ScriptLine { language, settings: self.settings, saved_as });
    }

    /// Ends an input: what it changed becomes an entry.
    pub(super) fn commit(&mut self, input: Span) {
        let mut script = std::mem::take(&mut self.progress.script);
        self.progress.had_effect |= !script.is_empty();
        if self.workspaces.is(&self.timeline.present().workspaces) {
            return self.timeline.present_mut().script.append(&mut script);
        }
        script.shrink_to_fit();
        let is_aside =
            self.timeline.position() < self.timeline.last_position() && self.has_only_looked();
        let entry = TimelineEntry { workspaces: self.workspaces.clone(), input, script, is_aside };
        if is_aside {
            self.timeline.insert(entry);
        } else {
            let asides = self.timeline.past_mut().take_while(|past| past.is_aside);
            asides.for_each(|past| past.is_aside = false);
            self.timeline.record(entry);
        }
        self.note_effect();
    }

    /// Makes one input of all that followed a position, as a loaded script must be.
    pub(super) fn merge_entries_since(&mut self, start: usize, input: Span) {
        self.timeline.merge_since(start, |mut earlier, mut later| {
            earlier.script.append(&mut later.script);
            TimelineEntry { workspaces: later.workspaces, ..earlier }
        });
        if self.timeline.position() > start {
            self.timeline.present_mut().input = input;
        }
    }

    /// Makes a replayed input, begun at `start`, end at the position where it first did, so that
    /// each later `:undo` takes back the same input as it did then.
    pub(super) fn align_timeline(&mut self, start: usize, position: usize, input: Span) {
        /// One input makes an entry for each of its lines, so only damage could ask for more.
        const MOST_MISSING: usize = 100_000;
        if position > start {
            self.merge_entries_since(position - 1, input);
            for _ in (self.timeline.position()..position).take(MOST_MISSING) {
                let unchanged = TimelineEntry::start(self.workspaces.clone());
                self.timeline.record(TimelineEntry { input, ..unchanged });
            }
        } else if self.timeline.position() > start {
            // It first changed nothing, and what follows builds on that.
            self.travel_to(position);
            self.timeline.forget_undone();
        }
    }

    /// Whether all that has changed is the variable that any expression binds.
    fn has_only_looked(&self) -> bool {
        let before = self.timeline.present().workspaces.current();
        let now = self.workspace();
        let is_only = |name| matches!(now.slots(Some(before))[..], [slot] if slot.name == name);
        self.files.running.is_empty()
            && before.id() == now.id()
            && now.manual().last_value.is_some_and(is_only)
    }
}
