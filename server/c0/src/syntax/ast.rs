//! The syntax of one top-level item. Ranges are relative to the item's chunk.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use la_arena::{Arena, Idx};

use crate::{Name, TextRange};

#[derive(Debug, PartialEq, Eq)]
pub enum Item {
    Use(Use),
    Struct { name: Ident, fields: Option<Vec<Binding>> },
    Typedef(Binding),
    FunctionType(Arc<Function>),
    Function(Arc<Function>),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Use {
    pub is_library: bool,
    pub target: String,
    pub range: TextRange,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ident {
    pub name: Name,
    pub range: TextRange,
}

/// A parameter, field, variable or `typedef`.
#[derive(Debug, PartialEq, Eq)]
pub struct Binding {
    pub ty: TypeRef,
    pub name: Ident,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeRef {
    pub base: BaseType,
    /// The `*`s and `[]`s as written, so innermost first.
    pub suffixes: Vec<TypeSuffix>,
    pub range: TextRange,
}

impl fmt::Display for Binding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.ty, self.name.name)
    }
}

impl fmt::Display for TypeRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.base {
            BaseType::Int => f.write_str("int"),
            BaseType::Bool => f.write_str("bool"),
            BaseType::Char => f.write_str("char"),
            BaseType::String => f.write_str("string"),
            BaseType::Void => f.write_str("void"),
            BaseType::Struct(tag) => write!(f, "struct {}", tag.name),
            BaseType::Named(ident) => f.write_str(&ident.name),
        }?;
        self.suffixes.iter().try_for_each(|suffix| match suffix {
            TypeSuffix::Pointer => f.write_str("*"),
            TypeSuffix::Array => f.write_str("[]"),
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BaseType {
    Int,
    Bool,
    Char,
    String,
    Void,
    Struct(Ident),
    Named(Ident),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeSuffix {
    Pointer,
    Array,
}

/// A function's declaration or definition, or a function type.
#[derive(Debug, PartialEq, Eq)]
pub struct Function {
    pub range: TextRange,
    pub result: TypeRef,
    pub name: Ident,
    pub params: Vec<Binding>,
    /// The parameters with their parentheses.
    pub params_range: TextRange,
    pub contracts: Vec<Contract>,
    pub body: Option<StmtId>,
    pub exprs: Arena<Expr>,
    pub stmts: Arena<Stmt>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Contract {
    pub kind: ContractKind,
    pub condition: ExprId,
    /// The range from the keyword to the `;`.
    pub range: TextRange,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ContractKind {
    Requires,
    Ensures,
    LoopInvariant,
    Assert,
}

impl ContractKind {
    pub fn keyword(self) -> &'static str {
        match self {
            ContractKind::Requires => "requires",
            ContractKind::Ensures => "ensures",
            ContractKind::LoopInvariant => "loop_invariant",
            ContractKind::Assert => "assert",
        }
    }
}

pub type StmtId = Idx<Stmt>;

#[derive(Debug, PartialEq, Eq)]
pub struct Stmt {
    pub kind: StmtKind,
    pub range: TextRange,
}

#[derive(Debug, PartialEq, Eq)]
pub enum StmtKind {
    Block(Vec<StmtId>),
    /// A declaration. It has several variables only where that was reported as a syntax error.
    Declare(Vec<(Binding, Option<ExprId>)>),
    /// `x++` is `x += 1`.
    Assign {
        target: ExprId,
        op: Option<BinaryOp>,
        value: ExprId,
    },
    Expr(ExprId),
    If {
        condition: ExprId,
        then: StmtId,
        otherwise: Option<StmtId>,
    },
    Loop(Loop),
    Return(Option<ExprId>),
    Break,
    Continue,
    Assert(ExprId),
    Error(ExprId),
    Annotation(Vec<Contract>),
    /// A query. The statement's range is that of the formula.
    Query(Box<Query>),
}

/// A `//?` comment.
#[derive(Debug, PartialEq, Eq)]
pub struct Query {
    pub formula: Formula,
    /// The variables of all its quantifiers.
    pub bound: Vec<Binding>,
}

/// A query's claim. Its expressions are variables, `NULL`, and the fields and cells that those lead
/// to.
#[derive(Debug, PartialEq, Eq)]
pub enum Formula {
    Constant(bool),
    NoGarbage,
    Not(Box<Formula>),
    /// `a ==> b` is `!a || b`.
    Logical(LogicalOp, Box<Formula>, Box<Formula>),
    /// `variables` is a part of [`Query::bound`].
    Quantified {
        is_universal: bool,
        variables: Range<usize>,
        body: Box<Formula>,
    },
    Compare(BinaryOp, ExprId, ExprId),
    Predicate {
        predicate: Predicate,
        pointers: Vec<ExprId>,
        fields: Vec<Ident>,
    },
}

pub const NO_GARBAGE: &str = "no_garbage";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predicate {
    Acyclic,
    Tree,
    Reaches,
    Path,
    Disjoint,
}

impl Predicate {
    pub const ALL: [Predicate; 5] =
        [Self::Acyclic, Self::Tree, Self::Reaches, Self::Path, Self::Disjoint];

    pub fn named(name: &str) -> Option<Predicate> {
        Self::ALL.into_iter().find(|it| it.name() == name)
    }

    pub fn usage(self) -> &'static str {
        match self {
            Predicate::Acyclic => "acyclic(x)",
            Predicate::Tree => "tree(x)",
            Predicate::Reaches => "reaches(x, y, fields…)",
            Predicate::Path => "path(x, y, fields…)",
            Predicate::Disjoint => "disjoint(x, y)",
        }
    }

    pub fn name(self) -> &'static str {
        self.usage().split('(').next().unwrap_or_default()
    }

    pub fn pointers(self) -> usize {
        if matches!(self, Predicate::Acyclic | Predicate::Tree) { 1 } else { 2 }
    }

    /// Whether the fields to follow may come after its pointers.
    pub fn has_fields(self) -> bool {
        matches!(self, Predicate::Reaches | Predicate::Path)
    }
}

/// A `for`, or a `while` as one with neither `init` nor `step`.
#[derive(Debug, PartialEq, Eq)]
pub struct Loop {
    pub init: Option<StmtId>,
    pub condition: ExprId,
    pub step: Option<StmtId>,
    pub invariants: Vec<Contract>,
    pub body: StmtId,
}

pub type ExprId = Idx<Expr>;

#[derive(Debug, PartialEq, Eq)]
pub struct Expr {
    pub kind: ExprKind,
    pub range: TextRange,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExprKind {
    /// Stands for something that has been reported as a syntax error.
    Invalid,
    Int(i32),
    Bool(bool),
    Char(u8),
    String(Arc<str>),
    Null,
    Result,
    Name(Name),
    Paren(ExprId),
    Unary(UnaryOp, ExprId),
    Deref(ExprId),
    AddressOf(Ident),
    Binary(BinaryOp, ExprId, ExprId),
    Logical(LogicalOp, ExprId, ExprId),
    Conditional {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    /// `operator` is the range of the `.` or `->`.
    Field {
        object: ExprId,
        arrow: bool,
        operator: TextRange,
        field: Ident,
    },
    Index {
        array: ExprId,
        index: ExprId,
    },
    Call {
        function: Ident,
        args: Vec<ExprId>,
    },
    /// `(*f)(args)`.
    Invoke {
        callee: ExprId,
        args: Vec<ExprId>,
    },
    Cast(Box<TypeRef>, ExprId),
    Alloc(Box<TypeRef>),
    AllocArray(Box<TypeRef>, ExprId),
    Length(ExprId),
    HasTag(Box<TypeRef>, ExprId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Not,
    Complement,
    Negate,
}

impl UnaryOp {
    pub fn symbol(self) -> &'static str {
        match self {
            UnaryOp::Not => "!",
            UnaryOp::Complement => "~",
            UnaryOp::Negate => "-",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LogicalOp {
    And,
    Or,
}

macro_rules! binary_operators {
    ($($variant:ident $symbol:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum BinaryOp { $($variant,)* }

        impl BinaryOp {
            pub fn symbol(self) -> &'static str {
                match self { $(BinaryOp::$variant => $symbol,)* }
            }

            pub(crate) fn from_symbol(symbol: &str) -> Option<BinaryOp> {
                match symbol { $($symbol => Some(BinaryOp::$variant),)* _ => None }
            }
        }
    };
}

binary_operators! {
    Add "+" Subtract "-" Multiply "*" Divide "/" Remainder "%"
    ShiftLeft "<<" ShiftRight ">>" BitAnd "&" BitOr "|" BitXor "^"
    Less "<" LessOrEqual "<=" Greater ">" GreaterOrEqual ">=" Equal "==" NotEqual "!="
}

impl BinaryOp {
    pub fn compares(self) -> bool {
        use BinaryOp::*;
        matches!(self, Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual)
    }

    /// Whether some operands make it an arithmetic error.
    pub fn can_fail(self) -> bool {
        use BinaryOp::*;
        matches!(self, Divide | Remainder | ShiftLeft | ShiftRight)
    }
}

impl Function {
    /// An expression and all those inside it, each before its own parts.
    pub fn parts(&self, whole: ExprId) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![whole];
        std::iter::from_fn(move || {
            let expr = &self.exprs[pending.pop()?];
            match expr.kind {
                ExprKind::Paren(only)
                | ExprKind::Unary(_, only)
                | ExprKind::Deref(only)
                | ExprKind::Field { object: only, .. }
                | ExprKind::Cast(_, only)
                | ExprKind::AllocArray(_, only)
                | ExprKind::Length(only)
                | ExprKind::HasTag(_, only) => pending.push(only),
                ExprKind::Binary(_, left, right)
                | ExprKind::Logical(_, left, right)
                | ExprKind::Index { array: left, index: right } => pending.extend([right, left]),
                ExprKind::Conditional { condition, then, otherwise } => {
                    pending.extend([otherwise, then, condition]);
                }
                ExprKind::Call { ref args, .. } => pending.extend(args.iter().rev()),
                ExprKind::Invoke { callee, ref args } => {
                    pending.extend(args.iter().rev().chain([&callee]))
                }
                _ => {}
            }
            Some(expr)
        })
    }

    pub fn without_parens(&self, mut expr: ExprId) -> ExprId {
        while let ExprKind::Paren(inner) = self.exprs[expr].kind {
            expr = inner;
        }
        expr
    }
}
