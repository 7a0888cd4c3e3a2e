//! What each far-fetched way of reading a piece of a rule costs.
//!
//! A *reading* is one way to parse some text. Its cost is the sum of the costs of its parts, and
//! the plainest parts cost nothing. Of two readings of the same text the cheaper is taken, with no
//! error, so only differences matter. In general the language's own syntax is cheaper than the
//! notation that all rule files share: where a language has the form `e "+" e`, `n1 + n2` is read
//! as that form, since the built-in addition would cost [`BUILT_IN_SIGN`].
//!
//! Each comment below describes the reading that pays the cost: "X as Y" means the text X, read as
//! a Y. A *sort* is a nonterminal, and a *form* is one of its productions. A *sign* is a symbol
//! such as `+`. A *wrapper* is a form that has one field and no words, such as `n {Num}`.

/// Returns `cost` if the condition holds, and otherwise 0.
#[inline]
pub fn when(condition: bool, cost: u32) -> u32 {
    if condition { cost } else { 0 }
}

// Metavariables and literals.

/// A metavariable that is spelled like a word of the grammar or of a judgment.
pub const KEYWORD_AS_METAVARIABLE: u32 = 1;
/// An undeclared index letter, such as the `i` of `for each i`, as an integer metavariable.
pub const INDEX_AS_METAVARIABLE: u32 = 2;
/// A metavariable that has no sort, where a particular sort is wanted.
pub const UNSORTED_METAVARIABLE: u32 = 4;
/// A number that may be something else: `-0`, or a keyword `0` in a language without integers.
pub const DOUBTFUL_NUMBER: u32 = 3;
/// The `+` of `(+ e1 e2)` as a name, in a language whose names are Lisp's.
pub const SIGN_AS_NAME: u32 = 100;

// Sorts.

/// A form of some declared sort, where a term of any sort may stand.
pub const GUESSED_SORT: u32 = 1;
/// A form of a sort that no file names, such as a tuple, where a term of any sort may stand.
pub const GUESSED_IMPLICIT_SORT: u32 = 4;
/// A term that is read with the forms of a wider sort, as a value is with those of terms.
pub const FORM_OF_HOST: u32 = 1;
/// A term of the wrong sort. Such a reading only serves to word an error.
pub const WRONG_SORT: u32 = 1000;

// The forms of the grammar.

/// Parentheses that only group.
pub const PARENTHESES: u32 = 1;
/// A form or a relation that was added by a file which extends the rule's own file.
pub const LATER_GENERATION: u32 = 4;
/// A form that repeats the form of another sort, and builds that sort's constructor.
pub const REPEATED_FORM: u32 = 1;
/// `-3` as the form `"-" e` around `3`, and not as one number.
pub const NEGATED_DIGITS: u32 = 2;
/// A wrapper around a term whose sort must be tested at run time.
pub const WRAPPED_CAST: u32 = 2;
/// A wrapper around the name `_`.
pub const WRAPPED_UNDERSCORE: u32 = 10;
/// A wrapper around the wildcard `_`, or an unknown such as `?a`.
pub const WRAPPED_UNKNOWN: u32 = 1;
/// A wrapper around a name from a `define` line. After `define two = 2`, the name `two` can be read as
/// `Num(2)` by itself, which is better than reading it as `2` and wrapping that.
pub const WRAPPED_DEFINED_NAME: u32 = 1;
/// A wrapper around a term of a sort whose forms are all sugar.
pub const WRAPPED_SUGAR: u32 = 2;
/// A form in abstract syntax, as in `App(t1, t2)`.
pub const ABSTRACT_SYNTAX: u32 = 2;
/// The hole `□` of an evaluation context.
pub const CONTEXT_HOLE: u32 = 1;
/// `E[e]`, where `e` has another sort than the whole.
pub const PLUG_OF_ANOTHER_SORT: u32 = 1;

// Computations and calls.

