//! Turns the paths on a command line into analysed programs.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use heapsight_c0::diagnostic::Diagnostic;
use heapsight_c0::{FileId, FunctionId, Role, SourceFile, Sources, bundle};
use heapsight_ide::session::{HostProject, ProjectScope};
use heapsight_ide::{Caches, Settings, Snapshot, diagnostics};
use heapsight_verify::provable_functions;

use crate::cli::output::diagnostics::Findings;
use crate::disk::{self, Disk};
use crate::project::{Project, ProjectFinder};

/// One program to analyse.
pub(super) enum ProgramInput {
    Files(Vec<PathBuf>),
    Found { file: PathBuf, under: PathBuf },
}

impl ProgramInput {
    /// Runs `work`. For a file found under a folder, an error or a panic becomes one more finding,
    /// so that it stops no other file.
    pub(super) fn attempt<R>(
        &self,
        findings: &mut Findings,
        work: impl FnOnce() -> Result<R>,
    ) -> Result<Option<R>> {
        let ProgramInput::Found { file, .. } = self else { return work().map(Some) };
        let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
            bail!("a bug in heapsight stopped the check of `{}`", file.display())
        });
        if let Err(error) = &outcome {
            findings.add_skipped(file, &error.to_string());
        }
        Ok(outcome.ok())
    }
}

/// The programs that `paths` name. Its files make up one, and each file under a folder is another.
pub(super) fn inputs(paths: &[PathBuf]) -> Result<Vec<ProgramInput>> {
    let (folders, files): (Vec<PathBuf>, Vec<PathBuf>) =
        paths.iter().cloned().partition(|path| path.is_dir());
    let mut inputs = Vec::from_iter((!files.is_empty()).then_some(ProgramInput::Files(files)));
    for folder in folders {
        let found = match sources_in(&folder) {
            // It stands for its files, and says why when it is analysed.
            Err(_) if paths.len() > 1 => vec![folder.clone()],
            found => found?,
        };
        inputs.extend(
            found.into_iter().map(|file| ProgramInput::Found { file, under: folder.clone() }),
        );
    }
    Ok(inputs)
}

pub(super) fn sources_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let name = folder.display();
    match disk::sources_under(folder) {
        Ok(found) if found.is_empty() => bail!("there is no .c0 or .c1 file in `{name}`"),
        found => found.map_err(|error| anyhow!("cannot read `{name}`: {error}")),
    }
}

pub(super) struct AnalysedProgram {
    pub(super) snapshot: Snapshot,
    /// The one file asked about, if it was taken in its project.
    subject: Option<(FileId, Project)>,
}

impl AnalysedProgram {
    pub(super) fn is_named(&self, file: FileId) -> bool {
        self.subject.as_ref().is_none_or(|(subject, _)| *subject == file)
    }

    /// The functions with a body in the files that were named, in the order of the text.
    pub(super) fn named_functions(&self) -> Vec<FunctionId> {
        let files = self.snapshot.program.files.iter().enumerate();
        let named = files.filter(|(id, file)| match self.subject {
            Some((subject, _)) => subject == FileId(*id),
            None => file.role == Role::Given,
        });
        named.flat_map(|(id, _)| provable_functions(&self.snapshot.program, FileId(id))).collect()
    }

    /// The files whose own diagnostics are reported: all, or in a project the subject and what it
    /// brings in itself.
    pub(super) fn reported_files(&self) -> HashSet<FileId> {
        let program = &self.snapshot.program;
        let all = (0..program.files.len()).map(FileId);
        let Some((subject, _)) = self.subject else { return all.collect() };
        let used = diagnostics::with_used(program, subject);
        let is_brought = |id: &FileId| {
            let file = &program.files[id.0];
            (used.contains(id) || matches!(file.role, Role::OwnLibrary(_)))
                && file.source.bundle.is_none()
        };
        all.filter(is_brought).chain([subject]).collect()
    }

    /// The diagnostics to report. The other files of a project have faults that are not this one's.
    fn diagnostics(&self) -> Vec<Diagnostic> {
        let (program, mut all) = (&self.snapshot.program, self.snapshot.diagnostics());
        let Some((subject, _)) = self.subject else { return all };
        let (own, reported) =
            (diagnostics::for_file(program, &all, subject), self.reported_files());
        all.retain(|Diagnostic { at, .. }| at.file != subject && reported.contains(&at.file));
        all.extend(own);
        all.sort_by_key(|it| it.at.file);
        all
    }
}

/// What a command keeps from one program to the next.
#[derive(Default)]
pub(super) struct Analyser {
    disk: Disk,
    caches: Caches,
}

impl Analyser {
    /// The identities of the files that were found under folders.
    pub(super) fn identities(&self, inputs: &[ProgramInput]) -> HashSet<PathBuf> {
        let identity = |input: &ProgramInput| match input {
            ProgramInput::Found { file, .. } => Some(self.disk.identity(file)),
            ProgramInput::Files(_) => None,
        };
        inputs.iter().filter_map(identity).collect()
    }

    /// Caching a proof is worth its cost only if other programs may follow.
    pub(super) fn caches_for(&self, input: &ProgramInput) -> Option<&Caches> {
        matches!(input, ProgramInput::Found { .. }).then_some(&self.caches)
    }

    /// Analyses a program, and adds to `findings` the diagnostics that the command `wants`.
    pub(super) fn analyse(
        &self,
        input: &ProgramInput,
        settings: &Settings,
        findings: &mut Findings,
        wants: impl Fn(&Diagnostic) -> bool,
    ) -> Result<Option<AnalysedProgram>> {
        if let Some(folder) = settings.options.library_folders.iter().find(|it| !it.is_dir()) {
            bail!("there is no folder `{}`", folder.display());
        }
        let attempt = || self.build(input, settings).map(|it| (it.diagnostics(), it));
        let outcome = input.attempt(findings, attempt);
        self.disk.trim();
        self.caches.trim();
        let Some((diagnostics, analysed)) = outcome? else { return Ok(None) };
        findings.add(&analysed.snapshot.program, diagnostics.into_iter().filter(wants));
        findings.projects.extend(analysed.subject.iter().map(|(_, project)| project.into()));
        Ok(Some(analysed))
    }

    fn build(&self, input: &ProgramInput, settings: &Settings) -> Result<AnalysedProgram> {
        // The current folder is the command line's workspace.
        let mut roots = vec![PathBuf::new()];
        let paths = match input {
            ProgramInput::Files(files) => &files[..],
            ProgramInput::Found { file, under } => {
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
            return Ok(AnalysedProgram { snapshot, subject: None });
        }
        let scope =
            ProjectScope { sources: &self.disk, roots: &roots, buffers: &[], caches: &self.caches };
        let project = ProjectFinder { scope }.project(&given[0], settings);
        let snapshot =
            Snapshot::new(&project.sources(), &self.disk, &project.settings, &self.caches);
        let identity = self.disk.identity(&paths[0]);
        let file = snapshot.program.files.iter().position(|file| file.identity == identity);
        Ok(AnalysedProgram { snapshot, subject: file.map(|file| (FileId(file), project)) })
    }

    fn read(&self, path: &Path) -> Result<Vec<Arc<SourceFile>>> {
        self.disk.read_all(path).map_err(|error| match error.kind() {
            std::io::ErrorKind::NotFound => anyhow!("there is no file `{}`", path.display()),
            _ => anyhow!("cannot read `{}`: {error}", path.display()),
        })
    }
}
