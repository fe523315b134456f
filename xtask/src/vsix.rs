use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, bail, ensure};

pub(crate) fn build(root: &Path, server: Option<PathBuf>) -> anyhow::Result<()> {
    let platform = platform()?;
    let server = match server {
        Some(given) => given,
        None => build_server(root)?,
    };
    let extension = root.join("vscode-extension");
    bundle(&server, &extension.join("bin"))?;
    fs::create_dir_all(root.join("target"))?;
    let npm = if cfg!(windows) { "npm.cmd" } else { "npm" };
    run(&extension, npm, &["ci", "--no-audit", "--no-fund"])?;
    let output = "../target/heapsight.vsix";
    run(&extension, npm, &["run", "package", "--", "--target", &platform, "--out", output])
}

/// VS Code's name for this machine's kind, so that it refuses the package on any other.
fn platform() -> anyhow::Result<String> {
    let system = match OS {
        "linux" if cfg!(target_env = "musl") => "alpine",
        "linux" => "linux",
        "macos" => "darwin",
        "windows" => "win32",
        _ => bail!("VS Code does not run on {OS}"),
    };
    let processor = match ARCH {
        "x86_64" => "x64",
        "aarch64" => "arm64",
        "arm" => "armhf",
        _ => bail!("VS Code does not run on {ARCH}"),
    };
    Ok(format!("{system}-{processor}"))
}

fn build_server(root: &Path) -> anyhow::Result<PathBuf> {
    run(root, env!("CARGO"), &["build", "--locked", "--release", "--target-dir", "target"])?;
    Ok(root.join("target/release").join(server_name()))
}

/// The copy keeps the file's permissions, and so does the package.
fn bundle(server: &Path, folder: &Path) -> anyhow::Result<()> {
    fs::create_dir_all(folder)?;
    // Through a second name, as copying a file onto itself would empty it.
    let copy = folder.join("incoming");
    fs::copy(server, &copy).with_context(|| format!("cannot copy {}", server.display()))?;
    Ok(fs::rename(copy, folder.join(server_name()))?)
}

fn server_name() -> String {
    format!("heapsight{EXE_SUFFIX}")
}

fn run(folder: &Path, program: &str, arguments: &[&str]) -> anyhow::Result<()> {
    let status = Command::new(program)
        .args(arguments)
        .current_dir(folder)
        .status()
        .with_context(|| format!("cannot start {program}: is it installed?"))?;
    ensure!(status.success(), "`{program} {}` failed", arguments.join(" "));
    Ok(())
}
