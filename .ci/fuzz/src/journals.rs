#![no_main]

use lectern_history::journal::Recorded;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(recorded) = Recorded::parse(bytes) {
        assert!(2 * recorded.entries.len() <= bytes.split(|byte| *byte == b'\n').count());
    }
});
