//! Reads every part of an outline that holds terms, and puts a language together from them.

use lectern_kit::syntax::Names;
use lectern_kit::{Diagnostic, Span};
use lectern_terms::rule::{Judgment, Pattern, Position, RelationId};
use lectern_terms::term::{Map, SortId, Term};

use super::analysis::Analysis;
use super::definition::Definition;
use super::inputs::{read_input, statement_sort};
use super::notation::{Concluding, Reader, Vocabulary};
use super::resolve::Resolver;
use super::rule::{Input, Rule, RuleSource, alternatives};
use super::spellings::Notation;
use super::sugar::{self, Sugar};
use super::theorems::{Theorem, default_theorems, read_theorem};
use super::{lints, synthesis};
use crate::grammar::{Signature, Style, declares_relation, duplicate, for_programs};
use crate::outline::{Declaration, Dropped, Format, Origin, Outline, RuleText};

/// Rules do not depend on each other, so all their faults are told at once.
pub fn read(mut signature: Signature, outline: &Outline) -> Result<Definition, Vec<Diagnostic>> {
    let notations = Notation::all(&signature, outline).map_err(|error| vec![error])?;
    let vocabulary = Vocabulary::new(&signature, &notations);
    let reader =
        Reader { vocabulary: &vocabulary, origin: Origin::last(outline.format), typed: None };
    let sugar = Sugar::read(&signature.grammar, reader).map_err(|error| vec![error])?;
    let assembler = Assembler { signature: &signature, reader, sugar: &sugar, outline };
    let (initial, defaults) = assembler.components().map_err(|error| vec![error])?;

    let mut errors = Vec::new();
    let mut rules = assembler.rules(&mut errors);
    rules.extend(assembler.finals(&mut errors));
    let inputs = assembler.inputs(&rules, &mut errors);
    let theorems = assembler.theorems(&rules, &mut errors);
    if !errors.is_empty() {
        return Err(errors);
    }
    let of_rules = rules.iter().map(|rule| (&rule.body, rule.conclusion.patterns().collect()));
    let of_inputs = inputs
        .iter()
        .map(|input| (&input.body, input.keeps.iter().map(|(_, kept)| kept).collect()));
    let analysis = Analysis::of(&mut signature, of_rules.chain(of_inputs));
    signature.grammar.maps.defaults = defaults;
    signature.grammar.names_are_atoms = signature.options.lexicon.names == Names::Atoms;
    rules.extend(
        (0..signature.relations.len())
            .flat_map(|index| synthesis::closure_rules(&signature, RelationId(index))),
    );

    let mut statements: Vec<SortId> = Vec::new();
    for sort in inputs.iter().map(|input| statement_sort(&signature.grammar, &input.pattern)) {
        statements.extend(Some(sort).filter(|sort| !statements.contains(sort)));
    }
    let map_values =
        if signature.configurations.is_empty() { &[][..] } else { &signature.grammar.maps.values };
    let lexicon = for_programs(&signature, &statements, map_values);
    let prelude = outline.declared("prelude").map(Declaration::body).collect();
    let warnings = lints::warnings(&signature, &rules);
    signature.warnings.extend(warnings);
    Ok(Definition {
        signature,
        rules,
        inputs,
        theorems,
        initial,
        prelude,
        statements,
        lexicon,
        sugar,
        notations,
        analysis,
    })
}

struct Assembler<'a> {
    signature: &'a Signature,
    reader: Reader<'a>,
    sugar: &'a Sugar,
    outline: &'a Outline,
}

impl<'a> Assembler<'a> {
    fn tools(&self, origin: Origin) -> (Reader<'a>, Resolver<'a>) {
        (
            Reader { origin, ..self.reader },
            Resolver { signature: self.signature, sugar: self.sugar, format: origin.format },
        )
    }

