//! What a search finds, and what it may cost. Fuel counts goals, so it shows cost without a clock.

use crate::support::{Folder, Ran, project, typed};

fn with_rules(rules: &str, lines: &str) -> Ran {
    Folder::with("mine.lang", format!("lectern 2\nlanguage Mine\n{rules}"))
        .pipe(&["-l", "mine.lang"], lines)
}

fn case(name: &str) -> String {
    project(&format!("tests/cases/{name}.lang")).to_str().unwrap().into()
}

const COINS: &str = r#"
n ::= integer
e ::= n | "flip" | "say" e {prefix 2} | "even" e {prefix 2} | "late" e {prefix 2} | e "+" e {left 1}
big-step e ⇓ n

n ⇓ n
flip ⇓ 1
flip ⇓ 2
e1 + e2 ⇓ n1 + n2   if e1 ⇓ n1 and e2 ⇓ n2
say e ⇓ n           if e ⇓ n and emit "<{n}>"
even e ⇓ n          if e ⇓ n and n mod 2 = 0
late e ⇓ 20         if e ⇓ 2
late e ⇓ 10         if e ⇓ 1
"#;

#[test]
fn a_premise_is_tried_again_and_what_it_printed_vanishes() {
    with_rules(COINS, "even say flip\neven (flip + say 2)").printed("<2>2\n<2>4\n");
}

#[test]
fn an_earlier_rule_sees_every_answer_before_a_later_one_sees_any() {
    with_rules(COINS, "late flip").printed("20\n");
}

#[test]
fn answers_that_repeat_do_not_multiply() {
    let twice = "flip + ".repeat(40);
    with_rules(COINS, &format!(":set fuel 100000\nlate ({twice}0)"))
        .failed("", &["stuck", "`late ("]);
}

#[test]
fn rules_that_ask_the_same_in_another_order_share_the_work() {
    let rules = r#"
n ::= integer
e ::= n | "bad" | e "+" e {left 1}
big-step e ⇓ n
n ⇓ n
e1 + e2 ⇓ 0    if e2 ⇓ 0 and e1 ⇓ 0
e1 + e2 ⇓ n1   if e1 ⇓ n1 and e2 ⇓ 0
e1 + e2 ⇓ n1 + n2   if e1 ⇓ n1 and e2 ⇓ n2
"#;
    let zeros = " + 0".repeat(200);
    with_rules(rules, &format!(":set fuel 2000\n7{zeros}\nbad{zeros}"))
        .failed("7\n", &["no rule applies to `bad`"]);
}

/// More turns than calls may nest, so only a loop that keeps no frames can finish.
#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_big_step_loop_keeps_nothing_of_its_turns() {
    typed(&case("paper/imp"), "A := 0; while A ≤ 1099999 do A := A + 1").printed("{A ↦ 1100000}\n");
    let rules = r#"
n ::= integer
c ::= "count" n
r ::= "done"
relation n zero
relation n positive
big-step c ⇓ r
0 zero
n positive        if n > 0
count n ⇓ done    if n positive and count n - 1 ⇓ done
count n ⇓ done    if n zero
"#;
    with_rules(rules, "count 1100000").printed("done\n");
}

#[test]
fn a_run_that_comes_back_to_where_it_was_says_that_it_loops() {
    typed(&case("paper/callcc"), "(λx. x x) (λx. x x)")
        .failed("", &["loops", "1 step", "(λx. x x) (λx. x x)  →"]);
    typed(&case("paper/imp"), "while true do A := 1 - A").failed("", &["loops", "needs itself"]);
    typed("while", "while true do done").failed("", &["loops", "3 steps"]);
    let ran = typed(&case("paper/callcc"), ":step (λx. x x) (λx. x x)");
    assert!(ran.out.lines().count() < 5 && ran.err.contains("loops"), "{ran:?}");
}

#[test]
fn a_relation_that_needs_itself_still_finds_what_is_derivable() {
    let rules = r#"
n ::= integer
q ::= n "to" n
relation n ~> n'
relation n near n'

n1 ~> n2    n2 near n3
---------------------- Further
n1 ~> n3

n1 ~> n2   if n1 near n2
1 near 2
2 near 3
3 near 4
4 near 5

input n1 to n2
  n1 ~> n2
  echo "yes"
"#;
    with_rules(rules, "1 to 5\n5 to 1").failed("yes\n", &["nothing derives"]);
}

#[test]
fn subsumption_gives_up_and_names_its_rule() {
    typed(&case("textbooks/dsub"), "(λf:Top → Bool. f) (λx:Top. 1) 1")
        .failed("", &["undecided", "gives up", "S-Trans", "there may still be one"]);
}

#[test]
fn a_well_typed_term_that_gets_stuck_casts_doubt_on_the_typing_rules() {
    let unsound = crate::support::read(case("paper/stlc"))
        .replace("Γ ⊢ t1 : Bool    Γ ⊢ t2 : T", "Γ ⊢ t1 : T1    Γ ⊢ t2 : T");
    Folder::with("mine.lang", unsound)
        .pipe(&["-l", "mine.lang"], "if 0 then 1 else 2")
        .failed("", &["stuck", "may be unsound"]);
}

