//! Random statements, as text. Names are few, so that they clash often.

use proptest::prelude::*;
use proptest::sample::select;

type Text = BoxedStrategy<String>;

fn one_of(words: &'static [&'static str]) -> Text {
    select(words).prop_map(String::from).boxed()
}

/// Fills each `#` of a form with the next part.
fn form(form: &'static str, parts: &[&Text]) -> Text {
    let parts: Vec<Text> = parts.iter().map(|part| (*part).clone()).collect();
    parts
        .prop_map(move |parts| {
            parts.iter().fold(form.to_owned(), |text, part| text.replacen('#', part, 1))
        })
        .boxed()
}

pub fn simple() -> Text {
    let name = one_of(&["x", "y", "z'"]);
    let leaf = prop_oneof![name.clone(), one_of(&["0", "1", "-7", "9223372036854775807"])];
    let binder = name.clone();
    let exp = leaf.prop_recursive(4, 20, 2, move |e| {
        prop_oneof![
            form("# sum #", &[&e, &e]),
            form("(#)", &[&e]),
            form("let # = # in # end", &[&binder, &e, &e])
        ]
    });
    let exp = exp.boxed();
    prop_oneof![form("# = #", &[&name, &exp]), exp].boxed()
}

/// Built by type, so that most are well-typed; the names that are free may have any type.
pub fn calc() -> Text {
    let mut number = one_of(&["0", "1", "2", "0.50", "1,000", "9223372036854775807", "n", "m"]);
    let mut truth = one_of(&["true", "false", "b"]);
    let mut function = one_of(&["f", "(\\m. m)", "(\\m. n)"]);
    for _ in 0..3 {
        let n = &number;
        let b = &truth;
        let f = &function;
        let stray = one_of(&["n", "b", "f", "id", "(id id)", "(\\x. x x)"]);
        let next_number = prop_oneof![
            4 => n.clone(),
            4 => form("# # #", &[n, &one_of(&["+", "-", "*", "/"]), n]),
            1 => form("(#) ^ #", &[n, &one_of(&["2", "-1", "0", "0.5", "2.0"])]),
            1 => form("-(#)", &[n]),
            2 => form("# (#)", &[f, n]),
            2 => form("if (#) # else #", &[b, n, n]),
            2 => form("let # = # in #", &[&one_of(&["n", "m"]), n, n]),
            1 => form("id #", &[&stray]),
        ];
        let next_truth = prop_oneof![
            b.clone(),
            form("(#) # (#)", &[n, &one_of(&["<", ">", "==", "!=", "<=", ">="]), n]),
            form("# # #", &[b, &one_of(&["&", "|"]), b]),
            form("!#", &[b]),
        ];
        let next_function = prop_oneof![
            f.clone(),
            form("(\\m. #)", &[n]),
            form("((λn m. #) (#))", &[n, n]),
            form("((\\g x. g (g x)) #)", &[f])
        ];
        (number, truth, function) =
            (next_number.boxed(), next_truth.boxed(), next_function.boxed());
    }
    prop_oneof![
        form("n = #", &[&number]),
        form("b = #", &[&truth]),
        form("f = #", &[&function]),
        number,
        truth,
        untyped_calc()
    ]
    .boxed()
}

/// Any shape at all, for the type checkers to disagree over.
fn untyped_calc() -> Text {
    let name = one_of(&["x", "y", "id"]);
    let exp = prop_oneof![4 => name.clone(), 1 => one_of(&["1", "true"])].prop_recursive(
        4,
        12,
        2,
        move |e| {
            prop_oneof![
                form("(# #)", &[&e, &e]),
                form("(\\#. #)", &[&name, &e]),
                form("(let # = # in #)", &[&name, &e, &e]),
                form("(if (#) # else #)", &[&e, &e, &e])
            ]
        },
    );
    form("g = \\x y. #", &[&exp.boxed()])
}

pub const CALC_PRELUDE: [&str; 5] =
    ["n = 3", "m = 0.5", "b = true", "f = \\x. x + n", "id = \\x. x"];

/// With assignments inside arguments, and with primitives and the basis redefined.
pub fn impcore() -> Text {
    let variable = prop_oneof![30 => one_of(&["x", "y", "it"]), 1 => one_of(&["nowhere"])].boxed();
    let binary = one_of(&[
        "+", "-", "*", "/", "=", "<", ">", "<=", ">=", "!=", "mod", "and", "or", "f", "f",
    ]);
    let unary = one_of(&["not", "negated", "print", "println", "g", "g"]);
    let literal = prop_oneof![8 => one_of(&["0", "1", "2", "-1", "3", "-7", "8"]), 1 => one_of(&["2147483647", "-2147483648", "65536"])];
    let target = variable.clone();
    let two = binary.clone();
    let one = unary.clone();
    let exp = prop_oneof![variable.clone(), literal].prop_recursive(4, 24, 3, move |e| {
        prop_oneof![
            16 => form("(# # #)", &[&two, &e, &e]),
            6 => form("(# #)", &[&one, &e]),
            8 => form("(set # #)", &[&target, &e]),
            4 => form("(if # # #)", &[&e, &e, &e]),
            4 => form("[# # #]", &[&one_of(&["&&", "||"]), &e, &e]),
            2 => form("(begin # #)", &[&e, &e]),
            2 => form("(begin (set turns 3) (while (&& (> (set turns (- turns 1)) 0) #) #))", &[&e, &e]),
            1 => prop_oneof![form("(g # #)", &[&e, &e]), form("(missing #)", &[&e]), one_of(&["(begin)", "(+ 1)", "(printu 955)", "(printu -1)"])],
        ]
    });
    let exp = exp.boxed();
    prop_oneof![
        8 => exp.clone(),
        1 => form("(val # #)", &[&variable, &exp]),
        2 => form("(define # (x y) #)", &[&binary, &exp]),
        1 => form("(define # (x) #)", &[&unary, &exp]),
        1 => form("(define g (x) [locals y] #)", &[&exp]),
        1 => prop_oneof![form("(check-expect # #)", &[&exp, &exp]), form("(check-assert #)", &[&exp]), form("(check-error #)", &[&exp])],
    ]
    .boxed()
}

pub const IMPCORE_PRELUDE: [&str; 6] = [
    "(val x 5)",
    "(val y -2)",
    "(val turns 0)",
    "0",
    "(define g (x) (set y (+ x y)))",
    "(define f (x y) (- x (g y)))",
];

pub fn while_commands() -> Text {
    let name = one_of(&["x", "y"]);
    let exp =
        prop_oneof![name.clone(), one_of(&["1", "-2", "true"])].prop_recursive(3, 8, 2, |e| {
            form("(# # #)", &[&e, &one_of(&["+", "-", "*", "<", "="]), &e])
        });
    let exp = exp.boxed();
    let command = prop_oneof![one_of(&["done"]), form("# := #", &[&name, &exp])].prop_recursive(
        4,
        12,
        2,
        move |c| {
            prop_oneof![
                form("(#; #)", &[&c, &c]),
                form("(if # then #)", &[&exp, &c]),
                form("(if # then # else #)", &[&exp, &c, &c]),
                form("(while # do #)", &[&exp, &c])
            ]
        },
    );
    command.boxed()
}