/// Each sign of a built-in operation, such as `+` or `¬`.
pub const BUILT_IN_SIGN: u32 = 3;
/// `n1 op n2` as a number, in a sort that has no form `e op e`.
pub const OPERATOR_AS_SIGN: u32 = 2 * BUILT_IN_SIGN;
/// A built-in operation that is called by name, as in `add(n1, n2)`, where a sort is wanted.
pub const BUILT_IN_CALL: u32 = 3;
/// `ρ(x)` as a lookup, in prompt text or in a list of entries.
pub const DOUBTFUL_LOOKUP: u32 = 2;
/// `s x` as a lookup.
pub const LOOKUP_WITHOUT_PARENTHESES: u32 = 2;
/// A list or a set, written out, as an operand of a built-in sign.
pub const COLLECTION_AS_OPERAND: u32 = 1;
/// A call of an infix function, as in `S ∨ T`.
pub const INFIX_CALL: u32 = 1;
/// A call of any other function that starts with its first argument, if that may be any term.
pub const LOOSE_CALL: u32 = 3;
/// Added to `INFIX_CALL` or `LOOSE_CALL` if the call stands without brackets in a form or in a
/// list.
pub const UNBRACKETED_CALL: u32 = 1;
/// A call that has no word, as in `S τ`. It looks like the language's own application.
pub const WORDLESS_CALL: u32 = 1;
/// A list without brackets as the last argument of a call.
pub const OPEN_LIST_ARGUMENT: u32 = 3;
/// A judgment or call pays this for each other relation or function that has the same sign and is
/// about narrower sorts. So the most specific one wins.
pub const NARROWER_RIVAL: u32 = 1;

// Lists.

/// `e...` as a list. So `e1 ... en` is one list, and not the list `e1...` followed by `en`.
pub const ELLIPSIS: u32 = 1;
/// `{a, b}` or `∅` as a list.
pub const SET_AS_LIST: u32 = 2;
/// `[a, b]` or `{a, b}` for a sort that has its own way to write lists.
pub const LIST_IN_SHARED_NOTATION: u32 = 3;
/// `x:T` or `Γ1, Γ2` as a context whose grammar is `"∅" | Γ "," x ":" T`. So the commas
/// of `split(Γ, x:T, Γ1, x:T, Γ2)` divide it as the grammar does.
pub const SHORTENED_CONTEXT: u32 = 1;
/// A list where one term of any sort is asked for.
pub const LIST_AS_TERM: u32 = 1;

// Maps and substitutions.

/// `[x ↦ v]` before or after a term, as a substitution or an update.
pub const CHANGE: u32 = 1;
/// `σ1 + σ2` or `Γ1, Γ2` as one map overriding another.
pub const JOINED_MAPS: u32 = 2;
/// A key without a value, as in `Γ, X`.
pub const BARE_KEY: u32 = 2;
/// `[x ↦ v]` as a whole map.
pub const MAP_IN_SQUARE_BRACKETS: u32 = 1;
/// `x:T` as a whole map.
pub const MAP_WITHOUT_BRACKETS: u32 = 3;

// Judgments. A component is an environment or a store, such as the `σ` of `⟨e, σ⟩ ⇓ v`.

/// A judgment that is spelled as a `notation` declaration allows.
pub const OTHER_SPELLING: u32 = 1;
/// `→*` as any number of steps.
pub const STARRED_ARROW: u32 = 1;
/// `⟨ ⟩` around a part of a judgment that was declared without brackets.
pub const UNDECLARED_BRACKETS: u32 = 1;
/// A component that is known by its position, and not by its letter.
pub const COMPONENT_BY_POSITION: u32 = 1;
/// A component in a position where the judgment's declaration does not have it.
pub const UNDECLARED_COMPONENT: u32 = 1;

// Premises.

/// Each premise of a line, so that the reading with the fewest premises wins.
pub const PREMISE: u32 = 1;
/// Two premises parted by a comma that may belong to a context, as in `x:Bool, y:Nat ⊢ x : Bool`.
pub const COMMA_BEFORE_ENTRY: u32 = 1;
/// Two premises with only white space between them.
pub const GAP_BETWEEN_PREMISES: u32 = 5;
/// `or` between two premises.
pub const OR_BETWEEN_PREMISES: u32 = 1;
/// Side conditions in parentheses after a conclusion.
pub const CONDITIONS_IN_PARENTHESES: u32 = 1;
/// A built-in condition, such as `a = b`, so that a declared judgment with the same sign wins.
pub const CONDITION: u32 = 20;
/// An equation whose left side is read with the sort of its right side. The reverse is free.
pub const SORT_FROM_RIGHT_SIDE: u32 = 1;
/// Added to `SORT_FROM_RIGHT_SIDE` if the left side has a sort of its own, and must be tested at
/// run time for the sort of the right side.
pub const CAST_LEFT_SIDE: u32 = 1;
/// An equation whose two sides are each read by themselves.
pub const UNRELATED_SIDES: u32 = 2;
/// `x:T ∈ Γ` as a lookup, where `Γ` is a list and `x:T` could be any of its elements.
pub const ENTRY_OF_LIST: u32 = 3;
/// A Boolean term by itself as a condition.
pub const BOOLEAN_CONDITION: u32 = 3;

