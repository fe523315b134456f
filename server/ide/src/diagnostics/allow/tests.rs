use expect_test::expect;
use heapsight_c0::TextRange;
use heapsight_c0::diagnostic::Code;

use crate::assists::{AllowScope, allow_fix};
use crate::fixture::{apply, diagnostics, proved, snapshot, with_cursor};

const ALLOW: &str = "// heapsight: allow unused-variable";

/// The text under each diagnostic that is left. `ALLOW` stands for a comment.
fn left(text: &str) -> String {
    let text = text.replace("ALLOW", ALLOW);
    let [unix, windows] = [text.clone(), text.replace('\n', "\r\n")].map(|text| {
        let (snapshot, file) = snapshot(&text);
        let all = snapshot.diagnostics();
        let source = snapshot.program.source(file);
        Vec::from_iter(all.iter().map(|it| source.slice(it.at.range))).join(" ")
    });
    assert_eq!(unix, windows);
    unix
}

/// The text after the fix for its first diagnostic, which must then be gone with nothing added.
fn allowed(text: &str) -> String {
    let (before, _) = snapshot(text);
    let all = before.diagnostics();
    let fix = allow_fix(&before.program, &[all[0].code], all[0].at, AllowScope::Line).unwrap();
    let text = apply(&before, &fix);
    assert_eq!(snapshot(&text).0.diagnostics().len(), all.len() - 1, "{text}");
    text
}

#[test]
fn a_comment_silences_its_own_line_or_the_one_below() {
    assert_eq!(left("void f() {\n  int a; ALLOW\n  int b;\n}"), "b");
    assert_eq!(left("void f() {\n  int a;\n\tALLOW\n  int b;\n  int c;\n}"), "a c");
    assert_eq!(left("void f() {\n  ALLOW\n  // Why.\n  /* More\n\n  */\n  int a;\n}"), "");
    assert_eq!(left("void f() {\n  ALLOW\n\n  int a;\n}"), "a");
    assert_eq!(left("void f() {\n  ALLOW\n  //@assert true;\n  int a;\n}"), "a");
    assert_eq!(left("void f() {\n  ALLOW\n  //? no_garbage\n  int a;\n}"), "a");
}

#[test]
fn a_comment_at_a_head_silences_that_function_alone() {
    let next = "\nvoid g() {\n  int b;\n}";
    for head in ["ALLOW\nvoid f() {", "void f() { ALLOW", "ALLOW\n// Why.\nvoid\nf() {"] {
        assert_eq!(left(&format!("{head}\n  int a;\n}}{next}")), "b");
    }
    assert_eq!(left(&format!("void f() {{\n  int a;\n}} ALLOW{next}")), "a b");
    assert_eq!(left("\u{feff}ALLOW, cc0-will-refuse\nvoid f() {\n  int a;\n}"), "");
}

#[test]
fn a_comment_takes_several_codes_and_a_reason() {
    for rest in [", bool-comparison", "\tbool-comparison -- it is, too", ",bool-comparison: why"] {
        assert_eq!(left(&format!("ALLOW{rest}\nvoid f(bool b) {{ bool a = b == true; }}")), "");
    }
    for reason in ["--why", " - why", " (why)", " — why", ". Why", " // why"] {
        assert_eq!(left(&format!("ALLOW{reason}\nvoid f() {{ int a; }}")), "");
    }
    assert_eq!(left("//heapsight:allow unused-variable\nvoid f() { int a; }"), "");
    assert_eq!(left("ALLOW -- bool-comparison\nbool f(bool b) { return b == true; }"), "b == true");
}

#[test]
fn strings_and_block_comments_silence_nothing() {
    assert_eq!(left("void f() { string a = \"ALLOW\"; }"), "a");
    assert_eq!(left("/*\nALLOW\n*/\nvoid f() { int a; }"), "a");
    assert_eq!(left("// See ALLOW\nvoid f() { int a; }"), "a");
}

#[test]
fn contracts_can_be_silenced_and_stay_violated() {
    let allow = "// heapsight: allow contract-violated";
    for text in [
        format!("int f(int n)\n//@ensures \\result > 0; {allow}\n{{ return n; }}"),
        format!("int f(int n)\n{allow}\n//@ensures \\result > 0;\n{{ return n; }}"),
        format!("int f(int n)\n/*@\n  @ {allow}\n  @ ensures \\result > 0; @*/ {{ return n; }}"),
        format!(
            "int f(int n) /*@ensures \\result > 0; @*/;\n{allow}\nint f(int n) {{ return n; }}"
        ),
    ] {
        let (snapshot, _, proofs) = proved(&text);
        assert_eq!(
            (snapshot.diagnostics().len(), proofs.warnings(&snapshot).count()),
            (0, 0),
            "{text}"
        );
        assert!(proofs.proofs().any(|it| !it.counterexamples.is_empty()));
    }
}

