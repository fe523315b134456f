//! The command line takes a file in its project.

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{folder_with, heapsight};

pub(crate) const ONE: &[u8] = b"int one() { return 1; }\n";
pub(crate) const MAIN: &[u8] = b"int main() { return one(); }\n";

/// The origin and files of a project that must have no diagnostics.
fn project(folder: &TempDir, file: &str) -> Value {
    let report = heapsight(folder, &format!("check {file} --format json")).json();
    assert_eq!(report["diagnostics"], json!([]));
    json!([report["projects"][0]["origin"], report["projects"][0]["files"]])
}

#[test]
fn globs_skip_backups_and_links_and_a_used_file_loads_once() {
    let folder = folder_with(&[
        ("README.txt", b"Build:\r\n  % cc0 -d -o x lib/* todo.c0 main.c0\r\n"),
        ("lib/b.c0", b"int two() { return one() + 1; }"),
        ("lib/a.c0", ONE),
        ("lib/a.c0~", ONE),
        ("main.c0", b"#use \"lib/a.c0\"\nint main() { return two(); }"),
    ]);
    #[cfg(unix)]
    for link in ["lib/.#a.c0", "lib/gone.c0"] {
        std::os::unix::fs::symlink("nowhere", folder.path().join(link)).unwrap();
    }
    let expected = json!(["readme", ["lib/a.c0", "lib/b.c0", "main.c0"]]);
    assert_eq!(project(&folder, "main.c0"), expected);
    assert_eq!(project(&folder, "lib/b.c0"), expected);
    assert!(heapsight(&folder, "check main.c0").stdout.contains("without todo.c0"));
}

#[test]
fn the_root_is_searched_and_the_lines_flags_count() {
    let impure = b"bool set(int* p) { if (p != NULL) *p = 1; return true; }
        void f(int* p) //@requires set(p);\n{ println(\"\"); }";
    let line = b"$ coin -lconio --no-purity-check a/b/c.c0";
    let folder = folder_with(&[("project.txt", line), ("a/b/c.c0", impure)]);
    assert_eq!(project(&folder, "a/b/c.c0"), json!(["readme", ["a/b/c.c0"]]));
}

#[test]
fn of_several_lines_the_first_that_works_is_taken() {
    let readme = b"% cc0 main.c0\n% cc0 ?.c0 main.c0\n% cc0 b.c0 main.c0\n% cc0 a.c0 main.c0";
    let folder =
        folder_with(&[("README.txt", readme), ("a.c0", ONE), ("b.c0", ONE), ("main.c0", MAIN)]);
    assert_eq!(project(&folder, "main.c0"), json!(["readme", ["b.c0", "main.c0"]]));
}

#[test]
fn later_files_give_bodies_but_keep_their_errors_and_functions() {
    let folder = folder_with(&[
        ("README.txt", b"> cc0 a.c0 b.c0"),
        ("a.c0", b"int one(); int f() { return one(); }"),
        ("b.c0", b"int one() { return 1; } int bad() { return true; }"),
    ]);
    let outcome = heapsight(&folder, "summary a.c0 --format json");
    let functions = outcome.json()["functions"].as_array().unwrap().clone();
    assert_eq!((outcome.status, functions.len()), (0, 1));
    assert_eq!(functions[0]["purity"], "pure");
    assert_eq!(heapsight(&folder, "check . --format json").codes(), ["type-mismatch"]);
}

#[test]
fn a_file_on_no_line_is_told_its_neighbours_but_a_whole_program_has_none() {
    let folder = folder_with(&[("lib/one.c0", ONE), ("main.c0", MAIN), ("empty.c0", b"")]);
    assert_eq!(project(&folder, "main.c0"), json!(["nearby", ["lib/one.c0", "main.c0"]]));
    assert_eq!(
        heapsight(&folder, "check main.c0").stdout,
        "note: main.c0 is checked with lib/one.c0, found nearby.\nNo problems found.\n"
    );
    assert_eq!(heapsight(&folder, "check lib/one.c0").stdout, "No problems found.\n");
    for command in ["check main.c0 --whole-program", "check empty.c0 main.c0", "run main.c0"] {
        assert_eq!(heapsight(&folder, command).status, 1, "{command}");
    }
}

#[test]
fn submissions_stay_apart_and_a_bad_one_stops_no_other() {
    let names: Vec<String> = (0..25).map(|it| format!("s{it}/one.c0")).collect();
    let mut files: Vec<(&str, &[u8])> = names.iter().map(|it| (&**it, ONE)).collect();
    files.extend([("a/junk.c0", &[0u8; 64][..]), ("z/main.c0", MAIN)]);
    let outcome = heapsight(&folder_with(&files), "check --format json");
    assert_eq!(outcome.codes(), ["not-text", "unknown-name"]);
    assert_eq!(outcome.stderr, "", "a progress bar is for terminals only");
}

#[test]
fn an_empty_folder_among_others_is_unreadable_and_stops_none() {
    let folder = folder_with(&[("ada/notes.txt", b""), ("bo/main.c0", MAIN)]);
    for command in ["check", "summary", "prove"] {
        let outcome = heapsight(&folder, &format!("{command} ada bo --format json"));
        assert_eq!(outcome.status, 1);
        assert_eq!(outcome.codes(), ["unreadable", "unknown-name"]);
        let skipped = &outcome.json()["diagnostics"][0];
        assert_eq!(skipped["file"], "ada");
        assert_eq!(
            skipped["message"],
            "This was not checked: there is no .c0 or .c1 file in `ada`."
        );
    }
}

#[test]
#[cfg(unix)]
fn a_folder_that_cannot_be_listed_is_unreadable_and_stops_no_other() {
    let folder = folder_with(&[("ada/one.c0", ONE), ("bo/main.c0", MAIN)]);
    // Permissions would not stop root, but a path that is too long does.
    let [inner, outer] = ["ada", "outer"].map(|name| folder.path().join(name));
    for _ in 0..20 {
        std::fs::create_dir(&outer).unwrap();
        std::fs::rename(&inner, outer.join("x".repeat(250))).unwrap();
        std::fs::rename(&outer, &inner).unwrap();
    }
    let outcome = heapsight(&folder, "check --format json");
    assert_eq!(outcome.status, 1);
    assert_eq!(outcome.codes(), ["unreadable", "unknown-name"]);
}

#[test]
fn sarif_has_rules_related_locations_and_escaped_uris() {
    let folder = folder_with(&[("R&D (1)/表.c0", &[ONE, ONE].concat())]);
    let outcome = heapsight(&folder, "check --format sarif");
    let log = outcome.json();
    assert_eq!((outcome.status, &log["version"]), (1, &json!("2.1.0")));
    let (rule, result) =
        (&log["runs"][0]["tool"]["driver"]["rules"][0], &log["runs"][0]["results"][0]);
    assert_eq!([&rule["id"], &result["ruleId"]], ["name-clash"; 2]);
    assert!(rule["shortDescription"]["text"].as_str().unwrap().starts_with("A name is declared"));
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "R%26D%20%281%29/%E8%A1%A8.c0");
    assert_eq!(
        place["region"],
        json!({"startLine": 2, "startColumn": 5, "endLine": 2, "endColumn": 8})
    );
    assert_eq!(result["relatedLocations"][0]["physicalLocation"]["region"]["startLine"], 1);
}
