//! Well-typed C1 programs that do arbitrary things to the heap.
//!
//! Each uses only a few of the fields, so that its reads and writes often meet. `fuel` bounds
//! recursion, and the bits of `coin` decide branches.

use fastrand::Rng;

/// The functions that an input's function pointers point to. They write nothing old, and no
/// generated code names them.
pub const GIVEN_FUNCTIONS: [&str; 3] = ["given_first", "given_next", "given_new"];

const PRELUDE: &str = "#use <conio>
typedef struct node node;
bool hook(node* a, node* b, int coin);
typedef node* visit_fn(node* a, node* b, int fuel, int coin) CONTRACT;
struct pair { node* first; int tag; };
struct node {
  int data; node* next; node* other; struct pair inner; void* any; visit_fn* visit;
  node*[] items; struct pair[] pairs; int* cell; node** handle;
};
node* given_first(node* a, node* b, int fuel, int coin) { return a; }
node* given_next(node* a, node* b, int fuel, int coin) { return b == NULL ? NULL : b->next; }
node* given_new(node* a, node* b, int fuel, int coin) { node* n = alloc(node); n->next = a; return n; }
";

/// A type other than `node*`: its field in a node, the local of that type, and how to make one.
struct ExtraType {
    ty: &'static str,
    field: &'static str,
    local: &'static str,
    made: &'static str,
}

const EXTRAS: [ExtraType; 6] = [
    ExtraType { ty: "void*", field: "any", local: "v", made: "(void*)alloc(node)" },
    ExtraType { ty: "visit_fn*", field: "visit", local: "f", made: "&f0" },
    ExtraType { ty: "node*[]", field: "items", local: "A", made: "alloc_array(node*, 2)" },
    ExtraType {
        ty: "struct pair[]",
        field: "pairs",
        local: "P",
        made: "alloc_array(struct pair, 2)",
    },
    ExtraType { ty: "int*", field: "cell", local: "p", made: "alloc(int)" },
    ExtraType { ty: "node**", field: "handle", local: "h", made: "alloc(node*)" },
];

/// A program whose functions to test are `f0`, `f1` and so on.
pub fn generate(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let mut links = vec!["next"];
    links.extend(["other", "inner.first"].into_iter().filter(|_| random.u8(..4) == 0));
    let extras: Vec<&ExtraType> = EXTRAS
        .iter()
        .filter(|extra| random.u8(..if extra.local == "f" { 3 } else { 6 }) == 0)
        .collect();
    // Most faults show in a small program, and a large recursive one takes fifty times as long.
    let is_large = random.u8(..16) == 0;
    let count = random.usize(2..if is_large { 6 } else { 4 });
    let extra_params = (0..count)
        .map(|index| random.choice(&extras).copied().filter(|_| index > 0 && random.bool()))
        .collect();
    let (recurses, has_contracts) = (random.u8(..4) == 0, random.u8(..5) == 0);
    let mut generator = ProgramGenerator {
        random,
        links,
        extras,
        extra_params,
        recurses,
        has_contracts,
        is_large,
        current: 0,
        loops: 0,
    };

    let contract =
        if has_contracts && generator.one_in(3) { "/*@requires hook(a, b, coin); @*/" } else { "" };
    let mut text = PRELUDE.replace("CONTRACT", contract);
    text.extend((0..count).map(|index| generator.head(index) + ";\n"));
    text += "bool hook(node* a, node* b, int coin) { if (coin % 2 == 0) f0(a, b, 0, coin); return true; }\n";
    text.extend((0..count).map(|index| generator.function(index)));
    text
}

struct ProgramGenerator {
    random: Rng,
    /// The `node*` fields in use.
    links: Vec<&'static str>,
    extras: Vec<&'static ExtraType>,
    /// Each function's extra parameter. A function without one is a `visit_fn`.
    extra_params: Vec<Option<&'static ExtraType>>,
    recurses: bool,
    has_contracts: bool,
    is_large: bool,
    current: usize,
    /// The number of loops so far in this function.
    loops: usize,
}

