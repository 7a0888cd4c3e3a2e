//! The concrete syntax.

use chumsky::prelude::*;
use lectern_kit::syntax::{
    Ending, Expected, Kind, Lexicon, Mismatch, Names, Token, TokenParser, committed, described,
    name, nested, parse_all, quiet, span_of, token, vetted, word,
};
use lectern_kit::{Diagnostic, Name, Shared, Span};
use rustc_hash::FxHashMap;

use crate::syntax::{Definition, Exp, Form, Test, UserFunction};

/// Each keyword, with the form that it starts.
const FORMS: [(&str, &str); 12] = [
    ("val", "(val name exp)"),
    ("define", "(define name (formals) exp)"),
    ("use", "(use file)"),
    ("check-expect", "(check-expect exp exp)"),
    ("check-assert", "(check-assert exp)"),
    ("check-error", "(check-error exp)"),
    ("set", "(set name exp)"),
    ("if", "(if condition then-exp else-exp)"),
    ("while", "(while condition body)"),
    ("begin", "(begin exp ...)"),
    ("&&", "(&& exp exp)"),
    ("||", "(|| exp exp)"),
];
const DEFINITION_FORMS: usize = 6;

pub fn keywords() -> impl Iterator<Item = &'static str> {
    FORMS.iter().map(|(keyword, _)| *keyword)
}

pub fn lexicon() -> Lexicon {
    Lexicon {
        words: keywords().chain(["(", ")", "[", "]", "{", "}"]).collect(),
        names: Names::Atoms,
        line_comments: vec![";"],
        brackets: vec![("(", ")"), ("[", "]"), ("{", "}")],
        ending: Ending::Bracket,
        ..Lexicon::default()
    }
}

pub fn parse(tokens: &[Token]) -> Result<Definition, Mismatch> {
    parse_all(definition(), tokens).map_err(|mismatch| mismatch.advised(tokens, help))
}

fn definition<'a>() -> impl TokenParser<'a, Definition> {
    let exp = expression().boxed();
    let file = token(Expected::Phrase("a file name"), |token: Token| {
        matches!(token.kind, Kind::Name | Kind::Number | Kind::Keyword)
            .then(|| Definition::Use(Name::new(token.text), token.span))
    });
    let form = choice((
        keyword("val")
            .ignore_then(name())
            .then(exp.clone())
            .map(|((name, _), exp)| Definition::Val(name, exp)),
        keyword("use").ignore_then(file),
        keyword("check-expect")
            .ignore_then(exp.clone())
            .then(exp.clone())
            .map(|(a, b)| Definition::Test(Test::Expect(a, b))),
        keyword("check-assert")
            .ignore_then(exp.clone())
            .map(|exp| Definition::Test(Test::Assert(exp))),
        keyword("check-error")
            .ignore_then(exp.clone())
            .map(|exp| Definition::Test(Test::Error(exp))),
    ));
    described(
        "a definition or an expression",
        choice((function(exp.clone()), bracketed(form), exp.map(Definition::Exp))),
    )
}

fn function<'a>(exp: impl TokenParser<'a, Exp>) -> impl TokenParser<'a, Definition> {
    let names = || name().repeated().collect::<Vec<_>>();
    let formals = described("the formals in brackets", bracketed(names()));
    let header = vetted(name().then(formals), |(name, formals)| {
        distinct(&formals).map(|()| (name.0, formals))
    });
    let header = header.map_with(|(name, formals), read| (name, formals, span_of(read.slice())));
    let locals =
        token(Expected::Word("locals"), |token: Token| (token.text == "locals").then_some(()));
    let locals = quiet(bracketed(quiet(locals).ignore_then(names())));
    // `locals` is not reserved: with nothing after it, `(locals a)` is a call.
    let body = locals.map(Some).then(exp.clone()).or(exp.map(|body| (None, body)));
    let whole = bracketed(keyword("define").ignore_then(header).then(body))
        .map_with(|parts, read| (parts, span_of(read.slice())));
    vetted(whole, |(((name, formals, header), (locals, body)), span)| {
        distinct(&[&formals[..], locals.as_deref().unwrap_or_default()].concat())?;
        let bare = |names: Vec<(Name, Span)>| names.into_iter().map(|(name, _)| name).collect();
        Ok(Definition::Define(Shared::new(UserFunction {
            name,
            formals: bare(formals),
            locals: locals.map(bare),
            body,
            span,
            header,
        })))
    })
}

