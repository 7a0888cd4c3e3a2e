//! Finds the typing contexts that are *linear*, in the sense that every entry in them counts.
//!
//! In most type systems, `Γ, x:A` may hide an older entry for `x`. That is wrong in a linear
//! system, where each entry must be used. No file declares which kind it is, so this goes by the
//! rules. A context is linear if some conclusion splits the context or matches it exactly:
//!
//! ```text
//! Γ1, Γ2 ⊢ e1 e2 : B      splits the context
//! x:A ⊢ x : A             matches the context exactly
//! Γ, x:A ⊢ x : A          only looks an entry up, so does not make the context linear
//! ```
//!
//! Hiding is ruled out in one more case. A context that is a list with its own word for "empty", as
//! in `empty, x:T`, may be searched by rules that the file writes itself. Such a rule, like
//! weakening, may count on all the names in a context being different. So no entry may hide another
//! there, unless the file uses the built-in lookup `Γ(x)`, which finds the last entry for `x`.

use lectern_terms::rule::{Form, Operation, Pattern, PremiseKind, RelationId};
use lectern_terms::term::{SortId, Term};

use crate::grammar::{Signature, signs};
use crate::written::Rule;

/// All the linear contexts of a language.
#[derive(Default)]
pub struct Linearity {
    linear: Vec<LinearContext>,
    /// The sorts of contexts that only the file's own rules search.
    searched_by_rules: Vec<SortId>,
}

/// The contexts of one sort in the judgments of one relation.
#[derive(PartialEq)]
struct LinearContext {
    relation: RelationId,
    sort: SortId,
}

impl Linearity {
    pub fn of(signature: &Signature, rules: &[Rule]) -> Linearity {
        let grammar = &signature.grammar;
        let mut linear = Vec::new();
        for rule in rules {
            let conclusion = &rule.conclusion;
            let relation = &signature[conclusion.relation];
            // Only typings and plain relations count, and not evaluation rules or functions.
            if !relation.style.is_typing_or_plain() {
                continue;
            }
            // A context may be declared as a *component*: an environment or a store that rules pass
            // along. Or it is in a *place*, an ordinary operand of the judgment. Any place on the
            // left counts, except the *subject*, which is the `e` of `Γ ⊢ e : A`.
            let components = conclusion
                .inputs
                .iter()
                .map(|(component, input)| (grammar.components[*component].sort, input));
            let places = (0..relation.left_places)
                .filter(|place| Some(*place) != relation.subject)
                .map(|place| (relation.places[place], &conclusion.places[place]));
            for (sort, context) in components.chain(places) {
                let is_list = grammar[sort].list.is_some();
                let is_linear = if is_list {
                    !only_passes_or_looks_up(signature, rule, context)
                } else {
                    grammar.is_subsort(sort, SortId::MAP) && is_split_or_exact(context)
                };
                if is_linear {
                    linear.push(LinearContext { relation: conclusion.relation, sort });
                }
            }
        }
        let is_searched_by_rules = |sort: &SortId| {
            signs::empty_keyword(grammar[*sort].list_style).is_some()
                && !has_built_in_lookup(rules, *sort)
        };
        Linearity {
            linear,
            searched_by_rules: grammar.sort_ids().filter(is_searched_by_rules).collect(),
        }
    }

    /// Whether the relation's contexts of this sort are linear.
    pub fn is_linear(&self, relation: RelationId, sort: SortId) -> bool {
        self.linear.contains(&LinearContext { relation, sort })
    }

    /// Whether the relation has any linear context.
    pub fn has_any(&self, relation: RelationId) -> bool {
        self.linear.iter().any(|context| context.relation == relation)
    }

    /// Whether a new entry may hide an old entry in every context of this sort.
    pub fn allows_hiding(&self, sort: SortId) -> bool {
        self.linear.iter().all(|context| context.sort != sort)
            && !self.searched_by_rules.contains(&sort)
    }
}

/// Whether some rule treats a list of this sort as a map, as `x:T ∈ Γ` and `Γ(x)` do.
fn has_built_in_lookup(rules: &[Rule], sort: SortId) -> bool {
    let is_lookup = |part: &Pattern| matches!(&*part.form, Form::Apply(Operation::AsMap, operands) if operands[0].sort == sort);
    rules.iter().flat_map(Rule::patterns).any(|pattern| pattern.any(&is_lookup))
}

/// Whether a map is `Γ1, Γ2`, which is an `Override`, or is written out in full. `x:A` is written
/// out: it is an `Update` of the literal empty map. A `Cast` only tests a sort, and is looked
/// through.
fn is_split_or_exact(map: &Pattern) -> bool {
    match &*map.form {
        Form::Literal(term) => matches!(term, Term::Map(_)),
        Form::Apply(Operation::Override, _) => true,
        Form::Apply(Operation::Update | Operation::Cast(_), parts) => is_split_or_exact(&parts[0]),
        _ => false,
    }
}

/// For a context that is a list: whether the rule only passes the list on whole, or finds a
/// variable's last entry in the list.
fn only_passes_or_looks_up(signature: &Signature, rule: &Rule, context: &Pattern) -> bool {
    let Form::List(parts) = &*context.form else { return context.as_variable().is_some() };
    let subject =
        signature[rule.conclusion.relation].subject.map(|place| &rule.conclusion.places[place]);
    // The subject is a variable of the program, as in `Γ ⊢ x : A`.
    let is_about_variable = subject.is_some_and(|subject| match subject.variables()[..] {
        [(_, metavariable)] => signature.grammar.is_name_sort(metavariable.sort),
        _ => false,
    });
    let has_not_in =
        rule.body.premises.iter().any(|premise| matches!(premise.kind, PremiseKind::NotIn(..)));
    // `Γ1, x:A, Γ2` has two sublists, `Γ1` and `Γ2`.
    let sublists = parts.iter().filter(|part| part.stands_for_many()).count();
    match sublists {
        // The context is matched exactly.
        0 => false,
        // The context is `Γ`, or is `Γ, x:A` in the rule for variables.
        1 => parts.len() == 1 || is_about_variable,
        // The context is `Γ1, x:A, Γ2`, with a condition such as `x ∉ Γ2`.
        _ => is_about_variable && has_not_in,
    }
}
