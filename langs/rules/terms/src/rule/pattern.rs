//! Terms as rules write them. Each is matched or built, according to where it is used.

use std::rc::Rc;

use lectern_kit::{Name, Span};

use super::operation::Operation;
use crate::grammar::{Grammar, Shape};
use crate::term::{ConstructorId, SortId, Term, head};

/// The index of a relation or a function among those that a language declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RelationId(pub usize);

#[derive(Clone)]
pub struct Pattern {
    pub form: Rc<Form>,
    /// What is known of its sort from the way that it is written.
    pub sort: SortId,
    pub span: Span,
}

#[derive(Clone, PartialEq)]
pub enum Form {
    Variable(Name),
    Literal(Term),
    Node(ConstructorId, Vec<Pattern>, Syntax),
    List(Vec<Pattern>),
    /// In a list: one `body` for each element of some lists.
    Run(Repeated, Pattern),
    /// In a list: the elements of another.
    Splice(Pattern),
    /// `E[e]`
    Plug(Pattern, Pattern),
    Apply(Operation, Vec<Pattern>),
    Call(RelationId, Vec<Pattern>),
    /// `lj`, until it is known what `j` is.
    Indexed {
        element: Name,
        index: Name,
    },
}

/// What a run of elements, or of premises, goes through.
#[derive(Clone, Default, PartialEq)]
pub struct Repeated {
    /// Each stands for an element of the list that is [`listed`] under its name.
    pub over: Vec<Name>,
    /// The `n` of `e1, ..., en`, which all runs that end in it share.
    pub length: Option<Name>,
    /// It takes as many elements of its sort as it can, and no other split is tried.
    pub is_greedy: bool,
}

/// How a node was written, which makes no difference to what it matches.
#[derive(Clone, Copy)]
pub enum Syntax {
    /// With a bit for each item that touches the one before it.
    Concrete(u32),
    Abstract,
}

/// The variable that holds the whole list of which `element` is one.
pub fn listed(element: Name) -> Name {
    Name::new(&format!("{element}…"))
}

/// The reverse of [`listed`], however deep the lists go.
pub fn unlisted(name: Name) -> Name {
    let text = name.as_str();
    if text.ends_with('…') { Name::new(text.trim_end_matches('…')) } else { name }
}

impl Repeated {
    /// An element is renamed only along with its list, since the run binds it anew.
    pub fn renamed_inside(&self, name: Name, new: &dyn Fn(Name) -> Name) -> Name {
        let list = self.outside(name);
        if new(list) == list { name } else { new(name) }
    }

    /// The name by which a variable of the inside is known outside.
    pub fn outside(&self, name: Name) -> Name {
        if self.over.contains(&name) { listed(name) } else { name }
    }
}

impl Pattern {
    pub fn new(form: Form, sort: SortId, span: Span) -> Pattern {
        Pattern { form: Rc::new(form), sort, span }
    }

    pub fn variable(name: &str, sort: SortId, span: Span) -> Pattern {
        Pattern::new(Form::Variable(Name::new(name)), sort, span)
    }

    pub fn literal(term: Term, sort: SortId, span: Span) -> Pattern {
        Pattern::new(Form::Literal(term), sort, span)
    }

