//! `prove`, and the warnings that `check` takes from it.

use std::fs;

use expect_test::expect;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{folder_with, heapsight, repository};

const LIST: &str = "typedef struct node node;
struct node { int data; node* next; };

int second(node* L)
//@requires L != NULL;
{
  return L->next->data;
}

int safe(int x) {
  node* L = alloc(node);
  L->next = alloc(node);
  return second(L);
}
";

fn list() -> TempDir {
    folder_with(&[("list.c0", LIST.as_bytes())])
}

fn verdicts(function: &Value) -> Vec<String> {
    let all = function["obligations"].as_array().unwrap().iter();
    all.map(|it| format!("{} {} {}", it["line"], it["kind"], it["verdict"]).replace('"', ""))
        .collect()
}

#[test]
fn text_shows_the_input_and_a_program() {
    let outcome = heapsight(&list(), "prove list.c0");
    assert_eq!((outcome.status, &*outcome.stderr), (3, ""));
    expect![[r#"
        second: 1 proved, 1 violated

        warning[null-dereference]: `L->next` can be NULL here. It fails when `L` is a list of one node.
         --> list.c0:7:10
          |
        7 |   return L->next->data;
          |          ^^^^^^^^^^^^^
        The input:
          [node] ← L
            data = 0
            next = NULL
        At the failure:
          [node] ← L
            data = 0
            next = NULL
        To see it fail, run this with -d:
          int main() {
            node* L = alloc(node);
            second(L);
            return 0;
          }

        safe: 2 proved
        In all: 3 proved, 1 violated.
    "#]].assert_eq(&outcome.stdout);
}

#[test]
fn a_witness_in_json_fails_when_it_is_run() {
    let folder = list();
    let outcome = heapsight(&folder, "prove list.c0 --function second --format json");
    assert_eq!((outcome.status, outcome.codes()), (3, vec!["null-dereference".to_owned()]));
    let function = &outcome.json()["functions"][0];
    assert_eq!(verdicts(function), ["7 dereference proved", "7 dereference violated"]);
    assert_eq!(function["obligations"][0]["engine"], "local");
    let witness = &function["obligations"][1]["witness"];
    assert_eq!(witness["text"], "second(L)");
    fs::write(folder.path().join("test.c0"), witness["program"].as_str().unwrap()).unwrap();
    let run = heapsight(&folder, "run -d list.c0 test.c0 --format json").json();
    assert_eq!((&run["outcome"], &run["at"]["line"]), (&json!("memory"), &json!(7)));
}

#[test]
fn callees_count_as_they_are_called() {
    for flags in [
        "",
        " --engine contraction",
        " --relational",
        " --partial-join",
        " --engine three-valued --strict-embedding",
        " --engine values --widening-depth 1",
    ] {
        let outcome =
            heapsight(&list(), &format!("prove list.c0 --function safe --format json{flags}"));
        assert_eq!(outcome.status, 0);
        let expected = ["12 dereference", "13 requires", "7 dereference", "7 dereference"];
        assert_eq!(
            verdicts(&outcome.json()["functions"][0]),
            expected.map(|it| format!("{it} proved"))
        );
    }
}

#[test]
fn unknown_comes_with_a_reason() {
    let folder = folder_with(&[("a.c0", b"int* g();\nint f() { return *g(); }\n")]);
    let outcome = heapsight(&folder, "prove a.c0");
    assert_eq!(outcome.status, 0);
    expect![[r#"
        f: 1 unknown
          unknown: It depends on a call of `g`, which has an error or no body.
            a.c0:2:18  dereference  *g()
          not proved to end: It depends on `g`, which has an error or no body.
        In all: 1 unknown.
    "#]]
    .assert_eq(&outcome.stdout);
}

#[test]
fn wrong_calls_and_errors_have_their_statuses() {
    let outcome = heapsight(&list(), "prove list.c0 --function third");
    assert_eq!(
        (outcome.status, &*outcome.stderr),
        (2, "heapsight: these files define no function `third`\n")
    );
    assert_eq!(heapsight(&list(), "prove list.c0 --engine magic").status, 2);
    let broken = folder_with(&[("a.c0", format!("{LIST}int g() {{ return x; }}\n").as_bytes())]);
    let outcome = heapsight(&broken, "prove a.c0 --format json");
    assert_eq!((outcome.status, outcome.json()["functions"].as_array().unwrap().len()), (1, 2));
}

#[test]
fn svg_draws_each_witness() {
    let outcome = heapsight(&list(), "prove list.c0 --format svg");
    assert!(outcome.stdout.starts_with("<svg") && outcome.stdout.contains("At the failure"));
}

#[test]
fn a_latent_witness_is_a_violation_and_a_hint_but_no_warning() {
    let folder = list();
    assert!(heapsight(&folder, "check list.c0 --format json").codes().is_empty());
    assert_eq!(
        heapsight(&folder, "check list.c0 --latent --format json").codes(),
        ["missing-precondition"]
    );
    let outcome = heapsight(&folder, "prove list.c0 --format json");
    let functions = &outcome.json()["functions"];
    assert_eq!(
        (outcome.status, &functions[0]["obligations"][1]["witness"]["latent"]),
        (3, &json!(true))
    );
    assert_eq!(functions[1]["obligations"][1]["checkMark"], true);
}

#[test]
fn a_failing_run_is_told_once_in_a_folder_and_at_the_call_in_one_file() {
    let folder = folder_with(&[
        ("work/README.txt", b"% cc0 half.c0 main.c0"),
        ("work/half.c0", b"int half(int n) { return 2 / n; }"),
        ("work/main.c0", b"int main() { return half(0); }"),
    ]);
    let files = |path: &str| {
        let found =
            heapsight(&folder, &format!("check {path} --format json")).json()["diagnostics"].take();
        Vec::from_iter(
            found
                .as_array()
                .unwrap()
                .iter()
                .map(|it| it["file"].as_str().unwrap().replace('\\', "/")),
        )
    };
    assert_eq!(files("work"), ["work/half.c0"]);
    assert_eq!(files("work/half.c0"), ["work/half.c0"]);
    assert_eq!(files("work/main.c0"), ["work/main.c0"]);
}

#[test]
fn check_warns_unless_only_errors_are_wanted() {
    let folder = folder_with(&[("list.c0", LIST.replace("L->next = alloc(node);", "").as_bytes())]);
    let outcome = heapsight(&folder, "check list.c0 --format json");
    assert_eq!((outcome.status, outcome.codes()), (0, vec!["null-dereference".to_owned()]));
    let sarif = heapsight(&folder, "check list.c0 --format sarif").json();
    assert_eq!(sarif["runs"][0]["results"][0]["ruleId"], "null-dereference");
    assert!(heapsight(&folder, "check list.c0 --errors-only --format json").codes().is_empty());
}

#[test]
fn json_tells_apart_the_submissions_of_one_function() {
    let folder =
        folder_with(&[("ada/a.c0", b"void f() {}\n"), ("bo/a.c0", b"void f();\nvoid f() {}\n")]);
    let report = heapsight(&folder, "prove . --function f --format json").json();
    let places =
        [0, 1].map(|it| &report["functions"][it]).map(|it| json!([it["file"], it["line"]]));
    assert_eq!(places, [json!(["ada/a.c0", 1]), json!(["bo/a.c0", 2])]);
}

#[test]
fn the_manual_shows_what_its_example_prints() {
    let page = fs::read_to_string(repository().join("docs/proofs.md")).unwrap().replace('\r', "");
    let block = |language: &str| {
        page.split(&format!("```{language}\n")).nth(1).unwrap().split("```").next().unwrap()
    };
    let folder = folder_with(&[("repeats.c0", block("c").as_bytes())]);
    assert_eq!(heapsight(&folder, "prove repeats.c0").stdout, block("text"));
}

#[test]
fn a_file_that_its_project_loads_early_is_still_proved() {
    let folder = folder_with(&[
        ("README.txt", b"% cc0 first.c0 list.c0"),
        ("first.c0", b"#use \"list.c0\"\nint main() { return 0; }\n"),
        ("list.c0", LIST.as_bytes()),
    ]);
    assert_eq!(
        heapsight(&folder, "check list.c0 --latent --format json").codes(),
        ["missing-precondition"]
    );
}

#[test]
fn the_log_says_why_a_proof_failed_and_changes_no_result() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.c0");
    std::fs::write(&file, "int f(int* p, int n) { if (n > 0) return *p; return 0; }").unwrap();
    let prove = |log: &str| {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_heapsight"));
        command.arg("prove").arg(&file).env("HEAPSIGHT_LOG", log).output().unwrap()
    };
    let (quiet, logged) = (prove(""), prove("debug"));
    let log = String::from_utf8(logged.stderr).unwrap();
    assert!(log.contains("alarm on dereference `*p` in line 1\n  path condition: 0 < v"), "{log}");
    assert_eq!((logged.stdout, quiet.stderr), (quiet.stdout, Vec::new()));
}

#[test]
fn each_function_says_whether_it_ends() {
    let folder = folder_with(&[(
        "a.c0",
        b"void down(int n) { while (n > 0) n--; }
void stuck(int n) { while (n > 0) n = n + 0; }
void up(int n) { while (n > 0) n++; }
void both(int n) { down(n); up(n); }
",
    )]);
    let report = heapsight(&folder, "prove a.c0 --format json").json();
    let field = |name: &str| json!([0, 1, 2, 3].map(|it| &report["functions"][it][name]));
    assert_eq!(field("ends"), json!(["proved", "violated", "unknown", "unknown"]));
    assert_eq!(field("endsReason")[3], "Nothing is shown to get smaller in the loop at line 3.");
    assert_eq!(field("loops")[0][0]["ranking"], "`n` gets smaller each time");
}
