//! Matches a rule's pattern that binds names against a term of a derivation's node, up to the
//! renaming of bound names.
//!
//! Suppose that the pattern is `∀x. A`, the node's conclusion has `∀y. P(y)`, and its premise has
//! `P(z)` where the rule has `A`. The matcher's first pass, `AsWritten`, keeps the term's bound name,
//! unless the rule's `x` has a value already, and then renames it to that. Here `A` would have to be
//! both `P(y)` and `P(z)`, so that pass fails. In the second pass, `Renamed`, each bound name is an
//! unknown, for unification to solve:
//!
//! ```text
//! ∀x. A   against   ∀?n. P(?n)      gives   x = ?n,  A = P(?n)
//! A       against   P(z)            gives   ?n = z
//! ```
//!
//! A [`PartialInstance`] is one attempt at a match: the values of the metavariables so far, and the
//! *obligations*, which are what must still hold. [`Branches`] are the ways to go on from there.
//! The node's premises are either *stated*, as in a written proof, or are yet to be found.

use std::cmp::Reverse;

use lectern_kernel::Statement;
use lectern_kit::{Limit, Name, Span};
use lectern_terms::grammar::Binder;
use lectern_terms::primitives::{Ground, Variable};
use lectern_terms::rule::{Form, Metavariable, Operation, Pattern};
use lectern_terms::term::{SortId, Term};

use super::matcher::{BoundNames, Branches, Matcher};
use super::mismatch::MismatchReason;
use super::obligations::{Obligation, PartialInstance, Requirement};
use crate::unknowns::{InnerBinders, UnknownName};
use crate::verdict::Halt;

/// While more binders than this lack a name, a binder tries only its own name and the keys that a
/// premise adds, such as the `z` of `Γ, z:T`. A failure is then undecided.
const MOST_NAMES_SEARCHED: usize = 2;
/// While more binders than this lack a name, a binder tries only the likeliest of those keys.
const MOST_KEYS_PERMUTED: usize = 3;

