//! Compiles the terms that a rule writes. A term is either a pattern to match, which becomes
//! tests, or a term to build, which becomes an expression. Lists are left to `lists.rs`.
//!
//! ```text
//! match  pred (succ nv1)  against s0:   test s0 is a `pred`          (s0 is slot 0)
//!                                       test s0.0 is a `succ`        (s0.0 is field 0 of s0)
//!                                       test s0.0.0 is of sort nv
//! and then build  iszero nv1:           the node iszero(s0.0.0)
//! ```
//!
//! Binding `nv1` takes no instruction. The compiler only records that `nv1` is at `s0.0.0`.
//!
//! A *slot* is a local variable of the compiled code. An [`Operand`] says where a term is, as
//! `s0.0` does. A [`Value`] is an operand with what the compiler knows of the term: its sort and
//! its *representation*. That is usually the term itself, but a length may be held as the list that
//! it measures, and an evaluation context as a list of nodes. To *emit* is to append an
//! instruction. A test that fails abandons the rule.

use lectern_terms::grammar::Meaning;
use lectern_terms::rule::{Form, Metavariable, Operation, Pattern};
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::code::{Expr, Op, Operand, PrimitiveCall, Test};
use super::compiler::{Compiler, MatchedPattern, Representation, Value};

impl Compiler<'_, '_> {
    /// Emits the tests that `value` matches `pattern`, and binds the pattern's new variables.
    pub fn match_pattern(&mut self, pattern: &Pattern, value: Value) {
        match &*pattern.form {
            Form::Variable(name) if !self.is_bound(*name) => {
                self.match_new_variable(*name, pattern.sort, value)
            }
            Form::Node(constructor, fields, _) => {
                let node = self.in_slot(value.operand);
                self.emit_test(Test::Head(node.clone(), *constructor));
                for (index, field) in fields.iter().enumerate() {
                    self.match_pattern(field, self.field_value(*constructor, &node, index));
                }
                self.record_match(pattern, node);
            }
            Form::List(parts) => {
                let list = self.in_slot(value.operand);
                self.match_list(parts, Value { operand: list.clone(), ..value });
                self.record_match(pattern, list);
            }
            Form::Plug(context, inner) => {
                self.match_context(context, inner, value.operand.clone());
                self.record_match(pattern, value.operand);
            }
            // `NOTHING` fills a position that the rule does not use, so anything matches.
            Form::Literal(term) if term.is_identical(&Term::NOTHING) => {}
            _ => self.match_by_comparing(pattern, value),
        }
    }

    /// Emits what is needed to build a term, and returns where the term will be.
    pub fn build_value(&mut self, term: &Pattern) -> Value {
        if let Some(value) = term.as_variable().and_then(|name| self.variable(name))
            && matches!(value.representation, Representation::Term | Representation::List)
        {
            return value;
        }
        let expr = self.build(term);
        // A list, or a list of fresh names (`NewKey`), may be marked with the sort of its elements,
        // so its own sort is not sure.
        let may_be_list =
            matches!(*term.form, Form::List(_) | Form::Apply(Operation::NewKey(_), _));
        let is_sort_sure = term.is_surely_of(&self.definition.grammar, term.sort) && !may_be_list;
        let sort = if is_sort_sure { term.sort } else { SortId::ANY };
        Value::term(self.operand_for(expr), sort)
    }

    /// Like [`Compiler::build`], but the expression cannot fail: a primitive is computed into a
    /// slot first.
    pub fn build_infallible(&mut self, term: &Pattern) -> Expr {
        match self.build(term) {
            fallible @ Expr::Apply(_) => Expr::Operand(self.emit_let(fallible)),
            infallible => infallible,
        }
    }

    /// Returns an expression for a term, after emitting the instructions that its parts need.
    pub fn build(&mut self, term: &Pattern) -> Expr {
        // A term that the rule has already matched is reused, and not built again.
        if let Some(matched) = self.state.matched.iter().rfind(|matched| matched.pattern == *term) {
            return Expr::Operand(matched.operand.clone());
        }
        match &*term.form {
            Form::Variable(name) => {
                let value = self
                    .variable(*name)
                    .expect("a moded rule binds each variable before it uses it");
                Expr::Operand(self.plain_term(value))
            }
            Form::Literal(literal) => Expr::Operand(Operand::Constant(literal.clone())),
            Form::Node(constructor, fields, _) if fields.is_empty() => {
                Expr::Operand(Operand::Constant(Term::Constant(*constructor)))
            }
            Form::Node(constructor, fields, _) => {
                let fields = fields.iter().map(|field| self.build_infallible(field)).collect();
                Expr::Node(*constructor, fields)
            }
            Form::List(parts) => self.build_list(parts),
            Form::Ellipsis(repeated, body) => Expr::Operand(self.build_ellipsis(repeated, body)),
            Form::Splice(list) => self.build(list),
            Form::Plug(context, inner) => Expr::Operand(self.build_plugged(context, inner)),
            Form::Apply(operation, operands) => self.build_primitive(*operation, operands),
            Form::Call(function, arguments) => {
                Expr::Operand(self.compile_function_call(*function, arguments))
            }
            Form::Indexed { .. } => unreachable!("indices are resolved when a rule is read"),
        }
    }

