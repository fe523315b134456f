//! Any bytes get diagnostics and summaries, and a text gets the same ones when an edit made it.

#![no_main]

use std::sync::Arc;

use heapsight_c0::cache::Fingerprint;
use heapsight_c0::diagnostic::Code;
use heapsight_c0::{Level, SourceFile, TextRange, TextSize, decode};
use heapsight_fuzz::diagnose;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let whole = diagnose(&[Arc::new(SourceFile::from_bytes("a.c1".into(), bytes))]);
    let Ok(text) = str::from_utf8(bytes) else { return };
    if decode::encoding_warning(bytes).is_some() || whole.iter().any(|it| it.code == Code::NotText)
    {
        // An editor would show another text than these bytes.
        return;
    }
    let start =
        text.floor_char_boundary(Fingerprint::of_text(text).short() as usize % (text.len() + 1));
    let end = text.ceil_char_boundary(start + 3);
    let before =
        SourceFile::new("a.c1".into(), Level::C1, &[&text[..start], &text[end..]].concat());
    let edited = before.edited(TextRange::empty(TextSize::of(&text[..start])), &text[start..end]);
    assert_eq!(diagnose(&[Arc::new(edited)]), whole, "after typing {start}..{end}");
});
