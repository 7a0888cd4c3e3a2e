//! Reads every part of a rule file that holds terms, and puts a [`Definition`] together from them.
//!
//! The `notation` declarations (other spellings of judgments) and the syntactic sugar come first,
//! since rules may use both. The rules, the `input` declarations (how to run a statement) and the
//! theorems come next. Last comes all that depends on the whole set of rules.

use lectern_kit::syntax::Names;
use lectern_kit::{Diagnostic, Span};
use lectern_terms::rule::RelationId;
use lectern_terms::term::{Map, Term};

use super::analysis::Analysis;
use super::arithmetic::compute_with_stored_data;
use super::building::build_term;
use super::definition::Definition;
use super::file_context::FileContext;
use super::finals::read_finals;
use super::inputs::{read_inputs, statement_sorts, unused_judgment_warning};
use super::lints;
use super::many_steps::many_step_rules;
use super::notation::{Reader, Vocabulary};
use super::rule_reading::read_rules;
use super::spellings::read_judgment_spellings;
use super::sugar::Sugar;
use super::theorems::read_theorems;
use crate::grammar::{Signature, lexicon_for_programs};
use crate::outline::{Declaration, Keyword, Origin, Outline};

/// Reads a language, given its declarations (`signature`) and the lines of its file (`outline`).
/// Rules do not depend on each other, so the errors in all of them are reported together.
pub fn read(mut signature: Signature, outline: &Outline) -> Result<Definition, Vec<Diagnostic>> {
    let judgment_spellings =
        read_judgment_spellings(&signature, outline).map_err(|error| vec![error])?;
    let vocabulary = Vocabulary::new(&signature, &judgment_spellings);
    // A file may extend others. `Origin::last` reads text as if it came after all the files.
    let reader = Reader::new(&vocabulary, Origin::last(outline.format));
    let sugar = Sugar::read(&signature.grammar, reader).map_err(|error| vec![error])?;
    let file =
        FileContext { outline, signature: &signature, vocabulary: &vocabulary, sugar: &sugar };
    let initial = initial_values(&file).map_err(|error| vec![error])?;
    let defaults = default_values(&file).map_err(|error| vec![error])?;

    let mut errors = Vec::new();
    let mut rules = read_rules(&file, &mut errors);
    // Each `final` declaration, which says where small steps may stop, becomes an axiom.
    rules.extend(read_finals(&file, &mut errors));
    let inputs = read_inputs(&file, &rules, &mut errors);
    let theorems = read_theorems(&file, &rules, &mut errors);
    if !errors.is_empty() {
        return Err(errors);
    }

    // Only now can it be told whether the `+` of `σ[x ↦ σ(x) + 1]` adds, or builds a term.
    compute_with_stored_data(&signature.grammar, &mut rules, &inputs);
    let analysis = Analysis::of(&mut signature, &rules, &inputs);
    signature.grammar.maps.defaults = defaults;
    signature.grammar.names_are_atoms = signature.options.lexicon.names == Names::Atoms;
    // Each small-step relation `→` gets the rules of `→*`.
    for index in 0..signature.relations.len() {
        rules.extend(many_step_rules(&signature, RelationId(index)));
    }
    let statements = statement_sorts(&signature.grammar, &inputs);
    let lexicon = lexicon_for_programs(&signature, &statements, &analysis.program_map_values);
    let prelude = outline.declared(Keyword::Prelude).map(Declaration::body).collect();
    let mut warnings = lints::warnings(&signature, &rules);
    warnings.extend(unused_judgment_warning(&signature, outline, &rules, &inputs, &theorems));
    signature.warnings.extend(warnings);
    Ok(Definition {
        signature,
        rules,
        inputs,
        theorems,
        initial_components: initial,
        prelude,
        statement_sorts: statements,
        lexicon,
        sugar,
        judgment_spellings,
        analysis,
    })
}

/// Returns the first value of each *component* (environment or store), which is the empty map
/// unless the file gives one.
fn initial_values(file: &FileContext) -> Result<Vec<Term>, Diagnostic> {
    let components = file.signature.grammar.components.iter();
    components
        .map(|component| match component.initial {
            Some(span) => read_constant(file, span),
            None => Ok(Map::default().into()),
        })
        .collect()
}

/// Returns, for each component, the value that a missing key reads as, if the file gives one.
fn default_values(file: &FileContext) -> Result<Vec<Option<Term>>, Diagnostic> {
    let components = file.signature.grammar.components.iter();
    components
        .map(|component| component.default.map(|span| read_constant(file, span)).transpose())
        .collect()
}

/// Reads a term that has no metavariables, and can be built without running any rule.
fn read_constant(file: &FileContext, span: Span) -> Result<Term, Diagnostic> {
    let pattern = file.reader(Origin::last(file.outline.format)).any_term(span)?;
    let expanded = file.sugar.expand(&file.signature.grammar, &pattern);
    // No metavariable has a value.
    build_term(&expanded, &[], span).ok_or_else(|| {
        Diagnostic::new(
            "this is no initial value",
            span,
            "expected a term with no metavariables, or a map whose keys are names or integers",
        )
    })
}
