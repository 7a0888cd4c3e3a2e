//! Reads the `input` declarations of a rule file, which say what the REPL does with a statement
//! that the user types.
//!
//! ```text
//! input val x = e            the pattern that a statement must match
//!   e ⇓ v                    premises, as in a rule
//!   keep ρ[x ↦ v]            an environment or a store for later statements
//!   echo "{x} = {v}"         what to print
//! ```
//!
//! An input may instead load a file (`use`), or be a unit test (`test "name"`). A test may expect a
//! failure, either anywhere (`test "name" fails`) or in a last line `fails PREMISES`.

use lectern_kit::{Diagnostic, Severity, Span};
use lectern_terms::grammar::{Grammar, Meaning};
use lectern_terms::rule::{
    Form, Message, Metavariable, Pattern, Position, Premise, RelationId, Syntax,
};
use lectern_terms::term::SortId;

use super::default_inputs::default_inputs;
use super::file_context::FileContext;
use super::notation::{ComponentMention, Reader};
use super::rule::{Action, Body, Input, Rule, Theorem};
use crate::grammar::{Relation, RelationStyle, Signature};
use crate::outline::{Declaration, Format, Keyword, Outline, before_comment, split_premises};

/// An input, with the *generation* of its file. A file has a higher generation than every file
/// that it extends.
struct DatedInput {
    input: Input,
    generation: usize,
}

/// The indented lines of an input, parsed but with sugar, arithmetic and ellipses not yet resolved.
struct InputLines {
    premises: Vec<Premise>,
    /// For each `keep`, the index of an environment or a store, and its new value.
    keeps: Vec<(usize, Pattern)>,
    echo: Message,
    action: Action,
    /// The premises on the `fails` line, if there is one.
    failing_premises: Option<Span>,
}

/// Returns the inputs in the order in which a statement is matched against them. A file that
/// declares none gets default inputs, made from its relations, unless it is in the older format 1.
/// If each of its inputs takes a *configuration*, such as `⟨c, σ⟩`, and so none takes a bare term,
/// it gets the defaults that find the type of a term.
pub fn read_inputs(file: &FileContext, rules: &[Rule], errors: &mut Vec<Diagnostic>) -> Vec<Input> {
    let mut declared = Vec::new();
    for declaration in file.outline.declared(Keyword::Input) {
        let generation = declaration.origin.generation;
        match read_input(file, declaration) {
            Ok(input) => add_input(&mut declared, DatedInput { input, generation }),
            Err(error) => errors.push(error),
        }
    }
    let declares_none = file.outline.declared(Keyword::Input).next().is_none();
    let mut inputs: Vec<_> = declared.into_iter().map(|dated| dated.input).collect();
    let signature = file.signature;
    let takes_configuration = |input: &Input| {
        signature.configurations.iter().any(|(_, sort)| *sort == input.pattern.sort)
    };
    let finds_type = |input: &Input| {
        let mut judgments = input.body.judgments();
        judgments.any(|judgment| signature[judgment.relation].style == RelationStyle::Typing)
    };
    if file.outline.format == Format::Two && inputs.iter().all(takes_configuration) {
        let defaults = default_inputs(signature, rules).into_iter();
        inputs.extend(defaults.filter(|input| declares_none || finds_type(input)));
    }
    if inputs.is_empty() && errors.is_empty() {
        errors.push(no_input_error(file));
    }
    inputs
}

/// Returns the sorts that statements must be parsed as, if they are to match the inputs.
pub fn statement_sorts(grammar: &Grammar, inputs: &[Input]) -> Vec<SortId> {
    let mut sorts = Vec::new();
    for input in inputs {
        let sort = match &*input.pattern.form {
            Form::Node(id, ..) => grammar[*id].sort,
            _ => input.pattern.sort,
        };
        if !sorts.contains(&sort) {
            sorts.push(sort);
        }
    }
    sorts
}

