//! Proofs in the editor, behind the requests.

use std::fs;

use serde_json::{Value, json};

use crate::client::Client;
use crate::support::{folder_with, heapsight, repository};

const URI: &str = "untitled:sorted";
const FAULT: &str = "cur->next->data < x";
const ENSURES: &str = "\\result->next == L;";

fn sorted_list() -> String {
    fs::read_to_string(repository().join("examples/sorted_list.c0")).unwrap().replace('\r', "")
}

fn open(text: &str) -> Client {
    let capabilities = json!({"workspace": {"inlayHint": {"refreshSupport": true}}});
    let mut client = Client::start_with(json!({"capabilities": capabilities}));
    client.open(URI, "c0", text);
    client
}

fn marks(client: &mut Client) -> Vec<Value> {
    client.hints(URI).into_iter().filter(|hint| hint["label"] == "✓").collect()
}

/// The edit of the fix for the fault whose title starts so.
fn fix(client: &mut Client, title: &str) -> Value {
    let actions = client.actions(URI, FAULT);
    let action = actions.iter().find(|it| it["title"].as_str().unwrap().starts_with(title));
    action.unwrap()["edit"]["changes"][URI][0].clone()
}

#[test]
fn proofs_add_a_warning_marks_and_shapes() {
    let mut client = open(&sorted_list());
    assert_eq!(client.codes(URI), [""; 0]);
    let warnings = client.diagnostics(URI);
    assert_eq!(warnings[0]["code"], "null-dereference");
    assert_eq!(warnings[0]["range"], client.range_of(URI, "cur->next->data"));
    client.wait_for(|message| message["method"] == "workspace/inlayHint/refresh");
    client.await_proofs();

    assert_eq!(client.hint_after(URI, ENSURES), "✓");
    assert!(client.hover(URI, FAULT).contains("next = NULL"));
    let shape =
        "After this, `reversed` is an acyclic list, not empty, sharing nothing with `rest`.";
    assert!(client.hover(URI, "reversed = moved").contains(shape));

    let heap = client.at("heapsight/heap", URI, FAULT);
    assert_eq!(heap["witness"]["message"], warnings[0]["message"]);
    assert!(heap["witness"]["figures"][0]["svg"].as_str().unwrap().contains(">NULL<"));
    let heap = client.at("heapsight/heap", URI, "reversed = moved");
    assert_eq!((&heap["shape"]["facts"][0], &heap["witness"]), (&json!(shape), &Value::Null));
    assert!(heap["shape"]["cases"][0]["svg"].as_str().unwrap().contains("reversed"));
}

#[test]
fn hovers_and_pictures_tell_what_holds_of_numbers() {
    let mut client = open(include_str!("numbers.c0"));
    client.await_proofs();
    let cases = [
        ("sorted;", "sorted, ascending", "data ≤"),
        ("counted;", "each `data` is one more than the last", "data +1"),
        ("small : large", "all below `key`", "data ≥ key"),
        ("t->key != key", "Each `left` child's `key` is below its parent's", "key &gt;"),
    ];
    for (place, words, note) in cases {
        let hover = client.hover(URI, place);
        assert!(hover.contains(words), "{hover}");
        let shape = client.at("heapsight/heap", URI, place)["shape"].take();
        assert!(shape["facts"].to_string().contains(words), "{shape}");
        let has = |form: &str, text: &str| shape["cases"][0][form].as_str().unwrap().contains(text);
        let plain = note.replace("&gt;", ">");
        assert!(
            has("svg", &format!(">{note}<")) && has("text", &plain) && has("dot", &plain),
            "{shape}"
        );
    }

    client.replace(URI, "list->data <= sorted->data", "list->data >= sorted->data");
    client.diagnostics(URI);
    client.await_proofs();
    assert!(!client.hover(URI, "sorted;").contains("sorted, "));
}

#[test]
fn an_edit_keeps_the_results_that_it_cannot_change_and_no_others() {
    let mut client = open(&sorted_list());
    client.await_proofs();
    client.replace(URI, "  list* cur = L;", "  // 😀\n\n  list* cur  =  L;");
    assert_eq!(client.diagnostics(URI)[0]["range"], client.range_of(URI, "cur->next->data"));
    assert_eq!(client.hint_after(URI, ENSURES), "✓");

    client.replace(URI, "first->next = L;", "first->next = NULL;");
    assert_eq!(client.codes(URI), ["null-dereference"]);
    let end = client.range_of(URI, ENSURES)["end"].take();
    assert!(marks(&mut client).iter().all(|mark| mark["position"] != end));
    // It is a hint until the run of `main` has met it.
    assert_eq!(client.final_diagnostics(URI)[1]["code"], "contract-violated");
}

