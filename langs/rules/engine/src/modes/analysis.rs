//! Decides which premise comes next: the first that is written, unless it has to wait for another.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Name, Span};
use lectern_syntax::grammar::{Side, Style};
use lectern_syntax::written::{Action, Apart, Body, Definition, Input, Rule};
use lectern_terms::rule::{Form, Judgment, Operation, Pattern, Position, Premise, PremiseKind};
use lectern_terms::term::SortId;

use super::footprint::{Effects, Footprints, parts_of_subject};
use super::moded_rule::{Conjunct, Mode, ModedRule, Task, given};

pub struct ModeAnalysis<'d> {
    pub definition: &'d Definition,
    pub footprints: &'d Footprints,
    pub bound: Vec<Name>,
    pub conjuncts: Vec<Conjunct>,
    pub pending: Vec<Pending>,
    /// The premise whose conjuncts are being made.
    pub premise: Option<Rc<Premise>>,
    /// Every premise of the rule, and every other term.
    pub body: &'d Body,
    pub others: Vec<&'d Pattern>,
    /// The variables that may be left as unknowns; `None` for all.
    pub may_be_unknown: Option<Vec<Name>>,
    /// Every place of every premise is given, as an unknown if need be.
    pub is_backward: bool,
    pub renamed: &'d [(Name, Apart)],
    /// The goal's terms, each with whether it is the subject.
    pub goal: Vec<(Pattern, bool)>,
    /// The new keys that the rule has made so far.
    pub invented: Vec<Pattern>,
    /// What its premises do, all together.
    effects: Effects,
    hidden: usize,
}

#[derive(Clone)]
pub struct Pending {
    pub kind: PremiseKind,
    pub position: Position,
    pub premise: Option<Rc<Premise>>,
}

pub type Moded<T = ()> = Result<T, Diagnostic>;

impl<'d> ModeAnalysis<'d> {
    pub fn rule(
        definition: &'d Definition,
        footprints: &'d Footprints,
        rule: &'d Rule,
        mode: Mode,
        is_backward: bool,
    ) -> Moded<ModedRule> {
        let (conclusion, relation) = (&rule.conclusion, &definition[rule.conclusion.relation]);
        let labels = relation.forms.iter().flat_map(|form| form.places_on(Side::Label));
        let may_be_unknown = match rule.body.is_explicit {
            true if mode == Mode::forward(relation) && !is_backward => Some(Vec::new()),
            _ if relation.style.is_searching() => None,
            _ => Some(
                labels
                    .flat_map(|place| conclusion.places[place].variables())
                    .map(|(name, _)| name)
                    .collect(),
            ),
        };
        let mut analysis = ModeAnalysis {
            may_be_unknown,
            is_backward,
            renamed: &rule.renamed,
            ..ModeAnalysis::new(definition, footprints, &rule.body, conclusion.patterns().collect())
        };
        let places =
            (0..relation.places.len()).filter_map(|place| Some((place, mode.position(place)?)));
        let term = |(place, index): (usize, usize)| {
            Pattern::new(
                Form::Variable(given(index)),
                relation.places[place],
                conclusion.places[place].span,
            )
        };
        analysis.goal =
            places.clone().map(|place| (term(place), Some(place.0) == relation.subject)).collect();
        analysis.bound.extend(places.clone().map(|(_, index)| given(index)));

        let mut places: Vec<_> = places.collect();
        places.sort_by_key(|(place, _)| Some(*place) != relation.subject);
        for (index, pattern) in &conclusion.inputs {
            let present = analysis.present(*index, pattern.span);
            analysis.match_given(present, pattern, true);
        }
        for (place, index) in places {
            analysis.match_given(
                term((place, index)),
                &conclusion.places[place],
                place < relation.left,
            );
        }
        let head = analysis.conjuncts.len();
        // An environment that the judgment does not prime is as it was, whatever the premises do to it.
        let mut outputs = conclusion.outputs.clone();
        for (index, component) in definition.grammar.components.iter().enumerate() {
            if component.is_environment
                && !relation.writable.contains(&index)
                && analysis.effects.writes.contains(index)
            {
                outputs.retain(|(own, _)| *own != index);
                outputs.push((index, analysis.present(index, conclusion.span)));
            }
        }
        analysis.take_pending()?;
        if relation.style == Style::Function {
            // An equation that fails has applied.
            let fails = |conjunct: &Conjunct| matches!(conjunct.task, Task::Fail(_));
            let at = analysis.conjuncts.iter().position(fails).unwrap_or(analysis.conjuncts.len());
            analysis.conjuncts.insert(at, Conjunct { task: Task::Commit, premise: None });
        }
        let found = mode.found(&conclusion.places).zip(mode.found(&relation.places));
        let results: Vec<_> = found
            .map(|(result, sort)| {
                result.clone().cast(
                    &definition.grammar,
                    if matches!(relation.style, Style::Closure(_)) { SortId::ANY } else { *sort },
                )
            })
            .collect();
        let is_subject_given = relation.subject.is_some_and(|place| mode.is_given(place));
        let parts = if is_subject_given { parts_of_subject(definition, rule) } else { Vec::new() };
        Ok(ModedRule { parts, ..analysis.finish(head, &results, &outputs)? })
    }

