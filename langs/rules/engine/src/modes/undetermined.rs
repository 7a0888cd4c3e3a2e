//! What a metavariable stands for when it is needed and nothing has determined it.

use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::rule::{
    Clause, Form, Operation, Pattern, PremiseKind, Repeated, listed, unlisted,
};
use lectern_terms::term::{SortId, Term};

use super::analysis::{ModeAnalysis, Moded};
use super::moded_rule::Task;

impl ModeAnalysis<'_> {
    pub fn introduce(&mut self, mut variables: Vec<(Name, Pattern)>) -> Moded {
        // An index comes after the list that it counts through.
        variables.sort_by_key(|(name, _)| self.lists_indexed_by(*name).len());
        for (name, occurrence) in variables {
            if self.bound.contains(&name) {
                continue;
            }
            let (sort, span) = (occurrence.sort, occurrence.span);
            let variable = Pattern::new(Form::Variable(name), SortId::ANY, span);
            if let Some(list) =
                self.lists_indexed_by(name).into_iter().find(|list| self.missing(list).is_empty())
            {
                let ends = vec![
                    Pattern::literal(Term::Integer(1), SortId::INTEGER, span),
                    self.apply(Operation::Length, vec![list], span),
                ];
                self.push(Task::Choose {
                    list: self.apply(Operation::Range, ends, span),
                    pattern: variable,
                });
                continue;
            }
            let may_be_unknown =
                self.may_be_unknown.as_ref().is_none_or(|allowed| allowed.contains(&name));
            let avoided = self
                .clause
                .hints
                .inventable
                .contains(&name)
                .then(|| self.avoided(name))
                .transpose()?;
            if avoided.is_none() && !may_be_unknown {
                return Err(self.undetermined(name, &occurrence));
            }
            let count = self.count_of(name, span)?;
            match avoided {
                Some(avoided) => self.invent(name, &occurrence, count, avoided),
                None => {
                    let value = self.apply(Operation::NewUnknown(sort), vec![count], span);
                    self.push(Task::Match { value, pattern: variable });
                }
            }
        }
        Ok(())
    }

    /// All that it takes to build a term.
    pub fn introduce_for(&mut self, term: &Pattern) -> Moded {
        self.introduce(self.missing(term))?;
        let mut constant_runs = Vec::new();
        term.visit(&mut |part| {
            constant_runs.extend(
                if let Form::Run(repeated, _) = &*part.form
                    && repeated.over.is_empty()
                {
                    Some((repeated, part.span))
                } else {
                    None
                },
            )
        });
        constant_runs
            .into_iter()
            .try_for_each(|(repeated, span)| self.length_of(repeated, span).map(drop))
    }

    /// `fresh x`, for a name or a location. If it is known already, the rule's conditions test it.
    pub fn fresh(&mut self, variable: &Pattern) {
        if let Some(name) = variable.as_variable().filter(|name| !self.bound.contains(name)) {
            let avoided = self.all_in_sight(variable.span);
            self.invent(
                name,
                variable,
                Pattern::literal(Term::NOTHING, SortId::ANY, variable.span),
                avoided,
            );
        }
    }

    pub fn unknown(&mut self, variable: &Pattern) {
        let one = Pattern::literal(Term::NOTHING, SortId::ANY, variable.span);
        let value = self.apply(Operation::NewUnknown(variable.sort), vec![one], variable.span);
        self.push(Task::Match { value, pattern: variable.clone() });
    }

    /// Binds a variable to a new name, location or integer; or to `count` of them.
    fn invent(&mut self, name: Name, occurrence: &Pattern, count: Pattern, avoided: Vec<Pattern>) {
        let (sort, span) = (occurrence.sort, occurrence.span);
        let variable = Pattern::new(Form::Variable(name), SortId::ANY, span);
        let model = self.replaced_by(name).unwrap_or_else(|| {
            Pattern::literal(Term::name(name, Span::default()), SortId::ANY, span)
        });
        let operands =
            [count, model].into_iter().chain(avoided).chain(self.invented.clone()).collect();
        self.push(Task::Match {
            value: self.apply(Operation::NewKey(sort), operands, span),
            pattern: variable.clone(),
        });
        self.invented.push(variable);
    }

    /// The known name that a substitution puts this one in place of, as `x` is for `y` in `e[y/x]`.
    fn replaced_by(&self, name: Name) -> Option<Pattern> {
        let only =
            |term: &Pattern| if let [(only, _)] = term.variables()[..] { Some(only) } else { None };
        let mut replaced = None;
        for term in self.all_terms() {
            term.visit(&mut |part| {
                if let Form::Apply(Operation::Substitute, operands) = &*part.form {
                    let pairs = operands[1..].chunks(2).filter(|pair| only(&pair[1]) == Some(name));
                    replaced = replaced.or(pairs
                        .filter_map(|pair| only(&pair[0]))
                        .find(|old| self.bound.contains(old)));
                }
            });
        }
        replaced.map(|old| Pattern::new(Form::Variable(old), SortId::ANY, Span::default()))
    }

    /// The variable that holds the length of a run none of whose lists is known yet.
    pub fn length_of(&mut self, repeated: &Repeated, span: Span) -> Moded<Name> {
        let goes_with = |other: &Repeated| {
            other.over.iter().any(|name| repeated.over.contains(name))
                || other.length.is_some_and(|own| repeated.length == Some(own))
        };
        let fellows: Vec<_> = self.runs().into_iter().filter(goes_with).collect();
        if let Some(length) = fellows
            .iter()
            .filter_map(|other| other.length)
            .find(|length| self.bound.contains(length))
        {
            return Ok(length);
        }
        let own = fellows
            .iter()
            .find_map(|other| other.length)
            .map(|name| Pattern::new(Form::Variable(name), SortId::INTEGER, span));
        let length = own.unwrap_or_else(|| self.hidden(SortId::INTEGER, span));
        match fellows
            .iter()
            .flat_map(|other| &other.over)
            .map(|name| listed(*name))
            .find(|list| self.bound.contains(list))
        {
            Some(list) => {
                let value = self.apply(
                    Operation::Length,
                    vec![Pattern::new(Form::Variable(list), SortId::LIST, span)],
                    span,
                );
                self.push(Task::Match { value, pattern: length.clone() });
            }
            None if self.may_be_unknown.is_none() => self.unknown(&length),
            None => {
                return Err(Diagnostic::new(
                    "nothing determines the length of this list",
                    span,
                    "none of its metavariables is in a list that is known",
                )
                .help("match the list in the conclusion, or in an earlier premise"));
            }
        }
        Ok(length.as_variable().expect("it is a variable"))
    }

    /// How many are wanted, if the variable is a list.
    fn count_of(&mut self, name: Name, span: Span) -> Moded<Pattern> {
        Ok(match name.as_str().strip_suffix('…') {
            Some(element) => {
                let length = self.length_of(
                    &Repeated { over: vec![Name::new(element)], ..Repeated::default() },
                    span,
                )?;
                Pattern::new(Form::Variable(length), SortId::INTEGER, span)
            }
            None => Pattern::literal(Term::NOTHING, SortId::ANY, span),
        })
    }

    /// What a new key must not be in: the maps of its `∉`s, and for a bound name all in sight.
    fn avoided(&mut self, name: Name) -> Moded<Vec<Pattern>> {
        let grammar = &self.definition.grammar;
        let is_it = |other: Name| unlisted(other) == unlisted(name);
        let among =
            self.clause.premises.iter().filter_map(|premise| match premise.kind.innermost() {
                PremiseKind::NotIn(element, among) if element.as_variable().is_some_and(is_it) => {
                    Some(among.keys_as_map())
                }
                _ => None,
            });
        let known: Vec<_> = among.filter(|among| self.missing(among).is_empty()).collect();
        let mut avoided = known.iter().map(|among| self.built(among)).collect::<Moded<Vec<_>>>()?;
        let binds_it =
            |part: &Pattern| part.binding_variables(grammar).iter().any(|(other, _)| is_it(*other));
        if avoided.is_empty() || self.all_terms().any(|term| term.any(&binds_it)) {
            avoided.extend(self.all_in_sight(Span::default()));
        }
        Ok(avoided)
    }

    fn all_in_sight(&mut self, span: Span) -> Vec<Pattern> {
        let mut names = self.bound.clone();
        names.retain(|name| !self.optional.contains(name));
        names.sort_by_key(|name| name.as_str());
        names.dedup();
        let variables: Vec<_> = names
            .into_iter()
            .map(|name| Pattern::new(Form::Variable(name), SortId::ANY, span))
            .collect();
        variables
            .into_iter()
            .chain(
                (0..self.definition.grammar.components.len())
                    .map(|index| self.present(index, span)),
            )
            .collect()
    }

    fn all_terms(&self) -> impl Iterator<Item = &Pattern> {
        self.siblings.iter().copied().chain([self.clause]).flat_map(Clause::patterns)
    }

    fn runs(&self) -> Vec<Repeated> {
        let mut runs = Vec::new();
        self.all_terms().for_each(|term| {
            term.visit(&mut |part| {
                runs.extend(if let Form::Run(repeated, _) = &*part.form {
                    Some(repeated.clone())
                } else {
                    None
                })
            })
        });
        let of_premises = self.clause.premises.iter().filter_map(|premise| {
            if let PremiseKind::Each { repeated, .. } = &premise.kind {
                Some(repeated.clone())
            } else {
                None
            }
        });
        runs.into_iter().chain(of_premises).collect()
    }

    fn lists_indexed_by(&self, index: Name) -> Vec<Pattern> {
        let mut lists = Vec::new();
        self.all_terms().for_each(|term| {
            term.visit(&mut |part| match &*part.form {
                Form::Apply(Operation::Element, operands)
                    if operands[1].as_variable() == Some(index) =>
                {
                    lists.push(operands[0].clone())
                }
                _ => {}
            })
        });
        lists
    }

    fn undetermined(&self, name: Name, occurrence: &Pattern) -> Diagnostic {
        let (grammar, text) = (&self.definition.grammar, occurrence.span.quote());
        let error = Diagnostic::new(
            format!("nothing determines `{text}`"),
            occurrence.span,
            "neither the conclusion's left side nor a premise gives this a value",
        );
        if text == "?" {
            return Diagnostic::new(
                "this cannot be left to find",
                occurrence.span,
                "evaluation needs its left side",
            );
        }
        let is_alike = |(other, variable): &(Name, &Pattern)| {
            *other != name
                && self.bound.contains(other)
                && !self.optional.contains(other)
                && variable.sort == occurrence.sort
        };
        let letters = |name: Name| name.as_str().trim_end_matches(['\'', '′', '″', '’']);
        let mut alike: Vec<_> =
            self.all_terms().flat_map(Pattern::variables).filter(is_alike).collect();
        alike.retain(|(other, _)| self.mentions(*other) == 1 || letters(*other) == letters(name));
        alike.sort_by_key(|(other, _)| self.mentions(*other));
        let is_idle = |premise: &&std::rc::Rc<lectern_terms::rule::Premise>| {
            premise.kind.judgment().is_some_and(|judgment| matches!(&judgment.places[..], [a, .., b] if a == b && a.as_variable().is_some_and(|own| letters(own) == letters(name))))
        };
        match (self.clause.premises.iter().find(is_idle), alike.first()) {
            (Some(premise), _) => error.label(premise.span, "has this lost a prime?"),
            (_, Some((_, variable))) => {
                error.help(format!("did you mean `{}`?", variable.span.quote()))
            }
            _ if name.as_str().ends_with('…') && !text.ends_with('.') => {
                error.help("a premise about every element starts with `for each i`")
            }
            _ if !self.clause.hints.declares_unknowns
                && grammar.is_subsort(occurrence.sort, SortId::LOCATION) =>
            {
                let store = grammar
                    .components
                    .iter()
                    .find(|component| !component.is_environment)
                    .map_or("σ", |store| store.name.as_str());
                error.help(format!("for a new location, add the condition `{text} ∉ dom({store})`"))
            }
            _ if !self.clause.hints.declares_unknowns
                && grammar.is_name_sort(occurrence.sort)
                && !grammar.has_binders =>
            {
                error.help("a bound name may be left new, if its form says what it `binds`")
            }
            _ if self.clause.hints.declares_unknowns
                && self.definition.has_style(lectern_syntax::grammar::Style::Typing) =>
            {
                error.help(format!("for an unknown, add the premise `fresh {text}`"))
            }
            _ => error,
        }
    }
}
