//! The command line.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::{ArgAction, ColorChoice, CommandFactory, FromArgMatches, Parser, ValueHint};
use lectern_kit::{Settings, limit};

use crate::session::ports::Appearance;

const EXAMPLES: &str = "\
Examples:
  lectern                           start the REPL; :help lists its commands
  lectern homework.imp              run a file, and its unit tests
  lectern -i prices.calc            run a file, then stay at the prompt
  lectern -l calc -e '1 / 3'        evaluate one expression
  lectern -l impcore -e ':derive (+ 2 2)' -e ':export sum.tex'
  lectern --grade sheet.proof submissions/*
  lectern --print-lang impcore -o mine.lang && lectern -l mine.lang";

/// A REPL for the toy languages of programming-language courses
#[derive(Parser)]
#[command(name = "lectern", version, after_help = EXAMPLES, args_override_self = true)]
pub struct Options {
    /// Programs, .proof files, .lectern scripts or .lang rule files to run in order; - is standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,

    /// Run TEXT as if typed; may be repeated, and may be a :command
    #[arg(short, long, value_name = "TEXT", allow_hyphen_values = true)]
    eval: Vec<OsString>,

    /// Start in a built-in or library language, or in that of a .lang file
    #[arg(short, long, value_name = "LANGUAGE", value_hint = ValueHint::FilePath)]
    pub lang: Option<String>,

    /// Stay at the prompt after the files and -e
    #[arg(short, long)]
    pub interactive: bool,

    /// No banner or prompts; twice, no echo of results either
    #[arg(short, long, action = ArgAction::Count)]
    pub quiet: u8,

    /// Continue the last interactive session, or number N of --sessions
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "1")]
    pub resume: Option<NonZeroUsize>,

    /// List the sessions that --resume can continue
    #[arg(long)]
    pub sessions: bool,

    /// The work that one statement may do; 0 for no limit
    #[arg(long, value_name = "N")]
    pub fuel: Option<u64>,

    /// The significant digits of a decimal quotient [default: 34]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=limit::DIGITS as i64))]
    pub precision: Option<u32>,

    /// When to use colour
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,

    /// Draw with ASCII characters only
    #[arg(long)]
    pub ascii: bool,

    /// Keep no line history and no journal (also: set LECTERN_NO_HISTORY)
    #[arg(long)]
    pub no_history: bool,

    /// Print a built-in or library language's rule file, to copy and alter
    #[arg(long, value_name = "LANGUAGE")]
    pub print_lang: Option<String>,

    /// With --print-lang, write a new FILE; PowerShell's > can garble the signs
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath, requires = "print_lang")]
    pub output: Option<PathBuf>,

    /// Mark each FILE or folder against a sheet of exercises; with none, check the sheet
    #[arg(long, value_name = "SHEET", value_hint = ValueHint::FilePath, conflicts_with_all = ["eval", "interactive", "resume"])]
    pub grade: Option<PathBuf>,

    /// With --grade, print a line of Gradescope's results.json for each submission
    #[arg(long, requires = "grade", requires = "files")]
    pub json: bool,

    /// Print a completion script for a shell
    #[arg(long, value_name = "SHELL")]
    pub completions: Option<clap_complete::Shell>,

    /// The files and texts, in the order given.
    #[arg(skip)]
    pub jobs: Vec<Job>,
}

pub enum Job {
    File(PathBuf),
    Text(OsString),
}

impl Options {
    /// Exits, with code 2, on bad usage.
    pub fn from_command_line() -> Options {
        let matches = Options::command().get_matches_from(with_session_number(std::env::args_os()));
        let mut options = Options::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        let places = |id| matches.indices_of(id).into_iter().flatten();
        let files = places("files").zip(options.files.drain(..).map(Job::File));
        let mut jobs: Vec<_> =
            files.chain(places("eval").zip(options.eval.drain(..).map(Job::Text))).collect();
        jobs.sort_by_key(|(place, _)| *place);
        options.jobs = jobs.into_iter().map(|(_, job)| job).collect();
        options
    }

    pub fn appearance(&self) -> Appearance {
        let color = (self.color != ColorChoice::Auto).then_some(self.color == ColorChoice::Always);
        Appearance { color, ascii: self.ascii, ..Appearance::default() }
    }

    pub fn settings(&self) -> Settings {
        Settings {
            fuel: self.fuel,
            precision: self.precision.unwrap_or(Settings::default().precision),
        }
    }
}

pub fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Options::command(), "lectern", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

/// `--resume 2` is `--resume=2`, unless there is a file of that name to run.
fn with_session_number(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut joined: Vec<OsString> = Vec::new();
    for argument in arguments {
        let number = argument.to_str().and_then(|text| text.parse::<usize>().ok());
        match (joined.last_mut(), number) {
            (Some(flag), Some(number)) if flag == "--resume" && !Path::new(&argument).exists() => {
                flag.push(format!("={number}"));
            }
            _ => joined.push(argument),
        }
    }
    joined
}
