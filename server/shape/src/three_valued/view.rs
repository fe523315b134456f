//! Translates a structure to a view.

use super::predicates::Predicates;
use super::structure::{Nodes, Structure};
use crate::bits::BitIndex;
use crate::shapes::Count;
use crate::view::{AbstractEdge, AbstractNode, MustPath, View};
use crate::vocabulary::Fields;

pub(super) fn of(predicates: &Predicates, structure: &Structure) -> View {
    let mut view = View {
        variables: structure.variables.numbered(),
        may_have_garbage: structure.may_have_garbage,
        ..View::default()
    };
    for node in structure.nodes().iter() {
        let count = match (structure.summary.has(node), structure.optional.has(node)) {
            (false, _) => Count::One,
            (true, false) => Count::OneOrMore,
            (true, true) => Count::AnyNumber,
        };
        let (from, ty) = (node.index(), structure.ty(node));
        let (mut seen, tracked) = (AbstractNode::new(ty, count), predicates.vocabulary.ty(ty));
        let value = |predicate| structure.unary(predicate).get(node);
        seen.set = tracked
            .flags
            .iter()
            .filter(|&flag| value(predicates.flag(flag)) != Some(false))
            .collect();
        for link in predicates.links.iter().filter(|link| value(link.is_shared) == Some(false)) {
            seen.unshared_along.push(Fields::of(link.field));
        }
        for link in predicates.links_among(tracked.links) {
            let (field, along, targets) =
                (link.field, Fields::of(link.field), structure.row(link.edge, node));
            seen.null |= along.filter(value(link.is_set) != Some(true));
            seen.mirrors.extend(
                link.mirrors.iter().filter(|it| value(it.1) == Some(true)).map(|it| (field, it.0)),
            );
            view.edges.extend(targets.may.iter().map(|to| AbstractEdge {
                from,
                field,
                to: to.index(),
                choice: None,
                skips: false,
            }));
            let mut reached = targets.must;
            if let Some(chain) = link.chain {
                let is_cyclic = value(chain.is_cyclic);
                seen.acyclic_along.extend((is_cyclic == Some(false)).then_some(along));
                reached |= structure.row(chain.reaches, node).must
                    - Nodes::of(node).filter(is_cyclic != Some(true));
            }
            view.paths.extend(reached.iter().map(|to| MustPath { from, along, to: to.index() }));
        }
        view.nodes.push(seen);
    }
    view
}
