//! Flags, exit codes, pipes and files.

use std::io::{BufRead, BufReader, Write};

use crate::support::{Folder, check, project, read, typed};

#[test]
fn files_and_texts_run_in_order_in_one_session() {
    let folder = Folder::with("A.CALC", "x = 1\n + 2");
    folder.write("b.imp", "(val x 7)");
    folder
        .run(&["A.CALC", "-e", "-x", "b.imp", "-e", ":load CALC", "-e", "x"])
        .printed("x = 3 : Num\n-3 : Num\n7\n3 : Num\n");
    folder.pipe(&["-i", "b.imp"], "(+ x 1)").printed("7\n8\n");
    folder.write("sum.calc", "1 sum 2").run(&["-l", "Simple", "sum.calc"]).printed("3\n");
}

#[test]
fn a_language_that_fails_to_load_stops_a_script_but_not_the_prompt() {
    let folder = Folder::with("bad.lang", "lectern 2\nlanguage Bad\ne ::= nonsense");
    for load in [":load bad.lang", ":load missing.lang", ":load calk", ":load --keep bad.lang"] {
        folder.write("talk.lectern", format!("1\n{load}\n2"));
        folder.run(&["talk.lectern", "-e", "3"]).failed("1\n", &[]);
        folder.run(&["-e", "1", "-e", load, "-e", "2"]).failed("1\n", &[]);
        folder.pipe(&[], format!("1\n{load}\n2")).failed("1\n2\n", &[]);
    }
}

#[test]
fn bad_usage_and_unreadable_files_exit_with_two() {
    let folder = Folder::with("notes.txt", "1");
    folder
        .write("binary.imp", [0x7f, 0, 0, 1, 2, 3, 0, 0, 0, 0, 5, 0xff])
        .write("folder.imp/inside", "");
    std::fs::File::create(folder.path("huge.imp")).unwrap().set_len((64 << 20) + 1).unwrap();
    let cases: [(&[&str], &str); 9] = [
        (&["--nonsense"], "--nonsense"),
        (&["--precision", "0"], "precision"),
        (&["-l", "calk"], "did you mean `calc`"),
        (&["--print-lang", "java"], "unknown language"),
        (&["missing.imp"], "no such file"),
        (&["notes.txt"], "--lang"),
        (&["folder.imp"], "folder"),
        (&["binary.imp"], "binary"),
        (&["huge.imp"], "64 MiB"),
    ];
    for (arguments, phrase) in cases {
        let ran = folder.run(arguments);
        assert_eq!((ran.code, ran.out.as_str()), (Some(2), ""), "{arguments:?}");
        ran.complained(&[phrase]);
    }
}

#[test]
fn very_quiet_leaves_program_output_and_test_summaries() {
    Folder::new()
        .pipe(&["-qq", "-l", "impcore"], "(check-assert (f))\n(define f () (println 5))\n7")
        .printed("5\nThe only test passed.\n");
}

#[test]
fn a_pipe_is_answered_as_its_lines_come() {
    let folder = Folder::new();
    let mut child = folder.command(&["-l", "calc"]).spawn().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for (input, answer) in [("1 +\n2\n", "3 : Num"), (":type true\n", "Bool")] {
        child.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), answer);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new();
    let mut child = folder
        .command(&["--fuel", "0", "-l", "impcore", "-e", "(while 1 (println 1))"])
        .spawn()
        .unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "1");
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn where_a_statement_ends() {
    let file = |name: &str, text: &str| Folder::with(name, text).run(&[name]);
    file("a.simple", "1\n  sum 2; x =\n4\nx").printed("3\nx = 4\n4\n");
    typed("simple", "1\nsum 2").failed("1\n", &["sum"]);
    check("calc", "5\n-2\nif (true) 1\nelse /* two\nlines */ 2", "5 : Num\n-2 : Num\n1 : Num\n");
    file("a.calc", "5\n-2").printed("3 : Num\n");
    Folder::new()
        .run(&["-l", "calc", "-e", "5\n-2;\n:type 1", "-e", "5\n-2"])
        .printed("3 : Num\nNum\n5 : Num\n-2 : Num\n");
    check("while", "x := -1;\nif x < 0 then\n x := 2 -x", "{x ↦ -1}\n{x ↦ 3}\n");
    check("impcore", ":ast (f\n 1)", "Apply(f, [Literal(1)])\nApply\n├ f\n└ Literal(1)\n");
}

