//! Silencing and denying warnings: `--allow`, `--deny`, and the comment.

use crate::client::Client;
use crate::support::{Outcome, folder_with, heapsight};

const TEXT: &str = "int main() {\n  int unused;\n  int* p = NULL;\n  return *p;\n}\n";

fn check(text: &str, flags: &str) -> Outcome {
    heapsight(&folder_with(&[("a.c0", text.as_bytes())]), format!("check a.c0 {flags}").trim())
}

#[test]
fn an_allowed_code_is_dropped() {
    let codes = |flags: &str| check(TEXT, &format!("{flags} --format json")).codes();
    assert_eq!(codes("--latent"), ["unused-variable", "null-dereference"]);
    assert_eq!(codes("--allow unused-variable"), ["null-dereference"]);
    assert_eq!(codes("--allow unused-variable --allow null-dereference"), [""; 0]);
    assert_eq!(codes("--allow unused-variable,null-dereference"), [""; 0]);
}

#[test]
fn a_denied_warning_makes_the_check_fail_unless_it_is_allowed() {
    for (flags, status) in [
        ("--deny warnings", 1),
        ("--deny null-dereference --format sarif", 1),
        ("--deny out-of-bounds --deny syntax", 0),
        ("--deny null-dereference --allow null-dereference", 0),
        ("--deny warnings --allow null-dereference", 1),
        ("--deny warnings --allow null-dereference --allow unused-variable", 0),
    ] {
        assert_eq!(check(TEXT, flags).status, status, "{flags}");
    }
    let report = check(TEXT, "--deny unused-variable").stdout;
    assert!(report.ends_with("2 warnings. The check fails because of `--deny`.\n"), "{report}");
    assert!(!report.contains("Allow"), "{report}");
}

#[test]
fn a_flag_that_cannot_be_obeyed_is_a_wrong_call() {
    for (flags, reason) in [
        ("--allow unused-varaible", "a similar value exists: 'unused-variable'"),
        ("--deny everything", "warnings, private-call"),
        ("--allow syntax", "only warnings can be allowed"),
        ("--deny warnings --errors-only", "cannot be used with"),
    ] {
        let outcome = check(TEXT, flags);
        assert_eq!((outcome.status, &*outcome.stdout), (2, ""), "{flags}");
        assert!(outcome.stderr.contains(reason), "{}", outcome.stderr);
    }
}

#[test]
fn a_comment_silences_check_but_not_prove() {
    let text = format!("// heapsight: allow null-dereference, unused-variable\n{TEXT}");
    let outcome = check(&text, "--deny warnings");
    assert_eq!((outcome.status, &*outcome.stdout), (0, "No problems found.\n"));
    assert_eq!(heapsight(&folder_with(&[("a.c0", text.as_bytes())]), "prove a.c0").status, 3);
}

#[test]
fn the_editor_offers_the_comment_last_and_never_prefers_it() {
    const URI: &str = "untitled:a.c0";
    let mut client = Client::start();
    client.open(URI, "c0", TEXT);
    assert_eq!(client.final_diagnostics(URI).len(), 2);
    for (needle, left) in [("*p", 1), ("unused", 0)] {
        let action = client.actions(URI, needle).pop().unwrap();
        assert_eq!(action["title"], "Allow this warning here");
        assert_eq!(action["isPreferred"], false);
        client.apply(URI, &action["edit"]["changes"][URI][0]);
        assert_eq!(client.final_diagnostics(URI).len(), left);
    }
}
