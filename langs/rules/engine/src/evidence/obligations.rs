//! What a core rule asks of a node, as a list of obligations.
//!
//! For the rule T-App and the node `⊢ f 0 : Bool`, the list starts with "`t1 t2` matches `f 0`". It
//! grows by one premise at a time, since the length of a list may decide how many premises there are.

use std::rc::Rc;

use lectern_kernel::{Slot, Statement};
use lectern_kit::Name;
use lectern_syntax::grammar::Style;
use lectern_terms::rule::{
    CoreRule, Form, Judgment, Pattern, Premise, PremiseKind, RelationId, listed, unlisted,
};
use lectern_terms::term::{SortId, Term};

use crate::engine::Engine;
use crate::interpreter::Scope;
use crate::state::State;

#[derive(Clone)]
pub struct Obligation {
    pub demand: Demand,
    /// What it means if it cannot be met.
    pub fault: Fault,
    /// Values have been proposed for it, so all that is left is to check them.
    pub is_proposed: bool,
}

#[derive(Clone)]
pub enum Demand {
    Match(Pattern, Term),
    Condition(PremiseKind),
    /// The premises that have yet to be gone through, the next one last.
    Premises(Vec<Rc<Premise>>),
    /// An unknown that stands for a bound name needs a name. This was the one that the term had.
    Name {
        unknown: Term,
        original: Term,
    },
}

/// Why a node is no instance of a rule.
#[derive(Clone)]
pub enum Fault {
    /// The rule has this many premises here; or more, if that is not known.
    Count(Option<usize>),
    /// The statement with this number should be of this relation.
    Relation(usize, RelationId),
    Differs(Site, Pattern, Term),
    Condition(Rc<Premise>),
    /// Everything matches, but no values for the other metavariables meet the conditions.
    NoValues,
    /// A limit was met, or it depends on a search or a parameter.
    Undecided,
}

/// A part of one of a node's statements.
#[derive(Clone, Copy, PartialEq)]
pub struct Site {
    /// The conclusion is number 0, and the premises follow.
    pub statement: usize,
    pub slot: Slot,
}

/// One attempt to find an instance.
#[derive(Clone)]
pub struct Attempt {
    pub obligations: Vec<Obligation>,
    pub scope: Scope,
    /// The statements that the rule's premises have been paired with so far.
    pub premises: Vec<Statement>,
    /// How many obligations it has met.
    pub progress: usize,
    /// It has passed over something that cannot be judged until a premise is proved.
    pub is_provisional: bool,
}

/// A statement with an unknown for everything. A component that the relation cannot change has one
/// unknown for both sides.
pub fn open_statement(engine: &Engine, id: RelationId, state: &mut State) -> Statement {
    let relation = &engine.definition[id];
    let components = &engine.definition.grammar.components;
    // A place of another shape holds nothing, and so does the label of no step.
    let may_be_empty = relation.tag.is_some() || matches!(relation.style, Style::Closure(_));
    let sort = |(place, sort): (usize, &SortId)| {
        if may_be_empty && place >= relation.left { SortId::ANY } else { *sort }
    };
    let places =
        relation.places.iter().enumerate().map(|place| state.new_unknown(sort(place))).collect();
    let before: Vec<_> =
        components.iter().map(|component| state.new_unknown(component.sort)).collect();
    let mut after = before.clone();
    for (index, component) in components.iter().enumerate() {
        if engine.effects(id).writes.contains(index) {
            after[index] = state.new_unknown(component.sort);
        }
    }
    Statement { relation: id, places, before, after }
}

impl Attempt {
    /// With the left side of the conclusion to match, and then the premises.
    pub fn start(rule: &CoreRule, conclusion: &Statement, scope: Scope) -> Attempt {
        let mut attempt = Attempt {
            obligations: Vec::new(),
            scope,
            premises: Vec::new(),
            progress: 0,
            is_provisional: false,
        };
        attempt.add_places(&rule.clause.places, 0..rule.left, 0, conclusion);
        attempt.add_components(rule.clause.before.iter(), Slot::Before, 0, conclusion);
        attempt.add(
            Demand::Premises(rule.clause.premises.iter().rev().cloned().collect()),
            Fault::Count(None),
        );
        attempt
    }

    pub fn add(&mut self, demand: Demand, fault: Fault) {
        self.obligations.push(Obligation { demand, fault, is_proposed: false });
    }

    pub fn add_condition(&mut self, premise: Rc<Premise>) {
        if !matches!(
            premise.kind.innermost(),
            PremiseKind::Fresh(_) | PremiseKind::Unknown(_) | PremiseKind::Emit(_)
        ) {
            self.add(Demand::Condition(premise.kind.clone()), Fault::Condition(premise));
        }
    }

