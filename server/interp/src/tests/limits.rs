use expect_test::expect;

use super::{check, check_each, check_with, program};
use crate::{Cause, Linked, Machine, limits};

fn small_heap(machine: &mut Machine) {
    machine.settings.max_heap_bytes = 64 << 10;
    machine.settings.collects_garbage = true;
}

#[test]
fn an_endless_loop_uses_up_its_steps() {
    check_each(
        "",
        &["while (true) {}"],
        expect![[r#"
        limit: The program used up its steps, and was stopped here.
    "#]],
    );
}

#[test]
fn endless_recursion_overflows_only_the_programs_stack() {
    let program = program("int f(int n) { return f(n + 1); } int main() { return f(1); }");
    let linked = Linked::new(&program);
    let mut machine = Machine::new(&linked, linked.empty_heap(), ());
    machine.settings.max_steps = u64::MAX;
    let failure = machine.call(&linked.function("main"), &[]).unwrap_err();
    assert_eq!(failure.cause, Cause::StackOverflow);
    assert_eq!(failure.stack.len(), 2 * limits::FRAMES_AT_EACH_END);
    assert_eq!(failure.stack.len() + failure.omitted_frames, limits::STACK_FRAMES);
    assert_eq!(failure.stack.last().unwrap().function, "main");
}

#[test]
fn huge_allocations_fail() {
    let doubling = |n| format!("struct s{} {{ struct s{n} a; struct s{n} b; }};", n + 1);
    let structs: String = (0..80).map(doubling).collect();
    check_each(
        &format!("#use <string>\nstruct none {{}}; struct s0 {{ int x; }}; {structs}"),
        &[
            "alloc_array(int, 2147483647);",
            "alloc(struct s80);",
            r#"string s = "ab"; while (true) s = string_join(s, s);"#,
            "alloc_array(struct none, 2147483647); alloc_array(struct s80, 0);",
        ],
        expect![[r#"
            memory: There is not enough memory for `alloc_array(int, 2147483647)`.
            memory: There is not enough memory for `alloc(struct s80)`.
            memory: There is not enough memory for `string_join(s, s)`.
            => 0
        "#]],
    );
}

#[test]
fn endless_output_is_cut_off() {
    let program = program(
        r#"#use <conio>
        #use <string>
        int main() {
          string s = "ab";
          for (int i = 0; i < 15; i++) s = string_join(s, s);
          while (true) print(s);
          return 0;
        }"#,
    );
    let linked = Linked::new(&program);
    let mut machine = Machine::new(&linked, linked.empty_heap(), ());
    assert_eq!(machine.call(&linked.function("main"), &[]).unwrap_err().cause, Cause::OutputLimit);
    assert_eq!(machine.io.stdout.len(), limits::OUTPUT_BYTES);
}

const CHURN: &str = r#"#use <args>
    #use <conio>
    #use <file>
    #use <string>
    struct node { string name; void* item; struct node* next; };
    struct node* push(struct node* list, int n) {
      struct node* new = alloc(struct node);
      int* item = alloc(int);
      *item = n; new->item = (void*)item; new->name = string_fromint(n); new->next = list;
      return new;
    }
    void name_option() { args_int(string_join("-", "n"), alloc(int)); }
    int main() {
      name_option();
      file_t f = file_read("kept");
      struct node* kept = NULL;
      for (int i = 0; i < 10000; i++) {
        struct node* cycle = push(NULL, i);
        cycle->next = cycle;
        if (i % 2500 == 0) kept = push(kept, i);
      }
      for (; kept != NULL; kept = kept->next) printf("%s=%d ", kept->name, *(int*)kept->item);
      println(file_readline(f));
      return args_parse()->argc;
    }"#;

#[test]
fn garbage_is_collected_and_all_else_is_kept() {
    let prepare = |machine: &mut Machine| {
        small_heap(machine);
        machine.io.files.insert("kept".into(), b"contents".into());
        machine.io.arguments = vec!["-n".into(), "1".into()];
    };
    check_with(
        prepare,
        CHURN,
        expect![[r#"
            7500=7500 5000=5000 2500=2500 0=0 contents
            => 0
        "#]],
    );
}

#[test]
fn garbage_stays_unless_collection_is_asked_for() {
    let text = "int main() { for (int i = 0; i < 100; i++) alloc_array(int, 1000000); return 0; }";
    check(
        text,
        expect![[r#"
        memory: There is not enough memory for `alloc_array(int, 1000000)`.
          main `alloc_array(int, 1000000)` i=16
    "#]],
    );
}

#[test]
fn live_objects_can_fill_the_heap() {
    check_with(
        small_heap,
        "struct node { struct node* next; };
        void grow(struct node* last) { while (true) { last->next = alloc(struct node); last = last->next; } }
        int main() { struct node* first = alloc(struct node); grow(first); return 0; }",
        expect![[r#"
            memory: There is not enough memory for `alloc(struct node)`.
              grow `alloc(struct node)` last=#1819
              main `grow(first)` first=#0
        "#]],
    );
}
