//! Gives a rule's metavariables their slots, and checks that each is bound before it is used.

use lectern_kit::{Diagnostic, Name, Source, Span, count};

use super::notation::{self, Mention, WrittenJudgment, WrittenPremise};
use crate::definition::{Claim, Definition, Judgment, Premise, Segment, Test, Times};
use crate::engine::Operation;
use crate::grammar::{ConstructorId, SortId};
use crate::shape::{ListPart, Shape};
use crate::term::{Metavariable, Term};

/// The metavariables that one rule has bound so far.
pub struct Scope<'d> {
    definition: &'d Definition,
    source: &'d Source,
    bound: Vec<Bound>,
    /// Inside an `each` premise, the lists that it has named.
    iterated: Option<Vec<usize>>,
}

struct Bound {
    name: Name,
    is_list: bool,
}

type Compiled<T> = Result<T, Diagnostic>;

impl<'d> Scope<'d> {
    pub fn new(definition: &'d Definition, source: &'d Source) -> Self {
        Scope { definition, source, bound: Vec::new(), iterated: None }
    }

    pub fn names(&self) -> Vec<Name> {
        self.bound.iter().map(|bound| bound.name).collect()
    }

    pub fn bind(&mut self, name: Name, is_list: bool) -> usize {
        self.bound.push(Bound { name, is_list });
        self.bound.len() - 1
    }

    /// A term to match against one that is known to be of the sort `given`.
    pub fn pattern(&mut self, term: &Term, given: SortId) -> Compiled<Shape> {
        self.shape(term, Some(given))
    }

    /// A term to build.
    pub fn template(&mut self, term: &Term) -> Compiled<Shape> {
        self.shape(term, None)
    }

    pub fn patterns(&mut self, mentions: &[Mention]) -> Compiled<Vec<(usize, Shape)>> {
        let components = &self.definition.components;
        mentions
            .iter()
            .map(|(index, term)| Ok((*index, self.pattern(term, components[*index].sort)?)))
            .collect()
    }

    pub fn templates(&mut self, mentions: &[Mention]) -> Compiled<Vec<(usize, Shape)>> {
        mentions.iter().map(|(index, term)| Ok((*index, self.template(term)?))).collect()
    }

    /// The premises written in one stretch.
    pub fn premises(&mut self, span: Span) -> Compiled<Vec<Premise>> {
        let written = notation::parse(self.definition, self.source, span, |notation, tokens| {
            lectern_kit::syntax::parse_all(notation.premises(), tokens)
        })?;
        written
            .into_iter()
            .map(|(premise, written)| Ok(Premise { claim: self.claim(premise, written)?, written }))
            .collect()
    }

    /// Reads the inside of a string, in which `{v}` stands for a term and `\n` for a newline.
    pub fn segments(&mut self, text: &str, quoted: Span) -> Compiled<Vec<Segment>> {
        let verbatim = |text: &str| Segment::Verbatim(text.replace("\\n", "\n"));
        let start = self.source.bytes(quoted).start + 1;
        let mut segments = Vec::new();
        let mut done = 0;
        while let Some(open) = text[done..].find('{').map(|at| done + at) {
            let unclosed = || Diagnostic::new("unclosed `{`", quoted, "this string needs a `}`");
            let close = open + text[open..].find('}').ok_or_else(unclosed)?;
            let inside = self.source.span_of(start + open + 1..start + close);
            let term = notation::term(self.definition, self.source, inside, SortId::ANY)?;
            segments.extend([verbatim(&text[done..open]), Segment::Term(self.template(&term)?)]);
            done = close + 1;
        }
        segments.push(verbatim(&text[done..]));
        Ok(segments)
    }

    fn claim(&mut self, premise: WrittenPremise, span: Span) -> Compiled<Claim> {
        Ok(match premise {
            WrittenPremise::Judgment(judgment) => Claim::Judgment(self.judgment(&judgment)?),
            WrittenPremise::Each(judgment) => Claim::Judgment(self.each(&judgment)?),
            WrittenPremise::Condition(left, test @ (Test::Matches | Test::Equals), right) => {
                let is_list = matches!(&right, Term::Meta(meta) if meta.spread);
                let right = if is_list { Term::list([right]) } else { right };
                Claim::Condition {
                    left: self.operations(&left)?,
                    test,
                    right: self.pattern(&right, SortId::ANY)?,
                }
            }
            WrittenPremise::Condition(left, test, right) => Claim::Condition {
                left: self.operations(&left)?,
                test,
                right: self.template(&right)?,
            },
            WrittenPremise::Fresh(term) => match self.pattern(&term, SortId::ANY)? {
                Shape::Bind { .. } => Claim::Fresh,
                _ => {
                    return Err(Diagnostic::new(
                        "`fresh` needs a new metavariable",
                        span,
                        "this is not one",
                    ));
                }
            },
            WrittenPremise::Emit(text, quoted) => Claim::Emit(self.segments(text, quoted)?),
        })
    }

    fn judgment(&mut self, written: &WrittenJudgment) -> Compiled<Judgment> {
        let relation = &self.definition.relations[written.relation];
        let (subject, inputs) =
            (self.template(&written.subject)?, self.templates(&written.inputs)?);
        let result = written
            .result
            .as_ref()
            .zip(relation.result)
            .map(|(term, sort)| self.pattern(term, sort))
            .transpose()?;
        let outputs = self.patterns(&written.outputs)?;
        let times = if written.starred { Times::UntilFinal } else { Times::Once };
        Ok(Judgment {
            relation: written.relation,
            subject,
            inputs,
            result,
            outputs,
            times,
            is_call: false,
        })
    }

