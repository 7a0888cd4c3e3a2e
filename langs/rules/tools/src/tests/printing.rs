//! What is printed reads back as itself: statements as programs, and terms and judgments at the prompt.

use lectern_engine::modes::Mode;
use lectern_engine::{Answer, Engine, Goal, Interpreter, Scope, State};
use lectern_kit::{Settings, Source};
use lectern_syntax::written::Prompt;
use lectern_terms::rule::{Pattern, RelationId};
use lectern_terms::term::{Map, Solution, SortId, Term, head};

use super::random_grammars::random_grammar;
use super::{cases, every_language, parse, seed};
use crate::RuleLanguage;
use crate::check::TermMaker;
use crate::show::Presenter;

#[test]
fn a_printed_statement_parses_as_itself() {
    for (name, language) in every_language().into_iter().chain(random_languages()) {
        let (definition, maker) =
            (language.definition(), TermMaker::new(&language.definition().grammar, seed()));
        for case in 0..cases(200) {
            let sort = *maker.pick(&definition.statements).unwrap();
            let term = maker.term(sort, 1 + case % 25).unwrap();
            let printer = || definition.printer(Solution::default(), 100_000);
            let text = printer().term_of(sort, &term).to_string();
            // That one has a grammar that warns of its two readings.
            if lectern_syntax::grammar::repeats_a_name(&definition.grammar, &term)
                || name.ends_with("ambiguous-program.lang")
                || text == "ε"
            {
                continue;
            }
            let outline = |term| printer().abstract_term(&term).to_string();
            assert_eq!(parse(&language, &text).map(outline), Ok(outline(term)), "{name}: {text}");
        }
    }
}

#[test]
fn a_printed_judgment_reads_as_itself() {
    let (mut faults, mut read) = (Vec::new(), 0);
    // That model has judgments, such as `a avoids τ`, that are terms too.
    let languages =
        every_language().into_iter().filter(|(name, _)| !name.ends_with("let-poly-unify.lang"));
    for (name, language) in languages.chain(random_languages()) {
        let definition = language.definition();
        let maker = Maker {
            language: &language,
            terms: TermMaker::making(&definition.grammar, seed(), true),
        };
        let declared = definition.relations.iter().enumerate().filter(|(_, own)| own.is_declared());
        let goals = declared.flat_map(|(index, _)| {
            (0..cases(40)).map(move |case| (RelationId(index), 1 + case % 12))
        });
        let mut goals = goals
            .filter_map(|(relation, size)| maker.judgment(relation, size))
            .inspect(|_| read += 1);
        let fault = goals.find_map(|goal| read_back(&language, &goal).err());
        faults.extend(
            fault
                .filter(|_| !name.ends_with("ambiguous-program.lang"))
                .map(|fault| format!("{fault}\n  in {}", name.replace('\n', " "))),
        );
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(read > 100 * cases(40), "only {read} judgments were read");
}

fn random_languages() -> Vec<(String, RuleLanguage)> {
    let load = |case| {
        let rules = random_grammar(seed() * 1_000_000 + case as u64);
        let language = super::loaded(&rules);
        (rules, language)
    };
    (0..cases(60)).map(load).collect()
}

fn read_back(language: &RuleLanguage, goal: &Goal) -> Result<(), String> {
    let (definition, engine) =
        (language.definition(), Engine::new(&language.semantics, Settings::default()));
    let mut presenter = Presenter::new(&engine, Solution::default(), 100_000);
    presenter.printer.legend = None;
    let answer = Answer { found: Default::default(), state: goal.state.clone(), proof: None };
    let text = presenter.judgment(goal, Some(&answer)).to_string();
    let source = Source::new("judgment", &text);
    let read = Prompt::new(definition, &[])
        .judgment(source.span())
        .map_err(|error| format!("{text}\n  {}", error.message))?;
    let mut scope = Scope::new(&[], &State::new([]));
    for (name, occurrence) in read.patterns().flat_map(Pattern::variables) {
        if scope.bindings.get(name).is_none() {
            let unknown = scope.state.new_unknown(occurrence.sort);
            scope = scope.with(name, unknown);
        }
    }
    let mentioned = read.inputs.iter().chain(&read.outputs);
    let pairs = read
        .places
        .iter()
        .zip(&goal.given)
        .chain(mentioned.map(|(index, own)| (own, &goal.state.components()[*index])));
    let (ours, theirs): (Vec<_>, Vec<_>) = pairs
        .map(|(own, term)| {
            (
                Interpreter::new(&engine).build(own, &mut scope).ok().unwrap_or(Term::HOLE),
                term.clone(),
            )
        })
        .unzip();
    let [ours, theirs] = [ours, theirs].map(|terms| outline(&Term::list(terms), &mut Vec::new()));
    (read.relation == goal.relation && ours == theirs)
        .then_some(())
        .ok_or(format!("{text}\n  is {theirs}\n  not {ours}"))
}

/// Constructors by number, and unknowns by their order.
fn outline(term: &Term, unknowns: &mut Vec<Term>) -> String {
    let mut all = |terms: Vec<Term>| {
        terms.iter().map(|part| outline(part, unknowns)).collect::<Vec<_>>().join(" ")
    };
    match term {
        Term::Map(map) => format!(
            "{{{}}}",
            all(map
                .sorted()
                .into_iter()
                .flat_map(|(key, value)| [key.term(), value.clone()])
                .collect())
        ),
        Term::Unknown(_) => {
            unknowns.extend(Some(term.clone()).filter(|own| !unknowns.contains(own)));
            format!("?{}", unknowns.iter().position(|own| own == term).unwrap())
        }
        Term::Integer(n) => n.to_string(),
        Term::Decimal(n) => n.to_string(),
        Term::Name(name) => format!("'{}", name.name()),
        Term::String(text) => format!("{text:?}"),
        Term::Location(number) => format!("@{number}"),
        Term::Constant(_) | Term::Node(_) => {
            format!("(#{} {})", term.head(), all(term.fields().to_vec()))
        }
    }
}

struct Maker<'a> {
    language: &'a RuleLanguage,
    terms: TermMaker<'a>,
}

