//! Theorems and their proofs as pages of LaTeX.

use lectern_kit::handout::Lettering;
use lectern_kit::{Limit, Text, printable};
use lectern_tools::{Paragraph, Phrase, ProofEnding, TheoremInProse};

use super::latex_text::{math, prose, rule_name};
use super::tokens::with_angle_brackets;
use super::writing::check;
use crate::render::wrap;

/// Deeper cases are indented no further, so that their text still has room.
const DEEPEST_INDENT: usize = 8;
/// A line may end within a formula only if the formula has more characters than this.
const FORMULA_COLUMNS: usize = 56;

pub fn document(theorems: &[TheoremInProse]) -> Result<String, Limit> {
    let mut code = String::from(include_str!("preamble.tex"));
    for theorem in theorems {
        code += &theorem_and_proof(theorem);
        check(&code)?;
    }
    Ok(code + "\n\\end{document}\n")
}

fn theorem_and_proof(theorem: &TheoremInProse) -> String {
    let TheoremInProse { title, name, statement, proof, ending, lettering } = theorem;
    let statement = phrases(statement, lettering);
    let mut code = format!("\n\\statement{{{}}}{{{}}}{{{statement}}}\n", title.word(), words(name));
    let (opening, closing) = match ending {
        ProofEnding::Proved => (r"\textit{Proof.} ", r"\proved"),
        ProofEnding::NotProved(_) => (r"\textit{Attempted proof.} ", ""),
    };
    for (index, Paragraph { depth, phrases: text }) in proof.iter().enumerate() {
        code += &format!(
            "\\passage{{{}}}{{{}{}{}}}\n",
            DEEPEST_INDENT.min(*depth),
            if index == 0 { opening } else { "" },
            phrases(text, lettering).trim_end(),
            if index + 1 == proof.len() { closing } else { "" },
        );
    }
    if let ProofEnding::NotProved(verdict) = ending {
        code += &format!("\\notproved{{This proof is {}.}}\n", words(verdict));
    }
    code
}

fn phrases(text: &[Phrase], lettering: &Lettering) -> String {
    let set = |phrase: &Phrase| match phrase {
        // Each sentence gets a line of the file, for those who edit it.
        Phrase::Words(end) if end == ". " => ".\n  ".into(),
        Phrase::Words(text) => words(text),
        Phrase::CaseLabel => r"\textit{Case} ".into(),
        Phrase::Formula(text) => formula(text, lettering),
        Phrase::RuleName(name) => rule_name(&printable(name), lettering),
        Phrase::Fault(text) => format!(r"\fault{{{}}}", phrases(text, lettering)),
    };
    text.iter().map(set).collect()
}

/// Unlike in a rule's name, colons and apostrophes are punctuation here.
fn words(text: &str) -> String {
    let set = |c: char| match c {
        ':' | ';' | '\'' | '(' | ')' => c.into(),
        _ => prose(c.encode_utf8(&mut [0; 4])),
    };
    printable(text).chars().map(set).collect()
}

fn formula(text: &Text, lettering: &Lettering) -> String {
    let mut text = with_angle_brackets(text, lettering);
    text.rewrite(printable);
    let parts = wrap(&text, FORMULA_COLUMNS, &Text::default());
    let parts = parts.iter().filter(|part| !part.is_empty());
    parts.map(|part| format!("${}$", math(part, lettering))).collect::<Vec<_>>().join("\n  ")
}
