//! Patterns: terms as rules write them, with metavariables, ellipses and operations.
//!
//! The same pattern may be *matched* against a term, which gives values to its metavariables, or
//! *built* into a term from those values. Which of the two happens depends on how the rule is used.
//!
//! ```text
//! T1 → T2          Node(→, [Variable(T1), Variable(T2)])
//! ρ(x)             Apply(Lookup, [Variable(ρ), Variable(x)])
//! e1, ..., en      List([Ellipsis({ over: [eᵢ], length: n }, Variable(eᵢ))])
//! ```
//!
//! Inside an ellipsis, a metavariable such as `eᵢ` stands for one element at a time. Outside the
//! ellipsis, the whole list is known as `eᵢ…`: see [`Metavariable::whole_list`].
//!
//! `pattern_sorts.rs` has what needs a grammar: the sorts of patterns.

use std::convert::Infallible;
use std::rc::Rc;

use lectern_kit::{Span, deep};

use super::metavariable::Metavariable;
use super::operation::Operation;
use crate::term::{ConstructorId, SortId, Term};

/// The index of a relation or a function among those that a language declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RelationId(pub usize);

/// A term with metavariables.
#[derive(Clone)]
pub struct Pattern {
    pub form: Rc<Form>,
    /// What is known of the pattern's sort (its syntactic category, such as `Exp`) from the way
    /// that the pattern is written.
    pub sort: SortId,
    pub span: Span,
}

/// The kinds of pattern.
#[derive(Clone, PartialEq)]
pub enum Form {
    /// A metavariable.
    Variable(Metavariable),
    /// One particular term.
    Literal(Term),
    /// A constructor, with a pattern for each of its fields.
    Node(ConstructorId, Vec<Pattern>, Syntax),
    /// A list. Each part stands for one element, unless the part is an `Ellipsis` or a `Splice`.
    List(Vec<Pattern>),
    /// In a list, `e1, ..., en`: the pattern is repeated once for each element of some lists.
    Ellipsis(Repeated, Pattern),
    /// In a list, all the elements of another list, as the `Γ` of `Γ, A` is.
    Splice(Pattern),
    /// `E[e]`: an evaluation context, and the term in its hole.
    Plug(Pattern, Pattern),
    /// A built-in operation and its operands.
    Apply(Operation, Vec<Pattern>),
    /// A function that the rule file defines, and its arguments.
    Call(RelationId, Vec<Pattern>),
    /// A metavariable with an index, such as `lj`. This form lasts only while a rule is being read,
    /// until it is known what the index `j` ranges over.
    Indexed { element: Metavariable, index: Metavariable },
}

/// What an ellipsis ranges over, be it an ellipsis of elements or an ellipsis of premises.
#[derive(Clone, Default, PartialEq)]
pub struct Repeated {
    /// The metavariables that have another value in each repetition. Each takes its values from its
    /// [whole list](Metavariable::whole_list).
    pub over: Vec<Metavariable>,
    /// The `n` of `e1, ..., en`. All the ellipses of a rule that end in `n` have the same length.
    pub length: Option<Metavariable>,
    /// Whether matching gives the ellipsis as many elements of its sort as possible, and tries no
    /// other way to split the list.
    pub is_greedy: bool,
}

/// How a node was written. This makes no difference to which terms the node matches.
#[derive(Clone, Copy)]
pub enum Syntax {
    /// In the language's own notation, as `e1 + e2`. The number has a bit for each word or field
    /// that was written with no space before it.
    Concrete(u32),
    /// With the constructor's name, as `Add(e1, e2)`.
    Abstract,
}

impl Repeated {
    /// The name by which a metavariable inside the ellipsis is known outside the ellipsis: `eᵢ…`
    /// for an `eᵢ` that the ellipsis ranges over, and the same name for any other metavariable.
    pub fn name_outside(&self, name: Metavariable) -> Metavariable {
        if self.over.contains(&name) { name.whole_list() } else { name }
    }

    /// What a renaming makes of a metavariable inside the ellipsis. The `eᵢ` of `e1, ..., en` is
    /// local to the ellipsis, so it is renamed only if `rename` changes its list `eᵢ…`.
    pub fn renamed_inside(
        &self,
        name: Metavariable,
        rename: &dyn Fn(Metavariable) -> Metavariable,
    ) -> Metavariable {
        let name_outside = self.name_outside(name);
        if rename(name_outside) == name_outside { name } else { rename(name) }
    }
}

/// Constructors.
impl Pattern {
    pub fn new(form: Form, sort: SortId, span: Span) -> Pattern {
        Pattern { form: Rc::new(form), sort, span }
    }

    pub fn variable(variable: Metavariable, sort: SortId, span: Span) -> Pattern {
        Pattern::new(Form::Variable(variable), sort, span)
    }

    pub fn literal(term: Term, sort: SortId, span: Span) -> Pattern {
        Pattern::new(Form::Literal(term), sort, span)
    }

