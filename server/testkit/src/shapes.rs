//! Programs that build lists and trees, rearrange them, and make many claims about the result.
//!
//! Each claim stands under `if (probe == N)`, so that a false one ends only the run that asks for it.
//! The bits of `coin` decide branches and lengths.

use fastrand::Rng;

const PRELUDE: &str = "typedef struct node node;
struct node { int key; bool mark; node* a; node* b; node* up; int* cell; };
struct head { node* first; node* last; };
bool flip(int coin, int i) { return (coin * (2 * i + 1) >> i % 13 & 1) == 1; }
node* list(int coin) {
  node* l = NULL;
  for (int i = 0; i < coin % 6; i++) { node* n = alloc(node); n->key = coin >> i & 3; n->a = l; l = n; }
  return l;
}
node* twoway(int coin) {
  node* l = NULL;
  for (int i = 0; i < coin % 6; i++) { node* n = alloc(node); n->a = l; if (l != NULL) l->up = n; l = n; }
  return l;
}
node* ring(int coin) {
  node* last = alloc(node); node* l = last;
  for (int i = 0; i < coin % 5; i++) { node* n = alloc(node); n->a = l; n->mark = true; l = n; }
  last->a = l;
  return l;
}
node* grow(int coin, bool has_parents) {
  node* root = NULL;
  for (int i = 0; i < coin % 8; i++) {
    node* n = alloc(node); n->key = coin >> i & 7; n->cell = CELL;
    node* above = NULL;
    for (node* p = root; p != NULL; p = n->key < p->key ? p->a : p->b) above = p;
    if (has_parents) n->up = above;
    if (above == NULL) root = n; else if (n->key < above->key) above->a = n; else above->b = n;
  }
  return root;
}
bool leads(node* from, node* to) { while (from != NULL && from != to) from = from->a; return from == to; }
bool ends(node* p) { while (p != NULL) p = p->a; return true; }
bool is_long(node* p) { return p != NULL && p->a != NULL && p->a->a != NULL; }
bool is_twoway(node* p) {
  for (; p != NULL && p->a != NULL; p = p->a) if (p->a->up != p) return false;
  return true;
}
bool is_sorted(node* p) {
  for (; p != NULL && p->a != NULL; p = p->a) if (p->key > p->a->key) return false;
  return true;
}
bool are_below(node* p, int key) { for (; p != NULL; p = p->a) if (p->key >= key) return false; return true; }
node* rising(int coin) {
  node* l = NULL;
  for (int i = coin % 6; i > 0; i--) { node* n = alloc(node); n->key = i; n->a = l; l = n; }
  return l;
}
bool all_marked(node* p) { for (; p != NULL; p = p->a) if (!p->mark) return false; return true; }
bool is_full(node* p) { return p == NULL || (p->cell != NULL && is_full(p->a) && is_full(p->b)); }
node* last(node* p) /*@requires p != NULL; @*/ /*@ensures \\result->a == NULL; @*/ {
  while (p->a != NULL) p = p->a;
  return p;
}
node* turn(node* p) {
  node* done = NULL;
  while (p != NULL) { node* rest = p->a; p->a = done; done = p; p = rest; }
  return done;
}
bool leads_on(node* from, node* to) { return from == to || (from != NULL && leads_on(from->a, to)); }
bool leads_back(node* from, node* to) {
  if (from == to || from == NULL) return from == to;
  bool misses = !leads_back(from->a, to);
  return !misses;
}
bool is_ring(node* p) { return p != NULL && p->a != NULL && leads(p->a, p); }
bool has_no_cycle(node* slow) {
  if (slow == NULL) return true;
  for (node* fast = slow->a; fast != slow; fast = fast->a->a) {
    if (fast == NULL || fast->a == NULL) return true;
    slow = slow->a;
  }
  return false;
}
bool is_linked(node* p) { return p == NULL || p->a == NULL || (p->a->up == p && is_linked(p->a)); }
node* append(node* p, node* q) { if (p == NULL) return q; p->a = append(p->a, q); return p; }
node* twin(node* p) {
  if (p == NULL) return NULL;
  node* n = alloc(node); n->cell = alloc(int); n->mark = p->mark; n->a = twin(p->a); n->b = twin(p->b);
  return n;
}
node* add(node* p, int coin) /*@ensures \\result != NULL; @*/ {
  if (p == NULL) return alloc(node);
  if (coin % 2 == 0) p->a = add(p->a, coin / 2); else p->b = add(p->b, coin / 2);
  if (coin % 3 != 0 || p->b == NULL) return p;
  node* risen = p->b; p->b = risen->a; risen->a = p;
  return risen;
}
node* odd(node* p);
node* even(node* p) { return p == NULL ? NULL : odd(p->a); }
node* odd(node* p) { if (p != NULL) { p->mark = true; p->a = even(p->a); } return p; }
void cut(node* p) { if (p != NULL) { p->a = NULL; p->key++; } }
";

/// An upper bound on the `N` of every claim.
pub const PROBES: i32 = 24;

