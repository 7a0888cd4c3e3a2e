//! Checking and grading written derivations.

use std::fs;
use std::path::Path;

use super::{Bench, LECTERN, ROUNDS, against, heading, job, time};

const LANGUAGE: &str = "language copl/EvalML1\n";

impl Bench {
    pub fn proofs(&self) {
        heading("Proofs | Size | Lectern | `sort.lua` | Ratio | Memory");
        let row = |name: &str, bytes: u64, arguments: &[&str]| {
            let jobs = [job(&[&[LECTERN], arguments].concat()), job(&["lua5.4", "sort.lua"])];
            let [ours, lua] = self.interleaved(jobs, ROUNDS);
            let size = bytes as f64 / 1e6;
            println!(
                "| {name} | {size:.1} MB | {} | {} | {:.0} MB |",
                time(&ours),
                against(&ours, &lua),
                ours.megabytes
            );
        };
        let size = |path: &str| fs::metadata(path).expect("the file").len();
        let file = |name: &str, text: String| {
            self.file(name, [LANGUAGE.into(), text]).to_string_lossy().into_owned()
        };
        for (nodes, leaves) in [("2,000", 667), ("20,000", 6667)] {
            let path = file("sum.proof", sum(leaves).1);
            row(&format!("A sum of {nodes} nodes"), size(&path), &[&path]);
        }
        let exercises = |text: &dyn Fn(usize) -> String| {
            (1..=10).map(|n| format!("exercise {n}\n{}\n", text(n + 1))).collect()
        };
        let sheet = file("sheet.proof", exercises(&|n| format!("{} evalto ? by ?", sum(n).0)));
        let answers: Vec<_> =
            (0..300).map(|n| file(&format!("{n}.proof"), exercises(&|n| sum(n).1))).collect();
        let arguments: Vec<_> =
            ["--grade", &sheet].into_iter().chain(answers.iter().map(String::as_str)).collect();
        row("Grading 300 files of 10 sums", 300 * size(&answers[0]), &arguments);
        self.run(&job(&[&[LECTERN], &arguments[..]].concat()));
        let grades = fs::read_to_string(self.scratch.join("output")).expect("the output");
        assert_eq!(grades.matches("right").count(), 3000);
        self.class_of_rules();
    }

    /// Each answer that passes takes whole searches, so this is run only once.
    fn class_of_rules(&self) {
        let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/sheets/rules");
        let path = |name: &str| cases.join(name).to_string_lossy().into_owned();
        let kinds = ["by-if", "slip", "no-congruence", "adds-nothing"].map(path);
        let sheet = path("sheet.proof");
        let class = kinds.iter().map(String::as_str).cycle().take(100);
        let grading =
            job(&[LECTERN, "--grade", &sheet].into_iter().chain(class).collect::<Vec<_>>());
        let [lua, ours] = self.interleaved([job(&["lua5.4", "sort.lua"]), grading], 1);
        let grades = fs::read_to_string(self.scratch.join("output")).expect("the output");
        assert_eq!((grades.matches("passed").count(), grades.matches("wrong").count()), (25, 75));
        println!(
            "| Grading 100 `rules` answers, of which 25 pass | | {} | {} | {:.0} MB |",
            time(&ours),
            against(&ours, &lua),
            ours.megabytes
        );
    }
}

/// A balanced sum of so many ones, and its derivation.
fn sum(leaves: usize) -> (String, String) {
    if leaves == 1 {
        return ("1".into(), "1 evalto 1 by E-Int {}".into());
    }
    let left = leaves / 2;
    let right = leaves - leaves / 2;
    let (a, first) = sum(left);
    let (b, second) = sum(right);
    let addition = format!("{left} plus {right} is {leaves} by B-Plus {{}}");
    (
        format!("({a} + {b})"),
        format!("{a} + {b} evalto {leaves} by E-Plus {{\n{first};\n{second};\n{addition}\n}}"),
    )
}
