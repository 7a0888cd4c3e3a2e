//! `:env`, and saying how two environments differ.

use std::collections::HashSet;

use lectern_kit::{Binding, Diagnostic, Name, Role, Slot, Text};

use super::command::{CommandResult, Invocation};
use crate::session::Session;
use crate::session::Workspace;

pub fn show(session: &mut Session, call: Invocation) -> CommandResult {
    let workspace = session.workspace();
    let mut slots = match call.text {
        "" => workspace.slots(Some(&workspace.fresh())),
        "--all" => workspace.slots(None),
        name => named(workspace, name, call)?,
    };
    sort(&mut slots);
    let earlier = session.timeline.previous().map(|entry| entry.workspaces.counterpart(workspace));
    let changed: HashSet<_> =
        earlier.iter().flat_map(|earlier| workspace.slots(Some(earlier))).collect();

    if slots.is_empty() {
        session.output.lines([Text::of(Role::Faint, "Nothing is bound yet.")]);
    }
    for section in slots.chunk_by(|a, b| a.section == b.section) {
        let heading = Some(section[0].section).filter(|heading| !heading.is_empty());
        let indent = Text::plain(if heading.is_some() { "  " } else { "" });
        let bindings = section.iter().flat_map(|slot| {
            let was_bound = || earlier.iter().any(|earlier| binding_at(slot, earlier).is_some());
            let mark = if !changed.contains(slot) {
                ""
            } else if was_bound() {
                "  ← changed"
            } else {
                "  ← new"
            };
            let Some(binding) = binding_at(slot, workspace) else {
                return Vec::new();
            };
            let details = binding
                .details
                .iter()
                .map(|detail| indent.clone().and(Role::Plain, "    ").then(detail));
            [indent.clone().then(&binding.line).and(Role::Rule, mark)]
                .into_iter()
                .chain(details)
                .collect()
        });
        session.output.lines(
            heading.map(|heading| Text::of(Role::Faint, heading)).into_iter().chain(bindings),
        );
    }
    Ok(())
}

/// A few short lines on what is bound otherwise in `now` than in `before`.
pub fn differences(before: &Workspace, now: &Workspace) -> Vec<String> {
    const MOST_LINES: usize = 6;
    let mut slots: Vec<_> =
        now.slots(Some(before)).into_iter().chain(before.slots(Some(now))).collect();
    sort(&mut slots);
    slots.dedup();
    let describe = |slot: &Slot| match binding_at(slot, now) {
        Some(binding) => binding.line.to_string().chars().take(72).collect(),
        None => format!("{} is no longer bound", slot.name),
    };
    let more = (slots.len() > MOST_LINES).then(|| format!("and {} more", slots.len() - MOST_LINES));
    slots.iter().take(MOST_LINES).map(describe).chain(more).collect()
}

fn binding_at(slot: &Slot, workspace: &Workspace) -> Option<Binding> {
    workspace.describe(slot.name).into_iter().find(|binding| binding.section == slot.section)
}

fn named(workspace: &Workspace, name: &str, call: Invocation) -> Result<Vec<Slot>, Diagnostic> {
    let name = Name::new(name);
    let slots: Vec<_> = workspace
        .describe(name)
        .iter()
        .map(|binding| Slot { section: binding.section, name })
        .collect();
    if slots.is_empty() {
        let known =
            workspace.slots(None).into_iter().map(|slot| slot.name.as_str()).chain(["--all"]);
        return Err(Diagnostic::new(
            format!("unbound name `{name}`"),
            call.span,
            "nothing binds this",
        )
        .suggest(name.as_str(), known));
    }
    Ok(slots)
}

/// Sections keep the order that the language gave them.
fn sort(slots: &mut [Slot]) {
    let mut sections = Vec::new();
    slots.sort_by_cached_key(|slot| {
        if !sections.contains(&slot.section) {
            sections.push(slot.section);
        }
        (
            sections.iter().position(|section| *section == slot.section),
            slot.name.as_str().parse::<i64>().ok(),
            slot.name.as_str(),
        )
    });
}