    /// `left` of its places are on the left of its arrow.
    pub fn add_judgment(&mut self, judgment: &Judgment, left: usize, stated: Statement) {
        let number = self.premises.len() + 1;
        self.add_places(&judgment.places, 0..left, number, &stated);
        self.add_components(
            judgment.inputs.iter().map(|(_, input)| input),
            Slot::Before,
            number,
            &stated,
        );
        self.add_places(&judgment.places, left..judgment.places.len(), number, &stated);
        self.add_components(
            judgment.outputs.iter().map(|(_, output)| output),
            Slot::After,
            number,
            &stated,
        );
        self.premises.push(stated);
    }

    pub fn add_results(&mut self, rule: &CoreRule, conclusion: &Statement) {
        self.add_places(&rule.clause.places, rule.left..rule.clause.places.len(), 0, conclusion);
        self.add_components(rule.clause.after.iter(), Slot::After, 0, conclusion);
    }

    /// Puts so many turns in place of a premise over lists. Each turn has metavariables of its own,
    /// and equations make the lists from those. Gives the premises of the turns.
    pub fn unroll(&mut self, each: &Rc<Premise>, turns: usize) -> Vec<Rc<Premise>> {
        let PremiseKind::Each { repeated, index, premise, threading } = &each.kind else {
            return Vec::new();
        };
        let serial = self.progress;
        let variable = |name| Pattern::new(Form::Variable(name), SortId::ANY, premise.span);
        let integer =
            |n: usize| Pattern::literal(Term::Integer(n as i64), SortId::INTEGER, premise.span);
        let in_turn = |name: Name, turn: usize| {
            let element = unlisted(name);
            let is_in_list = |over: &Name| {
                unlisted(*over) == element && over.as_str().len() >= name.as_str().len()
            };
            match repeated.over.iter().any(is_in_list) || threading.locals.contains(&name) {
                true => Name::new(&format!(
                    "{element}#{serial}.{turn}{}",
                    &name.as_str()[element.as_str().len()..]
                )),
                false => name,
            }
        };
        let mut equations = Vec::new();
        let mut components: Vec<_> =
            threading.chains.iter().map(|chain| chain.first.clone()).collect();
        let mut premises = Vec::new();
        for turn in 0..turns {
            let renamed = |name| in_turn(name, turn);
            let counted = |part: &Pattern| {
                (index.is_some() && part.as_variable() == *index)
                    .then(|| Pattern { span: part.span, ..integer(turn + 1) })
            };
            let mut one = Premise::clone(premise);
            one.kind.rename(&renamed);
            for (chain, component) in threading.chains.iter().zip(&mut components) {
                let before = chain.before.renamed(&renamed);
                let passed_on = |pattern: &Pattern| {
                    pattern.replacing(&|part| (*part == before).then(|| component.clone()))
                };
                one.kind
                    .patterns_mut()
                    .into_iter()
                    .for_each(|pattern| *pattern = passed_on(pattern));
                *component = passed_on(&chain.after.renamed(&renamed)).replacing(&counted);
            }
            one.kind
                .patterns_mut()
                .into_iter()
                .for_each(|pattern| *pattern = pattern.replacing(&counted));
            premises.push(Rc::new(one));
        }
        for name in &repeated.over {
            let elements =
                Form::List((0..turns).map(|turn| variable(in_turn(*name, turn))).collect());
            equations.push(PremiseKind::Equal(
                variable(listed(*name)),
                Pattern::new(elements, SortId::LIST, premise.span),
            ));
        }
        equations.extend(
            repeated.length.map(|length| PremiseKind::Equal(variable(length), integer(turns))),
        );
        equations.extend(
            threading
                .chains
                .iter()
                .zip(components)
                .map(|(chain, last)| PremiseKind::Equal(last, chain.last.clone())),
        );
        for equation in equations {
            self.add(Demand::Condition(equation), Fault::Condition(each.clone()));
        }
        premises
    }

    fn add_places(
        &mut self,
        patterns: &[Pattern],
        places: std::ops::Range<usize>,
        number: usize,
        stated: &Statement,
    ) {
        places.for_each(|place| {
            self.add_match(
                &patterns[place],
                Site { statement: number, slot: Slot::Place(place) },
                stated,
            )
        });
    }

    /// Most components are passed along as they are, which needs no obligation.
    fn add_components<'p>(
        &mut self,
        patterns: impl Iterator<Item = &'p Pattern>,
        slot: fn(usize) -> Slot,
        number: usize,
        stated: &Statement,
    ) {
        for (index, pattern) in patterns.enumerate() {
            let value = pattern.as_variable().and_then(|name| self.scope.bindings.get(name));
            if value.is_none_or(|value| !value.is(stated.at(slot(index)))) {
                self.add_match(pattern, Site { statement: number, slot: slot(index) }, stated);
            }
        }
    }

    fn add_match(&mut self, pattern: &Pattern, site: Site, stated: &Statement) {
        let term = stated.at(site.slot);
        self.add(
            Demand::Match(pattern.clone(), term.clone()),
            Fault::Differs(site, pattern.clone(), term.clone()),
        );
    }
}
