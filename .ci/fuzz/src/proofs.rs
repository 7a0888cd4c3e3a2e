//! A proof file, checked and graded in languages with and without components and braces.

#![no_main]

use lectern_fuzz::{decode::TextReader, report};
use lectern_kit::{Settings, Source};
use lectern_tools::{Extent, RuleLanguage, Sheet, language_line};

const LANGUAGES: [(&str, &str); 3] = [
    (include_str!("../../../langs/library/stlc.lang"), "⊢ true : ?   by ?"),
    (include_str!("../../../tests/cases/proofs/floyd.lang"), "⊢ {x = 0} skip {x = 0}   by ?"),
    (lectern_impcore::RULES, "1 ⇓ ?   by ?"),
];

thread_local! {
    static LOADED: [(RuleLanguage, Sheet); 3] = LANGUAGES.map(|(rules, sheet)| {
        let language = RuleLanguage::load(&Source::new("rules", rules)).unwrap();
        let sheet = Sheet::read(&language, &Source::new("sheet", sheet)).unwrap();
        (language, sheet)
    });
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = TextReader::new(bytes).read_all() else { return };
    let settings = Settings { fuel: Some(2000), ..Settings::default() };
    LOADED.with(|loaded| {
        Source::draft(&text, |source| {
            language_line(source);
            for (language, sheet) in loaded {
                let exercises = language.check_proofs(source, settings).unwrap();
                exercises.iter().flat_map(|exercise| exercise.marks()).for_each(|mark| report(&mark.error));
                language
                    .explain_marks(exercises.into())
                    .figure(Extent::Screen(20), lectern_tools::Components::Changing, source.span())
                    .unwrap();
                sheet.grade(source).unwrap();
            }
        })
    });
});
