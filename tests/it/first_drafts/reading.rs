//! Declarations, contexts, and terms that read alike everywhere.
