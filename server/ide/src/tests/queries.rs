//! The names in `//?` comments are names like any other.

use expect_test::expect;
use heapsight_summary::facts::Purity;

use super::navigating::renamed;
use super::quote;
use crate::fixture::{LIST, diagnostics, snapshot, with_cursor};

fn in_function(query: &str) -> String {
    format!("{LIST}void f(node* l, int size) {{\n//? {query}\n}}\n")
}

#[test]
fn a_name_in_a_query_has_a_definition_and_a_hover() {
    let queries = ["tree($0l)", "l->$0next == l", "path(l, l, $0next)", "exists node* n: $0n == l"];
    let shown = queries.map(|query| {
        let (snapshot, file, offset) = with_cursor(&in_function(query));
        let hover = snapshot.name_hover(file, offset).unwrap().markdown;
        quote(snapshot.definition(file, offset).unwrap()) + hover.lines().nth(1).unwrap() + "\n"
    });
    expect![[r#"
        main.c1: void f(node* «l», int size) {
        node* l
        main.c1: typedef struct node node; struct node { int data; node* «next»; };
        node* next
        main.c1: typedef struct node node; struct node { int data; node* «next»; };
        node* next
        main.c1: //? exists node* «n»: n == l
        node* n
    "#]]
    .assert_eq(&shown.concat());
}

#[test]
fn a_rename_reaches_into_queries() {
    let query = "forall node* n: reaches(l, n->next, next)";
    let text = in_function(query);
    for (old, new) in [("l", "exists"), ("next", "tail"), ("n", "each"), ("node", "cell")] {
        let is_word = |at: usize, text: &str| {
            let in_word = |it: char| it.is_alphanumeric();
            !text[..at].ends_with(in_word) && !text[at + old.len()..].starts_with(in_word)
        };
        let (last, _) = text.rmatch_indices(old).find(|&(at, _)| is_word(at, &text)).unwrap();
        let after = renamed(&format!("{}$0{}", &text[..last], &text[last..]), new);
        let line = after.lines().nth(2).unwrap();
        assert!(line.contains(new), "{after}");
        assert!(!line.match_indices(old).any(|(at, _)| is_word(at, line)), "{after}");
    }
}

#[test]
fn a_rename_that_would_change_a_query_is_refused() {
    let shared = format!(
        "{LIST}struct row {{ node* first; struct row* $0next; }};
         void f(struct row* r, node* n) {{\n//? reaches(r, n, first, next)\n}}"
    );
    let refusals =
        [renamed(&in_function("forall node* n: n != $0l"), "n"), renamed(&shared, "below")];
    expect![[r#"
        `n` is already the name of a variable.
        In the query on line 4 of main.c1, `next` is another struct's field too."#]]
    .assert_eq(&refusals.join("\n"));
}

#[test]
fn the_names_in_a_query_are_coloured() {
    let text = in_function("forall node* n: n->next != l");
    let (snapshot, file) = snapshot(&text);
    let tokens = snapshot.semantic_tokens(file).into_iter();
    let in_query = tokens.filter(|it| usize::from(it.range.start()) > text.find("//?").unwrap());
    let shown = in_query.map(|it| format!("{} {:?}, ", &text[it.range], it.kind));
    expect!["node Type, n Variable, n Variable, next Field, l Parameter, "]
        .assert_eq(&shown.collect::<String>());
}

#[test]
fn only_a_query_uses_a_variable_and_only_code_is_unreachable() {
    let text = "void f() {
        int* p = NULL;
        //? why is p here
        //? forall int* q: true
        return;
        //? no_garbage
    }";
    expect![[r#"
        unused-variable «p» `p` is never used.
        ignored-query «is» This query is ignored. `is` does not fit here. A query looks like `acyclic(l) && l->next != NULL`.
          fix: Make it a plain comment «//» → «// »
    "#]].assert_eq(&diagnostics(text));
}

#[test]
fn a_query_leaves_a_function_pure_even_if_it_is_ignored() {
    let purity = |query| {
        let (snapshot, _) = snapshot(&in_function(query));
        let function = snapshot.program.declarations.function_id("f").unwrap();
        snapshot.summaries.function(function).unwrap().facts.purity
    };
    assert_eq!(purity("acyclic(l->next->next)"), Purity::Pure);
    assert_eq!(purity("acyclic(size)"), Purity::Pure);
}

#[test]
fn completion_follows_the_query_so_far() {
    let starts = [
        "",
        "acyclic(",
        "l->next->",
        "forall ",
        "forall node* ",
        "forall node* a, node* b: a != ",
        "(exists node* a: true) && tree(",
        "forall node* a: a->",
        "reaches(l, ",
        "reaches(l->next, l, ",
        "why do",
        "true // l->",
    ];
    let shown = starts.map(|start| {
        let (snapshot, file, offset) = with_cursor(&in_function(&format!("{start}$0")));
        let labels = snapshot.completions(file, offset).items.into_iter().map(|it| it.label);
        format!("{start}|{}\n", labels.collect::<Vec<_>>().join(" "))
    });
    expect![[r#"
        |acyclic tree reaches path disjoint no_garbage forall exists true false l NULL
        acyclic(|l NULL
        l->next->|data next
        forall |node int bool char string void struct
        forall node* |
        forall node* a, node* b: a != |b a l NULL
        (exists node* a: true) && tree(|l NULL
        forall node* a: a->|data next
        reaches(l, |l NULL
        reaches(l->next, l, |data next
        why do|
        true // l->|
    "#]]
    .assert_eq(&shown.concat());
    let (snapshot, file, offset) = with_cursor("void f(int* p) {\np = NULL; //? $0\n}");
    assert!(snapshot.completions(file, offset).items.is_empty());
}
