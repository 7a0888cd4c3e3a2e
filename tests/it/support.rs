//! Runs the binary in a folder of its own.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Ran {
    pub out: String,
    pub err: String,
    pub code: Option<i32>,
}

/// The program under test: the one that cargo has built, unless `LECTERN` names another.
pub fn binary() -> PathBuf {
    std::env::var_os("LECTERN").map_or(env!("CARGO_BIN_EXE_lectern").into(), PathBuf::from)
}

/// The seed of all that is random. No test may depend on which it is.
pub fn seed() -> u64 {
    std::env::var("PROPTEST_RNG_SEED").map_or(1, |seed| seed.parse().expect("a seed is a number"))
}

pub const BUILT_IN_LANGUAGES: [&str; 8] =
    ["simple", "calc", "impcore", "while", "uscheme", "typed-impcore", "typed-uscheme", "nano-ml"];

/// A path in the checkout.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.as_ref().display()))
}

/// In order of name.
pub fn files_in(folder: &str) -> Vec<PathBuf> {
    let mut files: Vec<_> =
        fs::read_dir(project(folder)).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    assert!(!files.is_empty(), "{folder} is empty");
    files
}

/// Pipes lines to a language.
pub fn typed(language: &str, lines: &str) -> Ran {
    Folder::new().pipe(&["-l", language], lines)
}

#[track_caller]
pub fn check(language: &str, lines: &str, expected: &str) {
    typed(language, lines).printed(expected);
}

pub fn command_in(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(binary());
    command.args(arguments).current_dir(folder).env_remove("COLUMNS");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn finish(mut command: Command, input: impl AsRef<[u8]>) -> Ran {
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let input = input.as_ref().to_vec();
    // It may rightly end before it has read everything.
    std::thread::spawn(move || stdin.write_all(&input));
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    // Wine itself now and then complains, if a program ends while one of its threads is starting.
    let err = text(output.stderr);
    let err = err.split_inclusive('\n').filter(|line| !line.starts_with("wine client error:"));
    Ran { out: text(output.stdout), err: err.collect(), code: output.status.code() }
}

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Folder {
        let folder = Folder::new();
        folder.write(name, contents);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Folder {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        read(self.path(name))
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = command_in(self.0.path(), arguments);
        command.env("HOME", self.0.path()).env("LECTERN_STATE_DIR", self.path("state"));
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        self.pipe(arguments, "")
    }

    pub fn pipe(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
        finish(self.command(arguments), input)
    }
}

impl Ran {
    /// It succeeded, with exactly this output.
    #[track_caller]
    pub fn printed(&self, expected: &str) {
        assert_eq!((self.out.as_str(), self.err.as_str(), self.code), (expected, "", Some(0)));
    }

    /// It failed, with exactly this output, and with these phrases in its errors, in order.
    #[track_caller]
    pub fn failed(&self, expected: &str, phrases: &[&str]) {
        assert_eq!((self.out.as_str(), self.code), (expected, Some(1)), "{}", self.err);
        self.complained(phrases);
    }

    #[track_caller]
    pub fn complained(&self, phrases: &[&str]) {
        assert!(!self.err.contains("internal error"), "{}", self.err);
        assert_in_order(
            &self.err.to_lowercase(),
            phrases.iter().map(|phrase| phrase.to_lowercase()),
        );
    }
}

#[track_caller]
pub fn assert_in_order(text: &str, phrases: impl IntoIterator<Item = impl AsRef<str>>) {
    let mut rest = text;
    for phrase in phrases {
        let Some((_, after)) = rest.split_once(phrase.as_ref()) else {
            panic!("{:?} is missing, or out of order, in:\n{text}", phrase.as_ref());
        };
        rest = after;
    }
}