    pub fn apply(
        grammar: &Grammar,
        operation: Operation,
        mut operands: Vec<Pattern>,
        span: Span,
    ) -> Pattern {
        use Operation::{Difference, Domain, Intersection, Lookup, Union, Values};
        if matches!(operation, Lookup | Domain | Values) {
            let key = operands.get(1).map_or(SortId::ANY, |key| key.sort);
            operands[0] = operands[0].clone().as_map(grammar, key);
        }
        let set = operands.iter().map(|own| own.sort).find(|sort| grammar[*sort].list_style.is_set);
        if let (Union | Intersection | Difference, Some(set)) = (operation, set) {
            let lists = operands.iter_mut().filter(|own| matches!(*own.form, Form::List(_)));
            lists.for_each(|list| list.sort = set);
            return Pattern::new(Form::Apply(operation, operands), SortId::LIST, span)
                .as_set(grammar, set);
        }
        let has_fractions = |operand: &Pattern| grammar.may_admit(operand.sort, head::FRACTION);
        let is_decimal =
            |operand: &Pattern| has_fractions(operand) && !grammar.is_unsorted(operand.sort);
        let is_map = |operand: &Pattern| grammar.is_subsort(operand.sort, SortId::MAP);
        let sort = operation.result().unwrap_or_else(|| match operation {
            Operation::Concatenate => operands
                .iter()
                .map(|operand| operand.sort)
                .find(|sort| !grammar.is_unsorted(*sort))
                .unwrap_or(SortId::ANY),
            Operation::Update | Operation::Remove | Operation::Override
                if !is_map(&operands[0]) =>
            {
                SortId::MAP
            }
            Operation::Union | Operation::Difference if !is_map(&operands[0]) => SortId::LIST,
            Operation::Element
            | Operation::Union
            | Operation::Difference
            | Operation::Update
            | Operation::Remove
            | Operation::Override
            | Operation::Substitute => operands[0].sort,
            _ if operands.iter().any(has_fractions) => SortId::DECIMAL,
            _ => SortId::INTEGER,
        });
        let is_exact_division = operation == Operation::Quotient
            && span.text().contains(['/', '÷'])
            && !span.text().starts_with("quot")
            && operands.iter().any(is_decimal);
        match is_exact_division {
            true => Pattern::new(Form::Apply(Operation::Divide, operands), SortId::DECIMAL, span),
            false => Pattern::new(Form::Apply(operation, operands), sort, span),
        }
    }

    /// As it may stand where a sort is wanted: with a test, unless it is sure to be of that sort.
    pub fn cast(self, grammar: &Grammar, sort: SortId) -> Pattern {
        if self.is_surely_of(grammar, sort) {
            return self;
        }
        Pattern::new(Form::Apply(Operation::Cast(sort), vec![self.clone()]), sort, self.span)
    }

    /// Put in order, if a set of that sort is wanted and it may not be one.
    pub fn as_set(self, grammar: &Grammar, sort: SortId) -> Pattern {
        let is_in_order = || match &*self.form {
            Form::List(parts) => parts.len() < 2 && !parts.iter().any(Pattern::is_many),
            _ => grammar[self.sort].list_style.is_set,
        };
        match grammar[sort].list_style.is_set && !is_in_order() {
            true => {
                Pattern::new(Form::Apply(Operation::AsSet, vec![self.clone()]), sort, self.span)
            }
            false => self,
        }
    }

    /// A list of entries as a map of those whose keys are of a sort. Any other term is left as it is.
    pub fn as_map(self, grammar: &Grammar, key: SortId) -> Pattern {
        if !grammar.is_association_list(self.sort) {
            return self;
        }
        let sample = Pattern::literal(Term::NOTHING, key, self.span.after());
        Pattern::new(
            Form::Apply(Operation::AsMap, vec![self.clone(), sample]),
            SortId::MAP,
            self.span,
        )
    }

    pub fn with_form(&self, form: Form) -> Pattern {
        Pattern::new(form, self.sort, self.span)
    }

    pub fn as_variable(&self) -> Option<Name> {
        if let Form::Variable(name) = *self.form { Some(name) } else { None }
    }

    pub fn constructor(&self) -> Option<ConstructorId> {
        match &*self.form {
            Form::Node(constructor, ..) => Some(*constructor),
            Form::Literal(term) => term.constructor(),
            _ => None,
        }
    }

