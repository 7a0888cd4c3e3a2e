//! Whatever is typed or loaded, the session goes on, and can be put back as it was.

use lectern_history::journal::Recorded;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{for_all, programs};
use crate::support::{Folder, Ran, project, read};

const SCRAPS: [&str; 40] = [
    "(",
    ")",
    "[",
    "]",
    "{",
    "\"",
    ";",
    ",",
    ".",
    "=",
    ":=",
    "-",
    "\\",
    "λ",
    "/*",
    "--",
    "//",
    "\n",
    "\r",
    "\t",
    " ",
    "\u{1b}",
    "\u{301}",
    "日",
    "−",
    "1",
    "1,5",
    "99999999999",
    "x",
    "e",
    "...",
    "⟨",
    "→",
    "|",
    "let ",
    "end",
    "if ",
    "define ",
    "---",
    "*",
];

/// The text, with some stretches replaced by scraps.
fn mangled(text: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
    (text, vec((any::<Index>(), 0..6usize, select(&SCRAPS[..])), 0..4)).prop_map(
        |(mut text, edits)| {
            for (place, length, scrap) in edits {
                let start = text.floor_char_boundary(place.index(text.len() + 1));
                text.replace_range(start..text.floor_char_boundary(start + length), scrap);
            }
            text
        },
    )
}

fn any_statement() -> impl Strategy<Value = String> {
    mangled(prop_oneof![
        programs::simple(),
        programs::calc(),
        programs::impcore(),
        programs::while_commands()
    ])
}

#[track_caller]
fn assert_survives(folder: &Folder, arguments: &[&str]) -> Ran {
    let ran = folder.pipe(&[&["--fuel", "2000", "-i"], arguments].concat(), ":load simple\n77");
    ran.complained(&[]);
    assert!(
        ran.out.lines().any(|line| line.ends_with("77")) && !ran.err.contains('\u{1b}'),
        "{ran:?}"
    );
    ran
}

#[test]
fn no_text_makes_a_parser_or_a_report_panic() {
    let command =
        select(&["", "", "", ":ast ", ":derive ", ":derive-type ", ":step ", ":trace "][..]);
    for_all(25, vec((command, any_statement()), 30), |inputs| {
        let inputs: Vec<_> =
            inputs.iter().map(|(command, text)| format!("--eval={command}{text}")).collect();
        for language in ["simple", "calc", "impcore", "while"] {
            let arguments: Vec<_> =
                ["-l", language].into_iter().chain(inputs.iter().map(String::as_str)).collect();
            assert_survives(&Folder::new(), &arguments);
        }
    });
}

#[test]
fn no_rule_file_makes_the_engine_panic() {
    let files = ["simple/simple", "calc/calc", "impcore/impcore", "while/while", "library/lambda"];
    let files = files.map(|name| read(project(&format!("langs/{name}.lang"))));
    let loaded = std::cell::Cell::new(0);
    let tried = std::cell::Cell::new(0);
    for_all(150, mangled(select(files.to_vec())), |rules| {
        let inputs = [
            "1 sum 2",
            "(\\x. x) 1 + 1",
            "(if 1 (print 2) 3)",
            ":derive x := 1",
            ":rules",
            ":env --all",
        ];
        let arguments: Vec<_> =
            [":load mine.lang"].iter().chain(&inputs).flat_map(|input| ["-e", input]).collect();
        let ran = assert_survives(&Folder::with("mine.lang", rules), &arguments);
        tried.update(|count| count + 1);
        loaded.update(|count| count + usize::from(ran.out.contains("───")));
    });
    assert!(15 * loaded.get() > tried.get(), "only {} loaded", loaded.get());
}

#[test]
fn a_journal_cut_anywhere_gives_the_inputs_before_the_cut() {
    let bytes = read(project("tests/stored/journal-1.jsonl")).into_bytes();
    let whole = Recorded::parse(&bytes).unwrap();
    for length in 0..bytes.len() {
        let cut = Recorded::parse(&bytes[..length]).unwrap();
        assert!(whole.entries.starts_with(&cut.entries) && !cut.is_damaged);
    }
}

#[test]
fn undo_after_any_input_restores_the_state() {
    let setups = [
        ("simple", "x = 1; y = 2".to_owned(), programs::simple()),
        ("calc", programs::CALC_PRELUDE.join(";"), programs::calc()),
        ("impcore", programs::IMPCORE_PRELUDE.join(" "), programs::impcore()),
        ("while", "x := 1; y := 2".to_owned(), programs::while_commands()),
    ];
    for (language, prelude, statement) in setups {
        for_all(
            40,
            prop_oneof![4 => statement, 1 => select(&[":reset", ":load calc"][..]).prop_map(String::from)],
            |input| {
                let run = |lines: &str| {
                    Folder::new()
                        .pipe(
                            &["-qq", "--fuel", "2000", "-l", language],
                            format!("{prelude}\n{lines}"),
                        )
                        .out
                };
                let changed_state = run(&format!("{input}\n:history")).contains("▸ 2");
                let undo = if changed_state { ":undo" } else { "" };
                // `:ast` changes nothing, and its output fences the listing off from the rest.
                let listing = |lines: &str| {
                    let out = run(&format!("{lines}\n:ast 424242\n:env --all\n:ast 434343"));
                    let (_, rest) = out.rsplit_once("424242").unwrap();
                    rest.split_once("434343").unwrap().0.to_owned()
                };
                let before = listing("");
                assert!(before.lines().count() > 2, "{before}");
                assert_eq!(listing(&format!("{input}\n{undo}")), before, "{input}");
            },
        );
    }
}
