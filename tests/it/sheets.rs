//! `--grade`: every kind of exercise, files as students hand them in, and answers that try to slip
//! through. `tests/cases/sheets` has a folder for each kind, and `docs/sheets` has whole sheets.

use serde_json::Value;

use crate::support::{Folder, Ran, assert_in_order, command_in, finish, project, read};

const TYPING: &str = "⊢ iszero 0 : ?   by ?";
const TYPED: &str = "⊢ iszero 0 : Bool   by T-IsZero\n  ⊢ 0 : Nat   by T-Nat";
const OR_MODEL: &str = "tests/cases/sheets/rules/model.lang";

fn assert_gets_its_table(folder: &str) {
    let folder = project(&format!("tests/cases/sheets/{folder}"));
    let table = read(folder.join("grades.tsv"));
    let submissions = table.lines().skip(1).map(|row| row.split_once('\t').unwrap().0);
    let arguments: Vec<_> = ["--grade", "sheet.proof"].into_iter().chain(submissions).collect();
    let graded = finish(command_in(&folder, &arguments), "");
    let cells = |text: &str| text.split(['\t', '\n']).map(String::from).collect::<Vec<_>>();
    let [got, wanted] = [&graded.out, &table].map(|text| cells(text));
    let fits = |(got, wanted): (&String, &String)| wanted.split('|').any(|allowed| allowed == got);
    assert!(got.len() == wanted.len() && got.iter().zip(&wanted).all(fits), "{graded:?}");
}

/// The verdicts of each submission in a folder, parted by spaces.
#[track_caller]
pub fn rows(folder: &Folder, submissions: &[&str]) -> Vec<String> {
    let graded = folder.run(&[&["--grade", "sheet.proof"], submissions].concat());
    assert_eq!(graded.code, Some(0), "{}", graded.err);
    assert!(!graded.err.contains("bug in Lectern"), "{}", graded.err);
    let verdicts = |row: &str| row.split_once('\t').unwrap().1.replace('\t', " ");
    graded.out.lines().skip(1).map(verdicts).collect()
}

/// Marks whole files against a sheet, each with the verdicts that it should get.
#[track_caller]
pub fn assert_files_get(sheet: &str, files: &[(&str, &str)]) {
    let folder = Folder::with("sheet.proof", sheet);
    let names: Vec<_> = (0..files.len()).map(|index| format!("{index}.proof")).collect();
    names.iter().zip(files).for_each(|(name, (text, _))| _ = folder.write(name, text));
    let got = rows(&folder, &names.iter().map(String::as_str).collect::<Vec<_>>());
    for ((text, wanted), got) in files.iter().zip(got) {
        assert_eq!(got, *wanted, "for:\n{text}");
    }
}

/// The same, for a sheet of one exercise.
#[track_caller]
fn assert_answers_get(language: &str, question: &str, answers: &[(&str, &str)]) {
    let texts: Vec<_> = answers.iter().map(|(text, _)| format!("exercise 1\n{text}\n")).collect();
    let files: Vec<_> = texts.iter().zip(answers).map(|(text, it)| (text.as_str(), it.1)).collect();
    assert_files_get(&format!("language {language}\nexercise 1\n{question}\n"), &files);
}

fn results(folder: &Folder, submission: &str) -> Value {
    serde_json::from_str(&folder.run(&["--grade", "sheet.proof", "--json", submission]).out)
        .unwrap()
}

fn feedback(language: &str, question: &str, answer: &str) -> String {
    let folder =
        Folder::with("sheet.proof", format!("language {language}\nexercise 1\n{question}"));
    folder.write("a.proof", format!("exercise 1\n{answer}"));
    results(&folder, "a.proof")["tests"][0]["output"].as_str().unwrap().into()
}

fn reviewed(sheet: &str) -> Ran {
    Folder::with("sheet.proof", sheet).run(&["--grade", "sheet.proof"])
}

