//! The built-in languages and the library. No other file in `src` names one.

use std::cell::OnceCell;

use lectern_kit::{Diagnostic, Name, Source, Span, interrupt};
use lectern_tools::Parent;

use super::workspace::{Workspace, built_in_rules};

pub const DEFAULT: &str = "simple";

struct BuiltIn {
    name: &'static str,
    extensions: &'static [&'static str],
    rule_file: &'static str,
    start: fn(&'static str) -> Workspace,
}

const BUILT_IN: [BuiltIn; 8] = [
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
        start: |rules| of_rules("while", rules),
    },
    BuiltIn {
        name: "uscheme",
        extensions: &["scm"],
        rule_file: include_str!("../../langs/uscheme/uscheme.lang"),
        start: |rules| of_rules("uscheme", rules),
    },
    BuiltIn {
        name: "typed-impcore",
        extensions: &["imp", "impcore", "timp"],
        rule_file: include_str!("../../langs/typed-impcore/typed-impcore.lang"),
        start: |rules| of_rules("typed-impcore", rules),
    },
    BuiltIn {
        name: "typed-uscheme",
        extensions: &["tus", "scm"],
        rule_file: include_str!("../../langs/typed-uscheme/typed-uscheme.lang"),
        start: |rules| of_rules("typed-uscheme", rules),
    },
    BuiltIn {
        name: "nano-ml",
        extensions: &["nml"],
        rule_file: include_str!("../../langs/nano-ml/nano-ml.lang"),
        start: |rules| of_rules("nano-ml", rules),
    },
];

/// A textbook language. What a listing needs is read from its text, without loading it.
pub struct LibraryEntry {
    pub name: &'static str,
    rule_file: &'static str,
}

macro_rules! library {
    ($($name:literal)*) => {
        [$(LibraryEntry {
            name: $name,
            rule_file: include_str!(concat!("../../langs/library/", $name, ".lang")),
        }),*]
    };
}

pub static LIBRARY: [LibraryEntry; 17] = library! {
    "lambda" "arith" "stlc" "refs" "sub" "system-f" "hm" "fj"
    "imp" "race" "hoare" "callcc" "cek" "secd" "ccs" "sequents" "natural-deduction"
};

/// The systems of Igarashi's "Concepts of Programming Languages", in the book's order.
pub static COPL: [LibraryEntry; 20] = library! {
    "copl/Nat" "copl/CompareNat1" "copl/CompareNat2" "copl/CompareNat3" "copl/EvalNatExp"
    "copl/ReduceNatExp" "copl/EvalML1" "copl/EvalML1Err" "copl/EvalML2" "copl/EvalML3"
    "copl/NamelessML3" "copl/EvalNamelessML3" "copl/EvalML4" "copl/EvalML5" "copl/TypingML4"
    "copl/PolyTypingML4" "copl/EvalContML1" "copl/EvalContML4" "copl/EvalRefML3" "copl/While"
};

/// What several languages share. These can be extended and printed, but are no languages.
static PARTS: [LibraryEntry; 13] = library! {
    "parts/Typed-Scheme"
    "copl/parts/Comments" "copl/parts/Peano" "copl/parts/NatExp" "copl/parts/Constants"
    "copl/parts/ML1" "copl/parts/ML2" "copl/parts/ML3" "copl/parts/ML4" "copl/parts/Nameless"
    "copl/parts/Closures" "copl/parts/Arithmetic" "copl/parts/Continuations"
};

fn library() -> impl Iterator<Item = &'static LibraryEntry> {
    LIBRARY.iter().chain(&COPL)
}

impl LibraryEntry {
    pub fn summary(&self) -> &'static str {
        self.declared("summary ").next().unwrap_or_default()
    }

    fn extensions(&self) -> impl Iterator<Item = &'static str> {
        self.declared("extension ").map(|quoted| quoted.trim_matches('"'))
    }

    /// The rest of each line that starts with `keyword`, in the file's first paragraph.
    fn declared(&self, keyword: &'static str) -> impl Iterator<Item = &'static str> {
        let header = self.rule_file.lines().take_while(|line| !line.is_empty());
        header.filter_map(move |line| line.strip_prefix(keyword))
    }
}

fn of_rules(name: &str, rules: &str) -> Workspace {
    Workspace::of_rules(built_in_rules(name, rules, source_of), Name::new(name), name.into())
}

/// Each language is set up when it is first needed, to keep the start quick.
pub struct Registry {
    started: Vec<OnceCell<Workspace>>,
}

impl Default for Registry {
    fn default() -> Self {
        Registry { started: names().map(|_| OnceCell::new()).collect() }
    }
}

