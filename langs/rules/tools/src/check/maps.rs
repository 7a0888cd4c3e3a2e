//! Finds the sorts of the keys and values in a language's maps, so that a random test case can have
//! a store or a context that agrees with its term.
//!
//! No declaration says that. A rule with `Γ, x:T` or with `Γ(x) = T` shows that Γ takes names of the
//! sort of `x` to terms of the sort of `T`.

use lectern_syntax::written::Definition;
use lectern_terms::rule::{Form, Operation, Pattern, PremiseKind};
use lectern_terms::term::SortId;

/// One kind of entry in the maps of one sort.
#[derive(Clone, Copy, PartialEq)]
pub struct EntrySorts {
    pub map: SortId,
    pub key: SortId,
    /// `None` for a key without a value, such as the `X` of `Γ, X`.
    pub value: Option<SortId>,
}

/// The kinds of entry that rules put in maps, as `Γ, x:T` does. For a sort of map that no rule adds
/// to, the kinds come from lookups instead, such as `Γ(x) = T`.
pub fn entry_sorts(definition: &Definition) -> Vec<EntrySorts> {
    let put = definition.analysis.entry_kinds.iter();
    let put: Vec<_> =
        put.map(|kind| EntrySorts { map: kind.map, key: kind.key, value: kind.value }).collect();
    let mut entries = put.clone();
    let mut add_lookup = |lookup: &Pattern, value_sort: SortId| {
        if let Form::Apply(Operation::Lookup, operands) = &*lookup.form
            && !definition.grammar.admits_everything(value_sort)
        {
            let entry = EntrySorts {
                map: operands[0].sort,
                key: operands[1].sort,
                value: Some(value_sort),
            };
            if put.iter().all(|known| known.map != entry.map) && !entries.contains(&entry) {
                entries.push(entry);
            }
        }
    };
    for rule in &definition.rules {
        for premise in &rule.body.premises {
            if let PremiseKind::Equal(left, right) = premise.kind.innermost() {
                add_lookup(left, right.sort);
                add_lookup(right, left.sort);
            }
        }
        // In `Γ ⊢ x : Γ(x)`, the judgment's place gives the sort.
        for judgment in rule.body.judgments().chain([&rule.conclusion]) {
            let places = judgment.places.iter().zip(&definition[judgment.relation].places);
            places.for_each(|(pattern, sort)| add_lookup(pattern, *sort));
        }
    }
    entries
}
