use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use heapsight_c0::diagnostic::Diagnostic;
use heapsight_c0::{FileId, TextRange, TextSize};

use super::*;
use crate::Settings;

/// Files in memory. Each is a project of its own, with what it brings in by `#use`.
#[derive(Clone, Default)]
struct MemoryHost {
    files: Rc<RefCell<FxHashMap<PathBuf, Arc<SourceFile>>>>,
    searches: Rc<Cell<usize>>,
}

struct OneFile(Arc<SourceFile>, Settings);

impl MemoryHost {
    fn store(&self, path: &str, text: &str) {
        let source = SourceFile::new(path.into(), Level::C0, text);
        self.files.borrow_mut().insert(path.into(), Arc::new(source));
    }
}

impl Sources for MemoryHost {
    fn read(&self, path: &Path) -> io::Result<Arc<SourceFile>> {
        self.files.borrow().get(path).cloned().ok_or(io::ErrorKind::NotFound.into())
    }
}

impl Host for MemoryHost {
    type Project = OneFile;

    fn files(&self) -> &dyn Sources {
        self
    }

    fn project(&self, source: &Arc<SourceFile>, _: Option<ProjectScope>) -> OneFile {
        self.searches.update(|count| count + 1);
        OneFile(Arc::clone(source), Settings::default())
    }

    fn is_build_file(&self, _: &Path) -> bool {
        false
    }

    fn encoding_warning(&self, _: &Path, _: FileId) -> Option<Diagnostic> {
        None
    }

    fn forget(&self, _: &Path) {}

    fn trim(&self) {}
}

impl HostProject for OneFile {
    fn sources(&self) -> Vec<Arc<SourceFile>> {
        vec![Arc::clone(&self.0)]
    }

    fn settings(&self) -> &Settings {
        &self.1
    }

    fn is_same(&self, other: &OneFile) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    fn has_tried(&self, _: &Path) -> bool {
        false
    }

    fn is_guess(&self) -> bool {
        false
    }
}

type TestSession = Session<MemoryHost>;

const LIBRARY: &str = "int one() { return 1; }";
const USER: &str = "#use \"lib.c0\"\nint two() { return one() + 1; }";
const CRASHES: &str = "int f(int* p) { return *p; }";

fn id(path: &str) -> DocumentId {
    DocumentId { name: path.to_owned(), path: Some(path.into()) }
}

fn open(session: &mut TestSession, path: &str, text: &str) -> Changes {
    session.open(id(path), 1, Level::C0, text);
    session.refresh(Wanted::All)
}

fn replace(session: &mut TestSession, path: &str, old: &str, new: &str) -> Changes {
    edit(session, path, old, new);
    session.refresh(Wanted::All)
}

fn edit(session: &mut TestSession, path: &str, old: &str, new: &str) {
    session.edit(&id(path), 2, |buffer| {
        let start = buffer.text().to_string().find(old).unwrap();
        buffer.replace(TextRange::at(start.try_into().unwrap(), TextSize::of(old)), new);
    });
}

/// Each document that is published, with its version and the codes of its diagnostics.
fn published(changes: &Changes) -> Vec<String> {
    let line = |revision: &Arc<Revision>| {
        let codes = Vec::from_iter(revision.diagnostics().iter().map(|it| it.code.as_str()));
        format!("{} v{} [{}]", revision.document.name, revision.version, codes.join(", "))
    };
    changes.diagnostics.iter().map(line).collect()
}

fn proving_session() -> (TestSession, Receiver<ProofResult>) {
    let (session, (sender, results)) = (Session::new(MemoryHost::default()), channel());
    session.spawn_prover(move |result| _ = sender.send(result)).unwrap();
    (session, results)
}

fn next(results: &Receiver<ProofResult>) -> Vec<ProofResult> {
    vec![results.recv_timeout(Duration::from_secs(120)).unwrap()]
}

