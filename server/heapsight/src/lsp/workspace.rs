//! The open documents, each with the latest analysis of its program.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use dashmap::DashMap;
use heapsight_c0::bundle::is_bundle;
use heapsight_c0::cancel::Cancel;
use heapsight_c0::diagnostic::{Code, Diagnostic};
use heapsight_c0::{FileId, Level, SourceFile, Sources, TextRange, TextSize, parallel};
use heapsight_ide::file_proofs::FileProofs;
use heapsight_ide::{Caches, HintMemory, Settings, Snapshot};
use tower_lsp_server::ls_types::{
    PublishDiagnosticsParams, TextDocumentContentChangeEvent, TextDocumentItem, Uri,
    VersionedTextDocumentIdentifier,
};

use super::convert;
use super::positions::Encoding;
use super::preferences::Preferences;
use super::projects::path_of;
use super::worker::Worker;
use crate::disk::{self, Disk};
use crate::project::{self, Finder, Project};

/// Of a program's text. Up to here, other threads would save a few milliseconds, and each would keep
/// megabytes in its own part of the allocator.
const ONE_THREAD_BYTES: usize = 128 << 10;

/// Something to tell the client.
pub(super) enum Notice {
    Diagnostics(PublishDiagnosticsParams),
    /// Not by an edit of their own document, so it would not ask.
    HintsChanged,
    /// Please report changes on disk.
    WatchFiles,
}

/// What the client said of itself at the start.
#[derive(Clone, Copy, Default)]
pub(super) struct ClientTraits {
    pub(super) encoding: Encoding,
    pub(super) refreshes_hints: bool,
}

pub(super) struct Workspace {
    pub(super) caches: Arc<Caches>,
    pub(super) worker: Worker<View>,
    pub(super) client: OnceLock<ClientTraits>,
    preferences: Mutex<Preferences>,
    settings: Settings,
    pub(super) can_watch: OnceLock<bool>,
    roots: Mutex<Vec<PathBuf>>,
    disk: Disk,
    /// By the file's identity, as one file can have many URIs.
    documents: DashMap<PathBuf, Document>,
    /// As they were on opening, by [`name_of`].
    identities: DashMap<PathBuf, PathBuf>,
}

#[derive(Clone)]
struct Document {
    uri: Uri,
    version: i32,
    /// Where the last edit was.
    cursor: TextSize,
    source: Arc<SourceFile>,
    hints: Arc<Mutex<HintMemory>>,
    view: Option<Arc<View>>,
    project: Option<Arc<Project>>,
}

/// A document as it was last analysed.
pub(super) struct View {
    pub(super) uri: Uri,
    version: i32,
    pub(super) snapshot: Snapshot,
    pub(super) file: FileId,
    /// Of this file alone, without those of proofs.
    pub(super) diagnostics: Vec<Diagnostic>,
    pub(super) proofs: Mutex<FileProofs>,
    pub(super) caches: Arc<Caches>,
    /// Set once this view is out of date.
    pub(super) cancel: Cancel,
    pub(super) hints: Arc<Mutex<HintMemory>>,
    pub(super) encoding: Encoding,
}

impl Workspace {
    pub(super) fn new(settings: Settings, worker: Worker<View>) -> Workspace {
        let (caches, client, disk, documents, identities) = Default::default();
        let (preferences, can_watch, roots) = Default::default();
        Workspace {
            caches,
            worker,
            client,
            preferences,
            settings,
            can_watch,
            roots,
            disk,
            documents,
            identities,
        }
    }

    fn client(&self) -> ClientTraits {
        self.client.get().copied().unwrap_or_default()
    }

