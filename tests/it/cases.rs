//! Programs with their right output: `tests/cases`, and each language's examples.
//!
//! `NAME.out` is the exact output. If there is a `NAME.err`, the run fails with each of its lines
//! in the errors, in order; a `NAME.warn` has lines of its warnings. Impcore's outputs were recorded from the interpreter of Ramsey's book,
//! except in `differs-*`; Calc's numbers were recorded from `java.math.BigDecimal`.

use std::path::{Path, PathBuf};

use crate::support::{BUILT_IN_LANGUAGES, Folder, Ran, command_in, files_in, finish, read};

fn programs(folder: &str) -> Vec<PathBuf> {
    let is_program = |path: &PathBuf| {
        !path.extension().is_some_and(|e| e == "out" || e == "err" || e == "warn" || e == "lang")
            && path.with_extension("out").exists()
    };
    let programs: Vec<_> = files_in(folder).into_iter().filter(is_program).collect();
    assert!(!programs.is_empty(), "{folder} has no program");
    programs
}

fn examples(language: &str) -> Vec<PathBuf> {
    programs(&format!("langs/{language}/examples"))
}

fn all(language: &str) -> Vec<PathBuf> {
    [programs(&format!("tests/cases/{language}")), examples(language)].concat()
}

fn run(program: &Path, options: &[&str]) -> Ran {
    eprintln!("{}", program.display());
    let name = program.file_name().unwrap().to_str().unwrap();
    finish(command_in(program.parent().unwrap(), &[options, &[name]].concat()), "")
}

#[test]
fn every_program_gives_its_output() {
    let textbooks = [
        "answers",
        "notation",
        "lectures",
        "paper",
        "textbooks",
        "faults",
        "first-drafts",
        "induction",
        "kernel",
        "proofs",
        "proofs/copl",
        "sheets",
        "theorems",
    ]
    .map(|folder| programs(&format!("tests/cases/{folder}")));
    for program in BUILT_IN_LANGUAGES.into_iter().flat_map(all).chain(textbooks.concat()) {
        let ran = run(&program, &[]);
        let expected = read(program.with_extension("out"));
        let errors = program.with_extension("err");
        match errors.exists() {
            true => ran.failed(&expected, &read(errors).lines().collect::<Vec<_>>()),
            false if program.with_extension("warn").exists() => {
                assert_eq!((&ran.out, ran.code), (&expected, Some(0)));
                let warning = ran.err.to_lowercase();
                let phrases = read(program.with_extension("warn"));
                assert!(
                    phrases.to_lowercase().lines().all(|phrase| warning.contains(phrase)),
                    "{warning}"
                );
            }
            false => ran.printed(&expected),
        }
    }
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn a_printed_rule_file_gives_the_same_output() {
    for language in BUILT_IN_LANGUAGES {
        let folder = Folder::with("mine.lang", Folder::new().run(&["--print-lang", language]).out);
        // These two recurse a million deep, which takes the rules some seconds.
        let is_quick = |program: &PathBuf| {
            !program.ends_with("differs-depth.imp") && !program.ends_with("homework.imp")
        };
        for program in all(language).into_iter().filter(is_quick) {
            let ran = run(&program, &["-l", folder.path("mine.lang").to_str().unwrap()]);
            assert_eq!(ran.out, read(program.with_extension("out")));
            assert_eq!(ran.code, Some(program.with_extension("err").exists().into()));
        }
    }
}

/// The same text as editors and slides save it.
fn as_saved(text: &str, comment: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16 LE", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 with no mark", utf16(text, u16::to_le_bytes)),
        (
            "Windows-1252",
            [comment.as_bytes(), b" caf\xe9 \x93quoted\x94\n\xa0\n", text.as_bytes()].concat(),
        ),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace("    ", "\t").into()),
        ("no final newline", text.trim_end().into()),
        ("a #! line", format!("#!/usr/bin/env lectern\n{text}").into()),
        ("from a slide", text.replace(' ', "\u{a0}").replace('-', "−").into()),
    ]
}

#[test]
#[ignore = "long: .ci/long-tests runs it"]
fn examples_run_however_they_are_saved() {
    for (language, comment) in
        BUILT_IN_LANGUAGES.into_iter().zip(["--", "//", ";", "//", ";", ";", ";", ";"])
    {
        for example in examples(language) {
            let expected = read(example.with_extension("out"));
            for (form, bytes) in as_saved(&read(&example), comment) {
                eprintln!("{} with {form}", example.display());
                let folder = Folder::with("program", &bytes);
                folder.run(&["-l", language, "program"]).printed(&expected);
                folder.pipe(&["-l", language, "-"], &bytes).printed(&expected);
            }
        }
    }
}

#[test]
fn used_files_scripts_rule_files_and_pipes_are_read_the_same_way() {
    let folder = Folder::new();
    for (_, bytes) in as_saved("(val x\n -2)\n(* x 3)\n", ";") {
        folder
            .write("used.imp", &bytes)
            .run(&["-l", "impcore", "-e", "(use used.imp)"])
            .printed("-2\n-6\n");
        folder.pipe(&["-l", "impcore"], &bytes).printed("-2\n-6\n");
    }
    for (_, bytes) in as_saved(":load calc\n1 -\n 3\n", "--") {
        folder.write("talk.lectern", bytes).run(&["talk.lectern"]).printed("-2 : Num\n");
    }
    for (_, bytes) in as_saved(&folder.run(&["--print-lang", "while"]).out, "#") {
        folder
            .write("mine.lang", bytes)
            .run(&["-l", "mine.lang", "-e", "x := 1 - 3"])
            .printed("{x ↦ -2}\n");
    }
}

#[test]
fn the_caret_is_in_the_same_place_however_the_file_is_saved() {
    let error = |bytes: &[u8]| Folder::with("a.calc", bytes).run(&["a.calc"]).err;
    let text = "1;\n2 - true;\n";
    for (form, bytes) in as_saved(text, "//")
        .into_iter()
        .filter(|(form, _)| !["Windows-1252", "a #! line"].contains(form))
    {
        assert_eq!(error(&bytes), error(text.as_bytes()), "{form}");
    }
    assert!(error(b"#!lectern\n/* \xe9 */ nope").contains("a.calc:2:9"));
}
