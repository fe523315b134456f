use heapsight_c0::fixture::describe;
use heapsight_c0::{FileId, TextSize};
use heapsight_testkit::course;
use heapsight_verify::{Options, Verdict};

use crate::diagnostics::Violation;
use crate::file_proofs::{FileProofs, Task};
use crate::fixture::{finish, snapshot};
use crate::{Caches, Snapshot};

const PROGRAM: &str = "struct s { int n; }; typedef int* cell; typedef bool test(cell p);
cell make() { return alloc(int); }
void user() { cell p = make(); /*@assert p != NULL; @*/ }
void other(int* q) { *q = 1; /*@assert q != NULL; @*/ }
bool is_one(cell p) { return *p == 1; }
void set(cell p) /*@requires p != NULL && is_one(p); @*/ { *p = 2; }
void run(test* f) { assert((*f)(NULL)); }
typedef struct box* box_t; struct box { int n; };
box_t box_new() /*@ensures \\result != NULL; @*/ { return alloc(struct box); }
int peek(box_t B) /*@requires B != NULL; @*/ { return B->n; }
void client(box_t B) /*@requires B != NULL; @*/ { assert(peek(B) == 0); }
void asks(int* a) /*@requires a != NULL; @*/ {
  //? a != NULL
}
";

/// All that the editor can show of the proofs.
fn answers(snapshot: &Snapshot, file: FileId, proofs: &FileProofs) -> Vec<String> {
    let mut answers = vec![describe(&snapshot.program, &Vec::from_iter(proofs.warnings(snapshot)))];
    for finding in proofs.report(&snapshot.program).findings() {
        let violation = Violation::at_its_fault(&snapshot.program, finding);
        let (pictures, program) = (
            violation.both_pictures().map(|it| it.text()),
            finding.counterexample.reproducer.program(),
        );
        answers.push(format!("{program} {:?} {pictures:?}", violation.diagnostic()));
    }
    for proof in proofs.proofs() {
        answers.push(format!("{:?} {} {:?}", proof.function, proof.name, proof.assumes));
        for claim in &proof.claims {
            let verdict = match &claim.verdict {
                Verdict::Proved(engine) => engine.as_str().to_owned(),
                Verdict::Unknown(reason) => format!("{reason:?}"),
                Verdict::Violated => "violated".to_owned(),
            };
            answers.push(format!(
                "{:?} {:?} {:?} {verdict}",
                claim.obligation, claim.owner, claim.footing
            ));
        }
    }
    let text = snapshot.program.source(file).text().to_string();
    let starts = heapsight_c0::syntax::scan(&text).0.into_iter().map(|it| it.start as u32);
    let shapes = starts.filter_map(|start| proofs.shape_at(snapshot, TextSize::new(start)));
    answers.extend(shapes.map(|shape| format!("{:?} {:?}", shape.facts, shape.assumes)));
    answers
}

/// The functions that had to be proved, and the answers.
fn open(text: &str, options: &Options, caches: &Caches) -> (String, Vec<String>) {
    let (snapshot, file) = snapshot(text);
    let mut proofs = FileProofs::new(&snapshot, file, options, caches);
    let names = proofs.agenda(&snapshot, None).into_iter().filter_map(|task| match task {
        Task::Prove(it) => Some(snapshot.program.declarations.functions[it.0].name.as_str()),
        Task::Run(_) | Task::Describe(_) => None,
    });
    let names = names.collect::<Vec<_>>().join(" ");
    finish(&snapshot, &mut proofs, options);
    (names, answers(&snapshot, file, &proofs))
}

/// It also checks that the answers are those of an empty cache.
#[track_caller]
fn proved_in(text: &str, caches: &Caches) -> String {
    let (names, answers) = open(text, &Options::default(), caches);
    assert_eq!(answers, open(text, &Options::default(), &Caches::default()).1, "{text}");
    names
}

#[test]
fn an_edit_proves_only_what_it_can_change() {
    let caches = Caches::default();
    let all = proved_in(PROGRAM, &caches);
    for (old, new, expected) in [
        ("*q = 1;", "/* 😀 */ * q\n=1;", ""),
        ("cell make", "\n\nvoid first() {} cell make", "first"),
        ("*q = 1", "*q = 2", "other"),
        ("alloc(int)", "NULL", "make user"),
        ("alloc(int)", "", "user"),
        ("alloc(int)", "still broken", ""),
        ("cell make", "cell make() /*@ensures false; @*/; cell make", "make user"),
        ("int n; }; typedef", "int n; int m; }; typedef", &all),
        ("//? a != NULL", "//? a == NULL", "asks"),
        // A pointer may lead to any function that fits it.
        (
            "void run",
            "bool odd(cell p) { if (p != NULL) *p = 0; return true; } void run",
            "odd run",
        ),
        // A specification function is run through its users.
        ("p != NULL && is_one", "is_one", "set"),
        // A client's inputs are made by the interface.
        ("int peek", "void bump(box_t B) /*@ensures true; @*/ { B->n++; } int peek", "bump client"),
        (
            "return alloc(struct box);",
            "box_t B = alloc(struct box); B->n = 1; return B;",
            "box_new client",
        ),
        ("cell p);", "cell p) /*@requires p != NULL; @*/;", "run"),
    ] {
        assert_eq!(proved_in(&PROGRAM.replacen(old, new, 1), &caches), expected, "{new}");
        assert_eq!(proved_in(PROGRAM, &caches), "", "undoing {new}");
    }
}

