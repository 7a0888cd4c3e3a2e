//! Meets the obligation that a pattern of the rule matches a term of a derivation's node. An
//! obligation is one of the things that must hold for the node to be an instance of the rule.
//!
//! The interpreter does the plain matching. It cannot look inside an opaque part of a pattern,
//! which is a part that is computed or that binds names. So each opaque part is replaced by a
//! placeholder variable, and becomes a separate obligation:
//!
//! ```text
//! match   succ (n1 + n2)   against   succ 5
//! now     succ #p          against   succ 5      which binds #p to 5
//! later   n1 + n2          against   5           once n1 and n2 have values
//! ```
//!
//! A [`PartialInstance`] is one attempt in progress: the values of the metavariables so far, and
//! the obligations that remain. [`Branches`] are the ways to go on, and are empty after a failure.

use std::rc::Rc;

use lectern_terms::rule::{
    Form, Metavariable, Pattern, Position, Premise, PremiseKind, Repeated, Threading,
};
use lectern_terms::term::{SortId, Term};

use super::matcher::{Branches, Matcher};
use super::obligations::{Obligation, PartialInstance, Requirement};
use crate::interpreter::{Interpreter, Scope};
use crate::verdict::Stop;

/// A list pattern that is a single ellipsis with an opaque body, such as `[f(e)...]`.
pub struct OpaqueEllipsis<'p> {
    /// The metavariables that change from element to element: the `e`.
    repeated: &'p Repeated,
    /// The pattern for one element: the `f(e)`.
    body: &'p Pattern,
}

/// An opaque part of a pattern, and the variable that is matched in its place.
struct OpaquePart {
    placeholder: Metavariable,
    pattern: Pattern,
}

impl Matcher<'_> {
    /// Builds a pattern whose metavariables all have values, and unifies the result with the term.
    pub fn build_and_compare(
        &self,
        pattern: &Pattern,
        term: &Term,
        mut instance: PartialInstance,
    ) -> Branches {
        // Generalising a type to a scheme, as ML's `let` does, must wait until the premises are
        // proved. Until then the comparison is skipped, and the instance is only provisional.
        if self.generalises_too_early(pattern) {
            return Ok(vec![PartialInstance { is_provisional: true, ..instance }]);
        }
        let Some(built) = self.build(pattern, &mut instance)? else { return Ok(Vec::new()) };
        let is_equal = self.engine.primitives.unify(&built, term, &mut instance.scope.state)?;
        Ok(if is_equal { vec![instance] } else { Vec::new() })
    }

    /// Matches the outermost form of a pattern, and all that is plain inside it. There may be
    /// several ways: `E[e]` has one for each split of the term into a context and a subterm.
    pub fn match_pattern(
        &self,
        obligation: &Obligation,
        pattern: &Pattern,
        term: &Term,
        mut instance: PartialInstance,
    ) -> Branches {
        let mut opaque_parts = Vec::new();
        // The number of obligations met so far serves to make the placeholders' names unique.
        let serial = instance.progress;
        let plain = if pattern.parts().any(|part| self.has_opaque_part(part)) {
            pattern.map(|part| self.with_placeholders(part, serial, &mut opaque_parts))
        } else {
            pattern.clone()
        };

        let mut scopes = Vec::new();
        let mut collect = |scope| {
            scopes.push(scope);
            Ok(())
        };
        let interpreter = Interpreter::new(self.engine);
        let outcome = interpreter.matches(&plain, term, instance.scope.clone(), &mut collect);
        if let Err(Stop::Halt(halt)) = outcome {
            return Err(halt);
        }

        // In each way of matching, every opaque part must next match what its placeholder got.
        let continue_in = |scope: Scope, branch: &mut PartialInstance| {
            branch.add_first(opaque_parts.iter().map(|part| {
                let subterm = scope.value(part.placeholder);
                obligation.step(Requirement::Match(part.pattern.clone(), subterm))
            }));
            branch.scope = scope;
        };
        // The last way takes `instance` itself, so that a single way needs no copy.
        let Some(last_scope) = scopes.pop() else { return Ok(Vec::new()) };
        let mut branches = vec![instance.clone(); scopes.len()];
        for (branch, scope) in branches.iter_mut().zip(scopes) {
            continue_in(scope, branch);
        }
        continue_in(last_scope, &mut instance);
        branches.push(instance);
        Ok(branches)
    }

    pub fn as_opaque_ellipsis<'p>(&self, pattern: &'p Pattern) -> Option<OpaqueEllipsis<'p>> {
        let Form::List(parts) = &*pattern.form else { return None };
        let [only_part] = &parts[..] else { return None };
        let Form::Ellipsis(repeated, body) = &*only_part.form else { return None };
        self.has_opaque_part(body).then_some(OpaqueEllipsis { repeated, body })
    }

    fn has_opaque_part(&self, pattern: &Pattern) -> bool {
        pattern.any(&|part| self.is_opaque(part))
    }

    /// Replaces the outermost opaque parts of a pattern by placeholders, and adds them to
    /// `opaque_parts`. An ellipsis with an opaque part is replaced whole.
    fn with_placeholders(
        &self,
        pattern: &Pattern,
        serial: usize,
        opaque_parts: &mut Vec<OpaquePart>,
    ) -> Pattern {
        match &*pattern.form {
            Form::Ellipsis(_, body) if !self.has_opaque_part(body) => pattern.clone(),
            Form::Ellipsis(..) => set_aside(pattern, serial, opaque_parts),
            _ if self.is_opaque(pattern) => set_aside(pattern, serial, opaque_parts),
            _ => pattern.map(|part| self.with_placeholders(part, serial, opaque_parts)),
        }
    }
}

