//! What each kind of premise needs before it can run, and the conjuncts that it becomes.

use std::rc::Rc;

use lectern_kit::Name;
use lectern_syntax::grammar::{Side, Style};
use lectern_terms::rule::{
    Clause, Form, Judgment, Message, Operation, Pattern, Position, Premise, PremiseKind, Repeated,
    Threading, listed, unlisted,
};
use lectern_terms::term::SortId;

use super::analysis::{ModeAnalysis, Moded, Pending};
use super::moded_rule::{Loop, Mode, Task};

type Needs = Vec<(Name, Pattern)>;

impl ModeAnalysis<'_> {
    pub fn needs(&self, kind: &PremiseKind) -> Needs {
        self.needs_but(kind, &[])
    }

    /// `known` are as good as bound.
    fn needs_but(&self, kind: &PremiseKind, known: &[Name]) -> Needs {
        let missing = |term: &Pattern| {
            self.missing(term)
                .into_iter()
                .filter(|(name, _)| !known.contains(name))
                .collect::<Needs>()
        };
        match kind {
            PremiseKind::Judgment(judgment) => {
                let left = &judgment.places[..self.definition[judgment.relation].left];
                left.iter()
                    .chain(judgment.inputs.iter().map(|(_, input)| input))
                    .flat_map(missing)
                    .collect()
            }
            PremiseKind::Equal(a, b) => missing(self.sides(a, b, &missing).0),
            PremiseKind::Entry { key, map, .. } => [missing(map), missing(key)].concat(),
            PremiseKind::Effect { value, before, .. } => {
                before.iter().chain([value]).flat_map(missing).collect()
            }
            PremiseKind::Fresh(_) | PremiseKind::Unknown(_) => Vec::new(),
            PremiseKind::Each { repeated, index, premise, threading } => {
                let is_known = |name: &Name| {
                    self.bound.contains(&listed(*name)) || known.contains(&listed(*name))
                };
                let inside: Vec<_> = repeated
                    .over
                    .iter()
                    .copied()
                    .filter(is_known)
                    .chain(*index)
                    .chain(threading.locals.iter().copied())
                    .chain(known.iter().copied())
                    .collect();
                let needs = self
                    .needs_but(&premise.kind, &inside)
                    .into_iter()
                    .map(|(name, variable)| (repeated.outside(name), variable));
                let has_length = repeated.over.iter().any(is_known)
                    || repeated.length.is_some_and(|length| self.bound.contains(&length));
                let lists = kind.variables().into_iter().filter(|(name, _)| {
                    !has_length && repeated.over.iter().any(|own| listed(*own) == *name)
                });
                let starts = threading.chains.iter().flat_map(|chain| missing(&chain.first));
                needs
                    .chain(lists.map(|(name, variable)| (name, variable.clone())))
                    .chain(starts)
                    .collect()
            }
            _ => kind.patterns().into_iter().flat_map(missing).collect(),
        }
    }

    /// The side of an equation to build, and the side to match.
    fn sides<'p>(
        &self,
        a: &'p Pattern,
        b: &'p Pattern,
        missing: &dyn Fn(&Pattern) -> Needs,
    ) -> (&'p Pattern, &'p Pattern) {
        Pattern::sides(a, b, &|side| !missing(side).is_empty(), &|side| self.is_extension(side))
    }

    pub fn take(&mut self, kind: PremiseKind) -> Moded {
        match kind {
            PremiseKind::Judgment(judgment) => return self.derive(&judgment),
            PremiseKind::Each { repeated, index, premise, threading } => {
                return self.each(repeated, index, premise, &threading);
            }
            PremiseKind::Fresh(variable) => self.fresh(&variable),
            PremiseKind::Unknown(variable) => self.unknown(&variable),
            PremiseKind::Equal(a, b) => {
                let (value, pattern) = self.sides(&a, &b, &|term| self.missing(term));
                let value = self.determined(value)?;
                self.match_value(value, pattern)?;
            }
            PremiseKind::Effect { value, result, before, after } => {
                let value = self.determined(&value)?;
                before
                    .iter()
                    .enumerate()
                    .try_for_each(|(index, component)| self.hold(index, component))?;
                self.match_value(value, &result)?;
                after
                    .iter()
                    .enumerate()
                    .for_each(|(index, component)| self.note_held(index, component));
            }
            PremiseKind::Differ(a, b) => {
                let span = a.span.to(b.span);
                self.holds(&self.apply(Operation::Differs, vec![a, b], span))?
            }
            PremiseKind::Unlike(term, template) => {
                let span = term.span.to(template.span);
                self.holds(&self.apply(Operation::Unlike, vec![term, template], span))?
            }
            PremiseKind::Holds(test) => self.holds(&test)?,
            PremiseKind::NotIn(element, among) => self.holds(&self.apply(
                Operation::Absent,
                vec![element.clone(), among.keys_as_map()],
                element.span.to(among.span),
            ))?,
            PremiseKind::In(element, among) => {
                let (span, among) = (element.span.to(among.span), among.keys_as_map());
                let is_map = self.definition.grammar.is_subsort(among.sort, SortId::MAP);
                if self.missing(&element).is_empty() && (is_map || self.may_be_unknown.is_some()) {
                    return self.holds(&self.apply(Operation::Member, vec![element, among], span));
                }
                let among = self.determined(&among)?;
                self.choose(
                    self.apply(Operation::Elements, vec![among, element.sample()], span),
                    &element,
                );
            }
            PremiseKind::Entry { key, value, map } => {
                let (span, map) = (key.span.to(map.span), self.determined(&map)?);
                match self.missing(&key).is_empty() {
                    true => {
                        let key = self.built(&key)?;
                        self.match_value(
                            self.apply(Operation::Entry, vec![map, key], span),
                            &value,
                        )?
                    }
                    false => self.choose(
                        self.apply(Operation::Entries, vec![map, key.sample()], span),
                        &Pattern::new(Form::List(vec![key, value]), SortId::LIST, span),
                    ),
                }
            }
            PremiseKind::Emit(message) => self.message(message, Task::Emit)?,
            PremiseKind::Fail(message) => self.message(message, Task::Fail)?,
        }
        Ok(())
    }

    /// Ready to be built, with whatever it lacked introduced.
    pub fn determined(&mut self, term: &Pattern) -> Moded<Pattern> {
        self.introduce_for(term)?;
        self.built(term)
    }

    fn message(&mut self, mut message: Message, task: fn(Message) -> Task) -> Moded {
        message
            .terms
            .iter_mut()
            .try_for_each(|(_, term)| self.determined(term).map(|built| *term = built))?;
        self.push(task(message));
        Ok(())
    }

    fn holds(&mut self, test: &Pattern) -> Moded {
        let test = self.determined(test)?;
        self.push(Task::Holds(test));
        Ok(())
    }

    fn derive(&mut self, written: &Judgment) -> Moded {
        let (grammar, relation) = (&self.definition.grammar, &self.definition[written.relation]);
        let goes_any_way = relation.style.is_searching() && !self.clause.hints.declares_unknowns;
        // With no subject to lead it, a search for what is on the right would be blind.
        let is_blind = relation.style == Style::Auxiliary
            && !self.footprints.is_well_founded(written.relation, true);
        let is_given = |(place, term): &(usize, &Pattern)| {
            let (missing, is_left) = (self.missing(term).len(), *place < relation.left);
            // An unknown in a half-known term directs the search better than a test afterwards.
            let is_half_known = missing < term.variables().len()
                || term.any(&Pattern::is_computed)
                || grammar.is_subsort(term.sort, SortId::MAP);
            let is_label = relation.style == Style::SmallStep
                && relation.tag.is_none()
                && relation.forms[0].places_on(Side::Label).any(|label| label == *place);
            if self.is_backward && relation.style.is_searching() {
                true
            } else if goes_any_way {
                missing == 0
                    || (self.is_question
                        && term.as_variable().is_none()
                        && !self.is_extension(term))
                    || (is_left && is_half_known)
                    || (is_blind && missing < term.variables().len() && !self.is_extension(term))
            } else {
                is_left || (is_label && missing == 0)
            }
        };
        let mode = Mode::giving(
            written.places.iter().enumerate().filter(is_given).map(|(place, _)| place),
        );
        let mut judgment = Judgment::new(written.relation, written.places.clone(), written.span);
        self.add_inputs(written, &mut judgment)?;
        for (place, term) in
            judgment.places.iter_mut().enumerate().filter(|(place, _)| mode.is_given(*place))
        {
            *term = self.determined(term)?.cast(grammar, relation.places[place]);
        }
        // A call in a place may have set a register.
        self.add_inputs(written, &mut judgment)?;
        let writes = self.footprints[written.relation].effects.writes;
        let is_news = |(index, output): &&(usize, Pattern)| {
            writes.contains(*index) || *output != written.inputs[*index].1
        };
        let known = |(index, output): &(usize, Pattern)| {
            (*index, self.alias_of(output).unwrap_or(output).clone())
        };
        judgment.outputs = written.outputs.iter().filter(is_news).map(known).collect();
        let mut later = Vec::new();
        let found =
            judgment.places.iter_mut().enumerate().filter(|(place, _)| !mode.is_given(*place));
        for pattern in
            found.map(|(_, term)| term).chain(judgment.outputs.iter_mut().map(|(_, output)| output))
        {
            *pattern = self.simplified(pattern, &mut later);
        }
        // The register of an environment that a premise is given goes back to what it held.
        let is_restored = |index: usize| {
            grammar.components[index].is_environment
                && judgment.inputs.iter().any(|(given, _)| *given == index)
        };
        let lasting: Vec<_> =
            written.outputs.iter().filter(|(index, _)| !is_restored(*index)).collect();
        self.push(Task::Derive(judgment, mode));
        lasting.into_iter().for_each(|(index, output)| self.note_held(*index, output));
        self.match_later(later, true);
        Ok(())
    }

    /// Gives the premise each component that its register does not hold already.
    fn add_inputs(&mut self, written: &Judgment, judgment: &mut Judgment) -> Moded {
        for (index, input) in &written.inputs {
            if self.held[*index] != *input
                && judgment.inputs.iter().all(|(given, _)| given != index)
            {
                judgment.inputs.push((*index, self.determined(input)?));
            }
        }
        Ok(())
    }

    fn each(
        &mut self,
        repeated: Repeated,
        index: Option<Name>,
        premise: Rc<Premise>,
        threading: &Threading,
    ) -> Moded {
        let outside =
            |(name, variable): (Name, &Pattern)| (repeated.outside(name), variable.clone());
        // What is the same for every element must be there before the first. New keys must all differ.
        let is_early = |(name, _): &(Name, &Pattern)| {
            Some(*name) != index
                && !threading.locals.contains(name)
                && (!repeated.over.contains(name) || matches!(premise.kind, PremiseKind::NotIn(..)))
        };
        let early = premise.kind.variables().into_iter().filter(is_early).map(outside);
        let is_aliased = |name: &Name| {
            self.aliases
                .iter()
                .any(|(held, _)| held.variables().iter().any(|(part, _)| part == name))
        };
        self.introduce(
            early.filter(|(name, _)| !self.bound.contains(name) && !is_aliased(name)).collect(),
        )?;

        let (over, makes): (Vec<_>, Vec<_>) =
            repeated.over.iter().partition(|name| self.bound.contains(&listed(**name)));
        let length = match over.is_empty() {
            true => Some(self.length_of(&repeated, premise.span)?),
            false => repeated.length,
        };
        threading.chains.iter().try_for_each(|chain| self.hold(chain.component, &chain.first))?;
        let at_start = self.held.clone();
        let aliases = self.aliases.len();
        let (bound, own) = (self.bound.len(), self.premise.clone());
        let inner = Pending {
            kind: premise.kind.clone(),
            position: Position::Above,
            premise: Some(premise).filter(|_| own.is_some()),
        };
        let outer = (
            std::mem::take(&mut self.conjuncts),
            std::mem::replace(&mut self.pending, vec![inner]),
        );
        self.bound.extend(over.iter().chain(&index));
        threading.chains.iter().for_each(|chain| self.note_held(chain.component, &chain.before));
        self.take_pending()?;
        // Each turn leaves the registers as the next one expects them.
        for (component, held) in at_start.iter().enumerate() {
            let chain = threading.chains.iter().find(|chain| chain.component == component);
            self.hold(component, chain.map_or(held, |chain| &chain.after))?;
        }
        self.aliases.truncate(aliases);
        let makes: Vec<_> = makes.into_iter().filter(|name| self.bound.contains(name)).collect();
        let conjuncts = std::mem::replace(&mut self.conjuncts, outer.0);
        (self.pending, self.premise) = (outer.1, own);
        self.bound.truncate(bound);
        self.bound.extend(makes.iter().map(|name| listed(*name)).chain(length));
        self.push(Task::Each(Loop { over, makes, length, index, conjuncts }));
        threading.chains.iter().for_each(|chain| self.note_held(chain.component, &chain.last));
        Ok(())
    }

    /// In how many places the rule was written with a variable. Threading repeats some of those.
    pub fn mentions(&self, name: Name) -> usize {
        let clauses = self.siblings.iter().copied().chain([self.clause]);
        let mut places = Vec::new();
        for (_, variable) in clauses
            .flat_map(Clause::variables)
            .filter(|(other, _)| unlisted(*other) == unlisted(name))
        {
            places.extend(Some(variable.span).filter(|span| !places.contains(span)));
        }
        places.len()
    }
}