    fn each(&mut self, written: &WrittenJudgment) -> Compiled<Judgment> {
        let before = self.bound.len();
        self.iterated = Some(Vec::new());
        let judgment = self.judgment(written)?;
        let list = self.iterated.take().and_then(|lists| lists.first().copied());
        let gathers = matches!(judgment.result, Some(Shape::Bind { .. }));
        match list {
            Some(list) if self.bound.len() == before + usize::from(gathers) && !written.starred => {
                self.bound[before..].iter_mut().for_each(|bound| bound.is_list = true);
                Ok(Judgment { times: Times::Each(list), ..judgment })
            }
            _ => Err(Diagnostic::new(
                "malformed `each`",
                written.span,
                "this must name a list, and bind nothing but its whole result",
            )
            .help("with `e...` in the conclusion, `each e ⇓ v` binds the list `v...`")),
        }
    }

    /// The left side of a condition: the one place where operations may be called by name.
    fn operations(&mut self, term: &Term) -> Compiled<Shape> {
        match term.fields() {
            [Term::Name(name, span), arguments @ ..]
                if term.constructor() == Some(ConstructorId::CALL) =>
            {
                let operation = Operation::named(*name)
                    .ok_or_else(|| self.unknown_call(*name, *span, arguments.len()))?;
                if operation.arity != arguments.len() {
                    return Err(wrong_arity(*name, operation.arity, arguments.len(), *span));
                }
                let arguments = arguments.iter().map(|argument| self.operations(argument));
                Ok(Shape::Apply(operation, arguments.collect::<Compiled<_>>()?))
            }
            _ => self.template(term),
        }
    }

    fn shape(&mut self, term: &Term, given: Option<SortId>) -> Compiled<Shape> {
        let node = match term {
            Term::Meta(meta) => return self.metavariable(meta, given),
            Term::Node(node) => node,
            _ => return Ok(Shape::Literal(term.clone())),
        };
        match (node.constructor, &node.fields[..]) {
            (ConstructorId::CALL, [Term::Name(name, span), arguments @ ..]) => {
                match Operation::named(*name) {
                    Some(operation) if operation.is_notation() => self.operations(term),
                    _ => Err(self.unknown_call(*name, *span, arguments.len())),
                }
            }
            (ConstructorId::LIST, elements) => {
                let parts = elements.iter().map(|element| {
                    let spread = matches!(element, Term::Meta(meta) if meta.spread);
                    Ok(ListPart { shape: self.shape(element, given)?, spread })
                });
                Ok(Shape::List(parts.collect::<Compiled<_>>()?))
            }
            (constructor, fields) => {
                let sorts = self
                    .definition
                    .grammar
                    .fields_of(constructor)
                    .map(|field| given.map(|_| field.sort));
                let shapes = fields.iter().zip(sorts).map(|(field, sort)| self.shape(field, sort));
                Ok(Shape::Node(constructor, shapes.collect::<Compiled<_>>()?))
            }
        }
    }

    fn metavariable(&mut self, meta: &Metavariable, given: Option<SortId>) -> Compiled<Shape> {
        let Definition { grammar, components, .. } = self.definition;
        let Metavariable { name, sort, spread, span } = *meta;
        if let Some(slot) = self.bound.iter().position(|bound| bound.name == name) {
            return match (self.bound[slot].is_list, spread, &mut self.iterated) {
                (true, true, _) | (false, false, _) => Ok(Shape::Slot(slot)),
                (true, false, Some(lists)) => {
                    lists.push(slot);
                    Ok(Shape::Element(slot))
                }
                (true, false, None) => Err(Diagnostic::new(
                    format!("`{name}` is a list"),
                    span,
                    format!("write `{name}...`, or use `each`"),
                )),
                (false, true, _) => Err(Diagnostic::new(
                    format!("`{name}` is not a list"),
                    span,
                    "it was bound without `...`",
                )),
            };
        }
        if let Some(given) = given {
            let test = Some(sort).filter(|sort| !grammar.is_surely_within(given, *sort));
            return Ok(Shape::Bind { slot: self.bind(name, spread), test });
        }
        let current = components.iter().position(|component| component.name == name);
        current.map(Shape::Component).ok_or_else(|| {
            Diagnostic::new(format!("metavariable `{name}` is used before it is bound"), span, "it is unbound here")
                .suggest(name.as_str(), self.bound.iter().map(|bound| bound.name.as_str()))
                .help("metavariables are bound by the conclusion's left side, then by the right side of each premise in turn")
        })
    }

    fn unknown_call(&self, name: Name, span: Span, found: usize) -> Diagnostic {
        let grammar = &self.definition.grammar;
        if let Some(constructor) = grammar.constructor_named(name) {
            return wrong_arity(name, grammar.fields_of(constructor).count(), found, span);
        }
        if Operation::named(name).is_some() {
            return Diagnostic::new(
                format!("`{name}` is an operation, not a constructor"),
                span,
                "it cannot be called here",
            )
            .help(format!("call it in a side condition, as in `{name}(...) ▷ v`"));
        }
        let constructors = grammar.constructors.iter().map(|constructor| constructor.name.as_str());
        Diagnostic::new(
            format!("unknown constructor or operation `{name}`"),
            span,
            "nothing has this name",
        )
        .suggest(name.as_str(), constructors.chain(Operation::names()))
    }
}

fn wrong_arity(name: Name, wanted: usize, found: usize, span: Span) -> Diagnostic {
    let message = format!("wrong arity: `{name}` takes {}", count(wanted, "argument"));
    Diagnostic::new(message, span, format!("this gives it {found}"))
}
