//! The commands that ask why: they use the environment, and leave it as it was.

use lectern_kit::{Diagnostic, Recording, Role, Severity, Text};
use lectern_rules::{Explanation, Extent, View};

use super::{Given, Outcome};
use crate::export::Format;
use crate::input::{path_argument, write_whole};
use crate::render;
use crate::session::Session;
use crate::workspace::{Statement, Workspace};

pub fn syntax_tree(session: &mut Session, given: Given) -> Outcome {
    let (workspace, most) = (session.workspace(), session.screen.lines);
    let (statement, _) = workspace.statement_at(given.span)?;
    let (whole, mut nodes) =
        workspace.rules().syntax_tree(&workspace.term(&statement), most.saturating_add(1));
    let cut = (nodes.len() > most).then(|| {
        Text::of(Role::Faint, format!("… cut at {most} lines; `:set lines 0` shows the rest"))
    });
    nodes.truncate(most);
    let summary =
        Some(whole).filter(|whole| nodes.len() > 1 && whole.width() <= 2 * width(session));
    session.console.lines(summary.into_iter().chain(render::outline(nodes)).chain(cut));
    Ok(())
}

pub fn type_of(session: &mut Session, given: Given) -> Outcome {
    let workspace = session.workspace();
    let (statement, _) = workspace.statement_at(given.span)?;
    let found = workspace
        .type_of(&statement, session.settings)
        .ok_or_else(|| untyped(workspace, given))??;
    session.console.lines([found]);
    Ok(())
}

pub fn explain(session: &mut Session, given: Given, view: View) -> Outcome {
    // After a failure, `:export` must not quietly write the figure before.
    session.shown = None;
    let workspace = session.workspace().clone();
    let (statement, span) = workspace.statement_at(given.span)?;
    if view == View::Typing && !workspace.rules().has_types() {
        return Err(untyped(&workspace, given));
    }
    let (explanation, error) = workspace.rules().explain(
        view,
        &workspace.term(&statement),
        span,
        &workspace.rule_state(),
        session.settings,
    );
    if let Some(interrupted) =
        error.as_ref().filter(|error| error.severity == Severity::Interrupted)
    {
        return Err(interrupted.clone());
    }
    if !explanation.is_empty() {
        show(session, explanation, given)?;
    }
    match error {
        Some(error) => Err(in_native_words(session, &workspace, &statement, error, view)),
        None if session.shown.is_none() => {
            Err(Diagnostic::new("nothing to show", span, "no rule is needed to run this"))
        }
        None => Ok(()),
    }
}

pub fn rules(session: &mut Session, given: Given) -> Outcome {
    let workspace = session.workspace().clone();
    let (rules, wanted) = (workspace.rules(), given.text.to_lowercase());
    let found = rules
        .rules(|name| name == given.text)
        .or_else(|| rules.rules(|name| name.to_lowercase().contains(&wanted)));
    let unknown = || {
        Diagnostic::new(
            format!("no rule is named `{}`", given.text),
            given.span,
            "`:rules` shows them all",
        )
        .suggest(given.text, rules.rule_names())
    };
    show(session, found.ok_or_else(unknown)?, given)
}

pub fn export(session: &mut Session, given: Given) -> Outcome {
    let path = path_argument(given.text);
    let format = Format::of(&path, given.span)?;
    let nothing = || {
        Diagnostic::new("nothing to export", given.span, "no derivation has been shown")
            .help("use `:derive`, `:derive-type`, `:step` or `:rules` first")
    };
    let figure = session
        .shown
        .as_ref()
        .ok_or_else(nothing)?
        .figure(format.extent())
        .map_err(|limit| limit.at(given.span))?;
    write_whole(&path, &format.write(figure, session.console.ascii, given.span)?, given.span)?;
    session.console.notice(format!("Wrote {}.", path.display()));
    Ok(())
}

fn show(session: &mut Session, explanation: Explanation, given: Given) -> Outcome {
    let figure = explanation
        .figure(Extent::Screen(session.screen.lines))
        .map_err(|limit| limit.at(given.span))?;
    let cut = figure.cut.then(|| {
        Text::of(
            Role::Faint,
            "… cut here; `:export FILE.txt` writes it all, and `:set lines 0` shows it all",
        )
    });
    session.console.lines(
        render::figure(figure, width(session), session.console.style()).into_iter().chain(cut),
    );
    session.shown = Some(explanation);
    Ok(())
}

/// A native module words a stuck evaluation better than its rules can.
fn in_native_words(
    session: &Session,
    workspace: &Workspace,
    statement: &Statement,
    error: Diagnostic,
    view: View,
) -> Diagnostic {
    let native = match view {
        _ if !workspace.is_native() || error.severity != Severity::Stuck => None,
        View::Typing => workspace.type_of(statement, session.settings),
        _ => Some(workspace.evaluate(statement, &mut Recording::new(session.settings)).0),
    };
    native.and_then(Result::err).unwrap_or(error)
}

fn untyped(workspace: &Workspace, given: Given) -> Diagnostic {
    let extent = if workspace.rules().has_types() { " for this kind of statement" } else { "" };
    let message = format!("{} has no types{extent}", workspace.manual().name);
    Diagnostic::new(message, given.span, "no typing relation covers this")
}

fn width(session: &Session) -> usize {
    let columns = || std::env::var("COLUMNS").ok()?.parse().ok();
    session
        .screen
        .width
        .or_else(|| session.console.terminal_width())
        .or_else(columns)
        .unwrap_or(100)
}
