//! Decides what each alternative builds, and so which terms each sort holds.

use std::cmp::Reverse;

use lectern_kit::{Diagnostic, Name, Span};

use super::sorts::{Alternative, Attributes, duplicate};
use crate::grammar::{
    Constructor, ConstructorId, Grammar, Grouping, Item, Meaning, Membership, Production, SortId,
    Symbol,
};
use crate::term::head;

pub const BRACKETS: [(&str, &str); 3] = [("(", ")"), ("[", "]"), ("{", "}")];

/// Gives each sugared production with the place of what it abbreviates.
pub fn build(
    grammar: &mut Grammar,
    alternatives: Vec<Alternative>,
) -> Result<Vec<(usize, Span)>, Diagnostic> {
    add_built_ins(grammar);
    let mut sugar = Vec::new();
    let mut builders = Vec::new();
    for Alternative { sort, items, attributes, sugar: expansion, span } in alternatives {
        let is_plain = attributes.name.is_none() && expansion.is_none();
        let words: Vec<_> = items.iter().map(Item::word).collect();
        let single =
            items.iter().find_map(Item::field).filter(|field| is_plain && field.list.is_none());
        let meaning = match (single, &words[..]) {
            (Some(field), [None]) => {
                let included = field.sort;
                grammar.sorts[sort.0 as usize].includes.push(included);
                continue;
            }
            (Some(_), [Some(open), None, Some(close)]) if BRACKETS.contains(&(open, close)) => {
                Meaning::Brackets
            }
            _ => Meaning::Sugar(None),
        };
        let index = grammar.productions.len();
        let (grouping, level) = attributes.precedence.unwrap_or((Grouping::Left, 0));
        let hidden = attributes.hidden;
        match (expansion, &meaning) {
            (Some(expansion), _) => sugar.push((index, expansion)),
            (None, Meaning::Brackets) => {}
            (None, _) => builders.push((index, attributes.clone())),
        }
        add_production(grammar, Production { sort, items, meaning, level, grouping, hidden, span });
        if expansion.is_some() {
            check_precedence(&grammar.productions[index], &attributes)?;
        }
    }
    // Of two forms that look alike, the first in this order is the constructor's own.
    builders.sort_by_key(|(index, attributes)| {
        let forms_in_sort = grammar[grammar.productions[*index].sort].productions.len();
        (attributes.name.is_none(), attributes.precedence.is_none(), Reverse(forms_in_sort))
    });
    for (index, attributes) in builders {
        let constructor = constructor_for(grammar, index, attributes)?;
        grammar.productions[index].meaning = Meaning::Builds(constructor);
    }
    fill_members(grammar);
    complete_fields(grammar);
    Ok(sugar)
}

fn add_built_ins(grammar: &mut Grammar) {
    for (id, name) in (0..).map(ConstructorId).zip(ConstructorId::BUILT_IN) {
        let is_boolean = [ConstructorId::TRUE, ConstructorId::FALSE].contains(&id);
        let production = is_boolean.then_some(grammar.productions.len());
        grammar.constructors.push(Constructor {
            name: Name::new(name),
            production,
            binders: Vec::new(),
            echo: None,
        });
        if is_boolean {
            add_production(
                grammar,
                Production {
                    sort: SortId::BOOLEAN,
                    items: vec![Item { symbol: Symbol::Word(name), glued: false }],
                    meaning: Meaning::Builds(id),
                    level: 0,
                    grouping: Grouping::Left,
                    hidden: false,
                    span: Span::default(),
                },
            );
        }
    }
}

fn add_production(grammar: &mut Grammar, production: Production) {
    grammar.sorts[production.sort.0 as usize].productions.push(grammar.productions.len());
    grammar.productions.push(production);
}

