//! `check` and `summary`.

use std::fs;

use expect_test::expect;
use heapsight_c0::diagnostic::Code;
use serde_json::json;

use crate::support::{folder_with, heapsight, repository};

#[test]
fn the_readme_shows_what_its_first_command_prints() {
    let readme = fs::read_to_string(repository().join("README.md")).unwrap().replace('\r', "");
    let command =
        readme.lines().find_map(|line| line.strip_prefix("cargo run --release -- ")).unwrap();
    let outcome = heapsight(&repository(), command);
    assert_eq!((outcome.status, &*outcome.stderr), (0, ""));
    let shown = readme.split("```text\n").nth(1).unwrap().split("```").next().unwrap();
    for function in shown.split("\n\n") {
        assert!(outcome.stdout.contains(function), "{function}\nis not in\n{}", outcome.stdout);
    }
}

#[test]
fn every_code_is_documented() {
    let page = fs::read_to_string(repository().join("docs/diagnostics.md")).unwrap();
    for code in Code::ALL {
        assert!(
            page.contains(&format!("| `{}` | {} |", code.as_str(), code.severity().as_str())),
            "{code:?}"
        );
    }
}

#[test]
fn diagnostics_show_their_source_lines() {
    let outcome = heapsight(&repository(), "check examples");
    assert_eq!(outcome.status, 1);
    expect![[r#"
        error[impure-contract]: This contract can change `S->top`. A contract may only look, because it runs only with `-d`. Make it call only functions that are pure, and do the change in the body.
          --> examples/mistakes.c0:32:26
           |
        32 | //@requires S != NULL && size(S) > 0;
           |                          ^^^^^^^
           |
        note: `size` calls `pop`.
          --> examples/mistakes.c0:27:31
           |
        27 |   for (; S->top != NULL; n++) pop(S);
           |                               ^^^^^^
        note: `pop` makes the change here.
          --> examples/mistakes.c0:18:3
           |
        18 |   S->top = S->top->next;
           |   ^^^^^^

        warning[unused-result]: `cons` changes nothing, so this call is useless unless you keep its result.
          --> examples/mistakes.c0:46:32
           |
        46 |   for (int i = 1; i <= n; i++) cons(i, l);
           |                                ^^^^^^^^^^
           |
           = help: Keep the result in `l`
           = help: Remove the call

        warning[null-dereference]: `cur->next` can be NULL here. It fails when `L` is a list of one node. `is_sorted_list` accepts such an input at line 13.
          --> examples/sorted_list.c0:22:10
           |
        22 |   while (cur->next->data < x) {
           |          ^^^^^^^^^^^^^^^
           |
        note: `is_sorted_list` accepts the input here.
          --> examples/sorted_list.c0:13:3
           |
        13 |   return true;
           |   ^^^^^^^^^^^^

        Found 1 error and 2 warnings.
    "#]].assert_eq(&outcome.stdout);
}

#[test]
fn summary_as_json() {
    let text = "struct s { struct s* next; };\n/* 😀 */ struct s* f(struct s* new) { new->next = alloc(struct s); return new; }\n";
    let outcome =
        heapsight(&folder_with(&[("a.c0", text.as_bytes())]), "summary a.c0 --format json");
    let path = |text, pattern| json!([{"text": text, "pattern": pattern, "aliased": false}]);
    let mut writes = path("new->next", "new'/next");
    writes[0]["chain"] = json!([
        {"file": "a.c0", "line": 2, "column": 38, "endLine": 2, "endColumn": 47, "message": "`f` makes the change here."},
    ]);
    let function = json!({
        "name": "f", "file": "a.c0", "line": 2, "purity": "impure", "io": false,
        "reads": [], "writes": writes, "returns": path("new", "new'"),
        "allocations": [{"line": 2, "column": 50, "escapes": "argument"}],
        "calls": [], "pointerCalls": [],
        "graph": {
            "nodes": [
                {"id": 0, "kind": "external", "label": "new", "params": ["new"], "result": true},
                {"id": 1, "kind": "internal", "label": "new struct s", "params": [], "result": false},
            ],
            "edges": [{"from": 0, "to": 1, "field": "next", "kind": "internal"}],
        },
    });
    let project = json!({
        "file": "a.c0", "origin": "alone", "files": ["a.c0"],
        "description": "a.c0 is checked on its own.",
    });
    assert_eq!(
        outcome.json(),
        json!({"version": 1, "diagnostics": [], "functions": [function], "projects": [project]})
    );
}

#[test]
fn a_broken_function_costs_only_its_own_facts_and_its_callers() {
    let text = b"int broken() { return 1 + ; }\nint caller() { return broken(); }\nint other() { return 1; }\n";
    let outcome = heapsight(&folder_with(&[("a.c0", text)]), "summary a.c0 --format json");
    let report = outcome.json();
    assert_eq!(
        [0, 1, 2].map(|index| &report["functions"][index]["purity"]),
        ["unknown", "unknown", "pure"]
    );
    assert_eq!((outcome.status, outcome.codes()), (1, vec!["syntax".to_owned()]));
}

#[test]
fn files_are_one_program_in_order_with_cc0s_flags_among_them() {
    let folder = folder_with(&[
        (
            "a.c0",
            b"bool mark(int* p) /*@requires p != NULL; @*/ { *p = max(1, 2); return true; }\n",
        ),
        ("b.c0", b"int main() { int* p = alloc(int); /*@assert mark(p); @*/ return twice(1); }\n"),
        ("lib/own.h0", b"int twice(int x);\n"),
    ]);
    let codes =
        |arguments: &str| heapsight(&folder, &format!("check --format json {arguments}")).codes();
    assert_eq!(codes("a.c0 -lutil -d b.c0 -L lib -l own"), ["impure-contract"]);
    assert_eq!(codes("-lutil a.c0 --no-purity-check b.c0 -Llib -lown --whole-program"), [""; 0]);
    assert_eq!(codes("-lutil -L lib -lown b.c0 a.c0"), ["unknown-name"]);
}

#[test]
fn warnings_do_not_fail_and_can_be_left_out() {
    let folder = folder_with(&[("a.c0", b"int one() { return 1; } void f() { one(); }\n")]);
    let outcome = heapsight(&folder, "check --format json");
    assert_eq!((outcome.status, outcome.codes()), (0, vec!["unused-result".to_owned()]));
    assert_eq!(heapsight(&folder, "check --errors-only").stdout, "No problems found.\n");
}

#[test]
fn wrong_calls_say_why_and_print_nothing() {
    let folder = folder_with(&[("a.c0", b"void f() {}\n"), ("empty/notes.txt", b"")]);
    let complaints = ["check gone.c0 --format json", "check empty", "summary a.c0 --function g"]
        .map(|arguments| {
            let outcome = heapsight(&folder, arguments);
            assert_eq!((outcome.status, &*outcome.stdout), (2, ""));
            outcome.stderr
        });
    expect![[r#"
        heapsight: there is no file `gone.c0`
        heapsight: there is no .c0 or .c1 file in `empty`
        heapsight: these files define no function `g`
    "#]]
    .assert_eq(&complaints.concat());
    assert_eq!(heapsight(&folder, "summary a.c0 --strategy best").status, 2);
}

#[test]
fn files_that_are_not_plain_text() {
    let utf16: Vec<u8> =
        "\u{feff}void f() {}\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let folder = folder_with(&[
        ("binary.c0", &[0x7f, b'E', b'L', b'F', 0, 0, 1, 2, 0, 0xff]),
        ("wide.c0", &utf16),
        ("empty.c0", b""),
    ]);
    let codes = |file: &str| heapsight(&folder, &format!("check --format json {file}")).codes();
    assert_eq!(codes("binary.c0"), ["not-text"]);
    assert_eq!(codes("wide.c0"), ["cc0-will-refuse"]);
    assert_eq!(codes("empty.c0"), [""; 0]);
    assert!(heapsight(&folder, "check binary.c0").stdout.contains("not a text file"));
}

#[test]
fn the_strategies_differ_as_the_docs_say() {
    let page = fs::read_to_string(repository().join("docs/strategies.md")).unwrap();
    for strategy in ["default", "wsr", "faa", "dsa", "apa"] {
        let arguments = format!(
            "summary examples/papers/list_clients.c0 --function fill_one_list --strategy {strategy}"
        );
        let output = heapsight(&repository(), &arguments).stdout;
        let returns = output.lines().find_map(|line| line.strip_prefix("  returns  ")).unwrap();
        let row =
            page.lines().rfind(|line| line.starts_with(&format!("| `{strategy}` |"))).unwrap();
        assert!(
            row.replace('`', "").contains(&format!("| {returns} |")),
            "{strategy} gives {returns}"
        );
    }
}

#[test]
fn a_parameter_overrides_its_strategy() {
    let returns = |flags: &str| {
        let arguments = format!(
            "summary examples/papers/list_clients.c0 --function fill_one_list --format json {flags}"
        );
        heapsight(&repository(), &arguments).json()["functions"][0]["returns"]
            .as_array()
            .unwrap()
            .len()
    };
    assert_eq!(returns("--strategy wsr"), 3);
    assert_eq!(returns("--strategy wsr --happens-before exact"), 1);
    assert_eq!(
        returns(
            "--config no-merging --naming cloning:2 --flow-sensitivity on --happens-before total-order"
        ),
        1
    );
}

#[test]
fn stats_pictures_and_explanations() {
    let summary = |flags: &str| {
        heapsight(&repository(), &format!("summary examples/mistakes.c0 --function size {flags}"))
    };
    let stats = summary("--stats=all --format json").json()["stats"].take();
    assert_eq!(
        (stats.as_array().unwrap().len(), &stats[0]["strategy"], &stats[0]["callEdges"]),
        (12, &json!("default"), &json!(1))
    );
    assert!(summary("--stats --config base").stdout.lines().nth(2).unwrap().starts_with("| base "));
    assert!(summary("--format svg").stdout.contains(">S-&gt;top</text>"));
    assert!(summary("--format dot").stdout.contains("[label=\"top\", style=solid]"));
    assert!(
        summary("--explain").stdout.contains("examples/mistakes.c0:18 pop makes the change here.")
    );
}
