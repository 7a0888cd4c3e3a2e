//! `:outcomes`, `:graph`, and judgments at the prompt.

use crate::support::{assert_in_order, check, typed};

#[test]
fn outcomes_are_sorted_and_leave_the_state_alone() {
    let race = ":outcomes x := 1 par (x := 2; x := x + 2)\nskip";
    check("race", race, "{x ↦ 1}\n{x ↦ 3}\n{x ↦ 4}\n{}\n");
}

#[test]
fn stuck_and_endless_runs_are_outcomes_and_not_errors() {
    let expected = "{x ↦ 1}\nstuck: ⟨abort, {}⟩\nmay run forever\n";
    check("race", ":outcomes x := 1 or abort or while true do skip", expected);
}

#[test]
fn a_graph_joins_paths_that_meet() {
    let listing = typed("lambda", ":graph (λx. x x) ((λy. y) z)").out;
    assert_eq!(listing.matches("→ 5  by Beta").count(), 3, "{listing}");
    assert!(listing.ends_with("5  z z   final\n"), "{listing}");
}

#[test]
fn only_a_graph_over_the_limit_is_cut_short() {
    let graph = |extra: &str| {
        let [a, b, c] = ["a.", "b.", "c."].map(|action| action.repeat(9));
        let ran = typed("ccs", &format!(":graph {extra}{a}0 | {b}0 | {c}0"));
        ran.out + &ran.err
    };
    assert!(!graph("").contains("stopped early"));
    assert!(graph("a.").contains("stopped early"));
}

#[test]
fn a_judgment_can_be_derived_with_places_to_find() {
    assert_in_order(&typed("sub", ":derive {a:Nat} <: Top").out, ["SA-Top", "{a:Nat} <: Top"]);
    assert_in_order(&typed("stlc", ":derive 2 * 3 → ?").out, ["E-Mul", "2 * 3 → 6"]);
    typed("stlc", ":derive 1 * 2 → 3").complained(&["nothing derives", "gives 2"]);
}

#[test]
fn the_prefix_g_still_means_goto() {
    let printed = typed("simple", "x = 1\nx = 2\n:g 1\nx").out;
    assert!(printed.ends_with("1\n"), "{printed}");
}
