//! Property tests of the rule engine, on random terms of every language in the project and on random
//! rule files. Most tests compare the engine with something simpler that should give the same answers.
//!
//! The seed is fixed, so a failure repeats. Set `PROPTEST_RNG_SEED` and `PROPTEST_CASES` to search
//! further. This file has the helpers that the tests share.

mod agreement;
mod binders;
mod cells;
mod fixed_point;
mod goals;
mod induction;
mod kernel;
mod picks;
mod printing;
mod proofs;
mod random_binders;
mod random_grammars;
mod random_rules;
mod refocusing;
mod renaming;
mod shuffling;

use std::path::{Path, PathBuf};

use lectern_kit::syntax::{Mode, Statements};
use lectern_kit::{Diagnostic, Language, Settings, Source};

use crate::{Exercise, Parent, ProofVerdict, RuleLanguage, Term, View};

/// The seed of every random choice.
fn seed() -> u64 {
    std::env::var("PROPTEST_RNG_SEED").ok().and_then(|seed| seed.parse().ok()).unwrap_or(1)
}

/// How many cases to try, where `.ci/long-tests` tries `all` of them and plain `cargo test` a fifth.
fn cases(all: usize) -> usize {
    let chosen = std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok());
    let share = if std::env::var_os("PROPTEST_ALL_CASES").is_some() { 1 } else { 5 };
    chosen.unwrap_or(all.div_ceil(share))
}

/// The rule files in a folder and below, in a fixed order. The files in a folder named `parts` are
/// left out, since they are only there to be extended.
fn rule_files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let files_at = |path: PathBuf| if path.is_dir() { rule_files(&path) } else { vec![path] };
    paths
        .into_iter()
        .flat_map(files_at)
        .filter(|path| !path.parent().unwrap().ends_with("parts"))
        .filter(|path| path.extension().is_some_and(|extension| extension == "lang"))
        .collect()
}

/// Every rule file of the project, loaded, each with its path.
fn every_language() -> Vec<(String, RuleLanguage)> {
    languages_at(".lang")
}

/// The language of the rule file whose path ends so.
fn language_at(end_of_path: &str) -> RuleLanguage {
    languages_at(end_of_path).pop().expect(end_of_path).1
}

/// The rule files of the project whose paths end so, loaded, each with its path.
fn languages_at(end_of_path: &str) -> Vec<(String, RuleLanguage)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../..");
    let files = [rule_files(&root.join("langs")), rule_files(&root.join("tests/cases"))].concat();
    assert!(files.len() > 50, "only {} rule files", files.len());
    let read =
        |path: &Path| Source::new(path.to_string_lossy(), std::fs::read_to_string(path).unwrap());
    // An `extends` line names a file of the library, a built-in language, or a neighbouring file.
    let path_of_parent = |parent: Parent| {
        let in_library = root.join(format!("langs/library/{}.lang", parent.name));
        if in_library.exists() {
            return in_library;
        }
        let has_the_name =
            |file: &&PathBuf| file.file_stem().is_some_and(|stem| stem == parent.name);
        match files.iter().find(has_the_name) {
            Some(built_in) => built_in.clone(),
            None => Path::new(parent.child.name()).with_file_name(parent.name),
        }
    };
    let load = |path: &PathBuf| {
        let name = path.display().to_string();
        let language =
            RuleLanguage::load_with(&read(path), &mut |parent| Ok(read(&path_of_parent(parent))))
                .unwrap_or_else(|errors| panic!("{name}: {}", errors[0].message));
        (name, language)
    };
    files.iter().filter(|path| path.to_string_lossy().ends_with(end_of_path)).map(load).collect()
}

/// Every language of the project, and then languages with random rules about binders, stores and
/// lists. A random language has its whole text as its name, so that a failure shows the rules.
fn every_and_random_language() -> Vec<(String, RuleLanguage)> {
    let seeds = (0..cases(60) as u64 / 3).map(|case| seed().wrapping_mul(1000).wrapping_add(case));
    let files = seeds.flat_map(|seed| {
        [random_binders::random_binder_rules(seed), random_rules::random_rules(seed)]
    });
    let random = files.map(|rules| (rules.clone(), loaded(&rules)));
    every_language().into_iter().chain(random).collect()
}

/// Marks the text of a proof file, as a student's homework is marked.
fn checked(language: &RuleLanguage, proof: &str) -> Vec<Exercise> {
    language.check_proofs(&Source::new("proof", proof), Settings::default()).unwrap()
}

/// The worst verdict on any derivation of a proof file.
fn verdict(language: &RuleLanguage, proof: &str) -> ProofVerdict {
    checked(language, proof).iter().map(Exercise::verdict).max().unwrap()
}

/// Parses a text that should be exactly one statement.
fn parse(language: &RuleLanguage, text: &str) -> Result<Term, String> {
    let source = Source::new("program", text);
    let parsed: Vec<_> =
        Statements::new(language.lexicon(), &source, source.span(), Mode::File, |tokens| {
            language.parse(tokens)
        })
        .collect();
    match <[_; 1]>::try_from(parsed) {
        Ok([only]) => {
            only.statement.map(|statement| statement.term).map_err(|error| error.message.clone())
        }
        Err(several) => Err(format!("{} statements", several.len())),
    }
}

/// Loads the text of a rule file, and panics if the text has an error.
fn loaded(rules: &str) -> RuleLanguage {
    RuleLanguage::load(&Source::new("random", rules))
        .unwrap_or_else(|errors| panic!("{}\n{rules}", errors[0].message))
}

/// Whether `:derive` finds a derivation of a judgment, or `None` if the search is undecided.
fn holds(language: &RuleLanguage, judgment: &str, fuel: Option<u64>) -> Option<bool> {
    let source = Source::new("judgment", judgment);
    let no_statement = Err(Diagnostic::new("this is no judgment", source.span(), ""));
    let query = language
        .query(source.span(), &language.initial, no_statement)
        .unwrap_or_else(|error| panic!("{judgment}: {}", error.message));
    let settings = Settings { fuel, ..Settings::default() };
    match language.explain(View::Derivation, &query, &language.initial, settings).error {
        None => Some(true),
        Some(error)
            if error.message.contains("nothing derives") || error.message.contains("no rule") =>
        {
            Some(false)
        }
        Some(error) if error.message.contains("undecided") || error.message.contains("limit") => {
            None
        }
        Some(error) => panic!("{judgment}: {}", error.message),
    }
}
