//! `//?` comments, from text to IR.

use std::sync::Arc;

use expect_test::{Expect, expect};
use heapsight_c0::diagnostic::Code;
use heapsight_c0::fixture::{Fixture, describe, program};
use heapsight_c0::ir::StepKind;
use heapsight_c0::{ItemCache, Options, Program, TextRange, TextSize, limits};

const TYPES: &str = "typedef struct node node;
struct node { int data; node* next; node* prev; };
struct ends { node* front; node* back; };
typedef struct queue queue;
struct queue { struct ends ends; node* first; void* any; int[] counts; };
typedef int count_fn(node* l);
";

fn with_queries(queries: &[&str]) -> Program {
    let lines: String = queries.iter().map(|query| format!("  //? {query}\n")).collect();
    program(&format!(
        "{TYPES}void f(node* l, queue* Q, node** cell, int i, count_fn* g) {{\n{lines}}}"
    ))
}

fn last_ir(program: &Program) -> String {
    program.all_declarations().last().unwrap().ir().unwrap().body.as_ref().unwrap().to_string()
}

fn check_lowered(queries: &[&str], expected: Expect) {
    let program = with_queries(queries);
    assert_eq!(program.diagnostics, []);
    let ir = last_ir(&program);
    let formulas = ir.lines().filter_map(|line| Some(line.split_once("] ")?.1.to_owned() + "\n"));
    expected.assert_eq(&formulas.collect::<String>());
}

fn check_ignored(queries: &[&str], expected: Expect) {
    let program = with_queries(queries);
    assert_eq!(last_ir(&program), "b0:\n  return\n");
    assert_eq!(program.diagnostics.len(), queries.len());
    let shown = describe(&program, &program.diagnostics);
    assert_eq!(shown.matches("ignored-query ").count(), queries.len());
    expected.assert_eq(&shown.replace("ignored-query ", "").replace("This query is ignored. ", ""));
}

