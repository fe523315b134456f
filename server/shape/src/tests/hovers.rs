use expect_test::{Expect, expect};
use heapsight_c0::{Span, TextRange, TextSize, fixture};

use super::{LISTS, function, summaries};
use crate::{DomainKind, Fact, Occurrence, Shape, ShapeAnalyzer, ShapeOptions};

/// `$` stands before each variable that is asked about, where it is read.
fn shapes(text: &str) -> Vec<(String, Option<Shape>)> {
    let text = text.trim_start();
    let program = fixture::program(&text.replace('$', ""));
    assert_eq!(fixture::describe(&program, &program.diagnostics), "");
    let description = ShapeAnalyzer::new(&program, &summaries(&program))
        .describe(function(&program, "test"), &DomainKind::ALL, &ShapeOptions::default())
        .unwrap();
    let file = program.all_declarations().next().unwrap().anchor.file;
    let ask = |(earlier, (start, _)): (usize, (usize, &str))| {
        let name: String =
            text[start + 1..].chars().take_while(char::is_ascii_alphabetic).collect();
        let range = TextRange::at(TextSize::new((start - earlier) as u32), TextSize::of(&name));
        let shape = description.shapes.of(&name, Occurrence::Read(Span { file, range }));
        (name, shape)
    };
    text.match_indices('$').enumerate().map(ask).collect()
}

#[track_caller]
fn check(text: &str, expect: Expect) {
    let line = |(name, shape): (String, Option<Shape>)| {
        let Some(it) = shape else { return format!("{name}: nothing\n") };
        let null = if it.may_be_null { " or NULL" } else { "" };
        let lists = [
            ("same as", it.same_as),
            ("reached from", it.reached_from),
            ("apart from", it.apart_from),
        ];
        let others = lists
            .iter()
            .filter(|it| !it.1.is_empty())
            .map(|it| format!(", {} {}", it.0, it.1.join(" ")));
        format!("{name}: {:?}{null}{}\n", it.form, others.collect::<String>())
    };
    expect.assert_eq(&shapes(text).into_iter().map(line).collect::<String>());
}

#[test]
fn lists() {
    check(
        &format!(
            "{LISTS} node* test(int n) {{
               node* l = any_list(n);
               node* r = NULL;
               while ($l != NULL) {{
                 node* rest = $l->next;
                 l->next = $r;
                 r = $l;
                 l = rest;
               }}
               node* one = cons(0, NULL);
               node* same = $one;
               one->next = one;
               return $same;
             }}"
        ),
        expect![[r#"
            l: List or NULL, apart from r
            l: List, apart from r
            r: List or NULL, apart from l rest
            l: List, apart from rest
            one: Single, apart from r
            same: Ring, same as one, apart from r
        "#]],
    );
}

#[test]
fn trees_and_ways_back() {
    check(
        "struct d { struct d* next; struct d* prev; };
         struct t { struct t* left; struct t* right; };
         void test(int n) {
           struct d* list = alloc(struct d);
           struct t* tree = NULL;
           for (int i = 0; i < n; i++) {
             list->prev = alloc(struct d); list->prev->next = list; list = list->prev;
             struct t* above = alloc(struct t); above->left = tree; above->right = alloc(struct t); tree = above;
           }
           if ($list == NULL || $tree == NULL) return;
           list->next = list;
           $list->prev = NULL;
         }",
        expect![[r#"
            list: DoublyLinkedList
            tree: Tree or NULL
            list: Ring
        "#]],
    );
}

#[test]
fn an_input_has_the_form_that_its_precondition_has_seen() {
    check(
        &format!(
            "{LISTS} bool ends(node* l) {{ while (l != NULL) l = l->next; return true; }}
             void test(node* seen, node* unseen) /*@requires ends(seen); @*/ {{
               if ($seen == $unseen) return;
               for (node* p = seen; p != NULL; p = p->next) $p->data = 0;
             }}"
        ),
        expect![[r#"
            seen: List or NULL, apart from unseen
            unseen: Unknown or NULL, apart from seen
            p: List, reached from seen, apart from unseen
        "#]],
    );
}

#[test]
fn a_case_shows_each_variable_in_scope() {
    let text = format!(
        "{LISTS} void test(int n) {{
           node* none = NULL;
           node* l = cons(0, any_list(n));
           for (node* p = l->next; p != NULL; p = p->next) $p->data = 0;
         }}"
    );
    let shape = shapes(&text).pop().unwrap().1.unwrap();
    let case = &shape.cases[0];
    assert_eq!(case.null_variables, ["none"]);
    let nodes = case
        .nodes
        .iter()
        .map(|node| format!("{:?} {:?} {:?}\n", node.variables, node.count, node.fields[0].1));
    expect![[r#"
        ["l"] One [Node(1), Node(3)]
        ["p"] One [Node(2)]
        [] AnyNumber [Null, Node(2)]
        [] AnyNumber [Node(1), Node(3)]
    "#]]
    .assert_eq(&nodes.collect::<String>());
}

#[test]
fn the_three_valued_domain_describes_what_contraction_cannot() {
    check(
        "struct list { struct d* first; };
         struct d { struct d* next; struct d* prev; struct list* owner; };
         void test(int n) {
           struct list* all = alloc(struct list);
           for (int i = 0; i < n; i++) {
             struct d* p = alloc(struct d);
             p->owner = all; p->next = all->first;
             if (p->next != NULL) p->next->prev = p;
             all->first = p;
           }
           for (struct d* p = all->first; p != NULL; p = p->next) $p->owner = all;
         }",
        expect![[r#"
            p: DoublyLinkedList, reached from all
        "#]],
    );
}

#[test]
fn numbers() {
    let text = format!(
        "{LISTS} void test(int n, int key) {{
           node* falling = any_list(n);
           node* small = NULL;
           for (node* p = $falling; p != NULL; p = p->next) if (p->data < key) small = cons(p->data, small);
           if ($small == NULL) return;
         }}"
    );
    let fact = |fact: &Fact| match fact {
        Fact::Order { comparison, .. } => format!("next {comparison:?}"),
        Fact::Step { by, .. } => format!("next by {by}"),
        Fact::Bound { comparison, against, .. } => format!("{comparison:?} {against:?}"),
    };
    let line = |(name, shape): (String, Option<Shape>)| {
        let shape = shape.unwrap();
        assert!(shape.cases[0].nodes.iter().any(|node| !node.facts.is_empty()));
        format!("{name}: {}\n", Vec::from_iter(shape.facts.iter().map(fact)).join(", "))
    };
    expect![[r#"
        falling: next by -1, Below Variable("n"), AtLeast Constant(0)
        small: next by 1, Below Variable("n"), Below Variable("key"), AtLeast Constant(0)
    "#]]
    .assert_eq(&shapes(&text).into_iter().map(line).collect::<String>());
}
