//! What is plain from comparisons alone. It treats them as difference constraints and ignores
//! overflow, so it may only hold a fix back, and proves nothing.

use heapsight_c0::syntax::ast::{BinaryOp, UnaryOp};

use super::term::Term;

/// `left - right <= limit`, where `None` stands for zero.
struct Bound<'t> {
    left: Option<&'t Term>,
    right: Option<&'t Term>,
    limit: i64,
}

/// Whether two conditions are the same, but perhaps for the order of a comparison's sides.
pub(super) fn are_alike(one: &Term, other: &Term) -> bool {
    match (one, other) {
        (Term::Binary(op, sides), Term::Binary(other_op, other_sides)) if one != other => {
            mirrored(*op) == Some(*other_op) && sides.iter().eq(other_sides.iter().rev())
        }
        _ => one == other,
    }
}

fn mirrored(op: BinaryOp) -> Option<BinaryOp> {
    use BinaryOp::*;
    match op {
        Less => Some(Greater),
        LessOrEqual => Some(GreaterOrEqual),
        Greater => Some(Less),
        GreaterOrEqual => Some(LessOrEqual),
        Equal | NotEqual => Some(op),
        _ => None,
    }
}

/// Whether a comparison holds whatever the parameters are, as `0 <= 3` and `n - 1 < n` do.
pub(super) fn is_trivial(condition: &Term) -> bool {
    use BinaryOp::*;
    let Term::Binary(op, sides) = condition else { return false };
    let opposite = match op {
        Less => GreaterOrEqual,
        LessOrEqual => Greater,
        Greater => LessOrEqual,
        GreaterOrEqual => Less,
        Equal => NotEqual,
        NotEqual => Equal,
        _ => return false,
    };
    are_impossible(&[&Term::Binary(opposite, sides.clone())])
}

/// Whether the conditions cannot all hold.
pub(super) fn are_impossible(conditions: &[&Term]) -> bool {
    let mut known = Vec::new();
    for condition in conditions {
        let lengths = condition.parts().filter(|part| part.is_length());
        known.extend(lengths.map(|it| Bound { left: None, right: Some(it), limit: 0 }));
        if let Term::Binary(op, sides) = condition {
            known.extend(bounds(*op, sides));
        }
    }
    let is_refuted = |condition: &&Term| match condition {
        Term::Unary(UnaryOp::Not, denied) => conditions.iter().any(|it| are_alike(it, denied)),
        Term::Binary(BinaryOp::NotEqual, sides) => [BinaryOp::Less, BinaryOp::Greater]
            .into_iter()
            .all(|op| has_negative_cycle(known.iter().chain(&bounds(op, sides)))),
        // Only NULL has two tags.
        _ => condition.tag_test().is_some_and(|(tag, pointer)| {
            let mut others = conditions.iter().filter_map(|it| it.tag_test());
            others.any(|it| it.1 == pointer && it.0 != tag)
        }),
    };
    has_negative_cycle(known.iter()) || conditions.iter().any(is_refuted)
}

fn bounds(op: BinaryOp, [left, right]: &[Term; 2]) -> Vec<Bound<'_>> {
    let at_most = |small, large, gap: i64| {
        let ((left, added), (right, allowed)) = (split(small), split(large));
        Bound { left, right, limit: allowed - added - gap }
    };
    match op {
        BinaryOp::Less => vec![at_most(left, right, 1)],
        BinaryOp::LessOrEqual => vec![at_most(left, right, 0)],
        BinaryOp::Greater => vec![at_most(right, left, 1)],
        BinaryOp::GreaterOrEqual => vec![at_most(right, left, 0)],
        BinaryOp::Equal => vec![at_most(left, right, 0), at_most(right, left, 0)],
        _ => Vec::new(),
    }
}

/// A term as the sum of another and a constant.
fn split(term: &Term) -> (Option<&Term>, i64) {
    let (sign, sides) = match term {
        Term::Int(value) => return (None, i64::from(*value)),
        Term::Binary(BinaryOp::Add, sides) => (1, sides),
        Term::Binary(BinaryOp::Subtract, sides) => (-1, sides),
        _ => return (Some(term), 0),
    };
    match (split(&sides[0]), split(&sides[1])) {
        ((rest, first), (None, second)) => (rest, first + sign * second),
        _ => (Some(term), 0),
    }
}

/// Bellman-Ford, from a source that has an edge to each term.
fn has_negative_cycle<'a, 't: 'a>(bounds: impl Iterator<Item = &'a Bound<'t>>) -> bool {
    let mut terms = Vec::new();
    let mut node = |term| {
        terms.iter().position(|&it| it == term).unwrap_or_else(|| {
            terms.push(term);
            terms.len() - 1
        })
    };
    let edges = Vec::from_iter(bounds.map(|it| (node(it.right), node(it.left), it.limit)));
    let mut distances = vec![0; terms.len()];
    (0..=terms.len()).all(|_| {
        let before = distances.clone();
        for &(from, to, limit) in &edges {
            distances[to] = distances[to].min(distances[from] + limit);
        }
        distances != before
    })
}
