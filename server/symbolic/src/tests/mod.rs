mod numbers;
mod ranges;

use expect_test::expect;
use heapsight_c0::cancel::Cancel;
use heapsight_c0::ir::BinaryOp;
use heapsight_c0::{Goal, Program, fixture};
use heapsight_summary::{Strategy, Summaries, SummaryCache};

use crate::display::Printer;
use crate::path_condition::{Atom, Claims, PathCondition};
use crate::terms::{TermId, Terms};
use crate::{Execution, Status, SymbolicEngine};

const TREES: &str = "
typedef struct tree tree;
struct tree { int* data; tree* left; tree* right; };
bool is_tree(tree* T) { return T == NULL || (T->data != NULL && is_tree(T->left) && is_tree(T->right)); }
";

fn prove(text: &str, max_steps: u64) -> (Program, Vec<Goal>, Execution) {
    let program = fixture::program(text);
    assert_eq!(fixture::describe(&program, &program.diagnostics), "");
    let summaries = Summaries::compute(&program, Strategy::DEFAULT, &SummaryCache::default());
    let test = program.declarations.function_id("test").unwrap();
    let goals = program.goals(test, false);
    let execution =
        SymbolicEngine::new(&program, &summaries).prove(&goals, max_steps, &Cancel::default());
    (program, goals, execution)
}

/// Checks the text of each obligation of `test` that is not proved.
#[track_caller]
fn check(text: &str, unknown: &[&str]) {
    let (program, goals, execution) =
        prove(&format!("#use <conio>\n#use <string>\n#use <util>\n{TREES}{text}"), 400_000);
    let open = goals.iter().zip(execution.statuses).filter(|it| it.1 != Status::Proved);
    let open = open.map(|(goal, _)| goal.obligation.at);
    assert_eq!(Vec::from_iter(open.map(|at| program.source(at.file).slice(at.range))), unknown);
    assert!(!goals.is_empty());
}

#[test]
fn a_path_condition_prints_as_a_conjunction() {
    let (program, mut terms, mut condition) =
        (fixture::program(""), Terms::new(), PathCondition::default());
    let [a, b] = [(); 2].map(|()| terms.unknown());
    let product = condition.compute(&mut terms, BinaryOp::Multiply, a, b);
    for atom in
        [Atom::not_null(a), Atom::DifferenceAtMost(a, b, -1), Atom::Equal(product, TermId::TRUE)]
    {
        condition.assume(&mut terms, atom);
    }
    let printer = Printer { program: &program, terms: &terms };
    expect!["(v3 * v2) == 1 && v2 != 0 && v2 < v3"].assert_eq(&printer.condition(&condition));
}

#[test]
fn value_checks_take_no_steps_from_other_obligations() {
    let text = |checks: &str| {
        format!(
            "{TREES} int test(tree* T, int[] A) /*@requires is_tree(T) && T != NULL; @*/ {{
               {checks} return *T->data;
             }}"
        )
    };
    let steps = |checks: &str| prove(&text(checks), 400_000).2.steps;
    // Each store is one step. To fail to prove its index takes many more.
    assert_eq!(steps("A[1] = 0; A[2] = 0; A[3] = 0;"), steps("") + 3);
}

#[test]
fn a_precondition_is_unfolded_as_far_as_the_code_looks() {
    check(
        "int test(tree* T) /*@requires is_tree(T); @*/ {
           if (T == NULL) return 0;
           if (T->left != NULL) return *T->left->data + test(T->left->right);
           return *T->data + *T->right->data;
         }",
        &["T->right->data"],
    );
}

#[test]
fn a_fact_lasts_until_a_field_that_it_reads_is_written_in_an_object_that_it_may_reach() {
    check(
        "void test(tree* T, tree* U, int* e) /*@requires is_tree(T) && T != NULL && U != NULL; @*/ {
           *T->data = 1;
           tree* above = alloc(tree);
           above->data = T->data;
           above->left = T;
           //@assert is_tree(above);
           U->data = e;
           //@assert is_tree(T);
         }",
        &["is_tree(T)"],
    );
}

