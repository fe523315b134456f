//! `heapsight fmt`, Format Document and Format Selection.

use std::fs;

use serde_json::{Value, json};

use crate::client::Client;
use crate::support::{folder_with, heapsight};

const UNTIDY: &str = "int f(){\r\n /* “é” */ int x=1;return x;}";
const TIDY: &str = "int f() {\r\n  /* “é” */ int x = 1;\r\n  return x;\r\n}\r\n";

#[test]
fn check_writes_nothing_and_fails_until_the_files_are_formatted() {
    let folder = folder_with(&[("lib/a.c0", UNTIDY.as_bytes()), ("b.o0", b"int  x;")]);
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    let checked = heapsight(&folder, "fmt --check");
    assert_eq!((checked.status, read("lib/a.c0")), (1, UNTIDY.to_owned()));
    assert!(checked.stdout.contains("a.c0"), "{}", checked.stdout);
    assert_eq!(heapsight(&folder, "fmt lib b.o0").status, 0);
    assert_eq!([read("lib/a.c0"), read("b.o0")], [TIDY, "int  x;"]);
    assert_eq!(heapsight(&folder, "fmt --check").status, 0);
    assert_eq!(fs::read_dir(folder.path().join("lib")).unwrap().count(), 1);
}

#[test]
fn a_file_keeps_its_encoding() {
    let encoders: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
    ];
    for encode in encoders {
        let folder = folder_with(&[("a.c0", &encode(UNTIDY))]);
        assert_eq!(heapsight(&folder, "fmt a.c0").status, 0);
        assert_eq!(fs::read(folder.path().join("a.c0")).unwrap(), encode(TIDY));
    }
}

#[test]
fn a_refused_file_is_untouched_and_stops_no_other() {
    let refused: [(&str, &[u8], &str); 4] = [
        ("mac.c0", b"int f( );\rint g( );\r", "CR alone"),
        ("damaged.c0", b"\xef\xbb\xbfint f( ); // \xff\n", "damaged"),
        ("notes.txt", b"int f( );\n", "does not end in .c0"),
        ("locked.c0", b"int f( );\n", "read-only"),
    ];
    for (name, bytes, reason) in refused {
        let folder = folder_with(&[(name, bytes), ("z.c0", UNTIDY.as_bytes())]);
        let path = folder.path().join(name);
        let mut permissions = fs::metadata(&path).unwrap().permissions();
        permissions.set_readonly(reason == "read-only");
        fs::set_permissions(&path, permissions).unwrap();
        let outcome = heapsight(&folder, &format!("fmt {name} z.c0"));
        assert!(outcome.status == 2 && outcome.stderr.contains(reason), "{}", outcome.stderr);
        assert_eq!(fs::read(path).unwrap(), bytes);
        assert_eq!(fs::read_to_string(folder.path().join("z.c0")).unwrap(), TIDY);
    }
}

#[cfg(unix)]
#[test]
fn a_link_stays_a_link_and_a_file_keeps_its_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = folder_with(&[("a.c0", UNTIDY.as_bytes())]);
    let [file, link] = ["a.c0", "link.c0"].map(|name| folder.path().join(name));
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&file, &link).unwrap();
    assert_eq!(heapsight(&folder, "fmt link.c0").status, 0);
    assert!(link.is_symlink());
    assert_eq!(fs::read_to_string(&file).unwrap(), TIDY);
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn the_editor_gets_small_edits_in_its_own_indentation() {
    const URI: &str = "untitled:Untitled-1";
    let mut client = Client::start();
    client.open(URI, "c0", "void f(){\nf( /* 😀 */ ) ;\nf( );\n}\n");
    let format = |client: &mut Client, method: &str, mut params: Value| {
        params["textDocument"] = json!({"uri": URI});
        for edit in client.request(method, params).as_array().unwrap().iter().rev() {
            assert_eq!(edit["newText"].as_str().unwrap().trim(), "");
            client.apply(URI, edit);
        }
        client.text(URI).to_owned()
    };
    let tabs = json!({"tabSize": 8, "insertSpaces": false});
    let selection = json!({"range": client.range_of(URI, "f( );"), "options": tabs});
    assert_eq!(
        format(&mut client, "textDocument/rangeFormatting", selection),
        "void f(){\nf( /* 😀 */ ) ;\n\tf();\n}\n"
    );
    let spaces = json!({"options": {"tabSize": 3, "insertSpaces": true}});
    assert_eq!(
        format(&mut client, "textDocument/formatting", spaces),
        "void f() {\n   f( /* 😀 */ );\n   f();\n}\n"
    );
}

#[test]
fn a_build_line_asks_for_style_warnings_and_formatting_mends_them() {
    let source = b"int main() {\n  int x = 1;\n   x++;\n\treturn x;\n}\n";
    let both: &[&str] = &["bad-indentation", "tab-character"];
    for (flags, expected) in [("-d", &[][..]), ("-d -w", both), ("-dW", both), ("-o wow", &[])] {
        let readme = format!("% cc0 {flags} a.c0\n");
        let folder = folder_with(&[("a.c0", source), ("README.txt", readme.as_bytes())]);
        assert_eq!(heapsight(&folder, "check a.c0 --format json").codes(), expected, "{flags}");
        heapsight(&folder, "fmt");
        assert_eq!(heapsight(&folder, "check a.c0 --format json").codes(), [""; 0]);
    }
}