    pub fn input(
        definition: &'d Definition,
        footprints: &'d Footprints,
        input: &'d Input,
        allows_unknowns: bool,
    ) -> Moded<ModedRule> {
        let file = if let Action::Use(file) = &input.action { Some(file) } else { None };
        let results: Vec<_> = input.echo.patterns().chain(file).collect();
        let others = results
            .iter()
            .copied()
            .chain(input.keeps.iter().map(|(_, kept)| kept))
            .chain([&input.pattern]);
        let mut analysis = ModeAnalysis::new(definition, footprints, &input.body, others.collect());
        let is_search = |judgment: &Judgment| definition[judgment.relation].style.is_searching();
        if allows_unknowns && input.body.judgments().all(is_search) {
            analysis.may_be_unknown = None;
        }
        analysis.bound.push(given(0));
        analysis.match_given(
            Pattern::new(Form::Variable(given(0)), SortId::ANY, input.pattern.span),
            &input.pattern,
            true,
        );
        let head = analysis.conjuncts.len();
        analysis.take_pending()?;
        // The echo shows a component as it is kept.
        let is_kept = |term: &Pattern| {
            let component = term
                .as_variable()
                .filter(|name| !analysis.bound.contains(name))
                .and_then(|name| analysis.component_named(name));
            input
                .keeps
                .iter()
                .find(|(index, _)| Some(*index) == component)
                .map(|(_, kept)| kept.clone())
        };
        let results: Vec<_> = results.into_iter().map(|term| term.replacing(&is_kept)).collect();
        analysis.finish_derivation(head, &results, &input.keeps)
    }

    pub fn new(
        definition: &'d Definition,
        footprints: &'d Footprints,
        body: &'d Body,
        others: Vec<&'d Pattern>,
    ) -> Self {
        let pending = |premise: &Rc<Premise>| Pending {
            kind: premise.kind.clone(),
            position: premise.position,
            premise: Some(premise.clone()),
        };
        let mut effects = Effects::default();
        for premise in &body.premises {
            let given = premise.kind.judgment().into_iter().flat_map(|judgment| &judgment.inputs);
            let stores = given
                .map(|(index, _)| *index)
                .filter(|index| !definition.grammar.components[*index].is_environment);
            effects.add(Effects { writes: stores.collect(), ..Effects::default() });
            effects.add(footprints.of_callees(&premise.kind));
        }
        ModeAnalysis {
            definition,
            footprints,
            effects,
            invented: Vec::new(),
            bound: Vec::new(),
            conjuncts: Vec::new(),
            pending: body.premises.iter().map(pending).collect(),
            premise: None,
            body,
            others,
            may_be_unknown: Some(Vec::new()),
            is_backward: false,
            renamed: &[],
            goal: Vec::new(),
            hidden: 0,
        }
    }

    pub fn finish(
        mut self,
        head: usize,
        results: &[Pattern],
        outputs: &[(usize, Pattern)],
    ) -> Moded<ModedRule> {
        let mut compute = |term: &Pattern| -> Moded<Name> {
            self.premise = None;
            self.introduce_for(term)?;
            let (value, result) = (self.built(term), self.hidden(SortId::ANY, term.span));
            self.push(Task::Match { value, pattern: result.clone() });
            Ok(result.as_variable().expect("it is a variable"))
        };
        let results = results.iter().map(&mut compute).collect::<Moded<_>>()?;
        let outputs = outputs
            .iter()
            .map(|(index, term)| Ok((*index, compute(term)?)))
            .collect::<Moded<_>>()?;
        Ok(ModedRule { conjuncts: self.conjuncts, head, results, outputs, parts: Vec::new() })
    }

    /// For an input or a theorem, after which nothing can solve an unknown. Nor can evaluation.
    pub fn finish_derivation(
        self,
        head: usize,
        results: &[Pattern],
        outputs: &[(usize, Pattern)],
    ) -> Moded<ModedRule> {
        let definition = self.definition;
        let mut moded = self.finish(head, results, outputs)?;
        let evaluates =
            |own: &Conjunct| own.relation().is_some_and(|id| definition[id].style.is_evaluation());
        let label = Conjunct { task: Task::Label, premise: None };
        if let Some(first) = moded.conjuncts.iter().position(evaluates) {
            moded.conjuncts.insert(first, label.clone());
        }
        moded.conjuncts.push(label);
        Ok(moded)
    }

    pub fn take_pending(&mut self) -> Moded {
        while !self.pending.is_empty() {
            let Pending { kind, premise, .. } = self.pending.remove(self.next());
            self.premise = premise;
            self.take(kind)?;
        }
        self.premise = None;
        Ok(())
    }

    fn next(&self) -> usize {
        let is_ready = |pending: &Pending| self.needs(&pending.kind).is_empty();
        let may_hurry = |pending: &Pending| {
            pending.position != Position::Above && !self.depends_on_time(&pending.kind)
        };
        let early = self.pending.iter().position(|pending| may_hurry(pending) && is_ready(pending));
        let first = self
            .pending
            .iter()
            .position(|pending| pending.position == Position::Above)
            .unwrap_or(0);
        early.or_else(|| self.supplier(first, &mut Vec::new())).unwrap_or(first)
    }

