//! Reads the declarations of *components*: the environments and stores that rules pass along
//! without having to mention them. Each component gets a sort, so that its name is a metavariable.
//!
//! ```text
//! environment Γ
//! store σ "memory" shown by pretty = {} default 0
//! ```
//!
//! The second line declares a store `σ` that starts as `{}`, and in which a missing key reads as 0.
//! The command `:env` lists it as "memory σ", and passes its values through the function `pretty`.

use chumsky::prelude::*;
use lectern_kit::syntax::{name, parse_all, span_of, word};
use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::grammar::Component;
use lectern_terms::term::SortId;

use super::builder::GrammarBuilder;
use super::tokens::{keyword, parse_span, quoted, remainder};
use super::written_sorts::WrittenName;
use crate::outline::{Declaration, Format, Keyword, Outline};

/// Adds all the components of a language to its grammar. A file that extends another may declare
/// one of its components anew, and the new declaration then takes over the index and the sort of
/// the old.
pub fn add_components(builder: &mut GrammarBuilder, outline: &Outline) -> Result<(), Diagnostic> {
    // For each component, the *generation* of the last file to declare it. A file's generation is
    // higher than that of any file that it extends.
    let mut generations: Vec<usize> = Vec::new();
    for declaration in &outline.declarations {
        if !matches!(declaration.keyword, Keyword::Environment | Keyword::Store) {
            continue;
        }
        let written = WrittenComponent::read(declaration)?;
        let generation = declaration.origin.generation;
        let components = &builder.grammar.components;
        let earlier = components.iter().position(|earlier| earlier.name == written.name.name);
        let (index, sort) = match earlier {
            Some(index) if generations[index] < generation => {
                generations[index] = generation;
                (index, builder.grammar.components.remove(index).sort)
            }
            // A second declaration in one file comes here too, and `add_sort` refuses its name.
            _ => {
                generations.push(generation);
                (generations.len() - 1, builder.add_sort(&[written.name])?)
            }
        };
        let holds_map = written.holds_map(declaration.origin.format);
        let declared = builder.grammar.sort_mut(sort);
        // The component's sort has all maps as its terms, or else all terms.
        declared.includes = vec![if holds_map { SortId::MAP } else { SortId::ANY }];
        declared.component = Some(index);
        builder.grammar.components.insert(index, written.into_component(sort, declaration));
    }
    Ok(())
}

/// The parts of a component's declaration.
struct WrittenComponent {
    name: WrittenName,
    /// What `:env` calls the component.
    heading: Option<&'static str>,
    /// The function through which `:env` passes the component's values.
    shown_by: Option<(Name, Span)>,
    /// The text of the component's first value.
    initial: Option<Span>,
    /// The text of the value that a missing key reads as.
    default: Option<Span>,
}

impl WrittenComponent {
    fn read(declaration: &Declaration) -> Result<WrittenComponent, Diagnostic> {
        parse_span(declaration.body(), |tokens| {
            let shown_by = keyword("shown").then(keyword("by")).ignore_then(name());
            let up_to_default = any().and_is(keyword("default").not()).repeated().at_least(1);
            let initial = word("=").ignore_then(up_to_default.to_slice().map(span_of));
            let default = keyword("default").ignore_then(remainder());
            let parts = name()
                .then(quoted().or_not())
                .then(shown_by.or_not())
                .then(initial.or_not())
                .then(default.or_not());
            let (((((name, span), heading), shown_by), initial), default) =
                parse_all(parts, tokens)?;
            let name = WrittenName { name, span };
            Ok(WrittenComponent { name, heading, shown_by, initial, default })
        })
    }

    /// A component is a map unless its first value is some other term. Terms cannot be parsed
    /// until the grammar is complete, so this goes by the first character. `∅` is the empty map
    /// only in format 2, the current notation of rule files.
    fn holds_map(&self, format: Format) -> bool {
        self.initial.is_none_or(|initial| {
            let text = initial.text();
            text.starts_with('{') || (text.starts_with('∅') && format == Format::Two)
        })
    }

    fn into_component(self, sort: SortId, declaration: &Declaration) -> Component {
        let name = self.name.name;
        let heading = format!("{} {name}", self.heading.unwrap_or(declaration.keyword.spelling()));
        Component {
            name,
            heading: Name::new(&heading).as_str(),
            sort,
            is_environment: declaration.keyword == Keyword::Environment,
            initial: self.initial,
            default: self.default,
            shown_by: self.shown_by,
        }
    }
}
