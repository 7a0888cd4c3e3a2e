//! Tells a pasted tab from the Tab key, on a terminal that does not bracket its pastes.
//!
//! The editor cannot see what input is waiting. So a tab completes at once, and if the next key
//! comes sooner than a hand could bring it, the completion gives way to a real tab.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustyline::{
    Cmd, ConditionalEventHandler, Event, EventContext, KeyCode, KeyEvent, Modifiers, RepeatCount,
};

/// Watches the keys of the line in hand.
#[derive(Clone, Default)]
pub struct Keys(Arc<Mutex<Seen>>);

#[derive(Default)]
struct Seen {
    first_key_at: Option<Instant>,
    /// The last key, if it was a tab that went to the completer.
    tab: Option<Tab>,
    /// Only the completer can edit the line freely, so it is asked to replace the text from here.
    repair: Option<(usize, String)>,
    /// The line, if it was left by Ctrl-O.
    handed_over: Option<String>,
}

struct Tab {
    cursor: usize,
    answered_at: Instant,
    /// The line is a command, whose argument is not program text.
    is_in_argument: bool,
}

const AT_ONCE: Duration = Duration::from_millis(25);

/// On Windows, rustyline counts no width for a tab, and so would lose the cursor's place.
const TAB: &str = if cfg!(windows) { "    " } else { "\t" };

impl Keys {
    /// Forgets the line, and says when its first key came.
    pub fn end_line(&self) -> Option<Instant> {
        std::mem::take(&mut *self.lock()).first_key_at
    }

    pub fn completed(&self, cursor: usize, is_in_argument: bool) {
        self.lock().tab = Some(Tab { cursor, answered_at: Instant::now(), is_in_argument });
    }

    pub fn take_handed_over(&self) -> Option<String> {
        self.lock().handed_over.take()
    }

    pub fn take_repair(&self) -> Option<(usize, String)> {
        self.lock().repair.take()
    }

    fn lock(&self) -> MutexGuard<'_, Seen> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl ConditionalEventHandler for Keys {
    fn handle(&self, event: &Event, _: RepeatCount, _: bool, line: &EventContext) -> Option<Cmd> {
        let mut seen = self.lock();
        seen.first_key_at.get_or_insert_with(Instant::now);
        let tab = seen.tab.take().filter(|tab| tab.answered_at.elapsed() < AT_ONCE);
        let key = match event.get(0)? {
            key if *key == KeyEvent::ctrl('O') => {
                seen.handed_over = Some(line.line().into());
                return Some(Cmd::Interrupt);
            }
            KeyEvent(KeyCode::Tab, Modifiers::NONE) => '\t',
            KeyEvent(KeyCode::Char(letter), Modifiers::NONE) => *letter,
            _ => return None,
        };
        let before = &line.line()[..line.pos()];
        let Some(tab) = tab else {
            let indents = before.rsplit('\n').next().is_some_and(|start| start.trim().is_empty());
            return (key == '\t' && indents).then(|| Cmd::Insert(1, TAB.into()));
        };
        if line.pos() <= tab.cursor {
            // In a command, two tabs at once ask for the list.
            return (key != '\t' || !tab.is_in_argument).then(|| Cmd::Insert(1, tab_and(key)));
        }
        if tab.is_in_argument || (key == ' ' && ends_in_abbreviation(before.get(..tab.cursor)?)) {
            return None;
        }
        seen.repair = Some((tab.cursor, tab_and(key)));
        Some(Cmd::Complete)
    }
}

fn tab_and(key: char) -> String {
    format!("\t{key}").replace('\t', TAB)
}

/// Keys that are typed while a statement runs also come at once. A Tab among them follows the
/// start of a word that the input does not already have, and a space follows it.
fn ends_in_abbreviation(text: &str) -> bool {
    let mut words = text.rsplit(|c: char| c.is_whitespace() || "()[]".contains(c));
    words.next().is_some_and(|last| last.len() >= 3 && words.all(|word| word != last))
}
