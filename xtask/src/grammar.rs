use std::fs;
use std::path::Path;

use anyhow::ensure;
use tree_sitter_generate::{ABI_VERSION_MAX, OptLevel, generate_parser_in_directory};
use walkdir::WalkDir;

pub(crate) fn generate(grammar: &Path, check: bool) -> anyhow::Result<()> {
    let committed = grammar.join("src");
    if !check {
        return generate_into(grammar, &committed);
    }
    let scratch = tempfile::tempdir()?;
    generate_into(grammar, scratch.path())?;
    for entry in WalkDir::new(scratch.path()) {
        let fresh = entry?.into_path();
        let name = fresh.strip_prefix(scratch.path())?;
        ensure!(
            fresh.is_dir() || fs::read(&fresh).ok() == fs::read(committed.join(name)).ok(),
            "{} is out of date: run `cargo xtask grammar`",
            committed.join(name).display()
        );
    }
    Ok(())
}

fn generate_into(grammar: &Path, output: &Path) -> anyhow::Result<()> {
    let mut warnings = Vec::new();
    generate_parser_in_directory(
        grammar,
        Some(output),
        None::<&Path>,
        ABI_VERSION_MAX,
        None,
        None,
        true,
        OptLevel::default(),
        &mut warnings,
    )?;
    ensure!(warnings.is_empty(), "the grammar has warnings: {warnings:#?}");
    Ok(())
}
