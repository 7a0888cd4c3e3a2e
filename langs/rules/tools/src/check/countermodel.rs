//! Shows that a judgment has no derivation, where a search would never end.
//!
//! In natural deduction, any formula might follow by modus ponens from some other, so no search can
//! refute `⊢ p`. But give each form a truth table, each name a truth value, and the relation a table
//! of where it holds. If every rule leads from judgments that hold to a judgment that holds, so does
//! every derivation. Tables like that, by which the judgment does not hold, are a *countermodel*:
//!
//! ```text
//! p is false      A ∧ B, A → B and the rest have their usual tables
//! Γ ⊢ A holds unless all of Γ is true and A is false, so ⊢ p does not hold
//! ```
//!
//! A list or a set is true if all its elements are. Whatever else a rule has, such as a call or a
//! side condition, is taken to allow anything. That can hide a countermodel, but cannot make one.

use lectern_kit::Name;
use lectern_syntax::grammar::RelationStyle;
use lectern_syntax::written::{Definition, Rule};
use lectern_terms::rule::{
    Form, Judgment, Metavariable, Operation, Pattern, PremiseKind, RelationId,
};
use lectern_terms::term::{ConstructorId, Term};
use rustc_hash::FxHashMap;

use super::dependencies::reachable_from;

/// The search gives up after it has tried this many entries of tables.
const MOST_CHOICES: usize = 2000;
/// A rule is checked for each truth value of each variable, so it may have only this many.
const MOST_VARIABLES: usize = 8;

/// What a table is the meaning of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Symbol {
    Relation(usize),
    Form(ConstructorId),
    Name(Name),
    /// All numbers, strings and maps have the same truth value.
    OtherLeaf,
}

/// One entry of a table: the symbol, and a bit for the truth value of each argument.
type Entry = (Symbol, u64);

/// A term or a judgment, as far as its truth value goes.
enum Formula {
    /// The index of one of a rule's variables.
    Variable(usize),
    /// The entry of the symbol's table for the values of these arguments.
    Table(Symbol, Vec<Formula>),
    All(Vec<Formula>),
    Implies(Box<[Formula; 2]>),
}

/// A rule as "the premises imply the conclusion", which must hold for all values of its variables.
struct RuleFormula {
    formula: Formula,
    variable_count: usize,
}

/// Whether a countermodel is found for the judgment that has these terms. One is sought only for a
/// *plain* relation (`Auxiliary`): one that is declared with `relation`, as subtyping is.
pub fn has_countermodel(definition: &Definition, relation: RelationId, terms: &[Term]) -> bool {
    // With binders, terms that count as equal could get different truth values.
    if definition.grammar.has_binders || definition[relation].style != RelationStyle::Auxiliary {
        return false;
    }
    let judgment =
        Formula::Table(Symbol::Relation(relation.0), terms.iter().map(of_term).collect());
    let mut rules = Vec::new();
    let is_plain = |relation| definition[relation].style == RelationStyle::Auxiliary;
    let relations = reachable_from(definition, vec![relation], is_plain);
    for rule in &definition.rules {
        if is_plain(rule.conclusion.relation) && relations.contains(&rule.conclusion.relation) {
            rules.push(RuleTranslator { definition, variables: Vec::new() }.of_rule(rule));
        }
    }
    let mut search = ModelSearch { judgment, rules, tables: FxHashMap::default(), choices: 0 };
    search.rules.iter().all(|rule| rule.variable_count <= MOST_VARIABLES)
        && search.complete_tables()
}

fn of_term(term: &Term) -> Formula {
    let parts = term.fields().iter().map(of_term).collect();
    match (term.constructor(), term.as_name()) {
        (Some(ConstructorId::LIST), _) => Formula::All(parts),
        (Some(form), _) => Formula::Table(Symbol::Form(form), parts),
        (None, name) => Formula::Table(name.map_or(Symbol::OtherLeaf, Symbol::Name), Vec::new()),
    }
}

struct RuleTranslator<'a> {
    definition: &'a Definition,
    /// The metavariable that each variable stands for, or `None` for a term that may be anything.
    variables: Vec<Option<Metavariable>>,
}