/// Warns of a judgment that the file itself declares and no input leads to, in two cases where the
/// author can hardly mean that:
///
/// - The judgment resembles an inherited judgment that is in use, as `⟨e, σ⟩ ⇓ ⟨v, σ'⟩` resembles
///   `e ⇓ v`, and no theorem is about it. Being new, it has none of the inherited rules.
/// - The judgment is a typing, and no input leads to any typing.
pub fn unused_judgment_warning(
    signature: &Signature,
    outline: &Outline,
    rules: &[Rule],
    inputs: &[Input],
    theorems: &[Theorem],
) -> Option<Diagnostic> {
    let is_in_theorem = |id: RelationId| {
        let written = theorems.iter().filter(|theorem| theorem.is_written);
        let bodies =
            written.flat_map(|theorem| theorem.conclusions.iter().chain([&theorem.hypothesis]));
        bodies.flat_map(Body::judgments).any(|judgment| judgment.relation == id)
    };
    let used_ids = used_relations(rules, inputs);
    let used = || used_ids.iter().map(|id| &signature[*id]);
    let this_generation = outline.declarations.iter().map(|line| line.origin.generation).max()?;
    let concluded = rules.iter().map(|rule| rule.conclusion.relation);
    let mut unused = concluded
        .filter(|id| !used_ids.contains(id))
        .map(|id| (id, &signature[id]))
        .filter(|(_, relation)| relation.generation == this_generation && relation.is_declared());
    let is_typing = |relation: &Relation| relation.style == RelationStyle::Typing;
    let warning = unused.find_map(|(id, relation)| {
        let is_resembled = |inherited: &&Relation| {
            inherited.generation < this_generation
                && inherited.style == relation.style
                && (inherited.arrow == relation.arrow || is_typing(relation))
                && relation.places.contains(&inherited.subject_sort())
        };
        if let Some(inherited) = used().find(is_resembled) && !is_in_theorem(id) {
            let label = "it has other places or words, so it is a new judgment, with no inherited rules";
            let help = "to add to the inherited judgment, declare what is new as an `environment` or a `store`";
            let warning = Diagnostic::new("no input uses this judgment", relation.span, label);
            return Some(warning.label(inherited.span, "programs are run by this").help(help));
        }
        (is_typing(relation) && !used().any(is_typing)).then(|| {
            let label = "programs are run without being typed";
            Diagnostic::new("no input uses these typing rules", relation.span, label)
                .help("make this judgment a premise of an `input`")
        })
    })?;
    Some(warning.severity(Severity::Warning))
}

/// Returns the relations and functions that running a statement may come to.
fn used_relations(rules: &[Rule], inputs: &[Input]) -> Vec<RelationId> {
    let mut used = Vec::new();
    for input in inputs {
        let echoed = input.echo.terms.iter().map(|(_, term)| term);
        let kept = input.keeps.iter().map(|(_, value)| value);
        add_used_relations(&input.body, echoed.chain(kept), &mut used);
    }
    let mut visited = 0;
    while let Some(&relation) = used.get(visited) {
        for rule in rules.iter().filter(|rule| rule.conclusion.relation == relation) {
            add_used_relations(&rule.body, rule.conclusion.patterns(), &mut used);
        }
        visited += 1;
    }
    used
}

/// Adds to `used` each relation that the premises ask about, and each function that the premises or
/// the other terms call.
fn add_used_relations<'p>(
    body: &'p Body,
    other_terms: impl Iterator<Item = &'p Pattern>,
    used: &mut Vec<RelationId>,
) {
    let mut add = |relation| {
        if !used.contains(&relation) {
            used.push(relation);
        }
    };
    body.judgments().for_each(|judgment| add(judgment.relation));
    for term in body.patterns().chain(other_terms) {
        term.visit(&mut |part| {
            if let Form::Call(function, _) = *part.form {
                add(function);
            }
        });
    }
}

/// Returns the first word of a line, and the span of the rest of the line.
pub fn split_first_word(line: Span) -> (String, Span) {
    let Some(source) = line.source() else { return (String::new(), line) };
    let bytes = source.bytes(line);
    let text = &source.text()[bytes.clone()];
    let (word, rest) =
        text.split_at(text.find(|c: char| !c.is_alphanumeric()).unwrap_or(text.len()));
    (word.into(), source.span_of(bytes.end - rest.trim_start().len()..bytes.end))
}

/// Adds an input, in place of an inherited input that has the same pattern if there is one.
fn add_input(inputs: &mut Vec<DatedInput>, new: DatedInput) {
    let is_inherited = |old: &DatedInput| old.generation < new.generation;
    let is_replaced = |old: &DatedInput| {
        is_inherited(old) && old.input.pattern.is_renaming_of(&new.input.pattern)
    };
    if let Some(index) = inputs.iter().position(is_replaced) {
        inputs[index] = new;
    } else if new.input.pattern.as_variable().is_some() {
        // A pattern such as `e` matches any statement of its sort, so it goes last.
        inputs.push(new);
    } else {
        // The input for a particular form goes first, or an inherited `input e` would hide it.
        let index = inputs.iter().position(is_inherited).unwrap_or(inputs.len());
        inputs.insert(index, new);
    }
}