impl Registry {
    /// A built-in or library language in its initial state, by its name in any letter case.
    pub fn get(&self, name: &str) -> Option<&Workspace> {
        let index = index_of(name)?;
        Some(self.started[index].get_or_init(|| {
            let (name, rules) = entry(index);
            interrupt::shielded(|| match BUILT_IN.get(index) {
                Some(built_in) => (built_in.start)(rules),
                None => of_rules(name, rules),
            })
        }))
    }

    /// Sets up each built-in language in turn: first those that have one of these extensions.
    pub fn built_in_nearest(&self, extensions: &[String]) -> impl Iterator<Item = &Workspace> {
        let mut all: Vec<_> = BUILT_IN.iter().collect();
        let is_wanted = |extension: &&str| extensions.iter().any(|wanted| wanted == extension);
        all.sort_by_key(|entry| !entry.extensions.iter().any(is_wanted));
        all.into_iter().filter_map(|entry| self.get(entry.name))
    }

    /// Sets up every built-in language, and none of the library.
    pub fn built_in(&self) -> impl Iterator<Item = &Workspace> {
        self.built_in_nearest(&[])
    }

    pub fn for_extension(&self, extension: &str) -> Option<&Workspace> {
        let built_in = BUILT_IN.iter().find(|language| language.extensions.contains(&extension));
        self.get(built_in?.name)
    }

    pub fn in_library_for_extension(&self, extension: &str) -> Option<&Workspace> {
        self.get(
            LIBRARY.iter().find(|entry| entry.extensions().any(|listed| listed == extension))?.name,
        )
    }
}

pub fn built_in_names() -> impl Iterator<Item = &'static str> {
    BUILT_IN.iter().map(|language| language.name)
}

/// As their rule files spell them.
pub fn built_in_titles() -> impl Iterator<Item = &'static str> {
    BUILT_IN
        .iter()
        .filter_map(|entry| entry.rule_file.lines().find_map(|line| line.strip_prefix("language ")))
}

/// The built-in languages, then the library's.
pub fn names() -> impl Iterator<Item = &'static str> {
    built_in_names().chain(library().map(|entry| entry.name))
}

/// The name and the rule file at a place in [`names`].
fn entry(index: usize) -> (&'static str, &'static str) {
    match index.checked_sub(BUILT_IN.len()) {
        None => (BUILT_IN[index].name, BUILT_IN[index].rule_file),
        Some(index) => {
            library().nth(index).map(|entry| (entry.name, entry.rule_file)).expect("it is listed")
        }
    }
}

pub fn rule_file(name: &str, span: Span) -> Result<&'static str, Diagnostic> {
    let part = || Some(PARTS.iter().find(|part| part.name.eq_ignore_ascii_case(name))?.rule_file);
    index_of(name).map(|index| entry(index).1).or_else(part).ok_or_else(|| unknown(name, span))
}

/// The rule file of a built-in or library language that another extends.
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
    .note(format!(
        "the built-in languages are {}; `:langs` lists the library too",
        built_in_names().collect::<Vec<_>>().join(", ")
    ))
}

fn index_of(name: &str) -> Option<usize> {
    names().position(|built_in| built_in.eq_ignore_ascii_case(name))
}

#[cfg(test)]
mod tests {
    use lectern_kit::Language;

    use super::*;

    #[test]
    fn the_library_loads_without_warnings_and_as_it_is_listed() {
        let registry = Registry::default();
        for entry in library() {
            let workspace = registry.get(entry.name).unwrap();
            let manual = workspace.manual();
            assert!(manual.name.eq_ignore_ascii_case(entry.name.trim_start_matches("copl/")));
            assert_eq!(manual.summary, entry.summary());
            assert_eq!(manual.extensions, entry.extensions().collect::<Vec<_>>());
            assert!(workspace.rules().warnings().is_empty(), "{}", entry.name);
        }
    }

    #[test]
    fn the_library_is_loaded_only_on_demand() {
        let registry = Registry::default();
        assert_eq!(registry.built_in().count(), BUILT_IN.len());
        assert!(registry.in_library_for_extension("txt").is_none());
        assert!(registry.started[BUILT_IN.len()..].iter().all(|cell| cell.get().is_none()));
    }

    #[test]
    fn the_table_the_module_and_the_rule_file_agree() {
        let registry = Registry::default();
        for (entry, workspace) in BUILT_IN.iter().zip(registry.built_in()) {
            let manual = workspace.manual();
            let of_rules = workspace.rules().manual();
            assert_eq!(manual.name.to_lowercase(), entry.name);
            assert_eq!(manual.extensions, entry.extensions);
            assert_eq!(
                (&manual.name, &manual.summary, &manual.extensions),
                (&of_rules.name, &of_rules.summary, &of_rules.extensions)
            );
        }
    }
}