// Prompt text: what a user types at the prompt or in a proof. An unknown is a term to be found.

/// `?`, `_` or `?x` as an unknown. A language's own `?`, or one `?` for several places, costs less.
pub const UNKNOWN: u32 = 3;
/// An unknown such as `?a` for a whole list, when its name suggests one element.
pub const ELEMENT_AS_WHOLE_LIST: u32 = 2;
/// A list whose only element is a wildcard or an unknown.
pub const UNKNOWN_AS_ONLY_ELEMENT: u32 = 1;
/// An unknown of a sort that has finitely many terms, such as the `op` of `e op e`.
pub const UNKNOWN_AS_OPERATOR: u32 = 1;
/// One `?` for all that follows a judgment's arrow.
pub const UNKNOWN_RESULT: u32 = 1;
/// One `?` for a whole group of terms in a judgment, such as `⟨e, σ⟩`.
pub const UNKNOWN_GROUP: u32 = 2;
/// A letter such as `a` as an unknown type.
pub const LETTER_AS_UNKNOWN: u32 = 8;
/// `rho` as `ρ`. It costs less than a name that an abbreviation hides, and more than other names.
pub const SPELLED_OUT_LETTER: u32 = 1;
/// `(` for the `[` of a form, in a language whose programs do not tell the two apart.
pub const RESPELLED_WORD: u32 = 1;
/// `VAR(x)` as `Var(x)`. This is added to `ABSTRACT_SYNTAX`.
pub const CONSTRUCTOR_IN_OTHER_CASE: u32 = 3;
/// The `e1, e2` of `Begin(e1, e2)`, or `⟨e1, e2⟩`, as one argument that is a list.
pub const INFORMAL_LIST_ARGUMENT: u32 = 1;
/// `σ[x ↦ 1](x)` as a lookup. This is added to `DOUBTFUL_LOOKUP`.
pub const LOOKUP_IN_WRITTEN_MAP: u32 = 1;
/// `{x ↦ 1}(x)` as a substitution, and not a lookup, in a language that declares no binders.
pub const SUBSTITUTION_WITHOUT_BINDERS: u32 = 3;
/// A type scheme, such as `∀a. a → a`.
pub const SCHEME: u32 = 2;
/// A keyword of a judgment as a name. This outweighs many letters as unknowns, so that
/// `e has type a → b` is no step from `e has type a` to `b`.
pub const KEYWORD_AS_NAME: u32 = 10 * LETTER_AS_UNKNOWN;
/// A name that could be notation: a word of the grammar, `ε`, `?x`, or a name with punctuation.
pub const ODD_NAME: u32 = 5;
/// `_` as a name, where other terms than names may stand.
pub const UNDERSCORE_AS_NAME: u32 = 3 * UNKNOWN;
/// A name that is spelled like a location, or like an abbreviation that a `where` line defines.
pub const SHADOWED_NAME: u32 = 2;
/// Parentheses that only group, in a language whose names are Lisp's or where only a name may stand.
pub const PARENTHESES_OF_NO_PROGRAM: u32 = 8;
/// A form, of a term or of a judgment, that can be read but is always printed in another way.
pub const SUPERSEDED_FORM: u32 = 1;
/// A form that stops where it could go on, as `if b then c` does before an `else`.
pub const STOPPING_EARLY: u32 = 2;
/// A `⊢` before a judgment that was declared without one.
pub const UNDECLARED_TURNSTILE: u32 = 3;
/// A comma in a judgment that was declared with another separator.
pub const UNDECLARED_COMMA: u32 = 2;
/// An entry of a map with another sign between key and value than the rules use.
pub const UNUSUAL_ENTRY_SIGN: u32 = 1;
/// An entry of a map whose value has a sort that no rule puts there.
pub const UNUSUAL_ENTRY_VALUE: u32 = 12;
