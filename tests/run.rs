//! `heapsight run`, through the binary.

use std::fs::{self, File};
use std::process::{Command, Stdio};

use expect_test::{Expect, expect};
use serde_json::Value;
use tempfile::TempDir;

/// A folder with `main.c1`, and a command that runs it.
fn prepare(text: &str, flags: &str) -> (TempDir, Command) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("main.c1"), text).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_heapsight"));
    command.args(["run", "main.c1"]).args(flags.split_whitespace());
    command.current_dir(folder.path()).env("NO_COLOR", "1").stdin(Stdio::null());
    (folder, command)
}

fn transcript(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    format!("status {}\n{stdout}-- stderr\n{stderr}", output.status.code().unwrap())
}

fn check(text: &str, flags: &str, expected: Expect) {
    let (_folder, mut command) = prepare(text, flags);
    expected.assert_eq(&transcript(&mut command));
}

fn json(text: &str, flags: &str) -> (i32, Value) {
    let (_folder, mut command) = prepare(text, flags);
    let output = command.args(["--format", "json"]).output().unwrap();
    (output.status.code().unwrap(), serde_json::from_slice(&output.stdout).unwrap())
}

const HALF: &str = r#"#use <conio>
int half(int n)
//@requires n % 2 == 0;
{ return n / 2; }
int main() { println("hi"); return half(7); }
"#;

const CHATTY: &str = r#"#use <conio>
int main() { while (true) println("all work and no play makes a dull program"); return 0; }"#;

#[test]
fn the_result_is_printed_last() {
    check(
        HALF,
        "",
        expect![[r#"
        status 0
        hi
        3
        -- stderr
    "#]],
    );
    check(
        HALF,
        "--format json",
        expect![[r#"
        status 0
        {"version":1,"diagnostics":[],"outcome":"return","value":3,"stdout":"hi\n","stderr":""}
        -- stderr
    "#]],
    );
}

#[test]
fn a_failure_has_a_place_and_a_stack() {
    check(
        HALF,
        "-d",
        expect![[r#"
        status 3
        hi
        -- stderr
        error[abort]: `half` requires `n % 2 == 0`, which is false in this call.
         --> main.c1:5:36
          |
        5 | int main() { println("hi"); return half(7); }
          |                                    ^^^^^^^
          in `@requires` of `half` at main.c1:3:13, where n = 7
          in `main` at main.c1:5:36
    "#]],
    );
    check(
        HALF,
        "-d --format json",
        expect![[r#"
        status 3
        {"version":1,"diagnostics":[],"outcome":"abort","message":"`half` requires `n % 2 == 0`, which is false in this call.","at":{"file":"main.c1","line":5,"column":36,"endLine":5,"endColumn":43},"stack":[{"file":"main.c1","line":3,"column":13,"endLine":3,"endColumn":23,"function":"half","contract":"requires"},{"file":"main.c1","line":5,"column":36,"endLine":5,"endColumn":43,"function":"main","contract":null}],"omittedFrames":0,"stdout":"hi\n","stderr":""}
        -- stderr
    "#]],
    );
}

#[test]
fn a_deep_stack_loses_its_middle() {
    let text = "int f(int n) { return 1 / n + f(n - 1); }\nint main() { return f(99); }";
    check(
        text,
        "",
        expect![[r#"
        status 3
        -- stderr
        error[arithmetic]: `1 / n` divides by zero.
         --> main.c1:1:23
          |
        1 | int f(int n) { return 1 / n + f(n - 1); }
          |                       ^^^^^
          in `f` at main.c1:1:23, where n = 0
          in `f` at main.c1:1:31, where n = 1
          in `f` at main.c1:1:31, where n = 2
          in `f` at main.c1:1:31, where n = 3
          in `f` at main.c1:1:31, where n = 4
          in `f` at main.c1:1:31, where n = 5
          in `f` at main.c1:1:31, where n = 6
          in `f` at main.c1:1:31, where n = 7
          … 85 more …
          in `f` at main.c1:1:31, where n = 93
          in `f` at main.c1:1:31, where n = 94
          in `f` at main.c1:1:31, where n = 95
          in `f` at main.c1:1:31, where n = 96
          in `f` at main.c1:1:31, where n = 97
          in `f` at main.c1:1:31, where n = 98
          in `f` at main.c1:1:31, where n = 99
          in `main` at main.c1:2:21
    "#]],
    );
}

#[test]
fn a_program_with_errors_does_not_run() {
    check(
        "int f() { return 0; }",
        "",
        expect![[r#"
        status 1
        -- stderr
        error[missing-definition]: This program has no `int main()`, so there is nothing to run.
         --> main.c1:1:1
          |
        1 | int f() { return 0; }
          | ^

        Found 1 error and 0 warnings.
    "#]],
    );
}

#[test]
fn an_impure_contract_is_an_error_unless_allowed() {
    let text = "bool set(int* p) { *p = 4; return true; }
        int main() { int* p = alloc(int); /*@assert set(p); @*/ return *p; }";
    let (status, report) = json(text, "-d");
    assert_eq!((status, &report["diagnostics"][0]["code"]), (1, &"impure-contract".into()));
    let (status, report) = json(text, "-d --no-purity-check");
    assert_eq!((status, &report["value"]), (0, &4.into()));
}

#[test]
fn endless_programs_end_in_limit() {
    let spinning = "int main() { while (true) {} return 0; }";
    for (status, report) in [json(spinning, "--max-steps 1000"), json(CHATTY, "")] {
        assert_eq!((status, &report["outcome"]), (3, &"limit".into()));
    }
}

#[test]
fn a_program_stops_when_its_reader_has_gone() {
    let (_folder, mut command) = prepare(CHATTY, "");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    drop(child.stdout.take());
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn a_program_has_its_arguments_input_and_files() {
    let text = r#"#use <args>
        #use <conio>
        #use <file>
        #use <img>
        int main() {
          string* name = alloc(string);
          args_string("-d", name);
          args_parse();
          println(readline());
          println(file_readline(file_read(*name)));
          assert(file_read(".") == NULL);
          image_save(image_create(3, 2), "out.png");
          return image_width(image_load("out.png"));
        }"#;
    let (folder, mut command) = prepare(text, "-- -d notes");
    for (name, contents) in [("typed", "from the keyboard\n"), ("notes", "from a file\n")] {
        fs::write(folder.path().join(name), contents).unwrap();
    }
    command.stdin(File::open(folder.path().join("typed")).unwrap());
    expect![[r#"
        status 0
        from the keyboard
        from a file
        3
        -- stderr
    "#]]
    .assert_eq(&transcript(&mut command));
    assert!(fs::read(folder.path().join("out.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn a_false_query_aborts_only_with_contracts_on() {
    let text = "struct node { struct node* next; };
int main() {
  struct node* l = alloc(struct node);
  l->next = l;
  //? no_garbage && acyclic(l->next)
  return 0;
}
";
    check(
        text,
        "-d",
        expect![[r#"
        status 3
        -- stderr
        error[abort]: The query `no_garbage && acyclic(l->next)` is false. `l->next` leads to a cycle.
         --> main.c1:5:7
          |
        5 |   //? no_garbage && acyclic(l->next)
          |       ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
          in `main` at main.c1:5:7
    "#]],
    );
    assert_eq!(json(text, "-d").1["outcome"], "abort");
    assert_eq!(json(text, "").1["outcome"], "return");
}
