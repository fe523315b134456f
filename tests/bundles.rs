//! `.o0` bundles, and that nothing private in them is ever shown.

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::TempDir;

use crate::client::Client;
use crate::projects_lsp::uri;
use crate::support::{folder_with, heapsight};

/// Every private name has `secret` in it.
const STACK: &str = "// secret notes
typedef struct secret_node secret_list;
struct secret_node { int* secret_item; secret_list* secret_next; };
typedef struct secret_header secret_stack;
struct secret_header { secret_list* secret_top; };
bool secret_ok(secret_stack* secret_s) { return secret_s != NULL; }
void secret_link(secret_stack* secret_s, int* secret_x) {
  secret_list* secret_l = alloc(secret_list);
  secret_l->secret_item = secret_x;
  secret_l->secret_next = secret_s->secret_top;
  secret_s->secret_top = secret_l;
}
secret_stack* stack_new() { return alloc(secret_stack); }
// A secret comment.
void push(secret_stack* secret_s, int* secret_x) //@requires secret_ok(secret_s);
{ secret_ok(secret_s); secret_link(secret_s, secret_x); }
int* pop(secret_stack* secret_s) {
  secret_list* secret_l = secret_s->secret_top;
  secret_s->secret_top = secret_l->secret_next;
  return secret_l->secret_item;
}
typedef secret_stack* stack_t;
/*** Interface ***/
stack_t stack_new();
// Adds to the top.
void push(stack_t S, int* x) /*@requires x != NULL; @*/;
int* pop(stack_t S);
/*** End ***/
int secret_tail() { return 1; }
";

const CLIENT: &str = "struct box { stack_t stack; int count; };
void add(struct box* B, int* x) { push(B->stack, x); B->count++; }
stack_t single(int* x) { stack_t S = stack_new(); push(S, x); return S; }
int main() { return *pop(stack_new()); }
";

const MISTAKES: &str = "#use \"stack.o0\"
void a(stack_t S) //@requires pop(S) != NULL;
{}
int b(stack_t S) { int n = S; bool m = *S; return S->ecret_top + ecret_tail(); }
void c(ecret_list* l) {}
";

fn bundle(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut tar = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::fast()));
    for (name, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        tar.append_data(&mut header, name, *bytes).unwrap();
    }
    tar.into_inner().unwrap().finish().unwrap()
}

fn course(stack: &str) -> TempDir {
    folder_with(&[
        ("README.txt", b"% cc0 -d stack.o0 client.c0"),
        ("stack.o0", &bundle(&[("._stack.c0", b"\0\0\0"), ("stack.c0", stack.as_bytes())])),
        ("client.c0", CLIENT.as_bytes()),
        ("mistakes.c0", MISTAKES.as_bytes()),
    ])
}

#[test]
fn no_command_shows_a_private_name() {
    let mut commands = Vec::new();
    for files in ["client.c0", "mistakes.c0", "stack.o0", "stack.o0 client.c0"] {
        for format in ["text", "json", "dot", "svg"] {
            commands.push(format!("summary {files} --explain --format {format}"));
        }
        commands.extend(["text", "json", "sarif"].map(|it| format!("check {files} --format {it}")));
        commands.extend(["text", "json"].map(|it| format!("run -d {files} --format {it}")));
    }
    for stack in [STACK, &STACK.replace("return 1;", "return secret_typo;")] {
        let folder = course(stack);
        for command in &commands {
            let outcome = heapsight(&folder, command);
            let output = outcome.stdout + &outcome.stderr;
            assert!(matches!(outcome.status, 0 | 1 | 3), "{command}: {output}");
            assert!(!output.contains("secret"), "{command}: {output}");
        }
    }
}

#[test]
fn private_code_is_still_analysed_and_run() {
    let folder = course(STACK);
    let summary = heapsight(&folder, "summary client.c0 --function add --format json").json();
    let writes = summary["functions"][0]["writes"].as_array().unwrap();
    let writes: Vec<_> = writes.iter().map(|it| [&it["text"], &it["pattern"]]).collect();
    assert_eq!(writes, [["B->count", "B/count"], ["B->stack…", "B/stack(/[^/]+)*"]]);
    assert_eq!(heapsight(&folder, "check mistakes.c0 --format json").codes()[0], "impure-contract");

    let run = heapsight(&folder, "run stack.o0 client.c0 --format json").json();
    assert_eq!([&run["outcome"], &run["at"]["file"]], ["memory", "client.c0"]);
}

