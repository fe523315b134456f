//! Shows that a binary needs no other file: each command runs on a copy in a folder of its own.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, ensure};

/// It needs both grammars, the libraries' headers, and the model of `rand`.
const PROGRAM: &str = r#"#use <conio>
#use <rand>
struct node { struct node* next; };
int roll(rand_t dice) /*@requires dice != NULL; @*/ { return rand(dice); }
struct node* second(struct node* list) { return list->next; }
struct node* third(struct node* list) { return second(second(list)); }
int main() {
  struct node* list = alloc(struct node);
  //? acyclic(list)
  printf("%s\n", "hello");
  return second(list) == NULL ? 42 : 0;
}
"#;

/// The arguments, the exit status, and a part of the output.
const CASES: [(&str, i32, &str); 6] = [
    ("--version", 0, concat!("heapsight ", env!("CARGO_PKG_VERSION"), "\n")),
    ("completions bash", 0, "--errors-only"),
    ("run -d main.c0", 0, "hello\n42\n"),
    ("summary main.c0 --function roll", 0, "dice->seed"),
    ("prove main.c0 --format json", 3, r#""kind":"query","verdict":"proved""#),
    ("check --format sarif", 0, "follow a NULL pointer"),
];

pub(crate) fn run(binary: &Path) -> anyhow::Result<()> {
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path();
    let copy = folder.join(format!("heapsight{EXE_SUFFIX}"));
    fs::copy(binary, &copy).with_context(|| format!("cannot copy {}", binary.display()))?;
    fs::write(folder.join("main.c0"), PROGRAM)?;
    for (arguments, status, part) in CASES {
        let output = Command::new(&copy).args(arguments.split(' ')).current_dir(folder).output()?;
        let [stdout, stderr] =
            [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
        ensure!(
            output.status.code() == Some(status) && stdout.contains(part),
            "`heapsight {arguments}` should print {part:?} and exit with {status}, but gave {}:\n\
             {stdout}{stderr}",
            output.status
        );
    }
    start_and_stop_server(Command::new(&copy).arg("lsp").current_dir(folder))?;
    println!("{} works alone.", binary.display());
    Ok(())
}

fn start_and_stop_server(command: &mut Command) -> anyhow::Result<()> {
    let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let mut input = server.stdin.take().context("no pipe leads to the server")?;
    let mut output = BufReader::new(server.stdout.take().context("no pipe leads back")?);
    let mut send = |fields: &str| {
        let body = format!(r#"{{"jsonrpc":"2.0",{fields}}}"#);
        write!(input, "Content-Length: {}\r\n\r\n{body}", body.len())
    };
    send(r#""id":1,"method":"initialize","params":{"capabilities":{}}"#)?;
    let answer = receive(&mut output)?;
    ensure!(answer.contains("inlayHintProvider"), "the server offers no hints: {answer}");
    send(r#""id":2,"method":"shutdown""#)?;
    receive(&mut output)?;
    send(r#""method":"exit""#)?;
    let status = server.wait()?;
    ensure!(status.success(), "the server ended with {status}");
    Ok(())
}

fn receive(output: &mut impl BufRead) -> anyhow::Result<String> {
    let (mut header, mut body) = (String::new(), String::new());
    output.read_line(&mut header)?;
    let length = header.strip_prefix("Content-Length:").context("the server did not answer")?;
    output.read_line(&mut String::new())?;
    output.take(length.trim().parse()?).read_to_string(&mut body)?;
    Ok(body)
}
