//! Nothing is lost: the line history, the journal, and the formats of earlier releases.
#![cfg(unix)]

use std::fs;
use std::path::PathBuf;

use crate::support::{Folder, assert_in_order, project, read};
use crate::terminal::{CTRL_C, Terminal, UP};

fn journals(folder: &Folder) -> Vec<PathBuf> {
    fs::read_dir(folder.path("state/journals"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect()
}

#[test]
fn a_killed_session_resumes_with_its_timeline_though_its_files_are_gone() {
    let folder = Folder::with("mine.lang", read(project("langs/simple/simple.lang")));
    folder.write("a.imp", "(use b.imp)").write("b.imp", "(val x (println 1))");
    let mut first = Terminal::start(&folder, &["--precision", "3"]);
    for line in [
        ":load mine.lang",
        "m = 5",
        ":load a.imp",
        ":save talk.lectern",
        "(val x 2)",
        "(val x 3)",
        ":undo",
    ] {
        first.enter(line);
    }
    first.kill();
    ["mine.lang", "a.imp", "talk.lectern"]
        .iter()
        .for_each(|file| fs::remove_file(folder.path(file)).unwrap());
    folder.write("b.imp", "(val x 999)");

    let mut second = Terminal::start(&folder, &["--resume"]);
    second.press(UP).ends_with("impcore> :undo").submit(CTRL_C);
    second
        .enter(":redo")
        .shows("x = 3")
        .enter(":goto 3")
        .shows("x = 1")
        .enter(":goto 2")
        .enter("m")
        .shows("> m\n5");
    second.kill();
    assert!(!folder.path("talk.lectern").exists());
    folder.pipe(&["--resume"], "m\n:load calc\n1 / 3").printed("5\n0.333 : Num\n");
}

#[test]
fn interrupted_and_unfinished_work_is_not_run_again() {
    let folder =
        Folder::with("a.imp", "(val x 1) (begin (set x 2) (println 42) (while 1 0)) (val x 3)");
    let mut first = Terminal::start(&folder, &["--fuel", "0"]);
    first.press(":load a.imp\r").shows("42").submit(CTRL_C);
    first.press("(begin (set x 4) (println 43) (while 1 0))\r").shows("\n43").kill();
    Terminal::start(&folder, &["--resume"])
        .shows("had not finished")
        .enter("x")
        .ends_with("impcore> x\n1\nimpcore>");
}

#[test]
fn a_torn_last_record_loses_only_itself() {
    let folder = Folder::new();
    Terminal::start(&folder, &[]).enter("x = 1").enter("x = 2").kill();
    for file in [journals(&folder).remove(0), folder.path("state/history.jsonl")] {
        let bytes = fs::read(&file).unwrap();
        fs::write(file, &bytes[..bytes.len() - 4]).unwrap();
    }
    Terminal::start(&folder, &["--resume"])
        .enter("x sum 0")
        .ends_with("x sum 0\n1\nsimple>")
        .kill();
    Terminal::start(&folder, &[]).press(UP).ends_with("> x sum 0").press(UP).ends_with("> x = 1");
}

#[test]
fn two_sessions_at_once_keep_their_own_journals_and_share_the_history() {
    let folder = Folder::new();
    let mut one = Terminal::start(&folder, &[]);
    let mut two = Terminal::start(&folder, &[]);
    one.enter("a = 1");
    two.enter("b = 2");
    one.enter("c = 3");
    assert!(!(one.text() + &two.text()).contains("warning"));
    Terminal::start(&folder, &[]).press(UP).ends_with("c = 3").press(UP).ends_with("b = 2").kill();
    folder.pipe(&["--resume"], ":env").printed("a = 1\nc = 3  ← new\n");
    folder.pipe(&["--resume=2"], ":env").printed("b = 2  ← new\n");
    two.enter("d = 4");
    folder.pipe(&["--resume"], ":env").printed("b = 2\nd = 4  ← new\n");
}

#[test]
fn a_session_with_no_work_hides_none_and_any_kept_one_can_be_picked() {
    let folder = Folder::new();
    Terminal::start(&folder, &[]).enter("x = 1").kill();
    Terminal::start(&folder, &[]).enter("x = 2").enter("y = x").kill();
    Terminal::start(&folder, &["--resume"]).kill();
    Terminal::start(&folder, &[]).enter(":set fuel 5").enter(":load calc").kill();
    folder.pipe(&["--resume"], "x").printed("2\n");
    let list = folder.run(&["--sessions"]).out;
    assert_in_order(
        &list,
        [" 1 ", "2 inputs, ending in `y = x`\n 2 ", "`x = 1`\n`lectern --resume N`"],
    );
    folder.pipe(&["--resume", "2"], "x").printed("1\n");
    assert_eq!(folder.run(&["--resume=3"]).code, Some(2));
}

#[test]
fn resuming_stops_a_script_at_its_quit() {
    let folder = Folder::with("talk.lectern", "x = 1\n:quit\nx = 2\n");
    assert_eq!(Terminal::start(&folder, &[]).press(":load talk.lectern\r").exit_code(), 0);
    folder.pipe(&["--resume"], "x").printed("1\n");
}

#[test]
fn an_input_that_ends_otherwise_is_reported_and_undo_keeps_its_aim() {
    for otherwise in ["b = nope", "b = 5", "b = 2\\ne = 3"] {
        let folder = Folder::new();
        Terminal::start(&folder, &[])
            .enter("a = 1")
            .enter("b = 2")
            .enter(":undo")
            .enter(":redo")
            .kill();
        let journal = journals(&folder).remove(0);
        fs::write(&journal, read(&journal).replace("b = 2", otherwise)).unwrap();
        let resumed = folder.pipe(&["--resume"], ":undo\n:env");
        assert_in_order(&resumed.err, ["`b = ", "ended differently"]);
        assert_eq!((resumed.err.lines().count(), &*resumed.out), (1, "a = 1  ← new\n"));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_path_that_is_not_unicode_is_kept_in_the_journal() {
    use std::os::unix::ffi::OsStrExt;
    let folder = Folder::new();
    let name = std::ffi::OsStr::from_bytes(b"caf\xe9.simple");
    fs::write(folder.path("").join(name), "x = 1").unwrap();
    let mut terminal = Terminal::spawn(&folder, &["-i".as_ref(), name], &[]);
    terminal.ends_with("simple>").enter("y = 2").kill();
    fs::remove_file(folder.path("").join(name)).unwrap();
    folder.pipe(&["--resume"], "x sum y").printed("3\n");
}

#[test]
fn version_2_of_the_journal_opens() {
    let folder =
        Folder::with("state/journals/1.jsonl", read(project("tests/stored/journal-2.jsonl")));
    folder.pipe(&["--resume"], "x\n:redo\nx\n:load calc\nthird").printed("2\n3\n0.3333 : Num\n");
}

#[test]
fn with_nowhere_to_write_there_is_one_warning() {
    let folder = Folder::with("a file", "");
    let blocked = folder.path("a file/state");
    let homeless = folder.path("no home");
    for variables in [
        &[("LECTERN_STATE_DIR", blocked.to_str().unwrap())][..],
        &[("LECTERN_STATE_DIR", ""), ("HOME", homeless.to_str().unwrap())],
    ] {
        let mut terminal = Terminal::start_with(&folder, &[], variables);
        terminal.enter("x = 1").enter("x").ends_with("> x\n1\nsimple>");
        assert_eq!(terminal.text().matches("warning").count(), 1);
    }
    assert!(!homeless.exists());
}

#[test]
fn the_journal_catches_up_once_it_can_be_written() {
    let folder = Folder::with("state/journals", "a file in the way");
    let mut terminal = Terminal::start(&folder, &[]);
    terminal.enter("x = 1").shows("history cannot be kept");
    fs::remove_file(folder.path("state/journals")).unwrap();
    terminal.enter("y = 2").shows("History is kept again").kill();
    folder.pipe(&["--resume"], "x sum y").printed("3\n");
}

#[test]
fn leaving_gives_the_journal_a_last_try() {
    let folder = Folder::with("state/journals", "a file in the way");
    let mut terminal = Terminal::start(&folder, &[]);
    terminal.enter("x = 1");
    fs::remove_file(folder.path("state/journals")).unwrap();
    assert_eq!(terminal.press("\x04").exit_code(), 0);
    folder.pipe(&["--resume"], "x").printed("1\n");
}

#[test]
fn nothing_is_kept_when_not_interactive_or_when_turned_off() {
    let folder = Folder::new();
    folder.pipe(&[], "x = 1").printed("x = 1\n");
    Terminal::start(&folder, &["--no-history"]).enter("x = 1");
    Terminal::start_with(&folder, &[], &[("LECTERN_NO_HISTORY", "1")]).enter("x = 1");
    assert!(!folder.path("state").exists());
}

#[test]
fn old_journals_are_pruned_but_not_one_in_use() {
    let folder = Folder::new();
    let mut oldest = Terminal::start(&folder, &[]);
    oldest.enter("x = 1");
    let in_use = journals(&folder).remove(0);
    (0..30)
        .for_each(|n| fs::write(folder.path(&format!("state/journals/9{n}.jsonl")), "").unwrap());
    Terminal::start(&folder, &[]).enter("y = 1");
    assert!(in_use.exists() && journals(&folder).len() <= 21);
}

/// The files in `tests/stored` are as a release wrote them. They must never be edited.
#[test]
fn version_1_of_every_format_opens() {
    let stored = |name: &str| read(project(&format!("tests/stored/{name}")));
    let folder = Folder::with("state/journals/1.jsonl", stored("journal-1.jsonl"));
    folder
        .write("state/history.jsonl", stored("history-1.jsonl"))
        .write("talk.lectern", stored("script-1.lectern"));
    folder.pipe(&["--resume"], "x\n:redo\nx\n:load calc\nthird").printed("2\n3\n0.3333 : Num\n");
    Terminal::start(&folder, &[])
        .press(UP)
        .ends_with("> :undo")
        .press(UP)
        .ends_with("> (val x\n  3)");
    folder.run(&["talk.lectern"]).printed("third = 0.3333 : Num\n1\n2\n");
    folder
        .write("old.lang", stored("rules-1.lang"))
        .pipe(&["-l", "old.lang"], "(define f (n) (* n n))\n(f 7)")
        .printed("f\n49\n");
    folder
        .write("paper.lang", stored("rules-2.lang"))
        .pipe(&["-l", "paper.lang"], "(λr:{a:Nat}. r.a * 7) {a=6}")
        .printed("42 : Nat\n");
}

#[test]
fn a_newer_format_is_left_alone() {
    let newer = "{\"format\":\"lectern-history\",\"version\":99}\n[\"unknown\"]\n";
    let folder = Folder::with("state/history.jsonl", newer);
    Terminal::start(&folder, &[]).shows("a newer Lectern").enter("x = 1");
    assert_eq!(folder.read("state/history.jsonl"), newer);
}
