//! Proofs by induction at the prompt and on sheets. `tests/cases/induction` has whole files of right
//! and wrong proofs, and the tools' own tests attack the checker with `:check`.

use crate::sheets::assert_files_get;
use crate::support::{Folder, project, read, typed};

const RIGHT_ZERO: &str = "lemma RightZero\n  for all n\n  then n plus Z is n\n";
const BY_INDUCTION: &str = "\
induction on n
case Z
  Z plus Z is Z           by P-Zero
case S(n1)
  n1 plus Z is n1         by induction
  S(n1) plus Z is S(n1)   by P-Succ
";
const TWICE: &str = "theorem Twice\n  for all n\n  then S(n) plus Z is S(n)\n";
const BY_LEMMA: &str = "S(n) plus Z is S(n)   by RightZero\n";

#[test]
fn the_skeleton_of_a_proof_is_a_proof_with_its_cases_open() {
    for (language, theorem, subject) in [
        ("arith", "Progress", ""),
        ("arith", "Progress", " on t"),
        ("arith", "Preservation", " on t → t'"),
        ("arith", "Determinism", " on t -> t2"),
        ("imp", "Determinism", ""),
        ("imp", "Determinism", " on c"),
        ("imp", "Unfolding", ""),
    ] {
        let skeleton = typed(language, &format!(":cases {theorem}{subject}")).out;
        let open: Vec<_> = (1..).zip(skeleton.lines()).filter(|(_, it)| *it == "  by ?").collect();
        let open: Vec<_> = open.iter().map(|(number, _)| number.to_string()).collect();
        let verdict = format!("{theorem}: unfinished at lines {}\n", open.join(", "));
        let ran = Folder::with("a.proof", &skeleton).run(&["-l", language, "a.proof"]);
        assert_eq!(ran.out, verdict, "{skeleton}\n{}", ran.err);
    }
}

#[test]
fn a_skeleton_has_the_facts_and_the_goal_of_each_case() {
    let skeleton = typed("arith", ":cases Preservation on t → t'").out;
    let case = "\
case E-Succ: succ t1 → succ t1'
  # known: t = succ t1
  # known: t' = succ t1'
  # known: succ t1 : T
  # known: t1 → t1'
  # to show: succ t1' : T
  by ?
";
    assert!(skeleton.contains(case), "{skeleton}");
    typed("arith", ":cases Progres").complained(&["no theorem", "did you mean `Progress`"]);
    typed("arith", ":cases Progress on t → t1").complained(&["no fact"]);
    typed("stlc", ":cases Progress").complained(&["T-Rcd has a list"]);
}

#[test]
fn a_theorem_on_a_sheet_is_answered_in_any_of_the_usual_ways() {
    let sheet = format!("language copl/Nat\nexercise 1\n{TWICE}by ?\n");
    let lemma = format!("{RIGHT_ZERO}{BY_INDUCTION}");
    let renamed = "theorem Mine\n  for all n7\n  then S(n7) plus Z is S(n7)\nby RightZero\n";
    assert_files_get(
        &sheet,
        &[
            (&format!("exercise 1\n{lemma}{TWICE}{BY_LEMMA}"), "right"),
            (&format!("{lemma}exercise 1\n{BY_LEMMA}"), "right"),
            (&format!("{lemma}exercise 1\n{TWICE}by ?\n{BY_LEMMA}"), "right"),
            (&format!("{lemma}{TWICE}{BY_LEMMA}"), "right"),
            (&format!("exercise 1\n{lemma}{renamed}"), "right"),
            // A more general theorem will do.
            (&format!("exercise 1\n{}", lemma.replace("lemma", "theorem")), "right"),
            (&sheet, "unfinished"),
            (&format!("exercise 1\n{RIGHT_ZERO}by ?\n{TWICE}{BY_LEMMA}"), "unfinished"),
            (&format!("exercise 1\n{TWICE}{BY_LEMMA}{lemma}"), "wrong"),
            ("exercise 2\n", "missing"),
        ],
    );
}

