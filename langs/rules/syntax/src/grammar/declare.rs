//! From an outline to a signature.

use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::grammar::Grammar;
use lectern_terms::rule::RelationId;
use lectern_terms::term::SortId;

use super::build::Draft;
use super::judgment_forms::{self, Found, is_same_row, style_of};
use super::options::Options;
use super::relations::{Relation, Style};
use super::rows::{RowItem, row};
use super::{checks, implicit, signs, sorts};
use crate::outline::{Format, Outline};

pub struct Signature {
    pub grammar: Grammar,
    pub relations: Vec<Relation>,
    /// The relation that each declaration of one declares, in order.
    pub declared: Vec<RelationId>,
    pub options: Options,
    /// Each `input` whose pattern is a configuration, with the sort that was made for it.
    pub configurations: Vec<(Span, SortId)>,
    pub warnings: Vec<Diagnostic>,
}

impl Signature {
    pub fn unary_function(&self, name: Name) -> Option<RelationId> {
        let is_it = |own: &Relation| {
            own.style == Style::Function
                && own.arrow == name.as_str()
                && (own.left, own.places.len()) == (1, 2)
        };
        self.relations.iter().position(is_it).map(RelationId)
    }
}

impl std::ops::Index<RelationId> for Signature {
    type Output = Relation;

    #[inline]
    fn index(&self, id: RelationId) -> &Relation {
        &self.relations[id.0]
    }
}

pub fn signature(outline: &Outline, found: Found) -> Result<Signature, Diagnostic> {
    let options = Options::of(outline)?;
    let mut draft = Draft::new(sorts::read(outline)?, outline, &options)?;
    let mut configurations = Vec::new();
    for input in outline.declared("input").filter(|input| input.origin.format == Format::Two) {
        let row = row(&draft.grammar, input.rest, Format::Two);
        if is_configuration(&draft.grammar, outline, &row) {
            let name = Name::new(&format!("configuration{}", " ".repeat(configurations.len() + 1)));
            configurations.push((input.rest, implicit::declare_row(&mut draft, name, &row)?));
        }
    }
    for declaration in outline.declarations.iter().filter(|own| style_of(own).is_some()) {
        implicit::declare_within(&mut draft, declaration)?;
    }
    let mut grammar = draft.finish(outline, &options)?;
    if outline.format == Format::Two {
        add_keyboard_spellings(&mut grammar, !configurations.is_empty());
    }
    let mut warnings = checks::hidden_metavariables(&grammar);
    let (relations, declared) = judgment_forms::declare(&grammar, outline, found, &mut warnings)?;
    let signature = Signature { grammar, relations, declared, options, configurations, warnings };
    let mut shown_by = signature.grammar.components.iter().filter_map(|own| own.shown_by);
    match shown_by.find(|(name, _)| signature.unary_function(*name).is_none()) {
        Some((name, span)) => Err(Diagnostic::new(
            format!("no function of one argument is named `{name}`"),
            span,
            format!("declare it, as in `function {name}(v) = t`"),
        )),
        None => Ok(signature),
    }
}

/// Whether it is the start of a declared judgment, or what follows its `⊢`, with several places.
fn is_configuration(grammar: &Grammar, outline: &Outline, pattern: &[RowItem]) -> bool {
    let mut judgments = outline
        .declarations
        .iter()
        .filter(|declaration| style_of(declaration).is_some() && declaration.keyword != "function");
    pattern.iter().filter_map(RowItem::sort).count() > 1
        && judgments.any(|judgment| {
            let row = row(grammar, judgment.rest, judgment.origin.format);
            let mut starts =
                (0..row.len()).filter(|start| *start == 0 || row[start - 1].word() == Some("⊢"));
            starts.any(|start| {
                row.get(start..start + pattern.len()).is_some_and(|part| is_same_row(part, pattern))
            })
        })
}

/// Lets `->` be typed for `→`, and so on, where the language has no other use for it.
fn add_keyboard_spellings(grammar: &mut Grammar, has_maps: bool) {
    for (spelling, sign) in signs::spellings() {
        let is_free = !grammar.has_word(spelling)
            && grammar.spellings.iter().all(|(taken, _)| *taken != spelling);
        if (grammar.has_word(sign) || (has_maps && sign == "↦")) && is_free {
            grammar.spellings.push((spelling, sign));
        }
    }
}
