//! The rule engine, through teachers' languages.

use std::io::{BufRead, BufReader, Write};

use crate::support::{Folder, Ran, check, project, read, typed};

fn variant(name: &str) -> String {
    project(&format!("langs/library/variants/{name}.lang")).to_str().unwrap().into()
}

fn with_rules(rules: &str, lines: &str) -> Ran {
    Folder::with("mine.lang", format!("lectern 1\nlanguage Mine\n{rules}"))
        .pipe(&["-l", "mine.lang"], lines)
}

#[test]
fn a_store_is_added_to_simple_with_no_edit_to_its_rules() {
    check(
        &variant("simple-store"),
        "c = new 5\nlet d = c in (d := !d sum 1) sum !c end\n!c",
        "c = 0\n12\n6\n",
    );
}

#[test]
fn impcore_gains_do_while() {
    check(
        &variant("impcore-do-while"),
        "(do-while (println 7) 0)\n(check-expect it 0)",
        "7\n0\nThe only test passed.\n",
    );
}

#[test]
fn scope_can_be_made_dynamic() {
    let program = "let n = 1 in let f = \\x. x + n in let n = 100 in f 1";
    check("calc", program, "2 : Num\n");
    check(&variant("calc-dynamic"), program, "101\n");
}

#[test]
fn substitution_avoids_capture() {
    let lines = "(\\x. \\y. x y) y\n(\\x. \\x. x) y\n(\\x. \\y. \\y'. x y y') y\n(\\x. y) ((\\x. x x) (\\x. x x))";
    check("lambda", lines, "λy'. y y'\nλx. x\nλy''. λy'. y y'' y'\ny\n");
}

#[test]
fn typing_comes_before_evaluation() {
    let lines = "(fun x : Int. x + 1) 2\n:type fun f : Int -> Bool. f 1\nif true then 1 else false";
    typed(project("tests/cases/textbooks/typed.lang").to_str().unwrap(), lines).failed(
        "3 : Int\n(Int -> Bool) -> Bool\n",
        &["`false` has the type `Bool`, but TIf needs `Int`"],
    );
}

const EFFECTS: &str = r#"
n ::= integer
e ::= n | "(" e ")" | "tick" | "say" e {prefix 1} | "try" e "else" e | "fail" e {prefix 1} | "zero?" e {prefix 1}
store k = 0
big-step e ⇓ n
--- N
n ⇓ n
add(k, 1) ▷ n
--- Tick
tick ⇓ ⟨n, k = n⟩
e ⇓ n, emit "<{n}>"
--- Say
say e ⇓ n
e ⇓ n, 0 > 1
--- Fail
fail e ⇓ n
e1 ⇓ n
--- Try
try e1 else e2 ⇓ n
e2 ⇓ n
--- Else
try e1 else e2 ⇓ n
e ⇓ 0
--- Zero
zero? e ⇓ 1
e ⇓ n
--- Nonzero
zero? e ⇓ 0
input e
  e ⇓ n
  echo "{n}"
"#;

#[test]
fn a_failed_rules_output_and_effects_vanish() {
    with_rules(EFFECTS, "try fail say tick else say tick\nfail say tick\ntick")
        .failed("<1>1\n2\n", &["stuck"]);
}

#[test]
fn a_shared_premise_runs_once_and_keeps_its_effects() {
    with_rules(EFFECTS, "zero? say tick\ntick").printed("<1>0\n2\n");
    with_rules(EFFECTS, &format!(":set fuel 1000\n{}7", "zero? ".repeat(200))).printed("1\n");
    with_rules(EFFECTS, &format!(":set fuel 1000\n{}fail 7", "zero? ".repeat(200)))
        .failed("", &["stuck: no rule applies to `fail 7`"]);
}

#[test]
fn a_last_premise_that_fails_deep_down_still_lets_the_next_rule_try() {
    let deep = |inner: &str| format!("{}{inner}", "try fail 0 else ".repeat(100));
    with_rules(EFFECTS, &deep("try fail 1 else 2")).printed("2\n");
    with_rules(EFFECTS, &deep("try 1 else 2")).printed("1\n");
}

#[test]
fn a_big_step_loop_is_not_recursion() {
    let rules = r#"
n ::= integer
c ::= "count" n
store k = 0
big-step ⟨c, k⟩ ==> k'
relation n positive
isgt(n, 0) |> true
--- Positive
n positive
n positive, k ≠ n, add(k, 1) |> k1, <count n, k1> ==> k2
--- Again
<count n, k> ==> k2
k = n
--- Done
count n ==> k
input c
  c ==> k1
  echo "{k1}"
"#;
    with_rules(rules, "count 1100000").printed("1100000\n");
}

