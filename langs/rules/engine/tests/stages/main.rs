//! What each stage of this crate takes and gives. The examples are in `examples.md`, and in the
//! manual's tour, which starts with the stages of `lectern-syntax`.

#[path = "../../../syntax/tests/stages/describe.rs"]
mod describe;
#[path = "../../../syntax/tests/stages/pages.rs"]
mod pages;
mod plans;
mod searches;

use lectern_engine::Semantics;
use lectern_kit::Source;

use pages::{Described, check_page};

fn any_stage(file: &Source, stage: &str, argument: &str) -> Described {
    let semantics = || Semantics::of(describe::elaborated(file)?).map_err(describe::first);
    match stage {
        "modes" => Ok(plans::moded_rule(&semantics()?, argument)),
        "plan" => Ok(plans::code(&semantics()?, argument)),
        "search" => searches::search(&semantics()?, argument),
        "kernel" => searches::put_to_kernel(&semantics()?, argument),
        _ => describe::syntax_stage(file, stage, argument),
    }
}

#[test]
fn each_stage_gives_what_its_examples_say() {
    check_page("tests/stages/examples.md", any_stage);
}

#[test]
fn the_manuals_tour_is_true() {
    check_page("../../../docs/architecture.md", any_stage);
}
