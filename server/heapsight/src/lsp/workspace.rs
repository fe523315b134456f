//! The open documents, each with the latest analysis of its program.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use dashmap::DashMap;
use heapsight_c0::diagnostic::Diagnostic;
use heapsight_c0::{FileId, Level, SourceFile, Sources, TextRange, TextSize};
use heapsight_ide::{Caches, HintMemory, Settings, Snapshot};
use tower_lsp_server::ls_types::{
    PublishDiagnosticsParams, TextDocumentContentChangeEvent, TextDocumentItem, Uri,
    VersionedTextDocumentIdentifier,
};

use super::convert;
use super::positions::Encoding;
use super::preferences::Preferences;
use crate::disk::Disk;

/// Something to tell the client.
pub(super) enum Notice {
    Diagnostics(PublishDiagnosticsParams),
    /// In a document that it has not edited, so it would not ask.
    HintsChanged,
}

/// What the client said of itself at the start.
#[derive(Clone, Copy, Default)]
pub(super) struct ClientTraits {
    pub(super) encoding: Encoding,
    pub(super) refreshes_hints: bool,
}

pub(super) struct Workspace {
    pub(super) caches: Caches,
    pub(super) client: OnceLock<ClientTraits>,
    preferences: Mutex<Preferences>,
    settings: Settings,
    disk: Disk,
    /// By the file's identity, as one file can have many URIs.
    documents: DashMap<PathBuf, Document>,
    identities: DashMap<Uri, PathBuf>,
}

#[derive(Clone)]
struct Document {
    uri: Uri,
    version: i32,
    source: Arc<SourceFile>,
    hints: Arc<Mutex<HintMemory>>,
    view: Option<Arc<View>>,
}

/// A document as it was last analysed.
pub(super) struct View {
    pub(super) uri: Uri,
    pub(super) snapshot: Snapshot,
    pub(super) file: FileId,
    /// Of this file alone.
    pub(super) diagnostics: Vec<Diagnostic>,
    pub(super) hints: Arc<Mutex<HintMemory>>,
    pub(super) encoding: Encoding,
}

impl Workspace {
    pub(super) fn new(settings: Settings) -> Workspace {
        let (caches, client, disk, documents, identities) = Default::default();
        Workspace {
            caches,
            client,
            preferences: Mutex::default(),
            settings,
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
        *self.preferences.lock().unwrap_or_else(PoisonError::into_inner) = preferences;
        Vec::from_iter(self.client().refreshes_hints.then_some(Notice::HintsChanged))
    }

    pub(super) fn view(&self, uri: &Uri) -> Option<Arc<View>> {
        self.documents.get(&*self.identities.get(uri)?)?.view.clone()
    }

    /// As the client names it, if it is open.
    pub(super) fn uri_of(&self, identity: &Path) -> Option<Uri> {
        let open = self.documents.get(identity).map(|document| document.uri.clone());
        open.or_else(|| identity.is_absolute().then(|| Uri::from_file_path(identity))?)
    }

    pub(super) fn open(&self, item: TextDocumentItem) -> Vec<Notice> {
        let on_disk = item
            .uri
            .scheme()
            .as_str()
            .eq_ignore_ascii_case("file")
            .then(|| item.uri.to_file_path())
            .flatten();
        let path =
            on_disk.map_or_else(|| PathBuf::from(item.uri.as_str()), |path| path.into_owned());
        let by_language =
            if item.language_id.eq_ignore_ascii_case("c1") { Level::C1 } else { Level::C0 };
        let (identity, level) =
            (self.identity(&path), Level::of_path(&path).unwrap_or(by_language));
        let source = Arc::new(SourceFile::new(path, level, &item.text));
        self.identities.insert(item.uri.clone(), identity.clone());
        let document = Document {
            uri: item.uri,
            version: item.version,
            source,
            hints: Arc::default(),
            view: None,
        };
        self.documents.insert(identity.clone(), document);
        self.refresh_around(&identity)
    }

    pub(super) fn change(
        &self,
        id: &VersionedTextDocumentIdentifier,
        changes: &[TextDocumentContentChangeEvent],
    ) -> Vec<Notice> {
        let Some(identity) = self.identities.get(&id.uri).map(|it| it.clone()) else {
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
            }
            document.version = id.version;
        }
        self.refresh_around(&identity)
    }

    pub(super) fn close(&self, uri: &Uri) -> Vec<Notice> {
        let Some((_, identity)) = self.identities.remove(uri) else { return Vec::new() };
        self.documents.remove(&identity);
        let cleared =
            Notice::Diagnostics(PublishDiagnosticsParams::new(uri.clone(), Vec::new(), None));
        [cleared].into_iter().chain(self.refresh_around(&identity)).collect()
    }

    /// Files on disk may have changed.
    pub(super) fn refresh_all(&self) -> Vec<Notice> {
        self.refresh(None, |_| true)
    }

    /// Analyses a document again, and those that use it.
    fn refresh_around(&self, changed: &Path) -> Vec<Notice> {
        self.refresh(Some(changed), |view| {
            view.snapshot.program.files.iter().any(|file| file.identity == changed)
        })
    }

    fn refresh(&self, edited: Option<&Path>, is_stale: impl Fn(&View) -> bool) -> Vec<Notice> {
        let stale =
            self.documents.iter().filter(|document| document.view.as_deref().is_none_or(&is_stale));
        let mut stale: Vec<PathBuf> = stale.map(|document| document.key().clone()).collect();
        let is_unedited = |identity: &PathBuf| Some(identity.as_path()) != edited;
        stale.sort_by_key(|identity| (is_unedited(identity), identity.clone()));
        let mut notices: Vec<Notice> =
            stale.iter().filter_map(|identity| self.analyse(identity)).collect();
        if self.client().refreshes_hints && stale.iter().any(is_unedited) {
            notices.push(Notice::HintsChanged);
        }
        self.caches.trim();
        self.disk.trim();
        notices
    }

    fn analyse(&self, identity: &Path) -> Option<Notice> {
        // No guard is held meanwhile, as the analysis reads other documents.
        let Document { uri, version, source, hints, .. } = self.documents.get(identity)?.clone();
        let snapshot = Snapshot::new(&[source], self, &self.settings, &self.caches);
        let file =
            FileId(snapshot.program.files.iter().position(|file| file.identity == identity)?);
        let diagnostics =
            snapshot.diagnostics().into_iter().filter(|it| it.at.file == file).collect();
        let view = Arc::new(View {
            uri: uri.clone(),
            snapshot,
            file,
            diagnostics,
            hints,
            encoding: self.client().encoding,
        });
        let published =
            view.diagnostics.iter().map(|it| convert::diagnostic(self, &view, it)).collect();
        self.documents.get_mut(identity)?.view = Some(view);
        Some(Notice::Diagnostics(PublishDiagnosticsParams::new(uri, published, Some(version))))
    }
}

impl Sources for Workspace {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        let open =
            self.documents.get(&self.identity(path)).map(|document| Arc::clone(&document.source));
        open.map_or_else(|| self.disk.read(path), Ok)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.disk.identity(path)
    }
}
