//! What is printed reads back as the same term.

use lectern_syntax::term::Solution;

use super::{cases, every_language, parse, seed};
use crate::check::TermMaker;

#[test]
fn a_printed_term_parses_as_itself() {
    for (name, language) in every_language() {
        let (definition, maker) =
            (language.definition(), TermMaker::new(&language.definition().grammar, seed()));
        for case in 0..cases(300) {
            let sort = *maker.pick(&definition.statements).unwrap();
            let term = maker.term(sort, 1 + case % 25).unwrap();
            if definition.grammar.repeats_a_name(&term) {
                continue;
            }
            let printer = || definition.printer(Solution::default(), 100_000);
            let text = printer().term_of(sort, &term).to_string();
            let outline = |term| printer().abstract_term(&term).to_string();
            assert_eq!(parse(&language, &text).map(outline), Ok(outline(term)), "{name}: {text}");
        }
    }
}
