//! The data types for a theorem and its proof as a textbook's paragraphs, in no particular file
//! format. `narration.rs` makes the paragraphs from a proof that has been checked.

use lectern_kit::Text;
use lectern_kit::handout::Lettering;

pub struct TheoremInProse {
    pub title: TheoremTitle,
    pub name: String,
    pub statement: Vec<Phrase>,
    /// There is always a first paragraph, which is in no case.
    pub proof: Vec<Paragraph>,
    pub ending: ProofEnding,
    /// How to typeset the words of the language that the theorem is about.
    pub lettering: Lettering,
}

#[derive(Clone, Copy)]
pub enum TheoremTitle {
    Theorem,
    Lemma,
}

pub enum ProofEnding {
    Proved,
    /// The verdict with its cause, such as "wrong at line 4".
    NotProved(String),
}

pub struct Paragraph {
    /// How many nested cases of the proof the paragraph is in, counting a case that it starts.
    pub depth: usize,
    pub phrases: Vec<Phrase>,
}

/// A stretch of a paragraph. It has its own spaces and punctuation.
pub enum Phrase {
    Words(String),
    /// The word that starts a case.
    CaseLabel,
    Formula(Text),
    RuleName(String),
    /// What the checker says against the sentence before it.
    Fault(Vec<Phrase>),
}

impl Phrase {
    pub(super) fn words(words: impl Into<String>) -> Phrase {
        Phrase::Words(words.into())
    }
}

impl TheoremTitle {
    pub fn word(self) -> &'static str {
        match self {
            TheoremTitle::Theorem => "Theorem",
            TheoremTitle::Lemma => "Lemma",
        }
    }
}
