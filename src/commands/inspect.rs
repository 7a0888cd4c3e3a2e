//! The commands that ask why: they use the environment, and leave it as it was.

use lectern_kit::{Diagnostic, Recording, Role, Severity, Text};
use lectern_tools::{Explained, Explanation, Extent, Query, RuleForm, View};

use super::command::{CommandResult, Invocation};
use crate::render;
use crate::session::Session;
use crate::session::ports::Event;
use crate::session::{Exportable, Statement, Workspace};

pub fn syntax_tree(session: &mut Session, call: Invocation) -> CommandResult {
    let workspace = session.workspace();
    let most = session.output.appearance.lines;
    let (statement, _) = workspace.statement_at(call.span)?;
    let (whole, mut nodes) =
        workspace.rules().syntax_tree(&workspace.term(&statement), most.saturating_add(1));
    let cut = (nodes.len() > most).then(|| {
        Text::of(Role::Faint, format!("… cut at {most} lines; `:set lines 0` shows the rest"))
    });
    nodes.truncate(most);
    let summary =
        Some(whole).filter(|whole| nodes.len() > 1 && whole.width() <= 2 * session.output.width());
    session.output.lines(
        summary.into_iter().chain(render::outline(nodes, session.output.width())).chain(cut),
    );
    Ok(())
}

pub fn type_of(session: &mut Session, call: Invocation) -> CommandResult {
    let workspace = session.workspace();
    let (statement, _) = workspace.statement_at(call.span)?;
    let found = workspace
        .type_of(&statement, session.settings)
        .ok_or_else(|| untyped(workspace, call))??;
    session.output.lines([found]);
    Ok(())
}

pub fn explain(session: &mut Session, call: Invocation, view: View) -> CommandResult {
    // After a failure, `:export` must not quietly write the figure before.
    call.memory.shown.take();
    let workspace = session.workspace().clone();
    let (query, statement) = query(&workspace, call)?;
    if view == View::Typing && !workspace.rules().has_types() {
        return Err(untyped(&workspace, call));
    }
    // A native language has `:derive-type` for its types, and its book draws them apart.
    let view =
        if view == View::Derivation && workspace.is_native() { View::Evaluation } else { view };
    let Explained { type_error, explanation, error } =
        workspace.rules().explain(view, &query, &workspace.rule_state(), session.settings);
    if let Some(interrupted) =
        error.as_ref().filter(|error| error.severity == Severity::Interrupted)
    {
        return Err(interrupted.clone());
    }
    let is_ill_typed = type_error.is_some();
    if let Some(error) = type_error {
        let error = in_native_words(session, &workspace, statement.as_ref(), error, View::Typing);
        session.report(error);
    }
    if !explanation.is_empty() {
        show(session, explanation, call)?;
    }
    match error {
        // A native module would only repeat the type error.
        Some(error) if is_ill_typed => Err(error),
        Some(error) => Err(in_native_words(session, &workspace, statement.as_ref(), error, view)),
        None if call.memory.shown.borrow().is_none() => {
            Err(Diagnostic::new("nothing to show", call.span, "no rule is needed to run this"))
        }
        None => Ok(()),
    }
}

pub fn outcomes(session: &mut Session, call: Invocation) -> CommandResult {
    let workspace = session.workspace().clone();
    let (query, statement) = query(&workspace, call)?;
    let lines = workspace.rules().outcomes(&query, &workspace.rule_state(), session.settings);
    let lines = lines.map_err(|error| {
        in_native_words(session, &workspace, statement.as_ref(), error, View::Evaluation)
    })?;
    session.output.lines(lines);
    Ok(())
}

pub fn graph(session: &mut Session, call: Invocation) -> CommandResult {
    call.memory.shown.take();
    let workspace = session.workspace().clone();
    let (query, _) = query(&workspace, call)?;
    let (graph, cut) =
        workspace.rules().graph(&query, &workspace.rule_state(), session.settings)?;
    show(session, graph, call)?;
    session.output.lines(cut);
    Ok(())
}

/// With the statement, if that is what the argument is.
fn query(
    workspace: &Workspace,
    call: Invocation,
) -> Result<(Query, Option<Statement>), Diagnostic> {
    let (as_query, statement) = match workspace.statement_at(call.span) {
        Ok((statement, span)) => {
            (Ok(Query::statement(workspace.term(&statement), span)), Some(statement))
        }
        Err(error) => (Err(error), None),
    };
    let query = workspace.rules().query(call.span, &workspace.rule_state(), as_query)?;
    let statement = statement.filter(|_| query.is_statement());
    Ok((query, statement))
}

pub fn rules(session: &mut Session, call: Invocation) -> CommandResult {
    let workspace = session.workspace().clone();
    let rules = workspace.rules();
    let (form, name) = match call.text.split_once("--explicit") {
        Some(("", name) | (name, "")) => (RuleForm::Explicit, name.trim()),
        _ => (RuleForm::Written, call.text),
    };
    let part = name.to_lowercase();
    let named = (!name.is_empty()).then(|| {
        (rules.rules(form, |other| other == name))
            .or_else(|| rules.rules(form, |other| other.to_lowercase().contains(&part)))
    });
    let found = match named.flatten() {
        Some(named) => Some(named),
        None => rules.judgments(form, name)?,
    };
    let unknown = || {
        let error = Diagnostic::new(
            format!("no rule is named `{name}`"),
            call.span,
            "`:rules` shows them all",
        );
        error.suggest(name, rules.rule_names().chain(rules.judgment_kinds()).chain(["--explicit"]))
    };
    show(session, found.ok_or_else(unknown)?, call)
}

pub fn syntax(session: &mut Session, call: Invocation) -> CommandResult {
    let grammar = session.workspace().rules().syntax()?;
    show(session, grammar, call)
}

pub fn show(session: &mut Session, explanation: Explanation, call: Invocation) -> CommandResult {
    if !session.output.picture(&explanation, call.span)? {
        let figure = session.output.figure(
            &explanation,
            Extent::Screen(session.output.appearance.lines),
            session.output.width(),
            call.span,
        )?;
        let advice = if explanation.is_endless() {
            "… cut here, since it does not end"
        } else {
            "… cut here; `:export FILE.txt` writes it all, and `:set lines 0` shows it all"
        };
        let cut = figure.cut.then(|| Text::of(Role::Faint, advice));
        session.output.show_figure(Event::Figure, figure);
        session.output.lines(cut);
    }
    call.memory.shown.replace(Some((Exportable::Figure(explanation), session.workspace().id())));
    Ok(())
}

/// A native module words a stuck evaluation better than its rules can.
fn in_native_words(
    session: &Session,
    workspace: &Workspace,
    statement: Option<&Statement>,
    error: Diagnostic,
    view: View,
) -> Diagnostic {
    let Some(statement) = statement else { return error };
    let native = match view {
        _ if !workspace.is_native() || error.severity != Severity::Stuck => None,
        View::Typing => workspace.type_of(statement, session.settings),
        _ => Some(workspace.evaluate(statement, &mut Recording::new(session.settings)).0),
    };
    native.and_then(Result::err).unwrap_or(error)
}

fn untyped(workspace: &Workspace, call: Invocation) -> Diagnostic {
    let extent = if workspace.rules().has_types() { " for this kind of statement" } else { "" };
    let message = format!("{} has no types{extent}", workspace.manual().name);
    Diagnostic::new(message, call.span, "no typing relation covers this")
}
