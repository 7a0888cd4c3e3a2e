//! Questions about sorts (syntactic categories) whose terms are lists, such as a typing context
//! `Γ ::= (x ":" T)* by ","`. For such a sort, `grammar[sort].list` describes one element.

use super::model::Grammar;
use super::production::Production;
use crate::term::SortId;

impl Grammar {
    /// The sort that says how a list is written where a term of `sort` is wanted. That is `sort`
    /// itself if its terms are lists, and otherwise the first sort of lists that `sort` has as an
    /// alternative, directly or indirectly. With `Result ::= n | Γ`, it is `Γ` for `Result`.
    pub fn list_sort_in(&self, sort: SortId) -> Option<SortId> {
        if self[sort].list.is_some() {
            return Some(sort);
        }
        self[sort].includes.iter().find_map(|included| self.list_sort_in(*included))
    }

    /// Whether the sort's terms are lists of entries such as `x:T`, in which a key can be looked
    /// up.
    pub fn is_association_list(&self, sort: SortId) -> bool {
        self[sort].list.is_some_and(|element| {
            self.productions_in(element.sort).any(|form| self.is_entry_form(form))
        })
    }

    /// Whether the form (production) has a key as its first field, and at least one more field.
    /// The fields of `x ":" T` are `x` and `T`.
    fn is_entry_form(&self, form: &Production) -> bool {
        const KEY_SORTS: [SortId; 3] = [SortId::NAME, SortId::INTEGER, SortId::LOCATION];
        let mut fields = form.fields();
        let (Some(key), Some(_value)) = (fields.next(), fields.next()) else { return false };
        KEY_SORTS.iter().any(|key_sort| self.is_subsort(key.sort, *key_sort))
    }
}
