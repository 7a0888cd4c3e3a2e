//! The library of textbook languages.

use crate::support::{Folder, assert_in_order, check, files_in, project, read, typed};

fn names() -> Vec<String> {
    let files = files_in("langs/library").into_iter();
    let rule_files = files.filter(|file| file.extension().is_some_and(|e| e == "lang"));
    let names: Vec<_> =
        rule_files.map(|file| file.file_stem().unwrap().to_str().unwrap().into()).collect();
    assert!(names.len() > 10, "only {names:?}");
    names
}

#[track_caller]
fn assert_fits_a_screen(text: &str) {
    let fits = text.lines().count() <= 22 && text.lines().all(|line| line.chars().count() <= 80);
    assert!(fits, "{text}");
}

/// With `BLESS=1`, the expected outputs are rewritten.
#[test]
fn every_cards_examples_run_in_the_language_and_in_a_printed_copy() {
    let systems = typed("simple", ":help copl").out;
    let systems = systems.split_whitespace().filter(|word| word.starts_with("copl/"));
    let all: Vec<_> = names().into_iter().chain(systems.map(String::from)).collect();
    assert_eq!(all.len(), names().len() + 20);
    for name in all {
        let card = typed("simple", &format!(":help {name}")).out;
        assert_fits_a_screen(&card);
        let (_, examples) = card.split_once("\nTry\n").expect("a card has examples");
        let examples: String = examples.lines().map(|line| format!("{}\n", line.trim())).collect();
        let ran = typed(&name, &examples);
        let expected = project(&format!("tests/cases/library/{name}.out"));
        if std::env::var_os("BLESS").is_some() {
            std::fs::write(&expected, &ran.out).unwrap();
        }
        ran.printed(&read(expected));
        Folder::with("mine.lang", Folder::new().run(&["--print-lang", &name]).out)
            .pipe(&["-l", "mine.lang"], examples)
            .printed(&ran.out);
    }
}

#[test]
fn programs_for_the_paper_languages_give_the_same_output() {
    let mut compared = 0;
    for name in names() {
        let script = project(&format!("tests/cases/paper/{name}.lectern"));
        if script.exists() {
            compared += 1;
            let lines = read(&script).replace(&format!("{name}.lang"), &name);
            let ran = Folder::with("run.lectern", lines).run(&["run.lectern"]);
            assert_eq!(ran.out, read(script.with_extension("out")), "{name}");
            assert_eq!(ran.code, Some(script.with_extension("err").exists().into()), "{name}");
        }
    }
    assert!(compared > 5, "only {compared} were compared");
}

#[test]
fn the_listing_has_the_whole_library_and_no_long_line() {
    let listing = typed("stlc", ":langs").out;
    assert!(listing.lines().all(|line| line.chars().count() <= 80), "{listing}");
    assert_in_order(&listing, ["  while", "\nLibrary\n", "▸ stlc", "copl/"]);
    assert_eq!(listing.matches("copl/").count(), 1);
    assert_fits_a_screen(&typed("stlc", ":help copl").out);
    for name in names() {
        assert_eq!(listing.matches(&format!(" {name}  ")).count(), 1, "{name}");
    }
}

#[test]
fn a_users_file_keeps_a_name_that_the_library_has() {
    Folder::with("mine.lang", read(project("tests/cases/paper/stlc.lang")))
        .pipe(&["-l", "mine.lang"], ":load calc\n:load stlc\n:langs")
        .out
        .lines()
        .find(|line| line.starts_with("▸ stlc ") && line.ends_with("mine.lang"))
        .expect("the file is the present language, under its own name");
}

#[test]
fn extensions_choose_the_language() {
    Folder::with("sum.imp", "(+ 1 2)").run(&["-e", ":load imp", "sum.imp"]).printed("3\n");
    Folder::with("id.lam", "(\\x. x) y").run(&["id.lam"]).printed("y\n");
}

#[test]
fn a_saved_session_runs_again() {
    let folder = Folder::new();
    folder.pipe(&[], ":load lambda\nid = \\x. x\n:save kept.lectern");
    folder.run(&["kept.lectern", "-e", "id y"]).printed("id = λx. x\ny\n");
}

#[test]
fn a_near_name_is_suggested() {
    check("System-F", "1", "1 : Nat\n");
    typed("simple", ":load stcl").failed("", &["unknown language", "stlc"]);
}
