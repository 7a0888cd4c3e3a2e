//! `cargo bench mutants`: mutation testing of `:compare`. `docs/performance.md` has the figures.
//!
//! Each rule of each built-in and library language is damaged in each way that `damage.rs` knows,
//! which gives a *mutant* of the language. The score is the share of mutants that `:compare` tells
//! from the original. `equivalent.tsv` sets aside the mutants that nothing could tell from it.
//!
//! A mutant is named like `stlc/T-Abs/forget`. Any further arguments are starts of such names, and
//! choose the mutants to try.

mod damage;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use lectern_kit::Source;
use lectern_tools::{Likeness, Parent, RuleLanguage, SearchOptions};

use damage::{Damage, Victim};

const LANGS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
/// A line for each equivalent mutant: its name, a tab, and the reason.
const EQUIVALENT: &str = include_str!("equivalent.tsv");

struct Mutant {
    name: String,
    /// The file of the language.
    language: PathBuf,
    /// The file with the damaged rule, which is the language's or one that it extends.
    file: PathBuf,
    /// The damaged text of that file.
    text: String,
}

#[derive(Default)]
struct Score {
    mutants: usize,
    equivalent: usize,
    told_apart: usize,
    /// `:compare` showed a case that has a result in only one, but met a limit in the other.
    suspected: usize,
}

fn main() {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let wanted = match words.split_first() {
        None => &[],
        Some((part, wanted)) if part == "mutants" => wanted,
        Some(_) => return,
    };
    let is_wanted = |name: &str| wanted.is_empty() || wanted.iter().any(|w| name.starts_with(w));
    let mutants = mutants(&is_wanted);
    let mut scores: BTreeMap<&str, Score> = BTreeMap::new();
    let mut total = Score::default();
    for (mutant, likeness) in compare_all(&mutants) {
        let is_told_apart = likeness == Likeness::Different;
        let is_equivalent = is_set_aside(mutant);
        assert!(!(is_equivalent && is_told_apart), "{} is not equivalent", mutant.name);
        let language = mutant.name.split('/').next().expect("a language");
        for score in [scores.entry(language).or_default(), &mut total] {
            score.mutants += 1;
            score.equivalent += usize::from(is_equivalent);
            score.told_apart += usize::from(is_told_apart);
            score.suspected += usize::from(likeness == Likeness::OneSided && !is_equivalent);
        }
    }
    println!(
        "\n| Language | Mutants | Equivalent | Told apart | Share | Only suspected |\n|---|---|---|---|---|---|"
    );
    for (row, Score { mutants, equivalent, told_apart, suspected }) in
        scores.into_iter().chain([("all", total)])
    {
        let share = 100.0 * told_apart as f64 / (mutants - equivalent) as f64;
        println!("| {row} | {mutants} | {equivalent} | {told_apart} | {share:.1}% | {suspected} |");
    }
}

fn is_set_aside(mutant: &Mutant) -> bool {
    EQUIVALENT.lines().any(|line| line.split('\t').next() == Some(&mutant.name))
}

/// One mutant for each rule and kind of damage, where some edit of that kind leaves a file that
/// loads. A rule that several languages inherit is damaged in only one of them.
fn mutants(is_wanted: &dyn Fn(&str) -> bool) -> Vec<Mutant> {
    let languages = rule_files(Path::new(LANGS));
    let mut parts_done = Vec::new();
    let mut mutants = Vec::new();
    for path in languages.iter().filter(|path| !is_part(path)) {
        let language = load(path, None).expect("the language loads");
        let definition = language.definition();
        let mut rule_names = Vec::new();
        for file in language.sources() {
            let file_path = PathBuf::from(file.name());
            let is_new_part = is_part(&file_path) && !parts_done.contains(&file_path);
            if file_path != *path && !is_new_part {
                continue;
            }
            parts_done.push(file_path.clone());
            for rule in &definition.rules {
                let is_here = rule.source.is_some() && file.span().contains(rule.conclusion.span);
                if !is_here || definition.is_equation(rule) {
                    continue;
                }
                // A typing rule and an evaluation rule may have one name. The later gets a prime.
                let primes =
                    "'".repeat(rule_names.iter().filter(|name| **name == &rule.name).count());
                rule_names.push(&rule.name);
                for damage in Damage::ALL {
                    let name = format!("{}/{}{primes}/{}", name_of(path), rule.name, damage.name());
                    if !is_wanted(&name) {
                        continue;
                    }
                    let mut edits = Victim { definition, rule, file }.edits(damage);
                    // The choice depends on the name alone, so it does not change with other rules.
                    fastrand::Rng::with_seed(name.bytes().map(u64::from).sum()).shuffle(&mut edits);
                    let candidates = edits.iter().map(|edit| Mutant {
                        name: name.clone(),
                        language: path.clone(),
                        file: file_path.clone(),
                        text: edit.applied_to(file.text()),
                    });
                    let mut damaged = candidates.filter(|mutant| mutant.text != file.text());
                    mutants.extend(damaged.find(|mutant| load(path, Some(mutant)).is_some()));
                }
            }
        }
    }
    mutants
}

