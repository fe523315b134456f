//! Reads statements.

use tree_sitter::Node;

use super::ast::*;
use super::reader::Reader;
use crate::TextRange;

impl<'t> Reader<'t> {
    pub(super) fn stmt(&mut self, node: Node<'t>) -> StmtId {
        self.stmt_with(node, Self::stmt_kind)
    }

    fn stmt_with(&mut self, node: Node<'t>, read: fn(&mut Self, Node<'t>) -> StmtKind) -> StmtId {
        let kind = self.nested(node, |reader| read(reader, node));
        let kind = kind.unwrap_or(StmtKind::Block(Vec::new()));
        self.stmts.alloc(Stmt { kind, range: self.range(node) })
    }

    fn stmt_kind(&mut self, node: Node<'t>) -> StmtKind {
        let parts = self.parts(node);
        match node.kind() {
            "block" => {
                let children = self.parts_and_comments(node).into_iter().filter(Node::is_named);
                let read = |child: Node<'t>| match child.is_extra() {
                    true => self.query(child),
                    false => Some(self.stmt(child)),
                };
                StmtKind::Block(children.filter_map(read).collect())
            }
            "annotated_statement" => {
                let children = parts.into_iter().filter(Node::is_named);
                StmtKind::Block(children.map(|child| self.stmt(child)).collect())
            }
            "annotation" => StmtKind::Annotation(self.contracts(&[node])),
            "declaration_statement" | "expression_statement" => self.simple(parts[0]),
            "if_statement" => StmtKind::If {
                condition: self.expr(parts[2]),
                then: self.stmt(parts[4]),
                otherwise: parts.get(6).map(|&branch| self.stmt(branch)),
            },
            "while_statement" | "for_statement" => StmtKind::Loop(self.any_loop(node, &parts)),
            "return_statement" => {
                StmtKind::Return(parts[1].is_named().then(|| self.expr(parts[1])))
            }
            "break_statement" => StmtKind::Break,
            "continue_statement" => StmtKind::Continue,
            "assert_statement" => StmtKind::Assert(self.expr(parts[2])),
            "error_statement" => StmtKind::Error(self.expr(parts[2])),
            _ => {
                self.extra_semicolon(node);
                StmtKind::Block(Vec::new())
            }
        }
    }

    fn any_loop(&mut self, node: Node<'t>, parts: &[Node<'t>]) -> Loop {
        let field = |name| node.child_by_field_name(name);
        let init = field("initializer").map(|init| self.stmt_with(init, Self::simple));
        let condition = match field("condition") {
            Some(condition) => self.expr(condition),
            None => self
                .invalid(parts[0], "A `for` loop needs a condition. To loop forever, use `true`."),
        };
        let step = field("step").map(|step| self.stmt_with(step, Self::simple));
        if let (Some(node), Some(step)) = (field("step"), step)
            && matches!(self.stmts[step].kind, StmtKind::Declare(_))
        {
            self.refuse(node, "The last part of a `for` loop cannot declare a variable.");
        }
        let invariants = self.contracts(parts);
        Loop { init, condition, step, invariants, body: self.stmt(parts[parts.len() - 1]) }
    }

    /// What may stand in the head of a `for`: a declaration, an assignment or an expression.
    fn simple(&mut self, node: Node<'t>) -> StmtKind {
        let parts = self.parts(node);
        match node.kind() {
            "variable_declaration" => self.declaration(&parts),
            "assignment_expression" => {
                let operator = parts[1].kind();
                let op = BinaryOp::from_symbol(&operator[..operator.len() - 1]);
                StmtKind::Assign { target: self.expr(parts[0]), op, value: self.expr(parts[2]) }
            }
            "update_expression" if parts[0].is_named() => {
                let op = BinaryOp::from_symbol(&parts[1].kind()[1..]);
                let target = self.expr(parts[0]);
                StmtKind::Assign {
                    target,
                    op,
                    value: self.add(ExprKind::Int(1), self.range(parts[1])),
                }
            }
            _ => StmtKind::Expr(self.expr(node)),
        }
    }

    fn declaration(&mut self, parts: &[Node<'t>]) -> StmtKind {
        let ty = self.type_ref(parts[0]);
        if let [_, declarator] = *parts
            && let [name] = self.parts(declarator)[..]
            && let Some(product) = self.product(&ty, self.ident(name))
        {
            return StmtKind::Expr(product);
        }
        if let Some(&comma) = parts.get(2) {
            self.refuse(comma, "C0 declares one variable at a time, as in `int a; int b;`.");
        }
        let declarators = parts[1..].iter().filter(|part| part.is_named());
        let declared = declarators.map(|&declarator| {
            let parts = self.parts(declarator);
            let value = parts.get(2).map(|&value| self.expr(value));
            let name = self.ident(parts[0]);
            self.variables.insert(name.name.clone());
            (Binding { ty: ty.clone(), name }, value)
        });
        StmtKind::Declare(declared.collect())
    }

    /// What looks like the declaration `a** b` is `a * *b` if `a` is a variable.
    fn product(&mut self, ty: &TypeRef, right: Ident) -> Option<ExprId> {
        let BaseType::Named(left) = &ty.base else { return None };
        let (_, derefs) = ty.suffixes.split_first()?;
        if !self.variables.contains(&left.name) || ty.suffixes.contains(&TypeSuffix::Array) {
            return None;
        }
        let whole = TextRange::new(left.range.start(), right.range.end());
        let left = self.add(ExprKind::Name(left.name.clone()), left.range);
        let mut operand = self.add(ExprKind::Name(right.name), right.range);
        for _ in derefs {
            operand = self.add(ExprKind::Deref(operand), right.range);
        }
        Some(self.add(ExprKind::Binary(BinaryOp::Multiply, left, operand), whole))
    }
}
