//! Forms that stand for others, and terms that can be built without running anything.

use lectern_kit::{Diagnostic, Name, Span};
use lectern_terms::grammar::{Grammar, Meaning, Production};
use lectern_terms::rule::{Form, Operation, Pattern, listed};
use lectern_terms::term::{ConstructorId, Fuel, Term, Terms};
use rustc_hash::FxHashMap;

use super::lists::resolve_runs;
use super::notation::Reader;
use crate::outline::Origin;

/// What each sugared form stands for, with no sugar left in it.
#[derive(Default)]
pub struct Sugar(FxHashMap<ConstructorId, Pattern>);

impl Sugar {
    pub fn read(grammar: &Grammar, reader: Reader) -> Result<Sugar, Diagnostic> {
        let mut pending = Vec::new();
        for id in grammar.constructors() {
            let Meaning::Sugar(span) = grammar[id].meaning else { continue };
            let reader = Reader {
                origin: Origin { generation: grammar[id].generation, ..reader.origin },
                ..reader
            };
            let meaning = reader
                .term(span, grammar[id].sort)
                .or_else(|error| reader.any_term(span).map_err(|_| error))?;
            pending.push((id, meaning));
        }
        // Sugar may stand for other sugar, which must then be known first.
        let mut sugar = Sugar::default();
        while let Some((_, first)) = pending.first() {
            let is_waiting =
                |part: &Pattern| pending.iter().any(|(id, _)| part.constructor() == Some(*id));
            let Some(ready) = pending.iter().position(|(_, meaning)| !meaning.any(&is_waiting))
            else {
                return Err(Diagnostic::new(
                    "this sugar stands for itself",
                    first.span,
                    "it would never stop expanding",
                )
                .help("give the form a rule instead"));
            };
            let (id, meaning) = pending.remove(ready);
            let meaning = checked(grammar, &grammar[id], sugar.expand(grammar, &meaning))?;
            sugar.0.insert(id, meaning);
        }
        Ok(sugar)
    }

    /// A rule's term with its sugar replaced.
    pub fn is_used_by(&self, pattern: &Pattern) -> bool {
        !self.0.is_empty() && pattern.constructor().is_some_and(|id| self.0.contains_key(&id))
    }

    pub fn expand(&self, grammar: &Grammar, pattern: &Pattern) -> Pattern {
        let pattern = pattern.map(|part| self.expand(grammar, part));
        let Form::Node(id, fields, _) = &*pattern.form else { return pattern };
        let Some(meaning) = self.0.get(id) else { return pattern };
        fill(
            meaning,
            &parameters(&grammar[*id]).into_iter().zip(fields).collect::<Vec<_>>(),
            pattern.span,
        )
    }

    pub fn expand_term(
        &self,
        grammar: &Grammar,
        id: ConstructorId,
        fields: &[Term],
        span: Span,
    ) -> Term {
        let mut values = Vec::new();
        for (field, term) in grammar[id].fields().zip(fields) {
            let inner = grammar
                .productions_in(field.sort)
                .filter(|_| grammar[field.sort].is_group)
                .flat_map(Production::fields);
            let column = |index: usize| {
                Term::list(term.elements().iter().map(|group| group.fields()[index].clone()))
            };
            values.extend(
                inner.enumerate().map(|(index, inner)| (listed(inner.name), column(index))),
            );
            values.push((
                if field.list.is_some() { listed(field.name) } else { field.name },
                term.clone(),
            ));
        }
        for name in own_names(
            grammar,
            &self.0[&id],
            &values.iter().map(|(name, _)| *name).collect::<Vec<_>>(),
        ) {
            let mut new =
                Name::new(if name.as_str().starts_with('_') { "_" } else { name.as_str() });
            while values.iter().any(|(_, term)| term.mentions(&Fuel::unlimited(), new) == Ok(true))
            {
                new = Name::new(&format!("{new}'"));
            }
            values.push((name, Term::name(new, span)));
        }
        build(&self.0[&id], &values, span).expect("sugar only rearranges its parts")
    }
}

/// `None` if it has a metavariable that `values` lacks, or computes more than a map.
pub fn build(pattern: &Pattern, values: &[(Name, Term)], span: Span) -> Option<Term> {
    let value = |name: Name| values.iter().rfind(|(own, _)| *own == name).map(|(_, term)| term);
    let all = |parts: &[Pattern]| {
        parts.iter().map(|part| build(part, values, span)).collect::<Option<Terms>>()
    };
    match &*pattern.form {
        Form::Variable(name) => value(*name).cloned(),
        Form::Literal(term) => Some(term.clone()),
        Form::Node(id, fields, _) => Some(Term::node(*id, span, all(fields)?)),
        Form::List(parts) => {
            let lists = parts.iter().zip(all(parts)?).map(|(part, term)| {
                if part.is_many() { term.fields().to_vec() } else { vec![term] }
            });
            Some(Term::list(lists.flatten()))
        }
        Form::Splice(list) => build(list, values, span),
        Form::Run(repeated, body) => {
            let lists = repeated
                .over
                .iter()
                .map(|name| value(listed(*name)).map(Term::fields))
                .collect::<Option<Vec<_>>>()?;
            let element = |index: usize| {
                let elements = repeated
                    .over
                    .iter()
                    .zip(&lists)
                    .map(|(name, list)| (*name, list[index].clone()));
                let outer = values.iter().cloned();
                build(body, &outer.chain(elements).collect::<Vec<_>>(), span)
            };
            Some(Term::list(
                (0..lists.iter().map(|list| list.len()).min()?)
                    .map(element)
                    .collect::<Option<Vec<_>>>()?,
            ))
        }
        Form::Apply(Operation::Update, operands) => match &all(operands)?[..] {
            [Term::Map(map), key, value] => Some(map.with(key.as_key(0)?, value.clone()).into()),
            _ => None,
        },
        _ => None,
    }
}

