//! Other programs.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, ensure};

pub(crate) fn cargo(folder: &Path) -> Command {
    command(env!("CARGO"), folder)
}

pub(crate) fn command(program: &str, folder: &Path) -> Command {
    let mut command = Command::new(program);
    command.current_dir(folder);
    command
}

pub(crate) fn run(command: &mut Command) -> anyhow::Result<()> {
    let program = command.get_program().display().to_string();
    let status =
        command.status().with_context(|| format!("cannot start {program}: is it installed?"))?;
    ensure!(status.success(), "this failed: {command:?}");
    Ok(())
}
