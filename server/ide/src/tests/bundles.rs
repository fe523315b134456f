//! No feature shows the private part of a bundle.

use std::sync::Arc;

use heapsight_c0::fixture::Fixture;
use heapsight_c0::{FileId, Level, SourceFile, TextRange, TextSize};

use super::mangled::all_answers;
use crate::fixture::all_proofs;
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
    client_of(PRIVATE, PUBLIC, CLIENT)
}

fn client_of(private: &str, public: &str, client: &str) -> (Snapshot, FileId) {
    let mut bundle = SourceFile::new("lib.c0".into(), Level::C0, &[private, public].concat());
    bundle.bundle = Some("lib.o0".into());
    bundle.hidden = vec![TextRange::up_to(TextSize::of(private))];
    let files = [bundle, SourceFile::new("client.c0".into(), Level::C0, client)].map(Arc::new);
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

#[test]
fn no_fact_about_numbers_names_a_private_field() {
    let private = "struct cell { int secret; struct cell* secret_next; };
        typedef struct cell* cell_t;
        cell_t push(cell_t rest) {
          cell_t top = alloc(struct cell);
          top->secret = rest == NULL ? 1 : rest->secret;
          top->secret_next = rest;
          return top;
        }\n";
    let public = "cell_t push(cell_t rest);\n";
    let client = "struct box { cell_t top; };
        cell_t f() { struct box* b = alloc(struct box); b->top = push(push(NULL)); cell_t c = b->top; return c; }";
    let shown = |private: &str, public: &str| {
        let (snapshot, file) = client_of(private, public, client);
        let at = TextSize::of(client) - TextSize::of("c; }");
        let shape = all_proofs(&snapshot, file).shape_at(&snapshot, at).unwrap();
        let cases = shape.cases.iter().map(|case| case.text() + &case.dot());
        shape.facts.into_iter().chain(shape.key).chain(cases).collect::<String>()
    };
    let in_the_open = shown("", private);
    assert!(
        in_the_open.contains("all equal to 1") && in_the_open.contains("secret = 1"),
        "{in_the_open}"
    );
    assert!(!shown(private, public).contains("secret"));
}
