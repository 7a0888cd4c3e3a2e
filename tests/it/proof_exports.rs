//! Exports of unfinished proofs, exports of large derivations as proofs, and large drafts.

use crate::support::{Folder, assert_in_order, typed};

const FORMATS: [&str; 5] = ["txt", "html", "svg", "tex", "json"];

#[test]
fn what_stands_under_an_open_node_is_in_every_format() {
    let trees = [
        "⊢ iszero 7 : Bool   by ?\n  ⊢ 7 : Nat   by T-Nat",
        "⊢ iszero 7 : Bool   by\n  ⊢ 7 : Nat   by T-Nat",
        "⊢ iszero 7 : Bool by ? { ⊢ 7 : Nat by T-Nat {} }",
        "⊢ iszero 7 : Bool   by ?\n  1 < 2\n  ⊢ 7 : Nat   by ?\n    ⊢ 7 : Nat   by T-Nat",
    ];
    for tree in trees {
        let folder = Folder::with("open.proof", format!("language stlc\n{tree}\n"));
        let exports = FORMATS.map(|format| format!(":export open.{format}\n")).concat();
        let ran = folder.pipe(&[], format!(":load open.proof\n{exports}"));
        ran.complained(&[]);
        assert_in_order(&ran.out, ["1: unfinished"]);
        for format in FORMATS {
            let text = folder.read(&format!("open.{format}"));
            assert!(text.contains("T-Nat"), "{tree} as {format}:\n{text}");
        }
    }
}

#[test]
fn each_line_of_a_run_is_drawn_even_if_it_cannot_be_read() {
    let folder = Folder::with("run.proof", "language stlc\n(1 * 2) * 3\n→ 2 * 3\n→ 6 6 )\n");
    folder.pipe(&[], ":load run.proof\n:export run.txt\n").complained(&[]);
    assert_in_order(&folder.read("run.txt"), ["(1 * 2) * 3", "2 * 3", "6 6 )"]);
}

/// The proof that the inputs export, which must be right.
#[track_caller]
fn right_export(language: &str, inputs: &str) -> String {
    let folder = Folder::new();
    let ran = folder.pipe(&["-l", language], format!("{inputs}\n:export out.proof\n"));
    assert_eq!(ran.err, "");
    let checked = folder.run(&["out.proof"]);
    assert_eq!((checked.err.as_str(), checked.code), ("", Some(0)), "{}", checked.out);
    folder.read("out.proof")
}

/// Twice the length must take about twice the room, and not four times.
#[track_caller]
fn check_linear(language: &str, length: usize, inputs: impl Fn(usize) -> String) {
    let [short, long] = [length, 2 * length].map(|n| right_export(language, &inputs(n)).len());
    assert!(2 * long < 5 * short, "{short} bytes grew to {long}");
}

