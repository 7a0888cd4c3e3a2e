//! Undo, redo and the rest of time travel.

use crate::support::{Folder, check, typed};

#[test]
fn undo_passes_over_inputs_that_changed_nothing() {
    typed("simple", "x = 1\nx = 2\nx\nnope\nx = 2\n:env\n:undo\nx\n:redo\nx")
        .failed("x = 1\nx = 2\n2\nx = 2\nx = 2  ← changed\n1\n2\n", &["nope"]);
}

#[test]
fn the_timeline_crosses_languages() {
    let lines =
        "x = 1\n:load calc\nx = true\n:load simple\nx\n:undo\nx\n:undo 2\nx\n:history\n:goto 3\nx";
    let history = "  0  the start, in Simple\n▸ 1  x = 1\n  2  :load calc  (undone)\n  3  x = true  (undone)\n  4  :load simple  (undone)\n";
    check(
        "simple",
        lines,
        &format!("x = 1\nx = true : Bool\n1\ntrue : Bool\n1\n{history}true : Bool\n"),
    );
}

#[test]
fn reset_can_be_undone() {
    typed("while", "x := 1\n:reset\nx\n:undo\nx").failed("{x ↦ 1}\n1\n", &["unbound"]);
}

#[test]
fn a_loaded_file_is_one_input() {
    let folder = Folder::with("a.calc", "a = 1; b = 2;");
    folder.write("a.lectern", ":load calc\na = 1\nc = 0\n:undo\nb = 2");
    for file in ["a.calc", "a.lectern"] {
        folder
            .pipe(&["-qq"], format!("x = 0\n:load {file}\n:undo\n:env\n:redo\n:env"))
            .printed("x = 0  ← new\na = 1 : Num  ← new\nb = 2 : Num  ← new\n");
    }
}

#[test]
fn undo_takes_back_assignments_made_before_an_error() {
    typed("impcore", "(val x 1)\n(begin (set x 2) (/ 1 0))\n(val y x)\n:undo 2\nx")
        .failed("1\n2\n1\n", &["division by zero"]);
}

#[test]
fn undoing_a_redefinition_restores_the_basis() {
    check("impcore", "(define not (b) 7)\n(val a (<= 1 2))\n:undo 2\n(<= 1 2)", "not\n7\n1\n");
}

#[test]
fn looking_at_a_value_in_impcore_keeps_the_redo() {
    let folder = Folder::new();
    let lines = "(val x 1)\n(val x 2)\n:undo\nx\n:redo\n:save x.imp\nx";
    folder.pipe(&["-l", "impcore"], lines).printed("1\n2\n1\n2\n");
    assert_eq!(folder.read("x.imp"), "(val x 1)\n(val x 2)\n");
    typed("impcore", "(val x 1)\n:undo\n(val y 2)\n:redo").failed("1\n2\n", &["nothing to redo"]);
}

#[test]
fn a_reload_that_adds_a_component_can_be_undone() {
    let rules = "lectern 2\nlanguage L\nn ::= integer\nbig-step n ⇓ n'\nn ⇓ n\n";
    let folder = Folder::with("a.lang", rules);
    let mut terminal = crate::terminal::Terminal::start(&folder, &["-l", "a.lang"]);
    terminal.enter("1");
    folder.write("a.lang", rules.replace("big-step", "environment ρ\nbig-step"));
    terminal.enter(":reload").enter(":undo").shows("Undid").enter(":redo").shows("Redid").kill();
}
