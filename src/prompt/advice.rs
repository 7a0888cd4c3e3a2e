//! What an unfinished input still needs.

use lectern_kit::Name;

use super::complete::word_start;
use crate::commands;
use crate::decode::clean;
use crate::session::{InputSyntax, Prompts, Remaining, Workspace, split_command};

/// What the last input of the text needs to be complete, such as "`end`".
pub fn awaited(text: &str, prompts: &Prompts, syntax: &InputSyntax) -> Option<String> {
    let text = clean(text);
    let inputs: Vec<_> = match prompts.exchanges(&text) {
        Some(exchanges) => {
            let input = |text: &String| Remaining::of(text).next_typed(syntax);
            exchanges.iter().filter_map(input).collect()
        }
        None => {
            let mut remaining = Remaining::of(&text);
            std::iter::from_fn(|| remaining.next_pasted(syntax)).collect()
        }
    };
    // After a `:load` in a paste, only running it can tell what language the rest is in.
    let may_switch = |input: &String| {
        let command = split_command(input).and_then(|(name, _)| commands::find(name));
        command.is_some_and(|command| command.changes_session)
    };
    let (last, earlier) = inputs.split_last()?;
    syntax.awaited(last).filter(|_| !earlier.iter().any(may_switch))
}

/// A command's usage, or a function's formals or type.
pub fn signature(line: &str, workspace: &Workspace) -> Option<String> {
    let bare = line.strip_suffix(' ').unwrap_or(line);
    let gap = if bare.len() == line.len() { " " } else { "" };
    if let Some((name, "")) = split_command(line) {
        return commands::find(name).filter(|_| gap.is_empty()).map(|command| command.usage.into());
    }
    let word =
        Some(&bare[word_start(bare, workspace.lexicon())..]).filter(|word| !word.is_empty())?;
    let hint = workspace.describe(Name::new(word)).into_iter().find_map(|binding| binding.hint)?;
    Some(format!("{gap}{hint}"))
}
