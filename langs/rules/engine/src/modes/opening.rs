//! Plans how to match a term against a pattern that binds names, such as `λx. t`. This is part of
//! mode analysis, which turns a rule into steps, called conjuncts, before any term is at hand.
//!
//! Here a *bound* name is one that a binder such as `λ` binds. A metavariable of the rule is
//! *known* if the earlier conjuncts give it a value, which is what `self.is_known` tests.
//!
//! The term's bound names may be renamed at will, and a rule applies if any renaming meets its
//! conditions. So the term is first renamed in a way that lets the conditions hold, and only then
//! is it opened, which means matched part by part. There are two reasons to rename:
//!
//! ```text
//! reason                            pattern                    term        opens as
//! a condition keeps names apart     λx. λy. t, where x ≠ y     λa. λa. a   λa. λa'. a'
//! the rule knows the name already   ∀X. T, where X is A        ∀B. B       ∀A. A
//! ```

use lectern_terms::grammar::{Binder, Grammar};
use lectern_terms::rule::{Apartness, Form, Metavariable, Operation, Pattern, PremiseKind};
use lectern_terms::term::SortId;

use super::analysis::{ModeAnalysis, no_operand};
use super::matches::Timing;
use super::moded_rule::Task;

/// A condition of the rule, such as `x ∉ FV(t)` or `x ≠ y`, that keeps `names` out of the term
/// `from`.
struct Separation<'c> {
    names: &'c Pattern,
    from: &'c Pattern,
    /// Whether the names must not be keys of a map either, as in `x ∉ dom Γ`.
    includes_keys: bool,
}

/// What the bound names of a term must be renamed apart from.
#[derive(Default)]
struct Avoidance {
    /// Known metavariables, whose values are to be avoided.
    variables: Vec<Pattern>,
    /// Whether to avoid the whole goal, which is the judgment that the rule is to derive. That
    /// stands in for a term which is not known yet, since the term can only have names that come
    /// from the goal.
    includes_goal: bool,
    /// Whether to avoid the keys of maps, as well as free names.
    includes_keys: bool,
    /// Whether the names that the form binds must differ from each other.
    includes_each_other: bool,
}

impl<'d> ModeAnalysis<'d> {
    /// Whether a pattern's outermost form binds names that cannot be taken as the term has them.
    /// That is so if the rule fixes a bound name, or keeps one apart from something. `seen` has the
    /// metavariables that come earlier in the enclosing pattern, and so count as known.
    pub fn needs_renaming(&self, pattern: &Pattern, seen: &[Metavariable]) -> bool {
        let Form::Node(id, fields, _) = &*pattern.form else { return false };
        let grammar = &self.definition.grammar;
        if grammar[*id].binders.is_empty() {
            return false;
        }
        // For `λx. λy. t`, this is only the `x`.
        let name_variables = pattern.binding_variables(grammar);
        if name_variables.is_empty() {
            // The pattern may spell out a particular bound name, which the term must then take.
            let is_literal_name =
                |part: &Pattern| matches!(&*part.form, Form::Literal(term) if term.has_names());
            let spells_name = |binder: &Binder| fields[binder.names.field].any(&is_literal_name);
            return grammar[*id].binders.iter().any(spells_name);
        }
        name_variables.iter().any(|(name, _)| self.is_known(*name) || seen.contains(name))
            || self.is_matched_again(pattern)
            || self.separations().any(|separation| {
                share_a_variable(separation.names, pattern)
                    || share_a_variable(separation.from, pattern)
            })
    }

    /// Adds conjuncts that check the outermost form of `term`, rename the names that the form
    /// binds, and only then match the form's fields against those of `pattern`.
    pub fn match_binder(&mut self, term: Pattern, pattern: &Pattern) {
        // For `λx. t`, this is `λ_. _`.
        let form_only = pattern.map(|field| self.new_temporary(SortId::ANY, field.span));
        self.push(Task::Match { value: term.clone(), pattern: form_only });

        let renamed = if !pattern.binding_variables(&self.definition.grammar).is_empty() {
            let apart = self.renamed_apart(term, pattern);
            self.renamed_to_known_names(apart, pattern)
        } else if pattern.variables().is_empty() && !pattern.any(&Pattern::is_computed) {
            // The pattern is a constant, such as `λa. a`, so the roles are reversed: the constant
            // is built, and is matched against `term`. That is a known metavariable, and a match
            // against a known metavariable compares up to renaming.
            return self.push(Task::Match { value: pattern.clone(), pattern: term });
        } else {
            // The pattern spells out its bound names, so the term is given those names.
            self.apply(Operation::RenameLike, vec![term, literal_skeleton(pattern)], pattern.span)
        };

        // A field may itself be computed or bind names. Such a part is matched afterwards.
        let mut deferred = Vec::new();
        let plain = pattern.map(|field| self.simplify(field, &mut deferred));
        self.push(Task::Match { value: renamed, pattern: plain });
        self.match_deferred(deferred, Timing::AsSoonAsPossible);
    }