    /// Binds a variable of some sort, with a test of the sort unless the value is sure to pass.
    fn match_new_variable(&mut self, name: Metavariable, sort: SortId, value: Value) {
        let grammar = &self.definition.grammar;
        let is_surely_of_sort = match value.representation {
            Representation::Term => grammar.is_surely_within(value.sort, sort),
            Representation::List => {
                grammar.admits_everything(sort)
                    || grammar[sort]
                        .list
                        .is_some_and(|element| grammar.is_surely_within(value.sort, element.sort))
            }
            // An evaluation context, or a length: the compiler made these with the right sort.
            Representation::Zipper | Representation::LengthOfList => true,
        };
        if is_surely_of_sort {
            self.bind(name, value);
        } else {
            self.emit_test(Test::Sort(value.operand.clone(), sort));
            self.bind(name, Value::term(value.operand, sort));
        }
    }

    /// Matches `E[e]`, by trying each way to split the term into a context and what is in its hole.
    fn match_context(&mut self, context: &Pattern, inner: &Pattern, term: Operand) {
        let splits = self.emit_primitive(Operation::Splits(context.sort), [term]);
        // Each split is a pair of a *zipper*, which lists the context's nodes from the hole
        // outward, and the term in the hole.
        let split = self.emit_choice(splits);
        let zipper = Value {
            operand: split.field(0),
            sort: context.sort,
            representation: Representation::Zipper,
        };
        self.match_pattern(inner, Value::term(split.field(1), SortId::ANY));
        self.match_pattern(context, zipper);
    }

    /// Matches a pattern that binds nothing, by building the pattern and comparing the two terms.
    fn match_by_comparing(&mut self, pattern: &Pattern, value: Value) {
        let actual = self.plain_term(value);
        let expected = self.build_value(pattern).operand;
        if actual != expected {
            self.emit_test(Test::Same(actual.clone(), expected));
        }
        // If the rule builds the same literal later, it reuses this slot. So a rule from `e1 ⇓ 0`
        // to `e ⇓ 0` returns the premise's own answer.
        if matches!(*pattern.form, Form::Literal(_)) && matches!(actual, Operand::Slot(_)) {
            self.record_match(pattern, actual);
        }
    }

    /// Remembers where the term that matched `pattern` is, for [`Compiler::build`] to reuse.
    fn record_match(&mut self, pattern: &Pattern, operand: Operand) {
        self.state.matched.push(MatchedPattern { pattern: pattern.clone(), operand });
    }

    /// A field of `node`, with the sort that the grammar guarantees for that field.
    fn field_value(&self, constructor: ConstructorId, node: &Operand, index: usize) -> Value {
        let grammar = &self.definition.grammar;
        let operand = node.field(index);
        let Some(declared) = grammar[constructor].fields().nth(index) else {
            return Value::term(operand, SortId::ANY);
        };
        // In a rule file that starts with `lectern 1`, forms that only look alike share a
        // constructor. So the declared sort can be trusted only if the field of every such form is
        // within that sort.
        let do_all_forms_agree = grammar
            .productions
            .iter()
            .filter(|form| form.meaning == Meaning::Builds(constructor))
            .filter_map(|form| form.fields().nth(index))
            .all(|field| grammar.is_surely_within(field.sort, declared.sort));
        let sort = if do_all_forms_agree { declared.sort } else { SortId::ANY };
        if declared.list.is_some() {
            Value::list(operand, sort)
        } else {
            Value::term(operand, sort)
        }
    }

    /// Builds `E[e]`.
    fn build_plugged(&mut self, context: &Pattern, inner: &Pattern) -> Operand {
        // A variable is used as it is, since `build_value` would turn a zipper into a term.
        let variable = context.as_variable().and_then(|name| self.variable(name));
        let context = variable.unwrap_or_else(|| self.build_value(context)).operand;
        let inner = self.build_value(inner).operand;
        self.emit_primitive(Operation::Plug, [context, inner])
    }

    fn build_primitive(&mut self, operation: Operation, terms: &[Pattern]) -> Expr {
        let grammar = &self.definition.grammar;
        match operation {
            // The value that an environment or a store has at this point of the rule.
            Operation::Present(component) => {
                Expr::Operand(self.state.components.logical(component))
            }
            // A cast may wrap its term in a form of one field, such as `n {Num}`. If the sort has
            // no such form, the cast is only a test.
            Operation::Cast(sort) if grammar.wrappers(sort).next().is_none() => {
                let operand = self.build_value(&terms[0]).operand;
                self.emit_test(Test::Sort(operand.clone(), sort));
                Expr::Operand(operand)
            }
            // Making a fresh name or location changes the state, so it is an instruction of its
            // own.
            Operation::NewKey(sort) => {
                let operands = self.build_operands(terms);
                self.emit_effect(Op::NewKey(sort, operands));
                Expr::Operand(self.last_slot())
            }
            _ => {
                let operands = self.build_operands(terms);
                let sorts: Vec<_> = terms.iter().map(Pattern::element_sort).collect();
                // A lookup or an update has its key second. The key's sort keeps a name apart from
                // a name of another sort with the same spelling.
                let key_space = sorts.get(1).map_or(0, |key_sort| grammar.key_space(*key_sort));
                Expr::Apply(PrimitiveCall { operation, operands, sorts, key_space })
            }
        }
    }

    fn build_operands(&mut self, terms: &[Pattern]) -> Vec<Operand> {
        terms.iter().map(|term| self.build_value(term).operand).collect()
    }
}