#[test]
fn connectives_and_quantifiers_lower_as_written() {
    check_lowered(
        &[
            "acyclic(l) && !tree(l) || no_garbage; // a remark",
            "true ==> false ==> disjoint(l, Q)",
            "forall node* a, struct node* b: a->next == b ==> a == b->prev",
            "exists node* n: reaches(l, n) && n != l",
            "reaches(l, l, next)",
            "path(l, l) && path(Q, l, first, front, prev)",
        ],
        expect![[r#"
            ((acyclic(l) && !tree(l)) || no_garbage)
            (!true || (!false || disjoint(l, Q)))
            forall struct node* $0: forall struct node* $1: (!edge($0, next, $1) || edge($1, prev, $0))
            exists struct node* $0: (reaches(l, $0) && !equal($0, l))
            ((!equal(l, NULL) && equal(l, l)) || path(l, next, l))
            (path(l, next|prev, l) && path(Q, ends.front|prev|first, l))
        "#]],
    );
}

#[test]
fn a_field_is_named_by_a_guarded_quantifier() {
    check_lowered(
        &[
            "l->next != NULL",
            "acyclic(Q->ends.front)",
            "l->next->prev == l",
            "forall node* n: (*cell)->next == n->prev",
            "Q->any == NULL",
        ],
        expect![[r#"
            (!equal(l, NULL) && !edge(l, next, NULL))
            ((edge(Q, ends.front, NULL) && acyclic(NULL)) || exists struct node* $0: (edge(Q, ends.front, $0) && acyclic($0)))
            exists struct node* $0: (edge(l, next, $0) && edge($0, prev, l))
            forall struct node* $0: exists struct node* $1: (edge(cell, , $1) && ((edge($0, prev, NULL) && edge($1, next, NULL)) || exists struct node* $2: (edge($0, prev, $2) && edge($1, next, $2))))
            edge(Q, any, NULL)
        "#]],
    );
}

#[test]
fn a_malformed_query_is_ignored() {
    check_ignored(
        &[
            "why does this work",
            "acyclic(l",
            "acylic(l)",
            "is_list(l)",
            "acyclic(l, l)",
            "no_garbage()",
            "l",
            "l = NULL",
            "l == NULL => tree(l)",
            "l->data > 0",
            "forall (node* n) tree(n)",
            "reaches(l, l, l->next)",
            "!l == NULL",
        ],
        expect![[r#"
            «does» `does` does not fit here. A query looks like `acyclic(l) && l->next != NULL`.
              fix: Make it a plain comment «//» → «// »
            «l» It ends too early.
              fix: Make it a plain comment «//» → «// »
            «acylic» Did you mean `acyclic`?
              fix: Change to `acyclic` «acylic» → «acyclic»
            «is_list» It can use `acyclic`, `tree`, `reaches`, `path` and `disjoint`, but not `is_list`. To call a function, write `//@assert`.
              fix: Make it a plain comment «//» → «// »
            «acyclic(l, l)» `acyclic` is written `acyclic(x)`.
              fix: Make it a plain comment «//» → «// »
            «no_garbage» `no_garbage` takes no parentheses.
              fix: Remove them «()» → «»
            «l» `l` alone makes no claim. A query looks like `acyclic(l) && l->next != NULL`.
              fix: Make it a plain comment «//» → «// »
            «=» `=` does not fit here. To compare, write `==`.
              fix: Make it a plain comment «//» → «// »
            «=» `=` does not fit here. For “implies”, write `==>`.
              fix: Make it a plain comment «//» → «// »
            «>» `>` does not fit here. A query is about pointers. For numbers, write `//@assert`.
              fix: Make it a plain comment «//» → «// »
            «(» `(` does not fit here. A quantifier looks like `forall node* n: n->next != n`.
              fix: Make it a plain comment «//» → «// »
            «l->next» A field's name goes here. `reaches` is written `reaches(x, y, fields…)`.
              fix: Make it a plain comment «//» → «// »
            «!l» A variable, a field or `NULL` goes here, not `!l`.
              fix: Make it a plain comment «//» → «// »
        "#]],
    );
}

#[test]
fn an_ill_typed_query_is_ignored() {
    check_ignored(
        &[
            "acyclic(m)",
            "acyclic(i)",
            "g == NULL",
            "l == Q",
            "l->nxet == l",
            "l.next == l",
            "forall node n: true",
            "forall node* l: true",
            "(exists node* n: true) && tree(n)",
            "tree(Q->any)",
            "path(Q, l)",
            "reaches(l, l, data)",
        ],
        expect![[r#"
            «m» There is no variable `m` here.
            «i» A query is about pointers to objects, but `i` has type `int`. For other values, write `//@assert`.
            «g» A query is about pointers to objects, but `g` has type `count_fn*`. For other values, write `//@assert`.
            «l == Q» `==` needs the same type on both sides, but `l` has type `node*` and `Q` has type `queue*`.
            «nxet» `node` has no field `nxet`. Did you mean `next`?
              fix: Change to `next` «nxet» → «next»
            «.» `l` is a pointer, so reach its fields with `->`.
              fix: Change to `->` «.» → «->»
            «node» A quantifier needs a pointer to one kind of object, such as `node*`, not `node`.
            «l» There is already a variable `l` here. Choose another name.
              «l» The earlier one is here.
            «n» `n` exists only inside the block or loop that declares it.
              «n» It is declared here.
            «Q->any» `Q->any` has type `void*`. Put it in a variable, and ask about that.
            «Q» Not all that `Q` leads to has known fields. Name those to follow, as in `path(x, y, next)`.
            «data» `l` leads to no pointer field `data`.
        "#]],
    );
}

#[test]
fn the_roots_are_in_scope_and_surely_set() {
    let program = program(&format!(
        "{TYPES}void f(node* l, int[] A, bool c) {{
          {{ node* ended = l; }}
          node* both; node* one;
          if (c) {{ both = l; one = l; }} else both = NULL;
          //? tree(both)
          //? tree(one)
          node* later = l;
        }}"
    ));
    expect![[r#"
        ignored-query «one» This query is ignored. `one` may have no value yet. Assign it on every way to here.
          «one» It is declared here, without a value.
    "#]].assert_eq(&describe(&program, &program.diagnostics));
    let declaration = program.all_declarations().last().unwrap();
    let steps = declaration.ir().unwrap().body.as_ref().unwrap().steps();
    let queries = steps.filter(|step| matches!(step.kind, StepKind::Query(_)));
    let source = program.source(declaration.anchor.file);
    let texts = queries.map(|step| source.slice(declaration.anchor.span(*step.range).range));
    assert_eq!(Vec::from_iter(texts), ["tree(both)"]);
    assert!(last_ir(&program).contains("query [l, A, both] tree(both)"));
}

/// A query at a block's end keeps two `release` steps from becoming one.
fn work_in(ir: &str) -> Vec<&str> {
    ir.lines().filter(|line| !line.contains("query") && !line.contains("release")).collect()
}

/// Whatever the comment holds and wherever it stands, the rest is read as without it.
#[test]
fn a_comment_never_changes_the_code_around_it() {
    let code = "void f ( node* l ) /*@requires true; @*/ { int n = 0 ; if ( l == NULL ) n ++ ; else n -- ; \
                while ( n > 0 ) /*@loop_invariant true; @*/ { n -- ; } if ( n == 0 ) n = 1 ; assert ( n > 0 ) ; }";
    let plain = last_ir(&program(&format!("{TYPES}{code}")));
    let comments = ["//? tree(l)", "//? why } \" /* {", "//???", "//?", "//? é→ tree(", "//?@ x"];
    let mut queries = 0;
    for (gap, _) in code.match_indices(' ') {
        for (comment, before) in comments.iter().flat_map(|it| [(it, "\n"), (it, " ")]) {
            let (start, end) = code.split_at(gap);
            let program = program(&format!("{TYPES}{start}{before}{comment}\r\n{end}"));
            assert!(program.diagnostics.iter().all(|it| it.code == Code::IgnoredQuery), "{start}");
            let ir = last_ir(&program);
            let own = Vec::from_iter(ir.lines().filter(|it| it.contains("query")));
            assert_eq!(work_in(&ir), work_in(&plain), "{start}");
            if *comment == comments[0] {
                assert_eq!(own.len() + program.diagnostics.len(), 1, "{start}");
            }
            queries += own.len();
        }
    }
    // The gaps between the statements of the two blocks.
    assert_eq!(queries, 8);
}

#[test]
fn a_misplaced_query_is_ignored_and_misplaced_prose_is_left_alone() {
    let program = program(
        "//? no_garbage
         //? what is this for
         void f(int* p) {
           if (p != NULL)
             //? tree(p)
             *p = 1; //? why
           //???
           p = NULL; //? p == NULL
         }",
    );
    expect![[r#"
        ignored-query «//? no_garbage» This query is ignored. It must have a line of its own, among the statements between `{` and `}`.
        ignored-query «//? tree(p)» This query is ignored. It must have a line of its own, among the statements between `{` and `}`.
        ignored-query «//? p == NULL» This query is ignored. It must have a line of its own, among the statements between `{` and `}`.
    "#]].assert_eq(&describe(&program, &program.diagnostics));
}

#[test]
fn broken_code_is_repaired_as_without_its_queries() {
    let errors = |comment: &str| {
        let program = program(&format!(
            "void f(int* p) {{\n  *p = 1\n  {comment}\n  *p = q;\n  if (p\n  {comment}\n}}"
        ));
        let errors = program.diagnostics.iter().filter(|it| it.is_error());
        errors.map(|it| it.message.clone()).collect::<Vec<_>>()
    };
    assert!(!errors("").is_empty());
    assert_eq!(errors("//? tree(p)"), errors(""));
    assert_eq!(errors("//? tree(p; }"), errors(""));
}

#[test]
fn a_huge_query_is_ignored_and_the_largest_is_lowered() {
    let huge = ["!".repeat(200_000) + "tree(l)", "(".repeat(200_000) + "l"];
    check_ignored(
        &[&huge[0], &huge[1]],
        expect![[r#"
        «!» It has more than 256 words and signs. Split it in two.
          fix: Make it a plain comment «//» → «// »
        «(» It has more than 256 words and signs. Split it in two.
          fix: Make it a plain comment «//» → «// »
    "#]],
    );
    let chain = "l".to_owned() + &"->next".repeat(limits::QUERY_TOKENS / 4 - 2);
    let negations = "!".repeat(limits::QUERY_TOKENS - 1) + "true";
    let largest = with_queries(&[&format!("disjoint({chain}, {chain})"), &negations]);
    assert_eq!(largest.diagnostics, []);
    assert_eq!(last_ir(&largest).matches("query").count(), 2);
}

#[test]
fn a_query_among_too_many_variables_is_ignored() {
    let variables: String =
        (0..=limits::QUERY_VARIABLES).map(|it| format!("int* p{it};")).collect();
    let program = program(&format!("void f() {{ {variables}\n//? no_garbage\n}}"));
    expect![[r#"
        ignored-query «no_garbage» This query is ignored. More than 1000 variables are in scope.
    "#]]
    .assert_eq(&describe(&program, &program.diagnostics));
}

#[test]
fn an_edit_places_a_query_as_a_fresh_parse_does() {
    let text = "void f(int* p) {\nif (p == NULL) *p = 1;\n//? tree(p)\nelse *p = 2;\n}\n";
    let start = TextSize::try_from(text.find("else").unwrap()).unwrap();
    let misplaced = Arc::clone(&Fixture::new(text).given()[0]);
    let placed = Arc::new(misplaced.edited(TextRange::at(start, TextSize::of("else")), ""));
    let back = Arc::new(placed.edited(TextRange::empty(start), "else"));
    let counts = [misplaced, placed, back].map(|file| {
        let (options, cache) = (Options::default(), ItemCache::default());
        let program = Program::build(&[file], &Fixture::default(), &options, &cache);
        (last_ir(&program).matches("query").count(), program.diagnostics.len())
    });
    assert_eq!(counts, [(0, 1), (1, 0), (0, 1)]);
}
