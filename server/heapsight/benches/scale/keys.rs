//! What a key costs with other files open, in a long function, and when keys queue up.

use std::fs;
use std::path::Path;
use std::time::Duration;

use crate::editor::Editor;
use crate::{BODIES, print_head, quantile, type_statement};

const OTHER_FILES: usize = 40;
const SHORT: usize = 10;
const LONG: usize = 1_000;
const PAUSE: Duration = Duration::from_millis(30);
const QUEUED_KEYS: usize = 100;

/// The lines above the first statement of [`function`].
const HEAD: &str = "#use <util>\nstruct node { int data; struct node* next; };\nint walk(struct node* p, int x) {\n";

/// A function of so many lines.
fn function(lines: usize) -> String {
    let statement = |number: usize| match number % 4 {
        0 => format!("  int v{number} = x + {number};\n"),
        1 => format!("  if (p != NULL) p->data = v{};\n", number - 1),
        2 if number % 40 == 2 => "  if (p == NULL) p = alloc(struct node);\n".to_owned(),
        2 => format!("  x = x * 3 + {number};\n"),
        _ => format!("  if (p != NULL && x > {number}) {{ p = p->next; }}\n"),
    };
    format!("{HEAD}{}  return x;\n}}\n", String::from_iter((0..lines).map(statement)))
}

/// An editor with a function of so many lines.
struct Typist(Editor, usize);

impl Typist {
    fn new(folder: &Path, lines: usize) -> Typist {
        let mut editor = Editor::open(&folder.join("walk.c0"), &function(lines));
        editor.expects_hints = false;
        Typist(editor, lines)
    }
}

/// Prints a row that compares two editors. They take turns, so that a busy moment flatters neither.
fn compare(case: &str, mut typists: [Typist; 2]) {
    let mut times = [Vec::new(), Vec::new()];
    for body in 0..BODIES {
        for (Typist(editor, lines), times) in typists.iter_mut().zip(&mut times) {
            let line = HEAD.lines().count() + *lines * body / BODIES;
            times.extend(type_statement(editor, line, body, PAUSE));
        }
    }
    let [base, other] = times.map(|times| quantile(times, 0.5));
    println!("| {case} | {base:.1} | {other:.1} | {:.1} |", other / base);
}

/// Compares an editor that has the other files of a folder open with one that has not. Each of
/// those calls `callee`.
fn beside_others(case: &str, folder: &Path, callee: &str, has_readme: bool) {
    let write =
        |name: &str, text: &str| fs::write(folder.join(name), text).expect("the folder is ours");
    fs::create_dir(folder).expect("the folder is ours");
    write("walk.c0", &function(SHORT));
    write("stroll.c0", &function(SHORT).replace("walk", "stroll"));
    let names = Vec::from_iter((0..OTHER_FILES).map(|number| format!("test{number}.c0")));
    let test = format!("int main() {{ return {callee}(NULL, 1); }}\n");
    for name in &names {
        write(name, &test);
    }
    if has_readme {
        let line = |name| format!("% cc0 -d {callee}.c0 {name}\n");
        write("README.txt", &String::from_iter(names.iter().map(line)));
    }
    let mut crowded = Typist::new(folder, SHORT);
    for name in &names {
        crowded.0.open_beside(&folder.join(name), &test);
    }
    crowded.0.wait_for_proofs();
    compare(case, [Typist::new(folder, SHORT), crowded]);
}

pub(crate) fn measure(folder: &Path) {
    print_head(&["A key", "Without (ms)", "With (ms)", "Times"]);
    let others = [
        ("on build lines", "stroll", true),
        ("on no line", "stroll", false),
        ("that all use this one", "walk", false),
    ];
    for (number, (kind, callee, has_readme)) in others.into_iter().enumerate() {
        let case = format!("{OTHER_FILES} other open files {kind}");
        beside_others(&case, &folder.join(format!("keys{number}")), callee, has_readme);
    }
    let case = format!("A function of {LONG} lines, against one of {SHORT}");
    compare(&case, [SHORT, LONG].map(|lines| Typist::new(folder, lines)));

    let Typist(mut editor, _) = Typist::new(folder, LONG);
    let line = HEAD.lines().count() + LONG / 2;
    let [one, all] = [1, QUEUED_KEYS].map(|keys| {
        quantile(Vec::from_iter((0..BODIES).map(|_| editor.queue_keys(line, keys))), 0.5)
    });
    println!(
        "| {QUEUED_KEYS} keys at once in that function, against one | {one:.1} | {all:.1} | {:.1} |",
        all / one
    );
}
