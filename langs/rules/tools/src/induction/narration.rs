//! Retells a checked proof in sentences, line by line and in its author's own formulas.
//!
//! ```text
//! induction on n                        By induction on the structure of n.
//! case S(n1)                              Case S(n1). By the induction hypothesis,
//!   n1 plus Z is n1         by IH         n1 plus Z is n1. By P-Succ, S(n1) plus Z is S(n1).
//!   S(n1) plus Z is S(n1)   by P-Succ
//! ```
//!
//! A proof is some *steps*, each `FACT by REASON`, and then perhaps a *split* into cases, each with
//! a proof of its own. A *mark* is a fault that the checker has found, and is told with its line.

use lectern_kit::{Limit, Span, interrupt};
use lectern_syntax::written::{ProgramNames, TheoremReader};
use lectern_terms::rule::RelationId;

use super::checked::CheckedTheorem;
use super::formulas::{fact, formula, statement};
use super::keywords::{ReasonWord, keyword, theorem_name_in};
use super::prose::{Paragraph, Phrase, ProofEnding, TheoremInProse, TheoremTitle};
use crate::language::RuleLanguage;
use crate::proofs::outline::{
    Citation, SplitKind, TheoremKind, WrittenCase, WrittenProof, WrittenSplit, WrittenStep,
};
use crate::proofs::{LineMark, ProofVerdict, rules_named};
use crate::show::lettering;

/// The theorems of one file, in its order, each with its language.
pub fn theorems_in_prose(
    theorems: &[(CheckedTheorem, RuleLanguage)],
) -> Result<Vec<TheoremInProse>, Limit> {
    let mut told: Vec<TheoremInProse> = Vec::new();
    for (theorem, language) in theorems {
        interrupt::check()?;
        let CheckedTheorem { name, written, .. } = theorem;
        let narrator = Narrator {
            language,
            theorem,
            earlier: &told,
            untold_marks: theorem.all_marks().collect(),
            paragraphs: Vec::new(),
        };
        let proof = narrator.whole_proof();
        told.push(TheoremInProse {
            title: match written.kind {
                TheoremKind::Lemma => TheoremTitle::Lemma,
                _ => TheoremTitle::Theorem,
            },
            name: name.clone(),
            statement: language.with_prover(|prover| statement(prover, written)),
            proof,
            ending: match theorem.verdict() {
                ProofVerdict::Right => ProofEnding::Proved,
                _ => ProofEnding::NotProved(theorem.summary()),
            },
            lettering: lettering(language.definition()),
        });
    }
    Ok(told)
}

struct Narrator<'n> {
    language: &'n RuleLanguage,
    theorem: &'n CheckedTheorem,
    /// The theorems that the proof may cite.
    earlier: &'n [TheoremInProse],
    /// The marks that are not yet in any paragraph.
    untold_marks: Vec<&'n LineMark>,
    paragraphs: Vec<Paragraph>,
}

/// What the headings of a split's cases start with.
#[derive(Clone, Copy)]
enum Headings {
    /// The name of a rule, which concludes this relation.
    Rules(RelationId),
    /// A form of a term, as in `case S(n1)`, or one alternative of an `or`.
    FormsOrFacts,
}