/// Compares each mutant with its original. Both cores are used.
fn compare_all(mutants: &[Mutant]) -> Vec<(&Mutant, Likeness)> {
    let next = AtomicUsize::new(0);
    let work = || {
        let queue = std::iter::from_fn(|| mutants.get(next.fetch_add(1, Ordering::Relaxed)));
        // The text of every file that a thread has loaded stays until the thread ends.
        let in_new_thread =
            |mutant| std::thread::scope(|scope| scope.spawn(|| compare(mutant)).join());
        queue.map(|mutant| (mutant, in_new_thread(mutant).expect("no panic"))).collect::<Vec<_>>()
    };
    std::thread::scope(|scope| {
        let workers = [scope.spawn(work), scope.spawn(work)];
        workers.into_iter().flat_map(|worker| worker.join().expect("no panic")).collect()
    })
}

/// Compares a mutant with its original, and reports on standard error how that went.
fn compare(mutant: &Mutant) -> Likeness {
    let original = load(&mutant.language, None).expect("the language loads");
    let damaged = load(&mutant.language, Some(mutant)).expect("the mutant loads");
    let seed = std::env::var("PROPTEST_RNG_SEED").ok().and_then(|seed| seed.parse().ok());
    let usual = SearchOptions::default();
    let options = SearchOptions { shrinks: false, seed: seed.unwrap_or(usual.seed), ..usual };
    let start = Instant::now();
    let likeness = original.likeness_to(&damaged, options).expect("no interruption");
    let verdict = match likeness {
        Likeness::Different => "told apart",
        Likeness::OneSided => "suspected",
        Likeness::Same | Likeness::Undecided => "survived",
    };
    let milliseconds = start.elapsed().as_millis();
    eprintln!("{}\t{verdict}\t{milliseconds} ms\t{}", mutant.name, changed_line(mutant));
    likeness
}

/// The first line that the damage changed, before and after.
fn changed_line(mutant: &Mutant) -> String {
    let original = fs::read_to_string(&mutant.file).expect("the rule file");
    let mut pairs = original.lines().zip(mutant.text.lines());
    let (before, after) = pairs.find(|(before, after)| before != after).unwrap_or_default();
    format!("{before}\t{after}")
}

/// Loads a language, with a mutant's text in place of the file that it damages.
fn load(path: &Path, mutant: Option<&Mutant>) -> Option<RuleLanguage> {
    let read = |path: &Path| {
        let text = match mutant.filter(|mutant| mutant.file == path) {
            Some(mutant) => mutant.text.clone(),
            None => fs::read_to_string(path).expect("the rule file"),
        };
        Source::new(path.to_string_lossy(), text)
    };
    let path_of = |Parent { name, .. }: Parent| {
        let in_library = Path::new(LANGS).join(format!("library/{name}.lang"));
        let built_in = Path::new(LANGS).join(format!("{name}/{name}.lang"));
        if in_library.exists() { in_library } else { built_in }
    };
    RuleLanguage::load_with(&read(path), &mut |parent| Ok(read(&path_of(parent)))).ok()
}

/// The rule files in a folder and below, in a fixed order, but for the engine's and the examples.
fn rule_files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).expect("the folder").flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths.retain(|path| !path.ends_with("rules") && !path.ends_with("examples"));
    let files_at = |path: PathBuf| if path.is_dir() { rule_files(&path) } else { vec![path] };
    let is_rule_file = |path: &PathBuf| path.extension().is_some_and(|ending| ending == "lang");
    paths.into_iter().flat_map(files_at).filter(is_rule_file).collect()
}

/// Whether a file is only there to be extended.
fn is_part(path: &Path) -> bool {
    path.parent().is_some_and(|folder| folder.ends_with("parts"))
}

/// The name of a language. Those of one folder of the library start alike, as `copl-Nat` does.
fn name_of(path: &Path) -> String {
    let stem = path.file_stem().expect("a file").to_string_lossy();
    let is_copl = path.parent().is_some_and(|folder| folder.ends_with("copl"));
    if is_copl { format!("copl-{stem}") } else { stem.into() }
}
