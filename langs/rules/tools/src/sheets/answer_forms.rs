//! Tells an editor what kind of answer an exercise takes, and the text that the answer starts from.

use lectern_kit::Settings;
use lectern_syntax::grammar::RelationStyle;

use super::sheet::{SheetExercise, Task};
use crate::proofs::ProofReader;
use crate::proofs::outline::WrittenDerivation;

pub enum AnswerForm {
    /// A derivation tree, which starts as the judgment with `by ?`.
    Tree { start: String },
    /// A *run*: a sequence of small steps, such as `1 + 2 + 3 → 3 + 3 → 6`.
    Run(RunForm),
    /// The proof of a theorem, which starts as the theorem with `by ?`.
    Proof { start: String },
    /// Terms, as `shape` describes them.
    Terms { shape: String },
    /// A program or a rule file.
    File { name: String },
}

/// The parts of a question such as `1 + 2 →* ?`.
pub struct RunForm {
    pub first_term: String,
    /// The arrow of one step, as the sheet spells it.
    pub arrow: String,
    /// Whether each step needs a derivation of its own.
    pub derives_each_step: bool,
    /// Whether a line of the answer may take several steps at once, with `→*`.
    pub may_skip_steps: bool,
}

impl SheetExercise {
    pub fn answer_form(&self) -> AnswerForm {
        match &self.task {
            Task::Derivation(question) => {
                let read_run = |reader: &mut ProofReader| run_form(reader, question);
                match self.language.with_proof_reader(Settings::default(), read_run) {
                    Some(run) => AnswerForm::Run(run),
                    None => AnswerForm::Tree { start: question.span().text() + "   by ?" },
                }
            }
            Task::Theorem(task) => AnswerForm::Proof { start: task.start_of_answer() },
            Task::Witness(task) => AnswerForm::Terms { shape: task.shape_of_answer() },
            Task::Program(task) => AnswerForm::File { name: task.file.clone() },
            Task::Rules(task) => AnswerForm::File { name: task.file.clone() },
        }
    }
}

/// Splits a question such as `1 + 2 →* ?` into its first term, `1 + 2`, and its arrow, `→`. Returns
/// `None` unless the question can be read and asks for a run.
fn run_form(reader: &mut ProofReader, question: &WrittenDerivation) -> Option<RunForm> {
    reader.read_declarations(question).ok()?;
    let definition = reader.engine.definition;
    let asked = reader.parse_judgment(question.span()).ok()?.relation;
    // A run is a judgment of `→*`, the closure of a small-step relation `→`.
    let RelationStyle::Closure(step) = definition[asked].style else { return None };
    let stepping = definition[step].stepping.as_ref()?;
    let source = question.span().source()?;
    let text = &source.text()[source.bytes(question.span())];
    // The arrow of the run may also be the arrow of types. So each position is tried, and the last
    // one that has a starred arrow after it and a whole term before it is taken.
    text.char_indices().rev().find_map(|(at, _)| {
        let first_term = text[..at].trim_end();
        let rest = &text[at..];
        // The rest must start with the arrow of a step. A `*` after a space is not its star.
        reader.prompt.step_starting(rest)?;
        let (arrow, _) = rest.split_once('*').filter(|(arrow, _)| !arrow.contains(' '))?;
        // Only whether the first term parses matters, since the editor wants the text.
        reader.prompt.configuration(source.span_of_part(first_term), stepping).ok()?;
        let policy = question.preamble.run_policy;
        Some(RunForm {
            first_term: first_term.into(),
            arrow: arrow.into(),
            derives_each_step: policy.derives_each_step,
            may_skip_steps: policy.may_skip_steps,
        })
    })
}