impl ProgramGenerator {
    fn one_in(&mut self, count: u8) -> bool {
        self.random.u8(..count) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn uses(&self, local: &str) -> bool {
        self.extras.iter().any(|extra| extra.local == local)
    }

    fn head(&self, index: usize) -> String {
        let extra = self.extra_params[index]
            .map_or(String::new(), |it| format!(", {} {}", it.ty, it.local));
        format!("node* f{index}(node* a, node* b, int fuel, int coin{extra})")
    }

    fn function(&mut self, index: usize) -> String {
        (self.current, self.loops) = (index, 0);
        let contracts = [
            "",
            "",
            "/*@requires hook(a, b, coin); @*/",
            "/*@ensures hook(\\result, NULL, 0); @*/",
        ];
        let contract = if self.has_contracts && index > 0 { self.pick(&contracts) } else { "" };
        let mut text = format!("{} {contract} {{\n", self.head(index));
        for local in ["x", "y"] {
            text += &format!(
                "node* {local} = {};\n",
                self.pick(&["alloc(node)", "alloc(node)", "a", "b"])
            );
        }
        for extra in self.extras.clone() {
            if self.extra_params[index].is_none_or(|param| param.local != extra.local) {
                let value =
                    if self.one_in(3) { format!("a->{}", extra.field) } else { self.made(extra) };
                text += &format!("{} {} = {value};\n", extra.ty, extra.local);
            }
        }
        let (length, depth) =
            if self.is_large { (self.random.usize(1..8), 0) } else { (self.random.usize(1..6), 1) };
        text + &self.statements(length, depth)
            + &format!("return {};\n}}\n", self.node_value(&mut Vec::new()))
    }

    fn statements(&mut self, count: usize, depth: usize) -> String {
        (0..count).map(|_| self.statement(depth) + "\n").collect()
    }

    fn block(&mut self, depth: usize) -> String {
        let count = self.random.usize(1..4);
        format!("{{\n{}}}", self.statements(count, depth + 1))
    }

    fn statement(&mut self, depth: usize) -> String {
        let flip = format!("(coin >> {} & 1) == 0", self.random.u8(..10));
        match self.random.u8(..40) {
            0..3 if depth < 2 => {
                format!("if ({flip}) {} else {}", self.block(depth), self.block(depth))
            }
            3 if depth < 2 => {
                format!("if ({} == {}) {}", self.node(), self.node(), self.block(depth))
            }
            4..8 if depth < 2 => {
                self.loops += 1;
                let (i, jump) = (
                    format!("i{}", self.loops),
                    self.pick(&["break;", "continue;", "coin++;", "coin++;"]),
                );
                let (first, second) = (
                    self.block(depth),
                    if self.one_in(3) { self.block(depth) } else { String::new() },
                );
                format!(
                    "for (int {i} = 0; {i} < 3; {i}++) {{ coin = coin * 5 + 3; {first} if ({flip}) {jump} {second} }}"
                )
            }
            8 if self.one_in(2) => format!("if ({flip}) return {};", self.node()),
            8 => format!("if ({flip}) {}", self.pick(&["error(\"stop\");", "printint(1);"])),
            10 | 11 => self.chain(),
            9 if self.has_contracts => {
                format!("/*@assert hook({}, {}, coin); @*/", self.node(), self.node())
            }
            _ => {
                let mut guards = Vec::new();
                let simple = self.simple(&mut guards);
                // Without its guards it may fail, but it then happens on every path.
                guards.retain(|guard| guard.starts_with("fuel") || self.one_in(3));
                if guards.is_empty() {
                    simple
                } else {
                    format!("if ({}) {simple}", guards.join(" && "))
                }
            }
        }
    }

    /// A statement that makes many objects from one `alloc`, and often writes to just one of them.
    fn chain(&mut self) -> String {
        let (head, link) = (self.pick(&["x", "y"]), self.pick(&["other", "inner.first"]));
        let fill = format!("n->next = {head}; n->{link} = {}; {head} = n;", self.pick(&["a", "b"]));
        let write = format!("{head}->next->{link} = {};", self.pick(&["NULL", "b", "alloc(node)"]));
        let after = if self.one_in(3) { "" } else { &write };
        format!(
            "{{ {head} = NULL; for (int k = 0; k < 3; k++) {{ node* n = alloc(node); {fill} }} {after} }}"
        )
    }

    fn simple(&mut self, guards: &mut Vec<String>) -> String {
        match self.random.u8(..20) {
            0..5 => format!("{} = {};", self.node(), self.node_value(guards)),
            5..8 => format!("{} += 1;", self.number_place(guards)),
            8..13 if self.current > 0 || self.recurses || self.uses("f") => match self.call(guards)
            {
                Some(call) if self.one_in(3) => format!("{call};"),
                Some(call) => format!("{} = {call};", self.node()),
                None => "coin++;".to_owned(),
            },
            13..16 if !self.extras.is_empty() => {
                let extra = self.pick(&self.extras.clone());
                let target = if self.one_in(2) {
                    extra.local.to_owned()
                } else {
                    self.field(extra.field, guards)
                };
                format!("{target} = {};", self.extra_value(extra, guards))
            }
            _ => format!("{} = {};", self.node_place(guards), self.node_value(guards)),
        }
    }

    fn call(&mut self, guards: &mut Vec<String>) -> Option<String> {
        let nodes = format!("{}, {}", self.node(), self.node());
        if self.uses("f") && self.one_in(2) {
            let pointer = if self.one_in(2) { "f".to_owned() } else { self.field("visit", guards) };
            guards.extend(["fuel > 0".to_owned(), format!("{pointer} != NULL")]);
            return Some(format!("(*{pointer})({nodes}, fuel - 1, coin / 2)"));
        }
        let callee = self
            .random
            .choice(0..if self.recurses { self.extra_params.len() } else { self.current })?;
        let extra = self.extra_params[callee]
            .map_or(String::new(), |extra| format!(", {}", self.extra_value(extra, guards)));
        if callee < self.current {
            return Some(format!("f{callee}({nodes}, fuel, coin / 2{extra})"));
        }
        guards.push("fuel > 0".to_owned());
        Some(format!("f{callee}({nodes}, fuel - 1, coin / 2{extra})"))
    }

    fn node(&mut self) -> &'static str {
        self.pick(&["a", "b", "x", "x", "y", "y"])
    }

