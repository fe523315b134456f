//! The IR as text, for tests and debugging.

use std::fmt::{self, Display, Formatter};

use super::*;

impl Display for Body {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (index, block) in self.blocks.iter().enumerate() {
            writeln!(f, "b{index}:")?;
            for step in &block.steps {
                writeln!(f, "  {}", self.show_step(&step.kind))?;
            }
            writeln!(f, "  {}", self.show_exit(&block.exit))?;
        }
        Ok(())
    }
}

impl Body {
    fn show_local(&self, local: LocalId) -> String {
        self.locals[local.index()].name.as_ref().map_or(format!("%{}", local.0), Name::to_string)
    }

    fn show(&self, operand: &Operand) -> String {
        match operand {
            Operand::Local(local) => self.show_local(*local),
            Operand::Int(value) => value.to_string(),
            Operand::Bool(value) => value.to_string(),
            Operand::Char(value) => format!("{:?}", char::from(*value)),
            Operand::String(value) => format!("{value:?}"),
            Operand::Null => "NULL".to_owned(),
            Operand::Function(function) => format!("&{}", function.name),
        }
    }

    fn show_all(&self, operands: &[Operand]) -> String {
        operands.iter().map(|operand| self.show(operand)).collect::<Vec<_>>().join(", ")
    }

    fn show_place(&self, Place { base, index, field }: &Place) -> String {
        let index = index.as_ref().map_or("*".to_owned(), |index| self.show(index));
        let path: String = field.path().iter().flat_map(|name| [".", name]).collect();
        format!("{}[{index}]{path}", self.show(base))
    }

    fn show_step(&self, step: &StepKind) -> String {
        let (to, text) = match step {
            StepKind::Copy { to, value } => (Some(*to), self.show(value)),
            StepKind::Unary { to, op, value } => {
                (Some(*to), format!("{}{}", op.symbol(), self.show(value)))
            }
            StepKind::Binary { to, op, left, right } => {
                (Some(*to), format!("{} {} {}", self.show(left), op.symbol(), self.show(right)))
            }
            StepKind::Alloc { to, ty, length } => {
                (Some(*to), format!("new {ty}({})", self.show_all(length.as_slice())))
            }
            StepKind::Load { to, place } => (Some(*to), self.show_place(place)),
            StepKind::Store { place, value } => {
                (None, format!("{} = {}", self.show_place(place), self.show(value)))
            }
            StepKind::Probe(place) => (None, format!("probe {}", self.show_place(place))),
            StepKind::Length { to, array } => (Some(*to), format!("length {}", self.show(array))),
            StepKind::Tag { to, tag, value } => {
                (Some(*to), format!("tag {tag} {}", self.show(value)))
            }
            StepKind::Untag { to, tag, value } => {
                (Some(*to), format!("untag {tag} {}", self.show(value)))
            }
            StepKind::HasTag { to, tag, value } => {
                (Some(*to), format!("hastag {tag} {}", self.show(value)))
            }
            StepKind::Call { to, callee, args } => {
                let callee = match callee {
                    Callee::Direct(FunctionRef { name, .. }) | Callee::Builtin(name) => {
                        name.to_string()
                    }
                    Callee::Pointer { pointer, .. } => format!("(*{})", self.show(pointer)),
                };
                (*to, format!("{callee}({})", self.show_all(args)))
            }
            StepKind::Assert(condition) => (None, format!("assert {}", self.show(condition))),
            StepKind::Check { contract, args } => {
                (None, format!("check #{contract}({})", self.show_all(args)))
            }
            StepKind::Query(query) => {
                let roots: Vec<_> = query.roots.iter().map(|&it| self.show_local(it)).collect();
                (
                    None,
                    format!(
                        "query [{}] {}",
                        roots.join(", "),
                        self.show_formula(&query.formula, 0)
                    ),
                )
            }
            StepKind::Release(from) => (None, format!("release {}..", self.show_local(*from))),
        };
        to.map_or(String::new(), |to| self.show_local(to) + " = ") + &text
    }

    /// `depth` quantifiers are open around it.
    fn show_formula(&self, formula: &Formula, depth: usize) -> String {
        let inner = |formula| self.show_formula(formula, depth);
        let term = |term: &Term| match *term {
            Term::Null => "NULL".to_owned(),
            Term::Local(local) => self.show_local(local),
            Term::Bound(number) => format!("${number}"),
        };
        match formula {
            Formula::Constant(value) => value.to_string(),
            Formula::Not(formula) => format!("!{}", inner(formula)),
            Formula::And(a, b) => format!("({} && {})", inner(a), inner(b)),
            Formula::Or(a, b) => format!("({} || {})", inner(a), inner(b)),
            Formula::ForAll(ty, body) | Formula::Exists(ty, body) => {
                let word = if matches!(formula, Formula::ForAll(..)) { "forall" } else { "exists" };
                format!("{word} {ty} ${depth}: {}", self.show_formula(body, depth + 1))
            }
            Formula::Equal(a, b) => format!("equal({}, {})", term(a), term(b)),
            Formula::Edge { from, field, to } => {
                format!("edge({}, {}, {})", term(from), field.path().join("."), term(to))
            }
            Formula::Path { from, fields, to } => {
                let fields: Vec<_> = fields.iter().map(|it| it.path().join(".")).collect();
                format!("path({}, {}, {})", term(from), fields.join("|"), term(to))
            }
            Formula::Acyclic(a) => format!("acyclic({})", term(a)),
            Formula::Tree(a) => format!("tree({})", term(a)),
            Formula::Reaches(a, b) => format!("reaches({}, {})", term(a), term(b)),
            Formula::Disjoint(a, b) => format!("disjoint({}, {})", term(a), term(b)),
            Formula::NoGarbage => "no_garbage".to_owned(),
        }
    }

    fn show_exit(&self, exit: &Exit) -> String {
        match exit {
            Exit::Goto(target) => format!("goto b{}", target.0),
            Exit::Branch { op, left, right, then, otherwise, .. } => {
                let (left, right) = (self.show(left), self.show(right));
                format!("if {left} {} {right} goto b{} else b{}", op.symbol(), then.0, otherwise.0)
            }
            Exit::Return { value: None, .. } => "return".to_owned(),
            Exit::Return { value: Some(value), .. } => format!("return {}", self.show(value)),
            Exit::Error { message, .. } => format!("error {}", self.show(message)),
        }
    }
}