#[test]
fn an_answer_cannot_change_the_theorem_or_the_language() {
    let sheet = "language arith\nexercise 1\nprove Preservation\n";
    let restated = |statement: &str| format!("exercise 1\ntheorem Preservation\n{statement}");
    let proofs = read(project("langs/library/proofs/arith.proof"));
    assert_files_get(
        sheet,
        &[
            (&proofs, "right"),
            (&restated("  if t : T\n  then t : T\n"), "wrong"),
            (&restated("  if t : T\n  and t → t'\n  and t' : T\n  then t' : T\n"), "wrong"),
            (&restated("  if t : T\n  and t → t'\n  then t' : T1\nby ?"), "wrong"),
            ("exercise 1\nt' : T   by Preservation", "wrong"),
            ("exercise 1\nassume t' : T\nt' : T   by assumption", "wrong"),
            (
                "lemma L\n  if t → t'\n  then impossible\nexercise 1\nimpossible   by L",
                "unfinished",
            ),
            (
                "lemma L\n  if t : T and t → t'\n  then t' : T\nby Preservation\nexercise 1\nby L",
                "unfinished",
            ),
        ],
    );
}

#[test]
fn an_answer_may_cite_the_sheets_lemmas_and_earlier_exercises() {
    let with_lemma = format!("language copl/Nat\n{RIGHT_ZERO}{BY_INDUCTION}exercise 1\n{TWICE}");
    assert_files_get(&with_lemma, &[(&format!("exercise 1\n{BY_LEMMA}"), "right")]);
    let two = format!("language copl/Nat\nexercise a\n{RIGHT_ZERO}by ?\nexercise b\n{TWICE}by ?\n");
    assert_files_get(
        &two,
        &[
            (&format!("exercise a\n{BY_INDUCTION}exercise b\n{BY_LEMMA}"), "right right"),
            (&format!("exercise b\n{BY_LEMMA}"), "missing unfinished"),
        ],
    );
    let without_headings = format!("language copl/Nat\n{RIGHT_ZERO}by ?\n{TWICE}by ?\n");
    let answer = format!("{RIGHT_ZERO}{BY_INDUCTION}{TWICE}{BY_LEMMA}");
    assert_files_get(&without_headings, &[(&answer, "right right")]);
}

#[test]
fn a_teacher_is_told_of_a_false_theorem() {
    let sheet = "language arith\nexercise 1\ntheorem AllNat\n  if t : T\n  then t : Nat\nby ?\n";
    let ran = Folder::with("sheet.proof", sheet).run(&["--grade", "sheet.proof"]);
    assert_eq!(ran.code, Some(1), "{ran:?}");
    assert!(ran.out.contains("it is false when t = "), "{ran:?}");
}

#[test]
fn a_proof_is_read_as_people_type_it() {
    let plain = format!("language copl/Nat\n{RIGHT_ZERO}{BY_INDUCTION}");
    for text in [
        plain.replace('\n', "\r\n"),
        plain.replace("  ", "\t"),
        plain.replace("induction on n", "Proof.\nBy induction on n.") + "QED\n",
        plain.replace("case Z", "Case Z:  # the base case"),
        plain.replace("by induction", "by IH").replace("P-Succ", "p_succ"),
        plain.replace("   by P-Succ", "\n    by P-Succ"),
        plain
            .replace("\ncase", "\n  case")
            .replace("\n  Z", "\n    Z")
            .replace("\n  n1", "\n    n1")
            .replace("\n  S", "\n    S"),
    ] {
        let ran = Folder::with("a.proof", &text).run(&["a.proof"]);
        assert_eq!(ran.out, "RightZero: right\n", "{text}\n{}", ran.err);
    }
}

#[test]
fn a_rule_file_may_state_that_something_is_impossible() {
    let claims = "lectern 2\nlanguage Claims\nextends arith\n\
        theorem Normal\n  if nv → t\n  then impossible\n\
        theorem Stuck\n  if t → t'\n  then impossible\n";
    let folder = Folder::with("claims.lang", claims);
    let ran = folder.run(&["-l", "claims.lang", "-e", ":check Stuck"]);
    assert!(ran.err.contains("counterexample to Stuck"), "{ran:?}");
    let proof = "prove Normal\ninduction on nv → t\ncase E-Succ: succ nv1 → succ t1\n  impossible by induction";
    folder
        .write("a.proof", proof)
        .run(&["-l", "claims.lang", "a.proof"])
        .printed("Normal: right\n");
}

#[test]
fn a_proof_that_takes_too_much_work_is_unfinished() {
    let doubling: String = (1..60)
        .map(|n| format!("t{} = if t{n} then t{n} else t{n}   by assumption\n", n + 1))
        .collect();
    let proof = format!("language arith\nlemma Huge\n  if t1 : T\n  then t1 : T\n{doubling}");
    let ran = Folder::with("a.proof", proof).run(&["a.proof"]);
    assert!(ran.out.starts_with("Huge: unfinished"), "{ran:?}");
}

