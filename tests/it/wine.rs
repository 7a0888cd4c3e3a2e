//! The Windows build, under Wine. `.ci/windows` sets that up, points `LECTERN` at it, and runs these
//! beside tests of other modules.
#![cfg(target_os = "linux")]

use crate::support::{Folder, project, read};
use crate::terminal::{CTRL_C, Terminal, UP};

/// Wine's console does not bracket pastes, so only the screen tells when a prompt is there.
fn start(folder: &Folder, arguments: &[&str], variables: &[(&str, &str)]) -> Terminal {
    // Wine 8 takes the codes for colours as text that fills the line.
    let variables = [variables, &[("NO_COLOR", "1")]].concat();
    let mut terminal = Terminal::spawn(folder, arguments, &variables);
    terminal.ends_with(">").wait_for_raw_mode();
    terminal
}

/// A path as a Windows program names it.
fn on_drive(folder: &Folder, name: &str) -> String {
    format!("Z:{}", folder.path(name).display()).replace('/', "\\")
}

/// Like Notepad, `>` cannot write a file that another program has open for writing.
const SAVES_42: &str = "@echo 40 sum 2 >%1\r\n";

#[test]
#[ignore = "needs Wine: .ci/windows runs it"]
fn paths_are_those_of_windows() {
    let folder = Folder::with("week one/Übung.simple", "6 sum 1");
    let load = format!(":load {}", on_drive(&folder, "week one/Übung.simple"));
    folder.run(&["-e", &load]).printed("7\n");
    folder.run(&["WEEK ONE\\übung.SIMPLE"]).printed("7\n");
}

#[test]
#[ignore = "needs Wine: .ci/windows runs it"]
fn a_figure_is_exported_and_replaced() {
    let folder = Folder::new();
    for sum in [":derive (+ 1 1)", ":derive (+ 2 2)"] {
        assert_eq!(
            folder.run(&["-l", "impcore", "-e", sum, "-e", ":export sum.svg"]).code,
            Some(0)
        );
    }
    assert_eq!(folder.read("sum.svg"), read(project("docs/sum.svg")));
}

#[test]
#[ignore = "needs Wine: .ci/windows runs it"]
fn a_killed_session_resumes_with_its_history() {
    let folder = Folder::with("a.imp", "(val x 1)");
    let mut first = start(&folder, &[], &[]);
    first.press(":load a.imp\r").ends_with("impcore>");
    first.press("(val y (+ x 41))\r").ends_with("\n42\nimpcore>").kill();
    std::fs::remove_file(folder.path("a.imp")).unwrap();
    let mut second = start(&folder, &["--resume"], &[]);
    second.press(UP).ends_with("(val y (+ x 41))").press("\x15").ends_with("impcore>");
    second.press("(+ x y)\r").ends_with("\n43\nimpcore>");
    assert_eq!(second.press("\x04").exit_code(), 0);
}

#[test]
#[ignore = "needs Wine: .ci/windows runs it"]
fn ctrl_c_stops_a_statement_and_the_session_goes_on() {
    let folder = Folder::new();
    let mut terminal = start(&folder, &["-l", "impcore", "--fuel", "0"], &[]);
    terminal.press("(while 1 0)\r").shows("Still running").press(CTRL_C).shows("interrupted");
    terminal.ends_with("impcore>").press("(+ 40 2)\r").ends_with("\n42\nimpcore>");
}

#[test]
#[ignore = "needs Wine: .ci/windows runs it"]
fn a_pasted_file_runs_with_its_tabs_and_either_line_end() {
    let file = "; Doubles.\n(define twice (n)\n\t(+ n\tn))\n\n(val answer\n\t(twice 21))\n";
    for line_end in ["\r", "\n", "\r\n"] {
        let folder = Folder::new();
        let mut terminal = start(&folder, &["-l", "impcore"], &[]);
        terminal.press(&file.replace('\n', line_end)).shows("\n42\nimpcore>");
        terminal.shows("\n    (+ n    n))\ntwice\n").kill();
        folder.pipe(&["--resume"], "(twice answer)").printed("84\n");
    }
}

#[test]
#[ignore = "needs Wine: .ci/windows runs it"]
fn shift_enter_starts_a_new_line() {
    // Wine's terminal has no code for this key. So a program presses it, and Ctrl-O starts that.
    let typist = std::env::var("SHIFT_ENTER_EXE").expect(".ci/windows builds it");
    let folder = Folder::new();
    start(&folder, &["-l", "calc"], &[("VISUAL", &typist)])
        .press("\x0f")
        .ends_with("calc> 1\n+2\n3 : Num\ncalc>");
}

#[test]
#[ignore = "needs Wine: .ci/windows runs it"]
fn ctrl_o_finds_the_editor_and_lets_it_save() {
    let folder = Folder::with("My Tools/code.cmd", "@if %1==--wait echo 40 sum 2 >%2\r\n");
    folder.write("My Tools/notepad.cmd", SAVES_42).write("My Tools/other.cmd", SAVES_42);
    let tools = on_drive(&folder, "My Tools");
    for setting in [
        "",
        "code --wait",
        &format!("{tools}\\other.cmd"),
        &format!("{tools}\\code --wait"),
        &format!("\"{tools}\\code.cmd\" --wait"),
    ] {
        start(&folder, &[], &[("VISUAL", setting), ("EDITOR", ""), ("WINEPATH", &tools)])
            .press("1\x0f")
            .ends_with("\n42\nsimple>");
    }
}
