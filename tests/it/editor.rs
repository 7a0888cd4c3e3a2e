//! The prompt, as it looks and feels.
#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;

use vt100::Color;

use crate::support::{Folder, project, read};
use crate::terminal::{CTRL_C, LEFT, Terminal, UP};

#[test]
fn a_lecture_survives_errors_and_ctrl_c() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &["--fuel", "0"]);
    terminal.shows("Simple, Calc, Impcore, While").ends_with("simple>").enter(":load calc");
    terminal
        .enter("twice = \\f x.\r  f (f x)")
        .ends_with("twice = <fun> : (a -> a) -> a -> a\ncalc>");
    terminal.enter("twice 1").shows("type mismatch").enter(":env").shows("\\f x. f (f x)");
    terminal.enter(":load impcore").enter("(val g 1)");
    terminal
        .press("(begin (set g 2) (print 42) (while 1 0))\r")
        .shows("\n42\nStill running. Ctrl-C will stop it.");
    terminal
        .submit(CTRL_C)
        .shows("interrupted")
        .submit(CTRL_C)
        .submit(&format!("half a line{CTRL_C}"));
    terminal.enter("g").ends_with("impcore> g\n1\nimpcore>");
    terminal.enter(":load calc").enter("twice (\\n. n + 1) 0").ends_with("2 : Num\ncalc>");
    assert_eq!(terminal.press("\x04").exit_code(), 0);
}

#[test]
fn ctrl_c_stops_the_rule_engine_too() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &["-l", "while", "--fuel", "0"]);
    terminal.enter("x := 1").press("while true do x := x + 1\r").shows("Still running");
    terminal.submit(CTRL_C).enter("x").ends_with("while> x\n1\nwhile>");
}

#[test]
fn input_that_can_never_be_valid_is_reported_at_once() {
    let folder = Folder::new();
    Terminal::start(&folder, &["-l", "impcore"]).enter("(if 1 2 3 4").shows("unexpected `4`");
    Terminal::start(&folder, &["-l", "calc"]).enter("(1 + * ").shows("unexpected `*`");
}

#[test]
fn a_paste_runs_its_statements_and_commands_in_turn() {
    let folder = Folder::new();
    let paste =
        "a = 1\rb = 2\r:load calc\rc = 10\r  - 3;\r:load impcore\r(val d\r 4)\r(check-expect d 4)";
    let answers = "a = 1\nb = 2\nNow in Calc. `:help calc` shows its syntax.\nc = 7 : Num\n";
    Terminal::start(&folder, &[])
        .enter(&format!("\x1b[200~{paste}\x1b[201~"))
        .shows(answers)
        .ends_with("4\nThe only test passed.\nimpcore>");
}

#[test]
fn keys_typed_ahead_are_not_lost() {
    let folder = Folder::new();
    Terminal::start(&folder, &[]).press("a = 1\rb = 2\ra sum b\r").ends_with("3\nsimple>");
}

#[test]
fn output_with_no_final_newline_stays_on_the_screen() {
    let folder = Folder::new();
    Terminal::start(&folder, &["-l", "impcore"])
        .enter("(begin (print 77) (/ 1 0))")
        .shows("\n77\nError: division by zero");
    Terminal::start(&folder, &["-l", "impcore"])
        .enter("(check-error (/ (print 88) 0))")
        .shows("\n88The only test passed.\nimpcore>");
    folder.write("quiet.imp", "(check-error (/ (printu 27) 0))");
    Terminal::start(&folder, &["-i", "quiet.imp"]).shows("␛The only test passed.");
}

#[test]
fn an_input_of_several_lines_is_recalled_and_edited_whole() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &["-l", "calc"]);
    terminal.enter("1\x1b\r+ 2").ends_with("calc> 1\n+ 2\n3 : Num\ncalc>");
    terminal
        .press(UP)
        .ends_with("3 : Num\ncalc> 1\n+ 2")
        .enter(&format!("{UP}\x050"))
        .ends_with("12 : Num\ncalc>");
}

