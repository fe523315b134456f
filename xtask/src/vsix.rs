use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, ensure};

pub(crate) fn build(root: &Path) -> anyhow::Result<()> {
    let extension = root.join("vscode-extension");
    fs::create_dir_all(root.join("target"))?;
    npm(&extension, &["ci", "--no-audit", "--no-fund"])?;
    npm(&extension, &["run", "package", "--", "--out", "../target/heapsight.vsix"])
}

fn npm(folder: &Path, arguments: &[&str]) -> anyhow::Result<()> {
    let program = if cfg!(windows) { "npm.cmd" } else { "npm" };
    let status = Command::new(program)
        .args(arguments)
        .current_dir(folder)
        .status()
        .context("cannot start npm: is node installed?")?;
    ensure!(status.success(), "`npm {}` failed", arguments.join(" "));
    Ok(())
}
