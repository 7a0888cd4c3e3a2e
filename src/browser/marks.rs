//! Errors as marks in the editor.

use std::path::Path;

use lectern_kit::{Diagnostic, Severity, Source, Span};
use lectern_tools::ProofVerdict;
use serde_json::{Value, json};

/// Null if the error is in no source.
pub fn mark(error: &Diagnostic) -> Value {
    let Some(source) = error.span().source() else { return Value::Null };
    let [from, to] = range(&source, error.span());
    let advice = [&error.labels[0].text].into_iter().chain(&error.notes).chain(&error.helps);
    json!({
        "file": Path::new(source.name()).file_name().map(|name| name.to_string_lossy()),
        "from": from,
        "to": to,
        "severity": if error.severity == Severity::Warning { "warning" } else { "error" },
        "message": advice.fold(error.message.clone(), |message, more| message + "\n" + more),
    })
}

/// The error of a line of a proof. What is only unfinished is a warning.
pub fn fault(verdict: ProofVerdict, error: &Diagnostic) -> Diagnostic {
    let is_open = verdict == ProofVerdict::Unfinished;
    error.clone().severity(if is_open { Severity::Warning } else { Severity::Error })
}

/// Its start and end. Lines and columns are from 0, and columns in UTF-16.
pub fn range(source: &Source, span: Span) -> [[usize; 2]; 2] {
    let bytes = source.bytes(span);
    [bytes.start, bytes.end].map(|offset| {
        let line = source.line_at(offset);
        let column = source.text()[source.line(line).start..offset].encode_utf16().count();
        [source.lines_before() + line, column]
    })
}
