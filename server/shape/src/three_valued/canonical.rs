//! Canonical abstraction (section 2.3), and the join, which embeds two structures in a third.
//!
//! A node's canonical name holds its type, which root it is, which roots reach it along each chain,
//! and its sharing, cyclicity and back pointers. A *root* is an object that a variable points to, or
//! that such an object surely holds in a link to another type. So a queue's `front` and `back` count
//! as variables while something points to its header.

use smallvec::SmallVec;

use super::predicates::Predicates;
use super::structure::{Kleene, NodeId, Nodes, Row, Structure};
use crate::bits::{BitIndex, CAPACITY};
use crate::domain::OrGiveUp;
use crate::options::Embedding;
use crate::reason::Reason;

/// A header's header still makes roots.
const ROOT_DEPTH: usize = 2;

/// A node's canonical name. Roots sort first, in their own order.
type CanonicalName = SmallVec<[u8; 32]>;

/// Orders the nodes by name. With `merges`, each name then has one.
pub(super) fn ordered(predicates: &Predicates, structure: &Structure, merges: bool) -> Structure {
    let names = CanonicalNames::of(predicates, structure).by_node;
    let mut nodes: SmallVec<[NodeId; 16]> = structure.nodes().iter().collect();
    nodes.sort_by_key(|&node| (&names[node.index()], structure.summary.has(node)));
    let classes = nodes.chunk_by(|one, other| merges && names[one.index()] == names[other.index()]);
    let sources: SmallVec<[Nodes; 16]> =
        classes.map(|class| class.iter().copied().collect()).collect();
    structure.projected(predicates, &sources)
}

/// What two ordered structures must share to be joined. Under loose embedding either may have summary
/// nodes that the other lacks.
pub(super) fn spell(
    predicates: &Predicates,
    structure: &Structure,
    embedding: Embedding,
) -> Vec<u8> {
    let CanonicalNames { by_node, roots, mut of_roots } = CanonicalNames::of(predicates, structure);
    let count = if embedding == Embedding::Loose { roots } else { by_node.len() };
    of_roots.extend(by_node.iter().take(count).flatten());
    of_roots
}

/// Joins two ordered structures that are spelled alike, by pairing nodes with equal names.
///
/// Both sides embed in the result: each predicate gets the join of its two values, and a node that
/// one side lacks may be empty. There are finitely many names and truth values, so this is also a
/// widening.
pub(super) fn join(
    predicates: &Predicates,
    left: &Structure,
    right: &Structure,
) -> OrGiveUp<Structure> {
    let [own, theirs] = [left, right].map(|it| CanonicalNames::of(predicates, it).by_node);
    let (mut lefts, mut rights) = (left.nodes(), right.nodes());
    let mut sources: [SmallVec<[Nodes; 16]>; 2] = Default::default();
    while !(lefts.is_empty() && rights.is_empty()) {
        let order = match (lefts.first(), rights.first()) {
            (Some(one), Some(other)) => own[one.index()].cmp(&theirs[other.index()]),
            (one, other) => other.is_some().cmp(&one.is_some()),
        };
        sources[0].push(order.is_le().then(|| lefts.pop()).flatten().into_iter().collect());
        sources[1].push(order.is_ge().then(|| rights.pop()).flatten().into_iter().collect());
    }
    if sources[0].len() > CAPACITY {
        return Err(Reason::TooLarge);
    }
    let (mut joined, other) =
        (left.projected(predicates, &sources[0]), right.projected(predicates, &sources[1]));
    // Between a node that only one side has and a node that only the other has, nothing is ever so.
    joined.combine(&other, |one, other| {
        let row = one.join(other);
        Row { must: row.must & row.may, ..row }
    });
    for (own, &theirs) in joined.types.iter_mut().zip(&other.types) {
        *own |= theirs;
    }
    joined.summary |= other.summary;
    joined.optional |= other.optional;
    joined.may_have_garbage |= other.may_have_garbage;
    Ok(joined)
}

struct CanonicalNames {
    by_node: Vec<CanonicalName>,
    roots: usize,
    /// Which variable or link points to which root.
    of_roots: Vec<u8>,
}

impl CanonicalNames {
    fn of(predicates: &Predicates, structure: &Structure) -> CanonicalNames {
        let (mut roots, mut of_roots) = (SmallVec::<[NodeId; 16]>::new(), Vec::with_capacity(128));
        let place = |roots: &mut SmallVec<[NodeId; 16]>, node: NodeId| {
            roots.iter().position(|&it| it == node).unwrap_or_else(|| {
                roots.push(node);
                roots.len() - 1
            }) as u8
        };
        of_roots.extend(structure.variables.iter().len().to_le_bytes());
        for (slot, node) in structure.variables.iter() {
            of_roots.extend(slot.0.to_le_bytes());
            of_roots.push(place(&mut roots, node));
        }
        let mut done = 0;
        for _ in 0..ROOT_DEPTH {
            for index in std::mem::replace(&mut done, roots.len())..done {
                let holder = roots[index];
                of_roots.push(structure.ty(holder).index() as u8);
                let own =
                    predicates.links_among(predicates.vocabulary.ty(structure.ty(holder)).links);
                for link in own.filter(|link| link.chain.is_none()) {
                    let target = structure.target(link.edge, holder);
                    of_roots.push(target.map_or(u8::MAX, |node| place(&mut roots, node)));
                }
            }
        }
        let letter = |value: Kleene| value.map_or(2, u8::from);
        let name = |node: NodeId| {
            let root = roots.iter().position(|&it| it == node).map_or(u8::MAX, |it| it as u8);
            let mut name = CanonicalName::from_slice(&[root, structure.ty(node).index() as u8]);
            name.extend(predicates.naming.iter().map(|&it| letter(structure.unary(it).get(node))));
            for (_, chain) in predicates.chains() {
                name.extend(
                    roots.iter().map(|&root| letter(structure.row(chain.reaches, root).get(node))),
                );
            }
            name
        };
        CanonicalNames {
            by_node: structure.nodes().iter().map(name).collect(),
            roots: roots.len(),
            of_roots,
        }
    }
}
