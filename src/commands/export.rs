//! `:export`.

use std::path::Path;

use lectern_kit::Diagnostic;

use super::command::{CommandResult, Invocation};
use crate::export::{Format, checksum, is_stamped};
use crate::session::{Session, extension};

pub fn export(session: &mut Session, call: Invocation) -> CommandResult {
    let (name, is_forced) = call.without("--force");
    let path = session.files.typed_path(name);
    let format = Format::of(extension(&path).as_deref(), call.span)?;
    let nothing = || {
        Diagnostic::new("nothing to export", call.span, "no derivation has been shown")
            .help("use `:derive`, `:derive-type`, `:step`, `:graph` or `:rules` first")
    };
    let figure = call.memory.shown.borrow().as_ref().ok_or_else(nothing)?.figure(format.extent());
    let figure = figure.map_err(|limit| limit.at(call.span))?;
    let text = format.write(figure, session.output.appearance.ascii, call.span)?;
    // Away from the prompt, as in a Makefile, the name was not picked by a slip of Tab.
    if session.is_interactive() && !is_forced && holds_other_work(session, &path, &text, call) {
        let message = format!("{} already exists, and is not as Lectern wrote it", path.display());
        return Err(Diagnostic::new(message, call.span, "nothing was written")
            .help(format!("to overwrite it, say `:export --force {name}`")));
    }
    session.files.write(&path, &text, call.span)?;
    call.memory.exported.borrow_mut().push(checksum(&text));
    session.output.notice(format!("Wrote {}.", path.display()));
    Ok(())
}

fn holds_other_work(session: &Session, path: &Path, new: &str, call: Invocation) -> bool {
    let is_ours = |old: String| {
        old.is_empty()
            || is_stamped(&old)
            || checksum(&old) == checksum(new)
            || call.memory.exported.borrow().contains(&checksum(&old))
    };
    session.files.system.exists(path) && !session.files.system.read(path).is_ok_and(is_ours)
}
