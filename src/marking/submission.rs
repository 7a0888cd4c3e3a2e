//! The files that one student has handed in. Nothing else of the file system can be reached from here.

use std::path::{Component, Path, PathBuf};

use lectern_kit::{Source, interrupt};

use crate::session::extension;

/// Gives the text of one of a submission's files, or the reason that it cannot be read.
type ReadFile<'a> = Box<dyn Fn(&Path) -> Result<String, String> + 'a>;

/// What each byte of a file costs, since the text is kept twice and gone through several times.
const UNITS_PER_BYTE: u64 = 4;

pub struct Submission<'a> {
    /// The path of each file, from the top of the submission. Shallow files come first.
    paths: Vec<PathBuf>,
    /// Whether the submission is one file, whose name then does not matter.
    is_one_file: bool,
    read: ReadFile<'a>,
}

impl<'a> Submission<'a> {
    pub fn of_folder(mut paths: Vec<PathBuf>, read: ReadFile<'a>) -> Self {
        paths.sort_by_key(|path| (path.components().count(), path.clone()));
        Submission { paths, is_one_file: false, read }
    }

    pub fn of_file(name: PathBuf, read: ReadFile<'a>) -> Self {
        Submission { paths: vec![name], is_one_file: true, read }
    }

    /// The files that may have derivations and witnesses. `named` are those that the sheet asks for.
    pub(super) fn proof_files(&self, named: &[&str]) -> Vec<&Path> {
        let is_proof = |path: &&Path| match self.is_one_file {
            true => named.iter().all(|name| self.find(name, named).is_none()),
            false => extension(without_txt(path)).is_some_and(|it| it == "proof"),
        };
        self.paths.iter().map(PathBuf::as_path).filter(is_proof).collect()
    }

    /// The file that answers to one of the sheet's `named` files, in whatever folder it lies.
    pub(super) fn find(&self, name: &str, named: &[&str]) -> Option<&Path> {
        let wanted = Path::new(name).file_name()?;
        let paths = || self.paths.iter().map(PathBuf::as_path);
        let is_near = |path: &&Path| {
            without_txt(path).file_name().is_some_and(|it| it.eq_ignore_ascii_case(wanted))
        };
        // A course's site may rename a lone file after its student.
        let kind = extension(Path::new(name));
        let is_only_of_kind =
            named.iter().all(|it| *it == name || extension(Path::new(it)) != kind);
        let is_renamed =
            |path: &&Path| self.is_one_file && is_only_of_kind && extension(path) == kind;
        paths()
            .find(|path| path.file_name() == Some(wanted))
            .or_else(|| paths().find(is_near))
            .or_else(|| paths().find(is_renamed))
    }

    /// The file of the submission that a `use` or an `extends` in the file `from` names. It is
    /// looked for beside that file, and then from the top.
    pub(super) fn resolve(&self, from: &Source, name: &str) -> Option<&Path> {
        let beside = Path::new(from.name()).with_file_name(name);
        [beside, name.into()]
            .iter()
            .filter_map(|path| within_top(path))
            .find_map(|path| self.paths.iter().map(PathBuf::as_path).find(|known| *known == path))
    }

    /// The error says why the file cannot be read.
    pub(super) fn source(&self, path: &Path) -> Result<Source, String> {
        let text = (self.read)(path)?;
        interrupt::charge(UNITS_PER_BYTE * text.len() as u64).map_err(|limit| limit.message())?;
        Ok(Source::new(path.to_string_lossy(), text))
    }
}

/// Notepad adds `.txt` to the name of a file, and Windows then hides that.
fn without_txt(path: &Path) -> &Path {
    match (extension(path).as_deref(), path.file_stem()) {
        (Some("txt"), Some(stem)) => Path::new(stem),
        _ => path,
    }
}

/// A path without its `.` and `..`, or `None` if it leads out of the submission.
fn within_top(path: &Path) -> Option<PathBuf> {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::Normal(name) => plain.push(name),
            Component::CurDir => {}
            Component::ParentDir if plain.pop() => {}
            _ => return None,
        }
    }
    Some(plain)
}
