//! A term's abstract syntax, one node a line.

use lectern_kit::figure::Step;
use lectern_kit::{Role, Text};
use lectern_syntax::written::Definition;
use lectern_terms::term::{Solution, Term};

/// The whole term on one line, and its nodes in preorder, at most `most` of them.
pub fn syntax_tree(definition: &Definition, term: &Term, most: usize) -> (Text, Vec<Step>) {
    let mut printer = definition.printer(Solution::default(), 1000);
    let mut lines = Vec::new();
    let mut pending = vec![(0, term)];
    while let Some((depth, term)) = pending.pop().filter(|_| lines.len() < most) {
        let is_leaf = |term: &Term| term.elements().iter().all(|element| element.height() == 0);
        let text = match term.constructor() {
            Some(constructor) if !term.fields().iter().all(is_leaf) => {
                // A list of subtrees is no node of its own.
                let children = term.fields().iter().flat_map(|field| {
                    if is_leaf(field) { std::slice::from_ref(field) } else { field.elements() }
                });
                pending.extend(children.rev().map(|child| (depth + 1, child)));
                Text::of(
                    Role::Keyword,
                    definition.grammar[constructor].name.map_or("[]", |name| name.as_str()),
                )
            }
            _ => printer.abstract_term(term),
        };
        lines.push(Step { depth, text, rules: Vec::new() });
    }
    (printer.abstract_term(term), lines)
}