#[test]
fn an_edit_proves_only_what_it_can_change() {
    let mut client = open(
        "int* make() { return alloc(int); }
         int user() { return *make(); }
         int other(int* p) { return *p; }",
    );
    let mut started = 0;
    let mut proofs_after = |old: &str, new: &str| {
        client.replace(URI, old, new);
        client.await_proofs();
        let now = client.stats()["proofsStarted"].as_u64().unwrap();
        now - std::mem::replace(&mut started, now)
    };
    proofs_after("int user", "int  user");
    assert_eq!(proofs_after("return *p;", "// 😀\n return * p;"), 0);
    assert_eq!(proofs_after("* p;", "*p + 1;"), 1);
    assert_eq!(proofs_after("alloc(int)", "NULL"), 2);
    assert_eq!(proofs_after("NULL", "alloc(int)"), 0);
    assert_eq!(proofs_after("int* make", "void first() {} int* make"), 1);
}

#[test]
fn the_guard_removes_the_warning() {
    let mut client = open(&sorted_list());
    client.await_proofs();
    let edit = fix(&mut client, "Check first");
    client.apply(URI, &edit);
    assert!(client.text(URI).contains("while (cur->next != NULL && cur->next->data < x) {"));
    assert_eq!(client.final_diagnostics(URI), [Value::Null; 0]);
}

#[test]
fn the_witness_becomes_a_test_that_fails() {
    let mut client = open(&sorted_list());
    client.await_proofs();
    let run = |text: &str| {
        let folder = folder_with(&[("a.c0", text.as_bytes())]);
        heapsight(&folder, "run -d --format json a.c0").json()["outcome"].take()
    };
    assert_eq!(run(client.text(URI)), "return");
    let edit = fix(&mut client, "Add a test");
    client.apply(URI, &edit);
    assert_eq!(run(client.text(URI)), "memory");
}

#[test]
fn settings_turn_off_the_marks_or_all_proofs() {
    let mut client = open(&sorted_list());
    let configure = |client: &mut Client, settings: Value| {
        let params = json!({"settings": {"heapsight": settings}});
        client.notify("workspace/didChangeConfiguration", params);
        (client.final_diagnostics(URI).len(), marks(client).is_empty())
    };
    assert_eq!(configure(&mut client, json!({"hints": {"proofs": false}})), (1, true));
    let started = client.stat("proofsStarted");
    assert_eq!(configure(&mut client, json!({"proofs": {"enabled": false}})), (0, true));
    assert_eq!(client.stat("proofsStarted"), started);
    assert_eq!(configure(&mut client, json!({})), (1, false));
}

/// Functions on which the search spends its whole budget, so their proofs outlast any few requests.
fn hard_functions() -> String {
    let function = |index: usize| {
        format!(
            "int hard{index}(int n, int* p) {{
               for (int i = 0; i != -1; i++) n = n * {index} + i;
               //@assert n != 12345;
               return *p;
             }}\n"
        )
    };
    (0..2000).map(function).collect()
}

#[test]
fn a_hover_is_answered_while_a_proof_runs_and_an_edit_cancels_the_proof() {
    let mut client = open(&hard_functions());
    client.await_stats(|stats| stats["proofsStarted"] != 0);
    assert!(client.hover(URI, "hard7(").contains("**pure**"));
    let stats = client.stats();
    let count = |name: &str| stats[name].as_u64().unwrap();
    assert_eq!(count("proofsStarted"), count("proofsFinished") + 1, "none is running");
    assert_eq!(count("proofsCancelled"), 0);

    client.splice(URI, 0..client.text(URI).len(), "int easy(int* p) { return *p; }");
    assert_eq!(client.final_diagnostics(URI)[0]["code"], "null-dereference");
    assert_eq!(client.stat("proofsCancelled"), 1);
    assert!(client.stat("proofsStarted") < 2000);
}

/// A program whose last function has a claim about numbers that no engine proves in any time.
pub(crate) fn one_long_proof() -> String {
    let read = |name| fs::read_to_string(repository().join("examples/shapes").join(name)).unwrap();
    read("red_black_insert.c0")
        .replace("#use \"any.c0\"", &read("any.c0"))
        .replace("//? no_garbage", "//@assert root == NULL || root->key * n != 123457;")
}