#[test]
fn ctrl_r_searches_the_history() {
    let folder = Folder::new();
    Terminal::start(&folder, &[])
        .enter("needle = 4")
        .enter("5")
        .enter("\x12edl")
        .ends_with("needle = 4\nneedle = 4\nsimple>");
}

#[test]
fn tab_completes_everything() {
    let folder = Folder::with("week one/mine.lang", read(project("langs/while/while.lang")));
    let mut terminal = Terminal::start(&folder, &[]);
    terminal
        .press(":lo\t impc\t")
        .ends_with(":load impcore")
        .enter("")
        .enter("(define prime? (n) n)");
    for (keys, completed) in [
        ("(check-ex\t (prim\t", "(check-expect (prime?"),
        (":set prec\t", ":set precision"),
        (":rules ApplyU\t", ":rules ApplyUser"),
    ] {
        terminal.press(keys).shows(completed).submit(CTRL_C);
    }
    terminal.enter(":load wee\tm\t").ends_with("while/mine>").enter("counter := 1");
    terminal.press("whi\t cou\t").shows("while/mine> while counter");
}

#[test]
fn the_line_is_coloured_and_its_brackets_matched() {
    let folder = Folder::with(
        "mine.lang",
        read(project("langs/while/while.lang")).replace("language While", "language W"),
    );
    let mut terminal = Terminal::start(&folder, &["-l", "mine.lang"]);
    terminal.press("if ((x) > 1)").wait_until("the outer pair", |terminal| {
        terminal.cell(6).underline() && terminal.cell(14).underline()
    });
    assert!(!terminal.cell(7).underline());
    let [keyword, name, number] = [3, 8, 13].map(|column| terminal.cell(column).fgcolor());
    assert!(name == Color::Default && keyword != name && number != name && number != keyword);

    let mut plain = Terminal::start_with(&folder, &[], &[("NO_COLOR", "1")]);
    plain.press("let").ends_with("simple> let");
    assert!((0..11).all(|column| plain.cell(column).fgcolor() == Color::Default));
}

#[test]
fn hints_show_history_formals_and_types() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &["-l", "impcore"]);
    terminal
        .enter("(define area (width height) 0)")
        .press("(area ")
        .ends_with("impcore> (area width height");
    assert_eq!(terminal.cell(15).fgcolor(), Color::Idx(243));
    terminal
        .submit(CTRL_C)
        .press("(def")
        .ends_with("impcore> (define area (width height) 0)")
        .submit(CTRL_C);
    terminal
        .enter(":load calc")
        .enter("no = \\b. !b")
        .press("1 + no")
        .ends_with("1 + no : Bool -> Bool");
}

#[test]
fn the_cursor_keeps_its_place_among_wide_and_combining_characters() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &[]);
    terminal
        .press("日本e\u{301} = 1")
        .wait_until("the end", |terminal| terminal.screen().cursor_position().1 == 17);
    terminal
        .press(&LEFT.repeat(6))
        .wait_until("the middle", |terminal| terminal.screen().cursor_position().1 == 10);
    terminal.enter("x").ends_with("\n日x本e\u{301} = 1\nsimple>");
}

#[test]
fn undo_says_what_changed() {
    let folder = Folder::new();
    Terminal::start(&folder, &[])
        .enter("x = 1")
        .enter("x = 2; y = 3")
        .enter(":undo")
        .shows("Undid `x = 2; y = 3`.\n  x = 1\n  y is no longer bound");
}

#[test]
fn a_script_plays_with_edits_and_asides() {
    let folder = Folder::with("talk.lectern", ":load calc\na = 1\nb = a +\n  1\nc = b\n");
    let mut terminal = Terminal::start(&folder, &[]);
    terminal
        .enter(":play talk.lectern")
        .ends_with("simple> :load calc")
        .enter("")
        .ends_with("calc> a = 1");
    terminal.enter("0").ends_with("a = 10 : Num\ncalc> b = a +\n  1");
    terminal.submit(CTRL_C).ends_with("calc>").enter("a * 2").ends_with("20 : Num\ncalc>");
    terminal.enter(":play").enter("").ends_with("b = 11 : Num\ncalc> c = b");
    terminal
        .enter("\x15b * 2")
        .ends_with("22 : Num\ncalc> c = b")
        .enter("")
        .ends_with("That was the end of the script.\ncalc>");
}