    fn field(&mut self, name: &str, guards: &mut Vec<String>) -> String {
        let base = if self.one_in(4) { self.node_place(guards) } else { self.node().to_owned() };
        guards.push(format!("{base} != NULL"));
        format!("{base}->{name}")
    }

    fn node_place(&mut self, guards: &mut Vec<String>) -> String {
        let index = self.random.u8(..2);
        match self.random.u8(..8) {
            0 | 1 if self.uses("A") => format!("A[{index}]"),
            2 | 3 if self.uses("P") => format!("P[{index}].first"),
            4 | 5 if self.uses("h") => "(*h)".to_owned(),
            6 if self.uses("v") => "((node*)v)->next".to_owned(),
            _ => {
                let link = self.pick(&self.links.clone());
                self.field(link, guards)
            }
        }
    }

    fn number_place(&mut self, guards: &mut Vec<String>) -> String {
        match self.random.u8(..6) {
            0 | 1 if self.uses("p") => "*p".to_owned(),
            2 if self.uses("P") => "P[0].tag".to_owned(),
            3 if self.uses("v") && self.uses("p") => "*(int*)v".to_owned(),
            4 => self.field("inner.tag", guards),
            _ => self.field("data", guards),
        }
    }

    fn node_value(&mut self, guards: &mut Vec<String>) -> String {
        match self.random.u8(..16) {
            0 => "NULL".to_owned(),
            1..4 => "alloc(node)".to_owned(),
            4..9 => self.node_place(guards),
            9 => format!("((coin & 2) == 0 ? {} : {})", self.node(), self.node()),
            10 | 11 if self.uses("v") => "(node*)v".to_owned(),
            _ => self.node().to_owned(),
        }
    }

    fn extra_value(&mut self, extra: &ExtraType, guards: &mut Vec<String>) -> String {
        match self.random.u8(..3) {
            0 => extra.local.to_owned(),
            1 => self.field(extra.field, guards),
            _ => self.made(extra),
        }
    }

    fn made(&mut self, extra: &ExtraType) -> String {
        match extra.local {
            "f" => {
                let limit =
                    if self.recurses { self.extra_params.len() } else { self.current.max(1) };
                let visitors: Vec<usize> =
                    (0..limit).filter(|&it| self.extra_params[it].is_none()).collect();
                format!("&f{}", self.pick(&visitors))
            }
            "v" if self.uses("p") && self.one_in(4) => "(void*)alloc(int)".to_owned(),
            "v" if self.one_in(2) => format!("(void*){}", self.node()),
            _ => extra.made.to_owned(),
        }
    }
}
