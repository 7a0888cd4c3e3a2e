//! `:export`.

use std::path::Path;

use lectern_kit::Diagnostic;
use lectern_tools::Components;

use super::command::{CommandResult, Invocation};
use super::save::name_beside;
use crate::export::{Contents, Format, checksum, is_stamped, write_theorems};
use crate::session::{Exportable, Session, extension};

pub fn export(session: &mut Session, call: Invocation) -> CommandResult {
    use Exportable::{Figure, FigureBesideTheorems, Theorems};
    let (name, is_forced) = call.without("--force");
    let path = session.files.typed_path(name);
    let contents = Contents::of(extension(&path).as_deref(), call.span)?;
    let nothing = || {
        Diagnostic::new("nothing to export", call.span, "no derivation has been shown")
            .help("use `:derive`, `:derive-type`, `:step`, `:graph` or `:rules` first")
    };
    let shown = call.memory.shown.borrow();
    let (shown, language) = shown.as_ref().ok_or_else(nothing)?;
    let mut caveat = None;
    let text = match (shown, contents) {
        (Theorems(theorems), _) => write_theorems(theorems, contents, call.span)?,
        (Figure(explanation) | FigureBesideTheorems(explanation), Contents::Figure(format)) => {
            let output = &session.output;
            let extent = format.extent();
            let figure = match format {
                // Programs read it, so no setting changes it.
                Format::Json => explanation.figure(extent, Components::Named, call.span)?,
                _ => output.figure(explanation, extent, format.width(), call.span)?,
            };
            caveat = figure.caveat();
            format.write(figure, output.appearance.ascii, call.span)?
        }
        (Figure(explanation) | FigureBesideTheorems(explanation), Contents::Proofs) => {
            proof_file(&name_beside(session, *language, &path), &explanation.as_proofs(call.span)?)
        }
    };
    // Away from the prompt, as in a Makefile, the name was not picked by a slip of Tab.
    if session.is_interactive() && !is_forced && holds_other_work(session, &path, &text, call) {
        let message = format!("{} already exists, and is not as Lectern wrote it", path.display());
        return Err(Diagnostic::new(message, call.span, "nothing was written")
            .help(format!("to overwrite it, say `:export --force {name}`")));
    }
    session.files.write(&path, &text, call.span)?;
    call.memory.exported.borrow_mut().push(checksum(&text));
    session.output.notice(format!("Wrote {}.", path.display()));
    caveat.into_iter().for_each(|caveat| session.output.notice(String::from(caveat)));
    if matches!(shown, FigureBesideTheorems(_)) {
        session.output.notice(
            "It has only the derivations. To export the theorems, give them a file of their own.",
        );
    }
    Ok(())
}

/// Unlike a figure it is there to be edited, so it has no stamp.
fn proof_file(language: &str, derivations: &str) -> String {
    let is_path = language.contains('.') && !language.starts_with('"');
    let quote = if is_path { "\"" } else { "" };
    format!("language {quote}{language}{quote}\n{derivations}")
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
