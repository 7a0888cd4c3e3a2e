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

/// `.ci/long-tests` tries `all` of a property's cases, and plain `cargo test` a fifth of them.
fn share_of(all: u32) -> u32 {
    if std::env::var_os("PROPTEST_ALL_CASES").is_some() { all } else { all / 5 }
}

#[track_caller]
fn for_all<S: Strategy>(cases: u32, strategy: S, property: impl Fn(S::Value)) {
    let chosen = std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok());
    let config = Config {
        cases: chosen.unwrap_or(share_of(cases)),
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
