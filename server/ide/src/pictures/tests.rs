use expect_test::expect;
use heapsight_picture::{Area, BoxLayout, Drawing, Picture, Theme, box_areas, svg};

use super::{Detail, dot};
use crate::fixture::{LIST, NUMBERS, proved, snapshot};

fn picture(text: &str) -> Picture {
    snapshot(text).0.reports().last().unwrap().picture(Detail::Tidy(12))
}

/// The titles in each row, from the top left.
fn rows(picture: &Picture) -> Vec<Vec<&str>> {
    let mut placed: Vec<_> =
        BoxLayout::of(picture, 0.0).boxes.into_iter().zip(&picture.objects).collect();
    placed.sort_by_key(|(at, _)| (at.y as i64, at.x as i64));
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

#[test]
fn each_note_is_shown_clear_of_boxes_arrows_and_other_notes() {
    let (snapshot, _, proofs) = proved(NUMBERS);
    let starts = NUMBERS.match_indices("->").map(|it| (it.0 as u32 - 1).into());
    let mut count = 0;
    for picture in starts.filter_map(|at| proofs.shape_at(&snapshot, at)).flat_map(|it| it.cases) {
        let Drawing { layout, routes, labels, footnotes } = Drawing::of(&picture);
        let mut taken = box_areas(&picture, &layout);
        taken.extend(routes.iter().flat_map(|route| route.trace()).map(Area::at));
        for label in &labels {
            assert!(taken.iter().all(|it| !label.area.is_near(it, 3.0)), "{}", picture.text());
            taken.push(label.area);
        }
        let lines = Vec::from_iter(labels.iter().flat_map(|it| &it.lines).chain(&footnotes));
        for note in picture.arrows.iter().flat_map(|arrow| &arrow.notes) {
            assert!(lines.iter().any(|line| line.contains(&note.text)), "{}", picture.text());
        }
        count += labels.len();
    }
    assert!(count > 50, "{count}");
}

#[test]
fn notes_are_in_each_form_of_a_picture_and_in_its_key() {
    let (snapshot, _, proofs) = proved(NUMBERS);
    let at = NUMBERS.rfind("counted;").unwrap() as u32;
    let shape = proofs.shape_at(&snapshot, at.into()).unwrap();
    let case = &shape.cases[..1];
    assert!(svg(case, Theme::Dark, &mut |_| None).contains(">data +1</text>"));
    expect![[r#"
        [node] ← counted
          next ──▶ [node × 0 or more]… (data +1; data = 1)
        [node × 0 or more]…
          next, each link: data +1; data > 0; data ≤ n
          next = … NULL
        digraph heap {
          rankdir=LR;
          node [shape=box];
          n0 [label="counted:\nnode"];
          n1 [label="node × 0 or more\nnext, each link: data +1; data > 0; data ≤ n\nnext = … NULL", shape=box3d];
          n0 -> n1 [label="next\ndata +1\ndata = 1"];
        }

        A pile of boxes stands for objects that are linked to one another. Its arrows show where the links go when they leave it.
        `… NULL` means that the links go on through the pile, and end in NULL.
        What follows `each link` holds of every link from one object of that pile to another.
        `data +1` means that the `data` where a link ends is one more than the one where it starts.
        `data > 0` means that the `data` where a link ends is above 0."#]].assert_eq(&[case[0].text(), case[0].dot(), shape.key.join("\n")].join("\n"));
}