    /// A pattern of another form, with this pattern's sort and span.
    pub fn with_form(&self, form: Form) -> Pattern {
        Pattern::new(form, self.sort, self.span)
    }
}

/// Looking at the outermost level of a pattern.
impl Pattern {
    pub fn as_variable(&self) -> Option<Metavariable> {
        if let Form::Variable(name) = *self.form { Some(name) } else { None }
    }

    /// The constructor of a node or of a literal.
    pub fn constructor(&self) -> Option<ConstructorId> {
        match &*self.form {
            Form::Node(constructor, ..) => Some(*constructor),
            Form::Literal(term) => term.constructor(),
            _ => None,
        }
    }

    /// The function that is called, if the pattern is a call.
    pub fn called_function(&self) -> Option<RelationId> {
        if let Form::Call(function, _) = *self.form { Some(function) } else { None }
    }

    /// The sort of the elements if the pattern is a list, and otherwise the pattern's own sort.
    pub fn element_sort(&self) -> SortId {
        match &*self.form {
            Form::List(parts) => parts.first().map_or(SortId::ANY, Pattern::element_sort),
            _ => self.sort,
        }
    }

    /// Whether this part of a list stands for any number of elements, and not for exactly one.
    pub fn stands_for_many(&self) -> bool {
        matches!(*self.form, Form::Ellipsis(..) | Form::Splice(_))
    }

    /// Whether the pattern is an ellipsis that [is greedy](Repeated::is_greedy).
    pub fn is_greedy(&self) -> bool {
        matches!(&*self.form, Form::Ellipsis(repeated, _) if repeated.is_greedy)
    }

    /// Whether the pattern is an operation or a call. In general such a pattern cannot be run
    /// backward, so to match it against a term means to build it and compare.
    pub fn is_computed(&self) -> bool {
        matches!(*self.form, Form::Apply(..) | Form::Call(..))
    }

    /// Whether the pattern is computed, but matching can still find its operands, because the
    /// pattern only puts together a context or a set: `Γ, x:T`, `Γ1, Γ2` or `Γ ∪ {A}`.
    pub fn can_be_taken_apart(&self) -> bool {
        match &*self.form {
            // `Γ, x:T`. The operands are the map, the key and the value.
            Form::Apply(Operation::Update, operands) => {
                let has_list_of_keys = matches!(*operands[1].form, Form::List(_));
                !has_list_of_keys
            }
            // `Override` is `Γ1, Γ2`, `AsSet` is `{A}`, and a `Cast` only checks a sort.
            Form::Apply(
                Operation::Override | Operation::AsSet | Operation::Union | Operation::Cast(_),
                _,
            ) => true,
            _ => false,
        }
    }

    /// Decides which way to run the equation `a = b`. Returns the side to build, and then the side
    /// to match against the result. `is_open` tells whether a side has metavariables with no value
    /// yet. If the two ways are equally good, `a` is built.
    pub fn orient_equation<'p>(
        a: &'p Pattern,
        b: &'p Pattern,
        is_open: &dyn Fn(&Pattern) -> bool,
        can_be_taken_apart: &dyn Fn(&Pattern) -> bool,
    ) -> (&'p Pattern, &'p Pattern) {
        // The merits of one way, from the most important to the least. Arrays compare in that
        // order, and `true` beats `false`.
        let merits = |built: &Pattern, matched: &Pattern| {
            let can_build = !is_open(built);
            // A computed side can be matched only by building it, or by taking it apart.
            let can_match = !matched.is_computed()
                || !is_open(matched)
                || (can_build && can_be_taken_apart(matched));
            // If neither side has all its values, as in `τ = τ1 → τ2`, the structure is built, and
            // the bare metavariable is matched against it.
            let is_open_structure = !can_build && built.as_variable().is_none();
            [can_match, can_build, built.is_computed(), is_open_structure]
        };
        if merits(b, a) > merits(a, b) { (b, a) } else { (a, b) }
    }
}

/// Going through a pattern.
impl Pattern {
    /// The patterns immediately inside this pattern, from left to right.
    pub fn parts(&self) -> impl Iterator<Item = &Pattern> {
        let (first, rest): (_, &[Pattern]) = match &*self.form {
            Form::Variable(_) | Form::Literal(_) | Form::Indexed { .. } => (None, &[]),
            Form::Node(_, parts, _)
            | Form::List(parts)
            | Form::Apply(_, parts)
            | Form::Call(_, parts) => (None, parts),
            Form::Ellipsis(_, part) | Form::Splice(part) => (Some(part), &[]),
            Form::Plug(context, inner) => (Some(context), std::slice::from_ref(inner)),
        };
        first.into_iter().chain(rest)
    }

    /// This pattern with `change` applied to each of its immediate parts.
    pub fn map(&self, mut change: impl FnMut(&Pattern) -> Pattern) -> Pattern {
        let Ok(changed) = self.try_map(|part| Ok::<_, Infallible>(change(part)));
        changed
    }