#[test]
fn a_faulty_comment_says_what_is_wrong() {
    let text = "// heapsight: allow\n// heapsight: allow unused-varaible\n// heapsight: allow all\n\
                // heapsight: allow out-of-bounds as it is a test\n// heapsight: alow never-ends\n\
                // heapsight: allow unknown-name\nint f() { return x; }";
    expect![[r#"
        bad-allow «allow» This comment does not say which warning to allow. Put the warning's code after `allow`, as in `allow unused-variable`.
        bad-allow «unused-varaible» No warning has the code `unused-varaible`. Did you mean `unused-variable`?
          fix: Change to `unused-variable` «unused-varaible» → «unused-variable»
        bad-allow «all» No warning has the code `all`.
        bad-allow «as» No warning has the code `as`. If a reason starts here, put `--` before it.
        bad-allow «alow» This comment silences nothing. Did you mean `allow`?
          fix: Change to `allow` «alow» → «allow»
        bad-allow «unknown-name» `unknown-name` is an error. Only warnings can be allowed.
    "#]]
    .assert_eq(&diagnostics(text).lines().take(8).map(|it| format!("{it}\n")).collect::<String>());
    assert!(left(text).ends_with(" x"));
}

#[test]
fn it_is_no_effects_comment() {
    let (pure, stale) = ("// heapsight: pure.", "// heapsight: impure.");
    for order in ["ALLOW\nEFFECTS", "EFFECTS\nALLOW"] {
        let text = format!("{order}\nvoid f() {{ int a; }}");
        assert_eq!(left(&text.replace("EFFECTS", pure)), "");
        assert_eq!(left(&text.replace("EFFECTS", stale)), stale);
        assert_eq!(left(&text.replace("EFFECTS", stale).replace("W", "W stale-effects")), "");
    }
    let (snapshot, file, offset) = with_cursor(&format!("{ALLOW}\nvoid $0f() {{}}"));
    let text = apply(&snapshot, &snapshot.assists(file, TextRange::empty(offset))[0]);
    assert_eq!(text, format!("{ALLOW}\n{pure}\nvoid f() {{}}"));
}

#[test]
fn it_is_no_documentation() {
    let (snapshot, _) = snapshot(&format!("// Does nothing.\n{ALLOW}\nvoid f() {{}}"));
    let function = snapshot.program.all_declarations().last().unwrap();
    let about = crate::messages::written::about(&snapshot.program, &function).unwrap();
    assert!(about.contains("Does nothing") && !about.contains("allow"), "{about}");
}

#[test]
fn the_fix_writes_a_comment_or_adds_to_one() {
    assert_eq!(
        allowed("void f() {\r\n\tint a;\r\n}"),
        format!("void f() {{\r\n\t{ALLOW}\r\n\tint a;\r\n}}")
    );
    assert_eq!(
        allowed("void f() {\n  int a; // heapsight: allow never-ends -- why\n}"),
        "void f() {\n  int a; // heapsight: allow never-ends, unused-variable -- why\n}"
    );
    assert_eq!(
        allowed("void f() {\n  // heapsight: allow never-ends\n  int a;\n}"),
        "void f() {\n  // heapsight: allow never-ends, unused-variable\n  int a;\n}"
    );
    for text in [
        "void f() {\n  /* Why\n  */ int a;\n}",
        "void f() {\n  f(); // heapsight: allow never-ends\n  int a;\n}",
        "bool f(bool b)\n/*@ requires true;\n  @ requires b == true; @*/ { return b; }",
        "\u{feff}void f() {}",
        "#pragma once\n",
        "// heapsight: impure.\nvoid f() {}",
        "// heapsight: allow newer-code\nvoid f() {}",
        "void f() {\n  //? nonsense\n}",
    ] {
        allowed(text);
    }
}

#[test]
fn the_fix_can_take_several_codes_and_a_whole_function() {
    let (snapshot, _) = snapshot("// Why.\nvoid f() {\n  int a;\n}");
    let at = snapshot.diagnostics()[0].at;
    let fix = |codes: &[Code]| allow_fix(&snapshot.program, codes, at, AllowScope::Function);
    let codes = [Code::UnusedVariable, Code::NeverEnds, Code::UnusedVariable];
    assert_eq!(
        apply(&snapshot, &fix(&codes).unwrap()),
        format!("// Why.\n{ALLOW}, never-ends\nvoid f() {{\n  int a;\n}}")
    );
    assert_eq!(fix(&[Code::Syntax]), None);
}

#[test]
fn an_edit_finds_the_comments_that_a_fresh_file_has() {
    let function = format!("{ALLOW}\nvoid f() {{\n  {ALLOW}\n  int a;\n}} {ALLOW}\n");
    let (whole, file) = snapshot(&function.repeat(3));
    let source = whole.program.source(file);
    for offset in 0..source.whole().len().into() {
        let edited = source.edited(TextRange::empty(u32::into(offset)), "\n");
        let fresh = heapsight_c0::SourceFile::from_bytes(
            "a.c1".into(),
            edited.text().to_string().as_bytes(),
        );
        assert_eq!(edited.marked_comments(), fresh.marked_comments());
    }
}
