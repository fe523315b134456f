//! The interpreter as the analyses use it.

use expect_test::{Expect, expect};
use heapsight_c0::ContractId;
use heapsight_c0::ir::{ContractKind, FunctionRef};
use heapsight_c0::{Span, Type, fixture};

use super::{program, show};
use crate::*;

const LISTS: &str = r"struct node { int data; struct node* next; };
    int second(struct node* l) /*@requires l != NULL; @*/;
    int second(struct node* l) /*@requires l->data >= 0; ensures \result > l->data; @*/ {
      l->data++;
      return l->next->data;
    }";

fn node() -> Type {
    Type::Struct("node".into()).pointer()
}

fn dump(heap: &Heap) -> String {
    let line = |object| {
        let slots = heap
            .contents(object)
            .map(|(index, field, value)| format!(" [{index}]{}={value}", field.path().join(".")));
        let ty = heap.type_of(object).unwrap();
        format!("{} {ty}:{}\n", Value::Object(object), String::from_iter(slots))
    };
    heap.objects().map(line).collect()
}

#[derive(Default)]
struct Log(String);

impl Log {
    fn access(&mut self, verb: &str, Slot { object, index, field }: Slot<'_>, value: &Value) {
        self.0 += &format!("{verb} #{}[{index}]{} {value}\n", object.0, field.path().join("."));
    }
}

impl Observer for Log {
    fn read(&mut self, slot: Slot<'_>, value: &Value) {
        self.access("read", slot, value);
    }

    fn write(&mut self, slot: Slot<'_>, value: &Value) {
        self.access("write", slot, value);
    }

    fn allocate(&mut self, object: ObjectId, at: Span, heap: &Heap) {
        let ty = heap.type_of(object).unwrap();
        self.0 += &format!("new #{} {ty} in file {}\n", object.0, at.file.0);
    }

    fn enter_call(&mut self, call: &Call, _: &Heap) {
        let args: Vec<String> = call.args.iter().map(Value::to_string).collect();
        let star = if call.through_pointer { "*" } else { "" };
        self.0 += &format!("call {star}{}({})\n", call.function, args.join(", "));
    }

    fn exit_call(&mut self, call: &Call, result: Option<&Value>, _: &Heap) {
        let result = result.map_or("void".to_owned(), Value::to_string);
        self.0 += &format!("{} gives {result}\n", call.function);
    }

    fn enter_contract(&mut self, _: ContractId, kind: ContractKind, _: &Heap) {
        self.0 += &format!("check {}\n", kind.keyword());
    }

    fn exit_contract(&mut self, _: ContractId, holds: bool, _: &Heap) {
        self.0 += &format!("checked {holds}\n");
    }

    fn input_output(&mut self, function: &str) {
        self.0 += &format!("io {function}\n");
    }

    /// Makes every list go on, with 10 in its next node.
    fn choose(&mut self, slot: Slot<'_>, heap: &mut Heap) -> Value {
        let value = match heap.alloc(slot.field.ty()) {
            Ok(object) => {
                heap.leave_unchosen(object);
                Value::Object(object)
            }
            Err(_) => Value::Int(10 * slot.object.0.cast_signed()),
        };
        self.access("choose", slot, &value);
        value
    }
}

fn check_events(text: &str, expected: Expect) {
    let program = program(text);
    let linked = Linked::new(&program);
    let mut machine = Machine::new(&linked, linked.empty_heap(), Log::default());
    machine.call(&linked.function("main"), &[]).unwrap();
    expected.assert_eq(&(machine.observer.0 + &dump(&machine.heap)));
}