impl Narrator<'_> {
    fn whole_proof(mut self) -> Vec<Paragraph> {
        let written = &self.theorem.written;
        self.start_paragraph(0);
        if let Ok(proof) = &written.proof {
            self.proof(proof, written.line, 0);
        }
        // Any marks that are left are about the statement, or a layout that could not be read.
        if !self.untold_marks.is_empty() {
            self.continue_at(0);
            self.tell_marks(|_| true);
        }
        self.paragraphs
    }

    /// Tells the proof of a theorem or of a case, which starts with the line `heading`.
    fn proof(&mut self, proof: &WrittenProof, heading: Span, depth: usize) {
        // An empty case is called immediate only if the whole proof is right. After some faults the
        // checker skips lines, and so may never have looked at this case.
        if proof.steps.is_empty()
            && proof.split.is_none()
            && self.theorem.verdict() == ProofVerdict::Right
        {
            self.say("Immediate. ");
        }
        for step in &proof.steps {
            self.step(step);
            self.tell_marks_in(step.line);
        }
        self.tell_marks_in(heading);
        if let Some(split) = &proof.split {
            self.split(split, depth);
        }
    }

    fn step(&mut self, step: &WrittenStep) {
        let shown = match step.fact {
            Some(text) => fact(self.language, &text.text()),
            None => vec![Phrase::words("the claim follows")],
        };
        match step.by {
            _ if step.leaves_rest_open() => return self.say("The rest is left open. "),
            Some(by) if by.citation == Citation::Name => {
                self.say("By ");
                let reason = self.reason(&by.name.text());
                // With only a comma between them, two formulas would read as one.
                let formulas_meet = matches!(
                    (reason.last(), shown.first()),
                    (Some(Phrase::Formula(_)), Some(Phrase::Formula(_)))
                );
                self.add(reason);
                self.say(if formulas_meet { ", we have " } else { ", " });
            }
            Some(_) => self.say("It is left open that "),
            None => self.say("Thus "),
        }
        self.add(shown);
        self.say(". ");
    }

    /// The phrases for what follows `by`. As in checking, the text is tried as the name of an
    /// earlier theorem, then as a keyword, and then as the name of a rule.
    fn reason(&self, text: &str) -> Vec<Phrase> {
        let name = theorem_name_in(text);
        let is_cited = |theorem: &&TheoremInProse| theorem.name.eq_ignore_ascii_case(name);
        if let Some(cited) = self.earlier.iter().rfind(is_cited) {
            return vec![Phrase::words(format!("{} {}", cited.title.word(), cited.name))];
        }
        match keyword(text) {
            Some(ReasonWord::Assumption) => vec![Phrase::words("assumption")],
            Some(ReasonWord::Induction) => vec![Phrase::words("the induction hypothesis")],
            Some(ReasonWord::Inversion(None)) => vec![Phrase::words("inversion")],
            Some(ReasonWord::Inversion(Some(judgment))) => {
                vec![Phrase::words("inversion of "), formula(self.language, judgment)]
            }
            None => vec![self.rule_name(text, None).unwrap_or_else(|| Phrase::words(name))],
        }
    }

    /// The name of the rule that `text` cites, as the language spells it, or `None` if there is no
    /// such rule. The rules of `relation` are preferred.
    fn rule_name(&self, text: &str, relation: Option<RelationId>) -> Option<Phrase> {
        let definition = self.language.definition();
        let rule = &definition.rules[*rules_named(definition, text, relation).first()?];
        Some(match rule.name.is_empty() {
            true => Phrase::words("an unnamed rule"),
            false => Phrase::RuleName(rule.name.clone()),
        })
    }

    fn split(&mut self, split: &WrittenSplit, depth: usize) {
        let headings = match split.kind {
            SplitKind::Induction(subject) => {
                self.announce_split("induction", "the structure of ", subject)
            }
            SplitKind::Cases(subject) => self.announce_split("cases", "", subject),
            SplitKind::Alternatives => {
                self.say("We take each alternative in turn. ");
                Headings::FormsOrFacts
            }
        };
        // `Alternatives` has only the line of its first case, whose marks are told with that case.
        if !matches!(split.kind, SplitKind::Alternatives) {
            self.tell_marks_in(split.line);
        }
        for case in &split.cases {
            self.case(case, headings, depth + 1);
        }
        if let Some(line) = split.open_end {
            self.start_paragraph(depth + 1);
            self.say("Any other cases are left open. ");
            self.tell_marks_in(line);
        }
    }

    /// Says "By induction on ..." or "By cases on ...", and returns how the cases are headed. The
    /// words `before_term` are put before a `subject` that is no judgment.
    fn announce_split(&mut self, method: &str, before_term: &str, subject: Span) -> Headings {
        let relation = self.relation_of(subject);
        let before = if relation.is_some() { "the derivation of " } else { before_term };
        self.say(&format!("By {method} on {before}"));
        self.add([formula(self.language, &subject.text())]);
        self.say(". ");
        relation.map_or(Headings::FormsOrFacts, Headings::Rules)
    }

    /// The relation of the judgment in `text`. `None` if the text is a term or a condition.
    fn relation_of(&self, text: Span) -> Option<RelationId> {
        let read = |reader: &TheoremReader| {
            if reader.form(text, None).is_ok_and(|form| form.as_variable().is_some()) {
                return None;
            }
            // Take the first reading of the text, and the premises on all sides of its `or`s.
            let premises = reader.fact(text, &[]).ok()?.first()?.concat();
            premises.iter().find_map(|premise| Some(premise.judgment()?.relation))
        };
        let defined = self.language.defined_names(&self.theorem.written.definitions).ok()?;
        self.language.definition().with_theorem_reader(&defined, ProgramNames::Bare, read)
    }

    fn case(&mut self, case: &WrittenCase, headings: Headings, depth: usize) {
        self.start_paragraph(depth);
        self.add([Phrase::CaseLabel]);
        let text = case.heading.text();
        let by_rule = match headings {
            Headings::Rules(relation) => self.heading_of_rule(&text, relation),
            Headings::FormsOrFacts => None,
        };
        self.add(by_rule.unwrap_or_else(|| fact(self.language, &text)));
        self.say(". ");
        self.proof(&case.proof, case.line, depth);
    }

    /// Reads `RULE: JUDGMENT` or `RULE`. The name of a rule may have a colon too.
    fn heading_of_rule(&self, text: &str, relation: RelationId) -> Option<Vec<Phrase>> {
        let with_judgment = text.match_indices(':').find_map(|(colon, _)| {
            let name = self.rule_name(text[..colon].trim(), Some(relation))?;
            Some(vec![name, Phrase::words(": "), formula(self.language, &text[colon + 1..])])
        });
        with_judgment.or_else(|| Some(vec![self.rule_name(text, Some(relation))?]))
    }

    fn tell_marks_in(&mut self, line: Span) {
        self.tell_marks(|mark| line.contains(mark.at));
    }

    /// Tells each untold mark that passes the test, as "Line 7: " and the mark's message.
    fn tell_marks(&mut self, is_due: impl Fn(&LineMark) -> bool) {
        let due: Vec<_> = self.untold_marks.extract_if(.., |mark| is_due(mark)).collect();
        for mark in due {
            let line = mark.at.source().map(|file| file.line_at(file.bytes(mark.at).start) + 1);
            let mut phrases = Vec::from_iter(line.map(|n| Phrase::words(format!("Line {n}: "))));
            // A message has its formulas between backticks.
            for (index, part) in mark.error.message.split('`').enumerate() {
                let is_quoted = index % 2 == 1;
                phrases.push(if is_quoted {
                    formula(self.language, part)
                } else {
                    Phrase::words(part)
                });
            }
            self.add([Phrase::Fault(phrases), Phrase::words(" ")]);
        }
    }

    fn start_paragraph(&mut self, depth: usize) {
        self.paragraphs.push(Paragraph { depth, phrases: Vec::new() });
    }

    /// Starts a paragraph, unless the last has this depth.
    fn continue_at(&mut self, depth: usize) {
        if self.paragraphs.last().is_none_or(|last| last.depth != depth) {
            self.start_paragraph(depth);
        }
    }

    fn say(&mut self, words: &str) {
        self.add([Phrase::words(words)]);
    }

    fn add(&mut self, phrases: impl IntoIterator<Item = Phrase>) {
        self.paragraphs.last_mut().expect("a proof starts a paragraph").phrases.extend(phrases);
    }
}