#[test]
fn rules_and_conditions_are_shown_as_they_were_written() {
    let shown =
        typed(&case("paper/stlc"), ":rules E-Monus\n:derive 1 - 2\n:derive {a=1, b=2}.b").out;
    crate::support::assert_in_order(
        &shown,
        ["n1 < n2", "T-Sub", "1 < 2", "E-Monus", "distinct(a, b)"],
    );
    crate::support::assert_in_order(
        &typed(&case("paper/race"), ":rules").out,
        ["= ff otherwise", "comp 1"],
    );
}

#[test]
fn an_ill_typed_term_shows_its_steps_after_its_error() {
    let ran = typed(&case("paper/stlc"), ":step if true then 1 else false");
    ran.complained(&["type error"]);
    assert!(ran.out.contains("E-IfTrue"), "{ran:?}");
}

#[test]
fn a_file_replaces_drops_and_adds_to_what_it_inherits() {
    let rules = "extends simple\nExp e ::= ... | \"twice\" e {prefix 2}\nwithout LetDone\n\
        (Sum)  n1 sum n2 → n1 * n2\n(Twice)  twice e → e sum e";
    with_rules(rules, "twice 5\nlet x = 1 in x end").failed("25\n", &["stuck"]);
}

#[test]
fn format_one_has_its_other_wrong_answers_corrected() {
    let rules = r#"lectern 1
language Mine
n ::= integer
x ::= name
T ::= "Int"
S ::= "skip" | S ";" S {right 1} | "set" "(" n* by "," ")" | x
D ::= "none" | "proc" x "is" S ";" D
environment Γ
typing Γ ⊢ n : T
big-step D ⇓ S
fresh T    {"a" ↦ T} ▷ Γ1    {"a" ↦ Int} ▷ Γ1
--- Maps
n : T
--- None
none ⇓ set(1, 2)
D ⇓ S1
--- Proc
proc x is S; D ⇓ S[x ↦ S1]
input n
  n : T
  echo "{T}"
input D
  D ⇓ S
  echo "{S}"
"#;
    let ran =
        Folder::with("mine.lang", rules).pipe(&["-l", "mine.lang"], "1\nproc p is skip; p; none");
    assert_eq!(ran.out.replace(' ', ""), "Int\nskip;set(1,2)\n", "{}", ran.err);
}

#[test]
fn quoted_elements_are_names_beside_a_name() {
    let rules = "x ::= name\ns ::= string\ne ::= x | s\nbig-step e ⇓ s\n
x ⇓ \"vowel\"   if x ∈ [\"a\", \"e\"]\nx ⇓ \"other\"   if x ∉ [\"a\", \"e\"]";
    with_rules(rules, "a\nb").printed("vowel\nother\n");
}

const TWO_BINDERS: &str = r#"
n ::= integer
x, y ::= name
e ::= n | x | "both" x y "=" e1 e2 "in" e3 {binds x in e3, binds y in e3}
small-step e → e'
final n

both x y = n1 n2 in e → [x ↦ n1, y ↦ n2]e
"#;

#[test]
fn of_two_binders_with_one_name_the_later_counts_unless_they_must_differ() {
    with_rules(TWO_BINDERS, "both a a = 1 2 in a").printed("2\n");
    with_rules(&TWO_BINDERS.replace("e3}", "e3, distinct x y}"), "both a a = 1 2 in a")
        .failed("", &["duplicate name `a`"]);
}

#[test]
fn looking_ahead_at_later_rules_leaves_shared_results_alone() {
    let rules = r#"
n, m ::= integer
e ::= "f" n
big-step e ⇓ n

f n ⇓ m     if m = n + 1 and m > 0 and emit "first "
f n ⇓ 0     if m = n + 1 and m > 100
f n ⇓ m     if m = n * 7 and m > 10
"#;
    with_rules(rules, "f 2").printed("first 3\n");
}

#[test]
fn a_goal_that_was_answered_from_a_memo_is_no_cycle_when_it_comes_again() {
    let row = |length| vec!["K"; length].join(" | ");
    for idle in ["τ.(K | K) + K", "K + τ.(K | K) + K", "K + (τ.(K | K) + K) | 0"] {
        let step =
            |n| format!(":derive ({idle}) | ({}) --τ--> ({idle}) | ({})\n", row(n), row(n + 1));
        let ran =
            typed("ccs", &format!("K ≝ τ.(K | K) + K\n{}", (1..7).map(step).collect::<String>()));
        assert_eq!((ran.err.as_str(), ran.out.matches("Par 2").count()), ("", 6), "{idle}");
    }
}

#[test]
fn a_call_that_can_solve_its_unknowns_in_very_many_ways_takes_the_first() {
    let rules = r#"
Int n ::= integer
Type τ ::= "var" n | "list" τ {prefix 3} | "(" τ ")" | τ "→" τ {right 1}
Exp e ::= "x" | "λ" e
typing e : τ
relation n names τ until n'
(X)    x : τ
(Abs)  λ e : τ1 → τ2   if e : τ2
(New)    n names τ until n + 1   if τ = var n
(Fun)    n names τ1 → τ2 until n2   if n names τ1 until n1 and n1 names τ2 until n2
(Other)  n names τ until n
function count(τ) = n
count(τ) = n   if 0 names τ until n
input e
  e : τ
  n = count(τ)
  echo "{n}: {τ}"
"#;
    with_rules(rules, "λ λ λ x").printed("4: var 0 → var 1 → var 2 → var 3\n");
}
