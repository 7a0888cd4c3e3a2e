//! Errors as marks in the editor.

use std::path::Path;

use lectern_kit::{Diagnostic, Severity};
use serde_json::{Value, json};

/// Null if the error is in no source. Lines and columns are from 0, and columns in UTF-16.
pub fn mark(error: &Diagnostic) -> Value {
    let Some(source) = error.span().source() else { return Value::Null };
    let place = |offset: usize| {
        let line = source.line_at(offset);
        [
            source.lines_before() + line,
            source.text()[source.line(line).start..offset].encode_utf16().count(),
        ]
    };
    let bytes = source.bytes(error.span());
    let advice = [&error.labels[0].text].into_iter().chain(&error.notes).chain(&error.helps);
    json!({
        "file": Path::new(source.name()).file_name().map(|name| name.to_string_lossy()),
        "from": place(bytes.start),
        "to": place(bytes.end),
        "severity": if error.severity == Severity::Warning { "warning" } else { "error" },
        "message": advice.fold(error.message.clone(), |message, more| message + "\n" + more),
    })
}
