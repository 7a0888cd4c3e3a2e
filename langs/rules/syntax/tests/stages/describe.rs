//! The data of each stage, as text that is close to its types.

use lectern_kit::syntax::{Mode, Statements};
use lectern_kit::{Diagnostic, Source, Span};
use lectern_syntax::elaborate::Elaborated;
use lectern_syntax::grammar::{FoundPlaces, Signature, read_signature};
use lectern_syntax::outline::{self, Outline};
use lectern_syntax::written::{self, Definition};
use lectern_terms::grammar::{Grouping, Production, Symbol};
use lectern_terms::rule::{Form, Judgment, Pattern, PremiseKind};
use lectern_terms::term::{Solution, SortId, Term};

use crate::pages::Described;

pub fn syntax_stage(file: &Source, stage: &str, argument: &str) -> Described {
    match stage {
        "outline" => Ok(describe_outline(&outline_of(file)?)),
        "grammar" => Ok(describe_signature(&signature_of(file)?)),
        "parse" | "print" => {
            let definition = definition_of(file)?;
            let term = parse(&definition, argument)?;
            let mut printer = definition.printer(Solution::default(), usize::MAX);
            let text =
                if stage == "parse" { printer.abstract_term(&term) } else { printer.term(&term) };
            Ok(vec![text.to_string()])
        }
        "written" => {
            let definition = definition_of(file)?;
            let rule = &definition.rules[rule_named(&definition, argument)];
            let premises = rule.body.premises.iter().map(|line| premise(&definition, &line.kind));
            Ok(rule_lines(premises, judgment(&definition, &rule.conclusion)))
        }
        "core" => {
            let language = elaborated(file)?;
            let rule = &language.core.rules[rule_named(&language, argument)];
            let clause = &rule.clause;
            let conclusion = Judgment {
                inputs: clause.before.iter().cloned().enumerate().collect(),
                outputs: clause.after.iter().cloned().enumerate().collect(),
                ..Judgment::new(rule.relation, clause.places.clone(), Span::default())
            };
            let premises = clause.premises.iter().map(|line| premise(&language, &line.kind));
            Ok(rule_lines(premises, judgment(&language, &conclusion)))
        }
        _ => panic!("there is no stage `{stage}`"),
    }
}

pub fn elaborated(file: &Source) -> Result<Elaborated, Diagnostic> {
    Elaborated::of(definition_of(file)?).map_err(first)
}

pub fn first(mut errors: Vec<Diagnostic>) -> Diagnostic {
    errors.remove(0)
}

pub fn rule_named(definition: &Definition, name: &str) -> usize {
    definition.rules.iter().position(|rule| rule.name == name).expect("the file has that rule")
}

/// A pattern in abstract syntax. An operation is marked with `@`, to tell it from a constructor.
pub fn pattern(definition: &Definition, whole: &Pattern) -> String {
    let parts = joined(whole.parts().map(|part| pattern(definition, part)));
    match &*whole.form {
        Form::Variable(variable) | Form::Indexed { element: variable, .. }
            if variable.is_visible() =>
        {
            variable.to_string()
        }
        Form::Variable(variable) | Form::Indexed { element: variable, .. } => {
            format!("#{}", variable.name)
        }
        Form::Literal(term) => {
            definition.printer(Solution::default(), usize::MAX).term(term).to_string()
        }
        Form::Node(constructor, ..) => {
            format!("{}({parts})", name_of(&definition.grammar[*constructor]))
        }
        Form::List(_) => format!("[{parts}]"),
        Form::Ellipsis(..) => format!("{parts}..."),
        Form::Splice(_) => format!("splice {parts}"),
        Form::Plug(..) => format!("@Plug({parts})"),
        Form::Apply(operation, _) => format!("@{operation:?}({parts})"),
        Form::Call(function, _) => format!("{}({parts})", definition[*function].arrow),
    }
}

/// The relation's sign, its places, and the components that are named before it and after it.
pub fn judgment(definition: &Definition, judgment: &Judgment) -> String {
    let places = joined(judgment.places.iter().map(|place| pattern(definition, place)));
    let mut text = format!("{}({places})", definition[judgment.relation].arrow);
    for (when, components) in [("before", &judgment.inputs), ("after", &judgment.outputs)] {
        if !components.is_empty() {
            let values = components.iter().map(|(_, value)| pattern(definition, value));
            text += &format!("   {when}: {}", joined(values));
        }
    }
    text
}

pub fn joined(items: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(items).join(", ")
}

pub fn name_of(production: &Production) -> &'static str {
    production.name.map_or("(unnamed)", |name| name.as_str())
}

fn outline_of(file: &Source) -> Result<Outline, Diagnostic> {
    outline::with_parents(file, &mut |parent| panic!("an example cannot extend {}", parent.name))
}

