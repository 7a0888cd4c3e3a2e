//! Reads the terms that only *prompt text* has: text that a user types at the prompt or in a proof.
//! With these, whatever Lectern prints can be read back.
//!
//! ```text
//! names of programs      x      set-car!        in a rule, `x` would be a metavariable
//! locations              ℓ₀      l0
//! unknown types          a      b1              the same as `?a` and `?b1`
//! type schemes           ∀a b. a → b
//! chains of pairs        (1 2 . 3)
//! ```
//!
//! An *unknown* is a term that the user leaves to be found. A *reading* is one way to parse the
//! text from a byte position `at`: a value, an end and a cost. The cheapest reading of a text wins.
//! `self.word(at, w)` gives the position after the token `w`, if that token comes next, and
//! `a.then(&b, value)` joins two adjacent readings into one.

use lectern_kit::Name;
use lectern_kit::syntax::{Kind, Lexer, Names, Token};
use lectern_terms::grammar::{Item, SpecialRole};
use lectern_terms::rule::{Form, Metavariable, MetavariableKind, Pattern, Syntax};
use lectern_terms::term::{ConstructorId, SortId, Term, head};

use super::abbreviations::{Abbreviation, AbbreviationKind};
use super::entry_kinds::EntryKind;
use super::maps::pair;
use super::parsed_term::ANY_TERM;
use super::parser::Parser;
use super::prompt_context::PromptContext;
use super::reading::Reading;
use super::scanner::Identifier;
use super::{costs, effort};

/// The characters that can end a name in a judgment, although a name in Lisp could go on with them.
const PUNCTUATION: [char; 9] = [',', '⟨', '⟩', '↦', ':', '⊢', '|', '>', '<'];

