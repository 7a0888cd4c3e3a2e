//! The first five minutes.
#![cfg(unix)]

use crate::support::{Folder, check, command_in, finish, typed};
use crate::terminal::{CTRL_C, Terminal};

#[test]
fn a_command_without_its_colon_gets_a_hint() {
    let cases = [
        ("help", "`:help`"),
        ("exit", "`:quit`"),
        ("quit", "`:quit`"),
        ("(quit)", "`:quit`"),
        ("exit()", "`:quit`"),
        (":exit", "`:quit`"),
        ("load calc", "`:load calc`"),
        ("impcore", "`:load impcore`"),
        (":impcore", "`:load impcore`"),
    ];
    for language in ["simple", "calc", "impcore", "while"] {
        for (line, hint) in cases {
            typed(language, line).failed("", &[hint]);
        }
    }
    check("calc", "help = 1\nhelp", "help = 1 : Num\n1 : Num\n");
    assert!(!typed("impcore", "(set x 1)").err.contains("colon"));
}

#[test]
fn one_letter_is_enough_as_in_ghci() {
    let folder = Folder::with("a.calc", "1");
    folder.pipe(&[], ":l a.calc\n:r\n:t true\n:g 0\n1").printed("1 : Num\n1 : Num\nBool\n1\n");
    assert_eq!(typed("simple", ":h").out, typed("simple", ":help").out);
}

#[test]
fn unfinished_input_says_what_it_waits_for() {
    let folder = Folder::new();
    for variables in [&[][..], &[("NO_COLOR", "1")]] {
        let mut terminal = Terminal::start_with(&folder, &[], variables);
        terminal.press("let x = 1 in x\r").shows("waiting for `end`");
        terminal.enter("end").ends_with("in x\nend\n1\nsimple>");
    }
    Terminal::start(&folder, &["-l", "calc"]).press("1 +\r").shows("waiting for an expression");
}

#[test]
fn a_pasted_transcript_loses_its_prompts_and_results() {
    let folder = Folder::new();
    let book = "-> (val x 3)\r3\r-> (define f (n)\r     (* n x))\rf\r-> (val y (f 2))\r6\r";
    for paste in [format!("\x1b[200~{book}\x1b[201~\r"), book.into()] {
        let mut terminal = Terminal::start(&folder, &["-l", "impcore", "--no-history"]);
        terminal.press(&paste).press(":env\r").shows("y = 6");
        let screen = terminal.text();
        assert!(!screen.contains("Error") && !screen.contains("it ="), "{screen}");
    }
    Terminal::start(&folder, &["-l", "impcore"])
        .enter("impcore> (val y 3)")
        .ends_with(")\n3\nimpcore>");
    let readme =
        "\x1b[200~simple> :load calc\rNow in Calc.\rcalc> 1 + 1\r2 : Num\rcalc> calc = 4\x1b[201~";
    let mut terminal = Terminal::start(&folder, &[]);
    terminal.enter(readme).ends_with("syntax.\n2 : Num\ncalc = 4 : Num\ncalc>");
    terminal.enter("calc> 1").ends_with("true : Bool\ncalc>");
}

#[test]
fn a_pasted_tab_is_white_space() {
    let folder = Folder::new();
    let mut terminal = Terminal::start(&folder, &["-l", "impcore"]);
    terminal.enter("(define\tg (n d p)\r\t\t(+ (* n\t2) (- d\t\tp\t)))").enter("(g 5 4 3)");
    terminal.ends_with("11\nimpcore>");
}

#[test]
fn a_dumb_terminal_plays_scripts_and_obeys_ctrl_c() {
    let folder = Folder::with("talk.lectern", "x = 1\ny = x sum 1\n");
    let mut terminal = Terminal::spawn(&folder, &["-i"], &[("TERM", "dumb")]);
    terminal.ends_with("simple>").press(":play talk.lectern\r").ends_with("simple> x = 1");
    terminal.press("\r").ends_with("x = 1\nsimple> y = x sum 1");
    terminal.press("x sum 5\r").ends_with("6\nsimple> y = x sum 1");
    terminal.press("\r").ends_with("y = 2\nThat was the end of the script.\nsimple>");
    terminal.press("let z = 1 in\r").shows("waiting for").press(CTRL_C).ends_with("\nsimple>");
    terminal.press("y\r").ends_with("y\n2\nsimple>");
    assert_eq!(terminal.press("\x04").exit_code(), 0);
}

#[test]
fn use_knows_the_home_folder() {
    Folder::with("f.imp", "7").pipe(&["-l", "impcore"], "(use ~/f.imp)").printed("7\n");
}

#[test]
fn answers_fit_a_small_screen() {
    let folder = Folder::new();
    let at = |columns: &str, lines: &str| {
        let mut command = command_in(&folder.path(""), &[]);
        command.env("COLUMNS", columns);
        finish(command, lines).out
    };
    assert!(at("80", ":help").lines().count() <= 22);
    let lines =
        ":help\n:langs\n:help derive\n:help set\n:set\n:help calc\n:load impcore\n:env --all";
    let words = |text: String| text.split_whitespace().map(str::to_owned).collect::<Vec<_>>();
    for columns in [80, 50] {
        let fitted = at(&columns.to_string(), lines);
        assert!(fitted.lines().all(|line| line.chars().count() <= columns), "{fitted}");
        assert_eq!(words(fitted), words(at("1000", lines)));
    }
}
