//! Finds the program that a file belongs to. The editor and the command line share this.

mod listing;
mod readme;
mod record;
mod scan;
mod survey;

use std::cell::Cell;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use heapsight_c0::SourceFile;
use heapsight_c0::project::{SourceGroup, complete};
use heapsight_ide::Settings;
use heapsight_ide::messages::listed;
use heapsight_ide::session::{HostProject, ProjectScope};
pub(crate) use readme::is_readme;
use record::Recorder;
pub(crate) use survey::{LoadedProject, is_stored};

/// A sentence names no more files than this.
const MAX_NAMED_FILES: usize = 6;

/// Looks for a build line that names a file, and failing that for the neighbours that it needs.
pub(crate) struct ProjectFinder<'a> {
    pub(crate) scope: ProjectScope<'a>,
}

/// The program that one file belongs to.
#[derive(Clone)]
pub(crate) struct Project {
    pub(crate) origin: ProjectOrigin,
    /// The program's files in order, `file` among them.
    groups: Vec<SourceGroup>,
    pub(crate) file: PathBuf,
    pub(crate) settings: Settings,
    /// Where the program is meant to run.
    pub(crate) folder: PathBuf,
    /// The identities of the files in the programs that the search weighed.
    tried: HashSet<PathBuf>,
    /// Whether the search looked among the file's neighbours.
    is_guess: bool,
}

/// How a project was found.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum ProjectOrigin {
    Readme(readme::ReadmeLine),
    Nearby,
    Alone,
}

impl ProjectOrigin {
    pub(crate) fn as_str(&self) -> &'static str {
        match self {
            ProjectOrigin::Readme(_) => "readme",
            ProjectOrigin::Nearby => "nearby",
            ProjectOrigin::Alone => "alone",
        }
    }
}

impl ProjectFinder<'_> {
    pub(crate) fn project(&self, file: &Arc<SourceFile>, settings: &Settings) -> Project {
        let sources = Recorder::new(self.scope.sources);
        let project = self.project_by_readme(file, settings, &sources).unwrap_or_else(|| {
            let is_guess = Cell::new(false);
            let neighbours = || {
                is_guess.set(true);
                self.neighbours(&file.path)
            };
            let cache = self.scope.caches.items();
            let groups = complete(file, neighbours, &sources, &settings.options, cache);
            let origin =
                if groups.len() > 1 { ProjectOrigin::Nearby } else { ProjectOrigin::Alone };
            Project { origin, groups, is_guess: is_guess.get(), ..Project::alone(file, settings) }
        });
        Project { tried: sources.finish(), ..project }
    }
}

impl Project {
    pub(crate) fn alone(file: &Arc<SourceFile>, settings: &Settings) -> Project {
        Project {
            origin: ProjectOrigin::Alone,
            groups: vec![vec![Arc::clone(file)]],
            file: file.path.clone(),
            settings: settings.clone(),
            folder: folder_of(&file.path).to_owned(),
            tried: HashSet::new(),
            is_guess: false,
        }
    }

    /// The program's files as a command line names them, so a bundle stands for its files.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &Path> {
        let firsts = self.groups.iter().filter_map(|group| group.first());
        firsts.map(|file| file.stored_path())
    }

    /// Whether the reader cannot tell from their own README which files were used.
    pub(crate) fn needs_telling(&self) -> bool {
        match &self.origin {
            ProjectOrigin::Readme(line) => !line.absent.is_empty(),
            ProjectOrigin::Nearby => true,
            ProjectOrigin::Alone => false,
        }
    }

    /// One plain sentence that says which files are checked together, and why.
    pub(crate) fn description(&self) -> String {
        let own = self.short(&self.file);
        let others = self.names(self.paths().filter(|path| *path != self.file));
        match &self.origin {
            ProjectOrigin::Alone => format!("{own} is checked on its own."),
            ProjectOrigin::Nearby => format!("{own} is checked with {others}, found nearby."),
            ProjectOrigin::Readme(line) => {
                let company =
                    if others.is_empty() { "on its own".into() } else { format!("with {others}") };
                let absent = match self.names(line.absent.iter().map(PathBuf::as_path)) {
                    names if names.is_empty() => names,
                    names => format!(", but without {names}, which cannot be found or read"),
                };
                let (number, readme) = (line.build.number, self.short(&line.readme));
                format!("{own} is checked {company}, as line {number} of {readme} says{absent}.")
            }
        }
    }

    /// The arguments with which `heapsight run` runs this program.
    pub(crate) fn run_arguments(&self) -> Vec<String> {
        let (options, text) = (&self.settings.options, |path: &Path| path.display().to_string());
        let build = match &self.origin {
            ProjectOrigin::Readme(line) => Some(&line.build),
            ProjectOrigin::Nearby | ProjectOrigin::Alone => None,
        };
        let mut words = Vec::new();
        words.extend(build.is_none_or(|it| it.checks_contracts).then(|| "-d".to_owned()));
        words.extend((!self.settings.checks_purity).then(|| "--no-purity-check".to_owned()));
        words.extend(options.libraries.iter().map(|name| format!("-l{name}")));
        let folders = options.library_folders.iter().filter_map(|it| std::path::absolute(it).ok());
        words.extend(folders.flat_map(|folder| ["-L".to_owned(), text(&folder)]));
        words.extend(self.paths().map(text));
        if let Some(build) = build.filter(|it| !it.arguments.is_empty()) {
            words.push("--".to_owned());
            words.extend(build.arguments.iter().cloned());
        }
        words
    }

    fn names<'p>(&self, paths: impl Iterator<Item = &'p Path>) -> String {
        let mut names: Vec<String> = paths.map(|path| self.short(path)).collect();
        if names.len() > MAX_NAMED_FILES {
            let rest = names.drain(MAX_NAMED_FILES - 1..).count();
            names.push(format!("{rest} more files"));
        }
        listed(names, "and")
    }

    /// `path`, relative to the program's folder if it is near that.
    pub(crate) fn short(&self, path: &Path) -> String {
        let above = || Some(Path::new("..").join(path.strip_prefix(self.folder.parent()?).ok()?));
        let short = path.strip_prefix(&self.folder).ok().map(Path::to_owned).or_else(above);
        short.as_deref().unwrap_or(path).display().to_string()
    }
}

impl HostProject for Project {
    fn sources(&self) -> Vec<Arc<SourceFile>> {
        self.groups.concat()
    }

    fn settings(&self) -> &Settings {
        &self.settings
    }

    fn is_same(&self, other: &Project) -> bool {
        let (ours, theirs) = (self.sources(), other.sources());
        self.origin == other.origin
            && ours.len() == theirs.len()
            && ours.iter().zip(&theirs).all(|(one, other)| Arc::ptr_eq(one, other))
    }

    fn has_tried(&self, identity: &Path) -> bool {
        self.tried.contains(identity)
    }

    fn is_guess(&self) -> bool {
        self.is_guess
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// The parent of `folder`. Relative paths stay relative, as the user will read them.
fn above(folder: &Path) -> PathBuf {
    match folder.file_name() {
        Some(_) => folder_of(folder).to_owned(),
        None => folder.join(".."),
    }
}
