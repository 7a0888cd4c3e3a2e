//! Draws core rules in the language's notation, for `:rules --explicit`.
//!
//! A core rule spells out what the written rule leaves to convention, such as how components
//! (environments and stores) pass from one premise to the next:
//!
//! ```text
//! a premise as written      e1 ⇓ v1
//! in the core rule          ⟨e1, ξ, φ, ρ⟩ ⇓ ⟨v1, ξ1, φ, ρ1⟩
//! ```
//!
//! Parts of a core rule were never written, so the rule cannot be quoted from its file. Instead
//! `explicit_terms.rs` turns each pattern into a term, and this file prints the premises around
//! them.

use lectern_kernel::Statement;
use lectern_kit::figure::{Above, DrawnTree, Node};
use lectern_kit::{Role, Span, Text};
use lectern_syntax::grammar::RelationStyle;
use lectern_terms::rule::{
    Form, Judgment, Message, Metavariable, MetavariableKind, Operation, Pattern, Premise,
    PremiseKind, RelationId, Threading,
};
use lectern_terms::term::SortId;

use super::judgments::as_goal_and_answer;
use super::presenter::Presenter;
use super::templates::call_template;

impl Presenter<'_> {
    /// The core rule with this index, as a tree whose leaves are the rule's premises.
    pub fn core_rule(&mut self, index: usize) -> DrawnTree {
        let rule = &self.engine.definition.core.rules[index];
        let clause = &rule.clause;
        let node = |rule_name, conclusion| Node { rule: rule_name, conclusion, ..Node::default() };
        // A judgment has each component, before and after, as a pair of its index and its pattern.
        let numbered = |patterns: &[Pattern]| patterns.iter().cloned().enumerate().collect();
        let conclusion = Judgment {
            inputs: numbered(&clause.before),
            outputs: numbered(&clause.after),
            ..Judgment::new(rule.relation, clause.places.clone(), Span::default())
        };
        let name = self.definition.rules[index].name.clone();
        // Node 0 is the root. Each judgment above it is a node of its own, with no rule's name.
        let mut nodes = vec![node(Some(name), self.explicit_judgment(&conclusion))];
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
        DrawnTree { nodes }
    }

    /// Prints a pattern of a core rule.
    pub fn explicit_term(&mut self, pattern: &Pattern) -> Text {
        let term = self.pattern_as_term(pattern);
        self.printer.term_of(pattern.sort, &term)
    }

    /// Prints a premise of a core rule.
    pub fn explicit_premise(&mut self, premise: &PremiseKind) -> Text {
        let grammar = &self.definition.grammar;
        // To be in a map is to be in the map's domain.
        let members = |collection: &Pattern| {
            if grammar.is_subsort(collection.sort, SortId::MAP) {
                collection.with_form(Form::Apply(Operation::Domain, vec![collection.clone()]))
            } else {
                collection.clone()
            }
        };
        match premise {
            PremiseKind::Judgment(judgment) => self.explicit_judgment(judgment),
            // The equation that lists the members of `S`, for a premise `for each x ∈ S`.
            PremiseKind::Equal(members, list) if premise.is_listing() => {
                self.explicit_infix(list, "=", members)
            }
            PremiseKind::Equal(left, right) => self.explicit_infix(left, "=", right),
            // `Unlike` has wildcards on its right, as in `v ≠ (cons _ _)`.
            PremiseKind::Differ(left, right) | PremiseKind::Unlike(left, right) => {
                self.explicit_infix(left, "≠", right)
            }
            PremiseKind::In(element, collection) => {
                self.explicit_infix(element, "∈", &members(collection))
            }
            PremiseKind::NotIn(element, collection) => {
                self.explicit_infix(element, "∉", &members(collection))
            }
            PremiseKind::Entry { key, value, map } => {
                let lookup = Form::Apply(Operation::Entry, vec![map.clone(), key.clone()]);
                self.explicit_infix(&map.with_form(lookup), "=", value)
            }
            // A call such as `v = f(x)`, shown with each component that the call changes.
            PremiseKind::Effect { value, result, before, after } => {
                let mut text = self.explicit_infix(result, "=", value);
                for (before, after) in before.iter().zip(after) {
                    if before != after {
                        text.append(&self.component_suffix(before, after));
                    }
                }
                text
            }
            PremiseKind::Holds(test) => {
                self.explicit_negation(test).unwrap_or_else(|| self.explicit_term(test))
            }
            PremiseKind::Fresh(variable) | PremiseKind::Unknown(variable) => {
                Text::of(Role::Keyword, "fresh ").then(&self.explicit_term(variable))
            }
            PremiseKind::Emit(message) => self.explicit_message("emit", message),
            PremiseKind::Fail(message) => self.explicit_message(message.keyword(), message),
            PremiseKind::Each { repeated, index, premise, threading } => {
                // A premise about each member of a collection has no index to be named by.
                let member = repeated.over.first().filter(|name| name.quantifier().is_some());
                self.explicit_for_each(index.or(member.copied()), premise, threading)
            }
            PremiseKind::ForAll(..) | PremiseKind::Not(_) => unreachable!("no core rule has this"),
        }
    }

    /// Prints a negated premise, or returns `None` if the test is something else. In a core rule,
    /// `not t → t'` has become a call `f(t)`, where `f(a) = false` if `a → t'`. This prints the
    /// premises of that equation, with the call's arguments in place of its parameters.
    fn explicit_negation(&mut self, test: &Pattern) -> Option<Text> {
        let core = &self.engine.definition.core;
        // `Within` holds a call, and then the components that the call sees.
        let (call, components) = match &*test.form {
            Form::Apply(Operation::Within, operands) => (&operands[0], &operands[1..]),
            _ => (test, &[][..]),
        };
        let function = call.called_function().filter(|id| core.negations.contains(id))?;
        let mut text = Text::of(Role::Keyword, "not ").and(Role::Plain, "(");
        // There is an equation for each side of an `or`, and a last one with no premises.
        for (side, (_, equation)) in core.rules_of(function).enumerate() {
            let clause = &equation.clause;
            // A generated (`threaded`) name such as `σ1` gets a prime, to tell it from the rule's
            // own `σ1`. The equation's inputs and the stores inside a loop are renamed elsewhere.
            let apart_from_rule = |name: Metavariable| {
                let is_initial =
                    clause.before.iter().any(|first| first.as_variable() == Some(name));
                let is_local_to_loop = clause.premises.iter().any(|premise| {
                    matches!(&premise.kind,
                    PremiseKind::Each { threading, .. } if threading.locals.contains(&name))
                });
                if is_initial || is_local_to_loop || !clause.hints.threaded.contains(&name) {
                    return name;
                }
                Metavariable::new(name.kind, format!("{}'", name.name))
            };
            let with_arguments = |part: &Pattern| {
                let arguments = clause.places.iter().zip(call.parts());
                let mut values = arguments.chain(clause.before.iter().zip(components));
                let (_, value) = values.find(|(parameter, _)| *parameter == part)?;
                Some(value.clone())
            };
            for (index, premise) in clause.premises.iter().enumerate() {
                if index > 0 || side > 0 {
                    text.push(Role::Keyword, if index > 0 { " and " } else { " or " });
                }
                let mut kind = premise.kind.clone();
                kind.rename(&apart_from_rule);
                for pattern in kind.patterns_mut() {
                    *pattern = pattern.replacing(&with_arguments);
                }
                text.append(&self.explicit_premise(&kind));
            }
        }
        Some(text.and(Role::Plain, ")"))
    }

    /// Whether the rules of a relation read or write the component with this index.
    pub(super) fn uses_component(&self, relation: RelationId, component: usize) -> bool {
        let access = self.engine.definition.core.access[relation.0];
        access.reads.union(access.writes).contains(component)
    }

    fn explicit_infix(&mut self, left: &Pattern, sign: &str, right: &Pattern) -> Text {
        let left = self.explicit_term(left);
        left.and(Role::Notation, format!(" {sign} ")).then(&self.explicit_term(right))
    }

    /// Prints a premise that is repeated for each index. A component that passes from each
    /// repetition to the next is shown as `σᵢ` before the premise and as `σᵢ₊₁` after it.
    fn explicit_for_each(
        &mut self,
        index: Option<Metavariable>,
        premise: &Premise,
        threading: &Threading,
    ) -> Text {
        let grammar = &self.definition.grammar;
        // Each such component has a *chain* of patterns: `before` and `after` one repetition, and
        // `first` and `last` for the whole loop.
        let with_subscript = |name: Metavariable| {
            for chain in &threading.chains {
                for (component, subscript) in [(&chain.before, "ᵢ"), (&chain.after, "ᵢ₊₁")]
                {
                    if component.as_variable() == Some(name) {
                        let letter = grammar[component.sort].letter;
                        return Metavariable::new(
                            MetavariableKind::Written,
                            format!("{letter}{subscript}"),
                        );
                    }
                }
            }
            name
        };
        let mut repeated = premise.kind.clone();
        repeated.rename(&with_subscript);
        let heading = format!("for each {}  ", index.map_or("i", |index| index.name.as_str()));
        let mut text = Text::of(Role::Keyword, heading).then(&self.explicit_premise(&repeated));
        for chain in &threading.chains {
            text = text
                .and(Role::Keyword, ", starting from ")
                .then(&self.explicit_term(&chain.first))
                .and(Role::Keyword, " and ending in ")
                .then(&self.explicit_term(&chain.last));
        }
        text
    }

    /// Prints a judgment that mentions every component, with only those that its notation shows.
    pub fn judgment_in_notation(&mut self, judgment: &Judgment) -> Text {
        let as_terms = |components: &[(usize, Pattern)]| {
            components.iter().map(|(_, pattern)| self.pattern_as_term(pattern)).collect()
        };
        let statement = Statement {
            relation: judgment.relation,
            places: judgment.places.iter().map(|place| self.pattern_as_term(place)).collect(),
            before: as_terms(&judgment.inputs),
            after: as_terms(&judgment.outputs),
        };
        let relation = &self.definition[judgment.relation];
        if relation.style == RelationStyle::Function {
            let (arguments, results) = statement.places.split_at(relation.left_places);
            let call = self.printer.term(&call_template(relation, arguments.into()));
            let result = self.printer.term_of(relation.places[relation.left_places], &results[0]);
            call.and(Role::Notation, " = ").then(&result)
        } else {
            let (goal, answer) = as_goal_and_answer(&statement);
            self.judgment(&goal, Some(&answer))
        }
    }

    /// Prints a judgment, followed by any components that it reads or changes but that its notation
    /// does not show.
    fn explicit_judgment(&mut self, judgment: &Judgment) -> Text {
        let relation = &self.definition[judgment.relation];
        let mut text = self.judgment_in_notation(judgment);
        for component in 0..judgment.inputs.len() {
            let (_, before) = &judgment.inputs[component];
            let (_, after) = &judgment.outputs[component];
            // The notation of a judgment is made of *groups*, such as the `⟨e, σ⟩` and the `v` of
            // `⟨e, σ⟩ ⇓ v`. If the relation has several shapes of judgment, the first is used.
            let groups_showing = || {
                let first_shape = 0;
                let groups = relation.form_of(first_shape).groups();
                groups.filter(|group| group.components().any(|shown| shown == component))
            };
            let shows_input = groups_showing().any(|group| group.side.is_input());
            let shows_output = groups_showing().any(|group| !group.side.is_input());
            let is_used = self.uses_component(judgment.relation, component);
            if (is_used && !shows_input) || (before != after && !shows_output) {
                text.append(&self.component_suffix(before, after));
            }
        }
        text
    }

    /// Prints ` in σ` for a component that stays the same, and otherwise ` from σ to σ1`.
    fn component_suffix(&mut self, before: &Pattern, after: &Pattern) -> Text {
        if before == after {
            return Text::of(Role::Keyword, " in ").then(&self.explicit_term(before));
        }
        Text::of(Role::Keyword, " from ")
            .then(&self.explicit_term(before))
            .and(Role::Keyword, " to ")
            .then(&self.explicit_term(after))
    }

    /// Prints a premise such as `emit "x is {v}"`.
    fn explicit_message(&mut self, keyword: &str, message: &Message) -> Text {
        let mut string = String::new();
        for (text_before, term) in &message.terms {
            string += &format!("{text_before}{{{}}}", self.explicit_term(term));
        }
        string += &message.end;
        Text::of(Role::Keyword, keyword).and(Role::Plain, format!(" {string:?}"))
    }
}