#[test]
fn each_folder_of_derivations_and_witnesses_gets_its_table() {
    ["as-handed-in", "ends-of-runs", "runs", "witnesses"]
        .into_iter()
        .for_each(assert_gets_its_table);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn each_folder_that_searches_or_loops_gets_its_table() {
    ["counterexamples", "programs", "rules"].into_iter().for_each(assert_gets_its_table);
}

#[test]
fn the_model_answers_of_the_shipped_sheets_earn_all_points() {
    for (name, row) in [
        ("impcore", "answers\tright\tright\tright\tpassed\t10\n"),
        ("stlc", "answers\tright\tright\tright\tright\tright\t10\n"),
    ] {
        let folder = project(&format!("docs/sheets/{name}"));
        let graded = finish(command_in(&folder, &["--grade", "sheet.proof", "answers"]), "");
        assert!(graded.out.ends_with(row) && graded.err.is_empty(), "{graded:?}");
    }
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn the_shipped_sheets_can_be_answered() {
    let run = |name: &str, arguments: &[&str]| {
        finish(command_in(&project(&format!("docs/sheets/{name}")), arguments), "")
    };
    let graded = run("imp", &["--grade", "sheet.proof", "answers"]);
    assert!(graded.out.ends_with("answers\tright\tright\tpassed\tpassed\t10\n"), "{graded:?}");
    for name in ["impcore", "stlc", "imp"] {
        let review = run(name, &["--grade", "sheet.proof"]);
        assert_eq!((review.code, review.err.as_str()), (Some(0), ""), "{}", review.out);
    }
}

#[test]
fn a_heading_is_found_however_it_is_spelled() {
    let sheet = format!("language stlc\nexercise 1a\n{TYPING}\nexercise 2\n{TYPING}");
    let file = |first: &str, second: &str| format!("{first}\n{TYPED}\n\n{second}\n{TYPED}");
    assert_files_get(
        &sheet,
        &[
            (&file("1(a)", "2."), "right right"),
            (&file("Question #01a - title", "PROBLEM 2)"), "right right"),
            (&file("exercise1a", "Exer\u{ad}cise 2 (5 points)  # mine"), "right right"),
            (&file("exercise 1", "exercise 2b"), "missing missing"),
            (&file("exercise 2", "Exercise 1a is much the same."), "missing right"),
        ],
    );
    let folder = Folder::with("sheet.proof", sheet);
    folder.write("a.proof", file("exercise 1", "exercise 2"));
    let warning = "`exercise 1` is no exercise of the sheet, which has 1a, 2";
    assert!(folder.run(&["--grade", "sheet.proof", "a.proof"]).err.contains(warning));
    assert!(results(&folder, "a.proof")["tests"][0]["output"].as_str().unwrap().contains(warning));
}

#[test]
fn a_heading_in_a_comment_or_a_derivation_is_none() {
    let proof =
        "language copl/Nat\nexercise 1\n(* old:\nexercise 2\n*)\nZ plus Z is Z by P-Zero {}";
    Folder::with("a.proof", proof).run(&["a.proof"]).printed("1: right\n");
    let proof = "language lambda\nq1 ((λx. x) y)\n→ q1 y\n\nexercise1 ((λx. x) y)\n→ exercise1 y";
    let checked = Folder::with("a.proof", proof).run(&["a.proof"]);
    assert_in_order(&checked.out, ["1: ", "2: "]);
}

#[test]
fn prose_is_passed_over_and_never_mends_an_answer() {
    let slip = TYPED.replace("T-Nat", "T-True");
    assert_answers_get(
        "stlc",
        TYPING,
        &[
            (&format!("Proof:\n  {}\n∎", TYPED.replace('\n', "\n  ")), "right"),
            (
                &format!("It is typed by the rule for zero.\n{TYPED}  QED\nSo ⊢ iszero 0 : Bool."),
                "right",
            ),
            (&format!("{TYPED}\n⊢ 1 : Nat   by T-Nat"), "right"),
            (&format!("{slip}\n{TYPED}"), "right"),
            (&format!("{TYPED}\n{slip}"), "wrong"),
            (&format!("{TYPED}\n\nexercise 1\n{slip}"), "wrong"),
            (&format!("{TYPED}\n{TYPING}\nexercise 1\n{TYPING}"), "right"),
            (
                "⊢ iszero 0 : Bool   by T-IsZero\nThe premise is clear.\n  ⊢ 0 : Nat   by T-Nat",
                "wrong",
            ),
            ("⊢ iszero 0 : Bool   by T-IsZero\n  The premise is clear.", "unreadable"),
            (TYPING, "unfinished"),
            ("It is a Bool.", "unreadable"),
        ],
    );
    let told = feedback("stlc", TYPING, &format!("We use T-IsZero.\n{TYPED}"));
    assert_eq!(told, "right\nNote: passed over `We use T-IsZero.` (line 2)");
}

#[test]
fn an_odd_character_is_read_as_the_usual_one_unless_the_language_uses_it() {
    let answer = "⊦ ﬁx (𝜆𝑥∶Nat.\u{2009}x) ∶ Nat   by T–Fix\n\u{200b}  ⊢ λx:Nat. x : Nat ⟶ Nat   BY T-Abs\n    x:Nat ⊢ x : Nat   by T-Var";
    assert_answers_get("stlc", "⊢ fix (λx:Nat. x) : ?   by ?", &[(answer, "right")]);
    let rules = "lectern 2\nlanguage Two\nExp e ::= \"a\" | \"b\"\nsmall-step e → e'\nbig-step e ⟶ e'\n(Short) a → b\n(Long) a ⟶ a";
    let folder = Folder::with("two.lang", rules);
    folder.write("a.proof", "language \"two.lang\"\na ⟶ a   by Long\na ⟶ b   by Short");
    assert_eq!(folder.run(&["a.proof"]).out, "1: right\n2: wrong at line 3\n");
}

#[test]
fn a_run_is_read_in_each_of_its_layouts() {
    assert_answers_get(
        "stlc",
        "(1 * 2) * 3 →* ?   by ?",
        &[
            ("(1 * 2) * 3\n    → 2 * 3   by E-Mul\n    → 6", "right"),
            ("(1 * 2) * 3 → 2 * 3   by E-Mul\n            → 6   by E-Mul", "right"),
            ("(1 * 2) * 3\n→ 2 * 3   by E-Frame\n  1 * 2 → 2   by E-Mul\n→ 6", "right"),
            ("(1 * 2) * 3\n→ 2 * 3   by E-Mul\n  1 * 2 → 2   by E-Mul\n→ 6", "wrong"),
            ("(1 * 2) * 3\n→ 3 * 3   by E-Frame\n  1 * 2 → 3   by E-Mul\n→ 9", "wrong"),
            ("(1 * 2) * 3 → 2 * 3", "unfinished"),
            ("(1 * 2) * 3 → 6", "wrong"),
            ("(1 * 2) * 3 →* 6", "unfinished"),
            ("(1 * 2) * 3\n→* 6", "unfinished"),
            ("2 * 3\n→ 6", "wrong"),
        ],
    );
    let typed_step = "(λf:Nat → Nat. f) (λx:Nat. x)\n→ λx:Nat. x";
    let wrapped = typed_step.replace("Nat → Nat", "Nat\n   → Nat");
    assert_answers_get("stlc", "(λf:Nat→Nat. f) (λx:Nat. x) →* ?   by ?", &[(&wrapped, "right")]);
}

#[test]
fn steps_are_skipped_or_derived_as_the_sheet_says() {
    assert_answers_get(
        "stlc",
        "steps may be skipped\n(1 * 2) * (3 * 4) →* ?   by ?",
        &[
            ("(1 * 2) * (3 * 4) →* 24", "right"),
            ("(1 * 2) * (3 * 4)\n->* 2 * 12   by E-Mul\n→* 2 * 12\n→ 24", "right"),
            ("(1 * 2) * (3 * 4)\n→* (1 * 2) * 12\n→* 24", "wrong"),
            ("(1 * 2) * (3 * 4)\n→* 25", "wrong"),
            ("(1 * 2) * (3 * 4)\n→* ?", "unfinished"),
            ("(1 * 2) * (3 * 4)\n→* 24   by Magic", "wrong"),
        ],
    );
    let with_permission = "steps may be skipped\n(1 * 2) * 3\n→* 6";
    let derived = "(1 * 2) * 3\n→ 2 * 3   by E-Frame\n  1 * 2 → 2   by E-Mul\n→ 6   by E-Mul";
    assert_answers_get(
        "stlc",
        "derive each step\n(1 * 2) * 3 →* ?   by ?",
        &[
            (derived, "right"),
            (with_permission, "unfinished"),
            ("(1 * 2) * 3\n→ 2 * 3   by E-Mul\n→ 6   by E-Mul", "unfinished"),
            ("(1 * 2) * 3\n→ 2 * 3   by E-Frame\n→ 6   by E-Mul", "unfinished"),
        ],
    );
    let one_step = derived.rsplit_once('\n').unwrap().0;
    let answers = [(one_step, "right"), ("(1 * 2) * 3\n→ 2 * 3", "unfinished"), (derived, "wrong")];
    assert_answers_get("stlc", "(1 * 2) * 3 → ?   by ?", &answers);
}

#[test]
fn a_skip_may_choose_its_new_locations_and_cannot_leave_a_loop() {
    let question = "steps may be skipped\n!(ref (1 * 2)) →* ?   by ?";
    let answer = "!(ref (1 * 2))\n→* !ℓ7 | {ℓ7 ↦ 2}\n→ 2";
    assert_answers_get("refs", question, &[(answer, "right")]);
    let omega = "(λx. x x) (λx. x x)";
    let question = format!("steps may be skipped\n{omega} →* ?   by ?");
    let answers = [
        (&*format!("{omega}\n→* λx. x"), "wrong"),
        (&*format!("{omega}\n→ {omega}"), "unfinished"),
    ];
    assert_answers_get("lambda", &question, &answers);
}

#[test]
fn an_answer_shows_the_store_that_the_sheet_shows() {
    assert_answers_get(
        "impcore",
        "⟨1, ξ, φ, ρ⟩ ⇓ ⟨?, ?, φ, ?⟩   by ?",
        &[
            ("⟨1, ξ, φ, ρ⟩ ⇓ ⟨1, ξ, φ, ρ⟩   by Literal", "right"),
            ("1 ⇓ 1   by Literal", "unfinished"),
        ],
    );
}

#[test]
fn a_define_holds_for_the_rest_of_its_file_or_exercise() {
    let sheet = "language stlc\ndefine id = λx:Nat. x\nexercise 1\ndefine one = 1\nid one →* ?   by ?\n\
        exercise 2\nlanguage impcore\none ⇓ ?   by ?\nwhere ρ = {one ↦ 7}\n\
        exercise 3\nfind t\n  id t →* 5";
    let answers = "exercise 1\nid one\n→ one\nexercise 2\none ⇓ 7   by FormalVar\nexercise 3\ndefine five = 5\nt = id five";
    let redefined =
        "exercise 1\ndefine one = 2\nid one\n→ 2\nexercise 3\ndefine id = λx:Nat. 5\nt = 4";
    assert_files_get(sheet, &[(answers, "right right right"), (redefined, "wrong missing wrong")]);
}

#[test]
fn a_witness_must_meet_the_sheets_conditions_and_no_others() {
    let question = "find t\n  t →* v\n  not ⊢ t : T";
    assert_answers_get(
        "stlc",
        question,
        &[
            (&format!("{question}\n  t = if true then 1\n    else false"), "right"),
            ("t = 1\nt = if true then 1 else false\nQED", "right"),
            ("t = if true then 1 else false\nt = 1", "wrong"),
            ("t = 1\nT = Bool", "wrong"),
            ("find t\n  t →* v\nt = 1", "wrong"),
            ("t = 1 true", "wrong"),
            ("v = 1", "unfinished"),
            (question, "unfinished"),
            ("t = if", "unreadable"),
            ("if true then 1 else false", "unreadable"),
        ],
    );
    let either = "find t1, t2\n  t1 → t2\n  ⊢ t2 : Bool\n  or t1 = t2";
    let answers = [
        ("t1 = iszero 0\nt2 = true", "right"),
        ("t1 = 1\nt2 = 1", "right"),
        ("t1 = 1 * 1\nt2 = 1", "wrong"),
        ("t1 = iszero 0", "unfinished"),
    ];
    assert_answers_get("stlc", either, &answers);
    assert_answers_get("refs", "find t\n  t = v\n  not ⊢ t : T", &[("t = ℓ0", "wrong")]);
}

#[test]
fn a_counterexample_is_the_students_own() {
    let folder =
        Folder::with("loose.lang", read(project("tests/cases/sheets/counterexamples/loose.lang")));
    folder.write("sheet.proof", "language \"loose.lang\"\nexercise 1\nrefute Progress");
    let answers = [
        ("t = if 0 then 0 else 0\nT = Nat", "right"),
        ("t = if 0 then 0 else 0\nT = Bool", "wrong"),
        // Only what this steps to is stuck.
        ("t = if pred 0 then 0 else 0", "wrong"),
        // The conclusion's own metavariable is not the student's to choose.
        ("t = pred 0\nt' = true", "wrong"),
        ("T = Nat", "unfinished"),
    ];
    for (answer, verdict) in answers {
        folder.write("a.proof", format!("exercise 1\n{answer}"));
        assert_eq!(rows(&folder, &["a.proof"]), [verdict], "{answer}");
    }
    let stated =
        "theorem Commutes\n  if ⟨X := 1; c, σ⟩ → σ1\n  then ⟨c; X := 1, σ⟩ → σ1\nrefute Commutes";
    assert_answers_get("imp", stated, &[("c = Y := 2", "right")]);
}

#[test]
fn feedback_says_what_failed_and_shows_no_witness() {
    let question = "find t\n  t →* v\n  not ⊢ t : T";
    assert!(feedback("stlc", question, "t = 1").contains("`1` has the type `Nat`"));
    let told = feedback("stlc", "find t\n  t 3 →* 6", "t = λk:Nat. k * k");
    assert!(told.contains("runs to `9`, but the exercise needs 6"), "{told}");
    let told = feedback("stlc", "find T\n  ⊢ λx:T. iszero x : T → Bool", "none");
    assert!(told.starts_with("wrong") && !told.contains("Nat"), "{told}");
}

#[test]
fn a_file_that_has_its_own_question_is_checked_alone() {
    let file = "language stlc\nexercise 1\nfind T\n  ⊢ 1 : T\nT = Nat\nexercise 2\n⊢ 1 : ?   by ?\n⊢ 1 : Nat   by T-Nat\nexercise 3\nlanguage impcore\nprogram \"a.imp\"";
    let checked = Folder::with("a.proof", file).run(&["a.proof"]);
    checked.failed("1: right\n2: right\n3: unfinished\n", &["--grade"]);
}

const GCD_SHEET: &str = "language impcore\nexercise gcd (3 points)\nprogram \"gcd.imp\"\n  (val twelve 12)\n  # The usual case.\n  (check-expect (gcd twelve 18) 6)\n  (check-expect (gcd 7 0) 7)\nexercise 2\n1 ⇓ ?   by ?";
const GCD: &str = "(define gcd (a b) (if (= b 0) a (gcd b (mod a b))))";

#[test]
fn a_folder_is_one_submission_wherever_its_files_lie() {
    let folder = Folder::with("sheet.proof", GCD_SHEET);
    folder
        .write("deep/hw/week 1/GCD.imp.txt", "(use lib/all.imp)\n(print (/ 1 0))")
        .write("deep/hw/week 1/lib/all.imp", format!("(check-expect 1 2)\n{GCD}"))
        .write("deep/mine.proof", "exercise 2\n1 ⇓ 1   by Literal")
        .write("deep/z/sheet.proof", GCD_SHEET)
        .write("deep/__MACOSX/._mine.proof", [0, 5, 22, 7, 0, 2, 0, 0, 0, 0, 0, 0])
        .write("half/gcd.imp", "(define gcd (a b) a)")
        .write("nosy/gcd.imp", "(use ../lone.imp)")
        .write("circular/gcd.imp", "(use gcd.imp)")
        .write("lone.imp", GCD);
    let got = rows(&folder, &["deep", "half", "nosy", "circular", "lone.imp", "absent"]);
    let wanted = [
        "passed right 4",
        "wrong missing 1.5",
        "unreadable missing 0",
        "unreadable missing 0",
        "passed missing 3",
        "unreadable unreadable 0",
    ];
    assert_eq!(got, wanted);
    assert_eq!(
        rows(&folder, &["*l*"]),
        ["unreadable missing 0", "wrong missing 1.5", "passed missing 3"]
    );
    let test = &results(&folder, "half")["tests"][0];
    assert_eq!((&test["score"], &test["max_score"]), (&1.5.into(), &3.into()));
    assert!(test["output"].as_str().unwrap().contains("to evaluate to 6, but it's 12"), "{test}");
}

#[cfg(unix)]
#[test]
fn a_link_in_a_submission_is_not_followed() {
    let folder = Folder::with("sheet.proof", GCD_SHEET);
    folder.write("good/gcd.imp", GCD).write("linked/notes.txt", "");
    std::os::unix::fs::symlink("../good/gcd.imp", folder.path("linked/gcd.imp")).unwrap();
    std::os::unix::fs::symlink("../good", folder.path("linked/good")).unwrap();
    assert_eq!(rows(&folder, &["linked"]), ["missing missing 0"]);
}

#[test]
fn each_kind_of_answer_is_read_with_any_line_ends_and_encoding() {
    let sheet = format!(
        "{GCD_SHEET}\nexercise 3\nlanguage stlc\nfind t\n  ⊢ t : Nat → Nat\nexercise 4\nrules \"a.lang\"\n  agree with arith"
    );
    let folder = Folder::with("sheet.proof", sheet);
    let files = [
        ("gcd.imp", format!("; λ\n{GCD}\n")),
        ("a.proof", "exercise 2\n1 ⇓ 1   by Literal\nexercise 3\nt = λx:Nat.\n  x\n".into()),
        ("a.lang", "lectern 2\nlanguage A\nextends arith\n(E-PredZero) pred 0 → succ 0\n".into()),
    ];
    for (name, text) in files {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let wide: Vec<_> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        folder.write(&format!("windows/{name}"), &windows).write(&format!("wide/{name}"), wide);
        folder.write(&format!("mac/{name}"), text.replace('\n', "\r"));
    }
    assert_eq!(rows(&folder, &["windows", "wide", "mac"]), ["passed right right wrong 5"; 3]);
}

#[test]
fn rules_reach_no_model_and_bring_no_theorem_of_their_own() {
    let sheet =
        "language \"base.lang\"\nexercise or\nrules \"or.lang\"\n  agree with \"model.lang\"";
    let folder = Folder::with("sheet.proof", sheet);
    folder
        .write("base.lang", "lectern 2\nlanguage Base\nextends arith")
        .write("model.lang", read(project(OR_MODEL)));
    let extending = |parent: &str| format!("lectern 2\nlanguage Or\nextends \"{parent}\"");
    folder
        .write("by-name/or.lang", extending("model.lang"))
        .write("by-path/or.lang", extending(folder.path("model.lang").to_str().unwrap()))
        .write("neighbour/or.lang", extending("../handout/or.lang"))
        .write("handout/or.lang", extending("../base.lang"))
        .write(
            "other-sign/or.lang",
            read(project(OR_MODEL))
                .replace("\"orelse\" t {", "\"or2\" t {")
                .replace("orelse", "or2"),
        )
        .write("or.lang", extending("model.lang"));
    let got =
        rows(&folder, &["by-name", "by-path", "neighbour", "handout", "other-sign", "or.lang"]);
    assert_eq!(got, ["unreadable", "unreadable", "unreadable", "wrong", "wrong", "unreadable"]);
    assert_eq!(rows(&folder, &["."]), ["unreadable"]);

    let unsafe_rules = "lectern 2\nlanguage Or\nextends arith\n(T-Zero) 0 : Bool\ntheorem Progress\n  if t : T\n  then t : T";
    folder
        .write("sheet.proof", "language arith\nrules \"or.lang\"\n  satisfy Progress")
        .write("or.lang", unsafe_rules);
    let told = results(&folder, "or.lang")["tests"][0]["output"].clone();
    assert!(told.as_str().unwrap().starts_with("wrong: Progress fails"), "{told}");
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn rules_pass_whatever_they_call_their_forms() {
    let model = read(project(OR_MODEL));
    let folder = Folder::with("sheet.proof", read(project("tests/cases/sheets/rules/sheet.proof")));
    let sugar = "lectern 2\nlanguage Or\nextends arith\nTerm t ::= ... | t1 \"orelse\" t2 {left 1} = if t1 then true else (if t2 then true else false)";
    folder
        .write("model.lang", &model)
        .write("named/or.lang", model.replace("{left 1}", "{Or, left 1}"))
        .write("sugar/or.lang", sugar)
        .write(
            "endless/or.lang",
            model.replace("false orelse t2 → t2", "false orelse t2 → false orelse t2"),
        );
    assert_eq!(rows(&folder, &["named", "sugar", "endless"]), ["passed", "passed", "wrong"]);
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn no_answer_takes_more_than_its_budget_or_costs_another_exercise() {
    let sheet = format!("language stlc\nexercise 1\n1 →* ?   by ?\nexercise 2\n{TYPING}");
    let file = |first: String| format!("exercise 1\n{first}\nexercise 2\n{TYPED}");
    assert_files_get(
        &sheet,
        &[
            (&file(format!("1\n{}", "->1\n".repeat(1_000_000))), "unfinished right"),
            (
                &file(format!("1 →* 1   by no step\n{}", "where t = 1\n".repeat(35_000))),
                "right right",
            ),
        ],
    );
}

#[test]
fn a_sheet_alone_is_checked() {
    let sheet = format!(
        "language stlc\nexercise a\n{TYPING}\nexercise b\n⊢ 1 true : ?   by ?\nexercise c\nfind T\n  ⊢ 1 : T\n\
         exercise d\n1 true →* ?   by ?\nexercise e\nlanguage impcore\nprogram \"a.imp\"\n  (check-error (f))\n\
         exercise f\nlanguage lambda\nderive all steps\n(λx. x x) (λx. x x) →* ?   by ?"
    );
    let verdicts = "a: has an answer\nb: has no answer\nc: has an answer, such as `T = Nat`\nd: has an answer\n\
        e: an empty file passes every test\nf: has no answer\n";
    reviewed(&sheet).failed(verdicts, &["no part of any exercise", "derive all steps"]);
    let model = "lectern 2\nlanguage M\nextends arith\n(T-Zero) 0 : Bool";
    let sheet =
        "language arith\nexercise 1\nrules \"a.lang\"\n  agree with \"m.lang\"\n  satisfy Progress";
    let review =
        Folder::with("m.lang", model).write("sheet.proof", sheet).run(&["--grade", "sheet.proof"]);
    review.failed("1: the model is wrong: Progress fails\n", &["counterexample"]);
}

#[test]
fn a_faulty_exercise_is_refused_with_its_cause() {
    for (exercise, phrase) in [
        ("find t", "no condition"),
        ("find q\n  1 →* 1", "expected a metavariable"),
        ("refute Progres", "did you mean `Progress`"),
        ("rules \"a.lang\"", "asks nothing"),
        ("rules \"a.lang\"\n  satisfy Speed", "no theorem is named `Speed`"),
        ("rules \"a.lang\"\n  agree with \"gone.lang\"", "cannot read"),
        ("program \"a.stlc\"\n  1", "has no test"),
        ("refute Progress\nrefute Preservation", "two questions"),
    ] {
        let refused = reviewed(&format!("language stlc\nexercise 1\n{exercise}"));
        assert_eq!(refused.code, Some(2), "{exercise}");
        refused.complained(&[phrase]);
    }
}

#[cfg(unix)]
#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn the_manuals_autograder_writes_gradescopes_results() {
    let page = read(project("docs/grading.md"));
    let folder = Folder::new();
    for name in ["setup.sh", "run_autograder"] {
        let (_, rest) = page.split_once(&format!("```sh {name}\n")).unwrap();
        let script = rest.split("```").next().unwrap();
        let scratch = folder.path("autograder");
        folder.write(name, script.replace("/autograder", scratch.to_str().unwrap()));
    }
    for (from, to) in [
        ("sheet.proof", "source/sheet.proof"),
        ("answers/answers.proof", "submission/hw/answers.proof"),
        ("answers/solution.imp", "submission/solution.imp"),
    ] {
        folder.write(
            &format!("autograder/{to}"),
            read(project(&format!("docs/sheets/impcore/{from}"))),
        );
    }
    // As from a zip file, the program comes without its permission to run.
    folder.write("autograder/source/lectern", std::fs::read(crate::support::binary()).unwrap());
    for script in ["setup.sh", "run_autograder"] {
        let ran = std::process::Command::new("bash").arg(folder.path(script)).output().unwrap();
        assert!(ran.status.success(), "{script}: {ran:?}");
    }
    let results: Value =
        serde_json::from_str(&folder.read("autograder/results/results.json")).unwrap();
    let scores: Vec<_> =
        results["tests"].as_array().unwrap().iter().map(|it| &it["score"]).collect();
    assert_eq!(scores, [2, 3, 2, 3]);
}

/// A pipe gives its text only once, so it stands for a file that changes while a class is marked.
#[test]
#[cfg(unix)]
fn the_teachers_rules_are_read_once_for_the_whole_class() {
    let folder = Folder::with("sheet.proof", format!("language mine.lang\nexercise 1\n{TYPING}\n"));
    std::os::unix::fs::symlink("/dev/stdin", folder.path("mine.lang")).unwrap();
    for name in ["ann.proof", "bo.proof"] {
        folder.write(name, format!("exercise 1\n{TYPED}\n"));
    }
    let rules = "lectern 2\nlanguage Mine\nextends stlc\n";
    let graded = folder.pipe(&["--grade", "sheet.proof", "ann.proof", "bo.proof"], rules);
    assert_eq!((graded.code, graded.out.matches("right").count()), (Some(0), 2), "{graded:?}");
}
