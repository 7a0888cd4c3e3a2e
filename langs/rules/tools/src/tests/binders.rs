//! Tests substitution, free names and equality up to renaming against de Bruijn's notation.
//!
//! In that notation a bound name is replaced by the number of binders between the name and its own
//! binder, so `λx. λy. x z` becomes `λ. λ. 1 z`. Nothing ever needs renaming there, and so the three
//! operations are simple enough to be trusted.

use std::collections::BTreeSet;

use lectern_engine::Unifier;
use lectern_kit::{Name, Source};
use lectern_terms::rule::Operation;
use lectern_terms::term::{SortId, Term};

use super::{cases, seed};
use crate::RuleLanguage;
use crate::check::TermMaker;

/// Both sorts of names have the same letters, so that a term variable and a type variable often
/// have the same spelling.
const LANGUAGE: &str = r#"lectern 2
language Binders
Id x      ::= name
TyVar xx  ::= name
Type T    ::= xx | T "→" T {Arrow, right 1} | "∀" xx "." T {All, binds xx in T}
Param p   ::= x ":" T {Param}
Term t    ::= x | t t {App, left 5} | t "[" T "]" {Inst, left 5}
            | "λ" p "." t {Abs, binds p in t}
            | "Λ" xx "." t {Gen, binds xx in t}
            | "let" x "=" t1 "in" t2 {Let, binds x in t2}
            | "rec" x "=" t1 "in" t2 {Rec, binds x in t1, binds x in t2}
            | "letfun" x x1 "=" t1 "in" t2 {Letfun, binds x in t1, binds x1 in t1, binds x in t2}
            | "case" t "of" x1 "⇒" t1 "or" x2 "⇒" t2 {Case, binds x1 in t1, binds x2 in t2}
            | "fun" "(" x* by "," ")" t {Fun, binds x in t}
            | "match" "{" (x "⇒" t)* by "," "}" {Match, binds x in t}
            | "mutual" (x "=" t1)* by "," "in" t2 {Mutual, binds x in t1, binds x in t2}
            | "set" x "to" t {Set}
input t
"#;

/// A name of a term and a name of a type are different names, even if they are spelled alike.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Space {
    Terms,
    Types,
}

/// A term in de Bruijn's notation.
#[derive(Clone, Debug, PartialEq)]
enum Nameless {
    /// A bound name, as the number of binders between it and its own binder.
    Bound(usize),
    Free(Space, Name),
    /// The name that `set` assigns to, which only another name can replace.
    Assigned(Box<Nameless>),
    Form(Name, Vec<Nameless>),
}

/// Translates a term whose variables are in `space`. `scope` has the bound names, the innermost last.
/// The binding structure of each form is written out here, and not taken from the grammar.
fn nameless(
    language: &RuleLanguage,
    term: &Term,
    space: Space,
    scope: &[(Space, Term)],
) -> Nameless {
    use Space::*;
    if let Some(name) = &term.as_name() {
        return scope
            .iter()
            .rev()
            .position(|bound| *bound == (space, term.clone()))
            .map_or(Nameless::Free(space, *name), Nameless::Bound);
    }
    let form = language.definition().grammar[term.constructor().unwrap()].name.unwrap();
    let outside = |part, space| nameless(language, part, space, scope);
    let under = |bound: Space, name: &Term, part, space| {
        nameless(language, part, space, &[scope, &[(bound, name.clone())]].concat())
    };
    let under_all = |names: &[Term], part| {
        let bound = names.iter().map(|name| (Terms, name.clone()));
        let inner: Vec<_> = scope.iter().cloned().chain(bound).collect();
        Nameless::Form(
            Name::new(&names.len().to_string()),
            vec![nameless(language, part, Terms, &inner)],
        )
    };
    Nameless::Form(
        form,
        match (form.as_str(), term.fields()) {
            ("Arrow" | "App", [a, b]) => vec![outside(a, space), outside(b, space)],
            ("Inst", [t, ty]) => vec![outside(t, Terms), outside(ty, Types)],
            ("All" | "Gen", [x, body]) => vec![under(Types, x, body, space)],
            ("Abs", [p, body]) => {
                vec![outside(&p.fields()[1], Types), under(Terms, &p.fields()[0], body, Terms)]
            }
            ("Let", [x, a, b]) => vec![outside(a, Terms), under(Terms, x, b, Terms)],
            ("Rec", [x, a, b]) => vec![under(Terms, x, a, Terms), under(Terms, x, b, Terms)],
            ("Letfun", [f, x, a, b]) => {
                vec![under_all(&[f.clone(), x.clone()], a), under(Terms, f, b, Terms)]
            }
            ("Case", [t, x, a, y, b]) => {
                vec![outside(t, Terms), under(Terms, x, a, Terms), under(Terms, y, b, Terms)]
            }
            ("Fun", [names, body]) => vec![under_all(names.fields(), body)],
            ("Match", [arms]) => arms
                .fields()
                .iter()
                .map(|arm| under(Terms, &arm.fields()[0], &arm.fields()[1], Terms))
                .collect(),
            ("Mutual", [group, body]) => {
                let names: Vec<_> =
                    group.fields().iter().map(|binding| binding.fields()[0].clone()).collect();
                let scopes =
                    group.fields().iter().map(|binding| &binding.fields()[1]).chain([body]);
                scopes.map(|part| under_all(&names, part)).collect()
            }
            ("Set", [x, t]) => {
                vec![Nameless::Assigned(Box::new(outside(x, Terms))), outside(t, Terms)]
            }
            _ => unreachable!(),
        },
    )
}

