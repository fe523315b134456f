//! The coerce operation: sharpens reachability and the other instrumentation predicates by their
//! definitions, and dismisses a structure that contradicts them (section 3.2).
//!
//! Each rule holds in every concrete heap, so it removes none that the structure described.

use super::predicates::{Chain, LinkPredicates, Predicates};
use super::structure::{NodeId, Nodes, Row, Structure};

/// Coerces a structure, or returns `None` if it describes no heap. An optional node that can have
/// no object is dropped.
pub(super) fn enforce(predicates: &Predicates, mut structure: Structure) -> Option<Structure> {
    loop {
        let nodes = structure.nodes();
        for link in &predicates.links {
            bound_by_edges(&mut structure, link);
            if let Some(chain) = link.chain {
                follow_definite_edges(&mut structure, link, chain);
            }
        }
        structure = structure.consistent(predicates)?;
        if structure.nodes() == nodes {
            return Some(structure);
        }
    }
}

/// The nodes that may be one or more steps from `from` along the link.
pub(super) fn may_follow(structure: &Structure, link: &LinkPredicates, from: NodeId) -> Nodes {
    structure.row(link.edge, from).may.closure(|node| structure.row(link.edge, node).may)
}

/// For each node, whether several links lead to it, as far as the edges tell.
pub(super) fn sharing(structure: &Structure, link: &LinkPredicates) -> Row {
    let (mut once, mut twice) = (Row::default(), Row::default());
    for from in structure.nodes().iter() {
        let mut targets = structure.row(link.edge, from);
        targets.must = targets.must.filter(!structure.optional.has(from));
        twice = twice
            | (once & targets)
            | Row::perhaps(targets.may.filter(structure.summary.has(from)));
        once = once | targets;
    }
    twice
}

/// Makes each predicate false where the edges leave no room for it.
fn bound_by_edges(structure: &mut Structure, link: &LinkPredicates) {
    let is_shared = sharing(structure, link);
    narrow(structure.unary_mut(link.is_shared), is_shared);
    let (mut is_set, mut is_cyclic) = (Nodes::NONE, Nodes::NONE);
    for from in structure.nodes().iter() {
        is_set |= Nodes::of(from).filter(!structure.row(link.edge, from).may.is_empty());
        if let Some(chain) = link.chain {
            let after = may_follow(structure, link, from);
            is_cyclic |= after & Nodes::of(from);
            narrow(structure.row_mut(chain.reaches, from), Row::perhaps(after | Nodes::of(from)));
        }
    }
    narrow(structure.unary_mut(link.is_set), Row::perhaps(is_set));
    if let Some(chain) = link.chain {
        narrow(structure.unary_mut(chain.is_cyclic), Row::perhaps(is_cyclic));
    }
}

/// Propagates reachability over definite edges: an object reaches itself, and just what its
/// successor does. This gives the paper's update for a load, whichever of the two ends is new.
fn follow_definite_edges(
    structure: &mut Structure,
    link: &LinkPredicates,
    Chain { reaches, is_cyclic }: Chain,
) {
    let anything = Row::perhaps(structure.nodes());
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for from in structure.single().iter() {
            let Some(to) = structure.target(link.edge, from).filter(|&to| to != from) else {
                continue;
            };
            let (source, target) = (Nodes::of(from), Nodes::of(to));
            let (own, theirs) = (structure.row(reaches, from), structure.row(reaches, to));
            has_changed |= narrow(structure.row_mut(reaches, from), theirs.with(source, anything));
            has_changed |= narrow(structure.row_mut(reaches, to), own.with(source, anything));

            let is_on_cycle = Row::all(structure.unary(is_cyclic).get(from));
            has_changed |=
                narrow(structure.row_mut(reaches, to), anything.with(source, is_on_cycle));
            has_changed |= narrow(
                structure.unary_mut(is_cyclic),
                anything.with(source, Row::all(theirs.get(from))),
            );

            // What reaches the source reaches the target. If nothing else points there, the converse holds.
            let is_only_way = structure.unary(link.is_shared).get(to) == Some(false);
            for other in (structure.nodes() - source - target).iter() {
                let row = structure.row_mut(reaches, other);
                let mut implied = anything;
                implied.must |= target.filter(row.must.has(from))
                    | source.filter(is_only_way && row.must.has(to));
                implied.may = implied.may
                    - source.filter(!row.may.has(to))
                    - target.filter(is_only_way && !row.may.has(from));
                has_changed |= narrow(row, implied);
            }
        }
    }
}

/// Meets a row with another, and returns whether it changed.
fn narrow(row: &mut Row, also: Row) -> bool {
    std::mem::replace(row, row.meet(also)) != *row
}
