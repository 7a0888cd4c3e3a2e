//! Draws a rule for `:rules`, in the words of its file, with its premises over a bar:
//!
//! ```text
//! Γ ⊢ t1 : T11 → T12   Γ ⊢ t2 : T11
//! ───────────────────────────────── T-App
//!          Γ ⊢ t1 t2 : T12
//! ```

use lectern_kit::figure::{Above, DrawnTree, Node};
use lectern_kit::{Role, Source, Span, Text};
use lectern_syntax::grammar::{Relation, signs};
use lectern_syntax::written::{Definition, Rule};
use lectern_terms::rule::Judgment;

use super::source::{SourceReplacement, typeset_with};

/// A rule as a tree whose root, `nodes[0]`, is the conclusion, and whose leaves are the premises.
/// Each is *typeset*: copied from the file, with a sign such as `->` written as `→`.
pub fn written_rule(definition: &Definition, rule: &Rule) -> DrawnTree {
    let grammar = &definition.grammar;
    // With two empty lists, the whole span counts as a term, and no piece of it is replaced.
    let typeset = |span| typeset_with(grammar, span, &[], &[]);
    let node = |rule, conclusion| Node { rule, conclusion, ..Node::default() };
    // A function's equation on one line, such as `f(x) = 0 otherwise`, is quoted whole. A tree has
    // no place for the `otherwise`.
    if let Some(source) = &rule.source
        && rule.body.premises.iter().all(|premise| source.last_line.contains(premise.span))
        && definition.is_equation(rule)
    {
        let connective = connective(rule, source.last_line);
        let equation = typeset_with(grammar, source.last_line, &[], connective.as_slice());
        return DrawnTree { nodes: vec![node(None, equation)] };
    }

    let disjunctions = rule.source.as_ref().map_or(&[][..], |source| &source.disjunctions);
    let conclusion = typeset_judgment(definition, rule.conclusion.span, &rule.conclusion);
    let mut nodes = vec![node(Some(rule.name.clone()), conclusion)];
    for premise in &rule.body.premises {
        let disjunction = disjunctions.iter().find(|span| span.contains(premise.span));
        let above = if let Some(&disjunction) = disjunction {
            // Conditions that are joined by `or` are quoted together, in place of the first.
            // The premise is the first if the disjunction starts where the premise does.
            let is_first = premise.span.to(disjunction.after()) == disjunction;
            if !is_first {
                continue;
            }
            Above::Condition(typeset(disjunction))
        } else if let Some(judgment) = premise.kind.judgment() {
            nodes.push(node(None, typeset_judgment(definition, premise.span, judgment)));
            Above::Premise(nodes.len() - 1)
        } else {
            Above::Condition(typeset(premise.span))
        };
        nodes[0].above.push(above);
    }
    DrawnTree { nodes }
}

/// A replacement that shows as faint prose the word that leads from an equation to its conditions,
/// such as the `if` of `f(n) = 0 if n < 1`. Otherwise it could look like the language's own `if`.
fn connective(equation: &Rule, line: Span) -> Option<SourceReplacement> {
    let source = line.source().filter(|_| line.contains(equation.conclusion.span))?;
    let start = source.bytes(equation.conclusion.span).end;
    let rest = &source.text()[start..source.bytes(line).end];
    let word =
        rest.split_whitespace().next().filter(|word| word.chars().all(char::is_alphabetic))?;
    let end = start + rest.find(word)? + word.len();
    let text = Text::of(Role::Faint, format!(" {word}"));
    Some(SourceReplacement { span: source.span_of(start..end), text })
}

/// Typesets `span`, which holds the judgment and perhaps more, such as `for each i`.
fn typeset_judgment(definition: &Definition, span: Span, judgment: &Judgment) -> Text {
    let Some(source) = span.source() else { return Text::default() };
    let end = source.bytes(span).end;
    let after_judgment = source.span_of(source.bytes(judgment.span).end.min(end)..end);
    let terms: Vec<_> =
        judgment.patterns().map(|pattern| pattern.span).chain([after_judgment]).collect();
    let signs = signs_in_use(&definition[judgment.relation]);
    let brackets = angle_brackets(&source, judgment.span, &terms, &signs);
    let replacements: Vec<_> =
        gap_after_quantifier(&source, span, judgment.span).into_iter().chain(brackets).collect();
    typeset_with(&definition.grammar, span, &terms, &replacements)
}

/// A replacement for the space between `for each i` and the judgment after it. The new space has
/// the role `Faint`, which an export to TeX or HTML turns into a wide gap.
fn gap_after_quantifier(
    source: &Source,
    premise: Span,
    judgment: Span,
) -> Option<SourceReplacement> {
    let start = source.bytes(premise).start;
    let before = source.text().get(start..source.bytes(judgment).start)?;
    let gap = start + before.trim_end().len()..start + before.len();
    let text = Text::of(Role::Faint, " ");
    (!gap.is_empty()).then(|| SourceReplacement { span: source.span_of(gap), text })
}

/// The signs that may have a `<` or `>` that is no bracket: the relation's own words as its file
/// spells them, and the ASCII spellings that every file may use, such as `->`.
fn signs_in_use(relation: &Relation) -> Vec<String> {
    let items = relation.forms.iter().flat_map(|form| &form.row);
    let words = items.filter(|item| item.word().is_some_and(|word| !"⟨⟩".contains(word)));
    let notation = signs::NOTATION.map(|(spelling, _)| spelling.into());
    words.map(|item| item.span.text()).chain(notation).collect()
}

/// Replaces each `<` or `>` that brackets a configuration with `⟨` or `⟩`. A `<` or `>` is such a
/// bracket unless it is part of one of the `terms`, or of one of the `signs`, such as `->`.
fn angle_brackets(
    source: &Source,
    judgment: Span,
    terms: &[Span],
    signs: &[String],
) -> Vec<SourceReplacement> {
    let bytes = source.bytes(judgment);
    let mut brackets = Vec::new();
    for (index, character) in source.text()[bytes.clone()].match_indices(['<', '>']) {
        let offset = bytes.start + index;
        let is_in_term = terms.iter().any(|term| source.bytes(*term).contains(&offset));
        if !is_in_term && !signs.iter().any(|sign| covers(sign, source.text(), offset)) {
            brackets.push(SourceReplacement {
                span: source.span_of(offset..offset + 1),
                text: Text::of(Role::Notation, if character == "<" { "⟨" } else { "⟩" }),
            });
        }
    }
    brackets
}

/// Whether the byte of `text` at `offset` is part of an occurrence of `sign`.
fn covers(sign: &str, text: &str, offset: usize) -> bool {
    let mut starts = (0..sign.len()).filter_map(|back| offset.checked_sub(back));
    starts.any(|start| text.get(start..).is_some_and(|rest| rest.starts_with(sign)))
}
