//! Reads items and types off a tree that has no errors, so every node has all its children.

use std::mem;
use std::sync::Arc;

use la_arena::Arena;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use tree_sitter::{Node, TreeCursor};

use super::ast::*;
use super::{Chunk, Damage, byte_range, size};
use crate::diagnostic::{Code, Problem, excerpt};
use crate::{Name, TextRange, limits};

/// Reads the items at `nodes`. `place` turns an offset in `text` into one in the chunk.
pub(super) fn read_items<'t>(
    text: &'t str,
    root: Node<'t>,
    nodes: &[Node<'t>],
    place: &'t dyn Fn(usize) -> usize,
) -> Chunk {
    let mut reader = Reader::new(text, root, place);
    let items = nodes.iter().filter_map(|&node| reader.item(node)).collect();
    for &node in nodes {
        reader.misplaced_queries(node);
    }
    Chunk { items, problems: reader.problems, damage: reader.damage, ..Chunk::default() }
}

pub(super) struct Reader<'t> {
    pub(super) source: &'t str,
    pub(super) place: &'t dyn Fn(usize) -> usize,
    cursor: TreeCursor<'t>,
    pub(super) exprs: Arena<Expr>,
    pub(super) stmts: Arena<Stmt>,
    /// The variables declared so far in this function. C0 has no globals and a variable cannot
    /// share a type's name, so this settles `a * b;` and `(a) * b` without a look outside the
    /// chunk.
    pub(super) variables: FxHashSet<Name>,
    /// The start offsets of the `//?` comments that stand where a query may.
    pub(super) placed_queries: FxHashSet<usize>,
    depth: usize,
    pub(super) problems: Vec<Problem>,
    pub(super) damage: Damage,
}

impl<'t> Reader<'t> {
    pub(super) fn new(source: &'t str, root: Node<'t>, place: &'t dyn Fn(usize) -> usize) -> Self {
        Reader {
            source,
            place,
            cursor: root.walk(),
            exprs: Arena::new(),
            stmts: Arena::new(),
            variables: FxHashSet::default(),
            placed_queries: FxHashSet::default(),
            depth: 0,
            problems: Vec::new(),
            damage: Damage::default(),
        }
    }

    pub(super) fn parts_and_comments(&mut self, node: Node<'t>) -> SmallVec<[Node<'t>; 8]> {
        node.children(&mut self.cursor).collect()
    }

    /// A node's children, tokens included, without comments.
    pub(super) fn parts(&mut self, node: Node<'t>) -> SmallVec<[Node<'t>; 8]> {
        node.children(&mut self.cursor).filter(|child| !child.is_extra()).collect()
    }

