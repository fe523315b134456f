//! Names a file to the client. Symbolic links give a file many names, and an editor shows each in a
//! tab of its own, so navigation keeps to those that the user came by.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use heapsight_c0::{ProgramFile, SourceFile, Sources, without_dots};
use heapsight_ide::session::DocumentId;
use tower_lsp_server::ls_types::Uri;

use super::convert;
use super::workspace::Workspace;

impl Workspace {
    /// A file's URI, for a user who is in the document `origin`. A built-in header has none, and
    /// nor has a file in a bundle.
    pub(super) fn uri_of(&self, file: &ProgramFile, origin: Option<&DocumentId>) -> Option<Uri> {
        let origin = origin.map_or(Path::new(""), DocumentId::key);
        let suitability = |(id, source): &(&DocumentId, &Arc<SourceFile>)| {
            let shared = id.key().iter().zip(origin).take_while(|(one, other)| one == other);
            (is_same_text(source, &file.source), shared.count())
        };
        let open = self.session.documents_of(&file.identity);
        if let Some((id, _)) = open.into_iter().max_by_key(suitability) {
            return convert::uri(id);
        }
        let is_file = file.identity.is_absolute() && file.source.bundle.is_none();
        is_file.then(|| Uri::from_file_path(self.path_near(file, origin)))?
    }

    /// Whether a file is open under several names, with texts that differ.
    pub(super) fn has_diverged(&self, file: &ProgramFile) -> bool {
        let open = self.session.documents_of(&file.identity);
        open.iter().any(|(_, source)| !is_same_text(source, &file.source))
    }

    /// The path to a closed file that starts most like `origin`.
    fn path_near(&self, file: &ProgramFile, origin: &Path) -> PathBuf {
        // A `..` after a link does not lead back to where the link is.
        let written = Some(without_dots(&file.source.path))
            .filter(|path| self.session.identity(path) == file.identity);
        let through = |folder: &Path| {
            let resolved = || file.identity.strip_prefix(self.session.identity(folder)).ok();
            let written = written.clone().filter(|path| path.starts_with(folder));
            written.or_else(|| Some(folder.join(resolved()?)))
        };
        let nearest = origin.ancestors().skip(1).filter(|it| it.is_absolute()).find_map(through);
        nearest.or(written).unwrap_or_else(|| file.identity.clone())
    }
}

fn is_same_text(one: &Arc<SourceFile>, other: &Arc<SourceFile>) -> bool {
    Arc::ptr_eq(one, other) || one.text() == other.text()
}
