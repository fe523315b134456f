//! Runs the corpus, which is in the tree-sitter CLI's format. `UPDATE_EXPECT=1` rewrites the trees.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use tree_sitter::{Language, Node, Parser, Query, QueryCursor, StreamingIterator, Tree};

const RULE: &str = "==================\n";

fn parse(language: &Language, text: &str) -> Tree {
    let mut parser = Parser::new();
    parser.set_language(language).unwrap();
    parser.parse(text, None).unwrap()
}

fn show(node: Node, indent: usize) -> String {
    let flat = node.to_sexp();
    if indent + flat.len() <= 90 {
        return flat;
    }
    let mut text = format!("({}", node.kind());
    for (child, index) in node.named_children(&mut node.walk()).zip(0..) {
        let field = node
            .field_name_for_named_child(index)
            .map_or(String::new(), |name| format!("{name}: "));
        text += &format!("\n{:indent$}  {field}{}", "", show(child, indent + 2));
    }
    text + ")"
}

/// Gives the number of cases.
fn check_corpus(language: Language, folder: &str) -> usize {
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let mut cases = 0;
    for path in files.map(|entry| entry.unwrap().path()) {
        let text = fs::read_to_string(&path).unwrap();
        let pieces: Vec<&str> = text.split(RULE).skip(1).collect();
        let rewritten = pieces.chunks(2).map(|case| {
            let (name, input) = (case[0], case[1].split("\n---\n").next().unwrap());
            let tree = parse(&language, input);
            assert_eq!(tree.root_node().has_error(), name.starts_with("Broken"), "{name}");
            format!("{RULE}{name}{RULE}{input}\n---\n\n{}\n", show(tree.root_node(), 0))
        });
        expect_test::expect_file![&path].assert_eq(&rewritten.collect::<Vec<_>>().join("\n"));
        cases += pieces.len() / 2;
    }
    cases
}

#[test]
fn corpus() {
    assert!(check_corpus(tree_sitter_c0::LANGUAGE.into(), "test/corpus") > 10);
    assert!(check_corpus(tree_sitter_c0::query::LANGUAGE.into(), "query/test/corpus") > 1);
}

/// Each captured text, with the name that the last pattern gives it.
fn captures<'t>(language: Language, query: &str, text: &'t str) -> BTreeMap<&'t str, String> {
    let query = Query::new(&language, query).unwrap();
    let (tree, mut cursor) = (parse(&language, text), QueryCursor::new());
    let mut matches = cursor.matches(&query, tree.root_node(), text.as_bytes());
    let mut found = Vec::new();
    while let Some(hit) = matches.next() {
        found.extend(
            hit.captures()
                .iter()
                .map(|it| (hit.pattern_index, &text[it.node.byte_range()], it.index)),
        );
    }
    found.sort();
    found
        .iter()
        .map(|&(_, token, kind)| (token, query.capture_names()[kind as usize].into()))
        .collect()
}

#[test]
fn highlights() {
    let text = "#use <conio>\nint f(list* l)\n//@ensures \\result > 0;\n{ return g(l->data, 'c'); } // end\n";
    let kinds = captures(tree_sitter_c0::LANGUAGE.into(), tree_sitter_c0::HIGHLIGHTS_QUERY, text);
    let expected = [
        ("#use", "keyword.directive"),
        ("int", "type.builtin"),
        ("f", "function"),
        ("list", "type"),
        ("ensures", "attribute"),
        ("\\result", "variable.builtin"),
        ("g", "function.call"),
        ("data", "property"),
        ("'c'", "character"),
        ("// end", "comment"),
    ];
    assert_eq!(expected.map(|(token, _)| (token, &*kinds[token])), expected);
}

#[test]
fn a_query_is_injected_and_highlighted() {
    let query = "//? no_garbage && forall node* n: path(l, n->left, next) ==> true";
    let text = format!("void f() {{\n{query}\n//???\n// plain\n}}");
    let injected =
        captures(tree_sitter_c0::LANGUAGE.into(), tree_sitter_c0::INJECTIONS_QUERY, &text);
    assert_eq!(Vec::from_iter(injected.into_keys()), [query]);
    let kinds = captures(
        tree_sitter_c0::query::LANGUAGE.into(),
        tree_sitter_c0::query::HIGHLIGHTS_QUERY,
        query,
    );
    let expected = [
        ("//?", "attribute"),
        ("no_garbage", "function.builtin"),
        ("forall", "keyword"),
        ("node", "type"),
        ("path", "function.builtin"),
        ("l", "variable"),
        ("left", "property"),
        ("next", "property"),
        ("==>", "operator"),
    ];
    assert_eq!(expected.map(|(token, _)| (token, &*kinds[token])), expected);
}