#[test]
fn a_witness_follows_the_functions_that_it_does_not_call() {
    let caches = Caches::default();
    let text = "typedef int f(); void run(f* g, int* p) /*@requires g != NULL && p != NULL; @*/ {
      assert((*g)() == *p); }";
    proved_in(text, &caches);
    assert_eq!(proved_in(&format!("{text} void p() {{}}"), &caches), "run p");
    let with_target = format!("{text} int one() {{ return 1; }} void keep() {{ f* g = &one; }}");
    assert_eq!(proved_in(&with_target, &caches), "run one keep");
    assert_eq!(proved_in(&with_target.replace("return 1", "return 0"), &caches), "run one keep");
}

#[test]
fn a_client_follows_the_invariant_that_it_assumes() {
    let caches = Caches::default();
    let text = "struct s { int* p; };
      struct s* make(); int get(struct s* S);
      bool is_s(struct s* S) { return S != NULL && S->p != NULL; }
      struct s* make() /*@ensures is_s(\\result); @*/ { error(\"none\"); }
      int get(struct s* S) /*@requires is_s(S); @*/ { return *S->p; }
      int client(struct s* S) /*@requires S != NULL; @*/ { return get(S); }";
    proved_in(text, &caches);
    assert_eq!(proved_in(&text.replace("is_s(\\result)", "true"), &caches), "make client");
}

#[test]
fn a_proof_follows_what_the_rest_of_the_program_lets_it_assume() {
    let caches = Caches::default();
    let text = "int f(int* p) { return *p; } /* early */ int f(int* p) /*@requires p != NULL; @*/;
      void test() { int* p = alloc(int);\n //? no_garbage\n }";
    proved_in(text, &caches);
    // A call above the prototype skips its precondition, and a caller may leave garbage.
    assert_eq!(
        proved_in(&text.replace("/* early */", "int g() { return f(NULL); }"), &caches),
        "f g"
    );
    assert_eq!(proved_in(&format!("{text} void h() {{ test(); }}"), &caches), "test h");
}

#[test]
fn a_reason_moves_with_its_text() {
    let caches = Caches::default();
    let text = "void f(int n) { int k = 0; while (n > 0) { k += n & 6; n--; } /*@assert n <= 0 && k != 1; @*/ }";
    assert!(open(text, &Options::default(), &caches).1.concat().contains("part: Some"));
    assert_eq!(proved_in(&text.replace(' ', "  "), &caches), "");
}

#[test]
fn other_options_find_nothing_in_the_cache() {
    let (caches, text) = (Caches::default(), "int f(int* p) { return p == NULL ? 0 : *p; }");
    proved_in(text, &caches);
    assert_eq!(open(text, &Options { max_steps: 1, ..Options::default() }, &caches).0, "f");
}

#[test]
fn course_code_with_bugs_and_new_layout_gets_fresh_answers() {
    let (files, mut random) = (course::files(), fastrand::Rng::with_seed(8));
    for name in ["queue.c0", "hash_table.c1", "tortoise_and_hare.c0"] {
        let (caches, text) = (Caches::default(), &files[name]);
        let variants: Vec<String> = course::variants(text).map(|it| it.1).collect();
        open(text, &Options::default(), &caches);
        for _ in 0..2 {
            let variant = &variants[random.usize(..variants.len())];
            proved_in(variant, &caches);
            let spaced = variant.replace("->", " /* to */ -> ").replace("{\n", "{\n\n");
            assert_eq!(proved_in(&spaced, &caches), "", "{name}");
        }
    }
}

#[test]
fn a_cancelled_recall_looks_up_nothing() {
    let (caches, options) = (Caches::default(), Options::default());
    open(PROGRAM, &options, &caches);
    let (snapshot, file) = snapshot(PROGRAM);
    let recalled = || FileProofs::new(&snapshot, file, &options, &caches).proofs().count();
    assert!(recalled() > 0);
    options.cancel.cancel();
    assert_eq!(recalled(), 0);
}
