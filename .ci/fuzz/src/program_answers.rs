//! One text as the answer to a `program` exercise, in a native language and in one that runs by rules.
//! Marking a program needs a session, so this goes through the page's front end.

#![no_main]

use std::cell::RefCell;

use lectern::browser::Server;
use lectern_fuzz::decode::TextReader;
use lectern_kit::interrupt;
use serde_json::{Value, json};

/// Far less than `--grade` allows, so that many inputs are tried.
const BUDGET: u64 = 2_000_000;

const SHEET: &str = "\
exercise 1\nlanguage impcore\nprogram \"a.imp\"\n  (check-expect (f 1) 1)\n  (check-error (f 0))
exercise 2\nlanguage uscheme\nprogram \"a.scm\"\n  (check-expect (f '(1)) 1)
";

thread_local! {
    static SERVER: RefCell<Server> = {
        let mut server = Server::new(|message| assert!(!message.starts_with("{\"kind\":\"refused")));
        ask(&mut server, json!({ "ask": "files", "files": { "sheet.proof": SHEET } }));
        ask_about_sheet(&mut server, json!({ "ask": "outline" }));
        RefCell::new(server)
    };
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = TextReader::new(bytes).read_all() else { return };
    SERVER.with_borrow_mut(|server| {
        for (exercise, file) in ["a.imp", "a.scm"].into_iter().enumerate() {
            let mark = json!({ "ask": "mark", "exercise": exercise, "files": { file: text } });
            // Running out of the budget is no fault.
            let _ = interrupt::with_budget(BUDGET, || ask_about_sheet(server, mark));
        }
    });
});

fn ask_about_sheet(server: &mut Server, about: Value) {
    ask(server, json!({ "ask": "sheet", "file": "sheet.proof", "about": about }));
}

fn ask(server: &mut Server, request: Value) {
    server.serve(request.to_string().as_bytes());
}
