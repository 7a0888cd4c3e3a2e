//! Parses one form of the grammar, such as `"if" e "then" e "else" e`, and builds its term.
//!
//! A form is a sequence of *items*. Each item is a word, which must come next in the input, or a
//! *field*, which holds a term or a list of terms. A `Fixity` is a form with its precedence, and a
//! *level* is a precedence as a number. An *operator* is a form that starts with a term of its own
//! sort, as `e "+" e` does.

use chumsky::error::EmptyErr;
use chumsky::prelude::*;
use lectern_kit::syntax::{ParserInput, nested, position, refuse, span_of};
use lectern_kit::{Diagnostic, Span};
use lectern_terms::grammar::{Fixity, Meaning, Production, SpecialRole, Symbol};
use lectern_terms::term::{ConstructorId, Term, Terms};

use super::distinct::repeated_name_error;
use super::longest::Parsed;
use super::term_parser::{ErrorForm, FieldLength, ParsedOperand, TermParser};

impl TermParser<'_> {
    /// Parses a form whose first token has the index `start`. If the form is an operator, its left
    /// operand has been parsed already and is in `fields`. Otherwise `fields` is empty.
    pub fn form(
        &self,
        input: &mut ParserInput,
        id: ConstructorId,
        fixity: Fixity,
        start: usize,
        mut fields: Terms,
    ) -> Parsed<ParsedOperand> {
        let items_read = fields.len();
        self.items_from(input, fixity, items_read, &mut fields)?;
        // A form may require some names to differ, such as the parameters of a function.
        if let Some(error) = repeated_name_error(fixity.form, &fields) {
            return Err(refuse(input, error));
        }
        let span = span_of(&self.tokens[start..position(input)]);
        let term = self.build_term(id, fields, span);
        // A grammar may have a form only to give it an error message. The error is noted, not
        // raised, since this parse may yet be discarded.
        if let Some(SpecialRole::Error(message)) = fixity.form.special_role {
            let error = Diagnostic::new(message, span, "this is not allowed");
            self.error_forms.borrow_mut().push(ErrorForm { start, term: term.clone(), error });
        }
        Ok(ParsedOperand { term, level: fixity.outer_level() })
    }

    /// Parses the form's items from the index `first` on, and adds the terms in them to `fields`.
    fn items_from(
        &self,
        input: &mut ParserInput,
        fixity: Fixity,
        first: usize,
        fields: &mut Terms,
    ) -> Parsed<()> {
        // The empty form may be written as `ε`, or as nothing.
        if fixity.form.items.is_empty() {
            self.skip_if(input, |token| token.text == "ε");
        }
        // A text is first parsed with every field as long as possible. Only a second pass lets
        // fields stop short. A field `may_overrun` if its longest term can swallow the item after
        // it.
        let may_stop_short = self.field_length == FieldLength::LongestThatLetsFormFinish;
        for (index, item) in fixity.form.items.iter().enumerate().skip(first) {
            match &item.symbol {
                Symbol::Word(word) => self.word(input, word)?,
                Symbol::Field(field) if field.may_overrun && may_stop_short => {
                    return self.shortened_field_and_rest(input, fixity, index, fields);
                }
                Symbol::Field(_) => {
                    let is_tail = index == 1 && is_head_and_tail(fixity.form);
                    if is_tail {
                        self.memoize_tails_backward(input, fixity);
                    }
                    let field = self.field(input, fixity, index)?;
                    // A list of one element may end in its separator, as `(1,)` does.
                    if matches!(field.as_list(), Some([_]))
                        && let Some(mark) = self.grammar.mark_of_lone_element(fixity.form)
                    {
                        self.skip_if(input, |token| self.spells(token, mark));
                    }
                    fields.push(field)
                }
            }
        }
        Ok(())
    }

    /// Parses the field that is the form's item at `index`.
    fn field(&self, input: &mut ParserInput, fixity: Fixity, index: usize) -> Parsed<Term> {
        let form = fixity.form;
        let level = fixity.operand_level(index);
        let field = form.items[index].field().ok_or_else(EmptyErr::default)?;
        let read = |input: &mut ParserInput| match field.list {
            Some(_) => self.elements(input, field),
            None => self.term(input, field.sort, level),
        };
        // A field `nests` if a term of the form's own sort can occur in it. `nested` counts one
        // level towards the limit on nesting. A chain of operators, such as `a + b + c`, does not
        // count, however it groups.
        let continues_chain = form.is_operator() && index + 1 == form.items.len();
        if field.nests && index > 0 && !continues_chain {
            input.parse(nested(custom(|input| read(input))))
        } else {
            read(input)
        }
    }

    /// Parses the field at `index` and all the items after it. The field gets the longest term that
    /// lets those items be read. If `e e` is a form, say, the first field of `"if" e e e` must not
    /// take all three terms as one application.
    fn shortened_field_and_rest(
        &self,
        input: &mut ParserInput,
        fixity: Fixity,
        index: usize,
        fields: &mut Terms,
    ) -> Parsed<()> {
        let start = position(input);
        let before_field = input.save();
        self.field(input, fixity, index)?;
        let furthest_end = position(input);
        let next_word = fixity.form.items[index + 1].word();
        for end in (start..=furthest_end).rev() {
            if let Some(word) = next_word
                && !self.tokens.get(end).is_some_and(|token| self.spells(token, word))
            {
                continue;
            }
            input.rewind(before_field.clone());
            // The parser sees no token at or beyond its limit.
            let outer_limit = self.limit.replace(end);
            let field = self.field(input, fixity, index);
            self.limit.set(outer_limit);
            let mut later_fields = Terms::new();
            if let Ok(field) = field
                && position(input) == end
                && self.items_from(input, fixity, index + 1, &mut later_fields).is_ok()
            {
                fields.extend([field].into_iter().chain(later_fields));
                return Ok(());
            }
        }
        // No length works. Parse the longest once more, so that the error names the missing word.
        input.rewind(before_field);
        self.field(input, fixity, index)?;
        self.items_from(input, fixity, index + 1, fields)?;
        Err(EmptyErr::default())
    }

    /// A form such as `rest ::= v rest` describes a sequence, which must not take stack in proportion
    /// to its length. So its tails are parsed from the last to the first, and each tail finds the
    /// next in the memo of parsed terms. The input is left where it was.
    fn memoize_tails_backward(&self, input: &mut ParserInput, fixity: Fixity) {
        const HEAD: usize = 0;
        const TAIL: usize = 1;
        let is_tail_memoized = |input: &ParserInput| {
            let key = self.memo_key(input, fixity.form.sort, fixity.operand_level(TAIL));
            self.memo.borrow().contains_key(&key)
        };
        let start = input.save();
        let mut tail_starts = Vec::new();
        while !is_tail_memoized(input) {
            let before_head = position(input);
            tail_starts.push(input.save());
            if self.field(input, fixity, HEAD).is_err() || position(input) == before_head {
                break;
            }
        }
        for tail_start in tail_starts.into_iter().rev() {
            input.rewind(tail_start);
            _ = self.field(input, fixity, TAIL);
        }
        input.rewind(start);
    }

    fn build_term(&self, id: ConstructorId, mut fields: Terms, span: Span) -> Term {
        match self.grammar[id].meaning {
            Meaning::Builds(constructor) => Term::node(constructor, span, fields),
            // The form abbreviates another term.
            Meaning::Sugar(_) => self.dialect.expand(id, fields, span),
            // Brackets give the term inside them. A `Pattern` form, such as `succ v` beside
            // `succ t`, only picks out terms of a wider sort, and is never parsed.
            Meaning::Brackets | Meaning::Pattern(_) => fields.remove(0),
        }
    }
}

/// Whether the form is like `rest ::= v rest`: a field, and then a term of the form's own sort.
fn is_head_and_tail(form: &Production) -> bool {
    let [head, tail] = &form.items[..] else { return false };
    let recurs = tail.field().is_some_and(|tail| tail.sort == form.sort && tail.list.is_none());
    recurs && head.field().is_some() && !form.is_operator()
}
