//! Random writes, loops and arithmetic, between random claims about ranges.

use fastrand::Rng;

use super::ranges::COMPARING;

struct Writer<'a> {
    random: &'a mut Rng,
    /// The claims made so far. One that is made again is the likeliest to be proved.
    claims: Vec<String>,
}

pub(super) fn function(random: &mut Rng) -> String {
    let mut writer = Writer { random, claims: Vec::new() };
    let assumed = writer.claim();
    let body = String::from_iter((0..writer.random.usize(1..5)).map(|_| writer.statement(2)));
    format!(
        "void test(int[] A, int[] B, int m, int n, int x)
//@requires 0 <= m && m <= n && n <= \\length(A) && n <= \\length(B);
//@requires {assumed};
//@ensures {};
{{
  int i = m;
  int j = n;
{body}}}
",
        writer.claims[0]
    )
}

impl Writer<'_> {
    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.random.usize(..options.len())]
    }

    fn array(&mut self) -> &'static str {
        self.pick(&["A", "A", "A", "B"])
    }

    fn index(&mut self) -> &'static str {
        self.pick(&[
            "i",
            "j",
            "m",
            "0",
            "i - 1",
            "j - 1",
            "m - 1",
            "n - 1",
            "i + 1",
            "i / 2",
            "n - 1 - i",
        ])
    }

    fn number(&mut self) -> String {
        match self.random.u8(..8) {
            0..3 => format!("{}[{}]", self.array(), self.index()),
            3 => {
                let op = self.pick(&["+", "-", "*", "/", "%", "&", ">>", "|"]);
                format!(
                    "({} {op} {})",
                    self.number(),
                    self.pick(&["1", "2", "-1", "x", "n", "int_max()"])
                )
            }
            4 => self.index().to_owned(),
            _ => self.pick(&["x", "x", "x + 1", "x - 1", "0", "int_max()", "int_min()"]).to_owned(),
        }
    }

    fn comparison(&mut self) -> String {
        format!(
            "{} {} {}",
            self.number(),
            self.pick(&["<", "<=", "==", "!=", ">", ">="]),
            self.number()
        )
    }

    fn claim(&mut self) -> String {
        let ranges = ["0, m", "m, n", "0, n", "0, i", "m, i", "i, n", "j, n", "i, j"];
        // The first claim is a precondition, and has no locals.
        let range = self.pick(&ranges[..if self.claims.is_empty() { 3 } else { ranges.len() }]);
        let claim = match self.random.u8(..10) {
            0..4 if let Some(earlier) = self.random.choice(&self.claims) => earlier.clone(),
            4 if !self.claims.is_empty() => self.comparison(),
            5 | 6 => format!("sorted({}, {range})", self.array()),
            _ => {
                let (name, _) = COMPARING[self.random.usize(..COMPARING.len())];
                let (sign, array) = (self.pick(&["", "", "", "!"]), self.array());
                format!("{sign}{name}({array}, {range}, {})", self.pick(&["x", "x", "0", "x + 1"]))
            }
        };
        self.claims.push(claim.clone());
        claim
    }

    fn statement(&mut self, depth: usize) -> String {
        match self.random.u8(..if depth == 0 { 7 } else { 11 }) {
            0 | 1 => format!("  {}[{}] = {};\n", self.array(), self.index(), self.number()),
            2 => {
                let [one, other] = [(); 2].map(|()| format!("{}[{}]", self.array(), self.index()));
                format!("  {{ int t = {one}; {one} = {other}; {other} = t; }}\n")
            }
            3 => format!(
                "  {};\n",
                self.pick(&["i++", "j--", "i = j", "j = i + (j - i) / 2", "i = m", "j = n"])
            ),
            4..7 => format!("  //@assert {};\n", self.claim()),
            7 => format!("  if ({}) {{\n{}  }}\n", self.comparison(), self.statement(depth - 1)),
            _ => self.repetition(depth),
        }
    }

    fn repetition(&mut self, depth: usize) -> String {
        let heads = [
            ("i < n", "i++"),
            ("i < j", "i++"),
            ("i < j", "j--"),
            ("j > m", "j--"),
            ("i < j", "i++; j--"),
            ("i != n", "i++"),
            ("j > 0", "j = j / 2"),
            ("i <= n", "i += 2"),
        ];
        let (condition, step) = heads[self.random.usize(..heads.len())];
        let invariant = match self.random.bool() {
            true => format!("  //@loop_invariant m <= i && i <= n && {};\n", self.claim()),
            false => String::new(),
        };
        let body =
            String::from_iter((0..self.random.usize(..3)).map(|_| self.statement(depth - 1)));
        format!("  while ({condition})\n{invariant}  {{\n{body}  {step};\n  }}\n")
    }
}
