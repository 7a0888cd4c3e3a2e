//! Tests that what Lectern prints can be read back as the same thing: a statement as a program, and a
//! judgment at the prompt. Nor may one text mean one term in a program, and another at the prompt or
//! in a proof. The tests use every language of the project, and random grammars too.

use lectern_engine::modes::Mode;
use lectern_engine::{Answer, Engine, Goal, Interpreter, Scope, State};
use lectern_kit::syntax::Lexer;
use lectern_kit::{Settings, Source};
use lectern_syntax::written::{EntryKind, Prompt};
use lectern_terms::rule::{Pattern, RelationId};
use lectern_terms::term::{Key, Map, Solution, SortId, Term, head};

use super::random_grammars::{random_ambiguous_grammar, random_grammar};
use super::{cases, every_language, parse, seed, verdict};
use crate::check::TermMaker;
use crate::show::Presenter;
use crate::{ProofVerdict, RuleLanguage};

#[test]
fn a_printed_statement_parses_as_itself() {
    for (name, language) in every_language().into_iter().chain(random_languages(random_grammar)) {
        let definition = language.definition();
        let maker = TermMaker::new(&definition.grammar, seed());
        for case in 0..cases(200) {
            let sort = *maker.pick(&definition.statement_sorts).unwrap();
            let term = maker.term(sort, 1 + case % 25).unwrap();
            let printer = || definition.printer(Solution::default(), 100_000);
            let text = printer().term_of(sort, &term).to_string();
            // The grammar of `ambiguous-program.lang` has two readings on purpose.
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
    let mut faults = Vec::new();
    let mut read = 0;
    // `let-poly-unify.lang` has judgments, such as `a avoids τ`, that are terms too.
    let languages =
        every_language().into_iter().filter(|(name, _)| !name.ends_with("let-poly-unify.lang"));
    for (name, language) in languages.chain(random_languages(random_grammar)) {
        let definition = language.definition();
        let maker = JudgmentMaker {
            language: &language,
            terms: TermMaker::with_internal_forms(&definition.grammar, seed()),
        };
        let declared =
            definition.relations.iter().enumerate().filter(|(_, relation)| relation.is_declared());
        let goals = declared.flat_map(|(index, _)| {
            (0..cases(40)).map(move |case| (RelationId(index), 1 + case % 12))
        });
        let mut goals = goals
            .filter_map(|(relation, size)| maker.judgment(relation, size))
            .inspect(|_| read += 1);
        let fault = goals.find_map(|goal| read_back(&language, &goal).err());
        if let Some(fault) = fault
            && !name.ends_with("ambiguous-program.lang")
        {
            faults.push(format!("{fault}\n  in {}", name.replace('\n', " ")));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(read > 100 * cases(40), "only {read} judgments were read");
}

#[test]
fn a_term_reads_alike_in_a_program_at_the_prompt_and_in_a_proof() {
    let mut faults = Vec::new();
    let mut compared = 0;
    let mut refused = Vec::new();
    let random = random_languages(random_ambiguous_grammar);
    for (name, language) in every_language().into_iter().chain(random) {
        let definition = language.definition();
        let maker = TermMaker::new(&definition.grammar, seed());
        let programs = (0..cases(50)).filter_map(|case| {
            let sort = *maker.pick(&definition.statement_sorts)?;
            let mut printer = definition.printer(Solution::default(), 100_000);
            let printed = printer.term_of(sort, &maker.term(sort, 1 + case % 10)?).to_string();
            let text = with_other_parentheses(&language, &maker, &printed);
            // `ε` is how the printer shows an empty list, and is not meant as a name.
            let term = parse(&language, &text).ok().filter(|_| !text.contains('ε'))?;
            definition.grammar.admits(sort, &term).then_some((text, sort, term))
        });
        for (text, sort, term) in programs {
            compared += 1;
            let source = Source::new("term", &text);
            let report =
                |fault: &str| format!("{text}\n  {fault}\n  in {}", name.replace('\n', " "));
            match Prompt::new(definition, &[]).term(source.span(), sort) {
                Ok(read) => {
                    let fault = compare_readings(&language, &text, sort, &term, &read).err();
                    faults.extend(fault.map(|fault| report(&fault)));
                }
                Err(error) => refused.push(report(&error.message)),
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(compared > 30 * cases(50), "only {compared} texts were compared");
    // The prompt may ask for parentheses where only the greed of the parser of programs settles a
    // text, as it does a chain of postfix operators of several levels.
    assert!(refused.len() * 100 < compared, "{}", refused.join("\n"));
}

/// A program's text without some of its pairs of parentheses, and with some new ones. The result may
/// be another term, or no program at all.
fn with_other_parentheses(language: &RuleLanguage, dice: &TermMaker, text: &str) -> String {
    let source = Source::new("program", text);
    let mut tokens = Vec::new();
    // For each parenthesis that is open, whether it is kept.
    let mut open = Vec::new();
    for token in Lexer::new(&language.definition().lexicon, &source) {
        if token.text == "(" {
            open.push(dice.one_in(2));
        }
        let is_kept = match token.text {
            "(" => open.last().copied(),
            ")" => open.pop(),
            _ => None,
        };
        tokens.extend(is_kept.unwrap_or(true).then_some(token.text));
    }
    for _ in 0..dice.below(3) {
        let start = dice.below(tokens.len() + 1);
        let end = tokens.len().min(start + 1 + dice.below(4));
        tokens.insert(end, ")");
        tokens.insert(start, "(");
    }
    tokens.join(" ")
}

/// Checks that the text, which is `term` as a program and `pattern` at the prompt, has one meaning.
/// If the language has the axiom `e ≈ e`, a proof by that axiom must be right too.
fn compare_readings(
    language: &RuleLanguage,
    text: &str,
    sort: SortId,
    term: &Term,
    pattern: &Pattern,
) -> Result<(), String> {
    let definition = language.definition();
    let engine = Engine::new(&language.semantics, Settings::default());
    let built = Interpreter::new(&engine).build(pattern, &mut Scope::new(&[], &State::new([])));
    let read_term = built.map_err(|_| "has an unknown at the prompt")?;
    let printer = || definition.printer(Solution::default(), 100_000);
    if outline(&read_term, &mut Vec::new()) != outline(term, &mut Vec::new()) {
        let [in_program, at_prompt] = [term, &read_term].map(|term| printer().abstract_term(term));
        return Err(format!("is {in_program} in a program, and {at_prompt} at the prompt"));
    }
    let printed = printer().term_of(sort, term).to_string();
    let has_axiom = definition.relations.iter().any(|relation| relation.arrow == "≈");
    if has_axiom && parse(language, &printed).is_ok_and(|reread| reread == *term) {
        let proof = format!("{text} ≈ {printed} by Same {{}}");
        if verdict(language, &proof) != ProofVerdict::Right {
            return Err(format!("is not right in `{proof}`"));
        }
    }
    Ok(())
}

/// Languages with random grammars, each named by its whole text.
fn random_languages(grammar_of_seed: fn(u64) -> String) -> Vec<(String, RuleLanguage)> {
    let load = |case| {
        let rules = grammar_of_seed(seed() * 1_000_000 + case as u64);
        let language = super::loaded(&rules);
        (rules, language)
    };
    (0..cases(60)).map(load).collect()
}

/// Prints a goal as a judgment and reads the text again. The error describes any difference.
fn read_back(language: &RuleLanguage, goal: &Goal) -> Result<(), String> {
    let definition = language.definition();
    let engine = Engine::new(&language.semantics, Settings::default());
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
    // Each place, and each component that the text mentions, is compared with the goal's.
    let components = read.inputs.iter().chain(&read.outputs);
    let component_pairs =
        components.map(|(index, pattern)| (pattern, &goal.state.components()[*index]));
    let mut read_terms = Vec::new();
    let mut printed_terms = Vec::new();
    for (pattern, printed_term) in read.places.iter().zip(&goal.given).chain(component_pairs) {
        let read_term = Interpreter::new(&engine).build(pattern, &mut scope);
        read_terms.push(read_term.ok().unwrap_or(Term::HOLE));
        printed_terms.push(printed_term.clone());
    }
    let [actual, expected] =
        [read_terms, printed_terms].map(|terms| outline(&Term::list(terms), &mut Vec::new()));
    if read.relation == goal.relation && actual == expected {
        Ok(())
    } else {
        Err(format!("{text}\n  is {expected}\n  not {actual}"))
    }
}

/// A term as a text that owes nothing to the printer under test. Constructors are shown by number, and
/// unknowns by their index in `unknowns`, to which each new unknown is added.
fn outline(term: &Term, unknowns: &mut Vec<Term>) -> String {
    let mut outlines = |terms: Vec<Term>| {
        terms.iter().map(|part| outline(part, unknowns)).collect::<Vec<_>>().join(" ")
    };
    match term {
        Term::Map(map) => {
            let entries = map.sorted().into_iter();
            let keys_and_values = entries.flat_map(|(key, value)| [key.term(), value.clone()]);
            format!("{{{}}}", outlines(keys_and_values.collect()))
        }
        Term::Unknown(_) => {
            if !unknowns.contains(term) {
                unknowns.push(term.clone());
            }
            format!("?{}", unknowns.iter().position(|unknown| unknown == term).unwrap())
        }
        Term::Integer(n) => n.to_string(),
        Term::Decimal(n) => n.to_string(),
        Term::Name(name) => format!("'{}", name.name()),
        Term::String(text) => format!("{text:?}"),
        Term::Location(number) => format!("@{number}"),
        Term::Constant(_) | Term::Node(_) => {
            format!("(#{} {})", term.head(), outlines(term.fields().to_vec()))
        }
    }
}

/// Makes random judgments, which need not be true, with anything in them that a derivation might show.
struct JudgmentMaker<'a> {
    language: &'a RuleLanguage,
    terms: TermMaker<'a>,
}

impl JudgmentMaker<'_> {
    /// A goal in which every place is given, in one of the forms that the relation is written in.
    fn judgment(&self, id: RelationId, size: usize) -> Option<Goal> {
        let definition = self.language.definition();
        let mut state = self.language.initial.clone();
        let relation = &definition[id];
        let form = self.terms.pick(&relation.forms)?;
        let unknown = state.new_unknown(relation.places[relation.places.len() - 1]);
        let unknown = relation.style.is_typing_or_plain().then_some(unknown);
        let term_for_place = |(place, sort): (usize, &SortId)| {
            let is_written = form.groups().any(|group| group.places().any(|index| index == place));
            if is_written {
                self.term(*sort, size, unknown.as_ref())
            } else if relation.shape_place == Some(place) {
                Some(Term::Integer(form.shape as i64))
            } else {
                Some(Term::NOTHING)
            }
        };
        let given =
            relation.places.iter().enumerate().map(term_for_place).collect::<Option<_>>()?;
        for (index, component) in definition.grammar.components.iter().enumerate() {
            if matches!(state.components()[index], Term::Map(_)) {
                state.set(index, self.term(component.sort, size, None)?);
            }
        }
        Some(Goal { relation: id, mode: Mode::giving(0..relation.places.len()), given, state })
    }

    /// A random term or map of a sort. A term may contain `unknown`, if that is given.
    fn term(&self, sort: SortId, size: usize, unknown: Option<&Term>) -> Option<Term> {
        let definition = self.language.definition();
        if !definition.grammar.is_subsort(sort, SortId::MAP) {
            return Some(self.varied(&self.terms.term(sort, size)?, sort, unknown));
        }
        let mut map = Map::default();
        for kind in &definition.analysis.entry_kinds {
            if kind.map == sort
                && self.terms.all_but_one_in(3)
                && let Some((key, value)) = self.entry(kind, size)
            {
                map = map.with(key, value);
            }
        }
        Some(map.into())
    }

    /// A random key and value of a kind that the rules put in a map.
    fn entry(&self, kind: &EntryKind, size: usize) -> Option<(Key, Term)> {
        let grammar = &self.language.definition().grammar;
        let key = if grammar.may_admit(kind.key, head::NAME) {
            self.terms.pick(self.terms.names(kind.key))?.clone()
        } else {
            self.terms.term(kind.key, 1)?
        };
        let value = match kind.value {
            Some(sort) => {
                self.terms.term(sort, size / 2).filter(|_| !grammar.admits_everything(sort))?
            }
            None => Term::NOTHING,
        };
        Some((key.as_key(grammar.key_space(kind.key))?, value))
    }

    /// A copy of a term in which some numbers are negative, and `unknown` replaces some subterms.
    fn varied(&self, term: &Term, sort: SortId, unknown: Option<&Term>) -> Term {
        let grammar = &self.language.definition().grammar;
        match (term, unknown) {
            (_, Some(Term::Unknown(unknown)))
                if unknown.sort() == sort && term.as_list().is_none() && self.terms.one_in(6) =>
            {
                Term::Unknown(*unknown)
            }
            (Term::Integer(n), _)
                if self.terms.one_in(2) && grammar.admits(sort, &Term::Integer(-3)) =>
            {
                Term::Integer(-3 * n)
            }
            (Term::Node(node), _) if !grammar[sort].list_style.is_set => {
                let element_sort = grammar[sort].list.map_or(sort, |list| list.sort);
                let field_sorts = grammar[node.constructor].fields().map(|field| field.sort);
                let sorts = field_sorts.chain(std::iter::repeat(element_sort));
                let fields = node.fields.iter().zip(sorts);
                let fields = fields.map(|(field, sort)| self.varied(field, sort, unknown));
                let varied = Term::node(node.constructor, node.span, fields.collect());
                let is_of_sort = grammar.admits(sort, &varied) || varied.as_list().is_some();
                if is_of_sort { varied } else { term.clone() }
            }
            _ => term.clone(),
        }
    }
}