    /// The sort of its elements if it is a list, and otherwise its own.
    pub fn element_sort(&self) -> SortId {
        match &*self.form {
            Form::List(parts) => parts.first().map_or(SortId::ANY, Pattern::element_sort),
            _ => self.sort,
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = &Pattern> {
        let (first, rest): (_, &[Pattern]) = match &*self.form {
            Form::Variable(_) | Form::Literal(_) | Form::Indexed { .. } => (None, &[]),
            Form::Node(_, parts, _)
            | Form::List(parts)
            | Form::Apply(_, parts)
            | Form::Call(_, parts) => (None, parts),
            Form::Run(_, part) | Form::Splice(part) => (Some(part), &[]),
            Form::Plug(context, inner) => (Some(context), std::slice::from_ref(inner)),
        };
        first.into_iter().chain(rest)
    }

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
                    *part = change(part)?;
                }
            }
            Form::Run(_, part) | Form::Splice(part) => *part = change(part)?,
            Form::Plug(context, inner) => (*context, *inner) = (change(context)?, change(inner)?),
        }
        Ok(self.with_form(form))
    }

    pub fn map(&self, mut change: impl FnMut(&Pattern) -> Pattern) -> Pattern {
        let Ok(changed) = self.try_map(|part| Ok::<_, std::convert::Infallible>(change(part)));
        changed
    }

    /// With the outermost parts for which there is a replacement replaced.
    pub fn replacing(&self, replacement: &impl Fn(&Pattern) -> Option<Pattern>) -> Pattern {
        replacement(self).unwrap_or_else(|| self.map(|part| part.replacing(replacement)))
    }

    pub fn renamed(&self, new: &dyn Fn(Name) -> Name) -> Pattern {
        match &*self.form {
            Form::Variable(name) => self.with_form(Form::Variable(new(*name))),
            Form::Run(repeated, body) => {
                let inside = |name| repeated.renamed_inside(name, new);
                let over = repeated.over.iter().map(|name| inside(*name)).collect();
                self.with_form(Form::Run(
                    Repeated { over, ..repeated.clone() },
                    body.renamed(&inside),
                ))
            }
            _ => self.map(|part| part.renamed(new)),
        }
    }

    /// Visits it and every pattern inside it.
    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Pattern)) {
        visitor(self);
        self.parts().for_each(|part| part.visit(visitor));
    }

    pub fn any(&self, test: &impl Fn(&Pattern) -> bool) -> bool {
        test(self) || self.parts().any(|part| part.any(test))
    }

    /// Each with the pattern that is its occurrence. An element of a run counts as its whole list.
    pub fn variables(&self) -> Vec<(Name, &Pattern)> {
        let mut all = Vec::new();
        self.add_variables(&mut all);
        all
    }

    fn add_variables<'p>(&'p self, all: &mut Vec<(Name, &'p Pattern)>) {
        let first = all.len();
        match &*self.form {
            Form::Variable(name) => all.push((*name, self)),
            Form::Run(repeated, body) => {
                body.add_variables(all);
                all[first..].iter_mut().for_each(|(name, _)| *name = repeated.outside(*name));
            }
            _ => self.parts().for_each(|part| part.add_variables(all)),
        }
    }

    /// The lengths of its outermost runs.
    pub fn lengths(&self) -> Vec<Name> {
        match &*self.form {
            Form::Run(repeated, _) => Vec::from_iter(repeated.length),
            _ => self.parts().flat_map(Pattern::lengths).collect(),
        }
    }

    /// Whether all that it can build or match is of the sort.
    pub fn is_surely_of(&self, grammar: &Grammar, sort: SortId) -> bool {
        let head = match &*self.form {
            Form::Literal(term) => return grammar.admits(sort, term) || term.is(&Term::NOTHING),
            Form::Node(id, ..) => id.head(),
            Form::List(_) => ConstructorId::LIST.head(),
            Form::Apply(Operation::Element, _) if self.sort == sort => return true,
            _ => return grammar.is_surely_within(self.sort, sort),
        };
        match grammar.narrowing(sort, head) {
            Some(shapes) => shapes.iter().any(|shape| self.surely_has(grammar, shape)),
            None => grammar.may_admit(sort, head),
        }
    }

    fn surely_has(&self, grammar: &Grammar, shape: &Shape) -> bool {
        match (shape, &*self.form) {
            (Shape::Any(sort), _) => self.is_surely_of(grammar, *sort),
            (Shape::Literal(wanted), Form::Literal(term)) => wanted == term,
            (Shape::Node(wanted, shapes), Form::Node(id, fields, _)) => {
                wanted == id
                    && fields
                        .iter()
                        .zip(shapes)
                        .all(|(field, shape)| field.surely_has(grammar, shape))
            }
            (Shape::Node(ConstructorId::LIST, shapes), Form::List(parts))
                if let [Shape::Run(element)] = &shapes[..] =>
            {
                parts.iter().all(|part| {
                    if let Form::Run(_, body) = &*part.form { body } else { part }
                        .surely_has(grammar, element)
                })
            }
            _ => false,
        }
    }

    /// Whether the two differ only in the names of their variables.
    pub fn is_renaming_of(&self, other: &Pattern) -> bool {
        fn anonymous(pattern: &Pattern) -> Pattern {
            match &*pattern.form {
                Form::Variable(_) => {
                    pattern.with_form(Form::Literal(Term::Integer(pattern.sort.0.into())))
                }
                Form::Run(_, body) => pattern.with_form(Form::Splice(anonymous(body))),
                _ => pattern.map(anonymous),
            }
        }
        anonymous(self) == anonymous(other)
    }

    /// Whether no program could have the form of this, or of a part of it.
    pub fn has_hidden_form(&self, grammar: &Grammar) -> bool {
        self.any(&|part| part.constructor().is_some_and(|id| grammar[id].hidden))
    }

    /// Whether matching it means building it and comparing.
    pub fn is_computed(&self) -> bool {
        matches!(*self.form, Form::Apply(..) | Form::Call(..))
    }

    /// Whether it is computed, but is a context or a set whose parts can be found by matching:
    /// `Γ, x:T`, `Γ1, Γ2` or `Γ ∪ {A}`.
    pub fn can_be_taken_apart(&self) -> bool {
        match &*self.form {
            Form::Apply(Operation::Update, operands) => !matches!(*operands[1].form, Form::List(_)),
            Form::Apply(operation, _) => {
                matches!(
                    operation,
                    Operation::Override | Operation::AsSet | Operation::Union | Operation::Cast(_)
                )
            }
            _ => false,
        }
    }

    /// The function, if it is a call.
    pub fn called(&self) -> Option<RelationId> {
        if let Form::Call(function, _) = *self.form { Some(function) } else { None }
    }

    /// Of an equation: the side to build, and the side to match. A side `is_open` if it has
    /// metavariables with no value yet.
    pub fn sides<'p>(
        a: &'p Pattern,
        b: &'p Pattern,
        is_open: &dyn Fn(&Pattern) -> bool,
        can_be_taken_apart: &dyn Fn(&Pattern) -> bool,
    ) -> (&'p Pattern, &'p Pattern) {
        let fitness = |(built, matched): &(&Pattern, &Pattern)| {
            let is_ready = !is_open(built);
            let can_match = !matched.is_computed()
                || !is_open(matched)
                || (is_ready && can_be_taken_apart(matched));
            (can_match, is_ready, built.is_computed(), !is_ready && built.as_variable().is_none())
        };
        [(b, a), (a, b)].into_iter().max_by_key(fitness).expect("there are two")
    }

    pub fn is_greedy(&self) -> bool {
        matches!(&*self.form, Form::Run(repeated, _) if repeated.is_greedy)
    }

    pub fn is_many(&self) -> bool {
        matches!(*self.form, Form::Run(..) | Form::Splice(_))
    }
}

/// Neither the place nor the spelling counts.
impl PartialEq for Pattern {
    fn eq(&self, other: &Pattern) -> bool {
        Rc::ptr_eq(&self.form, &other.form) || self.form == other.form
    }
}

impl PartialEq for Syntax {
    fn eq(&self, _: &Syntax) -> bool {
        true
    }
}
