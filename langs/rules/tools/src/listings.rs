//! The methods behind `:rules` and `:syntax`, which list parts of a rule file. A listing may come
//! with a *handout*: the grammar, and then each judgment with its rules, laid out as on paper.

use lectern_kit::Diagnostic;
use lectern_kit::handout::{Handout, Section};
use lectern_syntax::grammar::{Relation, RelationStyle, signs};
use lectern_syntax::outline::Keyword;
use lectern_syntax::written::Rule;

use crate::explanation::Explanation;
use crate::language::RuleLanguage;
use crate::show::{RuleForm, sections, sort_definitions};

impl RuleLanguage {
    /// The grammar, as a book prints it.
    pub fn syntax(&self) -> Result<Explanation, Diagnostic> {
        Ok(Explanation::of_syntax(self.semantics.clone(), self.handout(Vec::new())?))
    }

    /// The rules whose names are `wanted`, or `None` if there are no such rules.
    pub fn rules(&self, form: RuleForm, wanted: impl Fn(&str) -> bool) -> Option<Explanation> {
        let rules = self.rule_indices(form, |rule| wanted(&rule.name));
        let semantics = self.semantics.clone();
        (!rules.is_empty()).then(|| Explanation::of_rules(semantics, rules, form, None))
    }

    /// The rules of the judgments that `selector` picks, with their handout, or `None` if there are
    /// no such rules. The selector is a kind such as `typing`, an arrow, or else any other word of a
    /// judgment, such as `⊢`. An empty selector picks every judgment.
    pub fn judgments(
        &self,
        form: RuleForm,
        selector: &str,
    ) -> Result<Option<Explanation>, Diagnostic> {
        let definition = self.definition();
        let is_spelled = |word: &str| self.spells(selector, word);
        let is_kind = |kind: &str| kind.eq_ignore_ascii_case(selector);
        // The first test that picks any rules decides, so an exact arrow wins over a similar one.
        let tests_in_order: [&dyn Fn(&Relation) -> bool; 5] = [
            &|relation| selector.is_empty() || kind_of(relation).is_some_and(is_kind),
            &|relation| relation.arrow == signs::canonical(selector),
            &|relation| is_spelled(relation.arrow),
            &|relation| short_arrow(relation.arrow) == short_arrow(selector),
            &|relation| {
                let mut items = relation.forms.iter().flat_map(|form| &form.row);
                items.any(|item| item.word().is_some_and(is_spelled))
            },
        ];
        let mut selections = tests_in_order.into_iter().map(|is_picked| {
            self.rule_indices(form, |rule| is_picked(&definition[rule.conclusion.relation]))
        });
        let Some(rules) = selections.find(|rules| !rules.is_empty()) else { return Ok(None) };
        let handout = self.handout(sections(definition, &rules))?;
        Ok(Some(Explanation::of_rules(self.semantics.clone(), rules, form, Some(handout))))
    }

    /// The name of each rule that is written in the file. A rule with no name gives an empty
    /// string.
    pub fn rule_names(&self) -> impl Iterator<Item = &str> {
        let rules = self.definition().rules.iter();
        rules.filter(|rule| rule.source.is_some()).map(|rule| rule.name.as_str())
    }

    /// The kind of each judgment and function that is declared, such as `typing`.
    pub fn judgment_kinds(&self) -> impl Iterator<Item = &str> {
        self.definition().relations.iter().filter_map(|relation| kind_of(relation))
    }

    fn handout(&self, sections: Vec<Section>) -> Result<Handout, Diagnostic> {
        let title = self.definition().options.manual.name.clone();
        let grammar = sort_definitions(self.definition(), &self.outline)?;
        Ok(Handout { title, grammar, sections })
    }

    /// The indices of the `wanted` rules, of those that can be shown in this form.
    fn rule_indices(&self, form: RuleForm, wanted: impl Fn(&Rule) -> bool) -> Vec<usize> {
        let definition = self.definition();
        let is_shown = |rule: &Rule| match form {
            RuleForm::Written => rule.source.is_some(),
            // The explicit form is the rule as the engine runs it. There each side of an `or` is a
            // rule of its own, and is shown. The added rules for `final`, `→*` and `not` are not.
            RuleForm::Explicit => {
                let relation = rule.conclusion.relation;
                let is_negation = definition.core.negations.contains(&relation);
                definition[relation].is_declared() || (definition.is_equation(rule) && !is_negation)
            }
        };
        let rules = definition.rules.iter().enumerate();
        rules.filter(|(_, rule)| is_shown(rule) && wanted(rule)).map(|(index, _)| index).collect()
    }

    /// Whether the two are one word, or one is a way to type the other.
    fn spells(&self, typed: &str, word: &str) -> bool {
        let declared = self.definition().options.spellings.iter().copied();
        typed == word
            || signs::spellings()
                .chain(declared)
                .any(|pair| pair == (typed, word) || pair == (word, typed))
    }
}

/// The keyword that declares the relation. `None` for a relation that Lectern adds.
fn kind_of(relation: &Relation) -> Option<&'static str> {
    let keyword = match relation.style {
        RelationStyle::SmallStep => Keyword::SmallStep,
        RelationStyle::BigStep => Keyword::BigStep,
        RelationStyle::Typing => Keyword::Typing,
        RelationStyle::Auxiliary => Keyword::Relation,
        RelationStyle::Function => Keyword::Function,
        RelationStyle::Final(_) | RelationStyle::Closure(_) => return None,
    };
    Some(keyword.spelling())
}

/// Readers do not tell arrows apart by their length, so `->` finds `⟶` where there is no `→`.
fn short_arrow(arrow: &str) -> &str {
    match arrow {
        "⟶" | "-->" | "--->" => "→",
        "⟹" => "⇒",
        _ => signs::canonical(arrow),
    }
}