#[test]
fn lists_and_narrowed_values() {
    let rules = r#"
n ::= integer
v ::= n | "[" v* by "," "]"
e ::= v | "[" e* by "," "]" {List} | e "+" e {left 1} | "len"e {prefix 2}
small-step e -> e'
final v
e -> e'
--- Element
[v..., e, e2...] -> [v..., e', e2...]
add(n1, n2) |> n
--- Add
n1 + n2 -> n
append(v1..., v2...) |> v...
--- Join
[v1...] + [v2...] -> [v...]
input e
  e ->* v
  echo "{v}"
"#;
    with_rules(rules, "[1, 1 + 1, [], [2 + 1]]\n[1] + [2, 3]\n[1, 1 + []]")
        .failed("[1, 2, [], [3]]\n[1, 2, 3]\n", &["stuck: no rule applies to `1 + []`"]);
}

#[test]
fn a_layered_grammar_needs_no_precedence() {
    let rules = r#"
n ::= integer
Sum s ::= s "+" p | p
Product p ::= p "*" a | a
Atom a ::= n | "(" s ")"
relation s => s'
--- Same
s => s
input s
  s => s'
  echo "{s'}"
"#;
    with_rules(rules, "((1 + 2)) * 3 + (4 * 5)\n:ast 1 + 2 * 3")
        .printed("(1 + 2) * 3 + 4 * 5\n+(1, *(2, 3))\n+\n├ 1\n└ *(2, 3)\n");
}

#[test]
fn reload_changes_the_rules_and_keeps_the_bindings() {
    let original = read(project("tests/simple-format-1.lang"));
    let folder = Folder::with("mine.lang", &original);
    let mut child = folder.command(&["-l", "mine.lang"]).spawn().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    let mut ask = |lines: &str| {
        writeln!(child.stdin.as_mut().unwrap(), "{lines}").unwrap();
        answers.next().unwrap().unwrap()
    };
    assert_eq!(ask("x = 3 sum 4"), "x = 7");
    folder.write(
        "mine.lang",
        original.replace("add(", "mul(").replace("n {Num}", "\"new\" | n {Num}"),
    );
    assert_eq!(ask(":reload\nx sum 2"), "14");
    folder.write("mine.lang", "lectern 1\nbroken");
    assert_eq!(ask(":reload\nx sum 3"), "21");
    assert_eq!(ask(":undo\nx sum 2"), "9");
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn bindings_outlast_a_prelude_that_takes_other_locations() {
    let original = read(project("langs/uscheme/uscheme.lang"));
    let longer = original.replace("  (define caar ", "  (define id (x) x)\n  (define caar ");
    let shorter = original.replace("  (define list8 ", "  ; ").replace("(val newline 10)", "");
    for edited in [longer, shorter] {
        Folder::with("mine.lang", edited)
            .pipe(
                &["-l", "uscheme"],
                "(val x 5)\n(define f () (reverse (list2 newline x)))\n(set space 1)\n\
                :load --keep mine.lang\n(set x 6)\n(list3 right-square space (f))",
            )
            .printed("5\nf\n1\n6\n(93 1 (6 10))\n");
    }
}

#[test]
fn keys_that_are_constants_outlast_a_change_of_grammar() {
    let rules = "lectern 2\nlanguage L\nn ::= integer\nr ::= \"ax\" | \"bx\"\ne ::= r | r \"=\" n\n\
        store σ default 0\nbig-step ⟨e, σ⟩ ⇓ ⟨n, σ'⟩\nr ⇓ get(r, σ)\n⟨r = n, σ⟩ ⇓ ⟨n, put(σ, r, n)⟩\ninput e\n  e ⇓ n\n  echo \"{n}\"\n";
    Folder::with("a.lang", rules)
        .write("b.lang", rules.replace("r ::= ", "r ::= \"cx\" | "))
        .pipe(&["-l", "a.lang"], "ax = 1\n:load --keep b.lang\nax\ncx")
        .printed("1\n1\n0\n");
}

#[test]
fn a_copy_of_built_in_rules_can_start_with_the_bindings_and_is_saved_so() {
    let folder = Folder::with("mine.lang", read(project("langs/impcore/impcore.lang")));
    let lines = "(val x 2)\n(define f (n) (* n x))\n:load --keep mine.lang\n(val y (f 4))\n\
        :load impcore\n(val x 3)\n:load impcore/mine\n(f y)\n:save s.lectern\n:save p.imp";
    folder.pipe(&["-l", "impcore"], lines).printed("2\nf\n8\n3\n16\n");
    folder.run(&["s.lectern"]).printed("2\nf\n8\n3\n16\n");
    folder.run(&["p.imp"]).printed("2\nf\n8\n16\n");
    folder
        .pipe(
            &["-l", "impcore"],
            ":load mine.lang\n(val x 1)\n:load impcore\n(val x 2)\n:load --keep mine.lang\nx",
        )
        .printed("1\n2\n1\n");
    for other in ["calc", "p.imp"] {
        folder.pipe(&[], format!(":load --keep {other}")).failed("", &["needs a rule file"]);
    }
}

#[test]
fn a_renamed_rule_file_takes_its_language_along_and_is_saved_under_its_new_name() {
    let rules = read(project("langs/impcore/impcore.lang"));
    let folder = Folder::with("old.lang", &rules);
    folder.write("new.lang", &rules);
    let lines = "(val x 2)\n:load --keep old.lang\n(val y 3)\n:load --renamed new.lang\n(* x y)\n\
        :save s.lectern\n:load impcore/old";
    folder.pipe(&["-l", "impcore"], lines).failed("2\n3\n6\n", &["impcore/old"]);
    folder.write("old.lang", "");
    folder.run(&["s.lectern"]).printed("2\n3\n6\n");
    Folder::with("new.lang", rules)
        .pipe(&[], ":load --renamed new.lang")
        .failed("", &["no file to rename"]);
}

#[test]
fn a_fresh_load_empties_only_the_language_of_the_program_and_is_one_input() {
    let folder = Folder::with("p.imp", "(val y 2)\n");
    folder.write("t.lectern", "a = 5 sum 1\n");
    let start = "a = 1\n:load impcore\n(val x 7)\n:load --fresh p.imp\n";
    folder.pipe(&[], format!("{start}x")).failed("a = 1\n7\n2\n", &["unbound"]);
    folder.pipe(&[], format!("{start}:undo\nx")).printed("a = 1\n7\n2\n7\n");
    folder
        .pipe(&[], format!("{start}:save s.lectern\n:load simple\na"))
        .printed("a = 1\n7\n2\n1\n");
    folder.run(&["s.lectern"]).printed("a = 1\n2\n");
    folder
        .pipe(&[], format!("{start}:load --fresh t.lectern\n:load impcore\ny"))
        .failed("a = 1\n7\n2\na = 6\n", &["unbound"]);
    folder.write("new.lang", read(project("langs/impcore/impcore.lang")));
    folder
        .pipe(&["-l", "new.lang"], "(val x 1)\n:load --fresh new.lang\nx")
        .failed("1\n", &["unbound"]);
    folder.pipe(&[], ":load --fresh calc").failed("", &["needs a program"]);
}

#[test]
fn conditions_may_be_written_as_on_slides() {
    let rules = r#"
n ::= integer
x ::= name
e ::= n | x | "{" e "}" | "sign" e {prefix 2} | e "*" e {left 1}
environment ρ
big-step ρ ⊢ e ⇓ n
--- [N]
n ⇓ n   # a value
--- Unknown (x ∉ dom(ρ))
x ⇓ 0
∅ ⊢ e1 ⇓ n1   e2 ⇓ n2   n = n1 * n2   # the product
--- Times
e1 * e2 ⇓ n
e ⇓ n, n <= -1
--- Negative
sign e ⇓ -1
e ⇓ n
--- Positive  if n > 0
sign e ⇓ 1
e ⇓ n, iseq(n, 0), n1 = sub(n, n)
--- Zero
sign e ⇓ n1
input e
  e ⇓ n
  echo "{e} is {n}"
"#;
    with_rules(rules, "sign {{2 * -3}}\nsign 5\nsign y")
        .printed("sign {2 * -3} is -1\nsign 5 is 1\nsign y is 0\n");
}

#[test]
fn an_ill_typed_term_can_be_run_to_see_it_stuck() {
    let rules = r#"
t ::= "0" | "true" | "succ" t | "pred" t
nv ::= "0" | "succ" nv
T ::= "Nat"
small-step t → t'
final nv
typing t : T
--- E-PredSucc
pred succ nv → nv
t → t'
--- E-Succ
succ t → succ t'
--- T-Zero
0 : Nat
t : Nat
--- T-Succ
succ t : Nat
input t
  t →* nv
  echo "{nv}"
"#;
    let lines = "succ pred succ 0\n:type succ 0\n:type succ true\nsucc true";
    with_rules(rules, lines).failed(
        "succ 0\nNat\n",
        &["no typing rule applies to `true`", "no rule applies to `true`"],
    );
}

#[test]
fn a_string_may_end_in_a_backslash_and_a_languages_name_in_a_comment() {
    let rules = r#"lectern 2
language Paths   # Not part of the name.
Text s ::= string
big-step s ⇓ s'
(Other)  s ⇓ s   if "a\\" != s
"#;
    let ran = Folder::with("mine.lang", rules).pipe(&["-l", "mine.lang"], ":rules\n:help paths");
    assert_eq!(ran.err, "");
    assert!(ran.out.contains(r#""a\\" ≠ s"#) && !ran.out.contains("Not part"), "{}", ran.out);
}

#[test]
fn the_division_sign_keeps_a_fraction_and_quot_does_not() {
    let rules = r#"lectern 2
language Halves
Num n ::= decimal
Exp e ::= n | e "/" e {left 1} | "whole" n1 n2
big-step e ⇓ n
(Sign)   n1 / n2 ⇓ n1 / n2
(Whole)  whole n1 n2 ⇓ quot(n1 / 1, n2)
"#;
    Folder::with("mine.lang", rules)
        .pipe(&["-l", "mine.lang"], "1 / 2\nwhole 1 2")
        .printed("0.5\n0\n");
}
