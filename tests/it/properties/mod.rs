//! Properties of random programs. The seed is fixed, so a failure can be had again;
//! `PROPTEST_RNG_SEED` and `PROPTEST_CASES` search further.

mod agreement;
mod programs;
mod robustness;

use lectern_kit::syntax::{Mode, Statements};
use lectern_kit::{Diagnostic, Language, Source};
use lectern_tools::RuleLanguage;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::support::seed;

/// Plain `cargo test` tries one case in so many. `.ci/long-tests` tries them all.
const QUICK_SHARE: u32 = 5;

#[track_caller]
fn for_all<S: Strategy>(cases: u32, strategy: S, property: impl Fn(S::Value)) {
    let chosen = std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok());
    let share = if std::env::var_os("PROPTEST_ALL_CASES").is_some() { 1 } else { QUICK_SHARE };
    let config = Config {
        cases: chosen.unwrap_or(cases / share),
        rng_seed: RngSeed::Fixed(seed()),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&strategy, |value| {
        property(value);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

fn load(rules: &str) -> RuleLanguage {
    RuleLanguage::load(&Source::new("rules", rules)).unwrap()
}

/// The first statement of a text.
fn parse<L: Language>(language: &L, text: &str) -> Result<L::Statement, Diagnostic> {
    let source = Source::new("program", text);
    let mut statements =
        Statements::new(language.lexicon(), &source, source.span(), Mode::File, |tokens| {
            language.parse(tokens)
        });
    statements.next().expect("a statement").statement
}
