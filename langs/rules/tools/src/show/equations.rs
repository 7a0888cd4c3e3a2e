//! A call of a function, worked as on a board: one rewriting a line.

use lectern_engine::modes::Mode;
use lectern_engine::{Goal, Interpreter, Scope};
use lectern_kit::figure::{Above, Derivation, Figure, Node, Step};
use lectern_kit::{Limit, Role, Text, deep};
use lectern_syntax::grammar::{Mark, Relation};
use lectern_terms::rule::{Form, Operation, Pattern};
use lectern_terms::term::{SortId, Term, Terms};

use super::presenter::{Presenter, unless_halted};
use super::source::written;

/// A term in which something is still to be worked out.
enum Expression {
    Value(Term),
    /// As it stands in a rule, with an expression for each of its parts.
    Pending(Pattern, Vec<Expression>),
}

/// No line could show more, and it bounds the recursion over an expression.
const DEEPEST: usize = 500;

impl Presenter<'_> {
    /// Stops where no equation applies. The calls in an equation's conditions are worked further in.
    pub fn equations(
        &mut self,
        call: &Pattern,
        scope: &mut Scope,
        depth: usize,
        figure: &mut Figure,
    ) -> Result<(), Limit> {
        let Some(mut whole) = self.expression(call, scope) else { return Ok(()) };
        let (mut lead, mut reason) = ("  ", None::<Node>);
        while !self.is_full() {
            let mut path = Vec::new();
            let redex = whole.innermost(&mut path);
            let shown = self.shown(&whole, redex.then_some(&path));
            let text = Text::plain("    ".repeat(depth))
                .and(Role::Notation, lead)
                .then(&self.printer.term_of(call.sort, &shown));
            self.printer.redex = None;
            self.take(&text)?;
            let node = reason.unwrap_or_else(|| Node {
                conclusion: self.printer.term_of(call.sort, &shown),
                ..Node::default()
            });
            let rules = Vec::from_iter(node.rule.clone().filter(|name| !name.is_empty()));
            figure
                .trees
                .extend((!figure.steps.is_empty()).then(|| Derivation { nodes: vec![node] }));
            figure.steps.push(Step { depth: 0, text, rules });
            self.was_cut |= path.len() + depth > DEEPEST;
            if !redex || self.was_cut {
                break;
            }
            let Some(node) = self.rewrite(&mut whole, &path, scope, depth, figure)? else { break };
            (lead, reason) = ("= ", Some(node));
        }
        Ok(())
    }

    /// Takes one step at the end of the path, and gives the equation that says why.
    fn rewrite(
        &mut self,
        whole: &mut Expression,
        path: &[usize],
        scope: &mut Scope,
        depth: usize,
        figure: &mut Figure,
    ) -> Result<Option<Node>, Limit> {
        let (before, Expression::Pending(origin, parts)) = (self.shown(whole, None), &mut *whole)
        else {
            return Ok(None);
        };
        let (result, node) = match (path, &*origin.form) {
            ([index, rest @ ..], _) => {
                let node = deep(|| self.rewrite(&mut parts[*index], rest, scope, depth, figure))?;
                let parts = std::mem::take(parts);
                (node.as_ref().and_then(|_| self.folded(origin, parts, scope)), node)
            }
            ([], form) => {
                let (mut node, mut result) =
                    (Node { rule: Some(String::new()), ..Node::default() }, None);
                if let Form::Call(relation, _) = form {
                    let mode = Mode::forward(&self.definition[*relation]);
                    let given = parts.iter().filter_map(Expression::value).cloned().collect();
                    let goal =
                        Goal { relation: *relation, mode, given, state: scope.state.clone() };
                    result = self.right_side(&goal, scope, depth, figure, &mut node)?;
                }
                let result = result.or_else(|| self.computed(origin, parts, scope));
                if let Some(result) = &result {
                    let after = self.shown(result, None);
                    node.conclusion = self
                        .printer
                        .term_of(origin.sort, &before)
                        .and(Role::Notation, " = ")
                        .then(&self.printer.term_of(origin.sort, &after));
                }
                (result, Some(node))
            }
        };
        Ok(result.and_then(|result| {
            *whole = result;
            node
        }))
    }

    /// Of the equation that applies. `None` too if it invents a name, which only running it can do.
    fn right_side(
        &mut self,
        goal: &Goal,
        scope: &mut Scope,
        depth: usize,
        figure: &mut Figure,
        node: &mut Node,
    ) -> Result<Option<Expression>, Limit> {
        let Some((index, mut inside)) =
            unless_halted(Interpreter::new(self.engine).equation_for(goal))?
        else {
            return Ok(None);
        };
        let rule = &self.definition.rules[index];
        node.rule = Some(rule.name.clone());
        for premise in &rule.body.premises {
            let is_worked =
                |term: &&Pattern| term.any(&|part| matches!(*part.form, Form::Call(..)));
            for term in premise.kind.patterns().into_iter().filter(is_worked) {
                let before = &mut Scope { state: goal.state.clone(), ..inside.clone() };
                deep(|| self.equations(term, before, depth + 1, figure))?;
            }
            node.above.push(Above::Condition(self.condition(premise, &inside.bindings)));
        }
        let result = self
            .expression(&rule.conclusion.places[self.definition[goal.relation].left], &mut inside);
        if result.is_some() {
            scope.state = inside.state;
        }
        Ok(result)
    }

    fn expression(&self, pattern: &Pattern, scope: &mut Scope) -> Option<Expression> {
        // A map that is written out, or changed at several keys, takes one step.
        let is_update = matches!(*pattern.form, Form::Apply(Operation::Update, _));
        let is_apart =
            |part: &Pattern| !is_update || (is_shown(pattern) && part.span != pattern.span);
        match &*pattern.form {
            Form::Node(..) | Form::List(_) | Form::Splice(_) | Form::Call(..) | Form::Apply(..)
                if pattern.any(&is_shown) && pattern.parts().all(is_apart) =>
            {
                let parts = pattern
                    .parts()
                    .map(|part| self.expression(part, scope))
                    .collect::<Option<_>>()?;
                self.folded(pattern, parts, scope)
            }
            _ => Interpreter::new(self.engine).build(pattern, scope).ok().map(Expression::Value),
        }
    }

    /// What takes no step of its own is a value as soon as its parts are.
    fn folded(
        &self,
        origin: &Pattern,
        parts: Vec<Expression>,
        scope: &mut Scope,
    ) -> Option<Expression> {
        match is_shown(origin) || parts.iter().any(|part| part.value().is_none()) {
            true => Some(Expression::Pending(origin.clone(), parts)),
            false => self.computed(origin, &parts, scope),
        }
    }

    fn computed(
        &self,
        origin: &Pattern,
        values: &[Expression],
        scope: &mut Scope,
    ) -> Option<Expression> {
        let mut values = values.iter().filter_map(Expression::value);
        let filled = origin.try_map(|part| {
            let value =
                Pattern::literal(values.next().ok_or(())?.clone(), part.element_sort(), part.span);
            Ok::<_, ()>(if part.is_many() {
                value.with_form(Form::Splice(value.clone()))
            } else {
                value
            })
        });
        Interpreter::new(self.engine).build(&filled.ok()?, scope).ok().map(Expression::Value)
    }

    /// As a term to print. What is at the end of `redex` is marked.
    fn shown(&mut self, expression: &Expression, redex: Option<&[usize]>) -> Term {
        let (origin, parts) = match expression {
            Expression::Value(term) => return term.clone(),
            Expression::Pending(origin, parts) => (origin, parts),
        };
        let inner = |index| {
            redex?.split_first().filter(|(first, _)| **first == index).map(|(_, rest)| rest)
        };
        let mut terms: Terms = parts
            .iter()
            .enumerate()
            .map(|(index, part)| deep(|| self.shown(part, inner(index))))
            .collect();
        let term = match &*origin.form {
            Form::Node(id, ..) => Term::node(*id, origin.span, terms),
            Form::List(written) => {
                Term::list(written.iter().zip(terms).flat_map(|(part, term)| {
                    if part.is_many() { term.elements().to_vec() } else { vec![term] }
                }))
            }
            Form::Call(relation, _) => call(&self.definition[*relation], terms),
            _ if is_shown(origin) => self.operation(origin, terms),
            _ => terms.remove(0),
        };
        if redex.is_some_and(<[_]>::is_empty) {
            self.printer.redex = Some(term.clone());
        }
        term
    }

    /// As the rule has it, with terms for its operands.
    fn operation(&self, origin: &Pattern, terms: Terms) -> Term {
        let Some(source) = origin.span.source() else { return Term::NOTHING };
        let is_written = |(part, _): &(&Pattern, Term)| {
            origin.span.contains(part.span) && !part.span.text().is_empty()
        };
        let mut operands: Vec<_> = origin.parts().zip(terms).filter(is_written).collect();
        operands.sort_by_key(|(part, _)| source.bytes(part.span).start);
        let (whole, mut pieces) = (source.bytes(origin.span), Vec::new());
        let text = |start, end| {
            (start < end).then(|| {
                Err(written(&self.definition.grammar, source.span_of(start..end), &[], &[])
                    .to_string())
            })
        };
        let mut at = whole.start;
        for (part, term) in operands {
            pieces.extend(text(at, source.bytes(part.span).start));
            pieces.push(Ok((part.sort, term)));
            at = source.bytes(part.span).end;
        }
        pieces.extend(text(at, whole.end));
        template(pieces)
    }
}

