//! [`Grammar`], which holds all the sorts and productions of one language, and the ways to look
//! them up.
//!
//! A *sort* is a syntactic category, such as `Exp`, and a *production*, or form, is one of its
//! alternatives. A production is a row of *items*: words such as `"if"`, and *fields*, which hold
//! subterms. A sort *includes* another if that sort is one of its alternatives, as in
//! `e ::= v | ...`. A grammar is indexed by both kinds of id: `grammar[sort_id]` is a [`Sort`], and
//! `grammar[constructor_id]` is a [`Production`].

use std::ops::Index;

use lectern_kit::{Name, Span};
use rustc_hash::FxHashMap;

use super::production::{Item, Meaning, Production, SpecialRole};
use super::sort::Sort;
use crate::term::{ConstructorId, SortId, Term};

/// The syntax of one language, together with the components that its rules pass along.
#[derive(Default)]
pub struct Grammar {
    /// Indexed by [`SortId`]. The built-in sorts come first.
    pub sorts: Vec<Sort>,
    /// Indexed by [`ConstructorId`]. The built-in constructors come first.
    pub productions: Vec<Production>,
    /// The productions that the parser or printer treats specially, such as a form that is only
    /// there to give an error message.
    pub special_forms: Vec<ConstructorId>,
    pub components: Vec<Component>,
    /// Each sort, under its name and under each letter of its metavariables.
    pub sort_names: FxHashMap<&'static str, SortId>,
    /// Pairs of an alternative spelling and the word that the spelling stands for, such as `\` and
    /// `λ`.
    pub spellings: Vec<(&'static str, &'static str)>,
    /// Pairs of an opening and a closing bracket. A program may use any pair in place of another
    /// pair, but must close a bracket with its own partner.
    pub interchangeable_brackets: Vec<(&'static str, &'static str)>,
    /// How many bits an integer literal must fit in, if there is a limit.
    pub literal_bits: Option<u32>,
    /// Whether any production binds names.
    pub has_binders: bool,
    /// Whether the rule file gives any production a name, as `Add` for `e "+" e`.
    pub has_abstract_syntax: bool,
    /// A bit for each name space (a sort of names, such as `Id x ::= name`) whose names are
    /// variables, as opposed to labels and the like.
    pub variable_spaces: u64,
    pub maps: MapSorts,
    /// Whether a name is any text up to a space or a bracket, as in Lisp.
    pub names_are_atoms: bool,
}

/// What the rules keep in maps. No declaration says this, so it is inferred from the rules.
#[derive(Default)]
pub struct MapSorts {
    /// The sorts of the values that any map is given.
    pub values: Vec<SortId>,
    /// Pairs of the sort of a map and the sort of a value that such a map is given.
    pub values_by_map: Vec<(SortId, SortId)>,
    /// The sorts of names that are keys of one and the same map, as `x` and `X` are in System F's
    /// context. The index of a sort in this list is its [key space](Grammar::key_space).
    pub key_space_sorts: Vec<SortId>,
    /// For each component, the value that looking up a missing key gives, if the lookup is not to
    /// fail.
    pub defaults: Vec<Option<Term>>,
}

/// A value that rules pass along without having to mention it, such as an environment or a store.
pub struct Component {
    pub name: Name,
    /// The heading under which the command `:env` shows the component.
    pub heading: &'static str,
    pub sort: SortId,
    /// Whether a value that is given to a premise lasts for that premise only. If not, the
    /// component is a store, and a change carries over to the premises that follow.
    pub is_environment: bool,
    /// Where the rule file writes the component's initial value.
    pub initial: Option<Span>,
    /// Where the rule file writes the value that looking up a missing key gives.
    pub default: Option<Span>,
    /// The function of the rule file that `:env` applies to each value before showing the value.
    pub shown_by: Option<(Name, Span)>,
}

/// The characters, besides digits, that may follow the letter of a metavariable.
pub const METAVARIABLE_MARKS: &str = "_'′″’₀₁₂₃₄₅₆₇₈₉";

/// A metavariable without its digits and primes: `e` for `e1'`.
pub fn letter_of(metavariable: &str) -> &str {
    metavariable.trim_end_matches(|c: char| c.is_numeric() || METAVARIABLE_MARKS.contains(c))
}

