//! The built-in languages. No other file in `src` names one.

use std::cell::OnceCell;

use lectern_kit::{Diagnostic, Name, Source, Span, interrupt};
use lectern_rules::Parent;

use super::workspace::{Workspace, built_in_rules};

pub const DEFAULT: &str = "simple";

struct BuiltIn {
    name: &'static str,
    extensions: &'static [&'static str],
    rule_file: &'static str,
    start: fn(&'static str) -> Workspace,
}

const BUILT_IN: [BuiltIn; 4] = [
    BuiltIn {
        name: "simple",
        extensions: &["simple"],
        rule_file: lectern_simple::RULES,
        start: |rules| Workspace::native(lectern_simple::Simple::default(), rules),
    },
    BuiltIn {
        name: "calc",
        extensions: &["calc"],
        rule_file: lectern_calc::RULES,
        start: |rules| Workspace::native(lectern_calc::Calc::default(), rules),
    },
    BuiltIn {
        name: "impcore",
        extensions: &["imp", "impcore"],
        rule_file: lectern_impcore::RULES,
        start: |rules| Workspace::native(lectern_impcore::Impcore::default(), rules),
    },
    BuiltIn {
        name: "while",
        extensions: &["while"],
        rule_file: include_str!("../../langs/while/while.lang"),
        start: |rules| {
            Workspace::of_rules(built_in_rules("while", rules), Name::new("while"), "while".into())
        },
    },
];

/// Each language is set up when it is first needed, to keep the start quick.
#[derive(Default)]
pub struct Registry {
    started: [OnceCell<Workspace>; BUILT_IN.len()],
}

impl Registry {
    /// A built-in language in its initial state, by its name in any letter case.
    pub fn get(&self, name: &str) -> Option<&Workspace> {
        let index = index_of(name)?;
        Some(self.started[index].get_or_init(|| {
            interrupt::shielded(|| (BUILT_IN[index].start)(BUILT_IN[index].rule_file))
        }))
    }

    pub fn all(&self) -> impl Iterator<Item = &Workspace> {
        names().filter_map(|name| self.get(name))
    }

    pub fn for_extension(&self, extension: &str) -> Option<&Workspace> {
        self.get(BUILT_IN.iter().find(|language| language.extensions.contains(&extension))?.name)
    }
}

pub fn names() -> impl Iterator<Item = &'static str> {
    BUILT_IN.iter().map(|language| language.name)
}

pub fn rule_file(name: &str, span: Span) -> Result<&'static str, Diagnostic> {
    index_of(name).map(|index| BUILT_IN[index].rule_file).ok_or_else(|| unknown(name, span))
}

/// The rule file of a built-in language that another extends.
pub fn source_of(parent: Parent) -> Result<Source, Diagnostic> {
    let text = rule_file(parent.name, parent.span)
        .map_err(|error| error.help("a file's name goes in quotes"))?;
    Ok(Source::new(format!("{}.lang", parent.name.to_lowercase()), text))
}

pub fn unknown(name: &str, span: Span) -> Diagnostic {
    Diagnostic::new(
        format!("unknown language `{name}`"),
        span,
        "no built-in language has this name",
    )
    .suggest(name, names())
    .note(format!("the built-in languages are {}", names().collect::<Vec<_>>().join(", ")))
}

fn index_of(name: &str) -> Option<usize> {
    names().position(|built_in| built_in.eq_ignore_ascii_case(name))
}

#[cfg(test)]
mod tests {
    use lectern_kit::Language;

    use super::*;

    #[test]
    fn the_table_the_module_and_the_rule_file_agree() {
        let registry = Registry::default();
        for (entry, workspace) in BUILT_IN.iter().zip(registry.all()) {
            let (own, of_rules) = (workspace.manual(), workspace.rules().manual());
            assert_eq!(own.name.to_lowercase(), entry.name);
            assert_eq!(own.extensions, entry.extensions);
            assert_eq!(
                (&own.name, &own.summary, &own.extensions),
                (&of_rules.name, &of_rules.summary, &of_rules.extensions)
            );
        }
    }
}
