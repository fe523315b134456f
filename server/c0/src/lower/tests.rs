use expect_test::{Expect, expect};

use crate::cache::Fingerprint;
use crate::fixture::program;
use crate::ir;

const LIST: &str = "typedef struct node node; struct node { int data; node* next; };\n";

fn with_last<R>(text: &str, inspect: impl FnOnce(&ir::Function) -> R) -> R {
    let program = program(&format!("{LIST}{text}"));
    assert_eq!(program.diagnostics, []);
    inspect(program.all_declarations().last().unwrap().ir().unwrap())
}

fn check(text: &str, expected: Expect) {
    let shown = with_last(text, |function| {
        let contracts =
            function.contracts.iter().map(|it| format!("{}:\n{}", it.kind.keyword(), it.body));
        function.body.iter().map(ToString::to_string).chain(contracts).collect::<String>()
    });
    expected.assert_eq(&shown);
}

#[test]
fn a_loop_checks_its_invariant_before_each_test() {
    check(
        "int f(node* l) { int n = 0; for (; l != NULL && n < 9; l = l->next) /*@loop_invariant n >= 0; @*/ n++; return n; }",
        expect![[r#"
            b0:
              n = 0
              goto b1
            b1:
              check #0(n)
              if l != NULL goto b2 else b5
            b2:
              if n < 9 goto b3 else b5
            b3:
              n = n + 1
              goto b4
            b4:
              l = l[*].next
              goto b1
            b5:
              return n
            loop_invariant:
            b0:
              %1 = n >= 0
              return %1
        "#]],
    );
}

#[test]
fn a_bad_target_fails_before_the_right_side_runs() {
    check(
        "void f(int[] A, node* l) { A[0] = l->data; A[1] += l->data; }",
        expect![[r#"
        b0:
          probe A[0]
          %2 = l[*].data
          A[0] = %2
          release %2..
          %3 = l[*].data
          %4 = A[1]
          %4 = %4 + %3
          A[1] = %4
          release %2..
          return
    "#]],
    );
}

#[test]
fn nested_structs_are_one_field() {
    check(
        "struct pair { node first; }; int f(struct pair[] P) /*@ensures \\result > 0; @*/ { return (*P[0].first.next).data; }",
        expect![[r#"
            b0:
              %2 = P[0].first.next
              %1 = %2[*].data
              return %1
            ensures:
            b0:
              %2 = \result > 0
              return %2
        "#]],
    );
}

#[test]
fn the_fingerprint_ignores_names_and_layout_but_nothing_else() {
    let of = |text| -> Fingerprint {
        with_last(text, |function| function.body.as_ref().unwrap().fingerprint)
    };
    let original = of("int f(node* l) { return l->data; }");
    assert_eq!(
        original,
        of("void g() {}\nint f(struct node* list) {\n  // first\n  return (list->data);\n}")
    );
    assert_ne!(original, of("int f(node* l) { return l->next->data; }"));
}

#[test]
fn loops_and_statements_keep_their_places() {
    let text = "int f(int n) { int s; s = 0; for (int i = 0; i < n; i++) { while (s < i) s++; } return s; }";
    let shown = with_last(text, |function| {
        let body = function.body.as_ref().unwrap();
        let loops =
            body.loops.iter().map(|it| format!("{:?} {}\n", it.blocks(), &text[it.condition]));
        let statements = body.statements.iter().map(|it| {
            let in_scope = body.in_scope_at(it.start);
            let names =
                in_scope.iter().map(|local| body.locals[local.index()].name.0.clone().unwrap());
            let ir::ProgramPoint { block, step } = it.start;
            format!(
                "b{}.{step} [{}] {:.12}\n",
                block.0,
                Vec::from_iter(names).join(" "),
                &text[it.range]
            )
        });
        loops.chain(statements).collect::<String>()
    });
    expect![[r#"
        1..=7 i < n
        3..=5 s < i
        b0.0 [n] s = 0;
        b0.1 [n s] for (int i =
        b0.1 [n s] int i = 0
        b2.0 [n s i] while (s < i
        b4.0 [n s i] s++;
        b7.0 [n s i] i++
        b8.1 [n s] return s;
    "#]]
    .assert_eq(&shown);
}