/// The variable that stands for each field as a whole.
fn parameters(production: &Production) -> Vec<Name> {
    production
        .fields()
        .map(|field| if field.list.is_some() { listed(field.name) } else { field.name })
        .collect()
}

fn fill(meaning: &Pattern, fields: &[(Name, &Pattern)], span: Span) -> Pattern {
    let field = |name: Name| fields.iter().find(|(own, _)| *own == name).map(|(_, field)| *field);
    let whole_list = |part: &Pattern| match &*part.form {
        Form::Run(_, body) => field(listed(body.as_variable()?)),
        _ => None,
    };
    let filled = match &*meaning.form {
        Form::Variable(name) if let Some(field) = field(*name) => return field.clone(),
        // The expansion's own name must not be taken for one of the rule's.
        Form::Variable(name) => meaning.with_form(Form::Variable(Name::new(&format!("_{name}")))),
        Form::List(parts) => {
            let spread = |part: &Pattern| {
                whole_list(part).map_or_else(
                    || vec![fill(part, fields, span)],
                    |list| list.parts().cloned().collect(),
                )
            };
            meaning.with_form(Form::List(parts.iter().flat_map(spread).collect()))
        }
        _ => meaning.map(|part| fill(part, fields, span)),
    };
    Pattern { span, ..filled }
}

fn checked(
    grammar: &Grammar,
    production: &Production,
    mut meaning: Pattern,
) -> Result<Pattern, Diagnostic> {
    const LARGEST: usize = 200;
    let mut bound = Vec::new();
    for field in production.fields() {
        let inner = grammar
            .productions_in(field.sort)
            .filter(|_| grammar[field.sort].is_group)
            .flat_map(Production::fields);
        for name in inner.map(|inner| inner.name).chain([field.name]) {
            if bound.iter().any(|(earlier, _)| *earlier == name) {
                let label = format!("`{name}` stands for two things; number them");
                return Err(Diagnostic::new(
                    "duplicate metavariable in sugar",
                    production.span,
                    label,
                ));
            }
            bound.push((name, usize::from(field.list.is_some())));
        }
    }
    let mut size = 0;
    meaning.visit(&mut |_| size += 1);
    if size > LARGEST {
        return Err(Diagnostic::new(
            "this sugar is too large",
            meaning.span,
            format!("the limit is {LARGEST} nodes"),
        ));
    }
    resolve_runs(&mut meaning, &bound)?;
    let some_list = Term::list([Term::NOTHING]);
    let mut samples: Vec<_> =
        bound
            .iter()
            .map(|(name, rank)| {
                if *rank == 0 { (*name, Term::NOTHING) } else { (listed(*name), some_list.clone()) }
            })
            .collect();
    // A name that only the expansion binds is new each time.
    let own =
        own_names(grammar, &meaning, &bound.iter().map(|(name, _)| *name).collect::<Vec<_>>());
    samples.extend(own.iter().map(|name| (*name, Term::NOTHING)));
    bound.extend(own.iter().map(|name| (*name, 0)));
    let mut stranger = None;
    meaning.visit(&mut |part| {
        stranger = stranger.or(part
            .as_variable()
            .filter(|name| bound.iter().all(|(own, _)| own != name))
            .map(|name| (name, part.span)))
    });
    match stranger {
        Some((name, span)) => Err(Diagnostic::new(
            format!("`{name}` is not part of this form"),
            span,
            "sugar can only rearrange its parts",
        )),
        None if meaning.any(&Pattern::is_computed)
            || build(&meaning, &samples, meaning.span).is_none() =>
        {
            Err(Diagnostic::new(
                "sugar can only rearrange its parts",
                meaning.span,
                "this needs a rule",
            ))
        }
        None => Ok(meaning),
    }
}

/// The names that an expansion binds, other than those it is given.
fn own_names(grammar: &Grammar, meaning: &Pattern, given: &[Name]) -> Vec<Name> {
    let mut names = Vec::new();
    meaning.visit(&mut |part| {
        let is_own = |(name, Pattern { sort, .. }): &(Name, &Pattern)| {
            grammar.is_name_sort(*sort) && !given.contains(name) && !name.as_str().ends_with('…')
        };
        names.extend(
            part.binding_variables(grammar).into_iter().filter(is_own).map(|(name, _)| name),
        );
    });
    names.dedup();
    names
}
