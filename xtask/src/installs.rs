//! Installs the working tree in both of cargo's ways, and tries each result.

use std::env::consts::EXE_SUFFIX;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use flate2::read::GzDecoder;
use tempfile::TempDir;

use crate::process::{cargo, command, run};
use crate::smoke_test;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The workspace's own, which a package does not carry. With it, the dependencies that
/// `cargo test` has compiled serve again.
const DEV_PROFILE: [&str; 2] = ["profile.dev.opt-level=1", "profile.dev.debug='line-tables-only'"];

pub(crate) fn try_both(root: &Path) -> anyhow::Result<()> {
    // Outside the checkout, so that no relative path leads back into it.
    let sources = tempfile::tempdir()?;
    let packages = unpacked_packages(root, sources.path())?;
    let installer = Installer { root, packages: &packages };

    let from_git = installer.install_from_git()?;
    let from_packages = installer.install_from_packages(sources.path())?;
    sources.close()?;
    for prefix in [from_git, from_packages] {
        smoke_test::run(&prefix.path().join(format!("bin/heapsight{EXE_SUFFIX}")))?;
    }
    Ok(())
}

struct Package {
    name: String,
    folder: PathBuf,
}

fn unpacked_packages(root: &Path, into: &Path) -> anyhow::Result<Vec<Package>> {
    let output = tempfile::tempdir()?;
    // Installing them is the verification, and there is no homepage to warn about.
    run(cargo(root)
        .args(["package", "--locked", "--allow-dirty", "--no-verify", "--no-metadata"])
        .args(["--workspace", "--exclude=xtask", "--exclude=heapsight-testkit", "--target-dir"])
        .arg(output.path()))?;
    let mut packages = Vec::new();
    for entry in fs::read_dir(output.path().join("package"))? {
        let entry = entry?;
        let file_name = entry.file_name().display().to_string();
        if let Some(name) = file_name.strip_suffix(&format!("-{VERSION}.crate")) {
            tar::Archive::new(GzDecoder::new(File::open(entry.path())?)).unpack(into)?;
            packages.push(Package { name: name.to_owned(), folder: folder_of(name, into) });
        }
    }
    Ok(packages)
}

fn folder_of(package: &str, unpacked: &Path) -> PathBuf {
    unpacked.join(format!("{package}-{VERSION}"))
}

struct Installer<'a> {
    root: &'a Path,
    packages: &'a [Package],
}

impl Installer<'_> {
    /// From a new repository, so that what is not yet committed is tried too.
    fn install_from_git(&self) -> anyhow::Result<TempDir> {
        // Always the same, as cargo keeps a clone of each URL.
        let repository = self.root.join("target/try-installs.git");
        if repository.exists() {
            fs::remove_dir_all(&repository)?;
        }
        run(command("git", self.root).args(["init", "--quiet", "--bare"]).arg(&repository))?;
        let git = || {
            let mut git = command("git", self.root);
            git.env("GIT_DIR", &repository).env("GIT_WORK_TREE", self.root);
            git.args(["-c", "user.name=xtask", "-c", "user.email=xtask"]);
            git
        };
        run(git().args(["add", "--all"]))?;
        run(git().args(["commit", "--quiet", "--no-gpg-sign", "--no-verify", "--message=Try"]))?;
        let url = format!("file://{}", repository.display());
        self.install(cargo(self.root).args(["install", "--git", &url, "heapsight"]))
    }

    /// No registry has heapsight's libraries, so a patch says where each one is.
    fn install_from_packages(&self, unpacked: &Path) -> anyhow::Result<TempDir> {
        let libraries = self.packages.iter().filter(|it| it.name != "heapsight");
        let patch = |Package { name, folder }: &Package| {
            format!("--config=patch.crates-io.{name}.path='{}'", folder.display())
        };
        let patches: Vec<String> = libraries.map(patch).collect();
        let binary = folder_of("heapsight", unpacked);
        // This enters the patches in the lock file, and keeps every other version.
        run(cargo(&binary).args(["update", "--workspace", "--quiet"]).args(&patches))?;
        self.install(cargo(&binary).args(["install", "--path", "."]).args(&patches))
    }

    /// Finishes a `cargo install`, at the least cost, and gives the folder that has its `bin`.
    fn install(&self, install: &mut Command) -> anyhow::Result<TempDir> {
        let prefix = tempfile::tempdir()?;
        let unoptimised = self.packages.iter().flat_map(|Package { name, .. }| {
            ["opt-level=0", "debug=false", "incremental=false"]
                .map(|setting| format!("profile.dev.package.{name}.{setting}"))
        });
        let settings = DEV_PROFILE.map(str::to_owned).into_iter().chain(unoptimised);
        install.args(settings.map(|setting| format!("--config={setting}")));
        install.args(["--locked", "--debug", "--target-dir"]).arg(self.root.join("target"));
        run(install.arg("--root").arg(prefix.path()))?;
        Ok(prefix)
    }
}
