//! Symbols, semantic tokens, folding and the call hierarchy.

use expect_test::{Expect, expect};

use super::quote;
use crate::fixture::snapshot;
use crate::navigation::call_hierarchy::Calls;
use crate::structure::symbols::search_symbols;

const PROGRAM: &str = "#use <conio>
#use <util>
// A list,
// linked.
typedef struct node node;
struct node {
  int length;
};
int len(node* l)
//@requires l != NULL;
//@ensures \\result >= 0;
{
  int n;
  if (true) {
    n = abs(l->length);
  } else {
    n = ;
  }
  return n;
}";

#[test]
fn the_outline_has_each_item_and_field() {
    let (snapshot, file) = snapshot(PROGRAM);
    let outline = snapshot.outline(file);
    let entries = outline.iter().flat_map(|it| [it].into_iter().chain(&it.children));
    let lines = entries.map(|entry| {
        let last_line = PROGRAM[entry.range].lines().last().unwrap();
        format!(
            "{:?} {} {:?} to `{last_line}`\n",
            entry.kind, &PROGRAM[entry.name_range], entry.detail
        )
    });
    expect![[r#"
        Type node Some("struct node") to `typedef struct node node;`
        Struct node None to `};`
        Field length Some("int") to `int length`
        Function len Some("int len(node* l)") to `}`
    "#]]
    .assert_eq(&lines.collect::<String>());
}

#[test]
fn a_search_finds_the_closest_names_first_and_each_once() {
    let (snapshot, _) = snapshot(PROGRAM);
    let found = search_symbols([&snapshot.program.files; 2].into_iter().flatten(), "LEN");
    expect![[r#"
        main.c1: int «len»(node* l)
        main.c1: int «length»;
    "#]]
    .assert_eq(&found.into_iter().map(|it| quote(it.place)).collect::<String>());
}

#[test]
fn each_name_has_a_token() {
    let (snapshot, file) = snapshot(PROGRAM);
    let lines = snapshot.semantic_tokens(file).into_iter().map(|token| {
        let origin = if token.is_from_library { " library" } else { "" };
        format!("{} {:?} {:?}{origin}\n", &PROGRAM[token.range], token.kind, token.usage)
    });
    expect![[r#"
        node Struct Reads
        node Type Declares
        node Struct Declares
        length Field Declares
        len Function Declares
        node Type Reads
        l Parameter Declares
        l Parameter Reads
        n Variable Declares
        n Variable Assigns
        abs Function Calls library
        l Parameter Reads
        length Field Reads
        n Variable Assigns
        n Variable Reads
    "#]]
    .assert_eq(&lines.collect::<String>());
}

#[test]
fn blocks_comments_and_contracts_fold() {
    let (snapshot, file) = snapshot(PROGRAM);
    let folds = snapshot.folds(file).into_iter();
    let lines =
        folds.map(|fold| format!("{:?} {}-{}\n", fold.kind, fold.first_line, fold.last_line));
    expect![[r#"
        Uses 0-1
        Comment 2-3
        Block 5-6
        Contracts 9-10
        Block 11-18
        Block 13-14
        Block 15-16
    "#]]
    .assert_eq(&lines.collect::<String>());
}

fn check_calls(function: &str, expected: Expect) {
    let text = "typedef int step(int n);
        int inc(int n) { return n + 1; }
        int dec(int n) { return n - 1; }
        int apply(step* s) { return (*s)(1); }
        int main() /*@ensures dec(1) == 0; @*/ { return apply(&inc) + inc(1) + inc(2); }";
    let (snapshot, _) = snapshot(text);
    let line = |direction: &str, calls: Calls| {
        let sites: Vec<&str> = calls.sites.iter().map(|&site| &text[site]).collect();
        let way = if calls.is_through_pointer { " by pointer" } else { "" };
        format!("{direction} {}{way} at {sites:?}\n", calls.other.name)
    };
    let incoming = snapshot.incoming_calls(function, &[]).into_iter().map(|it| line("from", it));
    let outgoing = snapshot.outgoing_calls(function, &[]).into_iter().map(|it| line("to", it));
    expected.assert_eq(&incoming.chain(outgoing).collect::<String>());
}

#[test]
fn calls_are_followed_by_name_in_contracts_and_through_pointers() {
    check_calls(
        "inc",
        expect![[r#"
        from apply by pointer at ["(*s)(1)"]
        from main at ["inc", "inc"]
        from main by pointer at ["inc"]
    "#]],
    );
    check_calls(
        "dec",
        expect![[r#"
        from main at ["dec"]
    "#]],
    );
    check_calls(
        "apply",
        expect![[r#"
        from main at ["apply"]
        to inc by pointer at ["(*s)(1)"]
    "#]],
    );
}
