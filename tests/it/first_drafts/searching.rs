//! Searches that must end, and errors that name the true cause.