fn read_input(file: &FileContext, declaration: &Declaration) -> Result<Input, Diagnostic> {
    let reader = file.reader(declaration.origin);
    let mut pattern = statement_pattern(reader, file.signature, declaration.rest)?;
    let InputLines { premises, mut keeps, mut echo, mut action, failing_premises } =
        read_lines(reader, declaration)?;

    let follows_an_or = |premise: &&Premise| premise.position == Position::Alternative;
    if let Some(premise) = premises.iter().find(follows_an_or) {
        let label = "make this a relation with two rules";
        return Err(Diagnostic::new("an input has no `or`", premise.span, label));
    }
    if let Some(span) = failing_premises {
        let is_last = premises.last().is_some_and(|last| span.contains(last.span));
        match &mut action {
            Action::Test { fails_in, .. } if is_last => *fails_in = Some(span),
            _ => {
                let label = "this must be the last premise of a `test`";
                return Err(Diagnostic::new("misplaced `fails`", span, label));
            }
        }
    }
    if let Action::Use(_) = action
        && let Some(premise) = premises.first()
    {
        return Err(Diagnostic::new(
            "an input with `use` has no premises",
            premise.span,
            "remove this",
        ));
    }

    // The pattern is matched before the premises run, and the results are built afterwards.
    let mut results: Vec<_> = keeps.iter_mut().map(|(_, value)| value).collect();
    results.extend(echo.terms.iter_mut().map(|(_, term)| term));
    if let Action::Use(file_name) = &mut action {
        results.push(file_name);
    }
    let body =
        file.resolver(declaration.origin).resolve_body(vec![&mut pattern], premises, results)?;
    Ok(Input { pattern, body, keeps, echo, action })
}

fn read_lines(reader: Reader, declaration: &Declaration) -> Result<InputLines, Diagnostic> {
    let mut input = InputLines {
        premises: Vec::new(),
        keeps: Vec::new(),
        echo: Message::default(),
        action: Action::Evaluate,
        failing_premises: None,
    };
    for line in &declaration.indented {
        let (keyword, rest) = split_first_word(*line);
        // A language may have a word such as `echo` itself, and start a judgment with that word.
        let is_judgment = reader.vocabulary.words.contains(keyword.as_str())
            && reader.premises(*line, Position::Above).is_ok();
        match keyword.as_str() {
            "echo" if !is_judgment => input.echo = reader.message(rest)?,
            "keep" if !is_judgment => {
                let ComponentMention { component, term } = reader.component_mention(rest)?;
                input.keeps.push((component, term));
            }
            "use" if !is_judgment => input.action = Action::Use(reader.any_term(rest)?),
            "test" if !is_judgment => input.action = read_test(rest, declaration.body())?,
            "fails" if !is_judgment => {
                input.premises.extend(reader.premises(rest, Position::Above)?);
                input.failing_premises = Some(rest);
            }
            _ => {
                for span in split_premises(&[*line]) {
                    input.premises.extend(reader.premises(span, Position::Above)?);
                }
            }
        }
    }
    Ok(input)
}

/// Reads the pattern that follows the keyword `input`.
fn statement_pattern(
    reader: Reader,
    signature: &Signature,
    span: Span,
) -> Result<Pattern, Diagnostic> {
    if let Some(pattern) = configuration_pattern(signature, span) {
        return Ok(pattern);
    }
    let pattern = reader.any_term(span)?;
    match *pattern.form {
        Form::Variable(_) | Form::Node(..) => Ok(pattern),
        _ => Err(Diagnostic::new("this is no statement", span, "expected a form of the grammar")),
    }
}

/// For a text such as `⟨c, σ⟩` after `input`, the grammar has been given a sort with that one form.
/// Returns the form, with a metavariable for each field, if the text at `span` is such a text.
fn configuration_pattern(signature: &Signature, span: Span) -> Option<Pattern> {
    let grammar = &signature.grammar;
    let (_, sort) =
        signature.configurations.iter().find(|(declared_at, _)| *declared_at == span)?;
    grammar[*sort].productions.iter().find_map(|id| {
        let Meaning::Builds(constructor) = grammar[*id].meaning else { return None };
        let fields = grammar[*id].fields().map(|field| {
            Pattern::new(Form::Variable(Metavariable::written(field.name)), field.sort, span)
        });
        Some(Pattern::new(Form::Node(constructor, fields.collect(), Syntax::Abstract), *sort, span))
    })
}

/// Reads what follows `test`: a name in quotes, and perhaps `fails`, which expects a failure
/// somewhere in `whole_input`.
fn read_test(span: Span, whole_input: Span) -> Result<Action, Diagnostic> {
    let malformed = || {
        Diagnostic::new("malformed test", span, "expected a name in quotes, and perhaps `fails`")
    };
    let text = span.text();
    let (name, after_name) =
        text.strip_prefix('"').and_then(|text| text.split_once('"')).ok_or_else(malformed)?;
    // A `#` starts a comment.
    let fails_in = match before_comment(after_name).trim() {
        "" => None,
        "fails" => Some(whole_input),
        _ => return Err(malformed()),
    };
    Ok(Action::Test { name: name.into(), fails_in })
}

fn no_input_error(file: &FileContext) -> Diagnostic {
    let has_relation =
        file.signature.relations.iter().any(|relation| relation.style != RelationStyle::Function);
    let help = if has_relation || file.outline.format == Format::One {
        "say what the top level does, as in `input e`, `e ⇓ v`, `echo \"{v}\"`"
    } else {
        "declare a relation, as in `big-step e ⇓ v`; or say what the top level does, as in `input e`, `echo \"{size(e)}\"`"
    };
    Diagnostic::new("this language has no `input`", file.outline.header, "in this rule file")
        .help(help)
}