/// What a precondition asks of the inputs `x` and `y`, beyond being trees that share nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Overlap {
    /// Along `a` from `x`, each node's `up` is the one before it.
    pub has_ways_back: bool,
    /// The last of those nodes points to `x`.
    pub is_ring: bool,
    /// `y` is one of those nodes, or NULL.
    pub has_y_on_chain: bool,
}

/// A program whose function to test is `test(node* x, node* y, int coin, int probe)`. Some build
/// all that they work on, and ignore the pointers.
pub fn generate(seed: u64) -> (String, Overlap) {
    let mut random = Rng::with_seed(seed);
    let kinds: [(&[&str], &[&str]); 8] = [
        (&["list(COIN)", "rising(COIN)"], &["a"]),
        (&["list(COIN)", "ring(COIN)"], &["a"]),
        (&["twoway(COIN)"], &["a", "up"]),
        (&["grow(COIN, false)"], &["a", "b"]),
        (&["grow(COIN, true)"], &["a", "b", "up"]),
        (&[], &["a", "a", "b"]),
        (&[], &["a"]),
        (&[], &["a", "a", "up"]),
    ];
    let (builders, links) = kinds[random.usize(..kinds.len())];
    let mut generator = ClaimGenerator { random, links, probes: 0, flips: 0 };
    let mut text = PRELUDE.replace("CELL", generator.pick(&["NULL", "NULL", "alloc(int)"]));
    text += "void test(node* x, node* y, int coin, int probe)\n";
    let mut overlap = Overlap::default();
    if builders.is_empty() {
        text.extend(
            generator.preconditions(&mut overlap).iter().map(|it| format!("//@requires {it};\n")),
        );
    }
    text += "{\nstruct head* h = alloc(struct head);\n";
    for (variable, coin) in
        [("x", "coin"), ("y", "coin / 7")].into_iter().filter(|_| !builders.is_empty())
    {
        let built = generator.pick(builders).replace("COIN", coin);
        let value =
            if variable == "x" { &built } else { generator.pick(&[&*built, "x", "x", "NULL"]) };
        text += &format!("{variable} = {value};\n");
    }
    text += &format!("node* z = {};\n", generator.pick(&["x", "y", "NULL", "alloc(node)"]));
    let count = generator.random.usize(1..7);
    text += &generator.statements(count, 0);
    text.extend((generator.probes..PROBES).map(|_| generator.claim()));
    (text + "}\n", overlap)
}

struct ClaimGenerator {
    random: Rng,
    links: &'static [&'static str],
    probes: i32,
    flips: usize,
}

impl ClaimGenerator {
    fn one_in(&mut self, count: u8) -> bool {
        self.random.u8(..count) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    /// Fills in `P`, `Q` and `R` with variables, `F` and `G` with links, and `FLIP` with a coin.
    fn fill(&mut self, patterns: &[&str]) -> String {
        self.flips += 1;
        let mut variables = ["x", "y", "z"];
        self.random.shuffle(&mut variables);
        let mut text = self.pick(patterns).replace("FLIP", &format!("flip(coin, {})", self.flips));
        for (hole, variable) in ['P', 'Q', 'R'].into_iter().zip(variables) {
            text = text.replace(hole, variable);
        }
        text.replace('F', self.pick(self.links)).replace('G', self.pick(self.links))
    }

    fn preconditions(&mut self, overlap: &mut Overlap) -> Vec<&'static str> {
        let mut all = Vec::new();
        if self.one_in(3) {
            overlap.has_y_on_chain = true;
            all.push(self.pick(&["leads(x, y)", "leads_on(x, y)", "leads_back(x, y)"]));
        }
        if self.links.contains(&"up") && !self.one_in(4) {
            overlap.has_ways_back = true;
            all.push(self.pick(&["is_twoway(x)", "is_linked(x)"]));
        } else if self.one_in(4) {
            overlap.is_ring = true;
            all.push("is_ring(x)");
        }
        // These further preconditions imply no aliasing beyond that of the ones above.
        for _ in 0..self.random.usize(..3) {
            let again = all.first().copied().unwrap_or("y != NULL");
            all.push(self.pick(&[
                again,
                "has_no_cycle(x)",
                "is_full(x)",
                "all_marked(y)",
                "is_long(x)",
                "is_sorted(x)",
                "x != y",
            ]));
        }
        self.random.shuffle(&mut all);
        all
    }

    fn statements(&mut self, count: usize, depth: usize) -> String {
        (0..count).map(|_| self.statement(depth) + "\n").collect()
    }

    fn block(&mut self, depth: usize) -> String {
        let count = self.random.usize(1..4);
        self.statements(count, depth + 1)
    }

