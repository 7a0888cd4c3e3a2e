//! Works out a call of a function as a teacher would on a board, with one rewriting on each line.
//!
//! With the equations `co(a) = 'a` and `co('a) = a`, the call `co(co(a))` gives these lines:
//!
//! ```text
//!   co(co(a))
//!      ‾‾‾‾‾
//! = co('a)
//!   ‾‾‾‾‾‾
//! = a
//! ```
//!
//! The engine evaluates a call all at once, so this file has a small evaluator that goes by steps.
//! Each step rewrites the leftmost innermost computation, which is the redex. A call becomes the
//! right side of the equation that applies, and a built-in operation becomes its value.
//!
//! A `Pattern` is a term of the rule file, which may have metavariables and computations in it. A
//! `Scope` has the metavariables' values, and the environments and stores. `Interpreter::build`
//! evaluates a whole pattern in a scope.

use lectern_engine::modes::Mode;
use lectern_engine::{Goal, Interpreter, Scope};
use lectern_kit::figure::{Above, DrawnTree, Figure, Node, Step};
use lectern_kit::{Limit, Role, Text, deep};
use lectern_terms::rule::{Form, Operation, Pattern};
use lectern_terms::term::{TemplatePiece, Term, Terms};

use super::presenter::{Presenter, default_if_halted};
use super::source::typeset;
use super::templates::{call_template, template_by_shape};

/// A term that may still have computations in it.
enum Calculation {
    Value(Term),
    /// A pattern of a rule, with a calculation for each of the pattern's parts.
    Pending {
        pattern: Pattern,
        parts: Vec<Calculation>,
    },
}

/// How deep a redex may lie. No line could show more, and this bounds the recursion.
const DEEPEST: usize = 500;

