//! `cargo bench`: Lectern beside its peers. `docs/performance.md` has the method and the figures.

mod proofs;
mod rules;

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

const LECTERN: &str = env!("CARGO_BIN_EXE_lectern");
const PROGRAMS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/programs");
const ROUNDS: usize = 7;
const STARTS: usize = 101;

fn main() {
    let scratch = tempfile::tempdir().expect("a temporary folder");
    let bench = Bench { scratch: scratch.path().into() };
    std::env::set_current_dir(PROGRAMS).expect("the programs");
    type Part = fn(&Bench);
    let parts: [(&str, Part); 8] = [
        ("impcore", Bench::impcore),
        ("calc", Bench::calc),
        ("rules", Bench::rules),
        ("chains", Bench::chains),
        ("checking", Bench::checking),
        ("proofs", Bench::proofs),
        ("start", Bench::start),
        ("scaling", Bench::scaling),
    ];
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (_, part) in
        parts.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|part| part == name))
    {
        part(&bench);
    }
}

struct Bench {
    scratch: PathBuf,
}

/// A command line, and the file that it gets as standard input.
struct Job(Vec<String>, Option<PathBuf>);

struct Measured {
    milliseconds: f64,
    megabytes: f64,
    /// The last whole number that it printed.
    answer: String,
    /// Whether `:check` found a counterexample.
    is_refuted: bool,
}

fn job(words: &[&str]) -> Job {
    Job(words.iter().map(|word| (*word).into()).collect(), None)
}

impl Bench {
    fn impcore(&self) {
        heading("Impcore | Lectern | Lua 5.4 | Ratio | LuaJIT | Ratio | Memory");
        let ratios = ["fib", "primes", "collatz", "tak"].map(|name| {
            let ours = format!("{name}.imp");
            let theirs = format!("{name}.lua");
            // LuaJIT has no `//`.
            let for_jit = self.file(
                &theirs,
                [fs::read_to_string(&theirs)
                    .expect("the twin")
                    .replace("n // 2", "math.floor(n / 2)")],
            );
            let jobs = [
                job(&[LECTERN, "-qq", &ours]),
                job(&["lua5.4", &theirs]),
                job(&["luajit", &for_jit.to_string_lossy()]),
            ];
            let [ours, lua, jit] = self.agreeing(jobs, ROUNDS);
            println!(
                "| {name} | {} | {} | {} | {:.1} MB |",
                time(&ours),
                against(&ours, &lua),
                against(&ours, &jit),
                ours.megabytes
            );
            [lua, jit].map(|peer| ours.milliseconds / peer.milliseconds)
        });
        let [lua, jit] =
            [0, 1].map(|peer| ratios.iter().map(|ratio| ratio[peer]).product::<f64>().powf(0.25));
        println!("| geometric mean | | | {lua:.2} | | {jit:.2} | |");
    }

    fn calc(&self) {
        heading("Program | Lectern | Peer | Its time | Ratio | Memory");
        let ours = job(&[LECTERN, "closures.calc"]);
        let peer = job(&[&python(), "closures.py"]);
        self.row("closures.calc", ours, "CPython", peer, ROUNDS);
    }

    fn row(&self, name: &str, ours: Job, peer_name: &str, peer: Job, rounds: usize) {
        let [ours, theirs] = self.agreeing([ours, peer], rounds);
        println!(
            "| {name} | {} | {peer_name} | {} | {:.1} MB |",
            time(&ours),
            against(&ours, &theirs),
            ours.megabytes
        );
    }

    fn start(&self) {
        heading("Start to first result | Lectern | `lua5.4 -e x=1` | Ratio");
        let built_in = [
            "simple",
            "calc",
            "impcore",
            "while",
            "uscheme",
            "typed-impcore",
            "typed-uscheme",
            "nano-ml",
        ]
        .map(|name| (name.into(), "1".into()));
        for (language, input) in built_in.into_iter().chain(rules::library()) {
            let [ours, lua] = self.interleaved(
                [job(&[LECTERN, "-l", &language, "-e", &input]), job(&["lua5.4", "-e", "x=1"])],
                STARTS,
            );
            println!("| {language} | {} | {} |", time(&ours), against(&ours, &lua));
        }
    }

