//! An expression over a function's parameters, of which a new precondition is made.

use std::fmt;

use heapsight_c0::Name;
use heapsight_c0::syntax::ast::{BinaryOp, LogicalOp, UnaryOp};

/// It has neither parentheses nor layout, so two terms are equal if they say the same word for word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Term {
    Param(Name),
    Int(i32),
    Null,
    /// A `bool`, a character or a string, or the type in a `\hastag`, as it is written.
    Literal(String),
    Unary(UnaryOp, Box<Term>),
    Deref(Box<Term>),
    Cast(String, Box<Term>),
    Binary(BinaryOp, Box<[Term; 2]>),
    Logical(LogicalOp, Box<[Term; 2]>),
    Conditional(Box<[Term; 3]>),
    Field {
        object: Box<Term>,
        arrow: bool,
        field: Name,
    },
    Index(Box<[Term; 2]>),
    /// A call of a pure function, of `\length` or of `\hastag`.
    Call(Name, Vec<Term>),
}

const LENGTH: &str = "\\length";
const HAS_TAG: &str = "\\hastag";

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Conditional,
    Logical,
    Bitwise,
    Comparison,
    Shift,
    Sum,
    Product,
    Prefix,
    Postfix,
}

impl Term {
    pub(super) fn binary(self, op: BinaryOp, right: Term) -> Term {
        Term::Binary(op, Box::new([self, right]))
    }

    pub(super) fn logical(self, op: LogicalOp, right: Term) -> Term {
        Term::Logical(op, Box::new([self, right]))
    }

    pub(super) fn length(self) -> Term {
        Term::Call(LENGTH.into(), vec![self])
    }

    pub(super) fn is_length(&self) -> bool {
        matches!(self, Term::Call(name, _) if name == LENGTH)
    }

    pub(super) fn has_tag(self, tag: String) -> Term {
        Term::Call(HAS_TAG.into(), vec![Term::Literal(tag), self])
    }

    /// The tag and the pointer, if this is a `\hastag`.
    pub(super) fn tag_test(&self) -> Option<(&Term, &Term)> {
        match (self, self.operands()) {
            (Term::Call(name, _), [tag, pointer]) if name == HAS_TAG => Some((tag, pointer)),
            _ => None,
        }
    }

    /// `0 <= self` and `self < end`.
    pub(super) fn is_below(&self, end: Term) -> Vec<Term> {
        let is_natural = Term::Int(0).binary(BinaryOp::LessOrEqual, self.clone());
        vec![is_natural, self.clone().binary(BinaryOp::Less, end)]
    }

    pub(super) fn conjuncts(self) -> Vec<Term> {
        match self {
            Term::Logical(LogicalOp::And, both) => {
                (*both).into_iter().flat_map(Term::conjuncts).collect()
            }
            other => vec![other],
        }
    }

    pub(super) fn operands(&self) -> &[Term] {
        match self {
            Term::Param(_) | Term::Int(_) | Term::Null | Term::Literal(_) => &[],
            Term::Unary(_, only)
            | Term::Deref(only)
            | Term::Cast(_, only)
            | Term::Field { object: only, .. } => std::slice::from_ref(only),
            Term::Binary(_, both) | Term::Logical(_, both) | Term::Index(both) => &both[..],
            Term::Conditional(all) => &all[..],
            Term::Call(_, args) => args,
        }
    }

    /// The term, and all those inside it.
    pub(super) fn parts(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|term| pending.extend(term.operands())))
    }

    pub(super) fn params(&self) -> impl Iterator<Item = &Name> {
        self.parts().filter_map(|part| match part {
            Term::Param(name) => Some(name),
            _ => None,
        })
    }

    fn precedence(&self) -> Precedence {
        use BinaryOp::*;
        match self {
            Term::Conditional(_) => Precedence::Conditional,
            Term::Logical(..) => Precedence::Logical,
            Term::Binary(BitAnd | BitOr | BitXor, _) => Precedence::Bitwise,
            Term::Binary(ShiftLeft | ShiftRight, _) => Precedence::Shift,
            Term::Binary(Add | Subtract, _) => Precedence::Sum,
            Term::Binary(Multiply | Divide | Remainder, _) => Precedence::Product,
            Term::Binary(..) => Precedence::Comparison,
            Term::Unary(..) | Term::Deref(_) | Term::Cast(..) | Term::Int(..0) => {
                Precedence::Prefix
            }
            _ => Precedence::Postfix,
        }
    }

    /// Whether its operand at `position` needs parentheses. Mixed logical or bitwise operators get
    /// them even where C0 could do without, as few readers know their order.
    fn parenthesises(&self, position: usize) -> bool {
        let operand = &self.operands()[position];
        let (outer, inner) = (self.precedence(), operand.precedence());
        match (self, operand) {
            (Term::Call(..), _) => false,
            (Term::Index(_), _) if position == 1 => false,
            (Term::Logical(op, _), Term::Logical(other, _)) => op != other,
            (Term::Binary(..), _) if position == 0 && outer >= Precedence::Sum => inner < outer,
            // Two minus signs in a row would be `--`.
            (Term::Binary(..) | Term::Conditional(_) | Term::Unary(UnaryOp::Negate, _), _) => {
                inner <= outer
            }
            _ => inner < outer,
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let part = |position: usize| match &self.operands()[position] {
            operand if self.parenthesises(position) => format!("({operand})"),
            operand => operand.to_string(),
        };
        match self {
            Term::Param(name) => f.write_str(name),
            Term::Int(value) => write!(f, "{value}"),
            Term::Null => f.write_str("NULL"),
            Term::Literal(text) => f.write_str(text),
            Term::Unary(op, _) => write!(f, "{}{}", op.symbol(), part(0)),
            Term::Deref(_) => write!(f, "*{}", part(0)),
            Term::Cast(ty, _) => write!(f, "({ty}){}", part(0)),
            Term::Binary(op, _) => write!(f, "{} {} {}", part(0), op.symbol(), part(1)),
            Term::Logical(LogicalOp::And, _) => write!(f, "{} && {}", part(0), part(1)),
            Term::Logical(LogicalOp::Or, _) => write!(f, "{} || {}", part(0), part(1)),
            Term::Conditional(_) => write!(f, "{} ? {} : {}", part(0), part(1), part(2)),
            Term::Field { arrow: true, field, .. } => write!(f, "{}->{field}", part(0)),
            Term::Field { field, .. } => write!(f, "{}.{field}", part(0)),
            Term::Index(_) => write!(f, "{}[{}]", part(0), part(1)),
            Term::Call(name, args) => {
                write!(f, "{name}({})", Vec::from_iter((0..args.len()).map(part)).join(", "))
            }
        }
    }
}