fn numbered(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

#[test]
fn the_proof_of_a_loop_grows_with_its_turns() {
    check_linear("imp", 50, |n| format!(":derive I := 0; while I ≤ {n} do I := I + 1"));
    check_linear("impcore", 40, |n| {
        format!("(val i 0)\n:derive (while (< i {n}) (set i (+ i 1)))")
    });
}

#[test]
fn the_proof_of_a_recursion_grows_with_its_depth_though_the_store_and_the_result_grow_too() {
    let function = "(define f (n) (if (= n 0) '() (cons n (f (- n 1)))))";
    check_linear("uscheme", 25, |n| format!("{function}\n:derive (f {n})"));
}

#[test]
fn the_proof_of_a_long_sum_or_a_deep_nest_grows_with_its_length() {
    check_linear("calc", 100, |n| format!(":derive 1{}", " + 1".repeat(n)));
    check_linear("hm", 80, |n| format!(":derive {}x0", numbered(n, |i| format!("λx{i}. "))));
}

#[test]
fn the_proof_of_a_run_grows_with_its_steps_though_the_store_grows_too() {
    check_linear("while", 100, |n| {
        format!(":step {}done", numbered(n, |i| format!("x{i} := {i}; ")))
    });
}

#[test]
fn a_context_that_is_a_list_is_written_as_an_extension_too() {
    let lets = |n| numbered(n, |i| format!("let x{i} = {i} in "));
    check_linear("copl/EvalML3", 80, |n| format!(":derive {}0", lets(n)));
}

#[test]
fn an_abbreviation_has_no_name_of_the_program_and_is_bound_as_its_term_would_be() {
    let body = "(+ e₁ (+ e₂ ".repeat(20) + "e₁" + &"))".repeat(20);
    let proof = right_export("impcore", &format!("(define f (e₁ e₂) {body})\n:derive (f 1 2)"));
    assert!(proof.contains("where e₃ = ") && !proof.contains("where e₁ = "), "{proof}");

    let body = "(λx:Nat. x * y) (".repeat(30) + "x" + &")".repeat(30);
    let proof = right_export("stlc", &format!(":derive-type λx:Nat. λy:Nat. {body}"));
    assert!(proof.contains("where t₁ = "), "{proof}");
}

#[test]
fn a_small_proof_has_no_abbreviations_and_no_braces() {
    let proof = right_export("stlc", ":derive-type (λx:Bool. x) true");
    let expected = "language stlc

exercise 1
⊢ (λx:Bool. x) true : Bool     by T-App
  ⊢ λx:Bool. x : Bool → Bool   by T-Abs
    x:Bool ⊢ x : Bool          by T-Var
  ⊢ true : Bool                by T-True
";
    assert_eq!(proof, expected);
}

#[test]
fn a_draft_with_an_unknown_store_exports_as_unfinished() {
    let folder = Folder::new();
    folder.pipe(&["-l", "imp"], ":prove ⟨skip; skip, {}⟩ → {}\n:by sequence\n:export d.proof\n");
    assert_eq!(folder.run(&["d.proof"]).out, "1: unfinished at lines 5, 6\n");
}

/// The inputs that prove a product of ones that is a full tree of this height, with a `:by` a line.
fn proof_of_product(height: usize) -> (String, String) {
    if height == 0 {
        return ("1".into(), ":by T-Nat\n".into());
    }
    let (term, rules) = proof_of_product(height - 1);
    (format!("({term} * {term})"), format!(":by T-Mul\n{rules}{rules}"))
}

#[test]
fn each_step_of_a_large_draft_shows_only_a_part_and_the_export_has_it_all() {
    let (term, rules) = proof_of_product(7);
    let folder = Folder::new();
    let ran =
        folder.pipe(&["-l", "stlc"], format!(":prove ⊢ {term} : ?\n{rules}:export d.proof\n"));
    assert_eq!(ran.err, "");
    let figures: Vec<_> = ran.out.split("`:prove` draws it all").skip(1).collect();
    assert!(figures.len() > 200, "only {} figures were partial", figures.len());
    assert!(figures.iter().all(|figure| figure.matches('⊢').count() <= 16));
    assert!(figures[..figures.len() - 2].iter().all(|figure| figure.contains("(goal 1)")));
    assert_in_order(&ran.out, ["Proved."]);
    assert_eq!(folder.read("d.proof").matches(" by T-").count(), 255);
    folder.run(&["d.proof"]).printed("1: right\n");
}

#[test]
fn a_large_draft_is_drawn_whole_on_request_and_can_be_undone() {
    let (term, rules) = proof_of_product(5);
    let ran = typed("stlc", &format!(":prove ⊢ {term} : ?\n{rules}:undo\n:prove\n"));
    let (_, last_figure) = ran.out.split_once("Proved.").unwrap();
    assert_eq!(last_figure.matches('⊢').count(), 63);
    assert_eq!(last_figure.matches("(goal ").count(), 1);
}

#[test]
fn a_rule_that_needs_its_premise_first_can_be_applied() {
    let rules = ":by T-Proj\n:by T-Rcd\n:by T-Nat\n";
    let ran = typed("stlc", &format!(":prove ⊢ {{a=1}}.a : Nat\n{rules}"));
    assert_eq!(ran.err, "");
    assert_in_order(&ran.out, ["Proved."]);
    let ran = typed("stlc", &format!(":prove ⊢ {{a=1}}.b : Nat\n{rules}"));
    assert!(!ran.out.contains("Proved.") && ran.code == Some(1), "{ran:?}");
}
