//! What must be known before the rules, inputs and theorems of a file can be read.
//!
//! A file may extend others, which need not have its format (`lectern 1` or `lectern 2`). So each
//! rule or declaration gets a reader and a resolver for the file that it comes from, its *origin*.

use super::notation::{Reader, Vocabulary};
use super::resolve::Resolver;
use super::sugar::Sugar;
use crate::grammar::Signature;
use crate::outline::{Origin, Outline};

pub struct FileContext<'a> {
    pub outline: &'a Outline,
    pub signature: &'a Signature,
    pub vocabulary: &'a Vocabulary<'a>,
    pub sugar: &'a Sugar,
}

impl<'a> FileContext<'a> {
    /// Returns the reader, which parses text into patterns.
    pub fn reader(&self, origin: Origin) -> Reader<'a> {
        Reader { vocabulary: self.vocabulary, origin, prompt: None }
    }

    /// Returns the resolver, which settles what the parsed patterns mean.
    pub fn resolver(&self, origin: Origin) -> Resolver<'a> {
        Resolver { signature: self.signature, sugar: self.sugar, format: origin.format }
    }
}
