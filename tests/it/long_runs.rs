//! Small steps deep in a tall term. Fuel counts the work, so that no test needs a clock.

use crate::support::{Folder, Ran, project};

const TERMS: usize = 3000;

/// With fuel for a constant number of rules a term. From the root, each step would take thousands.
fn thriftily(language: &str, program: &str) -> Ran {
    Folder::new().pipe(&["-l", language, "--fuel", &(40 * TERMS).to_string()], program)
}

fn chain(term: &str, operator: &str) -> String {
    vec![term; TERMS].join(operator)
}

#[test]
fn a_step_resumes_at_the_last_redex() {
    let simple = project("langs/simple/simple.lang");
    let simple = simple.to_str().unwrap();
    let sum = format!("{TERMS}\n");
    thriftily(simple, &chain("1", " sum ")).printed(&sum);
    thriftily(simple, &format!("let x = 1 in {} end", chain("x", " sum "))).printed(&sum);
    thriftily("callcc", &chain("1", " + ")).printed(&sum);
    thriftily("refs", &format!("let r = ref 1 in {}", chain("!r", " * "))).printed("1 : Nat\n");
    thriftily("lambda", &(chain("(\\x. x)", " ") + " y")).printed("y\n");
}

#[test]
fn a_rule_that_takes_the_context_still_gets_all_of_it() {
    let ones = chain("1", " + ");
    thriftily("callcc", &format!("{ones} + abort 7 + {ones}")).printed("7\n");
    thriftily("callcc", &format!("{ones} + callcc (\\k. 5 + k 1) + {ones}"))
        .printed(&format!("{}\n", 2 * TERMS + 1));
}

#[test]
fn a_tall_term_is_stuck_or_loops_where_a_short_one_would() {
    let few = ["1"; 3].join(" + ");
    let many = ["1"; 200].join(" + ");
    for fault in ["(1 2)", "(\\x. x x) (\\x. x x)"] {
        let first_line = |ones: &str| {
            let ran = Folder::new().pipe(&["-l", "callcc"], format!("{ones} + {fault} + {ones}"));
            assert_eq!(ran.code, Some(1));
            ran.err.split(['`', '\n']).next().unwrap().to_owned()
        };
        assert_eq!(first_line(&many), first_line(&few));
    }
}

fn under(rules: &str, program: &str) -> Ran {
    let rules = project(&format!("tests/{rules}.lang"));
    Folder::new().pipe(&["-l", rules.to_str().unwrap()], program)
}

#[test]
fn a_deep_step_keeps_its_change_to_the_environment() {
    let ran = under("cases/faults/ticking", &["tick"; 60].join(" + "));
    assert!(ran.out.contains("1830"), "{ran:?}");
}

#[test]
fn relations_that_lead_to_each_other_start_with_the_same_one_at_any_depth() {
    under("circling", &["a"; 60].join(" + ")).printed("120\n");
}

#[test]
fn a_location_that_only_another_store_holds_is_kept() {
    let ran = under("cases/faults/two-stores", "go 3000");
    assert!(ran.out.starts_with("42") || ran.out.starts_with("⟨42"), "{:.80}", ran.out);
}

#[test]
fn so_is_one_that_only_a_rule_in_progress_or_a_later_rule_can_reach() {
    under("collecting", "earlier 3000\naside 3000\nsecond 3000").printed("42\n42\n42\n");
}

#[test]
fn rules_that_count_or_list_locations_see_them_all() {
    let rules = std::fs::read_to_string(project("tests/collecting.lang")).unwrap();
    for count in ["size(σ)", "length(dom σ)", "n   if l ∈ dom σ and σ(l) = n"] {
        let counting = rules
            .replace("churn 0 ⇓ 0", &format!("⟨churn 0, σ⟩ ⇓ {count}"))
            .replace("l ↦ 7", "l ↦ n");
        let folder = Folder::new();
        folder.write("counting.lang", counting);
        folder.pipe(&["-l", "counting.lang"], "churn 3000").printed("3000\n");
    }
}
