use expect_test::{Expect, expect};
use heapsight_c0::{FileId, TextSize};

use super::{FileProofs, Task};
use crate::fixture::{LIST, all_proofs, proved, snapshot};
use crate::{HoverPicture, Snapshot};

/// The text with its marks in it, and a `⚠` in front of each warning.
fn annotated(snapshot: &Snapshot, proofs: &FileProofs) -> String {
    let source = snapshot.program.source(proofs.file);
    let marks = proofs.marks(snapshot, source.whole()).map(|mark| (mark.offset, '✓'));
    let mut signs: Vec<_> =
        marks.chain(proofs.warnings(snapshot).map(|it| (it.at.range.start(), '⚠'))).collect();
    signs.sort();
    let mut text = source.text().to_string();
    for (offset, sign) in signs.into_iter().rev() {
        text.insert(offset.into(), sign);
    }
    text
}

pub(super) fn at_cursor<R>(text: &str, ask: impl Fn(&FileProofs, &Snapshot, TextSize) -> R) -> R {
    let text = format!("{LIST}{text}");
    let (snapshot, _, proofs) = proved(&text.replace("$0", ""));
    ask(&proofs, &snapshot, TextSize::try_from(text.find("$0").unwrap()).unwrap())
}

pub(super) fn check_hover(text: &str, expected: Expect) {
    let hover = at_cursor(text, |proofs, snapshot, offset| {
        proofs.hover(snapshot, offset, HoverPicture::Text)
    });
    expected.assert_eq(&hover.unwrap().markdown);
}

#[test]
fn no_mark_counts_on_a_false_promise_even_one_that_only_recursion_puts_before_it() {
    let (snapshot, _, proofs) = proved(
        "int size(int n) /*@requires true; ensures \\result > 0; @*/ { return n; }
int walk(int n)
//@ensures \\result > 0;
{
  if (n > 5) {
    int below = walk(n - 1);
    //@assert below > 0;
  }
  return size(n == 99 ? 1 : 2);
}",
    );
    assert!(!annotated(&snapshot, &proofs).contains('✓'), "{}", annotated(&snapshot, &proofs));
}

