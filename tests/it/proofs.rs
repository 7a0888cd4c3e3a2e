//! Written derivations: checking, building and grading. `tests/cases/proofs` has more.

use serde_json::Value;

use crate::support::{Folder, assert_in_order, command_in, finish, project, read, typed};
use crate::terminal::Terminal;

const SHEET: &str = "language stlc\nexercise a\n⊢ iszero 0 : ?   by ?\n";
const ANSWER: &str = "exercise a\n⊢ iszero 0 : Bool   by T-IsZero\n  ⊢ 0 : Nat   by T-Nat\n";

#[test]
fn a_proof_file_of_format_1_still_checks() {
    let folder = Folder::with("old.proof", read(project("tests/stored/proof-1.proof")));
    let verdicts = "1: right\nrun: right\nbraces: right\nopen: unfinished at line 23\n";
    folder.run(&["old.proof"]).failed(verdicts, &["still open"]);
}

#[test]
fn a_proof_is_read_as_people_save_it() {
    let plain = format!("language stlc\n{ANSWER}");
    let wide = [0xfeff].into_iter().chain(plain.encode_utf16()).flat_map(u16::to_le_bytes);
    let texts = [
        format!("\u{feff}{}", plain.replace('\n', "\r\n")),
        plain.replace("\n  ", "\n\t"),
        plain.replace(' ', "\u{a0}"),
        plain.replace('\n', "  \n\n").replace('⊢', "|-"),
        plain.trim_end().into(),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain([wide.collect()]) {
        Folder::with("HW.PROOF", bytes).run(&["HW.PROOF"]).printed("a: right\n");
    }
}

#[test]
fn checking_leaves_the_session_in_its_language_and_can_be_exported() {
    let folder =
        Folder::with("hw.proof", format!("language stlc\n{}", ANSWER.replace("T-Nat", "T-True")));
    folder
        .run(&["hw.proof", "-e", "1 sum 2", "-e", ":export hw.txt"])
        .failed("a: wrong at line 4\n3\n", &["T-True"]);
    assert_in_order(&folder.read("hw.txt"), ["✗ T-True does not conclude this", "iszero 0 : Bool"]);
}

#[test]
fn a_file_with_no_derivation_or_no_language_is_an_error() {
    Folder::with("a.proof", "# nothing\n").run(&["a.proof"]).failed("", &["no derivation"]);
    Folder::with("a.proof", "language stlk\n")
        .run(&["a.proof"])
        .failed("", &["did you mean `stlc`"]);
    Folder::with("a.proof", "language \"x.lang\"\n")
        .run(&["a.proof"])
        .failed("", &["cannot read x.lang"]);
}

#[test]
fn a_run_from_what_is_not_known_is_never_right() {
    let folder = Folder::with("a.proof", "language refs\nref 1\n→ 7\nwhere μ = ?");
    folder.run(&["a.proof"]).failed("1: unfinished at line 3\n", &["undecided"]);
    folder.pipe(&[], ":load a.proof\n:export a.txt");
    let figure = folder.read("a.txt");
    assert!(figure.contains("7  (undecided)") && !figure.contains("(open)"), "{figure}");
}

#[test]
fn a_store_that_a_premise_leaves_out_cannot_be_made_up() {
    let rules = "lectern 2\nlanguage Heap\nInt n ::= integer\nLoc ℓ ::= location\nExp e ::= \"new\" | \"size\" | \"both\"\nstore σ\nbig-step ⟨e, σ⟩ ⇓ ⟨n, σ'⟩\n\
        (New) ⟨new, σ⟩ ⇓ ⟨0, σ[ℓ ↦ 0]⟩ if ℓ ∉ dom(σ)\n(Size) ⟨size, σ⟩ ⇓ ⟨n, σ⟩ if n = size(σ)\n\
        (Both) both ⇓ n if new ⇓ n1 and size ⇓ n\n";
    let proof =
        "language \"h.lang\"\nboth ⇓ 0 by Both\n  new ⇓ 0 by New\n  ⟨size, {}⟩ ⇓ ⟨0, {}⟩ by Size";
    let checked = Folder::with("h.lang", rules).write("a.proof", proof).run(&["a.proof"]);
    checked.failed("1: wrong at line 2\n", &["this must be `{ℓ₀ ↦ 0}`"]);
}

#[test]
fn an_export_names_its_rule_file_from_beside_itself() {
    let folder = Folder::with("week 1/my.lang", "lectern 2\nlanguage My\nextends stlc\n");
    let exported = folder.run(&[
        "-l",
        "week 1/my.lang",
        "-e",
        ":step 2 * (3 - 1)",
        "-e",
        ":export week 1/d.proof",
    ]);
    assert_eq!(exported.code, Some(0), "{}", exported.err);
    assert!(folder.read("week 1/d.proof").starts_with("language \"my.lang\"\n"));
    let checked = folder.run(&["week 1/d.proof"]);
    assert!(checked.code == Some(0) && checked.out.starts_with("1: right\n"), "{checked:?}");
}

#[test]
fn a_derivation_is_built_undone_saved_and_exported() {
    let folder = Folder::new();
    let inputs = ":prove ⊢ (λx:Nat. x) 1 : ?\n:by\n:by T-App\n:by 2 T-True\n:undo\n:by 2 T-Nat\n:export half.proof\n:by T-Abs\n:save --force s.lectern\n:by T-Var\n:export d.proof";
    let built = folder.pipe(&["-l", "stlc"], inputs);
    built.complained(&["T-True does not conclude this"]);
    assert_in_order(&built.out, ["(goal 1)", "T-App\n", "(goal 2)"]);
    let built = folder.pipe(&["-l", "stlc"], inputs.replace(":by 2 T-True", ":by T-Abs"));
    assert!(built.out.ends_with("Proved.\n") && built.err.is_empty(), "{built:?}");
    folder.run(&["d.proof"]).printed("1: right\n");
    assert!(folder.run(&["half.proof"]).out.starts_with("1: unfinished"));
    assert!(folder.run(&["s.lectern", "-e", ":by T-Var"]).out.ends_with("Proved.\n"));
}

#[test]
fn with_gives_the_middle_of_a_sequence() {
    let floyd = project("tests/cases/proofs/floyd.lang");
    let inputs = ":prove ⊢ {x = 0} skip; skip {x = 2}\n:by Seq with R = x = 1";
    let built = typed(floyd.to_str().unwrap(), inputs);
    assert_in_order(&built.out, ["{x = 0} skip {x = 1}", "{x = 1} skip {x = 2}"]);
}

#[test]
fn by_says_what_it_lacks() {
    typed("stlc", ":by T-Nat\n:prove").failed("", &["no derivation is being built"; 2]);
    let inputs = ":prove ⊢ 1 : Nat\n:by 2 T-Nat\n:by T-Nut\n:by T-Nat with q = 1\n:by T-Nat\n:by T-Nat\n:reset\n:prove";
    let phrases = [
        "no goal 2",
        "did you mean `T-Nat`",
        "no metavariable `q`",
        "no goal is open",
        "no derivation is being built",
    ];
    typed("stlc", inputs).complained(&phrases);
}

#[test]
fn a_draft_is_resumed() {
    let folder = Folder::new();
    let mut first = Terminal::start_with(&folder, &["-l", "stlc"], &[]);
    first.enter(":prove |- iszero 0 : ?");
    first.enter(":by T-IsZero");
    drop(first);
    assert!(folder.run(&["--resume", "-e", ":by T-Nat"]).out.ends_with("Proved.\n"));
}

#[test]
fn a_class_gets_its_table() {
    let folder = project("tests/cases/proofs/grading");
    let arguments = ["--grade", "sheet.proof", "whole.proof", "easier.proof", "own-rules.proof"];
    finish(command_in(&folder, &arguments), "").printed(&read(folder.join("grades.tsv")));
}

#[test]
fn a_sheet_with_parameters_or_holes_gets_its_table() {
    for name in ["any-environment", "inhabitant", "valid-entailment"] {
        let folder = project(&format!("tests/cases/kernel/{name}"));
        let table = read(folder.join("grades.tsv"));
        let files = table.lines().skip(1).map(|row| row.split_once('\t').unwrap().0);
        let arguments: Vec<_> = ["--grade", "sheet.proof"].into_iter().chain(files).collect();
        finish(command_in(&folder, &arguments), "").printed(&table);
    }
}

#[test]
fn gradescope_gets_a_line_for_each_file() {
    let folder = Folder::with("sheet.proof", SHEET);
    folder.write("good.proof", ANSWER).write("bad.proof", ANSWER.replace("T-Nat", "<b>\x1b[2J"));
    let graded = folder.run(&["--grade", "sheet.proof", "--json", "good.proof", "bad.proof"]);
    let lines: Vec<Value> =
        graded.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let expected = r#"{"tests": [{"name": "a", "score": 1, "max_score": 1, "output": "right"}], "extra_data": {"file": "good.proof"}}"#;
    assert_eq!(lines[0], serde_json::from_str::<Value>(expected).unwrap());
    let told = lines[1]["tests"][0]["output"].as_str().unwrap();
    assert!(
        lines[1]["tests"][0]["score"] == 0
            && told.starts_with("wrong at line 3")
            && !told.contains('\x1b'),
        "{told}"
    );
}

#[test]
fn no_file_stops_the_others_or_runs_anything() {
    let folder = Folder::with("sheet.proof", SHEET);
    let deep =
        format!("exercise a\n⊢ {}0{} : Nat by T-Nat", "(".repeat(50_000), ")".repeat(50_000));
    let files = [
        ("binary", (0..4000_u32).map(|n| (n * n / 7) as u8).collect(), "unreadable"),
        ("huge", vec![b' '; 5 << 20], "unreadable"),
        ("deep", deep.into(), "unreadable"),
        (
            "braces",
            format!("exercise a\n{}", "⊢ 0 : Nat by T-Nat {".repeat(20_000)).into(),
            "unreadable",
        ),
        ("empty", Vec::new(), "missing"),
        (
            "commands",
            b"language \"/dev/zero\"\nexercise a\n:export made.txt".to_vec(),
            "unreadable",
        ),
        ("last", ANSWER.into(), "right"),
    ];
    files.iter().for_each(|(name, bytes, _)| _ = folder.write(name, bytes));
    let names: Vec<_> = files.iter().map(|(name, ..)| *name).collect();
    let graded = folder.run(&[&["--grade", "sheet.proof", "=1\t+1"], &names[..]].concat());
    let rows: String =
        files.iter().map(|(name, _, verdict)| format!("{name}\t{verdict}\n")).collect();
    assert_eq!(
        (graded.out, graded.code),
        (format!("file\ta\n./=1 +1\tunreadable\n{rows}"), Some(0))
    );
    assert!(!folder.path("made.txt").exists());
}

#[test]
fn a_faulty_sheet_grades_nothing() {
    let folder = Folder::with("sheet.proof", "language stlc\n⊢ iszero : by ?");
    let graded = folder.write("a.proof", ANSWER).run(&["--grade", "sheet.proof", "a.proof"]);
    assert_eq!((&*graded.out, graded.code), ("", Some(2)));
}

#[test]
fn a_question_with_unknowns_is_never_refuted_by_one_guess() {
    typed("stlc", ":derive if ?t then 1 else 2 →* 2").complained(&["undecided"]);
    typed("uscheme", ":derive (?e 1) ⇓ 2").complained(&["undecided"]);
}

#[test]
fn an_entailment_is_true_false_or_undecided() {
    let verdict = |before: &str, after: &str| {
        let proof = format!(
            "language hoare\n⊢ {{{before}}} skip {{{after}}} by Conseq\n  ⊢ {{{after}}} skip {{{after}}} by Skip"
        );
        Folder::with("a.proof", proof).run(&["a.proof"]).out
    };
    assert_eq!(verdict("0 < x", "2 ≤ 2 * x"), "1: right\n");
    assert_eq!(verdict("y = 2 * x", "0 ≤ y"), "1: wrong at line 2\n");
    assert_eq!(verdict("2 * x = 1", "false"), "1: unfinished at line 2\n");
}

#[test]
fn explicit_rules_spell_out_threading_and_new_locations() {
    let shown = typed("uscheme", ":rules --explicit ApplyClosure");
    assert_in_order(
        &shown.out,
        [
            "⟨eᵢ, ρ, σᵢ⟩ ⇓ ⟨vᵢ, σᵢ₊₁⟩, starting from σ1 and ending in σ3",
            "ℓᵢ ∉ dom(σ3)",
            "distinct(ℓᵢ...)",
        ],
    );
}
