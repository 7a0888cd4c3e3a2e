#![no_main]

use lectern_fuzz::{decode::TextReader, exercise};
use lectern_kit::{Source, syntax::Mode};
use lectern_tools::RuleLanguage;

const WHILE: &str = include_str!("../../../langs/while/while.lang");

thread_local! {
    static RULES: [RuleLanguage; 4] = [lectern_simple::RULES, lectern_calc::RULES, lectern_impcore::RULES, WHILE]
        .map(|text| RuleLanguage::load(&Source::new("rules", text)).unwrap());
    static IMPCORE: lectern_impcore::Impcore = Default::default();
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = TextReader::new(bytes).read_all() else { return };
    let mode = if bytes.len() % 2 == 0 { Mode::File } else { Mode::Typed };
    RULES.with(|rules| {
        exercise(&lectern_simple::Simple::default(), &rules[0], &text, mode);
        exercise(&lectern_calc::Calc::default(), &rules[1], &text, mode);
        IMPCORE.with(|impcore| exercise(impcore, &rules[2], &text, mode));
        rules.iter().for_each(|rules| exercise(rules, rules, &text, mode));
    });
});