    pub(super) fn text(&self, node: Node) -> &'t str {
        &self.source[node.byte_range()]
    }

    pub(super) fn range(&self, node: Node) -> TextRange {
        byte_range((self.place)(node.start_byte()), (self.place)(node.end_byte()))
    }

    pub(super) fn ident(&self, node: Node) -> Ident {
        Ident { name: self.text(node).into(), range: self.range(node) }
    }

    pub(super) fn refuse(&mut self, node: Node, message: impl Into<String>) {
        self.problems.push(Problem::new(Code::Syntax, self.range(node), message));
    }

    /// Reads what lies one level deeper, or nothing if that is past the limit.
    pub(super) fn nested<R>(&mut self, node: Node, read: impl FnOnce(&mut Self) -> R) -> Option<R> {
        if self.depth == limits::NESTING {
            if !self.problems.iter().any(|problem| problem.code == Code::Limit) {
                self.problems.push(size::too_deep(TextRange::empty(self.range(node).start())));
            }
            self.damage.changes_flow = true;
            return None;
        }
        self.depth += 1;
        let result = limits::with_stack(|| read(self));
        self.depth -= 1;
        Some(result)
    }

    fn item(&mut self, node: Node<'t>) -> Option<Item> {
        let parts = self.parts(node);
        match node.kind() {
            "use_directive" => return Some(self.use_directive(node, &parts)),
            "struct_declaration" => {
                return Some(Item::Struct { name: self.ident(parts[1]), fields: None });
            }
            "struct_definition" => {
                let fields = Some(self.bindings(parts[2]));
                return Some(Item::Struct { name: self.ident(parts[1]), fields });
            }
            "type_definition" => return Some(Item::Typedef(self.binding(parts[1], parts[2]))),
            "function_type_definition" => {
                return Some(Item::FunctionType(self.function(node, &parts[1..])));
            }
            "function_declaration" | "function_definition" => {
                return Some(Item::Function(self.function(node, &parts)));
            }
            "unknown_directive" => self.unknown_directive(node),
            "empty_statement" => self.extra_semicolon(node),
            _ => {
                let message = "C0 has no global variables. Declare this one inside a function, \
                               and pass it to the others.";
                self.refuse(node, message);
                let declarators =
                    self.parts(parts[0]).into_iter().filter(|it| it.kind() == "declarator");
                let names = declarators.filter_map(|declarator| declarator.child(0));
                self.damage
                    .lost_names
                    .extend(names.map(|name| Name::from(&self.source[name.byte_range()])));
            }
        }
        None
    }

    pub(super) fn extra_semicolon(&mut self, node: Node) {
        let message = "This `;` ends nothing. Remove it, or write `{}` for an empty body.";
        let at = self.range(node);
        let problem = Problem::new(Code::Syntax, at, message).with_fix("Remove the `;`", at, "");
        self.problems.push(problem);
    }

    fn use_directive(&mut self, node: Node, parts: &[Node]) -> Item {
        let (keyword, target) = (self.range(parts[0]), self.range(parts[1]));
        if keyword.end() == target.start() {
            let problem =
                Problem::new(Code::BadUse, self.range(node), "`#use` needs a space after it.");
            self.problems.push(problem.with_fix(
                "Add a space",
                TextRange::empty(keyword.end()),
                " ",
            ));
        }
        let quoted = self.text(parts[1]);
        Item::Use(Use {
            is_library: parts[1].kind() == "library_name",
            target: quoted[1..quoted.len() - 1].to_owned(),
            range: self.range(node),
        })
    }

    fn unknown_directive(&mut self, node: Node) {
        let line = self.text(node).trim_end();
        let name_length = line[1..].find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let name = &line[..name_length.map_or(line.len(), |length| length + 1)];
        let (code, message) = match name {
            "#use" if line != name => {
                (Code::BadUse, "Write `#use <library>` or `#use \"file.c0\"`.".to_owned())
            }
            "#include" => (
                Code::IgnoredDirective,
                "cc0 ignores `#include`. To load a library, write `#use <conio>`.".to_owned(),
            ),
            _ => (
                Code::IgnoredDirective,
                format!("cc0 ignores this line: `{}` means nothing in C0.", excerpt(name)),
            ),
        };
        self.problems.push(Problem::new(code, self.range(node), message));
    }

    /// Reads a function or function type. `parts` starts at the result type.
    fn function(&mut self, node: Node, parts: &[Node<'t>]) -> Arc<Function> {
        let params = self.bindings(parts[2]);
        if let Some(excess) = params.get(limits::PARAMETERS) {
            let message = format!("This function has more than {} parameters.", limits::PARAMETERS);
            self.problems.push(Problem::new(Code::Limit, excess.name.range, message));
        }
        self.variables = params.iter().map(|param| param.name.name.clone()).collect();
        let contracts = self.contracts(parts);
        let body = parts.last().filter(|last| last.kind() == "block").map(|&body| self.stmt(body));
        Arc::new(Function {
            range: self.range(node),
            result: self.type_ref(parts[0]),
            name: self.ident(parts[1]),
            params,
            params_range: self.range(parts[2]),
            contracts,
            body,
            exprs: mem::take(&mut self.exprs),
            stmts: mem::take(&mut self.stmts),
        })
    }

    /// The contracts of all annotations among `nodes`.
    pub(super) fn contracts(&mut self, nodes: &[Node<'t>]) -> Vec<Contract> {
        let mut contracts = Vec::new();
        for &annotation in nodes.iter().filter(|node| node.kind() == "annotation") {
            for contract in self.parts(annotation).into_iter().filter(Node::is_named) {
                let parts = self.parts(contract);
                let kind = match parts[0].kind() {
                    "requires" => ContractKind::Requires,
                    "ensures" => ContractKind::Ensures,
                    "loop_invariant" => ContractKind::LoopInvariant,
                    _ => ContractKind::Assert,
                };
                let condition = self.expr(parts[1]);
                contracts.push(Contract { kind, condition, range: self.range(contract) });
            }
        }
        contracts
    }

    /// A list of parameters or fields.
    fn bindings(&mut self, list: Node<'t>) -> Vec<Binding> {
        let parts = self.parts(list);
        self.bindings_among(&parts)
    }

    pub(super) fn bindings_among(&mut self, nodes: &[Node<'t>]) -> Vec<Binding> {
        let entries = nodes.iter().filter(|node| node.is_named());
        entries
            .map(|&entry| {
                let parts = self.parts(entry);
                self.binding(parts[0], parts[1])
            })
            .collect()
    }

    fn binding(&mut self, ty: Node<'t>, name: Node) -> Binding {
        Binding { ty: self.type_ref(ty), name: self.ident(name) }
    }

    pub(super) fn type_ref(&mut self, whole: Node<'t>) -> TypeRef {
        let mut suffixes = Vec::new();
        let mut node = whole;
        let base = loop {
            match node.kind() {
                "pointer_type" => suffixes.push(TypeSuffix::Pointer),
                "array_type" => suffixes.push(TypeSuffix::Array),
                "struct_type" => {
                    let name = self.parts(node)[1];
                    break BaseType::Struct(self.ident(name));
                }
                _ => match self.text(node) {
                    "int" => break BaseType::Int,
                    "bool" => break BaseType::Bool,
                    "char" => break BaseType::Char,
                    "string" => break BaseType::String,
                    "void" => break BaseType::Void,
                    _ => break BaseType::Named(self.ident(node)),
                },
            }
            node = self.parts(node)[0];
        };
        suffixes.reverse();
        TypeRef { base, suffixes, range: self.range(whole) }
    }
}
