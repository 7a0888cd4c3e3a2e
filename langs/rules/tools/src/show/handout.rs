//! Groups rules by the judgment that they conclude, for a printed handout. Each group is a section,
//! headed by the judgment's notation, such as `Γ ⊢ t : T`, and a caption, such as "typing".

use lectern_kit::handout::Section;
use lectern_kit::{Role, Text};
use lectern_syntax::grammar::{JudgmentForm, RelationStyle, RowSymbol};
use lectern_syntax::written::Definition;

use super::source::typeset_with;

/// A section for each judgment that has some of these rules, in the order of their first rules.
/// The sections refer to the rules by their positions in `rules`.
pub fn sections(definition: &Definition, rules: &[usize]) -> Vec<Section> {
    let mut relations = Vec::new();
    let mut sections = Vec::new();
    for (position, &rule) in rules.iter().enumerate() {
        let id = definition.rules[rule].conclusion.relation;
        let index = relations.iter().position(|known| *known == id).unwrap_or_else(|| {
            let relation = &definition[id];
            // A relation may have several *shapes*, such as `c → c'` and `c → σ`, and several
            // *forms* (notations) for one shape. Only each shape's last form, `form_of`, is shown.
            let is_shown = |form: &&JudgmentForm| std::ptr::eq(*form, relation.form_of(form.shape));
            let forms = relation
                .forms
                .iter()
                .filter(is_shown)
                .map(|form| form_text(definition, form))
                .collect();
            relations.push(id);
            sections.push(Section { caption: caption(relation.style), forms, rules: Vec::new() });
            sections.len() - 1
        });
        sections[index].rules.push(position);
    }
    sections
}

fn caption(style: RelationStyle) -> &'static str {
    match style {
        RelationStyle::SmallStep | RelationStyle::Closure(_) => "small steps",
        RelationStyle::BigStep => "big steps",
        RelationStyle::Typing => "typing",
        RelationStyle::Function => "function",
        RelationStyle::Auxiliary | RelationStyle::Final(_) => "relation",
    }
}

/// Typesets a judgment's notation as it was declared. A `glued` item has no space before it.
fn form_text(definition: &Definition, form: &JudgmentForm) -> Text {
    let mut text = Text::default();
    for item in &form.row {
        if !item.glued && !text.is_empty() {
            text.push(Role::Plain, " ");
        }
        match item.symbol {
            RowSymbol::Word(word) => text.push(Role::Notation, word),
            // A tuple or a list, such as `(P, Q)`, is one item, of a sort that has no name.
            RowSymbol::Metavariable(_, sort) if definition.grammar[sort].is_implicit => {
                text.append(&typeset_with(&definition.grammar, item.span, &[], &[]))
            }
            RowSymbol::Metavariable(name, _) => text.push(Role::Meta, name.as_str()),
        }
    }
    text
}
