//! Gives a value to a metavariable that a rule needs and that no premise has determined. This is
//! part of *mode analysis*, which turns a rule into *conjuncts*: steps in an order that can run. So
//! nothing is computed here: a step is added that will make the value when the rule runs. The first
//! of these cases that applies is used:
//!
//! ```text
//! the metavariable is                       example              and its value is
//! an index into a known list                the j of lj          each position in turn
//! a key that only has to be new             ℓ ∉ dom σ            a new location, name or integer
//! in a rule that may have unknowns          the T of λx. t       a new unknown (logic variable)
//! ```
//!
//! If no case applies, the rule cannot run, and `errors.rs` tells its author so.

use lectern_kit::Span;
use lectern_terms::rule::{Form, Metavariable, Operation, Pattern, PremiseKind};
use lectern_terms::term::{SortId, Term};

use super::analysis::{Analysed, ModeAnalysis, Unbound, no_operand, variable};
use super::moded_rule::Task;
use super::opening::has_binder_for;

impl ModeAnalysis<'_> {
    /// Adds conjuncts to give each of these variables a value.
    pub fn introduce(&mut self, mut variables: Vec<Unbound>) -> Analysed {
        // Indices go last, since the list that an index counts through may be among the variables.
        variables.sort_by_key(|unbound| self.lists_indexed_by(unbound.name).len());
        for Unbound { name, occurrence } in variables {
            if !self.is_known(name) {
                self.introduce_variable(name, &occurrence)?;
            }
        }
        Ok(())
    }

    /// Adds the conjunct for `fresh x`, where `x` is a name or a location. If `x` has a value
    /// already, nothing is added: the rule has other conditions that test whether `x` is new.
    pub fn bind_to_fresh(&mut self, occurrence: &Pattern) {
        if let Some(name) = occurrence.as_variable()
            && !self.is_known(name)
        {
            let avoided = self.everything_known(occurrence.span);
            // With no count, the result is one value and not a list.
            let no_count = no_operand(occurrence.span);
            self.invent(name, occurrence, no_count, avoided);
        }
    }

    /// Adds a conjunct that binds a variable to one new unknown.
    pub fn bind_to_unknown(&mut self, variable: &Pattern) {
        let no_count = no_operand(variable.span);
        let value = self.apply(Operation::NewUnknown(variable.sort), vec![no_count], variable.span);
        self.push(Task::Match { value, pattern: variable.clone() });
    }

    /// Tries the three cases of the table above. If the variable is a list, as in `ℓ1, ..., ℓn`,
    /// `count_for` gives its length `n`.
    fn introduce_variable(&mut self, name: Metavariable, occurrence: &Pattern) -> Analysed {
        let span = occurrence.span;
        let pattern = variable(name, SortId::ANY, span);
        let known_list = self.lists_indexed_by(name).into_iter().find(|list| self.can_build(list));
        if let Some(list) = known_list {
            let first = Pattern::literal(Term::Integer(1), SortId::INTEGER, span);
            let last = self.apply(Operation::Length, vec![list], span);
            let positions = self.apply(Operation::Range, vec![first, last], span);
            self.push(Task::Choose { list: positions, pattern });
        } else if self.clause.hints.inventable.contains(&name) {
            let avoided = self.terms_to_avoid(name)?;
            let count = self.count_for(name, span)?;
            self.invent(name, occurrence, count, avoided);
        } else if self.may_be_unknown.allows(name) {
            let count = self.count_for(name, span)?;
            let value = self.apply(Operation::NewUnknown(occurrence.sort), vec![count], span);
            self.push(Task::Match { value, pattern });
        } else {
            return Err(self.undetermined_error(name, occurrence));
        }
        Ok(())
    }

    /// Binds a variable to a new name, location or integer, or to a list of `count` of them. They
    /// are in none of the `avoided` terms, and differ from all that the rule has invented before.
    fn invent(
        &mut self,
        name: Metavariable,
        occurrence: &Pattern,
        count: Pattern,
        avoided: Vec<Pattern>,
    ) {
        let span = occurrence.span;
        // A new name is spelled like the name that it replaces, or else like its metavariable.
        let spelling = match self.name_replaced_by(name) {
            Some(old) => variable(old, SortId::ANY, Span::default()),
            None => Pattern::literal(Term::name(name.name, Span::default()), SortId::ANY, span),
        };
        let operands =
            [count, spelling].into_iter().chain(avoided).chain(self.invented.clone()).collect();
        let value = self.apply(Operation::NewKey(occurrence.sort), operands, span);
        let pattern = variable(name, SortId::ANY, span);
        self.push(Task::Match { value, pattern: pattern.clone() });
        self.invented.push(pattern);
    }

    /// Finds a variable with a value that the rule replaces by `new`, as `e[y/x]` replaces `x` by
    /// `y`.
    fn name_replaced_by(&self, new: Metavariable) -> Option<Metavariable> {
        let only_variable =
            |term: &Pattern| if let [(name, _)] = term.variables()[..] { Some(name) } else { None };
        let mut replaced = None;
        for pattern in self.all_patterns() {
            pattern.visit(&mut |part| {
                let Form::Apply(Operation::Substitute, operands) = &*part.form else { return };
                // After the term come pairs of a name and its replacement.
                let old = operands[1..]
                    .chunks(2)
                    .filter(|pair| only_variable(&pair[1]) == Some(new))
                    .filter_map(|pair| only_variable(&pair[0]))
                    .find(|old| self.is_known(*old));
                replaced = replaced.or(old);
            });
        }
        replaced
    }

    /// The terms that a new key must not be in. These are the known collections of the rule's `∉`
    /// conditions on the key. If there is no such collection, or if a binder such as `λ` binds the
    /// key, the key must avoid everything known.
    fn terms_to_avoid(&mut self, key: Metavariable) -> Analysed<Vec<Pattern>> {
        let mut collections = Vec::new();
        for premise in &self.clause.premises {
            // `innermost` looks inside ellipses, so that `ℓi ∉ dom σ` for each `i` counts too.
            if let PremiseKind::NotIn(element, collection) = premise.kind.innermost()
                && element.as_variable().is_some_and(|name| name.innermost() == key.innermost())
            {
                // For `dom σ`, this is `σ` itself.
                collections.push(collection.keys_as_map());
            }
        }
        collections.retain(|collection| self.can_build(collection));

        let mut avoided = Vec::new();
        for collection in &collections {
            // At run time, environments and stores are read from *registers*.
            avoided.push(self.with_registers(collection)?);
        }
        let grammar = &self.definition.grammar;
        if avoided.is_empty()
            || self.all_patterns().any(|pattern| has_binder_for(grammar, pattern, key))
        {
            avoided.extend(self.everything_known(Span::default()));
        }
        Ok(avoided)
    }

    /// Variables for all that the rule has at this point: the variables that have values, and the
    /// environments and stores.
    fn everything_known(&mut self, span: Span) -> Vec<Pattern> {
        let mut names = self.bound.clone();
        // The optional variables only pass environments and stores along, which are added below.
        names.retain(|name| !self.optional.contains(name));
        names.sort_by_key(|name| (name.name.as_str(), name.kind, name.list_depth));
        names.dedup();
        let mut variables: Vec<_> =
            names.into_iter().map(|name| variable(name, SortId::ANY, span)).collect();
        for component in 0..self.definition.grammar.components.len() {
            variables.push(self.current_value(component, span));
        }
        variables
    }

    /// The lists that the rule picks an element of with this index, as `lj` does with `j`.
    fn lists_indexed_by(&self, index: Metavariable) -> Vec<Pattern> {
        let mut lists = Vec::new();
        for pattern in self.all_patterns() {
            pattern.visit(&mut |part| {
                if let Form::Apply(Operation::Element, operands) = &*part.form
                    && operands[1].as_variable() == Some(index)
                {
                    lists.push(operands[0].clone());
                }
            });
        }
        lists
    }
}
