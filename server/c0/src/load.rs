//! Follows `#use`, and puts a program's files in the order in which cc0 reads them.

use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::diagnostic::{Code, Diagnostic, excerpt};
use crate::spelling::closest;
use crate::syntax::ast::{Item, Use};
use crate::{Anchor, FileId, Name, SourceFile, Span, TextRange, library, limits};

/// Where files come from: the disk, an editor's buffers, or a test.
pub trait Sources {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>>;

    /// What a path among a program's files stands for: one source file, or those in a bundle.
    fn read_all(&self, path: &Path) -> io::Result<Vec<Arc<SourceFile>>> {
        Ok(vec![self.read(path)?])
    }

    /// A canonical path, equal for all paths that name one file.
    fn identity(&self, path: &Path) -> PathBuf {
        without_dots(path)
    }
}

/// What cc0's flags say about a program.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// The libraries named by `-l`.
    pub libraries: Vec<String>,
    /// The folders named by `-L`.
    pub library_folders: Vec<PathBuf>,
    /// Whether `main` and every function used must be defined.
    pub whole_program: bool,
    /// Whether `-w` or `-W` asks for style warnings.
    pub checks_style: bool,
}

#[derive(Clone)]
pub struct ProgramFile {
    pub source: Arc<SourceFile>,
    /// See [`Sources::identity`].
    pub identity: PathBuf,
    pub role: Role,
    /// The identities of the files that its own `#use "file"` lines name.
    pub uses: Vec<PathBuf>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    /// One of the files asked about.
    Given,
    /// Loaded by `#use "file"`.
    Used,
    /// The header of a library that comes with C0.
    StandardLibrary(Name),
    /// A library found through `-L`.
    OwnLibrary(Name),
}

impl Role {
    pub fn library(&self) -> Option<&Name> {
        match self {
            Role::StandardLibrary(name) | Role::OwnLibrary(name) => Some(name),
            Role::Given | Role::Used => None,
        }
    }
}

#[derive(Default)]
pub(crate) struct Loaded {
    pub(crate) files: Vec<ProgramFile>,
    /// The files in reading order: each comes after those that it uses.
    pub(crate) order: Vec<FileId>,
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// Whether some `#use` failed, so that any unknown name may have been declared in what it
    /// named.
    pub(crate) is_incomplete: bool,
}

pub(crate) fn load(given: &[Arc<SourceFile>], sources: &dyn Sources, options: &Options) -> Loaded {
    let mut loader = Loader {
        sources,
        options,
        given: given.iter().map(|file| (sources.identity(&file.path), Arc::clone(file))).collect(),
        unpacked: Vec::new(),
        seen_files: FxHashSet::default(),
        seen_libraries: FxHashSet::default(),
        depth: 0,
        loaded: Loaded::default(),
    };
    let failures: Vec<UseError> =
        options.libraries.iter().filter_map(|name| loader.library(name).err()).collect();
    for (identity, file) in loader.given.clone() {
        if loader.seen_files.insert(identity) {
            loader.add(file, Role::Given);
        }
    }
    let first = loader.loaded.files.iter().position(|file| file.role == Role::Given);
    if let Some(first) = first {
        let start = Span { file: FileId(first), range: TextRange::default() };
        for failure in failures {
            loader.fail(start, failure);
        }
    }
    loader.loaded
}

type UseError = (Code, String);

struct Loader<'a> {
    sources: &'a dyn Sources,
    options: &'a Options,
    given: Vec<(PathBuf, Arc<SourceFile>)>,
    /// The files of the bundles that were used, which may use each other.
    unpacked: Vec<(PathBuf, Arc<SourceFile>)>,
    seen_files: FxHashSet<PathBuf>,
    seen_libraries: FxHashSet<Name>,
    depth: usize,
    loaded: Loaded,
}

