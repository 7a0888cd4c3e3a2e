//! Matching a form that binds names. Any renaming of the term would do, so the search takes one
//! under which the rule's conditions can hold.
//!
//! For `λx. λy. x` with the condition `x ≠ y`, the term `λa. λa. a` is opened as `λa. λa'. a'`.

use lectern_kit::Name;
use lectern_terms::grammar::Binder;
use lectern_terms::rule::{Apartness, Form, Operation, Pattern, PremiseKind, unlisted};
use lectern_terms::term::{SortId, Term};

use super::analysis::ModeAnalysis;
use super::moded_rule::Task;

/// A condition that keeps some names out of a term.
struct Separation<'c> {
    names: &'c Pattern,
    from: &'c Pattern,
    /// The keys of maps count too.
    includes_keys: bool,
}

impl<'d> ModeAnalysis<'d> {
    /// Whether a pattern's form binds names that cannot be taken just as the term has them.
    /// `seen` are the variables that come earlier in the same pattern.
    pub fn needs_renaming(&self, pattern: &Pattern, seen: &[Name]) -> bool {
        let Form::Node(id, fields, _) = &*pattern.form else { return false };
        let grammar = &self.definition.grammar;
        if grammar[*id].binders.is_empty() {
            return false;
        }
        let binding = pattern.binding_variables(grammar);
        let spells_names = |binder: &Binder| {
            fields[binder.names.field]
                .any(&|part| matches!(&*part.form, Form::Literal(term) if term.has_names()))
        };
        if binding.is_empty() {
            return grammar[*id].binders.iter().any(spells_names);
        }
        binding.iter().any(|(name, _)| self.bound.contains(name) || seen.contains(name))
            || self.is_matched_again(pattern)
            || self.separations().any(|separation| {
                has_any_of(separation.names, pattern) || has_any_of(separation.from, pattern)
            })
    }

    /// Whether another term must take the names that this pattern binds, as in `∀X. S <: ∀X. T`.
    /// They must then not be free in that term.
    fn is_matched_again(&self, pattern: &Pattern) -> bool {
        let (definition, grammar) = (self.definition, &self.definition.grammar);
        let binding = pattern.binding_variables(grammar);
        let binds_the_same = |other: &Pattern| {
            other != pattern
                && other
                    .binding_variables(grammar)
                    .iter()
                    .any(|(name, _)| binding.iter().any(|(own, _)| own == name))
        };
        let results = self
            .clause
            .judgments()
            .flat_map(|judgment| &judgment.places[definition[judgment.relation].left..]);
        self.given_places.iter().chain(results).any(|term| term.any(&binds_the_same))
    }

    /// Checks the form, renames what it binds, and only then looks inside.
    pub fn match_binder(&mut self, held: Pattern, pattern: &Pattern) {
        let outline = pattern.map(|field| self.hidden(SortId::ANY, field.span));
        self.push(Task::Match { value: held.clone(), pattern: outline });
        let renamed = if !pattern.binding_variables(&self.definition.grammar).is_empty() {
            let apart = self.renamed_apart(held, pattern);
            self.renamed_as_known(apart, pattern)
        } else if pattern.variables().is_empty() && !pattern.any(&Pattern::is_computed) {
            return self.push(Task::Match { value: pattern.clone(), pattern: held });
        } else {
            self.apply(Operation::RenameLike, vec![held, spelled_parts(pattern)], pattern.span)
        };
        let mut later = Vec::new();
        let inside = pattern.map(|field| self.simplified(field, &mut later));
        self.push(Task::Match { value: renamed, pattern: inside });
        self.match_later(later, true);
    }

