//! Finds the programs of a whole workspace that have to do with some files, open or not.
//!
//! Only a file whose text holds a word that is looked for is parsed, with its programs.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use heapsight_c0::project::{files_of, has_main};
use heapsight_c0::{ProgramFile, Role, SourceFile, without_dots};
use heapsight_ide::Settings;
use heapsight_ide::session::HostProject;

use super::scan::Found;
use super::{Project, ProjectFinder};

/// How many files may hold a word, and how many programs they may have.
pub(super) const MAX_RESULTS: usize = 2_000;

/// A project with the identities of its files, those that they use included.
pub(crate) struct LoadedProject {
    pub(crate) project: Project,
    pub(crate) identities: Vec<PathBuf>,
}

struct ScannedFile {
    path: PathBuf,
    has_word: bool,
    /// The last part of the path in each of its `#use "…"` lines.
    used_names: Vec<String>,
}

impl ProjectFinder<'_> {
    /// The programs that hold one of `words`, and share a file with `files` or with each other.
    pub(crate) fn programs_sharing(
        &self,
        files: &[&Path],
        words: &[&str],
        settings: &Settings,
    ) -> Found<LoadedProject> {
        let Found { items: mut apart, is_complete } = self.programs_with(files, words, settings);
        let mut known: HashSet<_> =
            files.iter().map(|it| self.scope.sources.identity(it)).collect();
        let mut items = Vec::new();
        loop {
            let shares = |it: &mut LoadedProject| it.identities.iter().any(|it| known.contains(it));
            let joined = Vec::from_iter(apart.extract_if(.., shares));
            if joined.is_empty() {
                return Found { items, is_complete };
            }
            known.extend(joined.iter().flat_map(|it| it.identities.iter().cloned()));
            items.extend(joined);
        }
    }

    /// The programs that have `file` and a `main`. Lines that differ only in `-d` count as one.
    pub(crate) fn runnable_with(&self, file: &Path, settings: &Settings) -> Vec<Project> {
        let identity = self.scope.sources.identity(file);
        let mut seen = HashSet::new();
        let is_wanted = |LoadedProject { project, identities }: &LoadedProject| {
            let mut arguments = project.run_arguments();
            arguments.retain(|it| it != "-d");
            identities.contains(&identity)
                && self.main_of(project).is_some()
                && seen.insert(arguments)
        };
        let all = self.programs_with(&[file], &["main"], settings).items;
        all.into_iter().filter(is_wanted).map(|it| it.project).collect()
    }

    /// The file that defines a project's `main`.
    pub(crate) fn main_of(&self, project: &Project) -> Option<PathBuf> {
        let file = self.load(project).into_iter().find(|it| has_main(&it.source))?;
        Some(without_dots(file.source.stored_path()))
    }

    /// Whether another file in the folder of `file` defines `main`.
    pub(crate) fn has_main_beside(&self, file: &Path) -> bool {
        let mut near = self.neighbours(file).into_iter().flatten();
        near.any(|it| it.path.parent() == file.parent() && has_main(&it))
    }

    /// The workspace's source files in which some word has the letters of `query`, in order.
    pub(crate) fn files_matching(&self, query: &str) -> Vec<ProgramFile> {
        let matches = |word: &str| {
            let mut letters = word.chars();
            query.chars().all(|wanted| letters.any(|it| it.eq_ignore_ascii_case(&wanted)))
        };
        let found =
            self.scan(&[], |path, text| words_of(text).any(matches).then(|| path.to_owned()));
        let file = |path: PathBuf| {
            let (source, identity) =
                (self.scope.sources.read(&path).ok()?, self.scope.sources.identity(&path));
            Some(ProgramFile { source, identity, role: Role::Given, uses: Vec::new() })
        };
        found.items.into_iter().flatten().take(MAX_RESULTS).filter_map(file).collect()
    }

    /// Every program of the files that hold one of `words`, each once.
    fn programs_with(
        &self,
        near: &[&Path],
        words: &[&str],
        settings: &Settings,
    ) -> Found<LoadedProject> {
        let files = self.files_with(near, words);
        let (on_lines, on_none) = self.projects_by_any_line(&files.items, settings);
        let is_complete = files.is_complete && on_lines.is_complete;
        let guessed = on_none.into_iter().map(|file| self.project(file, settings));
        let mut seen = HashSet::new();
        let load = |project: Project| {
            let own = self.load(&project).into_iter().filter(is_stored);
            let identities = Vec::from_iter(own.map(|file| file.identity));
            let is_new = seen.insert((identities.clone(), project.run_arguments()));
            is_new.then_some(LoadedProject { project, identities })
        };
        let items = on_lines.items.into_iter().chain(guessed).filter_map(load).collect();
        Found { items, is_complete }
    }

    /// The files that hold one of `words`, and those that may bring such a file in by `#use`.
    fn files_with(&self, near: &[&Path], words: &[&str]) -> Found<Arc<SourceFile>> {
        let Found { items, is_complete } = self.scan(near, |path, text| ScannedFile {
            path: path.to_owned(),
            has_word: words_of(text).any(|word| words.contains(&word)),
            used_names: text.lines().filter_map(used_name).map(str::to_owned).collect(),
        });
        let (mut wanted, mut rest): (Vec<_>, Vec<_>) =
            items.into_iter().partition(|it| it.has_word);
        let mut followed = 0;
        while followed < wanted.len() && wanted.len() <= MAX_RESULTS {
            let names = wanted[followed..].iter().filter_map(|it| it.path.file_name()?.to_str());
            let names: HashSet<String> = names.map(str::to_owned).collect();
            followed = wanted.len();
            wanted.extend(
                rest.extract_if(.., |it| it.used_names.iter().any(|it| names.contains(it))),
            );
        }
        let Found { items, is_complete } =
            Found { items: wanted, is_complete }.at_most(MAX_RESULTS);
        let mut items =
            Vec::from_iter(items.iter().filter_map(|it| self.scope.sources.read(&it.path).ok()));
        items.sort_by(|one, other| one.path.cmp(&other.path));
        Found { items, is_complete }
    }

    fn load(&self, project: &Project) -> Vec<ProgramFile> {
        files_of(&project.sources(), self.scope.sources, &project.settings.options)
    }
}

/// Whether a file is the user's, and not a header that every program shares.
pub(crate) fn is_stored(file: &ProgramFile) -> bool {
    !matches!(file.role, Role::StandardLibrary(_))
}

fn words_of(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_ascii_alphanumeric() && it != '_').filter(|it| !it.is_empty())
}

fn used_name(line: &str) -> Option<&str> {
    line.split_once("#use")?.1.split('"').nth(1)?.rsplit(['/', '\\']).next()
}
