//! Random clients of an opaque queue, with strings, callbacks, prototypes and loop invariants.
//!
//! The function to test is `test(queue* Q, box* B, void* env, visit_fn* visit, string s, int n)`.
//! The program's `client` makes such inputs from a number and calls it, as a real client could.

use fastrand::Rng;

const LIBRARY: &str = "#use <string>
typedef struct link link;
struct link { int key; link* next; };
typedef struct queue queue;
struct queue { link* front; link* back; };
typedef struct box box;
struct box { int size; int* cell; int[] row; };
typedef void visit_fn(void* env);
bool leads(link* a, link* b) { return a != NULL && (a == b || leads(a->next, b)); }
bool is_queue(queue* Q) { return Q != NULL && leads(Q->front, Q->back); }
bool is_empty(queue* Q) /*@requires is_queue(Q); @*/ { return Q->front == Q->back; }
queue* queue_new() /*@ensures is_queue(\\result); @*/ {
  queue* Q = alloc(queue); Q->front = alloc(link); Q->back = Q->front; return Q;
}
void put(queue* Q, int key) /*@requires is_queue(Q); ensures is_queue(Q); @*/ {
  Q->back->key = key; Q->back->next = alloc(link); Q->back = Q->back->next;
}
int take(queue* Q) /*@requires is_queue(Q) && !is_empty(Q); ensures is_queue(Q); @*/ {
  int key = Q->front->key; Q->front = Q->front->next; return key;
}
bool is_empty(queue* Q) /*@requires Q != NULL; @*/;
queue* queue_new() /*@ensures \\result != NULL; @*/;
void put(queue* Q, int key) /*@requires Q != NULL; @*/;
int take(queue* Q) /*@requires Q != NULL; @*/;
";

const HEAD: &str = "void test(queue* Q, box* B, void* env, visit_fn* visit, string s, int n)";

/// It casts a type that the program under test may never cast, so it is no part of that.
const CLIENT: &str = "
void idle(void* env) {}
void spoil(void* env) {
  if (env == NULL) return;
  box* B = (box*)env; B->cell = NULL; B->size--; B->row = alloc_array(int, 0);
}
void client(int coin) {
  queue* Q = queue_new();
  for (int i = 0; i < coin % 3; i++) put(Q, i);
  box* B = alloc(box);
  B->size = coin >> 2 & 3; B->row = alloc_array(int, 3);
  if ((coin >> 4 & 3) > 0) B->cell = alloc(int);
  void* env = NULL;
  if ((coin >> 6 & 3) > 0) env = (void*)B;
  visit_fn* visit = &idle;
  if ((coin >> 8 & 1) > 0) visit = &spoil;
  CALL(Q, B, env, visit, string_sub(\"abc\", 0, coin >> 9 & 3), (coin >> 11 & 7) - 2);
}
";

const CLAIMS: [&str; 14] = [
    "B->cell != NULL",
    "B->size > 0",
    "B->size == n",
    "is_empty(Q)",
    "!is_empty(Q)",
    "n > 0",
    "n >= 0",
    "n < 3",
    "0 <= n && n < string_length(s)",
    "string_length(s) > 0",
    "string_equal(s, \"a\")",
    "env != NULL",
    "0 <= n && n < \\length(B->row)",
    "\\length(B->row) == 3",
];

const ACTIONS: [&str; 16] = [
    "put(Q, n);",
    "k = take(Q);",
    "if (!is_empty(Q)) k = take(Q);",
    "(*visit)(env);",
    "(*visit)(env);",
    "k = *B->cell;",
    "B->row[n] = k;",
    "B->row = alloc_array(int, n);",
    "B->row = alloc_array(int, B->size);",
    "k = 12 / n;",
    "k = k % B->size;",
    "k = 1 << n;",
    "k = k >> B->size;",
    "k = char_ord(string_charat(s, n));",
    "k = *(int*)env;",
    "{ void* own = (void*)alloc(int); k = *(int*)own; }",
];

pub struct Interface {
    /// What the provers see.
    pub text: String,
    /// What follows that text in a run. It defines `client(int coin)`.
    pub client: String,
}

pub fn generate(seed: u64) -> Interface {
    let mut random = Rng::with_seed(seed);
    let claims = Vec::from_iter((0..3).map(|_| CLAIMS[random.usize(..CLAIMS.len())]));
    let mut writer = ClientWriter { random, claims };
    let (requires, ensures) = (writer.contracts("requires"), writer.contracts("ensures"));
    let (body, promised) = (writer.block(2), writer.contracts("requires"));
    // A call above the prototype does not check it.
    let is_early = writer.random.u8(..3) == 0;
    let early = HEAD.replace("test", "early") + " { test(Q, B, env, visit, s, n); }\n";
    let text = format!(
        "{LIBRARY}{HEAD}\n//@requires Q != NULL && B != NULL && visit != NULL;\n{requires}{ensures}\
         {{\nint k = 0;\n{body}}}\n{}{HEAD}\n{promised};\n// seed {seed}\n",
        if is_early { &early } else { "" }
    );
    Interface { text, client: CLIENT.replace("CALL", if is_early { "early" } else { "test" }) }
}

struct ClientWriter {
    random: Rng,
    /// The few claims that come up again and again, so that much can be proved.
    claims: Vec<&'static str>,
}

impl ClientWriter {
    fn claim(&mut self) -> &'static str {
        self.claims[self.random.usize(..self.claims.len())]
    }

    fn contracts(&mut self, keyword: &str) -> String {
        (0..self.random.u8(..3)).map(|_| format!("//@{keyword} {};\n", self.claim())).collect()
    }

    fn block(&mut self, depth: u8) -> String {
        (0..self.random.u8(1..5)).map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: u8) -> String {
        match self.random.u8(..if depth == 0 { 7 } else { 10 }) {
            0..2 => format!("//@assert {};\n", self.claim()),
            2..7 => format!("{}\n", ACTIONS[self.random.usize(..ACTIONS.len())]),
            7..9 => {
                let test = Some(self.claim()).filter(|it| !it.contains('\\')).unwrap_or("k > 0");
                format!(
                    "if ({test}) {{\n{}}} else {{\n{}}}\n",
                    self.block(depth - 1),
                    self.block(depth - 1)
                )
            }
            _ => {
                let (invariants, body) = (self.contracts("loop_invariant"), self.block(depth - 1));
                format!(
                    "for (int i{depth} = 0; i{depth} < n; i{depth}++)\n{invariants}{{\n{body}}}\n"
                )
            }
        }
    }
}
