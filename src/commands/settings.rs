//! `:set`.

use lectern_kit::{Diagnostic, Role, Settings, Text, limit};

use lectern_tools::{Components, Syntax};

use super::command::{CommandResult, Invocation};
use crate::session::Session;

pub struct Setting {
    pub name: &'static str,
    pub meaning: &'static str,
    /// The values that are words.
    pub choices: &'static [&'static str],
    get: fn(&Session) -> String,
    /// Gives `None` for a value that it cannot have.
    set: fn(&mut Session, &str) -> Option<()>,
}

pub static SETTINGS: [Setting; 8] = [
    Setting {
        name: "fuel",
        meaning: "the work of one statement: a number, 0 for no limit, or default",
        choices: &["default"],
        get: |session| fuel(session.settings),
        set: |session, value| assign(&mut session.settings.fuel, number_or("default", value)),
    },
    Setting {
        name: "precision",
        meaning: "the digits of a decimal quotient: 1 to 1,000,000",
        choices: &[],
        get: |session| session.settings.precision.to_string(),
        set: |session, value| {
            assign(
                &mut session.settings.precision,
                number(value).filter(|n| (1..=limit::DIGITS).contains(&u64::from(*n))),
            )
        },
    },
    Setting {
        name: "color",
        meaning: "when to use colour: auto, always or never",
        choices: &["auto", "always", "never"],
        get: |session| {
            let color = session.output.appearance.color;
            color.map_or("auto", |is_on| if is_on { "always" } else { "never" }).into()
        },
        set: |session, value| {
            let color = match &*value.to_lowercase() {
                "auto" => Some(None),
                "always" => Some(Some(true)),
                "never" => Some(Some(false)),
                _ => None,
            };
            assign(&mut session.output.appearance.color, color)
        },
    },
    Setting {
        name: "ascii",
        meaning: "whether to draw with ASCII only: on or off",
        choices: &["on", "off"],
        get: |session| if session.output.appearance.ascii { "on" } else { "off" }.into(),
        set: |session, value| assign(&mut session.output.appearance.ascii, switch(value)),
    },
    Setting {
        name: "width",
        meaning: "the columns that a figure may take: a number, or auto",
        choices: &["auto"],
        get: |session| {
            session.output.appearance.width.map_or("auto".into(), |width| width.to_string())
        },
        set: |session, value| {
            assign(
                &mut session.output.appearance.width,
                number_or::<u16>("auto", value).map(|width| width.map(usize::from)),
            )
        },
    },
    Setting {
        name: "lines",
        meaning: "where a long derivation is cut: a number, or 0 for nowhere",
        choices: &[],
        get: |session| {
            if session.output.appearance.lines == usize::MAX {
                0
            } else {
                session.output.appearance.lines
            }
            .to_string()
        },
        set: |session, value| {
            assign(
                &mut session.output.appearance.lines,
                number(value).map(|lines| if lines == 0 { usize::MAX } else { lines }),
            )
        },
    },
    Setting {
        name: "show",
        meaning: "a tree's environments and stores: all, changing, or auto",
        choices: &["auto", "all", "changing"],
        get: |session| {
            match session.output.appearance.components {
                None => "auto",
                Some(Components::Changing) => "changing",
                Some(_) => "all",
            }
            .into()
        },
        set: |session, value| {
            let components = match &*value.to_lowercase() {
                "auto" => Some(None),
                "all" => Some(Some(Components::All)),
                "changing" => Some(Some(Components::Changing)),
                _ => None,
            };
            assign(&mut session.output.appearance.components, components)
        },
    },
    Setting {
        name: "syntax",
        meaning: "how figures write terms: concrete, or abstract for their constructors",
        choices: &["concrete", "abstract"],
        get: |session| match session.output.appearance.syntax {
            Syntax::Concrete => "concrete".into(),
            Syntax::Abstract => "abstract".into(),
        },
        set: |session, value| {
            let syntax = match &*value.to_lowercase() {
                "concrete" => Some(Syntax::Concrete),
                "abstract" => Some(Syntax::Abstract),
                _ => None,
            };
            assign(&mut session.output.appearance.syntax, syntax)
        },
    },
];

pub fn set(session: &mut Session, call: Invocation) -> CommandResult {
    let row = |setting: &Setting| {
        Text::plain(format!("{:10}{:9}", setting.name, (setting.get)(session)))
            .and(Role::Faint, format!("  {}", setting.meaning))
    };
    if call.text.is_empty() {
        session.output.lines(SETTINGS.iter().map(row));
        return Ok(());
    }
    let (name, value) = call.text.split_once([' ', '\t', '=']).unwrap_or((call.text, ""));
    let value = value.trim_start_matches([' ', '\t', '=']);
    let names = || SETTINGS.iter().map(|setting| setting.name);
    let setting = SETTINGS
        .iter()
        .find(|setting| setting.name.eq_ignore_ascii_case(name))
        .ok_or_else(|| {
            let label = format!("the settings are {}", names().collect::<Vec<_>>().join(", "));
            Diagnostic::new(format!("unknown setting `{name}`"), call.span, label)
                .suggest(name, names())
        })?;
    if value.is_empty() {
        session.output.lines([row(setting)]);
        return Ok(());
    }
    (setting.set)(session, value).ok_or_else(|| {
        Diagnostic::new(
            format!("`{name}` cannot be `{value}`"),
            call.span,
            format!("it is {}", setting.meaning),
        )
    })?;
    session.note_effect();
    session.output.notice(format!("{} is now {}.", setting.name, (setting.get)(session)));
    Ok(())
}

/// The settings that can change a result, as a script sets them.
pub fn for_script(settings: Settings) -> Vec<(&'static str, String)> {
    vec![("fuel", fuel(settings)), ("precision", settings.precision.to_string())]
}

fn fuel(settings: Settings) -> String {
    settings.fuel.map_or("default".into(), |fuel| fuel.to_string())
}

fn assign<T>(place: &mut T, value: Option<T>) -> Option<()> {
    value.map(|value| *place = value)
}

fn number<T: std::str::FromStr>(text: &str) -> Option<T> {
    text.replace([',', '_'], "").parse().ok()
}

fn number_or<T: std::str::FromStr>(word: &str, text: &str) -> Option<Option<T>> {
    if text == word { Some(None) } else { number(text).map(Some) }
}

fn switch(text: &str) -> Option<bool> {
    match text {
        "on" | "true" | "yes" | "1" => Some(true),
        "off" | "false" | "no" | "0" => Some(false),
        _ => None,
    }
}
