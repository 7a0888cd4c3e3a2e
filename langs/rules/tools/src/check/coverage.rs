//! What a try has exercised, and the cases that are kept for having exercised something new.

use std::cell::{Cell, RefCell};
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;

use lectern_engine::{Halt, Proof};
use lectern_kit::Shared;
use lectern_syntax::written::{Definition, Rule};
use lectern_terms::rule::PremiseKind;
use lectern_terms::term::{ConstructorId, Term};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::places::{size, weight};
use super::search::Case;
use super::terms::TermMaker;

/// The rules that a search is after.
pub enum Aim {
    /// Each should be used once.
    Reach(Vec<usize>),
    /// They should be used as often as can be.
    Exercise(Vec<usize>),
}

/// The rules that some try has used, and those that the search is after.
pub struct Coverage {
    is_reached: Vec<Cell<bool>>,
    /// Without the equations of functions, which are in no proof.
    required: Vec<usize>,
    /// Those that are wanted even when they have been reached.
    pub targets: Vec<usize>,
    /// Rules, each with the forms in the term that it is about, the outermost first.
    forms: Vec<(usize, Vec<ConstructorId>)>,
    /// For each way of having an effect, the simplest term that was seen to have it.
    pub effects: RefCell<Vec<(u64, Term)>>,
}

/// Of one try.
#[derive(Default)]
pub struct Trace {
    /// Ways in which rules were used, each with its rule.
    features: Vec<(usize, u64)>,
    /// The rules that evaluated, and the last of them.
    evaluated: Vec<usize>,
    last: Option<usize>,
    effects: Vec<(u64, Term)>,
    /// A case that this one leads to.
    pub next: Option<Case>,
}

#[derive(Default)]
pub struct Corpus {
    /// For each feature, how often it was seen, and the smallest case that has it.
    entries: FxHashMap<u64, (u32, usize, Rc<Case>)>,
    by_rule: Vec<(usize, Vec<u64>)>,
}

impl Coverage {
    pub fn new(definition: &Definition, aim: Aim) -> Coverage {
        let (mut required, targets) = match aim {
            Aim::Reach(rules) => (rules, Vec::new()),
            Aim::Exercise(rules) => (rules.clone(), rules),
        };
        required.retain(|rule| !definition.is_equation(&definition.rules[*rule]));
        let form = |(index, rule): (usize, &Rule)| {
            let relation = &definition[rule.conclusion.relation];
            let subject = rule.subject(definition).filter(|_| relation.is_declared())?;
            let mut forms = Vec::new();
            subject.visit(&mut |part| {
                forms.extend(
                    part.constructor()
                        .filter(|id| *id != ConstructorId::LIST && !definition.grammar[*id].hidden),
                )
            });
            (!forms.is_empty()).then_some((index, forms))
        };
        let forms = definition.rules.iter().enumerate().filter_map(form).collect();
        Coverage {
            is_reached: vec![Cell::new(false); definition.rules.len()],
            required,
            targets,
            forms,
            effects: RefCell::default(),
        }
    }

    pub fn is_reached(&self, rule: usize) -> bool {
        self.is_reached[rule].get()
    }

    /// The rules of the aim that no try has used.
    pub fn missed(&self) -> impl Iterator<Item = usize> {
        self.required.iter().copied().filter(|rule| !self.is_reached(*rule))
    }

    pub fn is_wanted(&self, rule: usize) -> bool {
        !self.is_reached(rule) || self.targets.contains(&rule)
    }

    /// A case that has the form of a rule which none has reached may be one change away from it.
    pub fn add(&self, case: &Case, trace: &mut Trace) {
        trace.features.iter().for_each(|(rule, _)| self.is_reached[*rule].set(true));
        let mut effects = self.effects.borrow_mut();
        for (way, term) in trace.effects.drain(..) {
            match effects.iter_mut().find(|(own, _)| *own == way) {
                Some((_, old)) if weight([&term]) < weight([&*old]) => *old = term,
                Some(_) => {}
                None => effects.push((way, term)),
            }
        }
        let missed: Vec<_> =
            self.forms.iter().filter(|(rule, _)| !self.is_reached(*rule)).collect();
        let mut pending: Vec<_> = case.program.last().into_iter().chain(&case.terms).collect();
        while let Some(term) = pending.pop().filter(|_| !missed.is_empty()) {
            let is_near = |forms: &[ConstructorId]| {
                term.constructor() == Some(forms[0])
                    && forms[1..].iter().all(|form| has_form(term, *form))
            };
            for (rule, _) in missed.iter().filter(|(_, forms)| is_near(forms)) {
                for field in term.fields().iter().map(kind_of).enumerate() {
                    trace.add(*rule, (field, case.program.is_empty()));
                }
            }
            pending.extend(term.fields());
        }
    }
}

