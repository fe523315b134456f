//! No feature shows the private part of a bundle.

use std::sync::Arc;

use heapsight_c0::fixture::Fixture;
use heapsight_c0::{FileId, Level, SourceFile, TextRange, TextSize};

use super::mangled::all_answers;
use crate::{Caches, Settings, Snapshot};

const PRIVATE: &str = "struct secret_header { int secret_size; };
typedef struct secret_header secret_type;
typedef secret_type* stack_t; // A secret comment.
int secret_helper(stack_t S) { int secret_unused; return S->secret_size; }
int size(stack_t S);
// Another secret.
int size(stack_t secret_name) /*@requires secret_helper(secret_name) >= 0; @*/
{ return secret_helper(secret_name); }
// The last secret.
";
const PUBLIC: &str = "int size(stack_t S) /*@requires S != NULL; @*/;\n";
const CLIENT: &str = "int f(stack_t S) { return size(S); }\nvoid g(stack_t T) { struct x* p; T-> }";

fn client() -> (Snapshot, FileId) {
    let mut bundle = SourceFile::new("lib.c0".into(), Level::C0, &[PRIVATE, PUBLIC].concat());
    bundle.hidden = vec![TextRange::up_to(TextSize::of(PRIVATE))];
    let files = [bundle, SourceFile::new("client.c0".into(), Level::C0, CLIENT)].map(Arc::new);
    (
        Snapshot::new(&files, &Fixture::default(), &Settings::default(), &Caches::default()),
        FileId(1),
    )
}

#[test]
fn no_answer_holds_a_private_word() {
    let (snapshot, file) = client();
    let answers = all_answers(&snapshot, file);
    assert!(answers.contains("lib.c0: int «size»(stack_t S) /*@requires S != NULL"));
    assert_eq!(answers.lines().find(|line| line.contains("secret")), None);
    assert!(snapshot.diagnostics().iter().all(|it| it.at.file == file));
}

#[test]
fn a_type_of_the_interface_is_offered_but_cannot_be_renamed() {
    let (snapshot, file) = client();
    let offered = snapshot.completions(file, 0.into()).items;
    assert_eq!((&*offered[0].label, &offered[0].documentation), ("stack_t", &None));
    let refusal = snapshot.prepare_rename(file, TextSize::of("int f(s")).unwrap_err();
    assert_eq!(refusal, "A compiled library uses `stack_t`, so it cannot be renamed.");
}
