//! The commands that read files and print an answer.

pub(crate) mod check;
pub(crate) mod completions;
pub(crate) mod prove;
pub(crate) mod run;
pub(crate) mod summary;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use heapsight_c0::diagnostic::Diagnostic;
use heapsight_c0::{FileId, FunctionId, Role, SourceFile, Sources, bundle};
use heapsight_ide::session::{HostProject, ProjectScope};
use heapsight_ide::{Caches, Settings, Snapshot, diagnostics};

use crate::cli::output::diagnostics::Findings;
use crate::disk::{self, Disk};
use crate::project::{Project, ProjectFinder};

/// One program to analyse.
enum Job {
    Files(Vec<PathBuf>),
    Found { file: PathBuf, under: PathBuf },
}

impl Job {
    /// Trouble with a file found under a folder is one more finding, so that it stops no other.
    fn attempt<R>(
        &self,
        findings: &mut Findings,
        work: impl FnOnce() -> Result<R>,
    ) -> Result<Option<R>> {
        let Job::Found { file, .. } = self else { return work().map(Some) };
        let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
            bail!("a bug in heapsight stopped the check of `{}`", file.display())
        });
        Ok(outcome.inspect_err(|error| findings.add_skipped(file, &error.to_string())).ok())
    }
}

/// The files among `paths` are one job; each file under a folder is one.
fn jobs(paths: &[PathBuf]) -> Result<Vec<Job>> {
    let (folders, files): (Vec<PathBuf>, Vec<PathBuf>) =
        paths.iter().cloned().partition(|path| path.is_dir());
    let mut jobs = Vec::from_iter((!files.is_empty()).then_some(Job::Files(files)));
    for folder in folders {
        let found = match sources_in(&folder) {
            // It stands for its files, and says why when it is analysed.
            Err(_) if paths.len() > 1 => vec![folder.clone()],
            found => found?,
        };
        jobs.extend(found.into_iter().map(|file| Job::Found { file, under: folder.clone() }));
    }
    Ok(jobs)
}

fn sources_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let name = folder.display();
    match disk::sources_under(folder) {
        Ok(found) if found.is_empty() => bail!("there is no .c0 or .c1 file in `{name}`"),
        found => found.map_err(|error| anyhow!("cannot read `{name}`: {error}")),
    }
}

struct Analysed {
    snapshot: Snapshot,
    /// The one file asked about, if it was taken in its project.
    subject: Option<(FileId, Project)>,
}

impl Analysed {
    fn is_named(&self, file: FileId) -> bool {
        self.subject.as_ref().is_none_or(|(subject, _)| *subject == file)
    }

    /// Those with a body in the files that were named, in the order of the text.
    fn named_functions(&self) -> Vec<FunctionId> {
        let files = self.snapshot.program.files.iter().enumerate();
        let named = files.filter(|(id, file)| match self.subject {
            Some((subject, _)) => subject == FileId(*id),
            None => file.role == Role::Given,
        });
        named.flat_map(|(id, _)| self.snapshot.provable_functions(FileId(id))).collect()
    }

    /// In a project, those of the file and of what it brings in itself. The other files' faults
    /// are not this one's.
    fn diagnostics(&self) -> Vec<Diagnostic> {
        let (program, mut all) = (&self.snapshot.program, self.snapshot.diagnostics());
        let Some((subject, _)) = self.subject else { return all };
        let (own, used) = (
            diagnostics::for_file(program, &all, subject),
            diagnostics::with_used(program, subject),
        );
        all.retain(|Diagnostic { at, .. }| {
            let file = &program.files[at.file.0];
            let is_brought = used.contains(&at.file) || matches!(file.role, Role::OwnLibrary(_));
            is_brought && at.file != subject && file.source.bundle.is_none()
        });
        all.extend(own);
        all.sort_by_key(|it| it.at.file);
        all
    }
}

/// What a command keeps from one program to the next.
#[derive(Default)]
struct Workshop {
    disk: Disk,
    caches: Caches,
}

impl Workshop {
    /// Analyses a job and notes what it `wants` of the diagnostics.
    fn take(
        &self,
        job: &Job,
        settings: &Settings,
        findings: &mut Findings,
        wants: impl Fn(&Diagnostic) -> bool,
    ) -> Result<Option<Analysed>> {
        if let Some(folder) = settings.options.library_folders.iter().find(|it| !it.is_dir()) {
            bail!("there is no folder `{}`", folder.display());
        }
        let attempt = || self.analyse(job, settings).map(|it| (it.diagnostics(), it));
        let outcome = job.attempt(findings, attempt);
        self.disk.trim();
        self.caches.trim();
        let Some((diagnostics, analysed)) = outcome? else { return Ok(None) };
        findings.add(&analysed.snapshot.program, diagnostics.into_iter().filter(wants));
        findings.projects.extend(analysed.subject.iter().map(|(_, project)| project.into()));
        Ok(Some(analysed))
    }

    fn analyse(&self, job: &Job, settings: &Settings) -> Result<Analysed> {
        // The current folder is the command line's workspace.
        let mut roots = vec![PathBuf::new()];
        let paths = match job {
            Job::Files(files) => &files[..],
            Job::Found { file, under } => {
                if file.is_dir() {
                    sources_in(file)?;
                }
                roots.push(under.strip_prefix(".").unwrap_or(under).to_owned());
                std::slice::from_ref(file)
            }
        };
        let given = paths.iter().map(|path| self.read(path)).collect::<Result<Vec<_>>>()?.concat();
        if settings.options.whole_program || paths.len() > 1 || bundle::is_bundle(&paths[0]) {
            let snapshot = Snapshot::new(&given, &self.disk, settings, &self.caches);
            return Ok(Analysed { snapshot, subject: None });
        }
        let scope = ProjectScope { sources: &self.disk, roots: &roots, buffers: &[] };
        let project = ProjectFinder { scope }.project(&given[0], settings);
        let snapshot =
            Snapshot::new(&project.sources(), &self.disk, &project.settings, &self.caches);
        let identity = self.disk.identity(&paths[0]);
        let file = snapshot.program.files.iter().position(|file| file.identity == identity);
        Ok(Analysed { snapshot, subject: file.map(|file| (FileId(file), project)) })
    }

    fn read(&self, path: &Path) -> Result<Vec<Arc<SourceFile>>> {
        self.disk.read_all(path).map_err(|error| match error.kind() {
            std::io::ErrorKind::NotFound => anyhow!("there is no file `{}`", path.display()),
            _ => anyhow!("cannot read `{}`: {error}", path.display()),
        })
    }
}