impl Trace {
    pub fn add_proofs(&mut self, definition: &Definition, mut pending: Vec<&Shared<Proof>>) {
        const MOST_FEATURES: usize = 2000;
        pending.reverse();
        while let Some(proof) = pending.pop().filter(|_| self.features.len() < MOST_FEATURES) {
            let premises = proof.premises.items();
            if let Some(rule) = proof.rule.filter(|rule| definition.rules[*rule].text.is_some()) {
                self.add(rule, ());
                for (index, premise) in premises.iter().enumerate() {
                    self.add(rule, (index, premise.rule));
                    if !definition[proof.goal.relation].style.is_evaluation() {
                        self.add(
                            rule,
                            (
                                index,
                                premise.rule,
                                premise.premises.items().last().map(|last| last.rule),
                            ),
                        );
                    }
                    self.add(
                        rule,
                        (
                            index,
                            premise.found.first().map(kind_of),
                            premise.state == premise.goal.state,
                        ),
                    );
                }
                if definition[proof.goal.relation].style.is_evaluation() {
                    if let Some(subject) = proof.goal.subject(definition).filter(|own| {
                        own.height() <= 2 && (3..=5).contains(&size([*own])) && has_effect(proof)
                    }) {
                        let way = FxBuildHasher.hash_one((rule, proof.found.first().map(kind_of)));
                        self.effects.push((way, subject.clone()));
                    }
                    let last = self.last.replace(rule);
                    self.add(rule, last);
                    self.evaluated.extend((!self.evaluated.contains(&rule)).then_some(rule));
                    for (name, term) in &proof.variables {
                        self.add(rule, (name.as_str(), kind_of(term)));
                    }
                }
            }
            pending.extend(premises.into_iter().rev());
        }
    }

    /// A rule that says `fail` is in no proof.
    pub fn add_halt(&mut self, definition: &Definition, halt: &Halt) {
        let Halt::Failed(failed) = halt else { return };
        let says_it = |kind: &PremiseKind| matches!(kind, PremiseKind::Fail(message) if message.span == failed.said_at);
        let rule = definition
            .rules
            .iter()
            .position(|rule| rule.body.premises.iter().any(|own| says_it(own.kind.innermost())));
        rule.into_iter().for_each(|rule| self.add(rule, ()));
    }

    /// Adds what only the whole try shows: how often each rule was used, and which ran together.
    pub fn finish(&mut self) {
        const FEW: usize = 4;
        self.features.sort_unstable();
        let often = |uses: &[(usize, u64)]| (uses[0].0, uses.len().ilog2());
        let counts: Vec<_> = self.features.chunk_by(|a, b| a.0 == b.0).map(often).collect();
        self.features.dedup();
        counts.into_iter().for_each(|(rule, count)| self.add(rule, count));
        let mut together = std::mem::take(&mut self.evaluated);
        together.sort_unstable();
        if let Some(rule) = self.last.filter(|_| together.len() <= FEW) {
            self.add(rule, together);
        }
    }

    fn add(&mut self, rule: usize, way: impl Hash) {
        self.features.push((rule, FxBuildHasher.hash_one((rule, way))));
    }
}

impl Corpus {
    pub fn add(&mut self, case: Case, trace: &Trace) {
        let (size, case) = (case.size(), Rc::new(case));
        for (rule, feature) in &trace.features {
            let (times, least, kept) =
                self.entries.entry(*feature).or_insert_with(|| (0, size, case.clone()));
            *times += 1;
            if size <= *least {
                (*least, *kept) = (size, case.clone());
            }
            if *times == 1 {
                match self.by_rule.iter_mut().find(|(own, _)| own == rule) {
                    Some((_, features)) => features.push(*feature),
                    None => self.by_rule.push((*rule, vec![*feature])),
                }
            }
        }
    }

    /// Wanted rules have the best chances, and of a rule's features the rare ones.
    pub fn pick(&self, maker: &TermMaker, coverage: &Coverage) -> Option<Rc<Case>> {
        let wanted: Vec<_> =
            self.by_rule.iter().filter(|(rule, _)| coverage.is_wanted(*rule)).collect();
        let wanted = maker.pick(&wanted).copied().filter(|_| maker.below(3) == 0);
        let entry = |_| {
            let (_, features) = wanted.or_else(|| maker.pick(&self.by_rule))?;
            self.entries.get(maker.pick(features)?)
        };
        Some((0..3).filter_map(entry).min_by_key(|(times, ..)| *times)?.2.clone())
    }
}

/// What rules are likely to tell terms apart by.
pub fn kind_of(term: &Term) -> (usize, i64) {
    match term {
        Term::Integer(n) => (term.head(), n.signum()),
        _ => (term.head(), term.as_list().map_or(0, |list| list.len().min(3) as i64)),
    }
}

/// Whether it printed or assigned. To allocate is no effect.
fn has_effect(proof: &Proof) -> bool {
    let (before, after) = (&proof.goal.state, &proof.state);
    before != after && (before.emitted() != after.emitted() || !after.only_adds_garbage_to(before))
}

fn has_form(term: &Term, form: ConstructorId) -> bool {
    term.constructor() == Some(form) || term.fields().iter().any(|field| has_form(field, form))
}