    pub(super) fn preferences(&self) -> Preferences {
        *self.preferences.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn configure(&self, preferences: Preferences) -> Vec<Notice> {
        let is_switched = preferences.proves != self.preferences().proves;
        *self.preferences.lock().unwrap_or_else(PoisonError::into_inner) = preferences;
        if is_switched { self.refresh_all() } else { Vec::from_iter(self.hints_changed()) }
    }

    pub(super) fn hints_changed(&self) -> Option<Notice> {
        self.client().refreshes_hints.then_some(Notice::HintsChanged)
    }

    pub(super) fn view(&self, uri: &Uri) -> Option<Arc<View>> {
        self.documents.get(&*self.identities.get(&name_of(uri))?)?.view.clone()
    }

    /// Of all open documents, in a fixed order.
    pub(super) fn open_views(&self) -> Vec<Arc<View>> {
        let mut views: Vec<_> = self.documents.iter().filter_map(|it| it.view.clone()).collect();
        views.sort_by(|one, other| one.uri.as_str().cmp(other.uri.as_str()));
        views
    }

    pub(super) fn project(&self, uri: &Uri) -> Option<Arc<Project>> {
        self.documents.get(&*self.identities.get(&name_of(uri))?)?.project.clone()
    }

    /// As the client names it, if it is open. A file in a bundle has none.
    pub(super) fn uri_of(&self, identity: &Path) -> Option<Uri> {
        let open = self.documents.get(identity).map(|document| document.uri.clone());
        let is_file = identity.is_absolute() && !identity.ancestors().any(is_bundle);
        open.or_else(|| is_file.then(|| Uri::from_file_path(identity))?)
    }

    pub(super) fn open(&self, item: TextDocumentItem) -> Vec<Notice> {
        let path = name_of(&item.uri);
        let by_language =
            if item.language_id.eq_ignore_ascii_case("c1") { Level::C1 } else { Level::C0 };
        let (identity, level) =
            (self.identity(&path), Level::of_path(&path).unwrap_or(by_language));
        let source = Arc::new(SourceFile::new(path, level, &item.text));
        self.identities.insert(name_of(&item.uri), identity.clone());
        let document = Document {
            uri: item.uri,
            version: item.version,
            cursor: TextSize::default(),
            source,
            hints: Arc::default(),
            view: None,
            project: None,
        };
        self.retire(self.documents.insert(identity.clone(), document).and_then(|it| it.view));
        self.refresh_around(&identity)
    }

    pub(super) fn change(
        &self,
        id: &VersionedTextDocumentIdentifier,
        changes: &[TextDocumentContentChangeEvent],
    ) -> Vec<Notice> {
        let Some(identity) = self.identities.get(&name_of(&id.uri)).map(|it| it.clone()) else {
            return Vec::new();
        };
        if let Some(mut document) = self.documents.get_mut(&identity) {
            for change in changes {
                let text = document.source.text();
                let whole = TextRange::up_to(TextSize::new(text.len_bytes() as u32));
                let range = change
                    .range
                    .map_or(whole, |range| self.client().encoding.text_range(text, range));
                document.source = Arc::new(document.source.edited(range, &change.text));
                document.cursor = range.start();
            }
            document.version = id.version;
        }
        self.refresh_around(&identity)
    }

    pub(super) fn close(&self, uri: &Uri) -> Vec<Notice> {
        let Some((_, identity)) = self.identities.remove(&name_of(uri)) else { return Vec::new() };
        self.retire(self.documents.remove(&identity).and_then(|(_, it)| it.view));
        let cleared =
            Notice::Diagnostics(PublishDiagnosticsParams::new(uri.clone(), Vec::new(), None));
        [cleared].into_iter().chain(self.refresh_around(&identity)).collect()
    }

    pub(super) fn change_roots(&self, added: Vec<PathBuf>, removed: &[PathBuf]) -> Vec<Notice> {
        let mut roots = self.roots.lock().unwrap_or_else(PoisonError::into_inner);
        roots.retain(|root| !removed.contains(root));
        roots.extend(added);
        drop(roots);
        self.refresh(None, |_| false)
    }

    /// Files or whole folders have changed on disk.
    pub(super) fn change_files<'a>(&self, uris: impl Iterator<Item = &'a Uri>) -> Vec<Notice> {
        let changed: Vec<PathBuf> = uris.filter_map(path_of).map(|it| self.identity(&it)).collect();
        changed.iter().for_each(|identity| self.disk.forget(identity));
        self.refresh(None, |view| changed.iter().any(|identity| view.may_depend_on(identity)))
    }

    /// Files on disk may have changed.
    pub(super) fn refresh_all(&self) -> Vec<Notice> {
        self.refresh(None, |_| true)
    }

    /// Analyses a document again, and those that use it.
    fn refresh_around(&self, changed: &Path) -> Vec<Notice> {
        self.refresh(Some(changed), |view| view.may_depend_on(changed))
    }