    /// Through a pipe each line is an input of its own, so the timeline keeps every state.
    fn scaling(&self) {
        heading(
            "Definitions and uses | 5,000 | 50,000 | Ratio | Memory at 5,000 | At 50,000 | Ratio",
        );
        type Pair = fn(usize) -> String;
        let languages: [(&str, Pair); 3] = [
            ("simple", |n| format!("x{n} = {n}\nx{n} sum 1\n")),
            ("calc", |n| format!("f{n} = \\x. x + {n}\nf{n} 1\n")),
            ("impcore", |n| format!("(define f{n} (x) (+ x {n}))\n(f{n} 1)\n")),
        ];
        for (language, pair) in languages {
            let sized = |size| {
                Job(
                    job(&[LECTERN, "-l", language]).0,
                    Some(self.file(&format!("{size}.txt"), (0..size).map(pair))),
                )
            };
            let [few, many] = self.interleaved([sized(5_000), sized(50_000)], ROUNDS);
            assert_eq!([&few.answer, &many.answer], ["5000", "50000"]);
            let slower = many.milliseconds / few.milliseconds;
            let larger = many.megabytes / few.megabytes;
            println!(
                "| {language} | {} | {} | {slower:.1} | {:.0} MB | {:.0} MB | {larger:.1} |",
                time(&few),
                time(&many),
                few.megabytes,
                many.megabytes
            );
        }
    }

    fn agreeing<const N: usize>(&self, jobs: [Job; N], rounds: usize) -> [Measured; N] {
        let measured = self.interleaved(jobs, rounds);
        for peer in &measured {
            assert!(
                !peer.answer.is_empty() && peer.answer == measured[0].answer,
                "the answers differ: {} and {}",
                measured[0].answer,
                peer.answer
            );
        }
        measured
    }

    /// Runs the jobs in turn, so that a slow spell hits all alike, and gives each one's median run.
    fn interleaved<const N: usize>(&self, jobs: [Job; N], rounds: usize) -> [Measured; N] {
        let mut runs = [(); N].map(|()| Vec::new());
        for _ in 0..rounds {
            runs.iter_mut().zip(&jobs).for_each(|(runs, job)| runs.push(self.run(job)));
        }
        runs.map(|mut runs| {
            runs.sort_by(|a, b| a.milliseconds.total_cmp(&b.milliseconds));
            runs.swap_remove(rounds / 2)
        })
    }

    fn run(&self, Job(words, input): &Job) -> Measured {
        let output = self.scratch.join("output");
        let errors = self.scratch.join("errors");
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).stdout(File::create(&output).expect("a file for the output"));
        command.stderr(File::create(&errors).expect("a file for the errors"));
        command.stdin(
            input
                .as_ref()
                .map_or(Stdio::null(), |input| File::open(input).expect("the input").into()),
        );
        let start = Instant::now();
        let usage = command.spawn().and_then(|mut child| child.wait4());
        let milliseconds = start.elapsed().as_secs_f64() * 1e3;
        let usage = usage.unwrap_or_else(|error| {
            panic!("cannot run {}: {error}; see docs/performance.md", words[0])
        });
        let errors = fs::read_to_string(errors).expect("the errors");
        let is_refuted = errors.contains("counterexample");
        assert!(usage.status.success() || is_refuted, "{words:?} failed: {errors}");
        let output = fs::read_to_string(output).expect("the output");
        let answer = output.rsplit(|c: char| !c.is_ascii_digit()).find(|digits| !digits.is_empty());
        Measured {
            milliseconds,
            megabytes: usage.rusage.maxrss as f64 / 1e6,
            answer: answer.unwrap_or_default().into(),
            is_refuted,
        }
    }

    fn file(&self, name: &str, parts: impl IntoIterator<Item = String>) -> PathBuf {
        let path = self.scratch.join(name);
        let mut file = BufWriter::new(File::create(&path).expect("a scratch file"));
        parts.into_iter().for_each(|part| file.write_all(part.as_bytes()).expect("room to write"));
        path
    }
}

/// The interpreter itself, since a version manager's wrapper would add to its time.
fn python() -> String {
    let asked = Command::new("python3").args(["-c", "import sys; print(sys.executable)"]).output();
    String::from_utf8_lossy(&asked.expect("python3; see docs/performance.md").stdout).trim().into()
}

fn heading(columns: &str) {
    println!("\n| {columns} |\n|{}", "---|".repeat(columns.split('|').count()));
}

fn time(run: &Measured) -> String {
    format!("{:.*} ms", usize::from(run.milliseconds < 10.0), run.milliseconds)
}

fn against(ours: &Measured, peer: &Measured) -> String {
    format!("{} | {:.2}", time(peer), ours.milliseconds / peer.milliseconds)
}