impl Presenter<'_> {
    /// Adds to the figure a line for each step of `call`, and a tree that justifies each step: one
    /// `Node`, with the equation's conditions above its bar. The lines stop at a value, or where no
    /// equation applies.
    ///
    /// A call in a condition of an equation is worked out too, at one more level of `indent`.
    pub fn work_out_call(
        &mut self,
        call: &Pattern,
        scope: &mut Scope,
        indent: usize,
        figure: &mut Figure,
    ) -> Result<(), Limit> {
        let Some(mut calculation) = self.calculation(call, scope) else { return Ok(()) };
        // The equation that led to this line. The first line has none.
        let mut reason: Option<Node> = None;
        while !self.is_full() {
            let path = calculation.path_to_redex();
            let term = self.printable(&calculation, path.as_deref());
            let text = Text::plain("    ".repeat(indent))
                .and(Role::Notation, if reason.is_some() { "= " } else { "  " })
                .then(&self.printer.term_of(call.sort, &term));
            self.printer.redex = None;
            self.count_line(&text)?;

            let node = reason.unwrap_or_else(|| Node {
                conclusion: self.printer.term_of(call.sort, &term),
                ..Node::default()
            });
            let rules = Vec::from_iter(node.rule.clone().filter(|name| !name.is_empty()));
            // Each tree stands between two lines of the figure.
            if !figure.steps.is_empty() {
                figure.trees.push(DrawnTree { nodes: vec![node] });
            }
            figure.steps.push(Step { depth: 0, text, rules });

            // A figure that `was_cut` is shown as incomplete.
            let redex_depth = path.as_ref().map_or(0, Vec::len) + indent;
            self.was_cut |= redex_depth > DEEPEST;
            let Some(path) = path else { break };
            if self.was_cut {
                break;
            }
            reason = self.rewrite(&mut calculation, &path, scope, indent, figure)?;
            if reason.is_none() {
                break;
            }
        }
        Ok(())
    }

    /// Rewrites the redex at the end of `path`, and returns the equation that justifies the step.
    /// `None` if the redex has no result, and then `calculation` is of no further use.
    fn rewrite(
        &mut self,
        calculation: &mut Calculation,
        path: &[usize],
        scope: &mut Scope,
        indent: usize,
        figure: &mut Figure,
    ) -> Result<Option<Node>, Limit> {
        if let [index, rest @ ..] = path {
            let Calculation::Pending { pattern, parts } = calculation else { return Ok(None) };
            let reason = deep(|| self.rewrite(&mut parts[*index], rest, scope, indent, figure))?;
            let Some(reason) = reason else { return Ok(None) };
            let parts = std::mem::take(parts);
            let Some(result) = self.assemble(pattern, parts, scope) else { return Ok(None) };
            *calculation = result;
            return Ok(Some(reason));
        }

        // The redex is this whole calculation. With no path, no part is marked as the redex.
        let before = self.printable(calculation, None);
        let Calculation::Pending { pattern, parts } = calculation else { return Ok(None) };
        // A built-in operation is justified by a rule with no name. For a call, `unfold_call` puts
        // in the equation's name.
        let mut reason = Node { rule: Some(String::new()), ..Node::default() };
        let mut result = None;
        if let Form::Call(function, _) = &*pattern.form {
            let goal = Goal {
                relation: *function,
                mode: Mode::forward(&self.definition[*function]),
                given: parts.iter().filter_map(Calculation::value).cloned().collect(),
                state: scope.state.clone(),
            };
            result = self.unfold_call(&goal, scope, indent, figure, &mut reason)?;
        }
        // A built-in operation, or a call that cannot be unfolded, goes to its value in one step.
        let Some(result) = result.or_else(|| self.evaluate(pattern, parts, scope)) else {
            return Ok(None);
        };
        let after = self.printable(&result, None);
        reason.conclusion = self
            .printer
            .term_of(pattern.sort, &before)
            .and(Role::Notation, " = ")
            .then(&self.printer.term_of(pattern.sort, &after));
        *calculation = result;
        Ok(Some(reason))
    }

    /// The right side of the equation that applies to a call. The equation's name and conditions
    /// are put in `reason`.
    ///
    /// `None` if no equation applies, or if the right side invents a name, which only the engine
    /// can do.
    fn unfold_call(
        &mut self,
        call: &Goal,
        scope: &mut Scope,
        indent: usize,
        figure: &mut Figure,
        reason: &mut Node,
    ) -> Result<Option<Calculation>, Limit> {
        let applicable = default_if_halted(Interpreter::new(self.engine).equation_for(call))?;
        let Some((index, mut equation_scope)) = applicable else { return Ok(None) };
        let equation = &self.definition.rules[index];
        reason.rule = Some(equation.name.clone());
        for condition in &equation.body.premises {
            for pattern in condition.kind.patterns() {
                if pattern.any(&|part| matches!(*part.form, Form::Call(..))) {
                    let mut start = Scope { state: call.state.clone(), ..equation_scope.clone() };
                    deep(|| self.work_out_call(pattern, &mut start, indent + 1, figure))?;
                }
            }
            let text = self.condition_with_values(condition, &equation_scope.bindings);
            reason.above.push(Above::Condition(text));
        }
        // An equation's conclusion has the arguments, on the left, and then the right side.
        let right_side = &equation.conclusion.places[self.definition[call.relation].left_places];
        let result = self.calculation(right_side, &mut equation_scope);
        if result.is_some() {
            scope.state = equation_scope.state;
        }
        Ok(result)
    }

    /// Instantiates a pattern, but leaves pending each computation that takes a step. `None` if
    /// some part has no value.
    fn calculation(&self, pattern: &Pattern, scope: &mut Scope) -> Option<Calculation> {
        // `{x ↦ 1, y ↦ 2}` and `ρ[x ↦ 1, y ↦ 2]` are each read as nested updates that share one
        // span. Such a nest was written as one thing, so its parts get no steps of their own.
        let is_update = matches!(*pattern.form, Form::Apply(Operation::Update, _));
        let may_have_own_steps =
            |part: &Pattern| !is_update || (takes_a_step(pattern) && part.span != pattern.span);
        match &*pattern.form {
            Form::Node(..) | Form::List(_) | Form::Splice(_) | Form::Call(..) | Form::Apply(..)
                if pattern.any(&takes_a_step) && pattern.parts().all(may_have_own_steps) =>
            {
                let parts = pattern.parts().map(|part| self.calculation(part, scope));
                let parts = parts.collect::<Option<_>>()?;
                self.assemble(pattern, parts, scope)
            }
            _ => Interpreter::new(self.engine).build(pattern, scope).ok().map(Calculation::Value),
        }
    }

    /// Puts a pattern together with its parts. A pattern that takes no step, such as a constructor
    /// of the language, is a value as soon as its parts are values.
    fn assemble(
        &self,
        pattern: &Pattern,
        parts: Vec<Calculation>,
        scope: &mut Scope,
    ) -> Option<Calculation> {
        if takes_a_step(pattern) || parts.iter().any(|part| part.value().is_none()) {
            Some(Calculation::Pending { pattern: pattern.clone(), parts })
        } else {
            self.evaluate(pattern, &parts, scope)
        }
    }

    /// Has the engine evaluate a pattern whose parts are all values. `None` if there is no result.
    fn evaluate(
        &self,
        pattern: &Pattern,
        parts: &[Calculation],
        scope: &mut Scope,
    ) -> Option<Calculation> {
        let mut values = parts.iter().filter_map(Calculation::value);
        let with_values = pattern.try_map(|part| {
            let Some(value) = values.next() else { return Err(()) };
            let literal = Pattern::literal(value.clone(), part.element_sort(), part.span);
            // The value of `e1 ... en` is a list, whose elements are spliced in.
            if part.stands_for_many() {
                Ok(literal.with_form(Form::Splice(literal.clone())))
            } else {
                Ok(literal)
            }
        });
        Interpreter::new(self.engine).build(&with_values.ok()?, scope).ok().map(Calculation::Value)
    }

    /// A calculation as a term to print, in which a call or an operation is a *template* of text
    /// and terms. The printer is told to underline the part at the end of `path_to_redex`, if that
    /// is given.
    fn printable(&mut self, calculation: &Calculation, path_to_redex: Option<&[usize]>) -> Term {
        let (pattern, parts) = match calculation {
            Calculation::Value(term) => return term.clone(),
            Calculation::Pending { pattern, parts } => (pattern, parts),
        };
        let path_within = |index: usize| path_to_redex?.strip_prefix(&[index]);
        let mut terms: Terms = parts
            .iter()
            .enumerate()
            .map(|(index, part)| deep(|| self.printable(part, path_within(index))))
            .collect();
        let term = match &*pattern.form {
            Form::Node(id, ..) => Term::node(*id, pattern.span, terms),
            Form::List(elements) => {
                Term::list(elements.iter().zip(terms).flat_map(|(element, term)| {
                    if element.stands_for_many() { term.elements().to_vec() } else { vec![term] }
                }))
            }
            Form::Call(function, _) => call_template(&self.definition[*function], terms),
            _ if takes_a_step(pattern) => self.operation_template(pattern, terms),
            // A conversion or a splice is shown as its operand.
            _ => terms.remove(0),
        };
        if let Some([]) = path_to_redex {
            self.printer.redex = Some(term.clone());
        }
        term
    }

    /// An operation as the rule file spells it, with `terms` in place of its operands.
    fn operation_template(&self, operation: &Pattern, terms: Terms) -> Term {
        let Some(source) = operation.span.source() else { return Term::NOTHING };
        let is_written = |operand: &Pattern| {
            operation.span.contains(operand.span) && !operand.span.text().is_empty()
        };
        let mut operands: Vec<_> =
            operation.parts().zip(terms).filter(|(operand, _)| is_written(operand)).collect();
        operands.sort_by_key(|(operand, _)| source.bytes(operand.span).start);
        let text_between = |start: usize, end: usize| {
            (start < end).then(|| {
                let text = typeset(&self.definition.grammar, source.span_of(start..end));
                TemplatePiece::Text(text.to_string())
            })
        };
        let whole = source.bytes(operation.span);
        let mut pieces = Vec::new();
        let mut offset = whole.start;
        for (operand, term) in operands {
            let bytes = source.bytes(operand.span);
            pieces.extend(text_between(offset, bytes.start));
            pieces.push(TemplatePiece::Term(operand.sort, term));
            offset = bytes.end;
        }
        pieces.extend(text_between(offset, whole.end));
        template_by_shape(pieces)
    }
}