impl OpaqueEllipsis<'_> {
    /// Restates "`[f(e)...]` matches `list`" as the condition "for each element of `list`, the
    /// element equals `f(e)`".
    pub fn match_each_element(
        &self,
        obligation: &Obligation,
        list: &Term,
        mut instance: PartialInstance,
    ) -> PartialInstance {
        let OpaqueEllipsis { repeated, body } = *self;
        let name = Metavariable::hidden(&format!("element{}", instance.progress));
        let element = Pattern::new(Form::Variable(name), SortId::ANY, body.span);
        let premise = |kind| Rc::new(Premise::new(kind, body.span, Position::Above));
        let for_each = premise(PremiseKind::Each {
            repeated: Repeated { over: [&repeated.over[..], &[name]].concat(), ..repeated.clone() },
            index: None,
            premise: premise(PremiseKind::Equal(element, body.clone())),
            threading: Threading::default(),
        });
        instance.scope = instance.scope.with(name.whole_list(), list.clone());
        // The `for each` is *unrolled* into one condition, or *turn*, for each element. If the
        // list's length is not known yet, the `for each` is added whole, to be unrolled later.
        let Some(turns) = instance.known_turns(&for_each.kind) else {
            instance.add_condition(for_each);
            return instance;
        };
        let first_added = instance.obligations.len();
        instance.add_unrolled_conditions(&for_each, turns);
        // The rule has no such condition, so a failure is reported as a failure of the match.
        for added in &mut instance.obligations[first_added..] {
            added.on_failure = obligation.on_failure.clone();
        }
        instance
    }
}

/// Adds a part to `opaque_parts`, and returns the pattern to match in its place. The `serial`
/// keeps the placeholders of different matches apart.
fn set_aside(part: &Pattern, serial: usize, opaque_parts: &mut Vec<OpaquePart>) -> Pattern {
    let placeholder = Metavariable::hidden(&format!("{serial}.{}", opaque_parts.len()));
    let variable = Pattern::new(Form::Variable(placeholder), SortId::ANY, part.span);
    if part.stands_for_many() {
        // The part stands for a stretch of a list, so the placeholder stands for a list too.
        let pattern = part.with_form(Form::List(vec![part.clone()]));
        opaque_parts.push(OpaquePart { placeholder, pattern });
        part.with_form(Form::Splice(variable))
    } else {
        opaque_parts.push(OpaquePart { placeholder, pattern: part.clone() });
        variable
    }
}
