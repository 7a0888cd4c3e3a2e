//! `:check`: mistakes are found, and sound rules pass.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::support::{
    BUILT_IN_LANGUAGES, Folder, Ran, assert_in_order, files_in, project, read, seed, typed,
};

/// Mistakes that show only in a program which writes to a reference and then uses that reference at
/// another type. `:check` seldom finds them.
const OUT_OF_REACH: [&str; 2] = ["no value restriction", "no store typing"];

fn checked(rules: &str, command: &str) -> Ran {
    Folder::with("mine.lang", rules)
        .pipe(&["-l", "mine.lang"], format!("{command} --seed={}", seed()))
}

fn with_slip(path: &str, right: &str, wrong: &str) -> String {
    let rules = read(project(path));
    assert!(rules.contains(right), "{path} lacks {right}");
    rules.replacen(right, wrong, 1)
}

#[track_caller]
fn assert_passes(ran: Ran) {
    assert_eq!((ran.code, ran.err.as_str()), (Some(0), ""), "{}", ran.out);
    assert!(!ran.out.contains(": 0 cases passed"), "{}", ran.out);
    assert_in_order(&ran.out, [" passed, 0 failed", "no proof"]);
}

/// Whether a usual search finds something rare depends on the seed. So if the usual search misses what
/// `is_wanted`, this runs a longer search, and counts that in `longer_searches`.
fn searched_until(
    check: impl Fn(&str) -> Ran,
    is_wanted: fn(&Ran) -> bool,
    longer_searches: &AtomicUsize,
) -> Ran {
    let usual = check(":check");
    if is_wanted(&usual) {
        return usual;
    }
    assert_passes(usual);
    longer_searches.fetch_add(1, Ordering::Relaxed);
    check(":check --longer")
}

fn has_counterexample(ran: &Ran) -> bool {
    ran.err.contains("counterexample")
}

fn has_reached_every_rule(ran: &Ran) -> bool {
    ran.out.contains("Every rule was reached")
}

