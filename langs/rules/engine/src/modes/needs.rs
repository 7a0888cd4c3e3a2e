//! Says which variables a premise needs before it can run. Mode analysis holds a premise back until
//! other premises have bound those variables, which means given them values.
//!
//! ```text
//! premise        needs                            and then binds
//! e ⇓ v          e, left of the arrow             v
//! n = n1 + n2    n1 and n2, the side to build     n
//! x:T ∈ Γ        x and Γ                          T
//! x ≠ y          x and y                          nothing
//! ```

use lectern_terms::rule::{Metavariable, Pattern, PremiseKind};

use super::analysis::{ModeAnalysis, Unbound};

impl ModeAnalysis<'_> {
    /// The variables that a premise needs and that are not bound yet.
    pub fn needs(&self, kind: &PremiseKind) -> Vec<Unbound> {
        self.needs_assuming(kind, &[])
    }

    /// Returns the side of an equation to build, and then the side to match against the result.
    /// `is_open` says whether a side has variables that are not bound. A side with an operation
    /// usually has to be built, but an *extension*, such as `Γ, x:T`, can also be matched.
    pub fn orient_equation<'p>(
        &self,
        left: &'p Pattern,
        right: &'p Pattern,
        is_open: &dyn Fn(&Pattern) -> bool,
    ) -> (&'p Pattern, &'p Pattern) {
        Pattern::orient_equation(left, right, is_open, &|side| self.is_extension(side))
    }

    /// The variables in `assumed` count as bound. A loop binds such variables for its body.
    fn needs_assuming(&self, kind: &PremiseKind, assumed: &[Metavariable]) -> Vec<Unbound> {
        let missing = |term: &Pattern| self.missing_assuming(term, assumed);
        match kind {
            PremiseKind::Judgment(judgment) => {
                let left_side = &judgment.places[..self.definition[judgment.relation].left_places];
                let inputs = judgment.inputs.iter().map(|(_, input)| input);
                left_side.iter().chain(inputs).flat_map(missing).collect()
            }
            PremiseKind::Equal(left, right) => {
                let is_open = |side: &Pattern| !missing(side).is_empty();
                let (to_build, _) = self.orient_equation(left, right, &is_open);
                missing(to_build)
            }
            PremiseKind::Entry { key, map, .. } => {
                [map, key].into_iter().flat_map(missing).collect()
            }
            // `value` calls a function that changes a store, and `before` has the initial stores.
            PremiseKind::Effect { value, before, .. } => {
                before.iter().chain([value]).flat_map(missing).collect()
            }
            // `fresh x` makes its own value: a new name, or an unknown for unification to solve.
            PremiseKind::Fresh(_) | PremiseKind::Unknown(_) => Vec::new(),
            PremiseKind::Each { .. } => self.needs_of_loop(kind, assumed),
            _ => kind.patterns().into_iter().flat_map(missing).collect(),
        }
    }

    /// A `for each` needs what its body needs, its length, and the environments and stores to start
    /// with. In `for each i  tᵢ : Tᵢ`, `repeated.over` has the elements `t` and `T`, and
    /// `whole_list` names the list of each.
    fn needs_of_loop(&self, for_each: &PremiseKind, assumed: &[Metavariable]) -> Vec<Unbound> {
        let PremiseKind::Each { repeated, index, premise: body, threading } = for_each else {
            return Vec::new();
        };
        let has_known_list = |element: &Metavariable| {
            self.is_known(element.whole_list()) || assumed.contains(&element.whole_list())
        };

        let mut bound_in_body: Vec<_> =
            repeated.over.iter().copied().filter(has_known_list).collect();
        bound_in_body.extend(*index);
        // The loop also binds what it passes from one iteration to the next, such as the store.
        bound_in_body.extend(&threading.locals);
        bound_in_body.extend(assumed);
        let mut needs = self.needs_assuming(&body.kind, &bound_in_body);
        // If the body needs an element, the loop needs the whole list.
        for needed in &mut needs {
            needed.name = repeated.name_outside(needed.name);
        }

        let has_length = repeated.over.iter().any(has_known_list)
            || repeated.length.is_some_and(|length| self.is_known(length));
        // With nothing to give the length, the loop waits for its lists.
        if !has_length {
            for (name, occurrence) in for_each.variables() {
                if repeated.over.iter().any(|element| element.whole_list() == name) {
                    needs.push(Unbound { name, occurrence: occurrence.clone() });
                }
            }
        }

        // A chain is a value passed through the iterations, as in `σ0, σ1, ..., σn`. Its first
        // value must be known.
        for chain in &threading.chains {
            needs.extend(self.missing_assuming(&chain.first, assumed));
        }
        needs
    }

    fn missing_assuming(&self, term: &Pattern, assumed: &[Metavariable]) -> Vec<Unbound> {
        let mut missing = self.missing(term);
        missing.retain(|variable| !assumed.contains(&variable.name));
        missing
    }
}
