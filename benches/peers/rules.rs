//! The rule engine's part of the benchmark.

use std::fs;

use super::{Bench, Job, LECTERN, PROGRAMS, ROUNDS, heading, job, time};

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");
/// For runs that take seconds.
const FEW_ROUNDS: usize = 3;

/// Each language of the library, with the first input that its help suggests.
pub fn library() -> Vec<(String, String)> {
    let files = fs::read_dir(format!("{PROJECT}/langs/library")).expect("the library").flatten();
    let language = |file: fs::DirEntry| {
        let name = file.file_name().to_str()?.strip_suffix(".lang")?.to_owned();
        let text = fs::read_to_string(file.path()).ok()?;
        Some((name, text.split_once("help Try\n")?.1.lines().next()?.trim().to_owned()))
    };
    let mut languages: Vec<_> = files.filter_map(language).collect();
    languages.sort();
    languages
}

impl Bench {
    pub fn rules(&self) {
        heading("Rules | Lectern | Peer | Its time | Ratio | Memory");
        let maude = |name| job(&["maude", "-no-banner", &format!("{PROGRAMS}/{name}")]);
        let count = || job(&[LECTERN, "count.while"]);
        self.row("count.while", count(), "SWI-Prolog", job(&["swipl", "-O", "count.pl"]), ROUNDS);
        self.row("count.while", count(), "Maude", maude("count.maude"), FEW_ROUNDS);

        let [ours, lua] = ["fib.imp", "fib.lua"].map(|name| self.changed(name, "35", "27"));
        let ours = job(&[LECTERN, "-l", &format!("{PROJECT}/langs/impcore/impcore.lang"), &ours]);
        self.row("`(fib 27)` by Impcore's rules", ours, "Lua 5.4", job(&["lua5.4", &lua]), ROUNDS);
        for name in ["sort.scm", "sort.nml"] {
            self.row(name, job(&[LECTERN, name]), "Lua 5.4", job(&["lua5.4", "sort.lua"]), ROUNDS);
        }
        let ours = job(&[LECTERN, "race.lectern"]);
        self.row("race.lectern", ours, "Maude", maude("race.maude"), 1);

        heading("A long loop | Time | Memory | Ten times as long | Memory");
        for name in ["count.while", "calls.scm"] {
            let longer = self.changed(name, "100000", "1000000");
            let [short, long] =
                self.interleaved([job(&[LECTERN, name]), job(&[LECTERN, &longer])], 1);
            let [short, long] =
                [short, long].map(|run| format!("{} | {:.1} MB", time(&run), run.megabytes));
            println!("| {name} | {short} | {long} |");
        }
    }

    pub fn chains(&self) {
        heading("Small steps over a sum | 10,000 terms | 100,000 | Ratio");
        let simple = format!("{PROJECT}/langs/simple/simple.lang");
        for (style, language, plus) in
            [("congruence rules", &*simple, " sum "), ("contexts", "callcc", " + ")]
        {
            let sized = |size| {
                let sum = self.file(&format!("{size}.txt"), [vec!["1"; size].join(plus)]);
                Job(job(&[LECTERN, "-l", language]).0, Some(sum))
            };
            let [few, many] = self.interleaved([sized(10_000), sized(100_000)], FEW_ROUNDS);
            assert_eq!([&few.answer, &many.answer], ["10000", "100000"]);
            let ratio = many.milliseconds / few.milliseconds;
            println!("| {style} | {} | {} | {ratio:.1} |", time(&few), time(&many));
        }
    }

    pub fn checking(&self) {
        heading("Model | Mistakes | Found | Median | Slowest | The sound model");
        for folder in ["paper", "redex"] {
            let read = |name: &str| {
                fs::read_to_string(format!("{PROJECT}/tests/cases/{folder}/{name}"))
                    .expect("the case")
            };
            let slips = read("slips.tsv");
            let mut rows: Vec<Vec<_>> =
                slips.lines().skip(1).map(|row| row.split('\t').collect()).collect();
            rows.sort_by_key(|row| row[0]);
            for slips in rows.chunk_by(|a, b| a[0] == b[0]) {
                let check = |right, wrong| {
                    let rules =
                        self.file(slips[0][0], [read(slips[0][0]).replacen(right, wrong, 1)]);
                    let [run] = self.interleaved(
                        [job(&[LECTERN, "-l", &rules.to_string_lossy(), "-e", ":check"])],
                        1,
                    );
                    run
                };
                let sound = check("", "");
                assert!(!sound.is_refuted, "{} is accused", slips[0][0]);
                let mut found: Vec<_> = slips
                    .iter()
                    .map(|row| check(row[2], row[3]))
                    .filter(|run| run.is_refuted)
                    .collect();
                found.sort_by(|a, b| a.milliseconds.total_cmp(&b.milliseconds));
                let [median, slowest] = [found.get(found.len() / 2), found.last()]
                    .map(|run| run.map(time).unwrap_or_default());
                println!(
                    "| {} | {} | {} | {median} | {slowest} | {} |",
                    slips[0][0],
                    slips.len(),
                    found.len(),
                    time(&sound)
                );
            }
        }
    }

    /// The path of a copy of a program, with another size.
    fn changed(&self, name: &str, size: &str, other: &str) -> String {
        let program = fs::read_to_string(name).expect("the program");
        assert!(program.contains(size), "{name} lacks {size}");
        self.file(name, [program.replace(size, other)]).to_string_lossy().into()
    }
}
