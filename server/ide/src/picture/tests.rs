use expect_test::expect;

use super::layout::Layout;
use super::*;
use crate::fixture::{LIST, snapshot};

fn picture(text: &str) -> Picture {
    snapshot(text).0.reports().last().unwrap().picture(Detail::Tidy(12))
}

/// The titles in each row, from the top left.
fn rows(picture: &Picture) -> Vec<Vec<&str>> {
    let mut placed: Vec<_> = Layout::of(picture).frames.into_iter().zip(&picture.objects).collect();
    placed.sort_by_key(|(frame, _)| (frame.y as i64, frame.x as i64));
    assert!(
        placed.windows(2).all(|it| it[0].0.y < it[1].0.y || it[0].0.right() < it[1].0.x),
        "boxes overlap"
    );
    placed
        .chunk_by(|a, b| a.0.y == b.0.y)
        .map(|row| row.iter().map(|(_, object)| &*object.title).collect())
        .collect()
}

const ENQUEUE: &str = "struct queue { node* front; node* back; };
    void enq(struct queue* Q) { node* dummy = alloc(node); Q->back->data = 1; Q->back->next = dummy; Q->back = dummy; }";

#[test]
fn a_list_lies_in_a_row_below_its_header() {
    assert_eq!(
        rows(&picture(&format!("{LIST}{ENQUEUE}"))),
        [vec!["Q"], vec!["Q->back", "new node"]]
    );
}

#[test]
fn a_tree_hangs_down() {
    let text = "struct tree { int key; struct tree* left; struct tree* right; };
        int f(struct tree* T) { return T->right->key + T->left->key + T->left->left->key; }";
    assert_eq!(
        rows(&picture(text)),
        [vec!["T"], vec!["T->left", "T->right"], vec!["T->left->left"]]
    );
}

#[test]
fn a_doubly_linked_list_grows_both_ways() {
    let text = "struct link { struct link* prev; struct link* next; };
        void unlink(struct link* n) { struct link* a = n->prev; struct link* b = n->next; a->next = b; b->prev = a; }";
    assert_eq!(rows(&picture(text)), [["n->prev", "n", "n->next"]]);
}

#[test]
fn the_text_form_has_written_links_and_default_values() {
    expect![[r#"
        [Q]
          back ──▶ [Q->back]
          back ══▶ [new node]
        [new node]
          next = NULL
        [Q->back]
          data is written
          next ══▶ [new node]"#]]
    .assert_eq(&picture(&format!("{LIST}{ENQUEUE}")).text());
}

#[test]
fn names_stay_text() {
    let caption = Some("<script>&\"\u{1b}".to_owned());
    let image = svg(&[Picture { caption, ..Picture::default() }], Theme::Light, &mut |_| None);
    assert!(image.contains(">&lt;script&gt;&amp;&quot;\u{fffd}</text>"), "{image}");
}

#[test]
fn graphviz() {
    let (snapshot, _) = snapshot(&format!(
        "{LIST}node* cons(node* l) {{ node* n = alloc(node); n->next = l->next; return n; }}"
    ));
    expect![[r#"
        digraph summaries {
          rankdir=LR;
          node [shape=box];
          subgraph cluster_0 {
            label="node* cons(node* l): pure";
            f0n0 [label="l", style=dashed];
            f0n1 [label="new node", style=solid, peripheries=2];
            f0n2 [label="l->next", style=dashed];
            f0n0 -> f0n2 [label="next", style=dashed];
            f0n1 -> f0n2 [label="next", style=solid];
          }
        }
    "#]]
    .assert_eq(&dot(&snapshot.reports()));
}

#[test]
fn a_summary_that_links_everything_to_everything_is_drawn_small() {
    let (snapshot, _) = snapshot(include_str!("../../../../examples/tree.c0"));
    for report in snapshot.reports() {
        let picture = report.picture(Detail::Tidy(12));
        assert!(picture.arrows.len() <= 14, "{}:\n{}", report.name(), picture.text());
    }
}