    /// Apart from each term that a condition names. If one is not known yet, it can only have names
    /// that the goal has, so the goal is avoided in its place.
    fn renamed_apart(&mut self, held: Pattern, pattern: &Pattern) -> Pattern {
        let grammar = &self.definition.grammar;
        let binding: Vec<_> = pattern
            .binding_variables(grammar)
            .into_iter()
            .map(|(name, _)| unlisted(name))
            .collect();
        let is_opened_here = |term: &Pattern| {
            term.any(&|part| part.as_variable().is_some_and(|name| binding.contains(&name)))
        };
        let is_binder = |name: Name| {
            let binds_name = |part: &Pattern| {
                part.binding_variables(grammar)
                    .iter()
                    .any(|(bound, _)| unlisted(*bound) == unlisted(name))
            };
            self.clause.patterns().any(|term| term.any(&binds_name))
        };
        let mut avoided = Vec::new();
        let mut is_needed = false;
        let mut avoids_goal = self.is_matched_again(pattern);
        let mut from_keys = false;
        for Separation { names, from, includes_keys } in self.separations() {
            let other = match is_opened_here(names) {
                true => from,
                false if has_any_of(from, pattern) => names,
                false => continue,
            };
            is_needed |= is_opened_here(names) && is_opened_here(from);
            from_keys |= includes_keys && is_opened_here(names);
            for (name, variable) in other.variables() {
                match self.bound.contains(&name) {
                    true => avoided.push(variable.with_form(Form::Variable(name))),
                    false => avoids_goal |= is_opened_here(names) && !is_binder(name),
                }
            }
            avoids_goal |=
                is_opened_here(names) && from.any(&|part| matches!(*part.form, Form::Call(..)));
        }
        if avoids_goal {
            avoided.extend(self.goal.clone());
            let contexts = (0..grammar.components.len())
                .filter(|index| grammar.components[*index].is_environment || from_keys);
            avoided.extend(contexts.map(|index| self.present(index, pattern.span)));
        }
        if avoided.is_empty() && !is_needed {
            return held;
        }
        self.apply(
            Operation::RenameApart { from_keys },
            [held].into_iter().chain(avoided).collect(),
            pattern.span,
        )
    }

    /// Where the rule has had a binder's metavariable before, the term must take that name.
    fn renamed_as_known(&self, held: Pattern, pattern: &Pattern) -> Pattern {
        let grammar = &self.definition.grammar;
        let Form::Node(id, fields, _) = &*pattern.form else { return held };
        let known_names = |binder: &Binder| {
            let part = |(name, variable): (Name, &Pattern)| {
                let whole = variable.with_form(Form::Variable(name));
                let is_known = self.bound.contains(&name) && grammar.is_name_sort(variable.sort);
                is_known.then(|| {
                    if name == unlisted(name) {
                        whole
                    } else {
                        variable.with_form(Form::Splice(whole))
                    }
                })
            };
            let parts = binder.names_among(fields).into_iter().map(part).collect::<Option<_>>()?;
            Some(Pattern::new(Form::List(parts), SortId::LIST, pattern.span))
        };
        let names: Vec<_> = grammar[*id].binders.iter().map(known_names).collect();
        if names.iter().all(Option::is_none) {
            return held;
        }
        let names = names.into_iter().map(|names| {
            names.unwrap_or(Pattern::literal(Term::NOTHING, SortId::ANY, pattern.span))
        });
        self.apply(Operation::RenameTo, [held].into_iter().chain(names).collect(), pattern.span)
    }

    fn separations(&self) -> impl Iterator<Item = Separation<'d>> + use<'d> {
        let grammar = &self.definition.grammar;
        let is_name = |side: &Pattern| grammar.is_name_sort(side.element_sort());
        let separation = move |kind: &'d PremiseKind| match kind {
            PremiseKind::NotIn(names, from) if is_name(names) => {
                let is_map = grammar.is_subsort(from.keys_as_map().sort, SortId::MAP);
                Some(Separation { names, from, includes_keys: is_map })
            }
            PremiseKind::Differ(names, from) if is_name(names) && is_name(from) => {
                Some(Separation { names, from, includes_keys: false })
            }
            PremiseKind::Holds(test) => match &*test.form {
                Form::Apply(Operation::Apart(apartness), operands) => Some(Separation {
                    names: &operands[0],
                    from: &operands[1],
                    includes_keys: *apartness == Apartness::Unused,
                }),
                Form::Apply(Operation::Disjoint, operands) if is_name(&operands[1]) => {
                    Some(Separation {
                        names: &operands[1],
                        from: &operands[0],
                        includes_keys: true,
                    })
                }
                _ => None,
            },
            _ => None,
        };
        self.clause.premises.iter().filter_map(move |premise| separation(premise.kind.innermost()))
    }
}

/// Whether two patterns have a metavariable in common.
fn has_any_of(term: &Pattern, pattern: &Pattern) -> bool {
    term.any(&|part| part.as_variable().is_some() && pattern.any(&|other| other == part))
}

/// The pattern with nothing in place of what it leaves open.
fn spelled_parts(pattern: &Pattern) -> Pattern {
    match &*pattern.form {
        Form::Literal(_) | Form::Node(..) | Form::List(_) => pattern.map(spelled_parts),
        _ => pattern.sample(),
    }
}
