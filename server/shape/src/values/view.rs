//! Translates a normal graph to a view.

use super::graph::{Graph, GraphEdge, NodeId, NodeKind, Nodes};
use super::identifiers::{FieldOwner, Identifier, ValueField};
use crate::bits::BitIndex;
use crate::numbers::{Id, Interval, Numbers, Sum};
use crate::shapes::Count;
use crate::slice::NumberField;
use crate::view::{self, Baseline, MustPath, NumberDifference, Subject, View};
use crate::vocabulary::{Fields, Vocabulary};

pub(super) fn of<N: Numbers>(graph: &Graph<N>, vocabulary: &Vocabulary) -> View {
    let mut view = View {
        variables: graph.variables.numbered(),
        may_have_garbage: true,
        ways_back: graph.ways_back,
        ..View::default()
    };
    let links: Fields = graph.edges.iter().map(|edge| edge.field).collect();
    let sets = || links.iter().map(Fields::of).chain([Fields::ALL]);
    for id in graph.all_nodes().iter() {
        let (node, tracked) = (graph.node(id), vocabulary.ty(graph.node(id).ty));
        let mut seen = view::AbstractNode::new(
            node.ty,
            if node.kind == NodeKind::InFocus { Count::One } else { Count::AnyNumber },
        );
        seen.set = tracked.flags;
        seen.unshared_along.extend(sets().filter(|&along| is_unshared(graph, id, along)));
        seen.acyclic_along.extend(sets().filter(|&along| is_off_cycles(graph, id, along)));
        for field in tracked.links.iter() {
            let edges = || graph.edges.iter().filter(move |edge| edge.is_of((id, field)));
            seen.null |= Fields::of(field).filter(edges().any(|edge| edge.to.is_none()));
            let backs = edges()
                .filter(|it| it.to.is_some())
                .map(|it| it.backs)
                .reduce(|all, backs| all & backs);
            seen.mirrors.extend(backs.unwrap_or_default().iter().map(|back| (field, back)));
            if let (Some(GraphEdge { to: Some(to), .. }), 1) = (edges().next(), edges().count())
                && graph.node(*to).kind == NodeKind::InFocus
            {
                view.paths.push(MustPath {
                    from: id.index(),
                    along: Fields::of(field),
                    to: to.index(),
                });
            }
        }
        view.nodes.push(seen);
        differences(
            &*graph.general.values,
            Subject::Node(id.index()),
            (None, FieldOwner::Node(id)),
            &mut view,
        );
    }
    for (edge, to) in graph.edges.iter().filter_map(|edge| Some((edge, edge.to?))) {
        let ends =
            (Some(end(graph, edge.from, FieldOwner::Source)), end(graph, to, FieldOwner::Target));
        differences(&*edge.condition.values, Subject::Edge(view.edges.len()), ends, &mut view);
        view.edges.push(view::AbstractEdge {
            from: edge.from.index(),
            field: edge.field,
            to: to.index(),
            choice: None,
            skips: false,
        });
    }
    view
}

/// What an edge's condition calls the object at one of its ends.
fn end<N: Numbers>(graph: &Graph<N>, node: NodeId, local: FieldOwner) -> FieldOwner {
    if graph.node(node).kind == NodeKind::InFocus { FieldOwner::Node(node) } else { local }
}

fn fields_of<N: Numbers>(values: &N, object: FieldOwner) -> impl Iterator<Item = NumberField> {
    values.ids().iter().filter_map(move |&id| match id.into() {
        Identifier::Field(owner, ValueField::Number(field)) if owner == object => Some(field),
        _ => None,
    })
}

fn number(object: FieldOwner, field: NumberField) -> Sum {
    Sum::of(Id::from(Identifier::Field(object, ValueField::Number(field))))
}

fn differences<N: Numbers>(
    values: &N,
    subject: Subject,
    (source, target): (Option<FieldOwner>, FieldOwner),
    view: &mut View,
) {
    for field in fields_of(values, target) {
        let slots = values.ids().iter().filter_map(|&id| match id.into() {
            Identifier::Slot(slot) => Some((Baseline::Slot(slot), Sum::of(id))),
            Identifier::Field(..) => None,
        });
        let of_source = source.map(|source| (Baseline::Source, number(source, field)));
        for (from, origin) in slots.chain(of_source).chain([(Baseline::Zero, Sum::constant(0))]) {
            let range = values.bounds(&number(target, field).minus(&origin));
            view.differences.push(NumberDifference { subject, field, from, range });
        }
    }
}

fn is_unshared<N: Numbers>(graph: &Graph<N>, node: NodeId, along: Fields) -> bool {
    let sharing = graph.node(node).sharing;
    !sharing.twice.meets(along) && (along.len() == 1 || !sharing.is_mixed)
}

/// Whether no object of the node that a variable reaches along these links is on a cycle of them.
fn is_off_cycles<N: Numbers>(graph: &Graph<N>, node: NodeId, along: Fields) -> bool {
    let successors = graph.successors(along);
    let after = |node: NodeId| successors[node.index()].closure(|next| successors[next.index()]);
    let cycle: Nodes = after(node).iter().filter(|&other| after(other).has(node)).collect();
    // A cycle that something leads to has a named or a shared object.
    if cycle.iter().all(|member| {
        graph.node(member).kind != NodeKind::InFocus && is_unshared(graph, member, Fields::ALL)
    }) {
        return true;
    }
    // There is no cycle either if a number rises, or falls, along all its edges (section 1).
    let edges = graph.edges.iter().filter(|it| along.has(it.field) && cycle.has(it.from));
    let edges: Vec<(&GraphEdge<N>, NodeId)> =
        edges.filter_map(|it| Some((it, it.to.filter(|&to| cycle.has(to))?))).collect();
    let rise = |&(edge, to): &(&GraphEdge<N>, NodeId), field| {
        let (source, target) =
            (end(graph, edge.from, FieldOwner::Source), end(graph, to, FieldOwner::Target));
        edge.condition.values.bounds(&number(target, field).minus(&number(source, field)))
    };
    edges.first().is_none_or(|&(first, to)| {
        fields_of(&*first.condition.values, end(graph, to, FieldOwner::Target)).any(|field| {
            let range = edges.iter().map(|edge| rise(edge, field)).reduce(Interval::hull);
            range.is_some_and(|it| it.low > 0 || it.high < 0)
        })
    })
}
