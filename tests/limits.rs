//! Input at and past each limit, under a cap on memory and time.

use std::fs::{self, File};
use std::process::{Command, Stdio};

use heapsight_c0::limits;
use tempfile::TempDir;

use crate::client::Client;
use crate::support::{BINARY, Outcome, folder_with, repository, wait_patiently};

const COMMANDS: [&str; 4] = ["check", "summary", "prove", "run -d"];

const URI: &str = "untitled:Untitled-1";

/// The limit on the binary's address space. Only a runaway should come near it.
const MEMORY_KB: usize = 4 << 20;

/// Runs `command` on `a.c1`.
fn capped(folder: &TempDir, command: &str) -> Outcome {
    let mut process = Command::new(BINARY);
    if cfg!(target_os = "linux") {
        process = Command::new("sh");
        process.args(["-c", &format!(r#"ulimit -v {MEMORY_KB} && exec "$0" "$@""#), BINARY]);
    }
    let [stdout, stderr] = ["stdout", "stderr"].map(|name| folder.path().join(name));
    process
        .args(command.split(' ').chain(["--format", "json", "a.c1"]))
        .current_dir(folder)
        // Each thread reserves address space.
        .env("RAYON_NUM_THREADS", "2")
        .stdin(Stdio::null())
        .stdout(File::create(&stdout).unwrap())
        .stderr(File::create(&stderr).unwrap());
    let status = wait_patiently(&mut process.spawn().unwrap());
    let [stdout, stderr] = [stdout, stderr].map(|path| fs::read_to_string(path).unwrap());
    let status = status.code().unwrap_or_else(|| panic!("{command}: {status}: {stderr}"));
    Outcome { status, stdout, stderr }
}

fn holding(text: impl AsRef<[u8]>) -> TempDir {
    folder_with(&[("a.c1", text.as_ref())])
}

fn codes(text: impl AsRef<[u8]>) -> Vec<String> {
    capped(&holding(text), "check --errors-only").codes()
}

fn program(body: &str) -> String {
    format!(
        "struct n {{ int d; struct n* e; }};\n\
         int f(struct n* p, int x)\n//@requires p != NULL;\n{{\n{body}\nreturn x; }}\n\
         int main() {{ return f(alloc(struct n), 1); }}\n"
    )
}

fn nested(opener: &str, core: &str, closer: &str, depth: usize) -> String {
    [&opener.repeat(depth), core, &closer.repeat(depth)].concat()
}

/// Tries each command, and each request at the `@` that marks the deepest place.
fn assert_everywhere(marked_body: &str, expected: &[&str]) {
    let text = program(&marked_body.replace('@', ""));
    let folder = holding(&text);
    for command in COMMANDS {
        let outcome = capped(&folder, command);
        assert_eq!(outcome.codes(), expected, "{command}");
        assert_eq!(outcome.status, i32::from(expected.contains(&"limit")), "{command}");
    }
    let mut client = Client::start();
    client.open(URI, "c1", &text);
    assert_eq!(client.codes(URI), expected);
    client.await_proofs();
    let deepest = program(marked_body).rfind('@').unwrap();
    client.all_answers(URI, &client.position(URI, deepest));
    assert_eq!(client.hints(URI).iter().any(|hint| hint["label"] == "pure"), expected.is_empty());
}

#[test]
fn parentheses_and_blocks_past_the_limit() {
    assert_everywhere(&format!("x = {};", nested("(", "@x", ")", 200_000)), &["limit"]);
    assert_everywhere(&nested("{", "@x++;", "}", 200_000), &["limit"]);
    assert_eq!(codes(program(&"(".repeat(200_000))), ["limit"]);
    assert_eq!(codes(program(&"{".repeat(200_000))), ["limit"]);
    // No item starts with a brace.
    assert_eq!(codes("{".repeat(200_000)), ["syntax", "limit"]);
}

#[test]
fn operators_past_the_limit() {
    assert_everywhere(&format!("x = @x{};", "+x".repeat(limits::NESTING)), &["limit"]);
}

#[test]
fn parentheses_and_blocks_within_the_limit() {
    let depth = limits::NESTING - 5;
    let parentheses = nested("(", "x", ")", depth);
    assert_everywhere(&format!("x = {parentheses}; {}", nested("{", "@x++;", "}", depth)), &[]);
}

/// Each `(x)` may be a cast, so the parser keeps two readings of it.
#[test]
fn ambiguous_operators_within_the_limit() {
    assert_everywhere(&format!("x = (@x){};", "*(x)".repeat(limits::NESTING - 5)), &[]);
}

#[test]
fn queries_at_and_past_their_limit() {
    let depth = limits::QUERY_TOKENS / 2 - 2;
    let deepest = nested("(", "@p != NULL", ")", depth);
    assert_everywhere(&format!("//? {}true\n//? {deepest}", "!!".repeat(depth)), &[]);
    let folder = holding(program(&format!("//? {}", nested("(", "p != NULL", ")", 200_000))));
    assert_eq!(COMMANDS.map(|command| capped(&folder, command).status), [0; 4]);
    assert_eq!(capped(&folder, "check").codes(), ["ignored-query"]);
}

#[test]
fn a_statement_a_type_and_a_function_can_be_too_long() {
    let strings = |count| program(&format!("string s = {};", "\"\"".repeat(count)));
    assert_eq!(codes(strings(limits::STATEMENT_TOKENS)), ["limit"]);

    let stars = |count| format!("void f(int{} p) {{}}", "*".repeat(count));
    assert_eq!(codes(stars(limits::TYPE_DEPTH)), [""; 0]);
    assert_eq!(codes(stars(limits::TYPE_DEPTH + 1)), ["limit"]);

    let parameters = |count| {
        let list = Vec::from_iter((0..count).map(|index| format!("int* p{index}")));
        format!("void f({}) {{}}", list.join(", "))
    };
    assert_eq!(codes(parameters(limits::PARAMETERS)), [""; 0]);
    assert_eq!(codes(parameters(limits::PARAMETERS + 1)), ["limit"]);
}

#[test]
fn a_file_has_a_limit_but_its_lines_and_names_have_none() {
    let name = "n".repeat(8 << 20);
    let folder = holding(format!("int main() {{ int {name} = 7; return {name}; }}"));
    assert_eq!(capped(&folder, "run").json()["value"], 7);

    let file = File::options().append(true).open(folder.path().join("a.c1")).unwrap();
    file.set_len(limits::FILE_BYTES as u64 + 1).unwrap();
    for command in COMMANDS {
        assert_eq!(capped(&folder, command).codes(), ["limit"], "{command}");
    }
}

#[test]
fn a_struct_may_have_very_many_links() {
    let links = 0..1_000;
    let fields: String = links.clone().map(|it| format!("struct s* f{it};")).collect();
    let turn = |it| format!("if (p->f{it} != NULL) {{ p->f{} = p; p = p->f{it}; }}\n", it / 2);
    let turns: String = links.map(turn).collect();
    let text =
        format!("struct s {{ {fields} }};\nvoid g(struct s* p) {{ while (true) {{ {turns} }} }}");
    let outcome = capped(&holding(text), "summary");
    assert_eq!(outcome.json()["functions"][0]["purity"], "impure");
}

#[test]
fn files_may_use_each_other_only_so_deep() {
    for (depth, expected) in [(limits::USE_DEPTH, &[][..]), (limits::USE_DEPTH + 1, &["limit"])] {
        let folder = holding("#use \"1.c0\"\n");
        for index in 1..=depth {
            let text =
                if index < depth { format!("#use \"{}.c0\"\n", index + 1) } else { "".into() };
            fs::write(folder.path().join(format!("{index}.c0")), text).unwrap();
        }
        assert_eq!(capped(&folder, "check").codes(), expected);
    }
}

#[test]
fn junk_gets_a_bounded_number_of_errors() {
    let mut random = fastrand::Rng::with_seed(1);
    let words = ["int", "x", "(", ")", "{", "}", ";", ";", "=", "*", "if", "\n", "\"", "“", "1"];
    let soup = Vec::from_iter((0..500_000).map(|_| words[random.usize(..words.len())])).join(" ");
    let mut noise = "// Text at first.\n".repeat(300).into_bytes();
    noise.extend((0..2 << 20).map(|_| random.u8(..)));
    let each = |line: fn(usize) -> String| String::from_iter((0..20_000).map(line)).into_bytes();
    for (index, junk) in [
        soup.into_bytes(),
        noise,
        ";".repeat(1 << 20).into_bytes(),
        program(&"\\\"".repeat(200_000)).into_bytes(),
        program(&"x = 1\n".repeat(50_000)).into_bytes(),
        program(&"x = true;".repeat(20_000)).into_bytes(),
        each(|index| format!("int f{index}(int x) {{ x = ) 1\n return x }}\n")),
        each(|index| format!("int f{index}() {{ return g{index}(); }}\n")),
    ]
    .into_iter()
    .enumerate()
    {
        let errors = codes(junk).len();
        assert!((1..=limits::ERRORS + 1).contains(&errors), "{index}: {errors}");
    }
}

#[test]
fn the_docs_state_the_limits() {
    let page = fs::read_to_string(repository().join("docs/language.md")).unwrap().replace(',', "");
    let megabytes = |bytes: usize| format!("{} MB", bytes >> 20);
    for (what, limit) in [
        ("A file's size", megabytes(limits::FILE_BYTES)),
        ("A bundle packed", megabytes(limits::BUNDLE_BYTES)),
        ("Files in a bundle", limits::BUNDLE_FILES.to_string()),
        ("A message", megabytes(limits::MESSAGE_BYTES)),
        ("Memory", megabytes(heapsight_interp::limits::HEAP_BYTES)),
        ("Nesting", limits::NESTING.to_string()),
        ("Words and signs in one statement", limits::STATEMENT_TOKENS.to_string()),
        ("Words and signs in one query", limits::QUERY_TOKENS.to_string()),
        ("`*` and `[]`", limits::TYPE_DEPTH.to_string()),
        ("Parameters", limits::PARAMETERS.to_string()),
        ("Files that `#use`", limits::USE_DEPTH.to_string()),
        ("Errors", limits::ERRORS.to_string()),
    ] {
        let row = page.lines().find(|line| line.starts_with(&format!("| {what}")));
        assert!(row.is_some_and(|row| row.contains(&format!("| {limit} |"))), "{what}: {row:?}");
    }
}
