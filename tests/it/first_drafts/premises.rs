//! Premises and theorems: negation, and ranging over a collection.