#[test]
fn a_new_object_counts_once_it_is_linked_in() {
    check(
        "void test(tree* T) /*@requires T != NULL; @*/ {
           tree* leaf = alloc(tree);
           leaf->data = T->data;
           T->left = leaf;
           if (!is_tree(T)) return;
           leaf->right = alloc(tree);
           //@assert is_tree(T);
         }",
        &["is_tree(T)"],
    );
}

#[test]
fn inputs_may_be_one_object() {
    check(
        "void test(tree* T, tree* U) /*@requires T != NULL && U != NULL && T->left != NULL; @*/ {
           U->left = NULL;
           if (T != U) T->left->data = NULL;
           T->left->right = NULL;
         }",
        &["T->left->right"],
    );
}

#[test]
fn a_joined_call_says_nothing_of_what_was_equal_to_its_argument_on_one_path() {
    check(
        "bool is_set(int* p) { return p != NULL; }
         void test(int* a, int* b, int n) {
           if (a == b ? !is_set(b) : !is_set(a)) return;
           for (int i = 0; i < n; i++) if (i == 5) *b = *a;
         }",
        &["*b"],
    );
}

#[test]
fn lemmas_give_the_end_of_a_segment_and_drop_a_bound() {
    check(
        "bool leads(tree* a, tree* b) { return a != NULL && (a == b || leads(a->left, b)); }
         bool within(tree* T, int* lo, int* hi) {
           return T == NULL || (T->data != NULL && (lo == NULL || *lo < *T->data) && (hi == NULL || *T->data < *hi)
             && within(T->left, lo, T->data) && within(T->right, T->data, hi));
         }
         void test(tree* T, tree* end) /*@requires leads(T, end) && within(T, NULL, NULL); @*/ {
           tree* next = end->left;
           //@assert within(T->left, NULL, NULL);
           //@assert leads(T, NULL);
         }",
        &["leads(T, NULL)"],
    );
}

#[test]
fn a_loop_that_counts_tells_of_each_element_that_it_has_passed() {
    let text = |turn: &str, body: &str| {
        format!(
            "bool are_set(int*[] A, int lo, int hi) {{
               for (int i = lo; i < hi; i++) {{ {turn} }}
               return true;
             }}
             void test(int*[] A, int n, int k, int* p) /*@requires 0 < k && k < n && n <= \\length(A) && are_set(A, 1, n); @*/ {{
               {body}
             }}"
        )
    };
    let each = "if (A[i] == NULL) return false;";
    check(&text(each, "*A[k] = *A[0] + *A[n];"), &["*A[0]", "*A[n]", "A[n]"]);
    check(&text(each, "for (int j = 1; j < n; j++) *A[j] = 0;"), &[]);
    check(&text(each, "A[0] = p; A[1] = alloc(int); *A[k] = 0; A[1] = p; *A[k] = 1;"), &["*A[k]"]);
    let nested = format!(
        "{each} for (int j = 0; j < i; j++) if (*A[j] > *A[i] || *A[j] == 0) return false;"
    );
    check(&text(&nested, "*A[k] = 0;"), &[]);
    for flawed in [
        "if (A[i] == NULL) return false; if (i == 7) i++;",
        "if (A[i] == NULL) return false; if (i == 7) return true;",
        "if (A[i] == NULL) return false; if (i == 7) hi = 0;",
        "if (A[i] == NULL) return false; if (i == 7) A[1] = NULL;",
        "if (A[lo] == NULL) return false; if (i < 7) lo++;",
        "if (i == 7) continue; if (A[i] == NULL) return false;",
    ] {
        check(&text(flawed, "*A[k] = 0;"), &["*A[k]"]);
    }
}

#[test]
fn numbers_wrap() {
    check(
        "void test(int lo, int hi, int x) /*@requires 0 <= lo && lo < hi; @*/ {
           int mid = lo + (hi - lo) / 2;
           //@assert lo <= mid && mid < hi;
           //@assert 0 <= abs(x % hi) && abs(x % hi) < hi;
           //@assert (lo + hi) / 2 >= 0;
           //@assert x + 1 > x;
         }",
        &["(lo + hi) / 2 >= 0", "x + 1 > x"],
    );
}

#[test]
fn an_invariant_must_hold_in_every_turn() {
    check(
        "void test(int n) /*@requires n >= 0; @*/ {
           for (int i = 0; i < n; i++)
           //@loop_invariant 0 <= i && i <= n;
           //@loop_invariant i < 9;
           {}
         }",
        &["i < 9"],
    );
}

