//! A rule file, and after a line `%%` perhaps some inputs for it, one a line.

#![no_main]

use lectern_fuzz::{decode::TextReader, exercise, report};
use lectern_kit::{Source, syntax::Mode};
use lectern_tools::{Extent, RuleLanguage};

const PROGRAMS: [&str; 4] = [
    "x = 1\nlet y = x in y sum 2 end\nx sum z",
    "(\\x. x) (\\y. y)\nif (true) 1 else 2\n1 + 2\n\\x. x",
    "(define f (n) (+ n 1))\n(f 2)\n(begin (print 1) x)",
    "x := 1; while x < 3 do x := x + 1\nx\ny := true + 1",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = TextReader::new(bytes).read_all() else { return };
    let (rules, programs) = match text.split_once("\n%%\n") {
        Some((rules, inputs)) => (rules, vec![inputs]),
        None => (&*text, PROGRAMS.to_vec()),
    };
    Source::draft(rules, |source| match RuleLanguage::load(source) {
        Ok(language) => {
            language.warnings().iter().for_each(report);
            language.rules(lectern_tools::RuleForm::Explicit, |_| true).inspect(|rules| {
                assert!(
                    rules
                        .figure(
                            Extent::Screen(20),
                            lectern_tools::Components::Changing,
                            source.span()
                        )
                        .is_ok()
                )
            });
            programs
                .iter()
                .for_each(|program| exercise(&language, &language, program, Mode::Typed));
        }
        Err(errors) => errors.iter().for_each(report),
    });
});
