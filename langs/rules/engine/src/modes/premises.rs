//! What each kind of premise needs before it can run, and the conjuncts that it becomes.

use std::rc::Rc;

use lectern_kit::{Diagnostic, Name};
use lectern_syntax::grammar::{Side, Style};
use lectern_terms::rule::{
    Form, Judgment, Message, Operation, Pattern, Position, Premise, PremiseKind, Repeated, Syntax,
    listed,
};
use lectern_terms::term::{ConstructorId, SortId, Term};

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
            PremiseKind::Fresh(_) | PremiseKind::Unknown(_) => Vec::new(),
            PremiseKind::Each { repeated, index, premise } => {
                let is_known = |name: &Name| {
                    self.bound.contains(&listed(*name)) || known.contains(&listed(*name))
                };
                let inside: Vec<_> = repeated
                    .over
                    .iter()
                    .copied()
                    .filter(is_known)
                    .chain(*index)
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
                needs.chain(lists.map(|(name, variable)| (name, variable.clone()))).collect()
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
        let fitness = |(built, matched): &(&Pattern, &Pattern)| {
            let is_ready = missing(built).is_empty();
            let can_match = !matched.is_computed()
                || missing(matched).is_empty()
                || (is_ready && self.is_extension(matched));
            (can_match, is_ready, built.is_computed(), !is_ready && built.as_variable().is_none())
        };
        [(b, a), (a, b)].into_iter().max_by_key(fitness).expect("there are two")
    }

    pub fn take(&mut self, kind: PremiseKind) -> Moded {
        match kind {
            PremiseKind::Judgment(judgment) => return self.derive(&judgment),
            PremiseKind::Each { repeated, index, premise } => {
                return self.each(repeated, index, premise);
            }
            PremiseKind::Fresh(variable) => self.fresh(&variable),
            PremiseKind::Unknown(variable) => self.unknown(&variable),
            PremiseKind::Equal(a, b) => {
                let (value, pattern) = self.sides(&a, &b, &|term| self.missing(term));
                let value = self.determined(value)?;
                self.match_value(value, pattern);
            }
            PremiseKind::Differ(a, b) => {
                let test = match (self.wildcards(&a)?, self.wildcards(&b)?) {
                    (None, Some(template)) => (Operation::Unlike, vec![a.clone(), template]),
                    (Some(template), None) => (Operation::Unlike, vec![b.clone(), template]),
                    _ => (Operation::Differs, vec![a.clone(), b.clone()]),
                };
                self.holds(&self.apply(test.0, test.1, a.span.to(b.span)))?;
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
                        self.match_value(self.apply(Operation::Entry, vec![map, key], span), &value)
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
    fn determined(&mut self, term: &Pattern) -> Moded<Pattern> {
        self.introduce_for(term)?;
        Ok(self.built(term))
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
        let goes_any_way = relation.style.is_searching() && !self.body.is_explicit;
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
                    || (is_left && is_half_known)
                    || (is_blind && missing < term.variables().len() && !self.is_extension(term))
            } else {
                is_left || (is_label && missing == 0)
            }
        };
        let mode = Mode::giving(
            written.places.iter().enumerate().filter(is_given).map(|(place, _)| place),
        );
        let (mut judgment, mut later) = (written.clone(), Vec::new());
        for (_, input) in &mut judgment.inputs {
            *input = self.determined(input)?;
        }
        for (place, term) in
            judgment.places.iter_mut().enumerate().filter(|(place, _)| mode.is_given(*place))
        {
            *term = self.determined(term)?.cast(grammar, relation.places[place]);
        }
        let found = judgment
            .places
            .iter_mut()
            .enumerate()
            .filter(|(place, _)| !mode.is_given(*place))
            .map(|(_, term)| term);
        for pattern in found.chain(judgment.outputs.iter_mut().map(|(_, output)| output)) {
            *pattern = self.simplified(pattern, &mut later);
        }
        self.push(Task::Derive(judgment, mode));
        self.match_later(later, true);
        Ok(())
    }

    pub fn each(&mut self, repeated: Repeated, index: Option<Name>, premise: Rc<Premise>) -> Moded {
        let outside =
            |(name, variable): (Name, &Pattern)| (repeated.outside(name), variable.clone());
        // What is the same for every element must be there before the first. New keys must all differ.
        let is_early = |(name, _): &(Name, &Pattern)| {
            Some(*name) != index
                && (!repeated.over.contains(name) || matches!(premise.kind, PremiseKind::NotIn(..)))
        };
        let early = premise.kind.variables().into_iter().filter(is_early).map(outside);
        let is_wildcard = |name: &Name| {
            matches!(premise.kind, PremiseKind::Differ(..)) && self.mentions(*name) == 1
        };
        self.introduce(
            early
                .filter(|(name, _)| {
                    !self.bound.contains(name)
                        && self.component_named(*name).is_none()
                        && !is_wildcard(name)
                })
                .collect(),
        )?;

        let (over, makes): (Vec<_>, Vec<_>) =
            repeated.over.iter().partition(|name| self.bound.contains(&listed(**name)));
        let length = match over.is_empty() {
            true => Some(self.length_of(&repeated, premise.span)?),
            false => repeated.length,
        };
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
        self.take_pending()?;
        let makes: Vec<_> = makes.into_iter().filter(|name| self.bound.contains(name)).collect();
        let conjuncts = std::mem::replace(&mut self.conjuncts, outer.0);
        (self.pending, self.premise) = (outer.1, own);
        self.bound.truncate(bound);
        self.bound.extend(makes.iter().map(|name| listed(*name)).chain(length));
        self.push(Task::Each(Loop { over, makes, length, index, conjuncts }));
        Ok(())
    }

    /// If a side of `≠` has variables that stand nowhere else, it with wildcards for them.
    fn wildcards(&self, side: &Pattern) -> Moded<Option<Pattern>> {
        let missing = self.missing(side);
        if missing.is_empty()
            || side.any(&Pattern::is_computed)
            || missing.iter().any(|(name, _)| self.mentions(*name) > 1)
        {
            return Ok(None);
        }
        if side.any(&|part| matches!(*part.form, Form::Plug(..))) {
            return Err(Diagnostic::new(
                "`≠` cannot take a context apart",
                side.span,
                "nothing determines this",
            )
            .help("define a function whose last equation is `otherwise`"));
        }
        fn template(pattern: &Pattern, missing: &[Name]) -> Pattern {
            let node = |id, field| pattern.with_form(Form::Node(id, vec![field], Syntax::Abstract));
            let is_missing =
                |part: &Pattern| part.variables().iter().any(|(name, _)| missing.contains(name));
            match &*pattern.form {
                _ if !is_missing(pattern) => pattern.clone(),
                Form::Variable(_) => node(
                    ConstructorId::WILDCARD,
                    pattern.with_form(Form::Literal(Term::Integer(pattern.sort.0.into()))),
                ),
                Form::Run(repeated, body) => {
                    node(ConstructorId::RUN, template(body, &[missing, &repeated.over].concat()))
                }
                Form::Splice(list) => node(
                    ConstructorId::RUN,
                    template(&Pattern { sort: pattern.sort, ..list.clone() }, missing),
                ),
                _ => pattern.map(|part| template(part, missing)),
            }
        }
        Ok(Some(template(side, &missing.into_iter().map(|(name, _)| name).collect::<Vec<_>>())))
    }

    /// How often the rule has a variable.
    pub fn mentions(&self, name: Name) -> usize {
        let in_premises = self.body.premises.iter().flat_map(|premise| premise.kind.variables());
        let base = |name: Name| name.as_str().trim_end_matches('…');
        self.others
            .iter()
            .flat_map(|other| other.variables())
            .chain(in_premises)
            .filter(|(other, _)| base(*other) == base(name))
            .count()
    }
}
