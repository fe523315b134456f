//! Terms and atoms as C0 text, in the words that are in scope at a loop's head.

use heapsight_c0::ir::{BinaryOp, Body};
use heapsight_c0::{Name, Type};

use crate::flow::Path;
use crate::path_condition::Atom;
use crate::terms::{Dimension, TermId, TermKind, Terms};

/// A larger term would be no help to a reader.
const MAX_SIZE: u16 = 9;

pub(crate) struct Vocabulary<'a> {
    variables: Vec<(&'a Name, &'a Type, TermId)>,
    head: &'a Path,
}

impl<'a> Vocabulary<'a> {
    pub(crate) fn new(body: &'a Body, in_scope: &[usize], head: &'a Path) -> Vocabulary<'a> {
        let variables = in_scope.iter().filter_map(|&it| {
            Some((body.locals[it].name.as_ref()?, &body.locals[it].ty, head.locals[it]))
        });
        Vocabulary { variables: variables.collect(), head }
    }

    /// A comparison of numbers. It is `None` if C0 cannot say it without an overflow or a crash.
    pub(crate) fn atom(&self, terms: &Terms, atom: Atom) -> Option<String> {
        let [one, other] = atom.terms().map(|it| self.term(terms, it));
        let numbers = atom.terms().map(|it| terms.number(it));
        let (one, other) = one.zip(other).filter(|(one, other)| one != other)?;
        Some(match (atom, numbers) {
            (Atom::Equal(..), _) => format!("{one} == {other}"),
            (Atom::DifferenceAtMost(.., 0), _) => format!("{one} <= {other}"),
            (Atom::DifferenceAtMost(.., -1), _) => format!("{one} < {other}"),
            (Atom::DifferenceAtMost(.., 1), [Some(low), _]) => {
                format!("{} <= {other}", low.checked_sub(1)?)
            }
            (Atom::DifferenceAtMost(.., 1), [_, Some(high)]) => {
                format!("{one} <= {}", high.checked_add(1)?)
            }
            _ => return None,
        })
    }

    /// An `int` whose evaluation cannot fail. It needs no parentheses beside a comparison.
    pub(crate) fn term(&self, terms: &Terms, id: TermId) -> Option<String> {
        let (term, condition) = (&terms[id], &self.head.state.condition);
        if let Some(number) = terms.number(id) {
            return Some(if number == i32::MIN {
                "0x80000000".to_owned()
            } else {
                number.to_string()
            });
        }
        let named = |is_wanted: fn(&Type) -> bool, id: TermId| {
            let candidates = || self.variables.iter().filter(move |it| is_wanted(it.1));
            let equal = || {
                candidates()
                    .find(|it| condition.representative(it.2) == condition.representative(id))
            };
            Some(candidates().find(|it| it.2 == id).or_else(equal)?.0.to_string())
        };
        let exact = self
            .variables
            .iter()
            .find(|it| it.2 == id && *it.1 == Type::Int)
            .map(|it| it.0.to_string());
        let built = || match (term.op, &term.args[..]) {
            _ if term.size > MAX_SIZE => None,
            (TermKind::Length, &[array]) => {
                Some(format!("\\length({})", named(|ty| matches!(ty, Type::Array(_)), array)?))
            }
            (TermKind::Size(Dimension::Characters), &[text]) => {
                Some(format!("string_length({})", named(|ty| *ty == Type::String, text)?))
            }
            (TermKind::Binary(op), &[a, b]) => self.operation(terms, op, a, b),
            _ => None,
        };
        exact.or_else(built).or_else(|| named(|ty| *ty == Type::Int, id))
    }

    fn operation(&self, terms: &Terms, op: BinaryOp, a: TermId, b: TermId) -> Option<String> {
        let operand = |id: TermId| {
            Some(self.term(terms, id)?)
                .map(|it| if it.contains(' ') { format!("({it})") } else { it })
        };
        match (op, terms.number(b)) {
            (BinaryOp::Add, Some(offset @ ..0)) => {
                Some(format!("{} - {}", self.term(terms, a)?, offset.checked_neg()?))
            }
            // Sums are kept with the newer term first, and read better the other way round.
            (BinaryOp::Add, None) => {
                Some(format!("{} + {}", self.term(terms, b)?, self.term(terms, a)?))
            }
            (BinaryOp::Add | BinaryOp::Subtract, _) => {
                Some(format!("{} {} {}", self.term(terms, a)?, op.symbol(), operand(b)?))
            }
            (BinaryOp::Multiply, _) | (BinaryOp::Divide | BinaryOp::Remainder, Some(1..)) => {
                Some(format!("{} {} {}", operand(a)?, op.symbol(), operand(b)?))
            }
            _ => None,
        }
    }
}