#[test]
#[cfg(debug_assertions)]
fn a_panic_is_reported_and_the_session_goes_on() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &[]);
    terminal
        .enter("x = 1")
        .enter(":panic-for-a-test")
        .shows("this is a bug in Lectern")
        .enter("x")
        .ends_with("simple> x\n1\nsimple>");
}

#[test]
fn a_pastes_tests_run_at_its_end_with_one_total_and_replay_alike() {
    let folder = Folder::new();
    let paste = "(check-expect (f 1) 2)\r(define f (n) (+ n 1))\r(check-expect (f 2) 3)\r(val z 0)";
    Terminal::start(&folder, &["-l", "impcore"])
        .enter(&format!("\x1b[200~{paste}\x1b[201~"))
        .ends_with("f\n0\nBoth tests passed.\nimpcore>");
    folder.run(&["--resume", "-e", "(f z)"]).printed("1\n");
}

#[test]
fn the_last_line_says_what_an_unclosed_bracket_skipped() {
    let folder = Folder::with("hw.imp", "(check-expect 1 1)\n(define f (x) (+ x 1)\n(val y 2)\n");
    Terminal::start(&folder, &["hw.imp", "-i"])
        .shows("The only test passed.\nwarning: lines 2 to 3 of hw.imp were skipped");
}

#[test]
fn ctrl_o_hands_the_input_to_an_editor_and_a_failure_loses_nothing() {
    let folder = Folder::new();
    Terminal::start_with(&folder, &[], &[("VISUAL", "sed -i s/1/40/")])
        .press("1 sum 2\x0f")
        .ends_with("42\nsimple>");
    Terminal::start_with(&folder, &[], &[("VISUAL", "false")])
        .press("1 sum 2\x0f")
        .shows("cannot edit the input")
        .ends_with("simple> 1 sum 2");
}

/// A folder with an editor that replaces the input by its first argument, or else by 42.
fn with_editor(path: &str) -> Folder {
    let script = "#!/bin/sh\nif [ $# = 2 ]; then echo \"$1\" >\"$2\"; else echo 42 >\"$1\"; fi\n";
    let folder = Folder::with(path, script);
    std::fs::set_permissions(folder.path(path), PermissionsExt::from_mode(0o755)).unwrap();
    folder
}

#[test]
fn an_editors_path_may_have_spaces_with_or_without_quotes() {
    let folder = with_editor("my tools/an editor");
    let path = folder.path("my tools/an editor").display().to_string();
    for (setting, answer) in [
        (path.clone(), "42"),
        (format!("{path} 7"), "7"),
        (format!("\"{path}\" '3 sum 5'"), "8"),
        (path.replace(' ', "\\ "), "42"),
    ] {
        Terminal::start_with(&folder, &[], &[("VISUAL", &setting)])
            .press("1\x0f")
            .ends_with(&format!("\n{answer}\nsimple>"));
    }
}

#[test]
fn with_no_editor_named_a_usual_one_is_taken() {
    let folder = with_editor("bin/vi");
    let bin = folder.path("bin");
    let variables = [("VISUAL", ""), ("EDITOR", ""), ("PATH", bin.to_str().unwrap())];
    Terminal::start_with(&folder, &[], &variables).press("1\x0f").ends_with("\n42\nsimple>");
}

#[test]
fn an_editor_that_cannot_be_started_is_named_and_the_input_stays() {
    let folder = Folder::new();
    for (setting, complaint) in [
        ("", "EDITOR is not set, and there is no nano or vi"),
        ("nowhere --wait", "`nowhere --wait` was not found"),
        ("\"half quoted", "a quote is not closed"),
    ] {
        Terminal::start_with(
            &folder,
            &[],
            &[("VISUAL", setting), ("EDITOR", ""), ("PATH", "none")],
        )
        .press("1 sum 2\x0f")
        .shows(complaint)
        .ends_with("simple> 1 sum 2");
    }
}