impl Calculation {
    fn value(&self) -> Option<&Term> {
        if let Calculation::Value(term) = self { Some(term) } else { None }
    }

    /// The indices of the parts that lead to the leftmost innermost redex. `None` for a value.
    fn path_to_redex(&self) -> Option<Vec<usize>> {
        let mut path = Vec::new();
        let mut current = self;
        while let Calculation::Pending { parts, .. } = current
            && let Some(index) = parts.iter().position(|part| part.value().is_none())
        {
            path.push(index);
            current = &parts[index];
        }
        current.value().is_none().then_some(path)
    }
}

/// Whether a pattern is written as something to work out, and so gets a line when it is evaluated.
fn takes_a_step(pattern: &Pattern) -> bool {
    use Operation::{AsMap, AsSet, Cast, Element};
    // These conversions are put in when a rule is read, and have no text in the rule file.
    let is_unwritten = matches!(*pattern.form, Form::Apply(Cast(_) | AsSet | AsMap | Element, _));
    pattern.is_computed() && !is_unwritten && !is_map_literal(pattern)
}

/// Whether a pattern was written like `{x ↦ 1}`, which is read as updates of an unwritten `{}`.
fn is_map_literal(pattern: &Pattern) -> bool {
    match &*pattern.form {
        Form::Apply(Operation::Update, operands) => is_map_literal(&operands[0]),
        Form::Literal(Term::Map(map)) => map.len() == 0 && pattern.span.text().is_empty(),
        _ => false,
    }
}
