//! What the targets share. Decoding and drawing are private to the binary, so they come by path.

#[path = "../../../src/decode.rs"]
pub mod decode;
#[path = "../../../src/render/mod.rs"]
pub mod render;

use lectern_kit::syntax::{Mode, Statements};
use lectern_kit::{Diagnostic, Recording, Settings, Source};
use lectern_tools::{Explained, Extent, Query, Reflect, RuleLanguage, View};

const STYLE: render::Style = render::Style { color: false, ascii: false };

pub fn report(error: &Diagnostic) {
    assert!(
        !render::report(error, STYLE, Some(60))
            .contains(|c: char| c.is_control() && c != '\n' && c != '\t')
    );
}

/// Parses, explains and runs the first statements of a text.
pub fn exercise<L: Reflect>(language: &L, rules: &RuleLanguage, text: &str, mode: Mode) {
    let settings = Settings { fuel: Some(100), precision: 5 };
    Source::draft(text, |source| {
        let mut state = language.initial_state();
        let statements =
            Statements::new(language.lexicon(), source, source.span(), mode, |tokens| {
                language.parse(tokens)
            });
        for (parsed, view) in
            statements.zip([View::Derivation, View::Steps, View::Trace, View::Typing])
        {
            let Ok(statement) = parsed.statement.inspect_err(report) else { continue };
            let term = language.reflect_statement(&statement, rules);
            let before = language.reflect_state(&state, rules);
            let Explained { type_error, explanation, error } =
                rules.explain(view, &Query::statement(term, parsed.span), &before, settings);
            type_error.iter().chain(&error).for_each(report);
            render::figure(explanation.figure(Extent::Screen(20), lectern_tools::Components::Changing, parsed.span).unwrap(), 80, STYLE);
            match language.evaluate(&statement, &state, &mut Recording::new(settings)) {
                Ok((_, after)) => state = after,
                Err(failure) => report(&failure.error),
            }
        }
    });
}