impl RuleTranslator<'_> {
    fn of_rule(mut self, rule: &Rule) -> RuleFormula {
        let premises =
            rule.body.premises.iter().filter_map(|premise| self.of_premise(&premise.kind));
        let premises = Formula::All(premises.collect());
        let formula = Formula::Implies(Box::new([premises, self.of_judgment(&rule.conclusion)]));
        RuleFormula { formula, variable_count: self.variables.len() }
    }

    /// Something that is true whenever a premise holds, or `None` if nothing is known to be.
    fn of_premise(&mut self, premise: &PremiseKind) -> Option<Formula> {
        let definition = self.definition;
        match premise {
            PremiseKind::Judgment(judgment) => {
                let is_plain = definition[judgment.relation].style == RelationStyle::Auxiliary;
                is_plain.then(|| self.of_judgment(judgment))
            }
            PremiseKind::In(element, list) => {
                let element_sort = definition.grammar[list.sort].list?.sort;
                definition.grammar.is_subsort(element.sort, element_sort).then(|| {
                    Formula::Implies(Box::new([self.of_pattern(list), self.of_pattern(element)]))
                })
            }
            _ => None,
        }
    }

    fn of_judgment(&mut self, judgment: &Judgment) -> Formula {
        Formula::Table(Symbol::Relation(judgment.relation.0), self.of_patterns(&judgment.places))
    }

    fn of_patterns(&mut self, patterns: &[Pattern]) -> Vec<Formula> {
        patterns.iter().map(|pattern| self.of_pattern(pattern)).collect()
    }

    fn of_pattern(&mut self, pattern: &Pattern) -> Formula {
        match &*pattern.form {
            Form::Literal(term) => of_term(term),
            Form::Node(form, fields, _) if *form != ConstructorId::LIST => {
                Formula::Table(Symbol::Form(*form), self.of_patterns(fields))
            }
            Form::List(parts) | Form::Apply(Operation::AsSet | Operation::Union, parts) => {
                Formula::All(self.of_patterns(parts))
            }
            Form::Splice(list) => self.of_pattern(list),
            _ => {
                let name = pattern.as_variable();
                let known =
                    self.variables.iter().position(|known| name.is_some() && *known == name);
                Formula::Variable(known.unwrap_or_else(|| {
                    self.variables.push(name);
                    self.variables.len() - 1
                }))
            }
        }
    }
}

/// A backtracking search, which fills in an entry only when some formula's value depends on it.
struct ModelSearch {
    judgment: Formula,
    rules: Vec<RuleFormula>,
    tables: FxHashMap<Entry, bool>,
    choices: usize,
}

impl ModelSearch {
    /// Whether the tables can be filled in to a countermodel.
    fn complete_tables(&mut self) -> bool {
        let entry = match self.is_countermodel() {
            Ok(verdict) => return verdict,
            Err(entry) => entry,
        };
        self.choices += 1;
        let is_found = self.choices <= MOST_CHOICES
            && [true, false].into_iter().any(|value| {
                self.tables.insert(entry, value);
                self.complete_tables()
            });
        self.tables.remove(&entry);
        is_found
    }

    /// Whether the judgment is false and every rule is true. `Err` names an entry to fill in first.
    fn is_countermodel(&self) -> Result<bool, Entry> {
        let instances = self.rules.iter().flat_map(|rule| {
            (0..1 << rule.variable_count).map(|variables| self.value(&rule.formula, variables))
        });
        let judgment_fails = self.value(&self.judgment, 0).map(|holds| !holds);
        all(std::iter::once(judgment_fails).chain(instances))
    }

    /// The value of a formula, with a bit for each variable. `Err` names an entry to fill in first.
    fn value(&self, formula: &Formula, variables: u64) -> Result<bool, Entry> {
        match formula {
            Formula::Variable(index) => Ok(variables >> index & 1 == 1),
            Formula::Table(symbol, arguments) => {
                let mut bits = 0;
                for argument in arguments {
                    bits = bits << 1 | u64::from(self.value(argument, variables)?);
                }
                self.tables.get(&(*symbol, bits)).copied().ok_or((*symbol, bits))
            }
            Formula::All(parts) => all(parts.iter().map(|part| self.value(part, variables))),
            Formula::Implies(sides) => {
                let [cause, effect] = [0, 1].map(|side| self.value(&sides[side], variables));
                all([cause, effect.map(|holds| !holds)]).map(|is_broken| !is_broken)
            }
        }
    }
}

/// A conjunction of values that may not be known yet. One that is false settles it.
fn all(values: impl IntoIterator<Item = Result<bool, Entry>>) -> Result<bool, Entry> {
    let mut so_far = Ok(true);
    for value in values {
        match value {
            Ok(false) => return value,
            _ => so_far = so_far.and(value),
        }
    }
    so_far
}
