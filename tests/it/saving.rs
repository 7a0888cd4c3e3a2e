//! `:save`.

use crate::support::{Folder, project, read};

/// Gives the saved file, after checking that running it leads to the state that was saved.
#[track_caller]
fn saved(folder: &Folder, lines: &str, file: &str) -> String {
    let unmarked = |env: String| env.replace("  ← new", "").replace("  ← changed", "");
    let original = folder.pipe(&["-qq"], format!("{lines}\n:save {file}\n:env"));
    let replayed = folder.run(&["-qq", file, "-e", ":env"]);
    assert_eq!((replayed.code, replayed.err.as_str()), (Some(0), ""));
    let bindings = |out: String| {
        unmarked(out)
            .lines()
            .filter(|line| !line.contains("passed") && !line.contains("failed"))
            .collect::<String>()
    };
    assert_eq!(bindings(replayed.out), bindings(original.out));
    folder.read(file)
}

#[test]
fn a_script_leaves_out_what_failed_or_was_undone() {
    let lines = "x = 1; nope; y = 2\nz = 3\n:undo\n:env z\n:load calc\n:set precision 4\nthird = 1 / 3\nthird * 3";
    let expected =
        ":load simple\nx = 1\ny = 2\n\n:load calc\n:set precision 4\nthird = 1 / 3\nthird * 3\n";
    assert_eq!(saved(&Folder::new(), lines, "talk.lectern"), expected);
}

#[test]
fn a_statement_that_assigned_and_then_failed_is_saved_as_its_effect() {
    let lines = ":load impcore\n(val x 1)\n(begin (set x 9) (/ 1 0))\n(define f ()\n  x)";
    assert_eq!(saved(&Folder::new(), lines, "x.imp"), "(val x 1)\n(val x 9)\n(define f ()\n  x)\n");
}

#[test]
fn loaded_files_are_written_in_with_only_the_tests_that_still_pass() {
    let folder = Folder::with("a.imp", "(val x 1) (check-expect x 1) (check-assert x)");
    folder.write("b.calc", "n = 5 // five\n  - 2;");
    let expected =
        ":load impcore\n(val x 1)\n(check-assert x)\n(val x 2)\n\n:load calc\nn = 5 - 2\n";
    assert_eq!(
        saved(&folder, "gone = 1\n:reset\n:load a.imp\n(val x 2)\n:load b.calc", "talk.lectern"),
        expected
    );
}

#[test]
fn a_plain_program_has_its_languages_punctuation() {
    assert_eq!(
        saved(&Folder::new(), "s = 1\n:load calc\na = 1\nb = a\n-b", "x.calc"),
        "a = 1;\nb = a;\n-b;\n"
    );
    assert_eq!(
        saved(&Folder::new(), ":load while\nx := 1;\nx + 1\nif x > 0 then y := 2", "x.while"),
        "x := 1;\nif x > 0 then y := 2\n"
    );
}

#[test]
fn a_rule_file_beside_the_script_is_named_from_there() {
    let folder = Folder::with("course/mine.lang", read(project("langs/simple/simple.lang")));
    assert_eq!(
        saved(&folder, ":load course/mine.lang\nx = 1", "course/talk.lectern"),
        ":load mine.lang\nx = 1\n"
    );
}

#[test]
fn a_file_is_replaced_only_when_asked() {
    let folder = Folder::with("talk.lectern", "precious");
    folder.pipe(&["-qq"], "x = 1\n:save talk.lectern").failed("", &["already exists", "--force"]);
    assert_eq!(folder.read("talk.lectern"), "precious");
    folder
        .pipe(&["-qq"], "x = 1\n:save --force talk.lectern\n:save no/such/folder.lectern")
        .failed("", &["cannot write"]);
    assert_eq!(folder.read("talk.lectern"), ":load simple\nx = 1\n");
}
