//! `:export` of theorems and their proofs.

use crate::support::{Folder, Ran, assert_in_order, files_in, project, read};

const PROVED: &str = ".\\proved}";

const RIGHT_ZERO: &str = "\
language copl/Nat
lemma RightZero
  for all n
  then n plus Z is n
induction on n
case Z
  Z plus Z is Z           by P-Zero
case S(n1)
  n1 plus Z is n1         by IH   # the hypothesis
  S(n1) plus Z is S(n1)   by P-Succ
";

fn export(proofs: &str, file: &str) -> (Folder, Ran) {
    let folder = Folder::with("a.proof", proofs);
    let ran = folder.pipe(&[], format!(":load a.proof\n:export {file}"));
    (folder, ran)
}

/// What follows the preamble.
fn latex(proofs: &str) -> String {
    let document = export(proofs, "a.tex").0.read("a.tex");
    document.split_once("\\begin{document}").expect("a preamble").1.into()
}

#[test]
fn a_right_proof_is_told_in_sentences() {
    let text = latex(RIGHT_ZERO);
    let expected = [
        r"\statement{Lemma}{RightZero}{For all ${n}$, we have ${n}\;\texttt{plus}\;\texttt{Z}",
        r"\passage{0}{\textit{Proof.} By induction on the structure of ${n}$.}",
        r"\passage{1}{\textit{Case} $\texttt{Z}$.",
        r"By \textsc{P-Zero}, $",
        r"\passage{1}{\textit{Case} $\texttt{S}({n}_{1})$.",
        r"By the induction hypothesis, ${n}_{1}",
        r"By \textsc{P-Succ}, $",
        PROVED,
    ];
    assert_in_order(&text, expected);
    assert!(!text.contains("\\notproved") && !text.contains("\\fault"), "{text}");
}

#[test]
fn a_statement_may_be_the_languages_and_cases_nest() {
    let text = latex(&read(project("langs/library/proofs/arith.proof")));
    let expected = [
        r"\statement{Theorem}{Progress}{If ${t}\;{:}\;{T}$, then ${t}\;{=}\;{v}$ or $",
        ", for some $",
        r"By induction on the derivation of ${t}\;{:}\;{T}$.",
        r"\passage{1}{\textit{Case} \textsc{T-If}: $\texttt{if}",
        r"\passage{2}{\textit{Case} ${t}_{1}\;{=}\;{v}_{1}$.",
        "By Lemma Booleans, $",
        r"\passage{3}{\textit{Case} ${v}_{1}\;{=}\;\texttt{true}$.",
        r"\passage{1}{\textit{Case} \textsc{T-Succ}",
    ];
    assert_in_order(&text, expected);
}

#[test]
fn a_default_theorem_is_spelled_out() {
    let rules = project("tests/cases/induction/functions.lang");
    let folder = Folder::with("functions.lang", read(rules));
    folder.write("a.proof", "language \"functions.lang\"\nprove Progress\nby ?\n");
    folder.pipe(&[], ":load a.proof\n:export a.tex");
    let expected =
        ["{Progress}{If $", r", then ${t}\;{=}\;{v}_{1}$ or $", ", for some ${v}_{1}$, ${t}^"];
    assert_in_order(&folder.read("a.tex"), expected);
}

#[test]
fn each_proof_of_the_library_ends_in_its_mark() {
    let files = files_in("langs/library/proofs");
    assert!(!files.is_empty());
    for file in files {
        let folder = Folder::new();
        let ran = folder.pipe(&[], format!(":load {}\n:export a.tex", file.display()));
        let text = folder.read("a.tex");
        assert_eq!(text.matches(PROVED).count(), ran.out.matches(": right").count());
        assert_eq!(text.matches(PROVED).count(), text.matches("\n\\statement{").count());
    }
}

#[test]
fn a_proof_that_is_not_right_says_so_and_has_no_mark() {
    let wrong = RIGHT_ZERO.replace("by P-Zero", "by P-Succ");
    let text = latex(&format!("{wrong}theorem Two\n  then Z plus Z is Z\nby RightZero\n"));
    let expected = [
        "Attempted proof.",
        r"\fault{Line 7: ",
        r"\textit{Case} $\texttt{S}",
        r"\notproved{This proof is wrong at line 7.}",
        "By Lemma RightZero, the claim follows.",
        r"\notproved{This proof is unfinished: rests on RightZero.}",
    ];
    assert_in_order(&text, expected);
    assert!(!text.contains(PROVED), "{text}");
}

#[test]
fn a_writers_text_is_never_latex() {
    let text = latex(
        "language arith\nlemma \\input{a}%\n  if t : T\n  then t : T\n\
         t : Bool by \\input{b}\n\\input{c} $ by ?\ntheorem B\n  if \\input{d}\n  then t : T\n",
    );
    assert_eq!(text.matches("\\notproved").count(), 2, "{text}");
    let body = text.split_once("\\end{document}").expect("an end").0;
    assert!(body.contains("input") && !body.contains("\\input") && !body.contains('%'), "{text}");
}

#[test]
fn no_other_format_takes_a_theorem() {
    for file in ["b.svg", "b.html", "b.json", "b.dot", "b.txt", "b.proof"] {
        let (folder, ran) = export(RIGHT_ZERO, file);
        assert_in_order(&ran.err, ["can only be exported as LaTeX", "ends in .tex"]);
        assert!(!folder.path(file).exists());
    }
}

#[test]
fn a_file_with_a_derivation_exports_that_alone() {
    let derivation = "language copl/Nat\nexercise 1\nZ plus Z is Z by P-Zero\n";
    let theorem = RIGHT_ZERO.replace("language copl/Nat", "exercise 2");
    for file in ["a.tex", "a.json"] {
        let (alone, _) = export(derivation, file);
        let (mixed, ran) = export(&format!("{derivation}{theorem}"), file);
        assert!(ran.out.contains("RightZero: right"), "{}", ran.out);
        assert_eq!(mixed.read(file), alone.read(file));
    }
}
