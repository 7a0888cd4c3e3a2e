//! Tests of the `lectern` command as its users meet it. They are one program, to link only once.

mod cases;
mod checking;
mod command_line;
mod comparing;
mod diagnostics;
mod editor;
mod explaining;
mod exploring;
mod graphs;
mod library;
mod limits;
mod long_runs;
mod newcomers;
mod notation;
mod persistence;
mod proofs;
mod properties;
mod rule_files;
mod saving;
mod searching;
mod support;
mod terminal;
mod timeline;
mod transcripts;
mod typed;
mod uscheme;