/// A form that repeats one of another sort, as values repeat expressions, shares its constructor.
fn constructor_for(
    grammar: &mut Grammar,
    index: usize,
    attributes: Attributes,
) -> Result<ConstructorId, Diagnostic> {
    let production = &grammar.productions[index];
    let is_repeated = |id: &ConstructorId| {
        grammar.production_of(*id).is_some_and(|own| {
            own.sort != production.sort
                && own.items.len() == production.items.len()
                && own.items.iter().zip(&production.items).all(|(a, b)| a.resembles(b))
        })
    };
    let mut existing = (0..grammar.constructors.len() as u32).map(ConstructorId);
    let name = match attributes.name {
        Some((name, span)) => match grammar.constructor_named(name) {
            Some(id) if is_repeated(&id) => return Ok(id),
            Some(id) => {
                let first =
                    grammar.production_of(id).map_or_else(Span::default, |first| first.span);
                return Err(duplicate("constructor", name.as_str(), span, first));
            }
            None => name,
        },
        None => match existing.find(is_repeated).filter(|_| attributes.precedence.is_none()) {
            Some(id) => return Ok(id),
            None => default_name(grammar, production),
        },
    };
    check_precedence(production, &attributes)?;
    let field = |(name, span): (Name, Span)| {
        let unknown = || {
            Diagnostic::new(
                format!("unknown field `{name}`"),
                span,
                "this form has no such metavariable",
            )
        };
        production.fields().position(|field| field.name == name).ok_or_else(unknown)
    };
    let binders =
        attributes.binders.iter().map(|[names, body]| Ok((field(*names)?, field(*body)?)));
    let binders = binders.collect::<Result<_, Diagnostic>>()?;
    grammar.constructors.push(Constructor {
        name,
        production: Some(index),
        binders,
        echo: attributes.echo,
    });
    Ok(ConstructorId(grammar.constructors.len() as u32 - 1))
}

/// The form's first keyword, or else its first symbol, with primes to make it unique.
fn default_name(grammar: &Grammar, production: &Production) -> Name {
    let keyword = production.words().find(|word| word.starts_with(char::is_alphabetic));
    let mut name = keyword.or_else(|| production.words().next()).unwrap_or("apply").to_owned();
    while grammar.constructor_named(Name::new(&name)).is_some() {
        name.push('\'');
    }
    Name::new(&name)
}

fn check_precedence(production: &Production, attributes: &Attributes) -> Result<(), Diagnostic> {
    if production.items.len() > 1
        && production.is_operator()
        && production.is_open()
        && attributes.precedence.is_none()
    {
        let error = Diagnostic::new(
            "ambiguous grammar",
            production.span,
            "this infix form has no precedence",
        );
        return Err(
            error.help("add `{left 5}`, `{right 5}` or `{none 5}`; a higher number binds tighter")
        );
    }
    Ok(())
}

fn fill_members(grammar: &mut Grammar) {
    for sort in grammar.sort_ids() {
        let mut members = vec![Membership::No; grammar.heads()];
        for included in grammar.closure(&[sort], |sort| grammar[sort].includes.clone()) {
            let heads = match included {
                SortId::INTEGER => vec![head::INTEGER],
                SortId::DECIMAL => vec![head::INTEGER, head::FRACTION],
                SortId::NAME => vec![head::NAME],
                SortId::MAP => vec![head::MAP],
                // A type with nothing to quantify is its own scheme.
                SortId::SCHEME | SortId::ANY => (0..grammar.heads()).collect(),
                _ => Vec::new(),
            };
            heads.into_iter().for_each(|head| members[head] = Membership::Yes);
            for &index in &grammar[included].productions {
                let production = &grammar.productions[index];
                let Meaning::Builds(id) = production.meaning else { continue };
                let is_whole =
                    grammar.fields_of(id).zip(production.fields()).all(|(a, b)| a.sort == b.sort);
                match &mut members[id.head()] {
                    Membership::Yes => {}
                    member if is_whole => *member = Membership::Yes,
                    Membership::Narrowed(others) => others.push(index),
                    member => *member = Membership::Narrowed(vec![index]),
                }
            }
        }
        grammar.sorts[sort.0 as usize].members = members;
    }
}

fn complete_fields(grammar: &mut Grammar) {
    let reachable: Vec<_> = grammar.sort_ids().map(|sort| grammar.reachable(&[sort])).collect();
    for number in 0..grammar.productions.len() {
        for index in 0..grammar.productions[number].items.len() {
            let production = &grammar.productions[number];
            // The `then` branch is read alike whether or not an `else` follows.
            let is_stem = |shorter: &&Production| {
                index > 0 && shorter.items.len() == index + 1 && production.extends(shorter)
            };
            let stem = grammar.productions_in(production.sort).find(is_stem);
            let (sort, level) = (production.sort, level_at(stem.unwrap_or(production), index));
            if let Symbol::Field(field) = &mut grammar.productions[number].items[index].symbol {
                (field.nests, field.level) =
                    (reachable[field.sort.0 as usize].contains(&sort), level);
            }
        }
    }
}

fn level_at(production: &Production, index: usize) -> u32 {
    let tighter_unless = |grouping| production.level + u32::from(production.grouping != grouping);
    match index {
        0 if production.is_operator() => tighter_unless(Grouping::Left),
        _ if index + 1 < production.items.len() || !production.is_open() => 0,
        _ if production.is_operator() => tighter_unless(Grouping::Right),
        _ => production.level,
    }
}
