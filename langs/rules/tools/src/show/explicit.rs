//! Core rules in the language's notation, for `:rules --explicit`.
//!
//! A core rule has parts that were never written, so it cannot be quoted from its file. Each pattern
//! becomes a term instead, with a template for each metavariable and operation, and that is printed.

use lectern_kernel::Statement;
use lectern_kit::figure::{Above, Derivation, Node};
use lectern_kit::{Name, Role, Span, Text};
use lectern_syntax::grammar::Style;
use lectern_syntax::written::{INFIX, NAMED};
use lectern_terms::rule::{
    Apartness, Form, Judgment, Message, Operation, Pattern, PremiseKind, RelationId, unlisted,
};
use lectern_terms::term::{ConstructorId, SortId, Term};

use super::equations::call;
use super::presenter::Presenter;
use crate::proofs::as_goal;

type Piece = Result<(SortId, Term), String>;

/// How loosely a template binds; see [`Term::template`].
const CLOSED: i64 = 0;
const POSTFIX: i64 = 1;
const INFIXED: i64 = 2;

impl Presenter<'_> {
    pub fn core_rule(&mut self, index: usize) -> Derivation {
        let rule = &self.engine.definition.core.rules[index];
        let clause = &rule.clause;
        let node = |rule, conclusion| Node { rule, conclusion, ..Node::default() };
        let numbered = |patterns: &[Pattern]| patterns.iter().cloned().enumerate().collect();
        let conclusion = Judgment {
            inputs: numbered(&clause.before),
            outputs: numbered(&clause.after),
            ..Judgment::new(rule.relation, clause.places.clone(), Span::default())
        };
        let mut nodes = vec![node(
            Some(self.definition.rules[index].name.clone()),
            self.explicit_judgment(&conclusion),
        )];
        for premise in &clause.premises {
            let text = self.explicit_premise(&premise.kind);
            let above = if premise.kind.judgment().is_some() {
                nodes.push(node(None, text));
                Above::Premise(nodes.len() - 1)
            } else {
                Above::Condition(text)
            };
            nodes[0].above.push(above);
        }
        Derivation { nodes }
    }

    pub fn explicit_term(&mut self, pattern: &Pattern) -> Text {
        let term = self.as_term(pattern);
        self.printer.term_of(pattern.sort, &term)
    }

    pub fn explicit_premise(&mut self, premise: &PremiseKind) -> Text {
        let grammar = &self.definition.grammar;
        let keys_of = |among: &Pattern| match grammar.is_subsort(among.sort, SortId::MAP) {
            true => among.with_form(Form::Apply(Operation::Domain, vec![among.clone()])),
            false => among.clone(),
        };
        let mut joined = |a: &Pattern, sign: &str, b: &Pattern| {
            self.explicit_term(a)
                .and(Role::Notation, format!(" {sign} "))
                .then(&self.explicit_term(b))
        };
        match premise {
            PremiseKind::Judgment(judgment) => self.explicit_judgment(judgment),
            PremiseKind::Equal(a, b) => joined(a, "=", b),
            PremiseKind::Differ(a, b) | PremiseKind::Unlike(a, b) => joined(a, "≠", b),
            PremiseKind::In(element, among) => joined(element, "∈", &keys_of(among)),
            PremiseKind::NotIn(element, among) => joined(element, "∉", &keys_of(among)),
            PremiseKind::Entry { key, value, map } => joined(
                &map.with_form(Form::Apply(Operation::Entry, vec![map.clone(), key.clone()])),
                "=",
                value,
            ),
            PremiseKind::Effect { value, result, before, after } => {
                let changed = before.iter().zip(after).filter(|(before, after)| before != after);
                joined(result, "=", value).then(&self.passing(changed))
            }
            PremiseKind::Holds(test) => self.explicit_term(test),
            PremiseKind::Fresh(variable) | PremiseKind::Unknown(variable) => {
                Text::of(Role::Keyword, "fresh ").then(&self.explicit_term(variable))
            }
            PremiseKind::Emit(message) => self.explicit_message("emit", message),
            PremiseKind::Fail(message) => self.explicit_message(message.keyword(), message),
            PremiseKind::Each { index, premise, threading, .. } => {
                let in_turn = |name: Name| {
                    let ends = threading
                        .chains
                        .iter()
                        .flat_map(|chain| [(&chain.before, "ᵢ"), (&chain.after, "ᵢ₊₁")]);
                    let mut ends = ends.filter(|(end, _)| end.as_variable() == Some(name));
                    ends.next().map_or(name, |(end, turn)| {
                        Name::new(&format!("{}{turn}", grammar[end.sort].letter))
                    })
                };
                let mut each = premise.kind.clone();
                each.rename(&in_turn);
                let heading = format!("for each {}  ", index.map_or("i", Name::as_str));
                let mut text = Text::of(Role::Keyword, heading).then(&self.explicit_premise(&each));
                for chain in &threading.chains {
                    text = text
                        .and(Role::Keyword, ", starting from ")
                        .then(&self.explicit_term(&chain.first))
                        .and(Role::Keyword, " and ending in ")
                        .then(&self.explicit_term(&chain.last));
                }
                text
            }
        }
    }

    /// A component that the relation uses, but that its form has no place for, follows it.
    fn explicit_judgment(&mut self, judgment: &Judgment) -> Text {
        let terms = |presenter: &Self, components: &[(usize, Pattern)]| {
            components.iter().map(|(_, pattern)| presenter.as_term(pattern)).collect()
        };
        let statement = Statement {
            relation: judgment.relation,
            places: judgment.places.iter().map(|place| self.as_term(place)).collect(),
            before: terms(self, &judgment.inputs),
            after: terms(self, &judgment.outputs),
        };
        let relation = &self.definition[judgment.relation];
        let text = if relation.style == Style::Function {
            let (arguments, result) = statement.places.split_at(relation.left);
            let call = self.printer.term(&call(relation, arguments.into()));
            call.and(Role::Notation, " = ")
                .then(&self.printer.term_of(relation.places[relation.left], &result[0]))
        } else {
            let (goal, answer) = as_goal(&statement);
            self.judgment(&goal, Some(&answer))
        };
        let is_unseen = |index: usize| {
            let has_place = |is_input| {
                let mut groups =
                    relation.form_of(0).groups().filter(|group| group.side.is_input() == is_input);
                groups.any(|group| group.components().any(|component| component == index))
            };
            let changes = judgment.inputs[index].1 != judgment.outputs[index].1;
            (self.uses(judgment.relation, index) && !has_place(true))
                || (changes && !has_place(false))
        };
        let unseen: Vec<_> = (0..judgment.inputs.len()).filter(|index| is_unseen(*index)).collect();
        text.then(&self.passing(
            unseen.into_iter().map(|index| (&judgment.inputs[index].1, &judgment.outputs[index].1)),
        ))
    }

    /// ` in σ`, or ` from σ to σ1`.
    fn passing<'p>(
        &mut self,
        components: impl Iterator<Item = (&'p Pattern, &'p Pattern)>,
    ) -> Text {
        let mut text = Text::default();
        for (before, after) in components {
            text = text
                .and(Role::Keyword, if before == after { " in " } else { " from " })
                .then(&self.explicit_term(before));
            if before != after {
                text = text.and(Role::Keyword, " to ").then(&self.explicit_term(after));
            }
        }
        text
    }

    fn explicit_message(&mut self, keyword: &str, message: &Message) -> Text {
        let parts = message
            .terms
            .iter()
            .map(|(before, term)| format!("{before}{{{}}}", self.explicit_term(term)));
        let whole = parts.collect::<String>() + &message.end;
        Text::of(Role::Keyword, keyword).and(Role::Plain, format!(" {whole:?}"))
    }

    fn uses(&self, relation: RelationId, component: usize) -> bool {
        let access = self.engine.definition.core.access[relation.0];
        access.reads.union(access.writes).contains(component)
    }

    fn as_term(&self, pattern: &Pattern) -> Term {
        let all = |patterns: &[Pattern]| patterns.iter().map(|part| self.as_term(part)).collect();
        match &*pattern.form {
            Form::Variable(name) | Form::Indexed { element: name, .. } => metavariable(*name),
            Form::Literal(term) => term.clone(),
            Form::Node(ConstructorId::WILDCARD, ..) => Term::metavariable("_"),
            Form::Node(ConstructorId::RUN, fields, _) => {
                Term::template(CLOSED, [self.piece(&fields[0]), text("...")])
            }
            Form::Node(id, fields, _) => Term::node(*id, Span::default(), all(fields)),
            Form::List(parts) => Term::node(ConstructorId::LIST, Span::default(), all(parts)),
            Form::Run(_, body) => Term::template(CLOSED, [self.piece(body), text("...")]),
            Form::Splice(list) => self.as_term(list),
            Form::Plug(context, inner) => Term::template(
                CLOSED,
                [self.piece(context), text("["), self.piece(inner), text("]")],
            ),
            Form::Call(function, arguments) => call(&self.definition[*function], all(arguments)),
            Form::Apply(operation, operands) => self.operation_as_term(*operation, operands),
        }
    }

    fn operation_as_term(&self, operation: Operation, operands: &[Pattern]) -> Term {
        let grammar = &self.definition.grammar;
        let operand = |index: usize| self.piece(&operands[index]);
        let applied = |name: &str, order: &[usize]| {
            let arguments = order.iter().flat_map(|index| [text(", "), operand(*index)]).skip(1);
            Term::template(
                CLOSED,
                [text(&format!("{name}("))].into_iter().chain(arguments).chain([text(")")]),
            )
        };
        let in_order: Vec<_> = (0..operands.len()).collect();
        let outside = |collection: &str| {
            Term::template(
                INFIXED,
                [operand(0), text(&format!(" ∉ {collection}(")), operand(1), text(")")],
            )
        };
        match operation {
            Operation::Cast(_) | Operation::AsSet | Operation::AsMap => self.as_term(&operands[0]),
            Operation::Lookup | Operation::Entry => {
                Term::template(CLOSED, [operand(0), text("("), operand(1), text(")")])
            }
            Operation::Element => Term::metavariable(&format!(
                "{}{}",
                element_stem(&operands[0]),
                self.index_name(&operands[1])
            )),
            Operation::Update => match self.sign_of_entries(operands) {
                Some("") => Term::template(POSTFIX, [operand(0), text(", "), operand(1)]),
                Some(sign) => Term::template(
                    POSTFIX,
                    [operand(0), text(", "), operand(1), text(sign), operand(2)],
                ),
                None => Term::template(
                    CLOSED,
                    [operand(0), text("["), operand(1), text(" ↦ "), operand(2), text("]")],
                ),
            },
            Operation::Override => Term::template(POSTFIX, [operand(0), text(", "), operand(1)]),
            Operation::Substitute => {
                let pairs = (1..operands.len())
                    .step_by(2)
                    .flat_map(|name| [text(", "), operand(name + 1), text("/"), operand(name)])
                    .skip(1);
                Term::template(
                    CLOSED,
                    [operand(0), text("[")].into_iter().chain(pairs).chain([text("]")]),
                )
            }
            Operation::Within => {
                let is_seen = |index: &usize| {
                    operands[0].called().is_some_and(|function| self.uses(function, index - 1))
                };
                let seen = (1..operands.len())
                    .filter(is_seen)
                    .flat_map(|index| [text(" in "), operand(index)]);
                Term::template(INFIXED, [operand(0)].into_iter().chain(seen))
            }
            Operation::Apart(Apartness::NotFree)
                if operands.iter().all(|side| {
                    side.as_variable().is_some() && grammar.is_name_sort(side.sort)
                }) =>
            {
                Term::template(INFIXED, [operand(0), text(" ≠ "), operand(1)])
            }
            Operation::Apart(Apartness::NotFree) => outside("FV"),
            Operation::Apart(Apartness::NotFreeInEntries) => {
                Term::template(INFIXED, [operand(0), text(" ∉ FV(range("), operand(1), text("))")])
            }
            Operation::Apart(Apartness::Unused) => outside("names"),
            Operation::BoundNames(_) => applied("BV", &in_order),
            Operation::Disjoint => applied("disjoint", &in_order),
            Operation::Leading(sort) => {
                applied(&format!("leading-{}", grammar[sort].name), &in_order)
            }
            _ if let Some((sign, ..)) = INFIX.iter().find(|(_, named, _)| *named == operation) => {
                Term::template(INFIXED, [operand(0), text(&format!(" {sign} ")), operand(1)])
            }
            _ => {
                let is_overloaded =
                    |name: &str| NAMED.iter().filter(|(other, ..)| *other == name).count() > 1;
                let name = NAMED
                    .iter()
                    .filter(|(_, named, _)| *named == operation)
                    .min_by_key(|(name, ..)| is_overloaded(name))
                    .map_or_else(|| format!("{operation:?}"), |(name, ..)| (*name).into());
                applied(&name, &in_order)
            }
        }
    }

    /// The `:` of `Γ, x:T`, if the rules extend this map so.
    fn sign_of_entries(&self, update: &[Pattern]) -> Option<&'static str> {
        let mut kinds = self.definition.analysis.entries.iter();
        kinds
            .find(|kind| {
                kind.map == update[0].sort && kind.key == update[1].sort && !kind.map.is_built_in()
            })?
            .sign
    }

    fn index_name(&self, index: &Pattern) -> String {
        match &*index.form {
            Form::Literal(Term::Integer(position)) => position.to_string(),
            _ => index.as_variable().map_or("", |name| name.as_str().trim_matches('|')).into(),
        }
    }

    /// A list of keys or of values stands without brackets.
    fn piece(&self, pattern: &Pattern) -> Piece {
        match &*pattern.form {
            Form::List(parts)
                if let [only] = &parts[..]
                    && only.is_many() =>
            {
                self.piece(only)
            }
            _ => Ok((pattern.sort, self.as_term(pattern))),
        }
    }
}

fn text(text: &str) -> Piece {
    Err(text.into())
}

/// Each `_` has a name of its own, and a length is known by its letter.
fn metavariable(name: Name) -> Term {
    let name = unlisted(name).as_str();
    Term::metavariable(if name.starts_with('_') { "_" } else { name.trim_matches('|') })
}

fn element_stem(list: &Pattern) -> String {
    list.as_variable().map_or("", |name| unlisted(name).as_str()).replace('ᵢ', "")
}
