//! `:check`: mistakes are found, and sound rules pass.

use crate::support::{Folder, Ran, assert_in_order, project, read, typed};

fn checked(rules: &str, command: &str) -> Ran {
    Folder::with("mine.lang", rules).pipe(&["-l", "mine.lang"], command)
}

fn with_slip(path: &str, right: &str, wrong: &str) -> String {
    let rules = read(project(path));
    assert!(rules.contains(right), "{path} lacks {right}");
    rules.replacen(right, wrong, 1)
}

#[track_caller]
fn assert_passes(ran: Ran) {
    assert_eq!((ran.code, ran.err.as_str()), (Some(0), ""), "{}", ran.out);
    assert_in_order(&ran.out, ["it holds for all", "no proof"]);
    assert!(!ran.out.contains("nothing was tried"), "{}", ran.out);
}

#[test]
fn the_nine_mistakes_of_redexs_benchmark_are_found() {
    let slips = read(project("tests/cases/paper/slips.tsv"));
    assert_eq!(slips.lines().count(), 1 + 9);
    for row in slips.lines().skip(1) {
        let [file, _, right, wrong] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row} has not four columns")
        };
        checked(&with_slip(&format!("tests/cases/paper/{file}"), right, wrong), ":check")
            .complained(&["counterexample"]);
    }
}

#[test]
fn a_hidden_form_is_no_counterexample() {
    assert_passes(checked(&read(project("tests/cases/paper/lists.lang")), ":check Progress"));
}

#[test]
fn the_librarys_theorems_hold() {
    let listing = typed("simple", ":langs").out;
    let rows =
        listing.split_once("Library\n").unwrap().1.lines().filter(|row| !row.contains("copl/"));
    assert!(rows.clone().count() > 10, "{listing}");
    for row in rows {
        assert_passes(typed(row.split_whitespace().next().unwrap(), ":check"));
    }
}

#[test]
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
fn a_counterexample_is_small_repeats_and_can_be_exported() {
    let rules = with_slip("tests/cases/paper/lists.lang", "→ E[v2]", "→ E[v1]");
    let folder = Folder::with("mine.lang", rules);
    let ran = folder.pipe(&["-l", "mine.lang"], ":check\n:export why.txt");
    ran.complained(&["counterexample to Preservation: `tl (cons 0 nil)`"]);
    assert_in_order(&folder.read("why.txt"), ["T-App", "tl (cons 0 nil) → 0"]);
    assert!(ran.out.starts_with(&folder.pipe(&["-l", "mine.lang"], ":check").out));
}

#[test]
fn a_premise_with_endless_answers_does_not_hold_the_search_up() {
    let rules = with_slip("langs/library/system-f.lang", "Γ, x:T1 ⊢ t2 : T2", "Γ, x:T1 ⊢ t1 : T2");
    checked(&rules, ":check").complained(&["counterexample to Preservation"]);
}