impl Parser<'_> {
    /// Adds the terms of the sort that only prompt text has. In a rule it adds nothing.
    pub fn add_prompt_literals(
        &self,
        sort: SortId,
        at: usize,
        readings: &mut Vec<Reading<Pattern>>,
    ) {
        let Some(prompt) = self.prompt else { return };
        let grammar = self.grammar;
        // A `head` is the number of a kind of term, so this asks whether the sort has locations.
        let location = self.location(at).filter(|_| grammar.may_admit(sort, head::LOCATION));
        // The built-in sort `scheme` admits any term. So for `S ::= T | scheme`, the sort `T`
        // decides whether `a` is a name or an unknown type.
        let included = &grammar[sort].includes;
        if included.contains(&SortId::SCHEME)
            && let Some(type_sort) = included.iter().find(|sort| **sort != SortId::SCHEME)
        {
            self.add_prompt_literals(*type_sort, at, readings);
        } else if grammar.may_admit(sort, head::NAME) {
            for name in self.program_names(at) {
                let cost = self.cost_of_name(prompt, sort, at, name.end);
                readings.push(name.plus_cost(cost));
            }
        } else if self.has_forms(sort)
            && grammar[sort].list.is_none()
            && !grammar[sort].is_group
            && let Some(Identifier { text, end }) = self.type_letter(at)
        {
            // The sort has no names, and is no list or repeated group, so a letter is an unknown.
            let variable = Metavariable::new(MetavariableKind::NamedUnknown, text);
            let unknown = Pattern::variable(variable, sort, self.span(at, end));
            readings.push(Reading::new(unknown, end, costs::LETTER_AS_UNKNOWN));
        }
        readings.extend(location);
        for id in
            self.vocabulary.dotted_pairs.iter().filter(|id| grammar.may_admit(sort, id.head()))
        {
            self.add_dotted_chains(*id, at, readings);
        }
        if grammar.admits_everything(sort) {
            self.add_schemes(at, readings);
        }
    }

    /// Returns the readings from `at` of a name as a program writes it. Where names are Lisp's
    /// (`Names::Atoms`), `x:Int` is read both as one name and as the name `x`.
    pub fn program_names(&self, at: usize) -> Vec<Reading<Pattern>> {
        let Some(PromptContext { lexicon, .. }) = self.prompt else { return Vec::new() };
        let name_before = |limit: usize| {
            if !self.is_within_limits() {
                return None;
            }
            let token = Lexer::within(lexicon, &self.source, self.span(at, limit)).next()?;
            // The parser's limit on work pays for each byte. In Lisp, all of `a,b,c,...` is one
            // token, and its rest is scanned again after each comma, which takes quadratic time.
            self.effort.try_spend(token.text.len() as u64 * effort::PER_BYTE);
            (token.kind == Kind::Name && token.text != "?").then_some(token)
        };
        let Some(longest) = name_before(self.end) else { return Vec::new() };
        let start = self.skip(at);
        // The lexer of programs does not know the signs of judgments, so the name may really end
        // inside `longest`: at punctuation, or at a letter that is a sign, such as `ᴿ` in `aᴿ`.
        let may_end_name = |c: char| {
            (lexicon.names == Names::Atoms && PUNCTUATION.contains(&c))
                || (!c.is_ascii() && self.vocabulary.words.contains(&*c.encode_utf8(&mut [0; 4])))
        };
        let as_reading = |Token { text, span, .. }: Token| {
            let could_be_notation = self.vocabulary.words.contains(text)
                || (text.contains(may_end_name) && text.contains(char::is_alphanumeric))
                || text.starts_with('?')
                || text == "ε";
            let name = Pattern::literal(Term::name(Name::new(text), span), SortId::NAME, span);
            let cost = if self.is_keyword_of_judgment(text) {
                costs::KEYWORD_AS_NAME
            } else {
                costs::when(could_be_notation, costs::ODD_NAME)
            };
            Reading::new(name, start + text.len(), cost)
        };
        let mut readings = Vec::new();
        if !self.vocabulary.words.contains(longest.text) {
            for (length, _) in longest.text.match_indices(may_end_name) {
                readings.extend(name_before(start + length).map(as_reading));
            }
        }
        readings.push(as_reading(longest));
        readings
    }

    /// Whether the text is a word such as the `plus` of a declared judgment `n1 plus n2 is n3`.
    fn is_keyword_of_judgment(&self, text: &str) -> bool {
        let declared = self.relations.iter().filter(|relation| relation.is_declared());
        let mut items = declared.flat_map(|relation| &relation.forms).flat_map(|form| &form.row);
        self.vocabulary.words.contains(text)
            && text.starts_with(char::is_alphabetic)
            && items.any(|item| item.word() == Some(text))
    }

    /// Reads a location: `ℓ₀` or `l0`.
    pub fn location(&self, at: usize) -> Option<Reading<Pattern>> {
        if !self.vocabulary.has_locations {
            return None;
        }
        let Identifier { text, end } = self.identifier(at)?;
        let number = self.grammar.location_named(text)?;
        Some(self.literal(Term::Location(number), SortId::LOCATION, at, end))
    }

    /// Reads the `1` of a map's entry `x ↦ 1`, given the key `x` and the position after the sign
    /// `↦`, and returns the pairs of key and value. Each kind of entry (a key sort, a sign and a
    /// value sort) that the rules put in such a map is tried, and then a value of any sort. Of two
    /// readings with the same end and cost, the first is kept.
    pub fn prompt_pairs(
        &self,
        prompt: &PromptContext,
        map_sort: SortId,
        key: &Reading<Pattern>,
        after_sign: usize,
    ) -> Vec<Reading<Pattern>> {
        let mut readings: Vec<Reading<Pattern>> = Vec::new();
        let mut try_sorts = |key_sort, value_sort, cost| {
            let sorted_key = Pattern { sort: key_sort, ..key.value.clone() };
            for value in self.whole_terms(value_sort, after_sign) {
                let entry = key.then(&value, pair(&sorted_key, &value.value)).plus_cost(cost);
                match readings.iter_mut().find(|old| old.end == entry.end) {
                    Some(old) if entry.cost < old.cost => *old = entry,
                    Some(_) => {}
                    None => readings.push(entry),
                }
            }
        };
        let sign = self.rest(key.end)[..after_sign - key.end].trim();
        let fits_key = |kind: &&EntryKind| self.grammar.overlap(kind.key, key.value.sort);
        for kind in prompt.entry_kinds_in(map_sort).filter(fits_key) {
            if let Some(value_sort) =
                kind.value.filter(|sort| !self.grammar.admits_everything(*sort))
            {
                let has_other_sign = kind.sign.is_some_and(|usual| usual.trim() != sign);
                try_sorts(
                    kind.key,
                    value_sort,
                    costs::when(has_other_sign, costs::UNUSUAL_ENTRY_SIGN),
                );
            }
        }
        let first_kind = prompt.entry_kinds_in(map_sort).find(fits_key);
        let key_sort = first_kind.map_or(key.value.sort, |kind| kind.key);
        try_sorts(key_sort, ANY_TERM, costs::UNUSUAL_ENTRY_VALUE);
        readings
    }

    /// Whether an unknown's name lets it stand for a whole list. `?` does, and so does `?Γ` if `Γ`
    /// is the letter of a sort of lists, but `?a` does not.
    pub fn may_be_whole_list(&self, unknown: &Pattern) -> bool {
        let Some(variable) = unknown.as_variable().filter(|variable| variable.is_named_unknown())
        else {
            return true;
        };
        self.grammar
            .sort_of(variable.name.as_str())
            .is_some_and(|sort| self.grammar[sort].list.is_some())
    }

    /// Returns the extra cost of reading the text from `at` to `end` as a name, if the text could
    /// also be `_`, a location, or an abbreviation that the user has defined for a term.
    fn cost_of_name(&self, prompt: &PromptContext, sort: SortId, at: usize, end: usize) -> u32 {
        let text = self.text_between(at, end);
        if text == "_" && !self.grammar.is_name_sort(sort) {
            return costs::UNDERSCORE_AS_NAME;
        }
        // The name of an environment or a store, such as `σ`, does not count.
        let is_term = |known: &Abbreviation| self.grammar[known.sort].component.is_none();
        // `tau1` is a program's name, unless a line such as `where tau1 = ...` has taken it.
        let was_spelled_out =
            |known: &&Abbreviation| matches!(known.kind, AbbreviationKind::SpelledOutMetavariable);
        let is_abbreviation = (prompt.abbreviations.named(text))
            .or_else(|| self.greek_abbreviation(prompt, text).filter(was_spelled_out))
            .is_some_and(is_term);
        costs::when(is_abbreviation || self.location(at).is_some(), costs::SHADOWED_NAME)
    }

    /// Reads the name of an unknown type: a small letter and any digits. If the language prints
    /// unknowns with a mark, as in `'a`, the mark must come first.
    fn type_letter(&self, at: usize) -> Option<Identifier<'_>> {
        let printed_form = self.grammar.form_for(SpecialRole::PrintsUnknowns);
        let start = match printed_form.and_then(|id| self.grammar[id].first_word()) {
            Some(mark) => self.word(at, mark)?,
            None => at,
        };
        let name = self.identifier(start)?;
        let digits = name.text.strip_prefix(|c: char| c.is_ascii_lowercase())?;
        let is_letter = digits.bytes().all(|byte| byte.is_ascii_digit())
            && !self.vocabulary.words.contains(name.text);
        is_letter.then_some(name)
    }

    /// Adds `(1 2 . 3)`, which means `(1 . (2 . 3))`, for a form such as `"(" v "." v ")"`.
    fn add_dotted_chains(
        &self,
        id: ConstructorId,
        at: usize,
        readings: &mut Vec<Reading<Pattern>>,
    ) {
        let form = &self.grammar[id];
        let element_sort = form.fields().next().map_or(form.sort, |field| field.sort);
        // Items 1 and 3 of the form are its two fields.
        let [open, dot, close] =
            [0, 2, 4].map(|index| form.items[index].word().unwrap_or_default());
        let Some(inside) = self.word(at, open) else { return };
        let separator = None;
        for heads in self.element_sequences(element_sort, separator, inside) {
            // With one term before the dot, the text is the form itself.
            if heads.value.len() < 2 {
                continue;
            }
            let Some(after_dot) = self.word(heads.end, dot) else { continue };
            for tail in self.whole_terms(element_sort, after_dot) {
                let Some(end) = self.word(tail.end, close) else { continue };
                let cons = |rest, first: &Pattern| {
                    let node = Form::Node(id, vec![first.clone(), rest], Syntax::Abstract);
                    Pattern::new(node, form.sort, self.span(at, end))
                };
                let chain = heads.value.iter().rfold(tail.value.clone(), cons);
                readings.push(heads.then(&tail, chain).ending_at(end));
            }
        }
    }

    /// Adds the type schemes: `∀a b. a → b`, or the same in the language's own form for schemes.
    fn add_schemes(&self, at: usize, readings: &mut Vec<Reading<Pattern>>) {
        // The words before the variables, those before the body, and those after the body.
        let words: Vec<Vec<_>> = match self.grammar.form_for(SpecialRole::PrintsSchemes) {
            Some(id) => (self.grammar[id].items.split(|item| item.field().is_some()))
                .map(|items| items.iter().filter_map(Item::word).collect())
                .collect(),
            None => vec![vec!["∀"], vec!["."], Vec::new()],
        };
        let past_word =
            |at, word: &&str| self.word(at, word).or_else(|| self.respelled_word(at, word));
        let past = |words: &[&str], at| words.iter().try_fold(at, past_word);
        let Some(start) = past(&words[0], at) else { return };
        let letters: Vec<_> =
            std::iter::successors(self.type_letter(start), |letter| self.type_letter(letter.end))
                .collect();
        let Some(body_start) = letters.last().and_then(|last| past(&words[1], last.end)) else {
            return;
        };
        // The body is a type. Each `typing` or plain `relation` suggests a sort for types.
        for relation in self.relations {
            let Some(place) = relation.type_place().filter(|_| relation.style.is_typing_or_plain())
            else {
                continue;
            };
            let type_sort = relation.places[place];
            let body_sort =
                if self.grammar.admits_everything(type_sort) { ANY_TERM } else { type_sort };
            for body in self.whole_terms(body_sort, body_start) {
                if let Some(end) = past(&words[2], body.end) {
                    let scheme = self.scheme(&letters, &body.value, at, end);
                    readings.push(body.with_value(scheme).ending_at(end).plus_cost(costs::SCHEME));
                }
            }
        }
    }

    /// Builds the scheme, written from `at` to `end`, that binds the `letters` in `body`.
    fn scheme(&self, letters: &[Identifier], body: &Pattern, at: usize, end: usize) -> Pattern {
        // In the body, a letter has been read either as a name or as an unknown.
        let letter_index = |part: &Pattern| {
            let name = match &*part.form {
                Form::Literal(term) => term.as_name()?.as_str(),
                _ => {
                    part.as_variable().filter(|variable| variable.is_named_unknown())?.name.as_str()
                }
            };
            letters.iter().position(|letter| letter.text == name)
        };
        let mut letter_sorts = vec![body.sort; letters.len()];
        body.visit(&mut |part| {
            if part.as_variable().is_some()
                && let Some(index) = letter_index(part)
            {
                letter_sorts[index] = part.sort;
            }
        });
        // The scheme's variables are numbered -1, -2, and so on, to differ from those that
        // generalising an unknown makes.
        let bound_variable = |index: usize| Term::generic(-1 - index as i64, letter_sorts[index]);
        let general_body = body.replacing(&|part| {
            Some(part.with_form(Form::Literal(bound_variable(letter_index(part)?))))
        });
        let span = self.span(at, end);
        let variables = Term::list((0..letters.len()).map(bound_variable));
        let fields = vec![Pattern::literal(variables, SortId::LIST, span), general_body];
        Pattern::new(Form::Node(ConstructorId::SCHEME, fields, Syntax::Abstract), SortId::ANY, span)
    }
}