    fn statement(&mut self, depth: usize) -> String {
        match self.random.u8(..16) {
            0 | 1 if depth < 2 => {
                let test = if self.one_in(2) { self.fill(&["FLIP"]) } else { self.condition() };
                format!("if ({test}) {{\n{}}} else {{\n{}}}", self.block(depth), self.block(depth))
            }
            2 | 3 if depth < 2 => {
                let head = self.fill(&["FLIP", "P != NULL", "P != NULL && P != Q", "true"]);
                let (i, body) = (format!("i{}", self.flips), self.block(depth));
                format!("for (int {i} = 0; {i} < coin % 5 && {head}; {i}++) {{\ncoin = coin * 5 + 3 & 65535;\n{body}}}")
            }
            4 | 5 => self.fill(&[
                "while (P != NULL && FLIP) { coin = coin / 2; P = P->F; }",
                "while (P != NULL && FLIP) { coin = coin / 2; Q = P; P = coin % 3 == 0 ? P->F : P->G; }",
                "while (P != NULL && P->F != NULL) P = P->F;",
                "while (P != NULL && P != Q) { P->mark = true; P = P->F; }",
            ]),
            6 if self.probes < PROBES / 2 => self.claim(),
            _ => self.simple(),
        }
    }

    fn simple(&mut self) -> String {
        self.fill(&[
            "P = Q;",
            "P = NULL;",
            "P = alloc(node);",
            "P = Q->F;",
            "if (Q != NULL) P = Q->F;",
            "if (P != NULL) P = P->F;",
            "if (P != NULL) P->F = Q;",
            "if (P != NULL) P->F = NULL;",
            "if (P != NULL) P->mark = FLIP;",
            "if (P != NULL) P->key = coin % 4;",
            "if (P != NULL && P->key < 2) Q = P;",
            "if (P != NULL && P->F != NULL) P->F = P->F->G;",
            "if (P != NULL && P->a != NULL) { P->a = P->a->a; if (P->a != NULL) P->a->up = P; }",
            "if (P != NULL) { Q = alloc(node); Q->F = P->F; P->F = Q; }",
            "if (P != NULL) { Q = alloc(node); Q->a = P->a; Q->up = P; if (P->a != NULL) P->a->up = Q; P->a = Q; }",
            "if (P != NULL && P->F != NULL) { Q = P->F; P->F = Q->G; Q->G = P; }",
            "if (P != NULL) P = last(P);",
            "P = turn(Q);",
            "cut(P);",
            "P = append(P, Q);",
            "P = twin(Q);",
            "P = add(P, coin);",
            "P = odd(Q);",
            "if (P != NULL && Q != NULL) P->key = Q->key + 1;",
            "if (P != NULL) { Q = alloc(node); Q->key = P->key - (FLIP ? 1 : 0); Q->a = P; }",
            "if (P != NULL) P->key += 2147483646;",
            "h->first = P; h->last = Q;",
            "P = h->first;",
        ])
    }

    fn condition(&mut self) -> String {
        let atom = self.fill(&[
            "P == NULL",
            "P == Q",
            "P != NULL && P->F == NULL",
            "P != NULL && P->F == Q",
            "P != NULL && P->F != NULL && P->F->G == P",
            "P != NULL && P->mark",
            "P != NULL && P->key < 2",
            "P != NULL && P->cell == NULL",
            "P != NULL && Q != NULL && P->key <= Q->key",
            "is_sorted(P)",
            "are_below(P, 4)",
            "leads(P, Q)",
            "leads_back(P, Q)",
            "is_linked(P)",
            "has_no_cycle(P)",
            "ends(P)",
            "is_long(P)",
            "is_twoway(P)",
            "all_marked(P)",
            "is_full(P)",
        ]);
        if self.one_in(2) { format!("!({atom})") } else { atom }
    }

    fn query(&mut self) -> String {
        let atom = self.fill(&[
            "acyclic(P)",
            "acyclic(P->F)",
            "tree(P)",
            "tree(h)",
            "reaches(P, Q)",
            "reaches(P, Q, F)",
            "reaches(h, P)",
            "path(P, Q, F, G)",
            "path(P, P)",
            "disjoint(P, Q)",
            "disjoint(P->F, P->G)",
            "no_garbage",
            "no_garbage",
            "P->F == Q",
            "P->F->G != P",
            "forall node* n: reaches(P, n)",
            "forall node* n: reaches(P, n, F) ==> reaches(n, Q, F) || reaches(Q, n)",
            "forall node* n: !path(n, n, F)",
            "forall node* n: n->F == NULL || n->F != n",
            "forall node* n: tree(n)",
            "forall node* n, node* m: n->F == m ==> m->G == n",
            "forall node* n, node* m: n->a == m || n->F == m ==> m->up == n",
            "forall node* n: n->F != NULL ==> n->F->G == n",
            "exists node* n: n->F == P",
            "exists node* n: n->F == NULL && n != P",
            "exists node* n, node* m: n != m && path(n, m, G)",
        ]);
        if self.one_in(3) { format!("!({atom})") } else { atom }
    }

    fn claim(&mut self) -> String {
        let claim = match self.random.u8(..8) {
            0..4 => format!("//? {}", self.query()),
            4 => format!("//@assert {};", self.condition()),
            5 => format!("//@assert !({}) || {};", self.condition(), self.condition()),
            6 => format!("assert({});", self.condition()),
            _ => self.fill(&[
                "P->key++;",
                "if (P != NULL) P->F->key++;",
                "if (P != NULL) *P->cell = 1;",
            ]),
        };
        self.probes += 1;
        format!("if (probe == {}) {{\n{claim}\nreturn;\n}}\n", self.probes - 1)
    }
}
