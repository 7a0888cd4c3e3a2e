//! From an outline to a signature.

use lectern_kit::{Diagnostic, Name, Span};

use super::build::Draft;
use super::judgment_forms::{self, is_same_row, style_of};
use super::model::Grammar;
use super::options::Options;
use super::relations::{Relation, RelationId};
use super::rows::{Mark, RowItem, row};
use super::signs;
use super::sorts::{self, Alternative, Attributes, WrittenItem, WrittenSort};
use crate::outline::{Format, Outline};
use crate::term::SortId;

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

impl std::ops::Index<RelationId> for Signature {
    type Output = Relation;

    #[inline]
    fn index(&self, id: RelationId) -> &Relation {
        &self.relations[id.0]
    }
}

pub fn signature(outline: &Outline) -> Result<Signature, Diagnostic> {
    let options = Options::of(outline)?;
    let mut draft = Draft::new(sorts::read(outline)?, outline, &options)?;
    let mut configurations = Vec::new();
    for input in outline.declared("input").filter(|input| input.origin.format == Format::Two) {
        let row = row(&draft.grammar, input.rest, Format::Two);
        if is_configuration(&draft.grammar, outline, &row) {
            configurations.push((input.rest, draft.declare(as_sort(&row, configurations.len()))?));
        }
    }
    let mut grammar = draft.finish(&options)?;
    if outline.format == Format::Two {
        add_keyboard_spellings(&mut grammar, !configurations.is_empty());
    }
    let mut warnings = Vec::new();
    let (relations, declared) = judgment_forms::declare(&grammar, outline, &mut warnings)?;
    Ok(Signature { grammar, relations, declared, options, configurations, warnings })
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

fn as_sort(row: &[RowItem], number: usize) -> WrittenSort {
    let items = row.iter().map(|item| match item.mark {
        Mark::Word(word) => (WrittenItem::Word(word), item.span),
        Mark::Metavariable(name, _) => (WrittenItem::Field(name, None), item.span),
    });
    // With a space in it, the name can be neither written nor taken.
    let name = (Name::new(&format!("configuration{}", " ".repeat(number + 1))), row[0].span);
    let attributes = Attributes { name: Some(name), ..Attributes::default() };
    let alternative =
        Alternative { items: items.collect(), attributes, sugar: None, format: Format::Two };
    WrittenSort { names: vec![name], alternatives: vec![alternative], format: Format::Two }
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
