//! Reads the names that `define` lines, as on an exercise sheet, give to terms. Such a name may be
//! used in a rule, or in *prompt text*: what a user types at the prompt or in a proof.
//!
//! After `define id = λx. x`, the text `id id` is read as `(λx. x) (λx. x)` would be. The name
//! becomes a literal at once, so nothing later needs to know of it.

use lectern_kit::Diagnostic;
use lectern_kit::syntax::Names;
use lectern_terms::rule::{Form, Pattern};
use rustc_hash::FxHashMap;

use super::abbreviations::{Abbreviation, Abbreviations};
use super::reading::Reading;
use super::scanner::Scanner;

/// Besides white space, these end a name in Lisp, where most signs are part of it.
const ENDS_OF_ATOMS: &str = "()[]{}⟨⟩⦇⦈,;:↦⊢→⇓\"";

impl Scanner<'_> {
    /// Reads a defined name from the byte position `at`. If its definition parses as a term of
    /// several sorts, this gives the likeliest term.
    pub fn defined_name(&self, at: usize) -> Option<Reading<Pattern>> {
        if !self.has_defined_names() {
            return None;
        }
        let start = self.skip(at);
        let rest = self.rest(start);
        let length = rest.find(|c: char| c.is_whitespace() || ENDS_OF_ATOMS.contains(c));
        let atom = &rest[..length.unwrap_or(rest.len())];
        // If the whole atom is not defined, a shorter name is tried. In Lisp, `twice-2` does not
        // start with the name `twice`, so only the `>` of `<e, s>` or the `|-` of `G|-` is cut off.
        let is_lisp = self.vocabulary.signature.options.lexicon.names == Names::Atoms;
        let shorter = match self.identifier(start) {
            _ if is_lisp => atom.trim_end_matches("|-").trim_end_matches('>'),
            Some(identifier) => identifier.text,
            None => atom,
        };
        let defined = self.definition_of(atom).or_else(|| self.definition_of(shorter))?;
        let end = start + defined.name.as_str().len();
        Some(self.literal(defined.term.clone(), defined.sort, start, end))
    }

    /// Returns the defined name that a pattern was read from, if it was read from one.
    pub fn definition_behind(&self, pattern: &Pattern) -> Option<&Abbreviation> {
        let is_literal = matches!(*pattern.form, Form::Literal(_));
        if !is_literal || !self.has_defined_names() {
            return None;
        }
        let defined = self.definition_of(&pattern.span.text())?;
        // The same text may have been read as a variable that is spelled like the defined name.
        (plain_name(pattern) != Some(defined.name.as_str())).then_some(defined)
    }

    fn has_defined_names(&self) -> bool {
        match self.prompt {
            Some(prompt) => prompt.abbreviations.has_defined_names(),
            None => !self.rule_abbreviations.is_empty(),
        }
    }

    fn definition_of(&self, name: &str) -> Option<&Abbreviation> {
        let abbreviation = match self.prompt {
            Some(prompt) => prompt.abbreviations.named(name),
            None => self.rule_abbreviations.iter().rfind(|known| known.name.as_str() == name),
        };
        abbreviation.filter(|abbreviation| abbreviation.is_defined_name())
    }
}

/// Refuses a line in which a defined name stands both for its term and for itself, as in `λf. f`.
/// The second `f` would otherwise be read as the defined term. Not every language declares its
/// binders, so no attempt is made to work out scopes.
pub fn require_one_use_of_each_name<'p>(
    abbreviations: &Abbreviations,
    patterns: impl Iterator<Item = &'p Pattern>,
) -> Result<(), Diagnostic> {
    if !abbreviations.has_defined_names() {
        return Ok(());
    }
    let mut as_itself = FxHashMap::default();
    let mut as_term = Vec::new();
    for pattern in patterns {
        pattern.visit(&mut |part| {
            if let Form::Literal(_) = *part.form
                && let Some(defined) = abbreviations.named(&part.span.text())
                && defined.is_defined_name()
            {
                if plain_name(part) == Some(defined.name.as_str()) {
                    as_itself.entry(defined.name).or_insert(part.span);
                } else {
                    as_term.push(defined.name);
                }
            }
        });
    }
    let Some((name, span)) = as_term.iter().find_map(|name| as_itself.get_key_value(name)) else {
        return Ok(());
    };
    let message = format!("`{name}` is both a defined term and a variable here");
    Err(Diagnostic::new(message, *span, "this is a variable")
        .help(format!("`define {name}` has taken the name, so give the variable another")))
}

/// If the pattern is a literal name, such as a program's variable `f`, returns its spelling.
pub fn plain_name(pattern: &Pattern) -> Option<&'static str> {
    let Form::Literal(term) = &*pattern.form else { return None };
    Some(term.as_name()?.as_str())
}