/// Sorts.
impl Grammar {
    pub fn sort_ids(&self) -> impl Iterator<Item = SortId> + Clone + use<> {
        (0..self.sorts.len() as u32).map(SortId)
    }

    /// The sorts that are not built in.
    pub fn declared_sorts(&self) -> impl Iterator<Item = SortId> + Clone + use<> {
        self.sort_ids().skip(SortId::BUILT_IN.len())
    }

    pub fn sort_mut(&mut self, sort: SortId) -> &mut Sort {
        &mut self.sorts[sort.index()]
    }

    /// The sort of a metavariable: `e`, `e1`, `e₂` and `e'` all have the sort of `e`.
    pub fn sort_of(&self, metavariable: &str) -> Option<SortId> {
        let letter = letter_of(metavariable);
        self.sort_names.get(metavariable).or_else(|| self.sort_names.get(letter)).copied()
    }

    /// Whether any sort of this grammar is a sort of sets.
    pub fn has_sets(&self) -> bool {
        self.sorts.iter().any(|sort| sort.list_style.is_set)
    }

    /// Whether the sort is a sort of evaluation contexts.
    pub fn is_context(&self, sort: SortId) -> bool {
        !self[sort].contexts.is_empty()
    }

    /// The sorts in `from`, and every sort that can be reached from them by repeating `successors`.
    pub fn transitive_closure<I: IntoIterator<Item = SortId>>(
        &self,
        from: &[SortId],
        successors: impl Fn(SortId) -> I,
    ) -> Vec<SortId> {
        let mut reached = Vec::new();
        let mut is_reached = vec![false; self.sorts.len()];
        let mut pending = from.to_vec();
        while let Some(sort) = pending.pop() {
            if !is_reached[sort.index()] {
                is_reached[sort.index()] = true;
                reached.push(sort);
                pending.extend(successors(sort));
            }
        }
        reached
    }

    /// The sort itself, and every sort that the sort includes, directly or indirectly.
    pub fn included_in(&self, sort: SortId) -> Vec<SortId> {
        self.transitive_closure(&[sort], |sort| self[sort].includes.iter().copied())
    }

    /// The sorts that can occur in a program of one of the given sorts. That includes a sort's
    /// `hosts`: if `v ::= succ v` is parsed as the `succ t` of `t`, then `t` is a host of `v`.
    pub fn reachable(&self, from: &[SortId]) -> Vec<SortId> {
        self.transitive_closure(from, |sort| {
            let forms =
                self.productions_in(sort).filter(|production| production.is_tried_in_programs());
            let fields = forms.flat_map(Production::fields).chain(&self[sort].list);
            let related_sorts = self[sort].includes.iter().chain(&self[sort].hosts).copied();
            fields.map(|field| field.sort).chain(related_sorts)
        })
    }
}

/// Productions.
impl Grammar {
    pub fn constructors(&self) -> impl Iterator<Item = ConstructorId> + use<> {
        (0..self.productions.len() as u64).map(ConstructorId)
    }

    /// How many *heads* there are. A term's head is a number for its outermost form. The kinds of
    /// leaf come first and then the constructors, so the count is the head that one more
    /// constructor would get.
    pub fn head_count(&self) -> usize {
        ConstructorId(self.productions.len() as u64).head()
    }

    pub fn production_mut(&mut self, id: ConstructorId) -> &mut Production {
        &mut self.productions[id.index()]
    }

    pub fn productions_in(&self, sort: SortId) -> impl Iterator<Item = &Production> + Clone {
        self[sort].productions.iter().map(|id| &self[*id])
    }

    pub fn constructor_named(&self, name: Name) -> Option<ConstructorId> {
        self.constructors().find(|id| self[*id].name == Some(name))
    }

    /// The first form that has this special role.
    pub fn form_for(&self, role: SpecialRole) -> Option<ConstructorId> {
        self.special_forms.iter().copied().find(|id| self[*id].special_role == Some(role))
    }