    /// Whether the rule matches another pattern that binds the same metavariable, as in
    /// `∀X. S <: ∀X. T`. The name chosen for `X` must then not be free in the other term.
    fn is_matched_again(&self, pattern: &Pattern) -> bool {
        let definition = self.definition;
        let name_variables = pattern.binding_variables(&definition.grammar);
        let is_bound_here =
            |name: Metavariable| name_variables.iter().any(|(here, _)| *here == name);
        let binds_the_same = |part: &Pattern| {
            part != pattern
                && part
                    .binding_variables(&definition.grammar)
                    .iter()
                    .any(|(name, _)| is_bound_here(*name))
        };
        // A rule matches its conclusion's given terms, and what is right of its premises' arrows.
        let results_of_premises = self
            .clause
            .judgments()
            .flat_map(|judgment| &judgment.places[definition[judgment.relation].left_places..]);
        self.given_places.iter().chain(results_of_premises).any(|term| term.any(&binds_the_same))
    }

    /// Returns a pattern that builds `term` with its bound names renamed, so that the rule's
    /// separations hold.
    fn renamed_apart(&mut self, term: Pattern, pattern: &Pattern) -> Pattern {
        let avoidance = self.avoidance_for(pattern);
        let mut avoided = avoidance.variables;
        if avoidance.includes_goal {
            avoided.extend(self.goal_terms.clone());
            for (index, component) in self.definition.grammar.components.iter().enumerate() {
                // The goal includes its environments, such as `Γ`. A store counts only for a
                // condition such as `x ∉ dom σ`, which the store's keys could break.
                if component.is_environment || avoidance.includes_keys {
                    avoided.push(self.current_value(index, pattern.span));
                }
            }
        }
        if avoided.is_empty() && !avoidance.includes_each_other {
            return term;
        }
        let operation = Operation::RenameApart { from_keys: avoidance.includes_keys };
        self.apply(operation, [term].into_iter().chain(avoided).collect(), pattern.span)
    }

    fn avoidance_for(&self, pattern: &Pattern) -> Avoidance {
        let name_variables = pattern.binding_variables(&self.definition.grammar);
        // In a list of names `x1 ... xn`, conditions are on the element `x`, which is `innermost`.
        let bound_here: Vec<_> =
            name_variables.into_iter().map(|(name, _)| name.innermost()).collect();
        let has_name_bound_here = |term: &Pattern| {
            term.any(&|part| part.as_variable().is_some_and(|name| bound_here.contains(&name)))
        };

        let mut avoidance =
            Avoidance { includes_goal: self.is_matched_again(pattern), ..Avoidance::default() };
        for Separation { names, from, includes_keys } in self.separations() {
            if has_name_bound_here(names) {
                // The names that this pattern binds must stay out of `from`.
                avoidance.includes_each_other |= has_name_bound_here(from);
                avoidance.includes_keys |= includes_keys;
                avoidance.includes_goal |= self.may_have_unseen_names(from);
                avoidance.variables.extend(self.known_variables_in(from));
            } else if share_a_variable(from, pattern) {
                // Some other names must stay out of a part of this pattern.
                avoidance.variables.extend(self.known_variables_in(names));
            }
        }
        avoidance
    }

    /// The known metavariables of a term. The `x` of `x1 ... xn` counts as the whole list.
    fn known_variables_in(&self, term: &Pattern) -> impl Iterator<Item = Pattern> {
        let variables = term.variables().into_iter().filter(|(name, _)| self.is_known(*name));
        variables.map(|(name, occurrence)| occurrence.with_form(Form::Variable(name)))
    }

