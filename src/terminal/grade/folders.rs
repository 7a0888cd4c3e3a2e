//! Submissions as they lie on disk.

use std::path::{Path, PathBuf};

use lectern_kit::limit;
use walkdir::{DirEntry, WalkDir};

use crate::marking::Submission;
use crate::session::ports::FileSystem;
use crate::session::reason;
use crate::terminal::disk::Disk;

/// A folder with more files and folders than this is refused.
const MOST_ENTRIES: usize = 10_000;

/// The paths that an argument stands for. Windows shells leave a `*` to the program.
pub fn expanded(argument: &Path) -> Vec<PathBuf> {
    let pattern = argument.to_str().filter(|text| text.contains('*') && !argument.exists());
    let options = glob::MatchOptions { require_literal_leading_dot: true, ..Default::default() };
    // Only the `*` is special, since a folder may well be called `[2026]`.
    let escaped =
        pattern.map(|text| text.split('*').map(glob::Pattern::escape).collect::<Vec<_>>());
    let matches = escaped.and_then(|parts| glob::glob_with(&parts.join("*"), options).ok());
    let paths: Vec<_> = matches.into_iter().flatten().flatten().collect();
    if paths.is_empty() { vec![argument.into()] } else { paths }
}

/// The submission at a path. A folder never includes a link, which could lead to anyone's work, or
/// one of the `teachers_files`, whose paths are canonical.
pub fn submission<'a>(
    path: &'a Path,
    teachers_files: &[PathBuf],
) -> Result<Submission<'a>, String> {
    if !path.metadata().map_err(|error| reason(&error))?.is_dir() {
        let name = path.file_name().unwrap_or_default().into();
        return Ok(Submission::of_file(name, Box::new(|_| read(path))));
    }
    let top = path.canonicalize().map_err(|error| reason(&error))?;
    let entries = WalkDir::new(&top).min_depth(1).into_iter().filter_entry(is_students_own);
    let mut paths = Vec::new();
    for (count, entry) in entries.enumerate() {
        if count == MOST_ENTRIES {
            return Err(format!(
                "it has more than {} files",
                limit::with_commas(MOST_ENTRIES as u64)
            ));
        }
        let entry =
            entry.map_err(|error| error.io_error().map_or_else(|| error.to_string(), reason))?;
        if entry.file_type().is_file() && !teachers_files.iter().any(|file| file == entry.path()) {
            paths.extend(entry.path().strip_prefix(&top).map(PathBuf::from));
        }
    }
    Ok(Submission::of_folder(paths, Box::new(move |file| read(&top.join(file)))))
}

/// Git, editors and the Mac's zip leave copies of files in hidden places.
fn is_students_own(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    !name.starts_with('.') && name != "__MACOSX"
}

fn read(path: &Path) -> Result<String, String> {
    if path.metadata().is_ok_and(|file| file.len() > limit::ANSWER_BYTES) {
        return Err(format!("it is larger than {} MB", limit::ANSWER_BYTES >> 20));
    }
    // With a folder in front, not even `-` is standard input.
    Disk { reads_devices: false }.read(&Path::new(".").join(path)).map_err(|error| reason(&error))
}