fn expression<'a>() -> impl TokenParser<'a, Exp> {
    recursive(|exp| {
        let one = || exp.clone();
        let two = || exp.clone().then(exp.clone());
        let many = || exp.clone().repeated().collect();
        let constant = |value, span| Exp::new(Form::Literal(value), span);
        let compound = choice((
            described("a function's name or a keyword", name())
                .then(many())
                .map(|((name, _), arguments)| Form::Apply(name, arguments)),
            keyword("if")
                .ignore_then(one())
                .then(two())
                .map(|(condition, (yes, no))| Form::If(condition, yes, no)),
            keyword("set")
                .ignore_then(name())
                .then(one())
                .map(|((name, _), exp)| Form::Set(name, exp)),
            keyword("begin").ignore_then(many()).map(Form::Begin),
            keyword("while")
                .ignore_then(two())
                .map(|(condition, body)| Form::While(condition, body)),
            keyword("&&").then(two()).map(move |(span, (a, b))| Form::If(a, b, constant(0, span))),
            keyword("||").then(two()).map(move |(span, (a, b))| Form::If(a, constant(1, span), b)),
        ));
        let form = choice((
            name().map(|(name, _)| Form::Var(name)),
            literal(),
            committed(bracketed(compound.boxed())),
        ));
        nested(
            described("an expression", form)
                .map_with(|form, read| Exp::new(form, span_of(read.slice()))),
        )
    })
}

fn literal<'a>() -> impl TokenParser<'a, Form> {
    let digits = token(Expected::Phrase("a number"), |token: Token| {
        (token.kind == Kind::Number).then_some(token)
    });
    vetted(digits, |token| {
        token.text.parse().map(Form::Literal).map_err(|_| {
            Diagnostic::new(
                "arithmetic overflow in integer literal",
                token.span,
                "this does not fit in 32 bits",
            )
            .note(crate::syntax::RANGE)
        })
    })
}

fn bracketed<'a, T>(inside: impl TokenParser<'a, T>) -> impl TokenParser<'a, T> {
    inside.clone().delimited_by(word("("), word(")")).or(inside.delimited_by(word("["), word("]")))
}

fn keyword<'a>(keyword: &'static str) -> impl TokenParser<'a, Span> {
    quiet(word(keyword))
}

fn distinct(names: &[(Name, Span)]) -> Result<(), Diagnostic> {
    let mut seen = FxHashMap::default();
    names.iter().try_for_each(|(name, span)| match seen.insert(name, *span) {
        Some(first) => Err(Diagnostic::new(
            format!("the name {name} appears twice in this definition"),
            *span,
            "again here",
        )
        .label(first, "first here")),
        None => Ok(()),
    })
}

fn help(mismatch: &Mismatch, tokens: &[Token]) -> Option<String> {
    let found = tokens.get(mismatch.at).map_or("", |token| token.text);
    let wants = |word| mismatch.expected.contains(&Expected::Word(word));
    let follows_opener = mismatch.at > 1 && matches!(tokens[mismatch.at - 1].text, "(" | "[");
    match found {
        _ if mismatch.refusal.is_some() => None,
        "" if wants(")") || wants("]") => None,
        "{" | "}" => Some("Impcore has no curly brackets; use `( )` or `[ ]`".into()),
        ")" | "]" if wants(")") || wants("]") => Some("brackets must match in kind".into()),
        _ if follows_opener
            && keywords().take(DEFINITION_FORMS).any(|keyword| keyword == found) =>
        {
            Some(format!("`{found}` can only stand at the top level"))
        }
        _ => match enclosing_keyword(&tokens[..mismatch.at.min(tokens.len())]) {
            Some(form) => Some(format!("the form is `{form}`")),
            None if mismatch.at > 0 && matches!(tokens[mismatch.at - 1].text, "(" | "[") => {
                Some("the function comes first, as in `(+ 1 2)`".into())
            }
            None => None,
        },
    }
}

/// The form that the innermost open bracket starts, if it starts with a keyword.
fn enclosing_keyword(read: &[Token]) -> Option<&'static str> {
    let mut depth = 0;
    let opener = read.iter().rposition(|token| {
        depth +=
            i32::from(matches!(token.text, ")" | "]")) - i32::from(matches!(token.text, "(" | "["));
        depth < 0
    })?;
    FORMS
        .iter()
        .find(|(keyword, _)| read.get(opener + 1).is_some_and(|token| token.is(keyword)))
        .map(|(_, form)| *form)
}