impl Maker<'_> {
    /// With every place given.
    fn judgment(&self, id: RelationId, size: usize) -> Option<Goal> {
        let (definition, mut state) = (self.language.definition(), self.language.initial.clone());
        let relation = &definition[id];
        let form = self.terms.pick(&relation.forms)?;
        let unknown = state.new_unknown(relation.places[relation.places.len() - 1]);
        let unknown = Some(unknown).filter(|_| relation.style.is_searching());
        let place = |(place, sort): (usize, &SortId)| match form
            .groups()
            .any(|group| group.places().any(|own| own == place))
        {
            true => self.term(*sort, size, unknown.as_ref()),
            false if relation.tag == Some(place) => Some(Term::Integer(form.shape as i64)),
            false => Some(Term::NOTHING),
        };
        let given = relation.places.iter().enumerate().map(place).collect::<Option<_>>()?;
        for (index, component) in definition.grammar.components.iter().enumerate() {
            if matches!(state.components()[index], Term::Map(_)) {
                state.set(index, self.term(component.sort, size, None)?);
            }
        }
        Some(Goal { relation: id, mode: Mode::giving(0..relation.places.len()), given, state })
    }

    fn term(&self, sort: SortId, size: usize, unknown: Option<&Term>) -> Option<Term> {
        let (definition, grammar) =
            (self.language.definition(), &self.language.definition().grammar);
        if !grammar.is_subsort(sort, SortId::MAP) {
            return Some(self.varied(&self.terms.term(sort, size)?, sort, unknown));
        }
        let kinds = definition
            .analysis
            .entries
            .iter()
            .filter(|kind| kind.map == sort && self.terms.below(3) > 0);
        let entry = |kind: &lectern_syntax::written::EntryKind| {
            let is_name = grammar.may_admit(kind.key, head::NAME);
            let key = if is_name {
                self.terms.pick(self.terms.names(kind.key))?.clone()
            } else {
                self.terms.term(kind.key, 1)?
            };
            let value = kind.value.map_or(Some(Term::NOTHING), |sort| {
                self.terms.term(sort, size / 2).filter(|_| !grammar.is_unsorted(sort))
            })?;
            Some((key.as_key(definition.grammar.key_space(kind.key))?, value))
        };
        Some(
            kinds
                .filter_map(entry)
                .fold(Map::default(), |map, (key, value)| map.with(key, value))
                .into(),
        )
    }

    /// With some numbers negative, and some parts unknown.
    fn varied(&self, term: &Term, sort: SortId, unknown: Option<&Term>) -> Term {
        let grammar = &self.language.definition().grammar;
        match (term, unknown) {
            (_, Some(Term::Unknown(own)))
                if own.sort() == sort && term.as_list().is_none() && self.terms.below(6) == 0 =>
            {
                Term::Unknown(*own)
            }
            (Term::Integer(n), _)
                if self.terms.below(2) == 0 && grammar.admits(sort, &Term::Integer(-3)) =>
            {
                Term::Integer(-3 * n)
            }
            (Term::Node(node), _) if !grammar[sort].list_style.is_set => {
                let of_list = grammar[sort].list.map_or(sort, |list| list.sort);
                let sorts = grammar[node.constructor]
                    .fields()
                    .map(|field| field.sort)
                    .chain(std::iter::repeat(of_list));
                let fields = node
                    .fields
                    .iter()
                    .zip(sorts)
                    .map(|(field, sort)| self.varied(field, sort, unknown));
                Some(Term::node(node.constructor, node.span, fields.collect()))
                    .filter(|new| grammar.admits(sort, new) || new.as_list().is_some())
                    .unwrap_or(term.clone())
            }
            _ => term.clone(),
        }
    }
}
