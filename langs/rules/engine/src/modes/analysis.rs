//! Decides which premise comes next: the first that is written, unless it has to wait for another.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Name, Span};
use lectern_syntax::grammar::{Side, Style};
use lectern_syntax::written::Definition;
use lectern_terms::rule::{
    Clause, CoreRule, Form, Operation, Pattern, Position, Premise, PremiseKind,
};
use lectern_terms::term::SortId;

use super::footprint::{Footprints, parts_of_subject};
use super::moded_rule::{Conjunct, Mode, ModedRule, Task, given};

pub struct ModeAnalysis<'d> {
    pub definition: &'d Definition,
    pub footprints: &'d Footprints,
    pub clause: &'d Clause,
    /// The other parts of a theorem, which share their metavariables with the clause.
    pub siblings: Vec<&'d Clause>,
    pub bound: Vec<Name>,
    pub conjuncts: Vec<Conjunct>,
    pub pending: Vec<Pending>,
    /// The premise whose conjuncts are being made.
    pub premise: Option<Rc<Premise>>,
    /// The variables that may be left as unknowns; `None` for all.
    pub may_be_unknown: Option<Vec<Name>>,
    /// Every place of every premise is given, as an unknown if need be.
    pub is_backward: bool,
    /// The places of the conclusion that are matched against the goal.
    pub given_places: Vec<Pattern>,
    /// The clause was typed at the prompt, and may have unknowns anywhere.
    pub is_question: bool,
    /// The goal's terms.
    pub goal: Vec<Pattern>,
    /// The new keys that the rule has made so far.
    pub invented: Vec<Pattern>,
    /// What each component's register holds.
    pub held: Vec<Pattern>,
    /// Patterns of components, each with a variable that has its value.
    pub aliases: Vec<(Pattern, Pattern)>,
    /// The variables that need not be bound unless something uses them.
    pub optional: Vec<Name>,
    /// The variables that this analysis has added.
    hidden: Vec<Name>,
    /// How many conjuncts come before the first that only works out a result.
    results_start: Option<usize>,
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
        rule: &'d CoreRule,
        mode: Mode,
        is_backward: bool,
    ) -> Moded<ModedRule> {
        let clause = &rule.clause;
        let relation = &definition[rule.relation];
        let labels = relation.forms.iter().flat_map(|form| form.places_on(Side::Label));
        let may_be_unknown = match clause.hints.declares_unknowns {
            true if mode == Mode::forward(relation) && !is_backward => Some(Vec::new()),
            _ if relation.style.is_searching() => None,
            _ => Some(
                labels
                    .flat_map(|place| clause.places[place].variables())
                    .map(|(name, _)| name)
                    .collect(),
            ),
        };
        let mut analysis = ModeAnalysis {
            may_be_unknown,
            is_backward,
            given_places: mode.given(&clause.places).cloned().collect(),
            ..ModeAnalysis::new(definition, footprints, clause)
        };
        let places =
            (0..relation.places.len()).filter_map(|place| Some((place, mode.position(place)?)));
        let term = |(place, index): (usize, usize)| {
            Pattern::new(
                Form::Variable(given(index)),
                relation.places[place],
                clause.places[place].span,
            )
        };
        analysis.goal = places.clone().map(term).collect();
        analysis.bound.extend(places.clone().map(|(_, index)| given(index)));

        let mut places: Vec<_> = places.collect();
        places.sort_by_key(|(place, _)| Some(*place) != relation.subject);
        analysis.receive_components();
        for (place, index) in places {
            analysis.match_given(
                term((place, index)),
                &clause.places[place],
                place < relation.left,
            );
        }
        let head = analysis.conjuncts.len();
        analysis.take_pending()?;
        if relation.style == Style::Function {
            // An equation that fails has applied.
            let fails = |conjunct: &Conjunct| matches!(conjunct.task, Task::Fail(_));
            let at = analysis.conjuncts.iter().position(fails);
            let at = at
                .into_iter()
                .chain(analysis.results_start)
                .min()
                .unwrap_or(analysis.conjuncts.len());
            analysis.conjuncts.insert(at, Conjunct { task: Task::Commit, premise: None });
        }
        let found = mode.found(&clause.places).zip(mode.found(&relation.places));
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
        Ok(ModedRule { parts, ..analysis.finish(head, &results, &clause.after)? })
    }

    /// The first place of an input is its pattern, and the others are its results.
    pub fn input(
        definition: &'d Definition,
        footprints: &'d Footprints,
        input: &'d Clause,
        is_question: bool,
    ) -> Moded<ModedRule> {
        let mut analysis =
            ModeAnalysis { is_question, ..ModeAnalysis::new(definition, footprints, input) };
        if is_question {
            analysis.may_be_unknown = None;
        }
        let statement = Pattern::new(Form::Variable(given(0)), SortId::ANY, input.places[0].span);
        analysis.bound.push(given(0));
        analysis.receive_components();
        analysis.match_given(statement, &input.places[0], true);
        let head = analysis.conjuncts.len();
        analysis.take_pending()?;
        analysis.finish_derivation(head, &input.places[1..])
    }

    pub fn new(definition: &'d Definition, footprints: &'d Footprints, clause: &'d Clause) -> Self {
        let pending = |premise: &Rc<Premise>| Pending {
            kind: premise.kind.clone(),
            position: premise.position,
            premise: Some(premise.clone()),
        };
        ModeAnalysis {
            definition,
            footprints,
            clause,
            siblings: Vec::new(),
            bound: Vec::new(),
            conjuncts: Vec::new(),
            pending: clause.premises.iter().map(pending).collect(),
            premise: None,
            may_be_unknown: Some(Vec::new()),
            is_backward: false,
            given_places: Vec::new(),
            is_question: false,
            goal: Vec::new(),
            invented: Vec::new(),
            held: Vec::new(),
            aliases: Vec::new(),
            optional: clause.hints.threaded.clone(),
            hidden: Vec::new(),
            results_start: None,
        }
    }

    /// `after` has a pattern for each component, unless they are to stay as they are.
    pub fn finish(
        mut self,
        head: usize,
        results: &[Pattern],
        after: &[Pattern],
    ) -> Moded<ModedRule> {
        self.premise = None;
        let results = results.iter().map(|term| self.result(term)).collect::<Moded<_>>()?;
        let mut outputs = Vec::new();
        // Building one component may set the register of another.
        for _ in 0..2 {
            for (index, term) in after.iter().enumerate() {
                if self.held[index] != *term && outputs.iter().all(|(set, _)| *set != index) {
                    outputs.push((index, self.result(term)?));
                }
            }
        }
        let head = self.drop_unused_reads(head);
        Ok(ModedRule { conjuncts: self.conjuncts, head, results, outputs, parts: Vec::new() })
    }

    /// Builds a term, and gives the variable that has it.
    fn result(&mut self, term: &Pattern) -> Moded<Name> {
        let value = self.determined(term)?;
        let result = self.hidden(SortId::ANY, term.span);
        self.push(Task::Match { value, pattern: result.clone() });
        Ok(result.as_variable().expect("it is a variable"))
    }

    /// For an input or a theorem, after which nothing can solve an unknown. Nor can evaluation.
    pub fn finish_derivation(self, head: usize, results: &[Pattern]) -> Moded<ModedRule> {
        let definition = self.definition;
        let after = &self.clause.after;
        let mut moded = self.finish(head, results, after)?;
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
            let Pending { kind, premise, position } = self.pending.remove(self.next());
            if position == Position::Convention && self.holds_by_construction(&kind) {
                continue;
            }
            if position == Position::Result {
                self.results_start.get_or_insert(self.conjuncts.len());
            }
            self.premise = premise;
            self.take(kind)?;
        }
        self.premise = None;
        Ok(())
    }

    fn next(&self) -> usize {
        let is_ready = |pending: &Pending| self.needs(&pending.kind).is_empty();
        let may_hurry = |pending: &Pending| {
            !matches!(pending.position, Position::Above | Position::Result)
                && !self.depends_on_time(&pending.kind)
        };
        let early = self.pending.iter().position(|pending| may_hurry(pending) && is_ready(pending));
        let first =
            (0..self.pending.len()).min_by_key(|index| self.pending[*index].position).unwrap_or(0);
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
            kind.can_determine()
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
        let generalises = |part: &Pattern| matches!(&*part.form, Form::Apply(operation, _) if operation.depends_on_time());
        let callees = self.footprints.of_callees(kind);
        matches!(kind.innermost(), PremiseKind::Emit(_) | PremiseKind::Fail(_))
            || callees.leave_a_trace()
            || callees.fails
            || callees.depends_on_time
            || kind
                .judgment()
                .is_some_and(|judgment| self.definition[judgment.relation].style.is_evaluation())
            || kind.patterns().iter().any(|pattern| pattern.any(&generalises))
    }

    /// Whether an unwritten condition needs no test, since the search cannot help but meet it.
    fn holds_by_construction(&self, condition: &PremiseKind) -> bool {
        let is_invented = |term: &Pattern| {
            let is_new = |(name, _): &(Name, &Pattern)| match self.bound.contains(name) {
                true => self.invented.iter().any(|variable| variable.as_variable() == Some(*name)),
                false => self.clause.hints.inventable.contains(name),
            };
            let variables = term.variables();
            // An unknown could yet be solved to a new name.
            !variables.is_empty() && variables.iter().all(is_new) && self.may_be_unknown.is_some()
        };
        match condition.innermost() {
            // What is made up backward is put to the rules again.
            _ if self.is_backward => true,
            PremiseKind::Holds(test) => match &*test.form {
                Form::Apply(Operation::Apart(_) | Operation::Distinct, operands) => {
                    operands.iter().any(is_invented)
                }
                _ => false,
            },
            PremiseKind::Equal(leading, _) => {
                matches!(*leading.form, Form::Apply(Operation::Leading(_), _))
            }
            _ => false,
        }
    }

    /// The variables without which a term cannot be built.
    pub fn missing(&self, term: &Pattern) -> Vec<(Name, Pattern)> {
        let unaliased = (!self.aliases.is_empty())
            .then(|| term.replacing(&|part| self.alias_of(part).cloned()));
        let variables = unaliased.as_ref().unwrap_or(term).variables().into_iter();
        variables
            .filter(|(name, _)| !self.bound.contains(name))
            .map(|(name, variable)| (name, variable.clone()))
            .collect()
    }

    /// A variable that the rule's author cannot have used.
    pub fn hidden(&mut self, sort: SortId, span: Span) -> Pattern {
        let name = Name::new(&format!("#h{}", self.hidden.len() + 1));
        self.hidden.push(name);
        Pattern::new(Form::Variable(name), sort, span)
    }

    pub fn is_hidden(&self, name: Name) -> bool {
        self.hidden.contains(&lectern_terms::rule::unlisted(name))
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
