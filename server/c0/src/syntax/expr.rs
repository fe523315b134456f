//! Reads expressions.

use tree_sitter::Node;

use super::ast::*;
use super::literal;
use super::reader::Reader;
use crate::TextRange;
use crate::diagnostic::{Code, Problem, excerpt};

impl<'t> Reader<'t> {
    pub(super) fn expr(&mut self, node: Node<'t>) -> ExprId {
        let kind = self.nested(node, |reader| reader.expr_kind(node));
        self.add(kind.unwrap_or(ExprKind::Invalid), self.range(node))
    }

    pub(super) fn add(&mut self, kind: ExprKind, range: TextRange) -> ExprId {
        self.exprs.alloc(Expr { kind, range })
    }

    pub(super) fn invalid(&mut self, node: Node, message: &str) -> ExprId {
        self.refuse(node, message);
        self.add(ExprKind::Invalid, self.range(node))
    }

    fn expr_kind(&mut self, node: Node<'t>) -> ExprKind {
        let text = self.text(node);
        let read = match node.kind() {
            "identifier" => Ok(ExprKind::Name(text.into())),
            "true" => Ok(ExprKind::Bool(true)),
            "false" => Ok(ExprKind::Bool(false)),
            "null" => Ok(ExprKind::Null),
            "result" => Ok(ExprKind::Result),
            "number_literal" => literal::number(text).map(ExprKind::Int),
            "char_literal" => literal::character(text).map(ExprKind::Char),
            "string_literal" => literal::string(text).map(|value| ExprKind::String(value.into())),
            kind => self.compound(node, kind),
        };
        read.unwrap_or_else(|message| {
            self.refuse(node, message);
            ExprKind::Invalid
        })
    }

    fn compound(&mut self, node: Node<'t>, kind: &str) -> Result<ExprKind, String> {
        let parts = self.parts(node);
        Ok(match kind {
            "concatenated_string" => {
                let pieces = parts.iter().map(|&piece| literal::string(self.text(piece)));
                ExprKind::String(pieces.collect::<Result<String, _>>()?.into())
            }
            "parenthesized_expression" => ExprKind::Paren(self.expr(parts[1])),
            "call_expression" => {
                let args = self.parts(parts[1]).into_iter().filter(Node::is_named);
                let args = args.map(|arg| self.expr(arg)).collect();
                match parts[0].kind() {
                    "identifier" => ExprKind::Call { function: self.ident(parts[0]), args },
                    _ => ExprKind::Invoke { callee: self.expr(parts[0]), args },
                }
            }
            "field_expression" => ExprKind::Field {
                object: self.expr(parts[0]),
                arrow: parts[1].kind() == "->",
                operator: self.range(parts[1]),
                field: self.ident(parts[2]),
            },
            "index_expression" => {
                ExprKind::Index { array: self.expr(parts[0]), index: self.expr(parts[2]) }
            }
            "unary_expression" => self.unary(parts[0].kind(), parts[1])?,
            "cast_expression" => {
                ExprKind::Cast(self.type_ref(parts[1]).into(), self.expr(parts[3]))
            }
            "binary_expression" => {
                let (left, right) = (self.expr(parts[0]), self.expr(parts[2]));
                let symbol = parts[1].kind();
                match BinaryOp::from_symbol(symbol) {
                    Some(BinaryOp::Multiply) if self.graft_cast(left, parts[1], right) => {
                        self.exprs[left].kind.clone()
                    }
                    Some(op) => ExprKind::Binary(op, left, right),
                    None if symbol == "&&" => ExprKind::Logical(LogicalOp::And, left, right),
                    None => ExprKind::Logical(LogicalOp::Or, left, right),
                }
            }
            "conditional_expression" => ExprKind::Conditional {
                condition: self.expr(parts[0]),
                then: self.expr(parts[2]),
                otherwise: self.expr(parts[4]),
            },
            "alloc_expression" => ExprKind::Alloc(self.type_ref(parts[2]).into()),
            "alloc_array_expression" => {
                ExprKind::AllocArray(self.type_ref(parts[2]).into(), self.expr(parts[4]))
            }
            "length_expression" => ExprKind::Length(self.expr(parts[2])),
            "hastag_expression" => {
                ExprKind::HasTag(self.type_ref(parts[2]).into(), self.expr(parts[4]))
            }
            "assignment_expression" => self.misplaced_assignment(parts[1]),
            _ if parts[0].is_named() => {
                let shown = excerpt(self.text(node));
                return Err(format!(
                    "`{shown}` has no value in C0. Make it a statement of its own."
                ));
            }
            _ => {
                let (operator, operand) = (parts[0].kind(), excerpt(self.text(parts[1])));
                return Err(format!(
                    "C0 has no `{operator}` in front. Write `{operand}{operator};` as a statement."
                ));
            }
        })
    }

    fn unary(&mut self, operator: &str, operand: Node<'t>) -> Result<ExprKind, String> {
        Ok(match (operator, operand.kind()) {
            ("&", "identifier") => ExprKind::AddressOf(self.ident(operand)),
            ("&", _) => {
                return Err(
                    "`&` works only on a function's name. For a pointer, use `alloc`.".into()
                );
            }
            ("*", "update_expression") => {
                return Err("To change what `p` points to, write `(*p)++` or `(*p)--`.".into());
            }
            ("*", _) => ExprKind::Deref(self.expr(operand)),
            ("!", _) => ExprKind::Unary(UnaryOp::Not, self.expr(operand)),
            ("~", _) => ExprKind::Unary(UnaryOp::Complement, self.expr(operand)),
            _ => ExprKind::Unary(UnaryOp::Negate, self.expr(operand)),
        })
    }

    fn misplaced_assignment(&mut self, operator: Node) -> ExprKind {
        let at = self.range(operator);
        let mut problem =
            Problem::new(Code::Syntax, at, "An assignment must be a statement of its own.");
        if operator.kind() == "=" {
            problem.message.push_str(" To compare, write `==`.");
            problem = problem.with_fix("Compare with `==`", at, "==");
        }
        self.problems.push(problem);
        self.damage.changes_flow = true;
        ExprKind::Invalid
    }

    /// If `left` ends in `(T)` and `T` is no variable, then `left * right` is really `left` with a
    /// cast of `*right` in that place. Makes it so, and says whether it did.
    fn graft_cast(&mut self, left: ExprId, star: Node, right: ExprId) -> bool {
        let mut last = left;
        let name = loop {
            last = match self.exprs[last].kind {
                ExprKind::Unary(_, operand)
                | ExprKind::Deref(operand)
                | ExprKind::Cast(_, operand)
                | ExprKind::Binary(_, _, operand) => operand,
                ExprKind::Paren(inner) => match &self.exprs[inner] {
                    Expr { kind: ExprKind::Name(name), range }
                        if !self.variables.contains(name) =>
                    {
                        break Ident { name: name.clone(), range: *range };
                    }
                    _ => return false,
                },
                _ => return false,
            };
        };
        if matches!(self.exprs[right].kind, ExprKind::Int(_)) {
            return false;
        }
        let operand = self.range(star).cover(self.exprs[right].range);
        let ty = TypeRef { range: name.range, base: BaseType::Named(name), suffixes: Vec::new() };
        let kind = ExprKind::Cast(ty.into(), self.add(ExprKind::Deref(right), operand));
        self.exprs[last] = Expr { kind, range: self.exprs[last].range.cover(operand) };
        true
    }
}
