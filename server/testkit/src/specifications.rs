//! Random programs that are rich in specification functions, contracts, calls and writes.

use fastrand::Rng;

const PRELUDE: &str = "#use <util>
typedef struct node node;
typedef bool visit(node* p);
struct node { int key; bool mark; node* a; node* b; node*[] row; void* any; visit* f; };
bool is_marked(node* p) { return p != NULL && p->mark; }
bool is_small(node* p) { return p == NULL || p->key < 2; }
bool has_a(node* p) { return p != NULL && p->a != NULL; }
bool is_list(node* p) { return p == NULL || (p->b != NULL && is_list(p->a)); }
bool is_tree(node* p) { return p == NULL || (p->key >= 0 && is_tree(p->a) && is_tree(p->b)); }
bool is_even(node* p) { return p == NULL || (p->a != NULL && is_even(p->a->a)); }
bool is_node(node* p) { return has_a(p) && p->f != NULL && p->any != NULL; }
bool passes(node* p) { return p != NULL && p->f != NULL && (*p->f)(p); }
bool has_row(node* p) {
  if (p == NULL) return false;
  //@assert \\length(p->row) > p->key;
  for (int i = 0; i < p->key; i++) if (p->row[i] == NULL) return false;
  return p->key >= 0;
}
bool is_full(node* p) {
  if (p == NULL) return false;
  for (int i = 0; i < 3; i++) {
    if (p->row[i] == NULL) return false;
    if (i == 1 && p->mark) i++;
  }
  return true;
}
bool spans(node* p, int lo, int hi) {
  while (lo < hi) {
    if (p->row[lo] == NULL || !is_small(p->row[lo])) return false;
    lo++;
  }
  return true;
}
bool leads(node* p, node* q) { return p != NULL && (p == q || leads(p->a, q)); }
bool links(node* p, node* q) {
  for (node* r = p; r != q; r = r->a) if (r == NULL || r->b == NULL) return false;
  return true;
}
bool is_above(node* p, node* q) {
  return p == NULL || ((q == NULL || q->key <= p->key) && is_above(p->a, q) && is_above(p->b, p));
}
bool is_far(node* p, node* q) { return p == NULL ? q != NULL : q == NULL || is_far(p->a, q->b); }
node* next(node* p) /*@requires p != NULL; @*/ { return p->a; }
node* last(node* p) { return p == NULL || p->a == NULL ? p : last(p->a); }
int size(node* p) /*@ensures \\result >= 0; @*/ { return p == NULL ? 0 : 1 + size(p->b); }
node* cons(node* p) { node* q = alloc(node); q->a = p; return q; }
node* wrap(node* p, int n) { return n <= 0 || n > 3 ? p : cons(wrap(p, n - 1)); }
void cut(node* p) { if (p != NULL) { p->a = NULL; p->key--; } }
void clear(node* p, int n) { if (p != NULL && n > 0) { clear(p->a, n / 2); p->b = NULL; } }
";

/// Only some programs have it, since it makes every call through a `visit*` a write.
const SPOILER: &str =
    "bool spoil(node* p) { if (p != NULL) { p->mark = !p->mark; p->a = p->b; } return true; }\n";

/// A parameter that a postcondition names cannot be assigned to.
const COPIES: &str = "node* x = X; node* y = Y; int i = I; int n = N;\n";

/// The paths into a loop are joined for its later turns.
const JOIN: &str = "for (int j = 0; j < 3; j++) {}";

pub const TESTED: [&str; 3] = ["f0", "f1", "f2"];

struct Writer {
    random: Rng,
    /// Conditions that come up again and again, so that much can be proved.
    favourites: Vec<String>,
}