/// Replaces free names, each by the term that is paired with it. A free name has no index, so nothing
/// needs shifting under a binder.
fn substituted(term: &Nameless, pairs: &[(Nameless, Nameless)]) -> Nameless {
    match term {
        Nameless::Form(form, parts) => {
            Nameless::Form(*form, parts.iter().map(|part| substituted(part, pairs)).collect())
        }
        Nameless::Assigned(name) => match substituted(name, pairs) {
            new_name @ Nameless::Free(..) => Nameless::Assigned(Box::new(new_name)),
            _ => term.clone(),
        },
        _ => pairs.iter().find(|(name, _)| name == term).map_or(term, |(_, new)| new).clone(),
    }
}

fn free_names(term: &Nameless) -> BTreeSet<&'static str> {
    match term {
        Nameless::Bound(_) => BTreeSet::new(),
        Nameless::Free(_, name) => [name.as_str()].into(),
        Nameless::Assigned(name) => free_names(name),
        Nameless::Form(_, parts) => parts.iter().flat_map(free_names).collect(),
    }
}

#[test]
fn free_names_are_those_of_nameless_terms() {
    let language = RuleLanguage::load(&Source::new("binders", LANGUAGE)).unwrap();
    let maker = TermMaker::new(&language.definition().grammar, seed());
    let primitives = Unifier::new(language.definition(), 1);
    let [_, t, ..] = sorts(&language);
    let mut closed = 0;
    for case in 0..cases(4000) {
        let term = maker.term(t, 2 + case % 20).unwrap();
        let found = primitives.free_names(&term, t).unwrap();
        let found: BTreeSet<_> =
            found.iter().map(|name| name.as_name().unwrap().as_str()).collect();
        assert_eq!(
            found,
            free_names(&nameless(&language, &term, Space::Terms, &[])),
            "{}",
            language.print(&term)
        );
        closed += usize::from(found.is_empty());
    }
    assert!((cases(4000) / 100..cases(4000) * 9 / 10).contains(&closed), "{closed} were closed");
}

/// The sorts of variables, terms, type variables and types.
fn sorts(language: &RuleLanguage) -> [SortId; 4] {
    ["x", "t", "xx", "T"].map(|letter| language.definition().grammar.sort_of(letter).unwrap())
}

#[test]
fn substitution_is_that_of_nameless_terms() {
    let language = RuleLanguage::load(&Source::new("binders", LANGUAGE)).unwrap();
    let maker = TermMaker::new(&language.definition().grammar, seed());
    let primitives = Unifier::new(language.definition(), 1);
    let [x, t, xx, ty] = sorts(&language);
    let mut renamings = 0;
    for case in 0..cases(4000) {
        let (name_sort, sort, space) =
            if case % 2 == 0 { (x, t, Space::Terms) } else { (xx, ty, Space::Types) };
        let term = maker.term(t, 2 + case % 20).unwrap();
        let names = &maker.names(name_sort)[maker.below(3)..];
        let pairs: Vec<_> = names
            .iter()
            .take(2)
            .map(|name| [name.clone(), maker.term(sort, 1 + maker.below(5)).unwrap()])
            .collect();
        let operands: Vec<_> = [&term].into_iter().chain(pairs.iter().flatten()).collect();
        let result = primitives
            .compute(Operation::Substitute, &[t, name_sort, sort, name_sort, sort], &operands)
            .ok()
            .unwrap();

        let without_names = |term: &Term, space| nameless(&language, term, space, &[]);
        let nameless_pairs: Vec<_> = pairs
            .iter()
            .map(|[name, new]| (without_names(name, space), without_names(new, space)))
            .collect();
        let shown: Vec<_> = operands
            .iter()
            .chain([&&result])
            .map(|term| language.print(term).to_string())
            .collect();
        assert_eq!(
            without_names(&result, Space::Terms),
            substituted(&without_names(&term, Space::Terms), &nameless_pairs),
            "{shown:?}"
        );
        // A binder that had to be renamed shows in the result as a name with a prime.
        renamings += usize::from(shown[shown.len() - 1].contains('\''));
    }
    assert!(renamings > cases(4000) / 100, "only {renamings} needed a binder renamed");
}

#[test]
fn terms_are_equal_just_when_their_nameless_forms_are() {
    let language = RuleLanguage::load(&Source::new("binders", LANGUAGE)).unwrap();
    let maker = TermMaker::new(&language.definition().grammar, seed());
    let primitives = Unifier::new(language.definition(), 1);
    let [x, t, ..] = sorts(&language);
    let mut renamed_apart = 0;
    for case in 0..cases(10_000) {
        let a = maker.term(t, 2 + case % 8).unwrap();
        let b = with_some_names_changed(&a, &maker, maker.names(x));
        let expected = nameless(&language, &a, Space::Terms, &[])
            == nameless(&language, &b, Space::Terms, &[]);
        assert_eq!(
            primitives.ground_terms_are_equal(&a, &b),
            Ok(expected),
            "{} and {}",
            language.print(&a),
            language.print(&b)
        );
        assert_eq!(
            primitives.canonical(&a).ok() == primitives.canonical(&b).ok(),
            expected,
            "{} and {}",
            language.print(&a),
            language.print(&b)
        );
        renamed_apart += usize::from(expected && a != b);
    }
    assert!(
        renamed_apart > cases(10_000) / 100,
        "only {renamed_apart} differed in bound names alone"
    );
}

/// A term in which about a third of the names, bound or not, are replaced by random `names`.
fn with_some_names_changed(term: &Term, maker: &TermMaker, names: &[Term]) -> Term {
    match term {
        Term::Name(_) if maker.one_in(3) => maker.pick(names).unwrap().clone(),
        _ => term
            .map_parts(
                |_| true,
                |_, field| Ok::<_, ()>(with_some_names_changed(field, maker, names)),
            )
            .unwrap(),
    }
}
