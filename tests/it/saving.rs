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

#[test]
fn a_replaced_source_with_comments_or_failing_tests_is_kept() {
    let source = "; by a student\n(val x 1)\n(check-expect x 2)\n";
    let folder = Folder::with("hw.imp", source);
    folder.write("hw.imp.bak", "older");
    let ran = folder.pipe(&["-qq"], ":load hw.imp\n:save --force hw.imp\n:save --force hw.imp");
    ran.complained(&["warning", "comments", "2 lines", "hw.imp.2.bak"]);
    assert_eq!(ran.err.matches("warning").count(), 1);
    let files = ["hw.imp", "hw.imp.bak", "hw.imp.2.bak"].map(|name| folder.read(name));
    assert_eq!(files, ["(val x 1)\n", "older", source]);
}

#[test]
#[cfg(unix)]
fn a_replaced_file_stays_private() {
    use std::fs::{Permissions, metadata, set_permissions};
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::with("a.simple", "");
    set_permissions(folder.path("a.simple"), Permissions::from_mode(0o600)).unwrap();
    folder.pipe(&["-qq"], "x = 1\n:save --force a.simple").printed("");
    assert_eq!(metadata(folder.path("a.simple")).unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn a_script_takes_the_rule_file_beside_it_whatever_its_name() {
    let rules = read(project("langs/simple/simple.lang"));
    for name in ["mine.lang", "rules.txt", "calc"] {
        let beside = format!("talk/{name}");
        let folder = Folder::with(name, "lectern 1\nbroken");
        folder.write(&beside, &rules);
        folder.pipe(&["-l", &beside], ":reload\n1 sum 2\n:save talk/s.lectern").printed("3\n");
        folder.run(&["talk/s.lectern"]).printed("3\n");
    }
}

#[test]
#[cfg(unix)]
fn at_the_prompt_export_replaces_only_what_lectern_wrote() {
    use crate::terminal::Terminal;
    let folder = Folder::with("slides.tex", "my talk");
    folder.write("made.tex", "my talk").run(&["-e", ":derive 1 sum 1", "-e", ":export made.tex"]);
    let mut terminal = Terminal::start(&folder, &[]);
    terminal.enter(":derive 1 sum 2").enter(":export sl\t").shows("`:export --force slides.tex`");
    assert_eq!(folder.read("slides.tex"), "my talk");
    terminal.enter(":export made.tex").ends_with("Wrote made.tex.\nsimple>");
    terminal.enter(":export a.json").enter(":derive 3 sum 4").enter(":export a.json");
    terminal.ends_with("Wrote a.json.\nsimple>");
    folder.write("made.tex", format!("% edited\n{}", folder.read("made.tex")));
    terminal.enter(":export made.tex").shows("`:export --force made.tex`");
    terminal.enter(":export --force slides.tex");
    assert!(folder.read("slides.tex").contains("prooftree"));
}
