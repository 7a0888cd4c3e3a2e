//! Shows a term's abstract syntax for `:ast`, first on one line and then as a tree. A node whose
//! children are all leaves takes only one line of the tree:
//!
//! ```text
//! apply(λ(x, Bool, x), if(true, false, true))
//! apply
//! ├ λ(x, Bool, x)
//! └ if(true, false, true)
//! ```

use lectern_kit::figure::Step;
use lectern_kit::{Role, Text};
use lectern_syntax::written::Definition;
use lectern_terms::term::{Solution, Term};

/// The most bytes of a term on one line.
const LONGEST_TERM: usize = 1000;

/// The whole term on one line, and up to `most_lines` lines of its tree, in preorder. Each line is
/// a `Step` with a depth, as in a drawing of a derivation, but names no rules.
pub fn syntax_tree(definition: &Definition, term: &Term, most_lines: usize) -> (Text, Vec<Step>) {
    let no_solved_unknowns = Solution::default();
    let mut printer = definition.printer(no_solved_unknowns, LONGEST_TERM);
    let mut lines = Vec::new();
    let mut pending = vec![(0, term)];
    while lines.len() < most_lines
        && let Some((depth, term)) = pending.pop()
    {
        let text = match term.constructor() {
            Some(constructor) if !term.fields().iter().all(is_flat) => {
                // A list of subtrees gets no line, so its elements become children of this node.
                let children = term.fields().iter().flat_map(|field| {
                    if is_flat(field) { std::slice::from_ref(field) } else { field.elements() }
                });
                pending.extend(children.rev().map(|child| (depth + 1, child)));
                let name = definition.grammar[constructor].name.map_or("[]", |name| name.as_str());
                Text::of(Role::Keyword, name)
            }
            _ => printer.abstract_term(term),
        };
        lines.push(Step { depth, text, rules: Vec::new() });
    }
    (printer.abstract_term(term), lines)
}

/// Whether a term is a leaf, or a list of leaves. The `elements` of a term that is no list are just
/// the term itself.
fn is_flat(term: &Term) -> bool {
    term.elements().iter().all(|element| element.height() == 0)
}
