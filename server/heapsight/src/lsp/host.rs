//! The disk and its projects, as the editing session sees them.

use std::path::Path;
use std::sync::Arc;

use heapsight_c0::diagnostic::Diagnostic;
use heapsight_c0::{FileId, SourceFile, Sources};
use heapsight_ide::Settings;
use heapsight_ide::session::{Host, ProjectScope};

use crate::disk::{self, Disk};
use crate::project::{self, Project, ProjectFinder};

pub(super) struct DiskHost {
    disk: Disk,
    /// The settings from the command line, to which a project adds its own.
    pub(super) settings: Settings,
}

impl DiskHost {
    pub(super) fn new(settings: Settings) -> DiskHost {
        DiskHost { disk: Disk::default(), settings }
    }
}

impl Host for DiskHost {
    type Project = Project;

    fn files(&self) -> &dyn Sources {
        &self.disk
    }

    fn project(&self, source: &Arc<SourceFile>, scope: Option<ProjectScope>) -> Project {
        match scope {
            Some(scope) => ProjectFinder { scope }.project(source, &self.settings),
            None => Project::alone(source, &self.settings),
        }
    }

    fn is_build_file(&self, path: &Path) -> bool {
        project::is_readme(path)
    }

    fn encoding_warning(&self, path: &Path, file: FileId) -> Option<Diagnostic> {
        disk::encoding_warning(path, file)
    }

    fn forget(&self, identity: &Path) {
        self.disk.forget(identity);
    }

    fn trim(&self) {
        self.disk.trim();
    }
}
