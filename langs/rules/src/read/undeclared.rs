//! Better words for a syntax error in a rule, when its cause is something that nothing declares.

use lectern_kit::Diagnostic;
use lectern_kit::syntax::{Expected, Kind, Mismatch, Token};

use super::notation::{Notation, canonical};
use crate::definition::Definition;
use crate::grammar::ConstructorId;

impl Notation<'_> {
    pub fn undeclared(&self, tokens: &[Token], mismatch: &Mismatch) -> Option<Diagnostic> {
        let Definition { grammar, relations, .. } = self.definition;
        let is_called = |at: usize| {
            tokens
                .get(at + 1)
                .is_some_and(|next| next.is("(") && tokens[at].span.touches(next.span))
        };
        let is_unknown = |at: &usize| {
            let token = tokens[*at];
            token.kind == Kind::Name
                && grammar.sort_of(token.text).is_none()
                && !is_called(*at)
                && !["each", "fresh", "emit", "in", "not", "dom"].contains(&token.text)
        };
        if let Some(at) = (0..tokens.len().min(mismatch.at + 1)).find(is_unknown) {
            let Token { text, span, .. } = tokens[at];
            let constructors = grammar
                .constructors
                .iter()
                .skip(ConstructorId::BUILT_IN.len())
                .map(|c| c.name.as_str());
            let known = grammar
                .sort_names
                .keys()
                .chain(&self.definition.rule_lexicon.words)
                .copied()
                .chain(constructors);
            return Some(
                Diagnostic::new(
                    format!("unknown metavariable or constructor `{text}`"),
                    span,
                    "the grammar does not declare this",
                )
                .suggest(text, known)
                .help("a particular name of the language goes in quotes"),
            );
        }
        let found = tokens.get(mismatch.at)?;
        let wants_arrow = relations
            .iter()
            .any(|relation| mismatch.expected.contains(&Expected::Word(relation.arrow)));
        let is_arrow = relations.iter().any(|relation| relation.arrow == canonical(found.text));
        if (wants_arrow || relations.is_empty())
            && !is_arrow
            && matches!(found.kind, Kind::Symbol | Kind::Stray)
            && !["+", "-", "*"].contains(&found.text)
        {
            let declared: Vec<_> =
                relations.iter().map(|relation| format!("`{}`", relation.span.quote())).collect();
            let help = match declared.is_empty() {
                true => "declare one, as in `big-step e ⇓ v`".into(),
                false => format!("the relations are {}", declared.join(", ")),
            };
            return Some(
                Diagnostic::new(
                    format!("unknown relation `{}`", found.text),
                    found.span,
                    "no relation has this arrow",
                )
                .help(help),
            );
        }
        None
    }
}
