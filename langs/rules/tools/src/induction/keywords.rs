//! Reads the reason in a step `FACT by REASON` of a proof by induction, if it names no rule.
//! Such a reason is a keyword, as in `by IH` or `by inversion of t : Nat`, or a theorem's name.

const INDUCTION_SPELLINGS: [&str; 5] =
    ["induction", "ih", "i.h", "induction hypothesis", "inductive hypothesis"];

pub enum ReasonWord<'t> {
    Assumption,
    Induction,
    /// Has the text of the judgment to invert, if the reason gives a judgment.
    Inversion(Option<&'t str>),
}

/// Reads the text after `by`. A keyword that stands alone may be in any letter case.
pub fn keyword(reason: &str) -> Option<ReasonWord<'_>> {
    let reason = reason.trim_end_matches('.');
    let lowercase = reason.to_lowercase();
    match lowercase.trim_start_matches("the ") {
        "assumption" => Some(ReasonWord::Assumption),
        "inversion" => Some(ReasonWord::Inversion(None)),
        words if INDUCTION_SPELLINGS.contains(&words) => Some(ReasonWord::Induction),
        _ => {
            let rest = reason.strip_prefix("inversion")?.trim_start();
            let judgment = rest.strip_prefix("of ").or_else(|| rest.strip_prefix("on "))?;
            Some(ReasonWord::Inversion(Some(judgment.trim())))
        }
    }
}

/// The name in the text after `by`, if that cites a theorem: `RightZero`, or `lemma RightZero`.
pub fn theorem_name_in(reason: &str) -> &str {
    let reason = reason.trim_end_matches('.');
    let prefixes = ["lemma ", "Lemma ", "theorem ", "Theorem "];
    prefixes.iter().find_map(|prefix| reason.strip_prefix(prefix)).unwrap_or(reason).trim()
}
