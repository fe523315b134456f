//! Correct programs of any size, for measuring speed and memory.
//!
//! A program is a sequence of parts of about 2,000 lines, over shared types. Each has a call chain,
//! a group of mutually recursive functions, and modules of containers that call those before them.

use std::fmt::Write;

pub const CHAIN_DEPTH: usize = 200;
pub const GROUP_SIZE: usize = 50;
const PART_LINES: usize = 2_000;

const TYPES: &str = include_str!("large/types.c1");

/// A module's template. `$N` stands for its number, `$M` for an earlier one's and `$K` for a
/// constant.
const MODULE: &str = include_str!("large/module.c1");

const CHAIN_STEPS: [&str; 4] = [
    "  if (L == NULL) return $K;\n  return $NEXT(Q, L->next) + L->data;",
    "  if (queue_empty_$M(Q)) enq_$M(Q, $K);\n  return $NEXT(Q, L);",
    "  return $NEXT(Q, cons_$M($K, L));",
    "  return $NEXT(Q, L) - list_sum_$M(L);",
];

const GROUP_STEPS: [&str; 3] = [
    "  return $NEXT(T->left, n + $K) + $OTHER(T->right, n);",
    "  T->key += n;\n  return $NEXT(T->right, T->key);",
    "  return n > $K ? $OTHER(T, n - 1) : $NEXT(T->left, n);",
];

/// A C1 program of about `lines` lines, and never less than one part.
pub fn program(lines: usize, seed: u64) -> String {
    let random = fastrand::Rng::with_seed(seed);
    let mut writer = ProgramWriter { text: String::new(), lines: 0, modules: 0, random };
    writer.add(TYPES);
    for part in 0..lines.div_ceil(PART_LINES).max(1) {
        writer.module();
        writer.chain(part);
        writer.group(part);
        while writer.lines + MODULE.lines().count() / 2 < (part + 1) * PART_LINES {
            writer.module();
        }
    }
    writer.text
}

struct ProgramWriter {
    text: String,
    lines: usize,
    modules: usize,
    random: fastrand::Rng,
}

impl ProgramWriter {
    fn add(&mut self, template: &str) {
        let earlier = self.random.usize(..self.modules.max(1));
        let text = (template.replace("$N", &self.modules.to_string()))
            .replace("$M", &earlier.to_string())
            .replace("$K", &self.random.u32(1..1_000).to_string());
        self.lines += text.lines().count();
        self.text += &text;
    }

    fn module(&mut self) {
        self.add(MODULE);
        self.modules += 1;
    }

    fn chain(&mut self, part: usize) {
        let name = |depth: usize| format!("stage_{part}_{depth}");
        for depth in 0..CHAIN_DEPTH {
            let body = match depth.checked_sub(1) {
                Some(next) => self.pick(&CHAIN_STEPS).replace("$NEXT", &name(next)),
                None => "  return list_sum_$M(L);".to_owned(),
            };
            let head = format!("int {}(queue* Q, list* L)", name(depth));
            self.add(&format!("{head}\n//@requires is_queue(Q);\n{{\n{body}\n}}\n"));
        }
    }

    fn group(&mut self, part: usize) {
        let name = |member: usize| format!("visit_{part}_{}", member % GROUP_SIZE);
        let mut text = String::new();
        for member in 0..GROUP_SIZE {
            _ = writeln!(text, "int {}(tree* T, int n);", name(member));
        }
        self.add(&text);
        for member in 0..GROUP_SIZE {
            let body = (self.pick(&GROUP_STEPS).replace("$NEXT", &name(member + 1)))
                .replace("$OTHER", &name(self.random.usize(..GROUP_SIZE)));
            let head = format!("int {}(tree* T, int n)", name(member));
            self.add(&format!("{head} {{\n  if (T == NULL) return n;\n{body}\n}}\n"));
        }
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }
}

#[cfg(test)]
mod tests {
    use heapsight_c0::fixture;

    use super::*;

    #[test]
    fn a_program_is_correct_and_about_as_long_as_asked() {
        let text = program(4_000, 1);
        assert_eq!(fixture::program(&text).diagnostics, []);
        assert!((3_800..4_200).contains(&text.lines().count()));
    }
}