#[test]
fn the_observer_sees_calls_contracts_and_memory() {
    check_events(
        r#"#use <conio>
        typedef int fn(int[] A) /*@requires A[1] == 0; @*/;
        int bump(int[] A) /*@ensures \result == 1; @*/ { A[1]++; return 1; }
        int main() { fn* f = &bump; printf("%d", (*f)(alloc_array(int, 2))); return 0; }"#,
        expect![[r#"
            call main()
            new #0 int[] in file 0
            call *bump(#0)
            check requires
            read #0[1] 0
            checked true
            read #0[1] 0
            write #0[1] 1
            check ensures
            checked true
            bump gives 1
            call printf("%d", 1)
            io printf
            printf gives void
            main gives 0
            #0 int[]: [0]=0 [1]=1
        "#]],
    );
}

#[test]
fn the_observer_sees_what_libraries_do() {
    check_events(
        "#use <img>
        #use <rand>
        int main() { image_clone(image_create(1, 1)); return rand(init_rand(1)); }",
        expect![[r#"
            call main()
            call image_create(1, 1)
            check requires
            checked true
            new #0 struct image* in file 0
            new #1 int[] in file 0
            write #0[0]pixels #1
            image_create gives #0
            call image_clone(#0)
            check requires
            checked true
            read #0[0]width 1
            read #0[0]height 1
            read #0[0]pixels #1
            read #1[0] 0
            new #2 struct image* in file 0
            new #3 int[] in file 0
            write #2[0]pixels #3
            image_clone gives #2
            call init_rand(1)
            check requires
            checked true
            new #4 struct rand* in file 0
            init_rand gives #4
            call rand(#4)
            check requires
            checked true
            read #4[0]seed 1
            write #4[0]seed 1015568748
            rand gives 1015568748
            main gives 1015568748
            #0 struct image*: [0]width=1 [0]height=1 [0]pixels=#1
            #1 int[]: [0]=0
            #2 struct image*: [0]width=1 [0]height=1 [0]pixels=#3
            #3 int[]: [0]=0
            #4 struct rand*: [0]seed=1015568748
        "#]],
    );
}

#[test]
fn runs_start_from_clones_of_a_heap_built_by_hand() {
    let program = program(LISTS);
    let linked = Linked::new(&program);
    let mut heap = linked.empty_heap();
    let [first, last] = [(); 2].map(|()| heap.alloc(&node()).unwrap());
    let [data, next] = ["data", "next"].map(|name| heap.field(&node(), &[name]).unwrap());
    heap.set(Slot { object: first, index: 0, field: &next }, &Value::Object(last)).unwrap();
    heap.set(Slot { object: last, index: 0, field: &data }, &Value::Int(7)).unwrap();
    let run = |start| {
        let mut machine = Machine::new(&linked, heap.clone(), ());
        let ending = machine.call(&linked.function("second"), &[Value::Object(start)]);
        show(&program, &ending) + &dump(&machine.heap)
    };
    expect![[r#"
        => 7
        #0 struct node*: [0]data=1 [0]next=#1
        #1 struct node*: [0]data=7 [0]next=NULL

        memory: `l->next->data` follows a pointer that is NULL.
          second `l->next->data` l=#1
        #0 struct node*: [0]data=0 [0]next=#1
        #1 struct node*: [0]data=8 [0]next=NULL

        #0 struct node*: [0]data=0 [0]next=#1
        #1 struct node*: [0]data=7 [0]next=NULL
    "#]]
    .assert_eq(&[run(first), run(last), dump(&heap)].join("\n"));
}

#[test]
fn unchosen_slots_are_filled_at_their_first_read_only() {
    let program = program(
        "struct node { int data; struct node* next; };
        int f(struct node* l) { l->data = 1; return l->data + l->next->data + l->next->data; }",
    );
    let linked = Linked::new(&program);
    let mut machine = Machine::new(&linked, linked.empty_heap(), Log::default());
    let list = machine.heap.alloc(&node()).unwrap();
    machine.heap.leave_unchosen(list);
    machine.call(&linked.function("f"), &[Value::Object(list)]).unwrap();
    expect![[r#"
        call f(#0)
        write #0[0]data 1
        read #0[0]data 1
        choose #0[0]next #1
        read #0[0]next #1
        choose #1[0]data 10
        read #1[0]data 10
        read #0[0]next #1
        read #1[0]data 10
        f gives 21
        #0 struct node*: [0]data=1 [0]next=#1
        #1 struct node*: [0]data=10 [0]next=?
    "#]]
    .assert_eq(&(machine.observer.0 + &dump(&machine.heap)));
}

#[test]
fn contracts_run_alone() {
    let program = program(LISTS);
    let linked = Linked::new(&program);
    let mut machine = Machine::new(&linked, linked.empty_heap(), ());
    let list = Value::Object(machine.heap.alloc(&node()).unwrap());
    let (second, declared) = (linked.function("second"), program.declarations.function("second"));
    assert_eq!(machine.check_preconditions(&second, std::slice::from_ref(&list)), Ok(()));

    let id = ContractId { item: declared.unwrap().prototypes[0], index: 0 };
    let cause = machine.check_preconditions(&second, &[Value::Null]).unwrap_err().cause;
    assert_eq!(cause, Cause::Contract { id, kind: ContractKind::Requires, call: None });
    let without_prototype = FunctionRef { prototypes: 0, ..second };
    let cause = machine.check_preconditions(&without_prototype, &[Value::Null]).unwrap_err().cause;
    assert_eq!(cause, Cause::NullDereference);

    let id = ContractId { item: declared.unwrap().definition.unwrap(), index: 1 };
    assert_eq!(machine.check_contract(id, &[list.clone(), Value::Int(1)]), Ok(()));
    let cause = machine.check_contract(id, &[list, Value::Int(0)]).unwrap_err().cause;
    assert_eq!(cause, Cause::Contract { id, kind: ContractKind::Ensures, call: None });
}

#[test]
fn a_false_precondition_names_its_call() {
    let program = program(&format!("{LISTS} int main() {{ return 1 + second(NULL); }}"));
    let linked = Linked::new(&program);
    let ending = Machine::new(&linked, linked.empty_heap(), ()).call(&linked.function("main"), &[]);
    let Err(Failure { cause: Cause::Contract { call: Some(call), .. }, at, .. }) = ending else {
        panic!("{ending:?}")
    };
    let text = |span: Span| program.source(span.file).slice(span.range);
    assert_eq!([text(at), text(call)], ["l != NULL", "second(NULL)"]);
}

#[test]
fn broken_functions_fail_only_when_called() {
    let program = fixture::program(
        "int broken() { return true; } int absent();
        int f(int n) { return n == 0 ? 5 : n == 1 ? broken() : absent(); }",
    );
    let linked = Linked::new(&program);
    let mut machine = Machine::new(&linked, linked.empty_heap(), ());
    let mut run = |name, n| show(&program, &machine.call(&linked.function(name), &[Value::Int(n)]));
    expect![[r#"
        limit: `broken` cannot run: it has an error, or no body.
          f `broken()` n=1
        limit: `absent` cannot run: it has an error, or no body.
          f `absent()` n=2
        => 5
        limit: `g` cannot run: it has an error, or no body.
    "#]]
    .assert_eq(&[run("f", 1), run("f", 2), run("f", 0), run("g", 0)].concat());
}

#[test]
fn values_must_fit_their_types() {
    let program = program(&format!("{LISTS} typedef int fn(struct node* l); typedef int other();"));
    let linked = Linked::new(&program);
    let mut machine = Machine::new(&linked, linked.empty_heap(), ());
    let (heap, second) = (&mut machine.heap, linked.function("second"));
    let ty = Type::Void.pointer().array();
    let (object, field) = (heap.alloc_array(&ty, 1).unwrap(), &heap.field(&ty, &[]).unwrap());
    let cell = Value::Object(heap.alloc(&Type::Char.pointer()).unwrap());
    let tagged = |ty: &str| Value::TaggedFunction(ty.into(), second.clone());
    let slot = Slot { object, index: 0, field };
    for good in [Value::Unchosen, cell.clone(), tagged("fn"), Value::Null] {
        assert_eq!((heap.set(slot, &good), heap.get(slot)), (Ok(()), Some(good)));
    }
    for bad in [Value::Int(0), Value::Object(object), Value::Object(ObjectId(9)), tagged("other")] {
        assert_eq!(heap.set(slot, &bad), Err(Cause::BadInput));
    }
    assert_eq!(heap.get(Slot { index: 1, ..slot }), None);
    for args in [&[][..], &[cell]] {
        assert_eq!(machine.call(&second, args).unwrap_err().cause, Cause::BadInput);
    }
}