    /// A premise that is ready, and that is this one or leads to what this one needs.
    fn supplier(&self, index: usize, asked: &mut Vec<usize>) -> Option<usize> {
        let needs = self.needs(&self.pending[index].kind);
        if needs.is_empty() {
            return Some(index);
        }
        asked.push(index);
        let supplies = |other: &usize| {
            let kind = &self.pending[*other].kind;
            let may_bind = !matches!(
                kind.innermost(),
                PremiseKind::Differ(..)
                    | PremiseKind::NotIn(..)
                    | PremiseKind::Holds(_)
                    | PremiseKind::Emit(_)
                    | PremiseKind::Fail(_)
            );
            may_bind
                && kind
                    .variables()
                    .iter()
                    .any(|(name, _)| needs.iter().any(|(needed, _)| needed == name))
        };
        let suppliers: Vec<_> = (0..self.pending.len()).filter(supplies).collect();
        let is_choice = |other: &usize| matches!(&self.pending[*other].kind, PremiseKind::In(_, among) | PremiseKind::Entry { map: among, .. } if self.missing(among).is_empty());
        let ready = suppliers.iter().find_map(|other| {
            if asked.contains(other) { None } else { self.supplier(*other, asked) }
        });
        ready.or_else(|| suppliers.into_iter().find(is_choice))
    }

    /// Whether it matters which premises have run before it.
    fn depends_on_time(&self, kind: &PremiseKind) -> bool {
        let reads_now = |part: &Pattern| match &*part.form {
            Form::Variable(name) => {
                !self.bound.contains(name) && self.component_named(*name).is_some()
            }
            Form::Apply(operation, _) => operation.depends_on_time(),
            _ => false,
        };
        let callees = self.footprints.of_callees(kind);
        matches!(kind.innermost(), PremiseKind::Emit(_) | PremiseKind::Fail(_))
            || callees.leave_a_trace()
            || callees.fails
            || callees.depends_on_time
            || callees.reads.overlaps(self.effects.writes)
            || kind
                .judgment()
                .is_some_and(|judgment| self.definition[judgment.relation].style.is_evaluation())
            || kind.patterns().iter().any(|pattern| pattern.any(&reads_now))
    }

    /// The variables without which a term cannot be built.
    pub fn missing(&self, term: &Pattern) -> Vec<(Name, Pattern)> {
        let variables = term.variables().into_iter().filter(|(name, _)| {
            !self.bound.contains(name) && self.component_named(*name).is_none()
        });
        variables.map(|(name, variable)| (name, variable.clone())).collect()
    }

    /// A component's own name, when nothing has bound it, stands for its present value.
    pub fn built(&mut self, term: &Pattern) -> Pattern {
        match term
            .as_variable()
            .filter(|name| !self.bound.contains(name))
            .and_then(|name| self.component_named(name))
        {
            Some(index) => {
                let present = self.present(index, term.span);
                // A derivation shows the value that it had here, so the premise must name that.
                let shown = self
                    .premise
                    .iter_mut()
                    .flat_map(|premise| Rc::make_mut(premise).kind.patterns_mut());
                shown.for_each(|own| {
                    *own = own.replacing(&|part| {
                        (part.span == term.span && part == term).then(|| present.clone())
                    })
                });
                present
            }
            None => term.map(|part| self.built(part)),
        }
    }

    pub fn present(&mut self, component: usize, span: Span) -> Pattern {
        let sort = self.definition.grammar.components[component].sort;
        let value =
            Pattern::new(Form::Apply(Operation::Present(component), Vec::new()), sort, span);
        let variable = self.hidden(sort, span);
        let premise = self.premise.take();
        self.push(Task::Match { value, pattern: variable.clone() });
        self.premise = premise;
        variable
    }

    pub fn component_named(&self, name: Name) -> Option<usize> {
        self.definition.grammar.components.iter().position(|component| component.name == name)
    }

    /// A variable that the rule's author cannot have used.
    pub fn hidden(&mut self, sort: SortId, span: Span) -> Pattern {
        self.hidden += 1;
        Pattern::variable(&format!("#h{}", self.hidden), sort, span)
    }

    pub fn apply(&self, operation: Operation, operands: Vec<Pattern>, span: Span) -> Pattern {
        Pattern::apply(&self.definition.grammar, operation, operands, span)
    }

    /// Adds a conjunct, and notes what it binds.
    pub fn push(&mut self, task: Task) {
        let matched: Vec<_> = match &task {
            Task::Match { pattern, .. } | Task::Choose { pattern, .. } => vec![pattern],
            Task::Derive(judgment, _) => judgment.patterns().collect(),
            _ => Vec::new(),
        };
        for pattern in matched {
            self.bound.extend(pattern.variables().into_iter().map(|(name, _)| name));
            self.bound.extend(pattern.lengths());
        }
        self.conjuncts.push(Conjunct { task, premise: self.premise.clone() });
    }
}
