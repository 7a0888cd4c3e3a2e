//! Finds the rules that a line of a student's proof cites, as `0 : Nat by T-Zero` cites `T-Zero`.
//!
//! A name that no rule has exactly may be a loose spelling of one:
//!
//! ```text
//! t-app    [T_APP]    (T-App)    T–App    T App    T-App.        T-App
//! ->I                                                            →I
//! E-beta                                                         E-β
//! ```

use lectern_syntax::grammar::signs;
use lectern_syntax::written::{Definition, Rule};
use lectern_terms::rule::RelationId;

/// The name by which a proof cites a rule that has no name.
const UNNAMED: &str = "_";

/// Bounds the spellings of a name that has many signs, each of which may be spelled in ASCII.
const MOST_SPELLINGS: usize = 32;
/// What may stand between the words of a name.
const SEPARATORS: &str = "-_‐‑‒–—−";

/// The name by which a proof cites a rule.
pub fn cited_name(rule: &Rule) -> &str {
    if rule.name.is_empty() { UNNAMED } else { &rule.name }
}

/// The indices of the rules that `name` cites, in a judgment of this relation, or with `None` of any.
///
/// There may be several: a rule with `or` among its premises is one rule for each case, and `_`
/// cites all the relation's rules that have no name. A loose spelling that fits several names cites
/// none. If this relation has no rule of that name, those of other relations are returned, so that the
/// caller can say why they do not fit.
pub fn rules_named(
    definition: &Definition,
    name: &str,
    relation: Option<RelationId>,
) -> Vec<usize> {
    let is_of_relation = |index: &usize| {
        relation.is_none_or(|it| definition.rules[*index].conclusion.relation == it)
    };
    // The empty name fits only the unnamed rules of this relation.
    let with_name = |name: &str| -> Vec<usize> {
        (0..definition.rules.len())
            .filter(|index| definition.rules[*index].name == name)
            .filter(|index| !name.is_empty() || is_of_relation(index))
            .collect()
    };
    let mut rules = with_name(if name == UNNAMED { "" } else { name });
    if rules.is_empty()
        && let [only_name] = names_spelled_by(definition, name)[..]
    {
        rules = with_name(only_name);
    }
    if rules.iter().any(is_of_relation) {
        rules.retain(is_of_relation);
    }
    rules
}

/// The different names of rules that `written` may mean, given that it is not exactly a name.
pub fn names_spelled_by<'d>(definition: &'d Definition, written: &str) -> Vec<&'d str> {
    let names =
        || definition.rules.iter().map(|rule| rule.name.as_str()).filter(|name| !name.is_empty());
    let without_punctuation = written.trim_end_matches(['.', ',', ';', ' ']);
    let [without_brackets, without_either] = [written, without_punctuation].map(|text| {
        let inside = text.strip_prefix(['(', '[']).and_then(|rest| rest.strip_suffix([')', ']']));
        inside.map_or(text, str::trim)
    });
    let candidates = [without_brackets, without_punctuation, without_either];
    if let Some(exact) = candidates.iter().find_map(|text| names().find(|name| name == text)) {
        return vec![exact];
    }
    let spellings: Vec<_> = candidates.into_iter().flat_map(plain_spellings).collect();
    let mut fitting = Vec::new();
    for name in names() {
        if !fitting.contains(&name)
            && plain_spellings(name).iter().any(|plain| spellings.contains(plain))
        {
            fitting.push(name);
        }
    }
    fitting
}

/// The ways to write a name in lower case, without separators, and with any of its signs in ASCII.
/// For `E-β`, they include `eβ` and `ebeta`. Two names are alike if they share such a spelling.
fn plain_spellings(name: &str) -> Vec<String> {
    let mut spellings = vec![name.to_owned()];
    if !name.is_ascii() {
        for (ascii, sign) in signs::spellings().chain(signs::GREEK_LETTERS) {
            if name.contains(sign) && spellings.len() < MOST_SPELLINGS {
                let respelled: Vec<_> =
                    spellings.iter().map(|text| text.replace(sign, ascii)).collect();
                spellings.extend(respelled);
            }
        }
    }
    spellings.iter().map(|text| without_typography(text)).collect()
}

/// Drops spaces and separators, and makes letters small and subscripts plain. A `-` that may be a
/// sign is kept: the first of `-I` and `->I`, and the last of `E--`.
fn without_typography(name: &str) -> String {
    let characters: Vec<_> = name.chars().filter(|c| !c.is_whitespace()).collect();
    let mut plain = String::new();
    for (index, &character) in characters.iter().enumerate() {
        let neighbours = characters[..index].last().zip(characters.get(index + 1));
        let is_between_words = neighbours.is_some_and(|(before, after)| {
            (before.is_alphanumeric() || after.is_alphanumeric()) && *after != '>'
        });
        match character {
            _ if SEPARATORS.contains(character) && is_between_words => {}
            '₀'..='₉' => plain.extend(char::from_digit(character as u32 - '₀' as u32, 10)),
            '′' | '’' => plain.push('\''),
            _ => plain.extend(character.to_lowercase()),
        }
    }
    plain
}

/// Whether a name cites a rule of any relation.
pub fn names_a_rule(definition: &Definition, name: &str) -> bool {
    !name.is_empty() && !rules_named(definition, name, None).is_empty()
}
