//! Each native module agrees with its rules, and printing agrees with parsing.

use std::cell::Cell;

use lectern_calc::Calc;
use lectern_impcore::Impcore;
use lectern_kit::{Language, Recording, Settings};
use lectern_simple::Simple;
use lectern_tools::{Reflect, RuleLanguage};
use proptest::collection::vec;
use proptest::prelude::*;

use super::programs::{self, CALC_PRELUDE, IMPCORE_PRELUDE};
use super::{for_all, load, parse, share_of};

/// The echo or `None` for a failure, and the output.
type Seen = (Option<String>, String);

fn run<L: Language>(language: &L, state: &mut L::State, text: &str) -> Seen {
    let mut host = Recording::new(Settings { fuel: None, precision: 6 });
    let statement =
        parse(language, text).unwrap_or_else(|error| panic!("{text}: {}", error.message));
    let (echo, after) = match language.evaluate(&statement, state, &mut host) {
        Ok((echo, after)) => (Some(echo.to_string()), Some(after)),
        Err(failure) => (None, failure.kept),
    };
    *state = after.unwrap_or_else(|| state.clone());
    (echo, host.output)
}

/// The two count fuel differently, so they cannot agree on where it runs out.
fn is_long_running<L: Language>(language: &L, state: &L::State, text: &str) -> bool {
    let mut host = Recording::new(Settings { fuel: Some(200), precision: 6 });
    let statement = parse(language, &text.replacen("check-error", "begin", 1)).unwrap();
    language
        .evaluate(&statement, state, &mut host)
        .is_err_and(|failure| failure.error.message.contains("CPU time"))
}

/// `probes` are statements whose results show the whole state.
fn agree<L: Reflect>(
    native: &L,
    rules: &str,
    prelude: &[&str],
    statement: BoxedStrategy<String>,
    probes: &[&str],
) {
    let rules = load(rules);
    let succeeded = Cell::new(0);
    let failed = Cell::new(0);
    for_all(300, vec(statement, 1..8), |program| {
        let mut ours = native.initial_state();
        let mut theirs = rules.initial_state();
        for text in prelude.iter().copied().chain(program.iter().map(String::as_str)) {
            if is_long_running(native, &ours, text) {
                continue;
            }
            let mut reflected = native.reflect_state(&ours, &rules);
            let seen = run(native, &mut ours, text);
            assert_eq!(seen, run(&rules, &mut theirs, text), "{text}");
            assert_eq!(seen, run(&rules, &mut reflected, text), "{text}, from the reflected state");
            for probe in probes {
                assert_eq!(
                    run(native, &mut ours.clone(), probe),
                    run(&rules, &mut theirs.clone(), probe),
                    "{probe} after {text}"
                );
            }
            let tally = if seen.0.is_some() { &succeeded } else { &failed };
            tally.set(tally.get() + u32::from(!prelude.contains(&text)));
        }
    });
    assert!(
        succeeded.get() > share_of(200) && failed.get() > share_of(50),
        "too one-sided: {succeeded:?} succeeded, {failed:?} failed"
    );
}

#[test]
fn simple_agrees_with_its_rules() {
    agree(
        &Simple::default(),
        lectern_simple::RULES,
        &["x = 1"],
        programs::simple(),
        &["x", "y", "z'"],
    );
}

#[test]
fn calc_agrees_with_its_rules() {
    agree(
        &Calc::default(),
        lectern_calc::RULES,
        &CALC_PRELUDE,
        programs::calc(),
        &["n", "b", "f 2", "g"],
    );
}

#[test]
fn impcore_agrees_with_its_rules() {
    agree(
        &Impcore::default(),
        lectern_impcore::RULES,
        &IMPCORE_PRELUDE,
        programs::impcore(),
        &["x", "y", "it", "turns", "nowhere"],
    );
}

fn type_of<L: Language>(language: &L, state: &L::State, text: &str) -> Option<String> {
    let statement = parse(language, text).unwrap();
    language.type_of(&statement, state, Settings::default()).unwrap().ok().map(|ty| ty.to_string())
}

#[test]
fn calc_infers_the_type_that_its_rules_derive_and_values_have_that_type() {
    let calc = Calc::default();
    let rules = load(lectern_calc::RULES);
    let accepted = Cell::new(0);
    let refused = Cell::new(0);
    for_all(500, vec(programs::calc(), 1..6), |program| {
        let mut ours = calc.initial_state();
        let mut theirs = rules.initial_state();
        for text in CALC_PRELUDE.into_iter().chain(program.iter().map(String::as_str)) {
            let derived = type_of(&rules, &theirs, text);
            assert_eq!(type_of(&calc, &ours, text), derived, "{text}");
            let tally = if derived.is_some() { &accepted } else { &refused };
            tally.set(tally.get() + u32::from(!CALC_PRELUDE.contains(&text)));
            let Some(ty) = derived else { continue };
            match calc.evaluate(&parse(&calc, text).unwrap(), &ours, &mut Recording::default()) {
                Ok((echo, after)) => {
                    let echo = echo.to_string();
                    let value = echo.split(" : ").next().unwrap().rsplit(' ').next().unwrap();
                    let fits = match value {
                        "<fun>" => ty.contains("->"),
                        "true" | "false" => ty == "Bool",
                        _ => ty == "Num",
                    };
                    assert!(fits, "{text} has the type {ty}, but gives {value}");
                    ours = after;
                    run(&rules, &mut theirs, text);
                }
                Err(failure) => assert!(
                    ["division by zero", "fractional exponent"].contains(&&*failure.error.message),
                    "{text}: {}",
                    failure.error.message
                ),
            }
        }
    });
    assert!(
        accepted.get() > share_of(200) && refused.get() > share_of(50),
        "too one-sided: {accepted:?} accepted, {refused:?} refused"
    );
}

/// Also that no pair of parentheses could go, where the syntax leaves that to the printer.
fn round_trips<L: Reflect>(
    language: &L,
    rules: &RuleLanguage,
    statements: BoxedStrategy<String>,
    is_minimal: bool,
) {
    let tree = |text: &str| {
        parse(language, text).ok().map(|statement| language.reflect_statement(&statement, rules))
    };
    for_all(500, statements, |text| {
        let (term, printed) =
            tree(&text).map(|term| (term.clone(), rules.print(&term).to_string())).unwrap();
        assert!(tree(&printed) == Some(term.clone()), "{text} prints as {printed}");
        assert!(
            parse(rules, &text)
                .is_ok_and(|statement| rules.reflect_statement(&statement, rules) == term),
            "the two parsers differ on {text}"
        );
        let mut open = Vec::new();
        for (at, bracket) in printed.match_indices(['(', ')']).filter(|_| is_minimal) {
            match bracket {
                "(" => open.push(at),
                _ => {
                    let start = open.pop().unwrap();
                    let bare = format!(
                        "{} {} {}",
                        &printed[..start],
                        &printed[start + 1..at],
                        &printed[at + 1..]
                    );
                    assert!(tree(&bare) != Some(term.clone()), "{printed} could be {bare}");
                }
            }
        }
    });
}

#[test]
fn printing_then_parsing_gives_the_same_tree() {
    round_trips(&Simple::default(), &load(lectern_simple::RULES), programs::simple(), true);
    round_trips(&Calc::default(), &load(lectern_calc::RULES), programs::calc(), false);
    round_trips(&Impcore::default(), &load(lectern_impcore::RULES), programs::impcore(), false);
    let rules = load(include_str!("../../../langs/while/while.lang"));
    round_trips(&rules, &rules, programs::while_commands(), true);
}