pub fn generate(seed: u64) -> String {
    let mut it = Writer { random: Rng::with_seed(seed), favourites: Vec::new() };
    let mut text = PRELUDE.to_owned();
    text += if it.random.u8(..3) == 0 { SPOILER } else { "" };
    let header = |name: &str| format!("node* {name}(node* X, node* Y, int I, int N)");
    TESTED.iter().for_each(|name| text += &format!("{};\n", header(name)));
    for name in TESTED {
        it.favourites = (0..3).map(|_| it.condition(1)).collect();
        let requires = it.repeat(0..3, |it| format!("//@requires {};\n", it.claim()));
        let ensures = it.repeat(0..3, |it| {
            let subject = it.pick(&["x", "\\result"]);
            format!("//@ensures {};\n", it.claim().replace("(x", &format!("({subject}")))
        });
        let (body, result) = (it.repeat(2..7, |it| it.statement(2)), it.pointer(1));
        let (contracts, copies) = (of_params(&(requires + &ensures)), COPIES);
        text += &format!("{}\n{contracts}{{\n{copies}{body}return {result};\n}}\n", header(name));
        if it.random.u8(..4) == 0 {
            text += &format!("{}\n//@requires {};\n;\n", header(name), of_params(&it.claim()));
        }
    }
    text + &format!("// seed {seed}\n")
}

/// The same text, with each variable replaced by the parameter that it copies.
fn of_params(text: &str) -> String {
    let pieces = text.split_inclusive(|it: char| !it.is_ascii_alphabetic() && it != '_');
    let is_variable = |piece: &str| piece.len() == 2 && piece.starts_with(['x', 'y', 'i', 'n']);
    pieces.map(|it| if is_variable(it) { it.to_ascii_uppercase() } else { it.to_owned() }).collect()
}

impl Writer {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn repeat(&mut self, count: std::ops::Range<u8>, one: impl Fn(&mut Self) -> String) -> String {
        (0..self.random.u8(count)).map(|_| one(self)).collect()
    }

    /// It holds no call, so it can be assigned through.
    fn path(&mut self) -> String {
        let root = self.pick(&["x", "x", "y"]);
        format!("{root}{}", self.pick(&["", "", "", "", "", "->a", "->a", "->b", "->a->a"]))
    }

    fn pointer(&mut self, depth: u8) -> String {
        match self.random.u8(..if depth == 0 { 8 } else { 13 }) {
            0..8 => self.path(),
            8 => format!("{}({})", self.pick(&["next", "last", "cons"]), self.pointer(depth - 1)),
            9 => format!("wrap({}, i)", self.pointer(depth - 1)),
            10 => format!("{}->row[{}]", self.path(), self.pick(&["0", "1", "i"])),
            11 => format!("((node*){}->any)", self.path()),
            _ => "alloc(node)".to_owned(),
        }
    }

    fn number(&mut self, depth: u8) -> String {
        let inner = |it: &mut Self| it.number(depth.saturating_sub(1));
        match self.random.u8(..if depth == 0 { 8 } else { 14 }) {
            0..4 => self.pick(&["i", "n"]).to_owned(),
            4..6 => self.pick(&["0", "0", "1", "2", "-1", "int_max()", "int_min()"]).to_owned(),
            6..8 => format!("{}->key", self.path()),
            8 => format!("size({})", self.path()),
            9 => format!("{}({}, {})", self.pick(&["max", "min"]), inner(self), inner(self)),
            10 => self.pick(&["(i + (n - i) / 2)", "abs(i % n)", "(-i)", "(~n)"]).to_owned(),
            _ => {
                let op = self.pick(&["+", "+", "-", "-", "*", "/", "%", "&", ">>"]);
                format!("({} {op} {})", inner(self), inner(self))
            }
        }
    }

    fn condition(&mut self, depth: u8) -> String {
        const UNARY: [&str; 10] = [
            "is_marked",
            "is_small",
            "has_a",
            "is_list",
            "is_tree",
            "is_even",
            "is_node",
            "passes",
            "has_row",
            "is_full",
        ];
        match self.random.u8(..if depth == 0 { 12 } else { 16 }) {
            0..3 => format!("{}({})", self.pick(&UNARY), self.pointer(depth)),
            3..5 => {
                let name = self.pick(&["leads", "links", "is_above", "is_far"]);
                format!("{name}({}, {})", self.path(), self.path())
            }
            5 if self.random.bool() => {
                let (lo, hi) = (self.pick(&["0", "1", "i"]), self.pick(&["2", "3", "n"]));
                format!("spans({}, {lo}, {hi})", self.path())
            }
            5..7 => format!("({} {} NULL)", self.pointer(depth), self.pick(&["!=", "!=", "=="])),
            7 => format!("({} {} {})", self.pointer(depth), self.pick(&["!=", "=="]), self.path()),
            8 => format!("\\hastag(node*, {}->any)", self.path()),
            9..12 => {
                let op = self.pick(&["<", "<=", "<=", ">", ">=", "==", "!="]);
                format!("({} {op} {})", self.number(1), self.number(0))
            }
            12 => format!("!{}", self.condition(depth - 1)),
            _ => {
                let op = self.pick(&["&&", "&&", "||"]);
                format!("({} {op} {})", self.condition(depth - 1), self.condition(depth - 1))
            }
        }
    }

