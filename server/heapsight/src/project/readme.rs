//! The project that a line of a README gives a file.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use heapsight_c0::project::{BuildLine, build_lines, faults, other_readings};
use heapsight_c0::{SourceFile, Sources};
use heapsight_ide::Settings;

use super::scan::Found;
use super::survey::MAX_RESULTS;
use super::{Project, ProjectFinder, ProjectOrigin, above, folder_of};
use crate::disk;

const NAMES: [&str; 2] = ["README.txt", "project.txt"];

/// How much of a README is read.
const README_BYTES: usize = 256 << 10;

/// How many of the lines that name one file are compared.
const MAX_CANDIDATE_LINES: usize = 16;

/// A build line, and the README that it is in.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct ReadmeLine {
    pub(super) readme: PathBuf,
    pub(super) build: BuildLine,
    /// The files that the line names but that cannot be read, usually as they are not written yet.
    pub(super) absent: Vec<PathBuf>,
}

pub(crate) fn is_readme(path: &Path) -> bool {
    path.file_name().is_some_and(|name| NAMES.iter().any(|it| name.eq_ignore_ascii_case(it)))
}

impl ProjectFinder<'_> {
    /// The project that a README gives `file`. The nearest folder with a line for it decides.
    pub(super) fn project_by_readme(
        &self,
        file: &Arc<SourceFile>,
        settings: &Settings,
        sources: &dyn Sources,
    ) -> Option<Project> {
        let identity = self.scope.sources.identity(&file.path);
        self.readme_folders(&file.path, &identity).find_map(|folder| {
            let lines = self.lines_in(&folder).into_iter();
            let projects =
                lines.filter_map(|line| self.project_of(line, file, &identity, settings));
            best(projects.take(MAX_CANDIDATE_LINES).collect(), sources)
        })
    }

    /// The project of every line that names one of `files`, and the files that are on no line.
    pub(super) fn projects_by_any_line<'f>(
        &self,
        files: &'f [Arc<SourceFile>],
        settings: &Settings,
    ) -> (Found<Project>, Vec<&'f Arc<SourceFile>>) {
        let identities =
            Vec::from_iter(files.iter().map(|it| self.scope.sources.identity(&it.path)));
        let mut readers: BTreeMap<PathBuf, HashMap<&Path, usize>> = BTreeMap::new();
        for (index, identity) in identities.iter().enumerate() {
            for folder in self.readme_folders(&files[index].path, identity) {
                readers.entry(folder).or_default().insert(identity, index);
            }
        }
        let mut is_named = vec![false; files.len()];
        let lines = readers.iter().flat_map(|(folder, readers)| {
            self.lines_in(folder).into_iter().map(move |line| (line, readers))
        });
        let projects = lines.filter_map(|(line, readers)| {
            let named = self.named_by(&line).into_iter();
            let named = Vec::from_iter(named.filter_map(|(it, _)| readers.get(&*it).copied()));
            for &index in &named {
                is_named[index] = true;
            }
            let &last = named.last()?;
            self.project_of(line, &files[last], &identities[last], settings)
        });
        let found = Found { items: projects.take(MAX_RESULTS + 1).collect(), is_complete: true };
        let unnamed = files.iter().zip(is_named).filter(|(_, is_named)| !is_named);
        (found.at_most(MAX_RESULTS), unnamed.map(|(file, _)| file).collect())
    }

    /// The folders whose READMEs count for a file, the nearest first.
    fn readme_folders(&self, file: &Path, identity: &Path) -> impl Iterator<Item = PathBuf> {
        let mut roots: Vec<(PathBuf, &PathBuf)> =
            self.scope.roots.iter().map(|root| (self.scope.sources.identity(root), root)).collect();
        roots.retain(|(root, _)| identity.starts_with(root));
        roots.sort_by(|one, other| other.cmp(one));
        let own = folder_of(file);
        [own.to_owned(), above(own)].into_iter().chain(roots.into_iter().map(|(_, it)| it.clone()))
    }

    /// The identity and the path of each file on a line.
    fn named_by(&self, line: &ReadmeLine) -> Vec<(PathBuf, PathBuf)> {
        let folder = folder_of(&line.readme);
        let paths = line.build.files.iter().flat_map(|pattern| self.expand(folder, pattern));
        paths.map(|path| (self.scope.sources.identity(&path), path)).collect()
    }

    fn lines_in(&self, folder: &Path) -> Vec<ReadmeLine> {
        let mut readmes = self.entries(folder, is_readme);
        readmes.sort_by_key(|path| {
            !path.file_name().is_some_and(|it| it.eq_ignore_ascii_case(NAMES[0]))
        });
        let lines = |readme: PathBuf| {
            let bytes = match self.buffer(&readme) {
                Some(open) => open.text().bytes().take(README_BYTES).collect(),
                None => disk::read_bytes(&readme, README_BYTES).unwrap_or_default(),
            };
            let line =
                move |build| ReadmeLine { readme: readme.clone(), build, absent: Vec::new() };
            self.best_reading(folder, &bytes).into_iter().map(line)
        };
        readmes.into_iter().flat_map(lines).collect()
    }

    /// A README's build lines, in the first encoding under which the most names beyond ASCII are
    /// files.
    fn best_reading(&self, folder: &Path, readme: &[u8]) -> Vec<BuildLine> {
        let found = |lines: &[BuildLine]| {
            let names = lines.iter().flat_map(|line| &line.files);
            let foreign = names.filter(|name| !name.as_os_str().is_ascii());
            foreign.filter(|name| self.expand(folder, name).iter().any(|it| it.is_file())).count()
        };
        let better =
            |best: Vec<_>, other: Vec<_>| if found(&other) > found(&best) { other } else { best };
        other_readings(readme).fold(build_lines(readme), better)
    }

    /// The project of a build line, if that names `file`.
    fn project_of(
        &self,
        mut line: ReadmeLine,
        file: &Arc<SourceFile>,
        identity: &Path,
        settings: &Settings,
    ) -> Option<Project> {
        let (folder, paths) = (folder_of(&line.readme).to_owned(), self.named_by(&line));
        paths.iter().find(|(it, _)| it == identity)?;

        let (mut groups, mut seen) = (Vec::new(), HashSet::new());
        for (named, path) in paths.iter().filter(|(it, _)| seen.insert(it)) {
            match named == identity {
                true => groups.push(vec![Arc::clone(file)]),
                false => match self.scope.sources.read_all(path) {
                    Ok(group) => groups.push(group),
                    Err(_) => line.absent.push(path.clone()),
                },
            }
        }
        let (mut settings, build) = (settings.clone(), &line.build);
        settings.checks_purity &= !build.skips_purity_check;
        settings.options.checks_style |= build.checks_style;
        settings.options.libraries.extend(build.libraries.iter().cloned());
        settings
            .options
            .library_folders
            .extend(build.library_folders.iter().map(|it| folder.join(it)));
        let origin = ProjectOrigin::Readme(line);
        Some(Project { origin, groups, folder, ..Project::alone(file, &settings) })
    }
}

/// The first of the projects that lack the fewest names, and then the fewest files.
fn best(mut candidates: Vec<Project>, sources: &dyn Sources) -> Option<Project> {
    if candidates.len() == 1 {
        return candidates.pop();
    }
    candidates.into_iter().min_by_key(|project| {
        let position = project.paths().position(|path| path == project.file).unwrap_or(0);
        let absent = match &project.origin {
            ProjectOrigin::Readme(line) => line.absent.len(),
            ProjectOrigin::Nearby | ProjectOrigin::Alone => 0,
        };
        (faults(&project.groups, position, sources, &project.settings.options), absent)
    })
}
