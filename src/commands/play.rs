//! `:play`.

use lectern_kit::Diagnostic;

use super::command::{CommandResult, Invocation};
use super::memory::Play;
use crate::session::{Lookup, Session, extension};

pub fn play(session: &mut Session, call: Invocation) -> CommandResult {
    if call.text.is_empty() {
        let idle = || {
            Diagnostic::new("no script is playing", call.span, "there is nothing to go on with")
                .help("`:play FILE` starts one")
        };
        call.memory.play.borrow_mut().as_mut().ok_or_else(idle)?.is_paused = false;
        return Ok(());
    }
    let path = session.files.typed_path(call.text);
    let file = session.files.require(&path, Lookup::BesideFirst, call.span)?;
    if !session.is_interactive() {
        // There is nobody to press Enter.
        return session.run_script(file, call.span);
    }
    let language = extension(&file.path)
        .and_then(|extension| session.language_for(&extension))
        .filter(|language| language.id() != session.workspace().id());
    let first = language.map(|language| format!(":load {}", language.prompt_name()));
    call.memory.play.replace(Some(Play::new(first, &file.text)));
    session.output.notice("Enter runs each input. Ctrl-C breaks off, and `:play` goes on.");
    Ok(())
}
