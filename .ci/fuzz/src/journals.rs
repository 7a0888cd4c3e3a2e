#![no_main]

use lectern_history::journal::Recorded;

const TORN: &str = r#"{"entered":{"ty"#;
const ENTERED: &str = r#"{"entered":{"typed":"1"}}"#;
const FINISHED: &str = r#"{"finished":{"had_effect":true}}"#;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(whole) = Recorded::parse(bytes) else { return };
    let followed_by = |lines: &[&str]| {
        Recorded::parse(&[bytes, b"\n", lines.join("\n").as_bytes()].concat()).unwrap()
    };

    // Losing the last line loses at most the last entry.
    let last_line = bytes.iter().rposition(|byte| *byte == b'\n').unwrap_or(0);
    let cut = Recorded::parse(&bytes[..last_line]).unwrap();
    assert!(whole.entries.starts_with(&cut.entries));
    assert!(whole.entries.len() <= cut.entries.len() + 1);

    // A torn last line is no damage.
    let torn = followed_by(&[TORN]);
    assert!(torn.entries == whole.entries && torn.unfinished == whole.unfinished);
    assert_eq!(torn.is_damaged, whole.is_damaged);

    // Nothing after damage is replayed, and the loss is reported.
    let damaged = followed_by(&[TORN, ENTERED, FINISHED]);
    assert!(damaged.entries == whole.entries && damaged.unfinished == whole.unfinished);
    assert!(damaged.is_damaged);

    // A sound input is never dropped in silence.
    let begun = followed_by(&[ENTERED]);
    let ended = followed_by(&[ENTERED, FINISHED]);
    assert!(begun.entries == whole.entries && ended.entries.starts_with(&whole.entries));
    if !ended.is_damaged {
        assert!(begun.unfinished.is_some() && ended.unfinished.is_none());
        assert_eq!(ended.entries.len(), whole.entries.len() + 1);
    }
});
