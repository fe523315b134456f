use std::path::Path;

use expect_test::expect;

use super::{BuildLine, SourceGroup, build_lines, complete};
use crate::fixture::Fixture;
use crate::{ItemCache, Options, Sources};

fn files(line: &BuildLine) -> String {
    line.files.iter().map(|it| it.display().to_string()).collect::<Vec<_>>().join(" | ")
}

#[test]
fn build_lines_in_all_their_forms() {
    let readme = r#"To compile:
   % cc0 -d -W lib/*.c0 queue.c0 queue-test.c0
% cc0 -w -o game -r unsafe -c-O2 lib/*.c1 moves.c1 game.c1
%cc0 -dx filter.c0 lib/hash.o0 -a in.c0 -O 2 -O b.c0
$ coin -d parse.c0   # not other.c0
# cc0 array.c0 -o out.o0 (it's like list.c0)
> cc0 "my dict.c0" R&D\ (1)/表.c0 lib\win.c0 && ./a.out
cd tests; /usr/bin/cc0 --runtime=bare --output x t.c0 > log.c0
cc0 one.c0 \
    two.c0 // three.c0
% cc0 -i lib/stack.o0
% handin hw1 a.c0
% tar -czf all.tgz a.c0
cc0 is the compiler for a.c0
% cc0 -o
"#;
    let lines = build_lines(readme.as_bytes());
    let shown: String = lines.iter().map(|it| format!("{}: {}\n", it.number, files(it))).collect();
    expect![[r#"
        2: lib/*.c0 | queue.c0 | queue-test.c0
        3: lib/*.c1 | moves.c1 | game.c1
        4: filter.c0 | lib/hash.o0 | b.c0
        5: parse.c0
        6: array.c0
        7: my dict.c0 | R&D (1)/表.c0 | lib/win.c0
        8: tests/t.c0
        9: one.c0 | two.c0
    "#]]
    .assert_eq(&shown);
}

#[test]
fn flags_that_change_the_program_are_kept() {
    let lines = build_lines(
        b"% cc0 -xdw -lconio -l util --library=rand -L my --no-purity-check -a -n a.c0",
    );
    let expected = BuildLine {
        number: 1,
        files: vec!["a.c0".into()],
        libraries: vec!["conio".into(), "util".into(), "rand".into()],
        library_folders: vec!["my".into()],
        checks_contracts: true,
        skips_purity_check: true,
        checks_style: true,
        arguments: vec!["-n".into()],
    };
    assert_eq!(lines, [expected]);
}

#[test]
fn any_encoding_and_line_end() {
    let utf16 = "\u{feff}Hi\r\n% cc0 a.c0 b.c0\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    let samples: [&[u8]; 3] =
        [&utf16.collect::<Vec<_>>(), b"Caf\xe9\r% cc0 a.c0 b.c0\r", b"\xef\xbb\xbf% cc0 a.c0 b.c0"];
    for sample in samples {
        assert_eq!(build_lines(sample).iter().map(files).collect::<Vec<_>>(), ["a.c0 | b.c0"]);
    }
}

#[test]
fn a_line_that_went_through_a_word_processor() {
    let pasted = "•\u{a0}cc0\u{a0}–d −lconio —no-purity-check “a b.c0” c\u{200b}.c0";
    let typed = "cc0 -d -lconio --no-purity-check 'a b.c0' c.c0";
    assert_eq!(build_lines(pasted.as_bytes()), build_lines(typed.as_bytes()));
}

/// The program around the fixture's first file.
fn around(fixture: &Fixture, neighbours: impl FnOnce() -> Vec<SourceGroup>) -> Vec<SourceGroup> {
    complete(&fixture.given()[0], neighbours, fixture, &Options::default(), &ItemCache::default())
}

/// The names of its files, if all the others are neighbours.
fn program(text: &str) -> String {
    let fixture = Fixture::new(text);
    let names = text.lines().filter_map(|line| line.trim().strip_prefix("//- ")).skip(1);
    let neighbours = || names.map(|it| fixture.read_all(Path::new(it)).unwrap()).collect();
    let order = around(&fixture, neighbours);
    order.iter().map(|group| group[0].path.display().to_string()).collect::<Vec<_>>().join(" ")
}

#[test]
fn neighbours_come_transitively_and_in_order_with_bodies_last() {
    let found = program(
        "//- test.c0
        int later(); int main() { return size(make()) + later(); }
        //- later.c0
        int later() { return 1; }
        //- list.c0
        node* make() { return alloc(node); } int size(node* l) { return l->data; }
        //- node.c0
        typedef struct node node;
        //- fields.c0
        struct node { int data; };
        //- unrelated.c0
        int other() { return 2; }",
    );
    assert_eq!(found, "node.c0 fields.c0 list.c0 test.c0 later.c0");
}

#[test]
fn no_neighbour_brings_a_main_or_a_clash() {
    let found = program(
        "//- a.c0
        #use <util>
        int own() { return f() + abs(1); }
        //- with_main.c0
        int f() { return 1; } int main() { return 0; }
        //- uses_main.c0
        #use \"with_main.c0\"
        int f();
        //- clashing.c0
        int f() { return 1; } int own() { return 0; }
        //- like_a_library.c0
        int f() { return 1; } int abs(int x) { return x; }
        //- good.c0
        int f() { return 1; }",
    );
    assert_eq!(found, "good.c0 a.c0");
}

#[test]
fn a_complete_file_looks_at_no_neighbour() {
    let fixture = Fixture::new("#use <conio>\nint main() { printf(\"a\"); flush(); return 0; }");
    let order = around(&fixture, || panic!("nothing is missing"));
    assert_eq!(order.len(), 1);
}

#[test]
fn the_neighbour_that_a_file_is_named_after_comes_first() {
    for name in ["coin-test.c0", "test_coin.c0", "CoinTest.c0"] {
        let found = program(&format!(
            "//- {name}
            int main() {{ return worth(2) + unwritten(); }}
            //- coin-bad.c0
            int worth(int n) {{ return 4 * n; }} int unwritten() {{ return 0; }}
            //- coin.c0
            int worth(int n) {{ return 5 * n; }}"
        ));
        assert_eq!(found, format!("coin.c0 {name}"));
    }
}

/// The program around `user`, whose neighbours are a bag of pointers and `more`.
fn beside_a_bag(name: &str, user: &str, more: &str) -> String {
    program(&format!(
        "//- {name}
        {user}
        //- bag.c1
        void put(int bag, void* item) {{}} void* take(int bag) {{ return NULL; }}
        int size(int bag) {{ return 0; }}
        {more}"
    ))
}

#[test]
fn a_neighbour_with_other_types_is_dropped() {
    for user in [
        "string f() { string s = take(0); return s; }",
        "string f() { put(size(0), \"a\"); return take(0); }",
        "int f() { return size(1, 2); }",
        "string take(int bag); string f() { return take(0); }",
    ] {
        assert_eq!(beside_a_bag("words.c0", user, ""), "words.c0", "{user}");
    }
}

#[test]
fn a_slip_or_an_unfinished_call_drops_no_neighbour() {
    for user in [
        "int f() { put(0, \"a\"); return size(0); }",
        "int f() { return size(0) + size(true); }",
        "void f() { put(0); }",
    ] {
        assert_eq!(beside_a_bag("words.c0", user, ""), "bag.c1 words.c0", "{user}");
    }
    let wrong = "int f() { return size(true); }";
    assert_eq!(beside_a_bag("bag-test.c0", wrong, ""), "bag.c1 bag-test.c0");
}

#[test]
fn a_neighbour_whose_types_fit_replaces_one_whose_types_do_not() {
    let strings = "//- strings.c0\nvoid put(int bag, string s) {} int size(int bag) { return 0; }";
    let user = "int f() { put(0, \"a\"); return size(0); }";
    assert_eq!(beside_a_bag("bag-test.c0", user, strings), "strings.c0 bag-test.c0");
}