#[test]
fn a_loop_may_write_in_any_number_of_turns() {
    check(
        "void test(int* count, bool* other, int n) /*@requires *count == 0 && *other; @*/ {
           for (int i = 0; i < n; i++) *count += 1;
           //@assert *other;
           //@assert *count < 9;
         }",
        &["*count < 9"],
    );
}

#[test]
fn a_contract_that_may_crash_or_not_end_is_not_proved() {
    check(
        "bool ends(tree* T) { while (T != NULL) T = T->left; return true; }
         bool counts(int n) { for (int i = 0; i < n; i++) {} return true; }
         void test(tree* T, int[] A, int n) {
           //@assert counts(n);
           //@assert ends(T);
           //@assert A[n] == A[n];
           //@assert A[n] == A[n] && ends(T);
         }",
        &["ends(T)", "A[n]", "A[n] == A[n]"],
    );
}

#[test]
fn a_call_through_a_pointer_writes_what_its_arguments_can_lead_to() {
    let text = |more: &str| {
        format!(
            "typedef int hash(void* x);
             struct set {{ hash* f; }};
             {more}
             int test(struct set* H, void* x) /*@requires H != NULL && H->f != NULL; @*/ {{
               return (*H->f)(x) + (*H->f)(NULL);
             }}"
        )
    };
    // Unless a contract calls through the type, a client's `void*` may lead to `H`.
    check(&text(""), &["(*H->f)(NULL)"]);
    let in_contract = "void user(hash* f) /*@requires (*f)(NULL) == 0; @*/;";
    check(&text(in_contract), &[]);
    let clear = "int clear(void* x) { struct set* H = (struct set*)x; H->f = NULL; return 0; }";
    check(&text(&format!("{in_contract} {clear}")), &["(*H->f)(NULL)"]);
}

#[test]
fn a_pointer_call_repeats_only_between_contracts_and_if_no_function_that_fits_writes() {
    let text = |more: &str, call: &str| {
        format!(
            "typedef bool good(int* x);
             {more}
             void test(good* f, int* x) /*@requires f != NULL && (*f)(x); @*/ {{
               {call}
               //@assert (*f)(x);
             }}"
        )
    };
    check(&text("", ""), &[]);
    check(&text("", "(*f)(x);"), &["(*f)(x)"]);
    check(&text("bool once(int* x) { *x += 1; return *x == 1; }", ""), &["(*f)(x)"]);
}

#[test]
fn a_recursive_call_above_a_prototype_skips_its_precondition() {
    check(
        "int test(int* p) { return *p + test(NULL); }
         int test(int* p) /*@requires p != NULL; @*/;",
        &["*p"],
    );
}

#[test]
fn a_call_in_the_contract_of_a_function_type_can_stand_above_a_prototype() {
    let text = "bool test(int* p); typedef void visit() /*@requires test(NULL); @*/;
        bool test(int* p) /*@requires p != NULL; @*/;
        void idle() {}
        bool test(int* p) { visit* f = &idle; if (*p == 1) (*f)(); return true; }";
    check(text, &["*p", "(*f)()"]);
}

#[test]
fn the_steps_of_a_proof_do_not_grow_with_the_program() {
    let steps = |count: usize| {
        let link = |it: usize| format!("int f{}(int* p) {{ return f{it}(p); }}\n", it + 1);
        let text = format!(
            "typedef int get(int* p); int f0(int* p) {{ return 0; }} {}
             int test(int* p, get* g) {{ return f{count}(p) + (*g)(p) + *p; }}",
            String::from_iter((0..count).map(link))
        );
        prove(&text, 400_000).2.steps
    };
    assert_eq!(steps(1_000), steps(2_000));
}

#[test]
fn deep_and_long_code_ends() {
    let loops = "while (n > 0) { n--; ".repeat(60) + "*p = 1;" + &"}".repeat(60);
    let branches: String = (0..2_000).map(|it| format!("if (n == {it}) *p = *p + n;\n")).collect();
    for body in [loops, branches] {
        let (_, _, execution) = prove(&format!("void test(int* p, int n) {{ {body} }}"), 40_000);
        assert!(execution.statuses.iter().all(|it| *it == Status::OutOfSteps));
    }
}
