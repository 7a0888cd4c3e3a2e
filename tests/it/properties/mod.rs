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

#[track_caller]
fn for_all<S: Strategy>(cases: u32, strategy: S, property: impl Fn(S::Value)) {
    let given = |name| std::env::var(name).ok()?.parse::<u32>().ok();
    let rng_seed = RngSeed::Fixed(given("PROPTEST_RNG_SEED").unwrap_or(1).into());
    let config = Config {
        cases: given("PROPTEST_CASES").unwrap_or(cases),
        rng_seed,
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
