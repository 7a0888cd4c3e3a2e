//! What each stage of this crate takes and gives. The examples are in `examples.md`.

mod describe;
mod pages;

#[test]
fn each_stage_gives_what_its_examples_say() {
    pages::check_page("tests/stages/examples.md", describe::syntax_stage);
}
