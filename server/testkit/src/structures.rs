//! Random writes, calls and walks on lists and trees, between claims about their lengths, order and
//! contents.
//!
//! The function to test is `test(node* a, node* b, int n)`. Its claims mostly repeat its preconditions,
//! so each is true unless a write has reached the structure that it is about.

use fastrand::Rng;
use heapsight_c0::Type;
use heapsight_c0::ir::Field;
use heapsight_interp::{Heap, Slot, Value};

const LIBRARY: &str = r"typedef struct node node;
struct node { int key; node* next; node* other; };
int length(node* l) { return l == NULL ? 0 : 1 + length(l->next); }
int total(node* t) { return t == NULL ? 0 : t->key + total(t->next) + total(t->other); }
bool has(node* l, int n) { return n == 0 ? l == NULL : l != NULL && has(l->next, n - 1); }
bool counts(node* l, int n) {
  for (int i = 0; i < n; i++) { if (l == NULL) return false; l = l->next; }
  return l == NULL;
}
bool above(node* l, int n) {
  for (node* p = l; p != NULL; p = p->next) if (p->key < n) return false;
  return true;
}
bool rows(node* l, int n) {
  for (node* p = l; p != NULL; p = p->other) for (node* q = p; q != NULL; q = q->next) if (q->key > n) return false;
  for (node* p = l; p != NULL; p = p->next) if (p->key < 0) return false;
  return true;
}
bool rises(node* l, int n) { return l == NULL || (n <= l->key && rises(l->next, l->key)); }
bool within(node* t, int lo, int hi) {
  return t == NULL || (lo <= t->key && t->key <= hi && within(t->next, lo, t->key) && within(t->other, t->key, hi));
}
bool under(node* t, node* top) {
  return t == NULL || ((top == NULL || t->key <= top->key) && under(t->next, t) && under(t->other, t));
}
bool leads(node* l, node* end) { return l == end || (l != NULL && leads(l->next, end)); }
void lower(node* l) { if (l != NULL) { l->key--; lower(l->next); } }
void cut(node* l) { if (l != NULL && l->next != NULL) { cut(l->next); l->next = NULL; } }
node* join(node* l, node* r) { if (l == NULL) return r; l->next = join(l->next, r); return l; }
node* last(node* l) { return l == NULL || l->next == NULL ? l : last(l->next); }
node* copy(node* l, node* r)
//@ensures length(\result) == length(l) + length(r);
{
  if (l == NULL) return r;
  node* c = alloc(node); c->next = copy(l->next, r); return c;
}
";

const POINTERS: [&str; 10] = ["a", "a", "a", "b", "b", "c", "c", "a->next", "a->other", "c->next"];
const NUMBERS: [&str; 7] = ["n", "n", "n", "n + 1", "n - 1", "k", "0"];

/// `P` and `Q` stand for pointers, and `N` for a number.
const CLAIMS: [&str; 11] = [
    "rows(P, N)",
    "length(P) == N",
    "length(P) + length(Q) == N",
    "total(P) == N",
    "has(P, N)",
    "counts(P, N)",
    "above(P, N)",
    "rises(P, N)",
    "within(P, 0, N)",
    "under(P, NULL)",
    "leads(P, Q)",
];

const STATEMENTS: [&str; 22] = [
    "P->key = N;",
    "P->key = N;",
    "P->next = Q;",
    "P->other = Q;",
    "P->next = NULL;",
    "P->next = alloc(node);",
    "c = P;",
    "c = alloc(node);",
    "c = alloc(node); c->key = N; c->next = P;",
    "lower(P);",
    "cut(P);",
    "c = join(P, Q);",
    "c = last(P);",
    "c = copy(P, Q);",
    "P->next = join(Q, NULL);",
    "for (c = P; c != NULL; c = c->next) k++;",
    "for (c = P; c != NULL && k < n; c = c->next) k++;",
    "for (c = P; c != NULL; c = c->next) c->key = N;",
    "c = NULL; for (node* p = P; p != NULL; k++) { node* q = p->next; p->next = c; c = p; p = q; }",
    "if (n > 0 && a != NULL) test(a->next, P, n - 1);",
    "if (k < n) { P->key = N; } else { c = Q; }",
    "if (a != NULL) { c = a->next; k = n - 1; }",
];

pub fn generate(random: &mut Rng) -> String {
    let mut known = Vec::from_iter(
        (0..2).map(|_| fill(pick(&CLAIMS, random), &["a", "a", "b"], &["n"], random)),
    );
    let mut text = format!(
        "{LIBRARY}void test(node* a, node* b, int n)\n//@requires {};\n{{\n  node* c = a;\n  int k = 0;\n",
        known[..random.usize(1..3)].join(" && ")
    );
    for _ in 0..random.usize(1..4) {
        text += &format!("  {}\n", fill(pick(&STATEMENTS, random), &POINTERS, &NUMBERS, random));
        let earlier = known[random.usize(..known.len())].clone();
        let claim = match random.u8(..8) {
            0 => fill(pick(&CLAIMS, random), &POINTERS, &NUMBERS, random),
            1 => format!("k == {}", pick(&NUMBERS, random)),
            2..5 => earlier
                .replace("(a", &format!("({}", pick(&POINTERS, random)))
                .replace(" n", &format!(" {}", pick(&NUMBERS, random))),
            _ => earlier,
        };
        text += &format!("  //@assert {claim};\n");
        known.push(claim);
    }
    text + "}\n"
}

fn pick(options: &[&'static str], random: &mut Rng) -> &'static str {
    options[random.usize(..options.len())]
}

fn fill(
    template: &str,
    pointers: &[&'static str],
    numbers: &[&'static str],
    random: &mut Rng,
) -> String {
    let [p, q, n] = [pointers, pointers, numbers].map(|it| pick(it, random));
    template
        .replace("NULL", "null")
        .replace('P', p)
        .replace('Q', q)
        .replace('N', n)
        .replace("null", "NULL")
}

/// Two small structures and a number. Unless `is_tangled`, they are trees that share nothing.
pub fn arguments(
    heap: &mut Heap,
    fields: &[Field],
    is_tangled: bool,
    random: &mut Rng,
) -> [Value; 3] {
    let ty = Type::Struct("node".into()).pointer();
    let nodes =
        Vec::from_iter((0..random.usize(..7)).map(|_| heap.alloc(&ty).expect("the heap has room")));
    let (mut unused, is_flat) = (nodes.clone(), random.bool());
    let mut link = |chance_of_null: u8, random: &mut Rng| {
        let target = match is_tangled && random.u8(..3) == 0 {
            _ if random.u8(..8) < chance_of_null => None,
            true => random.choice(&nodes).copied(),
            false => (!unused.is_empty()).then(|| unused.remove(0)),
        };
        target.map_or(Value::Null, Value::Object)
    };
    let roots = [link(0, random), link(2, random)];
    let mut pending = Vec::from_iter(roots.iter().filter_map(Value::object));
    let mut filled = Vec::new();
    while let Some(object) = pending.pop() {
        if filled.contains(&object) {
            continue;
        }
        filled.push(object);
        for field in fields {
            let value = match &*field.path()[0] {
                "key" => Value::Int(if is_flat { 1 } else { random.i32(0..4) }),
                "next" => link(2, random),
                _ => link(5, random),
            };
            pending.extend(value.object());
            heap.set(Slot { object, index: 0, field }, &value)
                .expect("the value has the field's type");
        }
    }
    let [a, b] = roots;
    [a, b, Value::Int(random.i32(0..5))]
}
