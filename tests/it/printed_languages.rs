//! `--print-lang`, and what PowerShell's `>` makes of its output.

use oem_cp::code_table::DECODING_TABLE_CP_MAP;

use crate::support::{Folder, files_in, read};

fn printed(language: &str) -> String {
    Folder::new().run(&["--print-lang", language]).out
}

/// As Windows PowerShell saves a program's output, when the console has this code page.
fn redirected(text: &str, code_page: u16) -> Vec<u8> {
    let bytes = text.as_bytes();
    let misread = match code_page {
        932 => encoding_rs::SHIFT_JIS.decode(bytes).0.into(),
        936 => encoding_rs::GBK.decode(bytes).0.into(),
        1252 => encoding_rs::WINDOWS_1252.decode(bytes).0.into(),
        _ => DECODING_TABLE_CP_MAP[&code_page].decode_string_lossy(bytes),
    };
    let saved = format!("\u{feff}{}", misread.replace('\n', "\r\n"));
    saved.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn a_language_is_written_to_a_new_file_and_never_over_an_old_one() {
    let folder = Folder::new();
    folder.run(&["--print-lang", "stlc", "-o", "mine.lang"]).printed("");
    assert_eq!(folder.read("mine.lang"), printed("stlc"));
    for (arguments, complaint) in [
        (&["--print-lang", "while", "-o", "mine.lang"][..], "exists already"),
        (&["--print-lang", "while", "--output", "nowhere/new.lang"], "no such file or folder"),
        (&["--print-lang", "java", "-o", "new.lang"], "unknown language"),
        (&["-o", "new.lang"], "--print-lang"),
    ] {
        let ran = folder.run(arguments);
        assert_eq!((ran.code, ran.out.as_str()), (Some(2), ""));
        ran.complained(&[complaint]);
    }
    assert_eq!(folder.read("mine.lang"), printed("stlc"));
    assert!(!folder.path("new.lang").exists());
}

#[test]
fn a_garbled_rule_file_is_refused_with_its_cause() {
    for language in ["stlc", "impcore", "while"] {
        let text = printed(language);
        for code_page in [437, 850, 852, 866, 932, 936, 1252] {
            let ran = Folder::with("mine.lang", redirected(&text, code_page)).run(&["mine.lang"]);
            assert_eq!(ran.code, Some(1), "{language} in {code_page}");
            ran.complained(&["signs in mine.lang are garbled", "-o FILE", "PowerShell"]);
        }
    }
}

#[test]
fn no_language_of_the_library_is_garbled_unnoticed() {
    let files = [files_in("langs/library"), files_in("langs/library/copl")].concat();
    let rule_files = files.iter().filter(|file| file.extension().is_some_and(|e| e == "lang"));
    for text in rule_files.map(read).filter(|text| !text.is_ascii()) {
        let ran = Folder::with("mine.lang", redirected(&text, 437)).run(&["mine.lang"]);
        ran.complained(&["signs in mine.lang are garbled"]);
    }
}

#[test]
fn the_garbled_file_is_named_when_another_extends_it() {
    Folder::with("base.lang", redirected(&printed("stlc"), 437))
        .write("mine.lang", "lectern 2\nlanguage Mine\nextends \"base.lang\"\n")
        .run(&["mine.lang"])
        .failed("", &["signs in base.lang are garbled"]);
}

#[test]
fn a_garbled_comment_leaves_a_file_working_and_other_scripts_raise_no_alarm() {
    let run = |comment| {
        Folder::with("mine.lang", format!("{}\n# {comment}\n", printed("while"))).run(&[
            "mine.lang",
            "-e",
            "1 + 2",
        ])
    };
    let warned = run("e ΓåÆ e'");
    assert_eq!((warned.out.as_str(), warned.code), ("3\n", Some(0)));
    warned.complained(&["garbled", "`→`"]);
    run("так, règle, Γραμματική, 位置, 規則, قاعدة, กฎ, ╔═╗").printed("3\n");
}
