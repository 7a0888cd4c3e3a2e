//! Properties of the engine, on random terms of every language in the project. The seed is fixed;
//! `PROPTEST_RNG_SEED` and `PROPTEST_CASES` search further.

mod agreement;
mod binders;
mod cells;
mod fixed_point;
mod goals;
mod kernel;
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

use crate::{Exercise, RuleLanguage, Term, Verdict, View};

fn seed() -> u64 {
    std::env::var("PROPTEST_RNG_SEED").ok().and_then(|seed| seed.parse().ok()).unwrap_or(1)
}

fn cases(usual: usize) -> usize {
    std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok()).unwrap_or(usual)
}

fn rule_files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let within = |path: PathBuf| if path.is_dir() { rule_files(&path) } else { vec![path] };
    paths
        .into_iter()
        .flat_map(within)
        .filter(|path| !path.parent().unwrap().ends_with("parts"))
        .filter(|path| path.extension().is_some_and(|extension| extension == "lang"))
        .collect()
}

fn every_language() -> Vec<(String, RuleLanguage)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../..");
    let files = [rule_files(&root.join("langs")), rule_files(&root.join("tests/cases"))].concat();
    let read =
        |path: &Path| Source::new(path.to_string_lossy(), std::fs::read_to_string(path).unwrap());
    let load = |path: &PathBuf| {
        let language = RuleLanguage::load_with(&read(path), &mut |parent| {
            let in_library = Some(root.join(format!("langs/library/{}.lang", parent.name)));
            let built_in = in_library.filter(|path| path.exists()).or_else(|| {
                files
                    .iter()
                    .find(|file| file.file_stem().is_some_and(|stem| stem == parent.name))
                    .cloned()
            });
            Ok(read(
                &built_in
                    .unwrap_or_else(|| Path::new(parent.child.name()).with_file_name(parent.name)),
            ))
        });
        (
            path.display().to_string(),
            language.unwrap_or_else(|errors| panic!("{}: {}", path.display(), errors[0].message)),
        )
    };
    assert!(files.len() > 50, "only {} rule files", files.len());
    files.iter().map(load).collect()
}

/// With random rules about binders, stores and lists.
fn every_and_random_language() -> Vec<(String, RuleLanguage)> {
    let seeds = (0..cases(60) as u64 / 3).map(|case| seed().wrapping_mul(1000).wrapping_add(case));
    let files = seeds.flat_map(|seed| {
        [random_binders::random_binder_rules(seed), random_rules::random_rules(seed)]
    });
    let random = files.map(|rules| (rules.clone(), loaded(&rules)));
    every_language().into_iter().chain(random).collect()
}

fn checked(language: &RuleLanguage, proof: &str) -> Vec<Exercise> {
    language.check_proofs(&Source::new("proof", proof), Settings::default()).unwrap()
}

/// The worst of a file's derivations.
fn verdict(language: &RuleLanguage, proof: &str) -> Verdict {
    checked(language, proof).iter().map(Exercise::verdict).max().unwrap()
}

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

fn loaded(rules: &str) -> RuleLanguage {
    RuleLanguage::load(&Source::new("random", rules))
        .unwrap_or_else(|errors| panic!("{}\n{rules}", errors[0].message))
}

/// What `:derive` says of a judgment: yes, no, or `None` for undecided.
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
