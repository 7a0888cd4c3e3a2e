//! Compiles the matching and the building of lists into instructions for a backtracking machine. To
//! *emit* an instruction is to append it to the rule's code. An `Operand` says where a term will be
//! at run time, and a `Value` is an operand with what is known of its sort.
//!
//! Each part of a list in a rule is either a single element or a *segment*, which stands for any
//! number of elements. A segment is an ellipsis such as `e1, ..., en`, or another list spliced in.
//! `stands_for_many` tests for a segment. To match a list with several segments, the machine tries
//! each place where a segment can end:
//!
//! ```text
//! match  v..., e, e2...  against a list:
//!
//! length = the length of the list
//! i      = choose from 0 to length - 1         (where `v...` ends)
//! match  e      against element i
//! match  v...   against the elements before i
//! match  e2...  against the elements after i
//! ```
//!
//! A *greedy* segment, as in the older format of rule files (`lectern 1`), makes no such choice. It
//! takes as many elements of its sort as it can.

use lectern_terms::rule::{Form, Metavariable, Operation, Pattern, Repeated};
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::code::{Expr, Operand, PrimitiveCall, Test};
use super::compiler::{Compiler, Representation, Value};
use super::loops::LoopHeader;

/// The name of a hidden variable, for the element that a loop is matching or building.
const ELEMENT: &str = "element";

/// A segment whose bounds in the list have been computed, but which is not yet matched.
struct PendingSegment<'p> {
    pattern: &'p Pattern,
    start: Operand,
    end: Operand,
}

impl Compiler<'_, '_> {
    /// Emits code that fails unless `value` is a list that matches `parts`.
    pub fn match_list(&mut self, parts: &[Pattern], value: Value) {
        // A value that is represented as a list carries the sort of its elements. Any other value
        // carries its own sort. This is `None` if the value is not even known to be a list.
        let known_element_sort = if value.representation == Representation::List {
            Some(value.sort)
        } else {
            self.definition.grammar[value.sort].list.map(|element| element.sort)
        };
        let element_sort = known_element_sort.unwrap_or(SortId::ANY);
        let list = value.operand;

        if !parts.iter().any(Pattern::stands_for_many) {
            self.emit_test(Test::Length(list.clone(), parts.len()));
            for (index, part) in parts.iter().enumerate() {
                self.match_pattern(part, Value::term(list.field(index), element_sort));
            }
            return;
        }
        if known_element_sort.is_none() {
            // Test that the value is a list at all.
            self.emit_test(Test::Head(list.clone(), ConstructorId::LIST));
        }
        match parts {
            [segment] => self.match_segment(segment, Value::list(list, element_sort)),
            _ => self.match_by_splitting(parts, &list, element_sort),
        }
    }

    /// Returns an expression for the list that has these parts.
    pub fn build_list(&mut self, parts: &[Pattern]) -> Expr {
        // `a, b, xs..., c` is built by joining the sublists `[a, b]`, `xs` and `[c]`.
        // `build_infallible` first emits any computation that can fail, such as a lookup.
        let mut sublists = Vec::new();
        for group in
            parts.chunk_by(|left, right| !left.stands_for_many() && !right.stands_for_many())
        {
            sublists.push(match group {
                [segment] if segment.stands_for_many() => self.build_infallible(segment),
                elements => {
                    let elements = elements.iter().map(|element| self.build_infallible(element));
                    Expr::Node(ConstructorId::LIST, elements.collect())
                }
            });
        }
        match sublists.len() {
            0 => Expr::Operand(Operand::Constant(Term::list([]))),
            1 => sublists.remove(0),
            count => Expr::Apply(PrimitiveCall {
                operation: Operation::Concatenate,
                operands: sublists.into_iter().map(|sublist| self.operand_for(sublist)).collect(),
                sorts: vec![SortId::LIST; count],
                // Only an operation on a map reads this field.
                key_space: 0,
            }),
        }
    }

    /// Builds the list that an ellipsis stands for, with one `body` for each element. In
    /// `f(e1), ..., f(en)`, `body` is `f(e)`, `repeated.over` is `[e]`, and `repeated.length` is
    /// `n`. `e.whole_list()` names the list of all the `e`s.
    pub fn build_ellipsis(&mut self, repeated: &Repeated, body: &Pattern) -> Operand {
        // An `n` that is not bound yet puts no constraint on the list.
        let length = repeated.length.filter(|length| self.is_bound(*length));
        // If the body is a lone variable, as in `e1, ..., en`, the list exists already.
        if let Some(list) = body.as_variable().and_then(|name| self.variable(name.whole_list())) {
            if let Some(length) = length {
                self.match_length(length, &list.operand);
            }
            return list.operand;
        }
        let element = Metavariable::hidden(ELEMENT);
        let header = LoopHeader { over: &repeated.over, collects: &[element], length, index: None };
        self.compile_loop(&header, &|compiler| {
            let value = compiler.build_value(body);
            compiler.bind(element, value);
        });
        // The loop's last act was to bind a hidden variable to the list that it has built.
        self.state.variables.pop().expect("the loop has made a list").value.operand
    }

