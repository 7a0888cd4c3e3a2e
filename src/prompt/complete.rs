//! What Tab offers.

use lectern_kit::Settings;
use lectern_kit::syntax::{Lexicon, Names};
use lectern_tools::Draft;

use crate::commands::{self, ArgumentKind, COMMANDS, SETTINGS};
use crate::session::{Workspace, split_command};

pub struct Completion {
    /// Where the word to complete starts.
    pub start: usize,
    pub words: Vec<String>,
    /// Whether a path would do too. Only the front end knows what files there are.
    pub takes_path: bool,
}

/// Nothing can interrupt the work that a key starts.
const FUEL_FOR_A_KEY: u64 = 20_000;

/// For the text before the cursor.
pub fn complete<'d>(
    before: &str,
    workspace: &Workspace,
    languages: &[String],
    draft: Option<&'d Draft>,
) -> Completion {
    let line = before.rsplit('\n').next().unwrap_or_default();
    let command_names = || COMMANDS.iter().map(|command| command.name);
    let bound = || workspace.slots(None).into_iter().map(|slot| slot.name.as_str());
    let languages = || languages.iter().map(String::as_str);
    let last_word =
        before.len() - line.rsplit(char::is_whitespace).next().unwrap_or_default().len();

    let argument = match split_command(line) {
        Some((name, _)) if line.trim_start().len() == 1 + name.len() => {
            return choices(before, before.len() - name.len(), command_names());
        }
        Some((name, _)) => {
            commands::find(name).map_or(ArgumentKind::None, |command| command.argument)
        }
        None => ArgumentKind::Program,
    };
    match argument {
        ArgumentKind::None | ArgumentKind::Number => choices(before, before.len(), []),
        ArgumentKind::Program => {
            let keywords = workspace.lexicon().words.iter().copied().filter(|word| {
                word.len() > 1 && word.starts_with(|c: char| c.is_ascii_alphabetic())
            });
            choices(before, word_start(before, workspace.lexicon()), keywords.chain(bound()))
        }
        ArgumentKind::Topic => choices(
            before,
            last_word + usize::from(before[last_word..].starts_with(':')),
            command_names().chain(languages()),
        ),
        ArgumentKind::Binding => choices(before, last_word, bound().chain(["--all"])),
        ArgumentKind::Theorem => {
            choices(before, last_word, workspace.rules().theorem_names().chain(["--longer"]))
        }
        ArgumentKind::Rule => {
            let rules = workspace.rules();
            choices(before, last_word, rules.rule_names().chain(rules.judgment_kinds()))
        }
        ArgumentKind::FittingRule => {
            let (number, _) = commands::split_number(split_command(line).unwrap_or_default().1);
            let fitting = |draft: &'d Draft| {
                let goal = draft.open_goal(number.unwrap_or(1))?;
                draft
                    .fitting_rules(
                        goal,
                        Settings { fuel: Some(FUEL_FOR_A_KEY), ..Settings::default() },
                    )
                    .ok()
            };
            choices(before, last_word, draft.and_then(fitting).unwrap_or_default())
        }
        ArgumentKind::Setting => match SETTINGS
            .iter()
            .find(|setting| before[..last_word].trim_end().ends_with(setting.name))
        {
            Some(setting) => choices(before, last_word, setting.choices.iter().copied()),
            None => choices(before, last_word, SETTINGS.iter().map(|setting| setting.name)),
        },
        ArgumentKind::Path => Completion { takes_path: true, ..choices(before, last_word, []) },
        ArgumentKind::LanguageOrPath => {
            Completion { takes_path: true, ..choices(before, last_word, languages()) }
        }
    }
}

/// Whether the text ends in a command's name, or in an argument that is not program text.
pub fn is_in_argument(before: &str) -> bool {
    split_command(before.rsplit('\n').next().unwrap_or_default()).is_some_and(|(name, argument)| {
        argument.is_empty()
            || commands::find(name).is_none_or(|command| command.argument != ArgumentKind::Program)
    })
}

/// Where the name that the text ends in starts.
pub fn word_start(text: &str, lexicon: &Lexicon) -> usize {
    let is_in_name = |c: char| match lexicon.names {
        Names::Atoms => !c.is_whitespace() && !"()[]{}".contains(c),
        Names::Letters { rest, .. } => (c.is_alphanumeric() || rest.contains(c)) && c != 'λ',
    };
    text.trim_end_matches(is_in_name).len()
}

fn choices<'a>(before: &str, start: usize, words: impl IntoIterator<Item = &'a str>) -> Completion {
    let words = words.into_iter().filter(|word| word.starts_with(&before[start..]));
    let mut words: Vec<_> = words.map(str::to_owned).collect();
    words.sort_unstable();
    words.dedup();
    Completion { start, words, takes_path: false }
}
