//! However a file was saved, it gets the facts of a clean one, at the same lines.

use std::fs;

use encoding_rs::{Encoding, GBK, WINDOWS_1252};
use serde_json::{Value, json};

use crate::client::Client;
use crate::projects_lsp::uri;
use crate::support::{folder_with, heapsight};

const REFUSAL: &str = "cc0-will-refuse";

const URI: &str = "untitled:Untitled-1";

/// `NOTE` stands for words in the writer's language.
const SOURCE: &str = "#use <conio>
// NOTE
struct node { int data; struct node* next; };
void cut(struct node* p) // NOTE
//@requires p != NULL;
{
  p->next = NULL; // NOTE
  //? p->next == NULL
  print(\"NOTE\"); helper(p);
  p->next->data = 1;
}
";

const README: &str = "NOTE\n\n% cc0 -d NOTE.c0 \\\n  a.c0\n";

const HELPER: &[u8] = b"struct node; void helper(struct node* p) {}\n";

const WESTERN: &str = "Zoë’s_café";
const CHINESE: &str = "链表的实现";

struct Form {
    name: &'static str,
    note: &'static str,
    save: fn(&str) -> Vec<u8>,
    is_refused: bool,
}

fn legacy(encoding: &'static Encoding, text: &str) -> Vec<u8> {
    encoding.encode(text).0.into_owned()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.replace('\n', "\r\n").encode_utf16().flat_map(bytes).collect()
}

fn line_ends(text: &str, ends: &[&str]) -> Vec<u8> {
    let lines = text.lines().zip(ends.iter().cycle());
    String::from_iter(lines.flat_map(|(line, end)| [line, end])).into_bytes()
}

fn forms() -> [Form; 14] {
    let form = |name, note, is_refused, save| Form { name, note, save, is_refused };
    [
        form("BOM", WESTERN, true, |text| format!("\u{feff}{text}").into_bytes()),
        form("UTF-16 LE", CHINESE, true, |it| utf16(&format!("\u{feff}{it}"), u16::to_le_bytes)),
        form("UTF-16 BE", CHINESE, true, |it| utf16(&format!("\u{feff}{it}"), u16::to_be_bytes)),
        form("unmarked UTF-16 LE", WESTERN, true, |text| utf16(text, u16::to_le_bytes)),
        form("unmarked UTF-16 BE", WESTERN, true, |text| utf16(text, u16::to_be_bytes)),
        form("Windows-1252", WESTERN, false, |text| legacy(WINDOWS_1252, text)),
        form("GBK", CHINESE, false, |text| legacy(GBK, text)),
        form("little GBK", "表", false, |text| legacy(GBK, text)),
        form("GBK that is Korean too", "队列", false, |text| legacy(GBK, text)),
        form("damaged UTF-8", CHINESE, false, |text| [text.as_bytes(), b"// \xe9\n"].concat()),
        form("CRLF", WESTERN, false, |text| line_ends(text, &["\r\n"])),
        form("CR", WESTERN, true, |text| line_ends(text, &["\r"])),
        form("LF and CRLF", WESTERN, false, |text| line_ends(text, &["\n", "\r\n"])),
        form("all line ends", WESTERN, true, |text| line_ends(text, &["\n", "\r", "\r\n"])),
    ]
}

/// Removes the warning that cc0 will refuse the file, and gives whether it was there.
fn take_refusal(diagnostics: &mut Value) -> bool {
    let all = diagnostics.as_array_mut().unwrap();
    all.extract_if(.., |it| it["code"] == REFUSAL).count() == 1
}

#[test]
fn sources_and_readmes_on_the_command_line() {
    for Form { name, note, save, is_refused } in forms() {
        let [source, readme] = [SOURCE, README].map(|text| text.replace("NOTE", note));
        let folder = |source: &[u8], readme: &[u8]| {
            folder_with(&[
                ("a.c0", source),
                ("README.txt", readme),
                (&format!("{note}.c0"), HELPER),
            ])
        };
        let clean = folder(source.as_bytes(), readme.as_bytes());
        let saved = folder(&save(&source), &save(&readme));
        for command in ["check", "summary"].map(|it| format!("{it} --format json a.c0")) {
            let (expected, mut found) =
                (heapsight(&clean, &command).json(), heapsight(&saved, &command).json());
            assert_eq!(take_refusal(&mut found["diagnostics"]), is_refused, "{name}");
            assert_eq!(found, expected, "{name}");
            assert_eq!(found["projects"][0]["files"], json!([format!("{note}.c0"), "a.c0"]));
        }
        let warning = &heapsight(&saved, "check --format json a.c0").json()["diagnostics"];
        assert_eq!(warning.as_array().unwrap().last().unwrap()["line"], 10, "{name}");
    }
}

#[test]
fn line_ends_and_a_byte_order_mark_in_the_server() {
    let source = SOURCE.replace(" helper(p);", "");
    let answers = |text: &str| {
        let mut client = Client::start();
        client.open(URI, "c0", text);
        let mut diagnostics = Value::from(client.final_diagnostics(URI));
        let is_refused = take_refusal(&mut diagnostics);
        (is_refused, diagnostics, client.hints(URI), client.hover(URI, "cut("))
    };
    let clean = answers(&source);
    for Form { name, save, is_refused, .. } in forms() {
        if let Some(text) = String::from_utf8(save(&source)).ok().filter(|it| !it.contains('\0')) {
            let (_, diagnostics, hints, hover) = clean.clone();
            assert_eq!(answers(&text), (is_refused, diagnostics, hints, hover), "{name}");
        }
    }
}

#[test]
fn the_server_tells_how_an_open_file_is_stored_until_it_is_saved_otherwise() {
    let text = "void f() {}\n";
    let folder = folder_with(&[("a.c0", &utf16(&format!("\u{feff}{text}"), u16::to_le_bytes))]);
    let (mut client, uri) = (Client::start(), uri(&folder, "a.c0"));
    client.open(&uri, "c0", text);
    assert_eq!(client.final_diagnostics(&uri)[0]["code"], REFUSAL);
    fs::write(folder.path().join("a.c0"), text).unwrap();
    client.notify("textDocument/didSave", json!({"textDocument": {"uri": uri}}));
    assert_eq!(client.final_diagnostics(&uri), [Value::Null; 0]);
}

const PASTED: &str = "#use\u{a0}<conio>\nint ﬁrst（int x）｛\n\u{a0}\u{a0}print(“a; {b}”);\n  x–;\n  \
                      ret\u{200b}urn x − 1； // “kept”\n｝\n";

const RETYPED: &str = "#use <conio>\nint first(int x){\n  print(\"a; {b}\");\n  x--;\n  \
                       return x - 1; // “kept”\n}\n";

#[test]
fn quick_fixes_mend_pasted_code_one_by_one() {
    let mut client = Client::start();
    client.open(URI, "c0", PASTED);
    for left in (1..=12).rev() {
        let diagnostics = client.diagnostics(URI);
        assert_eq!(diagnostics.len(), left, "{diagnostics:#?}");
        let params = json!({
            "textDocument": {"uri": URI},
            "range": diagnostics[0]["range"],
            "context": {"diagnostics": []},
        });
        let actions = client.request("textDocument/codeAction", params);
        client.apply(URI, &actions[0]["edit"]["changes"][URI][0]);
    }
    assert_eq!((client.codes(URI).len(), client.text(URI)), (0, RETYPED));
}

#[test]
fn one_quick_fix_mends_it_all() {
    let mut client = Client::start();
    client.open(URI, "c0", PASTED);
    let all = client.actions(URI, "−").pop().unwrap();
    assert_eq!(all["title"], "Fix the pasted characters in all 12 places");
    client.apply(URI, &all["edit"]["changes"][URI][0]);
    assert_eq!(client.text(URI), RETYPED);
}

#[test]
fn pasted_characters_are_named_in_windows_1252_too() {
    let text = legacy(WINDOWS_1252, "void f() {\n\u{a0}string s = “hello”;\n}\n");
    let report = heapsight(&folder_with(&[("a.c0", &text)]), "check a.c0").stdout;
    assert!(report.contains("no-break space") && report.contains("curly quote"), "{report}");
}
