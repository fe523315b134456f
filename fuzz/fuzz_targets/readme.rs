//! Any bytes give build lines that name files, in the order of the text.

#![no_main]

use heapsight_c0::project::{build_lines, other_readings};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for lines in other_readings(bytes).chain([build_lines(bytes)]) {
        assert!(lines.is_sorted_by_key(|line| line.number));
        assert!(lines.iter().all(|line| !line.files.is_empty()));
    }
});