    /// Matches a list against several parts, of which at least one is a segment.
    fn match_by_splitting(&mut self, parts: &[Pattern], list: &Operand, element_sort: SortId) {
        let length = self.emit_primitive(Operation::Length, [list.clone()]);
        // The position in the list at which the next part starts.
        let mut start = Operand::integer(0);
        // Copying out a segment costs more than testing a single element, and those tests mostly
        // fail. So the segments wait until the single elements after them have matched.
        let mut pending = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            let later_parts = &parts[index + 1..];
            if part.stands_for_many() {
                let end = self.end_of_segment(part, later_parts, list, &length, &start);
                pending.push(PendingSegment { pattern: part, start, end: end.clone() });
                start = end;
                // A later greedy segment may need the length of a list that this one binds.
                if part.is_greedy() {
                    self.match_pending_segments(&mut pending, list, element_sort);
                }
            } else {
                let element = self.emit_primitive(Operation::Nth, [list.clone(), start.clone()]);
                self.match_pattern(part, Value::term(element, element_sort));
                if !later_parts.is_empty() {
                    start = self.emit_primitive(Operation::Add, [start, Operand::integer(1)]);
                }
            }
        }
        self.match_pending_segments(&mut pending, list, element_sort);
    }

    /// Emits the computation of the position just after a segment that begins at `start`.
    fn end_of_segment(
        &mut self,
        segment: &Pattern,
        later_parts: &[Pattern],
        list: &Operand,
        list_length: &Operand,
        start: &Operand,
    ) -> Operand {
        // The segment must leave room for the single elements that follow.
        let later_elements = later_parts.iter().filter(|part| !part.stands_for_many()).count();
        let latest_end = self.emit_primitive(
            Operation::Subtract,
            [list_length.clone(), Operand::integer(later_elements)],
        );
        let is_last_segment = later_elements == later_parts.len();
        if is_last_segment {
            // If the list is too short, this is before `start`, and taking the slice fails.
            return latest_end;
        }
        if !segment.is_greedy() {
            // The range includes both `start`, for an empty segment, and `latest_end`.
            let possible_ends = self.emit_primitive(Operation::Range, [start.clone(), latest_end]);
            return self.emit_choice(possible_ends);
        }
        // A greedy segment ends in only one place. If its variable is bound already, the segment
        // is as long as that list. Otherwise it takes all the elements that are of its sort.
        match segment.variables().first().and_then(|(name, _)| self.variable(*name)) {
            Some(bound_list) => {
                let length = self.emit_primitive(Operation::Length, [bound_list.operand]);
                self.emit_primitive(Operation::Add, [start.clone(), length])
            }
            None => self.emit_primitive(
                Operation::Leading(segment.sort),
                [list.clone(), start.clone(), latest_end],
            ),
        }
    }

    fn match_pending_segments(
        &mut self,
        pending: &mut Vec<PendingSegment>,
        list: &Operand,
        element_sort: SortId,
    ) {
        for PendingSegment { pattern, start, end } in pending.drain(..) {
            let slice = self.emit_primitive(Operation::Slice, [list.clone(), start, end]);
            self.match_segment(pattern, Value::list(slice, element_sort));
        }
    }

    /// Matches a segment against the whole of `list`.
    fn match_segment(&mut self, segment: &Pattern, list: Value) {
        let Form::Ellipsis(repeated, body) = &*segment.form else {
            // A splice has one part, which is a pattern for the whole list.
            for spliced in segment.parts() {
                self.match_pattern(spliced, list.clone());
            }
            return;
        };
        // A variable that is not in `over` is the same in every element, so it needs a loop.
        let lone_variable = body.as_variable().filter(|name| repeated.over.contains(name));
        match lone_variable {
            Some(element) => {
                self.match_list_variable(element.whole_list(), body.sort, &list);
                if let Some(length) = repeated.length {
                    self.match_length(length, &list.operand);
                }
            }
            None => self.match_each_element(repeated, body, list),
        }
    }

    /// Matches an ellipsis of a lone variable, such as `e1, ..., en`, which needs no loop. `name`
    /// is the variable for the whole list.
    fn match_list_variable(&mut self, name: Metavariable, element_sort: SortId, list: &Value) {
        if let Some(bound_list) = self.variable(name) {
            self.emit_test(Test::Same(list.operand.clone(), bound_list.operand));
        } else if self.definition.grammar.is_surely_within(list.sort, element_sort) {
            self.bind(name, list.clone());
        } else {
            self.emit_test(Test::AllOfSort(list.operand.clone(), element_sort));
            self.bind(name, Value { sort: element_sort, ..list.clone() });
        }
    }

    /// Matches an ellipsis such as `l1=t1, ..., ln=tn` with a loop, which matches `body` against
    /// each element. If the list of the `l`s is bound already, it is an input of the loop, and is
    /// compared. Otherwise it is an output, and is collected.
    fn match_each_element(&mut self, repeated: &Repeated, body: &Pattern, list: Value) {
        let (mut inputs, outputs): (Vec<Metavariable>, Vec<Metavariable>) =
            repeated.over.iter().partition(|name| self.is_bound(name.whole_list()));
        let element = Metavariable::hidden(ELEMENT);
        self.bind(element.whole_list(), list);
        inputs.push(element);
        let header =
            LoopHeader { over: &inputs, collects: &outputs, length: repeated.length, index: None };
        self.compile_loop(&header, &|compiler| {
            if let Some(value) = compiler.variable(element) {
                compiler.match_pattern(body, value);
            }
        });
    }
}
