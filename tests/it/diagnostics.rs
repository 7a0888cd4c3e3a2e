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

/// Each edit breaks Simple, written in format 1, in one way.
#[test]
fn a_faulty_rule_file_is_refused_at_its_fault() {
    let original = read(project("tests/simple-format-1.lang"));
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
        ("e1 → e1'\n-", "e1 → ,\n-"),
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

#[test]
fn a_context_in_format_1_is_told_to_move_to_format_2() {
    let rules = read(project("tests/simple-format-1.lang"))
        + "\nCtx E ::= \"□\" | E \"sum\" e\n\ne → e'\n--- Inside\nE[e] → E[e']\n";
    let ran = Folder::with("mine.lang", rules).run(&["-l", "mine.lang", "-e", "1"]);
    ran.failed("", &["needs a file that starts with `lectern 2`"]);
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
#[ignore = "long: .ci/long-tests runs it"]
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

#[test]
fn a_name_that_a_rule_cannot_look_up_is_an_unbound_variable() {
    let cases = [
        ("while/while", "total := 1; x := totl + 1", ":1:18"),
        ("simple/simple", "let total = 1 in totl end", ":1:18"),
        ("calc/calc", "\\total. totl", ":1:9"),
        ("impcore/impcore", "(val total 1) (set totl 2)", ":1:20"),
        ("impcore/impcore", "(define f (total) totl) (f 1)", ":1:19"),
        ("../tests/cases/paper/stlc", "λtotal:Bool. totl", ":1:14"),
    ];
    for (language, program, place) in cases {
        let rules = read(project(&format!("langs/{language}.lang")));
        Folder::with("mine.lang", rules).run(&["-l", "mine.lang", "-e", program]).complained(&[
            "unbound variable `totl`",
            place,
            "did you mean `total`?",
        ]);
    }
}

#[test]
fn a_hint_is_given_where_it_fits() {
    let assign = "to assign, write `:=`";
    let skip = "does nothing is `done`";
    let cases = [
        ("x = 3", assign),
        ("x = 3; y := 1", assign),
        ("(x = 3; y := 1)", assign),
        ("y := 1; x = 3", assign),
        ("if true then x = 3", assign),
        ("while true do (y := 1; x = 3)", assign),
        ("skip", skip),
        ("skip; x := 1", skip),
        ("x := 1; skip", skip),
        ("if true then skip else x := 1", skip),
        ("while false do skip", skip),
        ("if x == 1 then done", "to compare, write `=`"),
        ("x == 1", "to compare, write `=`"),
        ("while x <= 1 do done", "a < b + 1"),
        ("while true do { x := 1 }", "to group commands"),
        ("if true then x := 1 end", "no closing word"),
        ("if true then x := 1; else x := 2", "before `else`"),
    ];
    for (program, hint) in cases {
        typed("while", program).failed("", &[hint]);
    }
}

#[test]
fn a_hint_is_withheld_where_it_does_not_fit() {
    for program in [
        "if x = 1 then done",
        "if x = then done",
        "y := x = 1",
        "skip := 1; y := z",
        "skip := 1; y := )",
    ] {
        let ran = typed("while", program);
        ran.failed("", &["Error"]);
        assert!(!ran.err.contains("Help"), "{}", ran.err);
    }
    typed("while", "skip := 1\nskip = 1").printed("{skip ↦ 1}\ntrue\n");
}

#[test]
fn a_faulty_hint_is_refused() {
    for (hint, complaint) in [
        ("hint \"text\"", "a pattern and then a text"),
        ("hint \"=\" X", "a pattern and then a text"),
        ("hint E \"text\"", "does not stand for a name"),
        ("hint skip \"text\"", "goes in quotes"),
    ] {
        Folder::with("mine.lang", format!("lectern 2\nlanguage Mine\nextends while\n{hint}\n"))
            .run(&["-l", "mine.lang", "-e", "1"])
            .failed("", &[complaint]);
    }
}