    /// For a dotted pair such as `"(" v "." v ")"`, the form `"(" ")"` of the same sort. A chain of
    /// pairs that ends with that form is printed as a list. Returns `None` for any other
    /// production.
    pub fn end_of_chain(&self, pair: ConstructorId) -> Option<ConstructorId> {
        let pair = &self[pair];
        if !pair.is_dotted {
            return None;
        }
        let [open, _first, _dot, _rest, close] = &pair.items[..] else { return None };
        let is_only_brackets = |id: &ConstructorId| {
            self[*id].items.iter().map(Item::word).eq([open.word(), close.word()])
        };
        self[pair.sort].productions.iter().copied().find(is_only_brackets)
    }

    /// Whether the form is hidden (only rules may write it) and has a list, and programs may write
    /// another form with the same words. With empty lists the two forms can look the same, and then
    /// the visible form is preferred.
    pub fn is_superseded(&self, form: &Production) -> bool {
        let supersedes_form = |candidate: &Production| {
            !candidate.hidden
                && candidate.items.len() >= form.items.len()
                && candidate.words().eq(form.words())
        };
        form.hidden
            && form.fields().any(|field| field.list.is_some())
            && self.productions.iter().any(supersedes_form)
    }

    /// Whether the production is parsed in its own sort. A production that only picks out terms of
    /// a wider sort, as `succ v` does of `succ t`, is parsed in the wider sort. So is an operator
    /// that repeats an operator of another sort, since the other sort has the operator's true
    /// precedence.
    pub fn is_parsed(&self, id: ConstructorId) -> bool {
        match self[id].meaning {
            Meaning::Builds(constructor) => {
                let repeats_another_form = constructor != id;
                !(repeats_another_form && self[id].is_operator())
            }
            Meaning::Pattern(_) => false,
            Meaning::Brackets | Meaning::Sugar(_) => true,
        }
    }

    /// Every keyword and piece of punctuation of the language. A word may come more than once.
    pub fn words(&self) -> impl Iterator<Item = &'static str> {
        let words_of_forms = self.productions.iter().flat_map(Production::words);
        words_of_forms.chain(self.sorts.iter().flat_map(Sort::list_words))
    }

    pub fn has_word(&self, wanted: &str) -> bool {
        self.words().any(|word| word == wanted)
    }
}

/// Locations and maps.
impl Grammar {
    /// The letter that locations, the addresses of a store, are printed with.
    pub fn location_letter(&self) -> &'static str {
        let sort = self.sorts.iter().find(|sort| sort.includes == [SortId::LOCATION]);
        sort.map_or("ℓ", |sort| sort.letter)
    }

    /// Reads a location: `ℓ₁₂` and `l12` both give 12. Returns `None` if the text is not a
    /// location.
    pub fn location_named(&self, text: &str) -> Option<u64> {
        const MOST_DIGITS: usize = 9;
        let letters = [self.location_letter(), "ℓ", "l"];
        let digits = letters.iter().find_map(|letter| text.strip_prefix(letter))?;
        if !(1..=MOST_DIGITS).contains(&digits.chars().count()) {
            return None;
        }
        digits.chars().try_fold(0, |number, digit| Some(10 * number + value_of_digit(digit)?))
    }

    /// The key space for names of this sort: a small number that keeps such a name apart, as the
    /// key of a map, from a name of another sort that is spelled the same.
    #[inline]
    pub fn key_space(&self, key_sort: SortId) -> u8 {
        let has_same_names = |sort: &SortId| self[*sort].name_spaces == self[key_sort].name_spaces;
        self.maps.key_space_sorts.iter().position(has_same_names).unwrap_or(0) as u8
    }
}

/// The value of a plain digit or of a subscript digit.
fn value_of_digit(digit: char) -> Option<u64> {
    match digit {
        '0'..='9' => Some(u64::from(digit) - u64::from('0')),
        '₀'..='₉' => Some(u64::from(digit) - u64::from('₀')),
        _ => None,
    }
}

impl Index<SortId> for Grammar {
    type Output = Sort;

    #[inline]
    fn index(&self, id: SortId) -> &Sort {
        &self.sorts[id.index()]
    }
}

impl Index<ConstructorId> for Grammar {
    type Output = Production;

    #[inline]
    fn index(&self, id: ConstructorId) -> &Production {
        &self.productions[id.index()]
    }
}
