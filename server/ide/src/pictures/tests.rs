use std::collections::BTreeSet;

use expect_test::expect;
use heapsight_picture::{Drawing, Picture, Theme, svg};
use heapsight_summary::facts::{PathEnd, Purity};

use super::{Detail, dot};
use crate::fixture::{LIST, NUMBERS, proved, snapshot};
use crate::report::Report;

fn picture(text: &str) -> Picture {
    snapshot(text).0.reports().last().unwrap().picture(Detail::Tidy(12))
}

/// The titles in each row, from the top left.
fn rows(picture: &Picture) -> Vec<Vec<&str>> {
    let mut placed: Vec<_> = Drawing::of(picture)
        .layout
        .boxes
        .into_iter()
        .map(|it| it.area)
        .zip(&picture.objects)
        .collect();
    placed.sort_by_key(|(at, _)| (at.y as i64, at.x as i64));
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
fn most_notes_of_real_shapes_find_room_beside_their_arrows() {
    let (snapshot, _, proofs) = proved(NUMBERS);
    let starts = NUMBERS.match_indices("->").map(|it| (it.0 as u32 - 1).into());
    let pictures = Vec::from_iter(
        starts.filter_map(|at| proofs.shape_at(&snapshot, at)).flat_map(|it| it.cases),
    );
    let noted = pictures.iter().flat_map(|it| &it.arrows).filter(|it| !it.notes.is_empty()).count();
    let displaced: usize = pictures.iter().map(|it| Drawing::of(it).footnotes.len()).sum();
    assert!(noted > 50 && displaced * 4 < noted, "{displaced} of {noted}");
}

#[test]
fn a_node_that_several_paths_lead_to_is_not_named_for_one() {
    let text = "typedef struct tree tree; struct tree { int* key; tree* left; tree* right; };
        void f(tree* T, tree* U) {
          while (*T->key > 0) T = *T->key > 1 ? T->left : T->right;
          for (tree* p = U->left; p != NULL; p = p->right) *p->key = 0;
        }";
    let titles = Vec::from_iter(picture(text).objects.into_iter().map(|it| it.title));
    expect![[r#"
        T
        U
        any int below T
        any tree below T
        U->left
        any int below U
        U->left->right onwards"#]]
    .assert_eq(&titles.join("\n"));
}

#[test]
fn an_example_names_each_object_alike_before_and_after() {
    let (snapshot, _) = snapshot(&format!(
        "{LIST}node* reverse(node* l) {{ node* r = NULL;
           while (l != NULL) {{ node* rest = l->next; l->next = r; r = l; l = rest; }} return r; }}
         int second(node* l) /*@requires l != NULL && l->next != NULL; @*/ {{ return l->next->data; }}
         int plain(int x) {{ return x; }}"
    ));
    let pictures = snapshot.reports().iter().flat_map(Report::example).collect::<Vec<_>>();
    let texts =
        pictures.iter().map(|it| format!("{}\n{}", it.caption.as_ref().unwrap(), it.text()));
    expect![[r#"
        Before the call
        [node #1] ← l
          data = 10
          next ──▶ [node #2]
        [node #2]
          data = 20
          next ──▶ [node #3]
        [node #3]
          data = 30
          next ──▶ [node #4]
        [node #4]
          data = 40
          next = NULL

        After the call
        [node #1] ← l
          data = 10
          next = NULL
        [node #4] ← returned
          data = 40
          next ══▶ [node #3]
        [node #3]
          data = 30
          next ══▶ [node #2]
        [node #2]
          data = 20
          next ══▶ [node #1]

        The input. It returns 20.
        [node #1] ← l
          data = 10
          next ──▶ [node #2]
        [node #2]
          data = 20
          next = NULL"#]]
    .assert_eq(&Vec::from_iter(texts).join("\n\n"));
}

/// What a link is made from and to: whether each end is new, and the field.
fn kinds_of_link(picture: &Picture) -> BTreeSet<(bool, &str, bool)> {
    let made = picture.arrows.iter().filter(|it| it.is_written || picture.objects[it.from].is_new);
    let kinds = made.map(|arrow| {
        let (from, to) = (&picture.objects[arrow.from], &picture.objects[arrow.to]);
        (from.is_new, from.cells[arrow.cell].name.rsplit(']').next().unwrap(), to.is_new)
    });
    kinds.collect()
}

#[test]
fn a_graph_agrees_with_the_facts_and_has_each_link_that_its_example_makes() {
    let mut texts = heapsight_testkit::course::files();
    texts.insert("resize".to_owned(), include_str!("../../../../tests/resize.c0").to_owned());
    let mut links = 0;
    for (name, text) in texts {
        let (snapshot, _) = snapshot(&text);
        for report in snapshot.reports().iter().filter(|it| it.purity() == Purity::Impure) {
            let graph = report.picture(Detail::Tidy(12));
            let context = format!("{name}: {}\n{}", report.name(), graph.text());
            let titles = BTreeSet::from_iter(graph.objects.iter().map(|it| &it.title));
            assert_eq!(titles.len(), graph.objects.len(), "{context}");
            assert!(graph.objects.iter().all(|it| it.source.is_some()), "{context}");
            assert_eq!(Drawing::of(&graph).footnotes, [""; 0], "{context}");

            let ends = BTreeSet::from_iter(report.writes().iter().flat_map(|it| it.ends()));
            for cell in graph.objects.iter().flat_map(|it| &it.cells).filter(|it| it.is_written) {
                let end = match &*cell.name {
                    "*" => PathEnd::Cell,
                    "[..]" => PathEnd::Element,
                    field => PathEnd::Field(field.trim_start_matches("[..].").to_owned()),
                };
                assert!(ends.contains(&end), "{end:?} in {context}");
            }
            if let [_, after] = &report.example()[..] {
                let made = kinds_of_link(after);
                assert!(made.is_subset(&kinds_of_link(&graph)), "{made:?} in {context}");
                links += made.len();
            }
        }
    }
    assert!(links > 30, "{links}");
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
          next ──▶ [[node × 0 or more]] (data +1; data = 1)
        [[node × 0 or more]]
          next, each link: data +1; data > 0; data ≤ n
          next = ends in NULL
        digraph heap {
          rankdir=LR;
          node [shape=box];
          n0 [label="counted:\nnode"];
          n1 [label="node × 0 or more\nnext, each link: data +1; data > 0; data ≤ n\nnext = ends in NULL", shape=box3d];
          n0 -> n1 [label="next\ndata +1\ndata = 1"];
        }

        A pile of boxes stands for objects that are linked to one another. Its arrows show where the links go when they leave it.
        What follows `each link` holds of every link from one object of that pile to another.
        `data +1` means that the `data` where a link ends is one more than the one where it starts.
        `data > 0` means that the `data` where a link ends is above 0."#]].assert_eq(&[case[0].text(), case[0].dot(), shape.key.join("\n")].join("\n"));
}