#[test]
fn the_hover_shows_the_interface() {
    let (folder, mut client) = (course(STACK), Client::start());
    let uri = uri(&folder, "client.c0");
    client.open(&uri, "c0", CLIENT);
    let hover = client.hover(&uri, "push");
    for public in
        ["void push(stack_t S, int* x)", "x != NULL", "Adds to the top.", "Writes inside `S`"]
    {
        assert!(hover.contains(public), "{hover}");
    }
    let all = format!("{hover} {} {:?}", client.hover(&uri, "add"), client.hints(&uri));
    assert!(!all.contains("secret"), "{all}");
}

#[test]
fn shapes_witnesses_and_their_fixes_show_the_interface() {
    let (folder, mut client) = (course(STACK), Client::start());
    let uri = uri(&folder, "client.c0");
    client.open(&uri, "c0", CLIENT);
    let mut all = format!("{:?}", client.final_diagnostics(&uri));
    for place in ["B->stack", "push(B", "S = stack_new", "S; }", "pop(stack"] {
        let heap = client.at("heapsight/heap", &uri, place);
        let (hover, fixes) = (client.hover(&uri, place), client.actions(&uri, place));
        all += &format!("{heap} {hover} {fixes:?}");
    }
    for shown in ["Here, `S` is not NULL.", "At the failure", "Add a test"] {
        assert!(all.contains(shown), "{shown} in {all}");
    }
    assert!(!all.contains("secret"), "{all}");
}

#[test]
fn a_call_of_a_private_function_is_a_warning() {
    let folder = course(STACK);
    std::fs::write(folder.path().join("client.c0"), "int f() { return secret_tail(); }").unwrap();
    let outcome = heapsight(&folder, "check client.c0 --format json");
    assert_eq!((outcome.status, outcome.codes()), (0, vec!["private-call".to_owned()]));
}

#[test]
fn bundled_files_use_each_other_and_load_once() {
    let library = bundle(&[
        ("b.c0", b"#use \"a.c0\"\nint b() { return a() + 1; }"),
        ("a.c0", b"int a() { return 1; }"),
    ]);
    let main = b"#use \"lib.o0\"\nint main() { return b(); }";
    let folder = folder_with(&[("lib.o0", &library), ("main.c0", main)]);
    assert_eq!(heapsight(&folder, "run main.c0").stdout, "2\n");
    assert_eq!(heapsight(&folder, "run lib.o0 main.c0").stdout, "2\n");
}

#[test]
fn a_bad_bundle_says_why() {
    let (whole, huge) = (bundle(&[("a.c0", STACK.as_bytes())]), vec![b' '; 17 << 20]);
    let cases = [
        (&b"not gzip"[..], "bad-bundle"),
        (&whole[..whole.len() / 2], "bad-bundle"),
        (&bundle(&[]), "bad-bundle"),
        (&bundle(&[("a.c0", &huge)]), "limit"),
    ];
    for (bytes, code) in cases {
        let folder =
            folder_with(&[("README.txt", b"% cc0 x.o0 a.c0"), ("x.o0", bytes), ("a.c0", b"")]);
        for file in ["x.o0", "a.c0"] {
            assert_eq!(heapsight(&folder, &format!("check {file} --format json")).codes(), [code]);
        }
    }
}

#[test]
fn a_witness_makes_a_private_type_by_its_interface() {
    let folder = course(STACK);
    let client = "#use \"stack.o0\"
int top(stack_t S) /*@requires S != NULL; @*/ { assert(*pop(S) == 0); return 0; }
void fill(stack_t S) { push(S, alloc(int)); }
";
    std::fs::write(folder.path().join("top.c0"), client).unwrap();
    for flags in ["", " --function top", " --function fill --format json", " --format svg"] {
        let outcome = heapsight(&folder, &format!("prove top.c0{flags}"));
        assert_eq!(outcome.status, 3, "{}", outcome.stderr);
        assert!(!outcome.stdout.contains("secret"), "{}", outcome.stdout);
    }
    let text = heapsight(&folder, "prove top.c0").stdout;
    assert!(text.contains("stack_t S = stack_new();") && text.contains("push(S, item);"), "{text}");
    assert!(text.contains("This call can break a precondition of `push`."), "{text}");
}