impl Matcher<'_> {
    /// Renames the names that the term binds, and then matches the pattern against the result.
    pub fn match_binder(
        &self,
        obligation: &Obligation,
        pattern: &Pattern,
        term: &Term,
        mut instance: PartialInstance,
    ) -> Branches {
        // In a proof that starts `for all t`, the parameter `t` stands for every term, and is stored
        // as a kind of unknown. `λy. t` cannot be renamed, since `t` may mention `y`. So the term is
        // first tried as it is, and a `λz. z` elsewhere in the node can be renamed to agree with it.
        let name_may_be_fixed = self.bound_names == BoundNames::Renamed
            && self.engine.primitives.has_parameters()
            && term.has_unknowns();
        let mut branches = if name_may_be_fixed {
            self.match_pattern(obligation, pattern, term, instance.clone())?
        } else {
            Vec::new()
        };
        if let Some(renamed) = self.rename_for(pattern, term, &mut instance)? {
            branches.extend(self.match_pattern(obligation, pattern, &renamed, instance)?);
        }
        Ok(branches)
    }

    /// Chooses a name for an unknown that stands for a bound name, unless the node has solved the
    /// unknown already. There is a branch for each of these choices, in order:
    ///
    /// 1. each key that a premise adds to a map, as `Γ, ?n:T` would;
    /// 2. the name that the term had, which is `original`;
    /// 3. a new name;
    /// 4. the original name of each other binder that has come to share the unknown;
    /// 5. no name yet. Once all else has matched, the names that postponed tests mention are tried.
    ///
    /// The first and the last are only for a node with stated premises, in which a postponed test
    /// such as `?n ≠ x` waits for the unknown.
    pub fn try_bound_names(
        &self,
        unknown: &Term,
        original: &Term,
        instance: PartialInstance,
    ) -> Branches {
        let state = &instance.scope.state;
        let Term::Unknown(unsolved) = state.resolve(unknown) else { return Ok(vec![instance]) };
        let Some(name) = original.as_name() else { return Ok(vec![instance]) };
        let new_name = self.unused_variant(Variable { name, sort: unsolved.sort() }, &instance)?;
        let is_awaited = self.premises.are_stated()
            && state.waiting().iter().any(|constraint| constraint.unknowns.contains(unsolved));

        let mut candidates =
            if is_awaited { self.added_keys(name, &instance)? } else { Vec::new() };
        let is_unnamed = |obligation: &&Obligation| {
            matches!(&obligation.requirement, Requirement::BoundName { unknown, .. }
                if matches!(state.resolve(unknown), Term::Unknown(_)))
        };
        let unnamed_count = 1 + instance.obligations.iter().filter(is_unnamed).count();
        if !candidates.is_empty() && unnamed_count > MOST_NAMES_SEARCHED {
            // There are too many combinations to try. This records that some are left untried.
            self.engine.primitives.note_doubt();
            if unnamed_count > MOST_KEYS_PERMUTED {
                candidates.truncate(1);
            } else if !candidates.contains(original) {
                candidates.push(original.clone());
            }
            return self.try_names(unknown, &candidates, &instance);
        }
        // Choices 2 and 3.
        for usual in [original.clone(), Term::name(new_name, Span::default())] {
            if !candidates.contains(&usual) {
                candidates.push(usual);
            }
        }
        // Choice 4.
        for obligation in &instance.obligations {
            if let Requirement::BoundName { unknown: other_unknown, original: other_name } =
                &obligation.requirement
                && other_name != original
                && state.resolve(other_unknown).is_identical(&Term::Unknown(*unsolved))
            {
                candidates.push(other_name.clone());
            }
        }

        let mut branches = self.try_names(unknown, &candidates, &instance)?;
        // Choice 5.
        if is_awaited {
            branches.push(instance.clone());
        }
        Ok(branches)
    }

    /// Makes a branch for each of the names that the unknown can be.
    fn try_names(&self, unknown: &Term, names: &[Term], instance: &PartialInstance) -> Branches {
        let mut branches = Vec::new();
        for name in names {
            let mut branch = instance.clone();
            if self.engine.primitives.unify(unknown, name, &mut branch.scope.state)? {
                branches.push(branch);
            }
        }
        Ok(branches)
    }

    /// The names that have a new entry in a map of a premise, and that no metavariable stands for
    /// yet. Those that are spelled most like `original` come first.
    ///
    /// A bound name that is never used shows only as such a key. An update of a map waits for all
    /// of its keys, so blind guesses at several names would take exponential time.
    fn added_keys(&self, original: Name, instance: &PartialInstance) -> Result<Vec<Term>, Limit> {
        let state = &instance.scope.state;
        let as_map = |term| match state.resolve(term) {
            Term::Map(map) => Some(map),
            _ => None,
        };
        let inputs = self.conclusion.places.iter().take(self.rule.left_place_count);
        let old_maps: Vec<_> = inputs.chain(&self.conclusion.before).filter_map(as_map).collect();
        let values = instance.scope.bindings.iter().map(|(_, value)| value.clone());
        // `filled` replaces each solved unknown by its solution.
        let values = self.engine.primitives.filled(&Term::list(values), state)?;
        let taken: Vec<_> = values.fields().iter().flat_map(Term::elements).collect();

        let mut names = Vec::new();
        for map in instance.premises.iter().flat_map(Statement::terms).filter_map(as_map) {
            for (key, value) in map.sorted() {
                let is_new = old_maps.iter().all(|old| old.get(key) != Some(value));
                let name = key.term();
                let is_available = !taken.contains(&&name) && !names.contains(&name);
                if is_new && is_available && name.as_name().is_some() {
                    names.push(name);
                }
            }
        }
        let shared_letters = |name: Name| {
            let pairs = name.as_str().chars().zip(original.as_str().chars());
            pairs.take_while(|(new, old)| new == old).count()
        };
        names.sort_by_key(|name| Reverse(name.as_name().map(shared_letters)));
        Ok(names)
    }

    /// Whether some binder of a pattern's form already has values for the names that it binds.
    pub fn has_known_bound_names(&self, pattern: &Pattern, instance: &PartialInstance) -> bool {
        self.known_bound_names(pattern, instance).iter().any(Option::is_some)
    }

    /// For each binder of a pattern's form, the list of the names that the binder must bind, or
    /// `None` if the metavariables for those names have no values yet.
    fn known_bound_names(
        &self,
        pattern: &Pattern,
        instance: &PartialInstance,
    ) -> Vec<Option<Term>> {
        let grammar = self.grammar();
        let Form::Node(id, fields, _) = &*pattern.form else { return Vec::new() };
        let value_of = |(name, variable): (Metavariable, &Pattern)| {
            instance.scope.bindings.get(name).filter(|_| grammar.is_name_sort(variable.sort))
        };
        let names_of = |binder: &Binder| {
            let variables = binder.names_among(fields);
            let values: Vec<_> = variables.into_iter().map(value_of).collect::<Option<_>>()?;
            if values.is_empty() {
                return None;
            }
            Some(Term::list(values.into_iter().flat_map(Term::elements).cloned()))
        };
        grammar[*id].binders.iter().map(names_of).collect()
    }

    /// Returns the term with other bound names. In the first pass these are the names that the rule
    /// already has for the pattern's binders, and `None` means that they would capture a free name.
    /// In the second pass they are unknowns.
    fn rename_for(
        &self,
        pattern: &Pattern,
        term: &Term,
        instance: &mut PartialInstance,
    ) -> Result<Option<Term>, Halt> {
        let primitives = &self.engine.primitives;
        let term = primitives.filled(term, &instance.scope.state)?;
        // Renaming cannot help if the forms differ. The match will fail, and report that.
        if term.constructor() != pattern.constructor() {
            return Ok(Some(term));
        }
        if self.bound_names == BoundNames::AsWritten {
            let literal = |term: Term| Pattern::literal(term, SortId::ANY, pattern.span);
            let known_names = self.known_bound_names(pattern, instance);
            // `RenameTo` takes the term, and then each binder's new names, or `NOTHING` to keep
            // them.
            let names = known_names.into_iter().map(|names| names.unwrap_or(Term::NOTHING));
            let operands = [term].into_iter().chain(names).map(literal).collect();
            let renaming = pattern.with_form(Form::Apply(Operation::RenameTo, operands));
            return self.build(&renaming, instance);
        }
        // `∀x. ∀y. P` becomes `∀?1. ∀?2. P` under `Rename`, and `∀?1. ∀y. P` under `Keep`. Premises that
        // are to be found are shown to the user, who expects to see the `y` again.
        let inner_binders =
            if self.premises.are_stated() { InnerBinders::Rename } else { InnerBinders::Keep };
        let (renamed, unknown_names) =
            primitives.with_unknown_names(&term, inner_binders, &mut instance.scope.state)?;
        // Each unknown must get a name in the end, which `try_bound_names` sees to.
        for UnknownName { unknown, original } in unknown_names {
            instance.add(Requirement::BoundName { unknown, original }, MismatchReason::NoValues);
        }
        Ok(Some(renamed))
    }

    /// Returns a variant of a name, such as `x'` for `x`, that is new to the node and to the values
    /// of the metavariables.
    fn unused_variant(&self, old: Variable, instance: &PartialInstance) -> Result<Name, Limit> {
        let primitives = &self.engine.primitives;
        let statements = instance.premises.iter().chain([self.conclusion]);
        let stated_terms = statements.flat_map(|statement| statement.terms());
        let values = instance.scope.bindings.iter().map(|(_, value)| value);
        let in_use = Term::list(stated_terms.chain(values).cloned());
        let in_use = primitives.filled(&in_use, &instance.scope.state)?;
        let unknowns_to_constrain = &[];
        primitives.fresh_variant(
            old,
            &in_use,
            &[old.name],
            &|_nothing_else_clashes| Ok(false),
            unknowns_to_constrain,
            &Ground,
        )
    }
}