#[test]
fn after_a_syntax_error_the_next_statement_runs() {
    let file = |name: &str, text: &str| Folder::with(name, text).run(&[name]);
    file("a.simple", "let x = 1 + 2 in\n  x\nend\n5\n(1 sum 2\n6")
        .failed("5\n6\n", &["`+`", "unclosed `(`"]);
    file("a.calc", "(1 + ; 2; 3 $ 4; 5").failed("2 : Num\n5 : Num\n", &["`;`", "`$`"]);
    file("a.imp", "(+ 1 2] 4 {+ 1 2} 5").failed("4\n5\n", &["match in kind", "curly"]);
    typed("impcore", "(define f (a a)\n  3)\n4\n(+ 1\n:env it\n(+ 1")
        .failed("4\nglobals ξ\n  it = 4  ← new\n", &["twice", "unclosed", "unclosed"]);
}

#[test]
fn use_looks_beside_the_file_stops_at_an_error_and_refuses_a_cycle() {
    let folder = Folder::with("hw/main.imp", "(use lib.imp) 3 (use main.imp) 4");
    folder.write("hw/lib.imp", "(check-assert 1) 1 (/ 1 0) 2");
    folder
        .run(&["hw/main.imp"])
        .failed("1\nThe only test passed.\n3\n4\n", &["division by zero", "cycle"]);
    folder.write("lib.imp", "9").run(&["hw/main.imp"]).failed("9\n3\n4\n", &["cycle"]);
    folder
        .write("again.lectern", ":load again.lectern\n1")
        .run(&["again.lectern"])
        .failed("1\n", &["cycle"]);
}

#[test]
fn a_path_may_hold_spaces_quotes_or_a_tilde() {
    let folder = Folder::with("week 1/a b.calc", "1");
    folder
        .pipe(
            &[],
            ":load week 1/a b.calc\n:load \"week 1/a b.calc\"\n:load '~/week 1/a b.calc'\n:reload",
        )
        .printed(&"1 : Num\n".repeat(4));
}

#[test]
fn settings_take_effect() {
    check(
        "calc",
        "2/3\n:set precision 4\n2/3",
        "0.6666666666666666666666666666666667 : Num\n0.6667 : Num\n",
    );
    let folder = Folder::new();
    assert!(folder.run(&["--color", "always", "-e", "1"]).out.contains("\x1b["));
    let ascii = folder.pipe(
        &["--ascii", "-l", "impcore"],
        ":derive (+ 2 2)\n:rules\n:env --all\n(f)\n:load while\n:step x := 1\nx := 1\n:history",
    );
    assert!(ascii.out.contains("phi(+) = ") && (ascii.out + &ascii.err).is_ascii());
}

#[test]
fn the_manual_lists_every_command_and_flag() {
    let manual = read(project("docs/commands.md"));
    let commands = typed("simple", ":help").out;
    let flags = Folder::new().run(&["--help"]).out;
    let commands =
        commands.split_whitespace().filter(|word| word.starts_with(':') && word.len() > 1);
    let named: Vec<_> = commands
        .chain(
            flags.split([' ', ',', '.', '[']).filter(|word| word.starts_with("--")).map(str::trim),
        )
        .collect();
    assert!(named.len() > 30);
    named.iter().for_each(|name| assert!(manual.contains(name), "{name}"));
}

#[test]
fn it_tells_its_version_and_writes_completions() {
    Folder::new().run(&["--version"]).printed(concat!("lectern ", env!("CARGO_PKG_VERSION"), "\n"));
    assert!(Folder::new().run(&["--completions", "bash"]).out.contains("--print-lang"));
}

#[test]
fn locals_is_not_reserved() {
    check("impcore", "(define locals (a) a)\n(define g (x) (locals x))\n(g 4)", "locals\ng\n4\n");
}
