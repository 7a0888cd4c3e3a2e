//! One text as a file of derivations and of proofs by induction, as a sheet, and as the answer to each kind of exercise.

#![no_main]

use lectern_fuzz::{decode::TextReader, report};
use lectern_kit::{Limit, Settings, Source, interrupt};
use lectern_tools::{
    Components, Extent, Grade, ProofFile, RuleLanguage, Sheet, Standard, StudentFiles, Task,
};

/// Far less than `--grade` allows, so that many inputs are tried.
const BUDGET: u64 = 2_000_000;

const STLC_SHEET: &str = "\
exercise 1\n⊢ true : ?   by ?
exercise 2\nderive each step\n2 * (3 - 1) →* ?   by ?
exercise 3\nsteps may be skipped\n(λx:Nat. x * x) 3 →* ?   by ?
exercise 4\nfind t\n  t →* v\n  not ⊢ t : T
exercise 5\nrefute Preservation
exercise 6\nrules \"mine.lang\"\n  satisfy Preservation
";

const ARITH_SHEET: &str = "exercise 1\nprove Progress\nexercise 2\nprove Preservation\n";

/// Languages with and without components and braces, each with a sheet.
const LANGUAGES: [(&str, &str); 5] = [
    (include_str!("../../../langs/library/arith.lang"), ARITH_SHEET),
    (include_str!("../../../langs/library/imp.lang"), "prove Determinism"),
    (include_str!("../../../langs/library/stlc.lang"), STLC_SHEET),
    (include_str!("../../../tests/cases/proofs/floyd.lang"), "⊢ {x = 0} skip {x = 0}   by ?"),
    (lectern_impcore::RULES, "1 ⇓ ?   by ?"),
];

thread_local! {
    static SHEETS: [Sheet; 5] = LANGUAGES.map(|(rules, sheet)| {
        let language = RuleLanguage::load(&Source::new("rules", rules)).unwrap();
        Sheet::read(&ProofFile::in_language(&Source::new("sheet", sheet), &language)).unwrap()
    });
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = TextReader::new(bytes).read_all() else { return };
    SHEETS.with(|sheets| {
        for sheet in sheets {
            for attempt in [check_alone, read_as_sheet, mark_as_proofs, mark_as_rules] {
                // Running out of the budget is no fault.
                let _ = Source::draft(&text, |source| {
                    interrupt::with_budget(BUDGET, || attempt(sheet, source))
                });
            }
        }
    });
});

fn check_alone(sheet: &Sheet, source: &Source) -> Result<(), Limit> {
    let file = ProofFile::in_language(source, &sheet.language);
    let checked = file.check(Settings::default())?;
    file.situation_at(source.text().len() / 2)?;
    checked.grades.iter().for_each(|(_, grade)| report_errors(grade));
    let marked = sheet.language.explain_marks(checked.derivations.into());
    marked.figure(Extent::Screen(20), Components::Changing, source.span()).ok();
    Ok(())
}

fn read_as_sheet(sheet: &Sheet, source: &Source) -> Result<(), Limit> {
    match Sheet::read(&ProofFile::in_language(source, &sheet.language)) {
        Ok(read) => read.exercises.iter().for_each(|exercise| drop(exercise.answer_form())),
        Err(error) => report(&error),
    }
    Ok(())
}

fn mark_as_proofs(sheet: &Sheet, source: &Source) -> Result<(), Limit> {
    let answers = StudentFiles::read(sheet, std::slice::from_ref(source))?;
    for index in 0..sheet.exercises.len() {
        report_errors(&answers.mark(index)?);
        answers.refine(index, |refiner| refiner.filled_holes())?;
    }
    Ok(())
}

fn mark_as_rules(sheet: &Sheet, source: &Source) -> Result<(), Limit> {
    for exercise in &sheet.exercises {
        if let Task::Rules(task) = &exercise.task
            && let Ok(answer) = RuleLanguage::load(source)
        {
            let language = &exercise.language;
            report_errors(&task.mark(&answer, Standard { model: Some(language), language })?);
        }
    }
    Ok(())
}

fn report_errors(grade: &Grade) {
    grade.errors().for_each(report);
}
