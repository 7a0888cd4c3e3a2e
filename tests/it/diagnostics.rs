//! Snapshots of the errors for each file in `tests/errors`. `INSTA_UPDATE=always` renews them.

use crate::support::{Folder, command_in, files_in, finish, project, read, typed};

#[test]
fn errors_read_as_they_should() {
    for file in files_in("tests/errors").into_iter().filter(|file| !file.ends_with("slips.tsv")) {
        let name = file.file_name().unwrap().to_str().unwrap();
        let ran = finish(command_in(&project("tests/errors"), &["-qq", name]), "");
        assert_eq!(ran.code, Some(1), "{name}");
        insta::assert_snapshot!(name, ran.err);
    }
}

/// Each edit breaks Simple's rule file in one way.
#[test]
fn a_faulty_rule_file_is_refused_at_its_fault() {
    let original = read(project("langs/simple/simple.lang"));
    let edits = [
        ("lectern 1", "lectern 3"),
        ("lectern 1", ""),
        ("language Simple", "langauge Simple"),
        ("| e \"sum\" e ", "| e \"sum\" Expp "),
        ("{Sum, left 1}", "{Sum}"),
        ("{Let}", "{Sum}"),
        ("Id x   ::= name", "Id x, n ::= name"),
        ("Id x   ::= name", "Id x ::= e \"!\""),
        ("Id x   ::= name", "Id x ::= name\nLoop l ::= \"again\" l"),
        ("\"(\" e \")\"", "\"(\" e \")\" | e*"),
        ("\"in\"", "\"in to\""),
        ("small-step ρ ⊢ e → e'", "small-step ρ ⊢ e → q"),
        ("e1 → e1'\n-", "e1 ⇓ e1'\n-"),
        ("e2 → e2'\n", "e2 → q\n"),
        ("add(n1, n2)", "add(n1)"),
        ("add(n1, n2)", "ad(n1, n2)"),
        ("add(n1, n2)", "add(n1, n4)"),
        ("n1 sum n2 → n3", "Sum(n1) → n3"),
        ("n1 sum n2 → n3", "Plus(n1, n2) → n3"),
        ("n1 sum n2 → n3", "n1 sum n2 → ⟨n3, ρ[\"last\" ↦ n3]⟩"),
        ("- SumRight", "- SumLeft"),
        ("- Var\n", "-\n"),
        ("- Sum\n", "- Sum\n\n"),
        ("keep ρ[x ↦ n]", "keep ρ[x ↦ n2]"),
    ];
    let reports = edits.map(|(old, new)| {
        assert!(original.contains(old), "{old}");
        let ran = Folder::with("mine.lang", original.replacen(old, new, 1)).run(&[
            "-l",
            "mine.lang",
            "-e",
            "1",
        ]);
        ran.failed("", &["mine.lang:"]);
        ran.err
    });
    insta::assert_snapshot!("rule-files", reports.join("\n"));
}

/// Each line of `slips.tsv` breaks a textbook language in one way.
#[test]
fn a_slip_in_a_textbook_language_is_pointed_out() {
    let original = |name: &str| read(project(&format!("tests/cases/paper/{name}.lang")));
    let slips = read(project("tests/errors/slips.tsv"));
    let reports = slips.lines().skip(1).map(|line| {
        let line = line.replace("\\n", "\n");
        let [name, slip, right, wrong] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        assert!(original(name).contains(right), "{line}");
        let folder = Folder::with("stlc.lang", original("stlc"));
        let file = format!("{name}.lang");
        let ran = folder
            .write(&file, original(name).replacen(right, wrong, 1))
            .run(&["-l", &file, "-e", ""]);
        ran.complained(&[".lang:"]);
        format!("{name}: {slip}\n{}", ran.err.split_inclusive("─╯\n").next().unwrap())
    });
    insta::assert_snapshot!("slips", reports.collect::<Vec<_>>().join("\n"));
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    for language in ["simple", "calc", "impcore", "while"] {
        let ran = typed(
            language,
            "x\x1b[2J\x07\u{9b}\u{202e}\n:\x1b[2J\n:load \x1b[2J.imp\n:env \x1b\n:rules \x1b\n",
        );
        ran.complained(&["U+001B"]);
        assert!(!(ran.err + &ran.out).contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']));
    }
}

#[test]
fn a_long_line_is_shown_as_a_window_with_its_true_column() {
    let ran = typed("calc", &format!("{}oops{}", "1 + ".repeat(150_000), " + 1".repeat(150_000)));
    ran.failed("", &["input 1:1:600001", "…", "1 + oops + 1", "…"]);
    assert!(ran.err.len() < 1000);
}

#[test]
fn the_margin_has_the_true_line_numbers_with_colour_or_without() {
    let folder = Folder::with("a.imp", format!("(define f () (g))\n{}(f)", "\n".repeat(1232)));
    folder.run(&["a.imp"]).complained(&[
        "\n      ╭─[ a.imp:1:14 ]",
        "\n    1 │ (define",
        "\n 1234 │ (f)",
        "\n──────╯",
    ]);
    folder.run(&["--color", "always", "a.imp"]).complained(&[
        "a.imp:1:14",
        "    1 │",
        "a.imp:1234:1",
        " 1234 │",
    ]);
}

#[test]
fn a_second_excerpt_may_hold_letters_beyond_ascii() {
    typed("impcore", "(define f () (/ 1 0))\n(val ééé (f))")
        .failed("f\n", &["division by zero", "input 2:1:10"]);
    typed("calc", "f = \\x. 1 / x\néééééé = f 0")
        .failed("f = <fun> : Num -> Num\n", &["input 2:1:10"]);
}