/// Each is a few seconds' search, so they share the cores.
fn in_two_threads<T: Sync>(items: &[T], test: impl Fn(&T) + Sync) {
    std::thread::scope(|scope| {
        scope.spawn(|| items.iter().step_by(2).for_each(&test));
        items.iter().skip(1).step_by(2).for_each(&test);
    });
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn the_mistakes_of_redexs_benchmark_are_found() {
    let longer_searches = AtomicUsize::new(0);
    for (folder, count) in [("paper", 9), ("redex", 28)] {
        let slips = read(project(&format!("tests/cases/{folder}/slips.tsv")));
        let is_within_reach = |row: &&str| !OUT_OF_REACH.iter().any(|slip| row.contains(slip));
        let rows: Vec<_> = slips.lines().skip(1).filter(is_within_reach).collect();
        assert_eq!(rows.len(), count);
        in_two_threads(&rows, |row| {
            let [file, slip, right, wrong] = row.split('\t').collect::<Vec<_>>()[..] else {
                panic!("{row} has not four columns")
            };
            let rules = with_slip(&format!("tests/cases/{folder}/{file}"), right, wrong);
            let ran = searched_until(
                |command| checked(&rules, command),
                has_counterexample,
                &longer_searches,
            );
            assert!(has_counterexample(&ran), "{slip}: {}", ran.out);
        });
    }
    let missed = longer_searches.into_inner();
    assert!(missed <= 4, "a usual search missed {missed} of the 37");
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn no_sound_model_is_accused_and_each_of_its_rules_is_reached() {
    let mut models = files_in("tests/cases/redex");
    models.retain(|path| path.extension().unwrap() == "lang");
    models.push(project("tests/cases/theorems/compiler.lang"));
    assert_eq!(models.len(), 8);
    let longer_searches = AtomicUsize::new(0);
    in_two_threads(&models, |path| {
        let check = |command: &str| checked(&read(path), command);
        let ran = searched_until(check, has_reached_every_rule, &longer_searches);
        assert!(has_reached_every_rule(&ran), "{path:?}: {}", ran.out);
        assert_passes(ran);
    });
    let missed = longer_searches.into_inner();
    assert!(missed <= 2, "a usual search missed a rule of {missed} models");
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn each_false_theorem_gets_a_small_counterexample() {
    for (name, counterexample) in [
        ("false/commute", "`, `(set "),
        ("false/for-all", "Doubling: `1`"),
        ("false/loop-counts-as-ending", "Ends: `ping`"),
        ("false/noninterference", "`if h then"),
        ("false/one-instance", "Preservation: `go`"),
        ("false/three-integers", "Small: `3`"),
        ("false/twelve-steps", "Safety: `go`"),
        ("two-runs-with-a-store", "Answers: `yes`"),
    ] {
        let ran = checked(&read(project(&format!("tests/cases/theorems/{name}.lang"))), ":check");
        ran.complained(&[counterexample]);
        assert!(ran.out.contains("passed, 1 failed"), "{}", ran.out);
    }
}

#[test]
fn a_number_is_not_mistaken_for_one_that_was_tried() {
    for number in ["3", "-4"] {
        let rules = with_slip(
            "tests/cases/theorems/false/three-integers.lang",
            "≠ 3",
            &format!("≠ {number}"),
        );
        for seed in 1..8 {
            Folder::with("mine.lang", &rules)
                .pipe(&["-l", "mine.lang"], format!(":check --seed={seed}"))
                .complained(&[&format!("Small: `{number}`")]);
        }
    }
}

#[test]
fn a_long_run_is_followed_and_shown_as_steps() {
    let ran = checked(
        &with_slip("tests/cases/theorems/false/twelve-steps.lang", "count 11", "count 150"),
        ":check",
    );
    ran.complained(&["e' = count 0"]);
    assert_in_order(&ran.out, ["→ count 150", "Go", "→ count 0", "Down"]);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_theorem_of_which_nothing_was_decided_is_a_warning() {
    let rules = "lectern 2\nlanguage Up\nInt n ::= integer\nExp e ::= n\nsmall-step e → e'\n(Up) n → n + 1\n\
                 theorem Never\n  if n < n\n  then n = 0\n\
                 theorem Endless\n  for all n\n  then n →* n' and n' < n\n";
    let ran = checked(rules, ":check");
    assert_eq!(ran.code, Some(0));
    assert_in_order(
        &ran.err,
        ["nothing is known of Never", "no case", "nothing is known of Endless", "limit"],
    );
    assert_in_order(
        &ran.out,
        ["Never: 0 cases passed, 0 failed, 0 undecided", "Endless: 0 cases passed, 0 failed"],
    );
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn runs_share_an_environment_and_definitions_come_first() {
    let theorem =
        |lines: &str| format!("lectern 2\nlanguage Mine\nextends impcore\ntheorem T\n{lines}");
    assert_passes(checked(&theorem("  if e ⇓ v1\n  and e ⇓ v2\n  then v1 = v2\n"), ":check"));
    checked(&theorem("  if x ∈ dom ξ\n  then ξ(x) = 0\n"), ":check")
        .complained(&["counterexample to T", ", after `"]);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_hidden_form_is_no_counterexample() {
    assert_passes(checked(&read(project("tests/cases/paper/lists.lang")), ":check Progress"));
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn the_theorems_of_every_language_hold_and_reach_every_rule() {
    let listing = typed("simple", ":langs").out;
    let rows =
        listing.split_once("Library\n").unwrap().1.lines().filter(|row| !row.contains("copl/"));
    assert!(rows.clone().count() > 10, "{listing}");
    let names: Vec<_> = rows
        .map(|row| row.split_whitespace().next().unwrap())
        .chain(BUILT_IN_LANGUAGES)
        .chain(["copl/While"])
        .collect();
    let longer_searches = AtomicUsize::new(0);
    in_two_threads(&names, |name| {
        let check = |command: &str| typed(name, &format!("{command} --seed={}", seed()));
        let ran = searched_until(check, has_reached_every_rule, &longer_searches);
        assert!(has_reached_every_rule(&ran), "{name}: {}", ran.out);
        assert_passes(ran);
    });
    let missed = longer_searches.into_inner();
    assert!(missed <= 3, "a usual search missed a rule of {missed} languages");
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn big_and_small_steps_can_be_compared() {
    let path = "langs/library/variants/arith-big-step.lang";
    assert_passes(checked(&read(project(path)), ":check"));
    checked(&with_slip(path, "pred t1 ⇓ nv1", "pred t1 ⇓ succ nv1"), ":check BigToSmall")
        .complained(&["counterexample to BigToSmall: `pred succ 0`", "then t →* v"]);
}

#[test]
fn with_no_theorem_the_rules_that_overlap_are_named() {
    checked(&read(project("tests/cases/paper/race.lang")), ":check")
        .complained(&["counterexample to Determinism", "overlap"]);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_counterexample_is_small_repeats_and_can_be_exported() {
    let rules = with_slip("tests/cases/paper/lists.lang", "→ E[v2]", "→ E[v1]");
    let folder = Folder::with("mine.lang", rules);
    let check = format!(":check --seed={}", seed());
    let ran = folder.pipe(&["-l", "mine.lang"], format!("{check}\n:export why.txt"));
    ran.complained(&["counterexample to Preservation: `tl (cons 0 nil)`"]);
    assert_in_order(&folder.read("why.txt"), ["T-App", "tl (cons 0 nil) → 0"]);
    assert!(ran.out.starts_with(&folder.pipe(&["-l", "mine.lang"], check).out));
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_premise_with_endless_answers_does_not_hold_the_search_up() {
    let rules = with_slip("langs/library/system-f.lang", "Γ, x:T1 ⊢ t2 : T2", "Γ, x:T1 ⊢ t1 : T2");
    checked(&rules, ":check").complained(&["counterexample to Preservation"]);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn preservation_needs_a_store_typing() {
    let theorem = r#"
theorem AlongOneRun
  if (λ"y". let "x" = set "y" (cons 0) in "y") (new tl) →* e
  and ⊨ e : τ
  and e → e'
  then ⊨ e' : τ
"#;
    let path = "tests/cases/redex/let-poly-schemes.lang";
    let without_store_typing = with_slip(path, "if Γ(ℓ) = τ", "if ⊢ μ(ℓ) : τ");
    checked(&(without_store_typing + theorem), ":check AlongOneRun")
        .complained(&["counterexample to AlongOneRun", "e = let x = set ℓ₀ (cons 0) in ℓ₀"]);
    assert_passes(checked(&(read(project(path)) + theorem), ":check AlongOneRun"));
}

#[test]
fn another_seed_tries_other_cases() {
    let race = read(project("tests/cases/paper/race.lang"));
    let summary = |seed| {
        Folder::with("race.lang", &race)
            .pipe(&["-l", "race.lang"], format!(":check --seed={seed}"))
            .out
    };
    assert!((2..6).any(|seed| summary(seed) != summary(1)));
    typed("arith", ":check --seed=x").failed("", &["unknown option", "--seed=N"]);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_store_typing_and_a_store_are_made_to_agree() {
    let rules =
        with_slip("tests/cases/first-drafts/l3.lang", "⟨skip, s + {ℓ ↦ v}⟩", "⟨v, s + {ℓ ↦ v}⟩");
    checked(&rules, ":check Preservation")
        .complained(&["counterexample to Preservation: `ℓ₀ := ", "Σ = {ℓ₀ ↦"]);
}