    /// Whether a term may turn out to have names that its known metavariables do not have. A
    /// metavariable for a bound name does not count, since that name is renamed when its binder is
    /// opened.
    fn may_have_unseen_names(&self, term: &Pattern) -> bool {
        let grammar = &self.definition.grammar;
        let is_bound_name = |name: Metavariable| {
            self.clause.patterns().any(|pattern| has_binder_for(grammar, pattern, name))
        };
        term.variables().iter().any(|(name, _)| !self.is_known(*name) && !is_bound_name(*name))
            || term.any(&|part| matches!(*part.form, Form::Call(..)))
    }

    /// Returns a pattern that builds `term` with the bound names that the rule already has for the
    /// binders of `pattern`. A binder whose metavariables are not all known gets `no_operand`, and
    /// is left as it is.
    fn renamed_to_known_names(&self, term: Pattern, pattern: &Pattern) -> Pattern {
        let grammar = &self.definition.grammar;
        let Form::Node(id, fields, _) = &*pattern.form else { return term };
        let known_names = |binder: &Binder| {
            let mut names = Vec::new();
            for (name, occurrence) in binder.names_among(fields) {
                if !self.is_known(name) || !grammar.is_name_sort(occurrence.sort) {
                    return None;
                }
                let variable = occurrence.with_form(Form::Variable(name));
                let is_list = name.is_whole_list();
                names.push(if is_list {
                    occurrence.with_form(Form::Splice(variable))
                } else {
                    variable
                });
            }
            Some(Pattern::new(Form::List(names), SortId::LIST, pattern.span))
        };
        let names: Vec<_> = grammar[*id].binders.iter().map(known_names).collect();
        if names.iter().all(Option::is_none) {
            return term;
        }
        let names = names.into_iter().map(|names| names.unwrap_or(no_operand(pattern.span)));
        self.apply(Operation::RenameTo, [term].into_iter().chain(names).collect(), pattern.span)
    }

    fn separations(&self) -> impl Iterator<Item = Separation<'d>> + use<'d> {
        let grammar = &self.definition.grammar;
        let premises = self.clause.premises.iter();
        // `innermost` looks inside any `for each`.
        premises.filter_map(move |premise| as_separation(grammar, premise.kind.innermost()))
    }
}

/// Whether some binder inside a pattern has this metavariable for the name that it binds.
pub fn has_binder_for(grammar: &Grammar, pattern: &Pattern, name: Metavariable) -> bool {
    pattern.any(&|part| {
        let name_variables = part.binding_variables(grammar);
        name_variables.iter().any(|(variable, _)| variable.innermost() == name.innermost())
    })
}

fn as_separation<'c>(grammar: &Grammar, condition: &'c PremiseKind) -> Option<Separation<'c>> {
    let is_name = |side: &Pattern| grammar.is_name_sort(side.element_sort());
    match condition {
        PremiseKind::NotIn(names, from) if is_name(names) => {
            let is_map = grammar.is_subsort(from.keys_as_map().sort, SortId::MAP);
            Some(Separation { names, from, includes_keys: is_map })
        }
        PremiseKind::Differ(names, from) if is_name(names) && is_name(from) => {
            Some(Separation { names, from, includes_keys: false })
        }
        // Loading a rule adds these tests, for the conditions that its notation leaves unsaid.
        // `Unused` means that a name is neither free in the term nor a key of a map.
        PremiseKind::Holds(test) => match &*test.form {
            Form::Apply(Operation::Apart(apartness), operands) => Some(Separation {
                names: &operands[0],
                from: &operands[1],
                includes_keys: *apartness == Apartness::Unused,
            }),
            Form::Apply(Operation::Disjoint, operands) if is_name(&operands[1]) => {
                Some(Separation { names: &operands[1], from: &operands[0], includes_keys: true })
            }
            _ => None,
        },
        _ => None,
    }
}

fn share_a_variable(first: &Pattern, second: &Pattern) -> bool {
    first.any(&|variable| variable.as_variable().is_some() && second.any(&|part| part == variable))
}

/// Keeps the forms and literals of a pattern, and puts a blank in place of every other part. The
/// result can be built, and shows which bound names the pattern spells out.
fn literal_skeleton(pattern: &Pattern) -> Pattern {
    match &*pattern.form {
        Form::Literal(_) | Form::Node(..) | Form::List(_) => pattern.map(literal_skeleton),
        _ => pattern.sample_of_sort(),
    }
}
