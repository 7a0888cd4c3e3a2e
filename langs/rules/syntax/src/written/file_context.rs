//! What must be known before the rules, inputs and theorems of a file can be read.
//!
//! A file may extend others, which need not have its format (`lectern 1` or `lectern 2`). So each
//! rule or declaration gets a reader and a resolver for the file that it comes from, its *origin*.

use super::arithmetic::JudgmentReading;
use super::notation::{Reader, Vocabulary};
use super::resolve::Resolver;
use super::sugar::Sugar;
use crate::grammar::Signature;
use crate::outline::{Origin, Outline};

pub struct FileContext<'a> {
    /// Which lines of the file are declarations and rules.
    pub outline: &'a Outline,
    /// The sorts, forms and judgments that the file declares.
    pub signature: &'a Signature,
    /// The notation that the rules may use.
    pub vocabulary: &'a Vocabulary<'a>,
    /// The forms that abbreviate other forms.
    pub sugar: &'a Sugar,
}

impl<'a> FileContext<'a> {
    /// Returns the reader, which parses text into patterns: terms with metavariables.
    pub fn reader(&self, origin: Origin) -> Reader<'a> {
        Reader::new(self.vocabulary, origin)
    }

    /// Returns the resolver, which settles what the parsed patterns mean, such as whether `n1 + n2`
    /// is a program's text or a sum.
    pub fn resolver(&self, origin: Origin) -> Resolver<'a> {
        // A judgment is resolved as a part of a rule, and not as the statement of a theorem.
        let judgments = JudgmentReading::Premise;
        Resolver { signature: self.signature, sugar: self.sugar, format: origin.format, judgments }
    }
}
