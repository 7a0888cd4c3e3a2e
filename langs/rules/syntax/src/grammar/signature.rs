//! Turns the outline of a rule file into its *signature*: its grammar, its relations and its
//! options. A signature is all that reading a rule needs.
//!
//! The *outline* is the file's text, divided into declarations, sort definitions and rules. From
//! the outline, [`read_signature`] declares the written sorts, the environments and stores
//! (*components*), and the sorts that declarations only imply. It then finishes the grammar, and
//! reads the relations with that grammar.

use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::RelationId;
use lectern_terms::term::SortId;

use super::arrows::FoundPlaces;
use super::builder::GrammarBuilder;
use super::components::add_components;
use super::declare_relations::{DeclaredRelations, declare_relations};
use super::finish::finish_grammar;
use super::options::Options;
use super::read_sorts::read_sorts;
use super::relations::{Relation, RelationStyle};
use super::rows::{RowItem, is_same_row, read_row};
use super::{checks, implicit, signs};
use crate::outline::{Declaration, Format, Keyword, Outline};

/// What a language declares, apart from its rules.
pub struct Signature {
    pub grammar: Grammar,
    /// The relations and functions, indexed by [`RelationId`].
    pub relations: Vec<Relation>,
    /// For each declaration of a relation or function, in order, the relation that it declares.
    pub relations_of_declarations: Vec<RelationId>,
    pub options: Options,
    /// An `input` declares what a user may type. For each whose pattern is a configuration, such as
    /// `⟨c, σ⟩`, this has the span of the pattern and the sort that was made for the pattern.
    pub configurations: Vec<(Span, SortId)>,
    pub warnings: Vec<Diagnostic>,
}

impl Signature {
    /// The function with this name that takes one argument, if there is such a function. A function
    /// is kept as a relation whose `arrow` is its name, with the arguments on the left.
    pub fn unary_function(&self, name: Name) -> Option<RelationId> {
        let is_the_function = |relation: &Relation| {
            relation.style == RelationStyle::Function
                && relation.arrow == name.as_str()
                && relation.left_places == 1
                && relation.places.len() == 2
        };
        self.relations.iter().position(is_the_function).map(RelationId)
    }
}

impl std::ops::Index<RelationId> for Signature {
    type Output = Relation;

    #[inline]
    fn index(&self, id: RelationId) -> &Relation {
        &self.relations[id.0]
    }
}

/// Reads all the declarations and sorts of a language, and stops at the first error. `found` says
/// which terms are results in a big-step judgment with no arrow, such as `c changes σ1 to σ2`.
pub fn read_signature(outline: &Outline, found: FoundPlaces) -> Result<Signature, Diagnostic> {
    let options = Options::of(outline)?;
    let written_sorts = read_sorts(outline)?;
    let mut builder = GrammarBuilder::new(&options);
    for sort in written_sorts {
        builder.declare(sort)?;
    }
    add_components(&mut builder, outline)?;
    let configurations = declare_configurations(&mut builder, outline)?;
    for declaration in &outline.declarations {
        if declaration.keyword.declares_relation() {
            // A judgment may mention a list or a tuple for which the file defines no sort.
            implicit::declare_lists_and_tuples(&mut builder, declaration)?;
        }
    }

    let mut grammar = finish_grammar(builder, outline, &options)?;
    if outline.format == Format::Two {
        // A user who types a configuration writes its store as a map, with `↦`.
        let programs_have_maps = !configurations.is_empty();
        add_keyboard_spellings(&mut grammar, programs_have_maps);
    }
    let mut warnings = checks::keywords_like_metavariables(&grammar);
    let DeclaredRelations { relations, ids } =
        declare_relations(&grammar, outline, found, &mut warnings)?;
    let signature = Signature {
        grammar,
        relations,
        relations_of_declarations: ids,
        options,
        configurations,
        warnings,
    };
    check_shown_by(&signature)?;
    Ok(signature)
}

/// Declares a sort for each `input` whose pattern is a configuration, so that a user can type one.
/// Returns the value of [`Signature::configurations`].
fn declare_configurations(
    builder: &mut GrammarBuilder,
    outline: &Outline,
) -> Result<Vec<(Span, SortId)>, Diagnostic> {
    let mut configurations = Vec::new();
    for input in outline.declared(Keyword::Input).filter(|input| input.origin.format == Format::Two)
    {
        // A row is a sequence of words and metavariables.
        let pattern = read_row(&builder.grammar, input.rest, Format::Two);
        if is_configuration(&builder.grammar, outline, &pattern) {
            // The spaces make the name unique, and do not show in messages.
            let name = Name::new(&format!("configuration{}", " ".repeat(configurations.len() + 1)));
            configurations.push((input.rest, implicit::declare_row(builder, name, &pattern)?));
        }
    }
    Ok(configurations)
}

/// Whether the pattern of an `input` is a configuration. A configuration has several metavariables,
/// and is the start of a declared judgment or of the part after that judgment's `⊢`. So `⟨c, σ⟩` is
/// one if the file declares `⟨c, σ⟩ → σ'` or `ρ ⊢ ⟨c, σ⟩ → σ'`.
fn is_configuration(grammar: &Grammar, outline: &Outline, pattern: &[RowItem]) -> bool {
    let starts_with_pattern = |declaration: &Declaration| {
        let judgment = read_row(grammar, declaration.rest, declaration.origin.format);
        let is_start = |index: &usize| *index == 0 || judgment[index - 1].word() == Some("⊢");
        (0..judgment.len()).filter(is_start).any(|start| {
            let part = judgment.get(start..start + pattern.len());
            part.is_some_and(|part| is_same_row(part, pattern))
        })
    };
    let mut judgments = outline.declarations.iter().filter(|declaration| {
        declaration.keyword.declares_relation() && declaration.keyword != Keyword::Function
    });
    let metavariable_count = pattern.iter().filter_map(RowItem::sort).count();
    metavariable_count > 1 && judgments.any(starts_with_pattern)
}

/// Lets `->` be typed for `→`, and so on, where the language has no other use for the spelling.
fn add_keyboard_spellings(grammar: &mut Grammar, programs_have_maps: bool) {
    for (spelling, sign) in signs::spellings() {
        let is_sign_used = grammar.has_word(sign) || (programs_have_maps && sign == "↦");
        let is_spelling_free = !grammar.has_word(spelling)
            && grammar.spellings.iter().all(|(taken, _)| *taken != spelling);
        if is_sign_used && is_spelling_free {
            grammar.spellings.push((spelling, sign));
        }
    }
}

/// An environment or a store may be declared `shown by f`, so that `:env` shows `f(v)` for each
/// value `v`. Checks that each such `f` is a function of one argument.
fn check_shown_by(signature: &Signature) -> Result<(), Diagnostic> {
    let components = &signature.grammar.components;
    for (name, span) in components.iter().filter_map(|component| component.shown_by) {
        if signature.unary_function(name).is_none() {
            return Err(Diagnostic::new(
                format!("no function of one argument is named `{name}`"),
                span,
                format!("declare it, as in `function {name}(v) = t`"),
            ));
        }
    }
    Ok(())
}
