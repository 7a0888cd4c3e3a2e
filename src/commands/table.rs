//! Every command. Their names, arguments, help and completion all come from here.

use lectern_tools::View;

use super::command::{ArgumentKind, Command, CommandResult, Invocation, changes, draws, looks};
use super::{check, environment, export, help, inspect, play, prove, save, settings, travel};
use crate::session::{Session, Status};

pub static COMMANDS: &[Command] = &[
    changes("load", "NAME|FILE", ArgumentKind::LanguageOrPath, load).short("l")
        .help("Switch language; load a program, script, proof or rules", "Each language keeps its own environment for when you return.\n`:load --keep FILE` starts a new rule file with the present bindings.\n`:load --fresh FILE` starts it from no bindings.\n`:load --renamed FILE` follows the present rule file to its new name.\nA path may hold spaces, quotes or `~`."),
    changes("reload", "", ArgumentKind::None, |session, call| session.reload(call.span)).short("r").minor()
        .help("Load the last file again", "For a rule file, the new rules take over and the bindings stay."),
    looks("langs", "", ArgumentKind::None, help::languages).help("List the languages", ""),
    looks("help", "[TOPIC]", ArgumentKind::Topic, help::help).short("h").help("Explain the commands, one command, or a language", ""),
    looks("env", "[NAME|--all]", ArgumentKind::Binding, environment::show)
        .help("Show the bindings", "What the last input changed is marked. `--all` adds the initial basis."),
    looks("ast", "INPUT", ArgumentKind::Program, inspect::syntax_tree).minor().help("Show the abstract syntax tree", ""),
    looks("type", "EXP", ArgumentKind::Program, inspect::type_of).short("t").help("Show the type, without evaluating", ""),
    draws("derive", "INPUT", ArgumentKind::Program, |session, call| inspect::explain(session, call, View::Derivation))
        .help("Show the evaluation's derivation", "The environment is left as it was. If the input fails, the premise at fault is marked.\nIt also takes a judgment, with `?` for what to find."),
    draws("derive-type", "EXP", ArgumentKind::Program, |session, call| inspect::explain(session, call, View::Typing)).minor()
        .help("Show the typing derivation", "If the expression is ill-typed, the clash is marked."),
    draws("step", "INPUT", ArgumentKind::Program, |session, call| inspect::explain(session, call, View::Steps))
        .help("Show the small steps, each with its rule", "In a big-step language, shows the judgments in the order of evaluation."),
    draws("trace", "INPUT", ArgumentKind::Program, |session, call| inspect::explain(session, call, View::Trace)).minor()
        .help("Show each rule tried, and why it failed", ""),
    looks("outcomes", "INPUT", ArgumentKind::Program, inspect::outcomes).minor()
        .help("List every result that the rules allow", "Then each configuration that is stuck, and whether the input may run forever.\nIt also takes a judgment, with `?` for what to find."),
    draws("graph", "INPUT", ArgumentKind::Program, inspect::graph).minor()
        .help("Show every configuration that small steps can reach", "`:export` draws it as .svg, .html or .tex, and writes .dot or .json."),
    changes("prove", "[JUDGMENT]", ArgumentKind::Program, prove::prove)
        .help("Build a derivation yourself, one `:by RULE` at a time", "Open goals are numbered. With no judgment, draws the derivation again.\n`:undo` takes back a rule, and `:export FILE.proof` writes what there is."),
    changes("by", "[N] [RULE]", ArgumentKind::FittingRule, prove::by).minor()
        .help("Apply a rule to the first open goal, or to goal N", "With no rule, lists those whose conclusions fit.\n`:by RULE with X = TERM and Y = TERM` gives metavariables their terms."),
    looks("cases", "THEOREM [on JUDGMENT]", ArgumentKind::Theorem, prove::cases).minor()
        .help("Print the cases of a proof by induction, to be filled in", "Each case has its facts and its goal as comments. Paste them into a .proof file, and `:load` that.
The induction may also be on a parameter, as in `:cases Progress on t`."),
    draws("check", "[NAME]", ArgumentKind::Theorem, check::check).short("c").minor()
        .help("Look for a counterexample to each theorem", "A language that states none is checked for determinism, progress and preservation.\n`:check --longer` searches ten times as long, and `--longer=N` N times.\n`--seed=N` tries other cases."),
    looks("compare", "NAME|FILE", ArgumentKind::LanguageOrPath, check::compare).minor()
        .help("Look for a program that tells this language from another", "The smallest one found is printed, and the error shows what each language does with it.\nIt takes `--longer` and `--seed`, as `:check` does."),
    draws("rules", "[NAME]", ArgumentKind::Rule, inspect::rules)
        .help("Show the inference rules", "Part of a name shows every rule that has it.\nA kind, such as `typing`, or an arrow, such as `->`, shows the rules of those judgments.\n`:export` then writes a handout, as .tex or .html.\n`:rules --explicit [NAME]` spells out what the rules leave to convention, such as threading and new names."),
    draws("syntax", "", ArgumentKind::None, inspect::syntax).minor()
        .help("Show the grammar", "`:export` writes it as .tex, .html, .svg or .txt."),
    looks("export", "FILE", ArgumentKind::Path, export::export)
        .help("Write the last derivation, graph or rules to a file", "The extension picks the format: .tex, .svg, .html, .json, .dot, .txt or .proof.\nAt the prompt, only `:export --force FILE` replaces a file that Lectern did not write."),
    changes("undo", "[N]", ArgumentKind::Number, travel::undo).help("Take back the last input that changed anything", "A loaded file is one input."),
    changes("redo", "[N]", ArgumentKind::Number, travel::redo).minor().help("Bring back what was undone", "A new change discards what was undone."),
    looks("history", "", ArgumentKind::None, travel::history).help("List the inputs that changed anything", ""),
    changes("goto", "N", ArgumentKind::Number, travel::go_to).short("g").minor().help("Go to the state after input N of :history", ""),
    changes("reset", "", ArgumentKind::None, travel::reset).minor().help("Empty every environment", "`:undo` takes it back."),
    looks("save", "FILE", ArgumentKind::Path, save::save)
        .help("Write the session as a script or a program", "A .lectern file gets every language; a program file gets its own.\n`:save --force FILE` replaces an existing file."),
    looks("play", "[FILE]", ArgumentKind::Path, play::play).short("p").minor()
        .help("Put a script's inputs at the prompt, one for each Enter", "Ctrl-C breaks off, and `:play` alone goes on."),
    changes("set", "[NAME VALUE]", ArgumentKind::Setting, settings::set).help("Show or change the settings", ""),
    changes("quit", "", ArgumentKind::None, |session, _| {
        session.quit(Status::Success);
        Ok(())
    })
    .help("Leave", "In a terminal, Ctrl-D does too."),
];

fn load(session: &mut Session, call: Invocation) -> CommandResult {
    if let (file, true) = call.without("--keep") {
        session.load_keeping(file, call.span)
    } else if let (file, true) = call.without("--fresh") {
        session.load_fresh(file, call.span)
    } else if let (file, true) = call.without("--renamed") {
        session.load_renamed(file, call.span)
    } else {
        session.load(call.text, call.span)
    }
}
