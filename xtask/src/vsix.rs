//! The VS Code extension, with the server for one platform in it.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};

use crate::process::{cargo, command, run};

pub(crate) fn build(
    root: &Path,
    target: Option<&str>,
    server: Option<PathBuf>,
) -> anyhow::Result<()> {
    let platform = match target {
        Some(triple) => Platform::of(triple)?,
        None => Platform::of(&host(root)?)?,
    };
    let server = match server {
        Some(given) => given,
        None => build_server(root, target)?.join(platform.server_name()),
    };
    let extension = root.join("vscode-extension");
    bundle(&server, &extension.join("bin"), platform.server_name())?;
    fs::create_dir_all(root.join("target"))?;
    let name = platform.name();
    let output = match target {
        Some(_) => format!("../target/heapsight-{name}.vsix"),
        None => "../target/heapsight.vsix".to_owned(),
    };
    let npm = || command(if cfg!(windows) { "npm.cmd" } else { "npm" }, &extension);
    run(npm().args(["ci", "--no-audit", "--no-fund"]))?;
    run(npm().args(["run", "package", "--", "--target", &name, "--out", &output]))
}

/// A kind of machine in VS Code's words, so that it refuses the package on any other.
struct Platform {
    system: &'static str,
    processor: &'static str,
}

impl Platform {
    fn of(triple: &str) -> anyhow::Result<Platform> {
        let parts: Vec<&str> = triple.split('-').collect();
        let system = match parts[1..] {
            [_, "linux", "musl"] => "alpine",
            [_, "linux", "gnu" | "gnueabihf"] => "linux",
            [_, "darwin"] => "darwin",
            [_, "windows", _] => "win32",
            _ => bail!("`{triple}` is not a Rust target on which VS Code runs"),
        };
        let processor = match (parts[0], system) {
            ("x86_64", _) => "x64",
            ("aarch64", _) => "arm64",
            ("armv7", "linux") => "armhf",
            _ => bail!("VS Code does not run on the processor of `{triple}`"),
        };
        Ok(Platform { system, processor })
    }

    fn name(&self) -> String {
        format!("{}-{}", self.system, self.processor)
    }

    fn server_name(&self) -> &'static str {
        if self.system == "win32" { "heapsight.exe" } else { "heapsight" }
    }
}

/// This machine's Rust target.
fn host(root: &Path) -> anyhow::Result<String> {
    let about = String::from_utf8(cargo(root).args(["--version", "--verbose"]).output()?.stdout)?;
    let host = about.lines().find_map(|line| line.strip_prefix("host: "));
    Ok(host.context("cargo does not name its host")?.to_owned())
}

/// Gives the folder that it is in.
fn build_server(root: &Path, target: Option<&str>) -> anyhow::Result<PathBuf> {
    let mut build = cargo(root);
    build.args(["build", "--locked", "--release", "--target-dir", "target"]);
    run(build.args(target.map(|triple| format!("--target={triple}"))))?;
    Ok(root.join("target").join(target.unwrap_or_default()).join("release"))
}

/// Leaves only the server in `folder`, where one for another platform may lie. The copy keeps the
/// file's permissions, and so does the package.
fn bundle(server: &Path, folder: &Path, name: &str) -> anyhow::Result<()> {
    // Through another folder, as the server may be in this one.
    let incoming = tempfile::tempdir_in(folder.parent().context("the folder has no parent")?)?;
    fs::copy(server, incoming.path().join(name))
        .with_context(|| format!("cannot copy {}", server.display()))?;
    if folder.exists() {
        fs::remove_dir_all(folder)?;
    }
    fs::create_dir(folder)?;
    Ok(fs::rename(incoming.path().join(name), folder.join(name))?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rust_targets_have_vs_codes_names() {
        for (triple, name, server) in [
            ("x86_64-unknown-linux-gnu", "linux-x64", "heapsight"),
            ("armv7-unknown-linux-gnueabihf", "linux-armhf", "heapsight"),
            ("aarch64-unknown-linux-musl", "alpine-arm64", "heapsight"),
            ("aarch64-apple-darwin", "darwin-arm64", "heapsight"),
            ("x86_64-pc-windows-msvc", "win32-x64", "heapsight.exe"),
        ] {
            let platform = Platform::of(triple).unwrap();
            assert_eq!((&*platform.name(), platform.server_name()), (name, server));
        }
        for triple in ["", "linux-x64", "aarch64-linux-android", "i686-pc-windows-msvc"] {
            assert!(Platform::of(triple).is_err(), "{triple}");
        }
    }

    #[test]
    fn a_bundle_holds_one_server_even_if_made_from_itself() {
        let extension = tempfile::tempdir().unwrap();
        let folder = extension.path().join("bin");
        fs::create_dir(&folder).unwrap();
        fs::write(folder.join("heapsight"), "server").unwrap();
        bundle(&folder.join("heapsight"), &folder, "heapsight.exe").unwrap();
        assert!(bundle(&folder.join("missing"), &folder, "heapsight").is_err());
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        assert_eq!(fs::read(folder.join("heapsight.exe")).unwrap(), b"server");
    }
}
