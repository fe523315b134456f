//! What the fuzz targets share.

use std::sync::Arc;

use heapsight_c0::diagnostic::Diagnostic;
use heapsight_c0::fixture::Fixture;
use heapsight_c0::{ItemCache, Options, Program, SourceFile, Span};
use heapsight_summary::{Strategy, Summaries, SummaryCache};

/// Checks, lowers and summarises the files. Panics if a diagnostic points outside its text.
pub fn diagnose(files: &[Arc<SourceFile>]) -> Vec<Diagnostic> {
    let program =
        Program::build(files, &Fixture::default(), &Options::default(), &ItemCache::default());
    Summaries::compute(&program, Strategy::DEFAULT, &SummaryCache::default());
    for Diagnostic { at, notes, fixes, .. } in &program.diagnostics {
        let places = notes.iter().map(|it| it.at).chain(fixes.iter().map(|it| it.at));
        for Span { file, range } in places.chain([*at]) {
            program.source(file).slice(range);
        }
    }
    program.diagnostics
}