#[test]
fn one_long_proof_delays_no_hover_and_an_edit_stops_it_midway() {
    let mut client = open(&one_long_proof());
    let counts = |stats: &Value| {
        ["proofsStarted", "proofsFinished", "proofsCancelled", "proofsPending"]
            .map(|name| stats[name].as_u64().unwrap())
    };
    // All three are pending, as their shapes wait for the last verdict.
    let last_is_running = [3, 2, 0, 3];
    client.await_stats(|stats| counts(stats) == last_is_running);
    assert!(client.hover(URI, "lift(tree*").contains("tree* lift("));
    assert_eq!(client.at("heapsight/heap", URI, "root = NULL")["isProving"], true);
    assert_eq!(counts(&client.stats()), last_is_running);

    client.splice(URI, 0..client.text(URI).len(), "int easy(int* p) { return *p; }");
    assert_eq!(client.final_diagnostics(URI)[0]["code"], "null-dereference");
    assert_eq!(counts(&client.stats()), [4, 3, 1, 0]);
}

#[test]
fn the_edited_function_is_proved_first_and_the_server_exits_without_the_rest() {
    let mut client = open(&(hard_functions() + "int last(int* p) { return 0; }"));
    client.replace(URI, "return 0;", "return *p + 0;");
    assert_eq!(client.codes(URI), [""; 0]);
    assert_eq!(client.diagnostics(URI).last().unwrap()["range"]["start"]["line"], 10_000);
    assert_ne!(client.stat("proofsPending"), 0);
    client.request("shutdown", Value::Null);
    assert_eq!(client.exit(), Some(0));
}

#[test]
fn after_any_edits_the_proofs_are_a_fresh_servers() {
    let swaps = [
        ("first->next = L;", "first->next = first;"),
        ("if (L == NULL) return false;", "/* anything */"),
        ("//@requires is_sorted_list(L);", "//@requires L != NULL && is_sorted_list(L);"),
        ("p->data > p->next->data", "p->data < p->next->data"),
        ("  int data;", "  int data; list* spare;"),
        ("typedef", "\n/* 😀 */ typedef"),
        ("list* L = NULL;", "list* L = ;"),
        ("assert reversed != NULL", "assert rest != NULL"),
    ];
    let mut random = fastrand::Rng::with_seed(5);
    let (mut client, mut is_swapped) = (open(&sorted_list()), swaps.map(|_| false));
    for round in 0..12 {
        for _ in 0..random.usize(1..4) {
            let index = random.usize(..swaps.len());
            let (one, other) = swaps[index];
            let (old, new) = if is_swapped[index] { (other, one) } else { (one, other) };
            client.replace(URI, old, new);
            is_swapped[index] ^= true;
        }
        let answers = |client: &mut Client| {
            let warnings = client.final_diagnostics(URI);
            let places = [FAULT, "reversed = moved"];
            let hovers = places.map(|needle| client.hover(URI, needle));
            (warnings, marks(client), hovers, client.actions(URI, FAULT))
        };
        let mut fresh = open(client.text(URI));
        assert_eq!(answers(&mut client), answers(&mut fresh), "round {round}");
    }
}

#[test]
fn a_failing_run_moves_to_its_cause_while_that_file_is_open() {
    let (half, main) = ("int half(int n) { return 2 / n; }", "int main() { return half(0); }");
    let folder = folder_with(&[
        ("README.txt", b"% cc0 half.c0 main.c0"),
        ("half.c0", half.as_bytes()),
        ("main.c0", main.as_bytes()),
    ]);
    let [half_uri, main_uri] =
        ["half.c0", "main.c0"].map(|name| crate::projects_lsp::uri(&folder, name));
    let mut client = Client::start();
    client.open(&main_uri, "c0", main);
    assert_eq!(
        client.final_diagnostics(&main_uri)[0]["range"],
        client.range_of(&main_uri, "half(0)")
    );

    client.open(&half_uri, "c0", half);
    assert_eq!(client.final_diagnostics(&half_uri)[0]["code"], "arithmetic-error");
    assert_eq!(client.final_diagnostics(&main_uri), [Value::Null; 0]);

    client.notify("textDocument/didClose", json!({"textDocument": {"uri": half_uri}}));
    assert_eq!(client.final_diagnostics(&main_uri).len(), 1);
}

#[test]
fn a_long_run_still_gives_its_warning() {
    let mut client = open(
        "int main() { int n = 0; for (int i = 0; i < 1000000; i++) n += i % 2; return 1 / (n - 500000); }",
    );
    assert_eq!(client.final_diagnostics(URI)[0]["code"], "arithmetic-error");
}
