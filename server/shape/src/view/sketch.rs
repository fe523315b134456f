//! A view as a picture shows it: with names, and without what only a proof needs.

use heapsight_c0::Name;

use super::facts::FactReader;
use super::{AbstractEdge, AbstractNode, View};
use crate::shapes::{Count, LinkTarget, ShapeGraph, ShapeNode};
use crate::vocabulary::{FieldId, Fields};

/// Draws what these variables reach. Each comes with its node, or `None` if it is NULL.
pub(crate) fn of(
    view: &View,
    variables: &[(&Name, Option<usize>)],
    reader: &FactReader,
) -> ShapeGraph {
    let vocabulary = reader.vocabulary;
    let mut shown: Vec<usize> = Vec::new();
    for root in variables.iter().filter_map(|it| it.1) {
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            if !shown.contains(&node) && !view.nodes[node].is_unread {
                shown.push(node);
                pending
                    .extend(view.edges.iter().rev().filter(|it| it.from == node).map(|it| it.to));
            }
        }
    }
    let names = |node: Option<usize>| {
        variables.iter().filter(|it| it.1 == node).map(|it| it.0.clone()).collect()
    };
    let draw = |&index: &usize| {
        let node = &view.nodes[index];
        let tracked = vocabulary.ty(node.ty);
        let pointers = (tracked.links | tracked.flags).iter().filter_map(|id| {
            let field = &vocabulary.field(id).field;
            field
                .ty()
                .is_reference()
                .then(|| (field.clone(), targets(view, (index, node), id, &shown)))
        });
        let (ty, variables) = (tracked.pointer.clone(), names(Some(index)));
        let facts_of = |(number, edge): (usize, &AbstractEdge)| {
            let target = LinkTarget::Node(shown.iter().position(|&it| it == edge.to)?);
            let facts = Some(reader.of_edge(view, number)).filter(|it| !it.is_empty())?;
            Some((vocabulary.field(edge.field).field.clone(), target, facts))
        };
        let facts =
            view.edges.iter().enumerate().filter(|it| it.1.from == index).filter_map(facts_of);
        ShapeNode {
            ty,
            variables,
            count: node.count,
            fields: pointers.collect(),
            facts: facts.collect(),
        }
    };
    ShapeGraph { nodes: shown.iter().map(draw).collect(), null_variables: names(None) }
}

fn targets(
    view: &View,
    (index, node): (usize, &AbstractNode),
    field: FieldId,
    shown: &[usize],
) -> Vec<LinkTarget> {
    let edges = || view.edges_along(Fields::of(field)).filter(|it| it.from == index && !it.skips);
    let target = |node| {
        shown.iter().position(|&it| it == node).map_or(LinkTarget::Unknown, LinkTarget::Node)
    };
    let mut targets: Vec<LinkTarget> = edges().map(|edge| target(edge.to)).collect();
    targets.extend(node.set.has(field).then_some(LinkTarget::Unknown));
    // NULL goes without saying where one object points to any number of them, or to something
    // unknown.
    let may_be_nothing = |target: &LinkTarget| match *target {
        LinkTarget::Node(other) => {
            let other = &view.nodes[shown[other]];
            node.count == Count::One && other.count == Count::AnyNumber
        }
        _ => true,
    };
    if (node.null.has(field) && !targets.iter().any(may_be_nothing)) || targets.is_empty() {
        targets.push(LinkTarget::Null);
    }
    targets.sort_unstable();
    targets.dedup();
    targets
}