    /// Their first values, and their defaults.
    fn components(&self) -> Result<(Vec<Term>, Vec<Option<Term>>), Diagnostic> {
        let grammar = &self.signature.grammar;
        let value = |span: Option<Span>| {
            let Some(span) = span else { return Ok(None) };
            let refused = || {
                Diagnostic::new(
                    "this is no initial value",
                    span,
                    "expected a term with no metavariables, or a map whose keys are names or integers",
                )
            };
            sugar::build(&self.sugar.expand(grammar, &self.reader.any_term(span)?), &[], span)
                .ok_or_else(refused)
                .map(Some)
        };
        let initial = grammar.components.iter().map(|component| {
            Ok(value(component.initial)?.unwrap_or_else(|| Map::default().into()))
        });
        let defaults = grammar.components.iter().map(|component| value(component.default));
        Ok((initial.collect::<Result<Vec<_>, Diagnostic>>()?, defaults.collect::<Result<_, _>>()?))
    }

    fn rules(&self, errors: &mut Vec<Diagnostic>) -> Vec<Rule> {
        // Each with its generation. One with an `or` comes as several.
        let mut rules: Vec<(Rule, usize)> = Vec::new();
        let read = |text: &'a RuleText| match (self.rule(text), text.otherwise.first()) {
            (Err(_), Some(axiom)) if self.rule(axiom).is_ok() => {
                text.otherwise.iter().map(|text| (text, self.rule(text))).collect()
            }
            (rule, _) => vec![(text, rule)],
        };
        // Reading is most of a language's start, so a rule that is plainly dropped is not read.
        let dropped = self.dropped_rules();
        let is_dropped = |text: &RuleText, name: &str, without: &Declaration| {
            let is_named = text.readings[0].name.is_some_and(|own| own.quote() == name);
            is_named
                && text.otherwise.is_empty()
                && text.origin.generation < without.origin.generation
        };
        let (unread, texts): (Vec<_>, Vec<_>) = self.outline.rules.iter().partition(|text| {
            dropped.iter().any(|(name, without)| is_dropped(text, name, without))
        });
        for (text, variants) in texts.into_iter().flat_map(read) {
            let Ok(variants) = variants.map_err(|error| errors.push(error)) else { continue };
            let (rule, generation) = (&variants[0], text.origin.generation);
            let is_namesake = |(old, _): &(Rule, usize)| {
                !rule.name.is_empty()
                    && old.name == rule.name
                    && old.conclusion.relation == rule.conclusion.relation
            };
            let start = rules.iter().position(is_namesake).unwrap_or(rules.len());
            let replaced =
                start..start + rules[start..].iter().take_while(|old| is_namesake(old)).count();
            match rules.get(start).filter(|(_, own)| *own == generation) {
                Some((old, _)) => {
                    let name = text
                        .readings
                        .iter()
                        .find_map(|reading| reading.name)
                        .unwrap_or(rule.conclusion.span);
                    errors.push(duplicate("rule name", &rule.name, name, old.conclusion.span));
                }
                None => drop(
                    rules.splice(replaced, variants.into_iter().map(|rule| (rule, generation))),
                ),
            }
        }
        for (name, without) in &dropped {
            let is_inherited = |(rule, own): &mut (Rule, usize)| {
                rule.name == *name && *own < without.origin.generation
            };
            let was_unread = unread.iter().any(|text| is_dropped(text, name, without));
            if rules.extract_if(.., is_inherited).count() == 0 && !was_unread && errors.is_empty() {
                let error = Diagnostic::new(
                    format!("no inherited rule is named `{name}`"),
                    without.rest,
                    "there is nothing to drop",
                );
                errors.push(error.suggest(name, rules.iter().map(|(rule, _)| rule.name.as_str())));
            }
        }
        rules.into_iter().map(|(rule, _)| rule).collect()
    }

    /// Each name with its `without`. Commas part names, unless a rule's name has them.
    fn dropped_rules(&self) -> Vec<(String, &'a Declaration)> {
        let mut dropped = Vec::new();
        for without in
            self.outline.declared("without").filter(|own| matches!(own.dropped(), Dropped::Rules))
        {
            let text = without.rest.text();
            let text = text.split(" # ").next().unwrap_or_default().trim();
            let mut readings = self.outline.rules.iter().flat_map(|rule| &rule.readings);
            let is_one =
                readings.any(|reading| reading.name.is_some_and(|name| name.quote() == text));
            let names = if is_one { vec![text] } else { text.split(',').collect() };
            dropped.extend(
                names
                    .into_iter()
                    .map(|name| (name.trim().trim_matches(['(', ')', '[', ']']).into(), without)),
            );
        }
        dropped
    }

    fn rule(&self, text: &RuleText) -> Result<Vec<Rule>, Diagnostic> {
        const MOST_VARIANTS: usize = 64;
        let (reader, resolver) = self.tools(text.origin);
        let mut readings = text
            .readings
            .iter()
            .map(|reading| reader.concluding(reading.text).map(|concluding| (reading, concluding)));
        let first = readings.next().expect("a rule has a conclusion");
        let (reading, Concluding { judgment, conditions }) =
            first.or_else(|error| readings.find_map(Result::ok).ok_or(error))?;
        let stretches = text
            .premises
            .iter()
            .map(|span| (*span, Position::Above))
            .chain(text.aside.map(|span| (span, Position::Aside)));
        let lists = stretches
            .map(|(span, position)| reader.premises(span, position))
            .collect::<Result<Vec<_>, _>>()?;

        let (mut variants, mut disjunctions) = (vec![Vec::new()], Vec::new());
        for list in lists.iter().chain([&conditions]).filter(|list| !list.is_empty()) {
            let (ways, span) = (alternatives(list), list[0].span.to(list[list.len() - 1].span));
            disjunctions.extend((ways.len() > 1).then_some(span));
            variants = variants
                .iter()
                .flat_map(|earlier| ways.iter().map(|way| [&earlier[..], way].concat()))
                .collect();
            if variants.len() > MOST_VARIANTS {
                return Err(Diagnostic::new(
                    "too many cases in one rule",
                    span,
                    format!("the limit is {MOST_VARIANTS}"),
                ));
            }
        }
        let mut source = Some(RuleSource { last_line: reading.text, disjunctions });
        let variant = |premises| {
            let mut conclusion = judgment.clone();
            let body = resolver.rule(&mut conclusion, premises)?;
            let rule = Rule {
                name: reading.name.map(Span::quote).unwrap_or_default(),
                conclusion,
                body,

                text: source.take(),
            };
            lints::check(self.signature, &rule).map(|()| rule)
        };
        variants.into_iter().map(variant).collect()
    }

    /// Each `final` is an axiom. It belongs to the small-step relation declared last before it.
    fn finals(&self, errors: &mut Vec<Diagnostic>) -> Vec<Rule> {
        let (mut declared, mut current, mut finals) =
            (self.signature.declared.iter(), None, Vec::new());
        for declaration in &self.outline.declarations {
            if declares_relation(declaration) {
                current = declared
                    .next()
                    .and_then(|id| self.signature[*id].stepping.as_ref())
                    .map(|stepping| stepping.finals)
                    .or(current);
            } else if declaration.keyword == "final" {
                finals.extend(
                    self.final_axiom(declaration, current).map_err(|error| errors.push(error)),
                );
            }
        }
        finals
    }

    fn final_axiom(
        &self,
        declaration: &Declaration,
        relation: Option<RelationId>,
    ) -> Result<Rule, Diagnostic> {
        let id = relation.ok_or_else(|| {
            Diagnostic::new(
                "`final` follows no `small-step`",
                declaration.line,
                "declare the relation first",
            )
        })?;
        let ((reader, resolver), relation, span) =
            (self.tools(declaration.origin), &self.signature[id], declaration.rest);
        let of_subject = |place: usize| -> Result<Judgment, Diagnostic> {
            let mut places: Vec<Pattern> = synthesis::variables(relation, "f");
            places[place] = reader.term(span, relation.places[place])?;
            Ok(Judgment::new(id, places, span))
        };
        let mut conclusion = match relation.subject.map(of_subject) {
            Some(Ok(judgment)) => judgment,
            Some(Err(error)) if relation.places.len() == 1 && !span.text().contains([',', '|']) => {
                return Err(error);
            }
            _ => reader.judgment_of(span, id)?,
        };
        let body = resolver.rule(&mut conclusion, Vec::new())?;
        Ok(Rule { name: "final".into(), conclusion, body, text: None })
    }

    fn theorems(&self, rules: &[Rule], errors: &mut Vec<Diagnostic>) -> Vec<Theorem> {
        let mut theorems: Vec<Theorem> = Vec::new();
        for declaration in self.outline.declared("theorem") {
            let (reader, resolver) = self.tools(declaration.origin);
            let Ok(theorem) =
                read_theorem(reader, resolver, declaration).map_err(|error| errors.push(error))
            else {
                continue;
            };
            match theorems.iter_mut().find(|old| old.name == theorem.name) {
                Some(old) if old.span.source() == theorem.span.source() => {
                    errors.push(duplicate("theorem", &theorem.name, declaration.rest, old.span))
                }
                Some(inherited) => *inherited = theorem,
                None => theorems.push(theorem),
            }
        }
        let has_finals = |id: RelationId| {
            let finals = self.signature[id].stepping.as_ref().map(|stepping| stepping.finals);
            self.signature[id].tag.is_some()
                || rules.iter().any(|rule| Some(rule.conclusion.relation) == finals)
        };
        if theorems.is_empty() { default_theorems(self.signature, has_finals) } else { theorems }
    }

    fn inputs(&self, rules: &[Rule], errors: &mut Vec<Diagnostic>) -> Vec<Input> {
        let mut inputs: Vec<(Input, usize)> = Vec::new();
        for declaration in self.outline.declared("input") {
            let ((reader, resolver), generation) =
                (self.tools(declaration.origin), declaration.origin.generation);
            let Ok(input) =
                read_input(reader, resolver, declaration).map_err(|error| errors.push(error))
            else {
                continue;
            };
            let inherited = |is_wanted: &dyn Fn(&Input) -> bool| {
                inputs.iter().position(|(old, own)| *own < generation && is_wanted(old))
            };
            // An inherited `input e` would leave nothing for a new form's own.
            match (
                inherited(&|old| old.pattern.is_renaming_of(&input.pattern)),
                inherited(&|_| input.pattern.as_variable().is_none()),
            ) {
                (Some(index), _) => inputs[index] = (input, generation),
                (None, index) => inputs.insert(index.unwrap_or(inputs.len()), (input, generation)),
            }
        }
        let mut inputs: Vec<_> = inputs.into_iter().map(|(input, _)| input).collect();
        if self.outline.declared("input").next().is_none() && self.outline.format == Format::Two {
            inputs = synthesis::default_inputs(self.signature, rules);
        }
        if inputs.is_empty() && errors.is_empty() {
            let has_relation =
                self.signature.relations.iter().any(|relation| relation.style != Style::Function);
            let help = match has_relation || self.outline.format == Format::One {
                true => "say what the top level does, as in `input e`, `e ⇓ v`, `echo \"{v}\"`",
                false => {
                    "declare a relation, as in `big-step e ⇓ v`; or say what the top level does, as in `input e`, `echo \"{size(e)}\"`"
                }
            };
            errors.push(
                Diagnostic::new(
                    "this language has no `input`",
                    self.outline.header,
                    "in this rule file",
                )
                .help(help),
            );
        }
        inputs
    }
}