fn signature_of(file: &Source) -> Result<Signature, Diagnostic> {
    read_signature(&outline_of(file)?, FoundPlaces::AfterFirstWord)
}

fn definition_of(file: &Source) -> Result<Definition, Diagnostic> {
    written::read(signature_of(file)?, &outline_of(file)?).map_err(first)
}

fn parse(definition: &Definition, text: &str) -> Result<Term, Diagnostic> {
    let source = Source::new("program", text);
    let mut statements =
        Statements::new(&definition.lexicon, &source, source.span(), Mode::File, |tokens| {
            definition.parse(tokens)
        });
    Ok(statements.next().expect("there is a statement").statement?.term)
}

fn describe_outline(outline: &Outline) -> Vec<String> {
    let quoted = |spans: &[Span]| joined(spans.iter().map(|span| format!("`{}`", span.quote())));
    let mut lines = Vec::new();
    for declaration in &outline.declarations {
        lines.push(format!(
            "declaration  {} {}",
            declaration.keyword.spelling(),
            quoted(&[declaration.rest])
        ));
    }
    lines.extend(outline.sorts.iter().map(|sort| format!("sort         {}", quoted(&sort.lines))));
    for rule in &outline.rules {
        let conclusion = rule.readings[0];
        lines.push(format!(
            "rule         name [{}]  premises [{}]  conclusion {}",
            quoted(conclusion.name.as_slice()),
            quoted(&[&rule.premises[..], rule.side_conditions.as_slice()].concat()),
            quoted(&[conclusion.text])
        ));
    }
    lines
}

fn describe_signature(signature: &Signature) -> Vec<String> {
    let grammar = &signature.grammar;
    let sort_names = |sorts: &[SortId]| joined(sorts.iter().map(|sort| grammar[*sort].name.into()));
    let mut lines = Vec::new();
    for id in grammar.declared_sorts().filter(|id| grammar[*id].component.is_none()) {
        lines.push(format!(
            "sort {} includes [{}]",
            grammar[id].name,
            sort_names(&grammar[id].includes)
        ));
        for production in grammar.productions_in(id) {
            let items = production.items.iter().map(|item| match item.symbol {
                Symbol::Word(word) => format!("\"{word}\""),
                Symbol::Field(field) if field.list.is_some() => {
                    format!("{}*", grammar[field.sort].name)
                }
                Symbol::Field(field) => grammar[field.sort].name.into(),
            });
            let mut line =
                format!("  form {}: {}", name_of(production), Vec::from_iter(items).join(" "));
            if let Some(precedence) = production.precedence {
                let grouping = match precedence.grouping {
                    Grouping::Left => "left",
                    Grouping::Right => "right",
                    Grouping::Neither => "none",
                };
                line += &format!("   {grouping} {}", precedence.level);
            }
            for binder in &production.binders {
                line += &format!(
                    "   field {} binds in field {}",
                    binder.names.field, binder.scope.field
                );
            }
            lines.push(line);
        }
    }
    lines
        .extend(grammar.components.iter().map(|component| format!("component {}", component.name)));
    for relation in &signature.relations {
        lines.push(format!("relation {} over [{}]", relation.arrow, sort_names(&relation.places)));
    }
    lines
}

fn rule_lines(premises: impl Iterator<Item = String>, conclusion: String) -> Vec<String> {
    let premises = premises.map(|premise| format!("premise     {premise}"));
    premises.chain([format!("conclusion  {conclusion}")]).collect()
}

fn premise(definition: &Definition, kind: &PremiseKind) -> String {
    let variant = match kind {
        PremiseKind::Judgment(premise) => return judgment(definition, premise),
        PremiseKind::Each { premise: inner, .. } => {
            return format!("Each {}", premise(definition, &inner.kind));
        }
        PremiseKind::Equal(..) => "Equal",
        PremiseKind::Effect { .. } => "Effect",
        PremiseKind::Differ(..) => "Differ",
        PremiseKind::Unlike(..) => "Unlike",
        PremiseKind::Holds(_) => "Holds",
        PremiseKind::In(..) => "In",
        PremiseKind::NotIn(..) => "NotIn",
        PremiseKind::Entry { .. } => "Entry",
        PremiseKind::Fresh(_) => "Fresh",
        PremiseKind::Unknown(_) => "Unknown",
        PremiseKind::Emit(_) => "Emit",
        PremiseKind::Fail(_) => "Fail",
        PremiseKind::ForAll(..) => "ForAll",
        PremiseKind::Not(_) => "Not",
    };
    format!(
        "{variant}({})",
        joined(kind.patterns().into_iter().map(|part| pattern(definition, part)))
    )
}
