//! Turns one premise of a rule into conjuncts, which are the steps that run, once mode analysis has
//! decided that the premise runs next. Judgments are passed on to `judgments.rs`, and `for each`
//! premises to `loops.rs`.
//!
//! The conjuncts depend on which variables are bound, that is, have values by then:
//!
//! ```text
//! x:T ∈ Γ   with x bound       Match    the entry for x in Γ against T
//! x:T ∈ Γ   with x not bound   Choose   each entry of Γ in turn for x:T
//! ```

use lectern_kit::Span;
use lectern_terms::rule::{Form, Message, Operation, Pattern, PremiseKind};
use lectern_terms::term::SortId;

use super::analysis::{Analysed, ModeAnalysis};
use super::moded_rule::Task;

impl ModeAnalysis<'_> {
    /// Adds the conjuncts of a premise. A part of the premise that cannot run yet may be queued as
    /// a simpler premise.
    pub fn add_premise(&mut self, kind: PremiseKind) -> Analysed {
        match kind {
            PremiseKind::Judgment(judgment) => self.add_judgment(&judgment)?,
            PremiseKind::Each { repeated, index, premise, threading } => {
                self.add_loop(repeated, index, premise, &threading)?;
            }
            PremiseKind::Fresh(variable) => self.bind_to_fresh(&variable),
            PremiseKind::Unknown(variable) => self.bind_to_unknown(&variable),
            PremiseKind::Equal(left, right) => {
                let lacks_values = |side: &Pattern| !self.can_build(side);
                let (to_build, to_match) = self.orient_equation(&left, &right, &lacks_values);
                let value = self.make_buildable(to_build)?;
                self.match_or_compare(value, to_match)?;
            }
            // `result = value`, where `value` calls a function that changes a component (a store or
            // an environment). Each component has a register. The registers are set to `before` for
            // the call, and hold `after` once it returns.
            PremiseKind::Effect { value, result, before, after } => {
                let value = self.make_buildable(&value)?;
                for (component, pattern) in before.iter().enumerate() {
                    self.set_register(component, pattern)?;
                }
                self.match_or_compare(value, &result)?;
                for (component, pattern) in after.iter().enumerate() {
                    self.note_register(component, pattern);
                }
            }
            PremiseKind::Holds(test) => self.add_test(&test)?,
            PremiseKind::Differ(left, right) => {
                let span = left.span.to(right.span);
                self.add_test_of(Operation::Differs, vec![left, right], span)?;
            }
            // `v ≠ (cons _ _)`: the term does not have the template's shape.
            PremiseKind::Unlike(term, template) => {
                let span = term.span.to(template.span);
                self.add_test_of(Operation::Unlike, vec![term, template], span)?;
            }
            // `keys_as_map` turns `x ∉ dom ρ` into `x ∉ ρ`, which needs no list of the keys.
            PremiseKind::NotIn(element, collection) => {
                let span = element.span.to(collection.span);
                self.add_test_of(Operation::Absent, vec![element, collection.keys_as_map()], span)?;
            }
            PremiseKind::In(element, collection) => self.add_membership(element, &collection)?,
            PremiseKind::Entry { key, value, map } => self.add_entry(key, value, &map)?,
            PremiseKind::Emit(message) => self.add_message(message, Task::Emit)?,
            PremiseKind::Fail(message) => self.add_message(message, Task::Fail)?,
            PremiseKind::ForAll(..) | PremiseKind::Not(_) => unreachable!("no core rule has this"),
        }
        Ok(())
    }

    /// Adds conjuncts that give values to a term's unbound variables, such as a fresh name or an
    /// unknown (a logic variable), and a length to each ellipsis that repeats a constant. Returns
    /// the pattern to build, rewritten to use values that were read from registers.
    pub fn make_buildable(&mut self, term: &Pattern) -> Analysed<Pattern> {
        self.introduce(self.missing(term))?;
        self.introduce_lengths(term)?;
        self.with_registers(term)
    }

    /// `element ∈ collection` is a test if the element is known, and otherwise a choice.
    fn add_membership(&mut self, element: Pattern, collection: &Pattern) -> Analysed {
        let span = element.span.to(collection.span);
        let collection = collection.keys_as_map();
        let is_map = self.definition.grammar.is_subsort(collection.sort, SortId::MAP);
        // In a list that may have unknowns, the element could unify with any of several members.
        let has_one_answer = is_map || !self.may_be_unknown.allows_all();
        if self.can_build(&element) && has_one_answer {
            return self.add_test_of(Operation::Member, vec![element, collection], span);
        }
        let collection = self.make_buildable(&collection)?;
        // This operand has no value. It only tells the operation which sort is wanted.
        let wanted_sort = element.sample_of_sort();
        let elements = self.apply(Operation::Elements, vec![collection, wanted_sort], span);
        self.choose_from(elements, &element);
        Ok(())
    }

    /// `key:value ∈ map` is a lookup if the key is known, and otherwise a choice.
    fn add_entry(&mut self, key: Pattern, value: Pattern, map: &Pattern) -> Analysed {
        let span = key.span.to(map.span);
        let map = self.make_buildable(map)?;
        if self.can_build(&key) {
            let key = self.with_registers(&key)?;
            let lookup = self.apply(Operation::Entry, vec![map, key], span);
            return self.match_or_compare(lookup, &value);
        }
        let entries = self.apply(Operation::Entries, vec![map, key.sample_of_sort()], span);
        let entry = Pattern::new(Form::List(vec![key, value]), SortId::LIST, span);
        self.choose_from(entries, &entry);
        Ok(())
    }

    fn add_message(&mut self, mut message: Message, task: fn(Message) -> Task) -> Analysed {
        for (_, term) in &mut message.terms {
            *term = self.make_buildable(term)?;
        }
        self.push(task(message));
        Ok(())
    }

    fn add_test_of(
        &mut self,
        operation: Operation,
        operands: Vec<Pattern>,
        span: Span,
    ) -> Analysed {
        self.add_test(&self.apply(operation, operands, span))
    }

    fn add_test(&mut self, test: &Pattern) -> Analysed {
        let test = self.make_buildable(test)?;
        self.push(Task::Holds(test));
        Ok(())
    }
}