impl Expression {
    fn value(&self) -> Option<&Term> {
        if let Expression::Value(term) = self { Some(term) } else { None }
    }

    /// Finds the leftmost part that can take a step, if any can.
    fn innermost(&self, path: &mut Vec<usize>) -> bool {
        let mut at = self;
        while let Expression::Pending(_, parts) = at
            && let Some(index) = parts.iter().position(|part| part.value().is_none())
        {
            path.push(index);
            at = &parts[index];
        }
        at.value().is_none()
    }
}

/// Whether it is written as something to work out, and so takes a line.
fn is_shown(pattern: &Pattern) -> bool {
    use Operation::{AsMap, AsSet, Cast, Element};
    fn is_written_map(pattern: &Pattern) -> bool {
        match &*pattern.form {
            Form::Apply(Operation::Update, operands) => is_written_map(&operands[0]),
            other => {
                matches!(other, Form::Literal(Term::Map(map)) if map.len() == 0)
                    && pattern.span.text().is_empty()
            }
        }
    }
    let is_hidden = matches!(*pattern.form, Form::Apply(Cast(_) | AsSet | AsMap | Element, _));
    pattern.is_computed() && !is_hidden && !is_written_map(pattern)
}

pub fn call(function: &Relation, arguments: Terms) -> Term {
    let (row, mut arguments, mut pieces) = (function.call_row(), arguments.into_iter(), Vec::new());
    for (index, item) in row.iter().enumerate() {
        let space = if index == 0 || item.glued { "" } else { " " };
        let word = item.word().unwrap_or_default();
        match pieces.last_mut() {
            Some(Err(text)) => *text = format!("{text}{space}{word}"),
            _ => pieces
                .extend(Some(format!("{space}{word}")).filter(|text| !text.is_empty()).map(Err)),
        }
        if let Mark::Metavariable(_, sort) = item.mark {
            pieces.extend(arguments.next().map(|term| Ok((sort, term))));
        }
    }
    template(pieces)
}

fn template(pieces: Vec<Result<(SortId, Term), String>>) -> Term {
    let looseness = match &pieces[..] {
        [Ok(_), Err(sign), .., Ok(_)] if !sign.trim().is_empty() => 2,
        [Ok(_), ..] | [.., Ok(_)] => 1,
        _ => 0,
    };
    Term::template(looseness, pieces)
}
