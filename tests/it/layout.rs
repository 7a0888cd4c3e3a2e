//! No two files or folders of a crate import each other, directly or through others.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::support::{project, read};

/// Each module, as its path without `.rs`, with the siblings that it or its children import.
type Imports = BTreeMap<PathBuf, BTreeSet<PathBuf>>;

fn is_module(path: &Path) -> bool {
    path.with_extension("rs").is_file() || path.join("mod.rs").is_file()
}

/// The module that `use PATH` names in `importer`, if the path starts with `crate` or `super`.
fn imported(root: &Path, importer: &Path, path: &str) -> Option<PathBuf> {
    let mut module = importer.to_owned();
    for (index, word) in path.split("::").enumerate() {
        match word {
            "crate" => module = root.to_owned(),
            "super" => _ = module.pop(),
            _ if index == 0 => return None,
            _ if is_module(&module.join(word)) => module.push(word),
            _ => break,
        }
    }
    Some(module)
}

fn add_imports(root: &Path, folder: &Path, imports: &mut Imports) {
    for file in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if file.is_dir() && !file.ends_with("tests") {
            add_imports(root, &file, imports);
        }
        if file.extension().is_none_or(|extension| extension != "rs") {
            continue;
        }
        let importer =
            if file.ends_with("mod.rs") { folder.into() } else { file.with_extension("") };
        for statement in read(&file).split("\nuse ").skip(1) {
            let statement = statement.split(';').next().unwrap();
            let (prefix, names) = statement.split_once('{').unwrap_or((statement, ""));
            let paths =
                names.split(',').map(|it| format!("{prefix}{}", it.trim_matches([' ', '\n', '}'])));
            for module in paths.filter_map(|path| imported(root, &importer, &path)) {
                let shared = importer.iter().zip(&module).take_while(|(a, b)| a == b).count();
                let [from, to] =
                    [&importer, &module].map(|it| it.iter().take(shared + 1).collect::<PathBuf>());
                if !importer.starts_with(&module) && !module.starts_with(&importer) {
                    imports.entry(from).or_default().insert(to);
                }
            }
        }
    }
}

#[test]
fn imports_go_in_no_circle() {
    let mut imports = Imports::new();
    for name in ["terms", "kernel", "syntax", "engine", "tools"] {
        let root = project(&format!("langs/rules/{name}/src"));
        add_imports(&root, &root, &mut imports);
    }
    assert!(imports.len() > 300, "only {} modules were found", imports.len());
    // A module that imports none of the remaining modules, or that none imports, is in no circle.
    loop {
        let before = imports.clone();
        imports.retain(|module, imported| {
            imported.iter().any(|it| before.contains_key(it))
                && before.values().any(|by_another| by_another.contains(module))
        });
        if imports == before {
            break;
        }
    }
    assert!(imports.is_empty(), "{imports:#?}");
}