    /// Like [`Pattern::map`], but stops at the first error.
    pub fn try_map<E>(
        &self,
        mut change: impl FnMut(&Pattern) -> Result<Pattern, E>,
    ) -> Result<Pattern, E> {
        let mut form = Form::clone(&self.form);
        match &mut form {
            Form::Variable(_) | Form::Literal(_) | Form::Indexed { .. } => return Ok(self.clone()),
            Form::Node(_, parts, _)
            | Form::List(parts)
            | Form::Apply(_, parts)
            | Form::Call(_, parts) => {
                for part in parts {
                    *part = deep(|| change(part))?;
                }
            }
            Form::Ellipsis(_, part) | Form::Splice(part) => *part = change(part)?,
            Form::Plug(context, inner) => {
                *context = change(context)?;
                *inner = change(inner)?;
            }
        }
        Ok(self.with_form(form))
    }

    /// This pattern with each outermost subpattern replaced for which `replacement` returns a
    /// pattern.
    pub fn replacing(&self, replacement: &impl Fn(&Pattern) -> Option<Pattern>) -> Pattern {
        replacement(self).unwrap_or_else(|| self.map(|part| part.replacing(replacement)))
    }

    /// This pattern with its metavariables renamed.
    pub fn renamed(&self, rename: &dyn Fn(Metavariable) -> Metavariable) -> Pattern {
        match &*self.form {
            Form::Variable(name) => self.with_form(Form::Variable(rename(*name))),
            Form::Ellipsis(repeated, body) => {
                let rename_inside = |name| repeated.renamed_inside(name, rename);
                let over = repeated.over.iter().map(|name| rename_inside(*name)).collect();
                let renamed_repeated = Repeated { over, ..repeated.clone() };
                self.with_form(Form::Ellipsis(renamed_repeated, body.renamed(&rename_inside)))
            }
            _ => self.map(|part| part.renamed(rename)),
        }
    }

    /// Calls `visitor` on this pattern and on every pattern inside it, parents first.
    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Pattern)) {
        visitor(self);
        self.parts().for_each(|part| deep(|| part.visit(visitor)));
    }

    /// Whether this pattern, or any pattern inside it, passes the test.
    pub fn any(&self, test: &impl Fn(&Pattern) -> bool) -> bool {
        test(self) || self.parts().any(|part| deep(|| part.any(test)))
    }

    /// Every occurrence of a metavariable, from left to right: its name, and the pattern that is
    /// the occurrence. An element of an ellipsis is reported under the name of its whole list, such
    /// as `eᵢ…`.
    pub fn variables(&self) -> Vec<(Metavariable, &Pattern)> {
        let mut occurrences = Vec::new();
        self.add_variables(&mut occurrences);
        occurrences
    }

    /// The metavariables for the lengths of the outermost ellipses, such as the `n` of
    /// `e1, ..., en`.
    pub fn lengths(&self) -> Vec<Metavariable> {
        match &*self.form {
            Form::Ellipsis(repeated, _) => Vec::from_iter(repeated.length),
            _ => self.parts().flat_map(Pattern::lengths).collect(),
        }
    }

    /// Whether the two patterns are equal once the names of their metavariables are ignored. The
    /// sorts of the metavariables still count.
    pub fn is_renaming_of(&self, other: &Pattern) -> bool {
        self.without_names() == other.without_names()
    }

    fn add_variables<'p>(&'p self, occurrences: &mut Vec<(Metavariable, &'p Pattern)>) {
        match &*self.form {
            Form::Variable(name) => occurrences.push((*name, self)),
            Form::Ellipsis(repeated, body) => {
                let first_in_body = occurrences.len();
                body.add_variables(occurrences);
                for (name, _) in &mut occurrences[first_in_body..] {
                    *name = repeated.name_outside(*name);
                }
            }
            _ => self.parts().for_each(|part| deep(|| part.add_variables(occurrences))),
        }
    }

    /// A pattern that is good only for comparing. Each metavariable becomes the number of its sort,
    /// and each ellipsis becomes a splice, which drops the names that the ellipsis ranges over.
    fn without_names(&self) -> Pattern {
        match &*self.form {
            Form::Variable(_) => self.with_form(Form::Literal(Term::Integer(self.sort.0.into()))),
            Form::Ellipsis(_, body) => self.with_form(Form::Splice(body.without_names())),
            _ => self.map(Pattern::without_names),
        }
    }
}

/// Patterns are equal if their forms are equal. Their spans and sorts do not count.
impl PartialEq for Pattern {
    fn eq(&self, other: &Pattern) -> bool {
        Rc::ptr_eq(&self.form, &other.form) || deep(|| self.form == other.form)
    }
}

/// Always equal, so that `e1 + e2` and `Add(e1, e2)` are equal patterns.
impl PartialEq for Syntax {
    fn eq(&self, _: &Syntax) -> bool {
        true
    }
}