    /// Analyses the documents that are stale, or whose project has become another.
    fn refresh(&self, edited: Option<&Path>, is_stale: impl Fn(&View) -> bool) -> Vec<Notice> {
        // No guard is held meanwhile, as the analysis reads other documents.
        let mut open: Vec<_> =
            self.documents.iter().map(|it| (it.key().clone(), it.clone())).collect();
        let is_unedited = |identity: &PathBuf| Some(identity.as_path()) != edited;
        open.sort_by_key(|(identity, _)| (is_unedited(identity), identity.clone()));
        let buffers: Vec<_> =
            open.iter().map(|(key, it)| (key.clone(), Arc::clone(&it.source))).collect();
        let roots = self.roots.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let finder = Finder { sources: self, roots: &roots, buffers: &buffers };

        let (mut notices, mut stale) = (Vec::new(), Vec::new());
        for (identity, document) in open.into_iter().filter(|(it, _)| !project::is_readme(it)) {
            let project = match path_of(&document.uri) {
                Some(_) => finder.project(&document.source, &self.settings),
                None => Project::alone(&document.source, &self.settings),
            };
            let is_same = document.project.as_ref().is_some_and(|it| it.is_same(&project));
            if !is_same || document.view.as_deref().is_none_or(&is_stale) {
                let cursor = (!is_unedited(&identity)).then_some(document.cursor);
                let last = document.view.clone();
                if let Some(view) = self.analyse(&identity, document, project) {
                    if self.preferences().proves {
                        self.start_proofs(&view, last.as_deref(), cursor);
                    }
                    notices.push(self.publication(&view));
                }
                stale.push(identity);
            }
        }
        notices.extend(self.hints_changed().filter(|_| stale.iter().any(is_unedited)));
        self.caches.trim();
        self.disk.trim();
        notices
    }

    fn analyse(&self, identity: &Path, document: Document, project: Project) -> Option<Arc<View>> {
        let Document { uri, version, hints, view: old, .. } = document;
        self.retire(old.clone());
        let last = old.as_ref().map(|it| &it.snapshot);
        let sources = project.sources();
        let build = || Snapshot::after(last, &sources, self, &project.settings, &self.caches);
        let bytes: usize = sources.iter().map(|it| it.text().len_bytes()).sum();
        let snapshot = if bytes <= ONE_THREAD_BYTES { parallel::alone(build) } else { build() };
        let file =
            FileId(snapshot.program.files.iter().position(|file| file.identity == identity)?);
        let mut diagnostics =
            project::diagnostics_of(&snapshot.program, &snapshot.diagnostics(), file);
        // Editors hand over a text without its encoding, but cc0 will read the file.
        let stored = path_of(&uri).and_then(|path| disk::encoding_warning(&path, file));
        diagnostics.extend(stored.filter(|it| !diagnostics.contains(it)));
        let view = Arc::new(View {
            uri,
            version,
            proofs: Mutex::new(FileProofs::none(file)),
            caches: Arc::clone(&self.caches),
            cancel: Cancel::default(),
            snapshot,
            file,
            diagnostics,
            hints,
            encoding: self.client().encoding,
        });
        let mut document = self.documents.get_mut(identity)?;
        (document.view, document.project) = (Some(Arc::clone(&view)), Some(Arc::new(project)));
        Some(view)
    }

    fn retire(&self, view: Option<Arc<View>>) {
        view.inspect(|view| self.worker.cancel(view));
    }

    pub(super) fn publication(&self, view: &View) -> Notice {
        let mut all = view.diagnostics.clone();
        all.extend(view.proofs().warnings());
        all.sort_by_key(|it| it.at.range.start());
        let published = all.iter().map(|it| convert::diagnostic(self, view, it)).collect();
        let (uri, version) = (view.uri.clone(), Some(view.version));
        Notice::Diagnostics(PublishDiagnosticsParams::new(uri, published, version))
    }
}

impl View {
    /// A `#use` that failed may be waiting for any file.
    fn may_depend_on(&self, changed: &Path) -> bool {
        let program = &self.snapshot.program;
        program.files.iter().any(|file| file.identity.starts_with(changed))
            || program.diagnostics.iter().any(|it| it.code == Code::BadUse)
    }
}

/// A file's path, or the whole URI of a document that is no file.
fn name_of(uri: &Uri) -> PathBuf {
    path_of(uri).unwrap_or_else(|| uri.as_str().into())
}

impl Sources for Workspace {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        let open =
            self.documents.get(&self.identity(path)).map(|document| Arc::clone(&document.source));
        open.map_or_else(|| self.disk.read(path), Ok)
    }

    fn read_all(&self, path: &Path) -> io::Result<Vec<Arc<SourceFile>>> {
        if is_bundle(path) { self.disk.read_all(path) } else { Ok(vec![self.read(path)?]) }
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.disk.identity(path)
    }
}