    fn claim(&mut self) -> String {
        match self.random.u8(..8) {
            0..4 => self.favourites[self.random.usize(..3)].clone(),
            4 => self.favourites[self.random.usize(..3)].clone().replacen(
                "(x",
                self.pick(&["(y", "(x->a"]),
                1,
            ),
            5 => self.favourites[self.random.usize(..3)].replacen(", y)", ", NULL)", 1),
            _ => self.condition(1),
        }
    }

    /// A claim that may stand outside a contract.
    fn test(&mut self) -> String {
        Some(self.claim()).filter(|it| !it.contains('\\')).unwrap_or_else(|| "(x != y)".to_owned())
    }

    fn statement(&mut self, depth: u8) -> String {
        let block = |it: &mut Self| it.repeat(1..4, |it| it.statement(depth - 1));
        let line = match self.random.u8(..if depth == 0 { 19 } else { 25 }) {
            0..4 => format!("//@assert {};", self.claim()),
            4 => format!("assert({});", self.test()),
            5..7 => format!("{} = {};", self.pick(&["x", "y"]), self.pointer(1)),
            7..9 => format!("{}->{} = {};", self.path(), self.pick(&["a", "b"]), self.pointer(1)),
            9 => {
                format!("{}->{} = NULL;", self.path(), self.pick(&["a", "b", "f", "any", "row[i]"]))
            }
            10 => format!("{}->key = {};", self.path(), self.number(1)),
            11 => format!("{} = {};", self.pick(&["i", "n"]), self.number(1)),
            12 => format!("{}({}, i);", self.pick(&["clear", "wrap"]), self.path()),
            13 => format!("{}({});", self.pick(&["cut", "(*x->f)", "passes"]), self.path()),
            14 => {
                let (name, first) = (self.pick(&TESTED), self.path());
                format!("if (n > 0) y = {name}({first}, {}, i, n / 4);", self.path())
            }
            15 => {
                let stores = ["any = (void*)y", "f = &has_a", "mark = true", "row[0] = y"];
                format!("{}->{};", self.path(), self.pick(&stores))
            }
            16 => "x->row = alloc_array(node*, 2);".to_owned(),
            17 => {
                // The same call on two paths, by another name on one of them.
                let test = self.test();
                let twin = test.replace("(x", "(y");
                format!("if (x == y ? !{twin} : !{test}) return x;\n{JOIN}\n//@assert {twin};")
            }
            18 => {
                format!("i = {}->row[{}]->key;", self.path(), self.pick(&["0", "1", "2", "i", "n"]))
            }
            19..22 => {
                format!("if ({}) {{\n{}}} else {{\n{}}}", self.test(), block(self), block(self))
            }
            22 => format!("if ({}) return {};", self.test(), self.path()),
            _ => {
                let (test, step) = match self.random.u8(..4) {
                    0 => ("x != NULL".to_owned(), "x = x->a"),
                    1 => (self.test(), self.pick(&["i--", "y = y->b", "x = cons(x)"])),
                    _ => ("i < n".to_owned(), self.pick(&["i++", "i += 2", "n--"])),
                };
                let invariants =
                    self.repeat(0..3, |it| format!("//@loop_invariant {};\n", it.claim()));
                let jump = self.pick(&["", "", "if (i == 3) break;\n", "if (i == 2) continue;\n"]);
                format!("for (; {test}; {step})\n{invariants}{{\n{jump}{}}}", block(self))
            }
        };
        line + "\n"
    }
}