#[test]
fn what_is_proved_gets_one_mark() {
    let (snapshot, _, proofs) = proved(&format!(
        "{LIST}bool ok(node* l) /*@requires l != NULL; @*/ {{ return true; }}
node* make();
node* make()
//@ensures \\result != NULL && ok(\\result);
{{
  node* l = alloc(node);
  for (node* p = l; p != NULL; p = p->next)
  //@loop_invariant l != NULL;
  {{}}
  //? acyclic(l)
  assert(l->next == NULL); // why
  return ok(l) ? l : NULL;
}}
void f(node* l) {{
  ok(l);
  //@assert l->next->next == l->next->next;
}}"
    ));
    expect![[r#"
        typedef struct node node; struct node { int data; node* next; };
        bool ok(node* l) /*@requires l != NULL; @*/ { return true; }
        node* make();
        node* make()
        //@ensures \result != NULL && ok(\result);✓
        {
          node* l = alloc(node);
          for (node* p = l; p != NULL; p = p->next)
          //@loop_invariant l != NULL;✓
          {}
          //? acyclic(l)✓
          assert(l->next == NULL);✓ // why
          return ok(l)✓ ? l : NULL;
        }
        void f(node* l) {
          ⚠ok(l);
          //@assert l->next->next == l->next->next;
        }"#]]
    .assert_eq(&annotated(&snapshot, &proofs));
}

#[test]
fn a_proved_contract_that_would_mislead_gets_no_mark_and_says_why() {
    let why = |text| {
        at_cursor(text, |proofs, snapshot, offset| {
            let mut marks = proofs.marks(snapshot, snapshot.program.source(proofs.file).whole());
            let end = offset
                + TextSize::of(
                    text.split_once("$0").unwrap().1.split_inclusive(';').next().unwrap(),
                );
            assert!(marks.all(|it| it.offset != end), "{text}");
            proofs.hover(snapshot, offset, HoverPicture::Off).unwrap().markdown + "\n"
        })
    };
    let reasons = [
        "int f(int* p) { int n = *p; /*@ass$0ert p != NULL; @*/ return n; }",
        "int g(); void f(int n) { int k = g(); /*@assert k > 0; @*/ /*@ass$0ert k > 0; @*/ }",
        "int g(int n) /*@ensures \\result > 0; @*/ { return n; }
         int h(); void f() { int k = g(h()); /*@ass$0ert k > 0; @*/ }",
        "int g(); void f() { if (g() > 0) return; int* p = NULL; *p = 1; /*@ass$0ert false; @*/ }",
        "void f(int n) { if (n > 0 && n < 0) { /*@ass$0ert n == 9; @*/ } }",
        "int main() { for (int i = 0; i < 3; i++) if (i * i == 2) { /*@ass$0ert i == 9; @*/ } return 0; }",
        "void f(node* a, node* b) /*@requires a != NULL && b != NULL; @*/ {
           a->next = NULL; b->next = a; /*@ass$0ert a->next == NULL; @*/ }
         int g(); void h(node* a) /*@requires a != NULL; @*/ { if (g() > 0) f(a, a); }",
    ];
    expect![[r#"
        *No check mark.* It holds in the runs that get here, but this function can fail. Mend that first.
        *No check mark.* It holds only if the contract at line 2 does, and that is not proved.
        *No check mark.* The proof may count on a postcondition of `g`, which can be false.
        *No check mark.* No run gets here, so it is never checked.
        *No check mark.* No run gets here, so it is never checked.
        *No check mark.* No run gets here, so it is never checked.
        *No check mark.* The proof makes an assumption about the inputs, and a call in this program breaks it.
    "#]].assert_eq(&reasons.map(why).concat());
}

#[test]
fn a_run_that_stops_inside_a_contract_proves_nothing() {
    let (snapshot, _, proofs) = proved(
        "bool is_done(int n) { error(\"to do\"); }
         int f() /*@ensures is_done(\\result); ensures \\result == 7; @*/ { return 1; }",
    );
    assert!(!annotated(&snapshot, &proofs).contains('✓'));
}

#[test]
fn a_run_that_ends_proves_its_own_contracts_and_a_long_one_comes_last() {
    let text = "int sum(int n) { int s = 0; for (int i = 0; i < n; i++) s += i * i; return s; }
        void quick() { assert(sum(4) == 14); }
        void slow() { assert(sum(400000) != 7); }";
    let (snapshot, file) = snapshot(text);
    let (options, verifier) = (heapsight_verify::Options::default(), snapshot.verifier());
    let mut proofs = FileProofs::new(&snapshot, file, &options, &crate::Caches::default());
    for task in proofs.agenda(&snapshot, None) {
        proofs.record(&snapshot, task, task.perform(&verifier, &options).ok());
    }
    assert_eq!(annotated(&snapshot, &proofs).matches('✓').count(), 1);
    assert!(matches!(proofs.agenda(&snapshot, None)[..], [Task::Run(_)]));
    crate::fixture::finish(&snapshot, &mut proofs, &options);
    assert_eq!(annotated(&snapshot, &proofs).matches('✓').count(), 2);
}

#[test]
fn an_edit_keeps_what_it_cannot_have_changed_in_its_new_place() {
    let text = "struct s { int n; }; typedef int* cell;
cell make() { return alloc(int); }
void user() { cell p = make(); /*@assert p != NULL; @*/ }
void other(int* p) { *p = 1; } void fine(int n) { /*@assert n == n; @*/ }";
    let (caches, options) = (crate::Caches::default(), heapsight_verify::Options::default());
    let (before, file) = snapshot(text);
    crate::fixture::finish(
        &before,
        &mut FileProofs::new(&before, file, &options, &caches),
        &options,
    );
    let after = |from: &str, to: &str| {
        let (snapshot, file) = snapshot(&text.replace(from, to));
        annotated(&snapshot, &FileProofs::new(&snapshot, file, &options, &caches))
    };
    let signs = |from, to| after(from, to).replace(|it: char| it.is_ascii(), "");
    assert!(
        after("*p = 1;", "/* x */ *p=1;")
            .ends_with("{ /* x */ ⚠*p=1; } void fine(int n) { /*@assert n == n;✓ @*/ }")
    );
    assert_eq!(signs("cell make", "void first() {} cell make"), "✓⚠✓");
    assert_eq!(signs("*p = 1", "*p = 2"), "✓✓");
    assert_eq!(signs("alloc(int)", "NULL"), "⚠✓");
    assert_eq!(signs("alloc(int)", ""), "⚠✓");
    assert_eq!(signs("cell make", "cell make() /*@ensures false; @*/; cell make"), "⚠✓");
    assert_eq!(signs("int n;", "int n; int m;"), "");
}

#[test]
fn a_warnings_hover_starts_with_its_pictures() {
    check_hover(
        "int f(node* p) /*@requires p != NULL; @*/ { return p->next->da$0ta; }",
        expect![[r#"
            ```text
            The input
            [node] ← p
              data = 0
              next = NULL
            ```

            ```text
            At the failure
            [node] ← p
              data = 0
              next = NULL
            ```

            ```c0
            int data
            ```

            A field of `struct node`."#]],
    );
}

#[test]
fn a_contracts_hover_gives_the_proof_or_why_there_is_none() {
    check_hover(
        "void f(node* p, node* q) /*@requires p != NULL; @*/ { /*@ass$0ert p != q || q != NULL; @*/ }",
        expect![[r#"
            **Proved** by the `local` engine: it holds on every run that gets here."#]],
    );
    check_hover(
        "int g(); void f() { /*@ass$0ert g() > 0; @*/ }",
        expect![
            "*Not proved* that this assertion holds. `g() > 0` depends on a call of `g`, which has an error or no body."
        ],
    );
}

#[test]
fn a_contracts_verdict_leads_any_hover_on_it() {
    let first_line = |text| {
        let hover = at_cursor(text, |proofs, snapshot, offset| {
            proofs.hover(snapshot, offset, HoverPicture::Off)
        });
        hover.unwrap().markdown.lines().next().unwrap().to_owned() + "\n"
    };
    let lines = [
        "bool ok(node* l) { return l != NULL; } node* f() /*@ensures o$0k(\\result); @*/ { return alloc(node); }",
        "node* g(); void f(int n) { node* l = g(); /*@assert $0l->data == n; @*/ }",
        "int g(); void f(int n) /*@requires $0n > 0; @*/ {} void h(int n) { f(1); f(2); f(n); f(g()); }",
    ];
    expect![[r#"
        **Proved** by the `run` engine: it holds whenever a call that meets the preconditions returns.
        *Not proved* that this assertion holds. `l->data == n` depends on a call of `g`, which has an error or no body.
        **Precondition**: `f` may count on it. In this file, two calls are proved to meet it, one call can break it and one call is not proved.
    "#]].assert_eq(&lines.map(first_line).concat());
}

#[test]
fn a_pointers_shape_depends_on_the_place() {
    let function = "void f(node* p, int n) /*@requires p == NULL; @*/ {
        node* r = alloc(node); node* late;
        while (n > 0) { node* t = alloc(node); t->next = p; p = t; n--; }
        late = p;
    }";
    let facts = ["p, int", "r =", "late;", "p; p", "p = t", "late =", "n--"].map(|place| {
        let text = function.replacen(place, &format!("$0{place}"), 1);
        let shape = at_cursor(&text, FileProofs::shape_at);
        format!("{place}: {}\n", shape.map_or("nothing".to_owned(), |shape| shape.facts.join(" ")))
    });
    expect![[r#"
        p, int: At the start, `p` is NULL.
        r =: After this, `r` points to a single object.
        late;: nothing
        p; p: Here, `p` is an acyclic list, possibly empty (NULL), sharing nothing with `r` or `t`.
        p = t: After this, `p` is an acyclic list, not empty, sharing nothing with `r`. It is the same pointer as `t`.
        late =: After this, `late` is an acyclic list, possibly empty (NULL), sharing nothing with `r`. It is the same pointer as `p`.
        n--: nothing
    "#]].assert_eq(&facts.concat());
}

#[test]
fn a_header_is_not_called_a_list_and_what_is_assumed_is_said() {
    let facts = |text| at_cursor(text, FileProofs::shape_at).unwrap().facts.join(" ");
    let header = "struct h { node* top; };
        void f(struct h* H) { H = alloc(struct h); H->top = alloc(node); $0H->top->data = 1; }";
    expect!["Here, `H` points to a structure with no cycle."].assert_eq(&facts(header));
    check_hover(
        "int f(int* $0p, int* q) { return *p + *q; }",
        expect![[r#"
        At the start, `p` is NULL or points to a single object, and shares nothing with `q`.

        *This assumes that the inputs share no object and hold no cycle, except where a precondition says so.*

        ```c0
        int* p
        ```

        A parameter of `f`."#]],
    );
}

#[test]
fn a_header_file_shows_the_verdicts_on_its_postconditions() {
    let (snapshot, _) = snapshot(
        "#use \"a.h0\"
int* some() { return alloc(int); } int* none() { return NULL; }
//- a.h0
int* some() /*@ensures \\result != NULL; @*/; int* none() /*@ensures \\result != NULL; @*/;",
    );
    let header = snapshot.program.files.iter().position(|it| it.source.path.ends_with("a.h0"));
    let proofs = all_proofs(&snapshot, FileId(header.unwrap()));
    expect![[r#"int* some() /*@ensures \result != NULL;✓ @*/; int* none() /*@ensures ⚠\result != NULL; @*/;"#]].assert_eq(&annotated(&snapshot, &proofs));
}