#[test]
fn a_theorem_that_is_only_stated_takes_no_other_lines_for_its_proof() {
    let stated = "language arith\ntheorem AllNat\n  if t : T\n  then t : Nat\n";
    let refute = "exercise r\nrefute AllNat\n";
    let skipping = format!(
        "{stated}Due on Friday\nsteps may be skipped\n{refute}exercise s\npred (pred 0) →* ?   by ?"
    );
    let answers = "exercise r\nt = true\nexercise s\npred (pred 0)\n→* 0";
    assert_files_get(&skipping, &[(answers, "right right")]);
    let with_derivation = format!("{stated}0 : Nat   by T-Zero\n{refute}t = true\n");
    Folder::with("a.proof", with_derivation).run(&["a.proof"]).printed("1: right\nr: right\n");
}

const NUMBERS: &str = "\
lectern 2
language Numbers
Int n, m, k ::= integer
Warm w ::= \"red\" | \"green\"
Cold c ::= \"green\" | \"blue\"
Hue h ::= w | c
relation n below m
relation n gives m
relation h cold
(Below)  n below m   if n ≤ m
(Same)   n gives n
(Cold)   c cold
";

/// Each case is a statement, with its lines parted by `;;`, a proof, and the verdict.
#[track_caller]
fn assert_verdicts(language: &str, cases: &[(&str, &str, &str)]) {
    let lemma = |(index, (statement, proof, _)): (usize, &(&str, &str, &str))| {
        format!("lemma L{index}\n  {}\n{proof}\n\n", statement.replace(";; ", "\n  "))
    };
    let lemmas: String = cases.iter().enumerate().map(lemma).collect();
    let folder = Folder::with("a.proof", format!("language {language}\n{lemmas}"));
    let ran = folder.write("numbers.lang", NUMBERS).run(&["a.proof"]);
    let verdicts: Vec<_> = ran.out.lines().map(|it| it.split(' ').nth(1).unwrap()).collect();
    assert_eq!(verdicts, cases.iter().map(|it| it.2).collect::<Vec<_>>(), "{}", ran.err);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_step_that_lacks_only_arithmetic_is_unfinished_and_not_wrong() {
    assert_verdicts(
        "\"numbers.lang\"",
        &[
            ("if n < m;; then n below m", "by Below", "right"),
            ("if n < m;; and m < n;; then impossible", "by assumption", "right"),
            ("if n < m;; and m < k;; then n below k", "by Below", "unfinished"),
            ("if n < m;; and k < m;; then n below k", "by Below", "wrong"),
            ("if n < 0;; and n > 5;; then impossible", "by assumption", "unfinished"),
            ("if n < 5;; and n > 0;; then impossible", "by assumption", "wrong"),
            ("if k = n + m;; and n1 = m + n;; then k gives n1", "by Same", "unfinished"),
            ("if k = n - m;; and n1 = m - n;; then k gives n1", "by Same", "wrong"),
            // These are true, but only by the judgments, and so need a line that inverts them.
            ("if n gives m;; then n below m", "by Below", "wrong"),
            ("if n below m;; and m below k;; then n below k", "by Below", "wrong"),
            ("if w cold;; then w = green", "cases of w cold\ncase Cold: green cold", "unfinished"),
            (
                "for all n;; then n mod 2 = 0;; or n mod 2 ≠ 0",
                "cases of n mod 2 = 0\ncase n mod 2 = 0\ncase n mod 2 ≠ 0",
                "right",
            ),
            (
                "for all n, m;; then n mod m = 0;; or n mod m ≠ 0",
                "cases of n mod m = 0\ncase n mod m = 0\ncase n mod m ≠ 0",
                "unfinished",
            ),
        ],
    );
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_right_step_with_a_set_a_context_or_a_substitution_is_never_wrong() {
    assert_verdicts(
        "natural-deduction",
        &[("for all Γ, A;; then Γ, A ⊢ A", "by Ax", "unfinished")],
    );
    assert_verdicts(
        "stlc",
        &[
            ("for all t2;; if t1 → t1';; then t1 t2 → t1' t2", "by E-Frame", "right"),
            ("for all t1;; if t2 → t2';; then t1 t2 → t1 t2'", "by E-Frame", "wrong"),
            ("if x ≠ x1;; then x:Bool, x1:Nat ⊢ x : Bool", "by T-Var", "right"),
            ("for all x, x1;; then x:Bool, x1:Nat ⊢ x : Bool", "by T-Var", "wrong"),
        ],
    );
    assert_verdicts(
        "lambda",
        &[
            ("for all x, t;; then (λx. x) t → t", "by Beta", "unfinished"),
            ("for all x, t, t1;; then (λx. t1) t → t1", "by Beta", "wrong"),
        ],
    );
}

#[test]
fn one_reason_may_give_each_part_of_a_line() {
    assert_verdicts(
        "copl/Nat",
        &[
            (
                "for all n;; then Z plus Z is Z",
                "Z plus n is n and Z plus Z is Z  by P-Zero",
                "right",
            ),
            (
                "for all n;; then Z plus Z is Z",
                "n plus Z is n and Z plus Z is Z  by P-Zero",
                "wrong",
            ),
            ("for all n, n1;; then Z plus n is n and Z plus n1 is n1", "by P-Zero", "right"),
            ("for all n;; then Z plus n is n and n plus Z is n", "by P-Zero", "wrong"),
            (
                "if Z plus n1 is n2;; and Z plus n3 is n4;; then n1 = n2 and n3 = n4",
                "n1 = n2 and n3 = n4  by inversion",
                "right",
            ),
        ],
    );
}

#[test]
fn a_case_that_reuses_the_name_of_the_whole_is_told_so() {
    let proof = format!("language copl/Nat\n{RIGHT_ZERO}{}", BY_INDUCTION.replace("n1", "n"));
    let ran = Folder::with("a.proof", proof).run(&["a.proof"]);
    ran.complained(&["expected `case S(n1)`", "a new part needs a new name"]);
}

#[test]
fn the_case_of_a_variable_is_named_as_a_variable() {
    let skeleton = typed("lambda", ":cases Confluence on t").out;
    assert!(skeleton.contains("\ncase x1\n"), "{skeleton}");
}

#[test]
fn a_missing_condition_is_worded_with_the_terms_of_the_line() {
    for (language, statement, rule, needed) in [
        ("natural-deduction", "for all Γ, A\n  then Γ, A ⊢ A", "Ax", "needs `A ∈ Γ, A`"),
        (
            "copl/While",
            "for all σ, x, i\n  then σ, x = i |- x evalto i",
            "A-Var",
            "needs `[σ, x = i](x) = i`",
        ),
    ] {
        let proof = format!("language {language}\nlemma L\n  {statement}\nby {rule}\n");
        Folder::with("a.proof", proof).run(&["a.proof"]).complained(&[needed]);
    }
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_stores_own_name_is_an_ordinary_metavariable_among_written_stores() {
    let assigned =
        "⟨1, σ⟩ → 1 by number\n⟨X := 1, σ⟩ → σ[1/X] by assign\n⟨X, σ[1/X]⟩ → 1 by location";
    assert_verdicts(
        "imp",
        &[
            ("if ⟨c, σ1⟩ → σ2;; and σ(X) = 0;; then σ2(X) = 0", "by assumption", "wrong"),
            ("if ⟨c, σ1⟩ → σ;; and σ(X) = 0;; then σ(X) = 0", "by assumption", "right"),
            ("if ⟨c0; c1, σ1⟩ → σ2;; then ⟨c1, σ⟩ → σ2", "by inversion", "right"),
            ("for all X;; then ⟨X := 1, σ⟩ → σ1 and ⟨X, σ1⟩ → 1", assigned, "right"),
            ("for all X;; then ⟨X := 1, σ⟩ → σ1 and ⟨X, σ⟩ → 1", assigned, "wrong"),
        ],
    );
}

#[test]
fn a_hypothesis_that_fails_is_shown_with_what_it_lacks() {
    let proof = "language copl/Nat\nlemma L\n  if n1 plus Z is n2\n  and n1 times Z is n3\n  then n4 plus n1 is n2\n\
        induction on n1 plus Z is n2\ncase P-Succ: S(n5) plus Z is S(n6)\n  n7 plus n5 is n6  by induction\nby ?\n";
    Folder::with("a.proof", proof)
        .run(&["a.proof"])
        .complained(&["needs `n5 times Z is", "for some n4`"]);
}