#[test]
fn an_edit_refreshes_the_documents_that_use_it_and_no_others() {
    let session = &mut Session::new(MemoryHost::default());
    for (path, text) in [("lib.c0", LIBRARY), ("a_user.c0", USER), ("other.c0", LIBRARY)] {
        assert_eq!(published(&open(session, path, text)), [format!("{path} v1 []")]);
    }
    let changes = replace(session, "lib.c0", "one", "uno");
    assert_eq!(published(&changes), ["lib.c0 v2 []", "a_user.c0 v1 [unknown-name]"]);
    assert!(changes.hints);

    let changes = replace(session, "a_user.c0", "one", "uno");
    assert_eq!(published(&changes), ["a_user.c0 v2 []"]);
    assert!(!changes.hints);
}

#[test]
fn closing_clears_a_document_and_uncovers_the_stored_file() {
    let host = MemoryHost::default();
    host.store("lib.c0", LIBRARY);
    let session = &mut Session::new(host);
    open(session, "lib.c0", "");
    assert_eq!(published(&open(session, "user.c0", USER)), ["user.c0 v1 [unknown-name]"]);

    assert_eq!(session.close(id("lib.c0")).closed, Some(id("lib.c0")));
    assert_eq!(published(&session.refresh(Wanted::All)), ["user.c0 v1 []"]);
    assert!(session.revision(&id("lib.c0")).is_none());
    assert_eq!(session.close(id("lib.c0")).closed, None);
}

#[test]
fn a_file_that_appears_mends_a_failed_use() {
    let host = MemoryHost::default();
    let session = &mut Session::new(host.clone());
    assert!(published(&open(session, "user.c0", USER))[0].contains("bad-use"));
    host.store("lib.c0", LIBRARY);
    session.change_files(["lib.c0".into()].into_iter());
    assert_eq!(published(&session.refresh(Wanted::All)), ["user.c0 v1 []"]);
    session.change_files(["other.c0".into()].into_iter());
    assert!(session.refresh(Wanted::All).diagnostics.is_empty());
}

#[test]
fn a_proof_publishes_its_warning_and_an_edit_elsewhere_keeps_it() {
    let (mut session, results) = proving_session();
    assert_eq!(published(&open(&mut session, "a.c0", CRASHES)), ["a.c0 v1 []"]);
    assert_eq!(published(&session.record_proofs(next(&results))), ["a.c0 v1 [null-dereference]"]);
    let changes = replace(&mut session, "a.c0", "int f", "/* moved */ int f");
    assert_eq!(published(&changes), ["a.c0 v2 [null-dereference]"]);
    session.set_proving(false);
    assert_eq!(published(&session.refresh(Wanted::All)), ["a.c0 v2 []"]);
}

#[test]
fn a_result_that_an_edit_has_overtaken_is_dropped() {
    let (mut session, results) = proving_session();
    open(&mut session, "a.c0", CRASHES);
    let stale = next(&results);
    replace(&mut session, "a.c0", "*p;", "0;");
    assert!(session.record_proofs(stale).diagnostics.is_empty());
    assert!(session.revision(&id("a.c0")).unwrap().diagnostics().is_empty());
}

#[test]
fn keys_that_wait_cost_one_analysis_and_other_documents_wait_their_turn() {
    let host = MemoryHost::default();
    let session = &mut Session::new(host.clone());
    for (path, text) in [("lib.c0", LIBRARY), ("a.c0", USER), ("b.c0", USER), ("c.c0", LIBRARY)] {
        open(session, path, text);
    }
    host.searches.set(0);
    for (old, new) in [("one", "on"), ("on", "un"), ("un(", "uno(")] {
        edit(session, "lib.c0", old, new);
    }
    assert_eq!(published(&session.refresh(Wanted::NoOther)), ["lib.c0 v2 []"]);
    assert_eq!(host.searches.get(), 1);

    let asked_about = session.refresh(Wanted::Document(&id("b.c0")));
    assert_eq!(published(&asked_about), ["b.c0 v1 [unknown-name]"]);
    let last = session.refresh(Wanted::AnyOne);
    assert_eq!(published(&last), ["a.c0 v1 [unknown-name]"]);
    assert_eq!([asked_about.hints, last.hints], [false, true]);
    assert!(session.is_up_to_date());
    assert_eq!(host.searches.get(), 3, "`c.c0` has nothing to do with the edit");
}