impl Loader<'_> {
    fn add(&mut self, source: Arc<SourceFile>, role: Role) {
        let file = FileId(self.loaded.files.len());
        let identity = match role {
            Role::StandardLibrary(_) => source.path.clone(),
            _ => self.sources.identity(&source.path),
        };
        let uses = Vec::new();
        self.loaded.files.push(ProgramFile { source: Arc::clone(&source), identity, role, uses });
        self.loaded.is_incomplete |= source.syntax.is_cut_short
            || source.storage_problem.as_ref().is_some_and(|it| it.is_error());
        let mut follows_declarations = false;
        for (offset, chunk) in &source.syntax.chunks {
            for item in &chunk.items {
                let Item::Use(directive) = item else {
                    follows_declarations = true;
                    continue;
                };
                let at = Anchor { file, offset: *offset }.span(directive.range);
                if follows_declarations {
                    let message = "`#use` must come before everything else in its file.";
                    self.loaded.diagnostics.push(Diagnostic::new(Code::BadUse, at, message));
                }
                if let Err(failure) = self.follow(file, directive) {
                    self.fail(at, failure);
                }
            }
        }
        self.loaded.order.push(file);
    }

    fn fail(&mut self, at: Span, (code, message): UseError) {
        self.loaded.diagnostics.push(Diagnostic::new(code, at, message));
        self.loaded.is_incomplete = true;
    }

    fn follow(&mut self, from: FileId, directive: &Use) -> Result<(), UseError> {
        if self.depth == limits::USE_DEPTH {
            let message = format!("Files `#use` each other more than {} deep.", limits::USE_DEPTH);
            return Err((Code::Limit, message));
        }
        self.depth += 1;
        let outcome = match directive.is_library {
            true => self.library(&directive.target),
            false => self.file(from, &directive.target),
        };
        self.depth -= 1;
        outcome
    }

    fn file(&mut self, from: FileId, name: &str) -> Result<(), UseError> {
        let user = Arc::clone(&self.loaded.files[from.0].source);
        let beside = |path: &Path| path.parent().unwrap_or(Path::new("")).join(name);
        let identity = self.sources.identity(&beside(&user.path));
        let mut known = self.given.iter().chain(&self.unpacked);
        let files = match known.find(|(known, _)| *known == identity) {
            Some(file) => vec![file.clone()],
            // What a bundled file does not find in its bundle, it looks for beside it.
            None => {
                self.read(&beside(user.stored_path())).map_err(|error| unreadable(name, &error))?
            }
        };
        for (identity, source) in files {
            self.loaded.files[from.0].uses.push(identity.clone());
            if self.seen_files.insert(identity.clone()) {
                match self.given.iter().find(|(given, _)| *given == identity) {
                    Some((_, given)) => self.add(Arc::clone(given), Role::Given),
                    None => self.add(source, Role::Used),
                }
            }
        }
        Ok(())
    }

    fn read(&mut self, path: &Path) -> io::Result<Vec<(PathBuf, Arc<SourceFile>)>> {
        let files = self.sources.read_all(path)?.into_iter();
        let files: Vec<_> = files.map(|file| (self.sources.identity(&file.path), file)).collect();
        self.unpacked.extend(files.iter().filter(|(_, file)| file.bundle.is_some()).cloned());
        Ok(files)
    }

    fn library(&mut self, name: &str) -> Result<(), UseError> {
        if self.seen_libraries.contains(name) {
            return Ok(());
        }
        let find = |extensions: [&str; 2]| {
            let files = extensions.map(|extension| format!("{name}.{extension}"));
            let folders = self.options.library_folders.iter();
            let mut paths = folders.flat_map(|folder| files.iter().map(|file| folder.join(file)));
            paths.find_map(|path| self.sources.read(&path).ok())
        };
        let (files, role) = match (find(["h0", "h1"]), library::header(name)) {
            (Some(header), _) => {
                ([Some(header), find(["c0", "c1"])], Role::OwnLibrary(name.into()))
            }
            (None, Some(header)) => ([Some(header), None], Role::StandardLibrary(name.into())),
            (None, None) => return Err(unknown_library(name)),
        };
        self.seen_libraries.insert(name.into());
        for file in files.into_iter().flatten() {
            self.add(file, role.clone());
        }
        Ok(())
    }
}

fn unreadable(name: &str, error: &io::Error) -> UseError {
    let name = excerpt(name);
    let message = match error.kind() {
        io::ErrorKind::NotFound => {
            format!("There is no file `{name}`, starting from this file's folder.")
        }
        _ => format!("`{name}` cannot be read: {error}."),
    };
    (Code::BadUse, message)
}

fn unknown_library(name: &str) -> UseError {
    let advice = match closest(name, library::names()) {
        _ if name.ends_with(".c0") || name.ends_with(".c1") => {
            "A file of your own goes in double quotes.".to_owned()
        }
        Some(similar) => format!("Did you mean `{similar}`?"),
        None => format!("The libraries are {}.", library::names().collect::<Vec<_>>().join(", ")),
    };
    (Code::BadUse, format!("There is no library `{}`. {advice}", excerpt(name)))
}

pub fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
            _ => plain.push(component),
        }
    }
    plain
}
